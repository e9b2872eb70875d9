"""Timing a route in plain Python, from its drives and the list alone.

It shares no code with the search, whose tables and figures it never sees. What it works out is
what gets written.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from routeplan.model import Route, Stop, Vehicle, Visit
from routeplan.network.drive import Drive
from routeplan.network.graph import Graph
from routeplan.network.poses import Spot
from routeplan.planners.shared.journey import Journey
from routeplan.planners.vrp.evaluate.cargo import pickups_of
from routeplan.planners.vrp.evaluate.constraints import Verdict
from routeplan.planners.vrp.evaluate.day import breaks_at

_NO_SPOT = Spot(-1, 0, math.nan, math.nan, 0)


class Call(NamedTuple):
    """A stop, a reload (no stop), or the route's end (the last call); and the drive to it."""

    stop: Stop | None
    spot: Spot | None
    drive: Drive


def evaluate_route(
    graph: Graph | None, vehicle: Vehicle, calls: Sequence[Call], verdict: Verdict
) -> Route:
    """The route with its times, given the verdict on these drives."""
    chances: Sequence[float | None] = verdict.chances_pct or [None for _ in calls]
    stages, table = verdict.stages, verdict.timetable
    pickups = pickups_of([call.stop for call in calls])
    journey, visits, trip, reloading_ms = Journey(graph, table.leave), list[Visit](), 1, 0
    for index, (stop, spot, drive) in enumerate(calls):
        for _, rest, start in breaks_at(table.choice, 2 * index):
            journey.pause("break", start, rest.length)
        if drive.held_ms:
            journey.wait_until(journey.clock_ms + drive.held_ms)
            if index and calls[index - 1].stop:
                wait_s = visits[-1].wait_s + drive.held_ms / 1000
                visits[-1] = replace(visits[-1], depart_s=journey.clock_ms / 1000, wait_s=wait_s)
        journey.follow(drive)
        if spot and not drive.passages:
            journey.stand_at(spot)
        arrive, start, stage = table.arrivals[index], table.starts[index], stages[index]
        if journey.clock_ms != arrive:
            raise AssertionError("The route and its timetable disagree.")
        wait_ms = start - arrive - stage.parking
        for _, rest, rests_at in breaks_at(table.choice, 2 * index + 1):
            journey.pause("break", rests_at, rest.length)
            wait_ms -= rest.length
        if stop:
            visit = journey.visit(stop, spot or _NO_SPOT, arrive, start, stage.service)
            depart = journey.clock_ms  # the vehicle stays where it is until a break is over
            for _, rest, rests_at in breaks_at(table.choice, 2 * index + 2):
                wait_ms, depart = wait_ms + rests_at - depart, rests_at + rest.length
            if (pickup := pickups.get(index)) is not None:
                ride_ms = start - table.starts[pickup] - stages[pickup].service
                visit = replace(visit, ride_s=ride_ms / 1000)
            visits.append(
                replace(
                    visit,
                    depart_s=depart / 1000,
                    late_s=table.late[index] / 1000,
                    load={kind: round(n, 6) + 0.0 for kind, n in verdict.loads[index].items()},
                    trip=trip,
                    wait_s=wait_ms / 1000,
                    slack_s=None if table.slack[index] == math.inf else table.slack[index] / 1000,
                    on_time_pct=chances[index],
                )
            )
        elif index + 1 < len(calls):
            journey.pause("reload", start, stage.service)
            trip, reloading_ms = trip + 1, reloading_ms + stage.service
    wait_ms = verdict.usage.waiting - reloading_ms - sum(each.rest.length for each in table.breaks)
    return replace(
        journey.route(vehicle.name, visits), wait_s=wait_ms / 1000, on_time_pct=chances[-1]
    )
