"""Which field an unused column of times is likely meant for. No two columns get the same."""

import re
from contextlib import suppress

from routeplan.io.lists.cells.times import parse_moment
from routeplan.io.lists.tables.columns import Field
from routeplan.io.lists.tables.contents import fits, has_word, words_of
from routeplan.io.lists.tables.table import Table
from routeplan.io.lists.words import likely, sure

_HOURS = re.compile(r"(?i)(?<![\d-])\d\d?(?::\d\d| ?am|h)? ?[-–~] ?\d\d?(?::\d\d| ?(?:uhr|h|pm)\b)")
_DOTTED = re.compile(r"[012]?\d[.,]?(00|15|30|45)|\d\d?[.,]3")
_STARTS, _ENDS = ("_start", "earliest"), ("_end", "latest")


def time_hints(table: Table, columns: list[int], kept: list[Field]) -> dict[int, str]:
    """For each of some columns that holds times: a field, or "" if none can be told."""
    fields = [field for field in kept if field.holds in ("time", "range")]
    if not fields or any(table.chosen.get(field.name) == "" for field in fields):
        return {}
    lacking = _lacking_halves(table, fields)
    holds = {column: own for column in columns if (own := _holds(table, column, bool(lacking)))}
    clocks, hints = [column for column in holds if holds[column] == "time"], dict[int, str]()
    for column, own in holds.items():
        names = [f.name for f in fields if f.holds == own and f.name not in table]
        names = [name for name in names if name not in hints.values() and not name[6:7].isdecimal()]
        if own == "time":
            side = _side(table, column, clocks)
            names = [name for name in names if side is None or name.endswith(side)]
            # A time alone is most often a deadline.
            names.sort(key=lambda name: (name not in lacking, not name.endswith(_ENDS)))
        hints[column] = next(iter(_of_its_end(table.header[column], names)), "")
    return hints


def _lacking_halves(table: Table, fields: list[Field]) -> list[str]:
    halves = [("earliest", "latest")]
    halves += [(f.name, f.name[:-5] + "end") for f in fields if f.name.endswith("_start")]
    return [b for pair in halves for a, b in (pair, pair[::-1]) if a in table and b not in table]


def _holds(table: Table, column: int, lacks_a_half: bool) -> str:
    """For the missing half of a span, 9.30 and 0930 count as times."""
    texts = table.sample(column)
    is_dotted = lacks_a_half and all(map(_DOTTED.fullmatch, texts)) and fits("time", texts)
    if fits("clock", texts) or is_dotted:
        return "time"
    has_hours = 2 * sum(bool(_HOURS.search(text)) for text in texts) > len(texts)
    return "range" if has_hours or fits("range", texts) else ""


def _side(table: Table, column: int, clocks: list[int]) -> tuple[str, str] | None:
    """Of two columns of times, the earlier is the start. Else a word of its header may tell."""
    if len(clocks) == 2:
        other, gaps = clocks[clocks[0] == column], []
        for row in table.rows[:200]:
            with suppress(ValueError):
                own, theirs = (parse_moment(row.cells[each]).seconds for each in (column, other))
                gaps.append(theirs - own)
        if 2 * abs(balance := sum((gap > 0) - (gap < 0) for gap in gaps)) > len(gaps):
            return _STARTS if balance > 0 else _ENDS
    starts, ends = (has_word(table.header[column], name) for name in ("opening", "closing"))
    return None if starts == ends else _STARTS if starts else _ENDS


def _of_its_end(header: str, names: list[str]) -> list[str]:
    """A shipment's column may name the pick-up or the drop-off."""
    for end, other in (("from", "to_"), ("to", "from_")):
        own = {*sure("trips", end).split(), *likely("trips", end).split()} - {end, "start", "end"}
        if own.intersection(words_of(header)):
            return [name for name in names if not name.startswith(other)]
    return names
