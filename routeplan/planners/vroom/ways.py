"""Each vehicle's travel, by its profile's matrices or by our roads.

The table's rows are `NOWHERE`, the vehicles' ends, and then each task's headings.
"""

import logging
import math
from collections.abc import Sequence
from itertools import groupby, pairwise
from typing import Any

import numpy as np

from routeplan.errors import InputError
from routeplan.network.drive import timed_points
from routeplan.network.graph import Graph
from routeplan.planners.vroom.options import VroomOptions
from routeplan.planners.vroom.roads import on_roads
from routeplan.planners.vrp.opening import common
from routeplan.planners.vrp.travel import NOWHERE, Curves, Layers
from routeplan.progress import Progress
from routeplan.runtime.arrays import Array, offsets
from routeplan.runtime.infinity import UNREACHABLE
from routeplan.vroom_model import Leg, Request, Site, TooLargeError, Vehicle, Windows

log = logging.getLogger(__name__)

MOST_CELLS, FEWEST_LAYERS = 2**28, 4
"""In the tables of all profiles and speed factors, unless they are those of just one."""
NO_WAY = Leg(math.inf)


class Ways:
    """Vehicles and tasks go by their numbers in the request. `unplaced` tasks have no row."""

    def __init__(
        self, request: Request, graph: Graph | None, options: VroomOptions, progress: Progress
    ) -> None:
        self.request, vehicles = request, request.vehicles
        drivers = [n for n, vehicle in enumerate(vehicles) if _needs_roads(request, vehicle, graph)]
        self.midnight_s = self.earliest_s = 0
        self._instance, self._driver = None, {number: n for n, number in enumerate(drivers)}
        if graph and drivers:
            own = [vehicles[number] for number in drivers]
            self._instance, self.midnight_s, self.earliest_s = on_roads(
                request, own, graph, options, progress
            )
        elif graph:
            log.info("The request's own matrices are used, and not the roads.")
        self.windows: list[Windows] = [task.windows for task in request.tasks]
        self.unplaced: dict[int, tuple[str, str]] = {}
        self._lay_out()
        self._tabulate()

    @property
    def has_distances(self) -> bool:
        tables = (self.request.matrices[vehicle.profile] for vehicle in self.request.vehicles)
        return all(n in self._driver or own.distances is not None for n, own in enumerate(tables))

    def is_by_clock(self, vehicle: int) -> bool:
        durations = self.request.matrices[self.request.vehicles[vehicle].profile].durations
        return bool(self._instance and self._instance.clocks and durations is None)

    def rows(self, task: int) -> range:
        return range(self.first_row[task], self.first_row[task + 1])

    def _lay_out(self) -> None:
        """Give each row its site, and its row in the roads' table."""
        request, instance = self.request, self._instance
        ends = dict.fromkeys(
            [None, *(site for v in request.vehicles for site in (v.start, v.end))], 0
        )
        for vehicle, driver in self._driver.items():
            assert instance
            own, base = request.vehicles[vehicle], instance.bases[driver]
            ends[own.start], ends[own.end] = base.start, base.end
        row_of = {site: row for row, site in enumerate(ends)}
        self.ends = [(row_of[v.start], row_of[v.end]) for v in request.vehicles]
        headings = [[NOWHERE] for _ in request.tasks]
        if instance:
            number_of = {task.name: number for number, task in enumerate(request.tasks)}
            for each in instance.unplaced:
                headings[number_of[each.stop.id]] = []
                self.unplaced[number_of[each.stop.id]] = each.reason, each.detail
            for at, stop in enumerate(instance.stops):
                headings[number := number_of[stop.id]] = instance.rows(at)
                if stop.key in instance.gated:
                    hours = [(a + self.midnight_s, b + self.midnight_s) for a, b in stop.windows]
                    shared = common(hours, list(self.windows[number]))
                    self.windows[number] = [(math.ceil(a), b) for a, b in shared]
                    if not shared:
                        detail = f"A timed rule closes the way to {instance.gated[stop.key]}."
                        self.unplaced[number], self.windows[number] = ("closed", detail), [(0, 0)]
        self.first_row = (len(ends) + offsets(list(map(len, headings)))).tolist()
        self._road_rows = [*ends.values(), *(row for rows in headings for row in rows)]
        self._sites: list[Site | None] = list(ends)
        self._sites += [
            t.site for t, rows in zip(request.tasks, headings, strict=True) for _ in rows
        ]

    def _tabulate(self) -> None:
        """Layers for each profile and speed. Times are milliseconds, and distances metres."""
        vehicles = self.request.vehicles
        keys = [(v.profile, v.slowness, n in self._driver) for n, v in enumerate(vehicles)]
        first_users = {key: number for number, key in reversed(list(enumerate(keys)))}
        self.curves = self._instance.tables[2] if self._instance else None
        if self.curves:  # a last one, for vehicles with their own durations
            factors = np.pad(self.curves.factors, ((0, 1), (0, 0)), constant_values=1)
            self.curves = Curves(factors, self.curves.slot_ms)
        tables: list[Array] = []
        layers = {}
        for key, vehicle in first_users.items():
            numbers: dict[int, int] = {}
            for table in (own := self._tables(vehicle)):
                if numbers.setdefault(id(table), len(tables)) == len(tables):
                    tables.append(table.clip(0, UNREACHABLE).astype(np.int32))
            layers[key] = Layers(*(numbers[id(table)] for table in own))
            if len(tables) > FEWEST_LAYERS and len(tables) * tables[0].size > MOST_CELLS:
                raise TooLargeError(
                    f"Too many profiles and speed factors ({len(first_users)}) for so many tasks."
                )
        self.stack, self.layers = np.stack(tables), [layers[key] for key in keys]

    def _tables(self, vehicle: int) -> tuple[Array, ...]:
        """Those of `Layers`. One that is not needed, or is like another, is that other."""
        own, penalty, curve = self.request.vehicles[vehicle], None, None
        seconds, distance, costs = map(self._by_row, self.request.matrices[own.profile])
        is_barred = np.zeros((1, 1), bool)
        if self._instance and vehicle in self._driver:
            stack, layers = self._instance.tables[:2]
            picked = np.ix_(self._road_rows, self._road_rows)
            weight, time_ms, distance_cm, road_curve = (
                stack[layer][picked].astype(np.int64) for layer in layers[self._travel(vehicle)]
            )
            is_barred = weight == UNREACHABLE
            distance = _metres(distance_cm) if distance is None else distance
            if seconds is None:
                seconds, penalty, curve = _seconds(time_ms), weight - time_ms, road_curve
        assert seconds is not None
        time = np.where(is_barred, UNREACHABLE, seconds * 10 * own.slowness)
        weight = time if penalty is None else time + penalty
        if costs is not None or penalty is not None:
            weight = np.where(time >= UNREACHABLE, UNREACHABLE, weight if costs is None else costs)
        if self.curves and curve is None:
            curve = np.full(time.shape, len(self.curves.factors) - 1)
        curve = curve if self.curves and curve is not None else time
        return weight, time, time if distance is None else distance, curve

    def _by_row(self, matrix: Array | None) -> Array | None:
        if matrix is None:
            return None
        rows = [(site and site.row) or 0 for site in self._sites]
        table = matrix[np.ix_(rows, rows)]
        table[NOWHERE] = table[:, NOWHERE] = 0
        return table

    def _travel(self, vehicle: int) -> int:
        assert self._instance
        return self._instance.bases[self._driver[vehicle]].travel

    def usual(self, vehicle: int, row: int, column: int) -> Leg:
        """As the table has it."""
        weight, time_ms, distance_m = (
            self.stack.item(n, row, column) for n in self.layers[vehicle][:3]
        )
        own = self.request.matrices[self.request.vehicles[vehicle].profile]
        is_measured = vehicle in self._driver or own.distances is not None
        if weight == UNREACHABLE:
            return NO_WAY
        return Leg(time_ms, distance_m * is_measured, 0 if own.costs is None else weight)

    def driven(self, vehicle: int, row: int, column: int, depart_ms: int, due_ms: int) -> Leg:
        """Along the roads, if it uses them. Nothing is gained by arriving before `due_ms`."""
        leg, instance = self.usual(vehicle, row, column), self._instance
        if not (instance and vehicle in self._driver) or leg is NO_WAY:
            return leg
        number, ends = self._travel(vehicle), (self._road_rows[row], self._road_rows[column])
        travel, own = instance.travels[number], self.request.vehicles[vehicle]
        if self.is_by_clock(vehicle):
            clock_ms = (at - 1000 * self.midnight_s for at in (depart_ms, due_ms))
            drive, _, is_closed = instance.clocks[number].leg(*ends, *clock_ms)
            time_ms = drive.held_ms // 1000 * 1000 + _seconds(drive.time_ms) * 10 * own.slowness
            if is_closed:
                return NO_WAY
            leg = leg._replace(time_ms=time_ms, distance_m=_metres(drive.distance_cm))
        elif self.request.geometry:
            drive = travel.drive(*ends, self._road_weight(vehicle, row, column))
        if not (self.request.geometry and travel.graph):
            return leg
        points = (
            point[:2] for each in drive.passages for point in timed_points(travel.graph, each)
        )
        return leg._replace(line=[point for point, _ in groupby(points)])

    def _road_weight(self, vehicle: int, row: int, column: int) -> int:
        if not (self._instance and vehicle in self._driver):
            return 0
        stack, layers = self._instance.tables[:2]
        layer = layers[self._travel(vehicle)].weight
        return stack.item(layer, self._road_rows[row], self._road_rows[column])

    def best_headings(self, vehicle: int, tasks: Sequence[int]) -> list[int]:
        """The rows of the best roads through some tasks."""
        start, end = self.ends[vehicle]
        best: dict[int, tuple[int, list[int]]] = {start: (0, [])}
        for rows in [*map(self.rows, tasks), [end]]:
            ways = {
                row: min(
                    (so_far + self._road_weight(vehicle, at, row), at)
                    for at, (so_far, _) in best.items()
                )
                for row in rows
            }
            best = {row: (weight, [*best[at][1], row]) for row, (weight, at) in ways.items()}
        return best[end][1][:-1]

    def legs_of(self, vehicle: int, rows: Sequence[int]) -> list[tuple[int, int]]:
        start, end = self.ends[vehicle]
        return list(pairwise([start, *rows, end]))


def _seconds(time_ms: Any) -> Any:
    return (time_ms + 500) // 1000


def _metres(distance_cm: Any) -> Any:
    return (distance_cm + 50) // 100


def _needs_roads(request: Request, vehicle: Vehicle, graph: Graph | None) -> bool:
    own = request.matrices[vehicle.profile]
    needs = {
        f"the profile {vehicle.profile!r:.40} has no durations": own.durations is None,
        "geometry is asked for": request.geometry,
        "it has a per_km and no distances": own.distances is None and vehicle.costs.per_km,
        "it has a max_distance and no distances": own.distances is None
        and vehicle.max_distance_m < math.inf,
    }
    why = next((why for why, holds in needs.items() if holds), "")
    if why and not graph:
        raise InputError(f"Vehicle {vehicle.id} needs roads, since {why}. Add --graph.")
    return bool(why)
