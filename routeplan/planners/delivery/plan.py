"""Home delivery: rounds from a depot, in which order and heading are chosen together."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from itertools import count, islice
from typing import Any

from routeplan.activities import stops_of
from routeplan.clock import to_ms
from routeplan.errors import InputError
from routeplan.model import (
    MAX_IN_A_TABLE,
    Location,
    Matrix,
    Midday,
    Place,
    Plan,
    Rounds,
    Stop,
    Unserved,
    Vehicle,
    in_list_order,
)
from routeplan.network.graph import Graph
from routeplan.planners.delivery.by_parts import reasons_by_parts, solved_by_parts
from routeplan.planners.delivery.changes import changes_of
from routeplan.planners.delivery.dividing import is_divided
from routeplan.planners.delivery.earlier_plan import earlier_routes, repair_earlier
from routeplan.planners.delivery.load_units import in_units_of
from routeplan.planners.delivery.midday import RestOfDay
from routeplan.planners.delivery.options import DeliveryOptions, vehicles_of
from routeplan.planners.delivery.splitting import split_orders
from routeplan.planners.shared.assumptions import say_assumptions
from routeplan.planners.shared.stops import check_stops
from routeplan.planners.vrp.costs import TracedRoute, cost_facts
from routeplan.planners.vrp.fixed_order import with_ways_home
from routeplan.planners.vrp.instance import Instance
from routeplan.planners.vrp.on_matrix import instance_on_matrix
from routeplan.planners.vrp.on_roads import instance_on_roads
from routeplan.planners.vrp.reasons import (
    hopeless_stops,
    is_on_time_alone,
    why_left_out,
    worth_trying,
)
from routeplan.planners.vrp.requests import as_listed, paired
from routeplan.planners.vrp.search.solve import StopRule
from routeplan.planners.vrp.solver import TourSolver
from routeplan.progress import Progress, silent
from routeplan.runtime.workers import Workers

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
    options = in_units_of(stops, options or DeliveryOptions())
    names = [route.id for route in midday.routes] if midday else list(start_from or ())
    stops, fleet = requests_and_fleet(stops, depot, options, names)
    if not midday:
        instance = instance_on_roads(graph, stops, fleet, depot, options, options.terms, progress)
        return _plan("deliver", instance, stops, depot, options, start_from, keep_order)
    if start_from:
        raise InputError("Give start_from or midday, and not both.")
    if len(stops) > MAX_IN_A_TABLE:
        raise InputError(f"Planning again at mid-day takes up to {MAX_IN_A_TABLE:,} stops.")
    rest = RestOfDay(graph, stops, fleet, options, midday, may_divide=True)
    terms = replace(options.terms, change_ms=to_ms(options.change_cost * 60))
    instance = instance_on_roads(graph, rest.stops, rest.fleet, depot, options, terms, progress)
    plan = _plan("deliver", instance, rest.stops, depot, options, rest.rounds, keep_order, True)
    plan = rest.joined(plan)
    return replace(plan, tables={"changes": changes_of(midday.routes, plan)})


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
    return _plan("solve", instance, stops, depot, options, start_from, keep_order)


def requests_and_fleet(
    stops: Sequence[Stop], depot: Place | None, options: DeliveryOptions, rounds: Sequence[str] = ()
) -> tuple[list[Stop], list[Vehicle]]:
    """The stops with their shipments paired, and split if that is asked for."""
    check_stops(stops)
    fleet = _fleet(options, depot, stops := paired(stops), rounds)
    if options.split:
        stops = split_orders(stops, fleet)
        fleet = _fleet(options, depot, stops, rounds)
    return stops, fleet


def _fleet(
    options: DeliveryOptions, depot: Place | None, stops: Sequence[Stop], rounds: Sequence[str]
) -> list[Vehicle]:
    """Vehicles that are all alike are named for an earlier plan's routes, and then numbered."""
    if depot is None and not options.fleet:
        raise InputError("Give a depot, or a fleet whose vehicles have starts.")
    if options.is_fleet_open and any(stop.vehicle for stop in stops):
        raise InputError(
            "Some stops are pinned to a vehicle, so give --fleet or --vehicles. To ignore the "
            "column, add --column vehicle=."
        )
    numbers = (str(number) for number in count(1) if str(number) not in rounds)
    size = options.vehicles or max(len(stops), 1) + len(rounds)
    return vehicles_of(options, depot, stops, [*rounds, *islice(numbers, size)][:size])


