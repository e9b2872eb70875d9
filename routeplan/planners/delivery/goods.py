"""Where the goods are in the middle of a day, and the stops that this leaves to be planned."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from routeplan.model import Location, Midday, Stop, Visit, amounts
from routeplan.planners.delivery.past import Past
from routeplan.planners.vrp.evaluate.cargo import Load, is_from_depot
from routeplan.planners.vrp.opening import common, with_windows


class Aboard(NamedTuple):
    vehicle: str
    load: Load


class Task(NamedTuple):
    """A stop as the planner is given it, and as it is written."""

    planned: Stop
    written: Stop


def goods_aboard(midday: Midday, pasts: Mapping[str, Past], done: set[str]) -> dict[str, Aboard]:
    """By the key of the stop that they are for, whether or not that is still wanted. What an
    earlier mid-day plan knew outranks a route's trips, and a transfer since then outranks that."""
    known = midday.standing.vehicles if midday.standing else {}
    found, handed_over = dict[str, Aboard](), dict[str, Aboard]()
    for route in (route for route in midday.routes if route.id in pasts):
        past, taken_at = pasts[route.id], dict[str, Stop]()
        for visit in route.visits:
            stop, first = visit.stop, taken_at.get(visit.stop.id)
            goods = Aboard(route.id, dict(amounts(stop.demand)))
            if stop.event in ("pickup", "transfer"):
                taken_at[stop.id] = stop
            elif first and (stop.event or first.event == "transfer"):
                handed_over |= {stop.key: goods} if first.key in done else {}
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
        found |= {key: Aboard(name, dict(where.aboard[key])) for key in kept}
    return {key: goods for key, goods in (found | handed_over).items() if key not in done}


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
        own = _by_its_ride(replace(own, id=name, event="dropoff", release_s=None), done)
        holder = aboard[stop.key].vehicle
        if holder in stranded:
            fields = {n: getattr(own, n) for n in ("demand", "priority", "skills", "vehicle")}
            pickup = Stop(name, stranded[holder], name=f"From {holder}", event="pickup", **fields)
            tasks.append(Task(pickup, replace(pickup, id=stop.id, event="transfer", row=stop.row)))
        else:
            own = replace(own, vehicle=holder, skills=frozenset())
        tasks.append(Task(own, stop))
    return tasks


def _by_its_ride(dropoff: Stop, done: Mapping[str, Visit]) -> Stop:
    """A ride that has begun has a deadline."""
    pickup = done.get(f"{dropoff.id}/pickup")
    if dropoff.max_ride_s is not None and pickup:
        due_s = pickup.depart_s + dropoff.max_ride_s
        windows = common(dropoff.windows or [(0, math.inf)], [(0, due_s)])
        dropoff = with_windows(dropoff, windows or [(0, due_s)])
    return replace(dropoff, max_ride_s=None)
