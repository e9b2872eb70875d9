"""A plan's vehicles, checked and made consistent with its stops."""

import logging
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from routeplan.clock import DAY_S, LATEST_TIME_S, format_minute
from routeplan.errors import InputError, raise_problems
from routeplan.model import (
    MAX_BREAKS,
    MAX_REQUIRED_BREAKS,
    Place,
    Stop,
    Vehicle,
    amounts,
)
from routeplan.planners.shared.options import on_the_globe, within
from routeplan.planners.shared.stops import loads_within
from routeplan.planners.vrp.initial_state import initial_state

log = logging.getLogger(__name__)

MAX_KINDS_OF_LOAD = 20
MAX_COST = 10**9


def check_fleet(fleet: Sequence[Vehicle]) -> None:
    problems, has_rates = [], any(vehicle.has_rates for vehicle in fleet)
    seen = defaultdict[str, list[Vehicle]](list)
    for vehicle in fleet:
        found = [
            *loads_within("capacity", amounts(vehicle.capacity).values()),
            *within("fixed_cost", vehicle.fixed_cost, 0, MAX_COST),
            *within("cost_per_km", vehicle.cost_per_km, 0, MAX_COST),
            *within("cost_per_hour", vehicle.cost_per_hour, 0, MAX_COST),
            *within("max_stops", vehicle.max_stops, 0, 10**9),
            *within("max_distance_m", vehicle.max_distance_m, 0, 10**10),
            *within("max_duration_s", vehicle.max_duration_s, 0, LATEST_TIME_S),
            *within("max_driving_s", vehicle.max_driving_s, 0, LATEST_TIME_S),
            *within("cost_per_service_hour", vehicle.cost_per_service_hour, 0, MAX_COST),
            *within("break_s", vehicle.break_s, 0, DAY_S),
            *within("break_after_driving_s", vehicle.break_after_driving_s, 1, LATEST_TIME_S),
            *within("break_after_work_s", vehicle.break_after_work_s, 1, LATEST_TIME_S),
            *_break_problems(with_break_in_shift(vehicle)),
            *within("reload_s", vehicle.reload_s, 0, DAY_S),
            *on_the_globe(vehicle.start, vehicle.end),
            *within("max_week_s", vehicle.max_week_s, 0, 7 * DAY_S),
            *(problem for day in vehicle.days for problem in within("a weekday", day, 0, 6)),
        ]
        if any(_share_a_day(vehicle, other) for other in seen[vehicle.name]):
            found.append("another vehicle has the same name.")
        if has_rates and not vehicle.has_rates:
            found.append(
                "it has no cost_per_km or cost_per_hour, though other vehicles do. Give one, or 0."
            )
        spans = [("shift", vehicle.shift), ("break_window", vehicle.break_window)]
        for name, span in (*spans, *(("a break", each[:2]) for each in vehicle.more_breaks)):
            if span and not 0 <= span[0] <= span[1] <= LATEST_TIME_S:
                found.append(f"{name} is {span}. It must end after it starts, within 60 days.")
        seen[vehicle.name].append(vehicle)
        problems += [f"Vehicle {vehicle.name}: {problem}" for problem in found]
    raise_problems(problems)


def _share_a_day(one: Vehicle, other: Vehicle) -> bool:
    if day := one.date or other.date:
        return one.works_on(day) and other.works_on(day)
    return not (one.days and other.days and one.days.isdisjoint(other.days))


def _break_problems(vehicle: Vehicle) -> list[str]:
    breaks = vehicle.breaks
    problems = [p for *_, length in breaks for p in within("a break's length", length, 0, DAY_S)]
    stints = vehicle.break_after_driving_s or vehicle.break_after_work_s
    if vehicle.required_breaks and (breaks or stints):
        problems.append("it has required_breaks, and other breaks too. Give it one kind.")
    if len(vehicle.required_breaks) > MAX_REQUIRED_BREAKS:
        problems.append(f"it has over {MAX_REQUIRED_BREAKS} required_breaks, the limit.")
    for each in vehicle.required_breaks:
        problems += within("a break's length", each.length_s, 0, DAY_S)
        if not all(isinstance(own, tuple | list) and len(own) == 2 for own in each.windows):
            problems.append(
                f"a break has the windows {each.windows}. Write them as ((start, end),)."
            )
            continue
        times = [0, *(at for window in each.windows for at in window), LATEST_TIME_S]
        if times != sorted(times):
            problems.append(f"a break has the windows {each.windows}. Give them in order.")
    if len(breaks) > MAX_BREAKS:
        problems.append(f"it has {len(breaks)} breaks, and the limit is {MAX_BREAKS}.")
    for (_, closes, _), (opens, _, _) in pairwise(breaks):
        if opens <= closes:
            problems.append(
                f"two of its breaks could both start at {format_minute(opens)}. Part them."
            )
    return problems


