"""Home delivery: rounds from a depot, in which order and heading are chosen together."""

import logging
from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from routeplan.errors import InputError
from routeplan.model import (
    Location,
    Matrix,
    Midday,
    Place,
    Plan,
    Rounds,
    Stop,
    StoredRounds,
    Vehicle,
    order_of,
)
from routeplan.network.graph import Graph
from routeplan.planners.delivery.binding import binding_facts
from routeplan.planners.delivery.changes import changes_of
from routeplan.planners.delivery.live.day import DeliveryDay, day_on_roads, named_fleet
from routeplan.planners.delivery.live.decisions import Decisions, from_rounds, undecided
from routeplan.planners.delivery.live.replanning import Searched, explained, fitted, improved
from routeplan.planners.delivery.load_units import in_units_of
from routeplan.planners.delivery.options import DeliveryOptions, no_start
from routeplan.planners.delivery.promises import with_promises, without_costly_promises
from routeplan.planners.delivery.splitting import split_orders
from routeplan.planners.shared.assumptions import say_tour_assumptions
from routeplan.planners.shared.stops import check_stops
from routeplan.planners.vrp.costs import cost_facts
from routeplan.planners.vrp.on_matrix import instance_on_matrix
from routeplan.planners.vrp.reasons import is_on_time_alone
from routeplan.planners.vrp.requests import paired
from routeplan.planners.vrp.search.solve import StopRule
from routeplan.planners.vrp.usual import double_booking, usual_facts, with_drivers_checked
from routeplan.progress import Progress, silent
from routeplan.schedule import visits_made

log = logging.getLogger(__name__)


def deliver(
    graph: Graph,
    stops: Sequence[Stop],
    depot: Location | None,
    options: DeliveryOptions | None = None,
    *,
    start_from: Rounds | None = None,
    keep_order: bool = False,
    midday: Midday | None = None,
    progress: Progress = silent,
) -> Plan:
    """Serve as many stops as the rules allow, at least cost, and list the rest with reasons.

    `start_from` is an earlier plan to improve: each route's stop ids in order. With `keep_order`
    its stops stay as they are, and only new ones are fitted in. `midday` takes its place, to plan
    the rest of a day that has begun. Ctrl-C during the search returns the best plan so far.
    """
    return prepared(graph, stops, depot, options, start_from, keep_order, midday, progress).plan()


class Delivery(NamedTuple):
    """A day that is on the roads, and ready to be searched."""

    day: DeliveryDay
    stops: Sequence[Stop]
    start_from: Rounds | None
    keep_order: bool
    midday: Midday | None
    again: Callable[[Midday], "Delivery"] | None  # the same day with fewer promises

    def watched(self, progress: Progress) -> "Delivery":
        """A copy, which takes its tables with it when it goes."""
        day = copy(self.day)
        day.instance = replace(day.instance, progress=progress)
        return self._replace(day=day)

    def plan(self) -> Plan:
        day, stops, start_from, keep_order, midday, again = self
        if midday:
            plan = _finished("deliver", _planned_again(day, stops, midday, keep_order))
            if again and (eased := without_costly_promises(plan, midday)):
                return again(eased).plan()
            return replace(plan, tables={**plan.tables, "changes": changes_of(midday.routes, plan)})
        plan = _finished("deliver", _planned(day, stops, start_from, keep_order))
        binding = binding_facts(plan, day.instance.fleet, day.options)
        return replace(plan, facts={**plan.facts, **binding})


def prepared(
    graph: Graph,
    stops: Sequence[Stop],
    depot: Location | None,
    options: DeliveryOptions | None,
    start_from: Rounds | None,
    keep_order: bool,
    midday: Midday | None,
    progress: Progress,
) -> Delivery:
    given, again = (graph, stops, depot, options, start_from, keep_order), None
    options = in_units_of(stops, options or DeliveryOptions())
    names = [route.id for route in midday.routes] if midday else list(start_from or ())
    stops, fleet = requests_and_fleet(stops, depot, options, names)
    if midday and start_from:
        raise InputError("Give start_from or midday, and not both.")
    if any(stop.frequency or stop.days or stop.date or stop.last_date for stop in stops):
        log.warning("deliver plans one day, and heeds no stop's own days. Use plan_days for those.")
    if clash := double_booking(fleet):
        log.warning("%s", clash)
    if options.usual_cost and start_from:
        stops = _with_usual_drivers(stops, fleet, start_from)
    if midday and midday.promised:
        stops = with_promises(stops, midday, options.parking_s)
        again = partial(prepared, *given, progress=progress)
    day = day_on_roads(graph, stops, fleet, depot, options, midday, progress, may_divide=True)
    return Delivery(day, stops, start_from, keep_order, midday, again)


