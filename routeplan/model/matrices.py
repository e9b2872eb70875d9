"""Tables of travel between places."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from routeplan.errors import InputError
from routeplan.model.plans import Unserved
from routeplan.runtime.arrays import Array


@dataclass(frozen=True, kw_only=True, eq=False)
class Matrix:
    """Square tables, from row to column, along the path of least cost.

    Where there is no path, time and distance are NaN and cost is -1. That holds for the whole row
    and column of a stop in `unplaced`.
    """

    ids: tuple[str, ...]
    time_s: Array
    distance_m: Array
    cost: Array
    unplaced: tuple[Unserved, ...]
    by_heading: bool

    @staticmethod
    def of(ids: Iterable[str], time_s: Any, distance_m: Any) -> "Matrix":
        """From figures of your own, as arrays or lists of rows. Cost is their time."""
        try:
            time_s, distance_m = np.asarray(time_s, float), np.asarray(distance_m, float)
        except (TypeError, ValueError) as error:
            raise InputError("A matrix's times and distances must be tables of numbers.") from error
        cost = np.rint(np.where(np.abs(time_s) < 1e15, time_s * 1000, -1)).astype(np.int64)
        tables = {"time_s": time_s, "distance_m": distance_m, "cost": cost}
        return Matrix(ids=tuple(map(str, ids)), **tables, unplaced=(), by_heading=False)


@dataclass(frozen=True, kw_only=True, eq=False)
class PlaneMatrix(Matrix):
    """Too large to hold, so its tables are empty. `figures` gives whole milliseconds, which are
    centimetres too, from some rows to others."""

    points: Array
    figures: Callable[[Array, Array], Array]


@dataclass(frozen=True, kw_only=True, eq=False)
class TimeDependentMatrix(Matrix):
    """Each pair follows a `curve`: its row of `factors`, which lengthen its time in each slot."""

    curve: Array
    factors: Array
    slot_ms: int
