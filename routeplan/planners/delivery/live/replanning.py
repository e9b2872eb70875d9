"""Searching on from a plan's decisions: for the whole of it, or only where something has
changed."""

import logging
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from routeplan.activities import Activity, stops_of
from routeplan.model import Unserved
from routeplan.planners.delivery.by_parts import reasons_by_parts, solved_by_parts
from routeplan.planners.delivery.dividing import is_divided
from routeplan.planners.delivery.live.day import LiveRoute
from routeplan.planners.delivery.live.decisions import Decisions
from routeplan.planners.delivery.live.placing import at_best_place
from routeplan.planners.vrp.costs import cost_facts
from routeplan.planners.vrp.fixed_order import (
    EvaluatedRoute,
    evaluate_on_roads,
    passable_route,
    without_a_culprit,
)
from routeplan.planners.vrp.initial_state import initial_state
from routeplan.planners.vrp.noise import noise_facts
from routeplan.planners.vrp.reasons import hopeless_stops, is_worth_a_try, why_left_out
from routeplan.planners.vrp.search.run import FIRST_TEMPERATURE
from routeplan.planners.vrp.search.solve import StopRule
from routeplan.planners.vrp.solver import Solution, TourSolver
from routeplan.planners.vrp.usual import FREE_SHARE, FREE_TEMPERATURE, price_of_usual
from routeplan.runtime.workers import Workers
from routeplan.wording import counted

log = logging.getLogger(__name__)

FITTING_ITERATIONS, ITERATIONS_A_LOOSE_STOP = 400, 15
"""Where the other stops stay as they are, effort follows the stops that are to be placed."""
MAKING_ROOM_TEMPERATURE = 0.1


class Searched(NamedTuple):
    decisions: Decisions
    facts: dict[str, Any]


def improved(old: Decisions, stop_rule: StopRule, fixed: Collection[int] = ()) -> Searched:
    """The whole plan, but for its locks and the `fixed` stops. It never gives a worse one."""
    new, facts = _searched(old, stop_rule, fixed)
    new = _with_goods_delivered(new, old)
    if (
        old.on_routes
        and not any(_breaches(old, v) for v in old.routes)
        and _rank(old) <= _rank(new)
    ):
        return Searched(replace(old, reasons=_reasons_for(old, new)), facts)
    return Searched(new, facts)


def fitted(
    old: Decisions, loose: Collection[int], seconds: float | None, may_move: bool
) -> Searched:
    """Place the `loose` stops, and those on no route, while the others stay. Only if some then find
    no room, and the others `may_move`, is more of the plan opened."""
    fixed = old.on_routes.keys() - set(loose)
    iterations = FITTING_ITERATIONS + ITERATIONS_A_LOOSE_STOP * len(loose)
    stop_rule = StopRule(seconds and seconds / 2, iterations=iterations)
    new, facts = _searched(old, stop_rule, fixed, keeps_routes=True)
    lacking = (new.reasons.get(key) for key, number in new.numbers.items() if number in loose)
    is_crowded = any(own and own.reason == "no_room" for own in lacking)
    if may_move and fixed and is_crowded and not facts["interrupted"]:
        wider, facts = _searched(new, stop_rule, (), True, MAKING_ROOM_TEMPERATURE)
        new = wider if _unserved(wider) < _unserved(new) else new
    return Searched(_with_goods_delivered(new, old), facts)


def explained(old: Decisions) -> Searched:
    """As it is, with the reason for each stop that is on no route."""
    locked = replace(old, locks=replace(old.locks, routes=frozenset(old.day.vehicle_of)))
    new, facts = _searched(locked, StopRule(), ())
    return Searched(replace(new, locks=old.locks), facts)


