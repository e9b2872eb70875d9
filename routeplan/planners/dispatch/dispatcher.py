"""The dispatcher: one request in, one offer out."""

import logging
import time
from dataclasses import dataclass, replace

import numpy as np

from routeplan.clock import format_clock, format_duration
from routeplan.errors import InputError
from routeplan.model import Location, Plan, Trip, Unserved
from routeplan.network.geometry import earth_centred_m
from routeplan.network.graph import Graph
from routeplan.network.ready import ready
from routeplan.network.search.hierarchy.contraction import Hierarchy
from routeplan.network.timed_rules import has_timed_rules
from routeplan.planners.dispatch import homes, insertion
from routeplan.planners.dispatch.insertion import Choice, Request
from routeplan.planners.dispatch.options import DispatchOptions
from routeplan.planners.dispatch.promises import promises
from routeplan.planners.dispatch.replay import FleetRecord, Rider, replayed_plan, service_figures
from routeplan.planners.dispatch.searches import MOST_POSES, with_hierarchy
from routeplan.planners.dispatch.vehicles import Vehicles
from routeplan.planners.dispatch.vrtpr import Forest
from routeplan.planners.shared.trip_ends import Ends, check_trips, place_trips
from routeplan.planners.shared.warp import Warp, state_assumptions, warn_of_unread_rules, whole_day
from routeplan.runtime.infinity import INFINITY, UNREACHABLE

log = logging.getLogger(__name__)

LONG_WAIT_SHARE = 0.5
"""A wait longer than this share of the limit shows that vehicles are scarce there."""
HIERARCHY_STATES = 15_000
"""A smaller map is quick enough to search without a hierarchy."""


@dataclass(frozen=True, kw_only=True)
class Offer:
    """`pickup_s` and `dropoff_s` are as planned now, and later riders may put them back. What is
    promised is a pick-up by `latest_pickup_s` and a ride of at most `longest_ride_s`."""

    route: str
    pickup_s: float
    dropoff_s: float
    direct_s: float
    latest_pickup_s: float | None
    longest_ride_s: float | None


