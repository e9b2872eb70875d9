"""Restarting k-means until the mean of its error has converged."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from routeplan.planners.visits.kmeans import lloyd, plus_plus_seeds, squared_error
from routeplan.planners.visits.options import VisitOptions
from routeplan.planners.visits.window_kmeans import window_kmeans
from routeplan.planners.vrp.search.problem import ProblemData
from routeplan.runtime.arrays import Array
from routeplan.runtime.infinity import INFINITY

MAX_TRIALS = 1000

Clustering = tuple[tuple[int, ...], ...]


class Trials(NamedTuple):
    clusterings: list[Clustering]  # the distinct ones, least error first
    errors: list[float]  # of every trial, in square metres


def window_clashes(problem: ProblemData) -> Array | None:
    """Which pairs of stops cannot share a route; None if no stop has a window."""
    stops = problem.stops
    if not stops["opens"].any() and (stops["closes"] == INFINITY).all():
        return None
    runs = np.column_stack([stops["first_pose"], stops["end_pose"]]).ravel()
    between = np.pad(problem.tables[problem.types["time_layer"][0]], (0, 1))
    between = np.minimum.reduceat(np.minimum.reduceat(between, runs)[::2], runs, axis=1)[:, ::2]
    can_precede = (stops["opens"] + stops["service"])[:, None] + between <= stops["closes"]
    return ~(can_precede | can_precede.T | np.eye(len(stops), dtype=bool))


def has_converged(errors: Sequence[float], trials: int, z_pct: float) -> bool:
    """Whether the running mean has stayed within z% through the last so many trials."""
    if len(errors) <= trials:
        return False
    means = (np.cumsum(errors) / np.arange(1, len(errors) + 1))[-trials - 1 :]
    return bool(np.ptp(means) <= z_pct / 100 * means[-1] + 1e-9)


def run_trials(
    points: Array, clashes: Array | None, k: int, options: VisitOptions, hurry: Callable[[], bool]
) -> Trials:
    chance = np.random.RandomState(np.random.SeedSequence([options.seed, k]).generate_state(1))
    steady = max(1, math.ceil(options.converge_p / 100 * len(points)))
    errors: list[float] = []
    distinct: dict[Clustering, float] = {}
    while not errors or not (has_converged(errors, steady, options.converge_z) or hurry()):
        seeds = _seeds(points, k, options.seeding, chance)
        label = _plain(points, seeds) if clashes is None else window_kmeans(points, clashes, seeds)
        members = [np.flatnonzero(label == cluster) for cluster in range(k)]
        errors.append(squared_error(points, label))
        distinct[tuple(sorted(tuple(each.tolist()) for each in members))] = errors[-1]
        if len(errors) == MAX_TRIALS or k in (1, len(points)):
            break
    return Trials(sorted(distinct, key=distinct.__getitem__), errors)


def _seeds(points: Array, k: int, seeding: str, chance: np.random.RandomState) -> Array:
    shuffled = chance.permutation(len(points))
    if seeding == "random":
        return shuffled[:k]
    drawn = plus_plus_seeds(points, k, chance)
    return np.array(list(dict.fromkeys([*drawn, *shuffled[:k].tolist()]))[:k])


def _plain(points: Array, seeds: Array) -> Array:
    if (label := lloyd(points, seeds)) is None:
        return window_kmeans(points, np.zeros((len(points),) * 2, bool), seeds)
    return label
