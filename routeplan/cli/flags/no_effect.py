"""Warning of an option that was stated, but that nothing in this run can depend on.

Each function gives the reason for each such option, by the name that its command knows it by.
"""

import logging
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from routeplan.clock import DAY_S, NOON_S
from routeplan.wording import first_few

if TYPE_CHECKING:
    from routeplan.model import Break, Stop, Vehicle
    from routeplan.network.graph import Graph

log = logging.getLogger(__name__)

Reasons = Iterator[tuple[str, str]]
Arguments = Mapping[str, Any]

_MAX_NAMED = 3
_STINTS = ("break_after_driving_s", "break_after_work_s")


def stated(name: str) -> bool:
    name = "break_window" if name == "more_breaks" else name
    source = click.get_current_context().get_parameter_source(name)
    return source not in (None, ParameterSource.DEFAULT)


def warn(reasons: Iterable[tuple[str, str]]) -> None:
    """Once for each option that was stated, with its first reason."""
    flags = {each.name: each.opts[-1] for each in click.get_current_context().command.params}
    for name, why in reasons:
        if stated(name) and name in flags:
            log.warning("%s has no effect: %s.", flags.pop(name), why)


def warn_of_tours(
    given: Arguments,
    stops: Sequence["Stop"],
    *,
    has_trips: bool = False,
    depot_is_row: bool = False,
    uses_shift: bool = False,
) -> None:
    """For `deliver`, `check` and `visits`. Under `has_trips`, reloads need no capacity."""
    from routeplan.model import Vehicle

    fleet = given.get("fleet") or (Vehicle(""),)
    has_trips |= any(stop.release_s for stop in stops)
    overridden = (
        each for each in _overridden(given, fleet, stops) if not (uses_shift and each[0] == "shift")
    )
    warn([*overridden, *_idle(given, fleet, stops, has_trips)])
    may_reload = any(_own(v, "reload_s", given) is not None for v in fleet)
    if all(v.start for v in fleet) and not (may_reload or depot_is_row):
        warn([("depot", "every vehicle has its own start, and none reloads")])
    if stated("fleet"):
        lone = [v for v in fleet if v.break_s and not _uses_break_length(v, given)]
        _warn_of_column("break_min", lone, "there is no break. Add a break column, or --break")
        lone = [v for v in fleet if v.reload_s is not None and not _holds(v, given)]
        _warn_of_column("reload_min", [] if has_trips else lone, "there is no capacity to run out")
    if stated("capacity") and isinstance(given["capacity"], dict) and len(given["capacity"]) > 1:
        _warn_of_kinds(given["capacity"], stops)


def warn_of_people(given: Arguments, stops: Sequence["Stop"], has_earlier: bool) -> None:
    """For `deliver` and `visits`, whose `given` arguments have `days` only where several are."""
    is_known = any(stop.usual_driver for stop in stops)
    if is_known and not stated("usual_cost"):
        log.warning(
            "The usual drivers are not heeded. Say what they are worth, as --usual-cost 5; or "
            "--usual-cost 0."
        )
    if given.get("days"):
        return
    if not (is_known or has_earlier):
        warn([("usual_cost", "no usual driver is known. Add --customers, --start-from or --days")])
    fleet = given["fleet"]
    limited = [vehicle for vehicle in fleet if vehicle.max_week_s is not None]
    _warn_of_column("max_week_hours", [] if has_earlier else limited, "it is for --days")
    if not given["date"]:
        _warn_of_column("days", [own for own in fleet if own.days], "there is no --date or --days")
    elif absent := {v.name for v in fleet} - {v.name for v in fleet if v.works_on(given["date"])}:
        log.info("Not at work on %s: %s.", given["date"], ", ".join(sorted(absent)[:10]))


def warn_of_later_days(stops: Sequence["Stop"]) -> None:
    """Windows with dates of their own are read as one long day's."""
    later = [s for s in stops if s.windows and s.windows[0][0] >= DAY_S + NOON_S / 2]
    if later:
        log.warning(
            "Stops whose windows are on later days than the first: %d, such as %s. This is one "
            "long day's plan. For a plan for each day, add --days FROM:TO.",
            len(later), later[0].id,
        )  # fmt: skip


def _own(vehicle: "Vehicle", name: str, given: Arguments) -> Any:
    value = getattr(vehicle, name)
    return given.get(name) if value in (None, ()) else value


