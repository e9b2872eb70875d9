"""`dispatch`: replay a day's requests against a fleet, or against several sizes of fleet."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from routeplan.errors import InputError
from routeplan.model import Plan, Sheet, Trip, Unserved, in_list_order
from routeplan.network.graph import Graph
from routeplan.planners.dispatch.dispatcher import Dispatcher
from routeplan.planners.dispatch.options import DispatchOptions
from routeplan.planners.trip_ends import Ends, check_trips
from routeplan.progress import Progress, silent

MOST_REQUESTS = 500_000
MOST_FLEETS = 50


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
    ordered = sorted(trips, key=lambda trip: trip.time_s or 0)
    placed: list[Ends | Unserved] = []
    rows: list[dict[str, Any]] = []
    for size in sizes:
        dispatcher = Dispatcher(graph, replace(options, vehicles=size))
        placed = placed or dispatcher._place(ordered)
        for done, (trip, ends) in enumerate(zip(ordered, placed, strict=True), 1):
            dispatcher._answer(trip, ends)
            progress(f"Dispatching {size:,} vehicles", done / len(ordered))
        rows.append(dispatcher._figures())
        if all(rows[-1]["served"] > row["served"] for row in rows[:-1]):
            best = dispatcher
    plan = best.plan()
    header = [name for name in rows[0] if not name.startswith("tree_")]
    fleets = Sheet(header, [{name: row[name] for name in header} for row in rows])
    return replace(
        plan, unserved=in_list_order(plan.unserved, trips), tables={**plan.tables, "fleets": fleets}
    )
