"""Days by the clock, walked side by side, each from its own departure and with its own breaks."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from routeplan.network.speeds.spread import Risk
from routeplan.planners.vrp.evaluate.day import NO_LIMIT, Break, Choice, Day, Rest, Stage
from routeplan.runtime.arrays import Array

Arrival = Callable[[Array], Array]

NO_SLOT = -1
MOST_HOLDS = 8
"""Rounds of putting pick-ups off, so that their rides are short enough."""
HOLD_MORE_MS = 1000


class Days(NamedTuple):
    """Each array has a cell for each day."""

    leave: Array
    over: Array  # by how much the rules are broken
    driving: Array
    cost: Array  # of all but the driving
    windows: list[Array]
    holds: dict[int, Array]
    starts: list[Array]
    breaks: list[tuple[Break, Array]]  # and whether it is taken
    chances: list[Array]  # to take a break, by slot: when the vehicle is there

    def choice(self, at: int) -> Choice:
        holds = (self.holds[n][at] if n in self.holds else 0 for n in range(len(self.windows)))
        return Choice(
            int(self.leave[at]),
            [each for each, is_taken in self.breaks if is_taken[at]],
            [int(each[at]) for each in self.windows],
            list(map(int, holds)),
        )


class _Walk:
    """`buffer` is the delay that must be allowed for, which a wait absorbs."""

    def __init__(self, leave: Array, day: Day, risk: Risk) -> None:
        self.clock, self._day, self._risk = leave, day, risk
        self.over = self.late = self.driving = self._variance = self._exposed = 0.0 * leave
        self._driven, self._worked = (0.0 * leave + each for each in day.first_stint)
        self.breaks: list[tuple[Break, Array]] = []

    @property
    def buffer(self) -> Array:
        return self._risk.deviations * np.sqrt(self._variance + self._risk.day * self._exposed**2)

    def drive(self, arrival: Arrival, parking: int, slot: int) -> None:
        took = arrival(self.clock) - self.clock
        if self.rest_if_due(slot, took, took + parking):
            took = arrival(self.clock) - self.clock
        self.work(took, took + parking)
        self.driving, self._exposed = self.driving + took, self._exposed + took
        self._variance = self._variance + (self._risk.steady * took + self._risk.chance_ms) * took

    def work(self, driving: Array | int, time: Array | int) -> None:
        self.clock = self.clock + time
        if self._day.longest_stint != NO_LIMIT:
            self.over = self.over + np.maximum(self._overrun(driving, time), 0) * (time > 0)
            self._driven, self._worked = self._driven + driving, self._worked + time

    def wait_until(self, start: Array) -> None:
        buffer, wait = self.buffer, np.maximum(start - self.clock, 0)
        left = np.maximum(buffer - wait, 0) / np.maximum(buffer, 1e-9)
        self._variance, self._exposed = self._variance * left**2, self._exposed * left
        self.clock = self.clock + wait

    def rest(self, slot: int, rest: Rest, is_taken: Array) -> bool:
        if not is_taken.any():
            return False
        self.wait_until(is_taken * rest.opens)
        self.over = self.over + is_taken * np.maximum(self.clock - rest.closes, 0)
        self.clock = self.clock + is_taken * rest.length
        if rest.length >= self._day.rest_ms:
            self._driven, self._worked = self._driven * ~is_taken, self._worked * ~is_taken
        self.breaks.append((Break(slot, rest), is_taken))
        return True

    def rest_if_due(
        self, slot: int, driving: Array | int, time: Array | int, is_free: Array | bool = False
    ) -> bool:
        """At the last chance before a stint would be too long, or in a wait that holds a break."""
        if self._day.longest_stint == NO_LIMIT:
            return False
        is_due = ((self._overrun(driving, time) > 0) & (time > 0) | is_free) & (self._worked > 0)
        return self.rest(slot, self._day.stint_rest, is_due)

    def _overrun(self, driving: Array | int, time: Array | int) -> Array:
        most = self._day.longest_stint
        return np.maximum(self._driven + driving - most.driving, self._worked + time - most.work)


def walked(
    stages: Sequence[Stage],
    arrivals: Sequence[Arrival],
    day: Day,
    risk: Risk,
    leave: Array,
    slots: Array,
) -> Days:
    """`slots` has a row for each day, and a column for each of the day's rests."""
    rides = {at: stage.ride for at, stage in enumerate(stages) if stage.ride}
    holds = {ride.pickup: 0.0 * leave for ride in rides.values()}
    for _ in range(MOST_HOLDS):
        days, over = _walked_once(stages, arrivals, day, risk, leave, slots, holds), 0.0 * leave
        holds = dict(holds)
        for at, (pickup, longest) in rides.items():
            excess = days.starts[at] - days.starts[pickup] - stages[pickup].service - longest
            later = days.starts[pickup] + excess + HOLD_MORE_MS
            holds[pickup] = np.where(excess > 0, later, holds[pickup])
            over = over + np.maximum(excess, 0)
        if not over[days.over <= days.over.min() + 0.5].any():
            break
    return days._replace(over=days.over + over)


