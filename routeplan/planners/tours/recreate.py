"""Recreate: put each pooled stop back where it costs least, now and then overlooking a place."""

from routeplan.jit import inline_kernel, kernel
from routeplan.network.dijkstra import UNREACHABLE
from routeplan.planners.tours.evaluation import evaluate, retime
from routeplan.planners.tours.problem import NEVER, UNSERVED_COST, Problem
from routeplan.planners.tours.ruin import recall
from routeplan.planners.tours.state import (
    ABSENT,
    Tours,
    Work,
    forget_changes,
    join,
    start_node,
    touch,
)
from routeplan.planners.tours.workload import added_work_cost
from routeplan.rng import uniform

BLINK_CHANCE = 0.01
NEIGHBOURS_TRIED = 14
SCAN_ALL_UP_TO = 40
"""With more places than this in the routes that have room, only neighbours' places are tried."""

Place = tuple[int, int, int]
"""The added cost, the node to follow, and the pose."""


@kernel
def recreate(problem: Problem, tours: Tours, work: Work, blink: float) -> None:
    """Empty the pool into the routes. A stop that fits nowhere becomes unserved."""
    _sort_pool(problem, work)
    for index in range(work.counts[0].pooled):
        stop = work.pool[index]
        _, after, pose = _best_place(problem, tours, work, stop, blink)
        if after >= 0:
            _insert(problem, tours, work, stop, after, pose)
        else:
            tours.nodes[stop].route = ABSENT
            tours.total[0].unserved += 1
            tours.total[0].cost += UNSERVED_COST
    for index in range(work.counts[0].touched):
        evaluate(problem, tours, work.touched[index])


@kernel
def serve_the_rest(problem: Problem, tours: Tours, work: Work) -> None:
    """Insert every unserved stop that fits anywhere. On empty tours this builds a first plan."""
    for stop in range(len(problem.stops)):
        if tours.nodes[stop].route == ABSENT:
            recall(tours, work, stop)
    recreate(problem, tours, work, 0.0)
    forget_changes(work)


@kernel
def _sort_pool(problem: Problem, work: Work) -> None:
    """By one of several orders, chosen at random: each leads to a different kind of plan."""
    rule, depot = uniform(work.random), problem.vehicles[0].start_pose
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
        hole = index
        while hole > 0 and work.keys[hole - 1] > key:
            work.keys[hole], work.pool[hole] = work.keys[hole - 1], work.pool[hole - 1]
            hole -= 1
        work.keys[hole], work.pool[hole] = key, number


@inline_kernel
def _has_room(problem: Problem, tours: Tours, route: int, stop: int) -> bool:
    return tours.routes[route].load + problem.stops[stop].demand <= problem.vehicles[route].capacity


@inline_kernel
def _best_place(problem: Problem, tours: Tours, work: Work, stop: int, blink: float) -> Place:
    nodes, best, places = tours.nodes, (NEVER, -1, -1), 0
    for route in range(len(tours.routes)):
        places += _has_room(problem, tours, route, stop) * tours.routes[route].size

    if places > SCAN_ALL_UP_TO:
        tried = 0
        for other in problem.near[stop]:
            route = nodes[other].route
            if route >= 0 and _has_room(problem, tours, route, stop):
                best = _try_after(problem, tours, work, stop, other, blink, best)
                best = _try_after(problem, tours, work, stop, nodes[other].prev, blink, best)
                tried += 1
                if tried >= NEIGHBOURS_TRIED and best[1] >= 0:
                    break

    # The legs to and from a depot are long, and pass stops that are no neighbour of their ends.
    ends_only = best[1] >= 0
    for route in range(len(tours.routes)):
        if _has_room(problem, tours, route, stop):
            node = start_node(problem, route)
            last = nodes[node + 1].prev
            while True:
                best = _try_after(problem, tours, work, stop, node, blink, best)
                if node == last:
                    break
                node = last if ends_only else nodes[node].next
    return best


@inline_kernel
def _try_after(
    problem: Problem, tours: Tours, work: Work, number: int, after: int, blink: float, best: Place
) -> Place:
    stop, a = problem.stops[number], tours.nodes[after]
    b = tours.nodes[a.next]
    if problem.timed and (a.depart > stop.closes or stop.opens + stop.service > b.latest):
        return best
    saved = a.leg_cost
    if after >= len(problem.stops) and a.next == after + 1:  # an idle vehicle
        saved = -problem.vehicles[a.route].fixed_cost
    for pose in range(stop.first_pose, stop.end_pose):
        onward = problem.cost[pose, b.pose]
        there = problem.cost[a.pose, pose]
        added = there + onward - saved
        if (added >= best[0] and not problem.counts_work) or UNREACHABLE in (there, onward):
            continue
        if problem.timed:
            there, onward = problem.time[a.pose, pose], problem.time[pose, b.pose]
            depart = max(a.depart + there, stop.opens) + stop.service
            if a.depart + there > stop.closes or depart + onward > b.latest:
                continue
            if problem.counts_work:
                added += added_work_cost(problem, tours, number, after, there, onward)
        if added < best[0] and uniform(work.random) >= blink:
            best = added, after, pose
    return best


@inline_kernel
def _insert(problem: Problem, tours: Tours, work: Work, stop: int, after: int, pose: int) -> None:
    nodes, route = tours.nodes, tours.nodes[after].route
    nodes[stop].route, nodes[stop].pose = route, pose
    join(problem, nodes, stop, nodes[after].next)
    join(problem, nodes, after, stop)
    tours.routes[route].size += 1
    tours.routes[route].load += problem.stops[stop].demand
    touch(work, route)
    if problem.timed:
        retime(problem, tours, route)
