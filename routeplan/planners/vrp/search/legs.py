"""The one way in which kernels ask about travel. No other kernel reads a table.

A leg runs from one pose to another for a vehicle type, `own`, and takes in the parking at its end.
"""

import math

import numpy as np

from routeplan.planners.vrp import objective
from routeplan.planners.vrp.search.problem import ProblemData
from routeplan.planners.vrp.search.rules import Rules
from routeplan.runtime.arrays import Array, Record
from routeplan.runtime.infinity import INFINITY, UNREACHABLE
from routeplan.runtime.jit import inline_kernel, kernel

_travel_cost = inline_kernel(objective.travel_cost)


@inline_kernel
def _cell(problem: ProblemData, layer: int, first: int, second: int) -> int:
    """Unsigned, so that numba adds no test for an index from the end."""
    return problem.tables[np.uint32(layer), np.uint32(first), np.uint32(second)]


@inline_kernel
def _parks(problem: ProblemData, first: int, second: int, driving: int) -> bool:
    """Rows at one place are one halt, and the vehicle parks once."""
    parking = problem.parking
    if len(parking) == 0 or parking[np.uint32(second)] < 0:
        return False
    return driving > 0 or parking[np.uint32(first)] < 0


@inline_kernel
def leg_cost(problem: ProblemData, own: Record, first: int, second: int) -> float:
    """Infinite where there is no way."""
    weight = _cell(problem, own.weight_layer, first, second)
    if weight == UNREACHABLE:
        return math.inf
    parking = 0
    if _parks(problem, first, second, weight):
        # A halt weighs 1 even if it takes no time, so that rows at one place stay together.
        weight, parking = weight + 1, problem.parking[np.uint32(second)]
    if not problem.is_itemised:
        return own.penalties * weight + own.parking * parking
    driving = _cell(problem, own.time_layer, first, second)
    distance = leg_distance(problem, own, first, second)
    return _travel_cost(own, weight, driving, distance, parking)


@inline_kernel
def least_cost(problem: ProblemData, own: Record, first: int, middle: int, last: int) -> float:
    """A quick lower bound on two legs, which rules most insertions out."""
    layer = own.weight_layer
    return (
        0.0
        if problem.is_itemised
        else own.penalties
        * (_cell(problem, layer, first, middle) + _cell(problem, layer, middle, last))
    )


@inline_kernel
def leg_parking(problem: ProblemData, own: Record, first: int, second: int) -> int:
    driving = _cell(problem, own.time_layer, first, second)
    return problem.parking[np.uint32(second)] if _parks(problem, first, second, driving) else 0


@inline_kernel
def leg_time(problem: ProblemData, own: Record, first: int, second: int) -> int:
    return _cell(problem, own.time_layer, first, second) + leg_parking(problem, own, first, second)


@inline_kernel
def cost_by(problem: ProblemData, own: Record, first: int, second: int, reloads: int) -> float:
    """Of a leg that may go by the depot, to reload."""
    if not reloads:
        return leg_cost(problem, own, first, second)
    there = leg_cost(problem, own, first, own.reload_pose)
    return there + own.waiting * own.reload_time + leg_cost(problem, own, own.reload_pose, second)


@inline_kernel
def time_by(problem: ProblemData, own: Record, first: int, second: int, reloads: int) -> int:
    if not reloads:
        return leg_time(problem, own, first, second)
    there = leg_time(problem, own, first, own.reload_pose)
    return there + own.reload_time + leg_time(problem, own, own.reload_pose, second)


@inline_kernel
def leg_distance(problem: ProblemData, own: Record, first: int, second: int) -> int:
    return _cell(problem, own.distance_layer, first, second) * own.distance_scale


@inline_kernel
def describe_leg(problem: ProblemData, own: Record, first: int, second: int, leg: Record) -> None:
    """Fill in a leg's `driving` at the table's time, its `parking` and its `curve`."""
    leg.driving = _cell(problem, own.time_layer, first, second)
    leg.parking = leg_parking(problem, own, first, second)
    leg.curve = _cell(problem, own.curve_layer, first, second)


@kernel
def _along_curve(speeds: Array, slot_ms: int, curve: int, usual: int, clock: int, way: int) -> int:
    """Drive a leg from a time: forward if `way` is 1, and back if it is -1. It rounds outward."""
    if usual == 0 or usual == UNREACHABLE or abs(clock) > INFINITY // 2:
        return clock + way * usual
    left, at, slots = float(usual), float(clock), speeds.shape[1]
    slot = math.floor((at + 0.5 * way) / slot_ms)
    while True:
        speed = speeds[np.uint32(curve), np.uint32(slot if 0 <= slot < slots else slot % slots)]
        edge = float((slot + (way > 0)) * slot_ms)
        reach = (edge - at) * way * speed
        if left <= reach:
            return way * math.ceil(way * at + left / speed - 1e-6)
        left, at, slot = left - reach, edge, slot + way


@inline_kernel
def other_end(rules: Rules, curve: int, usual: int, clock: int, way: int) -> int:
    """The time at the other end of a leg's driving: forward if `way` is 1, and back if it is -1."""
    if len(rules.speeds) == 0:
        return clock + way * usual
    return _along_curve(rules.speeds, rules.slot_ms, curve, usual, clock, way)


@inline_kernel
def _driven(
    problem: ProblemData, rules: Rules, own: Record, first: int, second: int, clock: int, way: int
) -> int:
    curve = _cell(problem, own.curve_layer, first, second)
    return other_end(rules, curve, _cell(problem, own.time_layer, first, second), clock, way + 0)


@inline_kernel
def arrival_by(
    problem: ProblemData,
    rules: Rules,
    own: Record,
    first: int,
    second: int,
    reloads: int,
    depart: int,
) -> int:
    """At the end of a leg that may go by the depot, whether or not travel is time-dependent."""
    start = own.reload_pose if reloads else first
    if reloads:
        depart = _driven(problem, rules, own, first, start, depart, 1) + own.reload_time
    arrive = _driven(problem, rules, own, start, second, depart, 1)
    return arrive + leg_parking(problem, own, start, second)


@inline_kernel
def departure_by(
    problem: ProblemData,
    rules: Rules,
    own: Record,
    first: int,
    second: int,
    reloads: int,
    arrive: int,
) -> int:
    """The inverse of `arrival_by`."""
    start = own.reload_pose if reloads else first
    arrive -= leg_parking(problem, own, start, second)
    depart = _driven(problem, rules, own, start, second, arrive, -1)
    if reloads:
        return _driven(problem, rules, own, first, start, depart - own.reload_time, -1)
    return depart
