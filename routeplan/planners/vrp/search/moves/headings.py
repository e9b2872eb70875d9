"""The best headings for a fixed order: a dynamic program over each stop's poses."""

import math

from routeplan.planners.vrp.search.evaluation import evaluate
from routeplan.planners.vrp.search.legs import cost_by, time_by
from routeplan.planners.vrp.search.problem import ProblemData
from routeplan.planners.vrp.search.rules import Rules
from routeplan.planners.vrp.search.state import Tours, Workspace, join, start_node
from routeplan.runtime.arrays import Record
from routeplan.runtime.jit import inline_kernel, kernel


@kernel
def choose_headings(
    problem: ProblemData, rules: Rules | None, tours: Tours, work: Workspace, route: int
) -> None:
    """Turn the stops of a route to cheaper headings, if there are any that keep the rules.

    Each pose keeps only its cheapest label that is on time so far. That is exact without windows.
    With them it can miss a choice, but never makes a wrong one.
    """
    nodes, figures, labels = tours.nodes, tours.routes[route], work.headings
    if not (work.has_headings and figures.size):
        return
    start, own = start_node(problem, route), problem.types[figures.type]
    poses = own.start_pose, own.start_pose + 1
    labels[poses[0]].cost, labels[poses[0]].depart = 0.0, own.shift_start
    node = nodes[start].next
    while node != start + 1:
        stop = problem.stops[node]
        for pose in range(stop.first_pose, stop.end_pose):
            label = labels[pose]
            label.cost, arrive, label.before = _cheapest(
                problem, work, own, poses, nodes[node].reloads, pose, stop.closes
            )
            label.depart = max(arrive, stop.opens) + stop.service
        poses, node = (stop.first_pose, stop.end_pose), nodes[node].next

    travel, _, pose = _cheapest(problem, work, own, poses, 0, own.end_pose, own.shift_end)
    if travel >= (figures.travel_cost if figures.feasible else math.inf):
        return
    cost = figures.cost if figures.feasible else math.inf
    for attempt in range(2):
        while node != start:
            before = nodes[node].prev
            if before != start:
                # The old pose is kept with the new one, in case a rule needs it back.
                label = labels[nodes[before].pose if attempt else pose]
                old, nodes[before].pose = nodes[before].pose, label.depart if attempt else pose
                pose, label.depart = label.before, old
            join(problem, tours, before, node)
            node = before
        evaluate(problem, rules, tours, work, route)
        if figures.feasible and figures.cost <= cost:
            break
        node = start + 1


@inline_kernel
def _cheapest(
    problem: ProblemData,
    work: Workspace,
    own: Record,
    poses: tuple[int, int],
    reloads: int,
    pose: int,
    deadline: int,
) -> tuple[float, int, int]:
    """The cost, the arrival and the pose before, of the best way from a run of poses to one."""
    best, best_arrive, best_before = math.inf, 0, 0
    for before in range(poses[0], poses[1]):
        label = work.headings[before]
        cost = label.cost + cost_by(problem, own, before, pose, reloads)
        if cost < best:
            arrive = 0
            if problem.timed:
                arrive = label.depart + time_by(problem, own, before, pose, reloads)
            if arrive <= deadline:
                best, best_arrive, best_before = cost, arrive, before
    return best, best_arrive, best_before
