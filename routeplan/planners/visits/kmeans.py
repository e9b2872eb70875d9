"""Plain k-means: k-means++ seeds, and Lloyd's iteration.

A sweep makes thousands of restarts on a few hundred points. Loading scikit-learn, and its checks on
each call, would take longer than the work.
"""

import math

import numpy as np

from routeplan.runtime.arrays import Array
from routeplan.runtime.jit import inline_kernel, kernel

_MAX_ROUNDS = 300


def plus_plus_seeds(points: Array, k: int, chance: np.random.RandomState) -> list[int]:
    """Greedy k-means++: each is the best of a few points, drawn by squared distance from the seeds
    so far. Among points at one place, it can draw the same one twice."""
    seeds, draws = [int(chance.uniform() * len(points))], 2 + int(math.log(k))
    nearest = np.full(len(points), np.inf)
    for shares in chance.uniform(size=(k - 1, draws)):
        seeds.append(_next_seed(points, nearest, seeds[-1], shares))
    return seeds


def lloyd(points: Array, seeds: Array) -> Array | None:
    """Each point's cluster, or None if a cluster falls empty."""
    label, centres = np.full(len(points), -1), points[seeds]
    for _ in range(_MAX_ROUNDS):
        if not _assign(points, centres, label):
            break
        sizes = np.bincount(label, minlength=len(seeds))
        if not sizes.all():
            return None
        for axis in range(2):
            centres[:, axis] = np.bincount(label, points[:, axis]) / sizes
    return label


def squared_error(points: Array, label: Array) -> float:
    """The sum of the squared distances from each point to its cluster's centroid."""
    centres = np.column_stack([np.bincount(label, axis) / np.bincount(label) for axis in points.T])
    return float(((points - centres[label]) ** 2).sum())


@kernel
def _next_seed(points: Array, nearest: Array, last: int, shares: Array) -> int:
    """First brings `nearest`, each point's squared distance from a seed, up to the `last` seed."""
    total = 0.0
    for point in range(len(points)):
        nearest[point] = min(nearest[point], _squared(points, point, points, last))
        total += nearest[point]
    best, least = 0, math.inf
    for share in shares:
        drawn, passed, error = 0, nearest[0], 0.0
        while passed < share * total and drawn < len(points) - 1:
            drawn += 1
            passed += nearest[drawn]
        for point in range(len(points)):
            error += min(nearest[point], _squared(points, point, points, drawn))
        if error < least:
            best, least = drawn, error
    return best


@kernel
def _assign(points: Array, centres: Array, label: Array) -> bool:
    """Give each point to its nearest centre, and say whether any moved."""
    has_moved = False
    for point in range(len(points)):
        best, least = 0, math.inf
        for centre in range(len(centres)):
            away = _squared(points, point, centres, centre)
            if away < least:
                best, least = centre, away
        has_moved |= label[point] != best
        label[point] = best
    return has_moved


@inline_kernel
def _squared(points: Array, point: int, others: Array, other: int) -> float:
    east, north = points[point, 0] - others[other, 0], points[point, 1] - others[other, 1]
    return east * east + north * north
