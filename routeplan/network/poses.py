"""Where a vehicle stands on the graph, and the path that it takes from there."""

from typing import NamedTuple

import numpy as np

from routeplan.network.geometry import bearing, wrapped
from routeplan.network.graph import Graph

ON_THE_ROAD_M = 1


class Spot(NamedTuple):
    """A point on a road, with no heading yet."""

    road: int
    fraction: float  # of the road, from its tail
    lon: float
    lat: float
    snap_m: float  # from the place that was asked for


class Pose(NamedTuple):
    """A point on a link, in one heading, remembering any restriction in progress."""

    state: int
    fraction: float  # of the link, from its tail


Terminal = tuple[Pose, ...]
"""The poses of which a path may start, or end, at any. Empty means anywhere, at no cost."""


class Path(NamedTuple):
    """The states driven, from part-way along the first to part-way along the last."""

    states: tuple[int, ...]
    start_fraction: float
    end_fraction: float
    turns_round_first: bool = False


def junction_at(graph: Graph, spot: Spot) -> int | None:
    """The node that a spot lies on, if other roads meet there."""
    if 0 < spot.fraction < 1:
        return None
    node = int((graph.roads.head if spot.fraction else graph.roads.tail)[spot.road])
    return node if graph.degree[node] > 1 else None


def arrivals(graph: Graph, spot: Spot) -> Terminal:
    """Every way of standing at a spot: two headings on a road, one for each arm of a junction."""
    node = junction_at(graph, spot)
    entering = [] if node is None else [Pose(link, 1.0) for link in graph.entering(node)]
    return tuple(
        Pose(state, fraction)
        for link, fraction in entering or _on_road(graph, spot)
        for state in graph.states(link)
    )


def departures(graph: Graph, spot: Spot) -> Terminal:
    """Every way of starting afresh at a spot, with no turn made and none remembered."""
    node = junction_at(graph, spot)
    if node is None:
        return _on_road(graph, spot)
    leaving = [Pose(link, 0.0) for link in graph.leaving(node)]
    # The entering links add no way out, but reach a stop at this same junction at no cost.
    return (*leaving, *(Pose(link, 1.0) for link in graph.entering(node)))


def side_of(graph: Graph, spot: Spot, link: int, lon: float, lat: float) -> int:
    """1 if a place is to the right of a vehicle at a spot on a link, -1 to the left, and 0 if it
    is on the road or straight ahead, or the spot is at a junction."""
    if (
        spot.snap_m < ON_THE_ROAD_M
        or graph.links.road[link] != spot.road
        or junction_at(graph, spot) is not None
    ):
        return 0
    angle = wrapped(bearing(spot.lon, spot.lat, lon, lat) - road_bearing(graph, spot))
    return (
        int(np.sign(angle) * (1 if graph.links.forward[link] else -1))
        if 20 < abs(angle) < 160
        else 0
    )


def road_bearing(graph: Graph, spot: Spot) -> float:
    """Of the road at a spot, from its tail toward its head."""
    run = slice(graph.roads.first_point[spot.road], graph.roads.first_point[spot.road + 1])
    along = graph.along_m[run]
    near = along[0] + spot.fraction * (along[-1] - along[0]) + np.array([-1, 1])
    (x0, x1), (y0, y1) = (np.interp(near, along, axis[run]) for axis in (graph.lon, graph.lat))
    return float(bearing(x0, y0, x1, y1))


def _on_road(graph: Graph, spot: Spot) -> Terminal:
    forward, backward = graph.road_links[spot.road].tolist()
    both = Pose(forward, spot.fraction), Pose(backward, 1 - spot.fraction)
    return tuple(pose for pose in both if pose.state >= 0)
