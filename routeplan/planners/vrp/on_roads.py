"""An instance on roads: stops and depots snapped, once for each road profile of the fleet."""

import logging
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from routeplan.clock import DAY_S, LATEST_TIME_S
from routeplan.errors import InputError
from routeplan.model import Location, Place, Stop, Unserved, Vehicle
from routeplan.network.costs import Costs
from routeplan.network.during import Hours, graph_during
from routeplan.network.geometry import wrapped
from routeplan.network.graph import Graph
from routeplan.network.poses import (
    Spot,
    Terminal,
    arrivals,
    departures,
    junction_at,
    road_bearing,
    side_of,
)
from routeplan.network.ready import ready
from routeplan.network.search.router import Router
from routeplan.network.search.timed import TimedRouter, clockwork_of
from routeplan.network.snap.snapper import Snapper
from routeplan.network.timed.rules import has_timed_rules
from routeplan.planners.shared.options import TourOptions
from routeplan.planners.shared.placing import place_depot, place_stops
from routeplan.planners.shared.stops import check_stops
from routeplan.planners.vrp.evaluate.day import IN_HAND_MS
from routeplan.planners.vrp.evaluate.stages import Terms
from routeplan.planners.vrp.fleet import in_shifts, reload_place
from routeplan.planners.vrp.initial_state import Heading, initial_state
from routeplan.planners.vrp.instance import Instance, bases_of, depots_of
from routeplan.planners.vrp.opening import Opening, Windows, common, with_windows, within_opening
from routeplan.planners.vrp.travel import RoadTravel
from routeplan.progress import Progress, silent
from routeplan.runtime.arrays import Array, offsets

log = logging.getLogger(__name__)

MAIN_ROADS = ("trunk", "primary", "secondary", "tertiary")
MAX_PROFILES = 8
USUAL_HOURS_S = 8 * 3600, 18 * 3600
TOLERANCE = 0.003
_CLOSED = (
    "A timed rule or an edit closes the way to {} whenever it could be served, and no open street "
    "is near. Change its window, the shift or the date, or raise --max-snap."
)


class _Snapped(NamedTuple):
    """For one profile. A stop that it cannot reach has no poses."""

    graph: Graph
    router: Router
    depots: dict[Place, Spot]
    placed: list[Spot | Unserved]
    poses: list[Terminal]
    windows: dict[int, Windows]  # of the stops whose streets are closed at times
    streets: dict[int, str]  # and those streets


def instance_on_roads(
    graph: Graph,
    stops: Sequence[Stop],
    fleet: Sequence[Vehicle],
    depot: Location | None,
    options: TourOptions,
    terms: Terms,
    progress: Progress = silent,
) -> Instance:
    """Snap the stops to roads that some vehicle can reach, and get to its end from."""
    check_stops(stops)
    shifts = {vehicle.shift for vehicle in fleet}
    stops = [in_shifts(stop, shifts) for stop in stops]
    graphs = _graphs(graph, fleet)
    users: dict[Graph, list[Vehicle]] = defaultdict(list)
    for vehicle in fleet:
        users[graphs[vehicle.profile]].append(vehicle)
    usual, whole = _hours(fleet, stops, options.date)
    snapped = [
        _snapped(own, stops, users[own], depot, options, terms, (usual, whole)) for own in users
    ]
    stops = _within_opening(stops, snapped)

    counts = np.array([[len(poses) for poses in each.poses] for each in snapped], int).max(axis=0)
    kept, depots = np.flatnonzero(counts).tolist(), depots_of(fleet, depot)
    travel_of = {profile: list(users).index(own) for profile, own in graphs.items()}
    reasons = (each.placed[n] for each in snapped[:1] for n in np.flatnonzero(counts == 0))
    travels = [_travel(each, depots, kept, counts, options, usual) for each in snapped]
    is_time_dependent = bool(options.speeds) or any(map(has_timed_rules, users))
    for at, travel in enumerate(travels if is_time_dependent else ()):
        clockwork = clockwork_of(travel.graph, options.speeds, options.date, whole.days + 1)
        costs = Costs(travel.graph, options.minimize, options.u_turns)
        travels[at] = replace(travel, timed_router=TimedRouter(costs, clockwork))
    spread = options.speeds.spread if options.speeds else None
    safety: dict[str, Any] = {"margin_s": options.margin_s, "on_time_pct": options.on_time_pct}
    safety["in_hand_ms"] = IN_HAND_MS
    return Instance(
        travels=list(travels),
        is_time_dependent=is_time_dependent,
        terms=replace(terms, spread=spread, has_curves=bool(spread), tolerance=TOLERANCE, **safety),
        fleet=list(fleet),
        bases=bases_of(fleet, depot, [travel_of[vehicle.profile] for vehicle in fleet]),
        stops=[stops[number] for number in kept],
        unplaced=[each for each in reasons if isinstance(each, Unserved)],
        first_row=1 + len(depots) + offsets(counts[kept]),
        progress=progress,
        graph=graph,
        gated={stops[n].key: street for each in snapped for n, street in each.streets.items()},
    )


