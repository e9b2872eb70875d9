"""A request's best place among all the routes, and putting it there."""

import math

import numpy as np

from routeplan.planners.vrp.objective import FleetGoal
from routeplan.planners.vrp.search.evaluation import (
    evaluate,
    retime,
    retime_from,
    retime_time_dependent,
)
from routeplan.planners.vrp.search.feasibility import NO_CHANGE, Change
from routeplan.planners.vrp.search.moves.candidates import (
    candidate_for,
    has_room,
    idle_candidate,
    is_on_the_day,
)
from routeplan.planners.vrp.search.moves.insertion import Position, least_added, try_after
from routeplan.planners.vrp.search.moves.pairs import Placing, pair_in_a_route, try_pair
from routeplan.planners.vrp.search.problem import ProblemData
from routeplan.planners.vrp.search.rules import Rules
from routeplan.planners.vrp.search.state import (
    Tours,
    Workspace,
    count_vehicle,
    join,
    set_type,
    start_node,
    touch,
    wide,
)
from routeplan.planners.vrp.search.timing.workload import is_balanced
from routeplan.runtime.jit import inline_kernel, kernel
from routeplan.runtime.rng import uniform

NEIGHBOURS_TRIED = 8
SCAN_ALL_UP_TO = 25
"""With more places than this in the routes that have room, only neighbours' places are tried."""
ENDS_ALWAYS_UP_TO = 30
"""With more places, the ends of every route are tried only now and then."""
_EVERY, _FEWEST = int(FleetGoal.EVERY), int(FleetGoal.FEWEST)


@inline_kernel
def partner_of(rules: Rules | None, stop: int) -> int:
    """The other end of its shipment, or -1."""
    if rules is not None:
        return wide(rules.stops[stop].partner)
    return -1


@inline_kernel
def put_in(
    problem: ProblemData, rules: Rules | None, tours: Tours, work: Workspace, placing: Placing
) -> None:
    _, change, second = placing
    is_pair = partner_of(rules, change.stop) >= 0
    for is_second in range(1 + is_pair):
        _insert(problem, tours, work, second if is_second else change)
    _refresh(problem, rules, tours, work, change.stop, is_pair)


@inline_kernel
def best_placing(
    problem: ProblemData,
    rules: Rules | None,
    tours: Tours,
    work: Workspace,
    stop: int,
    blink: float,
    max_added: float,
    has_days: bool,
) -> Placing:
    """If any adds less than `max_added`. The count of vehicles ranks before cost, where there is a
    goal for it."""
    best = max_added, NO_CHANGE, NO_CHANGE
    idle, places, is_pair = tours.total[0].end_route, 0, False
    for route in range(idle - 1, -1, -1):
        size = tours.routes[route].size
        idle = idle if size else route
        if has_days:
            size *= is_on_the_day(problem, work, tours.routes[route].type)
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
            best = pair_in_a_route(problem, rules, tours, work, stop, blink, best)
    if not is_pair:
        added, change = _in_a_route(
            problem, rules, tours, work, stop, places, blink, max_added, has_days
        )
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
    max_added: float,
    has_days: bool,
) -> Position:
    nodes, best = tours.nodes, (max_added, NO_CHANGE)
    if places > SCAN_ALL_UP_TO or work.may_retype:
        best = _by_neighbours(problem, rules, tours, work, stop, blink, best, has_days)

    # The legs to and from a depot are long, and pass stops that are no neighbour of their ends.
    is_found = best[0] < math.inf  # or the limit leaves little hope of a far place
    ends_only = is_found and places > SCAN_ALL_UP_TO
    if ends_only and not is_balanced(problem) and uniform(work.random) * places > ENDS_ALWAYS_UP_TO:
        return best
    for route in range(tours.total[0].end_route):
        if not tours.routes[route].size:
            continue
        if (is_found or not work.may_retype) and not has_room(problem, tours, route, stop):
            continue
        candidate = candidate_for(problem, rules, tours, work, route, stop, blink, has_days)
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


@inline_kernel
def _by_neighbours(
    problem: ProblemData,
    rules: Rules | None,
    tours: Tours,
    work: Workspace,
    stop: int,
    blink: float,
    best: Position,
    has_days: bool,
) -> Position:
    """The better of `best` and the places beside the nearest stops whose routes have room."""
    nodes, near, rank, tried = tours.nodes, problem.near[stop], 1, 0
    wanted = NEIGHBOURS_TRIED * (1 + problem.timed)  # many are then at the wrong time
    while rank < len(near) and (tried < wanted or best[1].after < 0):
        # They are gathered with no branch on each, since the processor could not foresee it.
        count = 0
        while count < wanted and rank < len(near):
            route = nodes[near[np.uint32(rank)]].route
            fits = work.may_retype | has_room(problem, tours, max(route, 0), stop)
            work.ranks[np.uint32(count)] = rank
            count, rank = count + ((route >= 0) & fits), rank + 1
        for at in work.ranks[:count]:
            other, route = near[at], max(nodes[near[at]].route, 0)
            candidate = candidate_for(problem, rules, tours, work, route, stop, blink, has_days)
            if candidate.type < 0:
                continue
            tried += 1
            for side in range(2):
                after, weight = (
                    nodes[other].prev if side else other,
                    problem.detours[stop, at, side],
                )
                if least_added(problem, rules, tours, candidate, route, after, weight) < best[0]:
                    best = try_after(problem, rules, tours, work, candidate, after, best)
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
