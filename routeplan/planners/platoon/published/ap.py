"""AP: for trucks with one destination, merge the two groups that save most, and repeat.

Groups of `a` and `b` trucks that meet at `w` save `(1 - eta) * T(w)`, less `alpha(a)` and
`alpha(b)` times their detours, where `T` is the distance to the destination and
`alpha(n) = 1 + eta * (n - 1)`. That is equation 4 less equation 3. A group need only look as far as
its own detour could pay.
"""

from typing import NamedTuple

import numpy as np

from routeplan.network.search.heap import HEAP_COST_BOUND, pop, push
from routeplan.planners.platoon.corridors import stretch_of
from routeplan.planners.platoon.digraph import Digraph, dijkstra, seeded
from routeplan.runtime.arrays import Array
from routeplan.runtime.jit import allocating_kernel

_EVERYWHERE = np.zeros(0, np.bool_)


class Merges(NamedTuple):
    """Groups `0` to `n - 1` are the trucks, and each merge makes the next. The last go into -1."""

    cost_cm: float
    node: Array
    into: Array

    def waypoints(self, truck: int) -> list[int]:
        """From its origin to its last meeting point."""
        nodes = []
        while truck >= 0:
            nodes.append(int(self.node[truck]))
            truck = self.into[truck]
        return nodes


def merge_towards(
    digraph: Digraph,
    against: Digraph,
    starts: Array,
    target: int,
    eta: float,
    region: Array = _EVERYWHERE,
) -> Merges:
    """`against` is `digraph` reversed. Swap the two for trucks that share an origin."""
    # A meeting point can lie further out than any truck only by what the discount pays for.
    label, goals = seeded(against, target), np.unique(starts)
    reach = dijkstra(against, label, goals=goals, stretch=stretch_of(eta), every=True)
    return Merges(*_merge(digraph, reach.label, starts.astype(np.int64), float(eta), region))


@allocating_kernel
def _merge(
    digraph: Digraph, to_go: Array, starts: Array, eta: float, region: Array
) -> tuple[float, Array, Array]:
    most = 2 * len(starts) - 1
    node, size, into = np.zeros(most, np.int64), np.ones(most, np.int64), np.full(most, -1)
    saving, meeting = np.zeros((most, most)), np.zeros((most, most), np.int32)
    partner = np.zeros(most, np.int64)
    detour, heap = np.full(len(to_go), HEAP_COST_BOUND), np.empty(len(digraph.head) + 1, np.int64)
    reached = np.empty(len(to_go), np.int64)
    places, losses = [reached[:0].copy()], [detour[:0] * 1.0]
    cost = 0.0
    for new in range(most):
        if new < len(starts):
            node[new] = starts[new]
            cost += to_go[starts[new]]
        else:
            a = 0
            for other in range(new):
                if saving[other, partner[other]] > saving[a, partner[a]]:
                    a = other
            b = partner[a]
            if saving[a, b] <= 1e-6:
                break
            cost -= saving[a, b]
            node[new], size[new], into[a], into[b] = meeting[a, b], size[a] + size[b], new, new
            for other in range(new):
                saving[a, other] = saving[b, other] = saving[other, a] = saving[other, b] = 0
                if partner[other] in (a, b):
                    partner[other] = saving[other, :new].argmax()

        alpha = 1 + eta * (size[new] - 1)
        count = _detours(digraph, to_go, node[new], (1 - eta) / alpha, detour, heap, reached)
        for other in range(new):
            for index in range(len(places[other + 1]) if into[other] < 0 else 0):
                at = places[other + 1][index]
                gain = (1 - eta) * to_go[at] - losses[other + 1][index] - alpha * detour[at]
                if gain > saving[new, other] and (len(region) == 0 or region[at]):
                    saving[new, other], meeting[new, other] = gain, at
            if saving[new, other] > saving[new, partner[new]]:
                partner[new] = other
        places.append(reached[:count].copy())
        losses.append(np.empty(count))
        for index in range(count):
            losses[new + 1][index] = alpha * detour[reached[index]]
            detour[reached[index]] = HEAP_COST_BOUND
    return cost, node, into


@allocating_kernel
def _detours(
    digraph: Digraph,
    to_go: Array,
    start: int,
    worth: float,
    detour: Array,
    heap: Array,
    reached: Array,
) -> int:
    """Set the detour through each node where it is at most `worth` of the way left; list those."""
    detour[start] = 0
    # Not `dijkstra`, which would pass over the whole map for each of these small searches.
    size, count = push(heap, 0, 0, start), 0
    while size > 0:
        size, so_far, at = pop(heap, size)
        if so_far != detour[at]:
            continue
        reached[count] = at
        count += 1
        for arc in range(digraph.first[at], digraph.first[at + 1]):
            head = digraph.head[arc]
            onward = so_far + digraph.weight[arc] + to_go[head] - to_go[at]
            if (
                to_go[head] < HEAP_COST_BOUND
                and onward < detour[head]
                and onward <= worth * to_go[head]
            ):
                detour[head] = onward
                size = push(heap, size, onward, head)
    return count
