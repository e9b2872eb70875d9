"""Drives as the positions of a plan's vehicles, on that plan's clock."""

import datetime
import logging
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from routeplan.actual import AFTER_S, BEFORE_S
from routeplan.clock import DAY_S
from routeplan.errors import InputError
from routeplan.model import Route
from routeplan.network.speeds.drives import Drives
from routeplan.runtime.arrays import Array
from routeplan.runtime.zones import EPOCH
from routeplan.wording import first_few

log = logging.getLogger(__name__)

ANY_DAY = datetime.date(2001, 1, 1)
"""For times that have no date, in a plan that has none."""
_MAX_NAMED = 5


def span_of(routes: Sequence[Route]) -> tuple[float, float]:
    """The times at which something may be news of these routes."""
    first_s = min((route.leave_s for route in routes), default=0)
    return first_s - BEFORE_S, max((route.end_s for route in routes), default=0) + AFTER_S


def in_span(clock_s: Array, routes: Sequence[Route]) -> Array:
    """From times of day with no date. In a night's plan, 02:00 is the next day's."""
    first_s, last_s = span_of(routes)
    return np.asarray(
        clock_s + DAY_S * ((clock_s < first_s) & (clock_s + DAY_S <= last_s - AFTER_S / 2))
    )


def midnight_s(day: datetime.date) -> float:
    return (day - EPOCH).days * DAY_S


def only_date(local_s: Array, routes: Sequence[Route], what: str) -> datetime.date:
    """For a plan with no date: the one day on which some times fall within its hours."""
    first_s, _ = span_of(routes)
    days = [EPOCH + datetime.timedelta(n) for n in np.unique((local_s - first_s) // DAY_S).tolist()]
    if days[1:]:
        raise InputError(
            f"The plan has no date, and {what} are from {days[0]} to {days[-1]}. Give --date."
        )
    return days[0] if days else ANY_DAY


def vehicle_key(name: str) -> str:
    return " ".join(name.casefold().removesuffix(".0").split())


def routes_by_name(routes: Iterable[str], drivers: Mapping[str, str]) -> dict[str, str]:
    """By `vehicle_key`. A driver's name stands for the route, unless that driver has several."""
    names, driven = list(routes), defaultdict(list)
    for name in names:
        driven[vehicle_key(drivers.get(name, name))].append(name)
    called = {f"{word}{name}": name for name in names for word in ("van ", "route ", "route-")}
    called |= {driver: own[0] for driver, own in driven.items() if not own[1:]}
    return {vehicle_key(word): name for word, name in (called | {n: n for n in names}).items()}


def positions_of(
    drives: Drives, routes: Sequence[Route], drivers: Mapping[str, str], day: datetime.date | None
) -> dict[str, Array]:
    """By route, as rows of (lon, lat, time_s). Those that are of no route get a warning."""
    if len(drives.journeys) or len(drives.stays):
        raise InputError("--positions takes GPS points or GPX, and not a trip log or a plan.")
    if not routes:  # a schedule's day off
        return {}
    local_s, is_undated = (
        drives.points["local_s"],
        np.isin(drives.points["trace"], [*drives.undated]),
    )
    day, (first_s, last_s) = (
        day or only_date(local_s[~is_undated], routes, "the positions"),
        span_of(routes),
    )
    times_s = np.where(is_undated, in_span(local_s % DAY_S, routes), local_s - midnight_s(day))
    is_own = (times_s >= first_s) & (times_s <= last_s)
    if len(times_s) and not is_own.any():
        first, last = (
            EPOCH + datetime.timedelta(f(drives.points["local_s"]) // DAY_S) for f in (min, max)
        )
        log.warning(
            "No position is from the plan's hours on %s. They run from %s to %s.", day, first, last
        )
    order = np.flatnonzero(is_own)[np.argsort(drives.points["trace"][is_own], kind="stable")]
    points, route_of = drives.points[order], routes_by_name((route.id for route in routes), drivers)
    rows = np.column_stack([points["lon"], points["lat"], times_s[order]])
    traces, starts = np.unique(points["trace"], return_index=True)
    found, strangers = defaultdict(list), list[str]()
    for trace, own in zip(traces.tolist(), np.split(rows, starts[1:]), strict=False):
        stated, *others = drives.names[trace]
        known = (route_of.get(vehicle_key(name)) for name in (stated, *(() if stated else others)))
        if name := next(filter(None, known), routes[0].id if not (stated or routes[1:]) else ""):
            found[name].append(own)
        else:
            strangers.append(stated or others[0])
    if strangers := list(dict.fromkeys(strangers)):
        log.warning(
            "The positions of %s are not used, since the plan has no such route or driver. In "
            "the column vehicle, give the route's name, such as %s.",
            first_few([f'"{name}"' for name in strangers], _MAX_NAMED), routes[0].id,
        )  # fmt: skip
    return {name: np.vstack(own) for name, own in found.items()}
