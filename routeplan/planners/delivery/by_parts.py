"""Planning many stops a part at a time, with a travel table only within each part.

The search cools through several rounds. Each divides the plan anew, and improves its parts side
by side, each from where the last round left its routes.
"""

import time
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from routeplan.model import Unserved
from routeplan.planners.delivery.dividing import PART_STOPS, Divider, Part, Routes
from routeplan.planners.delivery.earlier_plan import assigned
from routeplan.planners.delivery.options import DeliveryOptions
from routeplan.planners.delivery.searching import Found, Planner
from routeplan.planners.vrp.costs import Traced
from routeplan.planners.vrp.encoding import halts_of, order_of
from routeplan.planners.vrp.fixed_order import made_sound, traced_along
from routeplan.planners.vrp.instance import Halt, Instance
from routeplan.planners.vrp.reasons import hopeless_stops, is_worth_a_try, why_left_out
from routeplan.planners.vrp.search.problem import Problem
from routeplan.planners.vrp.search.rules import Rules
from routeplan.planners.vrp.search.run import FIRST_HEAT, LAST_HEAT, Effort, Run
from routeplan.planners.vrp.search.solve import RUNS, Solution, default_iterations, usual_iterations
from routeplan.planners.vrp.search.state import Itinerary
from routeplan.runtime.workers import Watch, Workers

ROUNDS, MOST_ROUNDS = 6, 40
"""With no time limit, and with one."""
SETUP_SHARE = 0.15
"""Of a round under a time limit, for tables and all else that is not search."""
HEAT_FROM_A_PLAN = 0.3


class Round(NamedTuple):
    """From one share of the whole search to another. The rest is for each stop of a part."""

    begins: float
    ends: float
    iterations: float
    seconds: float | None
    kept: frozenset[int]  # the stops that keep their routes and their order
    is_cautious: bool  # it ends with its best, since it must not spoil an earlier plan


class _Improved(NamedTuple):
    routes: dict[int, Sequence[Halt]]
    setup_s: float
    traced: Sequence[Traced] = ()
    safety_cost: dict[str, float] | None = None


class Planned(NamedTuple):
    found: Found
    safety_cost: dict[str, float] | None


def planned_by_parts(
    instance: Instance, options: DeliveryOptions, start: Routes, keep_order: bool, workers: Workers
) -> Planned:
    for travel in instance.travels:
        travel.prepare(instance.progress)
    count, limit_s = len(instance.stops), options.time_limit_s
    kept = frozenset(Part(dict(start), []).stops if keep_order else ())
    divider, routes = Divider(instance, options.seed), dict(start)
    began, done, length, turn = time.monotonic(), 0.0, 1 / ROUNDS, 0
    results: list[_Improved] = []
    while done < 1 and not workers.interrupted:
        if limit_s:
            setup_s = sum(each.setup_s for each in results) / workers.count
            length = max(setup_s / SETUP_SHARE / limit_s, 1 / MOST_ROUNDS)
        ends = 1 if done + 1.5 * length > 1 else done + length
        left_s = limit_s and max(ends * limit_s - (time.monotonic() - began), 0)
        seconds = None if left_s is None else left_s * workers.count / count
        iterations = (ends - done) * RUNS * default_iterations(count) / count
        own = Round(done, ends, iterations, seconds, kept, bool(start))
        parts = divider.parts(routes, workers.count if limit_s else 1, ends == 1)
        parts = sorted((part for part in parts if part.routes), key=lambda p: -len(p.stops))
        seeds = range(turn := turn + len(parts), turn + len(parts))
        progress = partial(_report, instance, own)
        work, results = partial(_improved, instance, options), []
        for number, result in workers.each(
            work, list(zip([own] * len(parts), parts, seeds, strict=True)), "Searching", progress
        ):
            routes = {v: halts for v, halts in routes.items() if v not in parts[number].routes}
            routes |= result.routes
            results.append(result)
        routes, done = dict(sorted(routes.items())), ends
    traced = {each.vehicle: each for result in results for each in result.traced}
    for vehicle in routes.keys() - traced.keys():  # those that an interrupt left
        if sound := made_sound(instance, traced_along(instance, vehicle, routes[vehicle])):
            traced[vehicle] = sound
    costs = Counter[str]()
    for result in results:
        costs.update(result.safety_cost or {})
    return Planned(
        Found(_renumbered(instance, traced, start), Solution([], interrupted=workers.interrupted)),
        {name: round(cost, 2) for name, cost in costs.items()} or None,
    )


def _report(instance: Instance, own: Round, task: str, share: float) -> None:
    instance.progress(task, own.begins + share * (own.ends - own.begins))


