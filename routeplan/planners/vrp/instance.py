"""Stops and vehicles laid out on the roads, with the travel between them."""

import logging
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from routeplan.clock import to_ms
from routeplan.model import Location, Route, Stop, Unserved, Vehicle
from routeplan.network.graph import Graph
from routeplan.network.poses import Path, Spot, Terminal, arrivals, departures, side_of
from routeplan.network.ready import ready
from routeplan.network.search.router import Router, Table
from routeplan.network.snap.snapper import Snapper
from routeplan.planners.shared.options import TourOptions
from routeplan.planners.shared.placing import place_depot, place_stops
from routeplan.planners.shared.stops import check_stops
from routeplan.planners.vrp.evaluate.constraints import Breach, Terms
from routeplan.planners.vrp.evaluate.route import Call, evaluate_route
from routeplan.planners.vrp.fleet import in_shifts
from routeplan.planners.vrp.parking import Parking
from routeplan.progress import Progress, silent
from routeplan.runtime.arrays import Array, offsets

log = logging.getLogger(__name__)

NOWHERE = 0
"""The row and the column of an open start or end, from and to which travel is free."""
MAIN_ROADS = ("trunk", "primary", "secondary", "tertiary")


class Base(NamedTuple):
    """A vehicle's rows in the table."""

    start: int
    end: int
    reload: int


class Halt(NamedTuple):
    """A stop, by its number, or a reload (None); and its row in the table."""

    stop: int | None
    row: int


@dataclass(frozen=True)
class Instance:
    """`stops` and `spots` run in parallel, and hold the stops that are on the roads.

    The table's rows are `NOWHERE`, then the depots, then each stop's poses from `first_row`.
    """

    router: Router
    options: TourOptions
    terms: Terms
    fleet: list[Vehicle]
    bases: list[Base]
    stops: list[Stop]
    spots: list[Spot]
    unplaced: list[Unserved]
    first_row: Array
    sources: list[Terminal]
    targets: list[Terminal]
    progress: Progress

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"progress": silent}

    @cached_property
    def table(self) -> Table:
        """With parking in its legs. `legs` gives the driving alone."""
        table = self.router.table(
            self.sources,
            self.targets,
            distances=any(vehicle.max_distance_m is not None for vehicle in self.fleet),
            jobs=self.options.jobs,
            progress=self.progress,
        )
        if self._parking:
            self._parking.add_to(table)
        return table

    @cached_property
    def _parking(self) -> Parking | None:
        """It costs a little even when it takes no time, so that rows at one place stay together."""
        default_s, first = self.terms.parking_s, int(self.first_row[0])
        by_stop = [to_ms(default_s if s.parking_s is None else s.parking_s) for s in self.stops]
        if not any(by_stop) and len({spot[:2] for spot in self.spots}) == len(self.spots):
            return None
        time_ms = np.repeat(by_stop, np.diff(self.first_row))
        cost = 1 + time_ms * (self.options.minimize == "time")
        return Parking([0] * first + cost.tolist(), [0] * first + time_ms.tolist(), first)

    def rows(self, stop: int) -> list[int]:
        return list(range(self.first_row[stop], self.first_row[stop + 1]))

    def legs(self, rows: Sequence[int], columns: Sequence[int]) -> list[list[tuple[int, int, int]]]:
        """Cost, time and distance between a few rows and columns, without the whole table unless
        that is there. Distance is 0 where no rule needs it."""
        if "table" in vars(self):
            (cost, time_ms, distance_cm), parking = self.table, self._parking
        else:
            ends = [self.sources[row] for row in rows], [self.targets[column] for column in columns]
            cost, time_ms, distance_cm = self.router.table(*ends, distances=True, jobs=1)
            rows, columns, parking = range(len(rows)), range(len(columns)), None

        def leg(row: int, column: int) -> tuple[int, int, int]:
            at = row, column
            figures: tuple[int, int] = cost.item(at), time_ms.item(at)
            figures = parking.taken_from(*figures, *at) if parking else figures
            return *figures, 0 if distance_cm is None else distance_cm.item(at)

        return [[leg(row, column) for column in columns] for row in rows]

    def driving_ms(self, rows: Sequence[int], columns: Sequence[int]) -> int:
        """Of the legs from each row to its column, in all."""
        if self._parking:
            return sum(self.legs([a], [b])[0][0][1] for a, b in zip(rows, columns, strict=True))
        return int(self.table.time_ms[rows, columns].sum(dtype=np.int64))

    def route(
        self, vehicle: int, halts: Sequence[Halt], name: str | None = None
    ) -> tuple[Route, list[Breach]]:
        """Trace halts along the roads, and have the evaluator time them."""
        own, base = self.fleet[vehicle], self.bases[vehicle]
        calls, at = [], base.start
        for stop, row in [*halts, Halt(None, base.end)]:
            path = self._path(at, row)
            calls.append(
                Call(None, None, path)
                if stop is None
                else Call(self.stops[stop], self.spots[stop], path)
            )
            at = row
        return evaluate_route(
            self.router.costs, replace(own, name=name or own.name), calls, self.terms
        )

    def _path(self, row: int, column: int) -> Path | None:
        source, target = self.sources[row], self.targets[column]
        if not (source and target):
            return None
        path = self.router.path(source, target, self.legs([row], [column])[0][0][0])
        if path is None:
            raise AssertionError("The travel table holds a leg that cannot be traced.")
        return path


