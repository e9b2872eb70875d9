"""`reach`: the streets and the ground within some minutes or kilometres of each place."""

import logging
from collections.abc import Sequence
from datetime import timedelta
from typing import Any, NamedTuple

import numpy as np
import shapely

from routeplan.analysis import Reach
from routeplan.clock import DAY_S
from routeplan.errors import InputError
from routeplan.model import MAX_STOPS, Sheet, Stop, Unserved
from routeplan.network.during import Hours, graph_during
from routeplan.network.graph import Graph
from routeplan.network.poses import Spot, arrivals
from routeplan.network.ready import ready
from routeplan.network.search.spread import Spreader
from routeplan.network.search.timed import TimedRouter, clockwork_of
from routeplan.network.snap.ground import Ground
from routeplan.network.snap.snapper import Snapper
from routeplan.planners.reach.areas import areas_within
from routeplan.planners.reach.nearest import coverage
from routeplan.planners.reach.options import MAX_PLACES, ReachOptions
from routeplan.planners.reach.streets import lines_of, reaches_edge, runs_within
from routeplan.planners.shared.assumptions import say_assumptions
from routeplan.planners.shared.placing import place_stops
from routeplan.planners.shared.stops import check_stops
from routeplan.progress import Progress, silent
from routeplan.runtime.arrays import Array
from routeplan.runtime.parallel import in_threads

log = logging.getLogger(__name__)

MAX_POINTS = 30_000_000
"""Of all the shapes, which then take about a gigabyte."""
_UNIT = {"minutes": 60_000, "km": 100_000}
"""In the search's milliseconds and centimetres."""


class _Drawn(NamedTuple):
    """For one place and one limit."""

    row: dict[str, Any]
    area: Any
    streets: Any


def reach(
    graph: Graph,
    places: Sequence[Stop],
    options: ReachOptions,
    *,
    stops: Sequence[Stop] | None = None,
    progress: Progress = silent,
) -> Reach:
    """An area and its streets for each place and each limit. With `stops`, also the nearest place
    to each, and the orders that each area covers."""
    if not places:
        raise InputError("There is no place to reach from. Give at least one.")
    check_stops(places, MAX_PLACES)
    check_stops(stops or (), MAX_STOPS)
    say_assumptions(graph, options, (), has_deadlines=False)
    snapper, usable, placed = _placed(graph, places, options)
    found = [(p, spot) for p, spot in zip(places, placed, strict=True) if isinstance(spot, Spot)]
    unplaced = tuple(each for each in placed if isinstance(each, Unserved))
    if unplaced and not found:
        raise InputError(f"No place is on the roads. {unplaced[0].stop.id}: {unplaced[0].detail}")
    spreader, ground = _spreader(graph, options), _ground(snapper, usable, options.max_snap_m)
    unit, points = options._unit, list[int]()
    limits = [limit * _UNIT[unit] for limit in options._limits]

    def draw(own: tuple[Stop, Spot]) -> list[_Drawn]:
        stretches, drawn = spreader.stretches(own[1], limits[-1], unit == "km"), []
        areas = areas_within(graph, ground, stretches, limits)
        for at, (stated, limit) in enumerate(zip(options._limits, limits, strict=True)):
            runs = runs_within(graph, stretches, limit)
            row = {"id": own[0].id, unit: stated, "name": own[0].name}
            row["area_km2"] = round(float(areas.square_km[at]), 3)
            row["street_km"] = round(runs.length_m / 1000, 3)
            row |= {"at_edge": reaches_edge(graph, runs), "cell_m": areas.cell_m}
            lines = lines_of(graph, runs) if options.streets else None
            drawn.append(_Drawn(row, areas.shapes[at], lines))
            points.append(shapely.get_num_coordinates([areas.shapes[at], lines]).sum())
        _refuse_too_much(points, len(found) * len(limits), options.streets)
        return drawn

    drawn = in_threads(draw, found, options.jobs, "Drawing areas", progress)
    tables, unserved = {}, list[Unserved]()
    if stops is not None:
        spots = _snapped(snapper, usable, stops, options.max_snap_m)
        tables["nearest"], totals, unserved = coverage(
            spreader, found, stops, spots, limits, unit == "km", options.jobs, progress
        )
        for own, of_place in zip(drawn, totals, strict=True):
            for each, more in zip(own, of_place, strict=True):
                each.row.update(more)
    every = [each for own in drawn for each in own]
    _warn_of_edge([each.row for each in every], unit)
    return Reach(
        options=options.for_summary(),
        places=tuple(place for place, _ in found),
        areas=tuple(each.area for each in every),
        streets=tuple(each.streets for each in every if options.streets),
        tables={"areas": Sheet(list(every[0].row), [each.row for each in every]), **tables},
        unplaced=unplaced,
        unserved=tuple(unserved),
    )