def _hours(
    fleet: Sequence[Vehicle], stops: Sequence[Stop], day: date | None
) -> tuple[Hours, Hours]:
    """Those in which vehicles mostly drive, and those in which they may. The first depend on no
    stop, so that a check of a part of the list has the same."""
    shifts = [vehicle.shift or USUAL_HOURS_S for vehicle in fleet]
    usual = Hours(day, min(start for start, _ in shifts), max(end for _, end in shifts))
    if all(vehicle.shift for vehicle in fleet):
        return usual, usual
    last_s = max(
        (at for stop in stops for window in stop.windows for at in window if at < math.inf),
        default=0,
    )
    last_s = max(
        [last_s, *(s.release_s or 0 for s in stops), *(initial_state(v).free_s for v in fleet)]
    )
    return usual, Hours(day, 0, (max(last_s, usual.end_s) // DAY_S + 1) * DAY_S - 1)


def _within_opening(stops: Sequence[Stop], snapped: list[_Snapped]) -> list[Stop]:
    """A stop has one set of windows. They are those of the profile that can reach it for longest,
    and another may serve it only if those suit that one too."""
    stops = list(stops)
    for number in sorted({number for each in snapped for number in each.windows}):
        own = stops[number].windows or [(0, math.inf)]
        able = [each for each in snapped if each.poses[number]]
        windows = max(
            (each.windows.get(number, own) for each in able),
            key=lambda w: sum(min(b, LATEST_TIME_S) - a for a, b in w),
        )
        for each in able:
            if common(windows, each.windows.get(number, own)) != windows:
                each.poses[number] = ()
        stops[number] = with_windows(stops[number], windows)
    return stops


def _graphs(graph: Graph, fleet: Sequence[Vehicle]) -> dict[str, Graph]:
    first_user = {vehicle.profile: vehicle.name for vehicle in reversed(fleet)}
    if len(first_user) > MAX_PROFILES:
        raise InputError(f"The fleet has {len(first_user)} profiles. The limit is {MAX_PROFILES}.")
    graphs = {}
    for profile, name in first_user.items():
        try:
            graphs[profile] = graph.for_profile(profile)
        except InputError as error:
            raise InputError(f'Vehicle {name} has the profile "{profile}". {error}') from error
    return graphs


def _snapped(
    graph: Graph,
    stops: Sequence[Stop],
    fleet: Sequence[Vehicle],
    depot: Location | None,
    options: TourOptions,
    terms: Terms,
    hours: tuple[Hours, Hours],
) -> _Snapped:
    during = graph_during(graph, options.speeds, hours[0])
    snapper, router = ready(during, options.minimize, options.u_turns)
    returned_to = {at for vehicle in fleet for at in (vehicle.end, reload_place(vehicle, depot))}
    whose = f" for the profile {graph.report.profile}" if any(v.profile for v in fleet) else ""
    depots: dict[Place, Spot] = {}
    for at in depots_of(fleet, depot):
        if isinstance(at, str):
            raise InputError(f'A vehicle starts or ends at "{at}". On roads, give a Location.')
        returns = at in returned_to
        depots[at] = place_depot(snapper, at, options.max_snap_m, returns=returns, whose=whose)
    journeys, opening = {(v.start, v.end) for v in fleet}, None
    usable = _usable(snapper, journeys, depots, stops, options.max_snap_m)
    if has_timed_rules(graph):
        opening = Opening(Costs(graph, options.minimize, options.u_turns), usable, hours[1])
        for at, spot in depots.items():
            is_gated = all(opening.is_gated[pose.state] for pose in snapper.poses(spot, usable))
            if is_gated and not isinstance(at, Heading):
                depots[at] = snapper.snap([spot], options.max_snap_m, opening.core)[0] or spot
                log.warning(
                    "The depot's street is closed at times%s. The nearest open one is used.",
                    whose,
                )
                usable = _usable(snapper, journeys, depots, stops, options.max_snap_m)
    closed = {(start or end, end or start) for start, end in journeys}
    masks = (
        [usable]
        if closed == journeys
        else [_usable(snapper, closed, depots, stops, options.max_snap_m), usable]
    )
    placed, poses = _placed(snapper, stops, options.max_snap_m, masks, whose)
    stays_s, windows = [terms.service_ms(stop) / 1000 for stop in stops], {}
    streets, moved = {}, []
    for number, (open_poses, own) in (
        within_opening(opening, stops, poses, stays_s) if opening else {}
    ).items():
        street = graph.street(graph.turns.state_link[poses[number][0].state]) or "its street"
        if own:
            poses[number], windows[number], streets[number] = open_poses, own, street
        elif opening:  # it is reached on foot from a street that is open
            [other] = [placed[number]] = place_stops(
                snapper, [stops[number]], options.max_snap_m, opening.core & usable, whose
            )
            poses[number] = snapper.poses(other, opening.core) if isinstance(other, Spot) else ()
            if isinstance(other, Spot):
                moved.append(f"{stops[number].id}, on {street}")
            else:
                placed[number] = Unserved(stops[number], "closed", _CLOSED.format(street))
    if moved:
        log.warning(
            "Stops that timed rules cut off whenever they could be served%s: %d, such as %s. They "
            "are reached on foot from the nearest open street.", whose, len(moved), moved[0],
        )  # fmt: skip
    poses = _by_kerb(graph, stops, placed, poses, options.kerb)
    return _Snapped(graph, router, depots, placed, poses, windows, streets)


def _placed(
    snapper: Snapper, stops: Sequence[Stop], max_snap_m: float, masks: Sequence[Array], whose: str
) -> tuple[list[Spot | Unserved], list[Terminal]]:
    """Each on the first mask that has a road for it. So on an open route, a stop is put on a road
    with no way back only if no other is near: nothing could follow it there."""
    placed: dict[int, Spot | Unserved] = {}
    poses: list[Terminal] = [() for _ in stops]
    for mask in masks:
        left = [number for number, own in enumerate(poses) if not own]
        spots = place_stops(snapper, [stops[n] for n in left], max_snap_m, mask, whose)
        for number, spot in zip(left, spots, strict=True):
            placed[number] = spot
            poses[number] = snapper.poses(spot, mask) if isinstance(spot, Spot) else ()
    return list(placed.values()), poses


def _travel(
    snapped: _Snapped,
    depots: list[Place],
    kept: list[int],
    counts: Array,
    options: TourOptions,
    hours: Hours,
) -> RoadTravel:
    """Every profile has as many rows for a stop as the one that needs most."""
    graph, at_depots = snapped.graph, [snapped.depots.get(at) for at in depots]
    singly: list[Terminal | None] = []
    for number in kept:
        poses = snapped.poses[number]
        singly += [(poses[n],) if n < len(poses) else None for n in range(counts[number])]
    placed = (snapped.placed[number] for number in kept)
    return RoadTravel(
        graph,
        options.speeds,
        hours,
        snapped.router,
        sources=[(), *(_leaving(graph, at, snapped.depots.get(at)) for at in depots), *singly],
        targets=[(), *(spot and arrivals(graph, spot) for spot in at_depots), *singly],
        spots=[spot if isinstance(spot, Spot) else None for spot in placed],
        jobs=options.jobs,
    )


def _leaving(graph: Graph, place: Place, spot: Spot | None) -> Terminal | None:
    """A vehicle that is on its way keeps its heading."""
    poses = spot and departures(graph, spot)
    if not (spot and poses and isinstance(place, Heading)) or junction_at(graph, spot) is not None:
        return poses
    is_forward = abs(wrapped(road_bearing(graph, spot) - place.bearing)) < 90
    return tuple(pose for pose in poses if graph.links.forward[pose.state] == is_forward) or poses


def _usable(
    snapper: Snapper,
    journeys: set[tuple[Place | None, Place | None]],
    depots: dict[Place, Spot],
    stops: Sequence[Stop],
    max_snap_m: float,
) -> Array:
    usable = np.zeros(snapper.costs.state_count, bool)
    for start, end in journeys:
        if not (start or end):
            return snapper.busiest_part([s.location for s in stops if s.location], max_snap_m)
        reached = snapper.reached_from(depots[start]) if start else True
        usable |= reached & (snapper.leading_to(depots[end]) if end else True)
    return usable


def _by_kerb(
    graph: Graph,
    stops: Sequence[Stop],
    placed: Sequence[Spot | Unserved],
    poses: list[Terminal],
    default: str,
) -> list[Terminal]:
    """Keep the headings that have the stop on the kerb side, where that is asked for and can be."""
    far_side, kept, across = -1 if graph.report.drive_on == "right" else 1, list(poses), []
    for number, (stop, spot) in enumerate(zip(stops, placed, strict=True)):
        if not (stop.location and isinstance(spot, Spot)):
            continue
        rule, road_class = stop.kerb or default, graph.classes[graph.roads.road_class[spot.road]]
        if rule == "required" or (
            rule == "auto" and road_class.removesuffix("_link") in MAIN_ROADS
        ):
            place, links = (stop.location.lon, stop.location.lat), graph.turns.state_link
            fitting = tuple(
                p for p in poses[number] if side_of(graph, spot, links[p.state], *place) != far_side
            )
            if fitting:
                kept[number] = fitting
            else:
                across.append(stop.id)
    if across:
        log.warning(
            "Stops that can be passed only with the door across the road, as on a one-way street: "
            "%d, such as %s. They are served all the same.", len(across), across[0],
        )  # fmt: skip
    return kept
