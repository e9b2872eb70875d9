"""A set of tours as linked lists, and the workspace of a search.

Nodes `0` to `n - 1` are the stops. Route `r` runs from node `n + 2r` to node `n + 2r + 1`. A route
is no one vehicle: it has a vehicle type, which may change, and holds a vehicle while it has stops.
A reload is folded into the leg to the stop after it, so that any insertion is priced by two legs.
"""

from typing import NamedTuple

import numpy as np

from routeplan.activities import RELOAD, VISIT, Activity
from routeplan.planners.vrp.search.legs import cost_by, time_by
from routeplan.planners.vrp.search.problem import ANY_DAY, ProblemData
from routeplan.planners.vrp.search.rules import whole_numbers
from routeplan.planners.vrp.search.timing.forward import STATE
from routeplan.runtime.arrays import Array, Record
from routeplan.runtime.infinity import INFINITY, UNREACHABLE
from routeplan.runtime.jit import inline_kernel, kernel

ABSENT = -1
"""The route of a stop that is not served."""
POOLED = -2
"""The route of a stop that waits to be put back."""
MAX_LABELS, LONGEST_QUEUE = 24, 300
"""That are kept at a call; and that are tried there, with those that take breaks."""

# Indexes are unsigned where they can be: numba then adds no test for an index from the end.
NODE = np.dtype(
    [
        ("next", "u4"),
        ("prev", "u4"),
        ("route", "i4"),
        ("pose", "u4"),
        ("leg_cost", "f8"),  # to the next node
        ("leg_time", "i4"),
        ("reloads", "i1"),  # whether the leg to this node goes by the depot
        ("is_laden", "i1"),  # whether a shipment is aboard on the leg from it
        ("position", "u2"),  # in its route, from 0 at the start
        ("depart", "i8"),  # the earliest that the vehicle can leave
        ("latest", "i8"),  # the latest that it may arrive, with the rest of the route on time
        # Only where the length of the day matters:
        ("busy", "i8"),  # driving and service so far, without waiting
        ("leave_by", "i8"),  # the latest start that keeps the route on time so far
        ("finish", "i8"),  # the earliest end that the windows from here on allow
        ("planned", "i8"),  # by the clock: when the vehicle does leave
    ]
)
ROUTE = np.dtype(
    [
        ("type", "u4"),
        ("held", "i4"),  # the type whose count of vehicles in use includes it, or -1
        ("size", "i4"),
        ("feasible", "i4"),
        ("load", "i8"),
        ("room", "i8"),  # for more load in its vehicle
        ("travel_cost", "f8"),
        ("time_cost", "f8"),  # of waiting, lateness, uneven work, and legs and stays that vary
        ("cost", "f8"),  # the whole, as the total holds it
        ("busy", "i8"),
        ("duration", "i8"),
        ("rough_cost", "f8"),  # the time cost, as the nodes' labels have it
        ("leave", "i8"),  # by the clock: the best departure so far, or -1
        ("distance", "i8"),  # where it is limited, and leaving out any reload
        ("rest", "i8"),  # the length of the break that it takes
    ]
)
TOTAL = np.dtype(
    [
        ("cost", "f8"),
        ("unserved", "i8"),
        ("vehicles", "i8"),
        ("end_route", "i8"),  # no route from here on has ever had a stop
        ("across", "f8"),  # the part of the cost that is no one route's
        ("strays", "i8"),  # visits that are not by their customer's most frequent driver
    ]
)
COUNTS = whole_numbers("pooled", "touched", "steps", "first_boarding", "days")
"""`days` has a bit for each on which a stop is being tried. `ANY_DAY` has them all."""
OFFER = np.dtype(
    [("added", "f8"), *whole_numbers("after", "pose", "reloads", "then", "type", "is_new").descr]
)
"""A stop's best place on one day, and whether that takes another vehicle."""
PRICE = np.dtype([("extra", "f8"), ("scale", "f8"), ("time_left", "i8"), ("barred", "i8")])
"""What the rules across routes add to a stop in a type; and the last stop too many for its week."""
DRIVER = np.dtype([("worked", "i8"), ("share", "f8"), ("in_week", "i8")])
HEADING = np.dtype([("cost", "f8"), ("depart", "i8"), ("before", "i8")])
MARK = np.dtype([("place", "i8"), ("least", "f8")])
CALL = whole_numbers(
    *("kind", "stop", "pose"),
    *("driving", "parking", "curve"),  # of the leg to it, as the table has it
    *("driving_so_far", "busy_so_far"),  # likewise
    *("opens", "closes", "first_window", "end_window", "length"),  # a visit has its windows
    "aboard",  # on its leg, of one kind of load, beyond what its trip left with
    "barred",  # a bit for each break that the load on its leg rules out
    *("boarding", "max_ride"),  # where a limited ride ends: the call at which it began, else -1
    "rides_until",  # where any begin: the call at which the last of them ends
    *("hold", "ends", "spent"),  # in the label whose rides are being timed
)
"""An activity at a place: a route's start, a visit, a reload or its end."""
STEP = whole_numbers(
    *("before", "next", "call"),
    *("kind", "where", "opens", "closes", "length"),
    *("clock", "spent"),  # when it ends; and the time until then that is not waiting
)
"""Of a label's trail, during rides."""


