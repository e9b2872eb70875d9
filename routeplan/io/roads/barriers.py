"""A graph's barriers as gaps in its roads, for formats that hold no turns."""

from dataclasses import replace

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from routeplan.network.components import connected_groups
from routeplan.network.geometry import distance_m
from routeplan.network.graph import Graph
from routeplan.network.scene import Mark
from routeplan.runtime.arrays import Array

GAP_M = 2
"""Each road stops this far short, so that no reader joins it up again."""


def cut_at_barriers(graph: Graph) -> Graph:
    """Every road at a barrier but the first gets a node of its own. A private gate is cut too,
    unless it is the only way in. The result's turns are not to be used."""
    roads, count = graph.roads, len(graph.node_id)
    ends, gates = np.append(roads.tail, roads.head), list(graph.scene.marks(Mark.PRIVATE_GATE))
    is_cut = _is_blocked(graph)
    is_gate = np.isin(np.arange(count), gates) & ~is_cut
    is_later = np.ones(len(ends), bool)
    is_later[np.unique(ends, return_index=True)[1]] = False
    moved = np.flatnonzero((is_cut | is_gate)[ends] & is_later)
    own = ends.copy()
    own[moved] = count + np.arange(len(moved))
    tails, heads = np.split(own, 2)
    part = connected_groups(tails, heads, count + len(moved))
    joined, stays = DisjointSet(np.unique(part[np.append(own[moved], ends[moved])]).tolist()), []
    for end in moved.tolist():
        stays.append(is_gate[ends[end]] and joined.merge(part[own[end]], part[ends[end]]))
    moved = moved[~np.array(stays, bool)]
    if not len(moved):
        return graph

    ids = graph.node_id[ends[moved]]
    if ids.dtype.kind == "i":
        ids = min(graph.node_id.min(), 0) - 1 - np.arange(len(ids))
    else:
        ids = np.array([f"{name}-{number}" for number, name in enumerate(ids.tolist())])
    ends[moved] = count + np.arange(len(moved))
    tail, head = np.split(ends, 2)
    lon_e7, lat_e7 = _drawn_back(graph, moved)
    roads = roads._replace(tail=tail, head=head, lon_e7=lon_e7, lat_e7=lat_e7)
    return replace(graph, node_id=np.append(graph.node_id, ids), roads=roads)


def _is_blocked(graph: Graph) -> Array:
    """The nodes at which one road could lead to another, and none does."""
    turns, road, count = graph.turns, graph.links.road, len(graph.node_id)
    before = np.repeat(turns.state_link, np.diff(turns.first_out))
    goes_on = graph.twin[before] != turns.state_link[turns.to_state]
    into, out = (np.bincount(end, minlength=count) for end in (graph.head, graph.tail))
    back = np.bincount(graph.head[graph.road_links[road].min(axis=1) >= 0], minlength=count)
    return (into * out > back) & (np.bincount(graph.head[before[goes_on]], minlength=count) == 0)


def _drawn_back(graph: Graph, ends: Array) -> tuple[Array, Array]:
    first, count = graph.roads.first_point, len(graph.roads.tail)
    point = np.append(first[:-1], first[1:] - 1)[ends]
    inner = point + np.where(ends < count, 1, -1)
    apart_m = distance_m(graph.lon[point], graph.lat[point], graph.lon[inner], graph.lat[inner])
    share, axes = np.minimum(GAP_M / apart_m, 0.4), []
    for values in (graph.roads.lon_e7, graph.roads.lat_e7):
        axes.append(values.copy())
        axes[-1][point] += np.rint(share * (values[inner] - values[point])).astype(values.dtype)
    return axes[0], axes[1]
