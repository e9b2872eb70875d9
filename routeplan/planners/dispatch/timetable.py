"""When a vehicle makes its calls: each as soon as it can be reached and has opened."""

import numpy as np

from routeplan.planners.dispatch.insertion import CALL, RideRequest
from routeplan.runtime.arrays import Array
from routeplan.runtime.infinity import INFINITY
from routeplan.runtime.jit import kernel


def calls_of(request: RideRequest, rider: int) -> Array:
    """A pick-up and a drop-off, with no places or times as yet."""
    calls = np.zeros(2, CALL)
    calls["rider"], calls["depart"] = rider, request.service
    calls["opens"][0] = request.earliest_pickup
    calls["deadline"] = request.latest_pickup, request.latest_dropoff
    calls["longest_ride"] = INFINITY, request.longest_ride
    return calls


@kernel
def set_times(row: Array, first: int) -> None:
    """From one call on. Each keeps the length of its service."""
    for index in range(first, len(row)):
        call = row[index]
        arrive = max(row[index - 1].depart + call.leg_time, call.opens)
        call.arrive, call.depart = arrive, arrive + call.depart - call.arrive


def hold_pickups(row: Array) -> bool:
    """Open pick-ups later where a rider would sit through too long a wait for another, and say
    whether every promise is then kept. No one is aboard at the start of the row."""
    pickups, dropoffs = 1 + np.argsort(row["rider"][1:], kind="stable").reshape(-1, 2).T
    # These are longest paths by Bellman-Ford, so times that can settle do so in this many rounds.
    for _ in range(len(row)):
        set_times(row, 1)
        needed = row["arrive"][dropoffs] - row["longest_ride"][dropoffs]
        if (row["arrive"][pickups] >= needed).all():
            return bool((row["arrive"] <= row["deadline"])[1:].all())
        row["opens"][pickups] = np.maximum(row["opens"][pickups], needed)
    return False
