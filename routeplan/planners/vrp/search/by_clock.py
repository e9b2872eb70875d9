"""Timing a route whose legs depend on the clock, and choosing when it leaves.

Given its departure, a route does everything as early as it can. The cheapest departure is mostly
the first with no waiting, or the last that is on time; between them it is found by trial, which
goes on from one evaluation to the next.
"""

import math
from typing import NamedTuple

from routeplan.planners.vrp.search.legs import paced_arrival, paced_departure
from routeplan.planners.vrp.search.problem import Problem
from routeplan.planners.vrp.search.rules import BROKEN, Rules, Timed
from routeplan.planners.vrp.search.state import Tours, start_node
from routeplan.planners.vrp.search.workload import measure_work, time_cost
from routeplan.runtime.arrays import Array, Record
from routeplan.runtime.infinity import INFINITY
from routeplan.runtime.jit import inline_kernel, kernel

MOST_STEPS_BACK = 5


class _Walk(NamedTuple):
    """A day so far. Its delay has a `variance`, and is `exposed` to a slow day for so long."""

    over: int  # the most by which a limit is missed
    late: int
    clock: int
    busy: int
    variance: float
    exposed: float


@kernel
def retime_by_clock(problem: Problem, rules: Rules, tours: Tours, route: int) -> bool:
    """As `retime`. Each leg's time is then the one for the departure that the route has now."""
    nodes, figures, start = tours.nodes, tours.routes[route], start_node(problem, route)
    own, node = problem.types[figures.type], start + 1
    latest = nodes[node].latest = own.shift_end
    while node != start:
        b = nodes[node]
        node = b.prev + 0
        latest = paced_departure(problem, rules, own, nodes[node].pose, b.pose, b.reloads, latest)
        if node != start:
            stop = problem.stops[node]
            latest = nodes[node].latest = min(stop.closes, latest - stop.service)
    clock = own.shift_start
    planned = max(min(figures.leave if figures.leave >= 0 else _usual(rules, own), latest), clock)
    figures.leave, on_time = planned, True
    while node != start + 1:
        a = nodes[node]
        node = a.next + 0
        a.depart, a.planned, b = clock, planned, nodes[node]
        arrive = paced_arrival(problem, rules, own, a.pose, b.pose, b.reloads, planned)
        clock = (
            arrive
            if clock == planned
            else paced_arrival(problem, rules, own, a.pose, b.pose, b.reloads, clock)
        )
        a.leg_time = min(arrive - planned, 2**31 - 1)
        if node != start + 1:
            stop = problem.stops[node]
            on_time &= clock <= stop.closes
            clock, planned = (
                max(clock, stop.opens) + stop.service,
                max(arrive, stop.opens) + stop.service,
            )
    measure_work(problem, tours, route)
    return on_time and clock <= own.shift_end


@inline_kernel
def _usual(rules: Rules, own: Record) -> int:
    return rules.usual_start if own.shift_end == INFINITY else own.shift_start


@kernel
def hours_by_clock(
    problem: Problem, rules: Rules, calls: Array, kind: int, busy: int, hint: int, trial: float
) -> Timed:
    """`busy` is at the mean times. `hint` is a likely departure, and `trial`, from 0 to 1, picks
    one more to try, if it is not negative."""
    own = problem.types[kind]
    last = max(_latest_leave(problem, rules, own, calls), own.shift_start)
    if last >= INFINITY // 2:
        last = max(rules.usual_start, rules.last_opening)
    best, least, leave, step = Timed(BROKEN, 0, 0, 0, 0, 0), math.inf, last, 0
    first, over = min(_usual(rules, own), last), INFINITY
    # Steps 0 to 4 back from the latest departure until the day is sound; the rest are for cost.
    while step < MOST_STEPS_BACK + 4:
        walk, rest = _walked(problem, rules, calls, kind, leave)
        duration = walk.clock - leave
        if walk.over == 0 and duration <= own.most_duration:
            cost = time_cost(problem, own, duration, walk.busy, walk.late)
            cost += own.driving * (walk.busy - busy) * (own.shift_end < INFINITY)
            if cost <= least:
                least, best = (
                    cost,
                    Timed(walk.late, duration, walk.busy, rest, walk.busy - busy, leave),
                )
        step += 1
        if step <= MOST_STEPS_BACK and walk.over:
            if leave == own.shift_start:
                break
            is_stuck = walk.over >= over or step == MOST_STEPS_BACK - 1
            over, leave = (
                walk.over,
                own.shift_start if is_stuck else max(leave - walk.over - 999, own.shift_start),
            )
            continue
        if step <= MOST_STEPS_BACK:
            last, first, step = leave, min(first, leave), MOST_STEPS_BACK
            if last == first:
                break
            leave = first
        elif step == MOST_STEPS_BACK + 1 and duration - walk.busy > rest:
            first = leave = min(leave + duration - walk.busy - rest, last)
            if first == last:
                break
        elif own.shift_end == INFINITY:
            break
        elif step <= MOST_STEPS_BACK + 2 and first < hint < last:
            leave, step = hint, MOST_STEPS_BACK + 2
        elif step <= MOST_STEPS_BACK + 3 and trial >= 0 and best.late >= 0:
            toward = first if trial < 0.5 else last
            leave, step = (
                best.leave + int((toward - best.leave) * (2 * trial - 1) ** 2),
                MOST_STEPS_BACK + 3,
            )
            if leave == best.leave:
                break
        else:
            break
    return best


