"""The one reader of a list's dates and times. It joins a time to its date's column, and brings it
from the zone that its cell, its header or its row states to the clock of the place."""

import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from functools import partial
from typing import NamedTuple
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from routeplan.clock import DAY_S
from routeplan.errors import InputError
from routeplan.io.lists.cells.dates import (
    Moment,
    WrittenDate,
    abbreviation_in,
    date_of,
    likely_orders,
    zone_in_cell,
    zone_in_header,
    zone_named,
)
from routeplan.io.lists.cells.times import parse_date, parse_moment
from routeplan.io.lists.tables.contents import header_unit
from routeplan.io.lists.tables.keys import header_key
from routeplan.io.lists.tables.table import ListOptions, Table
from routeplan.io.lists.words import phrases
from routeplan.network.timed.almanac import MapCentre, zone_at
from routeplan.runtime.arrays import Array
from routeplan.runtime.zones import EPOCH, offsets_at, offsets_of_local, zone_with_offsets

log = logging.getLogger(__name__)

FIRST_YEAR, LAST_YEAR = 1990, 2100
_COUNT = re.compile(r"(?:0|[1-9]\d{0,5})(?:[.,]0+)?")
_ENDS = ("latest", "to_", "end_time")
_WINTER_AND_SUMMER_S = np.array([1_736_000_000, 1_752_000_000])


class Stamp(NamedTuple):
    """A moment, with what its row and its header add to its cell."""

    seconds: float
    date: WrittenDate | None
    zone: tzinfo | None


class Instants(NamedTuple):
    """Seconds since 1970, and NaN where a cell is empty or is noted as a problem."""

    local_s: Array  # on the clock of the place
    steady_s: Array  # on one that does not change for the summer, if the zone is known
    is_dated: Array  # if not, they are seconds from midnight
    again_s: Array  # as `steady_s`; but in the hour that autumn repeats, its second time round


