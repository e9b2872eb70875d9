"""Dates and time zones, as people type them and as machines write them."""

import re
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from functools import cache
from typing import NamedTuple
from zoneinfo import ZoneInfo, available_timezones

from routeplan.clock import DAY_S
from routeplan.errors import InputError, did_you_mean

WrittenDate = tuple[int, int, int]
"""Its parts in the order in which they were written; or year, month and day, where that is sure."""
ORDERS = ("dmy", "mdy")
NO_YEAR = 1904
"""Stands for a year that was left out. It has a 29th of February."""

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?:{'|'.join(_MONTHS)})[a-z]*\.?"
_DATE = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
    r"(\d{4}[-/.年]\d{1,2}[-/.月]\d{1,2}日?|\d{1,2}(?:[-/]\d{1,2}[-/](?:\d{4}|\d\d)|\.\d{1,2}\.\d{4})"
    r"|\d{1,2}\.\d{1,2}\.\d\d(?= \d)"
    rf"|\d{{1,2}}[- ]{_MONTH}[- ]\d{{2,4}}|{_MONTH} \d{{1,2}},? \d{{4}})"
    r"(?: ?\(.\))?(?:,? |t|$|(?<=[日)]))"
)
_ERAS = {"令和": 2018, "r": 2018, "平成": 1988}
_JAPANESE_DATE = re.compile(
    r"(?:(令和|平成|r) ?(\d\d?|元)[年./])?"
    r"(?:(\d\d?)月 ?(\d\d?)日|(\d\d?)[./](\d\d?)(?(1)|(?= ?\([月火水木金土日])))"
    r"(?: ?\([^\d)]{1,3}\))?[ ,]*"
)
_OFFSET = r"([+-]) ?([01]?\d)(?::?([0-5]\d))?"
_NAMED_ZONE = re.compile(rf"(?<=[\dm]) ?\(?(?:z|(?:utc|gmt)(?: ?{_OFFSET})?)\)?$")
_BARE_ZONE = re.compile(r"(?<=[\dm]) ?([+-])([01]\d)(?::?([0-5]\d))?$")
_ZONE_IN_HEADER = re.compile(
    rf"(?:(?i:(?<![a-z])(?:utc|gmt)(?![a-z]))|UTC|Utc|\((?=[+-]\d\d:\d\d\)))(?: ?{_OFFSET})?"
)
_ABBREVIATION = re.compile(
    r"(?<![A-Za-z])(?:[ECMP][SD]T|A[ECW][SD]T|NZ[SD]T|[CEW]ES?T|MES?Z|[BIJK]ST|MSK|BRT|SGT|HKT)\W*$"
)
_ZONE_NAME = re.compile(r"[A-Z][a-z]+(?:/[A-Z][\w-]+){1,2}")
_UNIX = re.compile(r"(\d{9,10})(?:[.,](\d+))?|(\d{10})(\d{3}|\d{6})(?:\.0*)?")
_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(?!-\d\d$)|\d{8}T?\d{6}(?:Z|[+-]\d{2,4})?$")
_SERIAL = re.compile(r"[3-7]\d{4}[.,]\d+")
_DAY_NUMBER = re.compile(r"([3-7]\d{4})(?:[.,]0*)?")
_SPREADSHEET_ZERO = datetime(1899, 12, 30)


class Moment(NamedTuple):
    """Seconds from midnight; with its date and its offset from UTC, if those were written."""

    seconds: float
    date: WrittenDate | None = None
    zone_s: int | None = None


def machine_moment(text: str) -> Moment | None:
    """ISO 8601, Unix seconds or milliseconds, or a spreadsheet's cell that has lost its format."""
    if _ISO.match(text):
        try:
            at = datetime.fromisoformat(f"{text[:8]}T{text[8:]}" if text.isdecimal() else text)
        except ValueError:
            return None
    elif unix := _UNIX.fullmatch(text):
        at = datetime.fromtimestamp(float(f"{unix[1] or unix[3]}.{unix[2] or unix[4] or 0}"), UTC)
    elif _SERIAL.fullmatch(text):
        at = _SPREADSHEET_ZERO + timedelta(seconds=round(float(text.replace(",", ".")) * DAY_S))
    else:
        return None
    return moment_of(at)


def moment_of(at: datetime) -> Moment:
    seconds, offset = at.hour * 3600 + at.minute * 60 + at.second, at.utcoffset()
    zone_s = None if offset is None else int(offset.total_seconds())
    return Moment(seconds + at.microsecond / 1e6, (at.year, at.month, at.day), zone_s)


