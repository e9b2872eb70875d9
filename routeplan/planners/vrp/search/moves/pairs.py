"""What it costs to put both ends of a shipment into a route, and where that is least."""

import math
from typing import NamedTuple

from routeplan.planners.vrp.search.feasibility import NO_CHANGE, Change, check_route, new_change
from routeplan.planners.vrp.search.legs import arrival_by, cost_by, time_by
from routeplan.planners.vrp.search.moves.candidates import Candidate, candidate_for
from routeplan.planners.vrp.search.moves.insertion import QUICKEST_SHARE
from routeplan.planners.vrp.search.problem import ProblemData
from routeplan.planners.vrp.search.rules import Rules
from routeplan.planners.vrp.search.state import Tours, Workspace, start_node, wide
from routeplan.planners.vrp.search.timing.workload import time_cost_to
from routeplan.runtime.arrays import Record
from routeplan.runtime.jit import inline_kernel, kernel
from routeplan.runtime.rng import uniform

NEIGHBOURS_TRIED, NEIGHBOURS_FROM = 12, 250
"""From this many stops, a shipment is tried first in the routes of the stops nearest each end."""

Placing = tuple[float, Change, Change]
"""The added cost, the pick-up's change, and then the drop-off's."""
NO_PLACING = math.inf, NO_CHANGE, NO_CHANGE


class _Prefix(NamedTuple):
    """A route with the pick-up in it, as far as a node. The leg on from there `owes` a reload, and
    `added` is the cost without it. The vehicle has been `busy`, and the shipment has `ridden`."""

    node: int
    pose: int
    owes: int
    added: float
    clock: int
    busy: int
    leave_by: int
    ridden: int


@inline_kernel
def pair_in_a_route(
    problem: ProblemData,
    rules: Rules,
    tours: Tours,
    work: Workspace,
    stop: int,
    blink: float,
    best: Placing,
) -> Placing:
    """The better of `best` and any place for the shipment with this pick-up, in a route in use."""
    near = NEIGHBOURS_TRIED if len(problem.stops) >= NEIGHBOURS_FROM else 0
    for end in (stop, rules.stops[stop].partner):
        for other in problem.near[end, :near]:
            route = wide(tours.nodes[other].route)
            best = _in_route(problem, rules, tours, work, stop, route, blink, best)
    for route in range(tours.total[0].end_route if best[1].after < 0 else 0):
        best = _in_route(problem, rules, tours, work, stop, route, blink, best)
    return best


@inline_kernel
def _in_route(
    problem: ProblemData,
    rules: Rules,
    tours: Tours,
    work: Workspace,
    stop: int,
    route: int,
    blink: float,
    best: Placing,
) -> Placing:
    """Unless it has been tried."""
    if route >= 0 and tours.routes[route].size:
        candidate = candidate_for(
            problem, rules, tours, work, route, stop, blink, len(problem.patterns) > 0
        )
        if candidate.type >= 0:
            best = try_pair(problem, rules, tours, work, candidate, route, best)
            work.refused[route] = stop
    return best


@kernel
def try_pair(
    problem: ProblemData,
    rules: Rules,
    tours: Tours,
    work: Workspace,
    candidate: Candidate,
    route: int,
    best: Placing,
) -> Placing:
    """The better of `best` and any two places in a route. A bound on each end's detour keeps the
    pairs that are tried few."""
    nodes, figures, node = tours.nodes, tours.routes[route], start_node(problem, route)
    own, number = problem.types[figures.type], candidate.stop
    pickup, end = problem.stops[number], node + 1
    refund = own.waiting * (figures.duration > figures.busy) + problem.balance[0].max_reward
    if not _bound_dropoffs(problem, rules, tours, work, rules.stops[number].partner, route, refund):
        return best
    hold = rules.holds[candidate.type, 0]
    room = problem.types[candidate.type].capacity - hold.collected - hold.carried
    room -= figures.load + rules.loads[number, 0].carried
    while node != end and nodes[node].depart <= pickup.closes:
        a, b = nodes[node], nodes[nodes[node].next]
        for reloads in range(1 + b.reloads if room >= 0 and _may_go(problem, a, b, pickup) else 0):
            for pose in range(pickup.first_pose, pickup.end_pose):
                least = candidate.extra + _least(
                    problem, rules, own, a, b, pickup, pose, reloads, refund
                )
                if math.inf > least >= best[0] or uniform(work.random) < candidate.blink:
                    continue
                change = new_change(
                    number, node, pose, reloads, b.reloads - reloads, candidate.type
                )
                best = _try_dropoffs(
                    problem, rules, tours, work, candidate, change, least, room, best
                )
        node = wide(a.next)
        room -= _taken_on(problem, rules, node)
    return best


@inline_kernel
def _taken_on(problem: ProblemData, rules: Rules, node: int) -> int:
    """Of the first kind of load."""
    if node >= len(problem.stops):
        return 0
    load = rules.loads[node, 0]
    return load.collected + load.carried - load.delivered


@inline_kernel
def _may_go(problem: ProblemData, a: Record, b: Record, stop: Record) -> bool:
    return not problem.timed or (a.depart <= stop.closes and stop.opens + stop.service <= b.latest)


