"""A benchmark's one unit of distance and time, as whole milliseconds and centimetres.

Whatever is rounded for that is rounded against us, so a plan keeps the exact rules.
"""

import math
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from routeplan.clock import LATEST_TIME_S
from routeplan.errors import InputError
from routeplan.io.problems.distances import Plane
from routeplan.model import Matrix, PlaneMatrix, Stop
from routeplan.runtime.arrays import Array
from routeplan.runtime.infinity import UNREACHABLE


class Scaled:
    """`windows` has a row for each node, and infinity for an open end."""

    def __init__(
        self, path: Path, distances: Array | Plane, windows: Array, service: Array
    ) -> None:
        self._distances, self._windows, self._service = distances, windows, service
        longest, latest = distances.max(), max(windows[np.isfinite(windows)].max(), service.max())
        finest = 1000 if longest >= 50 else 1_000_000
        scales = [
            scale
            for scale in (10**power for power in range(6, -1, -1))
            if longest * scale < UNREACHABLE - 1 and latest * scale <= LATEST_TIME_S * 1000
        ]
        if not scales:
            raise InputError(
                f"{path}: has a distance or a time of {max(longest, latest):g}, and the limit is "
                f"{UNREACHABLE - 2:,}. Use a larger unit."
            )
        self.scale = min(scales[0], finest)

    def no_less_s(self, time: float) -> float:
        return math.ceil(time * self.scale - 1e-6) / 1000

    def no_more_s(self, time: float) -> float | None:
        """None if that is no limit."""
        is_limit = time * self.scale < LATEST_TIME_S * 1000
        return math.floor(time * self.scale + 1e-6) / 1000 if is_limit else None

    def matrix(self, ids: Iterable[str]) -> Matrix:
        if isinstance(self._distances, Plane):
            empty, points = Matrix.of(ids, [], []), self._distances.points
            return PlaneMatrix(**vars(empty), points=points, figures=self._figures)
        whole = self._figures(slice(None), slice(None))
        return Matrix.of(ids, whole / 1000, whole / 100)

    def _figures(self, rows: Any, columns: Any) -> Array:
        return np.ceil(self._distances[rows, columns] * self.scale - 1e-6)

    def hours(self, node: int) -> tuple[float, float]:
        opens_s, closes_s = (
            self.no_less_s(self._windows[node, 0]),
            self.no_more_s(self._windows[node, 1]),
        )
        return opens_s, LATEST_TIME_S if closes_s is None else max(closes_s, opens_s)

    def stop(self, node: int) -> Stop:
        opens_s, closes_s = self.hours(node)
        return Stop(
            str(node),
            service_s=self.no_less_s(self._service[node]),
            window_start_s=opens_s or None,
            window_end_s=None if closes_s == LATEST_TIME_S else closes_s,
        )
