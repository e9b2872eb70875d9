"""The distances of a VRPLIB or TSPLIB file, under each convention for rounding them."""

import math
from functools import reduce
from typing import Any

import numpy as np

from routeplan.io.problems.sections import Sections
from routeplan.model import MAX_IN_A_TABLE
from routeplan.runtime.arrays import Array

_MAX_HELD = 2000
_USUAL_ROUNDING = {
    **{f"{norm}_{axes}D": "nearest" for norm in ("EUC", "MAN", "MAX") for axes in (2, 3)},
    "CEIL_2D": "up",
    "ATT": "up",
    "GEO": "exact",
    "EXACT_2D": "exact",
    "EXPLICIT": "exact",
}
_EARTH_KM, _PI = 6378.388, 3.141592
"""As TSPLIB defines them."""
_TRIANGLES = {
    "LOWER_ROW": (np.tril_indices, -1),
    "LOWER_DIAG_ROW": (np.tril_indices, 0),
    "UPPER_ROW": (np.triu_indices, 1),
    "UPPER_DIAG_ROW": (np.triu_indices, 0),
    "UPPER_COL": (np.tril_indices, -1),
    "UPPER_DIAG_COL": (np.tril_indices, 0),
    "LOWER_COL": (np.triu_indices, 1),
    "LOWER_DIAG_COL": (np.triu_indices, 0),
}


class Plane:
    """Stands for the table of distances between many points, and works out what is asked for."""

    def __init__(self, nodes: Array, kind: str, rounding: str) -> None:
        self.points, self._nodes, self._kind, self._rounding = nodes[:, :2], nodes, kind, rounding

    def __getitem__(self, cells: tuple[Any, Any]) -> Array:
        rows, columns = cells
        if self._kind == "GEO":
            return _over_the_earth(self._nodes[rows], self._nodes[columns]) * (rows != columns)
        gaps = [np.abs(axis[rows] - axis[columns]) for axis in self._nodes.T]
        if self._kind.startswith(("MAN", "MAX")):
            length = reduce(np.add if self._kind.startswith("MAN") else np.maximum, gaps)
        else:
            length = np.sqrt(sum(gap**2 for gap in gaps) / (10 if self._kind == "ATT" else 1))
        return rounded(length, self._rounding)

    def max(self) -> float:
        """Or a little more."""
        if self._kind == "GEO":
            return _EARTH_KM * math.pi + 1
        spans = np.ptp(self._nodes, axis=0)
        return (spans.sum() if self._kind.startswith("MAN") else math.hypot(*spans)) + 1


def _over_the_earth(one: Array, other: Array) -> Array:
    """In whole kilometres, between latitudes and longitudes written as `degrees.minutes`."""
    (lat1, lon1), (lat2, lon2) = (
        np.moveaxis(_PI * (np.trunc(each) + (each - np.trunc(each)) * 5 / 3) / 180, -1, 0)
        for each in (one, other)
    )
    across = np.cos(lon1 - lon2)
    cosine = ((1 + across) * np.cos(lat1 - lat2) - (1 - across) * np.cos(lat1 + lat2)) / 2
    return np.floor(_EARTH_KM * np.arccos(np.clip(cosine, -1, 1)) + 1)


def read_distances(file: Sections, nodes: int, rounding: str | None) -> tuple[Array | Plane, str]:
    """The square table, and the rounding that it has had: by default, what the file's type says."""
    kind = file.first_word(
        "EDGE_WEIGHT_TYPE", "EXPLICIT" if "EDGE_WEIGHT_SECTION" in file else "EUC_2D"
    )
    if kind not in _USUAL_ROUNDING:
        known = ", ".join(_USUAL_ROUNDING)
        raise file.error("EDGE_WEIGHT_TYPE", f"{kind} cannot be honoured. Use one of {known}")
    rounding = rounding or _USUAL_ROUNDING[kind]
    if kind == "EXPLICIT":
        table = _explicit(file, file.count("DIMENSION", MAX_IN_A_TABLE + 1))
    elif "EDGE_WEIGHT_SECTION" in file:
        raise file.error("EDGE_WEIGHT_SECTION", f"needs EDGE_WEIGHT_TYPE: EXPLICIT, not {kind}")
    else:
        points = file.table("NODE_COORD_SECTION", nodes, 2 + kind.endswith("3D"), signed=True)
        plane = Plane(points, kind, rounding)
        return plane if nodes > _MAX_HELD else plane[
            np.arange(nodes)[:, None], np.arange(nodes)
        ], rounding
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
        file.first_word("EDGE_WEIGHT_FORMAT", "FULL_MATRIX"),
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
