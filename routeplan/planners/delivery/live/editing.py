"""A plan that is changed one edit at a time. Each edit gives new decisions, and the old are
kept."""

from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace

from routeplan.errors import InputError
from routeplan.model import (
    Location,
    Locks,
    Midday,
    Plan,
    Rounds,
    Stop,
    Unserved,
)
from routeplan.network.graph import Graph
from routeplan.planners.delivery.checking import checked, restarted
from routeplan.planners.delivery.live.day import LiveRoute
from routeplan.planners.delivery.live.decisions import Decisions
from routeplan.planners.delivery.live.history import History
from routeplan.planners.delivery.live.moving import (
    Price,
    best_prices,
    ends_named,
    keys_named,
    moved,
    swapped,
    vehicle_named,
)
from routeplan.planners.delivery.live.replanning import fitted, improved
from routeplan.planners.delivery.options import DeliveryOptions
from routeplan.planners.delivery.plan import deliver
from routeplan.planners.shared.options import within
from routeplan.planners.shared.stops import check_stops
from routeplan.planners.vrp.reasons import hopeless_stops, why_left_out
from routeplan.planners.vrp.requests import paired
from routeplan.planners.vrp.search.solve import StopRule
from routeplan.progress import Progress, silent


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
        self._history = History(first)

    @property
    def edits(self) -> tuple[str, ...]:
        """In words, those that have been made and not undone."""
        return self._history.words

    @property
    def locks(self) -> Locks:
        return replace(self._now.locks, out=self._now.out)

    @property
    def vehicles(self) -> tuple[str, ...]:
        """The names of those that a stop can be moved to."""
        return tuple(name for name in self._now.day.vehicle_of if name not in self._now.out)

    @property
    def options(self) -> DeliveryOptions:
        return self._now.day.options

    def midday(self, now_s: float) -> Midday:
        """The plan as it stands at a time, with no news of the day."""
        rest, out = self._now.day.rest, self._now.out
        if not rest:
            return Midday(now_s=now_s, routes=self.plan().routes, out=dict.fromkeys(out, True))
        return replace(rest.midday_of(self.plan().routes, out), now_s=max(now_s, rest.now_s))

    def planned_again(self, midday: Midday) -> Plan:
        """A new plan for the rest of the day, as `deliver` makes it. This one stays as it is."""
        day, orders = self._now.day, list(self._now.orders.values())
        assert day.instance.graph
        assert not isinstance(day.depot, str)
        where = day.instance.graph, orders, day.depot, day.options
        plan = deliver(*where, midday=midday, progress=day.instance.progress)
        return replace(plan, _locks=self._now.locks)

    def plan(self) -> Plan:
        """As it now stands, with the table `broken`. Only routes that have changed are traced."""
        return self._now.plan("check")

    def prepare(self) -> None:
        """Work out the travel table now, which the first edit would otherwise wait for."""
        _ = self._now.day.instance.tables

    def undo(self) -> bool:
        """False if there is nothing to undo."""
        return self._history.go(-1)

    def redo(self) -> bool:
        """False if there is nothing to redo."""
        return self._history.go(1)

    def one_step(self) -> AbstractContextManager[None]:
        """The edits made within it are undone together. If it ends by an error, none stays."""
        return self._history.one_step()

    def best_places(self, what: str | Stop | Sequence[str], most: int = 5) -> list[Price]:
        """For some of its stops, or for a new one: the best place in each of so many routes."""
        if not isinstance(what, Stop):
            return best_prices(self._now, _listed(what), most)
        return best_prices(self._with_orders(self._now, self._new(what)), [what.key], most)

    def price(
        self, stop_id: str | Sequence[str], route_id: str | None, position: int | None = None
    ) -> Price:
        """What `move` would change, without making it."""
        return moved(self._now, _listed(stop_id), route_id, position)[1]

    def move(
        self, stop_id: str | Sequence[str], route_id: str | None, position: int | None = None
    ) -> Price:
        """Put one stop or several on a route, even if that breaks a rule. `position` counts its
        visits from 0. With none, each takes its best place; with no route, in the whole plan."""
        new, price = moved(self._now, names := _listed(stop_id), route_id, position)
        self._history.note(f"Move {', '.join(names)} to route {price.route_id}", new)
        return price

    def add(self, order: Stop | Sequence[Stop], route_id: str | None = None) -> Price | None:
        """A new stop, or a shipment's two. With no route, it takes the best place that keeps every
        rule. If there is none, or it is off the roads, it is left out and the answer is None."""
        stops = self._new(order)
        new, price = self._with_orders(self._now, stops), None
        if all(stop.key in new.numbers for stop in stops):
            placed, price = moved(new, [stop.key for stop in stops], route_id, None)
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
        self._history.note(f"Add {stops[0].id}", new)
        return price

    def change(self, order: Stop | Sequence[Stop]) -> None:
        """Give a stop, or either end of a shipment or both, in place of those with the same keys.
        It stays where it is in its route."""
        old, given = self._now, {s.key: s for s in ([order] if isinstance(order, Stop) else order)}
        self._refuse_done(keys_named(self._now, given), "changed")
        ends = [key for s in given.values() if s.event for key in ends_named(s.id, old.orders)]
        stops = self._checked([*given.values(), *(old.orders[k] for k in ends if k not in given)])
        stops = [self._as_changed(stop, old.orders.get(stop.key, stop)) for stop in stops]
        if old.day.rest:
            new = self._restarted({**old.orders, **{stop.key: stop for stop in stops}})
        else:
            new = self._with_orders(old, stops)
            swaps = {
                old.numbers[s.key]: new.numbers.get(s.key) for s in stops if s.key in old.numbers
            }
            new = swapped(new, swaps)
        self._history.note(f"Change {stops[0].id}", new)

    def cancel(self, stop_id: str | Sequence[str]) -> None:
        """Take orders off the plan and off its list. Either end of a shipment takes the other."""
        old, names = self._now, _listed(stop_id)
        for name in names:
            self._refuse_done(keys_named(self._now, [name]), "cancelled")
        ids = {
            (old.orders[key].id, bool(old.orders[key].event))
            for key in keys_named(self._now, names)
        }
        orders = {k: s for k, s in old.orders.items() if (s.id, bool(s.event)) not in ids}
        if old.day.rest:
            new = self._restarted(orders)
        else:
            new = swapped(old, {n: None for k, n in old.numbers.items() if k not in orders})
            numbers = {key: number for key, number in old.numbers.items() if key in orders}
            reasons = {key: own for key, own in old.reasons.items() if key in orders}
            new = replace(new, orders=orders, numbers=numbers, reasons=reasons)
        self._history.note(f"Cancel {', '.join(names)}", new)

    def take_out(self, route_id: str) -> None:
        """A vehicle drops out, and others take its stops. Theirs move only to make room."""
        old, vehicle = self._now, vehicle_named(self._now, route_id)
        if old.day.rest:
            new = self._restarted(old.orders, route_id)
        else:
            freed = [replace(s, vehicle="") for s in old.orders.values() if s.vehicle == route_id]
            new = old.with_routes({vehicle: LiveRoute([])})
            if freed:
                new = self._with_orders(new, freed)
                keys = (stop.key for stop in freed if stop.key in old.numbers)
                new = swapped(new, {old.numbers[key]: new.numbers.get(key) for key in keys})
            new = replace(new, locks=replace(old.locks, out=old.locks.out | {route_id}))
        loose = set(new.numbers.values()) - new.on_routes.keys()
        self._history.note(f"Take vehicle {route_id} out", fitted(new, loose, None, True).decisions)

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
        self._history.note("Improve", improved(self._now, StopRule(seconds)).decisions)

    @property
    def _now(self) -> Decisions:
        return self._history.now

    def _set_locks(self, verb: str, names: Sequence[str], route_id: str | None) -> None:
        old, routes = self._now, [] if route_id is None else [route_id]
        if not (names or routes):
            raise InputError("Name a stop, or give a route_id.")
        for name in routes:
            vehicle_named(old, name)
        how = frozenset.union if verb == "Lock" else frozenset.difference
        stops = how(old.locks.stops, keys_named(self._now, names))
        locks = replace(old.locks, stops=stops, routes=how(old.locks.routes, routes))
        words = ", ".join([*names, *(f"route {name}" for name in routes)])
        self._history.note(f"{verb} {words}", replace(old, locks=locks))

    def _refuse_done(self, keys: Sequence[str], verb: str) -> None:
        if (rest := self._now.day.rest) and keys and all(map(rest.is_done, keys)):
            raise InputError(f"Stop {keys[0]} cannot be {verb}. Its call has been made.")

    def _as_changed(self, new: Stop, old: Stop) -> Stop:
        return new

    def _new(self, order: Stop | Sequence[Stop]) -> list[Stop]:
        stops = self._checked(order)
        for key in (stop.key for stop in stops if stop.key in self._now.orders):
            raise InputError(f'The plan has a stop "{key}" already. Use change, or another id.')
        return stops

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
        gone = self._now.out | {out} if out else self._now.out
        return restarted(replace(self._now, orders=orders), self.plan().routes, gone)


def _listed(names: str | Sequence[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)
