"""Dividing an order that no vehicle can hold."""

import logging
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import cycle

from routeplan.errors import InputError
from routeplan.model import Amount, Stop, Vehicle, amounts
from routeplan.planners.shared.stops import MOST_STOPS
from routeplan.planners.vrp.evaluate.cargo import holds

log = logging.getLogger(__name__)

_Goods = dict[tuple[str, str], float]
"""By the field that states them, and their kind."""


def split_orders(stops: Sequence[Stop], fleet: Sequence[Vehicle]) -> list[Stop]:
    """Each such order becomes full loads and a remainder, with ids such as "A7/1". Whole numbers
    stay whole. Both ends of a shipment must state its demand."""
    found, divided = [], set()
    for stop in stops:
        able = (v for v in fleet if stop.vehicle in ("", v.name) and stop.skills <= v.skills)
        if any(holds(vehicle, stop) for vehicle in able):
            found.append(stop)
            continue
        for number, goods in enumerate(parts := list(_parts(stop, fleet)), 1):
            loads = {name: _amount(stop, name, goods) for name in ("demand", "pickup")}
            found.append(replace(stop, id=f"{stop.id}/{number}", part=number, **loads))  # type: ignore[arg-type]
            divided.add((stop.id, bool(stop.event)))
        found += [] if parts else [stop]
        if len(found) > MOST_STOPS:
            raise InputError(
                f"Splitting {stop.id} makes over {MOST_STOPS:,} stops, the limit. Check its load, "
                "and the unit of the capacity."
            )
    if divided:
        log.info("Orders that are split: %d, such as %s.", len(divided), min(divided)[0])
    return found


def _parts(stop: Stop, fleet: Sequence[Vehicle]) -> Iterator[_Goods]:
    """For the largest vehicles in turn. One that can come again takes all the rest."""
    whole = {(n, k): x for n in ("demand", "pickup") for k, x in amounts(getattr(stop, n)).items()}
    able = [v for v in fleet if stop.vehicle in ("", v.name) and stop.skills <= v.skills]
    loads = [(_full_load(whole, amounts(vehicle.capacity)), vehicle) for vehicle in able]
    loads = [(load, v) for load, v in loads if all(load[key] for key in whole if whole[key])]
    loads.sort(key=lambda each: -min(each[0][key] / n for key, n in whole.items() if n))
    left, turns, repeats, count = dict(whole), cycle(loads), False, 0
    while loads and any(left.values()) and count <= MOST_STOPS:
        if not repeats:
            load, vehicle = next(turns)
            repeats = bool(stop.event) or vehicle.reload_s is not None
        part = {key: min(load[key], n) for key, n in left.items()}
        left, count = {key: round(n - part[key], 6) for key, n in left.items()}, count + 1
        yield part


def _full_load(whole: _Goods, capacity: Mapping[str, float]) -> _Goods:
    share = min(capacity.get(kind, math.inf) / n for (_, kind), n in whole.items() if n)
    load = {}
    for key, n in whole.items():
        most = capacity.get(key[1], n)
        is_counted = n == int(n) and most >= 1
        load[key] = (
            min(math.ceil(n * share - 1e-9), int(most)) if is_counted else round(n * share, 6)
        )
    return load


def _amount(stop: Stop, name: str, goods: _Goods) -> Amount:
    own = {kind: n for (field, kind), n in goods.items() if field == name}
    return own if isinstance(getattr(stop, name), Mapping) else own[""]
