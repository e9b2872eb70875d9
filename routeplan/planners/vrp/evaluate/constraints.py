"""The evaluator's rules: given a route's stops and the figures of its legs, what does it break?"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from routeplan.clock import format_clock, format_duration, to_ms
from routeplan.model import Stop, Vehicle, amounts
from routeplan.network.speeds.spread import Risk, Spread
from routeplan.planners.vrp.evaluate.chances import chances_pct
from routeplan.planners.vrp.evaluate.timetable import (
    ALWAYS,
    Choice,
    Day,
    Stage,
    Timetable,
    best_timetable,
    broken_hours,
    choice_of,
    timetable_of,
    with_margin,
)
from routeplan.planners.vrp.objective import Rates, Usage, cost_of, rates_of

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
    loads: list[dict[str, float]]  # on leaving each leg's end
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
            table = timetable_of(stages, day, choice_of(table, stages))
            if any(table.late) or broken_hours(table, day):
                table = best_timetable(stages, day)
    loads, usage = list(_loads(legs)), _usage(legs, stages, table)
    breaches = [*_on_stops(vehicle, legs, loads), *_on_time(vehicle, legs, table, day)]
    breaches += _on_safety(legs, stages, table, day, terms, chances)
    aboard, cost = [after for _, after in loads], cost_of(terms.rates(vehicle), usage)
    return Verdict(stages, table, aboard, breaches, usage, cost, legs, chances)


def hours_of(vehicle: Vehicle, legs: Sequence[Leg], terms: Terms) -> tuple[list[Stage], Day]:
    before, rates = [None, *(leg.stop for leg in legs)], terms.rates(vehicle)
    stages = [stage_of(vehicle, leg, at, terms) for leg, at in zip(legs[:-1], before, strict=False)]
    stages.append(Stage(legs[-1].time_ms))
    rest = (*vehicle.break_window, vehicle.break_s or 0)
    day = Day(
        start=to_ms(vehicle.shift[0]) if vehicle.shift else None,
        end=to_ms(vehicle.shift[1]) if vehicle.shift else math.inf,
        longest=math.inf if vehicle.max_duration_s is None else to_ms(vehicle.max_duration_s),
        rest=tuple(map(to_ms, rest)) if vehicle.takes_break else None,
        soft=terms.soft_windows,
        wait_rate=rates.waiting,
        late_rate=rates.lateness,
        drive_rate=rates.driving,
    )
    return stages, day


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


def _loads(legs: Sequence[Leg]) -> Iterator[tuple[dict[str, float], dict[str, float]]]:
    """What is aboard during each leg, and after it."""

    def loaded(first: int) -> dict[str, float]:
        total: dict[str, float] = {}
        for leg in legs[first:]:
            if leg.stop is None:
                break
            for kind, amount in amounts(leg.stop.demand).items():
                total[kind] = total.get(kind, 0) + amount
        return total

    aboard = loaded(0)
    for index, (stop, *_) in enumerate(legs):
        before, aboard = aboard, dict(aboard) if stop else loaded(index + 1)
        for sign, goods in ((-1, stop.demand), (1, stop.pickup)) if stop else ():
            for kind, amount in amounts(goods).items():
                aboard[kind] = aboard.get(kind, 0) + sign * amount
        yield before, aboard


def _on_stops(
    vehicle: Vehicle,
    legs: Sequence[Leg],
    loads: Sequence[tuple[dict[str, float], dict[str, float]]],
) -> Iterator[Breach]:
    stops = [leg.stop for leg in legs if leg.stop]
    for stop in stops:
        if stop.vehicle not in ("", vehicle.name):
            yield Breach("vehicle", stop, f"Stop {stop.id} is pinned to vehicle {stop.vehicle}.")
        if lacking := stop.skills - vehicle.skills:
            yield Breach("skill", stop, f"Stop {stop.id} needs {', '.join(sorted(lacking))}.")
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


def _on_time(vehicle: Vehicle, legs: Sequence[Leg], table: Timetable, day: Day) -> Iterator[Breach]:
    def clock(ms: float) -> str:
        return format_clock(ms / 1000)

    for (stop, *_), start, late in zip(legs, table.starts, table.late, strict=True):
        if stop and late and not day.soft:
            detail = f"starts at {clock(start)}, after its window closes at {clock(start - late)}."
            yield Breach("window", stop, f"Stop {stop.id} {detail}")
    for rule in broken_hours(table, day):
        if rule == "shift":
            detail = f"It ends at {clock(table.end)}, after the shift ends at {clock(day.end)}."
        elif rule == "max_hours":
            hours = (format_duration(ms / 1000) for ms in (table.end - table.leave, day.longest))
            detail = "It works {}, and the limit is {}.".format(*hours)
        else:
            detail = f"It cannot start its break by {format_clock(max(vehicle.break_window))}."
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
    windows = choice_of(table, stages).windows
    for index, (leg, stage, start) in enumerate(zip(legs, stages, table.starts, strict=True)):
        opens, closes = stage.windows[windows[index]] if index + 1 < len(legs) else (0, day.end)
        what = f"Stop {leg.stop.id} starts" if leg.stop else "It ends"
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
