"""Ruin: take strings of stops out of neighbouring routes.

This is the string removal of Christiaens and Vanden Berghe's SISR.
"""

from routeplan.planners.vrp.search.evaluation import evaluate
from routeplan.planners.vrp.search.problem import ANY_DAY, ProblemData
from routeplan.planners.vrp.search.rules import Rules
from routeplan.planners.vrp.search.state import (
    ABSENT,
    Tours,
    Workspace,
    add_to_pool,
    day_of,
    join,
    recall,
    take_out,
    touch,
    wide,
)
from routeplan.runtime.jit import kernel
from routeplan.runtime.rng import below, uniform

MEAN_REMOVED = 12
LONGEST_STRING = 10
SPLIT_CHANCE = 0.5
KEEP_ANOTHER_CHANCE = 0.9
SMALL_CHANCE = 0.4
"""Of taking only a stop or two from each of two or three routes. Putting those back is quick, and
covers the move that Vidal calls SWAP*."""
ABSENT_TRIED = 5
ONE_DAY_CHANCE = 0.5
"""Or else strings are taken from any day, with all the other visits of their requests."""


@kernel
def ruin(
    problem: ProblemData, rules: Rules | None, tours: Tours, work: Workspace, centre: int
) -> None:
    """Fill the pool with strings from around a stop, and with some unserved stops."""
    stops, used = len(problem.stops), tours.total[0].vehicles
    longest = min(LONGEST_STRING, (stops - tours.total[0].unserved) / max(used, 1))
    strings = int(uniform(work.random) * (4 * MEAN_REMOVED / (1 + longest) - 1) + 1)
    if uniform(work.random) < SMALL_CHANCE:
        longest, strings = 2.0, 2 + below(work.random, 2)
    # With few routes, one route must be able to give up several strings: it may pass by twice.
    # So must routes that have just exchanged stretches.
    again = used < 4 or uniform(work.random) < 0.1 or work.counts[0].touched > 0
    absent_wanted, day = ABSENT_TRIED, ANY_DAY
    has_days = len(problem.patterns) > 0
    if has_days and tours.nodes[centre].route >= 0 and uniform(work.random) < ONE_DAY_CHANCE:
        day = day_of(problem, tours, tours.nodes[centre].route)
    for stop in problem.near[centre]:
        route = tours.nodes[stop].route
        if route == ABSENT and absent_wanted > 0:
            recall(problem, tours, work, stop)
            absent_wanted -= 1
        elif route >= 0 and (again or not work.is_touched[route]):
            if day != ANY_DAY and day != day_of(problem, tours, route):
                continue
            remove_string(problem, tours, work, stop, longest)
            strings -= 1
            if strings == 0:
                break

    stop = below(work.random, stops)
    for _ in range(min(ABSENT_TRIED, tours.total[0].unserved)):
        while tours.nodes[stop].route != ABSENT:
            stop = stop + 1 if stop + 1 < stops else 0
        recall(problem, tours, work, stop)
    if has_days:
        _pool_visits(problem, tours, work, day == ANY_DAY)
    pool_partners(problem, rules, tours, work)
    for index in range(work.counts[0].touched):
        evaluate(problem, rules, tours, work, wide(work.touched[index]))


@kernel
def _pool_visits(problem: ProblemData, tours: Tours, work: Workspace, is_whole: bool) -> None:
    """The other visits of the pooled requests: those that are left out, or all."""
    for stop in work.pool[: work.counts[0].pooled]:
        visit = problem.stops[stop].next_visit
        while visit != stop:
            if tours.nodes[visit].route == ABSENT:
                recall(problem, tours, work, visit)
            elif is_whole and tours.nodes[visit].route >= 0:
                take_out(problem, tours, work, visit)
            visit = problem.stops[visit].next_visit


@kernel
def pool_partners(problem: ProblemData, rules: Rules | None, tours: Tours, work: Workspace) -> None:
    """Where one end of a shipment is in the pool, put the other there too."""
    if rules is not None:
        for stop in work.pool[: work.counts[0].pooled if rules.has_pairs else 0]:
            partner = rules.stops[stop].partner
            if partner >= 0 and tours.nodes[partner].route >= 0:
                take_out(problem, tours, work, partner)
            elif partner >= 0 and tours.nodes[partner].route == ABSENT:
                recall(problem, tours, work, partner)


@kernel
def remove_string(
    problem: ProblemData, tours: Tours, work: Workspace, stop: int, longest: float
) -> None:
    """Remove a run of stops around one, sometimes keeping a part in its middle."""
    nodes, stops, route = tours.nodes, len(problem.stops), tours.nodes[stop].route
    size = tours.routes[route].size
    length = min(size, int(uniform(work.random) * min(size, longest) + 1))
    kept = 0
    if 1 < length < size and uniform(work.random) < SPLIT_CHANCE:
        kept = 1
        while length + kept < size and uniform(work.random) < KEEP_ANOTHER_CHANCE:
            kept += 1
    span = length + kept

    first = last = stop
    ahead, covered = below(work.random, span), 1
    while covered < span:
        if nodes[last].next < stops and (covered <= ahead or nodes[first].prev >= stops):
            last = nodes[last].next
        else:
            first = nodes[first].prev
        covered += 1

    keep_from = 1 + below(work.random, length - 1)
    node, before = first, nodes[first].prev
    for position in range(span):
        if keep_from <= position < keep_from + kept or problem.stops[node].is_fixed:
            join(problem, tours, before, node)
            before = node
        else:
            nodes[nodes[node].next].reloads |= nodes[node].reloads
            tours.routes[route].size -= 1
            add_to_pool(tours, work, node)
        node = nodes[node].next
    join(problem, tours, before, node)
    touch(work, route)
