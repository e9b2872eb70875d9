"""Splitting a condition into its rules: OSM's opening hours, as mappers and dispatchers really
write them. Each rule's days come out in the strict spelling, which `opening-hours-py` reads."""

import calendar
import re
from functools import lru_cache
from typing import Any, NamedTuple

MINUTES_A_DAY = 1440
LONGEST_TEXT = 2000
NOT = "NOT "
"""Before the hours at which something is open, to give those at which it is shut."""

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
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
_OFFSET = r"(?: ?[+-]\d{1,3} days?\b)"
_FEAST = (
    rf"(?:\d{{4}} ?)?(?:easter|{_MONTH} ?(?:{_DAY}|{_WEEKDAY}\[-?[1-5]\]))"
    rf"(?: ?[+-]{_WEEKDAY})?{_OFFSET}?"
)
_MOVABLE_DATES = re.compile(rf"{_FEAST}(?:-{_FEAST}|\+)?")
_IS_MOVABLE = re.compile(rf"easter|\[|day|\d ?[+-]{_WEEKDAY}")
_YEARS = re.compile(r"(?:19[7-9]|20\d)\d(?:-20\d\d(?:/\d\d?)?|\+)?(?![\d-])")
_WEEKS = re.compile(
    r"week ?\d\d?(?:-\d\d?(?:/\d\d?)?)?(?:, ?\d\d?(?:-\d\d?(?:/\d\d?)?)?(?![\d:]))*"
)
_DAYS = re.compile(rf"{_WEEKDAY}(?:-{_WEEKDAY}|\[[-\d, ]+\]{_OFFSET}?)?|[ps]h\b{_OFFSET}?")
_SUN = r"(dawn|sunrise|sunset|dusk)(?: ?([+-]) ?(\d\d:\d\d) ?\))?"
_TIME = rf"(?:{_CLOCK}|\(? ?{_SUN})"
_SPAN = re.compile(rf"{_TIME}(?:-{_TIME}(?![\d-])(?:/\d\d(?::\d\d)?)?(\+)?|(\+))")
_STATE = re.compile(r'(?:(off|closed|open|unknown)\b ?)?("")?[ ,]*')
_MOMENT = rf"(\d{{4}} {_MONTH} \d\d?) (\d\d?:\d\d)"
_SPELLINGS: tuple[tuple[str, Any], ...] = (
    (r'"[^"]*"(:)?', lambda m: "" if m[1] else '""'),  # a comment's words count for nothing
    (r"\s+", " "),
    (r" ?(?:[-–—−~]+|\b(?:to|until|till|through)\b) ?", "-"),
    (r"\b(?:week|work|working )days?\b", "mo-fr"),
    (r"\bweekends?\b", "sa-su"),
    (r"\b(?:daily|every ?day)\b", "mo-su"),
    (r"24/7|\ball day\b|\balways\b", "00:00-24:00"),
    (r"\b(?:noon|midday)\b", "12:00"),
    (r"\bmidnight\b", "00:00"),
    (r"\b(?:from|on)\b ?", ""),
    (r"\b(\d\d?)\.(\d\d?)\.(\d{4})\b", r"\3-\2-\1"),
)


class TimeOfDay(NamedTuple):
    """Minutes from midnight, or from an `event` of the sun."""

    minutes: int
    event: str = ""


class Span(NamedTuple):
    """One that ends before it starts runs into the next day. With no `end`, it is open-ended."""

    start: TimeOfDay
    end: TimeOfDay | None


class HoursRule(NamedTuple):
    """It is for the days that are in one selector of each group. It replaces the earlier rules on
    those days, unless it `adds` to them, or is a `fallback` for the hours that they leave."""

    groups: tuple[tuple[str, ...], ...] = ()
    spans: tuple[Span, ...] = ()
    off: bool = False
    is_unsure: bool = False  # as in "on request"
    adds: bool = False
    fallback: bool = False


class RuleSequence(NamedTuple):
    rules: tuple[HoursRule, ...]
    is_negated: bool


@lru_cache(maxsize=4096)
def sequences_of(text: str) -> tuple[RuleSequence, ...]:
    """Those that are joined by ` AND `. Raises ValueError if the text cannot be read."""
    if len(text) > LONGEST_TEXT:
        raise ValueError("it is too long")
    return tuple(
        RuleSequence(_rules(_respelled(part.removeprefix(NOT))), part.startswith(NOT))
        for part in re.split(r' AND (?=(?:[^"]*"[^"]*")*[^"]*$)', text)
    )


def names_a_date(selector: str) -> bool:
    return bool(re.search(r"[a-z]{3}|\d{4}|\[", selector)) and not selector.startswith(("ph", "sh"))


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


def _rules(text: str) -> tuple[HoursRule, ...]:
    rules: list[HoursRule] = []
    for separator, part in re.findall(r"(^|;|\|\|)((?:[^;|]|\|(?!\|))*)", text):
        rest, adds = part.strip(), False
        while rest:
            rule, rest = _rule(rest)
            # A mapper who gives the same days twice means both sets of hours.
            again = bool(rules) and rules[-1].groups == rule.groups and not rules[-1].off
            is_fallback = separator == "||" and not adds
            rules.append(rule._replace(adds=adds or again, fallback=is_fallback))
            adds = True
    if all(rule.is_unsure and not (rule.groups or rule.spans) for rule in rules):
        raise ValueError("it names no days or hours")
    return tuple(rules)


