"""The evaluator's rules: given a route's stops and the figures of its legs, what does it break?"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import takewhile
from typing import NamedTuple

from routeplan.clock import format_clock, format_duration, to_ms
from routeplan.model import Stop, Vehicle, amounts
from routeplan.network.speeds.spread import Risk, Spread
from routeplan.planners.vrp.evaluate.cargo import (
    Load,
    is_from_depot,
    loads_along,
    pickups_of,
    releases_of,
    unpaired,
)
from routeplan.planners.vrp.evaluate.chances import chances_pct
from routeplan.planners.vrp.evaluate.day import (
    ALWAYS,
    NO_LIMIT,
    Choice,
    Day,
    Rest,
    Ride,
    Stage,
    Stint,
    Timetable,
    with_margin,
)
from routeplan.planners.vrp.evaluate.steps import (
    broken_hours,
    long_rides,
    missed_rests,
    timetable_of,
)
from routeplan.planners.vrp.evaluate.timetable import best_timetable
from routeplan.planners.vrp.objective import Rates, Usage, cost_of, rates_of
from routeplan.planners.vrp.so_far import so_far

_ROUNDING = 1e-6


@dataclass(frozen=True, kw_only=True)
class Terms:
    """What holds for every vehicle and stop."""

    service_s: float = 0
    parking_s: float = 0
    soft_windows: bool = False
    minimize: str = "time"
    wait_cost: float = 0
    late_cost: float = 0
    margin_s: float = 0
    change_ms: int = 0  # of driving, that is as bad as a change to the day's earlier plan
    on_time_pct: float | None = None
    spread: Spread | None = None
    has_curves: bool = False  # whether a leg's time changes through the day
    tolerance: float = 0  # the share of the driving that is not worth leaving later for

    @property
    def margin_ms(self) -> int:
        return to_ms(self.margin_s)

    def risk(self, more_deviations: float = 0) -> Risk:
        if not (self.spread and self.on_time_pct):
            return Risk()
        risk = self.spread.risk(self.on_time_pct)
        return risk._replace(deviations=risk.deviations + more_deviations)

    def service_ms(self, stop: Stop) -> int:
        return to_ms(self.service_s if stop.service_s is None else stop.service_s)

    def parking_ms(self, stop: Stop) -> int:
        return to_ms(self.parking_s if stop.parking_s is None else stop.parking_s)

    def rates(self, vehicle: Vehicle) -> Rates:
        late_cost = self.late_cost if self.soft_windows else 0
        return rates_of(vehicle, self.minimize, self.wait_cost, late_cost)


class Leg(NamedTuple):
    """To a stop or, with none, to the depot to reload. A route's last leg is to its end."""

    stop: Stop | None
    weight: int
    time_ms: int
    distance_cm: int
    held_ms: int = 0


class Breach(NamedTuple):
    """`rule` is a stable code. `stop` is where it happens, if it is at one."""

    rule: str
    stop: Stop | None
    detail: str


class Verdict(NamedTuple):
    stages: list[Stage]
    timetable: Timetable
    loads: list[Load]  # on leaving each leg's end
    breaches: list[Breach]
    usage: Usage
    cost: float
    legs: Sequence[Leg]
    chances_pct: list[float] | None  # of being on time at each leg's end


def examine(
    vehicle: Vehicle, legs: Sequence[Leg], terms: Terms, choice: Choice | None = None
) -> Verdict:
    """With the best timetable for these legs; or with the `choice` by which they were driven."""
    (stages, day), chances = hours_of(vehicle, legs, terms), None
    if choice:
        table = timetable_of(stages, day, choice)
        chances = chances_pct(stages, day, choice, terms.spread) if terms.spread else None
    else:
        table = best_timetable(*with_margin(stages, day, terms.margin_ms))
        if terms.margin_ms:
            table = timetable_of(stages, day, table.choice)
            if any(table.late) or broken_hours(table, stages, day) or long_rides(table, stages):
                table = best_timetable(stages, day)
    loads, usage = loads_along(vehicle, [leg.stop for leg in legs]), _usage(legs, stages, table)
    breaches = [*_on_stops(vehicle, legs, loads), *_on_time(legs, stages, table, day)]
    breaches += _on_safety(legs, stages, table, day, terms, chances)
    aboard, cost = [after for _, after in loads], cost_of(terms.rates(vehicle), usage)
    return Verdict(stages, table, aboard, breaches, usage, cost, legs, chances)