def solve(
    matrix: Matrix,
    stops: Sequence[Stop],
    depot: str | None,
    options: DeliveryOptions | None = None,
    *,
    start_from: Rounds | None = None,
    keep_order: bool = False,
    progress: Progress = silent,
) -> Plan:
    """As `deliver`, on the times and distances of a matrix, with no map.

    Each stop is the row whose id is its key. The depot, and vehicles' starts and ends, are ids too.
    """
    options = in_units_of(stops, options or DeliveryOptions())
    if options.kerb != "any" or any(stop.kerb not in ("", "any") for stop in stops):
        log.warning("A matrix has no sides of the road, so the kerb has no effect.")
    if any(vehicle.profile for vehicle in options.fleet):
        raise InputError("A matrix is one for all vehicles, so they cannot have profiles.")
    if options.speeds or options.date:
        raise InputError("A matrix has its own times, so speeds and a date cannot apply to it.")
    places = (at for vehicle in options.fleet for at in (vehicle.start, vehicle.end))
    for name in (depot, *places, *(stop.id for stop in stops)):
        if not isinstance(name, str | None):
            raise InputError(f"On a matrix, a place is the id of a row, as text. {name!r} is not.")
    if options.split:
        raise InputError("Each stop of a matrix is one row, so it cannot be split.")
    stops, fleet = requests_and_fleet(stops, depot, options, list(start_from or ()))
    instance = instance_on_matrix(matrix, stops, fleet, depot, options.terms, progress)
    day = DeliveryDay(instance, fleet, depot, options)
    return _finished("solve", _planned(day, stops, start_from, keep_order))


def requests_and_fleet(
    stops: Sequence[Stop], depot: Place | None, options: DeliveryOptions, rounds: Sequence[str] = ()
) -> tuple[list[Stop], list[Vehicle]]:
    """The stops with their shipments paired, and split if that is asked for."""
    check_stops(stops)
    fleet = _fleet(options, depot, stops := paired(stops), rounds)
    if options.split:
        stops = split_orders(stops, fleet)
        fleet = _fleet(options, depot, stops, rounds)
    drivers = () if options.is_fleet_open else {v.driver_name for v in options.fleet or fleet}
    stops = with_drivers_checked(stops, {*drivers, *rounds} if drivers else (), options.usual_cost)
    return stops, fleet


def _with_usual_drivers(stops: list[Stop], fleet: list[Vehicle], rounds: Rounds) -> list[Stop]:
    """A customer who has none on record gets the driver of its earlier round."""
    customer_of = {stop.key: stop.customer_key for stop in stops}
    usual = {customer_of.get(k or ""): v.driver_name for v in fleet for k in rounds.get(v.name, ())}
    return [replace(s, usual_driver=s.usual_driver or usual.get(s.customer_key, "")) for s in stops]


def _fleet(
    options: DeliveryOptions, depot: Place | None, stops: Sequence[Stop], rounds: Sequence[str]
) -> list[Vehicle]:
    """As `named_fleet`, once each vehicle is known to have a start and the pins can be kept."""
    if depot is None and not options.fleet:
        raise InputError("Give a depot, or a fleet whose vehicles have starts.")
    for vehicle in (own for own in options.fleet if not (own.start or depot)):
        raise no_start(vehicle)
    if options.is_fleet_open and any(stop.vehicle for stop in stops):
        raise InputError(
            "Some stops are pinned to a vehicle, so give --fleet or --vehicles. To ignore the "
            "column, add --column vehicle=."
        )
    return named_fleet(options, depot, stops, rounds)


