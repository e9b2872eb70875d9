"""Reading as much of a large graph file as a job needs."""

import logging
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from routeplan.io.roads.graph_file import LargeMap, reporting_damage
from routeplan.model import Location
from routeplan.network.costs import Costs, Minimize, UTurns
from routeplan.network.enclosure import is_enclosed
from routeplan.network.excerpt import excerpt
from routeplan.network.geometry import Bounds, metres_per_degree
from routeplan.network.graph import Graph
from routeplan.network.speeds.speeds import Speeds
from routeplan.network.validate import validate

log = logging.getLogger(__name__)

LEAST_MARGIN_M = 4000
"""Past the furthest that is looked for a road, to say why a stop has none."""
RIM_M = 1500
"""Read beyond the box, since a road's speed depends on what is round it."""
GRID_DEGREES = 0.02
"""Boxes keep to it, so that a day's job often finds the last one's prepared map in the cache."""
MAX_SHARE = 0.5


class Job(NamedTuple):
    places: Sequence[Location]
    within_m: float
    minimize: Minimize
    u_turns: UTurns
    speeds: Speeds | None


def roads_for(graph: Graph, job: Job) -> Graph:
    """A part of a `LargeMap` on which the job's paths are those of the whole; or else the whole."""
    if not isinstance(graph, LargeMap):
        return graph
    west, south, east, north = _widened(graph.bounds, job.within_m + LEAST_MARGIN_M)
    points = [
        (p.lon, p.lat) for p in job.places if west <= p.lon <= east and south <= p.lat <= north
    ]
    if not points:
        return graph.whole
    (west, south), (east, north) = np.min(points, axis=0), np.max(points, axis=0)
    reach_m = 2 * job.within_m  # a stop in a street that is closed may be moved a second time
    places = _widened((west, south, east, north), reach_m)
    margin_m = max(LEAST_MARGIN_M, (metres_per_degree(south) * np.ptp(points, axis=0)).max())
    while True:
        box = _on_grid(_widened(places, margin_m))
        with reporting_damage(graph.path):
            roads = graph.index.roads.within(read := _widened(box, RIM_M))
            if len(roads) > MAX_SHARE * len(graph.roads.tail) or not len(roads):
                return graph.whole
            validate(part := excerpt(graph, graph.index, roads, read))
        costs = Costs(part, job.minimize, job.u_turns)
        if is_enclosed(costs, job.speeds, np.array(points), reach_m, box):
            log.debug("Read %d of the map's %d roads.", len(roads), len(graph.roads.tail))
            return _standing_for(graph, part, job)
        margin_m *= 1.7


def _standing_for(whole: LargeMap, part: Graph, job: Job) -> Graph:
    vars(part)["bounds"] = whole.bounds
    part.kept.pop("timing", None)  # so that the speeds make their remarks when they are used
    part.kept.update(is_excerpt=True, digest=whole.kept["digest"])
    whole.lend_origin(part, partial(_for_profile, whole, job))
    return part


def _for_profile(whole: LargeMap, job: Job, profile: str, **settings: Any) -> Graph:
    return roads_for(whole.for_profile(profile), job)


def _widened(box: Bounds, by_m: float) -> Bounds:
    east_m, north_m = metres_per_degree(min(max(abs(box[1]), abs(box[3])), 89))
    dx, dy = float(by_m / east_m), float(by_m / north_m)
    return box[0] - dx, box[1] - dy, box[2] + dx, box[3] + dy


def _on_grid(box: Bounds) -> Bounds:
    cells = np.array(box) / GRID_DEGREES
    west, south, east, north = np.append(np.floor(cells[:2]), np.ceil(cells[2:])) * GRID_DEGREES
    return west, south, east, north
