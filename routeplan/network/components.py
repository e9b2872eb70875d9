"""Which parts of a graph hang together. A graph here is two arrays: tails and heads.

SciPy has these searches too, but importing it would take a fifth of a small job's time.
"""

import numpy as np

from routeplan.runtime.arrays import Array, offsets
from routeplan.runtime.jit import kernel

_UNSEEN = -1


def connected_groups(tail: Array, head: Array, size: int) -> Array:
    """A label for each vertex, shared by those that are joined in any direction."""
    return strong_components(np.append(tail, head), np.append(head, tail), size)


def strong_components(tail: Array, head: Array, size: int) -> Array:
    """A label for each vertex, shared by those that can all reach each other."""
    label, scratch = np.full(size, _UNSEEN, np.int32), np.zeros((4, size), np.int32)
    _tarjan(*_by_tail(tail, head, size), label, scratch)
    return label


def reachable(tail: Array, head: Array, size: int, starts: Array) -> Array:
    """Whether each vertex can be reached from any of the starts."""
    reached = np.zeros(size, bool)
    reached[np.asarray(starts, np.int64)] = True
    _spread(*_by_tail(tail, head, size), reached, np.empty(size, np.int32))
    return reached


def _by_tail(tail: Array, head: Array, size: int) -> tuple[Array, Array]:
    """Where each vertex's arcs start, and their heads."""
    tail = tail.astype(np.int32, copy=False)
    first = offsets(np.bincount(tail, minlength=size)).astype(np.int64)
    return first, head[np.argsort(tail, kind="stable")].astype(np.int32, copy=False)


@kernel
def _spread(first: Array, heads: Array, reached: Array, stack: Array) -> None:
    count = 0
    for vertex in range(len(reached)):
        if reached[vertex]:
            stack[count] = vertex
            count += 1
    while count:
        count -= 1
        vertex = stack[count]
        for arc in range(first[vertex], first[vertex + 1]):
            if not reached[heads[arc]]:
                reached[heads[arc]] = True
                stack[count] = heads[arc]
                count += 1


@kernel
def _tarjan(first: Array, heads: Array, label: Array, scratch: Array) -> None:
    """Without recursion. A vertex is `open` from when it is seen until it has its label, and `low`
    is the lowest place among the open ones, from 1, that it is known to reach."""
    low, arcs_done, path, open_ones = scratch[0], scratch[1], scratch[2], scratch[3]
    labels = open_count = 0
    for root in range(len(label)):
        depth = 0 if low[root] else 1
        path[0] = root
        while depth:
            vertex = path[depth - 1]
            if not low[vertex]:
                open_ones[open_count] = vertex
                open_count += 1
                low[vertex] = open_count
            arc = first[vertex] + arcs_done[vertex]
            if arc == first[vertex + 1]:
                depth -= 1
                if open_ones[low[vertex] - 1] == vertex:
                    for at in range(low[vertex] - 1, open_count):
                        label[open_ones[at]] = labels
                    open_count, labels = low[vertex] - 1, labels + 1
            elif not low[heads[arc]]:
                path[depth] = heads[arc]
                depth += 1
            else:
                if label[heads[arc]] == _UNSEEN:
                    low[vertex] = min(low[vertex], low[heads[arc]])
                arcs_done[vertex] += 1
