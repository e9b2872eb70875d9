"""The one way in which plain Python asks about travel, whether on roads or on a user's matrix.

Places are rows of a table, numbered alike for every road profile of a plan.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from routeplan.model import PlaneMatrix
from routeplan.network.drive import Drive, drive
from routeplan.network.during import Hours
from routeplan.network.graph import Graph
from routeplan.network.poses import Spot, Terminal
from routeplan.network.search.curves import curve_layers
from routeplan.network.search.router import Router, new_table
from routeplan.network.search.timed import TimedRouter
from routeplan.network.speeds.speeds import Speeds, timing_of
from routeplan.network.speeds.week import SLOT_MS, midnight_ms
from routeplan.planners.vrp.timed_legs import NO_LEG, Pace, TimedLeg, leg_on_roads
from routeplan.progress import Progress, silent
from routeplan.runtime.arrays import Array
from routeplan.runtime.infinity import UNREACHABLE

NOWHERE = 0
"""The row and the column of an open start or end, from and to which travel is free."""
_ROWS_AT_ONCE = 256


class Layers(NamedTuple):
    """Where the figures of legs lie in a stack of tables."""

    weight: int
    time: int
    distance: int
    curve: int = 0


class Curves(NamedTuple):
    """By curve and by slot from midnight: a leg's time over that in the table. They repeat."""

    factors: Array
    slot_ms: int


class Travel(ABC):
    """Its `graph` is None where there are no roads."""

    graph: Graph | None = None

    @abstractmethod
    def tables(self, distances: bool, progress: Progress) -> tuple[Array, Layers, Curves | None]:
        """From every row to every column. Unless they are asked for, distances may be weights."""

    @abstractmethod
    def between(self, rows: Sequence[int], columns: Sequence[int]) -> Array:
        """Weight, time and distance, by row and column, for a few of each."""

    @abstractmethod
    def drive(self, row: int, column: int, weight: int) -> Drive:
        """A leg of a known weight, worked out afresh."""

    @abstractmethod
    def part(self, rows: Sequence[int], stops: Sequence[int]) -> "Travel":
        """Among some of the rows, which are those of some depots and of these stops."""

    def leg(self, row: int, column: int, depart_ms: int, due_ms: int) -> TimedLeg:
        """As it is at a time from midnight. Nothing is gained by arriving before `due_ms`."""
        own = self.drive(row, column, self.between([row], [column]).item(0))
        return TimedLeg(own, Pace(np.array([own.time_ms]), SLOT_MS))

    def spot(self, stop: int) -> Spot | None:
        """Where a vehicle stands for a stop, if places have geometry."""
        return None

    def points(self) -> Array | None:
        """By row, x and y on a plane; or None, and then a plan is never divided."""
        return None

    def prepare(self, progress: Progress) -> None:  # noqa: B027
        """Get ready to make many tables."""


