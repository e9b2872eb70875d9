"""The dispatcher: one request in, one offer out."""

import logging
import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from routeplan.clock import format_clock
from routeplan.errors import InputError
from routeplan.model import SET_ASIDE, Location, Plan, Trip, Unserved
from routeplan.network.graph import Graph
from routeplan.network.ready import ready
from routeplan.network.search.hierarchy.contraction import Hierarchy
from routeplan.network.timed.rules import has_timed_rules
from routeplan.planners.dispatch import homes, insertion
from routeplan.planners.dispatch.buses import buses_of, takes_wheelchairs
from routeplan.planners.dispatch.demand import Demand
from routeplan.planners.dispatch.insertion import Insertion, RideRequest
from routeplan.planners.dispatch.options import DispatchOptions
from routeplan.planners.dispatch.placing import PLACED_RIDERS_WEIGHT, Placer
from routeplan.planners.dispatch.promises import is_booking
from routeplan.planners.dispatch.reassignment import Reassigner
from routeplan.planners.dispatch.replay import (
    PUT_TO_THE_FLEET,
    FleetRecord,
    Rider,
    replayed_plan,
    service_figures,
)
from routeplan.planners.dispatch.rides import Offer, Ride, no_vehicle, offer_of, ride_of, too_costly
from routeplan.planners.dispatch.saturation import BUSY_FROM, NO_CEILING, Saturation
from routeplan.planners.dispatch.vehicles import Vehicles
from routeplan.planners.dispatch.vrtpr import Forest
from routeplan.planners.shared.assumptions import say_ride_assumptions
from routeplan.planners.shared.timescale import (
    Timescale,
    whole_day,
)
from routeplan.planners.shared.trip_ends import Ends, check_trips, place_trips
from routeplan.runtime.arrays import Array
from routeplan.runtime.infinity import INFINITY

__all__ = ["HIERARCHY_STATES", "Dispatcher", "Offer"]

log = logging.getLogger(__name__)

LONG_WAIT_SHARE = 0.5
"""A wait longer than this share of the limit shows that vehicles are scarce there."""
MAKES_WAY_FROM = 0.5
"""The share of the buses that are busy. With fewer, a ride that fits takes nobody's place."""
HIERARCHY_STATES = 15_000
"""A smaller map is quick enough to search without a hierarchy."""


