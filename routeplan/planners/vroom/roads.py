"""A request's places on our roads, and its times on their clock."""

import logging
import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime, time, timedelta, timezone
from typing import NamedTuple

import shapely

from routeplan import model
from routeplan.clock import DAY_S, LATEST_TIME_S
from routeplan.errors import InputError
from routeplan.network.graph import Graph
from routeplan.network.profile import BUILT_IN
from routeplan.network.timed_rules import has_timed_rules
from routeplan.planners.vroom.options import VroomOptions
from routeplan.planners.vrp.evaluate.constraints import Terms
from routeplan.planners.vrp.instance import Instance
from routeplan.planners.vrp.on_roads import USUAL_HOURS_S, instance_on_roads
from routeplan.progress import Progress
from routeplan.vroom_model import Request, RoutingError, Site, Task, Vehicle

log = logging.getLogger(__name__)

UNIX_FROM_S = 10**8
"""Later times are Unix times."""
OPEN_SHIFT_S, LONGEST_SHIFT_S = 12 * 3600, 7 * DAY_S
"""The hours over which speeds and closures are taken, with no end to a shift and at most."""
_BESIDE_DEGREES = 0.01
_OWN_NAMES = ("car", "driving", "driving-car", "auto")
_OTHER_NAMES = {
    "driving-hgv": "truck", "hgv": "truck", "bicycle": "bike", "cycling": "bike",
    "walking": "foot", "pedestrian": "foot",
}  # fmt: skip


class OnRoads(NamedTuple):
    """The instance's times are from `midnight_s`, on the request's clock."""

    instance: Instance
    midnight_s: int
    earliest_s: int  # before which nothing leaves


def profile_named(name: str, graph: Graph) -> str | None:
    """Ours for one of VROOM's, OSRM's or openrouteservice's: "" for the graph's own. It is never
    the name of a file."""
    own = _OTHER_NAMES.get(name) or _OTHER_NAMES.get(kind := name.partition("-")[0], kind)
    if name in _OWN_NAMES or graph.report.profile in (name, own):
        return ""
    return own if own in BUILT_IN else None


def on_roads(
    request: Request,
    vehicles: Sequence[Vehicle],
    graph: Graph,
    options: VroomOptions,
    progress: Progress,
) -> OnRoads:
    """For some of its vehicles. The instance's stops have the tasks' names as ids."""
    profiles = {vehicle.profile: _profile(vehicle, graph, options) for vehicle in vehicles}
    by_clock = options.speeds or any(
        has_timed_rules(graph.for_profile(p)) for p in profiles.values()
    )
    midnight_s = earliest_s = 0
    if by_clock:
        midnight_s, earliest_s, options = _clock(request, graph, options)

    def hours(vehicle: Vehicle) -> tuple[float, float] | None:
        opens = min(
            max(vehicle.window[0], earliest_s) - midnight_s, LATEST_TIME_S - LONGEST_SHIFT_S
        )
        length = vehicle.window[1] - midnight_s - opens
        length = OPEN_SHIFT_S if length > LONGEST_SHIFT_S else max(length, 1)
        return (opens, opens + length) if by_clock else None

    fleet = [
        model.Vehicle(
            str(vehicle.id),
            start=_location(vehicle.start, f"start for vehicle {vehicle.id}"),
            end=_location(vehicle.end, f"end for vehicle {vehicle.id}"),
            shift=hours(vehicle),
            profile=profiles[vehicle.profile],
            max_distance_m=math.inf,  # so that the table has distances
        )
        for vehicle in vehicles
    ]
    stops = [_stop(task, midnight_s if by_clock else None) for task in request.tasks]
    try:
        instance = instance_on_roads(graph, stops, fleet, None, options, Terms(), progress)
    except InputError as error:
        raise RoutingError(_off_the_map(vehicles, graph) or str(error)) from error
    return OnRoads(instance, midnight_s, earliest_s)


