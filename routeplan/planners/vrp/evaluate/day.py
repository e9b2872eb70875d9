"""The terms in which the evaluator times a route. Times are milliseconds."""

import math
from collections.abc import Callable, Sequence
from enum import IntEnum
from typing import Any, NamedTuple

from routeplan.activities import ActivityKind
from routeplan.network.speeds.spread import Risk

USUAL_START_MS = 8 * 3_600_000
"""With no shift, a route leaves at 08:00 unless a window needs it to leave earlier."""
IN_HAND_MS = 10 * 60_000
ENOUGH_SLACK_MS = 30 * 60_000
"""More than this is no reason to work later in the day."""

Window = tuple[int, float]
ALWAYS: tuple[Window] = ((0, math.inf),)
Time = Any
"""A number; or an array, with a cell for each of many days that are timed side by side."""


class RideLimit(NamedTuple):
    """From the end of an earlier stage, at which the rider boards, to the start of this one."""

    boarding: int
    longest: int


class Stage(NamedTuple):
    """A leg, and the activity at its end. A route's first stage is its start, which has no leg."""

    kind: ActivityKind
    drive: int = 0
    parking: int = 0
    length: int = 0
    windows: Sequence[Window] = ALWAYS
    held: int = 0  # of `drive`: the wait before it, for a street to open
    setup: int = 0  # of `length`
    ride: RideLimit | None = None
    barred: frozenset[int] = frozenset()  # the day's rests that the load on its leg rules out
    boarded: int = -1  # the stage at which a rider or a shipment that ends here came aboard
    drive_at: Callable[[Time], Time] | None = None  # where `drive` depends on when it begins


class Rest(NamedTuple):
    """A break. `number` is its position among the day's rests, or -1 if it only ends a stint."""

    number: int
    length: int
    windows: Sequence[Window] = ALWAYS

    @property
    def closes(self) -> float:
        return self.windows[-1][1]


class Stint(NamedTuple):
    """Between two breaks. Work is all but waiting."""

    driving: float = 0
    work: float = 0


NO_LIMIT = Stint(math.inf, math.inf)


class Day(NamedTuple):
    """A vehicle's hours. A break of `rest_ms` or more ends a stint."""

    start: int | None
    end: float
    longest: float
    max_driving: float
    rests: Sequence[Rest]
    rests_are_required: bool
    soft: bool
    ends_early: bool  # an early end ranks before a short day
    wait_rate: float
    late_rate: float
    drive_rate: float
    ready: int  # it cannot leave before this, whatever its shift
    has_left: bool  # it goes on as soon as it is ready
    longest_stint: Stint
    first_stint: Stint
    rest_ms: int
    risk: Risk = Risk()
    in_hand: int | None = None  # wanted before each window closes. None leaves the cheapest be
    minds_slack: bool = True  # whether, of timetables that cost alike, it takes that with most
    minds_near_misses: bool = False  # since leaving at another time might mend them

    @property
    def earliest(self) -> int:
        return max(self.start or 0, self.ready)


class LegPosition(IntEnum):
    """On its stage. Only a break can be anywhere but on arrival."""

    BEFORE_LEG, EN_ROUTE, ON_ARRIVAL = range(3)


class PlacedActivity(NamedTuple):
    """A stage's activity, or a `rest` on the way to it. It starts in one of its windows, or in
    none for -1; and not before its `hold`."""

    stage: int
    window: int = 0
    rest: Rest | None = None
    where: LegPosition = LegPosition.ON_ARRIVAL
    hold: Time = 0

    def hours(self, stage: Stage) -> Window:
        return ALWAYS[0] if self.window < 0 else (self.rest or stage).windows[self.window]


class Schedule(NamedTuple):
    """A timetable in short. Given these choices, everything happens as early as it can."""

    leave: int
    activities: Sequence[PlacedActivity]


def with_margin(stages: Sequence[Stage], day: Day, margin: int) -> tuple[Sequence[Stage], Day]:
    """With every window and the shift ending that much sooner. A window keeps its first moment."""
    if not margin:
        return stages, day
    stages = [s._replace(windows=[(a, max(b - margin, a)) for a, b in s.windows]) for s in stages]
    in_hand = day.in_hand and max(day.in_hand - margin, 0)
    return stages, day._replace(end=day.end - margin, in_hand=in_hand)
