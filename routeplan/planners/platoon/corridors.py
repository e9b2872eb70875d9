"""Each truck's shortest path, and the corridor that it could ever gain by using.

Even as a follower all the way a truck pays `eta` per metre. So no best plan sends it further than
its shortest distance over `eta`.
"""

from typing import NamedTuple

import numpy as np

from routeplan.network.search.heap import HEAP_COST_BOUND
from routeplan.planners.platoon.digraph import PathTree, along_tree, dijkstra, seeded
from routeplan.planners.platoon.roads import CutRoads
from routeplan.runtime.arrays import Array
from routeplan.runtime.infinity import UNREACHABLE


class Corridor(NamedTuple):
    """Sorted states, with the distance and time to the start of each, and from there to the end."""

    states: Array
    so_far_cm: Array
    to_go_cm: Array
    so_far_ms: Array
    to_go_ms: Array

    def narrowed(self, max_states: int) -> tuple["Corridor", float]:
        """The states with the least detour, and a length that any path through another exceeds."""
        if len(self.states) <= max_states:
            return self, HEAP_COST_BOUND
        through = self.so_far_cm.astype(np.int64) + self.to_go_cm
        longest = np.partition(through, max_states)[max_states]
        return Corridor(*(column[through <= longest] for column in self)), float(longest)


def stretch_of(eta: float) -> float:
    return 1 / max(eta, 1e-6)


def search_back(roads: CutRoads, origin: int, destination: int, stretch: float) -> PathTree:
    ends = roads.arriving(destination)
    label = seeded(roads.backward, ends, roads.length_cm[roads.state_edge[ends]])
    return dijkstra(roads.backward, label, goals=roads.leaving(origin), stretch=stretch)


def best_path(roads: CutRoads, back: PathTree, origin: int) -> Array | None:
    starts = roads.leaving(origin)
    if not len(starts) or back.label[starts].min() >= HEAP_COST_BOUND:
        return None
    return back.vertices_to(roads.backward, starts[back.label[starts].argmin()])[::-1].copy()


def quickest_path(roads: CutRoads, origin: int, destination: int) -> Array | None:
    digraph, ends = roads.backward, roads.arriving(destination)
    label = seeded(digraph, ends, roads.time_ms[roads.state_edge[ends]])
    timed = digraph._replace(weight=roads.arc_ms[digraph.item])
    return best_path(roads, dijkstra(timed, label, goals=roads.leaving(origin)), origin)


def corridor_of(roads: CutRoads, back: PathTree, origin: int, longest_cm: float) -> Corridor:
    """`back` must reach at least as far as the longest path wanted."""
    starts, limit = roads.leaving(origin), min(longest_cm + 1, HEAP_COST_BOUND - 1)
    label = seeded(roads.forward, starts[back.label[starts] <= limit])
    out = dijkstra(roads.forward, label, limit=limit, ahead=back.label)
    states = np.sort(out.order)
    so_far_ms = along_tree(roads.forward, out, roads.arc_ms, np.zeros(len(label), np.int64))
    to_go_ms = along_tree(roads.backward, back, roads.arc_ms, roads.state_ms)
    columns = (out.label, back.label, so_far_ms, to_go_ms)
    return Corridor(states, *(np.minimum(c[states], UNREACHABLE).astype(np.int32) for c in columns))
