"""A digest of all that a route's figures depend on. While it is the same, a stored route stands."""

import hashlib
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import fields, is_dataclass, replace

from routeplan.model import Stop, Vehicle, amounts
from routeplan.network.digest import DIGITS, graph_digest
from routeplan.network.graph import Graph
from routeplan.planners.delivery.options import DeliveryOptions

_OPTIONS = (
    *("minimize", "u_turns", "max_snap_m", "date", "kerb", "service_s", "parking_s"),
    *("soft_windows", "late_cost", "wait_cost", "margin_s", "on_time_pct", "territory_cost"),
)
_RULES = (
    *("event", "windows", "service_s", "parking_s", "skills", "vehicle", "kerb", "release_s"),
    *("max_ride_s", "setup_s", "setup_by_type", "service_by_type", "territory"),
)


def basis_of(
    graph: Graph, options: DeliveryOptions, vehicle: Vehicle, order: Sequence[Stop | None]
) -> str:
    """`order` has None for each reload. Names, ids and priorities change no figure."""
    shared = [getattr(options, name) for name in _OPTIONS], options.speeds and options.speeds.digest
    roads = graph_digest(graph.for_profile(vehicle.profile))
    whole = roads, shared, vehicle, [stop and _rules(stop) for stop in order]
    return _digest(whole)


def order_digests(fleet: Sequence[Vehicle], orders: Sequence[Stop]) -> list[str]:
    """Of each as a task for the kinds and numbers of vehicles that there are."""
    kinds = (
        _digest(sorted(Counter(_digest(replace(own, name="")) for own in fleet).items()))
        if orders
        else ""
    )
    return [_digest((kinds, stop.priority, _rules(stop))) for stop in orders]


def is_same_order(one: Stop, other: Stop) -> bool:
    """Wherever in its list each stood."""

    def whole(stop: Stop) -> object:
        cells = {name: text for name, text in stop.extra.items() if text}
        customer = stop.customer_id, stop.usual_driver
        return _plain(_rules(stop)), stop.priority, stop.name, stop.address, customer, cells

    return whole(one) == whole(other)


def _digest(value: object) -> str:
    return hashlib.sha256(repr(_plain(value)).encode()).hexdigest()[:DIGITS]


def _rules(stop: Stop) -> list[object]:
    loads = ({k: n for k, n in amounts(own).items() if n} for own in (stop.demand, stop.pickup))
    return [stop.location, *loads, *(getattr(stop, name) for name in _RULES)]


def _plain(value: object) -> object:
    """The same for values that are equal once they have been written and read again."""
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, int | float):
        return round(float(value), 7)
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    if isinstance(value, Mapping):
        return sorted((key, _plain(each)) for key, each in value.items())
    if isinstance(value, frozenset | set):
        return sorted(value)
    if is_dataclass(value):
        return [_plain(getattr(value, field.name)) for field in fields(value)]
    return str(value)