def _breaks(vehicle: "Vehicle", given: Arguments) -> list["Break"]:
    own = vehicle.break_window, vehicle.more_breaks
    first, more = own if any(own) else (given.get("break_window"), given.get("more_breaks", ()))
    return [(first[0], first[1], None), *more] if first else list(more)


def _has_stints(vehicle: "Vehicle", given: Arguments) -> bool:
    return any(_own(vehicle, name, given) for name in _STINTS)


def _uses_break_length(vehicle: "Vehicle", given: Arguments) -> bool:
    return _has_stints(vehicle, given) or any(n is None for *_, n in _breaks(vehicle, given))


def _holds(vehicle: "Vehicle", given: Arguments) -> bool:
    return _own(vehicle, "capacity", given) is not None


def _overridden(given: Arguments, fleet: Sequence["Vehicle"], stops: Sequence["Stop"]) -> Reasons:
    for name in ("capacity", "shift", "break_s", "reload_s", *_STINTS):
        if all(getattr(vehicle, name) not in (None, ()) for vehicle in fleet):
            yield name, "every vehicle of the fleet has its own"
    if all(vehicle.break_window or vehicle.more_breaks for vehicle in fleet):
        yield "break_window", "every vehicle of the fleet has its own"
    if all(vehicle.profile for vehicle in fleet):
        yield "profile", "every vehicle of the fleet has its own"
    if all(vehicle.end or vehicle.open is not None for vehicle in fleet):
        yield "open", "every vehicle of the fleet has its own end"
    if all(vehicle.cost_per_hour is not None for vehicle in fleet):
        yield "wait_cost", "every vehicle has a cost_per_hour, which prices its waiting"
    for name in ("service_s", "parking_s", "kerb"):
        if all(getattr(stop, name) not in (None, "") for stop in stops):
            yield name, "every stop of the list has its own"


def _idle(
    given: Arguments, fleet: Sequence["Vehicle"], stops: Sequence["Stop"], has_trips: bool
) -> Reasons:
    resting = [vehicle for vehicle in fleet if _breaks(vehicle, given)]
    hours = [
        (min(_breaks(v, given), key=lambda b: b[1])[1], _own(v, "shift", given)) for v in resting
    ]
    if hours and all(shift and shift[1] <= min(due, DAY_S) for due, shift in hours):
        yield "break_window", "the shift is over before the break is due"
        resting = []
    resting += [vehicle for vehicle in fleet if _has_stints(vehicle, given)]
    if not resting:
        yield "break_s", "there is no break. Add --break, such as --break 12:00-13:00"
    elif all(v.break_s is not None or not _uses_break_length(v, given) for v in resting):
        yield "break_s", "every vehicle with a break has its own break_min"
    if not any(_own(v, "break_s", given) for v in fleet if not v.break_window):
        for name in (*_STINTS, *([] if given.get("more_breaks") else ["break_window"])):
            yield name, "the break lasts 0 minutes"
    if not any(_holds(vehicle, given) for vehicle in fleet):
        yield "split", "there is no capacity to exceed. Add --capacity"
    if not (has_trips or any(_holds(v, given) for v in fleet if v.reload_s is None)):
        yield "reload_s", "there is no capacity to run out. Add --capacity"
    windows = [window for stop in stops for window in stop.windows]
    if all(closes == float("inf") for _, closes in windows) and not any(
        _own(v, "shift", given) for v in fleet
    ):
        for name in ("on_time_pct", "margin_s"):
            yield name, "there is no shift, and no window that closes"
    if not given.get("soft_windows"):
        yield "late_cost", "nothing may be late. Add --soft-windows"
    if all(closes == float("inf") for _, closes in windows):
        for name in ("soft_windows", "late_cost"):
            yield name, "no stop has a window that closes"
    if not (
        windows
        or resting
        or has_trips
        or any(_own(v, "reload_s", given) and _holds(v, given) for v in fleet)
    ):
        yield "wait_cost", "with no window, break or reload, nothing is waited for"
    if (given.get("vehicles") or len(given.get("fleet", ()))) == 1:
        yield "balance", "there is only one vehicle"


def _warn_of_column(column: str, vehicles: Sequence["Vehicle"], why: str) -> None:
    if vehicles:
        names = first_few([vehicle.name for vehicle in vehicles], _MAX_NAMED)
        log.warning("The fleet's %s has no effect for %s: %s.", column, names, why)


