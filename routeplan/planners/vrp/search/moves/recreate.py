"""Recreate: put each pooled request back where it costs least, now and then overlooking a place."""

import math

from routeplan.planners.vrp.search.drivers import minds_drivers, overworked_route, price_whole
from routeplan.planners.vrp.search.evaluation import (
    evaluate,
)
from routeplan.planners.vrp.search.legs import leg_time
from routeplan.planners.vrp.search.moves.patterns import place_visits
from routeplan.planners.vrp.search.moves.placing import best_placing, partner_of, put_in
from routeplan.planners.vrp.search.moves.ruin import pool_partners
from routeplan.planners.vrp.search.moves.sizes import downsize
from routeplan.planners.vrp.search.problem import ProblemData
from routeplan.planners.vrp.search.rules import Rules
from routeplan.planners.vrp.search.state import (
    ABSENT,
    POOLED,
    Tours,
    Workspace,
    forget_changes,
    leave_out,
    recall,
    start_node,
    take_out,
    wide,
)
from routeplan.runtime.infinity import UNREACHABLE
from routeplan.runtime.jit import inline_kernel, kernel
from routeplan.runtime.rng import below, uniform

BLINK_CHANCE = 0.01
BY_PRIORITY_CHANCE = 0.8


@kernel
def recreate(
    problem: ProblemData,
    rules: Rules | None,
    tours: Tours,
    work: Workspace,
    blink: float,
    ceiling: float,
) -> bool:
    """Empty the pool into the routes. A request that fits nowhere becomes unserved. It gives up,
    and says so by False, once the plan costs more than the ceiling."""
    cost = tours.total[0].cost
    _sort_pool(problem, work, blink == 0 or uniform(work.random) < BY_PRIORITY_CHANCE)
    for index in range(work.counts[0].pooled):
        stop = wide(work.pool[index])
        if tours.nodes[stop].route == POOLED:
            max_added = ceiling - cost if ceiling < math.inf else math.inf  # the cost may be too
            cost += _place(problem, rules, tours, work, stop, blink, max_added)
            if cost > ceiling:
                return False
    for index in range(work.counts[0].touched):
        evaluate(problem, rules, tours, work, work.touched[index])
    if work.may_retype:
        downsize(problem, rules, tours, work)
    return True


@kernel
def serve_the_rest(
    problem: ProblemData, rules: Rules | None, tours: Tours, work: Workspace
) -> None:
    """Insert every unserved stop that fits anywhere. On empty tours this builds a first plan.

    A route that breaks a rule first loses stops, at random, until it keeps them all.
    """
    for route in range(tours.total[0].end_route):
        while not tours.routes[route].feasible or overworked_route(problem, tours, work) == route:
            node = start_node(problem, route)
            for _ in range(1 + below(work.random, tours.routes[route].size)):
                node = tours.nodes[node].next
            take_out(problem, tours, work, node)
            pool_partners(problem, rules, tours, work)
            evaluate(problem, rules, tours, work, route)
    for stop in range(len(problem.stops)):
        if tours.nodes[stop].route == ABSENT:
            recall(problem, tours, work, stop)
    recreate(problem, rules, tours, work, 0.0, math.inf)
    forget_changes(work)
    if minds_drivers(problem):
        price_whole(problem, tours, work)


@kernel
def _sort_pool(problem: ProblemData, work: Workspace, by_priority: bool) -> None:
    """Within a priority, by one of several orders, each of which leads to other plans."""
    rule, own = uniform(work.random), problem.types[0]
    for index in range(work.counts[0].pooled):
        number, key = work.pool[index], uniform(work.random)
        stop = problem.stops[number]
        if rule < 0.35:
            pass
        elif rule < 0.65:
            key -= stop.demand
        elif rule < 0.8 and problem.timed:
            key += min(stop.closes - stop.opens, UNREACHABLE)
        else:
            away = leg_time(problem, own, own.start_pose, stop.first_pose)
            key += away if rule > 0.93 else -away
        hole = index
        while hole > 0:
            other = problem.stops[work.pool[hole - 1]]
            lower = by_priority * (other.level - stop.level or stop.worth - other.worth)
            if lower < 0 or (lower == 0 and work.keys[hole - 1] <= key):
                break
            work.keys[hole], work.pool[hole] = work.keys[hole - 1], work.pool[hole - 1]
            hole -= 1
        work.keys[hole], work.pool[hole] = key, number


@inline_kernel
def _place(
    problem: ProblemData,
    rules: Rules | None,
    tours: Tours,
    work: Workspace,
    stop: int,
    blink: float,
    max_added: float,
) -> float:
    """Returns the added cost, which is infinite if it would pass a finite `max_added`. A request is
    placed when its first visit comes up."""
    if rules is not None:  # noqa: SIM102
        if rules.stops[stop].partner >= 0 and rules.stops[stop].is_dropoff:
            return 0.0
    if len(problem.patterns):
        return place_visits(problem, rules, tours, work, stop, blink)
    placing = best_placing(problem, rules, tours, work, stop, blink, max_added, False)
    if placing[1].after >= 0:
        put_in(problem, rules, tours, work, placing)
        return placing[0]
    if max_added < math.inf:
        return math.inf
    leave_out(problem, tours, stop)
    if partner_of(rules, stop) >= 0:
        leave_out(problem, tours, partner_of(rules, stop))
    return 0.0