def _renumbered(instance: Instance, traced: dict[int, Traced], start: Routes) -> list[Traced]:
    """Of each type, the first vehicles are used, and those of an earlier plan keep their routes."""
    found = {vehicle: each for vehicle, each in traced.items() if vehicle in start}
    for vehicles in instance.types:
        free = [vehicle for vehicle in vehicles if vehicle not in found]
        for vehicle, each in zip(free, (traced[v] for v in free if v in traced), strict=False):
            route = replace(each.route, id=instance.fleet[vehicle].name)
            found[vehicle] = each._replace(vehicle=vehicle, route=route)
    return [found[vehicle] for vehicle in sorted(found)]


def _improved(
    whole: Instance, options: DeliveryOptions, task: tuple[Round, Part, int], watch: Watch
) -> _Improved:
    (own, part, seed), began = task, time.monotonic()
    stops, vehicles = part.stops, sorted(part.routes)
    instance, rows = whole.part(stops, vehicles)
    number_of = {stop: number for number, stop in enumerate(stops)}
    row_of = {row: number for number, row in enumerate(rows)}
    loose = [number_of[stop] for stop in part.loose]
    verdicts = zip(loose, hopeless_stops(instance, loose), strict=True)
    hopeless = {number for number, verdict in verdicts if not is_worth_a_try(instance, verdict)}
    possible = [number for number in range(len(stops)) if number not in hopeless]

    def within(halt: Halt) -> Halt:
        return Halt(None if halt.stop is None else number_of[halt.stop], row_of[halt.row])

    def in_whole(halts: Sequence[Halt]) -> list[Halt]:
        return [Halt(None if stop is None else stops[stop], rows[row]) for stop, row in halts]

    start = {
        number: order_of(possible, list(map(within, part.routes[vehicle])))
        for number, vehicle in enumerate(vehicles)
        if part.routes[vehicle]
    }
    kept = [at for at, number in enumerate(possible) if stops[number] in own.kept]
    seed += 1000 * options.seed
    planner = _PartPlanner(instance, options, possible, start, kept, Workers(1))
    planner.give(own, seed, began, watch)
    if own.ends < 1:
        orders = assigned(instance, planner.best()[2].itineraries, start)
        routes: dict[int, Sequence[Halt]] = {
            vehicles[number]: in_whole(halts_of(instance, possible, number, order))
            for number, order in orders.items()
        }
        return _Improved(routes, time.monotonic() - began - planner.search_s)
    found = planner.planned()
    is_safe = (options.on_time_pct or options.margin_s) and not watch(1)
    traced = [
        t._replace(vehicle=vehicles[t.vehicle], halts=in_whole(t.halts)) for t in found.traced
    ]
    routes = {each.vehicle: each.halts for each in traced}
    return _Improved(routes, 0, traced, planner.price_of_safety(found) if is_safe else None)


class _PartPlanner(Planner):
    """It searches with one run, in the thread that it is in, through its round's temperatures."""

    def give(self, own: Round, seed: int, began: float, watch: Watch) -> None:
        self._round, self._seed, self._began, self._watch = own, seed, began, watch
        self.search_s = 0.0

    def _searched(
        self,
        problem: Problem,
        rules: Rules | None,
        start: list[Itinerary],
        share: float,
        heat: float | None = None,
    ) -> Solution:
        own, count, now = self._round, len(problem.stops), time.monotonic()
        if not count:
            return Solution([])
        top = HEAT_FROM_A_PLAN if own.is_cautious else FIRST_HEAT
        first, last = (top * (LAST_HEAT / top) ** at for at in (own.begins, own.ends))
        is_final = heat or own.is_cautious or own.ends == 1
        ease = usual_iterations(problem, rules) / default_iterations(count)
        setup_s = now - self._began - self.search_s
        seconds = own.seconds and own.seconds * len(self._instance.stops) - setup_s
        effort = Effort(
            1 + round(share * ease * own.iterations * count),
            None if seconds is None else max(share * seconds, 0.01),
        )
        run = Run(
            problem, rules, effort, self._seed, start, heat or first, None if is_final else last
        )
        result = run.finished(self._watch)
        self.search_s += time.monotonic() - now
        return Solution(result.itineraries)


def reasons_by_parts(instance: Instance, left_out: Sequence[int]) -> Iterator[Unserved | None]:
    """As `why_left_out`, for each of these stops, which are in order."""
    vehicles = sorted(each[0] for each in instance.types)
    for first in range(0, len(left_out), PART_STOPS):
        own = left_out[first : first + PART_STOPS]
        stops = sorted({*own, *(instance.partners[number] for number in own)} - {-1})
        part = instance.part(stops, vehicles)[0]
        numbers = [stops.index(number) for number in own]
        for number, verdict in zip(numbers, hopeless_stops(part, numbers), strict=True):
            yield why_left_out(part, number, verdict)
