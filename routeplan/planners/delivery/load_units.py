"""Bringing capacities into the units of the list's loads."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from routeplan.errors import InputError
from routeplan.model import Amount, Stop, amounts
from routeplan.planners.delivery.options import DeliveryOptions
from routeplan.units import Unit, converted, unit_named


def in_units_of(stops: Sequence[Stop], options: DeliveryOptions) -> DeliveryOptions:
    """A capacity in tonnes limits a load in kg, whatever each column is called."""
    loads: dict[str, Unit | None] = {}
    for stop in stops:
        for kind, n in (*amounts(stop.demand).items(), *amounts(stop.pickup).items()):
            known, own = loads.get(kind), _unit(kind, n)
            if known and own and known != own:
                raise InputError(
                    f"Some loads are in {known.symbol}, and that of {stop.id} is in {own.symbol}. "
                    "Give them all in one unit."
                )
            if n:
                loads[kind] = known or own
    if not any(loads.values()):
        return options
    fleet = tuple(replace(v, capacity=_held(v.capacity, loads)) for v in options.fleet)
    return replace(options, fleet=fleet, capacity=_held(options.capacity, loads))


def _unit(kind: str, amount: float) -> Unit | None:
    return getattr(amount, "unit", None) or unit_named(kind)


def _held(capacity: Amount | None, loads: Mapping[str, Unit | None]) -> Amount | None:
    given, found = amounts(capacity), dict[str, float]()
    for kind, amount in given.items():
        unit, name = _unit(kind, amount), kind
        alike = [k for k, own in loads.items() if unit and own and own.dimension == unit.dimension]
        if alike and not (kind and kind in loads) and alike[0] not in given.keys() - {kind}:
            name = alike[0]
        elif len(given) == len(loads) == 1 and "" in (kind, *loads):
            [name] = loads
        if not (unit and (into := loads.get(name))):
            found[kind] = amount
        elif unit.dimension == into.dimension:
            found[name] = float(converted(amount, unit, into))
        else:
            raise InputError(
                f"The loads are in {into.symbol}, and a capacity is in {unit.symbol}. Give it in "
                f"{into.symbol}."
            )
    return capacity if found == given else found[""] if found.keys() == {""} else found
