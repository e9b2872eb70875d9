"""A smaller problem, in which stops that follow each other closely count as one.

The search moves a few neighbouring stops at a time. On this problem that is a whole district.
"""

from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np

from routeplan.activities import VISIT, Activity, stops_of
from routeplan.planners.visits.routing import Order
from routeplan.planners.vrp.search.problem import ProblemData, make_problem, new_stops
from routeplan.runtime.arrays import Array
from routeplan.runtime.infinity import UNREACHABLE


class Contracted(NamedTuple):
    """The `problem` has a stop for each segment, with a pose for each way through it. `orders` are
    the routes in its terms, and `calls` what each of those poses stands for."""

    problem: ProblemData
    orders: list[Order]
    calls: dict[int, Order]

    def expanded(self, order: Order) -> Order:
        return [call for each in order for call in self.calls[each.row]]


def contracted(whole: ProblemData, orders: list[Order], count: int) -> Contracted:
    """Cut routes at their longest legs, into `count` segments. No stop may have a window.

    The time within a segment is its service. What one way through it takes more than the other is
    added to the legs that enter that way.
    """
    time_layer, depots = whole.types["time_layer"][0], int(whole.stops["first_pose"].min())
    routes = _cut(whole.tables[time_layer], orders, count)
    segments = [segment for route in routes for segment in route]
    mirror = (whole.stops["first_pose"] + whole.stops["end_pose"] - 1).tolist()
    ways = [
        way
        for segment in segments
        for way in (segment, [a._replace(row=mirror[a.stop] - a.row) for a in segment[::-1]])
    ]
    within = np.array([_within(whole, way) for way in ways]).T
    least = np.minimum(within[:, ::2], within[:, 1::2])
    entries, exits = ([*range(depots), *(way[end].row for way in ways)] for end in (0, -1))
    tables = whole.tables.take(exits, axis=1).take(entries, axis=2)
    more = (within - least.repeat(2, axis=1))[:, None]
    tables[:, :, depots:] = np.minimum(tables[:, :, depots:] + more, UNREACHABLE)

    stops, service = new_stops([2] * len(segments), depots), whole.stops["service"]
    stops["service"] = least[time_layer] + [service[stops_of(each)].sum() for each in segments]
    stops["demand"] = list(map(len, segments))
    parking = whole.parking[entries] if len(whole.parking) else whole.parking
    forward = (Activity(VISIT, *each) for each in enumerate(stops["first_pose"].tolist()))
    return Contracted(
        make_problem(tables, stops, whole.types.copy(), parking),
        [list(islice(forward, len(route))) for route in routes],
        dict(enumerate(ways, depots)),
    )


def _cut(times: Array, orders: list[Order], count: int) -> list[list[Order]]:
    """Each route's segments."""
    legs = [
        (-int(times[order[at - 1].row, order[at].row]), route, at)
        for route, order in enumerate(orders)
        for at in range(1, len(order))
    ]
    cuts = [[0, len(order)] for order in orders]
    for _, route, at in sorted(legs)[: max(count - len(orders), 0)]:
        cuts[route].append(at)
    return [
        [order[start:end] for start, end in pairwise(sorted(own))]
        for order, own in zip(orders, cuts, strict=True)
    ]


def _within(whole: ProblemData, way: Order) -> Array:
    """By layer, the sum of the legs from its first stop to its last. Time takes in parking."""
    poses, time_layer = [each.row for each in way], whole.types["time_layer"][0]
    legs = whole.tables[:, poses[:-1], poses[1:]].astype(np.int64)
    if len(whole.parking):
        legs[time_layer] += (legs[time_layer] > 0) * whole.parking[poses[1:]]
    return legs.sum(axis=1)
