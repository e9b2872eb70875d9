"""A route is a list of activities. These are their kinds, and their forms as planned and timed."""

from collections.abc import Iterable, Mapping
from enum import IntEnum
from typing import NamedTuple


class ActivityKind(IntEnum):
    START, VISIT, RELOAD, BREAK, END = range(5)


START, VISIT, RELOAD, BREAK, END = ActivityKind


class Activity(NamedTuple):
    """A visit to a `stop`, by its number, or a call at a depot. Its `row` in the travel table is
    the place and the heading, and is -1 until those are chosen."""

    kind: ActivityKind
    stop: int = -1
    row: int = -1


class TimedActivity(NamedTuple):
    """`number` is a visit's position in its route, or a break's among its vehicle's. `distance_m`
    has been driven by then, and the `load` is aboard afterwards."""

    kind: ActivityKind
    number: int
    arrive_s: float
    start_s: float
    end_s: float
    setup_s: float
    distance_m: float
    load: Mapping[str, float]


def stops_of(activities: Iterable[Activity]) -> list[int]:
    return [each.stop for each in activities if each.kind == VISIT]


def renumbered(
    activities: Iterable[Activity], stops: Mapping[int, int], rows: Mapping[int, int] | None = None
) -> list[Activity]:
    """With the new number of each stop, and perhaps of each row."""
    return [
        Activity(kind, stops[stop] if kind == VISIT else stop, rows[row] if rows else row)
        for kind, stop, row in activities
    ]
