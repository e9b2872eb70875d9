"""Each row's time window, from two columns or from a range in one."""

import logging
from contextlib import suppress

from routeplan.clock import DAY_S
from routeplan.io.lists.columns import header_key
from routeplan.io.lists.days import Calendar
from routeplan.io.lists.locations import NO_VALUE
from routeplan.io.lists.table import Table
from routeplan.io.lists.times import Moment, parse_moment, parse_range

log = logging.getLogger(__name__)

Window = tuple[float | None, float | None]

ANY_TIME = NO_VALUE - {"#n/a", "?"} | {"any", "anytime", "any time", "all day", "指定なし", "終日"}
_LOOSE_PAIRS = (("start", "end"), ("from", "to"), ("from", "until"), ("after", "before"))


def read_windows(
    table: Table, start: str = "window_start", end: str = "window_end"
) -> list[Window]:
    _find_loose_pair(table, start, end)
    ranges = table.values("window", lambda t: None if t.lower() in ANY_TIME else parse_range(t))
    starts = table.values(start, _time_or_range)
    ends = table.values(end, lambda t: None if t.lower() in ANY_TIME else parse_moment(t))
    moments = []
    for index, (both, opens, closes) in enumerate(zip(ranges, starts, ends, strict=True)):
        pair = (opens[0], closes or opens[1]) if opens else (None, closes)
        if (both and any(pair) and both != pair) or (opens and opens[1] not in (None, pair[1])):
            table.complain(
                index, "window" if both else start, "disagrees with the other window column"
            )
        moments.append(both or pair)
    calendar = Calendar(table, [moment for pair in moments for moment in pair])

    windows: list[Window] = []
    for index, (first, last) in enumerate(moments):
        if first and last:
            first = first._replace(date=first.date or last.date)
            last = last._replace(date=last.date or first.date)
        opens_s, closes_s = calendar.seconds(first), calendar.seconds(last)
        if opens_s is not None and closes_s is not None and closes_s < opens_s:
            cells = table.rows[index].cells
            name = next(n for n in (end, "window", start) if n in table and cells[table.columns[n]])
            closes_s = _past_midnight(table, index, name, opens_s, closes_s)
        windows.append((opens_s, closes_s))
    _warn_of_ignored_times(table)
    return windows


def _time_or_range(text: str) -> tuple[Moment | None, Moment | None] | None:
    if text.lower() in ANY_TIME:
        return None
    try:
        return parse_moment(text), None
    except ValueError:
        with suppress(ValueError):
            if all(both := parse_range(text)):
                return both
        raise


def _past_midnight(table: Table, index: int, name: str, opens_s: float, closes_s: float) -> float:
    """22:00 to 02:00 is a night. 17:00 to 09:00, or 9:00 to 5:00, is more likely a slip."""
    at_midnight = closes_s % DAY_S == 0 and opens_s - closes_s < DAY_S
    if at_midnight or (opens_s % DAY_S >= DAY_S * 0.75 and opens_s - closes_s > DAY_S / 2):
        return closes_s + DAY_S
    table.complain(
        index,
        name,
        "ends before the window starts. Use the 24-hour clock, and 26:00 for the next day",
    )
    return opens_s


def _holds_times(table: Table, column: int) -> bool:
    texts = [row.cells[column] for row in table.rows[:200] if row.cells[column]]
    count = 0
    for text in texts:
        with suppress(ValueError):
            count += not text.replace(".", "").isdecimal() and bool(_time_or_range(text))
    return count * 2 > len(texts)


def _find_loose_pair(table: Table, start: str, end: str) -> None:
    """Words such as "from" and "to" name a window only if both are there, and hold times."""
    unused = {header_key(name): column for column, name in table.unused()}
    for pair in _LOOSE_PAIRS:
        columns = [unused[word] for word in pair if word in unused]
        free = table.may_guess(start) and table.may_guess(end) and "window" not in table
        if free and len(columns) == 2 and any(_holds_times(table, column) for column in columns):
            table.columns[start], table.columns[end] = columns


def _warn_of_ignored_times(table: Table) -> None:
    if any(name.startswith("window") for name in (*table.columns, *table.options.columns)):
        return
    if "window" not in table.vocabulary.known or {"arrive", "depart"} <= set(table.header):
        return
    warned = table.vocabulary.near_misses(table.header, table.columns)
    for column, name in table.unused():
        if name not in warned and _holds_times(table, column):
            log.warning(
                'The column "%s" holds times, but is not used. If it is a time window, name it '
                "with --column: window, window_start or window_end.",
                name,
            )
