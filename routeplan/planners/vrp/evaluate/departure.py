"""When to leave, where a leg's time depends on when it starts.

Leaving later never arrives earlier. So given the departure and the places of the breaks, everything
happens as early as it can, and many such days are walked side by side.
"""

import math
from collections.abc import Sequence
from itertools import product

import numpy as np

from routeplan.network.speeds.spread import Risk
from routeplan.planners.vrp.evaluate.day import ENOUGH_SLACK_MS, USUAL_START_MS, Choice, Day, Stage
from routeplan.planners.vrp.evaluate.timetable import best_timetable
from routeplan.planners.vrp.evaluate.walks import NO_SLOT, Arrival, walked
from routeplan.runtime.arrays import Array

FIRST_STEPS, FINER_STEPS = 120, 8
FINEST_MS = 20
MOST_PLACINGS = 200
"""Of a day's breaks, that are tried for each departure."""


def best_departure(
    stages: Sequence[Stage], arrivals: Sequence[Arrival], day: Day, risk: Risk, tolerance: float
) -> Choice:
    """The cheapest. Within a `tolerance` of the cost of driving, it is the earliest, which leaves
    the most slack. With no shift, a route leaves at 08:00 unless its windows need otherwise."""
    last_opening = max(window[0] for stage in stages for window in stage.windows)
    low, high = day.earliest, max(last_opening, USUAL_START_MS) if day.start is None else day.end
    high = low if day.has_left else max(high, low)
    likely = best_timetable(stages, day).choice if len(day.rests) > 1 else None
    leaves = np.union1d(
        np.linspace(low, high, FIRST_STEPS).round(),
        np.clip(
            [USUAL_START_MS if day.start is None else low, likely.leave if likely else low],
            low,
            high,
        ),
    )
    placings, step, enough = _placings(stages, arrivals, day, leaves, likely), high - low, None
    step /= FIRST_STEPS - 1
    while True:
        leave, slots = np.tile(leaves, len(placings)), placings.repeat(len(leaves), axis=0)
        days = walked(stages, arrivals, day, risk, leave, slots)
        driving = days.driving if day.start is not None else days.driving.min()
        cost, is_sound = days.cost + day.drive_rate * driving, days.over <= days.over.min() + 0.5
        least = cost[is_sound].min()
        bearable = least + tolerance * day.drive_rate * days.driving.min() + 1e-9 * abs(least)
        enough = bearable if enough is None else min(enough, bearable)
        is_good = is_sound & (cost <= max(enough, least + 1e-9 * abs(least)))
        order = leave if day.start is not None else np.abs(leave - USUAL_START_MS)
        # On arrival, a break leaves every departure where the driver expects it.
        awkward = np.where(slots == NO_SLOT, 0, 2 - slots % 2).sum(axis=1)
        at = np.lexsort((awkward, order, ~is_good))[0]
        if step <= FINEST_MS:
            break
        near = leave[at] + step * np.linspace(-1, 1, 2 * FINER_STEPS + 1)
        leaves, step = np.unique(near.round().clip(low, high)), step / FINER_STEPS
    if day.start is None and leave[at] < USUAL_START_MS:  # it leaves no later than it must
        earlier = np.maximum(leave[at : at + 1] - ENOUGH_SLACK_MS, low)
        spared = walked(stages, arrivals, day, risk, earlier, slots[at : at + 1])
        if spared.over[0] <= days.over[at] and spared.cost[0] <= days.cost[at] + 1e-6:
            return spared.choice(0)
    return days.choice(at)


def _placings(
    stages: Sequence[Stage],
    arrivals: Sequence[Arrival],
    day: Day,
    leaves: Array,
    likely: Choice | None,
) -> Array:
    """Rows of a slot for each rest: none, or one that some departure reaches at about its time."""
    if not day.rests:
        return np.zeros((1, 0), int)
    unplaced = np.full((len(leaves), len(day.rests)), NO_SLOT)
    times = np.array(walked(stages, arrivals, day, Risk(), leaves, unplaced).chances)
    each_rest, rested, most = [], 0, int(MOST_PLACINGS ** (1 / len(day.rests)))
    for rest in day.rests:
        is_near = (times[:-1] <= rest.closes) & (times[1:] + rested >= rest.opens)
        slots = np.flatnonzero(is_near.any(axis=1))
        slots = np.unique(np.append(slots, slots[:1] - 1).clip(0))
        each_rest.append([NO_SLOT, *slots[:: math.ceil(len(slots) / most) or 1]])
        rested += rest.length
    rows = list(product(*each_rest))
    if likely:
        slot_of = {each.rest: each.slot for each in likely.breaks}
        rows.append(tuple(slot_of.get(rest, NO_SLOT) for rest in day.rests))
    return np.array(rows)
