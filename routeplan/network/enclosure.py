"""Proving that no best path between some places leaves a box.

A path from s to t that leaves costs at least the way from s to the edge, and from the edge to t.
Staying costs at most the way from s to a hub, and from the hub to t. Four searches bound both for
all pairs at once. Where times vary, leaving is taken at its best and staying at its worst.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.sparse import csgraph, csr_array
from scipy.spatial import KDTree

from routeplan.network.components import reachable, strong_components
from routeplan.network.costs import LARGEST_COST, Costs
from routeplan.network.geometry import Bounds, earth_centred_m
from routeplan.network.graph import Graph
from routeplan.network.snap.snapper import LARGE_COMPONENT_STATES
from routeplan.network.source import NO_STOPPING
from routeplan.network.speeds.speeds import Speeds, timing_of
from routeplan.runtime.arrays import Array, expand

_STEP_M = 100
_LONGEST_PLAIN_TURN = 60_000


def is_enclosed(
    costs: Costs, speeds: Speeds | None, places: Array, within_m: float, box: Bounds
) -> bool:
    """Whether `box` holds every best path between the roads near some (lon, lat) places."""
    graph, (tail, head), count = costs.graph, costs.moves, costs.state_count
    link = graph.turns.state_link
    is_outside = ~_inside(box, graph.lon[graph.node_point], graph.lat[graph.node_point])
    exits, entries = is_outside[graph.head[link]], is_outside[graph.tail[link]]
    may_stop = _is_near(graph, places, within_m) & (graph.roads.flags & NO_STOPPING == 0)
    is_near, (least, most, is_sure) = may_stop[graph.links.road[link]], _arc_costs(costs, speeds)

    # A hub behind a private road or a dead end would put a penalty on every path through it.
    is_plain = is_sure & (costs.turn[costs.allowed] < _LONGEST_PLAIN_TURN)
    part = strong_components(tail[is_plain], head[is_plain], count)
    if (sizes := np.bincount(part)).max() < LARGE_COMPONENT_STATES:
        return False
    hubs = np.flatnonzero(part == sizes.argmax())
    point = graph.node_point[graph.tail[link[hubs]]]
    away = earth_centred_m(graph.lon[point], graph.lat[point]) - earth_centred_m(*places.T).mean(0)
    pace = graph.links.time_ms[link[hubs]] / graph.link_length_cm[link[hubs]]
    hub = hubs[np.argmin((np.linalg.norm(away, axis=1) + 1000) * pace**2)]  # near, on a quick road

    worst = 0.0
    for a, b, edge in ((tail, head, exits), (head, tail, entries)):
        to_hub = _costs_to(_reversed(a[is_sure], b[is_sure], most[is_sure], count), np.array([hub]))
        to_edge = _costs_to(_reversed(a, b, least, count), np.flatnonzero(edge))
        # From where the hub cannot surely be reached, follow every way until it can.
        is_cut_off = np.isinf(to_hub)
        ends = reachable(a[is_cut_off[a]], b[is_cut_off[a]], count, np.flatnonzero(is_near))
        if (ends & is_cut_off & edge).any():
            return False
        ends &= ~is_cut_off
        worst += (to_hub[ends] - to_edge[ends]).max(initial=-np.inf)
    return worst < 0


def _inside(box: Bounds, lon: Array, lat: Array) -> Array:
    return (box[0] <= lon) & (lon <= box[2]) & (box[1] <= lat) & (lat <= box[3])


def _is_near(graph: Graph, places: Array, within_m: float) -> Array:
    """By road. It errs on the side of nearness."""
    along, first = graph.along_m, graph.roads.first_point
    start_m, end_m = along[first[:-1]], along[first[1:] - 1]
    counts = ((end_m - start_m) // _STEP_M).astype(int) + 2
    road, step = expand(np.zeros_like(counts), counts)
    at_m = np.minimum(start_m[road] + _STEP_M * step, end_m[road])
    points = earth_centred_m(*(np.interp(at_m, along, axis) for axis in (graph.lon, graph.lat)))
    tree = KDTree(earth_centred_m(*places.T))
    away_m = tree.query(points, distance_upper_bound=within_m + _STEP_M)[0]
    return np.bincount(road, np.isfinite(away_m)) > 0


def _arc_costs(costs: Costs, speeds: Speeds | None) -> tuple[Array, Array, Array]:
    """The least and the most that each allowed turn costs, with the link before it; and whether
    the two are always open."""
    graph, (tail, head), timed = costs.graph, costs.moves, costs.graph.timed
    link, bounds = graph.turns.state_link, []
    for extreme in (np.min, np.max):
        link_ms, turn_ms = graph.links.time_ms.astype(float), graph.turns.time_ms.astype(float)
        if speeds:
            timing = timing_of(graph, speeds, quietly=True)
            link_ms, turn_ms = (parts @ extreme(timing.curves, axis=0) for parts in timing[:2])
        factors = [
            np.prod([extreme([abs(case) or 1 for case in rule.cases]) for rule in row])
            for row in timed.rows
        ]
        link_ms[timed.link] *= np.array(factors)[timed.link_row]
        links = graph.links._replace(time_ms=link_ms.clip(1, LARGEST_COST).astype(np.int32))
        turns = graph.turns._replace(time_ms=turn_ms.clip(0, LARGEST_COST).astype(np.int32))
        own = replace(costs, graph=replace(graph, links=links, turns=turns))
        bounds.append(own.link[link[tail]] + own.turn[costs.allowed])
    may_close = np.array([any(min(rule.cases) <= 0 for rule in row) for row in timed.rows], bool)
    link_closes, turn_closes = np.zeros(len(graph.tail), bool), np.zeros(len(costs.allowed), bool)
    link_closes[timed.link] = may_close[timed.link_row]
    turn_closes[timed.turn] = may_close[timed.turn_row]
    closes = turn_closes[costs.allowed] | link_closes[link[tail]] | link_closes[link[head]]
    return bounds[0], bounds[1], ~closes


def _reversed(tail: Array, head: Array, cost: Array, count: int) -> Any:
    ends = head.astype(np.int32), tail.astype(np.int32)
    return csr_array((cost.astype(float), ends), shape=(count, count))


def _costs_to(reversed_arcs: Any, targets: Array) -> Array:
    if not len(targets):
        return np.full(reversed_arcs.shape[0], np.inf)
    return csgraph.dijkstra(reversed_arcs, indices=targets, min_only=True)
