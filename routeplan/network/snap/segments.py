"""The roads near a point, for kernels: a grid of the segments between roads' vertices."""

import math
from typing import NamedTuple

import numpy as np

from routeplan.network.geometry import metres_per_degree
from routeplan.network.graph import Graph
from routeplan.runtime.arrays import Array, expand
from routeplan.runtime.jit import kernel

NEAR = np.dtype([("road", "i8"), ("fraction", "f8"), ("away_m", "f8")])
CELL_DEGREES = 0.0008
_ROWS = 1 << 20
_SAMPLES_A_CELL = 3


class SegmentGrid(NamedTuple):
    cells: Array  # sorted, with a cell once for each of its segments
    segments: Array  # each by its first point
    road: Array  # by point
    first_point: Array
    lon: Array
    lat: Array
    along_m: Array


def segment_grid(graph: Graph, lon: Array, lat: Array) -> SegmentGrid:
    """Of the part of the map in which some places lie."""
    first = graph.roads.first_point
    road = np.repeat(np.arange(len(first) - 1, dtype=np.int32), np.diff(first))
    points = np.flatnonzero(road[:-1] == road[1:])
    for wanted, axis in ((lon, graph.lon), (lat, graph.lat)):
        ends, margin = (axis[points], axis[points + 1]), 10 * CELL_DEGREES
        low, high = wanted.min(initial=np.inf) - margin, wanted.max(initial=-np.inf) + margin
        points = points[(np.maximum(*ends) >= low) & (np.minimum(*ends) <= high)]
    x, y = (axis[points] / CELL_DEGREES for axis in (graph.lon, graph.lat))
    dx, dy = (np.diff(axis)[points] / CELL_DEGREES for axis in (graph.lon, graph.lat))
    dx[np.abs(dx) * CELL_DEGREES > 180] = 0  # across the antimeridian
    steps = np.ceil(_SAMPLES_A_CELL * np.hypot(dx, dy)).astype(np.int64).clip(1)
    owner, step = expand(np.zeros_like(steps), steps + 1)
    column, row = (
        np.floor(at[owner] + step / steps[owner] * change[owner]).astype(np.int64)
        for at, change in ((x, dx), (y, dy))
    )
    cells = column * _ROWS + row
    is_new = np.ones(len(cells), bool)
    is_new[1:] = (cells[1:] != cells[:-1]) | (owner[1:] != owner[:-1])
    order = np.flatnonzero(is_new)[np.argsort(cells[is_new], kind="stable")]
    segments = points[owner[order]]
    return SegmentGrid(cells[order], segments, road, first, graph.lon, graph.lat, graph.along_m)


_EAST_M, _NORTH_M = map(float, metres_per_degree(0.0))


@kernel
def roads_near(grid: SegmentGrid, lon: float, lat: float, radius_m: float, near: Array) -> int:
    """Fill `near` with the closest point of each of the nearest roads, and return their count."""
    east, north, count = _EAST_M * max(math.cos(math.radians(lat)), 0.01), _NORTH_M, 0
    wide, high = (radius_m / east / CELL_DEGREES, radius_m / north / CELL_DEGREES)
    x, y, spare = lon / CELL_DEGREES, lat / CELL_DEGREES, 0.5 / _SAMPLES_A_CELL
    for column in range(math.floor(x - wide - spare), math.floor(x + wide + spare) + 1):
        index = np.searchsorted(grid.cells, column * _ROWS + math.floor(y - high - spare))
        last = column * _ROWS + math.floor(y + high + spare)
        while index < len(grid.cells) and grid.cells[index] <= last:
            point, index = grid.segments[index], index + 1
            ax, ay = (grid.lon[point] - lon) * east, (grid.lat[point] - lat) * north
            dx, dy = (
                (grid.lon[point + 1] - lon) * east - ax,
                (grid.lat[point + 1] - lat) * north - ay,
            )
            share = min(max(-(ax * dx + ay * dy) / max(dx * dx + dy * dy, 1e-12), 0.0), 1.0)
            away_m = math.sqrt((ax + share * dx) ** 2 + (ay + share * dy) ** 2)
            if away_m > radius_m:
                continue
            road, slot, furthest = grid.road[point], count, 0
            for other in range(count):
                slot = other if near[other].road == road else slot
                furthest = other if near[other].away_m > near[furthest].away_m else furthest
            slot = furthest if slot == len(near) else slot
            if slot == count or away_m < near[slot].away_m:
                along, first = grid.along_m, grid.first_point
                at_m = along[point] + share * (along[point + 1] - along[point]) - along[first[road]]
                length_m = along[first[road + 1] - 1] - along[first[road]]
                near[slot].road, near[slot].away_m = road, away_m
                near[slot].fraction = min(at_m / max(length_m, 1e-9), 1.0)
                count += slot == count
    return count
