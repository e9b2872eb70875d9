"""The best headings for a fixed order: a dynamic program over each stop's poses."""

from routeplan.jit import inline_kernel, kernel
from routeplan.network.dijkstra import UNREACHABLE
from routeplan.planners.tours.evaluation import evaluate
from routeplan.planners.tours.problem import NEVER, Problem
from routeplan.planners.tours.state import Tours, Work, join, start_node


@kernel
def choose_headings(problem: Problem, tours: Tours, work: Work, route: int) -> None:
    """Turn the stops of a route to cheaper headings, if there are any that keep it on time.

    Each pose keeps only its cheapest label that is on time so far. That is exact without windows.
    With them it can miss a choice, but never makes a wrong one.
    """
    nodes, vehicle, labels = tours.nodes, problem.vehicles[route], work.headings
    start = start_node(problem, route)
    first, end = vehicle.start_pose, vehicle.start_pose + 1
    labels[first].cost, labels[first].depart = vehicle.fixed_cost, vehicle.shift_start
    node = nodes[start].next
    while node != start + 1:
        stop = problem.stops[node]
        for pose in range(stop.first_pose, stop.end_pose):
            label = labels[pose]
            label.cost, arrive, label.before = _cheapest(
                problem, work, first, end, pose, stop.closes
            )
            label.depart = max(arrive, stop.opens) + stop.service
        first, end, node = stop.first_pose, stop.end_pose, nodes[node].next

    cost, _, pose = _cheapest(problem, work, first, end, vehicle.end_pose, vehicle.shift_end)
    if cost >= (tours.routes[route].cost if tours.routes[route].feasible else NEVER):
        return
    while node != start:
        before = nodes[node].prev
        nodes[before].pose, pose = pose, labels[pose].before
        join(problem, nodes, before, node)
        node = before
    evaluate(problem, tours, route)


@inline_kernel
def _cheapest(
    problem: Problem, work: Work, first: int, end: int, pose: int, deadline: int
) -> tuple[int, int, int]:
    """The cost, the arrival and the pose before, of the best way from a run of poses to one."""
    best, best_arrive, best_before = NEVER, 0, 0
    for before in range(first, end):
        label, leg = work.headings[before], problem.cost[before, pose]
        if leg != UNREACHABLE and label.cost + leg < best:
            arrive = label.depart + problem.time[before, pose] if problem.timed else 0
            if arrive <= deadline:
                best, best_arrive, best_before = label.cost + leg, arrive, before
    return best, best_arrive, best_before