def _off_the_map(vehicles: Sequence[Vehicle], graph: Graph) -> str:
    box = shapely.box(*graph.bounds).buffer(_BESIDE_DEGREES)
    for vehicle in vehicles:
        for key, site in (("start", vehicle.start), ("end", vehicle.end)):
            if site and (at := site.lon_lat) and not box.covers(shapely.Point(at)):
                is_swapped = box.covers(shapely.Point(at[::-1]))
                fix = "Swap the two: write [lon, lat]" if is_swapped else "Use a map that has it"
                return f"The {key} of vehicle {vehicle.id}, {list(at)}, is off the map. {fix}."
    return ""


def _profile(vehicle: Vehicle, graph: Graph, options: VroomOptions) -> str:
    known = BUILT_IN if options.profiles is None else options.profiles
    if (profile := profile_named(vehicle.profile, graph)) is None or profile not in ("", *known):
        raise InputError(
            f"Invalid profile for vehicle {vehicle.id}: it is {vehicle.profile!r:.40}. Give its "
            f"matrices, or one of: {', '.join(sorted({'car', graph.report.profile, *known}))}."
        )
    return profile


def _location(site: Site | None, what: str) -> model.Location | None:
    if site and not (site.lon_lat and max(map(abs, site.lon_lat)) <= 180):
        raise InputError(f"Missing {what}. Give its [lon, lat], since the roads are needed.")
    return model.Location(*site.lon_lat[::-1]) if site and site.lon_lat else None


def _stop(task: Task, midnight_s: int | None) -> model.Stop:
    """Its windows matter only for a street that is closed at times."""
    shifted = (
        [] if midnight_s is None else [(a - midnight_s, b - midnight_s) for a, b in task.windows]
    )
    return model.Stop(
        task.name,
        _location(task.site, f"location for {task.name}"),
        service_s=min(task.setup_s + task.service_s, DAY_S),
        more_windows=tuple(
            (max(a, 0), b if b <= LATEST_TIME_S else None)
            for a, b in shifted
            if a <= LATEST_TIME_S and b >= 0
        ),
    )


def _clock(request: Request, graph: Graph, options: VroomOptions) -> tuple[int, int, VroomOptions]:
    """The first midnight and the first moment, on the request's clock; and options for that day."""
    shifts = [vehicle.window[0] for vehicle in request.vehicles]
    windows = [task.windows for task in request.tasks]
    windows += [each.windows for vehicle in request.vehicles for each in vehicle.breaks]
    windows += [[(s.after_s, s.before_s)] for vehicle in request.vehicles for s in vehicle.steps]
    stated = [*shifts, *(at for own in windows for window in own for at in window)]
    unix = [at for at in stated if UNIX_FROM_S < at < math.inf]
    # A late end alone may only mean that there is none.
    if max(*shifts, *(opens for own in windows for opens, _ in own)) <= UNIX_FROM_S:
        zero_s = options.zero_s
        if zero_s is None:
            zero_s = 0 if min(shifts) else USUAL_HOURS_S[0]
            if zero_s and options.speeds:
                log.warning("A vehicle may leave at 0, which is taken for 08:00. See --zero-at.")
        return -int(zero_s), 0, options

    if options.speeds and not options.zone:
        raise InputError("The request has Unix times. For --speeds, give the place's --time-zone.")
    if options.date or options.zero_s is not None:
        log.warning("The request has Unix times, so --date and --zero-at have no effect.")
    zone = options.zone or timezone(timedelta(hours=round(sum(graph.bounds[::2]) / 30)))
    if not options.zone:
        log.warning("The roads have timed rules, which are read in %s. Give --time-zone.", zone)
    first_s = min(shifts) if min(shifts) > UNIX_FROM_S else int(min(unix)) - 4 * 3600
    local = datetime.fromtimestamp(first_s, UTC).astimezone(zone)
    since_midnight = local.replace(tzinfo=None) - datetime.combine(local.date(), time())
    return first_s - since_midnight.seconds, first_s, replace(options, date=local.date())
