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
from routeplan.planners.dispatch.replay import FleetRecord, replayed_plan
from routeplan.planners.shared.trip_ends import Ends, check_trips, place_trips
from routeplan.planners.shared.warp import (
    Warp,
    plan_by_the_clock,
    state_assumptions,
    warn_of_unread_rules,
)
from routeplan.progress import Progress, silent
from routeplan.runtime.workers import Watch, Workers

MOST_REQUESTS = 500_000
MOST_FLEETS = 50
HIERARCHY_REQUESTS = 100
"""From this many, a hierarchy saves more time than it takes to build."""


def dispatch(
    graph: Graph,
    trips: Sequence[Trip],
    options: DispatchOptions,
    *,
    other_fleets: Sequence[int] = (),
    progress: Progress = silent,
) -> Plan:
    """Answer each request at its time, knowing nothing of later ones.

    `other_fleets` are more numbers of vehicles to try. The `fleets` table compares them all, and
    the plan is that of the smallest fleet that serves the most.
    """
    check_trips(trips, MOST_REQUESTS)
    if trips and all(trip.time_s is None for trip in trips):
        raise InputError(
            "No request has a time. Add a time column, or name it: --column time=NAME."
        )
    sizes = sorted({options.vehicles, *other_fleets})
    if len(sizes) > MOST_FLEETS:
        raise InputError(f"There are {len(sizes)} sizes of fleet, and the limit is {MOST_FLEETS}.")
    state_assumptions(graph, options, options.max_wait_s is not None)
    times_s = [trip.time_s for trip in trips if trip.time_s is not None] or [0]
    starts_s = min(times_s), max(times_s) + (options.max_wait_s or 0)
    planner = partial(_best_plan, trips, options, sizes, progress)
    plan = plan_by_the_clock(graph, trips, options, starts_s, planner)
    warn_of_unread_rules(graph, plan, options.date)
    return plan


def _best_plan(
    trips: Sequence[Trip],
    options: DispatchOptions,
    sizes: Sequence[int],
    progress: Progress,
    graph: Graph,
    warp: Warp,
) -> Plan:
    ordered = sorted(trips, key=lambda trip: trip.time_s or 0)
    snapper, router = ready(graph, options.minimize, options.u_turns)
    placed = place_trips(
        snapper, ordered, options.max_snap_m, (service_area(snapper, options),) * 2
    )
    # By the size of the job alone, and not by what is cached: the two may break ties differently.
    pays = router.costs.state_count >= HIERARCHY_STATES and len(trips) >= HIERARCHY_REQUESTS
    work = partial(
        _day_of, graph, warp, router.prepare(progress) if pays else None, ordered, placed
    )
    fleets, rows, best = [replace(options, vehicles=size) for size in sizes], [], None
    with Workers(options.jobs, options.scheduler) as workers:
        for _, day in workers.each(work, fleets, "Dispatching", progress):
            rows.append({k: v for k, v in day.figures.items() if not k.startswith("tree_")})
            best = min(best or day, day, key=lambda d: (-len(d.riders), d.options.vehicles))
    if workers.interrupted or best is None:
        raise KeyboardInterrupt
    plan = replayed_plan(router.costs, best, warp)
    warp.check_covers(round(1000 * max((route.end_s for route in plan.routes), default=0)))
    table = Sheet(list(rows[0]), sorted(rows, key=lambda row: row["vehicles"]))
    return replace(
        plan, unserved=in_list_order(plan.unserved, trips), tables={**plan.tables, "fleets": table}
    )


class _ListDispatcher(Dispatcher):
    """On roads that are already prepared for the hours of a list."""

    def __init__(self, graph: Graph, warp: Warp, options: DispatchOptions) -> None:
        self._set_up(graph, warp, options)


def _day_of(
    graph: Graph,
    warp: Warp,
    hierarchy: Hierarchy | None,
    trips: Sequence[Trip],
    placed: Sequence[Ends | Unserved],
    options: DispatchOptions,
    watch: Watch,
) -> FleetRecord:
    dispatcher = _ListDispatcher(graph, warp, options)
    if hierarchy:
        dispatcher._search_on(hierarchy)
    for done, (trip, ends) in enumerate(zip(trips, placed, strict=True)):
        if watch(done / len(trips)):
            break
        dispatcher._answer(trip, ends)
    return dispatcher._day()
