"""The cheapest way to add one rider to a fleet's plans that keeps every promise."""

from typing import NamedTuple

import numpy as np

from routeplan.planners.dispatch.searches import PLACE, Searches, cover_time, way_from, way_to
from routeplan.runtime.arrays import Array
from routeplan.runtime.infinity import INFINITY, UNREACHABLE
from routeplan.runtime.jit import inline_kernel, kernel

CALL = np.dtype(
    [
        ("place", PLACE),
        ("arrive", "i8"),
        ("depart", "i8"),
        ("leg_cost", "i8"),  # from the call before
        ("aboard", "i8"),  # on leaving
        ("deadline", "i8"),
        ("rider", "i8"),
        ("longest_ride", "i8"),  # at the drop-off of a rider who is not yet aboard; else INFINITY
    ]
)
"""A vehicle's row starts with where it can next change course, and goes on with its calls."""


class Request(NamedTuple):
    pickups: int  # poses 0 and up are the pick-up's
    poses: int  # and the rest, up to this, the drop-off's
    passengers: int
    seats: int
    service: int
    now: int
    latest_pickup: int
    longest_ride: int
    counts_riders_time: bool


class Choice(NamedTuple):
    """The least is the best. The pick-up follows call `first`, and the drop-off call `second`."""

    cost: int
    dropoff_time: int
    vehicle: int
    first: int
    second: int
    pickup: int
    dropoff: int
    pickup_time: int


@kernel
def direct_way(searches: Searches, pickups: int, poses: int) -> tuple[int, int]:
    """The cost and the time of the ride with no one else aboard."""
    best = (UNREACHABLE, 0)
    for pickup in range(pickups):
        for dropoff in range(pickups, poses):
            cost, time, _ = way_from(searches, pickup, searches.places[dropoff], best[0])
            best = (cost, time) if (cost, time) < best else best
    return best


@kernel
def best_insertion(
    searches: Searches,
    calls: Array,
    counts: Array,
    vehicles: Array,
    request: Request,
    in_order: bool,
    prune: bool,
) -> Choice:
    """Over these vehicles or, `in_order`, in the first of them that can take the rider.

    Two bounds prune, and neither loses the best. A vehicle is passed over if it cannot reach the
    pick-up in time. And since a detour never shortens a way, a search stops as soon as the detour
    that it prices costs more than the best insertion so far.
    """
    best = Choice(UNREACHABLE - 1, 0, -1, 0, 0, 0, 0, 0)
    reach = UNREACHABLE
    if prune and request.latest_pickup < INFINITY:
        reach = 0
        for pose in range(request.pickups):
            reach = max(reach, cover_time(searches, 2 * pose, request.latest_pickup - request.now))
    for idle_first in (True, False):
        for vehicle in vehicles:
            if idle_first if in_order else idle_first == (counts[vehicle] == 1):
                best = _into(
                    searches, calls[vehicle], counts[vehicle], vehicle, request, reach, prune, best
                )
                if in_order and best.vehicle >= 0:
                    return best
    return best


@inline_kernel
def _into(
    searches: Searches,
    row: Array,
    count: int,
    vehicle: int,
    request: Request,
    reach: int,
    prune: bool,
    best: Choice,
) -> Choice:
    for first in range(count):
        before = row[first]
        if before.depart > request.latest_pickup and prune:
            break
        if before.aboard + request.passengers > request.seats:
            continue
        dropped = row[first + 1].leg_cost if first + 1 < count else 0
        for pickup in range(request.pickups):
            limit = best.cost + dropped if prune else UNREACHABLE
            cost, time, _ = way_to(searches, before.place, pickup, limit, reach)
            picked = before.depart + time
            if (
                cost < UNREACHABLE
                and cost <= limit
                and (picked <= request.latest_pickup or not prune)
            ):
                partial = Choice(cost - dropped, 0, vehicle, first, first, pickup, 0, picked)
                best = _with_dropoff(searches, row, count, request, prune, partial, best)
    return best


@kernel
def _with_dropoff(
    searches: Searches,
    row: Array,
    count: int,
    request: Request,
    prune: bool,
    partial: Choice,
    best: Choice,
) -> Choice:
    first, so_far, delay = partial.first, partial.cost, 0
    source, leaves = searches.places[partial.pickup], partial.pickup_time + request.service
    for second in range(first, count):
        if second > first:
            call = row[second]
            if second == first + 1:
                limit = best.cost - so_far if prune else UNREACHABLE
                cost, time, _ = way_from(searches, partial.pickup, call.place, limit)
                if cost == UNREACHABLE:
                    break
                so_far, delay = so_far + cost, leaves + time - call.arrive
            source, leaves = call.place, call.depart + delay
            is_late = (
                call.arrive + delay > call.deadline
                or leaves - partial.pickup_time > request.longest_ride
            )
            if call.aboard + request.passengers > request.seats or (is_late and prune):
                break
        has_next = second + 1 < count
        rest = so_far - (row[second + 1].leg_cost if has_next and second > first else 0)
        for dropoff in range(request.pickups, request.poses):
            limit = best.cost - rest if prune else UNREACHABLE
            if second == first:
                cost, time, _ = way_from(searches, partial.pickup, searches.places[dropoff], limit)
            else:
                cost, time, _ = way_to(searches, source, dropoff, limit, UNREACHABLE)
            total, arrives, later = rest + cost, leaves + time, 0
            if cost == UNREACHABLE or (
                arrives - partial.pickup_time > request.longest_ride and prune
            ):
                continue
            if has_next:
                cost, time, _ = way_from(searches, dropoff, row[second + 1].place, limit - cost)
                total, later = (
                    total + cost,
                    arrives + request.service + time - row[second + 1].arrive,
                )
            if request.counts_riders_time:
                total += arrives - request.now + _time_lost(row, count, first, second, delay, later)
            choice = Choice(
                total,
                arrives,
                partial.vehicle,
                first,
                second,
                partial.pickup,
                dropoff,
                partial.pickup_time,
            )
            is_rival = cost < UNREACHABLE and (choice < best or not prune)
            if is_rival and _keeps_promises(row, count, request, choice, delay, later):
                best = choice if choice < best else best
    return best


@inline_kernel
def _time_lost(row: Array, count: int, first: int, second: int, delay: int, later: int) -> int:
    """How much later the riders already booked are dropped off, in all."""
    lost = 0
    for index in range(first + 1, count):
        if row[index].aboard < row[index - 1].aboard:
            lost += max(delay if index <= second else later, 0)
    return lost


@inline_kernel
def _keeps_promises(
    row: Array, count: int, request: Request, choice: Choice, delay: int, later: int
) -> bool:
    """Calls between the two new ones are put back by `delay`, and those after both by `later`."""
    if (
        choice.pickup_time > request.latest_pickup
        or choice.dropoff_time - choice.pickup_time > request.longest_ride
    ):
        return False
    for index in range(choice.first + 1, count):
        call = row[index]
        arrives = call.arrive + (delay if index <= choice.second else later)
        if arrives > call.deadline:
            return False
        for boarding in range(1, index if call.longest_ride < INFINITY else 0):
            if row[boarding].rider == call.rider:
                shift = (
                    0 if boarding <= choice.first else delay if boarding <= choice.second else later
                )
                if arrives - row[boarding].arrive - shift > call.longest_ride:
                    return False
    return True
