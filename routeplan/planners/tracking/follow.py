"""`follow`: how each route of a day stands, and when its vehicle will come to each stop."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from routeplan.actual import AFTER_S, BEFORE_S, Arrival, Followed, FollowedRoute, Positions
from routeplan.clock import LATEST_TIME_S
from routeplan.errors import InputError, did_you_mean, raise_problems
from routeplan.model import Midday, Route, Visit
from routeplan.network.geometry import distance_m
from routeplan.network.graph import Graph
from routeplan.planners.shared.done import done_keys
from routeplan.planners.shared.options import TravelOptions, within
from routeplan.planners.tracking.calls import calls_in
from routeplan.planners.tracking.forecast import Forecast, forecast
from routeplan.planners.tracking.seen import Seen
from routeplan.planners.tracking.timetable import Timetable
from routeplan.planners.tracking.trail import Trail, trusted
from routeplan.planners.tracking.ways import Roads
from routeplan.progress import Progress, silent
from routeplan.runtime.arrays import Array

TICK_ERROR_S = 45
OVERDUE_S = 300
"""A range that would have ended by now goes on for at least so long."""


def follow(
    graph: Graph,
    midday: Midday,
    positions: Positions | None = None,
    options: TravelOptions | None = None,
    *,
    progress: Progress = silent,
) -> Followed:
    """Only what was known at the midday's `now_s` is used. `options` are the plan's own.

    What a driver says of a stop outranks the positions. A vehicle of which nothing is known is
    taken to keep to its plan.
    """
    options, positions, dropped = options or TravelOptions(), positions or {}, Counter[str]()
    names = [route.id for route in midday.routes]
    problems = within("now_s", midday.now_s, 0, LATEST_TIME_S)
    problems += [
        f'There is no route "{n}". {did_you_mean(n, names)}' for n in positions if n not in names
    ]
    raise_problems(problems)
    drivers = {vehicle.name: vehicle.driver_name for vehicle in getattr(options, "fleet", ())}
    done, places, promised = dict(midday.done), dict(midday.places), dict(midday.promised)
    routes = []
    for number, route in enumerate(midday.routes):
        progress("Following", number / len(names))
        roads = Roads.of(graph.for_profile(route.profile), options)
        points = trusted(
            roads.graph, _rows(positions.get(route.id, ()), route, midday.now_s), dropped
        )
        own = _Following(route, midday, roads, points)
        routes.append(own.result(drivers.get(route.id, route.id)))
        if own.source != "plan":
            said = (each for each in routes[-1].arrivals if each.status != "failed")
            done |= {each.visit.stop.key: each.status == "done" for each in said}
            promised |= own.promises()
        if own.is_fresh and routes[-1].place and (place := roads.on_road(routes[-1].place)):
            places.setdefault(route.id, place)
    rest = replace(midday, done=done, places=places, promised=promised)
    return Followed(date=options.date, routes=tuple(routes), midday=rest, dropped=dict(+dropped))


def _rows(given: object, route: Route, now_s: float) -> Array:
    try:
        rows = np.array(given, float).reshape(len(given), 3)  # type: ignore[arg-type]
    except (TypeError, ValueError) as error:
        raise InputError(f"The positions of {route.id} must be (lon, lat, time_s).") from error
    is_own = (rows[:, 2] >= route.leave_s - BEFORE_S) & (
        rows[:, 2] <= min(now_s, route.end_s + AFTER_S)
    )
    return rows[is_own & np.isfinite(rows).all(axis=1)]


class _Following:
    def __init__(self, route: Route, midday: Midday, roads: Roads, points: Array) -> None:
        self._midday, self._table = midday, (table := Timetable(route, not len(points)))
        self._keys = keys = [visit.stop.key for visit in route.visits]
        self._trail = trail = Trail(roads.graph, table, points) if len(points) else None
        ticks = {
            stop: midday.ticked_s[key] for stop, key in enumerate(keys) if key in midday.ticked_s
        }
        self.source = "positions" if trail else "driver" if ticks else "plan"
        self.is_fresh = bool(trail and midday.now_s - trail.time_s[-1] <= trail.silence_s)
        self._seen = seen = (
            calls_in(table, trail, midday.now_s) if trail else Seen.nothing(table.count)
        )
        self._heard_s = max([*ticks.values(), *points["time_s"][-1:].tolist()], default=None)
        self._take_drivers_word(ticks)
        self._known = replace(seen, arrive_s=seen.arrive_s.copy(), depart_s=seen.depart_s.copy())
        if self.source == "plan":
            self._go_by_the_plan()
        self._place_untimed()
        by_ticks = bool(ticks) and seen.at is None and not seen.is_at_door
        self._ahead: Forecast = forecast(table, seen, roads, midday.now_s, by_ticks)

    def _take_drivers_word(self, ticks: dict[int, float]) -> None:
        seen, table, midday = self._seen, self._table, self._midday
        for stop in sorted(range(table.count), key=lambda own: ticks.get(own, 0)):
            key, is_done = self._keys[stop], table.route.visits[stop].is_done
            said = True if key in midday.failed else midday.done.get(key, is_done or None)
            if said and stop in ticks and not (seen.error_s[stop] < np.inf).any():
                tick_s, seen.is_done[stop] = ticks[stop], False
                # It cannot have come while it was at another stop.
                busy_s = seen.depart_s[seen.is_done & (seen.arrive_s <= tick_s)].max(initial=0)
                arrive_s = min(max(tick_s - table.stay_s[stop], busy_s), tick_s)
                seen.note(stop, arrive_s, tick_s, (np.inf, np.inf if self._trail else TICK_ERROR_S))
            elif said is not None:
                seen.is_at_door &= said or stop != seen.last
                seen.is_done[stop] = said
        if (last := seen.last) in ticks and ticks[last] > (seen.heard_s or 0):
            seen.heard_s, seen.at, seen.due_s, seen.is_at_door = ticks[last], None, None, False

    def _go_by_the_plan(self) -> None:
        seen, route, midday = self._seen, self._table.route, self._midday
        late_s, done = midday.late_s.get(route.id, 0), done_keys(route, midday) | midday.failed
        for stop, visit in enumerate(route.visits):
            if visit.stop.key in done:
                seen.note(stop, visit.arrive_s + late_s, visit.depart_s + late_s)
        begun = [
            n for n, v in enumerate(route.visits) if v.start_s + late_s < midday.now_s or v.is_done
        ]
        seen.is_at_door = seen.last >= 0 and seen.last == [-1, *begun][-1]
        seen.heard_s = seen.arrive_s[seen.last] if seen.is_at_door else midday.now_s
        if seen.last < 0 and not begun:
            seen.heard_s = route.leave_s + late_s
        if place := midday.places.get(route.id):
            seen.at, seen.heard_s = self._table.plane((place.lon, place.lat))[0], midday.now_s
            seen.is_at_door = False

    def _place_untimed(self) -> None:
        """A vehicle with a call behind it, or a place on the road, has left."""
        seen = self._seen
        if seen.leave_s is None and (seen.last >= 0 or seen.at is not None):
            seen.leave_s, seen.is_leave_guessed = self._table.route.leave_s, True

    def promises(self) -> dict[str, tuple[float, float]]:
        """The planner goes at the plan's pace, so a quicker vehicle's promises are eased for it."""
        ahead, promised = self._ahead, self._midday.promised
        lead_s = {
            self._keys[s]: max(ahead.unpaced_s[s] - ahead.arrive_s[s], 0) for s in ahead.order
        }
        eased = {
            k: (promised[k][0], promised[k][1] + s) for k, s in lead_s.items() if k in promised
        }
        # No other order gets to the next stop sooner, so a promise to it is as good as kept.
        for stop in (own for own in ahead.order[:1] if self._keys[own] in eased):
            eased[self._keys[stop]] = promised[self._keys[stop]][0], math.inf
        return eased

    def result(self, driver: str) -> FollowedRoute:
        seen, table, ahead, midday = self._seen, self._table, self._ahead, self._midday
        route, now_s, upcoming = table.route, midday.now_s, [*ahead.order, table.count][0]
        end_s = seen.end_s or float(ahead.arrive_s[-1])
        was_out = bool(midday.standing and route.id in midday.standing.out)
        if midday.out.get(route.id, was_out):
            status = "out"
        elif seen.end_s or (not ahead.order and end_s <= now_s and not self.is_fresh):
            status = "finished"
        else:
            has_left = seen.leave_s is not None or (not self._trail and route.leave_s < now_s)
            status = "under_way" if has_left else "waiting"
        trail, is_measured = self._trail, seen.leave_s is not None and not seen.is_leave_guessed
        return FollowedRoute(
            route=route,
            driver=driver,
            status=status,
            arrivals=tuple(self._arrivals(status == "out")),
            heard_s=self._heard_s,
            place=table.location(trail.here) if trail else midday.places.get(route.id),
            is_off_route=status == "under_way" and bool(trail) and ahead.is_off_route,
            is_back=seen.end_s is not None,
            behind_s=float(
                (ahead.arrive_s[upcoming] if ahead.order else end_s) - table.arrive_s[upcoming]
            ),
            leave_s=seen.leave_s if is_measured else None,
            end_s=end_s,
            distance_m=self._distance_m() if is_measured else None,
            track=self._track(status),
        )

    def _arrivals(self, is_out: bool) -> Iterator[Arrival]:
        drives_s = self._known.drives_s(self._table.pause_leg)
        for stop, visit in enumerate(self._table.route.visits):
            if self._seen.is_done[stop]:
                yield self._reached(stop, visit, drives_s.get(stop))
            else:
                yield self._expected(stop, visit, is_out)

    def _expected(self, stop: int, visit: Visit, is_out: bool) -> Arrival:
        """A stop that is still ahead. It has no times if its vehicle is out of action."""
        best_s, earliest_s, latest_s = (None,) * 3 if is_out else self._expected_s(stop, visit)
        return Arrival(
            visit=visit,
            status="todo",
            source="driver" if self._is_said(visit) else self.source,
            arrive_s=best_s,
            earliest_s=earliest_s,
            latest_s=latest_s,
            planned_door_s=float(self._table.stay_s[stop]),
            late_s=self._late_s(stop, visit, best_s),
        )

    def _expected_s(self, stop: int, visit: Visit) -> tuple[float, float, float]:
        """The likeliest arrival, the earliest and the latest."""
        ahead, now_s = self._ahead, self._midday.now_s
        best_s, earliest_s = ahead.arrive_s[stop], ahead.earliest_s[stop]
        latest_s = ahead.latest_s[stop]
        if self._trail and not self.is_fresh:  # it may have stood still since it fell silent
            latest_s += now_s - (self._heard_s or 0)
        floor_s = min(now_s, visit.arrive_s) if self.source == "plan" else now_s
        if best_s < floor_s:  # it is overdue
            latest_s = max(latest_s, floor_s + max(self._table.stay_s[stop], OVERDUE_S))
        best_s, earliest_s, latest_s = (max(s, floor_s) for s in (best_s, earliest_s, latest_s))
        return float(best_s), float(earliest_s), float(latest_s)

    def _reached(self, stop: int, visit: Visit, drive_s: float | None) -> Arrival:
        """A stop that the vehicle has come to. It is still to do while the vehicle waits there."""
        seen, known, table, midday = self._seen, self._known, self._table, self._midday
        key, is_said = visit.stop.key, self._is_said(visit)
        is_here = seen.is_at_door and stop == seen.last
        is_failed = key in midday.failed or (visit.is_failed and key not in midday.done)
        came_s, left_s = known.arrive_s[stop], known.depart_s[stop]
        arrive_s, depart_s = (None if math.isnan(s) else float(s) for s in (came_s, left_s))
        began_s = max(came_s, table.not_before_s[stop] - table.parking_s[stop])
        begins_s = max(began_s, came_s + table.paused_s(visit.arrive_s, visit.start_s))
        is_early = is_here and self.is_fresh and not is_said and begins_s > midday.now_s
        is_timed = (known.error_s[stop] < table.stay_s[stop] / 2 + 1).all() and not is_here
        door_s = left_s - min(began_s, left_s) - seen.rest_s[stop]
        return Arrival(
            visit=visit,
            status="failed" if is_failed else "todo" if is_early else "done",
            source="driver" if is_said else self.source,
            arrive_s=arrive_s,
            earliest_s=arrive_s,
            latest_s=begins_s + OVERDUE_S if is_early else arrive_s,
            planned_door_s=float(table.stay_s[stop]),
            depart_s=None if is_here else depart_s,
            door_s=float(door_s) if is_timed and door_s > 0 else None,
            drive_s=drive_s,
            late_s=self._late_s(stop, visit, arrive_s),
            reason=midday.reasons.get(key, "") if is_failed else "",
        )

    def _is_said(self, visit: Visit) -> bool:
        """Whether its status is the driver's word."""
        key, midday = visit.stop.key, self._midday
        return key in midday.failed or key in midday.done or (visit.is_done and not self._trail)

    def _late_s(self, stop: int, visit: Visit, arrive_s: float | None) -> float:
        if arrive_s is None:
            return 0
        closes_s = visit.stop.windows[-1][1] if visit.stop.windows else math.inf
        promised_s = self._midday.promised.get(visit.stop.key, (0, math.inf))[1]
        return float(
            max(arrive_s + self._table.parking_s[stop] - closes_s, arrive_s - promised_s, 0)
        )

    def _distance_m(self) -> float:
        """From leaving until its end. For one that has not come back, until its last fix."""
        assert self._trail
        line, seen = self._trail.line, self._seen
        lon, lat, _ = line[
            (line[:, 2] >= (seen.leave_s or 0) - self._trail.interval_s)
            & (line[:, 2] <= (seen.end_s or np.inf))
        ].T
        return round(float(distance_m(lon[:-1], lat[:-1], lon[1:], lat[1:]).sum()), 1)

    def _track(self, status: str) -> Array:
        midday, name = self._midday, self._table.route.id
        if self.source == "plan" and not self._ahead_differs() and name not in midday.late_s:
            return self._table.track
        past = self._trail.line if self._trail else self._called_at()
        if status == "out" or self._seen.end_s:
            return past
        ahead = self._ahead.track.copy()
        ahead[:, 2] = np.maximum(ahead[:, 2], past[-1, 2])
        return np.vstack([past, ahead])

    def _ahead_differs(self) -> bool:
        order, table = self._ahead.order, self._table
        return not np.allclose(self._ahead.arrive_s[order], table.arrive_s[order], atol=1, rtol=0)

    def _called_at(self) -> Array:
        """With no positions, it goes straight from one call to the next."""
        seen, route, now_s = self._seen, self._table.route, self._midday.now_s
        rows = [(*route.track[0][:2], route.leave_s)]
        for stop in seen.order:
            kerb = route.visits[stop].kerb
            rows += [(kerb.lon, kerb.lat, own[stop]) for own in (seen.arrive_s, seen.depart_s)]
        track = np.array(rows)
        track[:, 2] = np.minimum.accumulate(np.minimum(track[::-1, 2], now_s))[::-1]
        return track
