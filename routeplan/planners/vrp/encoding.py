"""From an instance to the record arrays that the tour search works on, and back."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from routeplan.clock import to_ms
from routeplan.model import MOST_BREAKS, Stop, Vehicle, amounts
from routeplan.planners.vrp.evaluate.cargo import is_from_depot
from routeplan.planners.vrp.evaluate.constraints import Terms, day_of
from routeplan.planners.vrp.evaluate.day import USUAL_START_MS
from routeplan.planners.vrp.instance import Halt, Instance
from routeplan.planners.vrp.objective import Rates, travel_cost, with_ties_broken
from routeplan.planners.vrp.search.problem import Problem, make_problem, new_stops, new_types
from routeplan.planners.vrp.search.rules import BREAK, HOLD, LOAD, STOP_RULES, TYPE_RULES, Rules
from routeplan.planners.vrp.search.state import RELOADS, Order
from routeplan.planners.vrp.shipments import partners_of
from routeplan.planners.vrp.so_far import so_far
from routeplan.runtime.arrays import Array, offsets
from routeplan.runtime.infinity import INFINITY

LOAD_SCALE = 10**6
GAP_SHARE = 1
"""Shipments trade places with those at about their time, more than with those nearby."""
FIRST_CAUTION = 0.05
"""Standard deviations of delay that the search allows for, beyond what is asked."""


def encode(instance: Instance, numbers: Sequence[int]) -> tuple[Problem, Rules | None]:
    """The problem of serving some of the stops, which include both ends of any shipment. The rules
    are None if it needs none of them."""
    stops, terms, curves = [instance.stops[n] for n in numbers], instance.terms, instance.tables[2]
    fleet = [instance.fleet[vehicles[0]] for vehicles in instance.types]
    windows = [_windows(stop, terms.margin_ms) for stop in stops]
    is_soft = terms.soft_windows and any(each[-1][1] < INFINITY or each[1:] for each in windows)
    requests, (loads, holds) = _requests(stops, windows), _loads(stops, fleet)
    limits, breaks = _limits(fleet, terms)
    surcharge = _surcharges(instance, stops, fleet)

    records = new_stops(np.diff(instance.first_row), instance.first_row[0])[list(numbers)]
    records["service"] = [terms.service_ms(stop) for stop in stops]
    records["opens"] = [each[0][0] for each in windows]
    records["closes"] = INFINITY if is_soft else [each[-1][1] for each in windows]
    records["demand"], records["level"] = loads["delivered"][:, 0], _levels(stops, fleet, requests)
    _narrow_windows(records, requests)

    types = _types(instance)
    reloads, has_left = types["reload_pose"] >= 0, (types["leave_by"] < INFINITY).any()
    types["capacity"] = np.where(reloads, INFINITY, holds["capacity"][:, 0])
    has_pairs, has_releases = (requests["partner"] >= 0).any(), requests["release"].any()
    has_rides = (requests["longest_ride"] < INFINITY).any()
    has_gaps = any(len(each) > 1 for each in windows)
    idles = has_gaps or limits["breaks"].any() or limits["rest_length"].any()
    problem = make_problem(
        instance.tables[0],
        records,
        types,
        _parking(instance),
        bool(idles or has_releases),
        GAP_SHARE if has_pairs else None,
    )
    if curves:
        problem = problem._replace(timed=True, counts_work=True)

    walks = (
        loads.shape[1] > 1 or loads["collected"].any() or reloads.any() or has_left
        or np.isinf(surcharge).any() or idles or is_soft or has_rides or has_releases
        or (limits["most_stops"] < INFINITY).any() or (limits["most_distance"] < INFINITY).any()
        or (has_pairs and (curves or records["demand"].any()))
    )  # fmt: skip
    if not (walks or curves or has_pairs or surcharge.any()):
        return problem, None
    return problem, Rules(
        stops=requests,
        types=limits,
        windows=np.array([window for each in windows for window in each], np.int64).reshape(-1, 2),
        breaks=breaks,
        surcharge=surcharge,
        loads=loads,
        holds=holds,
        speeds=np.ascontiguousarray(1 / curves.factors, float) if curves else np.zeros((0, 1)),
        slot_ms=curves.slot_ms if curves else 1,
        risk=terms.risk(FIRST_CAUTION),
        usual_start=USUAL_START_MS,
        last_opening=max((each[-1][0] for each in windows), default=0),
        allows_lateness=is_soft,
        has_pairs=bool(has_pairs),
        has_rides=bool(has_rides),
        has_releases=bool(has_releases),
        has_choices=bool(idles or is_soft or has_rides),
        walks=bool(walks or terms.on_time_pct or (types["most_duration"] < INFINITY).any()),
    )


def search_rates(instance: Instance) -> list[Rates]:
    """By type of vehicle."""
    return with_ties_broken([instance.terms.rates(instance.fleet[v[0]]) for v in instance.types])


def may_idle(problem: Problem, rules: Rules | None) -> bool:
    """Whether another order of its stops can make a route wait or reload more."""
    has_gaps = rules is not None and (len(rules.windows) > len(rules.stops) or rules.has_releases)
    return problem.may_wait or has_gaps or bool(problem.types["reload_time"].any())


def halts_of(instance: Instance, numbers: Sequence[int], vehicle: int, order: Order) -> list[Halt]:
    halts = []
    for stop, pose in order:
        if pose >= RELOADS:
            halts.append(Halt(None, instance.bases[vehicle].reload))
        halts.append(Halt(numbers[stop], pose % RELOADS))
    return halts


def order_of(numbers: Sequence[int], halts: Sequence[Halt]) -> Order:
    position, order, reloads = {number: index for index, number in enumerate(numbers)}, [], 0
    for stop, row in halts:
        if stop is not None:
            order.append((position[stop], row + reloads))
        reloads = RELOADS if stop is None else 0
    return order


def _types(instance: Instance) -> Array:
    types = new_types([len(vehicles) for vehicles in instance.types])
    for own, vehicles, rates in zip(types, instance.types, search_rates(instance), strict=True):
        vehicle, base = instance.fleet[vehicles[0]], instance.bases[vehicles[0]]
        own["start_pose"], own["end_pose"] = base.start, base.end
        if vehicle.reload_s is not None:
            own["reload_pose"], own["reload_time"] = base.reload, to_ms(vehicle.reload_s)
        if vehicle.shift:
            own["shift_start"], own["shift_end"] = (_whole(at, 1000) for at in vehicle.shift)
            own["shift_end"] -= instance.terms.margin_ms
        own["shift_start"] = max(own["shift_start"], to_ms(so_far(vehicle).free_s))
        own["most_duration"] = _whole(vehicle.max_duration_s, 1000)
        for name, layer in instance.tables[1][base.travel]._asdict().items():
            own[f"{name}_layer"] = layer
        for name, rate in rates._asdict().items():
            own[name] = rate
        if so_far(vehicle).has_left:  # it must drive to its end, even with no stop
            [[(weight, time, distance)]] = instance.legs(vehicles[0], [base.start], [base.end])
            own["leave_by"], own["fixed"] = (
                own["shift_start"],
                -travel_cost(rates, weight, time, distance, 0),
            )
    return types


def _parking(instance: Instance) -> Array:
    by_stop = [instance.terms.parking_ms(stop) for stop in instance.stops]
    spots = (instance.travels[0].spot(number) for number in range(len(by_stop)))
    places = [spot[:2] for spot in spots if spot and instance.graph]
    if not any(by_stop) and len(set(places)) == len(places):
        return np.zeros(0, np.int32)
    by_pose = np.repeat(by_stop, np.diff(instance.first_row))
    return np.append(np.full(instance.first_row[0], -1), by_pose).astype(np.int32)


def _whole(value: float | None, scale: int) -> int:
    return INFINITY if value in (None, math.inf) else round((value or 0) * scale)


def _windows(stop: Stop, margin_ms: int) -> list[tuple[int, int]]:
    windows = [(_whole(a, 1000), _whole(b, 1000)) for a, b in stop.windows] or [(0, INFINITY)]
    return [(a, b if b == INFINITY else max(b - margin_ms, a)) for a, b in windows]


def _requests(stops: Sequence[Stop], windows: Sequence[Sequence[object]]) -> Array:
    requests, first = np.zeros(len(stops), STOP_RULES), offsets([len(each) for each in windows])
    requests["first_window"], requests["end_window"] = first[:-1], first[1:]
    requests["partner"] = partners = partners_of(stops)
    requests["is_dropoff"] = [stop.event == "dropoff" for stop in stops]
    requests["longest_ride"] = [
        INFINITY if partner < 0 else _whole(stop.max_ride_s, 1000)
        for stop, partner in zip(stops, partners, strict=True)
    ]
    requests["release"] = [to_ms(stop.release_s or 0) for stop in stops]
    requests["is_from_depot"] = list(map(is_from_depot, stops))
    return requests


def _levels(stops: Sequence[Stop], fleet: Sequence[Vehicle], requests: Array) -> Array:
    """A shipment counts once. During the day, what has been picked up comes before all else, and
    what was planned before what is new and of the same priority."""
    planned = frozenset[str]().union(*(so_far(vehicle).planned for vehicle in fleet))
    riding = frozenset[str]().union(*(so_far(vehicle).riding for vehicle in fleet))
    ranks = [(s.key not in riding, -s.priority, s.key not in planned) for s in stops]
    level_of = {rank: level for level, rank in enumerate(sorted(set(ranks)))}
    is_second = (requests["is_dropoff"] > 0) & (requests["partner"] >= 0)
    return np.where(is_second, -1, [level_of[rank] for rank in ranks])


def _narrow_windows(records: Array, requests: Array) -> None:
    """By what a longest ride implies, so that more insertions are ruled out at once."""
    pickups = np.flatnonzero((requests["longest_ride"] < INFINITY) & (requests["is_dropoff"] == 0))
    dropoffs = requests["partner"][pickups]
    most = requests["longest_ride"][pickups] + records["service"][pickups]
    opens, closes = records["opens"], records["closes"]
    opens[pickups] = np.maximum(opens[pickups], opens[dropoffs] - most).clip(max=closes[pickups])
    closes[dropoffs] = np.minimum(closes[dropoffs], closes[pickups] + most).clip(opens[dropoffs])


def _loads(stops: Sequence[Stop], fleet: Sequence[Vehicle]) -> tuple[Array, Array]:
    kinds = sorted({kind for vehicle in fleet for kind in amounts(vehicle.capacity)}) or [""]

    def whole(goods: Iterable[object], otherwise: int = 0) -> Array:
        rows = (
            [round(own[k] * LOAD_SCALE) if k in own else otherwise for k in kinds]
            for own in map(amounts, goods)
        )
        return np.array(list(rows), np.int64).reshape(-1, len(kinds))

    loads, holds = (
        np.zeros((len(stops), len(kinds)), LOAD),
        np.zeros((len(fleet), len(kinds)), HOLD),
    )
    demand = whole(stop.demand for stop in stops)
    sign = np.array([{"": 0, "pickup": 1, "dropoff": -1}[stop.event] for stop in stops], int)[
        :, None
    ]
    loads["delivered"], loads["carried"] = demand * (sign == 0), demand * sign
    loads["collected"] = whole(stop.pickup for stop in stops)
    holds["capacity"] = whole((vehicle.capacity for vehicle in fleet), INFINITY)
    holds["collected"] = whole(so_far(vehicle).returning for vehicle in fleet)
    holds["carried"] = whole(so_far(vehicle).carried for vehicle in fleet)
    return loads, holds


def _limits(fleet: Sequence[Vehicle], terms: Terms) -> tuple[Array, Array]:
    """And the breaks."""
    limits, breaks = np.zeros(len(fleet), TYPE_RULES), np.zeros((len(fleet), MOST_BREAKS), BREAK)
    for number, vehicle in enumerate(fleet):
        day = day_of(vehicle, terms)
        most = _whole(vehicle.max_stops, 1), _whole(vehicle.max_distance_m, 100)
        longest = (_whole(limit, 1) for limit in day.longest_stint)
        limits[number] = *most, len(day.rests), *longest, day.rest_ms, *day.first_stint, 0, 0, 0
        breaks[number, : len(day.rests)] = list(map(tuple, day.rests))
    return limits, breaks


def _surcharges(instance: Instance, stops: Sequence[Stop], fleet: Sequence[Vehicle]) -> Array:
    surcharge = np.zeros((len(stops), len(fleet)), np.float32)
    owner = {key: number for number, v in enumerate(fleet) for key in so_far(v).planned}
    change = [rates.penalties * instance.terms.change_ms for rates in search_rates(instance)]
    for row, stop in zip(surcharge, stops, strict=True):
        if stop.key in owner and stop.event != "dropoff":
            row[:] = change
            row[owner[stop.key]] = 0
        if stop.vehicle or stop.skills:
            row[[not (stop.vehicle in ("", v.name) and stop.skills <= v.skills) for v in fleet]] = (
                np.inf
            )
    return surcharge