def reload_place(vehicle: Vehicle, depot: Place | None) -> Place | None:
    """Vehicles reload at the depot or, with none, at their starts."""
    return (
        None if vehicle.reload_s is None else depot or initial_state(vehicle).home or vehicle.start
    )


def with_break_in_shift(vehicle: Vehicle) -> Vehicle:
    """Under a shift that runs past midnight, a break at 02:00 is the next day's."""
    if not (vehicle.takes_break and vehicle.shift):
        return vehicle
    start, end = vehicle.shift

    def in_shift(opens: float, closes: float) -> tuple[float, float]:
        is_tomorrow = closes < start and opens + DAY_S < end < LATEST_TIME_S
        return opens + DAY_S * is_tomorrow, closes + DAY_S * is_tomorrow

    return replace(
        vehicle,
        break_window=vehicle.break_window and in_shift(*vehicle.break_window),
        more_breaks=tuple((*in_shift(a, b), length) for a, b, length in vehicle.more_breaks),
    )


def matching_loads(fleet: Sequence[Vehicle], stops: Sequence[Stop]) -> list[Vehicle]:
    """With one kind of load on each side, they are the same whatever they are called."""
    carried = {
        k for s in stops for k, n in (*amounts(s.demand).items(), *amounts(s.pickup).items()) if n
    }
    held = {kind for vehicle in fleet for kind in amounts(vehicle.capacity)}
    if len(carried | held) > MAX_KINDS_OF_LOAD:
        raise InputError(f"There are over {MAX_KINDS_OF_LOAD} kinds of load, the limit.")
    if len(carried) == len(held) == 1 and "" in carried | held:
        [kind] = carried
        sizes = (amounts(vehicle.capacity).values() for vehicle in fleet)
        return [
            replace(v, capacity=dict(zip([kind], n, strict=False)))
            for v, n in zip(fleet, sizes, strict=True)
        ]

    def names(kinds: set[str]) -> str:
        return ", ".join(sorted(kind or "plain demand" for kind in kinds))

    if held and carried and not held & carried:
        raise InputError(
            f"The list has loads of {names(carried)}, but capacities are given for {names(held)}. "
            f"Name each, as --capacity {max(carried) or 'kg'}=500."
        )
    if held and carried - held:
        log.warning("No capacity is given for %s, so it is not limited.", names(carried - held))
    return list(fleet)


def in_shifts(stop: Stop, shifts: set[tuple[float, float] | None]) -> Stop:
    """Under a shift that runs past midnight, a window of 01:00 to 02:00 means the next day's."""
    nights = [shift for shift in shifts if shift and DAY_S < shift[1] < LATEST_TIME_S]
    if stop.release_s and nights and len(nights) == len(shifts):
        is_tomorrow = all(stop.release_s + DAY_S < end for _, end in nights)
        stop = replace(stop, release_s=stop.release_s + DAY_S * is_tomorrow)
    if not nights or not stop.windows:
        return stop
    windows = []
    for opens, closes in stop.windows:
        last = opens if closes == math.inf else closes
        # A deadline alone, such as "by 23:00", does not come round again.
        first = opens or last
        is_tomorrow = any(first < start and opens + DAY_S <= end for start, end in nights)
        if not is_tomorrow or any(shift is None or shift[0] <= last for shift in shifts):
            windows.append((opens, closes))
        if is_tomorrow:
            windows.append((opens and opens + DAY_S, closes + DAY_S))
    one, *others = [(opens, None if closes == math.inf else closes) for opens, closes in windows]
    return replace(stop, window_start_s=one[0], window_end_s=one[1], more_windows=tuple(others))