def instance_on_roads(
    graph: Graph,
    stops: Sequence[Stop],
    fleet: Sequence[Vehicle],
    depot: Location | None,
    options: TourOptions,
    terms: Terms,
    progress: Progress,
) -> Instance:
    """Snap the stops to roads that some vehicle can reach, and get to its end from.

    Vehicles reload at the depot or, with none, at their starts.
    """
    check_stops(stops)
    shifts = {vehicle.shift for vehicle in fleet}
    stops = [in_shifts(stop, shifts) for stop in stops]
    snapper, router = ready(graph, options.minimize, options.u_turns)
    reloads_at = [None if v.reload_s is None else depot or v.start for v in fleet]
    returns: dict[Location, bool] = defaultdict(bool)
    for vehicle, reload_at in zip(fleet, reloads_at, strict=True):
        for place, is_returned_to in (
            (vehicle.start, False),
            (vehicle.end, True),
            (reload_at, True),
        ):
            if place:
                returns[place] |= is_returned_to
    depots = {
        at: place_depot(snapper, at, options.max_snap_m, returns=back)
        for at, back in returns.items()
    }
    row_of: dict[Location | None, int] = {at: row for row, at in enumerate([None, *depots])}

    usable = _usable(snapper, {(v.start, v.end) for v in fleet}, depots, stops, options.max_snap_m)
    placed = place_stops(snapper, stops, options.max_snap_m, usable)
    on_roads = [(s, spot) for s, spot in zip(stops, placed, strict=True) if isinstance(spot, Spot)]
    poses = _by_kerb(
        graph, on_roads, [snapper.poses(spot, usable) for _, spot in on_roads], options.kerb
    )
    singly: list[Terminal] = [(pose,) for terminal in poses for pose in terminal]
    return Instance(
        router=router,
        options=options,
        terms=terms,
        fleet=list(fleet),
        bases=[
            Base(row_of[v.start], row_of[v.end], row_of[at])
            for v, at in zip(fleet, reloads_at, strict=True)
        ],
        stops=[stop for stop, _ in on_roads],
        spots=[spot for _, spot in on_roads],
        unplaced=[each for each in placed if isinstance(each, Unserved)],
        first_row=len(row_of) + offsets([len(terminal) for terminal in poses]),
        sources=[(), *(departures(graph, spot) for spot in depots.values()), *singly],
        targets=[(), *(arrivals(graph, spot) for spot in depots.values()), *singly],
        progress=progress,
    )


def _usable(
    snapper: Snapper,
    journeys: set[tuple[Location | None, Location | None]],
    depots: dict[Location, Spot],
    stops: Sequence[Stop],
    max_snap_m: float,
) -> Array:
    usable = np.zeros(snapper.costs.state_count, bool)
    for start, end in journeys:
        if not (start or end):
            return snapper.busiest_part([s.location for s in stops if s.location], max_snap_m)
        reached = snapper.reached_from(depots[start]) if start else True
        usable |= reached & (snapper.leading_to(depots[end]) if end else True)
    return usable


def _by_kerb(
    graph: Graph, on_roads: list[tuple[Stop, Spot]], poses: list[Terminal], default: str
) -> list[Terminal]:
    """Keep the headings that have the stop on the kerb side, where that is asked for and can be."""
    far_side, kept, across = -1 if graph.report.drive_on == "right" else 1, [], []
    for (stop, spot), own in zip(on_roads, poses, strict=True):
        rule = stop.kerb or default
        is_main = (
            graph.classes[graph.roads.road_class[spot.road]].removesuffix("_link") in MAIN_ROADS
        )
        if stop.location and (rule == "required" or (rule == "auto" and is_main)):
            place, links = (stop.location.lon, stop.location.lat), graph.turns.state_link
            fitting = tuple(
                p for p in own if side_of(graph, spot, links[p.state], *place) != far_side
            )
            across += [stop.id] * (not fitting)
            own = fitting or own
        kept.append(own)
    if across:
        log.warning(
            "Stops that can be passed only with the door across the road, as on a one-way street: "
            "%d, such as %s. They are served all the same.", len(across), across[0],
        )  # fmt: skip
    return kept
