"""A plain weighted digraph, and the one Dijkstra search that the platoon solvers share."""

from typing import NamedTuple

import numpy as np

from routeplan.network.search.heap import STATE_BITS, STATE_MASK, pop, push
from routeplan.runtime.arrays import Array, expand, group
from routeplan.runtime.jit import allocating_kernel

FAR = 2**36
"""The label of a vertex that is not reached. It is as large as the heap can hold."""
BLOCKED = -1
"""A label that keeps a search out of a vertex."""
_NONE = np.zeros(0, np.int64)


class Web(NamedTuple):
    """Arcs in order of their tails. `item` is each arc's number in whatever it was made from."""

    first: Array
    tail: Array
    head: Array
    weight: Array
    item: Array

    @property
    def size(self) -> int:
        return len(self.first) - 1


class Tree(NamedTuple):
    label: Array
    parent_arc: Array  # -1 at a seed
    order: Array  # the vertices that were settled

    def arcs_to(self, web: Web, vertex: int) -> list[int]:
        arcs = []
        while (arc := int(self.parent_arc[vertex])) >= 0:
            arcs.append(arc)
            vertex = web.tail[arc]
        return arcs[::-1]

    def vertices_to(self, web: Web, vertex: int) -> Array:
        return np.append(web.tail[self.arcs_to(web, vertex)], vertex).astype(np.int32)


def make_web(size: int, tail: Array, head: Array, weight: Array, item: Array | None = None) -> Web:
    first, order = group(tail, size)
    tail, head = (np.asarray(each, np.int32)[order] for each in (tail, head))
    numbers = order if item is None else np.asarray(item, np.int64)[order]
    return Web(first, tail, head, np.asarray(weight, np.int64)[order], numbers)


def reversed_web(web: Web) -> Web:
    return make_web(web.size, web.head, web.tail, web.weight, web.item)


def induced(web: Web, vertices: Array) -> Web:
    """The arcs among some sorted vertices, which are numbered anew by their position."""
    tail, arc = expand(web.first[vertices], web.first[vertices + 1])
    head = np.minimum(np.searchsorted(vertices, web.head[arc]), len(vertices) - 1)
    inside = vertices[head] == web.head[arc]
    arc = arc[inside]
    return make_web(len(vertices), tail[inside], head[inside], web.weight[arc], web.item[arc])


def seeded(web: Web, vertices: Array | list[int] | int, labels: Array | int = 0) -> Array:
    label = np.full(web.size, FAR, np.int64)
    label[vertices] = labels
    return label


def spread(
    web: Web,
    label: Array,
    *,
    scale: float = 1.0,
    limit: float = FAR - 1,
    ahead: Array = _NONE,
    goals: Array = _NONE,
    stretch: float = 1.0,
    every: bool = False,
) -> Tree:
    """Lower the labels, in place, from those that are seeded. Arcs weigh `scale` times their own.

    A vertex is left out if its label plus its `ahead` passes the limit. Given distinct `goals`, the
    search ends at `stretch` times the label of the first reached, or of the last of `every` one.
    """
    goals = np.asarray(goals, np.int64)
    ending = goals, len(goals) if every else 1, float(stretch)
    return Tree(label, *_spread(web, label, float(scale), int(limit), ahead, *ending))


@allocating_kernel
def _spread(
    web: Web,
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
    heap, size, count = np.empty(len(label) + len(web.head), np.int64), 0, 0
    for vertex in range(len(label)):
        if 0 <= label[vertex] < FAR:
            size = push(heap, size, label[vertex] << STATE_BITS | vertex)
    while size > 0 and heap[0] >> STATE_BITS <= limit:
        cost, vertex = heap[0] >> STATE_BITS, heap[0] & STATE_MASK
        size = pop(heap, size)
        if cost != label[vertex]:
            continue
        order[count] = vertex
        count += 1
        if is_goal[vertex]:
            goals_left -= 1
            if goals_left == 0:
                limit = int(min(limit, cost * stretch + 1))
        for arc in range(web.first[vertex], web.first[vertex + 1]):
            head, onward = web.head[arc], cost + int(web.weight[arc] * scale + 0.5)
            if onward < label[head] and onward + (ahead[head] if len(ahead) else 0) <= limit:
                label[head], parent[head] = onward, arc
                size = push(heap, size, onward << STATE_BITS | head)
    for index in range(size):  # what is still queued is not final
        if label[heap[index] & STATE_MASK] > limit:
            label[heap[index] & STATE_MASK] = FAR
    return parent, order[:count]


@allocating_kernel
def along_tree(web: Web, tree: Tree, by_item: Array, at_seeds: Array) -> Array:
    """Add up another measure of the arcs along the tree's paths."""
    total = at_seeds.copy()
    for vertex in tree.order:
        arc = tree.parent_arc[vertex]
        if arc >= 0:
            total[vertex] = total[web.tail[arc]] + by_item[web.item[arc]]
    return total
