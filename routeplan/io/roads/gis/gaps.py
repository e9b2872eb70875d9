"""Closing the small gaps in drawn roads, and finding the larger ones and the unjoined crossings."""

import numpy as np
import shapely
from scipy.spatial import KDTree

from routeplan.io.roads.gis.lines import Lines
from routeplan.network.components import connected_groups
from routeplan.network.geometry import E7, distance_m, earth_centred_m
from routeplan.network.snap.nearest import Approaches, LineIndex
from routeplan.runtime.arrays import Array

ROUNDING_M = 0.02
_BATCH = 20_000


def close_gaps(lines: Lines, tolerance_m: float) -> Lines:
    """Bring ends to nearby ends, and then into the middle of nearby lines."""
    tolerance_m = max(tolerance_m, ROUNDING_M)
    ends = _distinct_ends(lines)
    space = earth_centred_m(lines.x[ends] / E7, lines.y[ends] / E7)
    a, b = KDTree(space).query_pairs(tolerance_m, output_type="ndarray").T
    # Two ends that a short line joins already have no gap between them.
    size, (start, end) = lines.place.max() + 1, lines.place[lines.ends].reshape(-1, 2).T
    joined = np.append(start * size + end, end * size + start)
    apart = ~np.isin(lines.place[ends[a]] * size + lines.place[ends[b]], joined)
    group = connected_groups(a[apart], b[apart], len(ends))
    busiest_first = np.argsort(-lines.arms[ends], kind="stable")
    leader = busiest_first[np.unique(group[busiest_first], return_index=True)[1]]
    lines = lines.moved(ends, ends[leader[group]])

    ends = _distinct_ends(lines)
    near = _approaches(lines, ends, tolerance_m)
    ends = ends[near.place]
    return lines.with_points(near.point, near.share, lines.x[ends], lines.y[ends])


def near_misses(lines: Lines, within_m: float, level: Array) -> Array:
    """The longitude and latitude of each loose end that stops just short of a line on its level."""
    loose = lines.ends[lines.arms[lines.ends] == 1]
    near = _approaches(lines, loose, within_m)
    end = loose[near.place]
    end = np.unique(end[level[lines.feature[end]] == level[lines.feature[near.point]]])
    return np.column_stack([lines.x[end], lines.y[end]]) / E7


def _distinct_ends(lines: Lines) -> Array:
    return lines.ends[np.unique(lines.place[lines.ends], return_index=True)[1]]


def _approaches(lines: Lines, ends: Array, within_m: float) -> Approaches:
    """For each end, its closest point on each line near it that does not already lead to it."""
    lon, lat = lines.x / E7, lines.y / E7
    index = LineIndex(lon, lat, lines.first)
    parts = []
    for start in range(0, max(len(ends), 1), _BATCH):
        some = ends[start : start + _BATCH]
        part = index.within(lon[some], lat[some], within_m)
        parts.append(part._replace(place=part.place + start))
    near = Approaches(*map(np.concatenate, zip(*parts, strict=True)))
    end = ends[near.place]

    along_m = np.append(0, np.cumsum(distance_m(lon[:-1], lat[:-1], lon[1:], lat[1:])))
    at_m = along_m[near.point] + near.share * (along_m[near.point + 1] - along_m[near.point])
    # A line that curls back to its own middle is a loop; one that merely ends is not.
    is_loop = (lines.line[end] == near.line) & (np.abs(at_m - along_m[end]) > 4 * within_m + 1)
    count = len(lines.first)
    reaches = np.isin(lines.place[end] * count + near.line, lines.place * count + lines.line)
    is_loop &= lines.arms[end] == 1
    keep = np.flatnonzero(is_loop | ~reaches)
    keep = keep[np.unique(near.place[keep] * count + near.line[keep], return_index=True)[1]]
    return Approaches(*(column[keep] for column in near))


def crossings(lines: Lines, level: Array) -> tuple[Array, Array, Array, Array]:
    """Where two segments on one level cross with no shared point: the arguments of
    `Lines.with_points`, for the first segment of every crossing and then for the second."""
    start = np.flatnonzero((lines.line[:-1] == lines.line[1:]) & (np.diff(lines.place) != 0))
    x, y, dx, dy = lines.x * 1.0, lines.y * 1.0, np.diff(lines.x) * 1.0, np.diff(lines.y) * 1.0
    boxes = shapely.box(x[start], y[start], x[start + 1], y[start + 1])
    tree, found = shapely.STRtree(boxes), []
    for first in range(0, len(start), _BATCH):
        i, j = tree.query(boxes[first : first + _BATCH])
        a, b = start[i + first], start[j]
        keep = (a < b) & (level[lines.feature[a]] == level[lines.feature[b]])
        for one, other in ((a, b), (a, b + 1), (a + 1, b), (a + 1, b + 1)):
            keep &= lines.place[one] != lines.place[other]
        a, b = a[keep], b[keep]
        with np.errstate(divide="ignore", invalid="ignore"):
            across = dx[a] * dy[b] - dy[a] * dx[b]
            on_a, on_b = (((x[b] - x[a]) * dy[k] - (y[b] - y[a]) * dx[k]) / across for k in (b, a))
        keep = (on_a >= 0) & (on_a < 1) & (on_b >= 0) & (on_b < 1)
        found.append((a[keep], b[keep], on_a[keep], on_b[keep]))
    a, b, on_a, on_b = map(np.concatenate, zip(*found, strict=True))
    cross_x, cross_y = (np.rint(v[a] + on_a * d[a]).astype(np.int64) for v, d in ((x, dx), (y, dy)))
    return np.append(a, b), np.append(on_a, on_b), np.tile(cross_x, 2), np.tile(cross_y, 2)
