"""Drawn lines as arrays, while their gaps are closed and their crossings found."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from routeplan.network.geometry import E7
from routeplan.runtime.arrays import Array, offsets


@dataclass(frozen=True)
class Lines:
    """One entry for each point, in order along each line. A feature may have several lines."""

    x: Array  # in 1e-7 degrees
    y: Array
    line: Array
    feature: Array

    @staticmethod
    def of(geometry: Array) -> "Lines":
        parts, feature = shapely.get_parts(geometry, return_index=True)
        while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
            parts, whole = shapely.get_parts(parts, return_index=True)
            feature = feature[whole]
        keep = (shapely.get_dimensions(parts) == 1) & (shapely.get_num_points(parts) > 1)
        points, line = shapely.get_coordinates(parts[keep], return_index=True)
        x, y = np.rint(points * E7).astype(np.int64).T
        return Lines(x, y, line, feature[keep][line])

    @cached_property
    def first(self) -> Array:
        return offsets(np.bincount(self.line))

    @cached_property
    def ends(self) -> Array:
        """The first and the last point of each line."""
        return np.column_stack([self.first[:-1], self.first[1:] - 1]).ravel()

    @cached_property
    def place(self) -> Array:
        """A number that points at the same place share."""
        return np.unique(self.x * 2**31 + self.y, return_inverse=True)[1]

    @cached_property
    def arms(self) -> Array:
        """How many segments meet at each point's place."""
        count = np.full(len(self.x), 2)
        count[self.ends] = 1
        return np.bincount(self.place, count)[self.place]

    def moved(self, points: Array, onto: Array) -> "Lines":
        """With some points, and all others at their places, moved onto other points."""
        target = np.full(self.place.max() + 1, -1)
        target[self.place[points]] = onto
        source = np.where(target[self.place] >= 0, target[self.place], np.arange(len(self.x)))
        return replace(self, x=self.x[source], y=self.y[source])

    def with_points(self, after: Array, share: Array, x: Array, y: Array) -> "Lines":
        """With new points, each at a share of the segment that starts at `after`."""
        order = np.lexsort((share, after))
        after = after[order]
        added = x[order], y[order], self.line[after], self.feature[after]
        old = self.x, self.y, self.line, self.feature
        return Lines(*(np.insert(a, after + 1, b) for a, b in zip(old, added, strict=True)))
