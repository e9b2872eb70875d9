"""Random numbers for kernels (SplitMix64). The state is an array of one `uint64`, so that each
search has its own stream, whichever thread runs it."""

import numpy as np

from routeplan.runtime.arrays import Array
from routeplan.runtime.jit import inline_kernel


@inline_kernel
def uniform(state: Array) -> float:
    """From 0 up to, but never, 1."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = state[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(11))) / 2.0**53


@inline_kernel
def below(state: Array, limit: int) -> int:
    """A whole number from 0 up to, but never, the limit."""
    return int(uniform(state) * limit)
