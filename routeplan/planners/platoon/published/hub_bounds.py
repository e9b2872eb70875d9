"""For every node at once, a cost below that of any way of bringing some trucks to it.

Each truck pays `eta` of every arc that it drives. The rest, the leader's part, is paid once for
each group. Give the reversed digraph for trucks that leave the node.
"""

import numpy as np

from routeplan.network.search.heap import HEAP_COST_BOUND
from routeplan.planners.platoon.digraph import Digraph, dijkstra, seeded
from routeplan.runtime.arrays import Array

_OFFERS = (0.3, 0.5, 1)
"""In each round of the ascent, how much of what is not yet shared out one truck may take."""


def one_leader_bounds(digraph: Digraph, ends: Array, eta: float) -> Array:
    """The furthest truck's whole way is led. Infinite where some truck cannot come."""
    total, furthest = np.zeros(digraph.size), np.zeros(digraph.size)
    for end, trucks in zip(*np.unique(ends, return_counts=True), strict=True):
        label = dijkstra(digraph, seeded(digraph, end)).label
        total += trucks * label
        furthest = np.maximum(furthest, label)
    return np.where(furthest < HEAP_COST_BOUND, eta * total + (1 - eta) * furthest, np.inf)


def dual_ascent_bounds(
    digraph: Digraph, against: Digraph, ends: Array, eta: float, focus: int
) -> Array:
    """Share the leader's part of each arc among the trucks, and let each take its cheapest path.

    Any shares give a bound. These make it tight near the `focus`, which every truck must reach.
    """
    following = (eta * digraph.weight).astype(np.int64)
    spare = ((1 - eta) * digraph.weight).astype(np.int64)
    to_go = (eta * dijkstra(against, seeded(against, focus)).label).astype(np.int64)
    ends = ends[np.argsort(-to_go[ends], kind="stable")]
    shares = np.zeros((len(ends), len(spare)), np.int64)

    def costs_from(end: int, share: Array, *goals: int) -> Array:
        priced = digraph._replace(weight=following + share)
        return dijkstra(priced, seeded(digraph, end), goals=np.array(goals)).label

    for offer in _OFFERS:
        for end, share in zip(ends, shares, strict=True):
            offered = share + (offer * spare).astype(np.int64)
            so_far = costs_from(end, offered, focus)
            # It keeps only as much as stops any other path to the focus from being cheaper.
            potential = np.minimum(so_far, so_far[focus] - to_go)
            kept = (potential[digraph.head] - potential[digraph.tail] - following).clip(0, offered)
            spare += share - kept
            share[:] = kept
    shares += spare // len(ends)
    return sum(map(costs_from, ends, shares), np.zeros(digraph.size))