@dataclass
class InstantReader:
    """`zone` is the place's. Under `utc`, times that name no zone are UTC. `day` is the date of
    times that have none. The order of day and month is kept from one part of a list to the next."""

    zone: tzinfo | None = None
    utc: bool = False
    day: date | None = None
    has_used_day: bool = False
    order: str = ""
    found_zone: tzinfo | None = None  # that the offsets were taken to be of, for want of `zone`
    centre: MapCentre | None = None

    @staticmethod
    def of(options: ListOptions, centre: MapCentre | None) -> "InstantReader":
        zone = zone_named(options.time_zone) if options.time_zone else None
        return InstantReader(zone, options.utc, options.date, centre=centre)

    def read(self, table: Table, name: str) -> Instants:
        """A column whose times may lie years apart."""
        stamps = stamped(table, name, table.values(name, parse_moment))
        written = {stamp.date for stamp in stamps if stamp and stamp.date}
        if not self.order and len(orders := likely_orders(written, self.day)) > 1:
            unsure = min(d for d in written if date_of(d, "dmy") != date_of(d, "mdy"))
            raise InputError(
                f"{table.path}: its dates could have the day or the month first: one has the parts "
                f"{', '.join(map(str, unsure))}. Write them as 2025-03-31."
            )
        if not self.order and any(date_of(d, "dmy") != date_of(d, "mdy") for d in written):
            self.order = orders[0]
        faults = {parts: _fault(date_of(parts, self.order or "dmy")) for parts in written}
        for index, stamp in enumerate(stamps):
            if stamp and stamp.date and faults[stamp.date]:
                table.complain(index, name, faults[stamp.date])
                stamps[index] = None
            elif stamp and not stamp.date:
                self.has_used_day = True
                stamps[index] = stamp._replace(date=self.day.timetuple()[:3] if self.day else None)
        header = table.header[table.columns[name]] if name in table else ""
        return self.instants(stamps, f'{table.path}: "{header}"')

    def instants(self, stamps: Sequence[Stamp | None], whose: str) -> Instants:
        """Their dates must exist. `whose` starts any message."""
        dates = {stamp.date for stamp in stamps if stamp and stamp.date}
        day_of = {d: ((date_of(d, self.order or "dmy") or EPOCH) - EPOCH).days for d in dates}
        seconds = np.array([stamp.seconds if stamp else np.nan for stamp in stamps], float)
        days = np.array([day_of.get(s.date, np.nan) if s and s.date else np.nan for s in stamps])
        is_dated = ~np.isnan(days)
        # A time with no date has the offset of the first day.
        first_day = (self.day - EPOCH).days if self.day else min(day_of.values(), default=None)
        midnight_s = DAY_S * np.where(is_dated, days, first_day or _WINTER_AND_SUMMER_S[0] // DAY_S)
        local_s, zones = (
            midnight_s + seconds,
            [s and (s.zone or (UTC if self.utc else None)) for s in stamps],
        )
        steady_s, has_zone = local_s.copy(), np.array(list(map(bool, zones)), bool)
        for zone in set(filter(None, zones)):
            own = np.array([each == zone for each in zones])
            steady_s[own] -= offsets_of_local(zone, local_s[own])
        place = self.zone
        if has_zone.any():
            offsets_s = (local_s - steady_s)[has_zone].round()
            if not place:
                place = self.found_zone = self._zone_of(zones, steady_s[has_zone], offsets_s, whose)
            if first_day is None and np.ptp(offsets_at(place, _WINTER_AND_SUMMER_S)):
                raise InputError(
                    f"{whose} has times in another zone and no date, and the clocks of {place} "
                    "change in summer. Give --date."
                )
            local_s[has_zone] = steady_s[has_zone] + offsets_at(place, steady_s[has_zone])
        again_s = steady_s.copy()
        if place and (own := is_dated & ~has_zone).any():
            steady_s[own] -= offsets_of_local(place, local_s[own])
            again_s[own] -= offsets_of_local(place, local_s[own], fold=1)
        of_day_s = np.where(seconds < DAY_S, (local_s - midnight_s) % DAY_S, local_s - midnight_s)
        local_s, steady_s, again_s = (
            np.where(is_dated, each, of_day_s)
            for each in (local_s, steady_s, np.maximum(again_s, steady_s))
        )
        return Instants(local_s, steady_s, is_dated, again_s)

    def _zone_of(
        self, zones: Sequence[object], steady_s: Array, offsets_s: Array, whose: str
    ) -> tzinfo:
        """With no `--time-zone`, an offset is the place's own; but UTC is what machines write."""
        if named := [zone for zone in zones if isinstance(zone, ZoneInfo)]:
            return named[0]
        likely = zone_at(self.centre) if self.centre else "Europe/Lisbon"
        if not offsets_s.any():
            raise InputError(
                f"{whose} has UTC or Unix times, and traffic follows the local clock. Give "
                f"--time-zone, such as --time-zone {likely}."
            )
        names = [likely, *(sorted(available_timezones()) if np.ptp(offsets_s) else ())]
        zone: tzinfo | None = zone_with_offsets(steady_s, offsets_s, names)
        first = timezone(timedelta(seconds=next(filter(None, offsets_s.tolist()))))
        is_foreign = self.centre and not likely.startswith("Etc/") and str(zone) != likely
        if (is_foreign or (np.ptp(offsets_s) and not zone)) and not self.found_zone:
            log.warning(
                "%s has times whose offsets are not those of the map's place. They are %s. To "
                "bring them to the local clock, give --time-zone, such as --time-zone %s.",
                whose, "read as written" if zone else f"put on the clock of {first}", likely,
            )  # fmt: skip
        return zone if zone and (self.centre or np.ptp(offsets_s)) else first


def _fault(day: date | None) -> str:
    if not day:
        return "has a date that does not exist"
    return (
        ""
        if FIRST_YEAR <= day.year <= LAST_YEAR
        else f"is not between {FIRST_YEAR} and {LAST_YEAR}"
    )


def moment_under(header: str, text: str) -> Moment:
    """Under a header such as `start_min`, a bare number counts from midnight: 600 is 10:00."""
    if _COUNT.fullmatch(text) and (unit := header_unit(header)) and unit.symbol in ("s", "min"):
        return Moment(float(text.replace(",", ".")) * unit.size)
    return parse_moment(text)


def moments_in(table: Table, name: str) -> list[Moment | None]:
    header = table.header[table.columns[name]] if name in table else ""
    return table.values(name, partial(moment_under, header))


def date_column(table: Table, name: str) -> str:
    """The field that holds the dates of another's times, or ""."""
    shared = ("end_date", "date") if name.startswith(_ENDS) else ("date", "end_date")
    return next((each for each in (f"{name}_date", *shared) if each in table), "")


def dates_in(table: Table, name: str) -> list[Moment | None]:
    """A column of dates, which is parsed only once."""
    if name not in table.parsed_dates:
        table.parsed_dates[name] = table.values(name, parse_date)
    return table.parsed_dates[name]


def stamped(
    table: Table, name: str, moments: Sequence[Moment | None], joins: bool = True
) -> list[Stamp | None]:
    """The moments of a column. If it `joins`, those with no date take that of their row."""
    if not any(moments):
        return [None] * len(moments)
    dated_by = date_column(table, name)
    needs_dates = joins and any(moment and not moment.date for moment in moments)
    days = dates_in(table, dated_by if needs_dates else "")
    headers = (table.header[table.columns[each]] for each in (name, dated_by) if each in table)
    stated = next(filter(None, map(zone_in_header, headers)), None)
    if name in table and not stated:
        _doubt_abbreviation(table, table.header[table.columns[name]])
    offsets = {m.zone_s for m in moments if m and m.zone_s is not None}
    zone_of = {zone_s: timezone(timedelta(seconds=zone_s)) for zone_s in offsets}
    return [
        moment
        and Stamp(
            moment.seconds,
            moment.date or (day and day.date),
            (stated or of_row) if moment.zone_s is None else zone_of[moment.zone_s],
        )
        for moment, day, of_row in zip(moments, days, _zones_of_rows(table), strict=True)
    ]


def _doubt_abbreviation(table: Table, header: str) -> None:
    if not (short := abbreviation_in(header)) or table.is_plan or short in table.doubted_zones:
        return
    table.doubted_zones.add(short)
    name = table.options.time_zone or (zone_at(table.centre) if table.centre else "UTC")
    own = {
        datetime.fromtimestamp(at, zone_named(name)).tzname()
        for at in _WINTER_AND_SUMMER_S.tolist()
    }
    if short.replace("ME", "CE").replace("Z", "T") not in own and short not in own:
        log.warning(
            '%s: "%s" is read as local time, since %s may mean several zones. To convert it, name '
            "the zone in the header, as (America/New_York) or (UTC-5).",
            table.path.name, header, short,
        )  # fmt: skip


def _zones_of_rows(table: Table) -> list[tzinfo | None]:
    """From a column of time zones. One that is called "zone" may hold something else."""
    for column, name in table.unused():
        if (
            header_key(name) in map(header_key, phrases("zone"))
            and name not in table.options.ignored
        ):
            cells = [row.cells[column] for row in table.rows]
            zones = {text: zone_in_cell(text) for text in set(cells)}
            if any(zones.values()):
                table.settled.add(name)
                if unknown := [text for text, zone in zones.items() if text and not zone]:
                    raise InputError(
                        f'{table.path}: "{name}" has both {min(filter(zones.get, zones))} and '
                        f"{min(unknown)[:40]}, which may be several zones or none. Write it as "
                        "Europe/Lisbon, or as +01:00."
                    )
                return [zones[text] for text in cells]
    return [None] * len(table.rows)


def in_sequence(found: Instants, groups: Sequence[int] | Array) -> Array:
    """The steady times of rows that are in order within each group. In the hour that autumn
    repeats, each takes the round that is nearer to the row before."""
    steady_s, unsure = found.steady_s.copy(), found.again_s > found.steady_s
    last: dict[int, float] = {}
    for at in np.flatnonzero(found.is_dated).tolist() if unsure.any() else ():
        before = last.get(groups[at], steady_s[at])
        if abs(found.again_s[at] - before) < abs(steady_s[at] - before):
            steady_s[at] = found.again_s[at]
        last[groups[at]] = steady_s[at]
    return steady_s
