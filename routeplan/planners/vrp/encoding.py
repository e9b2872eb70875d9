"""From an instance to the record arrays that the tour search works on, and back."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from routeplan.clock import to_ms
from routeplan.model import Stop, Vehicle, amounts
from routeplan.planners.vrp.evaluate.timetable import USUAL_START_MS
from routeplan.planners.vrp.instance import Halt, Instance
from routeplan.planners.vrp.objective import Rates, with_ties_broken
from routeplan.planners.vrp.search.problem import Problem, make_problem, new_stops, new_types
from routeplan.planners.vrp.search.rules import STOP_RULES, TYPE_RULES, Rules
from routeplan.planners.vrp.search.state import RELOADS, Order
from routeplan.runtime.arrays import Array, offsets
from routeplan.runtime.infinity import INFINITY

LOAD_SCALE = 10**6
FIRST_CAUTION = 0.05
"""Standard deviations of delay that the search allows for, beyond what is asked."""


def encode(instance: Instance, numbers: Sequence[int]) -> tuple[Problem, Rules | None]:
    """The problem of serving some of the stops. The rules are None if it needs none of them."""
    stops, terms = [instance.stops[n] for n in numbers], instance.terms
    fleet = [instance.fleet[vehicles[0]] for vehicles in instance.types]
    kinds = sorted({kind for vehicle in fleet for kind in amounts(vehicle.capacity)}) or [""]
    delivered = _loads([stop.demand for stop in stops], kinds, 0)
    collected = _loads([stop.pickup for stop in stops], kinds, 0)
    capacity = _loads([vehicle.capacity for vehicle in fleet], kinds, INFINITY)
    windows = [
        [(_whole(a, 1000), _whole(b, 1000)) for a, b in s.windows] or [(0, INFINITY)] for s in stops
    ]
    windows = [
        [(a, b if b == INFINITY else max(b - terms.margin_ms, a)) for a, b in w] for w in windows
    ]
    is_soft = terms.soft_windows and any(each[-1][1] < INFINITY or each[1:] for each in windows)

    records = new_stops(np.diff(instance.first_row), instance.first_row[0])[list(numbers)]
    records["service"] = [terms.service_ms(stop) for stop in stops]
    records["opens"] = [each[0][0] for each in windows]
    records["closes"] = INFINITY if is_soft else [each[-1][1] for each in windows]
    records["demand"] = delivered[:, 0]
    records["level"] = np.unique([-stop.priority for stop in stops], return_inverse=True)[1]

    types, limits = _types(instance), np.array([_limits(vehicle) for vehicle in fleet], TYPE_RULES)
    reloads = types["reload_pose"] >= 0
    types["capacity"] = np.where(reloads, INFINITY, capacity[:, 0])
    idles = bool(limits["break_time"].any()) or any(len(each) > 1 for each in windows)
    problem = make_problem(instance.tables[0], records, types, _parking(instance), idles)

    if curves := instance.tables[2]:
        problem = problem._replace(timed=True, counts_work=True)

    may_serve = _may_serve(stops, fleet)
    needs_rules = (
        len(kinds) > 1 or collected.any() or reloads.any() or not may_serve.all() or idles
        or is_soft or (limits != np.array([_limits(Vehicle(""))], TYPE_RULES)).any()
    )  # fmt: skip
    if not (needs_rules or curves):
        return problem, None
    return problem, Rules(
        stops=np.array(list(pairwise(offsets([len(each) for each in windows]))), STOP_RULES),
        types=limits,
        windows=np.array([window for each in windows for window in each], np.int64).reshape(-1, 2),
        may_serve=may_serve,
        delivered=delivered,
        collected=collected,
        capacity=capacity,
        allows_lateness=is_soft,
        usual_start=USUAL_START_MS,
        last_opening=max((each[-1][0] for each in windows), default=0),
        speeds=np.ascontiguousarray(1 / curves.factors, float) if curves else np.zeros((0, 1)),
        slot_ms=curves.slot_ms if curves else 1,
        risk=terms.risk(FIRST_CAUTION),
        walks=bool(needs_rules or terms.on_time_pct or (types["most_duration"] < INFINITY).any()),
    )


def search_rates(instance: Instance) -> list[Rates]:
    """By type of vehicle."""
    return with_ties_broken([instance.terms.rates(instance.fleet[v[0]]) for v in instance.types])


def may_idle(problem: Problem, rules: Rules | None) -> bool:
    """Whether another order of its stops can make a route wait or reload more."""
    has_gaps = rules is not None and len(rules.windows) > len(rules.stops)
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
        own["most_duration"] = _whole(vehicle.max_duration_s, 1000)
        for name, layer in instance.tables[1][base.travel]._asdict().items():
            own[f"{name}_layer"] = layer
        for name, rate in rates._asdict().items():
            own[name] = rate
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


def _loads(goods: Sequence[object], kinds: list[str], otherwise: int) -> Array:
    rows = (
        [round(own[k] * LOAD_SCALE) if k in own else otherwise for k in kinds]
        for own in map(amounts, goods)
    )
    return np.array(list(rows), np.int64).reshape(-1, len(kinds))


def _limits(vehicle: Vehicle) -> tuple[int, ...]:
    rest = (*vehicle.break_window, vehicle.break_s) if vehicle.takes_break else (0, 0, 0)
    most = _whole(vehicle.max_stops, 1), _whole(vehicle.max_distance_m, 100)
    return *most, *(_whole(seconds, 1000) for seconds in rest)


def _may_serve(stops: Sequence[Stop], fleet: Sequence[Vehicle]) -> Array:
    may_serve = np.ones((len(stops), len(fleet)), bool)
    for row, stop in zip(may_serve, stops, strict=True):
        if stop.vehicle or stop.skills:
            row[:] = [stop.vehicle in ("", v.name) and stop.skills <= v.skills for v in fleet]
    return may_serve
