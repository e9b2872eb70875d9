"""Simplifying a timed route by splitting it where it strays too far from its chord."""

from typing import NamedTuple

import numpy as np

from routeplan.runtime.arrays import Array
from routeplan.runtime.jit import allocating_kernel, kernel


class Sketch(NamedTuple):
    """The points that are kept, and how far the vehicle can be from the segment after each."""

    points: Array
    error: Array


def simplified(points: Array, omega: float) -> Sketch:
    """Split while the largest offset, over the chord's length, exceeds `omega`.

    The offset is measured at equal times. That is never less than the offset by shape alone, and
    also notices a wait or a change of speed.
    """
    error = _split(np.ascontiguousarray(points), float(omega))
    return Sketch(points[error >= 0], error[error >= 0])


@allocating_kernel
def _split(points: Array, omega: float) -> Array:
    error, waiting = np.full(len(points), -1.0), [(0, len(points) - 1)]
    error[-1] = 0
    while waiting:
        first, last = waiting.pop()
        start, end = points[first], points[last]
        worst, furthest = 0.0, first
        for index in range(first + 1, last):
            share = (points[index, 2] - start[2]) / max(end[2] - start[2], 1e-12)
            east = points[index, 0] - start[0] - share * (end[0] - start[0])
            north = points[index, 1] - start[1] - share * (end[1] - start[1])
            if np.hypot(east, north) > worst:
                worst, furthest = np.hypot(east, north), index
        if worst > omega * np.hypot(end[0] - start[0], end[1] - start[1]) + 1e-6:
            waiting.append((first, furthest))
            waiting.append((furthest, last))
        else:
            error[first] = worst
    return error


@kernel
def bound_steps(sketch: Sketch, edges: Array, boxes: Array) -> None:
    """For each step between two `edges` of time, a box that the real vehicle never leaves."""
    points, at = sketch.points, np.searchsorted(sketch.points[:, 2], edges[0])
    at = max(at - 1, 0)
    for step in range(len(boxes)):
        boxes[step, 0] = boxes[step, 1] = np.inf
        boxes[step, 2] = boxes[step, 3] = -np.inf
        while True:
            start, end = points[at], points[min(at + 1, len(points) - 1)]
            for time in (edges[step], edges[step + 1]):
                share = min(max((time - start[2]) / max(end[2] - start[2], 1e-12), 0), 1)
                for axis in range(2):
                    place, pad = (
                        start[axis] + share * (end[axis] - start[axis]),
                        sketch.error[at] + 1e-6,
                    )
                    boxes[step, axis] = min(boxes[step, axis], place - pad)
                    boxes[step, axis + 2] = max(boxes[step, axis + 2], place + pad)
            if at + 1 >= len(points) or end[2] > edges[step + 1]:
                break
            at += 1
