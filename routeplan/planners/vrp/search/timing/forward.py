"""The forward step: how a leg and an activity change a vehicle's state.

Every rule on time in the search goes through `advance`. A state stands for all the departures up
to its `leave_by`, so one pass finds both the earliest end and the shortest day.
"""

import math
from typing import NamedTuple

import numpy as np

from routeplan.planners.vrp.search.legs import other_end
from routeplan.planners.vrp.search.rules import BREAK, VISIT, Rules
from routeplan.runtime.arrays import Record
from routeplan.runtime.jit import inline_kernel

STATE = np.dtype(
    [
        ("clock", "i8"),  # the earliest that the vehicle can be free
        ("leave_by", "i8"),  # the latest departure that keeps every deadline so far
        ("busy", "i8"),  # in driving, parking, service and reloading
        ("driving", "i8"),
        ("rest", "i8"),  # in breaks
        ("late", "i8"),  # in all, at soft windows
        ("over", "i8"),  # the most by which a hard limit has been missed
        ("stint_driving", "i8"),
        ("stint_work", "i8"),
        ("leg_time", "i8"),  # of the leg that it is on
        ("ahead", "i8"),  # what is left of that; or `NOT_BEGUN`
        ("variance", "f8"),  # of its delay
        ("exposed", "f8"),  # the driving that a slow day would lengthen
        ("next_break", "i8"),  # the first of `Rules.breaks` that it still owes
        ("entry", "i8"),  # during rides: the state in which they began; else -1
        ("step", "i8"),  # and the last step of its trail
    ]
)
NOT_BEGUN = -1
BEFORE_LEG, EN_ROUTE, ON_ARRIVAL = range(3)
"""Where an activity takes place. Only a break can be anywhere but on arrival."""


class ActivitySlot(NamedTuple):
    """An activity with its place on the leg, and the one window in which it is to start."""

    kind: int
    where: int
    opens: int
    closes: int
    length: int


@inline_kernel
def advance(
    rules: Rules, limits: Record, state: Record, leg: Record, activity: ActivitySlot
) -> None:
    """Drive as much of a leg as comes before an activity, wait for it to open, and do it."""
    if activity.where != BEFORE_LEG:
        if state.ahead == NOT_BEGUN:
            _set_out(rules, limits, state, leg)
        part = state.ahead
        if activity.where == EN_ROUTE:
            part = min(part, max(activity.opens - state.clock, 0))
        state.clock += part
        state.ahead -= part

    delay = 0 if activity.kind == BREAK else int(_delay(rules, state))
    worst = max(state.clock + delay, activity.opens)
    if activity.kind == VISIT and rules.allows_lateness:
        state.late += max(worst - activity.closes, 0)
    else:
        state.over = max(state.over, worst - activity.closes)
    # A vehicle that leaves later takes a break en route sooner along the leg.
    spent = state.busy + state.rest - (state.leg_time if activity.where == EN_ROUTE else 0)
    state.leave_by = min(state.leave_by, max(activity.closes, worst) - spent)

    _wait(rules, state, activity.opens)
    state.clock += activity.length
    if activity.kind == BREAK:
        state.rest += activity.length
        if activity.length >= limits.rest_length:
            state.stint_driving = state.stint_work = 0
    else:
        _work(limits, state, 0, activity.length)
        state.ahead = NOT_BEGUN


@inline_kernel
def duration(state: Record) -> int:
    """Of the day so far, if the vehicle leaves as late as it can."""
    return max(state.busy + state.rest, state.clock - state.leave_by)


@inline_kernel
def _set_out(rules: Rules, limits: Record, state: Record, leg: Record) -> None:
    driving = other_end(rules, leg.curve, leg.driving, state.clock, 1) - state.clock
    state.leg_time = state.ahead = driving + leg.parking
    state.driving += driving
    state.over = max(state.over, state.driving - limits.max_driving)
    _work(limits, state, driving, state.leg_time)
    if rules.risk.deviations > 0:
        state.variance += (rules.risk.steady * driving + rules.risk.chance_ms) * driving
        state.exposed += driving


@inline_kernel
def _work(limits: Record, state: Record, driving: int, time: int) -> None:
    state.busy += time
    if limits.rest_length and time:
        state.stint_driving += driving
        state.stint_work += time
        state.over = max(state.over, state.stint_driving - limits.max_stint_driving)
        state.over = max(state.over, state.stint_work - limits.max_stint_work)


@inline_kernel
def _delay(rules: Rules, state: Record) -> float:
    """How much delay must be allowed for, to be on time with the stated chance."""
    if rules.risk.deviations == 0:
        return 0.0
    return rules.risk.deviations * math.sqrt(state.variance + rules.risk.day * state.exposed**2)


@inline_kernel
def _wait(rules: Rules, state: Record, until: int) -> None:
    """A wait absorbs as much of the delay."""
    if until > state.clock and rules.risk.deviations > 0:
        left = max(1 - (until - state.clock) / max(_delay(rules, state), 1.0), 0.0)
        state.variance, state.exposed = state.variance * left**2, state.exposed * left
    state.clock = max(state.clock, until)