def _rule(text: str) -> tuple[HoursRule, str]:
    """The rule that the text starts with, and what is left."""
    is_dated = _DATES.match(text) or _MOVABLE_DATES.match(text)
    years, rest = ([], text) if is_dated else _take(_YEARS, text)
    dates, rest = _take_dates(rest)
    weeks, rest = _take(_WEEKS, rest)
    days, rest = _take(_DAYS, rest)
    spans, rest = _take(_SPAN, rest)
    if not (days or dates or years or weeks) and spans:  # as in 8:00-9:00 Mo-Fr
        later, after = _take(_DAYS, rest)
        if not after:
            days, rest = later, after
    state = _STATE.match(rest)
    assert state
    if rest == text and not (state[1] or state[2]):
        raise ValueError(f'"{text[:30]}" is not understood')
    groups = [m[0] for m in years], dates, [m[0] for m in weeks], *_day_groups(days)
    is_bare = rest == text and not state[1]
    rule = HoursRule(
        groups=tuple(tuple(map(_strict, group)) for group in groups if group),
        spans=tuple(span for match in spans for span in _spans(match)),
        off=state[1] in ("off", "closed"),
        is_unsure=state[1] == "unknown" or is_bare,
    )
    return rule, rest[state.end() :]


def _take(pattern: re.Pattern[str], text: str) -> tuple[list[re.Match[str]], str]:
    found = []
    while match := pattern.match(text):
        found.append(match)
        text = text[match.end() :].lstrip(" ,:")
    return found, text


def _take_dates(text: str) -> tuple[list[str], str]:
    found, year = list[str](), 0
    while True:
        movable, fixed = _MOVABLE_DATES.match(text), _DATES.match(text)
        # "Jan Su[1]" is a month and a weekday, which come to the same.
        if ((match := movable) and _IS_MOVABLE.search(match[0]) and not match[0].endswith("]")) or (
            (match := movable) and re.search(r"\]-|-\D+\]|easter", match[0])
        ):
            found.append(match[0])
        elif match := fixed:
            selector, year = _date_range(match, year)
            found.append(selector)
        else:
            return found, text
        text = text[match.end() :].lstrip(" ,:")


def _date_range(match: re.Match[str], year: int) -> tuple[str, int]:
    """And its year, which holds for the ranges after it that state none. 0 is every year."""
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
    ends = (
        f"{max(y, 1900) if y else ''} {_MONTHS[month - 1]} "
        f"{min(day, calendar.monthrange(2000, month)[1]):02d}"
        for y, (month, day) in ((year, start), (last_year, end))
    )
    return "-".join(map(str.strip, ends)), year


def _day_groups(matches: list[re.Match[str]]) -> list[list[str]]:
    """`PH,Su` is holidays and Sundays, and `PH Mo-Fr` the weekdays that are holidays."""
    for at, match in enumerate(matches, 1):
        if not match[0].startswith(("ph", "sh")):
            break
        if re.match(rf" {_WEEKDAY}", match.string[match.end() :]):
            return [[m[0] for m in own] for own in (matches[:at], matches[at:])]
    return [[match[0] for match in matches]]


def _strict(selector: str) -> str:
    selector = re.sub(_MONTH, lambda m: m[0][:3], selector)
    selector = re.sub(rf"(?<![a-z]){_WEEKDAY}", lambda m: m[0][:2], selector)
    selector = re.sub(r" ?([+-]\d+ day)", r" \1", selector).replace(", ", ",")
    if selector.startswith("week"):
        selector = "week " + re.sub(r"(?<![\d/])\d\b", r"0\g<0>", selector[4:].strip())
    return selector


def _spans(match: re.Match[str]) -> list[Span]:
    groups = match.groups()
    start, end = _time(*groups[:6]), None if groups[13] else _time(*groups[6:12])
    if end and groups[8] == "p" and not groups[2] and start.minutes + 720 < end.minutes:  # 2-4pm
        start = start if start.event else TimeOfDay(start.minutes + 720)
    if start.minutes > MINUTES_A_DAY:
        raise ValueError("there is no such time")
    return [Span(start, end), *([Span(end, None)] if end and groups[12] else [])]


def _time(
    hour: str, minute: str | None, half: str | None, event: str | None, sign: str, offset: str
) -> TimeOfDay:
    if event:
        minutes = 60 * int(offset[:2]) + int(offset[3:]) if offset else 0
        return TimeOfDay(-minutes if sign == "-" else minutes, event)
    hours = int(hour) % 12 + 12 * (half == "p") if half else int(hour)
    if int(minute or 0) > 59 or int(hour) > (12 if half else 48):
        raise ValueError("there is no such time")
    return TimeOfDay(60 * hours + int(minute or 0))
