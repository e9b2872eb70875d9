"""Learning speeds from some of the drives, and their spread from others."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import optimize

from routeplan.clock import DAY_S
from routeplan.network.speeds.features import features_of
from routeplan.network.speeds.learned import LearnedSpeeds
from routeplan.network.speeds.speeds import timing_of
from routeplan.network.speeds.spread import PERCENTILES, SHORTEST_S, Spread
from routeplan.network.speeds.timing import empty_roads
from routeplan.planners.calibration.evidence import Evidence
from routeplan.planners.calibration.fit import (
    EXTRA_PRIORS,
    EXTRAS,
    Fit,
    design_of,
    fitted,
    robust_loss,
)
from routeplan.planners.calibration.observations import extras_of, of_journeys
from routeplan.runtime.arrays import Array

ROUNDS = 3
"""Of routing and fitting. A logged trip's roads are not known, and depend on the speeds."""
MAX_FOR_LEVEL = 6000
"""The latest trips set the level, since traffic changes from month to month."""
WORST_FACTOR = 2.5
"""A trip counts toward the mean as no more than this times its usual time. The rest is a halt."""
PRIOR_TRIPS = 20
"""What the first guesses at the level and the spread weigh."""


class Learned(NamedTuple):
    fit: Fit
    speeds: LearnedSpeeds  # the fit's, set to the mean time of whole trips
    extras: Array

    def predicted_s(self, evidence: Evidence, chosen: Array) -> Array:
        return (
            road_s(evidence, self.speeds, chosen)
            + extras_of(evidence.journeys[chosen]) @ self.extras
        )


def road_s(evidence: Evidence, speeds: LearnedSpeeds, chosen: Array) -> Array:
    paths = evidence.paths(timing_of(evidence.graph, speeds, quietly=True), chosen)
    return np.array([path.time_ms / 1000 for path in paths])


def learn(evidence: Evidence, held_out: Array, start: Learned | None = None) -> Learned:
    graph, fit = evidence.graph, start and start.fit
    stretches = evidence.stretches.only(~np.isin(evidence.stretches.drive, held_out))
    is_free = ~np.isin(evidence.drive, held_out)
    logged = np.flatnonzero(is_free & ~evidence.is_traced)
    rounds = ROUNDS if len(logged) and not start else 1
    for done in range(rounds):
        seen = stretches
        if len(logged):
            timing = timing_of(graph, fit.speeds, quietly=True) if fit else empty_roads(graph)
            paths = evidence.paths(timing, logged)
            seen = seen.joined(
                of_journeys(graph, evidence.journeys[logged], evidence.drive[logged], paths)
            )
        evidence.progress("Fitting", done / rounds)
        fit = fitted(design_of(features_of(graph), seen), seen, fit)
    assert fit
    free = np.flatnonzero(is_free)
    chosen = free[np.argsort(-evidence.journeys["local_s"][free], kind="stable")[:MAX_FOR_LEVEL]]
    scale, extras = level_of(road_s(evidence, fit.speeds, chosen), evidence.journeys[chosen])
    return Learned(fit, replace(fit.speeds, scale=scale, fixed_s=float(extras[0])), extras)


def level_of(road_s: Array, journeys: Array) -> tuple[float, Array]:
    """The factor on the roads' times, and the extras, that give whole trips their mean time.

    The fit is to the median, which is a tenth less, and drivers do not all take the best way.
    """
    actual_s, terms = journeys["duration_s"], np.column_stack([road_s, extras_of(journeys)])
    first, deviations = np.append(1, EXTRAS), np.append(0.15, EXTRA_PRIORS)

    def loss(raw: Array) -> tuple[float, Array]:
        values = first * np.exp(deviations * raw)
        total, slope = robust_loss(terms @ values, actual_s)
        return total + raw @ raw / 2, deviations * values * (slope @ terms) + raw

    found = optimize.minimize(loss, np.zeros(len(first)), jac=True, bounds=[(-6, 6)] * len(first))
    values = first * np.exp(deviations * found.x)
    usual_s = terms @ values
    if len(usual_s):
        ratio = np.minimum(actual_s, WORST_FACTOR * usual_s).sum() / usual_s.sum()
        values *= ratio ** (len(usual_s) / (len(usual_s) + PRIOR_TRIPS))
    return float(values[0]), values[1:]


def spread_of(predicted_s: Array, journeys: Array) -> Spread:
    """From journeys that the fit has not seen."""
    usual, count = Spread(), len(journeys)
    if not count:
        return usual
    trust, error = count / (count + PRIOR_TRIPS), np.log(journeys["duration_s"] / predicted_s)
    centred = np.clip(error - np.median(error), -1, 1)
    # Imagined trips of every length hold the two terms apart where the real ones are all alike.
    times_s = np.append(
        np.maximum(predicted_s, SHORTEST_S), imagined_s := np.geomspace(60, 3600, PRIOR_TRIPS)
    )
    size = np.mean((centred / usual.deviation(predicted_s)) ** 2) * trust + (1 - trust) / 2
    squares, weight = (
        np.append(centred**2, size * usual.deviation(imagined_s) ** 2),
        usual.deviation(times_s) ** -2,
    )
    steady, chance_s = optimize.nnls(np.column_stack([weight, weight / times_s]), squares * weight)[
        0
    ]
    found = Spread(max(float(steady), 1e-4), float(chance_s))
    shape = np.percentile(error / found.deviation(predicted_s), PERCENTILES)
    shape = trust * shape + (1 - trust) * np.array(usual.shape)
    day = min(
        _shared_by_a_day(centred - centred.mean(), journeys["local_s"], usual.day), found.steady
    )
    return replace(found, day=day, shape=tuple(shape.round(4).tolist()))


def _shared_by_a_day(error: Array, local_s: Array, usual: float) -> float:
    """The covariance of two trips of one date."""
    date = np.unique(local_s // DAY_S, return_inverse=True)[1]
    count, total, squares = (np.bincount(date, each) for each in (None, error, error**2))
    pairs = count * (count - 1)
    weight = pairs / (pairs + 200)  # a date tells no more than one date, however many its trips
    covariance = (total**2 - squares) / np.maximum(pairs, 1)
    return max(float((weight @ covariance + 3 * usual) / (weight.sum() + 3)), 0.0)
