"""The paper's assignment: VRTPR-trees over the vehicles, and a static R-tree over demand areas."""

import time
from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from routeplan.network.geometry import metres_per_degree
from routeplan.network.poses import Spot
from routeplan.planners.dispatch.options import DispatchOptions
from routeplan.planners.dispatch.reach import LOAD, OUTER, PlanarLinks, boxes_at, report_frames
from routeplan.planners.dispatch.vehicles import Vehicles
from routeplan.planners.shared.rtree import RTree, area, overlap, union
from routeplan.planners.shared.timescale import Timescale
from routeplan.runtime.arrays import Array
from routeplan.runtime.infinity import INFINITY

_BUILT_BY = np.arange(5) == OUTER


class _VehicleTree(NamedTuple):
    vehicles: Array
    boxes: RTree


class Forest:
    """Vehicle `v` is at home in area `v % areas`, and each area belongs to one tree."""

    def __init__(self, fleet: Vehicles, options: DispatchOptions, timescale: Timescale) -> None:
        graph, self._fleet, self._options = fleet.router.graph, fleet, options
        self._timescale = timescale
        self._scale = np.array(metres_per_degree(graph.lat.mean()))
        nodes = np.column_stack([graph.lon, graph.lat])[graph.node_point] * self._scale
        link = graph.turns.state_link
        self._plane = PlanarLinks(nodes[graph.tail[link]], nodes[graph.head[link]])
        self.homes = np.array(
            [
                np.tile(self._scale * (each.centre.lon, each.centre.lat), 2)
                + each.radius_m * np.array([-1, -1, 1, 1])
                for each in options.areas
            ]
            or [[*nodes.min(axis=0), *nodes.max(axis=0)]]
        )
        self._areas = RTree(self.homes[:, None], options.node_size)
        self._owner = np.arange(len(self.homes)) * options.trees // len(self.homes)
        self._failures = sorted(options.failures, key=lambda failure: failure[1])
        self._riders = np.zeros((64, 4))
        self._trees: dict[int, _VehicleTree] = {}
        self._reported, self._frames = -INFINITY, np.zeros(0)
        self.tally: dict[str, float] = defaultdict(float)

    def is_home(self, vehicle: int, states: Array) -> Array:
        """Whether each state's link ends in the vehicle's home area."""
        return overlap(np.tile(self._plane.head[states], 2), self.homes[vehicle % len(self.homes)])

    def ranked(self, pickup: Spot, dropoff: Spot, now: int) -> Array:
        """The vehicles that the descent reaches, the paper's choice first.

        Least area after adding the request is best. Among vehicles whose area is close to the
        least, in that the least is at least `rho` of theirs, the pick-up alone decides.
        """
        self._refresh(now)
        start, self._box = self._point(pickup), union(self._point(pickup), self._point(dropoff))
        tree, elapsed_s = self._tree_for(self._box), (now - self._reported) / 1000
        reached = tree.vehicles[_descend(tree.boxes, self._box, lambda f: boxes_at(f, elapsed_s))]
        boxes = boxes_at(self._frames[reached], elapsed_s)
        after, nearness = area(union(boxes, self._box)), area(union(boxes, start))
        is_close = after.min() >= self._options.rho * after
        return reached[np.lexsort((reached, np.where(is_close, nearness, after), ~is_close))]

    def assign(self, vehicle: int, rider: int) -> None:
        """The request that was last ranked is now part of a vehicle's load."""
        self._keep_box(rider, self._box)
        frames = self._frames[vehicle]
        frames[[LOAD, OUTER]] = union(frames[[LOAD, OUTER]], self._box)
        tree = self._trees[self._owner[vehicle % len(self.homes)]]
        tree.boxes.update(int(np.searchsorted(tree.vehicles, vehicle)), frames)

    def note_booking(self, rider: int, pickup: Spot, dropoff: Spot) -> None:
        """A ride that was given its vehicle by other means counts from a new report on."""
        self._keep_box(rider, union(self._point(pickup), self._point(dropoff)))
        self._reported = -INFINITY

    def _point(self, spot: Spot) -> Array:
        return np.tile(self._scale * (spot.lon, spot.lat), 2)

    def _keep_box(self, rider: int, box: Array) -> None:
        if rider >= len(self._riders):
            self._riders = np.resize(self._riders, (2 * rider, 4))
        self._riders[rider] = box

    def _refresh(self, now: int) -> None:
        interval = round(self._options.interval_s * 1000)
        while self._failures and self._failures[0][1] * 1000 <= self._timescale.real(now):
            self._take_over(self._failures.pop(0)[0] - 1)
            self._reported = -INFINITY
        if now - self._reported < interval:
            return
        fleet, self._reported = self._fleet, now
        self._frames = report_frames(
            fleet.router.arcs,
            fleet.legs,
            self._plane,
            fleet.calls,
            fleet.counts,
            self._riders,
            now,
            interval,
        )
        self._trees = {tree: self._built([tree], "build") for tree in set(self._owner.tolist())}

    def _take_over(self, failed: int) -> None:
        """Each of a failed tree's areas, with its vehicles, goes to the nearest area's tree."""
        alive = np.flatnonzero(self._owner != failed)
        for lost in np.flatnonzero(self._owner == failed):
            self._owner[lost] = self._owner[
                alive[area(union(self.homes[alive], self.homes[lost])).argmin()]
            ]

    def _tree_for(self, box: Array) -> _VehicleTree:
        areas = _descend(self._areas, box, lambda frames: frames[..., 0, :])
        touched = areas[overlap(self.homes[areas], box)]
        if not len(touched):
            touched = areas[[area(union(self.homes[areas], box)).argmin()]]
        trees = sorted(set(self._owner[touched].tolist()))
        return self._trees[trees[0]] if len(trees) == 1 else self._built(trees, "merge")

    def _built(self, trees: list[int], why: str) -> _VehicleTree:
        began = time.perf_counter()
        owners = self._owner[np.arange(len(self._frames)) % len(self.homes)]
        vehicles = np.flatnonzero(np.isin(owners, trees))
        vehicles = vehicles if len(vehicles) else np.arange(len(owners))
        tree = _VehicleTree(
            vehicles, RTree(self._frames[vehicles], self._options.node_size, _BUILT_BY)
        )
        self.tally[f"{why}s"] += 1
        self.tally[f"{why}_ms"] += (time.perf_counter() - began) * 1000
        return tree


def _descend(tree: RTree, box: Array, boxes_of: Callable[[Array], Array]) -> Array:
    """Into the children that overlap a box; failing those, the one of least area with it added."""

    def choose(frames: Array, exists: Array) -> Array:
        boxes = boxes_of(frames)
        chosen = overlap(boxes, box) & exists
        least = np.where(exists, area(union(boxes, box)), np.inf).argmin(axis=1)
        chosen[np.arange(len(least)), least] |= ~chosen.any(axis=1)
        return chosen

    return tree.descend(choose)
