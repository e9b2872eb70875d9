"""A plan that is changed one edit at a time. Each edit gives new decisions, and the old are
kept."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from routeplan.activities import VISIT, Activity, stops_of
from routeplan.errors import InputError, did_you_mean
from routeplan.model import Location, Midday, Plan, Rounds, Stop, StoredRounds, Unserved, order_of
from routeplan.network.graph import Graph
from routeplan.planners.delivery.checking import checked
from routeplan.planners.delivery.live.day import LiveRoute
from routeplan.planners.delivery.live.decisions import Decisions
from routeplan.planners.delivery.live.placing import at_best_place, least_added, with_headings
from routeplan.planners.delivery.live.replanning import fitted, improved
from routeplan.planners.delivery.options import DeliveryOptions
from routeplan.planners.shared.options import within
from routeplan.planners.shared.stops import check_stops
from routeplan.planners.vrp.fixed_order import EvaluatedRoute
from routeplan.planners.vrp.objective import unit_of
from routeplan.planners.vrp.reasons import hopeless_stops, why_left_out
from routeplan.planners.vrp.requests import paired
from routeplan.planners.vrp.search.solve import StopRule
from routeplan.progress import Progress, silent

ROUTES_TRIED = 4
"""For the best place in the whole plan, so many of the likeliest are timed; more, if none is
sound."""


@dataclass(frozen=True, kw_only=True)
class Price:
    """What a move changes. `cost` is in the plan's `objective_unit`, and `broken` has a sentence
    for each rule that it newly breaks. The first stop that it moves is then at a `position`, from
    0."""

    route_id: str
    position: int
    cost: float
    drive_s: float
    duration_s: float
    broken: tuple[str, ...]


class EditedPlan:
    """All of `LivePlan` that needs no file."""

    def __init__(
        self,
        graph: Graph,
        stops: Sequence[Stop],
        rounds: Rounds,
        depot: Location | None,
        options: DeliveryOptions | None = None,
        *,
        midday: Midday | None = None,
        progress: Progress = silent,
    ) -> None:
        first = checked(graph, stops, rounds, depot, options, midday, progress)
        self._history, self._at = [("", first)], 0

    @property
    def edits(self) -> tuple[str, ...]:
        """In words, those that have been made and not undone."""
        return tuple(words for words, _ in self._history[1 : self._at + 1])

    def plan(self) -> Plan:
        """As it now stands, with the table `broken`. Only routes that have changed are traced."""
        return self._now.plan("check")

    def undo(self) -> bool:
        """False if there is nothing to undo."""
        was, self._at = self._at, max(self._at - 1, 0)
        return self._at != was

    def redo(self) -> bool:
        """False if there is nothing to redo."""
        was, self._at = self._at, min(self._at + 1, len(self._history) - 1)
        return self._at != was

    def price(
        self, stop_id: str | Sequence[str], route_id: str | None, position: int | None = None
    ) -> Price:
        """What `move` would change, without making it."""
        return self._moved(self._now, _listed(stop_id), route_id, position)[1]

    def move(
        self, stop_id: str | Sequence[str], route_id: str | None, position: int | None = None
    ) -> Price:
        """Put one stop or several on a route, even if that breaks a rule. `position` counts its
        visits from 0. With none, each takes its best place; with no route, in the whole plan."""
        new, price = self._moved(self._now, names := _listed(stop_id), route_id, position)
        self._note(f"Move {', '.join(names)} to route {price.route_id}", new)
        return price

    def add(self, order: Stop | Sequence[Stop], route_id: str | None = None) -> Price | None:
        """A new stop, or a shipment's two. With no route, it takes the best place that keeps every
        rule. If there is none, or it is off the roads, it is left out and the answer is None."""
        stops = self._checked(order)
        for stop in (stop for stop in stops if stop.key in self._now.orders):
            raise InputError(
                f'The plan has a stop "{stop.key}" already. Use change, or another id.'
            )
        new, price = self._with_orders(self._now, stops), None
        if all(stop.key in new.numbers for stop in stops):
            placed, price = self._moved(new, [stop.key for stop in stops], route_id, None)
            if route_id is None and price.broken:
                detail = f"It has no place that keeps every rule. {price.broken[0]}"
                numbers = [new.numbers[stop.key] for stop in stops]
                causes = {
                    stop.key: why_left_out(new.day.instance, number, verdict)
                    or Unserved(stop, "no_room", detail)
                    for stop, number, verdict in zip(
                        stops, numbers, hopeless_stops(new.day.instance, numbers), strict=True
                    )
                }
                placed, price = replace(new, reasons={**new.reasons, **causes}), None
            new = placed
        self._note(f"Add {stops[0].id}", new)
        return price

    def change(self, order: Stop | Sequence[Stop]) -> None:
        """Give a stop, or either end of a shipment or both, in place of those with the same keys.
        It stays where it is in its route."""
        old, given = self._now, {s.key: s for s in ([order] if isinstance(order, Stop) else order)}
        self._refuse_done(self._keys(given), "changed")
        ends = [key for s in given.values() if s.event for key in self._ends(s.id, old.orders)]
        stops = self._checked([*given.values(), *(old.orders[k] for k in ends if k not in given)])
        stops = [self._as_changed(stop, old.orders.get(stop.key, stop)) for stop in stops]
        if old.day.rest:
            new = self._restarted({**old.orders, **{stop.key: stop for stop in stops}})
        else:
            new = self._with_orders(old, stops)
            swaps = {
                old.numbers[s.key]: new.numbers.get(s.key) for s in stops if s.key in old.numbers
            }
            new = self._swapped(new, swaps)
        self._note(f"Change {stops[0].id}", new)

    def cancel(self, stop_id: str | Sequence[str]) -> None:
        """Take orders off the plan and off its list. Either end of a shipment takes the other."""
        old, names = self._now, _listed(stop_id)
        for name in names:
            self._refuse_done(self._keys([name]), "cancelled")
        ids = {(old.orders[key].id, bool(old.orders[key].event)) for key in self._keys(names)}
        orders = {k: s for k, s in old.orders.items() if (s.id, bool(s.event)) not in ids}
        if old.day.rest:
            new = self._restarted(orders)
        else:
            new = self._swapped(old, {n: None for k, n in old.numbers.items() if k not in orders})
            numbers = {key: number for key, number in old.numbers.items() if key in orders}
            reasons = {key: own for key, own in old.reasons.items() if key in orders}
            new = replace(new, orders=orders, numbers=numbers, reasons=reasons)
        self._note(f"Cancel {', '.join(names)}", new)

    def take_out(self, route_id: str) -> None:
        """A vehicle drops out, and others take its stops. Theirs move only to make room."""
        old, vehicle = self._now, self._vehicle(self._now, route_id)
        if old.day.rest:
            new = self._restarted(old.orders, route_id)
        else:
            freed = [replace(s, vehicle="") for s in old.orders.values() if s.vehicle == route_id]
            new = old.with_routes({vehicle: LiveRoute([])})
            new = self._with_orders(new, freed) if freed else new
            new = replace(new, locks=replace(old.locks, out=old.locks.out | {route_id}))
        loose = set(new.numbers.values()) - new.on_routes.keys()
        self._note(f"Take vehicle {route_id} out", fitted(new, loose, None, True).decisions)

    def lock(self, *stop_ids: str, route_id: str | None = None) -> None:
        """Against `improve` and `take_out`. A locked stop keeps its route, and its order among the
        locked. A locked route neither loses nor gains a stop."""
        self._set_locks("Lock", stop_ids, route_id)

    def unlock(self, *stop_ids: str, route_id: str | None = None) -> None:
        self._set_locks("Unlock", stop_ids, route_id)

    def improve(self, seconds: float) -> None:
        """Search for so long, among all that is not locked. A sound plan never gets worse."""
        if problems := within("seconds", seconds, 0.001, 1_000_000):
            raise InputError(problems[0])
        self._note("Improve", improved(self._now, StopRule(seconds)).decisions)

    @property
    def _now(self) -> Decisions:
        return self._history[self._at][1]

    def _note(self, words: str, new: Decisions) -> None:
        self._at += 1
        self._history[self._at :] = [(words, new)]

    def _set_locks(self, verb: str, names: Sequence[str], route_id: str | None) -> None:
        old, routes = self._now, [] if route_id is None else [route_id]
        if not (names or routes):
            raise InputError("Name a stop, or give a route_id.")
        for name in routes:
            self._vehicle(old, name)
        how = frozenset.union if verb == "Lock" else frozenset.difference
        stops = how(old.locks.stops, self._keys(names))
        locks = replace(old.locks, stops=stops, routes=how(old.locks.routes, routes))
        words = ", ".join([*names, *(f"route {name}" for name in routes)])
        self._note(f"{verb} {words}", replace(old, locks=locks))

    def _keys(self, names: Iterable[str], decisions: Decisions | None = None) -> list[str]:
        orders, keys = (decisions or self._now).orders, []
        for name in names:
            ends = self._ends(name, orders)
            if name not in orders and not ends:  # it may have been split
                ends = [k for k, s in orders.items() if s.part and s.id == f"{name}/{s.part}"]
            if name not in orders and not ends:
                raise InputError(
                    f'The plan has no stop "{name}". {did_you_mean(name, orders)[:200]}'
                )
            keys += [name] if name in orders else ends
        return list(dict.fromkeys(keys))

    @staticmethod
    def _ends(name: str, orders: Mapping[str, Stop]) -> list[str]:
        return [key for key in (f"{name}/pickup", f"{name}/dropoff") if key in orders]

    def _refuse_done(self, keys: Sequence[str], verb: str) -> None:
        if (rest := self._now.day.rest) and keys and all(map(rest.is_done, keys)):
            raise InputError(f"Stop {keys[0]} cannot be {verb}. Its call has been made.")

    def _as_changed(self, new: Stop, old: Stop) -> Stop:
        return new

    def _vehicle(self, decisions: Decisions, name: str) -> int:
        names = decisions.day.vehicle_of.keys() - decisions.locks.out
        if not isinstance(name, str):
            raise InputError(f'A route\'s id is text. Write "{name}", and not {name}.')
        if name in decisions.locks.out or (decisions.day.rest and decisions.day.rest.is_out(name)):
            raise InputError(f"Vehicle {name} is out.")
        if name not in names:
            raise InputError(
                f'The plan has no vehicle "{name}". {did_you_mean(str(name), names)[:200]}'
            )
        return decisions.day.vehicle_of[name]

    def _checked(self, order: Stop | Sequence[Stop]) -> list[Stop]:
        check_stops(stops := [order] if isinstance(order, Stop) else list(order))
        if len({stop.id for stop in stops}) != 1:
            raise InputError("Give one stop, or the two ends of one shipment.")
        return sorted(paired(stops), key=lambda stop: stop.event == "dropoff")

    def _with_orders(self, old: Decisions, stops: Sequence[Stop]) -> Decisions:
        """They are on no route, under new numbers."""
        (numbers, unplaced), keys = old.day.add(stops), {stop.key for stop in stops}
        reasons = {key: own for key, own in old.reasons.items() if key not in keys}
        return replace(
            old,
            orders={**old.orders, **{stop.key: stop for stop in stops}},
            numbers={k: n for k, n in old.numbers.items() if k not in keys} | numbers,
            reasons=reasons | {each.stop.key: each for each in unplaced},
        )

    def _restarted(self, orders: Mapping[str, Stop], out: str | None = None) -> Decisions:
        """At mid-day, other orders or vehicles change what each vehicle starts with."""
        day, routes = self._now.day, self.plan().routes
        assert day.rest
        assert day.instance.graph
        assert not isinstance(day.depot, str)
        rounds = StoredRounds({route.id: order_of(route) for route in routes if route.id != out})
        rounds.locks, rounds.left_out = self._now.locks, self._now.reasons
        midday = day.rest.midday_of(routes, out)
        stops, progress = list(orders.values()), day.instance.progress
        return checked(day.instance.graph, stops, rounds, day.depot, day.options, midday, progress)

    def _swapped(self, old: Decisions, swaps: Mapping[int, int | None]) -> Decisions:
        """With each of some stops given another number, or taken off its route for None."""
        changed, instance = {}, old.day.instance
        for vehicle, live in old.routes.items():
            if not swaps.keys().isdisjoint(each.stop for each in live.activities):
                numbers = ((each.kind, swaps.get(each.stop, each.stop)) for each in live.activities)
                order = [Activity(kind, stop) for kind, stop in numbers if stop is not None]
                route = _passable(
                    with_headings(instance, vehicle, order), instance.fleet[vehicle].name
                )
                changed[vehicle] = LiveRoute(route.activities, route)
        return old.with_routes(changed)

    def _moved(
        self, old: Decisions, names: Sequence[str], route_id: str | None, position: int | None
    ) -> tuple[Decisions, Price]:
        day, keys = old.day, self._keys(names, old)
        for key in (key for key in keys if key not in old.numbers):
            why = old.reasons[key].detail if key in old.reasons else "Its call has been made."
            raise InputError(f"Stop {key} cannot be moved. {why}")
        if not keys or (route_id is None and position is not None):
            raise InputError("Name a stop to move, and a route if it is to have a position.")
        carriers = {key: name for key in keys if day.rest and (name := day.rest.carrier_of(key))}
        for key in (key for key, name in carriers.items() if route_id not in (None, name)):
            raise InputError(
                f"Stop {key} cannot move. Its goods are aboard vehicle {carriers[key]}."
            )
        _ = day.instance.tables
        transfers = (f"{old.orders[key].id}/transfer" for key in keys)  # each moves with its stop
        left = [
            old.numbers[k]
            for pair in zip(transfers, keys, strict=True)
            for k in pair
            if k in old.numbers
        ]
        new = self._swapped(old, dict.fromkeys(left))
        while left:
            if route_id is not None and position is not None:
                ends, vehicle = left, self._vehicle(old, route_id)
                route = self._at_position(new, vehicle, ends, position)
            else:
                ends = [stop for stop in day.instance.requests[left[0]].stops if stop in left]
                carrier = next((n for k, n in carriers.items() if old.numbers[k] in ends), None)
                vehicle, route = self._best_route(new, route_id or carrier, ends)
            new = new.with_routes({vehicle: LiveRoute(route.activities, route)})
            left = [stop for stop in left if stop not in ends]
        reasons = {key: own for key, own in new.reasons.items() if key not in keys}
        return replace(new, reasons=reasons), _price(old, new, old.numbers[keys[0]])

    def _at_position(
        self, old: Decisions, vehicle: int, stops: Sequence[int], position: int
    ) -> EvaluatedRoute:
        order = list(old.routes[vehicle].activities) if vehicle in old.routes else []
        visits, done = [at for at, a in enumerate(order) if a.kind == VISIT], _done(old, vehicle)
        name, last = old.day.instance.fleet[vehicle].name, done + len(visits)
        if not done <= position <= last:
            raise InputError(
                f"Route {name} has the positions {done} to {last}, and not {position}."
            )
        at = [*visits, len(order)][position - done]
        order[at:at] = [Activity(VISIT, stop) for stop in stops]
        return _passable(with_headings(old.day.instance, vehicle, order), name)

    def _best_route(
        self, old: Decisions, route_id: str | None, ends: Sequence[int]
    ) -> tuple[int, EvaluatedRoute]:
        day, instance = old.day, old.day.instance
        if route_id is not None:
            vehicle = self._vehicle(old, route_id)
            return vehicle, _passable(
                at_best_place(instance, vehicle, _evaluated(old, vehicle), ends), route_id
            )
        closed = {day.vehicle_of.get(name) for name in old.locks.out | old.locks.routes}
        idle = (
            next((v for v in own if v not in old.routes and v not in closed), None)
            for own in instance.types
        )
        routes = {
            v: _evaluated(old, v) for v in (*old.routes, *idle) if v is not None and v not in closed
        }
        is_new = {v: instance.terms.fewest and v not in old.routes for v in routes}
        likeliest = sorted(
            routes, key=lambda v: (is_new[v], *least_added(instance, v, routes[v], ends))
        )
        tries = []
        for vehicle in likeliest:
            if route := at_best_place(instance, vehicle, routes[vehicle], ends):
                was, now = routes[vehicle].evaluation, route.evaluation
                cost = now.cost - _cost(old, vehicle)[0]
                tries.append(
                    (
                        max(len(now.breaches) - len(was.breaches), 0),
                        is_new[vehicle],
                        cost,
                        vehicle,
                        route,
                    )
                )
            if len(tries) >= ROUTES_TRIED and not min(tries)[0]:
                break
        if not tries:
            raise InputError(
                f"No vehicle that is free can get to stop {instance.stops[ends[0]].key}."
            )
        return min(tries)[3:]


def _listed(names: str | Sequence[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def _passable(route: EvaluatedRoute | None, name: str) -> EvaluatedRoute:
    if not route:
        raise InputError(f"No road that vehicle {name} may use leads along that route.")
    return route


def _evaluated(decisions: Decisions, vehicle: int) -> EvaluatedRoute:
    return decisions.day.evaluated(vehicle, decisions.routes.get(vehicle) or LiveRoute([]))


def _done(decisions: Decisions, vehicle: int) -> int:
    rest = decisions.day.rest
    return rest.visits_done(decisions.day.instance.fleet[vehicle].name) if rest else 0


def _cost(decisions: Decisions, vehicle: int) -> tuple[float, int, int]:
    """With its driving and its duration. A vehicle that is not used has none of them."""
    if vehicle not in decisions.routes:
        return 0, 0, 0
    own = _evaluated(decisions, vehicle).evaluation
    return own.cost, own.usage.driving, own.timetable.end - own.timetable.leave


def _price(old: Decisions, new: Decisions, stop: int) -> Price:
    instance, figures, broken, place = new.day.instance, [0.0, 0.0, 0.0], [], (0, 0)
    for vehicle in sorted(old.routes.keys() | new.routes.keys()):
        if old.routes.get(vehicle) is new.routes.get(vehicle):
            continue
        changes = zip(figures, _cost(new, vehicle), _cost(old, vehicle), strict=True)
        figures = [so_far + now - was for so_far, now, was in changes]
        if vehicle in new.routes:
            before = _evaluated(old, vehicle).evaluation.breaches if vehicle in old.routes else []
            known, route = (
                {(b.rule, b.stop and b.stop.key) for b in before},
                _evaluated(new, vehicle),
            )
            broken += [
                f"Route {instance.fleet[vehicle].name}: {each.detail}"
                for each in route.evaluation.breaches
                if (each.rule, each.stop and each.stop.key) not in known
            ]
            if stop in (stops := stops_of(route.activities)):
                place = vehicle, _done(new, vehicle) + stops.index(stop)
    return Price(
        route_id=instance.fleet[place[0]].name,
        position=place[1],
        cost=figures[0] / unit_of(instance.fleet, instance.terms.minimize).size,
        drive_s=figures[1] / 1000,
        duration_s=figures[2] / 1000,
        broken=tuple(broken),
    )
