"""Timing a route in plain Python, from the graph and the list alone.

It shares nothing with the search, whose tables and figures it never sees. What it works out is
what gets written.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from routeplan.clock import format_clock
from routeplan.model import Location, Route, Stop, Visit
from routeplan.network.costs import Costs
from routeplan.network.drive import drive
from routeplan.network.poses import Path, Spot
from routeplan.planners.journey import Journey

USUAL_START_MS = 8 * 3_600_000
"""With no shift, a route leaves at 08:00 unless a window needs it to leave earlier."""


class Call(NamedTuple):
    """A stop, and the path that leads to it. The first stop of a route with no depot has none."""

    stop: Stop
    spot: Spot
    path: Path | None


@dataclass(frozen=True, kw_only=True)
class Rules:
    service_s: float = 0
    shift: tuple[float, float] | None = None
    capacity: float | None = None


class _Step(NamedTuple):
    """A leg and the halt at its end, in milliseconds."""

    drive: int
    opens: int
    closes: float
    service: int


def evaluate_route(
    costs: Costs, name: str, calls: Sequence[Call], home: Path | None, rules: Rules
) -> tuple[Route, list[str]]:
    """The route with its times, and a sentence for each rule that it breaks."""
    drives = [call.path and drive(costs, call.path) for call in calls]
    last = home and drive(costs, home)
    steps = [
        _step(c.stop, d.time_ms if d else 0, rules) for c, d in zip(calls, drives, strict=True)
    ]
    shift_end = _ms(rules.shift[1]) if rules.shift else math.inf
    leave_ms = _leave_ms([*steps, _Step(last.time_ms if last else 0, 0, shift_end, 0)], rules)

    journey, visits, broken = Journey(costs.graph, leave_ms), [], []
    for (stop, spot, _), leg, step in zip(calls, drives, steps, strict=True):
        if leg:
            journey.follow(leg)
        else:
            journey.stand_at(spot)
        arrive_ms, start_ms = journey.clock_ms, max(journey.clock_ms, step.opens)
        journey.wait_until(start_ms + step.service)
        if start_ms > step.closes:
            broken.append(
                f"Stop {stop.id} starts at {format_clock(start_ms / 1000)}, after its window "
                f"closes at {format_clock(step.closes / 1000)}."
            )
        visits.append(
            Visit(
                stop=stop,
                arrive_s=arrive_ms / 1000,
                start_s=start_ms / 1000,
                depart_s=journey.clock_ms / 1000,
                kerb=Location(round(spot.lat, 7), round(spot.lon, 7)),
                snap_m=spot.snap_m,
                leg_distance_m=leg.distance_cm / 100 if leg else 0,
                leg_drive_s=step.drive / 1000,
            )
        )
    if last:
        journey.follow(last)
    if journey.clock_ms > shift_end:
        broken.append(
            f"It ends at {format_clock(journey.clock_ms / 1000)}, after the shift ends at "
            f"{format_clock(shift_end / 1000)}."
        )
    load = math.fsum(call.stop.demand for call in calls)
    if rules.capacity is not None and load > rules.capacity + 1e-6 * len(calls):
        broken.append(f"It carries {load:g}, and the capacity is {rules.capacity:g}.")
    return journey.route(name, visits), broken


def _ms(seconds: float) -> int:
    return round(seconds * 1000)


def _step(stop: Stop, drive_ms: int, rules: Rules) -> _Step:
    return _Step(
        drive_ms,
        _ms(stop.window_start_s or 0),
        math.inf if stop.window_end_s is None else _ms(stop.window_end_s),
        _ms(rules.service_s if stop.service_s is None else stop.service_s),
    )


def _leave_ms(steps: list[_Step], rules: Rules) -> int:
    """As late as the vehicle can leave without ending later, so that it waits least."""
    earliest = _ms(rules.shift[0]) if rules.shift else 0
    without_waiting = earliest if rules.shift else USUAL_START_MS
    latest, busy = math.inf, 0
    for step in steps:
        busy += step.drive
        without_waiting = max(without_waiting, step.opens - busy)
        latest = min(latest, step.closes - busy)
        busy += step.service
    return int(max(earliest, min(without_waiting, latest)))
