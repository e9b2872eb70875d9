"""Days of the week, frequencies and ranges of dates, as people write them in a cell."""

import re
from contextlib import suppress
from functools import cache

from routeplan.io.lists import words
from routeplan.io.lists.cells.dates import Moment
from routeplan.io.lists.cells.numbers import folded
from routeplan.io.lists.cells.times import parse_date

_NAMES = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_SETS = {"working": range(5), "weekend": range(5, 7), "every": range(7)}
_DASH = r" ?(?:[-–—~〜]|\.\.|\b(?:to|until|through|thru|bis)\b|から) ?"
_RUN_TOGETHER = re.compile(r"(?<=[月火水木金土日])(?=[月火水木金土日])")
_TIMES_A_WEEK = re.compile(
    r"(?:週に?)?(\d)(?:\.0*)? ?(?:x|×|times?|visits?|回|mal)? ?"
    r"(?:(?:a|per|pro|each|/) ?(?:week|wk|w|woche|週)|weekly|pw)?"
)


@cache
def _days_by_word() -> dict[str, range]:
    every = {name: range(day, day + 1) for day, name in enumerate(_NAMES)} | _SETS
    return {
        word.replace("_", " "): days
        for name, days in every.items()
        for word in words.likely("weekdays", name).split()
    }


def parse_weekdays(text: str) -> frozenset[int]:
    """`Mon;Thu`, `Mon-Fri`, `weekdays` or `月水金`. Monday is 0."""
    known, text = _days_by_word(), folded(text).casefold()
    if text in known:
        return frozenset(known[text])
    text = re.sub(_DASH, "-", re.sub(r"(?<=[月火水木金土日])曜日?|only", "", text))
    days = set[int]()
    for part in filter(
        None, re.split(r"[\s,;/|+&、・]|\b(?:and|or)\b", _RUN_TOGETHER.sub(" ", text))
    ):
        ends = [known.get(word.rstrip(".")) for word in part.split("-")]
        if not all(ends) or len(ends) > 2:
            raise ValueError("is not days of the week. Write them as Mon;Thu or Mon-Fri")
        first, last = (ends[0] or _SETS["every"])[0], (ends[-1] or _SETS["every"])[-1]
        days |= {(first + step) % 7 for step in range((last - first) % 7 + 1)}
    return frozenset(days)


def parse_frequency(text: str) -> int | None:
    """Visits a week, where 7 is every day; or None for a single visit."""
    text = folded(text).casefold()
    for name, count in (("once", None), ("weekly", 1), ("twice", 2), ("thrice", 3), ("daily", 7)):
        if re.sub(r"[- ]+", "_", text) in words.likely("frequencies", name).split():
            return count
    if (match := _TIMES_A_WEEK.fullmatch(text)) and 1 <= int(match[1]) <= 7:
        return int(match[1])
    raise ValueError(
        "is not a number of visits a week. Write 1 to 7, or leave it empty for a single visit"
    )


def parse_dates(text: str) -> tuple[Moment, Moment | None]:
    """A date, or the first and the last of a range."""
    with suppress(ValueError):
        return parse_date(text), None
    text = folded(text).casefold()
    for cut in re.finditer(f"{_DASH}|[:/]", text[:60]):
        with suppress(ValueError):
            return parse_date(text[: cut.start()]), parse_date(text[cut.end() :])
    raise ValueError("is not a date. Write it as 2025-03-31, or as 2025-03-31 to 2025-04-02")
