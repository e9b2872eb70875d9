"""2-opt: driving a stretch of a route the other way round."""

import math

from routeplan.planners.vrp.search.legs import leg_cost
from routeplan.planners.vrp.search.problem import ProblemData
from routeplan.planners.vrp.search.state import Tours, Workspace, join, touch, wide
from routeplan.runtime.jit import inline_kernel, kernel
from routeplan.runtime.rng import below

NEIGHBOURS_TRIED = 8


@kernel
def reverse(
    problem: ProblemData, tours: Tours, work: Workspace, stop: int, max_added: float
) -> None:
    """Make a stop and a neighbour in its route follow each other, if the two new legs add less than
    `max_added`. What the stretch itself then costs is left for the caller to find."""
    nodes, tried = tours.nodes, min(NEIGHBOURS_TRIED, problem.near.shape[1] - 1)
    other = wide(problem.near[stop, min(1 + below(work.random, tried), tried)])
    route = wide(nodes[stop].route)
    if route < 0 or nodes[other].route != route:
        return
    a, b = (stop, other) if nodes[stop].position < nodes[other].position else (other, stop)
    if below(work.random, 2):
        a, b = wide(nodes[a].prev), wide(nodes[b].prev)
    if nodes[b].position - nodes[a].position < 2:
        return
    first, after = wide(nodes[a].next), wide(nodes[b].next)
    added = _least_leg(problem, tours, a, b) + _least_leg(problem, tours, first, after)
    if not added - nodes[a].leg_cost - nodes[b].leg_cost < max_added:
        return
    node, opens = first, 0
    while node != after:
        opens = max(opens, problem.stops[node].opens)
        if nodes[node].is_laden or opens > problem.stops[first].closes:
            return
        node = wide(nodes[node].next)
    while b != first:
        a, b, before = b, wide(nodes[b].prev), a
        join(problem, tours, before, a)
    join(problem, tours, a, first)
    join(problem, tours, first, after)
    touch(work, route)


@inline_kernel
def _least_leg(problem: ProblemData, tours: Tours, tail: int, head: int) -> float:
    """In any headings."""
    own, least = problem.types[tours.routes[tours.nodes[tail].route].type], math.inf
    for first in range(*_poses(problem, tours, tail)):
        for second in range(*_poses(problem, tours, head)):
            least = min(least, leg_cost(problem, own, first, second))
    return least


@inline_kernel
def _poses(problem: ProblemData, tours: Tours, node: int) -> tuple[int, int]:
    if node < len(problem.stops):
        return wide(problem.stops[node].first_pose), wide(problem.stops[node].end_pose)
    return wide(tours.nodes[node].pose), tours.nodes[node].pose + 1
