"""Checking trips, and putting their ends on the roads."""

from collections.abc import Sequence

import numpy as np

from routeplan.clock import LATEST_TIME_S
from routeplan.errors import InputError, raise_problems
from routeplan.model import SET_ASIDE, Trip, Unserved
from routeplan.network.graph import Graph
from routeplan.network.poses import Spot
from routeplan.network.snap.snapper import Snapper
from routeplan.planners.shared.options import on_the_globe, within
from routeplan.planners.shared.placing import place_stops
from routeplan.runtime.arrays import Array

Ends = tuple[Spot, Spot]


def check_trips(trips: Sequence[Trip], most: int) -> None:
    """Trips made in Python have not been through the list reader's checks."""
    if len(trips) > most:
        raise InputError(f"The list has {len(trips):,} trips, and the limit is {most:,}. Split it.")
    problems, seen = [], set()
    for trip in trips:
        found = [
            *within("earliest_s", trip.earliest_s, 0, LATEST_TIME_S),
            *within("latest_s", trip.latest_s, trip.earliest_s or 0, LATEST_TIME_S),
            *within("time_s", trip.time_s, 0, LATEST_TIME_S),
            *within("passengers", trip.passengers, 1, 10**8),
            *within("wheelchairs", trip.wheelchairs, 0, trip.passengers),
            *on_the_globe(trip.origin.location, trip.destination.location),
            *(["another trip has the same id."] if trip.id in seen else []),
        ]
        seen.add(trip.id)
        problems += [f"Trip {trip.id}: {problem}" for problem in found]
    raise_problems(problems)


def place_trips(
    snapper: Snapper, trips: Sequence[Trip], max_snap_m: float, usable: tuple[Array, Array] | None
) -> list[Ends | Unserved]:
    """Each trip's two spots, on roads usable for an origin and for a destination (with no
    masks, on the main network); or the reason."""
    graph = snapper.graph
    has_nodes = any(trip.origin.node or trip.destination.node for trip in trips)
    nodes = {str(name): n for n, name in enumerate(graph.node_id.tolist() if has_nodes else ())}
    sides: list[list[Spot | Unserved]] = []
    for side, mask in zip(("origin", "destination"), usable or (None, None), strict=True):
        ends = [getattr(trip, side) for trip in trips]
        stops = [trip.as_stop(end) for trip, end in zip(trips, ends, strict=True)]
        loose = [stop for stop, end in zip(stops, ends, strict=True) if not end.node]
        placed = iter(place_stops(snapper, loose, max_snap_m, mask))
        sides.append([])
        for stop, end in zip(stops, ends, strict=True):
            if not end.node:
                spot = next(placed)
            elif end.node in nodes:
                spot = node_spot(graph, nodes[end.node])
            else:
                detail = f'The graph has no junction or road end with the id "{end.node}".'
                spot = Unserved(stop, "unknown_node", f"{detail} Give its lat and lon instead.")
            if isinstance(spot, Unserved) and spot.reason not in SET_ASIDE:
                spot = Unserved(stop, spot.reason, f"Its {side}: {spot.detail}")
            sides[-1].append(spot)
    return [
        start if isinstance(start, Unserved) else end if isinstance(end, Unserved) else (start, end)
        for start, end in zip(*sides, strict=True)
    ]


def node_spot(graph: Graph, node: int) -> Spot:
    road = int(graph.links.road[(graph.leaving(node) or graph.entering(node))[0]])
    point = graph.node_point[node]
    at_head = float(graph.roads.tail[road] != node)
    return Spot(road, at_head, float(graph.lon[point]), float(graph.lat[point]), 0.0)


def anywhere(snapper: Snapper) -> Array:
    """A mask that makes every state usable."""
    return np.ones(snapper.costs.state_count, bool)
