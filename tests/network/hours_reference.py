"""Seeded conditions, and a slow reading of them that follows OSM's reference evaluator. It works on
the rules as they were drawn, and never sees their text."""

import calendar
from collections.abc import Callable
from datetime import date, timedelta
from typing import NamedTuple

WEEKDAYS = ("Mo", "Tu", "We", "Th", "Fr", "Sa", "Su")
MONTHS = tuple(calendar.month_abbr)[1:]
YEAR, EASTER = 2027, date(2027, 3, 28)
SUMMER = date(2027, 3, 28), date(2027, 10, 31)


class Rule(NamedTuple):
    days: str
    is_for: Callable[[date], bool]
    spans: list[tuple[int, int]]  # in half hours
    off: bool
    separator: str

    def __str__(self):
        times = ",".join("-".join(f"{n // 2:02}:{n % 2 * 30:02}" for n in s) for s in self.spans)
        return self.separator + " ".join(filter(None, (self.days, times, "off" * self.off)))


def _round(first, at, last):
    return first <= at <= last if first <= last else not last < at < first


def _dates(chance):
    (m, n), (d, e) = chance.sample(range(1, 13), 2), chance.sample(range(1, 29), 2)
    week = chance.randint(2, 25)
    return chance.choice(
        [("", lambda day: True)] * 5
        + [
            (f"{MONTHS[m - 1]}-{MONTHS[n - 1]}", lambda day: _round(m, day.month, n)),
            (
                f"{MONTHS[m - 1]} {d:02}-{MONTHS[n - 1]} {e:02}",
                lambda day: _round((m, d), (day.month, day.day), (n, e)),
            ),
            (f"{YEAR} {MONTHS[m - 1]} {d:02}", lambda day: day == date(YEAR, m, d)),
            ("easter", lambda day: day == EASTER),
            ("Mar Su[-1]-Oct Su[-1]", lambda day: SUMMER[0] <= day <= SUMMER[1]),
            (f"week {week:02}-{2 * week:02}", lambda day: week <= day.isocalendar()[1] <= 2 * week),
        ]
    )


def _weekdays(chance):
    a, b = chance.sample(range(7), 2)
    return chance.choice(
        [
            ("", lambda day: True),
            (f"{WEEKDAYS[a]}-{WEEKDAYS[b]}", lambda day: _round(a, day.weekday(), b)),
            (f"{WEEKDAYS[a]},{WEEKDAYS[b]}", lambda day: day.weekday() in (a, b)),
            (
                f"{WEEKDAYS[a]}[1,3]",
                lambda day: day.weekday() == a and (day.day - 1) // 7 in (0, 2),
            ),
            (
                f"{WEEKDAYS[a]}[-1]",
                lambda day: day.weekday() == a and (day + timedelta(7)).month != day.month,
            ),
        ]
    )


def drawn_rules(chance):
    """No two in a row are for the same days, which we read in our own way."""
    rules = []
    for _ in range(chance.randint(1, 3)):
        (dates, in_dates), (weekdays, on_weekday) = _dates(chance), _weekdays(chance)
        days = f"{dates} {weekdays}".strip()
        count = chance.randint(0 if days else 1, 2)
        spans = [tuple(chance.sample(range(1, 48), 2)) for _ in range(count)]
        if rules and days == rules[-1].days:
            continue
        may_add = rules and rules[-1].spans and days and not days[0].isdigit()
        separator = chance.choice(["; ", "; ", ", " if may_add else "; "]) if rules else ""

        def is_for(day, in_dates=in_dates, on_weekday=on_weekday):
            return in_dates(day) and on_weekday(day)

        rules.append(Rule(days, is_for, spans, bool(rules) and chance.random() < 0.25, separator))
    return rules


def half_hours_held(rules, day):
    held = set()
    for before, rule in zip([None, *rules], rules, strict=False):
        if rule.is_for(day):
            replaces = rule.days or (before and not before.days)
            if replaces and not rule.off and rule.separator != ", ":
                held = set()
            own = {n for a, b in rule.spans or [(0, 48)] for n in range(a, b if a < b else 48)}
            held = held - own if rule.off else held | own
        if rule.is_for(day - timedelta(1)):
            own = {n for a, b in rule.spans if b < a for n in range(b)}
            held = held - own if rule.off else held | own
    return [n in held for n in range(48)]
