"""The best headings for a fixed order: a dynamic program over each stop's poses."""

from routeplan.planners.vrp.search.evaluation import evaluate
from routeplan.planners.vrp.search.problem import Problem
from routeplan.planners.vrp.search.rules import Rules
from routeplan.planners.vrp.search.state import Tours, Workspace, join, leg, start_node
from routeplan.runtime.infinity import INFINITY, UNREACHABLE
from routeplan.runtime.jit import inline_kernel, kernel


@kernel
def choose_headings(
    problem: Problem, rules: Rules | None, tours: Tours, work: Workspace, route: int
) -> None:
    """Turn the stops of a route to cheaper headings, if there are any that keep the rules.

    Each pose keeps only its cheapest label that is on time so far. That is exact without windows.
    With them it can miss a choice, but never makes a wrong one.
    """
    nodes, vehicle, labels = tours.nodes, problem.vehicles[route], work.headings
    start, figures = start_node(problem, route), tours.routes[route]
    poses = vehicle.start_pose, vehicle.start_pose + 1
    labels[poses[0]].cost, labels[poses[0]].depart = vehicle.fixed_cost, vehicle.shift_start
    node = nodes[start].next
    while node != start + 1:
        stop, depot = problem.stops[node], vehicle.reload_pose if nodes[node].reloads else -1
        for pose in range(stop.first_pose, stop.end_pose):
            label, delay = labels[pose], nodes[node].reloads * vehicle.reload_time
            label.cost, arrive, label.before = _cheapest(
                problem, work, poses, depot, pose, stop.closes - delay
            )
            label.depart = max(arrive + delay, stop.opens) + stop.service
        poses, node = (stop.first_pose, stop.end_pose), nodes[node].next

    cost, _, pose = _cheapest(problem, work, poses, -1, vehicle.end_pose, vehicle.shift_end)
    if cost >= (figures.cost if figures.feasible else INFINITY):
        return
    counted = figures.counted if figures.feasible else INFINITY
    for attempt in range(2):
        while node != start:
            before = nodes[node].prev
            if before != start:
                # The old pose is kept with the new one, in case a rule needs it back.
                label = labels[nodes[before].pose if attempt else pose]
                old, nodes[before].pose = nodes[before].pose, label.depart if attempt else pose
                pose, label.depart = label.before, old
            join(problem, nodes, before, node)
            node = before
        evaluate(problem, rules, tours, work, route)
        if figures.feasible and figures.counted <= counted:
            break
        node = start + 1


@inline_kernel
def _cheapest(
    problem: Problem, work: Workspace, poses: tuple[int, int], depot: int, pose: int, deadline: int
) -> tuple[int, int, int]:
    """The cost, the arrival and the pose before, of the best way from a run of poses to one."""
    best, best_arrive, best_before = INFINITY, 0, 0
    for before in range(poses[0], poses[1]):
        label, cost = work.headings[before], leg(problem.cost, before, pose, depot)
        if cost != UNREACHABLE and label.cost + cost < best:
            arrive = label.depart + leg(problem.time, before, pose, depot) if problem.timed else 0
            if arrive <= deadline:
                best, best_arrive, best_before = label.cost + cost, arrive, before
    return best, best_arrive, best_before
