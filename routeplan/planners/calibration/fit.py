"""Fitting factors and curves to observed times, by L-BFGS.

The loss is a smoothed absolute error of the logarithm, which a halt or a detour does not sway.
Every parameter is drawn toward zero, so that thin data moves it little.
"""

from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, sparse

from routeplan.clock import DAY_S
from routeplan.network.speeds.features import PARTS, Features, found_in
from routeplan.network.speeds.learned import LearnedSpeeds
from routeplan.network.speeds.week import SLOT_MS, SLOTS, SLOTS_A_DAY, in_week_ms
from routeplan.planners.calibration.observations import Observations
from routeplan.runtime.arrays import Array

PRIORS = {
    "all": (0.5, 0.7), "class": (0.2, 0.3), "pace": (0.2, 0.3), "density": (0.1, 0.2),
    "class density": (0.08, 0.15), "region": (0.08, 0.3), "district": (0.08, 0.3),
    "block": (0.08, 0.25), "flow": (0.08, 0.3), "street": (0.08, 0.2), "stretch": (0.08, 0.3),
    "link": (0.1, 0.2), "junction": (0.5, 0.3), "turn": (0.4, 0.3), "crossing": (0.3, 0.3),
    "approach": (0.3, 0.3), "movement": (0.3, 0.3),
}  # fmt: skip
"""By group of features, the standard deviation of an effect on all parts, and on each alone."""
CURVE_PRIORS = 0.35, 0.3, 0.15
"""The same for an hour: of every day, of weekdays or weekends, and of one day of the week."""
DATE_PRIOR = 0.06
EXTRAS, EXTRA_PRIORS = np.array([40.0, 60.0, 1.0]), np.array([0.7, 1.5, 0.5])
"""First guesses: a trip's fixed seconds; a stop's; and what a planned second at a stop takes."""
LEAST_DRIVES = 3
"""A feature that fewer drives share is left out. It would tell little, and give those away."""
SMOOTHING = 0.6
ITERATIONS = 120


class Fit(NamedTuple):
    """`raw` holds the parameters of the keys and of the curves, for a later fit to start from."""

    speeds: LearnedSpeeds
    raw: tuple[Array, Array]


class Design(NamedTuple):
    """The links and turns that were driven, and their features."""

    usage: Any  # by observation and element
    has: Any  # by element and key
    parts_s: Array
    steady_s: Array
    keys: Array
    groups: Array  # by key


def robust_loss(predicted_s: Array, actual_s: Array) -> tuple[float, Array]:
    """The loss, and its slope in each prediction."""
    deviation = np.sqrt(0.03 + 12 / np.maximum(actual_s, 30))
    error = np.log(predicted_s / actual_s) / deviation
    root = np.sqrt(SMOOTHING**2 + error**2)
    return 1.5 * float(root.sum()), 1.5 * error / root / deviation / predicted_s


def design_of(features: Features, seen: Observations, groups: Collection[str] = PRIORS) -> Design:
    used, links = np.unique(seen.usage.indices), len(features.graph.tail)
    own_links, own_turns = used[used < links], used[used >= links] - links
    elements, keys, names = [], [], []
    for first, kinds in (
        (0, features.of_links(own_links)),
        (len(own_links), features.of_turns(own_turns)),
    ):
        for name, own in (kind for kind in kinds if kind[0] in groups):
            elements.append(first + np.arange(len(own)))
            keys.append(own)
            names.append(np.full(len(own), list(PRIORS).index(name), np.int8))
    distinct, sample, column = np.unique(np.concatenate(keys), True, True)
    has = sparse.csr_array((np.ones(len(column), np.float32), (np.concatenate(elements), column)))
    usage, group = seen.usage[:, used], np.concatenate(names)[sample]
    is_kept = (_drives_by_key(usage, seen.drive, has) >= LEAST_DRIVES) | (group == 0)
    both = zip(features.link_parts(own_links), features.turn_parts(own_turns), strict=True)
    parts_s, steady_s = (np.concatenate(pair) / 1000 for pair in both)
    return Design(usage, has[:, is_kept], parts_s, steady_s, distinct[is_kept], group[is_kept])


def _drives_by_key(usage: Any, drive: Array, has: Any) -> Array:
    """Exact up to `LEAST_DRIVES`: that many of each element's drives stand for them all."""
    entries = usage.tocoo()
    drives = sparse.csr_array(
        (np.ones(entries.nnz, np.float32), (entries.col, drive[entries.row])),
        (usage.shape[1], drive.max() + 1),
    )
    element = np.repeat(np.arange(drives.shape[0]), np.diff(drives.indptr))
    drives.data[np.arange(drives.nnz) - drives.indptr[element] >= LEAST_DRIVES] = 0
    drives.eliminate_zeros()
    return np.diff((has.T @ drives).tocsr().indptr)


