"""Questions about where vehicles will be. A tree finds candidates, and their full routes decide."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from routeplan.clock import LATEST_TIME_S
from routeplan.errors import InputError, did_you_mean, raise_problems
from routeplan.model import Location
from routeplan.network.geometry import Bounds, metres_per_degree
from routeplan.planners.shared.options import one_of, within
from routeplan.planners.shared.rtree import RTree, overlap, union
from routeplan.planners.tracking import motion
from routeplan.planners.tracking.indexes import ArrBounds, CbrBounds
from routeplan.planners.tracking.simplify import Sketch, simplified
from routeplan.runtime.arrays import Array

Track = Sequence[Sequence[float]] | Array
"""Points of (lon, lat, time_s), in order of time."""

INTERVAL_S, STEPS = 600, 10
_TREES_KEPT = 200


@dataclass(frozen=True)
class Sighting:
    """`status` is waiting (to start), under_way or finished; or, from `meet`, must_divert."""

    route: str
    time_s: float
    location: Location
    status: str


class Tracker:
    """An index over vehicles' timed routes. It never misses one, whatever `omega` is.

    A vehicle is at its start until it leaves, and stays where it finishes.
    """

    def __init__(
        self,
        tracks: Mapping[str, Track],
        *,
        omega: float = 0.05,
        index: Literal["arr", "tpr"] = "arr",
    ) -> None:
        raise_problems([*within("omega", omega, 0, 100), *one_of("index", index, ("arr", "tpr"))])
        self._omega, self._kind = omega, ArrBounds if index == "arr" else CbrBounds
        self._scale: Array | None = None
        self._names: dict[str, int] = {}
        self._routes: list[tuple[str, Array, Sketch]] = []
        self._trees: dict[int, tuple[ArrBounds | CbrBounds, RTree]] = {}
        for name, track in tracks.items():
            self.replace(name, track)

    def replace(self, route: str, track: Track) -> None:
        """Give a vehicle a new plan, or add a vehicle."""
        points = np.array(track, float, ndmin=2)
        if (
            points.shape[1:] != (3,)
            or not np.isfinite(points).all()
            or (np.diff(points[:, 2]) < 0).any()
        ):
            raise InputError(f"The track of {route} must be (lon, lat, time_s) in order of time.")
        if self._scale is None:
            self._scale = np.array(metres_per_degree(points[0, 1]))
        points[:, :2] *= self._scale
        self._set(route, points)

    def report(self, route: str, location: Location, time_s: float, drift_m: float = 100) -> bool:
        """Take a position report. If it is over `drift_m` from the plan, the rest of the route is
        timed again from there, and the answer is True."""
        if route not in self._names:
            raise InputError(f'There is no route "{route}". {did_you_mean(route, self._names)}')
        points, here = self._routes[self._names[route]][1], self._plane(location.lon, location.lat)
        if np.hypot(*(motion.position(points, time_s) - here)) <= drift_m:
            return False
        start, step = points[:-1], np.diff(points, axis=0)
        share = ((here - start[:, :2]) * step[:, :2]).sum(axis=1) / np.maximum(
            (step[:, :2] ** 2).sum(axis=1), 1e-9
        )
        closest = np.vstack([start + np.clip(share, 0, 1)[:, None] * step, points[-1]])
        away = np.hypot(*(closest[:, :2] - here).T)
        # A route may pass here twice: take the passage that was due nearest to now.
        near = closest[away <= away.min() + 10, 2]
        due_s = near[np.abs(near - time_s).argmin()]
        rest = points[points[:, 2] > due_s] + [0, 0, time_s - due_s]
        self._set(
            route, np.vstack([points[points[:, 2] < min(due_s, time_s)], [*here, time_s], rest])
        )
        return True

    def within(
        self,
        area: Bounds,
        at_s: float,
        until_s: float | None = None,
        *,
        moving_to: Bounds | None = None,
    ) -> list[Sighting]:
        """The vehicles in a box (west, south, east, north) at a time, or at some moment up to
        `until_s`, by when the box may have moved evenly to `moving_to`. Each is as it enters."""
        until_s = at_s if until_s is None else until_s
        raise_problems(
            [
                *within("at_s", at_s, 0, LATEST_TIME_S),
                *within("until_s", until_s, at_s, LATEST_TIME_S),
            ]
        )
        box, last = (self._plane(*each) for each in (area, moving_to or area))

        def boxes_at(times: Array) -> Array:
            return box + (last - box) * ((times[:, None] - at_s) / (until_s - at_s or 1))

        candidates = {n for _, found in self._candidates(at_s, until_s, boxes_at) for n in found}
        times = {
            n: motion.first_inside(self._routes[n][1], box, last, at_s, until_s) for n in candidates
        }
        entered = sorted((time_s, n) for n, time_s in times.items() if time_s is not None)
        return [self._sighting(n, time_s) for time_s, n in entered]

    def meet(
        self, start: Location, at_s: float, *, walk_kmh: float = 4.5, within_s: float = 1800
    ) -> Sighting | None:
        """The vehicle that someone walking in a straight line can meet first, and where.

        If none can be met in time: the one that could reach them soonest in a straight line, at
        its own average speed. None only if no vehicle ever moves.
        """
        raise_problems(
            [
                *within("at_s", at_s, 0, LATEST_TIME_S),
                *within("within_s", within_s, 0, 86_400),
                *within("walk_kmh", walk_kmh, 0, 100),
            ]
        )
        here, speed = self._plane(start.lon, start.lat), walk_kmh / 3.6

        def boxes_at(times: Array) -> Array:
            return np.tile(here, 2) + speed * (times[:, None] - at_s) * [-1, -1, 1, 1]

        for end_s, found in self._candidates(at_s, at_s + within_s, boxes_at):
            times = (
                (motion.first_meeting(self._routes[n][1], here, speed, at_s, end_s), n)
                for n in found
            )
            if met := [(time_s, n) for time_s, n in times if time_s is not None]:
                return self._sighting(min(met)[1], min(met)[0])
        options = []
        for name, points, _ in self._routes:
            steps = np.hypot(*np.diff(points[:, :2], axis=0).T)
            if moving_s := np.diff(points[:, 2])[steps > 0].sum():
                away = np.hypot(*(motion.position(points, at_s) - here))
                options.append((float(at_s + away * moving_s / steps.sum()), name))
        return Sighting(min(options)[1], min(options)[0], start, "must_divert") if options else None

    def _plane(self, *degrees: float) -> Array:
        return np.array(degrees) * np.resize(
            1 if self._scale is None else self._scale, len(degrees)
        )

    def _set(self, route: str, points: Array) -> None:
        sketch = simplified(points, self._omega)
        number = self._names.setdefault(route, len(self._routes))
        if number == len(self._routes):
            self._trees.clear()
        self._routes[number : number + 1] = [(route, points, sketch)]
        for bounds, tree in self._trees.values():
            tree.update(number, bounds.frames(points, sketch))

    def _candidates(
        self, start_s: float, end_s: float, boxes_at: Callable[[Array], Array]
    ) -> Iterator[tuple[float, list[int]]]:
        """For each interval: when it ends, and the vehicles that may meet the query in it."""
        for interval in range(math.floor(start_s / INTERVAL_S), math.floor(end_s / INTERVAL_S) + 1):
            if self._routes:
                bounds, tree = self._tree(interval)
                yield min(bounds.edges[-1], end_s), _search(bounds, tree, start_s, end_s, boxes_at)

    def _tree(self, interval: int) -> tuple[ArrBounds | CbrBounds, RTree]:
        if interval not in self._trees:
            if len(self._trees) >= _TREES_KEPT:
                del self._trees[next(iter(self._trees))]
            bounds = self._kind(INTERVAL_S * np.linspace(interval, interval + 1, STEPS + 1))
            frames = np.array([bounds.frames(points, sketch) for _, points, sketch in self._routes])
            self._trees[interval] = bounds, RTree(frames)
        return self._trees[interval]

    def _sighting(self, number: int, time_s: float) -> Sighting:
        name, points, _ = self._routes[number]
        lon, lat = (motion.position(points, time_s) / self._scale).round(7).tolist()
        status = (
            "waiting"
            if time_s < points[0, 2]
            else "finished"
            if time_s > points[-1, 2]
            else "under_way"
        )
        return Sighting(name, time_s, Location(lat, lon), status)


def _search(
    bounds: ArrBounds | CbrBounds,
    tree: RTree,
    start_s: float,
    end_s: float,
    boxes_at: Callable[[Array], Array],
) -> list[int]:
    asked = (bounds.edges[1:] >= start_s) & (bounds.edges[:-1] <= end_s)
    at_edges = boxes_at(np.clip(bounds.edges, start_s, end_s))
    swept = union(at_edges[:-1], at_edges[1:])
    return tree.search(
        lambda frames: np.asarray((overlap(bounds.boxes(frames), swept) & asked).any(axis=-1))
    ).tolist()
