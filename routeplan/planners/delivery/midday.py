"""The rest of a day as a problem of its own, and its plan joined to what has been driven."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import asdict, replace
from functools import reduce
from typing import Any

from routeplan.clock import LATEST_TIME_S, format_minute
from routeplan.errors import InputError, did_you_mean, raise_problems
from routeplan.model import (
    FleetState,
    Location,
    Midday,
    Rounds,
    Route,
    RouteRecord,
    Stop,
    Unserved,
    Vehicle,
    Visit,
    order_of,
)
from routeplan.network.graph import Graph
from routeplan.network.ready import ready
from routeplan.planners.delivery.goods import (
    Task,
    goods_aboard,
    ride_began_s,
    tasks_of,
    warn_of_goods,
)
from routeplan.planners.delivery.options import DeliveryOptions
from routeplan.planners.delivery.past import (
    Past,
    arrived_at,
    driving_s,
    past_of,
    with_failures,
)
from routeplan.planners.delivery.splitting import divided_again
from routeplan.planners.shared.done import done_keys
from routeplan.planners.shared.options import within
from routeplan.planners.shared.placing import AT_DROPOFF
from routeplan.planners.vrp.days import values_of
from routeplan.planners.vrp.evaluate.cargo import Load, added
from routeplan.planners.vrp.initial_state import Heading, InitialState, Resumed
from routeplan.planners.vrp.reasons import ADVICE_IF_TOO_BIG

_SLIP_S = 1
_SUMMED = ("visits", "distance_m", "drive_s", "u_turns", "pauses", "track", "wait_s")


class RestOfDay:
    """`stops` and `fleet` are for the planner, and `whole` joins a route of theirs to its past.
    With `may_divide`, an order that was split and has changed is divided anew."""

    def __init__(
        self,
        graph: Graph,
        stops: Sequence[Stop],
        fleet: Sequence[Vehicle],
        options: DeliveryOptions,
        midday: Midday,
        may_divide: bool = False,
    ) -> None:
        _check(midday, fleet, stops)
        midday = replace(midday, routes=tuple(with_failures(r, midday) for r in midday.routes))
        self.now_s, self.earlier = midday.now_s, midday.routes
        self._midday, by_name = midday, {v.name: v for v in fleet}
        before = dict.fromkeys(midday.standing.out if midday.standing else (), True)
        self.out = frozenset(n for n, is_out in (before | dict(midday.out)).items() if is_out)
        self._pasts = dict[str, Past]()
        for route in midday.routes:
            own = graph.for_profile(by_name[route.id].profile if route.id in by_name else "")
            roads = ready(own, options.minimize, options.u_turns)
            if past := past_of(route, midday, roads, options.max_snap_m):
                self._pasts[route.id] = past
        self._aboard = goods_aboard(midday, self._pasts, stops)
        self._done = {v.stop.key: v for past in self._pasts.values() for v in past.route.visits}
        if may_divide:
            earlier = [visit.stop for route in midday.routes for visit in route.visits]
            done = [stop for stop in earlier if stop.key in self._done]
            stops = divided_again(stops, fleet, done, [s for s in earlier if s.key in self._aboard])
        self.orders, self._listed = stops, {stop.key: stop for stop in stops}
        self._failed = {_order_id(visit.stop) for visit in self._done.values() if visit.is_failed}
        stranded = {
            name: Location(past.where.lat, past.where.lon)
            for name, past in self._pasts.items()
            if name in self.out or name not in by_name
        }
        pinned = [replace(s, vehicle=midday.loaded.get(s.key, s.vehicle)) for s in stops]
        free = [replace(s, vehicle="") if s.vehicle in self.out else s for s in pinned]
        free = [stop for stop in free if _order_id(stop) not in self._failed]
        tasks = tasks_of(free, self._done, self._aboard, stranded)
        self._arrived = {
            visit.stop.key: (route.id, visit.arrive_s)
            for route in midday.routes
            if route.id in self._pasts and route.id not in stranded
            if (visit := arrived_at(route, self._pasts[route.id], midday))
        }
        self.stops = [self._parked(task, options.parking_s) for task in tasks]
        self._written = {t.planned.key: self.listed(t.written) for t in tasks}
        self._planned_as = {task.written.key: task.planned.key for task in tasks}
        ahead = self.ahead({route.id: order_of(route) for route in midday.routes})
        self._rounds = {
            name: [key and self._planned_as[key] for key in keys] for name, keys in ahead.items()
        }
        self.fleet = [self._resumed(v) for v in fleet if v.name not in self.out]
        if not self.fleet:
            raise InputError("Every vehicle is out, so nothing can be planned. Add a vehicle.")
        warn_of_goods(stops, self._aboard, stranded)

    def listed(self, stop: Stop) -> Stop:
        """Today's order for a stop, if there is one."""
        return self._listed.get(stop.key, stop)

    def written(self, planned: Stop) -> Stop:
        return self._written[planned.key]

    def written_key(self, planned_key: str) -> str:
        return self._written[planned_key].key

    def add(self, orders: Sequence[Stop]) -> None:
        """New ones, whose goods are at the depot."""
        self._written |= {stop.key: stop for stop in orders}
        self._listed |= {stop.key: stop for stop in orders}

    def is_done(self, key: str) -> bool:
        """Whether a stop has been served."""
        return key in self._done and not self._done[key].is_failed

    def carrier_of(self, key: str) -> str | None:
        """The vehicle that has a stop's goods aboard, unless it is out."""
        name = self._aboard[key].vehicle if key in self._aboard else None
        return name if any(vehicle.name == name for vehicle in self.fleet) else None

    def visits_done(self, name: str) -> int:
        return len(self._pasts[name].route.visits) if name in self._pasts else 0

    def ahead(self, rounds: Rounds) -> dict[str, list[str | None]]:
        """A whole day's rounds, without what has been done or is no longer to be."""
        found: dict[str, list[str | None]] = {}
        for name, order in rounds.items():
            past, found[name] = self._pasts.get(name), []
            made = past.trip - 1 if past else 0
            done = {visit.stop.key for visit in past.route.visits} if past else set()
            for key in order:
                if key is None and (made := made - 1) < 0:
                    found[name].append(None)
                elif key in self._planned_as and key not in done:
                    found[name].append(key)
                elif key in self._done and key not in done:
                    raise InputError(
                        f"Stop {key} is done, so it cannot move to route {name}. Put it back."
                    )
        return found

    def has_news(self, name: str, keys: Sequence[str | None]) -> bool:
        """Whether a vehicle's day is other than its earlier route, with these planned keys
        ahead."""
        midday, [route] = self._midday, [route for route in self.earlier if route.id == name]
        as_planned = done_keys(route, Midday(now_s=midday.now_s, routes=()))
        holders = {holder for key, holder in midday.loaded.items() if key in self._planned_as}
        return (
            name in {*midday.places, *midday.late_s, *holders}
            or done_keys(route, midday) != as_planned
            or not route._record
            or list(keys) != self._rounds[name]
            or sum(map(bool, keys)) != len(route.visits) - self.visits_done(name)
        )

    def as_it_stands(self, route: Route) -> Route:
        """An earlier route that goes on as planned. Its directions start from now."""
        if not (past := self._pasts.get(route.id)):
            return route
        visits = *past.route.visits, *route.visits[len(past.route.visits) :]
        passed = sum(entered_s <= past.where.free_s for _, entered_s, _ in route._links)
        links = route._links[max(passed - 1, 0) :] if past.where.free_s < route.end_s else ()
        return replace(route, visits=visits, _links=links)

    def whole(self, rest: Route) -> Route:
        past = self._pasts.get(rest.id)
        if past and not (rest.visits or rest.distance_m >= 1):
            return replace(past.route, _record=RouteRecord(usage=(0,) * 7, now_s=self.now_s))
        assert rest._record
        breaches = tuple(
            (
                key and self.written_key(key),
                rule,
                detail.replace(key, key and self.written_key(key)),
            )
            for key, rule, detail in rest._record.breaches
        )
        headings = (0,) * self.visits_done(rest.id) + rest._record.headings
        record = replace(rest._record, breaches=breaches, headings=headings, now_s=self.now_s)
        visits = tuple(self._visit(visit, past.trip - 1 if past else 0) for visit in rest.visits)
        name, arrive_s = self._arrived.get(visits[0].stop.key, ("", 0)) if visits else ("", 0)
        if name == rest.id:
            visits = replace(visits[0], arrive_s=arrive_s), *visits[1:]
        rest = replace(rest, visits=visits, _record=record)
        return _whole(past.route, rest) if past else rest

    def all_routes(self, routes: Sequence[Route]) -> list[Route]:
        """With those of the vehicles that have dropped out, and in the earlier plan's order."""
        every = {name: past.route for name, past in self._pasts.items()} | {r.id: r for r in routes}
        names = dict.fromkeys([*(route.id for route in self.earlier), *every])
        return [every[name] for name in names if name in every]

    def unserved(self, planned: Sequence[Unserved]) -> list[Unserved]:
        """As they are written, and with the calls that failed."""
        found = list(map(self._unserved, planned))
        for name, past in self._pasts.items():
            for visit in (
                v for v in past.route.visits if v.is_failed and v.stop.key in self._listed
            ):
                detail = f"The call at {format_minute(visit.start_s)} failed."
                if reason := self._midday.reasons.get(visit.stop.key):
                    detail = f"{detail[:-1]}: {reason.rstrip('.')}."
                if visit.stop.key in self._aboard:
                    detail += f" Its goods stay aboard vehicle {name}."
                found.append(Unserved(self.listed(visit.stop), "failed", detail))
        return found

    @property
    def facts(self) -> dict[str, Any]:
        return {"midday": asdict(self._standing())}

    def midday_of(self, routes: Sequence[Route], out: Collection[str]) -> Midday:
        """For planning again at the same time, from routes that were made now."""
        gone = {name: name in out for name in self.out.symmetric_difference(out)}
        return Midday(now_s=self.now_s, routes=tuple(routes), standing=self._standing(), out=gone)

    def _parked(self, task: Task, usual_s: float) -> Stop:
        """A vehicle that has arrived needs only the rest of its time to park."""
        stop, (name, arrive_s) = task.planned, self._arrived.get(task.written.key, ("", 0))
        if not name:
            return stop
        whole_s = usual_s if stop.parking_s is None else stop.parking_s
        left_s = arrive_s + whole_s - self._pasts[name].where.free_s
        return replace(stop, parking_s=max(round(left_s, 3), 0))

    def _standing(self) -> FleetState:
        vehicles = {
            name: replace(
                past.where,
                aboard={k: g.load for k, g in self._aboard.items() if g.vehicle == name},
                distance_m=past.route.distance_m,
                drive_s=past.route.drive_s,
            )
            for name, past in self._pasts.items()
        }
        return FleetState(now_s=self._midday.now_s, out=tuple(sorted(self.out)), vehicles=vehicles)

    def _visit(self, visit: Visit, trips: int) -> Visit:
        stop = self._written[visit.stop.key]
        ride_s = visit.ride_s if stop.event or stop.max_ride_s is not None else None
        if (began_s := ride_began_s(stop, self._done, self._aboard)) is not None:
            ride_s = visit.start_s - began_s
        return replace(visit, stop=stop, trip=visit.trip + trips, ride_s=ride_s)

    def _unserved(self, each: Unserved) -> Unserved:
        stop = self._written[each.stop.key]
        if stop.event == "transfer":
            stop = self._written[f"{each.stop.id}/dropoff"]
        # An order that is fetched from another van is a shipment only to the search.
        detail = each.detail if stop.event else each.detail.removeprefix(AT_DROPOFF)
        if each.reason == "too_big" and (self.out or stop.key in self._aboard):
            detail = detail.replace(ADVICE_IF_TOO_BIG, "Add a vehicle that can take it.")
        if (goods := self._aboard.get(stop.key)) and "goods are aboard" not in detail:
            detail += f" Its goods are aboard vehicle {goods.vehicle}."
        return Unserved(stop, each.reason, detail.replace(each.stop.key, stop.key))

    def _resumed(self, vehicle: Vehicle) -> Resumed:
        own = values_of(vehicle, Vehicle)
        late_s = self._midday.late_s
        planned = frozenset(filter(None, self._rounds.get(vehicle.name, ())))
        if not (past := self._pasts.get(vehicle.name)):
            leaves_s = (
                r.leave_s + late_s[r.id]
                for r in self.earlier
                if r.id == vehicle.name and r.id in late_s
            )
            first = InitialState(free_s=max([self.now_s, *leaves_s]), planned=planned)
            return Resumed(**own, initial_state=first)
        route, where = past
        start = Location(where.lat, where.lon)
        if where.bearing is not None:
            start = Heading(where.lat, where.lon, where.bearing)
        breaks = [pause for pause in route.pauses if pause.kind == "break"]
        owed = tuple(
            (opens, closes, length)
            for opens, closes, length in vehicle.breaks
            if not any(opens - _SLIP_S <= each.start_s <= closes + _SLIP_S for each in breaks)
        )
        used = {
            "max_stops": len(route.visits),
            "max_distance_m": route.distance_m,
            "max_driving_s": route.drive_s,
            "max_duration_s": where.free_s - route.leave_s,
        }
        own |= {name: max(own[name] - n, 0) for name, n in used.items() if own[name] is not None}
        own |= {"start": start, "fixed_cost": 0, "break_window": (), "more_breaks": owed}
        own["required_breaks"] = vehicle.required_breaks[len(breaks) :]
        return Resumed(**own, initial_state=self._initial_state(vehicle, past, planned))

    def _initial_state(self, vehicle: Vehicle, past: Past, planned: frozenset[str]) -> InitialState:
        route = past.route
        wanted = [s for s in self.stops if self._holder(s) == vehicle.name]
        carried = reduce(added, (stop.demand for stop in wanted), Load())
        held = (goods.load for goods in self._aboard.values() if goods.vehicle == vehicle.name)
        spare = added(reduce(added, held, Load()), carried, -1)
        collected = (
            visit.stop.pickup
            for visit in route.visits
            if visit.trip == past.trip and not visit.is_failed
        )
        long_enough = (
            p for p in route.pauses if p.end_s - p.start_s + _SLIP_S >= (vehicle.break_s or 0)
        )
        rested_s = max([route.leave_s, *(p.end_s for p in long_enough if p.kind == "break")])
        waited_s = sum(visit.wait_s for visit in route.visits if visit.arrive_s >= rested_s)
        return InitialState(
            free_s=past.where.free_s,
            has_left=True,
            is_loading=any(
                p.kind == "reload" and p.end_s + _SLIP_S >= route.end_s for p in route.pauses
            ),
            home=vehicle.start,
            aboard=frozenset(stop.key for stop in wanted),
            riding=frozenset(stop.key for stop in wanted if self._written[stop.key].event),
            carried=carried,
            returning=reduce(added, collected, {kind: round(n, 6) for kind, n in spare.items()}),
            driven_s=driving_s(route, rested_s),
            worked_s=max(route.end_s - rested_s - waited_s, 0),
            planned=planned,
        )

    def _holder(self, stop: Stop) -> str | None:
        goods = self._aboard.get(self._written[stop.key].key)
        return goods.vehicle if goods else None