def _walked_once(
    stages: Sequence[Stage],
    arrivals: Sequence[Arrival],
    day: Day,
    risk: Risk,
    leave: Array,
    slots: Array,
    holds: dict[int, Array],
) -> Days:
    walk, windows, starts, chances = _Walk(leave, day, risk), [], [], []
    driving = day.first_stint.driving + sum(stage.drive for stage in stages)
    work = day.first_stint.work + sum(s.drive + s.parking + s.service for s in stages)
    needs_break = driving > day.longest_stint.driving or work > day.longest_stint.work

    def rest(slot: int) -> None:
        chances.append(walk.clock)
        for own, where in zip(day.rests, slots.T, strict=True):
            walk.rest(slot, own, where == slot)

    for index, (stage, arrival) in enumerate(zip(stages, arrivals, strict=True)):
        rest(2 * index)
        walk.drive(arrival, stage.parking, 2 * index)
        rest(2 * index + 1)
        opens, closes = np.array(stage.windows, float).T
        hold = holds.get(index, 0)
        window = _window(walk, stage, day, hold)
        has_time = np.maximum(opens[window], hold) - walk.clock >= day.rest_ms
        if walk.rest_if_due(2 * index + 1, 0, stage.service, has_time & needs_break):
            window = _window(walk, stage, day, hold)
        excess = np.maximum(np.maximum(walk.clock + walk.buffer, hold) - closes[window], 0)
        walk.late, walk.over = walk.late + day.soft * excess, walk.over + (not day.soft) * excess
        walk.wait_until(np.maximum(opens[window], hold))
        windows.append(window)
        starts.append(walk.clock)
        walk.work(0, stage.service)
    end = walk.clock
    over = walk.over + np.maximum(end + walk.buffer - day.end, 0)
    over += np.maximum(end - leave - day.longest, 0)
    for own, where in zip(day.rests, slots.T, strict=True):
        missed = np.maximum(np.minimum(own.closes - leave, end - own.closes), 0)
        over += (where == NO_SLOT) * missed
    waiting = end - leave - walk.driving - sum(stage.parking + stage.service for stage in stages)
    cost = day.wait_rate * waiting.round(3) + day.late_rate * walk.late
    return Days(leave, over, walk.driving, cost, windows, holds, starts, walk.breaks, chances)


def _window(walk: _Walk, stage: Stage, day: Day, hold: Array | int) -> Array:
    opens, closes = np.array(stage.windows, float).T
    worst = np.maximum(walk.clock + walk.buffer, hold)
    window = np.minimum(np.searchsorted(closes, worst), len(closes) - 1)
    if day.soft:  # a little late may beat a long wait
        late, wait = (worst - closes[window - 1]).clip(0), opens[window] - worst
        is_dearer = day.wait_rate * wait > day.late_rate * late
        window -= (
            (window > 0) & (wait > 0) & (is_dearer | (opens[window] + stage.service > day.end))
        )
    return window