class Dispatcher:
    """A fleet that takes ride requests in order of time. It is for one thread at a time.

    With a `history` of past requests, idle buses are placed where riders are expected."""

    def __init__(
        self, graph: Graph, options: DispatchOptions, *, history: Sequence[Trip] = ()
    ) -> None:
        self._graph = graph
        self._set_up(
            *whole_day(graph, options), options, Demand(graph, history) if history else None
        )

    def _set_up(
        self, graph: Graph, timescale: Timescale, options: DispatchOptions, demand: Demand | None
    ) -> None:
        """The fleet keeps scaled time. Requests, offers and `_now` are in real time."""
        if options.method == "vrtpr" and options.trees > 1 and not options.areas:
            log.info("No demand areas or past requests were given, so areas are fitted to the map.")
            lon, lat = (axis[graph.node_point].tolist() for axis in (graph.lon, graph.lat))
            areas = homes.fit_areas(list(map(Location, lat, lon)), options.trees, options.seed)
            options = replace(options, areas=areas)
        self._options, self._timescale = options, timescale
        self._snapper, router = ready(graph, options.minimize, options.u_turns)
        self._usable = homes.service_area(self._snapper, options)
        demand = demand if options.method == "insertion" else None
        busy = (
            demand.pickups(options.vehicles, options.seed) if demand and not options.areas else ()
        )
        buses = buses_of(self._snapper, self._usable, options, timescale, busy)
        self._fleet = Vehicles(router, buses)
        self._sizes = {(bus.seats, bus.wheelchairs) for bus in buses}
        self._takes_wheelchairs = takes_wheelchairs(options)
        self._placer = demand and Placer(
            self._fleet, self._snapper, self._usable, demand, timescale
        )
        chooses = options.method == "insertion" and not options.first_come
        self._saturation = Saturation() if chooses else None
        self._homes = self._fleet.calls["place"][:, 0].copy()
        self._forest = (
            Forest(self._fleet, options, timescale) if options.method == "vrtpr" else None
        )
        self._everyone = np.arange(options.vehicles)
        may_move = options.reassign and options.method == "insertion"
        self._reassigner = Reassigner(self._fleet, options, self._note_move) if may_move else None
        self._moves = 0
        self._moved: dict[str, Offer] = {}
        self._riders: list[Rider] = []
        self._refused: list[Unserved] = []
        self._asked: list[tuple[Ends, str]] = []
        self._seconds: list[float] = []
        self._ids: set[str] = set()
        self._now = 0

    def book(self, trips: Sequence[Trip]) -> list[Offer | Unserved]:
        """Answer bookings, which have an `earliest_s` or a `latest_s` and no `time_s`.

        While the fleet has had nothing to do they are planned together. After that they are fitted
        in one by one.
        """
        check_trips(trips, len(trips))
        for trip in trips:
            if not is_booking(trip):
                raise InputError(
                    f"Trip {trip.id} is no booking. Give it earliest_s or latest_s and no time_s, "
                    "or pass it to request."
                )
        self._prepare_map()
        answers = self._book(trips, self._place(list(trips)))
        for trip, answer in zip(trips, answers, strict=True):
            self._warn_of_next_day(trip, answer)
        return answers

    def request(self, trip: Trip) -> Offer | Unserved:
        """Answer a request at its `time_s`, or a booking at that of the last request. An offer is
        binding.

        On a large map the first request also prepares it, unless the cache has it prepared.
        """
        check_trips([trip], 1)
        self._prepare_map()
        answer = self._answer(trip, self._place([trip])[0])
        self._warn_of_next_day(trip, answer)
        return answer

    def reassigned(self) -> dict[str, Offer]:
        """The riders who have been moved to another vehicle since this was last asked: by id, the
        new offer, with the same promises. Riders are moved only during `request`."""
        moved, self._moved = self._moved, {}
        return moved

    def plan(self) -> Plan:
        """Let every vehicle finish, and give the day as a plan. No request can follow."""
        plan = replayed_plan(self._snapper.costs, self._day(), self._timescale)
        say_ride_assumptions(self._graph, self._options, plan.routes, self._options.service_s)
        return plan

    def _day(self) -> FleetRecord:
        self._now = INFINITY
        self._fleet.advance(INFINITY, self._go_home)
        self._fleet.send_home()
        self._fleet.advance(INFINITY, self._go_home)
        figures = service_figures(
            self._fleet.history, self._riders, self._refused, self._options, self._timescale
        )
        # The first request may spend its time on compiling.
        figures["ms_per_request"] = round(float(np.mean(self._seconds[1:] or [0])) * 1000, 3)
        figures["reassigned"] = self._moves
        tally = self._forest.tally if self._forest else {}
        figures |= {f"tree_{name}": round(value, 3) for name, value in tally.items()}
        return FleetRecord(
            self._fleet.history,
            self._riders,
            self._refused,
            self._options,
            figures,
            self._fleet.buses,
            self._asked,
        )

    def _prepare_map(self) -> None:
        if not self._ids and self._snapper.costs.state_count >= HIERARCHY_STATES:
            self._search_on(self._fleet.router.prepare())

    def _warn_of_next_day(self, trip: Trip, answer: Offer | Unserved) -> None:
        if isinstance(answer, Offer) and answer.dropoff_s * 1000 > self._timescale.until_ms:
            self._timescale = replace(self._timescale, until_ms=INFINITY)  # so as to warn only once
            if has_timed_rules(self._graph):
                log.warning(
                    "Ride %s ends after the first day, whose timed road rules stay in use. "
                    "Start a Dispatcher for each day.",
                    trip.id,
                )

    def _search_on(self, hierarchy: Hierarchy) -> None:
        self._fleet.search_on(hierarchy)

    def _place(self, trips: list[Trip]) -> list[Ends | Unserved]:
        return place_trips(self._snapper, trips, self._options.max_snap_m, (self._usable,) * 2)

    def _admit(self, trips: Sequence[Trip]) -> None:
        for trip in trips:
            if trip.id in self._ids:
                raise InputError(f'The id "{trip.id}" has been used. Give each request its own.')
            if trip.time_s is not None and round(trip.time_s * 1000) < self._now:
                raise InputError(
                    f"Request {trip.id} is at {format_clock(trip.time_s)}, which is past."
                )
            if is_booking(trip) and self._now == INFINITY:
                raise InputError(f"Booking {trip.id} comes after the plan. Start a new Dispatcher.")
        self._ids.update(trip.id for trip in trips)

    def _ride(self, trip: Trip, ends: Ends | Unserved) -> Ride | Unserved:
        if isinstance(ends, Unserved):
            return ends
        poses = [self._snapper.poses(spot, self._usable) for spot in ends]
        room = self._sizes, trip.wheelchairs * self._takes_wheelchairs
        return ride_of(
            self._fleet, self._timescale, self._options, trip, ends, poses, self._now, *room
        )

    def _note(self, ends: Ends | Unserved, answer: Offer | Unserved) -> None:
        reason = answer.reason if isinstance(answer, Unserved) else ""
        if isinstance(answer, Unserved):
            self._refused.append(answer)
        if not isinstance(ends, Unserved) and reason in ("", *PUT_TO_THE_FLEET):
            self._asked.append((ends, reason))

    def _book(
        self, trips: Sequence[Trip], placed: Sequence[Ends | Unserved]
    ) -> list[Offer | Unserved]:
        self._admit(trips)
        fleet, found = self._fleet, list(map(self._ride, trips, placed))
        rides = [each for each in found if isinstance(each, Ride)]
        rides.sort(key=lambda ride: ride.request.earliest_pickup)
        seated: dict[str, tuple[int, int]] = {}

        def seat(ride: Ride, vehicle: int) -> None:
            seated[ride.trip.id] = vehicle, len(self._riders)
            if self._forest:
                self._forest.note_booking(len(self._riders), *ride.ends)
            self._accept(ride, vehicle)

        if rides and not (self._riders or self._seconds):
            # Imported here, so that a day with no bookings never loads the tour search.
            from routeplan.planners.dispatch.bookings import planned_tours

            for tour in planned_tours(fleet.router, fleet.buses, rides, self._options):
                calls = tour.calls(len(self._riders), fleet.buses[tour.vehicle])
                if fleet.take_tour(tour.vehicle, calls, tour.duty):
                    for ride in tour.rides:
                        seat(ride, tour.vehicle)
        for ride in (ride for ride in rides if ride.trip.id not in seated):
            fleet.advance(ride.request.now, self._go_home)
            fleet.aim_searches(ride.places)
            choice = self._best_among(self._everyone, ride.request)
            if choice.vehicle >= 0:
                fleet.insert(choice, ride.request, len(self._riders))
                seat(ride, choice.vehicle)

        def answer(ride: Ride) -> Offer | Unserved:
            if ride.trip.id in seated:
                return offer_of(fleet, self._timescale, ride, *seated[ride.trip.id])
            return no_vehicle(ride.trip, self._options)

        answers = [answer(each) if isinstance(each, Ride) else each for each in found]
        for each in zip(placed, answers, strict=True):
            self._note(*each)
        return answers

    def _answer(self, trip: Trip, ends: Ends | Unserved) -> Offer | Unserved:
        self._admit([trip])
        was_read = not (isinstance(ends, Unserved) and ends.reason in SET_ASIDE)
        if trip.time_s is None and was_read and not is_booking(trip):
            detail = "It has no time, earliest or latest. Give one."
            ends = Unserved(trip.as_stop(trip.origin), "no_time", detail)
        if isinstance(ends, Unserved):
            answer: Offer | Unserved = ends
        else:
            began = time.thread_time()
            self._now = self._now if trip.time_s is None else round(trip.time_s * 1000)
            self._catch_up()
            ride = self._ride(trip, ends)
            answer = self._assign(ride) if isinstance(ride, Ride) else ride
            self._seconds.append(time.thread_time() - began)
        self._note(ends, answer)
        return answer

    def _catch_up(self) -> None:
        now = self._timescale.no_sooner(self._now)
        if self._placer:
            for moment in self._placer.moments(now):
                self._fleet.advance(moment, self._go_home)
                self._placer.place(moment)
        self._fleet.advance(now, self._go_home)
        if self._reassigner:
            self._reassigner.review(now)

    def _note_move(self, ride: Ride, vehicle: int, rider: int) -> None:
        self._moved[ride.trip.id] = offer_of(self._fleet, self._timescale, ride, vehicle, rider)
        self._moves += 1

    def _assign(self, ride: Ride) -> Offer | Unserved:
        """The searches are still aimed at the ride."""
        fleet, request, rider, now = self._fleet, ride.request, len(self._riders), ride.request.now
        if (busy_share := fleet.busy_share(now)) < BUSY_FROM and self._placer:
            weight = max(request.riders_weight, PLACED_RIDERS_WEIGHT)
            ride = ride._replace(request=(request := request._replace(riders_weight=weight)))
        choice = self._choose(request, ride.ends)
        least_cost, is_for_now = choice.cost, request.earliest_pickup == now
        if self._saturation and is_for_now and not request.wheelchairs:
            request = request._replace(budget=self._saturation.ceiling(now, busy_share))
            if choice.cost >= request.budget:
                choice = choice._replace(vehicle=-1, cost=request.budget)
        if self._reassigner and (choice.vehicle < 0 or busy_share >= MAKES_WAY_FROM):
            choice = self._reassigner.make_way(request, choice)
        if self._saturation and is_for_now:
            self._saturation.note(now, least_cost, choice.vehicle >= 0)
        if choice.vehicle >= 0:
            fleet.insert(choice, request, rider)
            if self._forest:
                self._forest.assign(choice.vehicle, rider)
            self._accept(ride, choice.vehicle)
        is_slow = choice.pickup_time - now > LONG_WAIT_SHARE * (request.latest_pickup - now)
        fits = least_cost < NO_CEILING
        is_short = (is_slow and not self._placer) if choice.vehicle >= 0 else not fits
        if is_short and is_for_now and not self._forest:
            self._send_idle_vehicle(request)
        if choice.vehicle < 0:
            return too_costly(ride.trip) if fits else no_vehicle(ride.trip, self._options)
        return offer_of(fleet, self._timescale, ride, choice.vehicle, rider)

    def _accept(self, ride: Ride, vehicle: int) -> None:
        if self._reassigner:
            self._reassigner.watch(ride, vehicle, len(self._riders))
        figures = ride.promised.ready_ms, ride.direct, ride.request.wheelchairs
        self._riders.append(Rider(ride.trip, ride.ends, *figures))

    def _choose(self, request: RideRequest, ends: Ends) -> Insertion:
        fleet, forest = self._fleet, self._forest
        vehicles = forest.ranked(*ends, request.now) if forest else fleet.worth_asking(request)
        choice = self._best_among(vehicles, request, in_order=forest is not None)
        if (
            choice.vehicle < 0
            and (self._options.fleet or not forest)
            and len(vehicles) < len(self._everyone)
        ):
            return self._best_among(self._everyone, request)
        return choice

    def _best_among(
        self, vehicles: Array, request: RideRequest, in_order: bool = False
    ) -> Insertion:
        fleet, prune = self._fleet, True
        return insertion.best_insertion(
            fleet.searches, fleet.calls, fleet.counts, vehicles, request, in_order, prune
        )

    def _send_idle_vehicle(self, request: RideRequest) -> None:
        """Demand has just outrun supply at the pick-up: send the nearest standing vehicle there."""
        for vehicle in self._fleet.nearest_idle(request, 1, must_stand=True).tolist():
            self._fleet.send(vehicle, 0)

    def _go_home(self, vehicle: int) -> None:
        """Under `vrtpr`, a vehicle with no more calls returns as far as the edge of its area."""
        fleet, forest = self._fleet, self._forest
        if (
            forest
            and not forest.is_home(vehicle, fleet.calls["place"]["onward"]["state"][vehicle, :1])[0]
        ):
            fleet.aim_searches(self._homes[vehicle : vehicle + 1])
            fleet.send(vehicle, 0, lambda states: forest.is_home(vehicle, states))
