"""The terms in which the evaluator times a route. Times are milliseconds.

A *slot* is a place for a break: 0 at the start, `2i + 1` before stage `i`'s service, and `2i + 2`
after it.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

USUAL_START_MS = 8 * 3_600_000
"""With no shift, a route leaves at 08:00 unless a window needs it to leave earlier."""
ENOUGH_SLACK_MS = 30 * 60_000
"""More than this is no reason to work later in the day."""

Window = tuple[int, float]
ALWAYS: tuple[Window] = ((0, math.inf),)


class Ride(NamedTuple):
    """From the end of the service at an earlier stage, to the start of this one's."""

    pickup: int
    longest: int


class Stage(NamedTuple):
    """A leg, and the halt at its end. The last stage is the way home."""

    drive: int
    parking: int = 0
    service: int = 0
    windows: Sequence[Window] = ALWAYS
    held: int = 0  # of `drive`: the wait before it, for a street to open
    ride: Ride | None = None

    @property
    def driving(self) -> int:
        return self.drive - self.held


class Rest(NamedTuple):
    """The window in which a break starts, and its length."""

    opens: int
    closes: float
    length: int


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
    rests: Sequence[Rest]
    soft: bool
    wait_rate: float = 0
    late_rate: float = 0
    drive_rate: float = 0
    ready: int = 0  # it cannot leave before this, whatever its shift
    has_left: bool = False  # it goes on as soon as it is ready
    longest_stint: Stint = NO_LIMIT
    first_stint: Stint = Stint()
    rest_ms: int = 0

    @property
    def earliest(self) -> int:
        return max(self.start or 0, self.ready)

    @property
    def stint_rest(self) -> Rest:
        return Rest(0, math.inf, self.rest_ms)


class Break(NamedTuple):
    slot: int
    rest: Rest
    start: int = 0


class Choice(NamedTuple):
    """A timetable in short. Each stage has a window, by its number, and a time until which it is
    held back so that a ride is short enough."""

    leave: int
    breaks: Sequence[Break]
    windows: list[int]
    holds: list[int]


class Timetable(NamedTuple):
    """`slack` is how much later each service could start."""

    choice: Choice
    arrivals: list[int]
    starts: list[int]
    late: list[int]
    slack: list[float]

    @property
    def leave(self) -> int:
        return self.choice.leave

    @property
    def breaks(self) -> Sequence[Break]:
        return self.choice.breaks

    @property
    def end(self) -> int:
        return self.arrivals[-1]


def with_margin(stages: Sequence[Stage], day: Day, margin: int) -> tuple[Sequence[Stage], Day]:
    """With every window and the shift ending that much sooner. A window keeps its first moment."""
    if not margin:
        return stages, day
    stages = [s._replace(windows=[(a, max(b - margin, a)) for a, b in s.windows]) for s in stages]
    return stages, day._replace(end=day.end - margin)


def start_of(stage: Stage, ready: int) -> tuple[int, int]:
    """When service starts, in the first window that has not closed, and how late that is."""
    opens, closes = next((w for w in stage.windows if ready <= w[1]), stage.windows[-1])
    return max(ready, opens), int(max(ready - closes, 0))


def breaks_at(choice: Choice, slot: int) -> list[Break]:
    return [each for each in choice.breaks if each.slot == slot]
