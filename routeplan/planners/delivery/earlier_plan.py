"""Starting from an earlier plan: what of it can be kept, its figures, and who drives what."""

import logging
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from routeplan.model import Plan, Rounds
from routeplan.planners.delivery.checking import course_of, orders_of
from routeplan.planners.vrp.costs import cost_facts
from routeplan.planners.vrp.fixed_order import (
    Course,
    on_the_road,
    passable_course,
    traced_in_order,
    without_a_culprit,
)
from routeplan.planners.vrp.instance import Halt, Instance
from routeplan.planners.vrp.search.problem import Problem
from routeplan.planners.vrp.search.state import Itinerary, Order
from routeplan.runtime.infinity import UNREACHABLE

log = logging.getLogger(__name__)


def mended(instance: Instance, vehicle: int, course: Course, hopeless: set[int]) -> list[Halt]:
    """An earlier route without what breaks a rule, which the search then places afresh."""
    kept: Course | None = course
    while kept and (kept.verdict.breaches or hopeless & {h.stop for h in kept.halts}):
        order = [halt.stop for halt in kept.halts if halt.stop not in hopeless]
        if len(order) == len(kept.halts):
            order = without_a_culprit(instance, kept.halts, kept.verdict)
        kept = passable_course(instance, vehicle, order)
        kept = kept and on_the_road(instance, vehicle, kept)
    if course.verdict.breaches:
        log.warning(
            "Route %s of the earlier plan breaks a rule, so some stops are placed afresh. %s",
            instance.fleet[vehicle].name, course.verdict.breaches[0].detail,
        )  # fmt: skip
    return kept.halts if kept else []


def earlier_courses(
    instance: Instance, rounds: Rounds, balanced: bool
) -> tuple[dict[int, Course], dict[str, Any]]:
    """The rounds whose vehicles are still there, by vehicle; and the figures of all the rounds."""
    vehicle_of = {vehicle.name: number for number, vehicle in enumerate(instance.fleet)}
    courses, routes, traced = {}, [], []
    for name, order in orders_of(instance, rounds).items():
        # A round that has lost its vehicle is measured in the first one.
        if not (course := course_of(instance, vehicle := vehicle_of.get(name, 0), order)):
            continue
        traced.append(traced_in_order(instance, vehicle, course))
        routes.append(traced[-1].route)
        if name in vehicle_of:
            courses[vehicle] = course._replace(
                halts=list(traced[-1].halts), verdict=traced[-1].verdict
            )
        else:
            log.warning(
                'Route "%s" of the earlier plan has no vehicle now. Stops placed afresh: %d.',
                name, len(routes[-1].visits),
            )  # fmt: skip
    summary = Plan(command="", options={}, routes=tuple(routes), unserved=()).summary
    figures = {n: summary[n] for n in ("routes", "served", "distance_m", "drive_s", "cost")}
    return courses, figures | {"objective": cost_facts(instance, traced, balanced)["objective"]}


def with_changes_priced(problem: Problem, earlier: Collection[Order], change_ms: int) -> Problem:
    """A leg between two of the earlier stops weighs more, unless one led to the other."""
    rows_of = {
        stop: range(*problem.stops[["first_pose", "end_pose"]][stop].tolist())
        for order in earlier
        for stop, _ in order
    }
    tables, rows = problem.tables.copy(), [row for own in rows_of.values() for row in own]
    for layer in np.unique(problem.types["weight_layer"]):
        for row in rows:
            weights = tables[layer, row, rows]
            is_leg = (weights > 0) & (weights < UNREACHABLE - change_ms - 1)
            tables[layer, row, rows] = weights + change_ms * is_leg
        for (a, _), (b, _) in (leg for order in earlier for leg in pairwise(order)):
            cells = np.ix_(rows_of[a], rows_of[b])
            tables[layer][cells] = problem.tables[layer][cells]
    return problem._replace(tables=tables)


def assigned(
    instance: Instance, routes: Sequence[Itinerary], earlier: dict[int, Order]
) -> dict[int, Order]:
    """Each route takes a vehicle of its type: if it can, the one that had most of its stops."""
    was_on = {stop: vehicle for vehicle, order in earlier.items() for stop, _ in order}
    shared = Counter(
        (number, was_on[stop])
        for number, route in enumerate(routes)
        for stop, _ in route.order
        if stop in was_on
    )
    free = [dict.fromkeys(vehicles) for vehicles in instance.types]
    vehicle_of: dict[int, int] = {}
    for (number, vehicle), _ in shared.most_common():
        if number not in vehicle_of and vehicle in free[routes[number].type]:
            vehicle_of[number] = vehicle
            del free[routes[number].type][vehicle]
    unused = [iter(vehicles) for vehicles in free]
    for number in sorted(range(len(routes)), key=lambda n: routes[n].order[0]):
        if number not in vehicle_of:
            vehicle_of[number] = next(unused[routes[number].type])
    return dict(sorted((vehicle, routes[n].order) for n, vehicle in vehicle_of.items()))
