"""The array type, and helpers for ragged arrays kept as values plus offsets."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Record = Any
"""One element of a record array. In a kernel its fields are attributes."""
_CHUNK = 200_000


def offsets(counts: Array | list[int]) -> Array:
    """Where each run starts, and where the last one ends: [2, 3] gives [0, 2, 5]."""
    first = np.zeros(len(counts) + 1, np.int64)
    np.cumsum(counts, out=first[1:])
    return first


def expand(start: Array, end: Array) -> tuple[Array, Array]:
    """Every index of the ranges `start[i]:end[i]`, as (the `i` it belongs to, the index)."""
    counts = end - start
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) + (start - offsets(counts)[:-1])[owner]


def group(keys: Array, size: int) -> tuple[Array, Array]:
    """Index by key: the items with key `k` are `items[first[k]:first[k + 1]]`."""
    return offsets(np.bincount(keys, minlength=size)), np.argsort(keys, kind="stable")


def chunks(length: int) -> list[slice]:
    """Long arrays are worked on a piece at a time, so that what is temporary stays small."""
    return [slice(at, min(at + _CHUNK, length)) for at in range(0, max(length, 1), _CHUNK)]
