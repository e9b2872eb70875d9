"""An instance for a problem whose travel is by its own tables, by the roads, or by both."""

import logging
from dataclasses import replace

import numpy as np

from routeplan.clock import LATEST_TIME_S
from routeplan.errors import InputError
from routeplan.model import Stop, Vehicle
from routeplan.network.graph import Graph
from routeplan.planners.problems.given_travel import GivenTravel, RoadUse, stacked
from routeplan.planners.problems.options import ProblemOptions
from routeplan.planners.problems.roads import Epoch, on_roads
from routeplan.planners.vrp.evaluate.stages import Terms
from routeplan.planners.vrp.instance import Instance, bases_of, depots_of
from routeplan.planners.vrp.opening import common, with_windows
from routeplan.planners.vrp.travel import NOWHERE, Curves, Travel
from routeplan.problem import Problem
from routeplan.progress import Progress

log = logging.getLogger(__name__)

_LEAST_PER_HOUR = 0.001
"""Of plans that cost the same, the one with less travel is better."""


def instance_on_tables(
    problem: Problem, graph: Graph | None, options: ProblemOptions, progress: Progress
) -> tuple[Instance, Epoch]:
    """Its times count from the epoch's midnight."""
    drivers = [vehicle for vehicle in problem.fleet if _needs_roads(problem, vehicle, graph)]
    roads, epoch = None, Epoch()
    if graph and drivers:
        roads, epoch = on_roads(problem, drivers, graph, options, progress)
    elif graph:
        log.info("The request's own matrices are used, and not the roads.")
    fleet = [_vehicle(problem, vehicle, epoch) for vehicle in problem.fleet]
    by_name = {s.name: replace(s, more_windows=epoch.shifted(s.windows)) for s in problem.stops}
    stops, depots = list(by_name.values()), ["", *map(str, depots_of(fleet, None))]
    first_row, road_rows = len(depots) + np.arange(len(stops) + 1), list[int]()
    if roads:
        stops = [_within_opening(by_name[each.id], each, roads, epoch) for each in roads.stops]
        first_row, row_of = roads.first_row - roads.first_row[0] + len(depots), dict[object, int]()
        for vehicle, base in zip(drivers, roads.bases, strict=True):
            row_of |= {vehicle.start: base.start, vehicle.end: base.end}
        road_rows = [row_of.get(site, NOWHERE) for site in depots]
        road_rows += range(roads.first_row[0], roads.first_row[-1])

    driver = {vehicle.name: number for number, vehicle in enumerate(drivers)}
    keys = [(vehicle.profile, vehicle.name in driver) for vehicle in fleet]
    users = dict(zip(keys, fleet, strict=True))
    uses = [
        (
            problem.tables[v.profile],
            RoadUse(roads, driver[v.name], road_rows, epoch) if roads and drives else None,
        )
        for (_, drives), v in users.items()
    ]
    sites = [*depots, *np.repeat([stop.site for stop in stops], np.diff(first_row))]
    curves = roads.tables[2] if roads else None
    stack, layers, curves = stacked(uses, sites, curves and _steady(curves, epoch))
    travels: list[Travel] = [
        GivenTravel(stack, own, curves, *use, problem.geometry, stops)
        for own, use in zip(layers, uses, strict=True)
    ]
    number_of = {key: number for number, key in enumerate(users)}
    return Instance(
        travels=travels,
        is_time_dependent=bool(roads and roads.is_time_dependent),
        terms=Terms(
            sums_priorities=True,
            ends_early=True,
            costed=frozenset(name for name, own in problem.tables.items() if own.costs is not None),
            has_curves=bool(curves),
            tolerance=roads.terms.tolerance if roads else 0,
        ),
        fleet=fleet,
        bases=bases_of(fleet, None, [number_of[key] for key in keys]),
        stops=stops,
        unplaced=[replace(u, stop=by_name[u.stop.id]) for u in (roads.unplaced if roads else ())],
        first_row=first_row,
        progress=progress,
        distance_scale=100,
    ), epoch


def _steady(curves: Curves, epoch: Epoch) -> Curves:
    """On the problem's clock, which does not change for the summer."""
    if not epoch.changes:
        return curves
    slots_s = np.arange(0, LATEST_TIME_S, slot_s := curves.slot_ms // 1000)
    slots = (slots_s + epoch.ahead_s(slots_s)) // slot_s
    return curves._replace(factors=curves.factors[:, slots % curves.factors.shape[1]])


def _vehicle(problem: Problem, vehicle: Vehicle, epoch: Epoch) -> Vehicle:
    """It is paid for its time before that is rounded."""
    assert vehicle.shift
    given, per_hour = problem.tables[vehicle.profile], vehicle.cost_per_hour or _LEAST_PER_HOUR
    [shift] = epoch.shifted([(max(vehicle.shift[0], epoch.earliest_s), vehicle.shift[1])])
    return replace(
        vehicle,
        shift=shift,
        cost_per_hour=per_hour * 100 / given.speed_factor / given.slowness,
        required_breaks=tuple(
            replace(each, windows=epoch.shifted(each.windows)) for each in vehicle.required_breaks
        ),
    )


def _within_opening(stop: Stop, placed: Stop, roads: Instance, epoch: Epoch) -> Stop:
    """With the hours of its street, if that is closed at times."""
    is_open = epoch.off_roads(placed.windows)
    hours = placed.key in roads.gated and common(is_open, stop.windows or is_open)
    return with_windows(stop, hours) if hours else stop


def _needs_roads(problem: Problem, vehicle: Vehicle, graph: Graph | None) -> bool:
    own = problem.tables[vehicle.profile]
    needs = {
        f"the profile {own.roads!r:.40} has no durations": own.durations is None,
        "geometry is asked for": problem.geometry,
        "it has a per_km and no distances": own.distances is None and vehicle.cost_per_km,
        "it has a max_distance and no distances": own.distances is None
        and vehicle.max_distance_m is not None,
    }
    why = next((why for why, holds in needs.items() if holds), "")
    if why and not graph:
        raise InputError(f"Vehicle {vehicle.name} needs roads, since {why}. Add --graph.")
    return bool(why)
