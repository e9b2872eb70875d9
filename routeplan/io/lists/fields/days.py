"""The times of a list that is to be planned, as seconds from its first day's midnight; and which of
its rows are for that day."""

import logging
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, timezone
from itertools import chain
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from routeplan.clock import DAY_S, LATEST_TIME_S, format_minute
from routeplan.errors import InputError
from routeplan.io.lists.cells.dates import (
    NO_YEAR,
    ORDERS,
    Moment,
    WrittenDate,
    date_of,
    in_nearest_year,
    likely_orders,
    moment_of,
    zone_named,
)
from routeplan.io.lists.cells.times import parse_date
from routeplan.io.lists.cells.weekdays import parse_dates
from routeplan.io.lists.fields.instants import InstantReader, Stamp, dates_in, stamped
from routeplan.io.lists.tables.table import Table
from routeplan.model import OTHER_DAY, Match
from routeplan.runtime.arrays import Array
from routeplan.runtime.zones import EPOCH
from routeplan.wording import counted, first_few

log = logging.getLogger(__name__)

_MAX_NAMED = 7


class TimeColumn(NamedTuple):
    """A field, and what each row has in it. Those of a `group` lend each other their dates."""

    name: str
    moments: Sequence[Moment | None]
    group: int = 0


class PlanTimes(NamedTuple):
    """By column and row, with NaN for none."""

    seconds: Array
    offsets_s: Array  # from UTC, where the zone is known
    midnights_s: Array  # by row: of the day in its column of dates
    last_s: Array  # and of the last day of its range of dates
    is_dated: Array


def plan_times(table: Table, columns: Sequence[TimeColumn], one_day: bool = False) -> PlanTimes:
    """All the columns are read together, since all their dates settle the order of day and month.
    A plan's `stops.csv` may lack the row that settled that, or that had the first day, so what the
    plan's list came to counts too. A list for `one_day` has its rows for other days skipped."""
    if table.options.days:
        _split_ranges(table)
        return _Calendar(table, columns).times_over(*table.options.days)
    for index, text in enumerate(table.texts("date") if "date" not in table.parsed_dates else ()):
        with suppress(ValueError):
            if text and parse_dates(text)[1]:
                table.complain(index, "date", "is a range of dates. To plan those, add --days")
                table.raise_problems()
    calendar = _Calendar(table, columns)
    if one_day and not table.is_plan and not calendar.pick_day():
        calendar = _Calendar(table, columns)
    return calendar.times()


def _split_ranges(table: Table) -> None:
    ranges, lasts = table.values("date", parse_dates), table.values("last_date", parse_date)
    table.parsed_dates["date"] = [both and both[0] for both in ranges]
    table.parsed_dates["last_date"] = [
        last or (both and both[1]) for last, both in zip(lasts, ranges, strict=True)
    ]


