"""A route's cost, load and times, and whether it keeps the rules."""

from routeplan.planners.vrp.search.feasibility import NO_CHANGE, feasibility
from routeplan.planners.vrp.search.problem import Problem
from routeplan.planners.vrp.search.rules import Rules
from routeplan.planners.vrp.search.state import ABSENT, Tours, Workspace, join, start_node
from routeplan.planners.vrp.search.workload import measure_work
from routeplan.runtime.infinity import UNREACHABLE
from routeplan.runtime.jit import kernel


@kernel
def evaluate(
    problem: Problem, rules: Rules | None, tours: Tours, work: Workspace, route: int
) -> None:
    """Bring a route's figures, its nodes' times and the total cost up to date."""
    nodes, vehicle, figures = tours.nodes, problem.vehicles[route], tours.routes[route]
    start = start_node(problem, route)
    size = load = cost = 0
    feasible, node = True, start
    while node != start + 1:
        cost += nodes[node].leg_cost
        feasible &= nodes[node].leg_cost != UNREACHABLE
        node = nodes[node].next
        if node < len(problem.stops):
            size += 1
            nodes[node].position = size
            load += problem.stops[node].demand
    if problem.timed:
        feasible &= retime(problem, tours, route)
    if rules is not None:
        figures.late_cost = 0
        if size and feasible:
            late_cost, duration, price = feasibility(problem, rules, tours, work, route, NO_CHANGE)
            feasible = late_cost >= 0
            if feasible:
                figures.late_cost, figures.duration, figures.work_cost = late_cost, duration, price
    cost = cost + vehicle.fixed_cost if size else 0
    counted = cost + figures.work_cost + figures.late_cost
    tours.total[0].cost += counted - figures.counted
    figures.counted = counted
    figures.size, figures.load, figures.cost = size, load, cost
    figures.feasible = size == 0 or (feasible and load <= vehicle.capacity)


@kernel
def retime(problem: Problem, tours: Tours, route: int) -> bool:
    """Set `depart` and `latest` along a route, and say whether it is on time."""
    nodes, vehicle, start = tours.nodes, problem.vehicles[route], start_node(problem, route)
    clock = nodes[start].depart = vehicle.shift_start
    on_time, node = True, start
    while True:
        clock += nodes[node].leg_time
        node = nodes[node].next
        if node == start + 1:
            break
        stop = problem.stops[node]
        on_time &= clock <= stop.closes
        clock = nodes[node].depart = max(clock, stop.opens) + stop.service
    latest = nodes[node].latest = vehicle.shift_end
    while nodes[node].prev != start:
        node = nodes[node].prev
        stop = problem.stops[node]
        latest = nodes[node].latest = min(stop.closes, latest - nodes[node].leg_time - stop.service)
    if problem.counts_work:
        measure_work(problem, tours, route)
    return on_time and clock <= vehicle.shift_end


@kernel
def reprice(problem: Problem, rules: Rules | None, tours: Tours, work: Workspace) -> None:
    """Evaluate every route again, after a change of prices."""
    for route in range(len(tours.routes)):
        evaluate(problem, rules, tours, work, route)


@kernel
def evaluate_all(problem: Problem, rules: Rules | None, tours: Tours, work: Workspace) -> None:
    """Give new tours their legs and their figures."""
    for route in range(len(tours.routes)):
        start = node = start_node(problem, route)
        while node != start + 1:
            join(problem, tours.nodes, node, tours.nodes[node].next)
            node = tours.nodes[node].next
        evaluate(problem, rules, tours, work, route)
    for stop in range(len(problem.stops)):
        if tours.nodes[stop].route == ABSENT:
            tours.total[0].unserved += 1
            tours.total[0].cost += problem.stops[stop].prize
