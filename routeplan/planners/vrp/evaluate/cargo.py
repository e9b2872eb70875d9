"""A route's legs; what a vehicle has aboard along them; and how the ends of shipments pair up."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import takewhile
from typing import NamedTuple

from routeplan.activities import RELOAD, START, ActivityKind
from routeplan.model import Stop, Vehicle, amounts
from routeplan.planners.vrp.initial_state import initial_state

Load = dict[str, float]
LOAD_ROUNDING = 1e-6


class Leg(NamedTuple):
    """The drive to an activity, which has a `stop` if it is a visit. A route's legs run from the
    one to its start, which is nothing, to the one to its end."""

    kind: ActivityKind
    stop: Stop | None = None
    weight: int = 0
    time_ms: int = 0
    distance_cm: int = 0
    held_ms: int = 0


def is_from_depot(stop: Stop) -> bool:
    """Whether it has goods that are loaded at the depot."""
    return not stop.event and any(amounts(stop.demand).values())


def suits(vehicle: Vehicle, stop: Stop) -> bool:
    """Whether it has the stop's skills, and the stop is pinned to no other."""
    return stop.vehicle in ("", vehicle.name) and stop.skills <= vehicle.skills


def holds(vehicle: Vehicle, stop: Stop) -> bool:
    """Whether it has room for a stop's goods, with nothing else aboard."""
    goods = (*amounts(stop.demand).items(), *amounts(stop.pickup).items())
    return all(n <= amounts(vehicle.capacity).get(kind, n) for kind, n in goods)


def added(load: Mapping[str, float], goods: object, sign: int = 1) -> Load:
    own = amounts(goods)
    return {kind: load.get(kind, 0) + sign * own.get(kind, 0) for kind in (*load, *own)}


def trips_of(legs: Sequence[Leg]) -> dict[int, list[Stop]]:
    """The stops of each trip, by the position of the start or the reload with which it begins."""
    return {
        at: list(takewhile(bool, (onward.stop for onward in legs[at + 1 :])))  # type: ignore[misc]
        for at, leg in enumerate(legs)
        if leg.kind in (START, RELOAD)
    }


def loads_along(vehicle: Vehicle, legs: Sequence[Leg]) -> list[Load]:
    """What is aboard after each activity. A shipment stays aboard in a reload."""
    carried, trips, found = dict(initial_state(vehicle).carried), trips_of(legs), list[Load]()
    for at, (kind, stop, *_) in enumerate(legs):
        if stop:
            sign = 1 if stop.event == "pickup" else -1
            aboard = added(added(found[-1], stop.demand, sign), stop.pickup)
            carried = added(carried, stop.demand, sign) if stop.event else carried
        else:
            aboard = carried if at in trips else found[-1]
            for each in trips.get(at, ()):
                aboard = aboard if each.event else added(aboard, each.demand)
        found.append(added(aboard, initial_state(vehicle).returning) if kind == START else aboard)
    return found


def overloads(vehicle: Vehicle, loads: Sequence[Load]) -> Iterator[tuple[str, float, float]]:
    """Each kind of which there is too much, with its peak and the capacity."""
    for kind, most in amounts(vehicle.capacity).items():
        if (peak := max(load.get(kind, 0) for load in loads)) > most + LOAD_ROUNDING * len(loads):
            yield kind, peak, most


def boardings_of(legs: Sequence[Leg]) -> dict[int, int]:
    """Where each ride begins, by where it ends: a drop-off's at its pick-up, and that of a stop
    which limits it where its trip leaves the depot."""
    aboard, found, loaded_at = dict[str, int](), {}, 0
    for at, (_, stop, *_) in enumerate(legs):
        if not stop:
            loaded_at = at
        elif stop.event == "pickup":
            aboard[stop.id] = at
        elif stop.event and stop.id in aboard:
            found[at] = aboard[stop.id]
        elif not stop.event and stop.max_ride_s is not None:
            found[at] = loaded_at
    return found


def unpaired(vehicle: Vehicle, legs: Sequence[Leg]) -> list[Stop]:
    """The ends of shipments that lack their other end, before or after them as it should be."""
    pairs, aboard = boardings_of(legs), initial_state(vehicle).aboard
    paired = {*pairs, *pairs.values()}
    ends = ((at, leg.stop) for at, leg in enumerate(legs) if leg.stop and leg.stop.event)
    return [stop for at, stop in ends if at not in paired and stop.key not in aboard]
