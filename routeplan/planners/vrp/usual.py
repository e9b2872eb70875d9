"""Customers' usual drivers and territories: how far a plan keeps to them, and what that costs."""

import logging
import math
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

from routeplan.errors import InputError, did_you_mean
from routeplan.model import Stop, Vehicle
from routeplan.planners.vrp.fixed_order import evaluate_route
from routeplan.planners.vrp.instance import Instance
from routeplan.planners.vrp.solver import Routes

log = logging.getLogger(__name__)

FREE_SHARE, FREE_TEMPERATURE = 0.25, 0.7
"""For the plan with no usual drivers that one is compared with."""


def with_drivers_checked(
    stops: Sequence[Stop], drivers: Collection[str], usual_cost: float
) -> list[Stop]:
    """With their drivers spelt as the fleet has them. `drivers` is empty where vehicles are only
    counted as they are needed."""
    spelling = {name.casefold(): name for name in drivers}

    def spelt(name: str) -> str:
        return name if name in drivers else spelling.get(name.casefold(), name)

    def each_of(text: str) -> list[str]:
        parts = [spelt(part.strip()) for part in text.split(",")]
        return parts if all(part in drivers for part in parts) else [spelt(text)]

    def respelt(stop: Stop) -> Stop:
        owners = frozenset(name for text in stop.territory for name in each_of(text))
        return replace(stop, usual_driver=spelt(stop.usual_driver), territory=owners)

    stops = [respelt(stop) if stop.usual_driver or stop.territory else stop for stop in stops]
    owners = {driver for stop in stops for driver in stop.territory}
    if owners and not drivers:
        raise InputError("Territories are for named drivers, so give --fleet or --vehicles.")
    usual = {stop.usual_driver for stop in stops if usual_cost} - {""}
    known = drivers or [name for name in usual if name.isdecimal()]
    for what, names in (("Drivers of territories", owners), ("Usual drivers", usual)):
        if absent := sorted(names.difference(known)):
            hint = did_you_mean(absent[0], drivers) if drivers else "Name them in --fleet."
            log.warning("%s who are not in the fleet: %s. %s", what, "; ".join(absent[:9]), hint)
    return stops


def double_booking(fleet: Sequence[Vehicle]) -> str:
    """A sentence on a driver who has two of a day's vehicles at once, if there is one."""
    own = sorted((v.driver, v.shift or (0, math.inf), v.name) for v in fleet if v.driver)
    for (driver, first, one), (other_driver, second, other) in pairwise(own):
        if driver == other_driver and second[0] < first[1]:
            return (
                f"{driver} drives both {one} and {other} at once. Give them other days, or shifts "
                "that do not overlap."
            )
    return ""


def usual_facts(made: Iterable[tuple[Stop, str]]) -> dict[str, Any]:
    """From each visit's stop and driver. It is a repeat if its customer has a usual driver, or
    several visits; and then the usual one is who makes most of them."""
    drivers = defaultdict[tuple[str, str], Counter[str]](Counter)
    for stop, driver in (each for each in made if each[0].event in ("", "pickup")):
        drivers[stop.customer_key, stop.usual_driver][driver] += 1
    repeats = [(usual, own) for (_, usual), own in drivers.items() if usual or own.total() > 1]
    visits = sum(own.total() for _, own in repeats)
    kept = sum(own[usual] if usual else max(own.values()) for usual, own in repeats)
    return {"repeat_visits": visits, "kept": kept}


def price_of_usual(
    instance: Instance, routes: Routes, search: Callable[[Instance], Routes]
) -> dict[str, float]:
    """What some routes drive, at the table's times, beyond those that a `search` finds when there
    are no usual drivers."""
    free = instance.with_tables_kept(terms=replace(instance.terms, usual_ms=0))

    def driving_s(own: Instance, found: Routes) -> float:
        evaluated = (evaluate_route(own, *each).evaluation for each in found.items() if each[1])
        return sum(each.usage.driving for each in evaluated) / 1000

    ours_s = driving_s(instance, routes)
    free_s = min(driving_s(free, search(free)), ours_s)
    more_pct = 100 * (ours_s / free_s - 1) if free_s else 0
    return {"more_drive_s": round(ours_s - free_s, 1), "more_drive_pct": round(more_pct, 1)}
