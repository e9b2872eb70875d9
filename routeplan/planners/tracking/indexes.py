"""The two ways of bounding vehicles over one interval: by their routes (ARR), or by their last
position and velocity (the TPR-tree's CBR). Both give a box for each step of the interval."""

import numpy as np

from routeplan.planners.shared.rtree import union
from routeplan.planners.tracking.motion import between, position
from routeplan.planners.tracking.simplify import Sketch, bound_steps
from routeplan.runtime.arrays import Array


class ArrBounds:
    """A frame is the box of one step, so a node holds equation 8 for each."""

    def __init__(self, edges: Array) -> None:
        self.edges = edges

    def frames(self, points: Array, sketch: Sketch) -> Array:
        boxes = np.empty((len(self.edges) - 1, 4))
        bound_steps(sketch, self.edges, boxes)
        return boxes

    def boxes(self, frames: Array) -> Array:
        return frames


class CbrBounds:
    """The two frames are a position and the move that its velocity predicts over the interval. A
    node's sides then move with its fastest and slowest vehicles.

    A vehicle that turns leaves its box. With `padded`, the position is widened by that much.
    """

    def __init__(self, edges: Array, padded: bool = True) -> None:
        self.edges, self._padded = edges, padded

    def frames(self, points: Array, sketch: Sketch) -> Array:
        start, span = self.edges[0], self.edges[-1] - self.edges[0]
        here = position(points, start)
        move = (position(points, start + 0.001) - here) * span / 0.001
        part = between(points, start, start + span)
        strays = part[:, :2] - here - move * (part[:, 2:] - start) / span
        low, high = (
            (strays.min(axis=0) - 1e-6, strays.max(axis=0) + 1e-6) if self._padded else (0, 0)
        )
        return np.array([[*(here + low), *(here + high)], [*move, *move]])

    def boxes(self, frames: Array) -> Array:
        shares = np.linspace(0, 1, len(self.edges))[:, None]
        at_edges = frames[..., :1, :] + shares * frames[..., 1:, :]
        return union(at_edges[..., :-1, :], at_edges[..., 1:, :])
