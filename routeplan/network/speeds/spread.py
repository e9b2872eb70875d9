"""How much real times differ from those expected."""

from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np

PERCENTILES = np.arange(0.5, 100)
NORMAL = tuple(NormalDist().inv_cdf(percent / 100) for percent in PERCENTILES)
SHORTEST_S = 30
"""A drive shorter than this varies, in proportion, no more than one of this length."""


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
