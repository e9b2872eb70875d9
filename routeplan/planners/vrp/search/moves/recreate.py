"""Recreate: put each pooled request back where it costs least, now and then overlooking a place."""

import math

from routeplan.planners.vrp.objective import FleetGoal
from routeplan.planners.vrp.search.evaluation import (
    evaluate,
    retime,
    retime_from,
    retime_time_dependent,
)
from routeplan.planners.vrp.search.feasibility import NO_CHANGE, Change
from routeplan.planners.vrp.search.legs import leg_time
from routeplan.planners.vrp.search.moves.candidates import candidate_for, has_room, idle_candidate
from routeplan.planners.vrp.search.moves.insertion import Position, try_after
from routeplan.planners.vrp.search.moves.pairs import NO_PLACING, Placing, pair_in_a_route, try_pair
from routeplan.planners.vrp.search.moves.ruin import pool_partners
from routeplan.planners.vrp.search.moves.sizes import downsize
from routeplan.planners.vrp.search.problem import ProblemData
from routeplan.planners.vrp.search.rules import Rules
from routeplan.planners.vrp.search.state import (
    ABSENT,
    POOLED,
    Tours,
    Workspace,
    count_vehicle,
    forget_changes,
    join,
    leave_out,
    recall,
    set_type,
    start_node,
    take_out,
    touch,
    wide,
)
from routeplan.planners.vrp.search.timing.workload import is_balanced
from routeplan.runtime.infinity import UNREACHABLE
from routeplan.runtime.jit import inline_kernel, kernel
from routeplan.runtime.rng import below, uniform

BLINK_CHANCE = 0.01
BY_PRIORITY_CHANCE = 0.8
NEIGHBOURS_TRIED = 14
SCAN_ALL_UP_TO = 40
"""With more places than this in the routes that have room, only neighbours' places are tried."""
ENDS_ALWAYS_UP_TO = 100
"""With more places, the ends of every route are tried only now and then."""
_EVERY, _FEWEST = int(FleetGoal.EVERY), int(FleetGoal.FEWEST)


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
            cost += _place(problem, rules, tours, work, stop, blink)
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
        while not tours.routes[route].feasible:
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


@kernel
def _sort_pool(problem: ProblemData, work: Workspace, by_priority: bool) -> None:
    """Within a priority, by one of several orders, each of which leads to other plans."""
    rule, own = uniform(work.random), problem.types[0]
    for index in range(work.counts[0].pooled):
        number, key = work.pool[index], uniform(work.random)
        stop = problem.stops[number]
        if rule < 0.45:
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
) -> float:
    """Returns the added cost. A request is placed when its first visit comes up."""
    partner = -1
    if rules is not None:
        partner = rules.stops[stop].partner
        if partner >= 0 and rules.stops[stop].is_dropoff:
            return 0.0
    added, change, second = _best_placing(problem, rules, tours, work, stop, blink)
    for is_second in range(1 + (partner >= 0)):
        if change.after < 0:
            leave_out(problem, tours, partner if is_second else stop)
        else:
            _insert(problem, tours, work, second if is_second else change)
    if change.after >= 0:
        _refresh(problem, rules, tours, work, stop, partner >= 0)
    return added


@inline_kernel
def _best_placing(
    problem: ProblemData,
    rules: Rules | None,
    tours: Tours,
    work: Workspace,
    stop: int,
    blink: float,
) -> Placing:
    """The count of vehicles ranks before cost, where there is a goal for it."""
    best, idle, places, is_pair = NO_PLACING, tours.total[0].end_route, 0, False
    for route in range(idle - 1, -1, -1):
        size = tours.routes[route].size
        idle = idle if size else route
        if rules is not None:
            work.refused[route] = -1
            size *= rules.surcharge[stop, tours.routes[route].type] < math.inf
        places += has_room(problem, tours, route, stop) * size

    has_idle = idle < len(tours.routes)
    if has_idle and problem.fleet_goal == _EVERY:
        best = _alone(problem, rules, tours, work, stop, idle, best)
        if best[1].after >= 0:
            return best
    if rules is not None:
        is_pair = rules.stops[stop].partner >= 0
        if is_pair:
            best = pair_in_a_route(problem, rules, tours, work, stop, blink)
    if not is_pair:
        added, change = _in_a_route(problem, rules, tours, work, stop, places, blink)
        best = added, change, NO_CHANGE
    if has_idle and (problem.fleet_goal != _FEWEST or best[1].after < 0):
        best = _alone(problem, rules, tours, work, stop, idle, best)
    return best


