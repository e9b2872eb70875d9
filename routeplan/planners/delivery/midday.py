"""The rest of a day as a problem of its own, and its plan joined to what has been driven."""

from collections.abc import Sequence
from dataclasses import asdict, fields, replace
from functools import reduce

from routeplan.clock import LATEST_TIME_S
from routeplan.errors import InputError, did_you_mean, raise_problems
from routeplan.model import (
    FleetState,
    Location,
    Midday,
    Plan,
    Rounds,
    Route,
    Stop,
    Unserved,
    Vehicle,
    Visit,
    in_list_order,
)
from routeplan.network.graph import Graph
from routeplan.network.ready import ready
from routeplan.planners.delivery.goods import goods_aboard, ride_began_s, tasks_of, warn_of_goods
from routeplan.planners.delivery.options import DeliveryOptions
from routeplan.planners.delivery.past import Past, driving_s, past_of
from routeplan.planners.delivery.splitting import divided_again
from routeplan.planners.shared.options import within
from routeplan.planners.vrp.evaluate.cargo import Load, added
from routeplan.planners.vrp.initial_state import Heading, InitialState, Resumed
from routeplan.planners.vrp.reasons import ADVICE_IF_TOO_BIG

_SLIP_S = 1
_SUMMED = ("visits", "distance_m", "drive_s", "u_turns", "pauses", "track", "wait_s")


