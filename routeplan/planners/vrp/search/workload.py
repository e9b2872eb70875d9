"""The length of a route's day, and what a stop adds to it, in constant time.

A route's duration is its shortest possible, given that it leaves as late as it can.
"""

import math

from routeplan.planners.vrp import objective
from routeplan.planners.vrp.search.problem import Problem
from routeplan.planners.vrp.search.rules import Timed
from routeplan.planners.vrp.search.state import Tours, start_node
from routeplan.runtime.arrays import Record
from routeplan.runtime.jit import inline_kernel, kernel

_unevenness = inline_kernel(objective.unevenness)


@inline_kernel
def is_balanced(problem: Problem) -> bool:
    return problem.balance[0].softness > 0


@inline_kernel
def uneven_cost(problem: Problem, duration: int) -> float:
    return _unevenness(problem.balance[0], duration) if is_balanced(problem) else 0.0


@inline_kernel
def time_cost(problem: Problem, own: Record, duration: int, busy: int, late: int) -> float:
    """The part of a route's cost that depends on its timetable."""
    return own.waiting * (duration - busy) + own.lateness * late + uneven_cost(problem, duration)


@inline_kernel
def timed_cost(problem: Problem, own: Record, timed: Timed) -> float:
    late, more = max(timed.late, 0), own.driving * timed.delay + own.service * timed.serving
    return time_cost(problem, own, timed.duration, timed.busy, late) + more


@kernel
def measure_work(problem: Problem, tours: Tours, route: int) -> None:
    """After `retime`: set the labels that price an insertion at once, and the route's own work."""
    nodes, start, figures = tours.nodes, start_node(problem, route), tours.routes[route]
    busy, leave_by, node = 0, problem.types[figures.type].leave_by, start
    while node != start + 1:
        nodes[node].busy, nodes[node].leave_by = busy, leave_by
        busy += nodes[node].leg_time
        node = nodes[node].next
        if node == start + 1:
            leave_by = min(leave_by, nodes[node].latest - busy)
        else:
            stop = problem.stops[node]
            leave_by = min(leave_by, stop.closes - busy)
            nodes[node].finish = stop.opens - busy  # completed below
            busy += stop.service

    finish = nodes[node].finish = 0
    nodes[node].busy = busy
    while nodes[node].prev != start:
        node = nodes[node].prev
        finish = nodes[node].finish = max(finish, nodes[node].finish + busy)
    figures.busy, figures.duration = busy, max(busy, finish - leave_by)
    figures.time_cost = time_cost(problem, problem.types[figures.type], figures.duration, busy, 0)
    figures.rough_cost = figures.time_cost


@inline_kernel
def added_time_cost(
    problem: Problem, tours: Tours, number: int, after: int, there: int, onward: int, is_exact: bool
) -> float:
    """What a stop adds, given the times of the legs to it and from it. Infinite if the day would
    be too long, and those times are exact. A route that takes its break is expected to take it
    still."""
    stop, a = problem.stops[number], tours.nodes[after]
    b, figures = tours.nodes[a.next], tours.routes[a.route]
    own = problem.types[figures.type]
    tail = tours.nodes[start_node(problem, a.route) + 1].busy - a.busy - a.leg_time
    reach = a.busy + there + stop.service + onward
    leave_by = min(a.leave_by, stop.closes - a.busy - there, b.latest - reach)
    finish = max(max(a.depart + there, stop.opens) + stop.service + onward + tail, b.finish)
    duration = max(reach + tail + figures.rest, finish - leave_by)
    if duration > own.most_duration and is_exact:
        return math.inf
    return time_cost(problem, own, duration, reach + tail, 0) - figures.time_cost
