"""Dividing an order that no vehicle can hold."""

import logging
import math
import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import count, cycle

from routeplan.errors import InputError
from routeplan.model import MAX_STOPS, Amount, Stop, Vehicle, amounts
from routeplan.planners.vrp.evaluate.cargo import holds, suits

log = logging.getLogger(__name__)

_Goods = dict[tuple[str, str], float]
"""By the field that states them, and their kind."""


def split_orders(stops: Sequence[Stop], fleet: Sequence[Vehicle]) -> list[Stop]:
    """Each such order becomes full loads and a remainder, with ids such as "A7/1" that no row
    has. Whole numbers stay whole. Both ends of a shipment must state its demand."""
    found, divided, taken = [], set(), {stop.id for stop in stops}
    for stop in stops:
        able = (v for v in fleet if suits(v, stop))
        if any(holds(vehicle, stop) for vehicle in able):
            found.append(stop)
            continue
        parts = list(_parts(stop, fleet))
        for goods, number in zip(parts, _free_numbers(stop, taken), strict=False):
            found.append(replace(_with(stop, goods), id=f"{stop.id}/{number}", part=number))
            divided.add((stop.id, bool(stop.event)))
        found += [] if parts else [stop]
        if len(found) > MAX_STOPS:
            raise InputError(
                f"Splitting {stop.id} makes over {MAX_STOPS:,} stops, the limit. Check its load, "
                "and the unit of the capacity."
            )
    if divided:
        log.info("Orders that are split: %d, such as %s.", len(divided), min(divided)[0])
    return found


def _free_numbers(order: Stop, taken: Collection[str]) -> Iterator[int]:
    return (n for n in count(1) if f"{order.id}/{n}" not in taken)


def divided_again(
    stops: Sequence[Stop], fleet: Sequence[Vehicle], done: Sequence[Stop], aboard: Sequence[Stop]
) -> list[Stop]:
    """At mid-day, the parts of an order that are done or aboard keep their loads and count toward
    it. If the order has changed, only the rest is divided."""
    orders, begun = defaultdict[str, list[Stop]](list), defaultdict[str, list[Stop]](list)
    for stop in stops:
        orders[_order(stop).key if stop.part else stop.key].append(stop)
    whole = {stop.key for stop in stops if not stop.part}
    for stop in (stop for stop in (*done, *aboard) if stop.event in ("", "dropoff")):
        order = stop if stop.key in whole or stop.key in orders else _order(stop)
        for event in ("pickup", "dropoff") if stop.event else ("",):
            begun[replace(order, event=event).key].append(stop)
    found, served = [], {stop.key for stop in done}
    taken = {stop.id for stop in stops if not stop.part}
    for key, own in orders.items():
        now = {stop.id: _goods(stop) for stop in own}
        is_whole = [stop.id for stop in begun[key]] == [own[0].id] and not own[0].part
        if is_whole or all(now.get(stop.id) == _goods(stop) for stop in begun[key]):
            found += own
        else:
            found += _rest_divided(own, begun[key], served, fleet, taken)
    return found


def _rest_divided(
    parts: list[Stop],
    begun: list[Stop],
    served: set[str],
    fleet: Sequence[Vehicle],
    taken: set[str],
) -> Iterator[Stop]:
    order = _order(parts[0]) if parts[0].part else parts[0]
    left = {key: sum(_goods(part).get(key, 0) for part in parts) for key in _goods(order)}
    for number, stop in enumerate(begun, 1):
        goods = {key: _goods(stop).get(key, 0) for key in left}
        if stop.key not in served:
            goods = {key: min(n, left[key]) for key, n in goods.items()}
        left = {key: max(round(n - goods[key], 6), 0) for key, n in left.items()}
        if any(goods.values()):
            yield replace(_with(order, goods), id=stop.id, part=number)
    numbers = _free_numbers(order, taken | {stop.id for stop in begun})
    rest = split_orders([_with(order, left)], fleet) if any(left.values()) else []
    for part, number in zip(rest, numbers, strict=False):
        yield replace(part, id=f"{order.id}/{number}", part=number)


def _order(part: Stop) -> Stop:
    return replace(part, id=re.sub(r"/\d+$", "", part.id), part=0)


def _goods(stop: Stop) -> _Goods:
    return {(n, k): x for n in ("demand", "pickup") for k, x in amounts(getattr(stop, n)).items()}


def _with(stop: Stop, goods: _Goods) -> Stop:
    return replace(stop, **{name: _amount(stop, name, goods) for name in ("demand", "pickup")})  # type: ignore[arg-type]


def _parts(stop: Stop, fleet: Sequence[Vehicle]) -> Iterator[_Goods]:
    """For the largest vehicles in turn. One that can come again takes all the rest."""
    whole = _goods(stop)
    able = [v for v in fleet if suits(v, stop)]
    loads = [(_full_load(whole, amounts(vehicle.capacity)), vehicle) for vehicle in able]
    loads = [(load, v) for load, v in loads if all(load[key] for key in whole if whole[key])]
    loads.sort(key=lambda each: -min(each[0][key] / n for key, n in whole.items() if n))
    left, turns, repeats, made = dict(whole), cycle(loads), False, 0
    while loads and any(left.values()) and made <= MAX_STOPS:
        if not repeats:
            load, vehicle = next(turns)
            repeats = bool(stop.event) or vehicle.reload_s is not None
        part = {key: min(load[key], n) for key, n in left.items()}
        left, made = {key: round(n - part[key], 6) for key, n in left.items()}, made + 1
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
