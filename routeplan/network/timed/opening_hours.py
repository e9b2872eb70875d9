"""When a condition holds: OSM's opening hours, as mappers and dispatchers really write them.

No day is a public or a school holiday. Several conditions may be joined by ` AND `.
"""

import calendar
import re
from datetime import date
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from routeplan.network.speeds.week import USUAL_WEEKDAY
from routeplan.runtime.arrays import Array

MINUTES_A_DAY = 1440
LONGEST_TEXT = 2000

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_WEEKDAYS = ("mo", "tu", "we", "th", "fr", "sa", "su")
_MONTH = (
    r"(?:jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?"
    r"|sep(?:t|tember)?|oct(?:ober)?|(?:nov|dec)(?:ember)?)(?![a-z])"
)
_WEEKDAY = (
    r"(?:mon?|tu(?:es?)?|we(?:d|dnes)?|th(?:u|urs?)?|fri?|sa(?:t|tur)?|sun?)(?:days?)?(?![a-z])"
)
_DAY = r"\d\d?(?!\d|[:.]\d|h| ?[ap]m)"
_DATE = rf"(?:(\d{{4}}) ?)?({_MONTH})(?: ?({_DAY}))?"
_CLOCK = r"(\d\d?)(?:[:.h]?(\d\d)(?::00)?)?h?(?: ?([ap])m)?"
_DATES = re.compile(rf"{_DATE}(?:-{_DATE}|-({_DAY})|(\+))?")
_YEARS = re.compile(r"(20[1-9]\d)(?:-(20[1-9]\d))?(?![\d-])")
_DAYS = re.compile(rf"({_WEEKDAY})(?:-({_WEEKDAY})|\[(-?[1-5])\])?|[ps]h\b")
_SPAN = re.compile(rf"{_CLOCK}-{_CLOCK}(?![\d-])")
_MOMENT = rf"(\d{{4}} {_MONTH} \d\d?) (\d\d?:\d\d)"
_SPELLINGS = (
    (r"\s+", " "),
    (r" ?(?:[-–—−~]|\b(?:to|until|till|through)\b) ?", "-"),
    (r"\b(?:week|work|working )days?\b", "mo-fr"),
    (r"\bweekends?\b", "sa-su"),
    (r"\b(?:daily|every ?day)\b", "mo-su"),
    (r"24/7|\ball day\b|\balways\b", "00:00-24:00"),
    (r"\b(?:noon|midday)\b", "12:00"),
    (r"\bmidnight\b", "00:00"),
    (r"\b(?:from|on)\b ?", ""),
    (r"\b(\d\d?)\.(\d\d?)\.(\d{4})\b", r"\3-\2-\1"),
)

Date = tuple[int, int, int]
"""Year, month and day. The year 0 is every year."""