def _planned(
    day: DeliveryDay, stops: Sequence[Stop], rounds: Rounds | None, keep_order: bool
) -> Searched:
    """From nothing, or from an earlier plan's rounds. Its locks were for that plan alone."""
    stop_rule = StopRule(day.options.time_limit_s)
    if rounds is None:
        return improved(undecided(day, stops), stop_rule)
    kept, lost = StoredRounds(), []
    if isinstance(rounds, StoredRounds):
        kept.routes, kept.floating = rounds.routes, rounds.floating
    for name, keys in rounds.items():
        if name in day.vehicle_of:
            kept[name] = keys
        # A round that has lost its vehicle is measured in the first one.
        elif (alone := from_rounds(day, stops, {day.instance.fleet[0].name: keys})).routes:
            lost.append((0, day.route(0, alone.routes[0])))
            log.warning(
                'Route "%s" of the earlier plan has no vehicle now. Stops placed afresh: %d.',
                name, len(lost[-1][1].visits),
            )  # fmt: skip
    earlier = from_rounds(day, stops, kept)
    routes = [*((v, day.route(v, live)) for v, live in earlier.routes.items()), *lost]
    summary = Plan(command="", options={}, routes=tuple(r for _, r in routes), unserved=()).summary
    summary |= cost_facts(day.instance, routes)
    names = "routes", "served", "distance_m", "drive_s", "duration_s", "cost", "objective", "money"
    figures = {name: summary[name] for name in names if name in summary}
    decisions, facts = improved(earlier, stop_rule, earlier.on_routes if keep_order else ())
    return Searched(decisions, facts | {"start": figures})


def _planned_again(
    day: DeliveryDay, stops: Sequence[Stop], midday: Midday, keep_order: bool
) -> Searched:
    """Only the routes that something has happened to are opened, and with no news none is."""
    rounds = StoredRounds({r.id: order_of(r) for r in midday.routes if r.id in day.vehicle_of})
    old = from_rounds(day, stops, rounds)
    changed = {vehicle for vehicle, live in old.routes.items() if not live.route}
    routed = old.on_routes
    known = frozenset[str]().union(*(r._record.left_out for r in midday.routes if r._record))
    unrouted = day.digests([number for number in old.numbers.values() if number not in routed])
    loose = {number for number, digest in unrouted.items() if digest not in known}
    loose |= set() if keep_order else {n for n, vehicle in routed.items() if vehicle in changed}
    if not (loose or changed):
        return explained(old)
    return fitted(old, loose, day.options.time_limit_s, may_move=not keep_order)


def _finished(command: str, searched: Searched) -> Plan:
    decisions, plan = searched.decisions, searched.decisions.plan(command, searched.facts)
    graph, options = decisions.day.instance.graph, decisions.day.options
    if options.usual_cost:
        orders = decisions.orders  # a call that has been made lacks what was settled since
        made = ((orders.get(v.stop.key, v.stop), driver) for _, driver, v in visits_made(plan))
        kept = usual_facts(made)
        plan = replace(plan, facts={**plan.facts, "usual": kept | plan.facts.get("usual", {})})
    if options.soft_windows and options.is_fleet_open:
        _suggest_more_vehicles(decisions, plan)
    if graph:
        say_tour_assumptions(
            graph, options, plan.routes, plan._orders, options.fleet, options.balance
        )
    return plan


def _suggest_more_vehicles(decisions: Decisions, plan: Plan) -> None:
    """The fewest vehicles outrank any lateness, which a user may not expect."""
    late = {visit.stop.key for route in plan.routes for visit in route.visits if visit.late_s}
    numbers = (number for key, number in decisions.numbers.items() if key in late)
    if avoidable := sum(is_on_time_alone(decisions.day.instance, number) for number in numbers):
        log.warning(
            "This plan has as few vehicles as can be, and more would be on time at %d of its late "
            "stops. Allow them with --vehicles %d or more, or leave out --soft-windows.",
            avoidable, len(plan.routes) + 1,
        )  # fmt: skip
