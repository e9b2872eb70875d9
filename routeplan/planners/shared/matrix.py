"""The travel table between the rows of a list."""

from collections.abc import Sequence

import numpy as np

from routeplan.clock import LATEST_TIME_S, NOON_S
from routeplan.errors import raise_problems
from routeplan.model import MAX_IN_A_TABLE, Matrix, Stop, Unserved
from routeplan.network.costs import Costs
from routeplan.network.during import Hours, graph_during
from routeplan.network.graph import Graph
from routeplan.network.poses import Spot, Terminal, arrivals, departures
from routeplan.network.ready import ready
from routeplan.network.search.timed import TimedRouter, clockwork_of
from routeplan.planners.shared.assumptions import say_assumptions
from routeplan.planners.shared.options import TravelOptions, within
from routeplan.planners.shared.placing import place_stops
from routeplan.planners.shared.stops import check_stops
from routeplan.progress import Progress, silent
from routeplan.runtime.infinity import UNREACHABLE


def travel_matrix(
    graph: Graph,
    stops: Sequence[Stop],
    options: TravelOptions | None = None,
    *,
    by_heading: bool = False,
    progress: Progress = silent,
    at_s: float = NOON_S,
) -> Matrix:
    """Travel from each stop to each other, in the best headings or for every heading.

    Speeds and timed rules are those for a vehicle that leaves at `at_s`.
    """
    options = options or TravelOptions()
    check_stops(stops, MAX_IN_A_TABLE)
    raise_problems(within("at_s", at_s, 0, LATEST_TIME_S))
    hours = Hours(options.date, at_s, at_s)
    snapper, router = ready(graph_during(graph, None, hours), options.minimize, options.u_turns)
    say_assumptions(graph, options, (), has_deadlines=False)
    placed = place_stops(snapper, stops, options.max_snap_m, None)
    rows: list[tuple[str, Terminal, Terminal]] = []
    for stop, spot in zip(stops, placed, strict=True):
        if not isinstance(spot, Spot):
            rows.append((stop.id, (), ()))
        elif by_heading:
            rows += [(stop.id, (pose,), (pose,)) for pose in snapper.poses(spot, snapper.main)]
        else:
            rows.append((stop.id, departures(graph, spot), arrivals(graph, spot)))
    sources, targets = [row[1] for row in rows], [row[2] for row in rows]
    if options.speeds:
        clockwork = clockwork_of(graph, options.speeds, options.date, hours.days + 1)
        timed = TimedRouter(Costs(graph, options.minimize, options.u_turns), clockwork)
        table = timed.table(
            sources, targets, clockwork.midnight_ms + 1000 * at_s, options.jobs, progress
        )
    else:
        table = router.layers(sources, targets, True, options.jobs, progress)
    cost, time_ms, distance_cm = table

    no_path = cost == UNREACHABLE
    off_roads = np.array([not source for source in sources], bool)
    no_path[off_roads] = no_path[:, off_roads] = True
    time_s, distance_m = time_ms / 1000, distance_cm / 100
    time_s[no_path] = distance_m[no_path] = np.nan
    return Matrix(
        ids=tuple(row[0] for row in rows),
        time_s=time_s,
        distance_m=distance_m,
        cost=np.where(no_path, -1, cost.astype(np.int64)),
        unplaced=tuple(each for each in placed if isinstance(each, Unserved)),
        by_heading=by_heading,
    )
