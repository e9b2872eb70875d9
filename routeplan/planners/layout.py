"""Stops and a depot laid out on the roads, with the travel table that a tour search needs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from routeplan.arrays import Array
from routeplan.clock import DAY_S, LATEST_TIME_S
from routeplan.errors import InputError, raise_problems
from routeplan.model import LARGEST_LOAD, Location, Route, Stop, Unserved
from routeplan.network.costs import Costs
from routeplan.network.graph import Graph
from routeplan.network.poses import Path, Spot, Terminal, arrivals, departures
from routeplan.network.router import Router, Table
from routeplan.network.snap import Snapper
from routeplan.planners.evaluator import Call, Rules, evaluate_route
from routeplan.planners.options import TourOptions, within
from routeplan.planners.placing import place_depot, place_stops
from routeplan.planners.tours.problem import NEVER, new_stops, new_vehicles
from routeplan.planners.tours.state import Order
from routeplan.progress import Progress

MOST_STOPS = 12_000
LOAD_SCALE = 10**6
DEPOT = 0
"""The depot's row (leaving) and column (coming back) in the table."""


@dataclass(frozen=True)
class Layout:
    """`stops`, `spots` and `records` run in parallel, and hold the stops that are on the roads."""

    router: Router
    options: TourOptions
    stops: list[Stop]
    spots: list[Spot]
    records: Array
    unplaced: list[Unserved]
    sources: list[Terminal]
    targets: list[Terminal]
    table: Table

    def vehicles(self, count: int) -> Array:
        vehicles = new_vehicles(count, DEPOT, DEPOT)
        if self.options.shift:
            vehicles["shift_start"], vehicles["shift_end"] = map(to_ms, self.options.shift)
        return vehicles

    def route(self, name: str, order: Order, rules: Rules) -> Route:
        """Trace an order along the roads, and have the evaluator time it."""
        calls, at = [], DEPOT
        for stop, pose in order:
            calls.append(Call(self.stops[stop], self.spots[stop], self._path(at, pose)))
            at = pose
        route, broken = evaluate_route(self.router.costs, name, calls, self._path(at, DEPOT), rules)
        if broken:
            raise AssertionError(f"The search broke a rule on route {name}: {broken[0]}")
        return route

    def _path(self, row: int, column: int) -> Path | None:
        source, target = self.sources[row], self.targets[column]
        if not (source and target):
            return None
        path = self.router.path(source, target, self.table.cost[row, column])
        if path is None:
            raise AssertionError("The travel table holds a leg that cannot be traced.")
        return path


def lay_out(
    graph: Graph,
    stops: Sequence[Stop],
    depot: Location | None,
    options: TourOptions,
    *,
    returns: bool,
    progress: Progress,
) -> Layout:
    """Snap the stops to roads that the depot can reach (and return from), and build the table."""
    check_stops(stops)
    stops = [in_shift(stop, options.shift) for stop in stops]
    costs = Costs(graph, options.minimize, options.u_turns)
    snapper = Snapper(costs)
    start: Terminal = ()
    end: Terminal = ()
    if depot:
        home = place_depot(snapper, depot, options.max_snap_m, returns=returns)
        start, usable = departures(graph, home), snapper.reached_from(home)
        if returns:
            end, usable = arrivals(graph, home), usable & snapper.leading_to(home)
    else:
        usable = snapper.busiest_part(
            [stop.location for stop in stops if stop.location], options.max_snap_m
        )
    placed = place_stops(snapper, stops, options.max_snap_m, usable)
    on_roads = [(s, spot) for s, spot in zip(stops, placed, strict=True) if isinstance(spot, Spot)]
    poses = [snapper.poses(spot, usable) for _, spot in on_roads]
    singly: list[Terminal] = [(pose,) for terminal in poses for pose in terminal]

    records = new_stops([len(terminal) for terminal in poses], first_pose=DEPOT + 1)
    for record, (stop, _) in zip(records, on_roads, strict=True):
        record["service"] = to_ms(options.service_s if stop.service_s is None else stop.service_s)
        record["opens"] = to_ms(stop.window_start_s or 0)
        record["closes"] = NEVER if stop.window_end_s is None else to_ms(stop.window_end_s)
        record["demand"] = round(stop.demand * LOAD_SCALE)
    router = Router(costs)
    sources, targets = [start, *singly], [end, *singly]
    return Layout(
        router=router,
        options=options,
        stops=[stop for stop, _ in on_roads],
        spots=[spot for _, spot in on_roads],
        records=records,
        unplaced=[each for each in placed if isinstance(each, Unserved)],
        sources=sources,
        targets=targets,
        table=router.table(sources, targets, jobs=options.jobs, progress=progress),
    )


def to_ms(seconds: float) -> int:
    return round(seconds * 1000)


def check_stops(stops: Sequence[Stop]) -> None:
    """Stops made in Python have not been through the list reader's checks."""
    if len(stops) > MOST_STOPS:
        raise InputError(
            f"The list has {len(stops):,} stops, and the limit is {MOST_STOPS:,}. Split it by area."
        )
    problems, seen = [], set()
    for stop in stops:
        found = [
            *within("demand", stop.demand, 0, LARGEST_LOAD),
            *within("service_s", stop.service_s, 0, LATEST_TIME_S),
            *within("window_start_s", stop.window_start_s, 0, LATEST_TIME_S),
            *within("window_end_s", stop.window_end_s, stop.window_start_s or 0, LATEST_TIME_S),
            *within("lat", stop.location.lat if stop.location else 0, -180, 180),
            *within("lon", stop.location.lon if stop.location else 0, -180, 180),
            *(["another stop has the same id."] if stop.id in seen else []),
        ]
        seen.add(stop.id)
        problems += [f"Stop {stop.id}: {problem}" for problem in found]
    raise_problems(problems)


def in_shift(stop: Stop, shift: tuple[float, float] | None) -> Stop:
    """Under a shift that runs past midnight, a window of 01:00 to 02:00 means the next day's."""
    if not shift or shift[1] <= DAY_S:
        return stop
    opens, closes = stop.window_start_s, stop.window_end_s
    if closes is not None and (closes >= shift[0] or (opens or 0) + DAY_S > shift[1]):
        return stop
    if closes is None and (opens is None or opens >= shift[0] or opens + DAY_S > shift[1]):
        return stop
    return replace(
        stop,
        window_start_s=None if opens is None else opens + DAY_S,
        window_end_s=None if closes is None else closes + DAY_S,
    )
