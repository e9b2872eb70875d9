"""The travel table between the rows of a list."""

from collections.abc import Sequence

import numpy as np

from routeplan.model import Matrix, Stop, Unserved
from routeplan.network.graph import Graph
from routeplan.network.poses import Spot, Terminal, arrivals, departures
from routeplan.network.ready import ready
from routeplan.planners.shared.options import TravelOptions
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
) -> Matrix:
    """Travel from each stop to each other, in the best headings or for every heading."""
    options = options or TravelOptions()
    check_stops(stops)
    snapper, router = ready(graph, options.minimize, options.u_turns)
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
    cost, time_ms, distance_cm = router.table(
        sources, targets, distances=True, jobs=options.jobs, progress=progress
    )
    assert distance_cm is not None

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