def _searched(
    old: Decisions,
    stop_rule: StopRule,
    fixed: Collection[int],
    keeps_routes: bool = False,
    temperature: float = FIRST_TEMPERATURE,
) -> Searched:
    """With `keeps_routes`, one that comes back in the order that it had is not timed again."""
    day, locks, options = old.day, old.locks, old.day.options
    instance, frozen = day.instance, _frozen(old)
    held = {stop for stop, vehicle in old.on_routes.items() if vehicle in frozen}
    stops = sorted(set(old.numbers.values()) - held)
    vehicles = [v for v in range(len(instance.fleet)) if v not in frozen]
    is_whole = len(stops) == len(instance.stops) and not (frozen or day.rest)
    by_parts = is_whole and is_divided(instance, options)
    is_sound = {at for at, v in enumerate(vehicles) if v in old.routes and not _breaches(old, v)}
    placed = {stop for at in is_sound for stop in stops_of(old.routes[vehicles[at]].activities)}
    doubted = [] if by_parts else [stop for stop in stops if stop not in placed]
    verdicts = dict(zip(doubted, hopeless_stops(instance, doubted), strict=True))
    hopeless = {stop for stop, own in verdicts.items() if not is_worth_a_try(instance, own)}
    start = {at: _sound_part(old, v, hopeless) for at, v in enumerate(vehicles) if v in old.routes}
    locked = {*fixed, *(old.numbers[key] for key in locks.stops if key in old.numbers)}
    locked &= {stop for own in start.values() for stop in stops_of(own)}
    facts: dict[str, Any] = {"exact": False, "interrupted": False}
    routes = {v: LiveRoute([]) for v in vehicles if v in old.routes and old.routes[v].activities}
    if vehicles:
        own = instance.with_vehicles(vehicles) if frozen else instance
        with Workers(options.jobs, options.scheduler) as workers:
            possible = [stop for stop in stops if stop not in hopeless]
            start = {at: activities for at, activities in start.items() if activities}
            kept = is_sound if keeps_routes and not by_parts else set()
            solver = TourSolver(
                own, start, stop_rule, options.seed, possible, workers, locked, kept, temperature
            )
            if temperature < FIRST_TEMPERATURE:  # it is worth tracing only if it serves more
                solver = replace(
                    solver, start=solver.rough_routes(), stop_rule=StopRule(effort=0), kept=()
                )
                if sum(len(stops_of(each)) for each in solver.start.values()) <= len(placed):
                    return Searched(old, facts)
            solution, safety_cost = solved_by_parts(solver) if by_parts else (solver.solve(), None)
            is_safe = (options.on_time_pct or options.margin_s) and not solution.interrupted
            if is_safe and not (by_parts or keeps_routes):
                safety_cost = solver.price_of_safety(solution.traced)
            has_usual = options.usual_cost and any(instance.stops[n].usual_driver for n in possible)
            is_priced = has_usual and not (by_parts or keeps_routes or solution.interrupted)
            usual = _price_of_usual(solver, solution) if is_priced else None
        facts = {"exact": solution.exact, "interrupted": solution.interrupted}
        facts |= {"safety_cost": safety_cost} if safety_cost else {}
        facts |= {"usual": usual} if usual else {}
        facts |= noise_facts(instance, solution.rivals) if is_whole and not keeps_routes else {}
        routes |= {vehicles[at]: old.routes[vehicles[at]] for at in solution.unchanged}
        routes |= {vehicles[each.vehicle]: day.from_traced(each) for each in solution.traced}
    new = old.with_routes(routes)

    at_work = counted(len(day.vehicle_of.keys() - locks.out), "vehicle")
    no_room = (
        f"It can be served alone, but does not fit in this plan with {at_work}. Add a vehicle, or "
        "allow more load or time."
    )
    if by_parts or facts["interrupted"]:
        no_room += " A longer search may find room too."
    routed = new.on_routes
    left_out = sorted((n, key) for key, n in new.numbers.items() if n not in routed)
    found = (why_left_out(instance, number, verdicts.get(number)) for number, _ in left_out)
    causes = reasons_by_parts(instance, [number for number, _ in left_out]) if by_parts else found
    reasons = {key: own for key, own in old.reasons.items() if key not in old.numbers}
    for (number, key), cause in zip(left_out, causes, strict=True):
        reasons[key] = cause or Unserved(instance.stops[number], "no_room", no_room)
    return Searched(replace(new, reasons=reasons), facts)


def _price_of_usual(solver: TourSolver, solution: Solution) -> dict[str, float]:
    routes = {each.vehicle: each.activities for each in solution.traced}
    stop_rule = solver.stop_rule.share(FREE_SHARE)
    onward = replace(solver, start=routes, stop_rule=stop_rule, temperature=FREE_TEMPERATURE)
    return price_of_usual(
        solver.instance, routes, lambda free: replace(onward, instance=free).rough_routes()
    )


