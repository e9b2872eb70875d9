"""When a route leaves, and its cheapest timetable.

With constant travel one forward pass covers a whole range of departures. By the clock each must be
tried. The cheapest is mostly the first with no waiting, or the last that is on time; between them
it is found by trial, which goes on from one evaluation to the next.
"""

import math
from typing import NamedTuple

from routeplan.planners.vrp.search.legs import other_end
from routeplan.planners.vrp.search.problem import ProblemData
from routeplan.planners.vrp.search.rules import VISIT, Rules
from routeplan.planners.vrp.search.state import Workspace
from routeplan.planners.vrp.search.timing.forward import duration
from routeplan.planners.vrp.search.timing.labels import ForwardPass, final_labels, last_chance
from routeplan.planners.vrp.search.timing.workload import time_cost
from routeplan.runtime.arrays import Array, Record
from routeplan.runtime.infinity import INFINITY
from routeplan.runtime.jit import inline_kernel, kernel

MAX_STEPS_BACK, STEP_MORE = 5, 999


class RouteTiming(NamedTuple):
    """A route's day. Its `cost` is all beyond its legs' in the table and its stops' least service,
    and is infinite if it breaks a rule; a deadline is then `over` by so much."""

    cost: float
    over: int
    leave: int
    duration: int
    busy: int
    rest: int
    delay: int  # of its driving, over the table's


NO_TIMING = RouteTiming(math.inf, INFINITY, 0, 0, 0, 0, 0)


@inline_kernel
def best_timing(
    problem: ProblemData, rules: Rules, work: Workspace, calls: Array, kind: int
) -> RouteTiming:
    """With constant travel. A break makes no day cheaper, so the first try has none. A day is put
    off until after a break only if it would leave then anyway, or if nothing else will do."""
    own, limits, start = problem.types[kind], rules.types[kind], calls[0].opens
    latest, end = min(own.shift_end, own.leave_by), calls[len(calls) - 1]
    has_breaks = limits.first_break < limits.end_break
    must_rest = has_breaks and rules.breaks[limits.first_break].is_required > 0
    if has_breaks and latest == INFINITY and not must_rest:
        in_time = _latest_leave(rules, calls) - limits.rest_length
        for each in rules.breaks[limits.first_break : limits.end_break]:
            in_time -= each.length
        start = max(min(rules.usual_start, in_time), start)

    best, natural, lacks_break = NO_TIMING, 0, True
    if not must_rest:
        route = ForwardPass(calls, limits, start, latest, False)
        best, natural, lacks_break = _cheapest(problem, rules, work, own, route)
    if natural >= 0 and (
        limits.stint_driving + end.driving_so_far > limits.max_stint_driving
        or limits.stint_work + end.busy_so_far > limits.max_stint_work
    ):
        best, lacks_break = NO_TIMING, True
    if not lacks_break:
        return best
    route = ForwardPass(calls, limits, start, latest, True)
    best = _cheaper(own, _cheapest(problem, rules, work, own, route)[0], best)
    for number in range(limits.first_break, limits.end_break):
        after = last_chance(rules, number)
        is_wanted = after <= natural or best.cost == math.inf
        if is_wanted and start < after <= latest and not rules.breaks[number].is_required:
            route = ForwardPass(calls, limits, after, latest, True)
            best = _cheaper(own, _cheapest(problem, rules, work, own, route)[0], best)
    return best


