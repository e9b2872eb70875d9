"""`route`: each trip's best legal path, for its time of departure."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta
from itertools import groupby

from routeplan.clock import DAY_S, NOON_S
from routeplan.errors import raise_problems
from routeplan.model import Routed, Trip, Unserved
from routeplan.network.drive import drive, timed_points
from routeplan.network.during import Hours, graph_during
from routeplan.network.graph import Graph
from routeplan.network.poses import arrivals, departures
from routeplan.network.ready import ready
from routeplan.network.search.timed import TimedPath, TimedRouter, clockwork_of
from routeplan.network.speeds.speeds import Speeds
from routeplan.network.timed.rules import has_timed_rules, warn_of_unread
from routeplan.planners.shared.assumptions import say_guessed_speeds
from routeplan.planners.shared.options import TravelOptions, within
from routeplan.planners.shared.trip_ends import Ends, check_trips, place_trips
from routeplan.progress import Progress, silent

log = logging.getLogger(__name__)

MAX_TRIPS = 500_000
LONGEST_TRIP_DAYS = 2
"""After this, timed rules repeat."""
_TRIPS_AT_ONCE = 1000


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
    check_trips([replace(trip, time_s=None) for trip in trips], MAX_TRIPS)
    raise_problems(
        [f"Trip {t.id}: {p}" for t in trips for p in within("time_s", t.time_s, 0, 10**10)]
    )
    times_s = [trip.earliest_s if trip.time_s is None else trip.time_s for trip in trips]
    is_timed = bool(options.speeds) or has_timed_rules(graph)
    if options.speeds and None in times_s:
        log.warning("Trips with no time: %d. They leave at noon.", times_s.count(None))
    if is_timed and not options.date:
        log.info("With no date, it is taken to be a working day. Give one with --date.")
    leaves_s = [NOON_S if time_s is None or not is_timed else time_s for time_s in times_s]
    snapper = ready(graph, options.minimize, options.u_turns)[0]
    router = TimedRouter(snapper.costs, clockwork_of(graph, options.speeds, options.date, 1))
    placed = place_trips(snapper, trips, options.max_snap_m, None)
    found: dict[int, Routed | Unserved] = {
        n: each for n, each in enumerate(placed) if isinstance(each, Unserved)
    }
    order = sorted(set(range(len(trips))) - found.keys(), key=leaves_s.__getitem__)
    driven: set[int] = set()
    for days, of_a_day in groupby(order, lambda n: int(leaves_s[n] // DAY_S)):
        day, numbers = options.date and options.date + timedelta(days), list(of_a_day)
        days = days if day else 0  # with no date, the schedule runs on from the first day
        length = 1 + LONGEST_TRIP_DAYS + (0 if day else min(int(leaves_s[numbers[0]] // DAY_S), 13))
        router = router.under(clockwork_of(graph, options.speeds, day, length))
        for first in range(0, len(numbers), _TRIPS_AT_ONCE):
            own = numbers[first : first + _TRIPS_AT_ONCE]
            leaves = [leaves_s[n] - days * DAY_S for n in own]
            paths = _paths(router, [placed[n] for n in own], leaves, options)
            if has_timed_rules(graph) and (
                shut := [at for at, path in enumerate(paths) if not path]
            ):
                # An end in a street that is closed then goes to the nearest that is always open.
                always = graph_during(graph, None, Hours(day, 0, DAY_S - 1), strict=True)
                spots = place_trips(
                    ready(always, options.minimize, options.u_turns)[0],
                    [trips[own[at]] for at in shut],
                    options.max_snap_m,
                    None,
                )
                for at, path in zip(
                    shut, _paths(router, spots, [leaves[at] for at in shut], options), strict=True
                ):
                    paths[at] = path
            for number, path in zip(own, paths, strict=True):
                found[number] = _answer(router, trips[number], path, options.speeds, lines)
                driven.update(graph.turns.state_link[path.states].tolist() if path else ())
            progress("Routing", len(found) / len(trips))
    say_guessed_speeds(graph)
    warn_of_unread(graph, [[link] for link in sorted(driven)], options.date)
    return [found[number] for number in range(len(trips))]


def _paths(
    router: TimedRouter,
    placed: Sequence[Ends | Unserved],
    leaves_s: Sequence[float],
    options: TravelOptions,
) -> list[TimedPath | None]:
    graph = router.graph
    ends = [
        ((), ())
        if isinstance(each, Unserved)
        else (departures(graph, each[0]), arrivals(graph, each[1]))
        for each in placed
    ]
    leaves_ms = [router.clockwork.midnight_ms + 1000 * each for each in leaves_s]
    return router.paths(ends, leaves_ms, options.jobs, silent)


def _answer(
    router: TimedRouter, trip: Trip, path: TimedPath | None, speeds: Speeds | None, lines: bool
) -> Routed | Unserved:
    if path is None:
        detail = "No legal route joins its ends at that time. Check the map there."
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