class Itinerary(NamedTuple):
    """A type of vehicle, and its visits and reloads. Their rows are poses."""

    type: int
    activities: list[Activity]


class Tours(NamedTuple):
    nodes: Array
    routes: Array
    total: Array  # one record
    left_out: Array  # the worth of requests, by level of priority; and last, their drop-offs
    in_use: Array  # vehicles, by type


class Workspace(NamedTuple):
    """What one iteration has changed, and other memory of a search."""

    counts: Array  # one record
    pool: Array  # the stops taken out
    touched: Array  # the routes changed
    is_touched: Array
    keys: Array  # for sorting the pool
    absences: Array  # how often each stop has been left out
    headings: Array  # labels of the heading program, by pose
    calls: Array  # a route, written out to be checked
    marks: Array  # by node
    labels: Array  # of the forward pass: two rows that take turns, and one for rides
    steps: Array  # their trails, during rides
    refused: Array  # by route: the last stop that it could not take anywhere
    offers: Array  # by day
    prices: Array  # by type
    drivers: Array  # by a type's `driver`; and for `in_week`, by its `week`
    random: Array
    ranks: Array  # of the neighbours beside which a stop is tried
    has_headings: bool  # whether any stop has a choice of poses
    may_exchange: bool  # it would move fixed stops, and is blind to uneven work
    may_retype: bool  # whether routes may change their vehicles, and it could pay
    only_grows: bool  # whether a plan's cost can be taken never to fall as stops are put back


def new_workspace(problem: ProblemData, seed: int) -> Workspace:
    stops, routes, types = len(problem.stops), _route_count(problem), problem.types
    is_free = not problem.stops["is_fixed"].any()
    has_headings = bool((problem.stops["end_pose"] - problem.stops["first_pose"] > 1).any())
    may_retype = is_free and bool(np.bincount(types["day"]).max() > 1 or types["fixed"].any())
    counts, prices = np.zeros(1, COUNTS), np.zeros(len(types), PRICE)
    counts["days"], prices["scale"], prices["time_left"], prices["barred"] = (
        ANY_DAY,
        1,
        INFINITY,
        -1,
    )
    minds_waiting = problem.counts_work and (
        types["waiting"].any() or problem.balance["softness"][0]
    )
    return Workspace(
        counts=counts,
        pool=np.zeros(stops, np.int32),
        touched=np.zeros(routes, np.int32),
        is_touched=np.zeros(routes, np.bool_),
        keys=np.zeros(stops, np.float64),
        absences=np.ones(stops, np.int64),
        headings=np.zeros(problem.tables.shape[1], HEADING),
        calls=np.zeros(2 * stops + 2, CALL),
        marks=np.zeros(stops + 2 * routes, MARK),
        labels=np.zeros((3, LONGEST_QUEUE), STATE),
        steps=np.zeros(2 * stops + 2 * MAX_LABELS * min(4 * stops, 400), STEP),
        refused=np.zeros(routes, np.int64),
        offers=np.zeros(types["day"].max() + 1, OFFER),
        prices=prices,
        drivers=np.zeros(max(types["driver"].max(), types["week"].max()) + 1, DRIVER),
        random=np.random.SeedSequence(seed).generate_state(1, np.uint64),
        ranks=np.zeros(problem.near.shape[1], np.uint32),
        has_headings=has_headings,
        may_exchange=is_free and not problem.balance["softness"][0],
        may_retype=may_retype,
        only_grows=not (has_headings or may_retype or minds_waiting or problem.usual_cost),
    )


