"""From a request to the arrays of the tour search."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from routeplan.network.speeds.spread import Risk
from routeplan.planners.vroom.ways import Ways
from routeplan.planners.vrp.encoding import GAP_SHARE
from routeplan.planners.vrp.objective import Rates
from routeplan.planners.vrp.search.problem import Problem, make_problem, new_stops, new_types
from routeplan.planners.vrp.search.rules import (
    ACTION,
    BREAK,
    DUTY,
    HOLD,
    LOAD,
    STOP_RULES,
    TYPE_RULES,
    Rules,
)
from routeplan.runtime.arrays import Array, offsets
from routeplan.runtime.infinity import INFINITY
from routeplan.vroom_model import Request, Task, Vehicle, Windows

_HOUR_MS = 3_600_000
_LEAST_PER_HOUR = 0.001
"""Of plans that cost the same, the one with less travel is better."""
_PENALTY_KMH = 36


def types_of(request: Request) -> list[list[int]]:
    """The vehicles, in groups within which nothing tells one from another."""
    groups: dict[Vehicle, list[int]] = {}
    for number, own in enumerate(request.vehicles):
        breaks = tuple(replace(each, id=0, description="") for each in own.breaks)
        alike = replace(own, id=0, description="", steps=(), breaks=breaks)
        groups.setdefault(alike, []).append(number)
    return list(groups.values())


def encode(ways: Ways, numbers: Sequence[int]) -> tuple[Problem, Rules | None]:
    """The problem of serving some of the tasks, which are in order."""
    request, groups = ways.request, types_of(ways.request)
    tasks, fleet = [request.tasks[n] for n in numbers], [request.vehicles[g[0]] for g in groups]
    windows = [_on_the_clock(ways, ways.windows[number]) for number in numbers]
    (actions, places), loads = _actions(tasks, fleet), _loads(tasks)
    is_delivery = np.array([task.kind == "delivery" for task in tasks])
    is_paired = np.array([task.kind != "job" for task in tasks])

    stops = new_stops(np.diff(ways.first_row), ways.first_row[0])[list(numbers)]
    stops["service"], stops["demand"] = actions["service"].min(axis=1), loads["delivered"][:, 0]
    stops["opens"], stops["closes"] = [w[0][0] for w in windows], [w[-1][1] for w in windows]
    # The sum of priorities comes first, and then the count of tasks. Both ends of a shipment count.
    stops["worth"] = (1 + is_paired) * [1 + task.priority * (len(tasks) + 1) for task in tasks]
    stops["level"] = np.where(is_delivery, -1, 0)
    gap_share = GAP_SHARE if is_paired.any() else None
    problem = make_problem(ways.stack, stops, _types(ways, groups), gap_share=gap_share)
    if ways.curves:
        problem = problem._replace(timed=True, counts_work=True)

    may_serve = np.array([[task.skills <= own.skills for own in fleet] for task in tasks])
    walks = (
        loads.shape[1] > 1 or loads["collected"].any() or ways.curves or not may_serve.all()
        or (is_paired.any() and stops["demand"].any()) or any(own[1:] for own in windows)
        or actions["setup"].any() or (stops["service"] != actions["service"].T).any()
        or any(min(v.max_tasks, v.max_travel_s, v.max_distance_m) < math.inf for v in fleet)
        or any(vehicle.breaks for vehicle in fleet)
    )  # fmt: skip
    if not (walks or is_paired.any()):
        return problem, None
    breaks = [each for vehicle in fleet for each in vehicle.breaks]
    windows += [_on_the_clock(ways, each.windows) for each in breaks]
    first = offsets(list(map(len, windows)))
    requests = np.zeros(len(tasks), STOP_RULES)
    requests["first_window"], requests["end_window"] = (
        first[: len(tasks)],
        first[1 : len(tasks) + 1],
    )
    requests["partner"] = np.where(is_paired, np.arange(len(tasks)) + 1 - 2 * is_delivery, -1)
    requests["is_dropoff"], requests["longest_ride"] = is_delivery, INFINITY
    holds = np.zeros((len(fleet) + len(breaks), loads.shape[1]), HOLD)
    limits = [*(own.capacity for own in fleet), *(each.max_load for each in breaks)]
    holds["capacity"] = [limit or [INFINITY] * loads.shape[1] for limit in limits]
    return problem, Rules(
        stops=requests,
        types=_limits(fleet, places),
        windows=np.array([window for own in windows for window in own], np.int64),
        breaks=np.zeros((len(fleet), 1), BREAK),
        surcharge=np.where(may_serve, 0, np.inf).astype(np.float32),
        loads=loads,
        holds=holds,
        speeds=np.ascontiguousarray(1 / ways.curves.factors, float)
        if ways.curves
        else np.zeros((0, 1)),
        slot_ms=ways.curves.slot_ms if ways.curves else 1,
        risk=Risk(),
        usual_start=0,
        last_opening=0,
        allows_lateness=False,
        has_pairs=bool(is_paired.any()),
        has_rides=False,
        has_releases=False,
        has_choices=False,
        walks=bool(walks),
        actions=actions,
        duties=_duties(fleet, first[len(tasks) :]),
    )


def _whole(value: float, scale: int = 1) -> int:
    return INFINITY if value == math.inf else int(value * scale)


def _on_the_clock(ways: Ways, windows: Windows) -> list[tuple[int, int]]:
    shifted = ((opens - ways.midnight_s, closes - ways.midnight_s) for opens, closes in windows)
    return [(_whole(opens, 1000), _whole(closes, 1000)) for opens, closes in shifted]


def _actions(tasks: Sequence[Task], fleet: Sequence[Vehicle]) -> tuple[Array, dict[object, int]]:
    """And a number for each place. A setup that can never be saved counts as service."""
    sites = [*(task.site for task in tasks), *(own.start for own in fleet if own.start)]
    uses = Counter(site.identity for site in sites)
    places = {identity: number for number, identity in enumerate(uses)}
    actions = np.zeros((len(tasks), len(fleet)), ACTION)
    seconds = np.array([[task.action_s(own) for own in fleet] for task in tasks], np.int64)
    is_shared = np.array([[uses[task.site.identity] > 1] for task in tasks])
    actions["setup"] = 1000 * seconds[..., 0] * is_shared
    actions["service"] = 1000 * seconds.sum(axis=2) - actions["setup"]
    actions["place"] = [[places[task.site.identity]] for task in tasks]
    return actions, places


def _loads(tasks: Sequence[Task]) -> Array:
    delivery = np.array([task.delivery or [0] for task in tasks], np.int64)
    pickup = np.array([task.pickup or [0] for task in tasks], np.int64)
    loads, is_job = np.zeros(pickup.shape, LOAD), np.array([[t.kind == "job"] for t in tasks])
    loads["delivered"], loads["collected"] = delivery * is_job, pickup * is_job
    loads["carried"] = (pickup - delivery) * ~is_job
    return loads


def _types(ways: Ways, groups: list[list[int]]) -> Array:
    types = new_types(list(map(len, groups)))
    for own, (number, *_) in zip(types, groups, strict=True):
        vehicle = ways.request.vehicles[number]
        own["start_pose"], own["end_pose"] = ways.ends[number]
        hours = max(vehicle.window[0], ways.earliest_s), vehicle.window[1]
        [(own["shift_start"], own["shift_end"])] = _on_the_clock(ways, [hours])
        own["capacity"] = vehicle.capacity[0] if vehicle.capacity else INFINITY
        for name, layer in ways.layers[number]._asdict().items():
            own[f"{name}_layer"] = layer
        for name, rate in _rates(ways.request, vehicle)._asdict().items():
            own[name] = rate
    return types


def _rates(request: Request, vehicle: Vehicle) -> Rates:
    fixed, per_hour, per_task_hour, per_km = vehicle.costs
    resting = per_task_hour * 1000 * sum(each.service_s for each in vehicle.breaks) / _HOUR_MS
    rates = Rates(fixed=fixed + resting, service=per_task_hour / _HOUR_MS)
    if request.matrices[vehicle.profile].costs is not None:  # the weight is the whole cost
        return rates._replace(distance=1, penalties=1, weighs_time=False)
    per_ms = max(per_hour, _LEAST_PER_HOUR) / _HOUR_MS
    per_ms *= 100 / vehicle.speed_factor / vehicle.slowness  # it prices the time before rounding
    penalties = per_ms + per_km * _PENALTY_KMH / _HOUR_MS
    return rates._replace(distance=per_km / 1000, driving=per_ms, penalties=penalties)


def _limits(fleet: Sequence[Vehicle], places: dict[object, int]) -> Array:
    limits = np.zeros(len(fleet), TYPE_RULES)
    for own, vehicle in zip(limits, fleet, strict=True):
        own["most_stops"], own["duties"] = _whole(vehicle.max_tasks), len(vehicle.breaks)
        own["most_distance"] = _whole(vehicle.max_distance_m)
        own["most_travel"] = _whole(vehicle.max_travel_s, 1000)
        own["start_place"] = places[vehicle.start.identity] if vehicle.start else -1
    return limits


def _duties(fleet: Sequence[Vehicle], first_window: Array) -> Array:
    duties = np.zeros((len(fleet), max(len(own.breaks) for own in fleet)), DUTY)
    every = ((kind, *each) for kind, own in enumerate(fleet) for each in enumerate(own.breaks))
    for number, (kind, at, each) in enumerate(every):
        hold = len(fleet) + number if each.max_load else -1
        duties[kind, at] = *first_window[number : number + 2], 1000 * each.service_s, hold
    return duties
