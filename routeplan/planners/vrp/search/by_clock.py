"""Timing a route whose legs depend on the clock, and choosing when it leaves.

Given its departure, a route does everything as early as it can. The cheapest departure is mostly
the first with no waiting, or the last that is on time; between them it is found by trial, which
goes on from one evaluation to the next.
"""

import math

from routeplan.planners.vrp.search.hours import latest_start
from routeplan.planners.vrp.search.legs import paced_arrival, paced_departure, paced_drive
from routeplan.planners.vrp.search.problem import Problem
from routeplan.planners.vrp.search.rules import BROKEN, Rules, Timed
from routeplan.planners.vrp.search.state import Tours, Workspace, start_node, wide
from routeplan.planners.vrp.search.walk import walked
from routeplan.planners.vrp.search.workload import measure_work, time_cost
from routeplan.runtime.arrays import Array, Record
from routeplan.runtime.infinity import INFINITY
from routeplan.runtime.jit import inline_kernel, kernel

MOST_STEPS_BACK = 5


@kernel
def retime_by_clock(problem: Problem, rules: Rules, tours: Tours, route: int) -> bool:
    """As `retime`. Each leg's time is then the one for the departure that the route has now."""
    nodes, figures, start = tours.nodes, tours.routes[route], start_node(problem, route)
    own, node = problem.types[figures.type], start + 1
    latest = nodes[node].latest = own.shift_end
    while node != start:
        b, node = nodes[node], wide(nodes[node].prev)
        latest = paced_departure(problem, rules, own, nodes[node].pose, b.pose, b.reloads, latest)
        if node != start:
            stop = problem.stops[node]
            latest = nodes[node].latest = min(stop.closes, latest - stop.service)
    clock, planned = own.shift_start, figures.leave if figures.leave >= 0 else _usual(rules, own)
    planned = figures.leave = max(min(planned, latest, own.leave_by), clock)
    on_time = True
    while node != start + 1:
        a, node = nodes[node], wide(nodes[node].next)
        a.depart, a.planned, b = clock, planned, nodes[node]
        arrive = paced_arrival(problem, rules, own, a.pose, b.pose, b.reloads, planned)
        if clock == planned:
            clock = arrive
        else:
            clock = paced_arrival(problem, rules, own, a.pose, b.pose, b.reloads, clock)
        a.leg_time = min(arrive - planned, 2**31 - 1)
        if node != start + 1:
            stop = problem.stops[node]
            on_time &= clock <= stop.closes
            clock = max(clock, stop.opens) + stop.service
            planned = max(arrive, stop.opens) + stop.service
    measure_work(problem, tours, route)
    return on_time and clock <= own.shift_end


@inline_kernel
def _usual(rules: Rules, own: Record) -> int:
    return rules.usual_start if own.shift_end == INFINITY else own.shift_start


@kernel
def hours_by_clock(
    problem: Problem,
    rules: Rules,
    work: Workspace,
    calls: Array,
    kind: int,
    start: int,
    busy: int,
    hint: int,
    trial: float,
) -> Timed:
    """It can leave from `start`. `busy` is at the mean times. `hint` is a likely departure, and
    `trial`, from 0 to 1, picks one more to try, if it is not negative."""
    own = problem.types[kind]
    last = min(_latest_leave(problem, rules, own, calls), own.leave_by)
    last = max(max(rules.usual_start, rules.last_opening) if last > INFINITY // 2 else last, start)
    best, least, leave, step = Timed(BROKEN, 0, 0, 0, 0, 0, 0), math.inf, last, 0
    first, over = min(max(_usual(rules, own), start), last), INFINITY
    # Steps 0 to 4 back from the latest departure until the day is sound; the rest are for cost.
    while step < MOST_STEPS_BACK + 4:
        walk = work.walks[walked(problem, rules, work, calls, kind, leave, busy)]
        duration, delay = walk.clock - leave, walk.busy - busy
        if walk.over == 0 and duration <= own.most_duration:
            cost = time_cost(problem, own, duration, walk.busy, walk.late)
            cost += own.driving * delay * (own.shift_end < INFINITY)
            if cost <= least:
                least, best = (
                    cost,
                    Timed(walk.late, duration, walk.busy, walk.rest, delay, leave, 0),
                )
        step, waiting = step + 1, duration - walk.busy - walk.rest
        if step <= MOST_STEPS_BACK and walk.over:
            if leave == start:
                break
            is_stuck = walk.over >= over or step == MOST_STEPS_BACK - 1
            over, leave = walk.over, start if is_stuck else max(leave - walk.over - 999, start)
        elif step <= MOST_STEPS_BACK:
            last, first, step = leave, min(first, leave), MOST_STEPS_BACK
            if last == first:
                break
            leave = first
        elif step == MOST_STEPS_BACK + 1 and waiting > 0:
            first = leave = min(leave + waiting, last)
            if first == last:
                break
        elif own.shift_end == INFINITY:
            break
        elif step <= MOST_STEPS_BACK + 2 and first < hint < last:
            leave, step = hint, MOST_STEPS_BACK + 2
        elif step <= MOST_STEPS_BACK + 3 and trial >= 0 and best.late >= 0:
            toward, step = first if trial < 0.5 else last, MOST_STEPS_BACK + 3
            leave = best.leave + int((toward - best.leave) * (2 * trial - 1) ** 2)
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
        call, before = calls[index], calls[index - 1].pose if index else wide(own.start_pose)
        clock = latest_start(rules, call, clock) - call.parking
        clock = paced_drive(problem, rules, own, before, call.pose, clock, -1)
    return clock
