"""The evaluator's timetable for a fixed sequence of legs and halts, in plain Python.

Times are milliseconds.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

USUAL_START_MS = 8 * 3_600_000
"""With no shift, a route leaves at 08:00 unless a window needs it to leave earlier."""

ALWAYS = ((0, math.inf),)


class Step(NamedTuple):
    """A leg, and the halt at its end. The last step is the way home."""

    drive: int
    parking: int = 0
    service: int = 0
    windows: Sequence[tuple[int, float]] = ALWAYS


class Day(NamedTuple):
    """A vehicle's hours. A break is the window in which it starts, and its length."""

    start: int | None
    end: float
    longest: float
    rest: tuple[int, ...] | None
    soft: bool


class Timetable(NamedTuple):
    """`rest` is the break's slot (0 at the start, `2i + 1` before step `i`'s service, `2i + 2`
    after it) and its start."""

    leave: int
    arrivals: list[int]
    starts: list[int]
    late: list[int]
    rest: tuple[int, int] | None

    @property
    def end(self) -> int:
        return self.arrivals[-1]


def broken_hours(table: Timetable, day: Day) -> list[str]:
    """Which of the rules on the day as a whole are broken."""
    misses_break = False
    if day.rest:
        due = day.rest[1]
        misses_break = table.rest[1] > due if table.rest else table.leave < due < table.end
    faults = {
        "shift": table.end > day.end,
        "max_hours": table.end - table.leave > day.longest,
        "break": misses_break,
    }
    return [rule for rule, is_broken in faults.items() if is_broken]


def best_timetable(steps: Sequence[Step], day: Day) -> Timetable:
    """The one that breaks fewest rules and ends first, leaving as late as it can for that end."""
    earliest = day.start or 0
    plain = _simulate(steps, day, earliest, None)
    slots: list[int | None] = [None]
    if day.rest and plain.end > day.rest[1]:
        done = [start + step.service for start, step in zip(plain.starts, steps, strict=True)]
        times = [
            earliest,
            *(t for pair in zip(plain.arrivals[:-1], done, strict=False) for t in pair),
        ]
        # Of the slots before the break may start, only the last few can be best.
        first = max(sum(time <= day.rest[0] for time in times) - 3, 0)
        slots += [slot for slot in range(first, len(times)) if times[slot] <= day.rest[1]]
    tables = []
    for slot in slots:
        soonest = _simulate(steps, day, earliest, slot)
        if day.start is None:
            usual = min(USUAL_START_MS, _latest_leave(steps, day, soonest, math.inf))
            tables.append(_leaving_late(steps, day, _simulate(steps, day, usual, slot)))
        tables.append(_leaving_late(steps, day, soonest))

    def rank(table: Timetable) -> tuple[float, ...]:
        faults = len(broken_hours(table, day)) + (0 if day.soft else sum(map(bool, table.late)))
        too_early = max(USUAL_START_MS - table.leave, 0) if day.start is None else 0
        return faults, sum(table.late), too_early, table.end, table.rest is not None, -table.leave

    return min(tables, key=rank)


def start_of(step: Step, ready: int) -> tuple[int, int]:
    """When service starts, in the first window that has not closed, and how late that is."""
    opens, closes = next((w for w in step.windows if ready <= w[1]), step.windows[-1])
    return max(ready, opens), int(max(ready - closes, 0))


def _simulate(steps: Sequence[Step], day: Day, leave: int, slot: int | None) -> Timetable:
    table, clock = Timetable(leave, [], [], [], None), leave

    def rested(at: int) -> int:
        nonlocal table
        if at != slot or not day.rest:
            return clock
        table = table._replace(rest=(at, max(clock, day.rest[0])))
        return max(clock, day.rest[0]) + day.rest[2]

    for index, step in enumerate(steps):
        clock = rested(2 * index) + step.drive
        table.arrivals.append(clock)
        clock += step.parking
        clock = rested(2 * index + 1)
        start, late = start_of(step, clock)
        table.starts.append(start)
        table.late.append(late)
        clock = start + step.service
    return table


def _latest_leave(steps: Sequence[Step], day: Day, table: Timetable, end: float) -> int:
    """The latest start that ends by a time, and makes nothing later than is allowed or was."""

    def before_rest(at: int) -> float:
        if not (day.rest and table.rest and table.rest[0] == at):
            return clock
        return min(clock - day.rest[2], max(day.rest[1], table.rest[1]))

    clock = end
    for index, step in reversed(list(enumerate(steps))):
        clock -= step.service
        closes = [closes for opens, closes in step.windows if opens <= clock][-1]
        clock = min(clock, max(closes, table.starts[index]))
        clock = before_rest(2 * index + 1) - step.parking - step.drive
        clock = before_rest(2 * index)
    return int(min(clock, 2**62))


def _leaving_late(steps: Sequence[Step], day: Day, table: Timetable) -> Timetable:
    return _simulate(
        steps, day, _latest_leave(steps, day, table, table.end), table.rest and table.rest[0]
    )
