"""Timing a route whose windows and breaks have been chosen, and judging its hours."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from routeplan.planners.vrp.evaluate.day import (
    NO_LIMIT,
    Break,
    Choice,
    Day,
    Rest,
    Stage,
    Timetable,
)


class Step(NamedTuple):
    """Travel, and then a stage's service in one of its windows, or a break in a slot."""

    travel: int
    opens: int
    closes: float
    length: int
    stage: int | None
    slot: int = 0


Rides = list[tuple[int, int, int]]
"""The positions of a pick-up and its drop-off among some steps, and the longest time between."""


def rides_of(steps: Sequence[Step], stages: Sequence[Stage]) -> Rides:
    position = {step.stage: at for at, step in enumerate(steps) if step.stage is not None}
    return [
        (position[ride.pickup], at, steps[position[ride.pickup]].length + ride.longest)
        for stage, at in position.items()
        if (ride := stages[stage].ride)
    ]


def earliest_starts(steps: Sequence[Step], rides: Rides, clock: int, soft: bool) -> list[int]:
    """Each pick-up is put off by as much as its ride is too long, where that can help."""
    holds = [step.opens for step in steps]
    rides = [
        (a, b, most)
        for a, b, most in rides
        if sum(steps[at].length + steps[at + 1].travel for at in range(a, b)) <= most
    ]
    while True:
        starts, now = [], clock
        for step, hold in zip(steps, holds, strict=True):
            starts.append(max(now + step.travel, hold))
            now = starts[-1] + step.length
        needs = (
            (a, starts[b] - most if soft else min(starts[b] - most, steps[a].closes))
            for a, b, most in rides
        )
        if not (later := [(a, int(need)) for a, need in needs if need > starts[a]]):
            return starts
        for a, need in later:
            holds[a] = need


def latest_starts(
    steps: Sequence[Step], rides: Rides, starts: Sequence[int], end_by: float = math.inf
) -> list[float]:
    """With no step later than it is at `starts`, if it is late there."""
    bounds = [step.closes for step in steps]
    while True:
        bound = end_by
        for at in reversed(range(len(steps))):
            bounds[at] = max(min(bounds[at], bound - steps[at].length), starts[at])
            bound = bounds[at] - steps[at].travel
        caps = ((b, max(bounds[a] + most, starts[b])) for a, b, most in rides)
        if not (sooner := [(b, cap) for b, cap in caps if cap < bounds[b]]):
            return bounds
        for b, cap in sooner:
            bounds[b] = cap


def timetable_of(stages: Sequence[Stage], day: Day, choice: Choice) -> Timetable:
    steps, travel, breaks = [], 0, list(reversed(choice.breaks))
    for index, (stage, window) in enumerate(zip(stages, choice.windows, strict=True)):
        for slot, onward in ((2 * index, stage.drive + stage.parking), (2 * index + 1, 0)):
            while breaks and breaks[-1].slot == slot:
                steps.append(Step(travel, *breaks.pop().rest, None, slot))
                travel = 0
            travel += onward
        steps.append(Step(travel, *stage.windows[window], stage.service, index))
        travel = 0
    held = [
        step._replace(opens=max(step.opens, choice.holds[step.stage]))
        if step.stage is not None
        else step
        for step in steps
    ]
    return timed(
        steps, earliest_starts(held, [], choice.leave, day.soft), choice.leave, stages, day
    )


def timed(
    steps: Sequence[Step], starts: list[int], leave: int, stages: Sequence[Stage], day: Day
) -> Timetable:
    breaks = [
        Break(step.slot, Rest(step.opens, step.closes, step.length), start)
        for step, start in zip(steps, starts, strict=True)
        if step.stage is None
    ]
    taken = {each.rest for each in breaks}
    due = [rest.closes for rest in day.rests if rest not in taken and leave < rest.closes]
    bounds = latest_starts(steps, [], starts, min(day.end, leave + day.longest, *due))
    for a, b, most in rides_of(steps, stages):  # once it has begun, a ride limits any delay
        bound: float = starts[a] + most
        for at in range(b, a, -1):
            bounds[at] = max(min(bounds[at], bound), starts[at])
            bound -= steps[at].travel + steps[at - 1].length

    table = Timetable(Choice(leave, breaks, [], []), [], [], [], [])
    clock, ready = leave, None
    for step, start, bound in zip(steps, starts, bounds, strict=True):
        if ready is None and (step.stage is not None or step.slot % 2):
            ready = clock + step.travel
        if step.stage is not None and ready is not None:
            stage, is_held = stages[step.stage], start > max(clock + step.travel, step.opens)
            table.choice.windows.append(stage.windows.index((step.opens, step.closes)))
            table.choice.holds.append(start if is_held else 0)
            table.arrivals.append(ready - stage.parking)
            table.starts.append(start)
            table.late.append(int(max(start - step.closes, 0)))
            table.slack.append(bound - start)
            ready = None
        clock = start + step.length
    return table


def missed_rests(table: Timetable, day: Day) -> list[Rest]:
    starts = {each.rest: each.start for each in table.breaks}
    return [
        rest
        for rest in day.rests
        if (starts[rest] > rest.closes if rest in starts else table.leave < rest.closes < table.end)
    ]


def stint_overrun(table: Timetable, stages: Sequence[Stage], day: Day) -> float:
    """The most by which any stint is too long."""
    if day.longest_stint == NO_LIMIT:
        return 0
    rested = {each.slot for each in table.breaks if each.rest.length >= day.rest_ms}
    (driving, work), over = day.first_stint, 0.0
    for index, stage in enumerate(stages):
        parts = (stage.driving, stage.driving + stage.parking), (0, stage.service)
        for slot, (driven, worked) in enumerate(parts, 2 * index):
            driving, work = (
                (driven, worked) if slot in rested else (driving + driven, work + worked)
            )
            if worked:
                over = max(over, driving - day.longest_stint.driving, work - day.longest_stint.work)
    return over


def long_rides(table: Timetable, stages: Sequence[Stage]) -> dict[int, int]:
    """The length of each that is too long, by its drop-off's stage."""
    lengths = (
        (at, table.starts[at] - table.starts[ride.pickup] - stages[ride.pickup].service, ride)
        for at, stage in enumerate(stages)
        if (ride := stage.ride)
    )
    return {at: length for at, length, ride in lengths if length > ride.longest}


def broken_hours(table: Timetable, stages: Sequence[Stage], day: Day) -> list[str]:
    """Which of the rules on the day as a whole are broken."""
    faults = {
        "shift": table.end > day.end,
        "max_hours": table.end - table.leave > day.longest,
        "break": missed_rests(table, day),
        "break_after": stint_overrun(table, stages, day),
    }
    return [rule for rule, is_broken in faults.items() if is_broken]
