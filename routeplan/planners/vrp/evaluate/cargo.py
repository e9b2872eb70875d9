"""What a vehicle has aboard along a route, and how the ends of its shipments pair up."""

from collections.abc import Mapping, Sequence

from routeplan.model import Stop, Vehicle, amounts
from routeplan.planners.vrp.so_far import so_far

Load = dict[str, float]
Calls = Sequence[Stop | None]
"""A route's stops, with None for each reload and for its end."""


def is_from_depot(stop: Stop) -> bool:
    """Whether it has goods that are loaded at the depot."""
    return not stop.event and any(amounts(stop.demand).values())


def holds(vehicle: Vehicle, stop: Stop) -> bool:
    """Whether it has room for a stop's goods, with nothing else aboard."""
    goods = (*amounts(stop.demand).items(), *amounts(stop.pickup).items())
    return all(n <= amounts(vehicle.capacity).get(kind, n) for kind, n in goods)


def added(load: Mapping[str, float], goods: object, sign: int = 1) -> Load:
    own = amounts(goods)
    return {kind: load.get(kind, 0) + sign * own.get(kind, 0) for kind in (*load, *own)}


def loads_along(vehicle: Vehicle, calls: Calls) -> list[tuple[Load, Load]]:
    """What is aboard on the way to each call, and after it. A shipment stays aboard in a reload."""

    def loaded(first: int) -> Load:
        total = carried
        for stop in calls[first:]:
            if stop is None:
                break
            total = total if stop.event else added(total, stop.demand)
        return total

    carried, found = dict(so_far(vehicle).carried), []
    aboard = added(loaded(0), so_far(vehicle).returning)
    for index, stop in enumerate(calls):
        before, sign = aboard, 1 if stop and stop.event == "pickup" else -1
        if stop:
            aboard = added(added(aboard, stop.demand, sign), stop.pickup)
            carried = added(carried, stop.demand, sign) if stop.event else carried
        else:
            aboard = loaded(index + 1)
        found.append((before, aboard))
    return found


def pickups_of(calls: Calls) -> dict[int, int]:
    """For the position of each drop-off that follows its pick-up, the position of that."""
    aboard, found = dict[str, int](), {}
    for at, stop in enumerate(calls):
        if stop and stop.event == "pickup":
            aboard[stop.id] = at
        elif stop and stop.event and stop.id in aboard:
            found[at] = aboard[stop.id]
    return found


def unpaired(vehicle: Vehicle, calls: Calls) -> list[Stop]:
    """The ends of shipments that lack their other end, before or after them as it should be."""
    pairs, aboard = pickups_of(calls), so_far(vehicle).aboard
    paired = {*pairs, *pairs.values()}
    ends = ((at, stop) for at, stop in enumerate(calls) if stop and stop.event)
    return [stop for at, stop in ends if at not in paired and stop.key not in aboard]


def releases_of(calls: Calls) -> list[float]:
    """For each trip, when all of its goods are ready."""
    found = [0.0]
    for stop in calls[:-1]:
        if stop is None:
            found.append(0)
        else:
            found[-1] = max(found[-1], stop.release_s or 0)
    return found
