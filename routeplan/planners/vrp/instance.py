"""Stops and vehicles, with the travel between them and what each vehicle costs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from routeplan.model import Place, Route, Stop, Unserved, Vehicle
from routeplan.network.graph import Graph
from routeplan.planners.vrp.clocks import Clock
from routeplan.planners.vrp.evaluate.constraints import Leg, Terms, Verdict, examine
from routeplan.planners.vrp.evaluate.route import Call, evaluate_route
from routeplan.planners.vrp.fleet import reload_place
from routeplan.planners.vrp.shipments import partners_of
from routeplan.planners.vrp.tracing import Driven, driven
from routeplan.planners.vrp.travel import NOWHERE, Curves, Layers, Travel
from routeplan.progress import Progress, silent
from routeplan.runtime.arrays import Array, offsets


class Base(NamedTuple):
    """A vehicle's rows in the table, and which of the instance's travels is its own."""

    start: int
    end: int
    reload: int
    travel: int


class Halt(NamedTuple):
    """A stop, by its number, or a reload (None); and its row in the table."""

    stop: int | None
    row: int


@dataclass(frozen=True)
class Instance:
    """`stops` are those that some travel has a place for.

    The table's rows are `NOWHERE`, then the depots, then each stop's poses from `first_row`.
    """

    travels: list[Travel]
    terms: Terms
    fleet: list[Vehicle]
    bases: list[Base]
    stops: list[Stop]
    unplaced: list[Unserved]
    first_row: Array
    progress: Progress
    graph: Graph | None = None
    clocks: Sequence[Clock] = ()  # by travel, if speeds or roads change through the day
    gated: Mapping[str, str] = field(default_factory=dict)  # streets closed at times, by stop

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"progress": silent}

    @cached_property
    def types(self) -> list[list[int]]:
        """The vehicles, in groups within which nothing tells one from another."""
        pinned, groups = {stop.vehicle for stop in self.stops}, dict[Vehicle, list[int]]()
        for number, vehicle in enumerate(self.fleet):
            alike = vehicle if vehicle.name in pinned - {""} else replace(vehicle, name="")
            groups.setdefault(alike, []).append(number)
        return list(groups.values())

    @cached_property
    def tables(self) -> tuple[Array, list[Layers], Curves | None]:
        """One stack for all the travels, and where each one's figures lie in it; and the curves."""
        by_time = self.terms.minimize == "time"
        distances = any(
            v.max_distance_m is not None or (v.cost_per_km and by_time) for v in self.fleet
        ) or (not by_time and self.fleet[0].has_rates)
        stacks: list[Array] = []
        layers, every = [], None
        for travel in self.travels:
            stack, own, curves = travel.tables(distances, self.progress)
            if every and curves:
                stack[own.curve] += len(every.factors)
                curves = curves._replace(factors=np.concatenate([every.factors, curves.factors]))
            every = curves
            layers.append(Layers(*(sum(map(len, stacks)) + layer for layer in own)))
            stacks.append(stack)
        return (np.concatenate(stacks) if len(stacks) > 1 else stacks[0]), layers, every

    @cached_property
    def partners(self) -> list[int]:
        return partners_of(self.stops)

    @cached_property
    def points(self) -> Array | None:
        """Where each row lies on a plane, roughly, if places have geometry. NaN for nowhere."""
        found = [points for travel in self.travels if (points := travel.points()) is not None]
        return np.fmax.reduce(found) if found else None

    def part(self, stops: Sequence[int], vehicles: Sequence[int]) -> tuple["Instance", list[int]]:
        """An instance of some stops and vehicles, and the row here of each of its own."""
        bases = [self.bases[vehicle] for vehicle in vehicles]
        depots = sorted({NOWHERE, *(row for base in bases for row in base[:3])})
        row_of = {row: number for number, row in enumerate(depots)}
        rows = [*depots, *(row for stop in stops for row in self.rows(stop))]
        travels = [travel.part(rows, stops) for travel in self.travels]
        part = replace(
            self,
            travels=travels,
            clocks=[replace(c, travel=t) for c, t in zip(self.clocks, travels, strict=False)],  # type: ignore[type-var]
            fleet=[self.fleet[vehicle] for vehicle in vehicles],
            bases=[Base(row_of[b.start], row_of[b.end], row_of[b.reload], b.travel) for b in bases],
            stops=[self.stops[stop] for stop in stops],
            unplaced=[],
            first_row=len(depots) + offsets(np.diff(self.first_row)[list(stops)]),
            progress=silent,
        )
        vars(part)["_names_profiles"] = self._names_profiles
        return part, rows

    def rows(self, stop: int) -> list[int]:
        return list(range(self.first_row[stop], self.first_row[stop + 1]))

    def legs(
        self, vehicle: int, rows: Sequence[int], columns: Sequence[int]
    ) -> list[list[tuple[int, ...]]]:
        """Weight, time and distance between a few rows and columns, without the whole table unless
        that is there. Distance is right only where a rule or a rate needs it."""
        travel = self.bases[vehicle].travel
        if "tables" in vars(self):
            stack, (weight, time, distance) = self.tables[0], self.tables[1][travel][:3]
        else:
            stack, (weight, time, distance) = self.travels[travel].between(rows, columns), range(3)
            rows, columns = range(len(rows)), range(len(columns))
        cell = stack.item
        return [
            [(cell(weight, a, b), cell(time, a, b), cell(distance, a, b)) for b in columns]
            for a in rows
        ]

    def legs_through(self, vehicle: int, halts: Sequence[Halt]) -> tuple[list[int], list[Leg]]:
        """A route's rows, and its legs as the table has them."""
        base = self.bases[vehicle]
        rows = [base.start, *(halt.row for halt in halts), base.end]
        stops = [None if halt.stop is None else self.stops[halt.stop] for halt in halts]
        return rows, [
            Leg(stop, *self.legs(vehicle, [row], [column])[0][0])
            for stop, (row, column) in zip([*stops, None], pairwise(rows), strict=True)
        ]

    def driven(self, vehicle: int, halts: Sequence[Halt]) -> Driven:
        """Trace halts along the roads, and have the evaluator time them."""
        own, number = self.fleet[vehicle], self.bases[vehicle].travel
        rows, legs = self.legs_through(vehicle, halts)
        if self.clocks:
            return driven(self.clocks[number], own, rows, legs, self.terms)
        pairs = zip(pairwise(rows), legs, strict=True)
        drives = [self.travels[number].drive(*ends, leg.weight) for ends, leg in pairs]
        legs = [
            Leg(leg.stop, d.cost, d.time_ms, d.distance_cm)
            for leg, d in zip(legs, drives, strict=True)
        ]
        return Driven(drives, examine(own, legs, self.terms))

    def route(
        self, vehicle: int, halts: Sequence[Halt], name: str | None = None
    ) -> tuple[Route, Verdict]:
        own, travel = self.fleet[vehicle], self.travels[self.bases[vehicle].travel]
        drives, verdict = self.driven(vehicle, halts)
        spots = [None if halt.stop is None else travel.spot(halt.stop) for halt in halts]
        calls = list(map(Call, (leg.stop for leg in verdict.legs), [*spots, None], drives))
        route = evaluate_route(travel.graph, own, calls, verdict)
        route = replace(route, id=name or own.name)
        if travel.graph and self._names_profiles:
            other = None if travel.graph is self.graph else travel.graph
            route = replace(route, profile=travel.graph.report.profile, _graph=other)
        return route, verdict

    @cached_property
    def _names_profiles(self) -> bool:
        return any(vehicle.profile for vehicle in self.fleet)


def depots_of(fleet: Sequence[Vehicle], depot: Place | None) -> list[Place]:
    """Wherever a vehicle starts, ends or reloads, in the order of the table's rows."""
    places = (at for v in fleet for at in (v.start, v.end, reload_place(v, depot)))
    return [at for at in dict.fromkeys(places) if at is not None]


def bases_of(fleet: Sequence[Vehicle], depot: Place | None, travels: Sequence[int]) -> list[Base]:
    row_of = {at: row for row, at in enumerate([None, *depots_of(fleet, depot)])}
    return [
        Base(row_of[v.start], row_of[v.end], row_of[reload_place(v, depot)], travel)
        for v, travel in zip(fleet, travels, strict=True)
    ]
