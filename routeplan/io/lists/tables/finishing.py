"""Saying how a table was understood once its values are read, and raising its problems."""

import logging
from collections import defaultdict

from routeplan.io.lists.tables.suspects import warn_of_suspects
from routeplan.io.lists.tables.table import Table
from routeplan.model import Match
from routeplan.wording import counted

log = logging.getLogger(__name__)

_EARLIER_ROUNDS = {"list_route", "list_seq", "list_trip"}
"""The columns in which a plan from `check` carries the rounds of its list."""


def finish_or_skip(table: Table) -> dict[int, Match]:
    """As `finish_table`; but if bad rows are to be skipped, gives the reason for each, by row.
    Cancelled rows and those of other days are among them."""
    table.problems = [each for each in table.problems if each[0] not in table.skipped]
    faults = defaultdict(list)
    for row, what in sorted(table.problems) if table.options.skip_bad_rows else ():
        faults[row].append(what)
    if 0 < len(faults) < len(table.rows) - len(table.skipped):
        table.problems = []
    finish_table(table)
    bad = {row: Match("none", "", 0, "bad_row", " ".join(own)) for row, own in faults.items()}
    return bad | table.skipped


def finish_table(table: Table) -> None:
    """Say how the columns were understood, and raise every problem that was found."""
    pairs = sorted((column, name) for name, column in table.columns.items())
    said = [n if table.header[c] == n else f"{n} = {table.header[c]}" for c, n in pairs]
    unsaid = table.expected | (_EARLIER_ROUNDS if table.is_plan else set())
    others = ", ".join(name for _, name in table.unused() if name not in unsaid)
    more = f" Other columns: {others}." if others else ""
    rows = counted(len(table.rows), "row")
    log.info("%s: %s. Columns: %s.%s", table.path.name, rows, ", ".join(said), more)
    warn_of_suspects(table)
    _warn_of_unkept(table)
    table.raise_problems()


def _warn_of_unkept(table: Table) -> None:
    by_warning: dict[str, list[str]] = {}
    for column, name in sorted(table.unkept.items()):
        warning = table.vocabulary.why_unkept(name)
        if warning and any(row.cells[column] for row in table.rows):
            by_warning.setdefault(warning, []).append(f'"{table.header[column]}"')
    for warning, names in by_warning.items():
        subject = "columns {} are" if names[1:] else "column {} is"
        log.warning(
            "%s: the %s not kept. %s", table.path.name, subject.format(", ".join(names)), warning
        )
