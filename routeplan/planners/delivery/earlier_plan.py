"""Starting from an earlier plan: what of it can be kept, and its figures."""

import logging
from typing import Any

from routeplan.activities import Activity, stops_of
from routeplan.model import Plan, Rounds
from routeplan.planners.delivery.checking import orders_of, route_of
from routeplan.planners.vrp.costs import cost_facts
from routeplan.planners.vrp.fixed_order import (
    EvaluatedRoute,
    evaluate_on_roads,
    passable_route,
    trace_best,
    without_a_culprit,
)
from routeplan.planners.vrp.instance import Instance

log = logging.getLogger(__name__)


def repair_earlier(
    instance: Instance, vehicle: int, evaluated: EvaluatedRoute, hopeless: set[int]
) -> list[Activity]:
    """An earlier route without what breaks a rule, which the search then places afresh."""
    kept: EvaluatedRoute | None = evaluated
    while kept and (kept.evaluation.breaches or hopeless.intersection(stops_of(kept.activities))):
        order = [each for each in kept.activities if each.stop not in hopeless]
        if len(order) == len(kept.activities):
            order = without_a_culprit(instance, kept.activities, kept.evaluation)
        kept = passable_route(instance, vehicle, order)
        kept = kept and evaluate_on_roads(instance, vehicle, kept)
    if evaluated.evaluation.breaches:
        log.warning(
            "Route %s of the earlier plan breaks a rule, so some stops are placed afresh. %s",
            instance.fleet[vehicle].name, evaluated.evaluation.breaches[0].detail,
        )  # fmt: skip
    return kept.activities if kept else []


def earlier_routes(
    instance: Instance, rounds: Rounds
) -> tuple[dict[int, EvaluatedRoute], dict[str, Any]]:
    """The rounds whose vehicles are still there, by vehicle; and the figures of all the rounds."""
    vehicle_of = {vehicle.name: number for number, vehicle in enumerate(instance.fleet)}
    evaluated_routes, routes, traced = {}, [], []
    for name, order in orders_of(instance, rounds).items():
        # A round that has lost its vehicle is measured in the first one.
        if not (evaluated := route_of(instance, vehicle := vehicle_of.get(name, 0), order)):
            continue
        traced.append(trace_best(instance, vehicle, evaluated))
        routes.append(traced[-1].route)
        if name in vehicle_of:
            evaluated_routes[vehicle] = evaluated._replace(
                activities=list(traced[-1].activities), evaluation=traced[-1].evaluation
            )
        else:
            log.warning(
                'Route "%s" of the earlier plan has no vehicle now. Stops placed afresh: %d.',
                name, len(routes[-1].visits),
            )  # fmt: skip
    summary = Plan(command="", options={}, routes=tuple(routes), unserved=()).summary
    figures = {n: summary[n] for n in ("routes", "served", "distance_m", "drive_s", "cost")}
    return evaluated_routes, figures | {"objective": cost_facts(instance, traced)["objective"]}
