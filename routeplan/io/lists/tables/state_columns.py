"""Columns that say whether a row counts at all, and what kind of call it is."""

import logging
from collections import Counter

from routeplan.io.lists.cells.states import state_of
from routeplan.io.lists.tables.contents import fits, has_word, words_of
from routeplan.io.lists.tables.keys import header_key
from routeplan.io.lists.tables.table import Table
from routeplan.io.lists.words import phrases
from routeplan.model import CANCELLED, Match
from routeplan.wording import counted

log = logging.getLogger(__name__)

FEW = 8
"""The most values that a column of states or kinds has."""
_YES_OR_NO = ("yes", "no")


def values_of(table: Table, column: int) -> set[str]:
    """Its filled cells, if they are few."""
    values = {row.cells[column] for row in table.rows} - {""}
    return values if len(values) <= FEW else set()


def find_states(table: Table) -> None:
    """Take the columns whose cells leave no doubt, and set aside the rows that are cancelled."""
    for name in ("cancelled", "available", "kind"):
        if not table.vocabulary.meaning(name):
            continue
        if name in table and name not in table.chosen:
            del table.columns[name]
        found = (column for column, _ in table.undecided() if _HOLDS[name](table, column))
        if table.may_guess(name) and (column := next(found, None)) is not None:
            table.take(name, column)
    if "cancelled" in table:
        _skip_cancelled(table)


def _is_named(table: Table, column: int, name: str) -> bool:
    header, vocabulary = table.header[column], table.vocabulary
    fields = vocabulary.fields_for(header)
    return any(field.name == name for field in fields)


def _is_a_flag(header: str) -> bool:
    """As `Cancelled`, `Is cancelled` and `Cancellation date` are, and `Cancellation fee` is not."""
    idle = {header_key(word) for name in ("flag", "subject", "date") for word in phrases(name)}
    rest = "".join(key for word in words_of(header) if (key := header_key(word)) not in idle)
    return rest in map(header_key, phrases("cancellation"))


def _is_cancelled(text: str, is_status: bool = True) -> bool:
    """`Cancelled by customer` is. `Refunded` is only as a status, since a deposit may be too."""
    if state_of(text, "undone"):
        return is_status
    first = next(iter(words_of(text[:80])), "") if is_status else ""
    return (
        bool(state_of(text, "cancelled")) or state_of(first, "undone", "cancelled") == "cancelled"
    )


def _holds_cancellations(table: Table, column: int) -> bool:
    """Either its cells say so; or its header does, and they say yes, or when."""
    texts, header = table.sample(column), table.header[column]
    if _is_a_flag(header) and texts:
        return all(state_of(text, *_YES_OR_NO, "cancelled") for text in texts) or fits(
            "date", texts
        )
    is_status = _is_named(table, column, "cancelled")
    values = {row.cells[column] for row in table.rows} if is_status else values_of(table, column)
    is_of_another = has_word(header, "not_of_the_row")
    return not is_of_another and any(_is_cancelled(text, is_status) for text in values)


def _skip_cancelled(table: Table) -> None:
    header = table.header[table.columns["cancelled"]]
    is_flag = _is_a_flag(header) or "cancelled" in table.chosen
    for row, text in zip(table.rows, table.texts("cancelled"), strict=True):
        says_so = is_flag and text and (state_of(text, "yes") or fits("date", [text]))
        if says_so or _is_cancelled(text):
            flag = f"--column {table.vocabulary.prefix}cancelled="
            detail = f'Its "{header}" is "{text[:40]}". To plan it, add {flag}.'
            table.skipped[row.number] = Match("none", "", 0, CANCELLED, detail)


def _holds_availability(table: Table, column: int) -> bool:
    values, header = values_of(table, column), table.header[column]
    if _is_named(table, column, "available") and not has_word(header, "state"):
        return bool(values) and all(state_of(text, *_YES_OR_NO, "in", "out") for text in values)
    states = [state_of(text, "in", "out", "cancelled") for text in values]
    return has_word(header, "state") and any(states) and all(states)