@dataclass(frozen=True)
class RoadTravel(Travel):
    """On one profile's roads, at their mean times over some hours. A terminal of None is a place
    that the profile cannot get to."""

    graph: Graph = field()
    speeds: Speeds | None
    hours: Hours
    router: Router
    sources: list[Terminal | None]
    targets: list[Terminal | None]
    spots: list[Spot | None]
    jobs: int | None
    timed_router: TimedRouter | None = None  # if speeds or roads change through the day
    is_part: bool = False

    def tables(self, distances: bool, progress: Progress) -> tuple[Array, Layers, Curves | None]:
        ends = [own or () for own in self.sources], [own or () for own in self.targets]
        layers = Layers(0, 1, 2 if distances else 0)
        if not self.speeds:
            tables = self.router.layers(
                *ends, distances=distances, jobs=self.jobs, progress=progress
            )
            return _barred(tables, self.sources, self.targets), layers, None
        timing, slots = timing_of(self.graph, self.speeds), self.hours.slots
        tables, factors = curve_layers(
            self.router, timing, slots, ends, distances, self.jobs, progress, self.is_part
        )
        _barred(tables[:-1], self.sources, self.targets)
        curves = Curves(np.roll(factors, -midnight_ms(self.hours.day) // SLOT_MS, axis=1), SLOT_MS)
        return tables, layers._replace(curve=len(tables) - 1), curves

    def between(self, rows: Sequence[int], columns: Sequence[int]) -> Array:
        sources, targets = [self.sources[n] for n in rows], [self.targets[n] for n in columns]
        ends = [own or () for own in sources], [own or () for own in targets]
        return _barred(self.router.layers(*ends, distances=True, jobs=1), sources, targets)

    def drive(self, row: int, column: int, weight: int) -> Drive:
        source, target = self.sources[row], self.targets[column]
        if not (source and target):
            return Drive()
        path = self.router.path(source, target, weight)
        if path is None:
            raise AssertionError("The travel table holds a leg that cannot be traced.")
        return drive(self.router.costs, path)

    def leg(self, row: int, column: int, depart_ms: int, due_ms: int) -> TimedLeg:
        source, target = self.sources[row], self.targets[column]
        if not (self.timed_router and source and target):
            return NO_LEG
        return leg_on_roads(self.timed_router, source, target, depart_ms, due_ms)

    def spot(self, stop: int) -> Spot | None:
        return self.spots[stop]

    def points(self) -> Array:
        graph, points = self.graph, np.full((len(self.sources), 2), np.nan)
        rows = [row for row, own in enumerate(self.sources) if own]
        link = graph.turns.state_link[[own[0].state for own in self.sources if own]]
        point = graph.node_point[graph.tail[link]]
        lon, lat = graph.lon[point], graph.lat[point]
        points[rows] = np.column_stack([lon * np.cos(np.radians(graph.bounds[1])), lat])
        return points

    def prepare(self, progress: Progress) -> None:
        self.router.prepare(progress)

    def joined(self, more: "RoadTravel", depots: int) -> "RoadTravel":
        """With the other's stops after its own. Both have so many rows for depots."""
        sources, targets = (
            self.sources + more.sources[depots:],
            self.targets + more.targets[depots:],
        )
        return replace(self, sources=sources, targets=targets, spots=self.spots + more.spots)

    def fill_in(
        self, stack: Array, own: Layers, curves: Curves | None, first: int
    ) -> Curves | None:
        """Work out the rows and columns from the `first` on. Returns the curves, with any new ones.
        A leg to a new row takes the curve of the way back, which saves a search from every row."""
        distances = own.distance != own.weight
        outward = replace(self, sources=self.sources[first:], is_part=False)
        inward = replace(
            self, sources=self.sources[:first], targets=self.targets[first:], speeds=None
        )
        rows, _, more = outward.tables(distances, silent)
        columns = inward.tables(distances, silent)[0]
        stack[own.weight : own.weight + len(rows), first:] = rows
        stack[own.weight : own.weight + len(columns), :first, first:] = columns
        if not (curves and more):
            return curves
        stack[own.curve, first:] += len(curves.factors)
        stack[own.curve, :first, first:] = stack[own.curve, first:, :first].T
        return curves._replace(factors=np.concatenate([curves.factors, more.factors]))

    def part(self, rows: Sequence[int], stops: Sequence[int]) -> "RoadTravel":
        sources, targets = ([own[row] for row in rows] for own in (self.sources, self.targets))
        spots = [self.spots[stop] for stop in stops]
        return replace(self, sources=sources, targets=targets, spots=spots, jobs=1, is_part=True)


@dataclass
class MatrixTravel(Travel):
    """On figures that were given. There are no roads to trace."""

    stack: Array
    layers: Layers
    spots: list[Spot | None]  # by stop; or none at all
    curves: Curves | None = None

    def tables(self, distances: bool, progress: Progress) -> tuple[Array, Layers, Curves | None]:
        return self.stack, self.layers, self.curves

    def between(self, rows: Sequence[int], columns: Sequence[int]) -> Array:
        return self.stack[np.ix_(self.layers[:3], rows, columns)]

    def drive(self, row: int, column: int, weight: int) -> Drive:
        return Drive([], *(self.stack.item(layer, row, column) for layer in self.layers[:3]))

    def spot(self, stop: int) -> Spot | None:
        return self.spots[stop] if self.spots else None

    def leg(self, row: int, column: int, depart_ms: int, due_ms: int) -> TimedLeg:
        assert self.curves
        usual = self.drive(row, column, 0)
        factors = self.curves.factors[self.stack[self.layers.curve, row, column]]
        pace = Pace(usual.time_ms * factors, self.curves.slot_ms)
        time_ms = pace.time_at(depart_ms)
        cost = usual.cost + time_ms - usual.time_ms
        return TimedLeg(replace(usual, cost=cost, time_ms=time_ms), pace)

    def part(self, rows: Sequence[int], stops: Sequence[int]) -> "MatrixTravel":
        stack = self.stack[np.ix_(range(len(self.stack)), rows, rows)]
        return replace(self, stack=stack, spots=[self.spot(stop) for stop in stops])


@dataclass(frozen=True)
class PlaneTravel(Travel):
    """Between the points of a matrix that is worked out as it is needed. `nodes` are by row."""

    matrix: PlaneMatrix
    nodes: Array

    def tables(self, distances: bool, progress: Progress) -> tuple[Array, Layers, Curves | None]:
        every = range(len(self.nodes))
        stack = new_table(1, len(every), len(every))
        for first in every[::_ROWS_AT_ONCE]:
            rows = slice(first, first + _ROWS_AT_ONCE)
            stack[0, rows] = self.between(every[rows], every)[0]
        return stack, Layers(0, 0, 0), None

    def between(self, rows: Sequence[int], columns: Sequence[int]) -> Array:
        tails, heads = np.ix_(self.nodes[rows], self.nodes[columns])
        table = self.matrix.figures(tails, heads).astype(np.int32) * ((tails >= 0) & (heads >= 0))
        return np.broadcast_to(table, (3, *table.shape))

    def drive(self, row: int, column: int, weight: int) -> Drive:
        return Drive([], weight, weight, weight)

    def points(self) -> Array:
        return np.where(self.nodes[:, None] >= 0, self.matrix.points[self.nodes], np.nan)

    def part(self, rows: Sequence[int], stops: Sequence[int]) -> "PlaneTravel":
        return replace(self, nodes=self.nodes[rows])


def _barred(
    tables: Array, sources: Sequence[Terminal | None], targets: Sequence[Terminal | None]
) -> Array:
    tables[:, [own is None for own in sources]] = UNREACHABLE
    tables[:, :, [own is None for own in targets]] = UNREACHABLE
    return tables
