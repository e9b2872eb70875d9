"""The cheapest headings along an order of activities, by a cost for each leg that is given."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise

from routeplan.activities import Activity
from routeplan.planners.vrp.instance import Instance
from routeplan.planners.vrp.objective import travel_cost
from routeplan.runtime.infinity import UNREACHABLE

LegCosts = dict[tuple[int, int], tuple[float, int]]
"""The cost and the time, from row to row."""
HURRY = 1e6
"""A millisecond of a leg that must be quick costs this many times what it otherwise does."""


def leg_costs(instance: Instance, vehicle: int) -> Callable[[list[int], list[int]], LegCosts]:
    """A function that gives them from some rows to some columns."""
    rates = instance.terms.rates(instance.fleet[vehicle])

    def between(rows: list[int], columns: list[int]) -> LegCosts:
        return {
            (row, column): (
                math.inf if weight == UNREACHABLE else travel_cost(rates, weight, ms, cm, 0),
                ms,
            )
            for row, legs in zip(rows, instance.legs(vehicle, rows, columns), strict=True)
            for column, (weight, ms, cm) in zip(columns, legs, strict=True)
        }

    return between


def costs_along(instance: Instance, vehicle: int, whole: Sequence[Activity]) -> list[LegCosts]:
    """For each leg from a route's start to its end, in every choice of headings."""
    rows, between = (
        (instance.rows_for(vehicle, each) for each in whole),
        leg_costs(instance, vehicle),
    )
    return [between(*ends) for ends in pairwise(rows)]


def least_costs(legs: Sequence[LegCosts], backward: bool = False) -> list[dict[int, float]]:
    """For each activity, by its row: the least cost from the start, or `backward` from the end."""
    known, found = int(backward), [{ends[int(backward)]: 0.0 for ends in legs[-int(backward)]}]
    for own in reversed(legs) if backward else legs:
        found.append({})
        for ends, (cost, _) in own.items():
            row, total = ends[1 - known], cost + found[-2][ends[known]]
            found[-1][row] = min(total, found[-1].get(row, math.inf))
    return found[::-1] if backward else found


def cheapest_headings(whole: Sequence[Activity], legs: Sequence[LegCosts]) -> list[Activity] | None:
    """Without the start and the end. None if there is no way."""
    onward, row, activities = least_costs(legs, backward=True), whole[0].row, []
    if onward[0][row] == math.inf:
        return None
    for each, own, beyond in zip(whole[1:-1], legs, onward[1:], strict=False):
        row = min((own[row, column][0] + cost, column) for column, cost in beyond.items())[1]
        activities.append(Activity(each.kind, each.stop, row))
    return activities


def hurried(legs: LegCosts, time_ms: Callable[[int, int], int] | None = None) -> LegCosts:
    """With the quickest the cheapest: at the table's times, or at those of a function."""
    return {
        ends: (cost + HURRY * (time_ms(*ends) if time_ms and cost < math.inf else ms), ms)
        for ends, (cost, ms) in legs.items()
    }