def unavailable_rows(table: Table) -> list[bool]:
    """Of a fleet. Under a header such as "Out of service", yes means no. In a column of ticks,
    so does a blank."""
    header = table.header[table.columns["available"]] if "available" in table else ""
    out = ("yes" if state_of(header, "out") else "no", "out", "cancelled")

    def is_out(text: str) -> bool:
        if not (state := state_of(text, *_YES_OR_NO, "in", "out", "cancelled")):
            raise ValueError("is not yes or no. Write one of those")
        return state in out

    texts = set(table.texts("available")) - {""}
    has_ticks = "no" in out and bool(texts) and all(state_of(text, "yes") for text in texts)
    return [has_ticks if own is None else own for own in table.values("available", is_out)]


def _holds_kinds(table: Table, column: int) -> bool:
    kinds = [state_of(text, "pickup", "delivery") for text in values_of(table, column)]
    return _is_named(table, column, "kind") and "pickup" in kinds and all(kinds)


def collecting_rows(table: Table) -> list[bool]:
    def collects(text: str) -> bool:
        if not (kind := state_of(text, "pickup", "delivery")):
            raise ValueError("is no kind of stop. Write pickup or delivery")
        return kind == "pickup"

    return list(map(bool, table.values("kind", collects)))


_HOLDS = {
    "cancelled": _holds_cancellations,
    "available": _holds_availability,
    "kind": _holds_kinds,
}


def _may_say(text: str, names: tuple[str, ...]) -> bool:
    """A word for cancelling counts wherever it stands in a short cell."""
    words = words_of(text[:80]) if "cancelled" in names else []
    has_it = len(words) <= 4 and any(state_of(word, "cancelled") for word in words)
    return has_it or bool(state_of(text, *names))


def doubt_of_states(table: Table, column: int, is_used: bool = False) -> str:
    """A warning's middle, for a column whose few values may mean that a row is to be planned
    otherwise, or not at all. "" if there is no such doubt."""
    values, header, vocabulary = values_of(table, column), table.header[column], table.vocabulary
    counts = Counter(
        row.cells[column] for row in table.rows if not (is_used and row.number in table.skipped)
    )
    is_status = is_used or _is_named(table, column, "cancelled")
    values = counts.keys() - {""} if is_status else values

    def rows_that(*names: str) -> str:
        own = [text for text in counts.keys() & values if _may_say(text, names)]
        rows = counted(sum(counts[text] for text in own), "row")
        said = " or ".join(f'"{text[:30]}"' for text in sorted(own)[:3])
        return f"says {said} on {rows}" if own else ""

    def flag(name: str) -> str:
        return f'--column "{vocabulary.prefix}{name}={header}"'

    if table.is_plan:
        return ""
    if is_used:
        said = rows_that("cancelled", "finished", "held")
        return said and f"{said}. Those are planned too: delete them if they are not to be"
    is_fleet, answers = (
        bool(vocabulary.meaning("available")),
        {state_of(t, *_YES_OR_NO) for t in values},
    )
    is_partly = len(answers) > 1 or ("" in counts and not all(map(str.isdecimal, values)))
    if values and all(answers) and is_partly and not has_word(header, "harmless"):
        said = rows_that("no") or rows_that("yes")
        if is_fleet:
            return f"{said}. If it tells which vehicles can go, add {flag('available')}"
        return f"{said}. If it tells which rows to plan, delete the others"
    if is_fleet:
        said = rows_that("out", "cancelled")
        return said and f"{said}. If those cannot go, write yes or no, and add {flag('available')}"
    others = () if has_word(header, "harmless") else ("finished", "held")
    if said := rows_that("cancelled", *others):
        return f"{said}. Those are planned too: delete them if they are not to be"
    if vocabulary.meaning("kind") and "kind" not in table.chosen and (said := rows_that("pickup")):
        return (
            f"{said}. Those are planned as deliveries. If they are collections, add {flag('kind')}"
        )
    return ""
