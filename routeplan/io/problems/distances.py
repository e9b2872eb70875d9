"""The distances of a VRPLIB or TSPLIB file, under each convention for rounding them."""

import math
from typing import Any

import numpy as np

from routeplan.io.problems.sections import Sections
from routeplan.model import MAX_IN_A_TABLE
from routeplan.runtime.arrays import Array

_MAX_HELD = 2000
_USUAL_ROUNDING = {"EUC_2D": "nearest", "CEIL_2D": "up", "EXACT_2D": "exact", "EXPLICIT": "exact"}
_TRIANGLES = {
    "LOWER_ROW": (np.tril_indices, -1),
    "LOWER_DIAG_ROW": (np.tril_indices, 0),
    "UPPER_ROW": (np.triu_indices, 1),
    "UPPER_DIAG_ROW": (np.triu_indices, 0),
}


class Plane:
    """Stands for the table of distances between many points, and works out what is asked for."""

    def __init__(self, points: Array, rounding: str) -> None:
        self.points, self._rounding = points, rounding

    def __getitem__(self, cells: tuple[Any, Any]) -> Array:
        (x, y), (rows, columns) = self.points.T, cells
        return rounded(
            np.sqrt((x[rows] - x[columns]) ** 2 + (y[rows] - y[columns]) ** 2), self._rounding
        )

    def max(self) -> float:
        """Or a little more."""
        return math.hypot(*np.ptp(self.points, axis=0)) + 1


def read_distances(file: Sections, nodes: int, rounding: str | None) -> tuple[Array | Plane, str]:
    """The square table, and the rounding that it has had: by default, what the file's type says."""
    kind = file.word("EDGE_WEIGHT_TYPE", "EXPLICIT" if "EDGE_WEIGHT_SECTION" in file else "EUC_2D")
    if kind not in _USUAL_ROUNDING:
        known = ", ".join(_USUAL_ROUNDING)
        raise file.error("EDGE_WEIGHT_TYPE", f"{kind} cannot be honoured. Use one of {known}")
    rounding = rounding or _USUAL_ROUNDING[kind]
    if kind == "EXPLICIT":
        table = _explicit(file, file.count("DIMENSION", MAX_IN_A_TABLE + 1))
    elif "EDGE_WEIGHT_SECTION" in file:
        raise file.error("EDGE_WEIGHT_SECTION", f"needs EDGE_WEIGHT_TYPE: EXPLICIT, not {kind}")
    else:
        from scipy.spatial.distance import cdist

        points = file.table("NODE_COORD_SECTION", nodes, 2, signed=True)
        if nodes > _MAX_HELD:
            return Plane(points, rounding), rounding
        table = cdist(points, points)
    for row in table:
        row[:] = rounded(row, rounding)
    return table, rounding


def rounded(distances: Array, rounding: str) -> Array:
    if rounding == "nearest":
        return np.floor(distances + 0.5)
    if rounding == "dimacs":
        return np.floor(distances * 10 + 1e-9) / 10
    return np.ceil(distances) if rounding == "up" else distances


def _explicit(file: Sections, nodes: int) -> Array:
    form, numbers = (
        file.word("EDGE_WEIGHT_FORMAT", "FULL_MATRIX"),
        file.numbers("EDGE_WEIGHT_SECTION"),
    )
    if form not in ("FULL_MATRIX", *_TRIANGLES):
        known = ", ".join(("FULL_MATRIX", *_TRIANGLES))
        raise file.error("EDGE_WEIGHT_FORMAT", f"{form} cannot be honoured. Use one of {known}")
    needed = (
        nodes**2 if form == "FULL_MATRIX" else nodes * (nodes + (1 if "DIAG" in form else -1)) // 2
    )
    if len(numbers) != needed:
        raise file.error(
            "EDGE_WEIGHT_SECTION",
            f"has {len(numbers):,} numbers, and a {form} of {nodes:,} nodes has {needed:,}",
        )
    if form == "FULL_MATRIX":
        table = numbers.reshape(nodes, nodes)
    else:
        indices, offset = _TRIANGLES[form]
        table = np.zeros((nodes, nodes))
        table[indices(nodes, offset)] = numbers
        table += table.T
    np.fill_diagonal(table, 0)
    if (table < 0).any():
        raise file.error("EDGE_WEIGHT_SECTION", f"has the negative distance {table.min():g}")
    return table