class _Calendar:
    def __init__(self, table: Table, columns: Sequence[TimeColumn]) -> None:
        self._table, self._clock, self._columns = table, _clock_of(table, columns), columns
        self._dated_by = next((name for name in ("date", "end_date") if name in table), "")
        self._localise_days()
        self._stamps = _stamps(table, columns)
        self._has_year = self._fill_in_years()
        written = (*dates_in(table, self._dated_by), *dates_in(table, "last_date"), *self._stamps)
        table.dates = {each.date for each in written if each and each.date}
        table.dates |= set(table.earlier.dates if table.earlier else ())
        self._orders = likely_orders(table.dates, self._clock.day)
        if table.options.days:
            self._orders = _within(table.dates, self._orders, *table.options.days)
        self._clock.order = self._orders[0]
        if not all(date_of(parts, self._clock.order) for parts in table.dates):
            raise InputError(
                f"{table.path}: one of its dates ({_shown(table.dates)}) is no date. Write "
                "2025-03-31."
            )
        found = self._clock.instants(self._stamps, f"{table.path}:")
        self._local_s, self._steady_s, self._is_dated, _ = (
            each.reshape(len(columns), len(table.rows)) for each in found
        )
        # A row's first time is its first column's: a window's end may be after midnight.
        dated_s = np.where(self._is_dated, self._local_s, np.nan)
        self._first_s = dated_s[np.isnan(dated_s).argmin(axis=0), np.arange(len(table.rows))]
        self._days = self._days_of_rows()

    def _localise_days(self) -> None:
        """A database may export the local midnight as 23:00Z of the day before."""
        days, zone = dates_in(self._table, self._dated_by), self._clock.zone
        for index, each in enumerate(days) if zone and not self._clock.utc else ():
            is_instant = each and each.seconds and each.zone_s is not None
            if each and each.date and is_instant and (day := date_of(each.date, "dmy")):
                midnight = datetime.combine(day, time(), UTC)
                at = midnight + timedelta(seconds=each.seconds - (each.zone_s or 0))
                days[index] = moment_of(at.astimezone(zone).replace(tzinfo=None))

    def _fill_in_years(self) -> bool:
        """A date such as 6月8日 is the one nearest to the plan's day, or to another of the list."""
        columns = [dates_in(self._table, name) for name in (self._dated_by, "last_date")]
        written = {each.date for each in chain(*columns, self._stamps) if each and each.date}
        if not (bare := {parts for parts in written if parts[0] == NO_YEAR}):
            return True
        whole = filter(None, (date_of(parts, "dmy") for parts in sorted(written - bare)))
        known = self._clock.day or next(whole, None)
        near = known or date_of(max(bare), "dmy") or EPOCH
        years = {parts: in_nearest_year(parts, near) for parts in bare}
        for days in columns:
            days[:] = [m and m._replace(date=years.get(m.date or (0, 0, 0), m.date)) for m in days]
        self._stamps = [
            s and s._replace(date=years.get(s.date or (0, 0, 0), s.date)) for s in self._stamps
        ]
        return bool(known)

    def times(self) -> PlanTimes:
        table, local_s = self._table, self._local_s
        local_s[:, [row.number in table.skipped for row in table.rows]] = np.nan
        days = [*(local_s[self._is_dated] // DAY_S), *self._days]
        first_s = DAY_S * self._first_day([*days, self._eve_of(np.fmin.reduce([np.nan, *days]))])
        table.zone, table.utc = self._clock.zone or self._clock.found_zone, self._clock.utc
        seconds = np.where(self._is_dated, local_s - first_s, local_s)
        midnights_s, none = self._days * DAY_S - first_s, np.full(len(table.rows), np.nan)
        return PlanTimes(seconds, local_s - self._steady_s, midnights_s, none, self._is_dated)

    def times_over(self, first: date, last: date) -> PlanTimes:
        """For a plan of several days, from whose first the times then count."""
        table, first_s = self._table, (first - EPOCH).days * DAY_S
        if self._orders[1:]:
            raise InputError(
                f"{table.path}: its dates ({_shown(table.dates)}) could have the day or the month "
                f"first, from {first} to {last}. Write them as 2025-03-31."
            )
        table.zone, table.utc = self._clock.zone or self._clock.found_zone, self._clock.utc
        ends = (
            m and m.date and date_of(m.date, self._clock.order)
            for m in dates_in(table, "last_date")
        )
        return PlanTimes(
            np.where(self._is_dated, self._local_s - first_s, self._local_s),
            self._local_s - self._steady_s,
            self._days * DAY_S - first_s,
            np.array([(day - first).days * DAY_S if day else np.nan for day in ends]),
            self._is_dated,
        )

    def _eve_of(self, day: float) -> float:
        """The day before, if all of a first day's times are in the night that began then; or NaN.
        But a date in a column that `--date` repeats is that of the evening."""
        table = self._table
        is_kept = [row.number not in table.skipped for row in table.rows]
        own = (self._first_s // DAY_S == day) & is_kept
        is_night = own.any() and (self._first_s[own] % DAY_S < table.options.night_ends_s).all()
        is_asked = self._clock.day and (self._clock.day - EPOCH).days == day
        if table.is_plan or not is_night or (is_asked and not self._has_own_dates().any()):
            return np.nan
        return day - 1

    def _days_of_rows(self) -> Array:
        """By the column of dates, in days since 1970. A date that has a time may be in UTC."""
        table, moments = self._table, dates_in(self._table, self._dated_by)
        stamps = [
            stamp and (stamp if stamp.seconds else stamp._replace(zone=self._clock.zone))
            for stamp in stamped(table, self._dated_by, moments, joins=False)
        ]
        clock = InstantReader(self._clock.zone, order=self._clock.order)
        local_s = clock.instants(stamps, f"{table.path}:").local_s
        if np.nan_to_num(local_s % DAY_S).any() and not table.is_plan:
            log.warning(
                'Only the dates of "%s" are used, and not its times. To use those, name it with '
                "--column window_start or window_end.", table.header[table.columns[self._dated_by]],
            )  # fmt: skip
        # A time in another zone may fall on another day here.
        has_zone = np.array([bool(s and (s.zone or self._clock.utc)) for s in self._stamps], bool)
        moves = has_zone.reshape(self._local_s.shape).any(axis=0) & ~self._has_own_dates()
        return np.where(moves & ~np.isnan(local_s), self._first_s, local_s) // DAY_S

    def _has_own_dates(self) -> Array:
        return np.any(
            [[bool(m and m.date) for m in each.moments] for each in self._columns], axis=0
        )

    def pick_day(self) -> bool:
        """Skip the rows of other days. False if the column of dates has been given up instead."""
        table, wanted = self._table, self._clock.day
        is_cancelled = [row.number in table.skipped for row in table.rows]
        is_depot = [bool(name) and name == table.depot_id for name in table.texts("id")]
        every_day = np.where(is_depot, np.nan, self._days)
        days = np.where(is_cancelled, np.nan, every_day)
        self._days = days
        if len(set(days[~np.isnan(days)])) < 2:
            return True
        if not wanted and (self._has_own_dates() | np.isnan(days)).all():
            return True
        is_night = self._first_s - days * DAY_S < (table.options.night_ends_s or -np.inf)
        self._days = days = days - is_night
        header = table.header[table.columns[self._dated_by]]
        counts = Counter(EPOCH + timedelta(day) for day in days[~np.isnan(days)].tolist())
        if is_night.any():
            until = format_minute(table.options.night_ends_s)
            log.info(
                "A row with a time before %s is for the night that began the day before.", until
            )
        if len(counts) == 1:
            return True
        if not wanted or wanted not in counts or self._orders[1:]:
            self._refuse(header, counts, wanted)
            return False
        for row, day in zip(table.rows, (every_day - is_night).tolist(), strict=True):
            if not np.isnan(day) and (own := EPOCH + timedelta(day)) != wanted:
                detail = f"It is for {own}. To plan that day, give --date {own}."
                table.skipped[row.number] = Match("none", "", 0, OTHER_DAY, detail)
        cells = zip(table.rows, table.texts(self._dated_by), is_depot, strict=True)
        if blank := [row.number for row, text, is_spared in cells if not (text or is_spared)]:
            log.warning(
                'Rows with nothing in "%s": %d, such as row %d. They are planned for %s.',
                header, len(blank), blank[0], wanted,
            )  # fmt: skip
        self._days = np.where(days == (wanted - EPOCH).days, days, np.nan)
        return True

    def _refuse(self, header: str, counts: Counter[date], wanted: date | None) -> None:
        """A Python program may sort the rows out itself, so it gets only a warning."""
        table = self._table
        named = [f"{day} ({counted(n, 'row')})" for day, n in sorted(counts.items())]
        if self._orders[1:] or not self._has_year:
            named = list(dict.fromkeys(filter(None, table.texts(self._dated_by))))
        days = f'"{header}" holds {len(counts)} days: {first_few(named, _MAX_NAMED)}'
        is_unsure = self._orders[1:] or not self._has_year or table.vocabulary.prefix == "fleet."
        example = "YYYY-MM-DD" if is_unsure else min(counts)
        if wanted:
            raise InputError(f"{table.path}: has no row for --date {wanted}. {days}.")
        if table.is_one_day:
            raise InputError(
                f"{table.path}: {days}. A plan is for one day: pick it with --date {example}"
                f"{', or plan them all with --days FROM:TO' * table.may_span}. If "
                f'these are not the days of the calls, add --ignore-column "{header}".'
            )
        log.warning("%s: %s. All are read as one day's. Pick one with `date`.", table.path, days)
        table.settled.add(header)
        del table.columns[self._dated_by]

    def _first_day(self, days: Sequence[float]) -> float:
        table, earlier, order = self._table, self._table.earlier, self._clock.order
        dates = [EPOCH + timedelta(day) for day in set(days) if not np.isnan(day)]
        if earlier and earlier.first_date:
            dates.append(date.fromisoformat(earlier.first_date))
        elif earlier:
            dates += filter(None, (date_of(parts, order) for parts in earlier.dates))
        if not dates:
            return 0
        gaps = [_gaps(table.dates, each) for each in self._orders]
        has_summer = isinstance(self._clock.zone, ZoneInfo) and (
            self._clock.utc or any(stamp and stamp.zone for stamp in self._stamps)
        )
        if gaps[1:] and (gaps[0] != gaps[1] or has_summer):
            raise InputError(
                f"{table.path}: its dates ({_shown(table.dates)}) could have the day or the month "
                "first. Write them as 2025-03-31."
            )
        if (
            span := (max(dates) - min(dates)).days
        ) * DAY_S >= LATEST_TIME_S and not table.is_history:
            raise InputError(
                f"{table.path}: its dates ({_shown(table.dates)}) span {span:,} days, and the "
                f"limit is {LATEST_TIME_S // DAY_S}. Check the years, or split the list."
            )
        table.first_date = None if gaps[1:] or not self._has_year else min(dates)
        return (min(dates) - EPOCH).days


def _stamps(table: Table, columns: Sequence[TimeColumn]) -> list[Stamp | None]:
    """Column after column."""
    found = [stamped(table, name, moments) for name, moments, _ in columns]
    for group in {column.group for column in columns}:
        own = [stamps for stamps, each in zip(found, columns, strict=True) if each.group == group]
        for index, row in enumerate(zip(*own, strict=True)):
            day = next((stamp.date for stamp in row if stamp and stamp.date), None)
            for stamps, stamp in zip(own, row, strict=True) if day else ():
                stamps[index] = stamp and stamp._replace(date=stamp.date or day)
    return [stamp for stamps in found for stamp in stamps]


def _clock_of(table: Table, columns: Sequence[TimeColumn]) -> InstantReader:
    """A plan's times are read as they were when it was made."""
    clock, earlier = InstantReader.of(table.options, table.centre), table.earlier
    if earlier and earlier.time_zone and not clock.zone:
        clock.zone = zone_named(earlier.time_zone)
    elif earlier and earlier.zone_s is not None and not clock.zone:
        clock.zone = timezone(timedelta(seconds=earlier.zone_s))
    elif table.is_plan and not (earlier or clock.zone):
        zones = (m.zone_s for column in columns for m in column.moments if m)
        clock.zone = next((timezone(timedelta(seconds=s)) for s in zones if s is not None), None)
    if table.options.days:
        clock.day = table.options.days[0]
    if earlier:
        clock.utc |= earlier.utc
        clock.day = date.fromisoformat(earlier.first_date) if earlier.first_date else clock.day
    return clock


def _within(written: set[WrittenDate], orders: list[str], first: date, last: date) -> list[str]:
    """Those of the orders of day and month that put most of the dates within some days."""
    read = {order: [date_of(parts, order) for parts in written] for order in ORDERS}
    counts = {
        k: sum(first <= day <= last for day in own if day) for k, own in read.items() if all(own)
    }
    best = [order for order, count in counts.items() if count == max(counts.values())]
    return best[:1] if best and read[best[0]] == read[best[-1]] else best or orders


def _gaps(written: set[WrittenDate], order: str) -> dict[WrittenDate, int]:
    days = {parts: (date_of(parts, order) or EPOCH).toordinal() for parts in written}
    return {parts: day - min(days.values()) for parts, day in days.items()}


def _shown(written: set[WrittenDate]) -> str:
    return ", ".join("/".join(map(str, each)) for each in sorted(written)[:4])