def fitted(design: Design, seen: Observations, start: Fit | None = None) -> Fit:
    slot = (in_week_ms(seen.local_s + seen.duration_s / 2) // SLOT_MS).astype(np.int64)
    dates, date = np.unique(seen.local_s // DAY_S, return_inverse=True)
    usage, has, (first_curves, basis) = design.usage, design.has, _curve_basis()
    steady_s, priors = usage @ design.steady_s, np.array(list(PRIORS.values()))[design.groups]
    # A key's parameters are its effect on all the parts, and then on each.
    deviations = np.column_stack([priors[:, 0], *[priors[:, 1]] * PARTS])
    shapes = deviations.shape, (basis.shape[1], PARTS - 1), dates.shape, EXTRAS.shape
    ends = np.cumsum([np.prod(shape) for shape in shapes])
    step = _steps(design, seen, deviations, basis[slot], date)

    def split(values: Array) -> list[Array]:
        return [run.reshape(s) for run, s in zip(np.split(values, ends[:-1]), shapes, strict=True)]

    def model(by_key: Array, by_hour: Array) -> tuple[Array, Array]:
        effects, curves = by_key * deviations, first_curves.copy()
        curves[:, 1:] *= np.exp((basis @ by_hour).clip(-8, 8))
        return (effects[:, :1] + effects[:, 1:]).astype(np.float32), curves

    def loss(scaled: Array) -> tuple[float, Array]:
        by_key, by_hour, by_date, by_extra = split(raw := scaled * step)
        effects, curves = model(by_key, by_hour)
        parts_s = (design.parts_s * np.exp((has @ effects).clip(-8, 8))).astype(np.float32)
        pace = curves[slot] * np.exp(DATE_PRIOR * by_date)[date, None]
        each_s, extras = (
            (usage @ parts_s) * pace,
            EXTRAS * np.exp((EXTRA_PRIORS * by_extra).clip(-8, 8)),
        )
        total, slope = robust_loss(
            each_s.sum(axis=1) + steady_s + seen.extras @ extras, seen.duration_s
        )
        in_effects = has.T @ (usage.T @ (slope[:, None] * pace).astype(np.float32) * parts_s)
        in_parts = slope[:, None] * each_s
        in_slots = np.column_stack([np.bincount(slot, part, SLOTS) for part in in_parts.T[1:]])
        slopes = (
            np.column_stack([in_effects.sum(axis=1), in_effects]) * deviations,
            basis.T @ in_slots,
            DATE_PRIOR * np.bincount(date, in_parts.sum(axis=1)),
            EXTRA_PRIORS * extras * (slope @ seen.extras),
        )
        return total + raw @ raw / 2, (np.concatenate([s.ravel() for s in slopes]) + raw) * step

    raw = np.zeros(ends[-1])
    if start:
        by_key, by_hour, *_ = split(raw)
        position, is_found = found_in(start.speeds.keys, design.keys)
        by_key[is_found], by_hour[:] = start.raw[0][position[is_found]], start.raw[1]
    settings = {"maxiter": ITERATIONS // (2 if start else 1), "maxcor": 6}
    found = optimize.minimize(loss, raw / step, jac=True, method="L-BFGS-B", options=settings)
    by_key, by_hour, *_ = split(found.x * step)
    effects, curves = model(by_key, by_hour)
    is_link = design.groups == list(PRIORS).index("link")
    speeds = LearnedSpeeds(keys=design.keys, effects=effects, is_link=is_link, curves=curves)
    return Fit(speeds, (by_key, by_hour))


def _steps(
    design: Design, seen: Observations, deviations: Array, hours: Array, date: Array
) -> Array:
    """A scale for each parameter that evens out their curvatures, by a rough count of its data."""
    count, typical_s = len(date), float(np.mean(design.usage @ design.parts_s.sum(axis=1))) + 1
    share = design.has.T @ (design.usage.sum(axis=0) * design.parts_s.sum(axis=1)) / typical_s
    weight = 20 * share * np.maximum(share / count, 0.1)
    by_key = weight[:, None] * deviations**2 * np.append(1, np.full(PARTS, 0.15))
    by_hour = np.repeat((hours**2).sum(axis=0), PARTS - 1)
    by_extra = 0.5 * np.count_nonzero(seen.extras, axis=0) * EXTRA_PRIORS**2
    by_date = 20 * DATE_PRIOR**2 * np.bincount(date)
    return 1 / np.sqrt(1 + np.concatenate([by_key.ravel(), by_hour, by_date, by_extra]))


def _curve_basis() -> tuple[Array, Array]:
    """The first guess at each part's curve; and the bumps, an hour apart, that reshape one."""
    hour = (np.arange(SLOTS) + 0.5) * 24 / SLOTS_A_DAY
    of_day, is_weekend = hour % 24, hour >= 5 * 24

    def hump(centre: float, width: float, power: float = 2) -> Array:
        return np.exp(-(np.abs(((of_day - centre + 12) % 24 - 12) / width) ** power))

    first = np.column_stack(
        [
            np.ones(SLOTS),
            0.1 + np.where(is_weekend, 0.7 * hump(15, 6, 4), hump(13.5, 6.5, 6)),
            0.05 + np.where(is_weekend, 0, hump(8.5, 1.5)),
            0.1 + np.where(is_weekend, 0.5, 1) * hump(18, 2.5),
        ]
    )
    apart = (hour[:, None] - np.arange(7 * 24) + 84) % (7 * 24) - 84
    bumps = (0.7 * np.exp(-((apart / 0.9) ** 2)) + 0.35 * np.exp(-((apart / 3) ** 2))).reshape(
        SLOTS, 7, 24
    )
    every, kinds, each = CURVE_PRIORS
    columns = (
        every * bumps.sum(axis=1),
        kinds * bumps[:, :5].sum(axis=1),
        kinds * bumps[:, 5:].sum(axis=1),
        each * bumps.reshape(SLOTS, -1),
    )
    return first, np.hstack(columns).astype(np.float32)
