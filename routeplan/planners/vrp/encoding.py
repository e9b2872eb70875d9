"""From an instance to the record arrays that the tour search works on."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np

from routeplan.activities import stops_of
from routeplan.clock import to_ms
from routeplan.model import Stop, Vehicle, amounts
from routeplan.planners.vrp.encoding_days import encode_days
from routeplan.planners.vrp.evaluate.cargo import is_from_depot, suits
from routeplan.planners.vrp.evaluate.day import USUAL_START_MS, Day, Window
from routeplan.planners.vrp.evaluate.stages import Terms, day_of
from routeplan.planners.vrp.initial_state import initial_state
from routeplan.planners.vrp.instance import Instance
from routeplan.planners.vrp.objective import FleetGoal, Rates, travel_cost, with_ties_broken
from routeplan.planners.vrp.requests import requests_of
from routeplan.planners.vrp.search.problem import ProblemData, make_problem, new_stops, new_types
from routeplan.planners.vrp.search.rules import (
    BREAK_RULES,
    HOLD,
    LOAD,
    SERVICE,
    STOP_RULES,
    TYPE_RULES,
    Rules,
)
from routeplan.planners.vrp.search.state import Itinerary
from routeplan.runtime.arrays import Array, offsets
from routeplan.runtime.infinity import INFINITY, UNREACHABLE

LOAD_SCALE = 10**6
GAP_SHARE = 1
"""Shipments trade places with those at about their time, more than with those nearby."""
FEW_STOPS = 20
"""Where travel is time-dependent, the quick price of an insertion keeps the route's departure. On a
short route one stop moves that far, so the price misleads; and there an exact one costs little."""
FIRST_CAUTION = 0.05
"""Standard deviations of delay that the search allows for, beyond what is asked."""


def encode(instance: Instance, numbers: Sequence[int]) -> tuple[ProblemData, Rules | None]:
    """The problem of serving some of the stops, which make whole requests. The rules are None if
    it needs none of them."""
    stops, terms, curves = [instance.stops[n] for n in numbers], instance.terms, instance.tables[2]
    fleet = [instance.fleet[vehicles[0]] for vehicles in instance.types]
    days = [day_of(vehicle, terms) for vehicle in fleet]
    hours = [_windows(stop, terms.margin_ms) for stop in stops]
    windows = [*hours, *(rest.windows for day in days for rest in day.rests)]
    first_window = offsets([len(each) for each in windows])
    visits, limits = _visits(stops, first_window), _limits(fleet, days)
    loads, holds, break_loads = _loads(stops, fleet)
    least_service, services = _services(stops, fleet, terms, visits, limits)
    surcharge, types = _surcharges(instance, stops, fleet), _types(instance, days)
    reloads = types["reload_pose"] >= 0
    types["capacity"] = np.where(reloads, INFINITY, holds["capacity"][:, 0])

    has_gaps, has_releases = any(each[1:] for each in hours), bool(visits["release"].any())
    is_soft = terms.soft_windows and (has_gaps or any(own[-1][1] < INFINITY for own in hours))
    has_pairs, has_rides = (visits["partner"] >= 0).any(), (visits["max_ride"] < INFINITY).any()
    idles = has_gaps or has_releases or any(day.rests or day.rest_ms for day in days)
    records = new_stops(np.diff(instance.first_row), instance.first_row[0])[list(numbers)]
    records["service"], records["demand"] = least_service, loads["delivered"][:, 0]
    records["opens"] = [each[0][0] for each in hours]
    records["closes"] = INFINITY if is_soft else [each[-1][1] for each in hours]
    _rank(records, stops, fleet, visits, terms)
    if not len(services):
        _narrow_windows(records, visits)
    gap_share = GAP_SHARE if has_pairs else None
    of_days = encode_days(stops, fleet, records, types, terms.usual_ms)
    problem = make_problem(instance.tables[0], records, types, _parking(instance), idles, gap_share)
    problem = problem._replace(**of_days)
    if terms.fewest:
        problem = problem._replace(fleet_goal=int(FleetGoal.FEWEST))
    if curves or problem.limits_weeks:
        problem = problem._replace(timed=True, counts_work=True)

    needs_whole_route = (
        loads.shape[1] > 1 or loads["collected"].any() or reloads.any()
        or any(day.has_left for day in days)
        or np.isinf(surcharge).any() or idles or is_soft or has_rides or len(services)
        or any((limits[n] < INFINITY).any() for n in ("max_stops", "max_distance", "max_driving"))
        or (has_pairs and (curves or records["demand"].any()))
    )  # fmt: skip
    if not (needs_whole_route or curves or has_pairs or surcharge.any()):
        return problem, None
    every_window = [[_whole(at) for at in window] for each in windows for window in each]
    is_tight = terms.on_time_pct or (types["max_duration"] < INFINITY).any()
    is_short = curves and len(stops) <= FEW_STOPS
    return problem, Rules(
        stops=visits,
        types=limits,
        windows=np.array(every_window, np.int64).reshape(-1, 2),
        breaks=_breaks(days, first_window[len(stops) :]),
        break_loads=break_loads,
        services=services,
        surcharge=surcharge,
        loads=loads,
        holds=holds,
        speeds=np.ascontiguousarray(1 / curves.factors, float) if curves else np.zeros((0, 1)),
        slot_ms=curves.slot_ms if curves else 1,
        risk=terms.risk(FIRST_CAUTION),
        usual_start=USUAL_START_MS,
        last_opening=max((each[-1][0] for each in hours), default=0),
        allows_lateness=is_soft,
        has_pairs=bool(has_pairs),
        has_rides=bool(has_rides),
        has_gaps=has_gaps,
        has_releases=has_releases,
        checks_insertions=bool(needs_whole_route or is_tight or is_short),
    )


def search_rates(instance: Instance) -> list[Rates]:
    """By type of vehicle."""
    return with_ties_broken([instance.terms.rates(instance.fleet[v[0]]) for v in instance.types])


def may_idle(problem: ProblemData, rules: Rules | None) -> bool:
    """Whether another order of its stops can make a route wait or reload more."""
    has_gaps = rules is not None and (rules.has_gaps or rules.has_releases)
    return problem.may_wait or has_gaps or bool(problem.types["reload_time"].any())


def with_changes_priced(
    problem: ProblemData, earlier: Sequence[Itinerary], change_ms: int
) -> ProblemData:
    """A leg between two of the earlier stops weighs more, unless one led to the other."""
    orders, poses = [stops_of(own) for _, own in earlier], problem.stops[["first_pose", "end_pose"]]
    rows_of = {stop: range(*poses[stop].tolist()) for order in orders for stop in order}
    tables, rows = problem.tables.copy(), [row for own in rows_of.values() for row in own]
    for layer in np.unique(problem.types["weight_layer"]):
        for row in rows:
            weights = tables[layer, row, rows]
            is_leg = (weights > 0) & (weights < UNREACHABLE - change_ms - 1)
            tables[layer, row, rows] = weights + change_ms * is_leg
        for a, b in (leg for order in orders for leg in pairwise(order)):
            cells = np.ix_(rows_of[a], rows_of[b])
            tables[layer][cells] = problem.tables[layer][cells]
    return problem._replace(tables=tables)


def _whole(value: float | None, scale: int = 1) -> int:
    return INFINITY if value in (None, math.inf) else round((value or 0) * scale)


def _types(instance: Instance, days: Sequence[Day]) -> Array:
    types = new_types([len(vehicles) for vehicles in instance.types])
    types["distance_scale"] = instance.distance_scale
    every = zip(types, instance.types, days, search_rates(instance), strict=True)
    for own, (number, *_), day, rates in every:
        vehicle, base = instance.fleet[number], instance.bases[number]
        own["start_pose"], own["end_pose"] = base.start, base.end
        if vehicle.reload_s is not None:
            own["reload_pose"], own["reload_time"] = base.reload, to_ms(vehicle.reload_s)
        own["shift_start"], own["max_duration"] = day.earliest, _whole(day.longest)
        own["shift_end"] = _whole(day.end - instance.terms.margin_ms)
        for name, layer in instance.tables[1][base.travel]._asdict().items():
            own[f"{name}_layer"] = layer
        for name, rate in rates._asdict().items():
            own[name] = rate
        if day.has_left or day.ends_early:
            own["leave_by"] = day.earliest
        if day.has_left:  # it must drive to its end, even with no stop
            [[(weight, time, distance)]] = instance.legs(number, [base.start], [base.end])
            own["fixed"] = -travel_cost(rates, weight, time, distance, 0)
            own["has_left"] = initial_state(vehicle).is_away
    return types


def _parking(instance: Instance) -> Array:
    by_stop = [instance.terms.parking_ms(stop) for stop in instance.stops]
    spots = (instance.travels[0].spot(number) for number in range(len(by_stop)))
    places = [spot[:2] for spot in spots if spot and instance.graph]
    if not any(by_stop) and len(set(places)) == len(places):
        return np.zeros(0, np.int32)
    by_pose = np.repeat(by_stop, np.diff(instance.first_row))
    return np.append(np.full(instance.first_row[0], -1), by_pose).astype(np.int32)


def _windows(stop: Stop, margin_ms: int) -> list[Window]:
    windows = [(_whole(a, 1000), _whole(b, 1000)) for a, b in stop.windows] or [(0, INFINITY)]
    return [(a, b if b == INFINITY else max(b - margin_ms, a)) for a, b in windows]


def _visits(stops: Sequence[Stop], first_window: Array) -> Array:
    visits, count = np.zeros(len(stops), STOP_RULES), len(stops)
    visits["first_window"], visits["end_window"] = first_window[:count], first_window[1 : count + 1]
    visits["partner"] = [
        next((other for other in request.stops if other != number), -1)
        for number, request in enumerate(requests_of(stops))
    ]
    visits["is_dropoff"] = [stop.event == "dropoff" for stop in stops]
    visits["max_ride"] = [_whole(stop.max_ride_s, 1000) for stop in stops]
    visits["release"] = [to_ms(stop.release_s or 0) for stop in stops]
    visits["is_from_depot"] = list(map(is_from_depot, stops))
    return visits


def _rank(
    records: Array, stops: Sequence[Stop], fleet: Sequence[Vehicle], visits: Array, terms: Terms
) -> None:
    """A request counts at its first visit. During the day, what has been picked up comes before all
    else, and what was planned before what is new and of the same priority."""
    planned = frozenset[str]().union(*(initial_state(vehicle).planned for vehicle in fleet))
    riding = frozenset[str]().union(*(initial_state(vehicle).riding for vehicle in fleet))
    ranks = [(s.key not in riding, -s.priority, s.key not in planned) for s in stops]
    level_of = {rank: level for level, rank in enumerate(sorted(set(ranks)))}
    is_paired = visits["partner"] >= 0
    if terms.sums_priorities:  # then the count of visits decides
        records["worth"] = (1 + is_paired) * [1 + s.priority * (len(stops) + 1) for s in stops]
    else:
        records["level"] = [level_of[rank] for rank in ranks]
    records["level"][is_paired & (visits["is_dropoff"] > 0)] = -1


def _narrow_windows(records: Array, visits: Array) -> None:
    """By what a longest ride implies, so that more insertions are ruled out at once."""
    is_pickup = (visits["partner"] >= 0) & (visits["is_dropoff"] == 0)
    pickups = np.flatnonzero(is_pickup & (visits["max_ride"] < INFINITY))
    dropoffs = visits["partner"][pickups]
    most = visits["max_ride"][pickups] + records["service"][pickups]
    opens, closes = records["opens"], records["closes"]
    opens[pickups] = np.maximum(opens[pickups], opens[dropoffs] - most).clip(max=closes[pickups])
    closes[dropoffs] = np.minimum(closes[dropoffs], closes[pickups] + most).clip(opens[dropoffs])


def _loads(stops: Sequence[Stop], fleet: Sequence[Vehicle]) -> tuple[Array, Array, Array]:
    """Of the stops, of the vehicles, and at most during each break."""
    during = [
        each
        for vehicle in fleet
        for each in [b.max_load for b in vehicle.required_breaks] or [{} for _ in vehicle.breaks]
    ]
    limited = (*(vehicle.capacity for vehicle in fleet), *during)
    kinds = sorted({kind for goods in limited for kind in amounts(goods)}) or [""]

    def whole(goods: Iterable[object], otherwise: int = 0) -> Array:
        rows = (
            [round(own[k] * LOAD_SCALE) if k in own else otherwise for k in kinds]
            for own in map(amounts, goods)
        )
        return np.array(list(rows), np.int64).reshape(-1, len(kinds))

    loads = np.zeros((len(stops), len(kinds)), LOAD)
    demand = whole(stop.demand for stop in stops)
    sign = np.array([{"": 0, "pickup": 1, "dropoff": -1}[stop.event] for stop in stops], int)
    loads["delivered"], loads["carried"] = demand * (sign == 0)[:, None], demand * sign[:, None]
    loads["collected"] = whole(stop.pickup for stop in stops)
    holds = np.zeros((len(fleet), len(kinds)), HOLD)
    holds["capacity"] = whole((vehicle.capacity for vehicle in fleet), INFINITY)
    holds["collected"] = whole(initial_state(vehicle).returning for vehicle in fleet)
    holds["carried"] = whole(initial_state(vehicle).carried for vehicle in fleet)
    return loads, holds, whole(during if any(during) else (), INFINITY)


def _services(
    stops: Sequence[Stop], fleet: Sequence[Vehicle], terms: Terms, visits: Array, limits: Array
) -> tuple[Array, Array]:
    """Each stop's least; and by vehicle type, if any is more. It numbers the sites too. A setup
    that can never be saved counts as service."""
    services = np.zeros((0, len(fleet)), SERVICE)
    if not any(stop.setup_s or stop.setup_by_type or stop.service_by_type for stop in stops):
        return np.array([terms.service_ms(stop) for stop in stops], np.int64), services
    uses = Counter([*(stop.place for stop in stops), *(vehicle.start for vehicle in fleet)])
    site_of = {place: number for number, place in enumerate(uses)}
    visits["site"] = [site_of[stop.place] for stop in stops]
    limits["start_site"] = [site_of[vehicle.start] for vehicle in fleet]
    times = [
        [(terms.setup_ms(s, v.type), terms.service_ms(s, v.type)) for v in fleet] for s in stops
    ]
    every, is_alone = np.array(times, SERVICE), [uses[stop.place] == 1 for stop in stops]
    every["service"][is_alone] += every["setup"][is_alone]
    every["setup"][is_alone] = 0
    least = every["service"].min(axis=1)
    return least, every if every["setup"].any() or (least < every["service"].T).any() else services


def _limits(fleet: Sequence[Vehicle], days: Sequence[Day]) -> Array:
    limits, first = np.zeros(len(fleet), TYPE_RULES), offsets([len(day.rests) for day in days])
    limits["first_break"], limits["end_break"] = first[:-1], first[1:]
    for own, vehicle, day in zip(limits, fleet, days, strict=True):
        own["max_stops"], own["max_driving"] = _whole(vehicle.max_stops), _whole(day.max_driving)
        own["max_distance"], own["rest_length"] = _whole(vehicle.max_distance_m, 100), day.rest_ms
        own["max_stint_driving"], own["max_stint_work"] = map(_whole, day.longest_stint)
        own["stint_driving"], own["stint_work"] = day.first_stint
    return limits


def _breaks(days: Sequence[Day], first_window: Array) -> Array:
    rests = [(rest.length, day.rests_are_required) for day in days for rest in day.rests]
    pairs = zip(pairwise(first_window.tolist()), rests, strict=True)
    return np.array([(*windows, *rest) for windows, rest in pairs], BREAK_RULES)


def _surcharges(instance: Instance, stops: Sequence[Stop], fleet: Sequence[Vehicle]) -> Array:
    surcharge = np.zeros((len(stops), len(fleet)), np.float32)
    owner = {key: number for number, v in enumerate(fleet) for key in initial_state(v).planned}
    terms, rates = instance.terms, np.array([own.penalties for own in search_rates(instance)])
    for row, stop in zip(surcharge, stops, strict=True):
        if stop.key in owner and stop.event != "dropoff":
            row[:] = rates * terms.change_ms
            row[owner[stop.key]] = 0
        if stop.territory or (stop.usual_driver and terms.usual_ms):
            row += rates * [terms.preference_ms(stop, vehicle) for vehicle in fleet]
            row[[terms.is_barred(stop, vehicle) for vehicle in fleet]] = np.inf
        if stop.vehicle or stop.skills:
            may_serve = [suits(vehicle, stop) for vehicle in fleet]
            row[~np.array(may_serve)] = np.inf
    return surcharge
