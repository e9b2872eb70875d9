"""A request's limits in warped time, such that they hold in real time whenever it is served."""

import math
from typing import NamedTuple

from routeplan.planners.dispatch.options import DispatchOptions
from routeplan.planners.shared.warp import Warp
from routeplan.runtime.infinity import INFINITY


class Promises(NamedTuple):
    """The first three are for the search, and the last two are real, for the rider."""

    service: int
    latest_pickup: int
    longest_ride: int
    latest_pickup_s: float | None
    longest_ride_s: float | None


def promises(warp: Warp, options: DispatchOptions, requested_ms: int, direct: int) -> Promises:
    """`direct` is warped. A ride's limit goes by the direct time from its pick-up on."""
    wait_s, factor, margin_ms = (
        options.max_wait_s,
        options.ride_factor,
        options.ride_margin_s * 1000,
    )
    due_ms = INFINITY if wait_s is None else requested_ms + round(wait_s * 1000)
    latest, service = warp.no_later(due_ms), round(options.service_s * 1000)
    ride = ride_ms = INFINITY if factor is None else int(factor * direct + margin_ms)
    if warp.knots:
        over_ms = INFINITY
        if wait_s is not None and factor is not None:
            over_ms = warp.real(latest + math.ceil(factor * direct)) + int(margin_ms) + service + 2
        quickest, slowest = warp.paces(requested_ms, over_ms)
        service = math.ceil(service / quickest)
        if factor is not None:
            # Real times are rounded, which may take a millisecond from the direct one.
            spare_ms = max((factor - 1) * direct * quickest + margin_ms - factor, 0)
            ride = direct + int(spare_ms / slowest)
            ride_ms = math.ceil(ride * slowest)
    return Promises(
        service,
        latest,
        ride,
        None if wait_s is None else due_ms / 1000,
        None if factor is None else ride_ms / 1000,
    )
