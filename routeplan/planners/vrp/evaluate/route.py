"""Timing a route in plain Python, from the graph and the list alone.

It shares nothing with the search, whose tables and figures it never sees. What it works out is
what gets written.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from routeplan.clock import to_ms
from routeplan.model import Route, Stop, Vehicle
from routeplan.network.costs import Costs
from routeplan.network.drive import Drive, drive
from routeplan.network.poses import Path, Spot
from routeplan.planners.shared.journey import Journey
from routeplan.planners.vrp.evaluate.constraints import Breach, Leg, Terms, examine


class Call(NamedTuple):
    """A stop, a reload (no stop), or the route's end (the last call); and the path that leads to
    it, unless the route starts there or is open."""

    stop: Stop | None
    spot: Spot | None
    path: Path | None


def evaluate_route(
    costs: Costs, vehicle: Vehicle, calls: Sequence[Call], terms: Terms
) -> tuple[Route, list[Breach]]:
    """The route with its times, and every rule that it breaks."""
    drives = [drive(costs, call.path) if call.path else Drive() for call in calls]
    legs = [Leg(c.stop, d.time_ms, d.distance_cm) for c, d in zip(calls, drives, strict=True)]
    steps, table, loads, breaches = examine(vehicle, legs, terms)
    journey, visits, trip = Journey(costs.graph, table.leave), [], 1
    for index, (stop, spot, _) in enumerate(calls):
        if table.rest and table.rest[0] == 2 * index:
            journey.pause("break", table.rest[1], to_ms(vehicle.break_s or 0))
        journey.follow(drives[index])
        if spot and not drives[index].passages:
            journey.stand_at(spot)
        if journey.clock_ms != table.arrivals[index]:
            raise AssertionError("The route and its timetable disagree.")
        if table.rest and table.rest[0] == 2 * index + 1:
            journey.pause("break", table.rest[1], to_ms(vehicle.break_s or 0))
        if stop and spot:
            visit = journey.visit(
                stop, spot, table.arrivals[index], table.starts[index], steps[index].service
            )
            load = {kind: round(amount, 6) + 0.0 for kind, amount in loads[index].items()}
            visits.append(replace(visit, late_s=table.late[index] / 1000, load=load, trip=trip))
        elif index + 1 < len(calls):
            journey.pause("reload", table.starts[index], steps[index].service)
            trip += 1
    return journey.route(vehicle.name, visits), breaches