def _placed(
    graph: Graph, places: Sequence[Stop], options: ReachOptions
) -> tuple[Snapper, Array, list[Spot | Unserved]]:
    """As in `route`, whatever is by a street that is closed then goes to an open one. Those are the
    main network's at that time, and any that a closure has cut off together with a place."""
    usually = ready(graph, options.minimize, options.u_turns)[0]
    during = graph_during(graph, None, Hours(options.date, options.at_s, options.at_s))
    snapper = ready(during, options.minimize, options.u_turns)[0]
    usable = snapper.main
    if during is not graph:
        located = [place.location for place in places if place.location]
        for spot in filter(None, usually.snap(located, options.max_snap_m, usually.main)):
            if not any(usable[pose.state] for pose in arrivals(graph, spot)):
                around = snapper.reached_from(spot) & snapper.leading_to(spot)
                usable = usable | around if around.sum() > 2 else usable
    return snapper, usable, _snapped(snapper, usable, places, options.max_snap_m)


def _snapped(
    snapper: Snapper, usable: Array, stops: Sequence[Stop], max_snap_m: float
) -> list[Spot | Unserved]:
    """With no usable road near, any will do."""
    placed = place_stops(snapper, stops, max_snap_m, usable)
    for at, own in enumerate(placed):
        if isinstance(own, Unserved) and own.stop.location:
            placed[at] = snapper.snap([own.stop.location], max_snap_m)[0] or own
    return placed


def _spreader(graph: Graph, options: ReachOptions) -> Spreader:
    """Inward, the clock starts a day sooner."""
    day, at_s, costs = (
        options.date,
        options.at_s,
        ready(graph, options.minimize, options.u_turns)[0].costs,
    )
    if options.inward:
        day, at_s = day and day - timedelta(1), at_s + DAY_S * bool(day)
    key = costs, options.speeds, day, at_s, options.inward
    if graph.kept.get("spreader", (None,))[0] != key:
        router = TimedRouter(costs, clockwork_of(graph, options.speeds, day, 4))
        graph.kept["spreader"] = key, Spreader(router, 1000 * at_s, options.inward)
    return graph.kept["spreader"][1]


def _ground(snapper: Snapper, usable: Array, within_m: float) -> Ground:
    kept, roads = snapper.graph.kept, snapper.roads_of(usable)
    old = kept.get("ground")
    if not (old and old.within_m == within_m and np.array_equal(old.preferred, roads)):
        kept["ground"] = Ground(snapper, roads, within_m)
    return kept["ground"]


def _refuse_too_much(points: list[int], count: int, has_streets: bool) -> None:
    """As soon as the shapes so far show it."""
    if sum(points) > MAX_POINTS / 10 and np.mean(points) * count > MAX_POINTS:
        raise InputError(
            f"These shapes would have over {MAX_POINTS:,} points, the limit. Give fewer places or "
            f"limits{', or add --no-streets' if has_streets else ''}."
        )


def _warn_of_edge(rows: Sequence[dict[str, Any]], unit: str) -> None:
    if cut := [row for row in rows if row["at_edge"]]:
        log.warning(
            "Areas that reach the edge of the map: %d, such as that of %s at %g %s. They may be "
            "cut short there. Unless the land ends there too, use a larger map.",
            len(cut), cut[0]["id"], cut[0][unit], unit,
        )  # fmt: skip
