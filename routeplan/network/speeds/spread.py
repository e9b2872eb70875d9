"""How much real times differ from those expected."""

from dataclasses import dataclass
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from routeplan.runtime.arrays import Array

PERCENTILES = np.arange(0.5, 100)
NORMAL = tuple(NormalDist().inv_cdf(percent / 100) for percent in PERCENTILES)
SHORTEST_S = 30
"""A drive shorter than this varies, in proportion, no more than one of this length."""
_TYPICAL_S = 60, 900


class Risk(NamedTuple):
    """The spread in a form that adds up along a route. A drive of `t` ms has a variance of
    `(steady * t + chance_ms) * t`, and so many `deviations` of delay are allowed for."""

    deviations: float = 0.0
    steady: float = 0.0
    chance_ms: float = 0.0
    day: float = 0.0


@dataclass(frozen=True)
class Spread:
    """The logarithm of real over expected time has a variance of `steady + chance_s / time`: red
    lights average out on a long drive, and a jam does not. `day` is the part of `steady` that all
    the drives of a day share. `shape` holds that logarithm's percentiles, in standard deviations.
    """

    steady: float = 0.04
    chance_s: float = 15
    day: float = 0.004
    shape: tuple[float, ...] = tuple(round(z - 0.13, 4) for z in NORMAL)

    def deviation(self, time_s: Any) -> Any:
        return np.sqrt(self.steady + self.chance_s / np.maximum(time_s, SHORTEST_S))

    def percentile_s(self, time_s: Any, percent: float) -> Any:
        return time_s * np.exp(self.deviation(time_s) * np.interp(percent, PERCENTILES, self.shape))

    def of_days(self, chance: np.random.Generator, count: int) -> Array:
        """Random factors on all the drives of a day."""
        return chance.lognormal(-self.day / 2, self.day**0.5, count)

    def of_drives(self, time_s: float, chance: np.random.Generator, count: int) -> Array:
        """Random factors on one drive, besides its day's."""
        return chance.choice(self._factors(time_s), count)

    def risk(self, percent: float) -> Risk:
        """It has this spread's variance on a short drive and on a long one."""
        short, long = (float(self._factors(time_s).var()) for time_s in _TYPICAL_S)
        chance_s = max(short - long, 0) / (1 / _TYPICAL_S[0] - 1 / _TYPICAL_S[1])
        steady = max(long - chance_s / _TYPICAL_S[1], 0.0)
        # One drive has a longer tail than a normal curve, and the sum of many does not.
        normal, factors = NormalDist().inv_cdf(percent / 100), self._factors(_TYPICAL_S[0])
        of_one = float((np.percentile(factors, percent) - 1) / max(factors.std(), 1e-9))
        deviations = max(normal, (normal + of_one) / 2, 0.01)
        return Risk(deviations, steady, 1000.0 * chance_s, float(self.day))

    def _factors(self, time_s: float) -> Array:
        """Equally likely, and with a mean of 1, since expected times are means."""
        factors = np.exp(
            np.sqrt(max(self.deviation(time_s) ** 2 - self.day, 0)) * np.array(self.shape)
        )
        return factors / factors.mean()
