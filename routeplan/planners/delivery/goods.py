"""Where the goods are in the middle of a day, and the stops that this leaves to be planned."""

import logging
import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from routeplan.model import Amount, Location, Midday, Stop, Visit, amounts
from routeplan.planners.delivery.past import Past
from routeplan.planners.vrp.evaluate.cargo import Load, is_from_depot
from routeplan.planners.vrp.opening import common, with_windows

log = logging.getLogger(__name__)

TRANSFER_S = 60
"""To move one order's goods out of a stranded vehicle. The time at a door has no bearing on it."""


class Aboard(NamedTuple):
    vehicle: str
    load: Load
    left_s: float  # when its trip left the depot


class Task(NamedTuple):
    """A stop as the planner is given it, and as it is written."""

    planned: Stop
    written: Stop


def goods_aboard(
    midday: Midday, pasts: Mapping[str, Past], stops: Sequence[Stop]
) -> dict[str, Aboard]:
    """By the key of the stop that they are for, whether or not that is still wanted. What an
    earlier mid-day plan knew outranks a route's trips, and a transfer since then outranks that."""
    known = midday.standing.vehicles if midday.standing else {}
    found, handed_over = dict[str, Aboard](), dict[str, Aboard]()
    loads = {key: load for where in known.values() for key, load in where.aboard.items()}
    done = {
        (name, v.stop.key)
        for name, past in pasts.items()
        for v in past.route.visits
        if not v.is_failed
    }
    for route in (route for route in midday.routes if route.id in pasts):
        past, taken_at = pasts[route.id], dict[str, Stop]()
        for visit in route.visits:
            stop, first = visit.stop, taken_at.get(visit.stop.id)
            goods = Aboard(route.id, dict(loads.get(stop.key, amounts(stop.demand))), _left_s(past))
            if stop.event in ("pickup", "transfer"):
                taken_at[stop.id] = stop
            elif first and (stop.event or first.event == "transfer"):
                handed_over |= {stop.key: goods} if (route.id, first.key) in done else {}
            elif is_from_depot(stop) and visit.trip == past.trip:
                found |= {} if past.where == known.get(route.id) else {stop.key: goods}
    planned = {visit.stop.key for route in midday.routes for visit in route.visits}
    for name, where in ((name, where) for name, where in known.items() if name in pasts):
        # Goods that no stop was left for go off at the next reload.
        has_unloaded = any(
            pause.kind == "reload" and pause.start_s >= where.free_s
            for pause in pasts[name].route.pauses
        )
        kept = (key for key in where.aboard if key in planned or not has_unloaded)
        found |= {key: Aboard(name, dict(where.aboard[key]), _left_s(pasts[name])) for key in kept}
    for stop in (stop for stop in stops if midday.loaded.get(stop.key) in pasts):
        name = midday.loaded[stop.key]
        handed_over[stop.key] = Aboard(name, dict(amounts(stop.demand)), _left_s(pasts[name]))
    served = {key for _, key in done}
    return {key: goods for key, goods in (found | handed_over).items() if key not in served}


def _left_s(past: Past) -> float:
    return max([past.route.leave_s, *(p.end_s for p in past.route.pauses if p.kind == "reload")])


def tasks_of(
    stops: Sequence[Stop],
    done: Mapping[str, Visit],
    aboard: Mapping[str, Aboard],
    stranded: Mapping[str, Location],
) -> list[Task]:
    """Goods that are aboard become a drop-off for that vehicle alone. Those in a `stranded` vehicle
    become a shipment from there."""
    shipments, tasks = {stop.id for stop in stops if stop.event}, []
    for stop in stops:
        is_picked_up = stop.event == "pickup" and f"{stop.id}/dropoff" in aboard
        if stop.key in done or is_picked_up:
            continue
        own = replace(stop, vehicle="") if stop.vehicle in stranded else stop
        if stop.key not in aboard:
            tasks.append(Task(own, stop))
            continue
        name = f"{stop.id} (stop)" if not stop.event and stop.id in shipments else stop.id
        holder, load, _ = aboard[stop.key]
        own = replace(own, id=name, event="dropoff", release_s=None)
        own = _by_its_ride(own, ride_began_s(stop, done, aboard))
        own = replace(own, demand=_at_most(stop, load))
        if holder in stranded:
            rules = "demand", "priority", "skills", "vehicle", "territory"
            fields = {name: getattr(own, name) for name in rules}
            fields |= {"name": f"From {holder}", "service_s": TRANSFER_S}
            pickup = Stop(name, stranded[holder], event="pickup", **fields)
            tasks.append(Task(pickup, replace(pickup, id=stop.id, event="transfer", row=stop.row)))
        else:
            own = replace(own, vehicle=holder, skills=frozenset())
        tasks.append(Task(own, stop))
    return tasks


def _at_most(stop: Stop, load: Load) -> Amount:
    """An order may have been raised since its goods were loaded."""
    wanted = amounts(stop.demand)
    kept = {kind: min(n, load.get(kind, 0)) for kind, n in wanted.items()}
    return stop.demand if kept == wanted else kept


def warn_of_goods(
    stops: Sequence[Stop], aboard: Mapping[str, Aboard], stranded: Collection[str]
) -> None:
    listed = {stop.key: stop for stop in stops}
    for key, (name, load, _) in aboard.items():
        if key in listed and _at_most(listed[key], load) != listed[key].demand:
            held = " and ".join(f"{n:g} {kind}".strip() for kind, n in load.items())
            log.warning(
                "%s is now for more than the %s that vehicle %s took on, and gets only that. Give "
                "the rest a row of its own.", key.removesuffix("/dropoff"), held, name,
            )  # fmt: skip
        elif key not in listed and key.endswith("/dropoff"):
            log.warning(
                "Shipment %s is aboard vehicle %s, and has no drop-off. It stays aboard. To have "
                "it put down, keep its row and change where it goes.",
                key.removesuffix("/dropoff"), name,
            )  # fmt: skip
    for name in stranded:
        if count := sum(goods.vehicle == name and key in listed for key, goods in aboard.items()):
            log.warning(
                "Vehicle %s is out, with a load aboard for %d of its stops. Others fetch that from "
                "where it stands, if they can. If it is elsewhere, give its place in --status.",
                name, count,
            )  # fmt: skip


def ride_began_s(
    stop: Stop, done: Mapping[str, Visit], aboard: Mapping[str, Aboard]
) -> float | None:
    """For a drop-off, or for a stop that limits the ride of its goods; if that has begun."""
    if stop.event == "dropoff" and (pickup := done.get(f"{stop.id}/pickup")):
        return pickup.depart_s
    is_limited = not stop.event and stop.max_ride_s is not None
    return aboard[stop.key].left_s if is_limited and stop.key in aboard else None


def _by_its_ride(dropoff: Stop, began_s: float | None) -> Stop:
    """A ride that has begun has a deadline."""
    if dropoff.max_ride_s is not None and began_s is not None:
        due_s = began_s + dropoff.max_ride_s
        windows = common(dropoff.windows or [(0, math.inf)], [(0, due_s)])
        dropoff = with_windows(dropoff, windows or [(0, due_s)])
    return replace(dropoff, max_ride_s=None)