def _route_count(problem: ProblemData) -> int:
    return min(int(problem.types["count"].sum()), len(problem.stops))


def new_tours(problem: ProblemData, itineraries: list[Itinerary]) -> Tours:
    """Tours that hold these. They have no figures until they are evaluated."""
    stops, routes = len(problem.stops), np.zeros(_route_count(problem), ROUTE)
    nodes, total = np.zeros(stops + 2 * len(routes), NODE), np.zeros(1, TOTAL)
    starts = np.arange(stops, len(nodes), 2)
    nodes["route"][:stops], nodes["route"][stops:] = ABSENT, np.repeat(range(len(routes)), 2)
    nodes["next"][starts], nodes["prev"][starts + 1] = starts + 1, starts
    routes["held"], routes["leave"], routes["feasible"] = -1, -1, 1
    for route, (kind, activities) in enumerate(each for each in itineraries if each.activities):
        kinds, numbers, poses = np.array(activities).T
        is_visit = kinds == VISIT
        chain = np.concatenate([[starts[route]], numbers[is_visit], [starts[route] + 1]])
        nodes["route"][chain], nodes["pose"][chain[1:-1]] = route, poses[is_visit]
        nodes["reloads"][chain[1:-1]] = np.append(False, ~is_visit[:-1])[is_visit]
        nodes["next"][chain[:-1]], nodes["prev"][chain[1:]] = chain[1:], chain[:-1]
        routes["type"][route], total["end_route"] = kind, route + 1
    left_out = np.zeros(problem.stops["level"].max(initial=0) + 2, np.int64)
    return Tours(nodes, routes, total, left_out, np.zeros(len(problem.types), np.int64))


def copy_of(tours: Tours) -> Tours:
    return Tours(*(array.copy() for array in tours))


def visits_of(problem: ProblemData, tours: Tours) -> Array:
    """Route after route, a row for each stop: itself, its pose, and whether it follows a reload."""
    nodes = tours.nodes[: len(problem.stops)]
    order = np.lexsort((nodes["position"], nodes["route"]))[(nodes["route"] < 0).sum() :]
    return np.column_stack([order, nodes["pose"][order], nodes["reloads"][order]])


def itinerary_of(problem: ProblemData, kind: int, visits: Array) -> Itinerary:
    reload, activities = Activity(RELOAD, row=int(problem.types["reload_pose"][kind])), []
    for stop, pose, reloads in visits.tolist():
        activities += [reload] * reloads + [Activity(VISIT, stop, pose)]
    return Itinerary(kind, activities)


def itineraries_of(problem: ProblemData, tours: Tours) -> list[Itinerary]:
    """Of the routes that have stops, which must have been evaluated."""
    routes = tours.routes[tours.routes["size"] > 0]
    visits = np.split(visits_of(problem, tours), np.cumsum(routes["size"]))
    return [
        itinerary_of(problem, *each) for each in zip(routes["type"].tolist(), visits, strict=False)
    ]


@inline_kernel
def wide(number: int) -> int:
    """In 64 bits. numba compiles a kernel again, and takes a tuple for another, for each width."""
    return number + 0


@inline_kernel
def start_node(problem: ProblemData, route: int) -> int:
    return len(problem.stops) + 2 * route


@inline_kernel
def day_of(problem: ProblemData, tours: Tours, route: int) -> int:
    return wide(problem.types[tours.routes[route].type].day)


@inline_kernel
def may_reload_after(problem: ProblemData, own: Record, node: int) -> bool:
    """It is of no use at the start, unless the vehicle has left already."""
    return own.reload_pose >= 0 and (node < len(problem.stops) or own.has_left > 0)


