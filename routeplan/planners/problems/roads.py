"""A problem's places on our roads, and its times on their clock."""

import logging
import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import UTC, date, datetime, time, timedelta, timezone
from typing import Any, NamedTuple

import shapely

from routeplan.clock import DAY_S, LATEST_TIME_S
from routeplan.errors import InputError, RoutingError
from routeplan.model import Location, Stop, Vehicle
from routeplan.network.graph import Graph
from routeplan.network.profile import BUILT_IN
from routeplan.network.timed.rules import has_timed_rules
from routeplan.planners.problems.options import ProblemOptions
from routeplan.planners.shared.options import TourOptions, TravelOptions
from routeplan.planners.vrp.days import values_of
from routeplan.planners.vrp.evaluate.stages import Terms
from routeplan.planners.vrp.instance import Instance
from routeplan.planners.vrp.on_roads import USUAL_HOURS_S, instance_on_roads
from routeplan.problem import Problem
from routeplan.progress import Progress
from routeplan.runtime.zones import ClockChange, clock_changes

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


class Epoch(NamedTuple):
    """On a problem's clock: the first midnight, and the moment before which nothing leaves."""

    midnight_s: int = 0
    earliest_s: int = 0
    day: date | None = None
    changes: tuple[ClockChange, ...] = ()  # with their times from that midnight

    def ahead_s(self, at_s: Any) -> Any:
        """By how much the roads' clock is ahead of the problem's, at a time from that midnight."""
        return sum(change.by_s * (at_s >= change.at_s) for change in self.changes)

    def on_roads(self, windows: Iterable[tuple[float, float]]) -> list[tuple[float, float]]:
        """From the problem's clock to that of the roads."""
        spans = ((a + self.ahead_s(a), b + self.ahead_s(b)) for a, b in self.shifted(windows))
        return [(opens, max(opens, closes)) for opens, closes in spans]

    def off_roads(self, windows: Iterable[tuple[float, float]]) -> list[tuple[float, float]]:
        """From the roads' clock to seconds since that midnight."""

        def elapsed(at_s: float) -> float:
            return at_s - self.ahead_s(at_s - self.ahead_s(at_s))

        return [(elapsed(opens), elapsed(closes)) for opens, closes in windows]

    def shifted(self, windows: Iterable[tuple[float, float]]) -> tuple[tuple[float, float], ...]:
        return tuple(
            (opens - self.midnight_s, closes - self.midnight_s) for opens, closes in windows
        )


def profile_named(name: str, graph: Graph) -> str | None:
    """Ours for one of VROOM's, OSRM's or openrouteservice's: "" for the graph's own. It is never
    the name of a file."""
    own = _OTHER_NAMES.get(name) or _OTHER_NAMES.get(kind := name.partition("-")[0], kind)
    if name in _OWN_NAMES or graph.report.profile in (name, own):
        return ""
    return own if own in BUILT_IN else None


def on_roads(
    problem: Problem,
    vehicles: Sequence[Vehicle],
    graph: Graph,
    options: ProblemOptions,
    progress: Progress,
) -> tuple[Instance, Epoch]:
    """For some of its vehicles. The instance's stops have the problem's stops' names as ids."""
    profiles = {v.profile: _profile(problem, v, graph, options) for v in vehicles}
    graphs = map(graph.for_profile, profiles.values())
    is_time_dependent = options.speeds or any(map(has_timed_rules, graphs))
    epoch = _epoch(problem, graph, options) if is_time_dependent else Epoch()

    def hours(shift: tuple[float, float]) -> tuple[float, float]:
        [(opens, closes)] = epoch.on_roads([(max(shift[0], epoch.earliest_s), shift[1])])
        opens = min(opens, LATEST_TIME_S - LONGEST_SHIFT_S)
        length = OPEN_SHIFT_S if closes - opens > LONGEST_SHIFT_S else max(closes - opens, 1)
        return opens, opens + length

    def end(vehicle: Vehicle, key: str) -> Location | None:
        site = getattr(vehicle, key)
        return site and _needed(problem.locations.get(site), f"{key} for vehicle {vehicle.name}")

    fleet = [
        Vehicle(
            vehicle.name,
            start=end(vehicle, "start"),
            end=end(vehicle, "end"),
            shift=hours(vehicle.shift) if is_time_dependent and vehicle.shift else None,
            profile=profiles[vehicle.profile],
            max_distance_m=10**10,  # so that the table has distances
        )
        for vehicle in vehicles
    ]
    stops = [_stop(stop, epoch if is_time_dependent else None) for stop in problem.stops]
    travel = values_of(options, TravelOptions)
    own = replace(TourOptions(**travel), date=epoch.day)
    try:
        return instance_on_roads(graph, stops, fleet, None, own, Terms(), progress), epoch
    except InputError as error:
        raise RoutingError(_off_the_map(fleet, graph) or str(error)) from error


