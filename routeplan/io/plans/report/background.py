"""The roads round a plan, thinned until they fit in the page."""

from typing import Any

import numpy as np
import shapely

from routeplan.io.plans.report.frame import UNITS_PER_METRE, Frame, steps_of
from routeplan.network.graph import Graph
from routeplan.runtime.arrays import Array

MOST_POINTS = 260_000
LEAST_MARGIN = 400 * UNITS_PER_METRE
_RANKS = {"motorway": 0, "trunk": 0, "primary": 1, "secondary": 1, "tertiary": 2, "service": 4}
_USUAL_RANK = 3


def background(graph: Graph, frame: Frame, low: Array, high: Array) -> dict[str, Any]:
    """`roads` holds each road's rank, name and count of points; `points` all their points."""
    first, xy = graph.roads.first_point, frame.project(graph.lon, graph.lat)
    extent = (high - low).max()
    margin = max(extent * 0.6, LEAST_MARGIN)
    is_near = ((xy >= low - margin) & (xy <= high + margin)).all(axis=1)
    is_shown = np.logical_or.reduceat(is_near, first[:-1])
    roads, counts = np.flatnonzero(is_shown), np.diff(first)
    if not len(roads):
        return {"names": [], "roads": [], "points": []}
    owner = np.repeat(np.arange(len(roads)), counts[roads])
    lines = shapely.linestrings(xy[np.repeat(is_shown, counts)], indices=owner)
    lines = shapely.simplify(lines, max(UNITS_PER_METRE, extent / 20_000), preserve_topology=False)
    ranks = np.array([_RANKS.get(c.removesuffix("_link"), _USUAL_RANK) for c in graph.classes])
    rank, sizes = ranks[graph.roads.road_class[roads]], shapely.get_num_points(lines)

    # What must go is first what lies outside the plan, and then the smallest roads.
    middle = xy[first[roads]]
    is_outside = ((middle < low - LEAST_MARGIN) | (middle > high + LEAST_MARGIN)).any(axis=1)
    order = np.lexsort((-shapely.length(lines), rank, is_outside & (rank > 1)))
    kept = np.sort(order[np.cumsum(sizes[order]) <= MOST_POINTS])
    used, name = np.unique(graph.roads.name[roads[kept]], return_inverse=True)
    return {
        "names": [graph.names[number] for number in used],
        "roads": np.column_stack([rank[kept], name, sizes[kept]]).ravel().tolist(),
        "points": steps_of(shapely.get_coordinates(lines[kept]).astype(np.int64)),
    }
