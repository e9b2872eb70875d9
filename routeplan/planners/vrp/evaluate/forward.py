"""The evaluator's forward step: how a leg and an activity change a vehicle's state.

Every time that the evaluator gives comes from `advance`. It works alike on one day, and on arrays
of many: other departures, or the same one with other delays.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from operator import attrgetter
from typing import Any

import numpy as np

from routeplan.activities import START
from routeplan.planners.vrp.evaluate.day import (
    NO_LIMIT,
    Day,
    LegPosition,
    PlacedActivity,
    Stage,
    Time,
)

MORE_ROUNDS, HOLD_MORE_MS = 4, 1000
"""Where travel is time-dependent a later ride takes another time. So there are more rounds of holds
than rides, and each puts a boarding off by a little more than it must."""


@dataclass(slots=True)
class State:
    """After an activity. States share their arrays, so no figure is ever changed in place."""

    clock: Time  # the earliest that the vehicle can be free
    latest: Time  # and the latest, had it left later, with the whole of its leg driven
    ready: Time = 0  # when it got to the activity, and had parked
    start: Time = 0
    busy: Time = 0  # in all but breaks and waiting
    rest: Time = 0
    waiting: Time = 0  # that leaving later would not save
    driving: Time = 0
    late: Time = 0  # in all, at stops
    leg_time: Time = 0  # of the leg that it is on
    ahead: Time = None  # what is left of that, or None before it sets out
    stint_driving: Time = 0
    stint_work: Time = 0
    stint_over: Time = 0  # the most by which a stint has been too long
    break_over: Time = 0  # in all, by which breaks have started late
    ride_over: Time = 0  # and by which rides have been too long
    variance: Time = 0  # of its delay
    exposed: Time = 0  # the driving that a slow day would lengthen

    @property
    def idle(self) -> Time:
        return self.waiting + self.rest


_figures_of = attrgetter(*(field.name for field in fields(State)))


def first_state(day: Day, earliest: Time, latest: Time) -> State:
    """Of a vehicle that may leave at any time between two."""
    driving, work = day.first_stint
    return State(earliest, latest, stint_driving=driving, stint_work=work)


def advance(day: Day, old: State, stage: Stage, activity: PlacedActivity) -> State:
    """Drive as much of a leg as comes before an activity, wait for it to open, and do it."""
    state, (larger, smaller) = State(*_figures_of(old)), _extremes(old)
    opens, closes = activity.hours(stage)
    opens, ahead, leeway = larger(opens, activity.hold), 0, 0
    if activity.where != LegPosition.BEFORE_LEG:
        if state.ahead is None:
            _set_out(day, state, stage)
        part = state.ahead
        if activity.where == LegPosition.EN_ROUTE:
            # A vehicle that left later would take this break sooner along the leg.
            part, leeway = smaller(part, larger(opens - state.clock, 0)), state.leg_time
        state.clock = state.clock + part
        state.ahead = ahead = state.ahead - part

    state.ready, state.start = state.clock, larger(state.clock, opens)
    if activity.rest:
        state.break_over = state.break_over + larger(state.start - closes, 0)
    else:
        worst = larger(state.ready + delay(day, state), opens)
        state.late = state.late + larger(worst - closes, 0)
    if stage.kind != START:
        state.waiting = state.waiting + larger(opens - state.latest, 0)
    if day.risk.deviations:  # a wait absorbs as much of the delay
        left = larger(1 - (state.start - state.ready) / larger(delay(day, state), 1e-9), 0)
        state.variance, state.exposed = state.variance * left**2, state.exposed * left

    length = (activity.rest or stage).length
    state.clock = state.start + length
    state.latest = larger(state.start + ahead, smaller(state.latest, closes + leeway)) + length
    if activity.rest:
        state.rest = state.rest + length
        if length >= day.rest_ms:
            state.stint_driving = state.stint_work = 0
    else:
        _work(day, state, 0, length)
        state.ahead = None
    return state


def delay(day: Day, state: State) -> Time:
    """How much must be allowed for, to be on time with the stated chance."""
    if not day.risk.deviations:
        return 0
    return day.risk.deviations * (state.variance + day.risk.day * state.exposed**2) ** 0.5


def _set_out(day: Day, state: State, stage: Stage) -> None:
    drive = stage.drive_at(state.clock) if stage.drive_at else stage.drive
    driving, risk = drive - stage.held, day.risk
    state.leg_time = state.ahead = drive + stage.parking
    state.latest, state.driving = state.latest + state.leg_time, state.driving + driving
    state.busy = state.busy + stage.held
    _work(day, state, driving, driving + stage.parking)
    if risk.deviations:
        state.variance = state.variance + (risk.steady * driving + risk.chance_ms) * driving
        state.exposed = state.exposed + driving


def _work(day: Day, state: State, driving: Time, time: Time) -> None:
    state.busy = state.busy + time
    if day.longest_stint != NO_LIMIT:
        larger, most = _extremes(state)[0], day.longest_stint
        state.stint_driving = state.stint_driving + driving
        state.stint_work = state.stint_work + time
        over = larger(state.stint_driving - most.driving, state.stint_work - most.work)
        state.stint_over = larger(state.stint_over, larger(over, 0) * (time > 0))


def _extremes(state: State) -> tuple[Callable[..., Any], Callable[..., Any]]:
    return (np.maximum, np.minimum) if isinstance(state.clock, np.ndarray) else (max, min)


def follow(
    day: Day, state: State, stages: Sequence[Stage], activities: Sequence[PlacedActivity]
) -> list[State]:
    """The state after each activity."""
    return [state := advance(day, state, stages[each.stage], each) for each in activities]


def follow_with_holds(
    day: Day, state: State, stages: Sequence[Stage], activities: Sequence[PlacedActivity]
) -> tuple[list[PlacedActivity], list[State]]:
    """Each boarding is put off by as much as its ride is too long, where that can help."""
    activities, rides = list(activities), rides_along(stages, activities)
    (larger, smaller), is_timed = _extremes(state), any(stage.drive_at for stage in stages)
    for rounds_left in reversed(range(1 + len(rides) + MORE_ROUNDS * is_timed)):
        states, is_settled = follow(day, state, stages, activities), True
        for first, last, longest in rides:
            a, b, boarding = states[first], states[last], activities[first]
            excess = larger(b.start - a.clock - longest, 0)
            states[-1].ride_over = states[-1].ride_over + excess
            waiting = (b.clock - b.busy - b.rest) - (a.clock - a.busy - a.rest)
            hold = a.start + excess + HOLD_MORE_MS * is_timed
            if not day.soft:
                hold = smaller(hold, boarding.hours(stages[boarding.stage])[1])
            helps = (excess > 0) & (excess <= waiting) & (hold > a.start)
            if rounds_left and np.any(helps):
                activities[first] = boarding._replace(hold=larger(boarding.hold, hold * helps))
                is_settled = False
        if is_settled:
            break
    return activities, states


def rides_along(
    stages: Sequence[Stage], activities: Sequence[PlacedActivity]
) -> list[tuple[int, int, int]]:
    """Of each limited ride: the positions of its two ends among the activities, and its limit."""
    position = {each.stage: at for at, each in enumerate(activities) if not each.rest}
    rides = ((stages[stage].ride, at) for stage, at in position.items())
    return [(position[ride.boarding], at, ride.longest) for ride, at in rides if ride]


def overruns(
    day: Day, leave: Time, activities: Sequence[PlacedActivity], last: State
) -> dict[str, Time]:
    """By how much a whole route breaks each rule on its day, or 0."""
    (larger, smaller), missed = _extremes(last), 0
    taken = {each.rest.number for each in activities if each.rest}
    for rest in (rest for rest in day.rests if rest.number not in taken):
        past = larger(smaller(rest.closes - leave, last.clock - rest.closes), 0)
        missed = missed + (1 + rest.length if day.rests_are_required else past)
    return {
        "shift": larger(last.clock + delay(day, last) - day.end, 0),
        "max_hours": larger(last.clock - leave - day.longest, 0),
        "max_driving": larger(last.driving - day.max_driving, 0),
        "break": last.break_over + missed,
        "break_after": last.stint_over,
    }
