"""`route`: each trip's best legal path, for its time of departure."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

from routeplan.errors import raise_problems
from routeplan.model import Routed, Trip, Unserved
from routeplan.network.drive import drive, timed_points
from routeplan.network.graph import Graph
from routeplan.network.poses import arrivals, departures
from routeplan.network.ready import ready
from routeplan.network.search.timed import TimedPath, TimedRouter
from routeplan.network.speeds.speeds import Speeds, timing_of
from routeplan.network.speeds.timing import empty_roads
from routeplan.network.speeds.week import midnight_ms
from routeplan.planners.shared.options import TravelOptions, within
from routeplan.planners.shared.trip_ends import check_trips, place_trips
from routeplan.progress import Progress, silent

log = logging.getLogger(__name__)

MOST_TRIPS = 500_000
NOON_S = 12 * 3600
_TRIPS_AT_ONCE = 10_000


def route(
    graph: Graph,
    trips: Sequence[Trip],
    options: TravelOptions | None = None,
    *,
    lines: bool = False,
    progress: Progress = silent,
) -> list[Routed | Unserved]:
    """An answer for each trip, in order. It leaves at its `time_s`, else its `earliest_s`, else
    noon. With `lines`, each answer has its line on the map."""
    options = options or TravelOptions()
    check_trips([replace(trip, time_s=None) for trip in trips], MOST_TRIPS)
    raise_problems(
        [f"Trip {t.id}: {p}" for t in trips for p in within("time_s", t.time_s, 0, 10**10)]
    )
    times_s = [trip.earliest_s if trip.time_s is None else trip.time_s for trip in trips]
    if options.speeds and None in times_s:
        log.warning("Trips with no time: %d. They leave at noon.", times_s.count(None))
    if options.speeds and not options.date:
        log.info("With no date, it is taken to be a working day. Give one with --date.")
    snapper, speeds = ready(graph, options.minimize, options.u_turns)[0], options.speeds
    router = TimedRouter(snapper.costs, timing_of(graph, speeds) if speeds else empty_roads(graph))
    placed = place_trips(snapper, trips, options.max_snap_m, None)

    answers = {n: each for n, each in enumerate(placed) if isinstance(each, Unserved)}
    spots = [(n, each) for n, each in enumerate(placed) if not isinstance(each, Unserved)]
    found: dict[int, Routed | Unserved] = dict(answers)
    for first in range(0, len(spots), _TRIPS_AT_ONCE):
        own = dict(spots[first : first + _TRIPS_AT_ONCE])
        ends = [(departures(graph, start), arrivals(graph, end)) for start, end in own.values()]
        leaves_s = [NOON_S if (time_s := times_s[n]) is None else time_s for n in own]
        leaves_ms = [midnight_ms(options.date) + 1000 * each for each in leaves_s]

        def share(task: str, done: float, first: int = first, size: int = len(own)) -> None:
            progress(task, (first + done * size) / len(spots))

        for n, path in zip(own, router.paths(ends, leaves_ms, options.jobs, share), strict=True):
            found[n] = _answer(router, trips[n], path, speeds, lines)
    return [found[number] for number in range(len(trips))]


def _answer(
    router: TimedRouter, trip: Trip, path: TimedPath | None, speeds: Speeds | None, lines: bool
) -> Routed | Unserved:
    if path is None:
        detail = "No legal route joins its ends. Check the map there."
        return Unserved(trip.as_stop(trip.origin), "unreachable", detail)
    graph, time_s = router.graph, path.time_ms / 1000
    lengths_cm = graph.link_length_cm[graph.turns.state_link[path.states]]
    unused_cm = path.start_fraction * lengths_cm[0] + (1 - path.end_fraction) * lengths_cm[-1]
    door_s = time_s + (speeds.fixed_s if speeds else 0)
    passages = drive(router.costs, path.path).passages if lines else []
    points = (point[:2] for passage in passages for point in timed_points(graph, passage))
    line = tuple(point for point, _ in groupby(points))
    return Routed(
        trip=trip,
        distance_m=round(abs(float(lengths_cm.sum() - unused_cm)) / 100, 1),
        time_s=round(time_s, 1),
        door_to_door_s=round(door_s, 1),
        door_to_door_p90_s=round(float(speeds.spread.percentile_s(door_s, 90)), 1)
        if speeds
        else None,
        line=line * 2 if len(line) == 1 else line,
    )
