"""Shipments as pairs of stops."""

from collections.abc import Sequence
from dataclasses import replace

from routeplan.errors import raise_problems
from routeplan.model import Route, Stop

_SHARED = ("demand", "priority", "skills", "vehicle", "max_ride_s")
_PLAIN = Stop("")


def partners_of(stops: Sequence[Stop]) -> list[int]:
    """For each stop, the position of the other end of its shipment, or -1."""
    position = {
        (stop.id, stop.event == "pickup"): at for at, stop in enumerate(stops) if stop.event
    }
    return [position.get((s.id, s.event != "pickup"), -1) if s.event else -1 for s in stops]


def paired(stops: Sequence[Stop]) -> list[Stop]:
    """With what either end of a shipment states of the whole given to both."""
    found, problems = list(stops), []
    for at, (stop, partner) in enumerate(zip(stops, partners_of(stops), strict=True)):
        if not stop.event:
            if stop.max_ride_s is not None:
                problems.append(f"Stop {stop.id}: has max_ride_s, which is for a shipment.")
            continue
        if partner < 0:
            lack = "dropoff" if stop.event == "pickup" else "pickup"
            problems.append(f'Shipment {stop.id}: has no stop with the event "{lack}". Add it.')
            continue
        if stop.release_s is not None:
            problems.append(f"Shipment {stop.id}: has release_s. Give its pick-up a window.")
        for name in _SHARED:
            own, other, plain = (getattr(each, name) for each in (stop, stops[partner], _PLAIN))
            if own == plain != other:
                found[at] = replace(found[at], **{name: other})
            elif plain != other != own and stop.event == "pickup":
                problems.append(f"Shipment {stop.id}: its two ends differ in {name}. Give one.")
    raise_problems(problems)
    return found


def as_listed(routes: Sequence[Route], stops: Sequence[Stop]) -> tuple[Route, ...]:
    """With each end's windows as they were given. A plan writes them out, and those that a night
    shift or a timed street made of them hold only for that plan."""
    ends = {stop.key: stop for stop in stops if stop.event}
    return tuple(
        replace(
            route, visits=tuple(replace(v, stop=ends.get(v.stop.key, v.stop)) for v in route.visits)
        )
        for route in routes
    )