@inline_kernel
def _latest_leave(problem: Problem, rules: Rules, own: Record, calls: Array) -> int:
    """That is on time at every stop, breaks and delays aside."""
    clock = own.shift_end
    for index in range(len(calls) - 1, -1, -1):
        call = calls[index]
        if call.stop >= 0:
            clock -= problem.stops[call.stop].service
            at = rules.stops[call.stop].end_window - 1
            while at > rules.stops[call.stop].first_window and rules.windows[at, 0] > clock:
                at -= 1
            clock = min(clock, rules.windows[at, 1])
        before = calls[index - 1].pose if index else own.start_pose
        clock = paced_departure(problem, rules, own, before, call.pose, call.reloads, clock)
    return clock


@kernel
def _walked(
    problem: Problem, rules: Rules, calls: Array, kind: int, leave: int
) -> tuple[_Walk, int]:
    """The day from one departure, and the length of the break that it takes."""
    own, limits = problem.types[kind], rules.types[kind]
    walk = rested = _Walk(0, 0, leave, 0, 0.0, 0.0)
    may_rest, has_rested, at = (
        limits.break_time > 0 and leave < limits.break_closes,
        False,
        own.start_pose + 0,
    )
    for call in calls:
        for is_served in range(1 + (call.stop >= 0)):
            if may_rest and walk.clock <= limits.break_closes:
                new = _stood(rules, walk, limits.break_opens, limits.break_time, 0)
                if not has_rested or (new.over, new.late, new.clock) <= (
                    rested.over,
                    rested.late,
                    rested.clock,
                ):
                    rested, has_rested = new, True
            for which in range(1 + has_rested):
                old = rested if which else walk
                new = (
                    _served(problem, rules, own, old, call.stop)
                    if is_served
                    else _driven(problem, rules, own, old, at, call)
                )
                if which:
                    rested = new
                else:
                    walk = new
        at = call.pose
    needs_break = may_rest and walk.clock > limits.break_closes
    walk = rested if needs_break else walk
    over = max(walk.over, walk.clock + int(_buffer(rules, walk)) - own.shift_end)
    return _Walk(over, walk.late, walk.clock, walk.busy, 0.0, 0.0), needs_break * limits.break_time


@inline_kernel
def _buffer(rules: Rules, walk: _Walk) -> float:
    """The delay to allow for."""
    if rules.risk.deviations == 0:
        return 0.0
    return rules.risk.deviations * math.sqrt(walk.variance + rules.risk.day * walk.exposed**2)


@inline_kernel
def _driven(
    problem: Problem, rules: Rules, own: Record, walk: _Walk, at: int, call: Record
) -> _Walk:
    clock = paced_arrival(problem, rules, own, at, call.pose, call.reloads, walk.clock)
    took = clock - walk.clock
    driving = max(took - call.standing, 0)
    variance = walk.variance + (rules.risk.steady * driving + rules.risk.chance_ms) * driving
    return _Walk(walk.over, walk.late, clock, walk.busy + took, variance, walk.exposed + driving)


@inline_kernel
def _stood(rules: Rules, walk: _Walk, opens: int, length: int, busy: int) -> _Walk:
    """A wait absorbs as much of the delay."""
    left, start = 1.0, max(walk.clock, opens)
    if start > walk.clock and rules.risk.deviations > 0:
        left = max(1 - (start - walk.clock) / max(_buffer(rules, walk), 1.0), 0.0)
    return _Walk(
        walk.over,
        walk.late,
        start + length,
        walk.busy + busy,
        walk.variance * left**2,
        walk.exposed * left,
    )


@inline_kernel
def _served(problem: Problem, rules: Rules, own: Record, walk: _Walk, stop: int) -> _Walk:
    service, worst = problem.stops[stop].service, walk.clock + int(_buffer(rules, walk))
    at, windows = rules.stops[stop].first_window, rules.windows
    while at + 1 < rules.stops[stop].end_window and worst > windows[at, 1]:
        wait = windows[at + 1, 0] - worst
        is_dearer = own.waiting * wait > own.lateness * (worst - windows[at, 1])
        if (
            rules.allows_lateness
            and wait > 0
            and (is_dearer or worst + wait + service > own.shift_end)
        ):
            break
        at += 1
    excess, new = (
        max(worst - windows[at, 1], 0),
        _stood(rules, walk, windows[at, 0], service, service),
    )
    over, late = (
        (new.over, new.late + excess)
        if rules.allows_lateness
        else (max(new.over, excess), new.late)
    )
    return _Walk(over, late, new.clock, new.busy, new.variance, new.exposed)
