"""The roads round a plan, thinned until they fit in the page."""

from typing import Any

import numpy as np
import shapely

from routeplan.io.plans.report.frame import UNITS_PER_METRE, Frame, steps_of
from routeplan.network.geometry import E7
from routeplan.network.graph import Graph, Roads
from routeplan.runtime.arrays import Array, expand

MAX_POINTS = 260_000
LEAST_MARGIN = 400 * UNITS_PER_METRE
_RANKS = {"motorway": 0, "trunk": 0, "primary": 1, "secondary": 1, "tertiary": 2, "service": 4}
_USUAL_RANK = 3


def background(graph: Graph, frame: Frame, low: Array, high: Array) -> dict[str, Any]:
    """`roads` holds each road's rank, name and count of points; `points` all their points."""
    extent = (high - low).max()
    margin = max(extent * 0.6, LEAST_MARGIN)
    ranks = np.array([_RANKS.get(c.removesuffix("_link"), _USUAL_RANK) for c in graph.classes])
    roads = np.flatnonzero(_is_within(graph.roads, frame, low - margin, high + margin))
    if not len(roads):
        return {"names": [], "roads": [], "points": []}

    # What must go is first what lies outside the plan, and then the smallest roads.
    rank = ranks.astype(np.int8)[graph.roads.road_class[roads]]
    is_outside = ~_is_within(graph.roads, frame, low - LEAST_MARGIN, high + LEAST_MARGIN)[roads]
    order = np.lexsort((-graph.roads.length_cm[roads], rank, is_outside & (rank > 1)))
    roads, rank = roads[order[: MAX_POINTS // 2]], rank[order[: MAX_POINTS // 2]]
    owner, point = expand(graph.roads.first_point[roads], graph.roads.first_point[roads + 1])
    lines = shapely.linestrings(frame.project(graph.lon[point], graph.lat[point]), indices=owner)
    lines = shapely.simplify(lines, max(UNITS_PER_METRE, extent / 20_000), preserve_topology=False)
    sizes = shapely.get_num_points(lines)
    kept = np.argsort(roads[np.cumsum(sizes) <= MAX_POINTS])
    used, name = np.unique(graph.roads.name[roads[kept]], return_inverse=True)
    return {
        "names": [graph.names[number] for number in used],
        "roads": np.column_stack([rank[kept], name, sizes[kept]]).ravel().tolist(),
        "points": steps_of(shapely.get_coordinates(lines[kept]).astype(np.int64)),
    }


def _is_within(roads: Roads, frame: Frame, low: Array, high: Array) -> Array:
    """By road: whether it has a point between two corners."""
    (west, north), (east, south) = frame.degrees(low) * E7, frame.degrees(high) * E7
    lon, lat = roads.lon_e7, roads.lat_e7
    is_inside = (west <= lon) & (lon <= east) & (south <= lat) & (lat <= north)
    return np.logical_or.reduceat(is_inside, roads.first_point[:-1])
