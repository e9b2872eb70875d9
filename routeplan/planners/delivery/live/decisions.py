"""A plan's decisions, as one value: how they are taken from rounds, and how they become a
`Plan`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from routeplan.activities import RELOAD, START, VISIT, Activity, stops_of
from routeplan.errors import InputError, did_you_mean
from routeplan.model import (
    Locks,
    Plan,
    Rounds,
    Route,
    Sheet,
    Stop,
    StoredRounds,
    Unserved,
    in_list_order,
)
from routeplan.planners.delivery.live.day import DeliveryDay, LiveRoute
from routeplan.planners.delivery.live.placing import at_best_place
from routeplan.planners.shared.placing import is_about_place
from routeplan.planners.vrp.costs import cost_facts
from routeplan.planners.vrp.evaluate.cargo import Leg, loads_along, overloads
from routeplan.planners.vrp.fixed_order import evaluate_route, passable_route
from routeplan.planners.vrp.initial_state import initial_state
from routeplan.planners.vrp.instance import Instance
from routeplan.wording import counted

_NOT_ASSIGNED = "not_assigned", "It is on no route. Fill in its route and seq."
_NO_WAY = "unreachable", "No legal route passes it at its place in the order."


@dataclass(frozen=True)
class Decisions:
    """`orders` are as they were given, and `numbers` has the day's number for each that is to be
    planned; both by key. `reasons` say why some are left out. `routes` go by vehicle."""

    day: DeliveryDay
    orders: Mapping[str, Stop]
    numbers: Mapping[str, int]
    routes: Mapping[int, LiveRoute] = field(default_factory=dict)
    reasons: Mapping[str, Unserved] = field(default_factory=dict)
    locks: Locks = Locks()  # noqa: RUF009

    @property
    def on_routes(self) -> dict[int, int]:
        """The vehicle of each stop that has one."""
        return {n: v for v, live in self.routes.items() for n in stops_of(live.activities)}

    @property
    def out(self) -> frozenset[str]:
        """The vehicles that have dropped out, before the day or during it."""
        return self.locks.out | (self.day.rest.out if self.day.rest else frozenset())

    def with_routes(self, changed: Mapping[int, LiveRoute]) -> "Decisions":
        """A vehicle that has left keeps its way home, though it has no stop."""
        fleet, routes = self.day.instance.fleet, sorted({**self.routes, **changed}.items())
        kept = {v: own for v, own in routes if own.activities or initial_state(fleet[v]).has_left}
        return replace(self, routes=kept)

    def plan(self, command: str, facts: Mapping[str, Any] | None = None) -> Plan:
        """With no `facts` of a search, it is a check, and lists the rules that are broken."""
        day, instance, routed = self.day, self.day.instance, self.on_routes
        driven = []
        for done, (vehicle, live) in enumerate(self.routes.items()):
            if not live.route:
                instance.progress("Tracing", done / len(self.routes))
            driven.append((vehicle, day.route(vehicle, live)))
        routes = [route for _, route in driven]
        digests = day.digests([n for n in self.numbers.values() if n not in routed]).values()
        for at, route in enumerate(routes):
            if record := route._record:
                record = replace(record, left_out=frozenset(() if at else digests))
                routes[at] = replace(route, _record=record)
        unserved = [own for key, own in self.reasons.items() if key not in self.numbers]
        unserved += [
            self.reasons.get(key) or Unserved(instance.stops[number], *_NOT_ASSIGNED)
            for key, number in self.numbers.items()
            if number not in routed
        ]
        orders, costs = tuple(self.orders.values()), cost_facts(instance, driven)
        if day.rest:
            routes, unserved = day.rest.all_routes(routes), day.rest.unserved(unserved)
            costs |= day.rest.facts
        broken, tables = self._broken(routes), {}
        if facts is None or any(rule != "window" for _, _, rule, _ in broken):
            costs = {"broken": len(broken), **costs}
            tables["broken"] = Sheet.of("route id rule detail", broken)
        return Plan(
            command=command,
            options=day.options.described(day.depot),
            routes=tuple(routes),
            unserved=in_list_order(unserved, orders),
            facts={**(facts or {}), **costs},
            tables=tables,
            _orders=orders,
            _locks=self.locks,
        )

    def _broken(self, routes: Sequence[Route]) -> list[tuple[str, str, str, str]]:
        rows = [(r.id, *each) for r in routes if r._record for each in r._record.breaches]
        if (most := self.day.options.vehicles) and len(self.routes) > most:
            rows.append(
                (
                    "",
                    "",
                    "vehicles",
                    f"There are {len(routes)} routes, and {counted(most, 'vehicle')}.",
                )
            )
        return rows


def undecided(day: DeliveryDay, orders: Sequence[Stop]) -> Decisions:
    """With no stop on a route."""
    orders = day.rest.orders if day.rest else orders
    written = day.rest.written_key if day.rest else str
    reasons = {written(each.stop.key): each for each in day.instance.unplaced}
    decisions = Decisions(
        day, {stop.key: stop for stop in orders}, day.list_as(orders), {}, reasons
    )
    return decisions.with_routes({v: LiveRoute([]) for v in range(len(day.instance.fleet))})


def from_rounds(day: DeliveryDay, orders: Sequence[Stop], rounds: Rounds) -> Decisions:
    """Each route keeps its order, and a stored one that is untouched stands as it is. Stops off the
    roads are passed over, and those that have no place in the order go to their best."""
    decisions, instance = undecided(day, orders), day.instance
    stored = rounds if isinstance(rounds, StoredRounds) else StoredRounds(rounds)
    earlier = {route.id: route for route in (day.rest.earlier if day.rest else stored.routes)}
    unused, routes, reasons = dict(decisions.numbers), {}, {}
    for key, each in stored.left_out.items():
        if not is_about_place(each.reason):
            for own in unused.keys() & {key, f"{each.stop.id}/transfer"}:
                reasons[own] = replace(each, stop=instance.stops[unused[own]])
    for name, keys in (day.rest.ahead(rounds) if day.rest else rounds).items():
        if name not in day.vehicle_of and any(keys):
            hint = did_you_mean(name, day.vehicle_of)
            raise InputError(f'The route "{name}" is no vehicle of the fleet. {hint}')
        if (vehicle := day.vehicle_of.get(name)) is None:
            continue
        floating = [unused.pop(key) for key in keys if key in stored.floating and key in unused]
        order = [
            Activity(RELOAD) if key is None else Activity(VISIT, unused.pop(key))
            for key in keys
            if key is None or key in unused
        ]
        live = None if floating else day.standing(earlier.get(name), order)
        routes[vehicle] = live or in_order(instance, vehicle, order, floating)
        for key in decisions.numbers.keys() & keys:
            reasons[key] = Unserved(instance.stops[decisions.numbers[key]], *_NO_WAY)
    decisions = replace(decisions, locks=stored.locks).with_routes(routes)
    routed = decisions.on_routes
    reasons = {key: own for key, own in reasons.items() if decisions.numbers[key] not in routed}
    return replace(decisions, reasons={**decisions.reasons, **reasons})


def in_order(
    instance: Instance, vehicle: int, order: list[Activity], floating: Sequence[int] = ()
) -> LiveRoute:
    """In its best headings, and with the `floating` stops at their best places."""
    evaluated = passable_route(instance, vehicle, _with_reloads(instance, vehicle, order))
    evaluated = evaluated or evaluate_route(instance, vehicle, [])
    for stop in floating:
        present = stops_of(evaluated.activities)
        if stop not in present:
            ends = [n for n in instance.requests[stop].stops if n in floating]
            evaluated = at_best_place(instance, vehicle, evaluated, ends) or evaluated
    return LiveRoute(evaluated.activities, evaluated)


def _with_reloads(instance: Instance, vehicle: int, order: list[Activity]) -> list[Activity]:
    """A round that marks no trips reloads, if it may, whenever it must."""
    own = instance.fleet[vehicle]
    if own.reload_s is None:
        return [each for each in order if each.kind == VISIT]
    if any(each.kind == RELOAD for each in order):
        return order
    result, trip = list[Activity](), list[Leg]()
    for visit in order:
        if not instance.stops[visit.stop].event:
            trip.append(instance.leg_to(visit))
            if trip[1:] and any(overloads(own, loads_along(own, [Leg(START), *trip]))):
                result, trip = [*result, Activity(RELOAD)], trip[-1:]
        result.append(visit)
    return result
