"""The size of a route's vehicle, among the types that would drive it alike."""

import math

from routeplan.planners.vrp.search.evaluation import evaluate
from routeplan.planners.vrp.search.problem import ProblemData
from routeplan.planners.vrp.search.rules import Rules
from routeplan.planners.vrp.search.state import Tours, Workspace, is_spare, set_type
from routeplan.runtime.jit import inline_kernel, kernel


@inline_kernel
def cheapest_size(
    problem: ProblemData, tours: Tours, route: int, load: int
) -> tuple[int, float, float]:
    """The cheapest other type that is spare and holds a load, or -1; what the route would cost more
    in it; and its rates over the present ones. It is a guess where rates are not in proportion."""
    figures = tours.routes[route]
    own = problem.types[figures.type]
    best, least, best_scale = -1, math.inf, 1.0
    kind = own.next_size
    while kind != figures.type:
        other = problem.types[kind]
        if load <= other.capacity and is_spare(problem, tours, kind):
            scale = other.penalties / own.penalties
            extra = other.fixed - own.fixed + (scale - 1) * (figures.cost - own.fixed)
            if extra < least:
                best, least, best_scale = kind, extra, scale
        kind = other.next_size
    return best, least, best_scale


@kernel
def downsize(problem: ProblemData, rules: Rules | None, tours: Tours, work: Workspace) -> None:
    """Give each changed route a cheaper vehicle, if a spare one will do."""
    for route in work.touched[: work.counts[0].touched]:
        figures = tours.routes[route]
        kind, extra, _ = cheapest_size(problem, tours, route, figures.load)
        if figures.size and extra < 0:
            cost, was = figures.cost, figures.type
            for is_undone in range(2):
                set_type(problem, tours, route, was if is_undone else kind)
                evaluate(problem, rules, tours, work, route)
                if figures.feasible and figures.cost < cost:
                    break