@inline_kernel
def _least(
    problem: ProblemData,
    rules: Rules,
    own: Record,
    a: Record,
    b: Record,
    stop: Record,
    pose: int,
    reloads: int,
    refund: float,
) -> float:
    """The detour to one end. Each moment that it takes may earn a `refund`, by filling a wait."""
    then = b.reloads - reloads
    least = cost_by(problem, own, a.pose, pose, reloads) - a.leg_cost
    least += cost_by(problem, own, pose, b.pose, then)
    if refund:
        time = time_by(problem, own, a.pose, pose, reloads) + stop.service
        least -= refund * max(time + time_by(problem, own, pose, b.pose, then) - a.leg_time, 0)
    return least * QUICKEST_SHARE if len(rules.speeds) and least > 0 else least


@inline_kernel
def _bound_dropoffs(
    problem: ProblemData,
    rules: Rules,
    tours: Tours,
    work: Workspace,
    number: int,
    route: int,
    refund: float,
) -> bool:
    """Mark each node with the least that the drop-off adds anywhere after it, and say whether its
    window has any place in the route."""
    nodes, stop, start = tours.nodes, problem.stops[number], start_node(problem, route)
    own, node, least, may_go = problem.types[tours.routes[route].type], start + 1, math.inf, False
    while node != start:
        b, node = nodes[node], wide(nodes[node].prev)
        if _may_go(problem, nodes[node], b, stop):
            may_go = True
            for reloads in range(1 + b.reloads):
                for pose in range(stop.first_pose, stop.end_pose):
                    detour = _least(
                        problem, rules, own, nodes[node], b, stop, pose, reloads, refund
                    )
                    least = min(least, detour)
        work.marks[node].least = least
    return may_go


@inline_kernel
def _try_dropoffs(
    problem: ProblemData,
    rules: Rules,
    tours: Tours,
    work: Workspace,
    candidate: Candidate,
    change: Change,
    least: float,
    room: int,
    best: Placing,
) -> Placing:
    """With the pick-up in place, at no less than `least`."""
    a, request = tours.nodes[change.after], rules.stops[change.stop]
    figures, dropoff = tours.routes[a.route], problem.stops[request.partner]
    own = problem.types[figures.type]
    way = _Prefix(change.after, wide(a.pose), 0, 0.0, a.depart, a.busy, a.leave_by, 0)
    node, pose, reloads, old = change.stop, change.pose, change.reloads, a
    while True:
        way, arrive = _onward(problem, rules, own, way, node, pose, reloads)
        is_first, b = node == change.stop, tours.nodes[old.next]
        if arrive > (problem.stops[node].closes if is_first or not problem.timed else old.latest):
            break
        ridden, owes = 0 if is_first else way.ridden, change.then_reloads if is_first else b.reloads
        if way.clock > dropoff.closes or ridden > request.max_ride:
            break
        way = _Prefix(node, pose, wide(owes), way.added - old.leg_cost, *way[4:7], ridden)
        if not problem.timed or dropoff.opens + dropoff.service <= b.latest:
            best = _try_dropoff(problem, rules, tours, work, candidate, change, way, b, best)
        node, pose, reloads, old = wide(old.next), wide(b.pose), way.owes, b
        room -= _taken_on(problem, rules, node)
        if node >= len(problem.stops) or room < 0 or least + work.marks[node].least >= best[0]:
            break
    return best


@inline_kernel
def _onward(
    problem: ProblemData,
    rules: Rules,
    own: Record,
    way: _Prefix,
    node: int,
    pose: int,
    reloads: int,
) -> tuple[_Prefix, int]:
    """Through one more stop; and the arrival there."""
    stop, time = problem.stops[node], time_by(problem, own, way.pose, pose, reloads)
    arrive = arrival_by(problem, rules, own, way.pose, pose, reloads, way.clock)
    added = way.added + cost_by(problem, own, way.pose, pose, reloads)
    clock, busy = max(arrive, stop.opens) + stop.service, way.busy + time + stop.service
    leave_by = min(way.leave_by, stop.closes - way.busy - time)
    ridden = way.ridden + arrive - way.clock + stop.service
    return _Prefix(node, pose, 0, added, clock, busy, leave_by, ridden), arrive


@inline_kernel
def _try_dropoff(
    problem: ProblemData,
    rules: Rules,
    tours: Tours,
    work: Workspace,
    candidate: Candidate,
    change: Change,
    way: _Prefix,
    b: Record,
    best: Placing,
) -> Placing:
    """Between the end of a way and the node `b`. Only a promising change is checked whole."""
    request, route = rules.stops[change.stop], wide(b.route)
    stop, figures = problem.stops[request.partner], tours.routes[route]
    own = problem.types[figures.type]
    for reloads in range(1 + way.owes):
        for pose in range(stop.first_pose, stop.end_pose):
            there, arrive = _onward(problem, rules, own, way, request.partner, wide(pose), reloads)
            if arrive > stop.closes or there.ridden - stop.service > request.max_ride:
                continue
            then = way.owes - reloads
            added = there.added + cost_by(problem, own, there.pose, b.pose, then)
            least = added = candidate.extra + candidate.scale * added
            arrive = arrival_by(problem, rules, own, there.pose, b.pose, then, there.clock)
            if problem.timed and arrive > b.latest:
                continue
            if problem.counts_work:
                reach = there.busy + time_by(problem, own, there.pose, b.pose, then)
                is_exact = len(rules.speeds) == 0
                least += time_cost_to(problem, tours, b, reach, there.leave_by, arrive, is_exact)
            if not least < best[0] or uniform(work.random) < candidate.blink:
                continue
            second = new_change(request.partner, way.node, pose, reloads, then, change.type)
            if rules.checks_insertions:
                if work.refused[route] == change.stop:
                    return best
                timing = check_route(problem, rules, tours, work, route, change, second)
                least = added + timing.cost - figures.time_cost
            if least < best[0]:
                best = least, change, second
    return best