class Dispatcher:
    """A fleet that takes ride requests in order of time. It is for one thread at a time."""

    def __init__(self, graph: Graph, options: DispatchOptions) -> None:
        state_assumptions(graph, options, options.max_wait_s is not None)
        self._graph = graph
        self._set_up(*whole_day(graph, options), options)

    def _set_up(self, graph: Graph, warp: Warp, options: DispatchOptions) -> None:
        """The fleet keeps warped time. Requests, offers and `_now` are in real time."""
        if options.method == "vrtpr" and options.trees > 1 and not options.areas:
            log.info("No demand areas or past requests were given, so areas are fitted to the map.")
            lon, lat = (axis[graph.node_point].tolist() for axis in (graph.lon, graph.lat))
            areas = homes.fit_areas(list(map(Location, lat, lon)), options.trees, options.seed)
            options = replace(options, areas=areas)
        self._options, self._warp = options, warp
        self._snapper, router = ready(graph, options.minimize, options.u_turns)
        self._usable = homes.service_area(self._snapper, options)
        starts = homes.starting_poses(self._snapper, self._usable, options)
        self._fleet = Vehicles(router, starts)
        self._homes = self._fleet.calls["place"][:, 0].copy()
        self._forest = Forest(self._fleet, options, warp) if options.method == "vrtpr" else None
        point = graph.node_point[graph.head[graph.turns.state_link]]
        self._space = earth_centred_m(graph.lon[point], graph.lat[point])
        self._everyone, self._prune = np.arange(options.vehicles), True
        self._riders: list[Rider] = []
        self._refused: list[Unserved] = []
        self._seconds: list[float] = []
        self._ids: set[str] = set()
        self._now = 0

    def request(self, trip: Trip) -> Offer | Unserved:
        """Answer a request at its `time_s`. An offer is also a booking.

        On a large map the first request also prepares it, unless the cache has it prepared.
        """
        check_trips([trip], 1)
        if not self._ids and self._snapper.costs.state_count >= HIERARCHY_STATES:
            self._search_on(self._fleet.router.prepare())
        answer = self._answer(trip, self._place([trip])[0])
        if isinstance(answer, Offer) and answer.dropoff_s * 1000 > self._warp.until_ms:
            self._warp = replace(self._warp, until_ms=INFINITY)  # so as to warn only once
            if has_timed_rules(self._graph):
                log.warning(
                    "Ride %s ends after the first day, whose timed road rules stay in use. "
                    "Start a Dispatcher for each day.",
                    trip.id,
                )
        return answer

    def plan(self) -> Plan:
        """Let every vehicle finish, and give the day as a plan. No request can follow."""
        plan = replayed_plan(self._snapper.costs, self._day(), self._warp)
        warn_of_unread_rules(self._graph, plan, self._options.date)
        return plan

    def _day(self) -> FleetRecord:
        self._now = INFINITY
        self._fleet.advance(INFINITY, self._go_home)
        figures = service_figures(
            self._fleet.history, self._riders, self._refused, self._options, self._warp
        )
        # The first request may spend its time on compiling.
        figures["ms_per_request"] = round(float(np.mean(self._seconds[1:] or [0])) * 1000, 3)
        tally = self._forest.tally if self._forest else {}
        figures |= {f"tree_{name}": round(value, 3) for name, value in tally.items()}
        return FleetRecord(self._fleet.history, self._riders, self._refused, self._options, figures)

    def _search_on(self, hierarchy: Hierarchy) -> None:
        self._fleet.searches = with_hierarchy(self._fleet.searches, hierarchy)

    def _place(self, trips: list[Trip]) -> list[Ends | Unserved]:
        return place_trips(self._snapper, trips, self._options.max_snap_m, (self._usable,) * 2)

    def _answer(self, trip: Trip, ends: Ends | Unserved) -> Offer | Unserved:
        if trip.id in self._ids:
            raise InputError(f'The id "{trip.id}" has been used. Give each request its own.')
        if trip.time_s is None:
            ends = Unserved(trip.as_stop(trip.origin), "no_time", "It has no time. Give one.")
        elif (now := round(trip.time_s * 1000)) < self._now:
            raise InputError(f"Request {trip.id} is at {format_clock(now / 1000)}, which is past.")
        self._ids.add(trip.id)
        if isinstance(ends, Unserved):
            answer: Offer | Unserved = ends
        else:
            began, self._now = time.thread_time(), now
            answer = self._assign(trip, ends)
            self._seconds.append(time.thread_time() - began)
        if isinstance(answer, Unserved):
            self._refused.append(answer)
        return answer

    def _assign(self, trip: Trip, ends: Ends) -> Offer | Unserved:
        fleet, options, warp = self._fleet, self._options, self._warp
        now = warp.no_sooner(self._now)
        stop = trip.as_stop(trip.origin)
        if trip.passengers > (seats := options.seats or INFINITY):
            return Unserved(
                stop, "too_big", f"Its {trip.passengers} people need more than {seats} seats."
            )
        if ends[0][2:4] == ends[1][2:4]:
            return Unserved(stop, "same_place", "It starts and ends at the same place on the road.")
        fleet.advance(now, self._go_home)
        pickups, dropoffs = (
            sorted(self._snapper.poses(s, self._usable))[:MOST_POSES] for s in ends
        )
        fleet.aim_searches(fleet.places(pickups + dropoffs))
        cost, direct = insertion.direct_way(fleet.searches, len(pickups), len(pickups + dropoffs))
        if cost == UNREACHABLE:
            return Unserved(
                stop, "unreachable", "No legal route leads from its origin to its destination."
            )
        promised = promises(warp, options, self._now, direct)
        request = Request(
            pickups=len(pickups),
            poses=len(pickups + dropoffs),
            passengers=trip.passengers,
            seats=seats,
            service=promised.service,
            now=now,
            latest_pickup=promised.latest_pickup,
            longest_ride=promised.longest_ride,
            # With no limit on waits, least driving alone would pile everyone onto one bus.
            counts_riders_time=options.max_wait_s is None and options.method == "insertion",
        )
        choice = self._choose(request, ends)
        if choice.vehicle >= 0:
            fleet.insert(choice, request, len(self._riders))
            if self._forest:
                self._forest.assign(choice.vehicle, len(self._riders))
            self._riders.append(Rider(trip, ends, self._now, direct))
        is_slow = choice.pickup_time - now > LONG_WAIT_SHARE * (request.latest_pickup - now)
        if not self._forest and (choice.vehicle < 0 or is_slow):
            self._send_idle_vehicle()
        if choice.vehicle < 0:
            return Unserved(stop, "no_vehicle", self._why_not())
        return Offer(
            route=str(choice.vehicle + 1),
            pickup_s=warp.real(choice.pickup_time) / 1000,
            dropoff_s=warp.real(choice.dropoff_time) / 1000,
            direct_s=warp.lasts(choice.pickup_time, direct) / 1000,
            latest_pickup_s=promised.latest_pickup_s,
            longest_ride_s=promised.longest_ride_s,
        )

    def _choose(self, request: Request, ends: Ends) -> Choice:
        fleet, forest = self._fleet, self._forest
        vehicles = forest.ranked(*ends, request.now) if forest else self._everyone
        return insertion.best_insertion(
            fleet.searches,
            fleet.calls,
            fleet.counts,
            vehicles,
            request,
            forest is not None,
            self._prune,
        )

    def _why_not(self) -> str:
        wait_s = self._options.max_wait_s
        in_time = "" if wait_s is None else f" within {format_duration(wait_s)}"
        return (
            f"No vehicle can pick it up{in_time} and keep the limits on seats and rides for all. "
            "Raise --vehicles or --max-wait."
        )

    def _send_idle_vehicle(self) -> None:
        """Demand has just outrun supply at the pick-up: send the nearest standing vehicle there."""
        fleet = self._fleet
        if len(standing := np.flatnonzero(fleet.standing)):
            states = fleet.calls["place"]["onward"]["state"][standing, 0]
            away = self._space[states] - self._space[fleet.searches.places["end"]["state"][0]]
            fleet.send(int(standing[np.einsum("ij,ij->i", away, away).argmin()]), 0)

    def _go_home(self, vehicle: int) -> None:
        """Under `vrtpr`, a vehicle with no more calls returns as far as the edge of its area."""
        fleet, forest = self._fleet, self._forest
        if (
            forest
            and not forest.is_home(vehicle, fleet.calls["place"]["onward"]["state"][vehicle, :1])[0]
        ):
            fleet.aim_searches(self._homes[vehicle : vehicle + 1])
            fleet.send(vehicle, 0, lambda states: forest.is_home(vehicle, states))
