"""How long a graph's links and turns take at each time of the week.

Each takes the sum of a few parts, and each part follows its own curve through the week. A vehicle
that is on a link when a slot ends goes on at the next slot's pace, so that leaving later never
arrives earlier.
"""

from typing import NamedTuple

import numpy as np

from routeplan.network.graph import Graph
from routeplan.network.speeds.week import SLOT_MS, SLOTS
from routeplan.runtime.arrays import Array
from routeplan.runtime.jit import inline_kernel


class Timing(NamedTuple):
    link: Array  # milliseconds, by link and part
    turn: Array
    curves: Array  # by slot and part


def empty_roads(graph: Graph) -> Timing:
    link, turn = (each.time_ms.astype(np.float32)[:, None] for each in (graph.links, graph.turns))
    return Timing(link, turn, np.ones((SLOTS, 1), np.float32))


@inline_kernel
def passed_at(curves: Array, parts: Array, row: int, share: float, clock_ms: float) -> float:
    """When a vehicle has driven a share of the link, or made the turn, in a row of `parts`."""
    slot = int(clock_ms // SLOT_MS)
    while True:
        whole_ms, in_week = 0.0, slot % SLOTS
        for part in range(parts.shape[1]):
            whole_ms += parts[row, part] * curves[in_week, part]
        slot += 1
        left_ms = slot * SLOT_MS - clock_ms
        if share * whole_ms <= left_ms:
            return clock_ms + share * whole_ms
        share, clock_ms = share - left_ms / whole_ms, float(slot * SLOT_MS)
