"""Times that may come with dates, as seconds from the first day's midnight."""

from collections.abc import Sequence
from datetime import date

from routeplan.clock import DAY_S, LATEST_TIME_S
from routeplan.errors import InputError
from routeplan.io.lists.cells.times import Moment
from routeplan.io.lists.tables.table import Table

Written = tuple[int, int, int]


class Calendar:
    """Settles the order of day and month from all of a list's dates together.

    A plan's `stops.csv` may lack the row that settled it, or that had the first day, so the dates
    of the plan's list count too.
    """

    def __init__(self, table: Table, moments: Sequence[Moment | None]) -> None:
        dated = [moment for moment in moments if moment and moment.date]
        written = {moment.date for moment in dated if moment.date}
        zones = [moment.zone_s for moment in dated]
        if table.earlier:
            written, zones = written | set(table.earlier.dates), [table.earlier.zone_s, *zones]
        table.dates |= written
        table.zone_s = next(
            (zone_s for zone_s in (*zones, table.zone_s) if zone_s is not None), None
        )
        self._zone_s = table.zone_s or 0
        readings = [
            r for order in ("dmy", "mdy") if (r := _day_numbers(written, order)) is not None
        ]
        shown = ", ".join("/".join(map(str, each)) for each in sorted(written)[:4])
        if not readings:
            raise InputError(
                f"{table.path}: one of its dates ({shown}) is no date. Write 2025-03-31."
            )
        if readings[0] != readings[-1]:
            raise InputError(
                f"{table.path}: its dates ({shown}) could have the day or the month first. "
                "Write them as 2025-03-31."
            )
        self._days = readings[0]
        if (span := max(self._days.values(), default=0)) * DAY_S >= LATEST_TIME_S:
            raise InputError(
                f"{table.path}: its dates ({shown}) span {span:,} days, and the limit is "
                f"{LATEST_TIME_S // DAY_S}. Check the years, or split the list."
            )

    def seconds(self, moment: Moment | None) -> float | None:
        if moment is None:
            return None
        zone_s = 0 if moment.zone_s is None else self._zone_s - moment.zone_s
        return max(
            moment.seconds + zone_s + (self._days[moment.date] if moment.date else 0) * DAY_S, 0
        )


def first_date(table: Table) -> date | None:
    """Of a table that has been read. None too if the day and the month cannot be told apart."""
    firsts = set()
    for order in ("dmy", "mdy") if table.dates else ():
        if days := _day_numbers(table.dates, order):
            firsts.add(_date(min(days, key=days.__getitem__), order))
    return firsts.pop() if len(firsts) == 1 else None


def _date(parts: Written, order: str) -> date:
    part = dict(zip("ymd" if parts[0] > 31 else order, parts, strict=True))
    return date(part["y"] + 2000 * (part["y"] < 100), part["m"], part["d"])


def _day_numbers(written: set[Written], order: str) -> dict[Written, int] | None:
    """Days from the earliest date, or None if some date does not exist in this order."""
    try:
        days = {parts: _date(parts, order).toordinal() for parts in written}
    except ValueError:
        return None
    first = min(days.values(), default=0)
    return {parts: day - first for parts, day in days.items()}
