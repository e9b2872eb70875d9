"""When to leave, where a leg's time depends on when it starts.

Leaving later never arrives earlier. So given the departure and the place of the break, everything
happens as early as it can, and many such days are walked side by side.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from routeplan.network.speeds.spread import Risk
from routeplan.planners.vrp.evaluate.timetable import (
    ENOUGH_SLACK_MS,
    USUAL_START_MS,
    Choice,
    Day,
    Stage,
)
from routeplan.runtime.arrays import Array

Arrival = Callable[[Array], Array]

FIRST_STEPS, FINER_STEPS = 120, 8
FINEST_MS = 20
MOST_DAYS = 6000
"""That are walked at once."""


class _Days(NamedTuple):
    """By departure and slot."""

    over: Array  # by how much the rules are broken
    driving: Array
    cost: Array  # of all but the driving
    windows: list[Array]
    chances: list[Array]  # to take the break, by slot: when the vehicle is there


class _Walk:
    """`buffer` is the delay that must be allowed for, which a wait absorbs."""

    def __init__(self, leave: Array, risk: Risk) -> None:
        self.clock, self._risk = leave, risk
        self.over = self.late = self.driving = self._variance = self._exposed = 0.0 * leave

    @property
    def buffer(self) -> Array:
        return self._risk.deviations * np.sqrt(self._variance + self._risk.day * self._exposed**2)

    def drive(self, arrival: Arrival) -> None:
        took = arrival(self.clock) - self.clock
        self.clock, self.driving, self._exposed = (
            n + took for n in (self.clock, self.driving, self._exposed)
        )
        self._variance = self._variance + (self._risk.steady * took + self._risk.chance_ms) * took

    def wait_until(self, start: Array) -> None:
        buffer, wait = self.buffer, np.maximum(start - self.clock, 0)
        left = np.maximum(buffer - wait, 0) / np.maximum(buffer, 1e-9)
        self._variance, self._exposed = self._variance * left**2, self._exposed * left
        self.clock = self.clock + wait


def best_departure(
    stages: Sequence[Stage], arrivals: Sequence[Arrival], day: Day, risk: Risk, tolerance: float
) -> Choice:
    """The cheapest. Within a `tolerance` of the cost of driving, it is the earliest, which leaves
    the most slack. With no shift, a route leaves at 08:00 unless its windows need otherwise."""
    last_opening = max(window[0] for stage in stages for window in stage.windows)
    low, high = (
        day.start or 0,
        min(day.end, max(last_opening, USUAL_START_MS) if day.start is None else math.inf),
    )
    leaves = np.unique(np.linspace(low, max(high, low), FIRST_STEPS).round())
    leaves = np.union1d(leaves, [USUAL_START_MS] if day.start is None else [])
    slots = _slots(stages, arrivals, day, leaves)
    step, best = (high - low) / (FIRST_STEPS - 1), (0.0, -1)
    enough = math.inf
    while True:
        leave, slot = (each.ravel() for each in np.meshgrid(leaves, slots))
        days = _walked(stages, arrivals, day, risk, leave, slot)
        cost = days.cost + day.drive_rate * (
            days.driving if day.start is not None else days.driving.min()
        )
        is_sound = days.over <= days.over.min() + 0.5
        if len(leaves) > 2 * FINER_STEPS + 1 or not tolerance:
            enough = math.inf
        least = cost[is_sound].min()
        enough = min(enough, least + tolerance * day.drive_rate * days.driving.min()) + 1e-9 * abs(
            least
        )
        order = leave if day.start is not None else np.abs(leave - USUAL_START_MS)
        at = np.lexsort(
            (-(slot % 2), slot >= 0, order, ~(is_sound & (cost <= max(enough, least))))
        )[0]
        best = leave[at], slot[at]
        if step <= FINEST_MS:
            break
        near = best[0] + step * np.linspace(-1, 1, 2 * FINER_STEPS + 1)
        leaves, step = np.unique(near.round().clip(low, max(high, low))), step / FINER_STEPS
    choice = Choice(
        int(best[0]),
        None if best[1] < 0 else int(best[1]),
        [int(each[at]) for each in days.windows],
    )
    if day.start is None and choice.leave < USUAL_START_MS:  # it leaves no later than it must
        earlier = np.array([max(choice.leave - ENOUGH_SLACK_MS, 0.0)])
        spared = _walked(stages, arrivals, day, risk, earlier, np.array([best[1]]))
        if spared.over[0] <= days.over[at] and spared.cost[0] <= days.cost[at] + 1e-6:
            return choice._replace(
                leave=int(earlier[0]), windows=[int(w[0]) for w in spared.windows]
            )
    return choice


def _slots(stages: Sequence[Stage], arrivals: Sequence[Arrival], day: Day, leaves: Array) -> Array:
    """No break, as -1; and the slots that some departure reaches at about the time for it."""
    if not day.rest:
        return np.array([-1])
    times = np.array(
        _walked(stages, arrivals, day, Risk(), leaves, np.full(len(leaves), -1)).chances
    )
    slots = np.flatnonzero(((times[:-1] <= day.rest[1]) & (times[1:] >= day.rest[0])).any(axis=1))
    slots = np.union1d(slots, slots[:1] - 1).clip(0)
    return np.append(-1, slots[:: len(slots) * len(leaves) // (4 * MOST_DAYS) + 1])


def _walked(
    stages: Sequence[Stage],
    arrivals: Sequence[Arrival],
    day: Day,
    risk: Risk,
    leave: Array,
    slot: Array,
) -> _Days:
    walk, windows, chances = _Walk(leave, risk), [], []

    def rest(here: int) -> None:
        chances.append(walk.clock)
        if day.rest and (rests := slot == here).any():
            walk.wait_until(rests * day.rest[0])
            walk.over = walk.over + rests * np.maximum(walk.clock - day.rest[1], 0)
            walk.clock = walk.clock + rests * day.rest[2]

    for index, (stage, arrival) in enumerate(zip(stages, arrivals, strict=True)):
        rest(2 * index)
        walk.drive(arrival)
        walk.clock = walk.clock + stage.parking
        rest(2 * index + 1 if index + 1 < len(stages) else -2)
        opens, closes = np.array(stage.windows, float).T
        window = np.minimum(np.searchsorted(closes, walk.clock + walk.buffer), len(closes) - 1)
        if day.soft:  # a little late may beat a long wait
            late, wait = walk.clock - closes[window - 1], opens[window] - walk.clock
            is_dearer = (day.wait_rate * wait > day.late_rate * late) | (
                opens[window] + stage.service > day.end
            )
            window -= (window > 0) & (wait > 0) & is_dearer
        excess = np.maximum(walk.clock + walk.buffer - closes[window], 0)
        walk.late, walk.over = walk.late + day.soft * excess, walk.over + (not day.soft) * excess
        walk.wait_until(opens[window])
        walk.clock = walk.clock + stage.service
        windows.append(window)
    end = walk.clock
    over = (
        walk.over
        + np.maximum(end + walk.buffer - day.end, 0)
        + np.maximum(end - leave - day.longest, 0)
    )
    if day.rest:
        over += (slot < 0) * np.maximum(np.minimum(day.rest[1] - leave, end - day.rest[1]), 0)
    waiting = end - leave - walk.driving - sum(stage.parking + stage.service for stage in stages)
    cost = day.wait_rate * waiting.round(3) + day.late_rate * walk.late
    return _Days(over, walk.driving, cost, windows, chances)