def _plan(
    command: str,
    instance: Instance,
    stops: Sequence[Stop],
    depot: Place | None,
    options: DeliveryOptions,
    start_from: Rounds | None,
    keep_order: bool,
    is_midday: bool = False,
) -> Plan:
    by_parts = not is_midday and is_divided(instance, options)
    verdicts = [] if by_parts else hopeless_stops(instance)
    possible = worth_trying(instance, verdicts)
    hopeless = set(range(len(verdicts))) - set(possible)
    earlier, figures = earlier_routes(instance, start_from or {})
    start = {
        v: repair_earlier(instance, v, evaluated, hopeless) for v, evaluated in earlier.items()
    }
    fixed = {stop for own in start.values() for stop in stops_of(own) if keep_order}
    facts: dict[str, Any] = {} if start_from is None else {"start": figures}
    with Workers(options.jobs, options.scheduler) as workers:
        stop_rule = StopRule(options.time_limit_s)
        solver = TourSolver(instance, start, stop_rule, options.seed, possible, workers, fixed)
        if by_parts:
            solution, safety_cost = solved_by_parts(solver)
        else:
            solution, safety_cost = solver.solve(), None
            if (options.on_time_pct or options.margin_s) and not solution.interrupted:
                safety_cost = solver.price_of_safety(solution.traced)
    facts |= {"safety_cost": safety_cost} if safety_cost else {}
    traced = with_ways_home(instance, solution.traced)
    if options.soft_windows and options.is_fleet_open:
        _suggest_more_vehicles(instance, traced)
    if instance.graph:
        has_windows = any(stop.windows for stop in stops)
        say_assumptions(instance.graph, options, [each.route for each in traced], has_windows)

    served = {stop for each in traced for stop in stops_of(each.activities)}
    vehicles = "1 vehicle" if len(instance.fleet) == 1 else f"{len(instance.fleet)} vehicles"
    no_room = (
        f"It can be served alone, but does not fit in this plan with {vehicles}. Add a vehicle, or "
        "allow more load or time."
    )
    if by_parts or solution.interrupted:
        no_room += " A longer search may find room too."
    left_out = [number for number in range(len(instance.stops)) if number not in served]
    reasons = (why_left_out(instance, number, verdicts[number]) for number in left_out)
    unserved = [
        reason or Unserved(instance.stops[number], "no_room", no_room)
        for number, reason in zip(
            left_out, reasons_by_parts(instance, left_out) if by_parts else reasons, strict=True
        )
    ]
    facts = {"exact": solution.exact, "interrupted": solution.interrupted} | facts
    return Plan(
        command=command,
        options=options.described(depot),
        routes=as_listed([each.route for each in traced], stops),
        unserved=in_list_order([*instance.unplaced, *unserved], stops),
        facts=facts | cost_facts(instance, traced),
    )


def _suggest_more_vehicles(instance: Instance, traced: Sequence[TracedRoute]) -> None:
    """The fewest vehicles outrank any lateness, which a user may not expect."""
    late = {visit.stop.key for each in traced for visit in each.route.visits if visit.late_s}
    avoidable = sum(
        is_on_time_alone(instance, number)
        for number, stop in enumerate(instance.stops)
        if stop.key in late
    )
    if avoidable:
        log.warning(
            "This plan has as few vehicles as can be, and more would be on time at %d of its late "
            "stops. Allow them with --vehicles %d or more, or leave out --soft-windows.",
            avoidable, len(traced) + 1,
        )  # fmt: skip