def hours_of(vehicle: Vehicle, legs: Sequence[Leg], terms: Terms) -> tuple[list[Stage], Day]:
    calls = [leg.stop for leg in legs]
    stages = [
        stage_of(vehicle, *each, terms) for each in zip(legs[:-1], [None, *calls], strict=False)
    ]
    first, *later = map(to_ms, releases_of(calls))
    reloads = (at for at, stop in enumerate(calls[:-1]) if stop is None)
    for at, ready in zip(reloads, later, strict=True):
        stages[at] = stages[at]._replace(windows=[(ready, math.inf)])
    for at, pickup in pickups_of(calls).items():
        if (stop := calls[pickup]) and stop.max_ride_s is not None:
            stages[at] = stages[at]._replace(ride=Ride(pickup, to_ms(stop.max_ride_s)))
    day = day_of(vehicle, terms)
    stages.append(Stage(legs[-1].held_ms + legs[-1].time_ms, held=legs[-1].held_ms))
    return stages, day._replace(ready=max(day.ready, 0 if day.has_left else first))


def day_of(vehicle: Vehicle, terms: Terms) -> Day:
    rates, past = terms.rates(vehicle), so_far(vehicle)
    limits = vehicle.break_after_driving_s, vehicle.break_after_work_s
    stint = Stint(*(math.inf if at is None or not vehicle.break_s else to_ms(at) for at in limits))
    return Day(
        start=to_ms(vehicle.shift[0]) if vehicle.shift else None,
        end=to_ms(vehicle.shift[1]) if vehicle.shift else math.inf,
        longest=math.inf if vehicle.max_duration_s is None else to_ms(vehicle.max_duration_s),
        rests=[Rest(*map(to_ms, each)) for each in vehicle.breaks],
        soft=terms.soft_windows,
        wait_rate=rates.waiting,
        late_rate=rates.lateness,
        drive_rate=rates.driving,
        ready=to_ms(past.free_s),
        has_left=past.has_left,
        longest_stint=stint,
        first_stint=Stint()
        if stint == NO_LIMIT
        else Stint(*map(to_ms, (past.driven_s, past.worked_s))),
        rest_ms=0 if stint == NO_LIMIT else to_ms(vehicle.break_s or 0),
    )


def stage_of(vehicle: Vehicle, leg: Leg, before: Stop | None, terms: Terms) -> Stage:
    if leg.stop is None:
        return Stage(
            leg.held_ms + leg.time_ms, service=to_ms(vehicle.reload_s or 0), held=leg.held_ms
        )
    # Rows at one place are one halt, and the vehicle parks once.
    parking = 0 if before and not leg.time_ms else terms.parking_ms(leg.stop)
    windows = [(to_ms(opens), to_ms(closes)) for opens, closes in leg.stop.windows]
    service = terms.service_ms(leg.stop)
    return Stage(leg.held_ms + leg.time_ms, parking, service, windows or ALWAYS, leg.held_ms)


def _usage(legs: Sequence[Leg], stages: Sequence[Stage], table: Timetable) -> Usage:
    _, *figures = zip(*legs, strict=True)
    weight, driving, distance, _ = map(sum, figures)
    parking = sum(stage.parking for stage in stages)
    service = sum(stage.service for stage, leg in zip(stages, legs, strict=True) if leg.stop)
    waiting = table.end - table.leave - driving - parking - service
    return Usage(weight, driving, distance, parking, service, waiting, sum(table.late))


