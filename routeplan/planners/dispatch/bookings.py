"""Planning booked rides together, as shipments of the tour search.

Its table is made from the fleet's own router and poses, and its times are scaled, so that a tour
takes the fleet just as long as the search expects.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from routeplan.model import Stop, Vehicle
from routeplan.network.geometry import earth_centred_m
from routeplan.network.poses import Terminal
from routeplan.network.search.router import Router
from routeplan.planners.dispatch.options import DispatchOptions
from routeplan.planners.dispatch.rides import Ride
from routeplan.planners.dispatch.timetable import calls_of
from routeplan.planners.vrp.evaluate.stages import Terms
from routeplan.planners.vrp.instance import Instance, bases_of
from routeplan.planners.vrp.search.solve import StopRule
from routeplan.planners.vrp.solver import TourSolver
from routeplan.planners.vrp.travel import NOWHERE, Layers, MatrixTravel
from routeplan.progress import silent
from routeplan.runtime.arrays import Array, offsets
from routeplan.runtime.infinity import INFINITY
from routeplan.runtime.workers import Workers

MAX_TOGETHER = 1000
"""The table grows with the square of the bookings."""
EFFORT = 0.25
"""Of the search's usual. It is spent again for each size of fleet."""


class BookedTour(NamedTuple):
    """Each halt is a ride, by its position in `rides`, and one of that ride's poses."""

    vehicle: int
    rides: list[Ride]
    halts: list[tuple[int, int]]

    def calls(self, first_rider: int) -> Array:
        """With the riders numbered in the order of `rides`."""
        calls, aboard = [], 0
        for number, pose in self.halts:
            request = self.rides[number].request
            side = int(pose >= request.pickups)
            aboard += -request.passengers if side else request.passengers
            call = calls_of(request, first_rider + number)[side : side + 1]
            call["place"], call["aboard"] = self.rides[number].places[pose], aboard
            calls.append(call)
        return np.concatenate(calls)


def planned_tours(
    router: Router, starts: Sequence[Terminal], rides: Sequence[Ride], options: DispatchOptions
) -> Iterator[BookedTour]:
    """As many of the first `MAX_TOGETHER` rides as can be served, with least driving."""
    rides = rides[:MAX_TOGETHER]
    vehicles = _nearest_vehicles(router, starts, rides)
    instance = _instance(router, [starts[vehicle] for vehicle in vehicles], rides, options)
    stops, stop_rule = range(len(instance.stops)), StopRule(effort=EFFORT)
    # Sizes of fleet are already shared among the cores.
    solution = TourSolver(instance, {}, stop_rule, options.seed, stops, Workers(1)).solve()
    if solution.interrupted:
        raise KeyboardInterrupt
    for vehicle, *_, visits in solution.traced:
        # Stops `2 * n` and `2 * n + 1` are the ends of ride `n`, and their rows follow on.
        position = {n: at for at, n in enumerate(dict.fromkeys(v.stop // 2 for v in visits))}
        halts = [
            (position[s // 2], int(row - instance.first_row[s - s % 2])) for _, s, row in visits
        ]
        yield BookedTour(vehicles[vehicle], [rides[n] for n in position], halts)


def _nearest_vehicles(
    router: Router, starts: Sequence[Terminal], rides: Sequence[Ride]
) -> list[int]:
    """No more than one for each ride, which keeps a large fleet out of the table."""
    if len(starts) <= len(rides):
        return list(range(len(starts)))
    graph, states = router.graph, [start[0].state for start in starts]
    point = graph.node_point[graph.head[graph.turns.state_link[states]]]
    space, taken = earth_centred_m(graph.lon[point], graph.lat[point]), list[int]()
    lon, lat = np.array([(ride.ends[0].lon, ride.ends[0].lat) for ride in rides]).T
    for pickup in earth_centred_m(lon, lat):
        away = np.linalg.norm(space - pickup, axis=1)
        away[taken] = np.inf
        taken.append(int(away.argmin()))
    return sorted(taken)


def _instance(
    router: Router, starts: Sequence[Terminal], rides: Sequence[Ride], options: DispatchOptions
) -> Instance:
    depots = {start: str(number) for number, start in enumerate(dict.fromkeys(starts))}
    fleet = [
        Vehicle(str(number), start=depots[start], open=True, capacity=options.seats)
        for number, start in enumerate(starts)
    ]
    terminals: list[Terminal] = [(), *((start[0], start[-1]) for start in depots)]
    sizes = [n for r in rides for n in (r.request.pickups, r.request.poses - r.request.pickups)]
    first_row = len(terminals) + offsets(sizes)
    terminals += [(pose,) for ride in rides for pose in ride.poses]
    table = router.layers(terminals, terminals, jobs=options.jobs)
    table[:, NOWHERE] = table[:, :, NOWHERE] = 0
    return Instance(
        travels=[MatrixTravel(table, Layers(0, 1, 0), [])],
        terms=Terms(minimize=options.minimize),
        fleet=fleet,
        bases=bases_of(fleet, None, [0] * len(fleet)),
        stops=[stop for ride in rides for stop in _stops(ride)],
        unplaced=[],
        first_row=first_row,
        progress=silent,
    )


def _stops(ride: Ride) -> Iterator[Stop]:
    request = ride.request
    for event, opens, closes in (
        ("pickup", request.earliest_pickup, request.latest_pickup),
        ("dropoff", request.earliest_pickup, request.latest_dropoff),
    ):
        yield Stop(
            ride.trip.id,
            event=event,
            demand=request.passengers,
            service_s=request.service / 1000,
            window_start_s=opens / 1000,
            window_end_s=None if closes == INFINITY else closes / 1000,
            # The search counts a ride from the end of boarding, and a promise from its start.
            max_ride_s=None
            if request.longest_ride == INFINITY
            else max(request.longest_ride - request.service, 0) / 1000,
        )
