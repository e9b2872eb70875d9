"""A day's plan with what has come in about it, followed as of now."""

import datetime
import threading
import time
from collections import defaultdict
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from routeplan.actual import FollowedRoute
from routeplan.api import Followed, Graph, Midday, Route, follow
from routeplan.desk.day import OpenDay
from routeplan.desk.reports import Reports, Tick
from routeplan.io.drives.positions import routes_by_name, span_of, vehicle_key
from routeplan.schedule import drivers_of

FRESH_S = 20
SECONDS_A_ROUTE = 0.06
"""A large fleet is followed afresh less often, so that most of the time is left for its fixes."""


class Clock(NamedTuple):
    """The plan's. With no `zone` it is the machine's."""

    date: datetime.date
    zone: datetime.tzinfo | None

    def moment(self, time_s: float) -> datetime.datetime:
        midnight = datetime.datetime.combine(self.date, datetime.time(), self.zone)
        return midnight + datetime.timedelta(seconds=time_s)

    def of(self, since_1970_s: float) -> float:
        local = datetime.datetime.fromtimestamp(since_1970_s, self.zone)
        return (local - self.moment(0)).total_seconds()


class _Kept(NamedTuple):
    basis: Any
    fixes: int
    made_s: float
    followed: FollowedRoute


class Today:
    def __init__(self, graph: Graph, reports: Reports, zone: datetime.tzinfo | None) -> None:
        self._graph, self._reports, self._zone = graph, reports, zone
        self._kept: dict[tuple[str, str], _Kept] = {}
        self._lock = threading.Lock()
        # Each thread that finds paths keeps memory of its own, as large as the map.
        self._follower = ThreadPoolExecutor(1)

    def clock(self, day: OpenDay) -> Clock:
        """A plan with no date is for the day of its folder's name, or else for today."""
        for text in (day.shown.plan.options.get("date"), day.name):
            try:
                return Clock(datetime.date.fromisoformat(text or ""), self._zone)
            except ValueError:
                continue
        return Clock(datetime.datetime.now(self._zone).date(), self._zone)

    def now_s(self, day: OpenDay) -> float:
        """Before the day it is its start, and after it its end."""
        return min(max(self.clock(day).of(time.time()), 0), span_of(day.shown.plan.routes)[1])

    def ticks(self, day: OpenDay) -> dict[str, Tick]:
        return self._reports.ticks(day.name, self._since_s(day))

    def vehicles_of(self, day: OpenDay) -> dict[str, list[str]]:
        """By route, the names under which its positions are stored. Those of no route are at ""."""
        plan, found = day.shown.plan, defaultdict(list)
        route_of = routes_by_name((route.id for route in plan.routes), drivers_of(plan))
        for name in self._reports.vehicles():
            found[route_of.get(vehicle_key(name), "")].append(name)
        return found

    def positions(self, day: OpenDay, vehicles: Sequence[str]) -> Any:
        """Rows of (lon, lat, time_s) on the plan's clock."""
        clock = self.clock(day)
        span_s = [clock.moment(each).timestamp() for each in span_of(day.shown.plan.routes)]
        rows = np.reshape(
            [row for name in vehicles for row in self._reports.fixes(name, *span_s)], (-1, 3)
        )
        quarters, which = np.unique(rows[:, 2] // 900 * 900, return_inverse=True)
        rows[:, 2] += np.array([clock.of(each) - each for each in quarters.tolist()])[which]
        return rows

    def whole(self, day: OpenDay, midday: Midday) -> Followed:
        """Afresh, with all that planning again needs."""
        vehicles = self.vehicles_of(day)
        positions = {route.id: self.positions(day, vehicles[route.id]) for route in midday.routes}
        return follow(self._graph, self._with_news(day, midday), positions, self._options(day))

    def followed(self, day: OpenDay, names: Sequence[str] | None = None) -> Followed:
        """Of those routes, or of all. A route of which there is no news is as it was just now."""
        plan, now_s = day.shown.plan, self.now_s(day)
        routes = [route for route in plan.routes if names is None or route.id in names]
        out = dict.fromkeys(day.shown.locks.out, True)
        midday = self._with_news(day, Midday(now_s=now_s, routes=tuple(routes), out=out))
        vehicles = self.vehicles_of(day)
        found = tuple(self._route(day, midday, route, vehicles[route.id]) for route in routes)
        return Followed(date=self.clock(day).date, routes=found, midday=midday, dropped={})

    def is_ahead_of_plan(self, day: OpenDay, name: str) -> bool:
        """Whether ticks or positions tell of calls on a route that the plan has as still to do."""
        return any(
            each.status != "todo" and each.source != "plan" and not each.visit.is_done
            for own in self.followed(day, [name]).routes
            for each in own.arrivals
        )

    def _route(
        self, day: OpenDay, midday: Midday, route: Route, vehicles: list[str]
    ) -> FollowedRoute:
        said = midday.done, midday.ticked_s, midday.reasons, midday.promised
        keys = [visit.stop.key for visit in route.visits]
        basis = (
            day.shown.version,
            [(k in midday.failed, *(own.get(k) for own in said)) for k in keys],
        )
        fixes = sum(self._reports.counts[name] for name in vehicles)
        with self._lock:
            kept = self._kept.pop((day.name, route.id), None)
            age_s = time.monotonic() - kept.made_s if kept else np.inf
            least_s = SECONDS_A_ROUTE * len(day.shown.plan.routes)
            if not kept or kept.basis != basis or age_s > least_s + FRESH_S * (kept.fixes == fixes):
                own, positions = replace(midday, routes=(route,)), self.positions(day, vehicles)
                asked = self._graph, own, {route.id: positions}, self._options(day)
                [found] = self._follower.submit(follow, *asked).result().routes
                kept = _Kept(basis, fixes, time.monotonic(), found)
            self._kept[day.name, route.id] = kept
            if len(self._kept) > 3 * len(day.shown.plan.routes) + 100:
                del self._kept[next(iter(self._kept))]
        return kept.followed

    def _options(self, day: OpenDay) -> Any:
        return replace(day.live.options, date=self.clock(day).date)

    def _since_s(self, day: OpenDay) -> float:
        """A plan with no date may have been driven before."""
        clock = self.clock(day)
        is_dated = str(clock.date) in (day.shown.plan.options.get("date"), day.name)
        return 0 if is_dated else clock.moment(0).timestamp()

    def _with_news(self, day: OpenDay, midday: Midday) -> Midday:
        route_of = {v.stop.key: route.id for route in midday.routes for v in route.visits}
        ticks, clock = [t for t in self.ticks(day).values() if t.stop in route_of], self.clock(day)
        times_s = {t.stop: clock.of(t.time_s) for t in ticks if t.route == route_of[t.stop]}
        promises = self._reports.promises(day.name, self._since_s(day))
        return replace(
            midday,
            done={tick.stop: True for tick in ticks if tick.status == "done"},
            failed=frozenset(tick.stop for tick in ticks if tick.status == "failed"),
            reasons={tick.stop: tick.reason for tick in ticks if tick.reason},
            ticked_s={stop: min(max(at_s, 0), midday.now_s) for stop, at_s in times_s.items()},
            promised={stop: own for stop, own in promises.items() if stop in route_of},
        )
