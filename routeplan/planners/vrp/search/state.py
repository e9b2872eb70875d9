"""A set of tours as linked lists, and the scratch memory of a search.

Nodes `0` to `n - 1` are the stops. Route `r` runs from node `n + 2r` to node `n + 2r + 1`.
"""

from typing import NamedTuple

import numpy as np

from routeplan.planners.vrp.search.problem import Problem
from routeplan.planners.vrp.search.rules import CALL
from routeplan.runtime.arrays import Array
from routeplan.runtime.infinity import UNREACHABLE
from routeplan.runtime.jit import inline_kernel, kernel

ABSENT = -1
"""The route of a stop that is not served."""
POOLED = -2
"""The route of a stop that waits to be put back."""

NODE = np.dtype(
    [
        ("next", "i4"),
        ("prev", "i4"),
        ("route", "i4"),
        ("pose", "i4"),
        ("leg_cost", "i4"),  # to the next node
        ("leg_time", "i4"),
        ("reloads", "i4"),  # whether the leg to this node goes by the depot
        ("position", "i4"),  # in its route, from 0 at the start
        ("depart", "i8"),  # the earliest that the vehicle can leave
        ("latest", "i8"),  # the latest that it may arrive, with the rest of the route on time
        # Only where working time is priced:
        ("busy", "i8"),  # driving and service so far, without waiting
        ("leave_by", "i8"),  # the latest start that keeps the route on time so far
        ("finish", "i8"),  # the earliest end that the windows from here on allow
    ]
)
ROUTE = np.dtype(
    [
        ("size", "i8"),
        ("load", "i8"),
        ("cost", "i8"),  # of driving and of the vehicle
        ("work_cost", "i8"),  # of waiting and of uneven work
        ("late_cost", "i8"),
        ("counted", "i8"),  # what the total holds for this route
        ("busy", "i8"),
        ("duration", "i8"),
        ("feasible", "i8"),
    ]
)
TOTAL = np.dtype([("cost", "i8"), ("unserved", "i8")])
COUNTS = np.dtype([("pooled", "i8"), ("touched", "i8")])
HEADING = np.dtype([("cost", "i8"), ("depart", "i8"), ("before", "i8")])

Order = list[tuple[int, int]]
"""A route as (stop, pose) pairs. `RELOADS` is added to the pose of a stop that follows a reload."""
RELOADS = 1 << 30


class Tours(NamedTuple):
    nodes: Array
    routes: Array
    total: Array  # one record


class Workspace(NamedTuple):
    """What one iteration has changed, and other memory of a search."""

    counts: Array  # one record
    pool: Array  # the stops taken out
    touched: Array  # the routes changed
    is_touched: Array
    keys: Array  # for sorting the pool
    absences: Array  # how often each stop has been left out
    headings: Array  # labels of the heading program, by pose
    sequence: Array  # a route, written out to be judged
    refused: Array  # by route: the last stop that it could not take anywhere
    random: Array
    may_exchange: bool  # it would move fixed stops, and is blind to working time


def new_workspace(problem: Problem, seed: int) -> Workspace:
    stops, routes = len(problem.stops), len(problem.vehicles)
    return Workspace(
        counts=np.zeros(1, COUNTS),
        pool=np.zeros(stops, np.int32),
        touched=np.zeros(routes, np.int32),
        is_touched=np.zeros(routes, np.bool_),
        keys=np.zeros(stops, np.float64),
        absences=np.ones(stops, np.int64),
        headings=np.zeros(len(problem.cost), HEADING),
        sequence=np.zeros(stops + 1, CALL),
        refused=np.zeros(routes, np.int64),
        random=np.random.SeedSequence(seed).generate_state(1, np.uint64),
        may_exchange=not (problem.counts_work or problem.stops["is_fixed"].any()),
    )