@inline_kernel
def _in_a_route(
    problem: ProblemData,
    rules: Rules | None,
    tours: Tours,
    work: Workspace,
    stop: int,
    places: int,
    blink: float,
) -> Position:
    nodes, best = tours.nodes, (math.inf, NO_CHANGE)
    if places > SCAN_ALL_UP_TO or work.may_retype:
        tried = 0
        for other in problem.near[stop]:
            route = nodes[other].route
            if route < 0 or not (work.may_retype or has_room(problem, tours, route, stop)):
                continue
            candidate = candidate_for(problem, rules, tours, work, route, stop, blink)
            if candidate.type >= 0:
                for after in (other, nodes[other].prev):
                    best = try_after(problem, rules, tours, work, candidate, after, best)
                tried += 1
                if tried >= NEIGHBOURS_TRIED and best[1].after >= 0:
                    break

    # The legs to and from a depot are long, and pass stops that are no neighbour of their ends.
    is_found = best[1].after >= 0
    ends_only = is_found and places > SCAN_ALL_UP_TO
    if ends_only and not is_balanced(problem) and uniform(work.random) * places > ENDS_ALWAYS_UP_TO:
        return best
    for route in range(tours.total[0].end_route):
        if not tours.routes[route].size:
            continue
        if (is_found or not work.may_retype) and not has_room(problem, tours, route, stop):
            continue
        candidate = candidate_for(problem, rules, tours, work, route, stop, blink)
        node = start_node(problem, route)
        last = nodes[node + 1].prev
        while candidate.type >= 0:
            best = try_after(problem, rules, tours, work, candidate, node, best)
            if node == last:
                break
            if rules is not None:  # noqa: SIM102
                if work.refused[route] == stop:
                    break
            node = last if ends_only else nodes[node].next
    return best


@kernel
def _alone(
    problem: ProblemData,
    rules: Rules | None,
    tours: Tours,
    work: Workspace,
    stop: int,
    idle: int,
    best: Placing,
) -> Placing:
    """The better of `best` and an idle route, in any type of vehicle that is spare."""
    for kind in range(len(problem.types)):
        candidate = idle_candidate(problem, rules, tours, work, stop, idle, kind)
        if candidate.type < 0 or not (candidate.extra < best[0] or is_balanced(problem)):
            continue
        if rules is not None:  # noqa: SIM102
            if rules.stops[stop].partner >= 0:
                best = try_pair(problem, rules, tours, work, candidate, idle, best)
                continue
        start = start_node(problem, idle)
        added, change = try_after(problem, rules, tours, work, candidate, start, best[:2])
        best = added, change, NO_CHANGE
    return best


@inline_kernel
def _insert(problem: ProblemData, tours: Tours, work: Workspace, change: Change) -> None:
    nodes, stop, after = tours.nodes, change.stop, change.after
    route, following = wide(nodes[after].route), wide(nodes[after].next)
    figures = tours.routes[route]
    if change.type != figures.type or not figures.size:
        set_type(problem, tours, route, change.type)
    nodes[stop].route, nodes[stop].pose = route, change.pose
    nodes[stop].reloads, nodes[following].reloads = change.reloads, change.then_reloads
    join(problem, tours, stop, following)
    join(problem, tours, after, stop)
    figures.size += 1
    figures.load += problem.stops[stop].demand
    figures.room = problem.types[change.type].capacity - figures.load
    touch(work, route)
    count_vehicle(tours, route)


@inline_kernel
def _refresh(
    problem: ProblemData,
    rules: Rules | None,
    tours: Tours,
    work: Workspace,
    stop: int,
    is_pair: bool,
) -> None:
    """As much of the figures of a new stop's route as the next insertion needs."""
    is_whole, route = work.may_retype, wide(tours.nodes[stop].route)
    if rules is not None:
        is_whole |= rules.checks_insertions
        if len(rules.speeds) and not is_whole:
            retime_time_dependent(problem, rules, tours, route)
            return
    if is_whole:
        evaluate(problem, rules, tours, work, route)
    elif problem.counts_work or (problem.timed and is_pair):
        retime(problem, tours, route)
    elif problem.timed:
        retime_from(problem, tours, stop)
