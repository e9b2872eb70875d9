"""A trip as the fleet sees it, and the answers that its rider may get."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from routeplan.clock import format_clock, format_duration
from routeplan.model import Trip, Unserved
from routeplan.network.poses import Pose, Terminal
from routeplan.planners.dispatch.demand import wanted_s
from routeplan.planners.dispatch.insertion import RideRequest, direct_way
from routeplan.planners.dispatch.options import DispatchOptions
from routeplan.planners.dispatch.promises import Promises, promises
from routeplan.planners.dispatch.refusals import SATURATED
from routeplan.planners.dispatch.searches import MAX_POSES
from routeplan.planners.dispatch.vehicles import Vehicles
from routeplan.planners.shared.timescale import Timescale
from routeplan.planners.shared.trip_ends import Ends
from routeplan.runtime.arrays import Array
from routeplan.runtime.infinity import UNREACHABLE
from routeplan.wording import counted

RIDERS_WEIGHT = 0.3
"""A plan that uses up its riders' promises leaves no room to move anyone, or to add anyone."""


@dataclass(frozen=True, kw_only=True)
class Offer:
    """`route`, `pickup_s` and `dropoff_s` are as planned now, and later riders may change them.
    What is promised is a pick-up from `earliest_pickup_s` to `latest_pickup_s`, a ride of at most
    `longest_ride_s`, and a drop-off by `latest_dropoff_s`."""

    route: str
    pickup_s: float
    dropoff_s: float
    direct_s: float
    latest_pickup_s: float | None
    longest_ride_s: float | None
    earliest_pickup_s: float | None = None
    latest_dropoff_s: float | None = None


class Ride(NamedTuple):
    trip: Trip
    ends: Ends
    poses: list[Pose]  # the pick-up's, and then the drop-off's
    places: Array  # the same, for the searches
    direct: int  # scaled
    promised: Promises
    request: RideRequest


def ride_of(
    fleet: Vehicles,
    timescale: Timescale,
    options: DispatchOptions,
    trip: Trip,
    ends: Ends,
    terminals: Sequence[Terminal],
    now_ms: int,
    sizes: Collection[tuple[int, int]],
    wheelchairs: int,
) -> Ride | Unserved:
    """Or why no vehicle could serve it, wherever it was. This aims the searches at the ride.

    `sizes` are the seats and wheelchair places of each kind of bus."""
    stop = trip.as_stop(trip.origin)
    seats, lift_s = trip.passengers - wheelchairs, wheelchairs * options.wheelchair_service_s
    if not any(seats <= own and wheelchairs <= places for own, places in sizes):
        detail = f"Its {seats} people need more than {counted(max(sizes)[0], 'seat')}."
        if wheelchairs:
            needs = f"{counted(wheelchairs, 'wheelchair place')} and {counted(seats, 'seat')}"
            detail = f"No bus has the {needs} that it needs."
        return Unserved(stop, "too_big", detail)
    if ends[0][2:4] == ends[1][2:4]:
        return Unserved(stop, "same_place", "It starts and ends at the same place on the road.")
    pickups, dropoffs = (sorted(terminal)[:MAX_POSES] for terminal in terminals)
    fleet.aim_searches(places := fleet.places(poses := pickups + dropoffs))
    cost, direct = direct_way(fleet.searches, len(pickups), len(poses))
    if cost == UNREACHABLE:
        detail = "No legal route leads from its origin to its destination."
        return Unserved(stop, "unreachable", detail)
    promised = promises(timescale, options, trip, now_ms, direct, lift_s)
    if (soonest := promised.earliest_pickup + promised.service + direct) > promised.latest_dropoff:
        detail = (
            f"It must arrive by {format_clock(trip.latest_s or 0)}, and a direct ride from "
            f"{format_clock(promised.ready_ms / 1000)} arrives at "
            f"{format_clock(timescale.real(soonest) / 1000)}. Allow it more time."
        )
        return Unserved(stop, "window_unreachable", detail)
    if promised.service + direct > promised.longest_ride:
        ride_s = timescale.lasts(promised.earliest_pickup, promised.service + direct) / 1000
        detail = (
            f"With boarding, a direct ride takes {format_clock(ride_s)}, and its limit is "
            f"{format_clock(promised.longest_ride_s or 0)}. Raise --ride-margin or --ride-factor."
        )
        return Unserved(stop, "ride_too_long", detail)
    request = RideRequest(
        pickups=len(pickups),
        poses=len(poses),
        passengers=trip.passengers,
        seats=seats,
        wheelchairs=wheelchairs,
        service=promised.service,
        now=timescale.no_sooner(now_ms),
        earliest_pickup=promised.earliest_pickup,
        latest_pickup=promised.latest_pickup,
        latest_dropoff=promised.latest_dropoff,
        longest_ride=promised.longest_ride,
        riders_weight=_riders_weight(options),
    )
    return Ride(trip, ends, poses, places, direct, promised, request)


def _riders_weight(options: DispatchOptions) -> float:
    if options.method == "vrtpr":
        return 0.0
    if options.max_wait_s is None:  # least driving alone would pile everyone onto one bus
        return 1.0
    return RIDERS_WEIGHT if options.reassign else 0.0


def offer_of(fleet: Vehicles, timescale: Timescale, ride: Ride, vehicle: int, rider: int) -> Offer:
    """For a rider who is in a vehicle's plan, and not yet aboard."""
    pickup, dropoff = fleet.calls["arrive"][vehicle, fleet.calls_for(vehicle, rider)].tolist()
    return Offer(
        route=fleet.buses[vehicle].vehicle.name,
        pickup_s=timescale.real(pickup) / 1000,
        dropoff_s=timescale.real(dropoff) / 1000,
        direct_s=timescale.lasts(pickup, ride.direct) / 1000,
        latest_pickup_s=ride.promised.latest_pickup_s,
        longest_ride_s=ride.promised.longest_ride_s,
        earliest_pickup_s=ride.promised.ready_ms / 1000,
        latest_dropoff_s=ride.trip.latest_s,
    )


def no_vehicle(trip: Trip, options: DispatchOptions) -> Unserved:
    wait_s, latest_s = options.max_wait_s, trip.latest_s
    in_time = "" if wait_s is None else f" within {format_duration(wait_s)}"
    arrive = "" if latest_s is None else f", arrive by {format_clock(latest_s)}"
    limits, fix = "seats and rides", "Raise --vehicles or --max-wait"
    if options.fleet:
        limits, fix = "places, rides, shifts and breaks", "Add a bus for then, or raise --max-wait"
    at_s = wanted_s(trip) or 0
    shifts = [bus.shift for bus in options.fleet[: options.vehicles]]
    if shifts and not any(not own or own[0] <= at_s <= own[1] for own in shifts):
        fix = (
            f"It is for {format_clock(at_s)}, when no bus is on duty. Shifts hold for the "
            "first day only, so plan each day by itself. In a night shift, write 01:00 as 25:00"
        )
    detail = f"No vehicle can pick it up{in_time}{arrive} and keep the limits on {limits} for all."
    return Unserved(trip.as_stop(trip.origin), "no_vehicle", f"{detail} {fix}.")


def too_costly(trip: Trip) -> Unserved:
    detail = (
        "The buses were full, and this ride would have taken the place of several others. Add "
        "buses, or give --first-come to take every ride that fits."
    )
    return Unserved(trip.as_stop(trip.origin), SATURATED, detail)