class RestOfDay:
    """`stops`, `fleet` and `rounds` are for the planner, and `joined` completes its plan. With
    `may_divide`, an order that was split and has changed is divided anew."""

    def __init__(
        self,
        graph: Graph,
        stops: Sequence[Stop],
        fleet: Sequence[Vehicle],
        options: DeliveryOptions,
        midday: Midday,
        may_divide: bool = False,
    ) -> None:
        _check(midday, fleet)
        self._midday, by_name = midday, {v.name: v for v in fleet}
        before = dict.fromkeys(midday.standing.out if midday.standing else (), True)
        self._out = {name for name, is_out in (before | dict(midday.out)).items() if is_out}
        self._pasts = dict[str, Past]()
        for route in midday.routes:
            own = graph.for_profile(by_name[route.id].profile if route.id in by_name else "")
            roads = ready(own, options.minimize, options.u_turns)
            if past := past_of(route, midday, roads, options.max_snap_m):
                self._pasts[route.id] = past
        self._aboard = goods_aboard(midday, self._pasts)
        self._done = {v.stop.key: v for past in self._pasts.values() for v in past.route.visits}
        if may_divide:
            earlier = [visit.stop for route in midday.routes for visit in route.visits]
            done = [stop for stop in earlier if stop.key in self._done]
            stops = divided_again(stops, fleet, done, [s for s in earlier if s.key in self._aboard])
        self._listed = stops
        stranded = {
            name: Location(past.where.lat, past.where.lon)
            for name, past in self._pasts.items()
            if name in self._out or name not in by_name
        }
        free = [replace(s, vehicle="") if s.vehicle in self._out else s for s in stops]
        tasks = tasks_of(free, self._done, self._aboard, stranded)
        self.stops = [task.planned for task in tasks]
        listed = {stop.key: stop for stop in stops}
        self._written = {t.planned.key: listed.get(t.written.key, t.written) for t in tasks}
        self._planned_as = {task.written.key: task.planned.key for task in tasks}
        self.rounds = self.translated({route.id: _order(route) for route in midday.routes})
        self.fleet = [self._resumed(v) for v in fleet if v.name not in self._out]
        self.rounds = {v.name: self.rounds[v.name] for v in self.fleet if v.name in self.rounds}
        if not self.fleet:
            raise InputError("Every vehicle is out, so nothing can be planned. Add a vehicle.")
        warn_of_goods(stops, self._aboard, stranded)

    def translated(self, rounds: Rounds) -> dict[str, list[str | None]]:
        """A whole day's rounds as those of its rest."""
        found: dict[str, list[str | None]] = {}
        for name, order in rounds.items():
            past, found[name] = self._pasts.get(name), []
            made = past.trip - 1 if past else 0
            done = {visit.stop.key for visit in past.route.visits} if past else set()
            for key in order:
                if key is None and (made := made - 1) < 0:
                    found[name].append(None)
                elif key in self._planned_as and key not in done:
                    found[name].append(self._planned_as[key or ""])
        return found

    def joined(self, plan: Plan) -> Plan:
        routes, ahead = [], {route.id: route for route in plan.routes}
        for name in dict.fromkeys([*(route.id for route in self._midday.routes), *ahead]):
            past, rest = self._pasts.get(name), ahead.get(name)
            if rest and (rest.visits or rest.distance_m >= 1):
                trips = past.trip - 1 if past else 0
                rest = replace(rest, visits=tuple(self._visit(v, trips) for v in rest.visits))
                routes.append(_whole(past.route, rest) if past else rest)
            elif past:
                routes.append(past.route)
        unserved = in_list_order(map(self._unserved, plan.unserved), self._listed)
        facts = {**plan.facts, "midday": asdict(self._standing())}
        facts.pop("start", None)
        return replace(plan, routes=tuple(routes), unserved=unserved, facts=facts)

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
        return FleetState(now_s=self._midday.now_s, out=tuple(sorted(self._out)), vehicles=vehicles)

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
        detail = each.detail
        if each.reason == "too_big" and (self._out or stop.key in self._aboard):
            detail = detail.replace(ADVICE_IF_TOO_BIG, "Add a vehicle that can take it.")
        if goods := self._aboard.get(stop.key):
            late = " To deliver them late, add --soft-windows." if "window" in each.reason else ""
            detail += f" Its goods are aboard vehicle {goods.vehicle}.{late}"
        return Unserved(stop, each.reason, detail.replace(each.stop.key, stop.key))

    def _resumed(self, vehicle: Vehicle) -> Resumed:
        own = {field.name: getattr(vehicle, field.name) for field in fields(vehicle)}
        planned = frozenset(filter(None, self.rounds.get(vehicle.name, ())))
        if not (past := self._pasts.get(vehicle.name)):
            return Resumed(
                **own, initial_state=InitialState(free_s=self._midday.now_s, planned=planned)
            )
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
        collected = (visit.stop.pickup for visit in route.visits if visit.trip == past.trip)
        long_enough = (
            p for p in route.pauses if p.end_s - p.start_s + _SLIP_S >= (vehicle.break_s or 0)
        )
        rested_s = max([route.leave_s, *(p.end_s for p in long_enough if p.kind == "break")])
        waited_s = sum(visit.wait_s for visit in route.visits if visit.arrive_s >= rested_s)
        return InitialState(
            free_s=past.where.free_s,
            has_left=True,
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


def _check(midday: Midday, fleet: Sequence[Vehicle]) -> None:
    problems = within("now_s", midday.now_s, 0, LATEST_TIME_S)
    if midday.standing and midday.now_s < midday.standing.now_s:
        problems.append("--now is before the time from which the earlier plan was made.")
    routes = [route.id for route in midday.routes]
    keys = {visit.stop.key for route in midday.routes for visit in route.visits}
    known = {
        "on no route of the earlier plan": (midday.done, keys),
        "no route of the earlier plan, so it can have no place": (midday.places, routes),
        "no vehicle": (midday.out, [*routes, *(vehicle.name for vehicle in fleet)]),
    }
    for what, (given, names) in known.items():
        problems += [
            f'"{n}" is {what}. {did_you_mean(n, names)[:200]}' for n in given if n not in names
        ]
    raise_problems(problems)


def _order(route: Route) -> list[str | None]:
    order, trip = list[str | None](), 1
    for visit in route.visits:
        order += [*(None for _ in range(visit.trip - trip)), visit.stop.key]
        trip = visit.trip
    return order


def _whole(past: Route, rest: Route) -> Route:
    sums = {n: getattr(past, n) + getattr(rest, n) for n in _SUMMED}
    return replace(rest, leave_s=past.leave_s, _activities=(), **sums)