@kernel
def best_time_dependent(
    problem: ProblemData,
    rules: Rules,
    work: Workspace,
    calls: Array,
    kind: int,
    hint: int,
    trial: float,
) -> RouteTiming:
    """`hint` is a likely departure. `trial`, from 0 to 1, picks one more unless it is negative."""
    own, start = problem.types[kind], calls[0].opens
    last = start if own.leave_by <= start else min(_latest_leave(rules, calls), own.leave_by)
    last = max(max(rules.usual_start, rules.last_opening) if last > INFINITY // 2 else last, start)
    best, over = _leaving_at(problem, rules, work, calls, kind, last), INFINITY
    for step in range(1, MAX_STEPS_BACK):  # breaks and delays may need it to leave sooner
        if best.over == 0 or last == start:
            break
        is_stuck = best.over >= over or step == MAX_STEPS_BACK - 1
        over, last = best.over, start if is_stuck else max(last - best.over - STEP_MORE, start)
        best = _leaving_at(problem, rules, work, calls, kind, last)
    first = max(usual_leave(rules, own), start)
    if best.over or first >= last:
        return best

    early = _leaving_at(problem, rules, work, calls, kind, first)
    best, waiting = _cheaper(own, early, best), early.duration - early.busy - early.rest
    if waiting and first + waiting < last:
        best = _cheaper(own, _leaving_at(problem, rules, work, calls, kind, first + waiting), best)
    first += waiting // 2  # on slower roads, the waiting is gone after a shorter delay
    if first >= last or own.shift_end == INFINITY:
        return best
    if first < hint < last:
        best = _cheaper(own, _leaving_at(problem, rules, work, calls, kind, hint), best)
    toward = first if trial < 0.5 else last
    leave = best.leave + int((toward - best.leave) * (2 * trial - 1) ** 2)
    if trial >= 0 and best.cost < math.inf and leave != best.leave:
        best = _cheaper(own, _leaving_at(problem, rules, work, calls, kind, leave), best)
    return best


@inline_kernel
def usual_leave(rules: Rules, own: Record) -> int:
    return rules.usual_start if own.shift_end == INFINITY else own.shift_start


@inline_kernel
def _cheaper(own: Record, one: RouteTiming, other: RouteTiming) -> RouteTiming:
    """With no shift, quicker roads are no reason to leave at another time."""
    saved = own.driving * (other.delay - one.delay) if own.shift_end == INFINITY else 0.0
    return one if one.cost + saved <= other.cost and one.cost < math.inf else other


@kernel
def _leaving_at(
    problem: ProblemData, rules: Rules, work: Workspace, calls: Array, kind: int, leave: int
) -> RouteTiming:
    limits = rules.types[kind]
    takes_breaks = limits.first_break < limits.end_break or limits.rest_length > 0
    route = ForwardPass(calls, limits, leave, leave, takes_breaks)
    return _cheapest(problem, rules, work, problem.types[kind], route)[0]


@kernel
def _cheapest(
    problem: ProblemData, rules: Rules, work: Workspace, own: Record, route: ForwardPass
) -> tuple[RouteTiming, int, bool]:
    """The best timetable of one forward pass; the latest that any of them leaves, or -1 if there
    are none; and whether one was ruled out for want of a break."""
    (side, count), end = final_labels(rules, work, route), route.calls[len(route.calls) - 1]
    best, natural, lacks_break = NO_TIMING, -1, False
    for label in work.labels[side, :count]:
        length, over, delay = duration(label), label.over, label.driving - end.driving_so_far
        leave = label.clock - length
        natural, is_short_enough = max(natural, leave), length <= own.max_duration
        for number in range(label.next_break, route.limits.end_break):
            closes = last_chance(rules, number)
            if rules.breaks[number].is_required or leave < closes < label.clock:
                over, lacks_break = (
                    max(over, label.clock - closes, 1),
                    is_short_enough | lacks_break,
                )
        cost = time_cost(problem, own, length, label.busy, label.late) + own.driving * delay
        cost = cost if over == 0 and is_short_enough else math.inf
        if (over, cost, length) < (best.over, best.cost, best.duration):
            best = RouteTiming(cost, over, leave, length, label.busy, label.rest, delay)
    return best, natural, lacks_break


@inline_kernel
def _latest_leave(rules: Rules, calls: Array) -> int:
    """The latest departure that is on time everywhere, breaks and delays aside."""
    clock = INFINITY
    for index in range(len(calls) - 1, 0, -1):
        call = calls[index]
        clock, window = clock - call.length, call.end_window - 1
        while window > call.first_window and rules.windows[window, 0] > clock:
            window -= 1
        clock = min(clock, rules.windows[window, 1] if call.kind == VISIT else call.closes)
        clock = other_end(rules, call.curve, call.driving, clock - call.parking, -1)
    return clock
