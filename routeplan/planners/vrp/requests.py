"""Requests: a stop alone, or a shipment as a pair of stops."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from routeplan.errors import raise_problems
from routeplan.model import Stop

_SHARED = ("demand", "priority", "skills", "vehicle", "max_ride_s")
_PLAIN = Stop("")


class Request(NamedTuple):
    """It is served if one of its `options` is. Each lists visits, by their stops' numbers, that one
    vehicle makes in that order."""

    options: tuple[tuple[int, ...], ...]

    @property
    def stops(self) -> list[int]:
        return [stop for option in self.options for stop in option]


def requests_of(stops: Sequence[Stop]) -> list[Request]:
    """For each stop, its request. An end of a shipment that lacks the other is one of its own."""
    position = {(s.id, s.event == "pickup"): at for at, s in enumerate(stops) if s.event}

    def visits(at: int, stop: Stop) -> tuple[int, ...]:
        ends = (stop.id, True), (stop.id, False)
        return tuple(position[end] for end in ends if end in position) if stop.event else (at,)

    return [Request((visits(*each),)) for each in enumerate(stops)]


def paired(stops: Sequence[Stop]) -> list[Stop]:
    """With what either end of a shipment states of the whole given to both."""
    found, problems = list(stops), []
    for at, (stop, request) in enumerate(zip(stops, requests_of(stops), strict=True)):
        if not stop.event:
            continue
        if not (others := [stops[number] for number in request.stops if number != at]):
            lack = "dropoff" if stop.event == "pickup" else "pickup"
            problems.append(f'Shipment {stop.id}: has no stop with the event "{lack}". Add it.')
            continue
        if stop.release_s is not None:
            problems.append(f"Shipment {stop.id}: has release_s. Give its pick-up a window.")
        for name in _SHARED:
            own, other, plain = (getattr(each, name) for each in (stop, others[0], _PLAIN))
            if own == plain != other:
                found[at] = replace(found[at], **{name: other})
            elif plain != other != own and stop.event == "pickup":
                problems.append(f"Shipment {stop.id}: its two ends differ in {name}. Give one.")
    raise_problems(problems)
    return found
