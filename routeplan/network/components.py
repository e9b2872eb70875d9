"""Which parts of a graph hang together. A graph here is two arrays: tails and heads."""

from typing import Any

import numpy as np
from scipy.sparse import csgraph, csr_array

from routeplan.runtime.arrays import Array


def _sparse(tail: Array, head: Array, size: int) -> Any:
    ends = tail.astype(np.int32, copy=False), head.astype(np.int32, copy=False)
    matrix = csr_array((np.ones(len(tail), bool), ends), shape=(size, size))
    matrix.sum_duplicates()  # SciPy 1.13 keeps them, and then never finds the strong components
    return matrix


def connected_groups(tail: Array, head: Array, size: int) -> Array:
    """A label for each vertex, shared by those that are joined in any direction."""
    return csgraph.connected_components(_sparse(tail, head, size), directed=False)[1]


def strong_components(tail: Array, head: Array, size: int) -> Array:
    """A label for each vertex, shared by those that can all reach each other."""
    return csgraph.connected_components(_sparse(tail, head, size), connection="strong")[1]


def reachable(tail: Array, head: Array, size: int, starts: Array) -> Array:
    """Whether each vertex can be reached from any of the starts."""
    root = np.full(len(starts), size)
    rooted = _sparse(np.append(tail, root), np.append(head, starts), size + 1)
    reached = np.zeros(size + 1, bool)
    reached[csgraph.breadth_first_order(rooted, size, return_predecessors=False)] = True
    return reached[:size]
