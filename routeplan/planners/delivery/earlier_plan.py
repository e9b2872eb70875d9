"""Starting from an earlier plan: what of it can be kept, and its figures."""

import logging
from typing import Any

from routeplan.activities import Activity, stops_of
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
from routeplan.planners.vrp.instance import Instance

log = logging.getLogger(__name__)


def mended(instance: Instance, vehicle: int, course: Course, hopeless: set[int]) -> list[Activity]:
    """An earlier route without what breaks a rule, which the search then places afresh."""
    kept: Course | None = course
    while kept and (kept.verdict.breaches or hopeless.intersection(stops_of(kept.activities))):
        order = [each for each in kept.activities if each.stop not in hopeless]
        if len(order) == len(kept.activities):
            order = without_a_culprit(instance, kept.activities, kept.verdict)
        kept = passable_course(instance, vehicle, order)
        kept = kept and on_the_road(instance, vehicle, kept)
    if course.verdict.breaches:
        log.warning(
            "Route %s of the earlier plan breaks a rule, so some stops are placed afresh. %s",
            instance.fleet[vehicle].name, course.verdict.breaches[0].detail,
        )  # fmt: skip
    return kept.activities if kept else []


def earlier_courses(instance: Instance, rounds: Rounds) -> tuple[dict[int, Course], dict[str, Any]]:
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
                activities=list(traced[-1].activities), verdict=traced[-1].verdict
            )
        else:
            log.warning(
                'Route "%s" of the earlier plan has no vehicle now. Stops placed afresh: %d.',
                name, len(routes[-1].visits),
            )  # fmt: skip
    summary = Plan(command="", options={}, routes=tuple(routes), unserved=()).summary
    figures = {n: summary[n] for n in ("routes", "served", "distance_m", "drive_s", "cost")}
    return courses, figures | {"objective": cost_facts(instance, traced)["objective"]}
