"""Recreate: put each pooled stop back where it costs least, now and then overlooking a place."""

from routeplan.planners.vrp.search.evaluation import evaluate, retime
from routeplan.planners.vrp.search.feasibility import NO_CHANGE, Change
from routeplan.planners.vrp.search.insertion import try_after
from routeplan.planners.vrp.search.problem import UNSERVED_COST, Problem
from routeplan.planners.vrp.search.ruin import recall
from routeplan.planners.vrp.search.rules import Rules
from routeplan.planners.vrp.search.state import (
    ABSENT,
    Tours,
    Workspace,
    forget_changes,
    join,
    start_node,
    touch,
)
from routeplan.runtime.infinity import INFINITY, UNREACHABLE
from routeplan.runtime.jit import inline_kernel, kernel
from routeplan.runtime.rng import uniform

BLINK_CHANCE = 0.01
NEIGHBOURS_TRIED = 14
SCAN_ALL_UP_TO = 40
"""With more places than this in the routes that have room, only neighbours' places are tried."""
ENDS_ALWAYS_UP_TO = 100
"""With more places, the ends of every route are tried only now and then."""


@kernel
def recreate(
    problem: Problem, rules: Rules | None, tours: Tours, work: Workspace, blink: float
) -> None:
    """Empty the pool into the routes. A stop that fits nowhere becomes unserved."""
    _sort_pool(problem, work)
    for index in range(work.counts[0].pooled):
        stop = work.pool[index]
        change = _best_place(problem, rules, tours, work, stop, blink)
        if change.after >= 0:
            _insert(problem, rules, tours, work, change)
        else:
            tours.nodes[stop].route = ABSENT
            tours.total[0].unserved += 1
            tours.total[0].cost += problem.stops[stop].prize
    for index in range(work.counts[0].touched):
        evaluate(problem, rules, tours, work, work.touched[index])


@kernel
def serve_the_rest(problem: Problem, rules: Rules | None, tours: Tours, work: Workspace) -> None:
    """Insert every unserved stop that fits anywhere. On empty tours this builds a first plan."""
    for stop in range(len(problem.stops)):
        if tours.nodes[stop].route == ABSENT:
            recall(problem, tours, work, stop)
    recreate(problem, rules, tours, work, 0.0)
    forget_changes(work)


@kernel
def _sort_pool(problem: Problem, work: Workspace) -> None:
    """By priority, mostly; then by one of several orders, each of which leads to other plans."""
    rule, depot = uniform(work.random), problem.vehicles[0].start_pose
    urgency = 2.0**33 / UNSERVED_COST * (uniform(work.random) < 0.8)
    for index in range(work.counts[0].pooled):
        number, chance = work.pool[index], uniform(work.random)
        stop = problem.stops[number]
        if rule < 0.45:
            key = chance
        elif rule < 0.65:
            key = chance - stop.demand
        elif rule < 0.8 and problem.timed:
            key = chance + min(stop.closes - stop.opens, UNREACHABLE)
        else:
            key = chance + (1 if rule > 0.93 else -1) * problem.time[depot, stop.first_pose]
        key -= urgency * (stop.prize - UNSERVED_COST)
        hole = index
        while hole > 0 and work.keys[hole - 1] > key:
            work.keys[hole], work.pool[hole] = work.keys[hole - 1], work.pool[hole - 1]
            hole -= 1
        work.keys[hole], work.pool[hole] = key, number


@inline_kernel
def _has_room(
    problem: Problem, rules: Rules | None, tours: Tours, work: Workspace, route: int, stop: int
) -> bool:
    load = tours.routes[route].load + problem.stops[stop].demand
    has_room = load <= problem.vehicles[route].capacity
    if rules is not None:
        return has_room and work.refused[route] != stop
    return has_room


@inline_kernel
def _best_place(
    problem: Problem, rules: Rules | None, tours: Tours, work: Workspace, stop: int, blink: float
) -> Change:
    nodes, best, places = tours.nodes, (INFINITY - 1, NO_CHANGE), 0
    for route in range(len(tours.routes)):
        if rules is not None:
            work.refused[route] = -1 if rules.may_serve[stop, route] else stop
        places += _has_room(problem, rules, tours, work, route, stop) * tours.routes[route].size

    if places > SCAN_ALL_UP_TO:
        tried = 0
        for other in problem.near[stop]:
            route = nodes[other].route
            if route >= 0 and _has_room(problem, rules, tours, work, route, stop):
                for after in (other, nodes[other].prev):
                    best = try_after(problem, rules, tours, work, stop, after, blink, best)
                tried += 1
                if tried >= NEIGHBOURS_TRIED and best[1].after >= 0:
                    break

    # The legs to and from a depot are long, and pass stops that are no neighbour of their ends.
    ends_only = best[1].after >= 0
    skips_ends = (
        ends_only and not problem.counts_work and uniform(work.random) * places > ENDS_ALWAYS_UP_TO
    )
    tried_idle = False
    for route in range(len(tours.routes)):
        is_idle = tours.routes[route].size == 0
        if tried_idle if is_idle else skips_ends:
            continue
        if rules is None:  # then the vehicles are all alike
            tried_idle |= is_idle
        node = start_node(problem, route)
        last = nodes[node + 1].prev
        while _has_room(problem, rules, tours, work, route, stop):
            best = try_after(problem, rules, tours, work, stop, node, blink * (not is_idle), best)
            if node == last:
                break
            node = last if ends_only else nodes[node].next
    return best[1]


@inline_kernel
def _insert(
    problem: Problem, rules: Rules | None, tours: Tours, work: Workspace, change: Change
) -> None:
    nodes, stop, after = tours.nodes, change.stop, change.after
    route, following = nodes[after].route, nodes[after].next
    nodes[stop].route, nodes[stop].pose = route, change.pose
    nodes[stop].reloads, nodes[following].reloads = change.reloads, change.then_reloads
    join(problem, nodes, stop, following)
    join(problem, nodes, after, stop)
    tours.routes[route].size += 1
    tours.routes[route].load += problem.stops[stop].demand
    touch(work, route)
    if rules is not None:
        evaluate(problem, rules, tours, work, route)
    elif problem.timed:
        retime(problem, tours, route)
