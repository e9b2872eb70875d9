"""When to leave, where a leg's time depends on when it starts.

Labels give the likely choices of windows and breaks at a few departures. Each of those is then
followed from many departures side by side, and the range narrows round the best.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np

from routeplan.planners.vrp.evaluate.day import (
    ENOUGH_SLACK_MS,
    NO_LIMIT,
    USUAL_START_MS,
    Day,
    PlacedActivity,
    Schedule,
    Stage,
    Time,
)
from routeplan.planners.vrp.evaluate.forward import State, first_state, follow_with_holds, overruns
from routeplan.planners.vrp.evaluate.labels import awkwardness, final_labels
from routeplan.planners.vrp.evaluate.timetable import Timetable, best_timetable, held_timetable
from routeplan.runtime.arrays import Array

FIRST_STEPS, FINER_STEPS, FINEST_MS = 120, 8, 20
SAMPLES, KEPT, MAX_LABELS = 4, 3, 8
"""The departures at which labels are grown; the choices kept from each, and from each scan;
and the labels kept on the way."""

Choices = tuple[PlacedActivity, ...]


def best_departure(stages: Sequence[Stage], day: Day, tolerance: float) -> Timetable:
    """The cheapest. Within a `tolerance` of the cost of driving, it is the earliest, which leaves
    the most slack. With no shift, a route leaves at 08:00 unless its windows need otherwise."""
    low, high = _range(stages, day)
    constant = [stage._replace(drive_at=None) for stage in stages]
    likely = best_timetable(constant, day._replace(risk=day.risk._replace(deviations=0))).schedule
    leaves = np.clip([USUAL_START_MS if day.start is None else low, likely.leave], low, high)
    choices = [tuple(each._replace(hold=0) for each in likely.activities)]
    has_choices = day.rests or day.longest_stint != NO_LIMIT or any(s.windows[1:] for s in stages)
    if has_choices:
        opens = np.clip([rest.windows[0][0] for rest in day.rests], low, high)
        leaves = np.unique([*leaves, *opens, *np.linspace(low, high, SAMPLES).round()])
        choices += [each for leave in leaves for each in _choices_at(stages, day, int(leave))]
    leaves = np.union1d(leaves, np.linspace(low, high, FIRST_STEPS).round())
    step, enough = (high - low) / (FIRST_STEPS - 1), np.inf
    while True:
        choices = list(dict.fromkeys(choices))
        figures = np.array([_scanned(stages, day, each, leaves) for each in choices])
        over, cost, idle, driving = figures.transpose(1, 0, 2)
        cost = cost + day.drive_rate * (driving if day.start is not None else driving.min())
        cost[over > over.min() + 0.5] = np.inf
        least = cost.min() + 1e-9 * abs(cost.min())
        enough = min(enough, least + tolerance * day.drive_rate * driving.min())
        order = np.abs(leaves - USUAL_START_MS) if day.start is None else leaves
        order = np.where(cost <= max(enough, least), -order if day.ends_early else order, np.inf)
        at = order.min(axis=0).argmin()
        awkward = np.array([awkwardness(stages, each) for each in choices])
        best = np.lexsort((idle[:, at], awkward, order[:, at]))[0]
        chosen, leave = choices[best], int(leaves[at])
        if step <= FINEST_MS:
            break
        choices = [choices[n] for n in np.lexsort((cost.min(axis=1), order.min(axis=1)))[:KEPT]]
        if has_choices and step > 100 * FINEST_MS:
            choices += _choices_at(stages, day, leave)
        near = leave + step * np.linspace(-1, 1, 2 * FINER_STEPS + 1)
        leaves, step = np.unique(near.round().clip(low, high)), step / FINER_STEPS
    if day.start is None and leave < USUAL_START_MS:  # it leaves no later than it must
        earlier = max(leave - ENOUGH_SLACK_MS, low)
        over, cost, *_ = _scanned(stages, day, chosen, np.array([earlier, leave], float))
        leave = earlier if over[0] <= over[1] and cost[0] <= cost[1] + 1e-6 else leave
    return held_timetable(stages, day, Schedule(leave, chosen))


def _range(stages: Sequence[Stage], day: Day) -> tuple[int, int]:
    """Of the departures that are worth a try."""
    rests = day.rests if day.rests_are_required else ()
    last_opening = max([s.windows[-1][0] for s in stages] + [r.windows[-1][0] for r in rests])
    high = max(last_opening, USUAL_START_MS) if day.end == np.inf else day.end
    high = min(high, last_opening) if day.ends_early else high
    return day.earliest, day.earliest if day.has_left else int(max(high, day.earliest))


def _choices_at(stages: Sequence[Stage], day: Day, leave: int) -> list[Choices]:
    stages = [stage._replace(drive_at=stage.drive_at and cache(stage.drive_at)) for stage in stages]
    day = day._replace(minds_near_misses=True)
    labels = final_labels(stages, day, first_state(day, leave, leave), True, MAX_LABELS)
    labels.sort(
        key=lambda k: (*_figures(day, leave, k[1], k[0]), awkwardness(stages, k[1]), k[0].idle)
    )
    return [tuple(activities) for _, activities in labels[:KEPT]]


def _scanned(stages: Sequence[Stage], day: Day, choices: Choices, leaves: Array) -> Array:
    """The `_figures` from each departure, the time spent idle, and the driving."""
    states = follow_with_holds(day, first_state(day, leaves, leaves), stages, choices)[1]
    over, cost = _figures(day, states[0].clock, choices, states[-1])
    driving = 0 if day.ends_early else states[-1].driving
    return np.array(np.broadcast_arrays(over, cost, states[-1].idle, driving))


def _figures(
    day: Day, leave: Time, activities: Sequence[PlacedActivity], last: State
) -> tuple[Time, Time]:
    """By how much the rules are broken, and the cost of all but the driving."""
    over = sum(overruns(day, leave, activities, last).values()) + last.ride_over
    cost = last.clock if day.ends_early else day.wait_rate * last.idle + day.late_rate * last.late
    return over + (not day.soft) * last.late, cost
