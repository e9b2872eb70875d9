"""Proving that no best path between some places leaves a box.

A path from s to t that leaves costs at least the way from s to the edge, and from the edge to t.
Staying costs at most the way from s to a hub, and from the hub to t. Four searches bound both for
all pairs at once. Where times vary, leaving is taken at its best and staying at its worst.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.sparse import csgraph, csr_array

from routeplan.network.components import reachable, strong_components
from routeplan.network.costs import LARGEST_COST, Costs
from routeplan.network.geometry import Bounds
from routeplan.network.graph import Graph
from routeplan.network.snap.snapper import LARGE_COMPONENT_STATES
from routeplan.network.source import NO_STOPPING
from routeplan.network.speeds.speeds import Speeds, timing_of
from routeplan.runtime.arrays import Array


def is_enclosed(costs: Costs, speeds: Speeds | None, places: Bounds, box: Bounds) -> bool:
    """Whether `box` holds every best path between the roads that touch `places`."""
    graph, (tail, head), count = costs.graph, costs.moves, costs.state_count
    link = graph.turns.state_link
    is_outside = ~_inside(box, graph.lon[graph.node_point], graph.lat[graph.node_point])
    exits, entries = is_outside[graph.head[link]], is_outside[graph.tail[link]]
    is_near = (_touches(graph, places) & (graph.roads.flags & NO_STOPPING == 0))[graph.links.road]
    is_near = is_near[link]
    least, most, is_sure = _arc_costs(costs, speeds)

    part = strong_components(tail[is_sure], head[is_sure], count)
    sizes = np.bincount(part)
    if sizes.max() < LARGE_COMPONENT_STATES:
        return False
    hubs, point = np.flatnonzero(part == sizes.argmax()), graph.node_point[graph.tail[link]]
    lon, lat = graph.lon[point[hubs]], graph.lat[point[hubs]]
    away = np.hypot(lon - np.mean(places[::2]), lat - np.mean(places[1::2]))
    # A hub in a private road or a dead end would put a penalty on every path through it.
    is_plain = np.bincount(tail, costs.turn[costs.allowed] < 60_000, count)[hubs] > 1
    hub = hubs[np.argmin(away + ~is_plain + (graph.link_flags[link[hubs]] > 0))]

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


def _touches(graph: Graph, box: Bounds) -> Array:
    """Whether each road's bounding box does."""
    west, south, east, north = (
        extreme.reduceat(axis, graph.roads.first_point[:-1])
        for extreme in (np.minimum, np.maximum)
        for axis in (graph.lon, graph.lat)
    )
    return (west <= box[2]) & (east >= box[0]) & (south <= box[3]) & (north >= box[1])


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