def _warn_of_kinds(capacity: Mapping[str, float], stops: Sequence["Stop"]) -> None:
    from routeplan.model import amounts

    carried = {
        kind for stop in stops for load in (stop.demand, stop.pickup) for kind in amounts(load)
    }
    if spare := sorted(capacity.keys() - carried):
        log.warning("--capacity has no effect for %s: no stop has such a load.", ", ".join(spare))


def without_a_clock(given: Arguments, graphs: Iterable["Graph"]) -> Reasons:
    from routeplan.network.timed.rules import has_timed_rules

    if not (given["speeds"] or any(map(has_timed_rules, graphs))):
        for name in ("date", "at_s"):
            yield name, "there are no --speeds, and the roads have no timed rules"


def in_visits(given: Arguments, has_people: bool) -> Reasons:
    for name in ("seeding", "converge_p", "converge_z") if has_people else ():
        yield name, "k-means is not used with --fleet or --days"
    if not any(given["weights"][1:]):
        yield "tolerance_s", "--weights gives none to the spread or the extra time"


def in_dispatch(given: Arguments, no_limits: bool) -> Reasons:
    if no_limits:
        for name in ("seats", "max_wait_s", "ride_factor", "ride_margin_s"):
            yield name, "--no-limits lifts that limit"
    fleet = given["fleet"]
    if fleet and all(bus.capacity is not None for bus in fleet):
        yield "seats", "every bus of --fleet has its own"
    if fleet and all(bus.wheelchairs is not None for bus in fleet):
        yield "wheelchairs", "every bus of --fleet has its own"
    _warn_of_column(
        "break_min", [v for v in fleet if v.break_s and not _breaks(v, {})], "there is no break"
    )
    off_duty = [
        bus
        for bus in fleet
        for _, closes, _ in _breaks(bus, {})
        if bus.shift
        and not any(bus.shift[0] < at < bus.shift[1] for at in (closes, closes + DAY_S))
    ]
    _warn_of_column("break", off_duty, "its window does not close within the shift")
    for name in ("depot", "starts") if fleet and all(bus.start for bus in fleet) else ():
        yield name, "every bus of --fleet has its own start"
    has_starts, has_trees = given["depot"] or given["starts"], given["method"] == "vrtpr"
    if not has_trees:
        # History is fitted with one area for each tree, and vehicles start in the areas.
        shapes_areas = given["history"] and not has_starts
        for name in ("interval_s", "rho", "failures", *([] if shapes_areas else ["trees"])):
            yield name, "it is for --method vrtpr"
        if has_starts:
            yield "areas", "under --method insertion, areas only say where vehicles start"
    fits_areas = has_trees and not given["areas"] and (given["history"] or given["trees"] > 1)
    if has_starts and not (fits_areas or given["serve_pct"]):
        yield "seed", "the starts are given, so nothing is left to chance"


def in_platoon(given: Arguments) -> Reasons:
    method = given["method"]
    if method != "auto" and not given["improve"]:
        yield "scheduler", "only --method auto has work to send"
    if given["stand_anywhere"]:
        yield "rest_places", "--stand-anywhere lets trucks stand at any junction"
    if given["compare"]:
        return
    if method != "ht-ap-ocg":
        yield "groups", "it is for --method ht-ap-ocg"
    if method not in ("region-ap", "ht-ap", "ht-ap-ocg"):
        yield "region", "it is for the methods region-ap, ht-ap and ht-ap-ocg"
    if given["improve"]:
        return
    if method not in ("auto", "exact"):
        yield "seed", f"--method {method} leaves nothing to chance"
    if method not in ("auto", "exact") and (method, given["groups"]) != ("ht-ap-ocg", "auto"):
        yield "max_detour_pct", f"--method {method} chooses its paths without it. Use auto"
    if method == "shortest":
        yield "time_limit_s", "--method shortest does not search"


def in_track(given: Arguments) -> Reasons:
    if not given["meet"]:
        yield "walk_kmh", "it is for --meet"
    for name in ("omega", "index") if given["etas"] else ():
        yield name, "it is for --area and --meet"
    for name in () if given["etas"] else ("output", "promised"):
        yield name, "it is for --etas"


def in_build_graph(given: Arguments) -> Reasons:
    for name in ("refresh", "overpass_url", "nominatim_url") if given["sources"] else ():
        yield name, "nothing is downloaded. It is for --place or --bbox"
    if given["bbox"]:
        yield "nominatim_url", "it is for --place"
