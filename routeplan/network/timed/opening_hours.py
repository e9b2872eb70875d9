"""When a condition holds.

`opening-hours-py` says which days a rule is for. The rules are put together here as OSM's reference
evaluator does it, since the library differs from that where they overlap or run past midnight.
"""

import re
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from typing import Any

import numpy as np

from routeplan.network.speeds.week import USUAL_WEEKDAY
from routeplan.network.timed.almanac import MapCentre, public_holidays, sun_minute
from routeplan.network.timed.hours_text import (
    MINUTES_A_DAY,
    HoursRule,
    RuleSequence,
    Span,
    names_a_date,
    sequences_of,
)
from routeplan.runtime.arrays import Array

_USUAL_DAY = date(2024, 3, 18) + timedelta(USUAL_WEEKDAY)
"""For a plan with no date. It is at an equinox."""
_FIRST_YEAR, _LAST_YEAR = 1901, 9998
_OPEN_ENDS = ((22 * 60, 8 * 60), (17 * 60, 10 * 60))
"""From this time on, an open end lasts so long. An earlier one lasts until midnight."""


def check_hours(text: str) -> None:
    """Raise ValueError if the text cannot be read."""
    for selector in _selectors(text):
        _library(selector)


def names_dates(text: str) -> bool:
    return any(map(names_a_date, _selectors(text)))


def minutes_held(text: str, first: date | None, days: int, place: MapCentre | None = None) -> Array:
    """Whether it holds in each minute of some days. With no date, no day is a holiday and no rule
    for dates applies; but what opens only in some seasons is taken to be in season."""
    held = np.ones(days * MINUTES_A_DAY, bool)
    first = first if first and _FIRST_YEAR <= first.year <= _LAST_YEAR else None
    for sequence in sequences_of(text):
        minutes = _minutes(sequence, first, days, place)
        if sequence.is_negated and not first and names_dates(text):
            for week in range(52):
                minutes |= _minutes(sequence, _USUAL_DAY + timedelta(weeks=week), days, None)
        held &= minutes != sequence.is_negated
    return held


def _selectors(text: str) -> Iterator[str]:
    groups = (
        group for sequence in sequences_of(text) for rule in sequence.rules for group in rule.groups
    )
    return (selector for group in groups for selector in group)


@lru_cache(maxsize=4096)
def _library(selector: str) -> Any:
    import opening_hours

    strict = re.sub(r"\b(?!day|week|easter)[a-z]{2,3}", lambda m: m[0].title(), selector)
    try:
        return opening_hours.OpeningHours(re.sub("^[PS]h", lambda m: m[0].upper(), strict))
    except opening_hours.ParserError:  # type: ignore[attr-defined]
        raise ValueError(f'"{selector[:30]}" is not understood') from None


def _minutes(
    sequence: RuleSequence, first: date | None, days: int, place: MapCentre | None
) -> Array:
    """What is unsure is on the safe side: a ban holds, and a gate is shut."""
    dates = [(first or _USUAL_DAY) + timedelta(step) for step in range(-1, days)]
    minutes = np.zeros((days, MINUTES_A_DAY), bool)
    for number, rule in enumerate(sequence.rules):
        is_for = [_is_for(rule, day, bool(first), place) for day in dates]
        own = np.zeros((days + 1, 2 * MINUTES_A_DAY), bool)
        for at in np.flatnonzero(is_for).tolist():
            for start, end in (_span(each, dates[at], place) for each in rule.spans):
                own[at, start:end] = True
            own[at, :MINUTES_A_DAY] |= not rule.spans
        covered = own[1:, :MINUTES_A_DAY] | own[:-1, MINUTES_A_DAY:]
        # Hours with no days of their own add to a rule that has days.
        has_say = rule.groups or not sequence.rules[number - 1].groups
        if has_say and not (rule.off or rule.adds or rule.fallback):
            minutes[np.array(is_for[1:])] = False
        if rule.fallback:
            covered &= ~minutes
        minutes[covered] = not (rule.off or (rule.is_unsure and sequence.is_negated))
    return minutes.ravel()


def _is_for(rule: HoursRule, day: date, is_dated: bool, place: MapCentre | None) -> bool:
    def selects(selector: str) -> bool:
        if selector.startswith("ph"):
            later = re.search(r"[+-]\d+", selector)
            holiday = day - timedelta(int(later[0]) if later else 0)
            return is_dated and holiday in public_holidays(place)
        if selector.startswith("sh") or (names_a_date(selector) and not is_dated):
            return False
        return _library(selector).is_open(datetime.combine(day, time(12)))

    return all(any(map(selects, group)) for group in rule.groups)


def _span(span: Span, day: date, place: MapCentre | None) -> tuple[int, int]:
    """In minutes from the day's midnight."""
    start, *ends = (
        max(each.minutes + (sun_minute(each.event, day, place) if each.event else 0), 0)
        for each in span
        if each
    )
    if not (span.end and ends):
        ends = [start + length for at, length in _OPEN_ENDS if start >= at]
        return start, ends[0] if ends else MINUTES_A_DAY
    # In winter, "sunrise-09:00" and "17:00-dusk" may be over before they begin.
    is_by_day = span.start.event in ("dawn", "sunrise") or span.end.event in ("sunset", "dusk")
    return start, ends[0] + MINUTES_A_DAY * (ends[0] <= start and not is_by_day)