def _off_the_map(fleet: Sequence[Vehicle], graph: Graph) -> str:
    box = shapely.box(*graph.bounds).buffer(_BESIDE_DEGREES)
    for vehicle in fleet:
        for key, place in (("start", vehicle.start), ("end", vehicle.end)):
            at = [place.lon, place.lat] if isinstance(place, Location) else None
            if at and not box.covers(shapely.Point(at)):
                is_swapped = box.covers(shapely.Point(at[::-1]))
                fix = "Swap the two: write [lon, lat]" if is_swapped else "Use a map that has it"
                return f"The {key} of vehicle {vehicle.name}, {at}, is off the map. {fix}."
    return ""


def _profile(problem: Problem, vehicle: Vehicle, graph: Graph, options: ProblemOptions) -> str:
    known, name = options.profiles, problem.tables[vehicle.profile].roads
    known = frozenset(BUILT_IN) if known is None else known
    if (profile := profile_named(name, graph)) is None or profile not in ("", *known):
        raise InputError(
            f"Invalid profile for vehicle {vehicle.name}: it is {name!r:.40}. Give its "
            f"matrices, or one of: {', '.join(sorted({'car', graph.report.profile, *known}))}."
        )
    return profile


def _needed(place: Location | None, what: str) -> Location:
    if not (place and max(abs(place.lat), abs(place.lon)) <= 180):
        raise InputError(f"Missing {what}. Give its [lon, lat], since the roads are needed.")
    return place


def _stop(stop: Stop, epoch: Epoch | None) -> Stop:
    """Its windows matter only for a street that is closed at times."""
    return Stop(
        stop.name,
        _needed(stop.location, f"location for {stop.name}"),
        service_s=min(stop.setup_s + (stop.service_s or 0), DAY_S),
        more_windows=tuple(
            (max(a, 0), b if b <= LATEST_TIME_S else None)
            for a, b in (epoch.on_roads(stop.windows) if epoch else ())
            if a <= LATEST_TIME_S and b >= 0
        ),
    )


def _epoch(problem: Problem, graph: Graph, options: ProblemOptions) -> Epoch:
    shifts = [int(vehicle.shift[0]) for vehicle in problem.fleet if vehicle.shift]
    windows = [window for stop in problem.stops for window in stop.windows]
    windows += [w for own in problem.fleet for each in own.required_breaks for w in each.windows]
    windows += [(step.after_s, step.before_s) for own in problem.steps.values() for step in own]
    stated = [*shifts, *(at for window in windows for at in window)]
    unix = [at for at in stated if UNIX_FROM_S < at < math.inf]
    # A late end alone may only mean that there is none.
    if max([*shifts, *(opens for opens, _ in windows)]) <= UNIX_FROM_S:
        zero_s = options.zero_s
        if zero_s is None:
            zero_s = 0 if min(shifts) else USUAL_HOURS_S[0]
            if zero_s and options.speeds:
                log.warning("A vehicle may leave at 0, which is taken for 08:00. See --zero-at.")
        return Epoch(-int(zero_s), 0, options.date)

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
    midnight_s, last_s = first_s - since_midnight.seconds, min(max(unix), first_s + LATEST_TIME_S)
    changes = clock_changes(zone, first_s, last_s + OPEN_SHIFT_S)
    since = tuple(ClockChange(at_s - midnight_s, by_s) for at_s, by_s in changes)
    return Epoch(midnight_s, first_s, local.date(), since)
