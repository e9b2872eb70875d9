"""From a instance to the whole numbers that the tour search works on, and back."""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from routeplan.clock import to_ms
from routeplan.model import Stop, Vehicle, amounts
from routeplan.planners.vrp.instance import Halt, Instance
from routeplan.planners.vrp.search import problem as plain
from routeplan.planners.vrp.search.problem import UNSERVED_COST, Problem
from routeplan.planners.vrp.search.rules import STOP_RULES, VEHICLE_RULES, Rules
from routeplan.planners.vrp.search.state import RELOADS, Order
from routeplan.runtime.arrays import Array, offsets
from routeplan.runtime.infinity import INFINITY

LOAD_SCALE = 10**6
_PRIZES_IN_ALL = 2**23


def encode(
    instance: Instance, numbers: Sequence[int], late_price: float | None = None
) -> tuple[Problem, Rules | None]:
    """The problem of serving some of the stops. The rules are None if it needs none of them."""
    stops, fleet, terms = [instance.stops[n] for n in numbers], instance.fleet, instance.terms
    kinds = sorted({kind for vehicle in fleet for kind in amounts(vehicle.capacity)}) or [""]
    delivered = _loads([stop.demand for stop in stops], kinds, 0)
    collected = _loads([stop.pickup for stop in stops], kinds, 0)
    capacity = _loads([vehicle.capacity for vehicle in fleet], kinds, INFINITY)
    windows = [
        [(_whole(a, 1000), _whole(b, 1000)) for a, b in s.windows] or [(0, INFINITY)] for s in stops
    ]

    records = plain.new_stops(np.diff(instance.first_row), instance.first_row[0])[list(numbers)]
    records["service"] = [
        to_ms(terms.service_s if s.service_s is None else s.service_s) for s in stops
    ]
    records["opens"] = [each[0][0] for each in windows]
    records["closes"] = [each[-1][1] for each in windows] if late_price is None else INFINITY
    records["demand"], records["prize"] = delivered[:, 0], _prizes(stops)

    vehicles = plain.new_vehicles(len(fleet), 0, 0)
    reloads = np.array([vehicle.reload_s is not None for vehicle in fleet])
    vehicles["start_pose"], vehicles["end_pose"], reload_row = np.array(instance.bases).T
    vehicles["reload_pose"] = np.where(reloads, reload_row, -1)
    vehicles["reload_time"] = [to_ms(vehicle.reload_s or 0) for vehicle in fleet]
    vehicles["shift_start"], vehicles["shift_end"] = np.array(
        [[_whole(time_s, 1000) for time_s in v.shift or (0, math.inf)] for v in fleet]
    ).T
    vehicles["capacity"] = np.where(reloads, INFINITY, capacity[:, 0])
    per_unit = 60_000 if instance.options.minimize == "time" else 100_000
    vehicles["fixed_cost"] = [round(vehicle.fixed_cost * per_unit) for vehicle in fleet]
    problem = plain.make_problem(instance.table.cost, instance.table.time_ms, records, vehicles)

    limits = np.array([_limits(vehicle) for vehicle in fleet], VEHICLE_RULES)
    may_serve, differ = _may_serve(stops, fleet), bool((vehicles != vehicles[0]).any())
    needs_rules = (
        len(kinds) > 1 or collected.any() or reloads.any() or not may_serve.all() or differ
        or (limits != np.array([_limits(Vehicle(""))], VEHICLE_RULES)).any()
        or late_price is not None or any(len(each) > 1 for each in windows)
    )  # fmt: skip
    if not needs_rules:
        return problem, None
    first = offsets([len(each) for each in windows])
    distance = instance.table.distance_cm
    return problem, Rules(
        stops=np.array(list(pairwise(first)), STOP_RULES),
        vehicles=limits,
        windows=np.array([window for each in windows for window in each], np.int64).reshape(-1, 2),
        may_serve=may_serve,
        delivered=delivered,
        collected=collected,
        capacity=capacity,
        distance=np.zeros((0, 0), np.int32) if distance is None else distance,
        late_price=-1.0 if late_price is None else float(late_price),
        may_swap=differ
        or bool(
            (limits != limits[0]).any() or (capacity != capacity[0]).any() or not may_serve.all()
        ),
    )


def halts_of(instance: Instance, numbers: Sequence[int], vehicle: int, order: Order) -> list[Halt]:
    halts = []
    for stop, pose in order:
        halts += [Halt(None, instance.bases[vehicle].reload)] * (pose >= RELOADS)
        halts.append(Halt(numbers[stop], pose % RELOADS))
    return halts


def order_of(numbers: Sequence[int], halts: Sequence[Halt]) -> Order:
    position = {number: index for index, number in enumerate(numbers)}
    return [
        (position[halt.stop], halt.row + RELOADS * bool(index and halts[index - 1].stop is None))
        for index, halt in enumerate(halts)
        if halt.stop is not None
    ]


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
    most = (
        _whole(vehicle.max_stops, 1),
        _whole(vehicle.max_distance_m, 100),
        _whole(vehicle.max_duration_s, 1000),
    )
    return *most, *(_whole(seconds, 1000) for seconds in rest)


def _may_serve(stops: Sequence[Stop], fleet: Sequence[Vehicle]) -> Array:
    may_serve = np.ones((len(stops), len(fleet)), bool)
    for row, stop in zip(may_serve, stops, strict=True):
        if stop.vehicle or stop.skills:
            row[:] = [stop.vehicle in ("", v.name) and stop.skills <= v.skills for v in fleet]
    return may_serve


def _prizes(stops: Sequence[Stop]) -> list[int]:
    """A stop outweighs all those of lower priority together, as far as 64 bits allow."""
    counts, weight, below = Counter(stop.priority for stop in stops), {}, 0
    for rank, priority in enumerate(sorted(counts), 1):
        ceiling = max((_PRIZES_IN_ALL / len(stops)) ** ((rank - 1) / max(len(counts) - 1, 1)), rank)
        strict = math.prod(count + 1 for count in counts.values()) <= _PRIZES_IN_ALL
        weight[priority] = below + 1 if strict else round(ceiling)
        below += weight[priority] * counts[priority]
    return [UNSERVED_COST * weight[stop.priority] for stop in stops]
