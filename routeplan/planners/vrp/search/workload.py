"""Working time in the objective: waiting, and the distance of a route's duration from a target.

A route's duration is its shortest possible, given that it leaves as late as it can. The price of
being off target is quadratic, but below the target it never falls as fast as time itself costs. So
more driving or more waiting always makes a plan dearer, and is never a way to even routes out.
"""

from routeplan.planners.vrp.search.problem import Problem
from routeplan.planners.vrp.search.state import Tours, start_node
from routeplan.runtime.infinity import INFINITY
from routeplan.runtime.jit import inline_kernel, kernel

STEEPEST_REWARD = 0.9


@inline_kernel
def work_cost(problem: Problem, duration: int, busy: int) -> int:
    """`softness` is how far above the target a second of work costs double."""
    prices = problem.prices[0]
    cost = prices.waiting * (duration - busy)
    if prices.softness > 0:
        over = duration - prices.target
        slope = max(over * (1 / prices.softness), -STEEPEST_REWARD)
        cost += slope * (over - slope * prices.softness / 2)
    return int(cost)


@kernel
def measure_work(problem: Problem, tours: Tours, route: int) -> None:
    """After `retime`: set the labels that price an insertion at once, and the route's own work."""
    nodes, start, figures = tours.nodes, start_node(problem, route), tours.routes[route]
    busy, leave_by, node = 0, INFINITY, start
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
    while nodes[node].prev != start:
        node = nodes[node].prev
        finish = nodes[node].finish = max(finish, nodes[node].finish + busy)
    is_idle = node == start + 1
    figures.busy = busy
    figures.duration = 0 if is_idle else max(busy, finish - leave_by)
    figures.work_cost = work_cost(problem, figures.duration, 0 if is_idle else busy)


@inline_kernel
def added_work_cost(
    problem: Problem, tours: Tours, number: int, after: int, there: int, onward: int
) -> int:
    """What a stop adds, given the times of the legs to it and from it."""
    stop, a = problem.stops[number], tours.nodes[after]
    b, figures = tours.nodes[a.next], tours.routes[a.route]
    tail = figures.busy - a.busy - a.leg_time
    reach = a.busy + there + stop.service + onward
    leave_by = min(a.leave_by, stop.closes - a.busy - there, b.latest - reach)
    finish = max(max(a.depart + there, stop.opens) + stop.service + onward + tail, b.finish)
    duration = max(reach + tail, finish - leave_by)
    return work_cost(problem, duration, reach + tail) - figures.work_cost
