"""The evaluator's rules: given a route's stops and the figures of its legs, what does it break?"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from routeplan.clock import format_clock, format_duration, to_ms
from routeplan.model import Stop, Vehicle, amounts
from routeplan.planners.vrp.evaluate.timetable import (
    ALWAYS,
    Day,
    Step,
    Timetable,
    best_timetable,
    broken_hours,
)

_ROUNDING = 1e-6


@dataclass(frozen=True, kw_only=True)
class Terms:
    """What holds for every vehicle and stop."""

    service_s: float = 0
    parking_s: float = 0
    soft_windows: bool = False


class Leg(NamedTuple):
    """To a stop or, with none, to the depot to reload. A route's last leg is to its end."""

    stop: Stop | None
    time_ms: int
    distance_cm: int


class Breach(NamedTuple):
    """`rule` is a stable code. `stop` is where it happens, if it is at one."""

    rule: str
    stop: Stop | None
    detail: str


class Verdict(NamedTuple):
    steps: list[Step]
    timetable: Timetable
    loads: list[dict[str, float]]  # on leaving each leg's end
    breaches: list[Breach]


def examine(vehicle: Vehicle, legs: Sequence[Leg], terms: Terms) -> Verdict:
    before = [None, *(leg.stop for leg in legs)]
    steps = [step_to(vehicle, leg, at, terms) for leg, at in zip(legs[:-1], before, strict=False)]
    steps.append(Step(legs[-1].time_ms))
    day = Day(
        start=to_ms(vehicle.shift[0]) if vehicle.shift else None,
        end=to_ms(vehicle.shift[1]) if vehicle.shift else math.inf,
        longest=math.inf if vehicle.max_duration_s is None else to_ms(vehicle.max_duration_s),
        rest=tuple(map(to_ms, (*vehicle.break_window, vehicle.break_s or 0)))
        if vehicle.takes_break
        else None,
        soft=terms.soft_windows,
    )
    timetable, loads = best_timetable(steps, day), list(_loads(legs))
    breaches = [*_on_stops(vehicle, legs, loads), *_on_time(vehicle, legs, timetable, day)]
    return Verdict(steps, timetable, [after for _, after in loads], breaches)


def step_to(vehicle: Vehicle, leg: Leg, before: Stop | None, terms: Terms) -> Step:
    stop, time_ms, _ = leg
    if stop is None:
        return Step(time_ms, service=to_ms(vehicle.reload_s or 0))
    # Rows at one place are one halt, and the vehicle parks once.
    same_halt = before and not time_ms
    parking_s = terms.parking_s if stop.parking_s is None else stop.parking_s
    service_s = terms.service_s if stop.service_s is None else stop.service_s
    windows = [(to_ms(opens), to_ms(closes)) for opens, closes in stop.windows]
    return Step(time_ms, 0 if same_halt else to_ms(parking_s), to_ms(service_s), windows or ALWAYS)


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
    for index, (stop, _, _) in enumerate(legs):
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

    for (stop, _, _), start, late in zip(legs, table.starts, table.late, strict=True):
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
