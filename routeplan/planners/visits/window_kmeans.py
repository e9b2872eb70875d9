"""The paper's k-means, in which a stop joins a cluster only if their windows are compatible."""

from typing import NamedTuple

import numpy as np

from routeplan.runtime.arrays import Array
from routeplan.runtime.jit import inline_kernel, kernel


class Clusters(NamedTuple):
    points: Array  # metres east and north
    clashes: Array  # whether neither of two stops can be served first and the other still reached
    label: Array
    sums: Array  # of each cluster's points
    sizes: Array


def window_kmeans(points: Array, clashes: Array, seeds: Array) -> Array:
    """Each stop's cluster, starting from one seed stop for each. No cluster ends empty."""
    label = ((points[:, None] - points[seeds]) ** 2).sum(axis=2).argmin(axis=1)
    label[seeds] = np.arange(len(seeds))
    return settle(points, clashes, label)


def settle(points: Array, clashes: Array, label: Array) -> Array:
    """Sweep until nothing moves or, since exchanges can cycle, until a clustering comes back."""
    label = label.copy()
    seen: set[bytes] = set()
    while (key := label.tobytes()) not in seen and len(seen) < 200:
        seen.add(key)
        sums = np.column_stack([np.bincount(label, axis) for axis in points.T])
        _sweep(Clusters(points, clashes, label, sums, np.bincount(label)))
    return label


@kernel
def _sweep(clusters: Clusters) -> None:
    for stop in range(len(clusters.label)):
        for cluster in range(len(clusters.sizes)):
            own, away = clusters.label[stop], _squared(clusters, stop, cluster)
            if clusters.sizes[own] == 1 or away >= _squared(clusters, stop, own):
                continue
            count, blocker = _in_the_way(clusters, stop, cluster, -1)
            if count == 0:
                _move(clusters, stop, cluster)
            elif count == 1 and away < _squared(clusters, blocker, cluster):
                refuge = _refuge(clusters, blocker, stop)
                if refuge >= 0:
                    _move(clusters, stop, cluster)
                    _move(clusters, blocker, refuge)


@inline_kernel
def _squared(clusters: Clusters, stop: int, cluster: int) -> float:
    east = clusters.points[stop, 0] - clusters.sums[cluster, 0] / clusters.sizes[cluster]
    north = clusters.points[stop, 1] - clusters.sums[cluster, 1] / clusters.sizes[cluster]
    return east * east + north * north


@inline_kernel
def _in_the_way(clusters: Clusters, stop: int, cluster: int, leaving: int) -> tuple[int, int]:
    """How many members clash with a stop, and the last of them."""
    count, blocker = 0, -1
    for other in range(len(clusters.label)):
        if clusters.label[other] == cluster and clusters.clashes[stop, other] and other != leaving:
            count, blocker = count + 1, other
    return count, blocker


@inline_kernel
def _refuge(clusters: Clusters, blocker: int, incoming: int) -> int:
    """The nearest other cluster that can take a stop. It may be the one that `incoming` leaves."""
    best, least = -1, np.inf
    for cluster in range(len(clusters.sizes)):
        away = _squared(clusters, blocker, cluster)
        is_nearer = cluster != clusters.label[blocker] and away < least
        if is_nearer and _in_the_way(clusters, blocker, cluster, incoming)[0] == 0:
            best, least = cluster, away
    return best


@inline_kernel
def _move(clusters: Clusters, stop: int, cluster: int) -> None:
    own = clusters.label[stop]
    for axis in range(2):
        clusters.sums[own, axis] -= clusters.points[stop, axis]
        clusters.sums[cluster, axis] += clusters.points[stop, axis]
    clusters.sizes[own] -= 1
    clusters.sizes[cluster] += 1
    clusters.label[stop] = cluster
