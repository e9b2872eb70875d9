"""`dispatch`: replay a day's requests against a fleet, or against several sizes of fleet."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from routeplan.errors import InputError
from routeplan.model import Plan, Sheet, Trip, Unserved, in_list_order
from routeplan.network.graph import Graph
from routeplan.network.ready import ready
from routeplan.network.search.hierarchy.contraction import Hierarchy
from routeplan.planners.dispatch.dispatcher import HIERARCHY_STATES, Dispatcher
from routeplan.planners.dispatch.homes import service_area
from routeplan.planners.dispatch.options import DispatchOptions
from routeplan.planners.dispatch.promises import is_booking, wait_span_s
from routeplan.planners.dispatch.replay import FleetRecord, replayed_plan
from routeplan.planners.shared.assumptions import say_ride_assumptions
from routeplan.planners.shared.timescale import (
    Timescale,
    goes_by_the_clock,
    plan_by_the_clock,
)
from routeplan.planners.shared.trip_ends import Ends, check_trips, place_trips
from routeplan.progress import Progress, silent
from routeplan.runtime.workers import Watch, Workers

MAX_REQUESTS = 500_000
MAX_FLEETS = 50
HIERARCHY_REQUESTS = 100
"""From this many, a hierarchy saves more time than it takes to build."""
LEAD_S = 1800
"""How long before the first booking a vehicle is expected to leave for it."""


def dispatch(
    graph: Graph,
    trips: Sequence[Trip],
    options: DispatchOptions,
    *,
    other_fleets: Sequence[int] = (),
    progress: Progress = silent,
) -> Plan:
    """Plan the bookings together, and then answer each request at its time, knowing nothing of
    later ones. A booking has an `earliest_s` or a `latest_s`, and no `time_s`.

    `other_fleets` are more numbers of vehicles to try. The `fleets` table compares them all, and
    the plan is that of the smallest fleet that serves the most.
    """
    check_trips(trips, MAX_REQUESTS)
    if trips and all(trip.time_s is None and not is_booking(trip) for trip in trips):
        raise InputError(
            "No request has a time. Add a column for time, earliest or latest, or name it: "
            "--column time=NAME."
        )
    sizes = sorted({options.vehicles, *other_fleets})
    if len(sizes) > MAX_FLEETS:
        raise InputError(f"There are {len(sizes)} sizes of fleet, and the limit is {MAX_FLEETS}.")
    first_s, last_s = _hours_of(trips, options)
    planner = partial(_best_plan, trips, options, sizes, progress)
    while True:
        plan = plan_by_the_clock(graph, trips, options, (first_s, last_s), planner)
        leaves_s = min((route.leave_s for route in plan.routes), default=first_s)
        # The roads are known to be open only within the hours. Times are rounded to 1 ms.
        if leaves_s >= first_s - 0.001 or not goes_by_the_clock(graph, options):
            break
        first_s = max(leaves_s - LEAD_S, 0)
    say_ride_assumptions(graph, options, plan.routes, options.service_s)
    return plan


def _hours_of(trips: Sequence[Trip], options: DispatchOptions) -> tuple[float, float]:
    """About when the first vehicle leaves, and the last rider is picked up."""
    times_s = []
    for trip in trips:
        wanted_s = trip.earliest_s
        if wanted_s is None and trip.latest_s is not None:
            wanted_s = max(trip.latest_s - wait_span_s(options), 0)
        if wanted_s is not None:
            asked_s = trip.time_s or 0
            times_s += [max(wanted_s - LEAD_S, asked_s), max(wanted_s, asked_s)]
        elif trip.time_s is not None:
            times_s.append(trip.time_s)
    return min(times_s, default=0), max(times_s, default=0) + (options.max_wait_s or 0)


def _best_plan(
    trips: Sequence[Trip],
    options: DispatchOptions,
    sizes: Sequence[int],
    progress: Progress,
    graph: Graph,
    timescale: Timescale,
) -> Plan:
    ordered = sorted(trips, key=lambda trip: (not is_booking(trip), trip.time_s or 0))
    snapper, router = ready(graph, options.minimize, options.u_turns)
    placed = place_trips(
        snapper, ordered, options.max_snap_m, (service_area(snapper, options),) * 2
    )
    # By the size of the job alone, and not by what is cached: the two may break ties differently.
    pays = router.costs.state_count >= HIERARCHY_STATES and len(trips) >= HIERARCHY_REQUESTS
    work = partial(
        _day_of, graph, timescale, router.prepare(progress) if pays else None, ordered, placed
    )
    fleets, rows, best = [replace(options, vehicles=size) for size in sizes], [], None
    with Workers(options.jobs, options.scheduler) as workers:
        for _, day in workers.each(work, fleets, "Dispatching", progress):
            rows.append({k: v for k, v in day.figures.items() if not k.startswith("tree_")})
            best = min(best or day, day, key=lambda d: (-len(d.riders), d.options.vehicles))
    if workers.interrupted or best is None:
        raise KeyboardInterrupt
    plan = replayed_plan(router.costs, best, timescale)
    timescale.check_covers(round(1000 * max((route.end_s for route in plan.routes), default=0)))
    table = Sheet(list(rows[0]), sorted(rows, key=lambda row: row["vehicles"]))
    return replace(
        plan, unserved=in_list_order(plan.unserved, trips), tables={**plan.tables, "fleets": table}
    )


class _ListDispatcher(Dispatcher):
    """On roads that are already prepared for the hours of a list."""

    def __init__(self, graph: Graph, timescale: Timescale, options: DispatchOptions) -> None:
        self._set_up(graph, timescale, options)


def _day_of(
    graph: Graph,
    timescale: Timescale,
    hierarchy: Hierarchy | None,
    trips: Sequence[Trip],
    placed: Sequence[Ends | Unserved],
    options: DispatchOptions,
    watch: Watch,
) -> FleetRecord:
    dispatcher = _ListDispatcher(graph, timescale, options)
    if hierarchy:
        dispatcher._search_on(hierarchy)
    booked = sum(map(is_booking, trips))
    dispatcher._book(trips[:booked], placed[:booked])
    for done in range(booked, len(trips)):
        if watch(done / len(trips)):
            break
        dispatcher._answer(trips[done], placed[done])
    return dispatcher._day()
