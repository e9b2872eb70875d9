"""Checking the stops that a planner is given."""

from collections.abc import Iterable, Sequence

from routeplan.clock import DAY_S, LATEST_TIME_S
from routeplan.errors import InputError, raise_problems
from routeplan.model import LARGEST_LOAD, MAX_STOPS, Stop, amounts
from routeplan.planners.shared.options import on_the_globe, one_of, within


def check_stops(stops: Sequence[Stop], most: int = MAX_STOPS) -> None:
    """Stops made in Python have not been through the list reader's checks."""
    if len(stops) > most:
        raise InputError(
            f"The list has {len(stops):,} stops, and the limit is {most:,}. Split it by area."
        )
    problems, seen = [], set()
    for stop in stops:
        found = [
            *loads_within("demand", amounts(stop.demand).values()),
            *loads_within("pickup", amounts(stop.pickup).values()),
            *within("service_s", stop.service_s, 0, LATEST_TIME_S),
            *within("parking_s", stop.parking_s, 0, DAY_S),
            *within("priority", stop.priority, -(10**9), 10**9),
            *one_of("kerb", stop.kerb or "any", ("any", "required", "auto")),
            *on_the_globe(stop.location),
            *within("release_s", stop.release_s, 0, LATEST_TIME_S),
            *within("max_ride_s", stop.max_ride_s, 0, LATEST_TIME_S),
            *within("frequency", stop.frequency, 1, 7),
            *within("min_gap_days", stop.min_gap_days, 0, 366),
            *(problem for day in stop.days for problem in within("a weekday", day, 0, 6)),
            *(one_of("event", stop.event, ("pickup", "dropoff")) if stop.event else []),
            *(["another stop has the same id."] if stop.key in seen else []),
        ]
        for seconds in (stop.setup_s, *stop.setup_by_type.values(), *stop.service_by_type.values()):
            found += within("a setup or a service", seconds, 0, LATEST_TIME_S)
        for opens, closes in [(stop.window_start_s, stop.window_end_s), *stop.more_windows]:
            found += within("a window's start", opens, 0, LATEST_TIME_S)
            found += within("a window's end", closes, opens or 0, LATEST_TIME_S)
        seen.add(stop.key)
        problems += [f"Stop {stop.key}: {problem}" for problem in found]
    raise_problems(problems)


def loads_within(name: str, values: Iterable[float]) -> list[str]:
    return [problem for value in values for problem in within(name, value, 0, LARGEST_LOAD)]