def bare_date(text: str) -> WrittenDate | None:
    """A spreadsheet's number of a day, or `20250331`."""
    if number := _DAY_NUMBER.fullmatch(text):
        return moment_of(_SPREADSHEET_ZERO + timedelta(int(number[1]))).date
    if parts := re.fullmatch(r"(20\d\d)(0[1-9]|1[0-2])([0-3]\d)", text):
        return int(parts[1]), int(parts[2]), int(parts[3])
    return None


def split_date(text: str) -> tuple[WrittenDate | None, str]:
    """The date that some text in lower case starts with, and the rest."""
    if match := _JAPANESE_DATE.match(text):
        year = _ERAS[match[1]] + int(match[2].replace("元", "1")) if match[1] else NO_YEAR
        return (year, int(match[3] or match[5]), int(match[4] or match[6])), text[match.end() :]
    if not (match := _DATE.match(text)):
        return None, text
    numbers, rest = [int(number) for number in re.findall(r"\d+", match[1])], text[match.end() :]
    if len(numbers) == 3:
        return (numbers[0], numbers[1], numbers[2]), rest
    month = next(number for number, name in enumerate(_MONTHS, 1) if name in match[1])
    return (numbers[1] + 2000 * (numbers[1] < 100), month, numbers[0]), rest


def split_zone(text: str, is_dated: bool) -> tuple[str, int | None]:
    """A time in lower case, and the offset at its end. `08:00-12:00` alone is a range."""
    if not (match := _NAMED_ZONE.search(text)):
        match = _BARE_ZONE.search(text) if ":" in text else None
        has_seconds = match and text[: match.start()].count(":") == 2
        if not match or (match[1] == "-" and not (is_dated and (match[3] or has_seconds))):
            return text, None
    return text[: match.start()], _offset_s(match)


def _offset_s(match: re.Match[str]) -> int:
    sign, hours, minutes = match.groups()
    return int(f"{sign}1") * (int(hours) * 3600 + int(minutes or 0) * 60) if sign else 0


def zone_in_header(header: str) -> tzinfo | None:
    """As in `Time (UTC+2)`, `timestamp_utc` or `Start (Europe/Lisbon)`."""
    header = header.replace("−", "-").replace("–", "-")
    if match := _ZONE_IN_HEADER.search(header):
        return timezone(timedelta(seconds=_offset_s(match)))
    with suppress(KeyError, ValueError, OSError):
        return ZoneInfo(name[0]) if (name := _ZONE_NAME.search(header)) else None
    return None


def abbreviation_in(header: str) -> str:
    """Such as EST. It cannot be converted, since most stand for several zones."""
    return match[0].rstrip(" )]") if (match := _ABBREVIATION.search(header)) else ""


def zone_in_cell(text: str) -> tzinfo | None:
    """Of a column of time zones."""
    if re.fullmatch(r"(?i)z|etc/(utc|gmt)", text):
        return UTC
    is_offset = re.fullmatch(r"[+-]\d\d:?\d\d", text)
    return zone_in_header(f"UTC{text}" if is_offset else text)


@cache
def zone_named(name: str) -> ZoneInfo:
    known = {each.casefold(): each for each in available_timezones() - {"localtime"}}
    if name.casefold() not in known:
        towns = {each.rpartition("/")[2]: known[each] for each in sorted(known, reverse=True)}
        town = towns.get(name.casefold().replace(" ", "_"))
        hint = did_you_mean(town or name, known.values())
        hint = hint if len(hint) < 100 else "Write it as Europe/Lisbon."
        raise InputError(f'"{name}" is not a time zone. {hint}')
    return ZoneInfo(known[name.casefold()])


def date_of(parts: WrittenDate, order: str) -> date | None:
    """None if there is no such date."""
    part = dict(zip("ymd" if parts[0] > 31 else order, parts, strict=True))
    try:
        return date(part["y"] + 2000 * (part["y"] < 100), part["m"], part["d"])
    except ValueError:
        return None


def in_nearest_year(parts: WrittenDate, near: date) -> WrittenDate:
    days = filter(None, (date_of((near.year + more, *parts[1:]), "dmy") for more in (0, 1, -1)))
    return min(days, key=lambda day: abs(day - near), default=near).year, parts[1], parts[2]


def likely_orders(written: set[WrittenDate], known: date | None = None) -> list[str]:
    """That in which most of the dates exist, or a `known` one is among them; or else both."""
    unsure = [parts for parts in written if date_of(parts, "dmy") != date_of(parts, "mdy")]
    dates = {order: [date_of(parts, order) for parts in unsure] for order in ORDERS}
    merit = {
        order: (sum(map(bool, own)), bool(known and known in own)) for order, own in dates.items()
    }
    return [order for order in ORDERS[: 1 + bool(unsure)] if merit[order] == max(merit.values())]
