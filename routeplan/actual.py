"""A day as it goes, and as it went. Times are seconds from the plan's midnight."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from routeplan.model import Location, Midday, Route, Sheet, Visit
from routeplan.runtime.arrays import Array

LATE_FROM_S = 60
"""Positions do not tell a smaller delay from none."""
BEFORE_S, AFTER_S = 3 * 3600, 12 * 3600
"""Fixes from longer before a route leaves, or after it ends, are no part of it."""
Positions = Mapping[str, Any]
"""By route, rows of (lon, lat, time_s) in any order."""


@dataclass(frozen=True, kw_only=True)
class Arrival:
    """How a planned `visit` stands. Its `status` is done, failed or todo, and its `source` says how
    that is known: from the driver, from positions, or from the plan alone.

    `arrive_s` is when the vehicle came, if that is known, or is expected. Nine arrivals in ten lie
    from `earliest_s` to `latest_s`. Its service is `late_s` after its window, or after the time
    that was promised. `door_s` is the time there without waits and breaks, and `drive_s` that from
    the call before, where those were measured.
    """

    visit: Visit
    status: str
    source: str
    arrive_s: float | None
    earliest_s: float | None
    latest_s: float | None
    planned_door_s: float
    depart_s: float | None = None
    door_s: float | None = None
    drive_s: float | None = None
    late_s: float = 0
    reason: str = ""


@dataclass(frozen=True, kw_only=True)
class FollowedRoute:
    """`status` is waiting, under_way, finished or out. It was last `heard_s` of at its `place`, and
    is `behind_s` its plan at its next stop. `leave_s` and `distance_m` are as measured, and `end_s`
    is when it ended or is expected to. `track` has its day so far and to come."""

    route: Route
    driver: str
    status: str
    arrivals: tuple[Arrival, ...]
    heard_s: float | None
    place: Location | None
    is_off_route: bool
    is_back: bool  # whether it was seen to end
    behind_s: float
    leave_s: float | None
    end_s: float
    distance_m: float | None
    track: Array = field(repr=False, compare=False)


def at_customers(route: FollowedRoute) -> dict[int, Arrival]:
    """Its arrivals by their numbers on its sheet, without the calls at a stranded vehicle."""
    numbered = enumerate(route.arrivals, 1)
    return {seq: each for seq, each in numbered if each.visit.stop.event != "transfer"}


@dataclass(frozen=True, kw_only=True)
class Followed:
    """`midday` is for `deliver`, to plan the rest again. `dropped` counts the fixes not used."""

    date: datetime.date | None
    routes: tuple[FollowedRoute, ...]
    midday: Midday = field(repr=False)
    dropped: Mapping[str, int]

    @property
    def tracks(self) -> dict[str, Array]:
        """For a `Tracker`."""
        return {each.route.id: each.track for each in self.routes}


@dataclass(frozen=True, kw_only=True)
class Review:
    """Plans against what happened. The `tables` are visits, routes and drivers."""

    summary: Mapping[str, Any]
    tables: Mapping[str, Sheet] = field(repr=False)