class _HoursRule(NamedTuple):
    dates: tuple[tuple[Date, Date], ...] = ()
    weekdays: tuple[tuple[int, int], ...] = ()  # with which one of the month, or 0 for all
    spans: tuple[tuple[int, int], ...] = ()  # in minutes, which may run on into the next day
    off: bool = False
    adds: bool = False  # to the earlier rules, where others replace them on their days

    def is_for(self, day: date | None, weekday: int) -> bool:
        nth = [0]
        if day:
            length = calendar.monthrange(day.year, day.month)[1]
            nth += [(day.day + 6) // 7, -((length - day.day) // 7 + 1)]
        if self.weekdays and not any((weekday, n) in self.weekdays for n in nth):
            return False
        return not self.dates or any(day and _is_within(day, *each) for each in self.dates)


def check_hours(text: str) -> None:
    """Raise ValueError if the text cannot be read."""
    _parsed(text)


def names_dates(text: str) -> bool:
    rules = (rule for part in _parsed(text) for rule in part)
    return any(rule.dates or any(nth for _, nth in rule.weekdays) for rule in rules)


def minutes_held(text: str, first: date | None, days: int) -> Array:
    """Whether it holds in each minute of some days. With no date, no rule for dates applies."""
    held = np.ones(days * MINUTES_A_DAY, bool)
    for rules in _parsed(text):
        # Begin a day early, for the hours that run past midnight.
        minutes = np.zeros((days + 2) * MINUTES_A_DAY, bool)
        for step in range(-1, days):
            weekday = ((first.weekday() if first else USUAL_WEEKDAY) + step) % 7
            ordinal = first.toordinal() + step if first else 0
            day = date.fromordinal(ordinal) if 0 < ordinal <= date.max.toordinal() else None
            _mark(minutes[(step + 1) * MINUTES_A_DAY :], rules, day, weekday)
        held &= minutes[MINUTES_A_DAY:-MINUTES_A_DAY]
    return held


def _mark(minutes: Array, rules: tuple[_HoursRule, ...], day: date | None, weekday: int) -> None:
    own = np.zeros(2 * MINUTES_A_DAY, bool)
    for rule in rules:
        if not rule.is_for(day, weekday):
            continue
        if not (rule.adds or (rule.off and rule.spans)):
            own[:] = False
        for start, end in rule.spans or ((0, MINUTES_A_DAY),):
            own[start:end] = not rule.off
            minutes[start:end] &= not rule.off
    minutes[: len(own)] |= own


def _is_within(day: date, first: Date, last: Date) -> bool:
    at = day.year if first[0] else 0, day.month, day.day
    return first <= at <= last if first <= last else not last < at < first


@lru_cache(maxsize=4096)
def _parsed(text: str) -> tuple[tuple[_HoursRule, ...], ...]:
    if len(text) > LONGEST_TEXT:
        raise ValueError("it is too long")
    return tuple(_rules(_respelled(part)) for part in text.split(" AND "))


def _respelled(text: str) -> str:
    text = text.lower().strip()
    for pattern, plain in _SPELLINGS:
        text = re.sub(pattern, plain, text)
    text = re.sub(
        r"\b(\d{4})[-/](0?[1-9]|1[0-2])[-/](\d\d?)\b",
        lambda m: f"{m[1]} {_MONTHS[int(m[2]) - 1]} {m[3]}",
        text,
    )
    if re.match(rf"\d\d?(?:-\d\d?)? {_MONTH}", text):  # the day comes first: 3-7 May 2025
        text = re.sub(
            rf"(\d\d?(?:-\d\d?)?) ({_MONTH})(?: (\d{{4}})\b)?",
            lambda m: f"{m[3] or ''} {m[2]} {m[1]}".strip(),
            text,
        )
    if whole := re.fullmatch(f"{_MOMENT}-{_MOMENT}", text):
        # From one moment to another is those days, less the hours before and after.
        first, start, last, end = whole.groups()
        before = f"{first} 00:00-{start} off" if start.strip("0:") else ""
        return f"{first}-{last};{before};" + ("" if end == "24:00" else f"{last} {end}-24:00 off")
    return text


def _rules(text: str) -> tuple[_HoursRule, ...]:
    rules: list[_HoursRule] = []
    for part in text.split(";"):
        rest, adds = part.strip(), False
        while rest:
            rule, rest = _rule(rest)
            # A mapper who gives the same days twice means both sets of hours.
            again = bool(rules) and rules[-1][:2] == rule[:2]
            rules.append(rule._replace(adds=not rule.off and (adds or again)))
            adds = True
    if not rules:
        raise ValueError("it is empty")
    return tuple(rules)


def _rule(text: str) -> tuple[_HoursRule, str]:
    """The rule that the text starts with, and what is left."""
    years, rest = ([], text) if _DATES.match(text) else _take(_YEARS, text)
    dates, rest = _take(_DATES, rest)
    days, rest = _take(_DAYS, rest)
    spans, rest = _take(_SPAN, rest)
    if not (days or dates or years) and spans:  # as in 8:00-9:00 Mo-Fr
        later, after = _take(_DAYS, rest)
        if not after:
            days, rest = later, after
    if rest == text:
        raise ValueError(f'"{text[:30]}" is not understood')
    state = re.match(r"(off|closed|open)\b[ ,]*", rest)
    rule = _HoursRule(
        dates=(
            *(((int(m[1]), 1, 1), (int(m[2] or m[1]), 12, 31)) for m in years),
            *_date_ranges(dates),
        ),
        weekdays=_weekdays(days),
        spans=tuple(map(_span, spans)),
        off=bool(state and state[1] != "open"),
    )
    return rule, rest[state.end() :] if state else rest


def _take(pattern: re.Pattern[str], text: str) -> tuple[list[re.Match[str]], str]:
    found = []
    while match := pattern.match(text):
        found.append(match)
        text = text[match.end() :].lstrip(" ,:")
    return found, text


def _date_ranges(matches: list[re.Match[str]]) -> list[tuple[Date, Date]]:
    ranges, year = [], 0
    for match in matches:
        year1, month1, day1, year2, month2, day2, only_day, onwards = match.groups()
        start = _MONTHS.index(month1[:3]) + 1, int(day1 or 1)
        end_day = int((day2 if month2 else only_day or day1) or 31)
        end = (12, 31) if onwards else (_MONTHS.index((month2 or month1)[:3]) + 1, end_day)
        year = int(year1) if year1 else int(year2) - (end < start) if year2 else year
        last_year = int(year2) if year2 else year and (9999 if onwards else year + (end < start))
        if not (1 <= start[1] <= calendar.monthrange(2000, start[0])[1] and 1 <= end[1] <= 31):
            raise ValueError("there is no such date")
        if (year and (last_year, *end) < (year, *start)) or (only_day and end < start):
            raise ValueError("it ends before it starts")
        ranges.append(((year, *start), (last_year, *end)))
    return ranges


def _weekdays(matches: list[re.Match[str]]) -> tuple[tuple[int, int], ...]:
    """A holiday is an eighth day, which never comes."""
    days: list[tuple[int, int]] = []
    for match in matches:
        if not match[1]:
            if not days and re.match(rf"[ps]h {_WEEKDAY}", match.string):  # those in the holidays
                return ((7, 0),)
            days.append((7, 0))
            continue
        first, last = (_WEEKDAYS.index(name[:2]) for name in (match[1], match[2] or match[1]))
        days += [((first + n) % 7, int(match[3] or 0)) for n in range((last - first) % 7 + 1)]
    return tuple(days)


def _span(match: re.Match[str]) -> tuple[int, int]:
    start, end = _minute(*match.groups()[:3]), _minute(*match.groups()[3:])
    if match[6] == "p" and not match[3] and start + 720 < end:  # 2-4pm
        start += 720
    if start > MINUTES_A_DAY:
        raise ValueError("there is no such time")
    return start, end + MINUTES_A_DAY * (end <= start)


def _minute(hour: str, minute: str | None, half: str | None) -> int:
    hours = int(hour) % 12 + 12 * (half == "p") if half else int(hour)
    if int(minute or 0) > 59 or int(hour) > (12 if half else 47):
        raise ValueError("there is no such time")
    return 60 * hours + int(minute or 0)