def _on_stops(
    vehicle: Vehicle,
    legs: Sequence[Leg],
    loads: Sequence[tuple[Load, Load]],
) -> Iterator[Breach]:
    stops = [leg.stop for leg in legs if leg.stop]
    for stop in stops:
        if stop.vehicle not in ("", vehicle.name):
            yield Breach("vehicle", stop, f"Stop {stop.key} must go with vehicle {stop.vehicle}.")
        if lacking := stop.skills - vehicle.skills:
            yield Breach("skill", stop, f"Stop {stop.key} needs {', '.join(sorted(lacking))}.")
    for stop in unpaired(vehicle, [leg.stop for leg in legs]):
        lack = "no drop-off after it" if stop.event == "pickup" else "no pick-up before it"
        yield Breach("pair", stop, f"Stop {stop.key} has {lack} on this route.")
    first_trip = takewhile(bool, (leg.stop for leg in legs)) if so_far(vehicle).has_left else ()
    for each in first_trip:
        if each and is_from_depot(each):
            yield Breach("not_loaded", each, f"The goods for stop {each.key} are not aboard.")
    for kind, most in amounts(vehicle.capacity).items():
        peak = max(during.get(kind, 0) for during, _ in loads)
        if peak > most + _ROUNDING * len(legs):
            unit = f" {kind}".rstrip()
            yield Breach("capacity", None, f"It carries {peak:g}{unit}, and holds {most:g}{unit}.")
    if vehicle.max_stops is not None and len(stops) > vehicle.max_stops:
        yield Breach(
            "max_stops", None, f"It has {len(stops)} stops, and the limit is {vehicle.max_stops}."
        )
    distance_cm, most_m = sum(leg.distance_cm for leg in legs), vehicle.max_distance_m
    if most_m is not None and distance_cm > round(most_m * 100):
        detail = f"It drives {distance_cm / 100_000:.2f} km, and the limit is {most_m / 1000:g} km."
        yield Breach("max_km", None, detail)
    if vehicle.reload_s is None and len(stops) < len(legs) - 1:
        yield Breach("reload", None, "It reloads, which is not allowed.")


def _on_time(
    legs: Sequence[Leg], stages: Sequence[Stage], table: Timetable, day: Day
) -> Iterator[Breach]:
    def clock(ms: float) -> str:
        return format_clock(ms / 1000)

    for (stop, *_), start, late in zip(legs, table.starts, table.late, strict=True):
        if stop and late and not day.soft:
            detail = f"starts at {clock(start)}, after its window closes at {clock(start - late)}."
            yield Breach("window", stop, f"Stop {stop.key} {detail}")
    for at, length in long_rides(table, stages).items():
        if (stop := legs[at].stop) and (ride := stages[at].ride):
            took, most = (format_clock(ms / 1000) for ms in (length, ride.longest))
            detail = f"The ride of {stop.id} lasts {took}, and the limit is {most}."
            yield Breach("max_ride", stop, detail)
    for rule in broken_hours(table, stages, day):
        if rule == "shift":
            detail = f"It ends at {clock(table.end)}, after the shift ends at {clock(day.end)}."
        elif rule == "max_hours":
            hours = (format_duration(ms / 1000) for ms in (table.end - table.leave, day.longest))
            detail = "It works {}, and the limit is {}.".format(*hours)
        elif rule == "break":
            detail = f"It cannot start its break by {clock(missed_rests(table, day)[0].closes)}."
        else:
            limits = zip(day.longest_stint, ("driving", "work"), strict=True)
            hours = (
                f"{format_duration(ms / 1000)} of {what}" for ms, what in limits if ms < math.inf
            )
            detail = f"It cannot take a break, at a stop, within every {' and '.join(hours)}."
        yield Breach(rule, None, detail)


def _on_safety(
    legs: Sequence[Leg],
    stages: Sequence[Stage],
    table: Timetable,
    day: Day,
    terms: Terms,
    chances: list[float] | None,
) -> Iterator[Breach]:
    """Only for what is on time as planned."""
    if not (terms.margin_ms or (chances and terms.on_time_pct)):
        return
    windows = table.choice.windows
    for index, (leg, stage, start) in enumerate(zip(legs, stages, table.starts, strict=True)):
        opens, closes = stage.windows[windows[index]] if index + 1 < len(legs) else (0, day.end)
        what = f"Stop {leg.stop.key} starts" if leg.stop else "It ends"
        limit = "its window" if leg.stop else "the shift"
        if max(opens, closes - terms.margin_ms) < start <= closes:
            left, margin = (format_duration(ms / 1000) for ms in (closes - start, terms.margin_ms))
            yield Breach(
                "margin",
                leg.stop,
                f"{what} {left} before {limit} closes, and the margin is {margin}.",
            )
        elif chances and start <= closes and chances[index] < (terms.on_time_pct or 0):
            detail = f"a chance of {chances[index]:g}%, and {terms.on_time_pct:g}% is asked for."
            yield Breach("on_time", leg.stop, f"{what} within {limit} with {detail}")
