"""Columns of dates and times that may span years: local, with a zone, or as Unix times."""

import re
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta, timezone
from typing import NamedTuple
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from routeplan.errors import InputError, did_you_mean
from routeplan.io.lists.cells.times import parse_moment
from routeplan.io.lists.tables.columns import header_key
from routeplan.io.lists.tables.table import Table
from routeplan.runtime.arrays import Array

EPOCH = datetime(1970, 1, 1)
FIRST_YEAR, LAST_YEAR = 1990, 2100
_UNIX = re.compile(r"(\d{9,10})(?:[.,](\d+))?|(\d{10})(\d{3}|\d{6})(?:\.0*)?")
_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d|\d{8}T?\d{6}Z?$")
_SAYS_UTC = re.compile(r"(?i:(?<![a-z])(?:utc|gmt)(?![a-z]))|UTC|Utc")
_SERIAL = re.compile(r"[3-7]\d{4}[.,]\d+")
_ROUNDED = re.compile(r"(?i)\d[.,]\d+e\+?\d+")
_ZONE_HEADERS = ("timezone", "tz", "zone", "utcoffset", "タイムゾーン")
_UTC_CELL = re.compile(r"(?i)(etc/)?(utc|gmt)(\+0+(:00)?)?|z|\+00:?00")
_NO_DATE = date(1, 1, 1)


class Instants(NamedTuple):
    """Seconds since 1970, and NaN where a cell is empty or is noted as a problem."""

    local_s: Array  # on the clock of the place
    steady_s: Array  # on one that does not change for the summer, if the zone is known
    is_dated: Array  # if not, they are seconds from midnight


def zone_named(name: str) -> ZoneInfo:
    known = {each.casefold(): each for each in available_timezones() - {"localtime"}}
    if name.casefold() not in known:
        towns = {each.rpartition("/")[2]: known[each] for each in sorted(known, reverse=True)}
        town = towns.get(name.casefold().replace(" ", "_"))
        hint = did_you_mean(town or name, known.values())
        hint = hint if len(hint) < 100 else "Write it as Europe/Lisbon."
        raise InputError(f'"{name}" is not a time zone. {hint}')
    return ZoneInfo(known[name.casefold()])