def new_tours(problem: Problem, orders: list[Order]) -> Tours:
    """Tours that hold these orders. They have no figures until they are evaluated."""
    stops, vehicles = len(problem.stops), problem.vehicles
    nodes = np.zeros(stops + 2 * len(vehicles), NODE)
    nodes["route"] = ABSENT
    for route, vehicle in enumerate(vehicles):
        start = (stops + 2 * route, vehicle["start_pose"])
        end = (stops + 2 * route + 1, vehicle["end_pose"])
        chain, poses = np.array([start, *(orders[route] if route < len(orders) else ()), end]).T
        nodes["route"][chain], nodes["pose"][chain] = route, poses % RELOADS
        nodes["reloads"][chain] = poses // RELOADS
        nodes["next"][chain[:-1]], nodes["prev"][chain[1:]] = chain[1:], chain[:-1]
    return Tours(nodes, np.zeros(len(vehicles), ROUTE), np.zeros(1, TOTAL))


def copy_of(tours: Tours) -> Tours:
    return Tours(*(array.copy() for array in tours))


def orders_of(tours: Tours) -> list[Order]:
    """Each vehicle's order; an idle one's is empty."""
    following = tours.nodes["next"].tolist()
    pose = (tours.nodes["pose"] + RELOADS * tours.nodes["reloads"]).tolist()
    stops = len(following) - 2 * len(tours.routes)
    orders: list[Order] = []
    for route in range(len(tours.routes)):
        orders.append([])
        node = following[stops + 2 * route]
        while node < stops:
            orders[-1].append((node, pose[node]))
            node = following[node]
    return orders


@inline_kernel
def start_node(problem: Problem, route: int) -> int:
    return len(problem.stops) + 2 * route


@inline_kernel
def leg(table: Array, first: int, second: int, by_way_of: int) -> int:
    """A table's figure between two poses, and through a third unless that is -1."""
    if by_way_of < 0:
        return table[first, second]
    return min(table[first, by_way_of] + table[by_way_of, second], UNREACHABLE)


@inline_kernel
def join(problem: Problem, nodes: Array, first: int, second: int) -> None:
    a, b = nodes[first], nodes[second]
    a.next, b.prev = second, first
    a.leg_cost = problem.cost[a.pose, b.pose]
    if problem.timed:
        a.leg_time = problem.time[a.pose, b.pose]
    if b.reloads:
        b.reloads = max(first, second) < len(problem.stops)  # no use next to a start or an end
    if b.reloads:
        vehicle = problem.vehicles[a.route]
        a.leg_cost = leg(problem.cost, a.pose, b.pose, vehicle.reload_pose)
        time = leg(problem.time, a.pose, b.pose, vehicle.reload_pose) + vehicle.reload_time
        a.leg_time = min(time, UNREACHABLE)


@inline_kernel
def touch(work: Workspace, route: int) -> None:
    if not work.is_touched[route]:
        work.is_touched[route] = True
        work.touched[work.counts[0].touched] = route
        work.counts[0].touched += 1


@inline_kernel
def add_to_pool(tours: Tours, work: Workspace, stop: int) -> None:
    tours.nodes[stop].route = POOLED
    work.pool[work.counts[0].pooled] = stop
    work.counts[0].pooled += 1


@inline_kernel
def forget_changes(work: Workspace) -> None:
    for index in range(work.counts[0].touched):
        work.is_touched[work.touched[index]] = False
    work.counts[0].touched = work.counts[0].pooled = 0


@kernel
def copy_changes(problem: Problem, work: Workspace, source: Tours, target: Tours) -> None:
    """Make `target` equal to `source`, given that they differ only where `work` says."""
    for index in range(work.counts[0].touched):
        route = work.touched[index]
        target.routes[route] = source.routes[route]
        node = start_node(problem, route)
        for _ in range(source.routes[route].size + 2):
            target.nodes[node] = source.nodes[node]
            node = source.nodes[node].next
    for index in range(work.counts[0].pooled):
        target.nodes[work.pool[index]] = source.nodes[work.pool[index]]
    target.total[0] = source.total[0]


@kernel
def copy_all(source: Tours, target: Tours) -> None:
    for node in range(len(source.nodes)):
        target.nodes[node] = source.nodes[node]
    for route in range(len(source.routes)):
        target.routes[route] = source.routes[route]
    target.total[0] = source.total[0]