def _frozen(old: Decisions) -> set[int]:
    """The vehicles that the search leaves alone: those that are locked or out; those that break a
    rule with a locked stop; and those whose day goes as planned though the rest of it, timed afresh
    from where they are, would break a rule."""
    day, names = old.day, old.locks.routes | old.locks.out
    frozen = {number for name, number in day.vehicle_of.items() if name in names}
    locked = {old.numbers.get(key) for key in old.locks.stops}
    frozen |= {v for stop, v in old.on_routes.items() if stop in locked and _breaches(old, v)}
    for vehicle, live in old.routes.items() if day.rest else ():
        if live.route and day.evaluated(vehicle, live).evaluation.breaches:
            frozen.add(vehicle)
    return frozen


def _sound_part(old: Decisions, vehicle: int, hopeless: set[int]) -> list[Activity]:
    """A route without what breaks a rule, which the search then places afresh."""
    instance, live = old.day.instance, old.routes[vehicle]
    if not (breaches := _breaches(old, vehicle)):
        return list(live.activities)
    log.warning(
        "Route %s of the earlier plan breaks a rule, so some stops are placed afresh. %s",
        instance.fleet[vehicle].name, breaches[0][2],
    )  # fmt: skip
    kept: EvaluatedRoute | None = evaluate_on_roads(
        instance, vehicle, old.day.evaluated(vehicle, live)
    )
    while kept and (kept.evaluation.breaches or hopeless.intersection(stops_of(kept.activities))):
        order = [each for each in kept.activities if each.stop not in hopeless]
        if len(order) == len(kept.activities):
            order = without_a_culprit(instance, kept.activities, kept.evaluation)
        kept = passable_route(instance, vehicle, order)
        kept = kept and evaluate_on_roads(instance, vehicle, kept)
    return list(kept.activities) if kept else []


def _with_goods_delivered(new: Decisions, old: Decisions) -> Decisions:
    """Goods that are aboard are delivered, late if need be. Where a vehicle's earlier order holds
    them all, and is no later than the best places in its new one, it keeps that."""
    day, routed = new.day, new.on_routes
    for vehicle, own in enumerate(day.instance.fleet if day.rest else ()):
        aboard = [
            n
            for n in new.numbers.values()
            if day.instance.stops[n].key in initial_state(own).aboard
        ]
        if not (dropped := [stop for stop in aboard if stop not in routed]):
            continue
        route = day.evaluated(vehicle, new.routes[vehicle])
        for stop in dropped:
            route = at_best_place(day.instance, vehicle, route, [stop]) or route
        earlier = day.evaluated(vehicle, old.routes[vehicle])
        if set(stops_of(earlier.activities)) == set(stops_of(route.activities)):
            route = min(earlier, route, key=lambda each: each.rank)
        new = new.with_routes({vehicle: LiveRoute(route.activities, route)})
    routed = new.on_routes
    return replace(
        new, reasons={k: own for k, own in new.reasons.items() if new.numbers.get(k) not in routed}
    )


def _breaches(decisions: Decisions, vehicle: int) -> Sequence[tuple[str, str, str]]:
    """Of a route that has stops, on the road."""
    live = decisions.routes[vehicle]
    record = decisions.day.route(vehicle, live)._record if live.activities else None
    return record.breaches if record else ()


def _unserved(decisions: Decisions) -> list[int]:
    """By priority, from the highest."""
    stops, routed = decisions.day.instance.stops, decisions.on_routes
    counts = dict.fromkeys(sorted({-stops[n].priority for n in decisions.numbers.values()}), 0)
    for number in decisions.numbers.values():
        counts[-stops[number].priority] += number not in routed and stops[number].event != "pickup"
    return list(counts.values())


def _rank(decisions: Decisions) -> tuple[list[int], int, float]:
    """The objective's tiers. The least is the best."""
    instance, terms = decisions.day.instance, decisions.day.instance.terms
    routes = [(v, decisions.day.route(v, live)) for v, live in decisions.routes.items()]
    vehicles = len(routes) * (1 if terms.fewest else -1 if terms.balance else 0)
    return _unserved(decisions), vehicles, cost_facts(instance, routes)["objective"]["total"]


def _reasons_for(old: Decisions, new: Decisions) -> dict[str, Unserved]:
    """For what the old plan leaves out. The new one may have left out others in their place."""
    routed, other = (
        old.on_routes,
        next((u for u in new.reasons.values() if u.reason == "no_room"), None),
    )
    reasons = {key: own for key, own in new.reasons.items() if old.numbers.get(key) not in routed}
    for key, number in old.numbers.items():
        if other and number not in routed and key not in reasons:
            reasons[key] = replace(other, stop=old.day.instance.stops[number])
    return reasons
