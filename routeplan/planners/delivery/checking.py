"""`check`: time a plan that someone made, in its order, and list every rule that it breaks."""

from collections.abc import Sequence

from routeplan.activities import RELOAD, START, VISIT, Activity
from routeplan.errors import InputError, did_you_mean
from routeplan.model import (
    Location,
    Midday,
    Plan,
    Rounds,
    Sheet,
    Stop,
    Unserved,
    Vehicle,
    in_list_order,
)
from routeplan.network.graph import Graph
from routeplan.planners.delivery.load_units import in_units_of
from routeplan.planners.delivery.midday import RestOfDay
from routeplan.planners.delivery.options import DeliveryOptions, vehicles_of
from routeplan.planners.shared.assumptions import say_assumptions
from routeplan.planners.vrp.costs import cost_facts
from routeplan.planners.vrp.evaluate.cargo import Leg, loads_along, overloads
from routeplan.planners.vrp.evaluate.constraints import Breach
from routeplan.planners.vrp.fixed_order import (
    EvaluatedRoute,
    passable_route,
    trace_best,
    with_ways_home,
)
from routeplan.planners.vrp.instance import Instance
from routeplan.planners.vrp.on_roads import instance_on_roads
from routeplan.planners.vrp.requests import as_listed, paired, requests_of
from routeplan.progress import Progress, silent


def check(
    graph: Graph,
    stops: Sequence[Stop],
    rounds: Rounds,
    depot: Location | None,
    options: DeliveryOptions | None = None,
    *,
    midday: Midday | None = None,
    progress: Progress = silent,
) -> Plan:
    """Keep each route's order, choose the best headings, and trace the roads.

    `rounds` gives each route's stop keys in order, with None for a reload. The plan's table
    `broken` lists the rules broken. With `midday`, only the rest of the day is timed and judged.
    """
    options = in_units_of(stops, options or DeliveryOptions())
    stops = paired(_without_lone_pickups(stops, midday) if midday else stops)
    names = [route.id for route in midday.routes] if midday else []
    fleet = vehicles_of(options, depot, stops, list(dict.fromkeys([*rounds, *names])) or ["1"])
    if not midday:
        return _checked(graph, stops, fleet, rounds, depot, options, progress)
    rest = RestOfDay(graph, stops, fleet, options, midday)
    rounds = {name: order for name, order in rest.translated(rounds).items() if any(order)}
    return rest.joined(_checked(graph, rest.stops, rest.fleet, rounds, depot, options, progress))


def _without_lone_pickups(stops: Sequence[Stop], midday: Midday) -> list[Stop]:
    """A mid-day plan keeps a pick-up that was made, even if its drop-off has been left out."""
    done = {visit.stop.key for route in midday.routes for visit in route.visits if visit.is_done}
    pairs = zip(stops, requests_of(stops), strict=True)
    return [s for s, own in pairs if not (s.event and len(own.stops) == 1 and s.key in done)]


def _checked(
    graph: Graph,
    stops: Sequence[Stop],
    fleet: Sequence[Vehicle],
    rounds: Rounds,
    depot: Location | None,
    options: DeliveryOptions,
    progress: Progress,
) -> Plan:
    instance = instance_on_roads(graph, stops, fleet, depot, options, options.terms, progress)
    evaluated_routes = routes_of(instance, rounds, progress)
    traced = [trace_best(instance, v, evaluated) for v, evaluated in evaluated_routes.items()]
    traced = with_ways_home(instance, traced)
    routes = [each.route for each in traced]
    broken = [(each.route.id, breach) for each in traced for breach in each.evaluation.breaches]
    if options.vehicles and len(routes) > options.vehicles:
        detail = f"There are {len(routes)} routes, and {options.vehicles} vehicles."
        broken.append(("", Breach("vehicles", None, detail)))

    route_of = {name: route for route, order in rounds.items() for name in order}
    for each in instance.unplaced:
        if each.reason == "closed" and each.stop.key in route_of:
            broken.append((route_of[each.stop.key], Breach("closed", each.stop, each.detail)))

    say_assumptions(graph, options, routes, any(stop.windows for stop in stops))
    served = {visit.stop.key for route in routes for visit in route.visits}
    unserved = [
        Unserved(stop, "unreachable", "No legal route passes it at its place in the order.")
        if stop.key in route_of
        else Unserved(stop, "not_assigned", "It is on no route. Fill in its route and seq.")
        for stop in instance.stops
        if stop.key not in served
    ]
    rows = ((name, b.stop.key if b.stop else "", b.rule, b.detail) for name, b in broken)
    return Plan(
        command="check",
        options=options.described(depot),
        routes=as_listed(routes, stops),
        unserved=in_list_order([*instance.unplaced, *unserved], stops),
        facts={"broken": len(broken), **cost_facts(instance, traced)},
        tables={"broken": Sheet.of("route id rule detail", rows)},
    )


def routes_of(
    instance: Instance, rounds: Rounds, progress: Progress = silent
) -> dict[int, EvaluatedRoute]:
    """Each round's best headings, by its vehicle."""
    vehicle_of = {vehicle.name: number for number, vehicle in enumerate(instance.fleet)}
    evaluated_routes = {}
    for done, (name, order) in enumerate(orders_of(instance, rounds).items(), 1):
        if name not in vehicle_of:
            raise InputError(
                f'The route "{name}" is no vehicle of the fleet. {did_you_mean(name, vehicle_of)}'
            )
        if evaluated := route_of(instance, vehicle_of[name], order):
            evaluated_routes[vehicle_of[name]] = evaluated
        progress("Tracing", done / len(rounds))
    return evaluated_routes


def orders_of(instance: Instance, rounds: Rounds) -> dict[str, list[Activity]]:
    """With each stop used once. Stops off the roads are passed over."""
    unused = {stop.key: Activity(VISIT, number) for number, stop in enumerate(instance.stops)}
    return {
        name: [
            Activity(RELOAD) if key is None else unused.pop(key)
            for key in keys
            if key is None or key in unused
        ]
        for name, keys in rounds.items()
    }


def route_of(instance: Instance, vehicle: int, order: list[Activity]) -> EvaluatedRoute | None:
    return passable_route(instance, vehicle, _with_reloads(instance, vehicle, order))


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
