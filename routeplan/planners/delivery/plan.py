"""Home delivery: rounds from a depot, in which order and heading are chosen together."""

from collections.abc import Sequence
from itertools import count, islice
from typing import Any

from routeplan.errors import InputError
from routeplan.model import Location, Plan, Rounds, Route, Stop, Unserved, in_list_order
from routeplan.network.graph import Graph
from routeplan.planners.delivery.checking import courses_of, lateness
from routeplan.planners.delivery.earlier_plan import figures_of, mended, renamed
from routeplan.planners.delivery.options import DeliveryOptions, vehicles_of
from routeplan.planners.shared.stops import check_stops
from routeplan.planners.vrp.encoding import encode, halts_of, order_of
from routeplan.planners.vrp.fixed_order import Course, best_course, examined
from routeplan.planners.vrp.instance import Halt, Instance, instance_on_roads
from routeplan.planners.vrp.reasons import hopeless_stops
from routeplan.planners.vrp.search.problem import VEHICLE_COST, pricing_work
from routeplan.planners.vrp.search.solve import Solution, solve
from routeplan.progress import Progress, silent
from routeplan.runtime.workers import Workers

BALANCE_SOFTNESS = 0.15
"""Under `balance`, work this share of a route's driving over the mean costs double."""


def deliver(
    graph: Graph,
    stops: Sequence[Stop],
    depot: Location | None,
    options: DeliveryOptions | None = None,
    *,
    start_from: Rounds | None = None,
    keep_order: bool = False,
    progress: Progress = silent,
) -> Plan:
    """Serve as many stops as the rules allow, at least cost, and list the rest with reasons.

    `start_from` is an earlier plan to improve: each route's stop ids in order. With `keep_order`
    its stops stay as they are, and only new ones are fitted in. Ctrl-C during the search returns
    the best plan so far.
    """
    options, rounds = options or DeliveryOptions(), start_from or {}
    if not (depot or options.fleet):
        raise InputError("Give a depot, or a fleet whose vehicles have starts.")
    check_stops(stops)
    fleet = vehicles_of(options, depot, stops, _names(options, stops, rounds))
    instance = instance_on_roads(graph, stops, fleet, depot, options, options.terms, progress)
    verdicts = hopeless_stops(instance)
    possible = [number for number, verdict in enumerate(verdicts) if verdict is None]
    known = {vehicle.name for vehicle in fleet}
    earlier = courses_of(
        instance, {n: ids for n, ids in rounds.items() if n in known or options.fleet}
    )
    start = {v: mended(instance, v, course, set(possible)) for v, course in earlier.items()}
    with Workers(options.jobs, options.scheduler) as workers:
        solution = _search(instance, options, possible, start, keep_order, workers)

    used = {
        v: halts_of(instance, possible, v, order)
        for v, order in enumerate(solution.orders)
        if order
    }
    keeps_names = keep_order or bool(options.fleet) or any(stop.vehicle for stop in stops)
    names = {v: fleet[v].name for v in used} if keeps_names else renamed(instance, used, earlier)
    routes = [_route(instance, vehicle, used[vehicle], name) for vehicle, name in names.items()]
    served = {halt.stop for halts in used.values() for halt in halts}
    no_room = (
        f"It can be served alone, but does not fit in this plan with {len(fleet)} "
        f"vehicle{'s' * (len(fleet) > 1)}. Add a vehicle, or allow more load or time."
    )
    unserved = [
        Unserved(instance.stops[n], "no_room", no_room) for n in possible if n not in served
    ]
    facts: dict[str, Any] = {"exact": solution.exact, "interrupted": solution.interrupted}
    if start_from is not None:
        facts["start"] = figures_of(instance, earlier)
    return Plan(
        command="deliver",
        options=options.described(depot),
        routes=tuple(routes),
        unserved=in_list_order([*instance.unplaced, *filter(None, verdicts), *unserved], stops),
        facts=facts | lateness(routes, options),
    )


def _names(options: DeliveryOptions, stops: Sequence[Stop], rounds: Rounds) -> list[str]:
    """For vehicles that are all alike: an earlier plan's routes, then numbers."""
    if not (options.vehicles or options.fleet) and any(stop.vehicle for stop in stops):
        raise InputError(
            "Some stops are pinned to a vehicle, so give --fleet or --vehicles. To ignore the "
            "column, add --column vehicle=."
        )
    numbers = (str(number) for number in count(1) if str(number) not in rounds)
    size = options.vehicles or max(len(stops), len(rounds), 1)
    return [*rounds, *islice(numbers, size)][:size]


def _search(
    instance: Instance,
    options: DeliveryOptions,
    possible: list[int],
    start: dict[int, list[Halt]],
    keep_order: bool,
    workers: Workers,
) -> Solution:
    problem, rules = encode(instance, possible, options.late_cost if options.soft_windows else None)
    orders = [
        order_of(possible, start.get(vehicle, [])) for vehicle in range(max(start, default=-1) + 1)
    ]
    if keep_order:
        problem.stops["is_fixed"][[stop for order in orders for stop, _ in order]] = 1
        rules = rules and rules._replace(may_swap=False)
    if not (options.vehicles or options.fleet):
        problem.vehicles["fixed_cost"] = VEHICLE_COST
    seconds = options.time_limit_s and options.time_limit_s / (1 + options.balance)
    settings: dict[str, Any] = {"seed": options.seed, "time_limit_s": seconds, "workers": workers}
    effort = 0.3 if options.balance else 1
    solution = solve(
        problem, rules, start=orders, effort=effort, progress=instance.progress, **settings
    )
    if not options.balance or solution.interrupted or not any(solution.orders):
        return solution

    # The first plan gives the size of the fleet, if that was open, and the scale of the driving.
    orders, vehicles = solution.orders, problem.vehicles
    if not (options.vehicles or options.fleet):
        orders = list(filter(None, orders))
        vehicles, rules = (
            vehicles[: len(orders)].copy(),
            rules and rules.only(slice(None), slice(len(orders))),
        )
    vehicles["fixed_cost"] = -VEHICLE_COST  # so that every one is used
    steps = (
        examined(instance, v, halts_of(instance, possible, v, o)).verdict.steps
        for v, o in enumerate(orders)
        if o
    )
    driving_ms = sum(step.drive for each in steps for step in each) / len(vehicles)
    problem = pricing_work(
        problem._replace(vehicles=vehicles), BALANCE_SOFTNESS * max(driving_ms, 60_000)
    )
    return solve(problem, rules, start=orders, effort=0.7, progress=instance.progress, **settings)


def _route(instance: Instance, vehicle: int, halts: list[Halt], name: str) -> Route:
    """In the headings that `check` would choose for this order, unless the search's are better."""
    again = best_course(instance, vehicle, [halt.stop for halt in halts])
    if isinstance(again, Course) and again.rank <= examined(instance, vehicle, halts).rank:
        halts = again.halts
    route, breaches = instance.route(vehicle, halts, name)
    if breaches:
        raise AssertionError(f"The search broke a rule on route {name}: {breaches[0].detail}")
    return route