@dataclass
class InstantReader:
    """`zone` is the place's. Under `utc`, times that name no zone are UTC. `day` is the date of
    times that have none. The order of day and month is kept from one part of a list to the next."""

    zone: ZoneInfo | None = None
    utc: bool = False
    day: date | None = None
    has_used_day: bool = False
    _order: str = ""

    def read(self, table: Table, name: str) -> Instants:
        """A `date` column gives the dates that the times lack."""
        header = table.header[table.columns[name]] if name in table else ""
        times, dates = table.texts(name), table.texts("date")
        moments: list[datetime | None] = [None] * len(times)
        written: dict[int, tuple[tuple[int, int, int], float, int | None]] = {}
        for index, text in enumerate(times):
            try:
                if text and not (moment := _quickly(text)):
                    seconds, parts, zone_s = parse_moment(text)
                    if not parts and dates[index]:
                        parts = parse_moment(
                            re.sub(r"[ T]00:00(:00)?$", "", dates[index]) + " 0:00"
                        ).date
                    if parts:
                        written[index] = parts, seconds, zone_s
                        continue
                    self.has_used_day = True
                    moment = datetime.combine(
                        self.day or _NO_DATE, datetime.min.time()
                    ) + timedelta(seconds=seconds)
                moments[index] = moment if text else None
            except ValueError:
                cause = ": a spreadsheet has cut its digits" if _ROUNDED.fullmatch(text) else ""
                table.complain(index, name, f"is not a time{cause}. Write it as 2025-03-31 09:30")
        self._settle_order(table, {parts for parts, _, _ in written.values()})
        for index, (parts, seconds, zone_s) in written.items():
            if day := _date(parts, self._order or "dmy"):
                zone = (
                    None
                    if zone_s is None
                    else timezone(timedelta(seconds=min(max(zone_s, -86_399), 86_399)))
                )
                moments[index] = day.replace(tzinfo=zone) + timedelta(seconds=seconds)
            else:
                table.complain(index, name, "has a date that does not exist")
        for index, each in enumerate(moments):
            if each and each.year > 1 and not FIRST_YEAR <= each.year <= LAST_YEAR:
                moments[index] = None
                table.complain(index, name, f"is not between {FIRST_YEAR} and {LAST_YEAR}")
        are_utc = bool(_SAYS_UTC.search(header)) or _zone_column_says_utc(table)
        return self.instants(moments, f'{table.path}: "{header}"', are_utc)

    def instants(self, moments: list[datetime | None], whose: str, are_utc: bool) -> Instants:
        figures = np.full((len(moments), 2), np.nan)
        is_dated = np.array([bool(moment and moment.year > 1) for moment in moments], bool)
        for index, moment in enumerate(moments):
            if not moment:
                continue
            if not is_dated[index]:
                figures[index] = (moment - datetime.min).total_seconds()
                continue
            if not moment.tzinfo and (self.utc or are_utc):
                moment = moment.replace(tzinfo=UTC)
            if self.zone:
                moment = (
                    moment.astimezone(self.zone)
                    if moment.tzinfo
                    else moment.replace(tzinfo=self.zone)
                )
            elif moment.utcoffset() == timedelta():
                raise InputError(
                    f"{whose} has UTC or Unix times, and traffic follows the local clock. Give "
                    "--time-zone, such as --time-zone Europe/Lisbon."
                )
            local_s = (moment.replace(tzinfo=None) - EPOCH).total_seconds()
            figures[index] = local_s, moment.timestamp() if moment.tzinfo else local_s
        return Instants(figures[:, 0], figures[:, 1], is_dated)

    def _settle_order(self, table: Table, written: set[tuple[int, int, int]]) -> None:
        unsure = sorted(parts for parts in written if _date(parts, "dmy") != _date(parts, "mdy"))
        if self._order or not unsure:
            return
        real = {
            order: sum(bool(_date(parts, order)) for parts in unsure) for order in ("dmy", "mdy")
        }
        if real["dmy"] == real["mdy"]:
            raise InputError(
                f"{table.path}: its dates could have the day or the month first: one has the parts "
                f"{', '.join(map(str, unsure[0]))}. Write them as 2025-03-31."
            )
        self._order = max(real, key=real.__getitem__)


def _zone_column_says_utc(table: Table) -> bool:
    for column, name in table.unused():
        if header_key(name) in _ZONE_HEADERS:
            zones = {row.cells[column] for row in table.rows} - {""}
            if (in_utc := set(filter(_UTC_CELL.fullmatch, zones))) and zones - in_utc:
                raise InputError(
                    f'{table.path}: "{name}" has both {min(in_utc)} and {min(zones - in_utc)}. '
                    "Write each time with its offset, as 2025-03-31 09:30+01:00."
                )
            if in_utc:
                table.expected.add(name)
                return True
    return False


def _quickly(text: str) -> datetime | None:
    """The forms that machines write."""
    if unix := _UNIX.fullmatch(text):
        seconds = float(f"{unix[1] or unix[3]}.{unix[2] or unix[4] or 0}")
        return datetime.fromtimestamp(seconds, UTC)
    if _SERIAL.fullmatch(text):  # a spreadsheet's cell that has lost its format
        seconds = round(float(text.replace(",", ".")) * 86_400)
        return datetime(1899, 12, 30) + timedelta(seconds=seconds)
    if _ISO.match(text):
        try:
            return datetime.fromisoformat(f"{text[:8]}T{text[8:]}" if text.isdecimal() else text)
        except ValueError:
            return None
    return None


def _date(parts: tuple[int, int, int], order: str) -> datetime | None:
    part = dict(zip("ymd" if parts[0] > 31 else order, parts, strict=True))
    try:
        return datetime(part["y"] + 2000 * (part["y"] < 100), part["m"], part["d"])
    except ValueError:
        return None
