"""A plain weighted digraph, and the one Dijkstra search that the platoon solvers share.

A vertex that is not reached has the label `HEAP_COST_BOUND`. `UNREACHABLE` is too small for the
centimetres of a whole fleet, and `INFINITY` overflows when a label is multiplied by its trucks.
"""

from typing import NamedTuple

import numpy as np

from routeplan.network.search.heap import HEAP_COST_BOUND, peek, pop, push
from routeplan.runtime.arrays import Array, expand, group
from routeplan.runtime.jit import allocating_kernel

BLOCKED = -1
"""A label that keeps a search out of a vertex."""
_NONE = np.zeros(0, np.int64)


class Digraph(NamedTuple):
    """Arcs in order of their tails. `item` is each arc's number in whatever it was made from."""

    first: Array
    tail: Array
    head: Array
    weight: Array
    item: Array

    @property
    def size(self) -> int:
        return len(self.first) - 1


class PathTree(NamedTuple):
    label: Array
    parent_arc: Array  # -1 at a seed
    order: Array  # the vertices that were settled

    def arcs_to(self, digraph: Digraph, vertex: int) -> list[int]:
        arcs = []
        while (arc := int(self.parent_arc[vertex])) >= 0:
            arcs.append(arc)
            vertex = digraph.tail[arc]
        return arcs[::-1]

    def vertices_to(self, digraph: Digraph, vertex: int) -> Array:
        return np.append(digraph.tail[self.arcs_to(digraph, vertex)], vertex).astype(np.int32)


def make_digraph(
    size: int, tail: Array, head: Array, weight: Array, item: Array | None = None
) -> Digraph:
    first, order = group(tail, size)
    tail, head = (np.asarray(each, np.int32)[order] for each in (tail, head))
    numbers = order if item is None else np.asarray(item, np.int64)[order]
    return Digraph(first, tail, head, np.asarray(weight, np.int64)[order], numbers)


def reversed_digraph(digraph: Digraph) -> Digraph:
    return make_digraph(digraph.size, digraph.head, digraph.tail, digraph.weight, digraph.item)


def induced(digraph: Digraph, vertices: Array) -> Digraph:
    """The arcs among some sorted vertices, which are numbered anew by their position."""
    tail, arc = expand(digraph.first[vertices], digraph.first[vertices + 1])
    head = np.minimum(np.searchsorted(vertices, digraph.head[arc]), len(vertices) - 1)
    inside = vertices[head] == digraph.head[arc]
    arc = arc[inside]
    return make_digraph(
        len(vertices), tail[inside], head[inside], digraph.weight[arc], digraph.item[arc]
    )


def seeded(digraph: Digraph, vertices: Array | list[int] | int, labels: Array | int = 0) -> Array:
    label = np.full(digraph.size, HEAP_COST_BOUND, np.int64)
    label[vertices] = labels
    return label


def dijkstra(
    digraph: Digraph,
    label: Array,
    *,
    scale: float = 1.0,
    limit: float = HEAP_COST_BOUND - 1,
    ahead: Array = _NONE,
    goals: Array = _NONE,
    stretch: float = 1.0,
    every: bool = False,
) -> PathTree:
    """Lower the labels, in place, from those that are seeded. Arcs weigh `scale` times their own.

    A vertex is left out if its label plus its `ahead` passes the limit. Given distinct `goals`, the
    search ends at `stretch` times the label of the first reached, or of the last of `every` one.
    """
    goals = np.asarray(goals, np.int64)
    ending = goals, len(goals) if every else 1, float(stretch)
    return PathTree(label, *_dijkstra(digraph, label, float(scale), int(limit), ahead, *ending))


@allocating_kernel
def _dijkstra(
    digraph: Digraph,
    label: Array,
    scale: float,
    limit: int,
    ahead: Array,
    goals: Array,
    goals_left: int,
    stretch: float,
) -> tuple[Array, Array]:
    parent, order = np.full(len(label), -1, np.int32), np.empty(len(label), np.int32)
    is_goal = np.zeros(len(label), np.bool_)
    for goal in goals:
        is_goal[goal] = True
    heap, size, count = np.empty(len(label) + len(digraph.head), np.int64), 0, 0
    for vertex in range(len(label)):
        if 0 <= label[vertex] < HEAP_COST_BOUND:
            size = push(heap, size, label[vertex], vertex)
    # Not the router's `settle`, whose labels are three figures and break ties by time.
    while size > 0 and peek(heap, 0)[0] <= limit:
        size, cost, vertex = pop(heap, size)
        if cost != label[vertex]:
            continue
        order[count] = vertex
        count += 1
        if is_goal[vertex]:
            goals_left -= 1
            if goals_left == 0:
                limit = int(min(limit, cost * stretch + 1))
        for arc in range(digraph.first[vertex], digraph.first[vertex + 1]):
            head, onward = digraph.head[arc], cost + int(digraph.weight[arc] * scale + 0.5)
            if onward < label[head] and onward + (ahead[head] if len(ahead) else 0) <= limit:
                label[head], parent[head] = onward, arc
                size = push(heap, size, onward, head)
    for index in range(size):  # what is still queued is not final
        _, vertex = peek(heap, index)
        if label[vertex] > limit:
            label[vertex] = HEAP_COST_BOUND
    return parent, order[:count]


@allocating_kernel
def along_tree(digraph: Digraph, tree: PathTree, by_item: Array, at_seeds: Array) -> Array:
    """Add up another measure of the arcs along the tree's paths."""
    total = at_seeds.copy()
    for vertex in tree.order:
        arc = tree.parent_arc[vertex]
        if arc >= 0:
            total[vertex] = total[digraph.tail[arc]] + by_item[digraph.item[arc]]
    return total