@inline_kernel
def join(problem: ProblemData, tours: Tours, first: int, second: int) -> None:
    a, b = tours.nodes[first], tours.nodes[second]
    own = problem.types[tours.routes[a.route].type]
    a.next, b.prev = second, first
    if b.reloads:
        b.reloads = second < len(problem.stops) and may_reload_after(problem, own, first)
    a.leg_cost = cost_by(problem, own, a.pose, b.pose, b.reloads)
    if problem.timed:
        a.leg_time = min(time_by(problem, own, a.pose, b.pose, b.reloads), UNREACHABLE)


@kernel
def set_type(problem: ProblemData, tours: Tours, route: int, kind: int) -> None:
    """Give a route a type of vehicle, with that type's ends and legs."""
    nodes, start = tours.nodes, start_node(problem, route)
    tours.routes[route].type, node = kind, start
    nodes[start].pose = problem.types[kind].start_pose
    nodes[start + 1].pose = problem.types[kind].end_pose
    while node != start + 1:
        join(problem, tours, node, nodes[node].next)
        node = nodes[node].next


@inline_kernel
def count_vehicle(tours: Tours, route: int) -> None:
    """Bring the counts of vehicles in use up to date with a route."""
    figures, total = tours.routes[route], tours.total[0]
    if figures.held >= 0:
        tours.in_use[figures.held] -= 1
        total.vehicles -= 1
    figures.held = figures.type if figures.size else -1
    if figures.held >= 0:
        tours.in_use[figures.held] += 1
        total.vehicles += 1
        total.end_route = max(total.end_route, route + 1)


@inline_kernel
def is_spare(problem: ProblemData, tours: Tours, kind: int) -> bool:
    return tours.in_use[kind] < problem.types[kind].count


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
def take_out(problem: ProblemData, tours: Tours, work: Workspace, stop: int) -> None:
    """From its route, into the pool."""
    unlink(problem, tours, work, stop)
    add_to_pool(tours, work, stop)


@inline_kernel
def unlink(problem: ProblemData, tours: Tours, work: Workspace, stop: int) -> None:
    node = tours.nodes[stop]
    tours.nodes[node.next].reloads |= node.reloads
    tours.routes[node.route].size -= 1
    touch(work, node.route)
    join(problem, tours, node.prev, node.next)
    node.route = POOLED


@inline_kernel
def leave_out(problem: ProblemData, tours: Tours, stop: int) -> None:
    tours.nodes[stop].route = ABSENT
    tours.total[0].unserved += 1
    tours.left_out[problem.stops[stop].level] += problem.stops[stop].worth


@inline_kernel
def recall(problem: ProblemData, tours: Tours, work: Workspace, stop: int) -> None:
    """Give an unserved stop another try."""
    add_to_pool(tours, work, stop)
    tours.total[0].unserved -= 1
    tours.left_out[problem.stops[stop].level] -= problem.stops[stop].worth


@inline_kernel
def forget_changes(work: Workspace) -> None:
    for index in range(work.counts[0].touched):
        work.is_touched[work.touched[index]] = False
    work.counts[0].touched = work.counts[0].pooled = 0


@kernel
def copy_changes(problem: ProblemData, work: Workspace, source: Tours, target: Tours) -> None:
    """Make `target` equal to `source`, given that they differ only where `work` says."""
    for index in range(work.counts[0].touched):
        route = work.touched[index]
        for kind in (target.routes[route].held, source.routes[route].held):
            if kind >= 0:
                target.in_use[kind] = source.in_use[kind]
        target.routes[route] = source.routes[route]
        node = start_node(problem, route)
        for _ in range(source.routes[route].size + 2):
            target.nodes[node] = source.nodes[node]
            node = source.nodes[node].next
    for index in range(work.counts[0].pooled):
        stop = work.pool[index]
        level = problem.stops[stop].level
        target.nodes[stop], target.left_out[level] = source.nodes[stop], source.left_out[level]
    target.total[0] = source.total[0]


@kernel
def copy_all(problem: ProblemData, source: Tours, target: Tours) -> None:
    routes = max(source.total[0].end_route, target.total[0].end_route)
    for node in range(start_node(problem, routes)):
        target.nodes[node] = source.nodes[node]
    for route in range(routes):
        target.routes[route] = source.routes[route]
    for level in range(len(source.left_out)):
        target.left_out[level] = source.left_out[level]
    for kind in range(len(source.in_use)):
        target.in_use[kind] = source.in_use[kind]
    target.total[0] = source.total[0]