def _order_id(stop: Stop) -> tuple[str, bool]:
    return stop.id, bool(stop.event)


def _check(midday: Midday, fleet: Sequence[Vehicle], stops: Sequence[Stop]) -> None:
    problems = within("now_s", midday.now_s, 0, LATEST_TIME_S)
    if midday.standing and midday.now_s < midday.standing.now_s:
        problems.append("--now is before the time from which the earlier plan was made.")
    routes = [route.id for route in midday.routes]
    keys = {visit.stop.key for route in midday.routes for visit in route.visits}
    problems += [p for s in midday.late_s.values() for p in within("late_s", s, 0, LATEST_TIME_S)]
    known: dict[str, tuple[Iterable[str], Collection[str]]] = {
        "on no route of the earlier plan": ([*midday.done, *sorted(midday.failed)], keys),
        "no route of the earlier plan, so it can have no place": (midday.places, routes),
        "no stop of today's list": (midday.loaded, {stop.key for stop in stops}),
        "no vehicle": (
            [*midday.out, *midday.late_s, *midday.loaded.values()],
            [*routes, *(vehicle.name for vehicle in fleet)],
        ),
    }
    for what, (given, names) in known.items():
        problems += [
            f'"{n}" is {what}. {did_you_mean(n, names)[:200]}' for n in given if n not in names
        ]
    raise_problems(problems)


def _whole(past: Route, rest: Route) -> Route:
    sums = {n: getattr(past, n) + getattr(rest, n) for n in _SUMMED}
    return replace(rest, leave_s=past.leave_s, _activities=(), **sums)
