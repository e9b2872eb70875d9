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

from routeplan.activities import renumbered
from routeplan.model import Unserved
from routeplan.planners.delivery.dividing import PART_STOPS, Divider, Part
from routeplan.planners.vrp.costs import TracedRoute
from routeplan.planners.vrp.fixed_order import repair
from routeplan.planners.vrp.instance import Instance
from routeplan.planners.vrp.reasons import hopeless_stops, is_worth_a_try, why_left_out
from routeplan.planners.vrp.search.problem import ProblemData
from routeplan.planners.vrp.search.rules import Rules
from routeplan.planners.vrp.search.run import FIRST_TEMPERATURE, LAST_TEMPERATURE, Run, RunBudget
from routeplan.planners.vrp.search.solve import (
    RUNS,
    SearchResult,
    StopRule,
    default_iterations,
    usual_iterations,
)
from routeplan.planners.vrp.search.state import Itinerary
from routeplan.planners.vrp.solver import Routes, Solution, TourSolver
from routeplan.planners.vrp.tracing import trace
from routeplan.progress import scaled
from routeplan.runtime.workers import Watch, Workers

ROUNDS, MAX_ROUNDS = 6, 40
"""With no time limit, and with one."""
SETUP_SHARE = 0.2
"""Of a round under a time limit, for tables and all else that is not search."""
TEMPERATURES, TEMPERATURES_FROM_A_PLAN = (3.0, 0.05), (0.3, LAST_TEMPERATURE)
"""The first and the last. Afresh they are higher than those of a whole plan, since a stop gets far
fewer iterations here."""


class Round(NamedTuple):
    """From one share of the whole search to another. The rest is for each stop of a part."""

    begins: float
    ends: float
    iterations: float
    seconds: float | None
    kept: frozenset[int]  # the stops that keep their routes and their order
    is_cautious: bool  # it ends with its best, since it must not spoil an earlier plan


class _Improved(NamedTuple):
    routes: Routes
    setup_s: float
    traced: Sequence[TracedRoute] = ()
    safety_cost: dict[str, float] | None = None


def solved_by_parts(solver: TourSolver) -> tuple[Solution, dict[str, float] | None]:
    """As the solver would, with every stop to try; and the price of any safety asked for."""
    instance, start, workers = solver.instance, solver.start, solver.workers
    for travel in instance.travels:
        travel.prepare(instance.progress)
    count, limit_s = len(instance.stops), solver.stop_rule.seconds
    divider, routes = Divider(instance, solver.seed), dict(start)
    began, done, length, turn = time.monotonic(), 0.0, 1 / ROUNDS, 1000 * solver.seed
    results: list[_Improved] = []
    while done < 1 and not workers.interrupted:
        if limit_s:
            setup_s = sum(each.setup_s for each in results) / workers.count
            length = max(setup_s / SETUP_SHARE / limit_s, 1 / MAX_ROUNDS)
        ends = 1 if done + 1.5 * length > 1 else done + length
        left_s = limit_s and max(ends * limit_s - (time.monotonic() - began), 0)
        seconds = None if left_s is None else left_s * workers.count / count
        iterations = (ends - done) * RUNS * default_iterations(count) / count
        own = Round(done, ends, iterations, seconds, frozenset(solver.fixed), bool(start))
        parts = divider.parts(routes, workers.count if limit_s else 1, ends == 1)
        parts = sorted((part for part in parts if part.routes), key=lambda p: -len(p.stops))
        seeds = range(turn := turn + len(parts), turn + len(parts))
        progress = partial(scaled, instance.progress, done, ends)
        work, results = partial(_improved, instance), []
        for number, result in workers.each(
            work, list(zip([own] * len(parts), parts, seeds, strict=True)), "Searching", progress
        ):
            routes = {v: route for v, route in routes.items() if v not in parts[number].routes}
            routes |= result.routes
            results.append(result)
        routes, done = dict(sorted(routes.items())), ends
    traced = {each.vehicle: each for result in results for each in result.traced}
    for vehicle in routes.keys() - traced.keys():  # those that an interrupt left
        if sound := repair(instance, trace(instance, vehicle, routes[vehicle])):
            traced[vehicle] = sound
    costs = Counter[str]()
    for result in results:
        costs.update(result.safety_cost or {})
    solution = Solution(_renumbered(instance, traced, start), interrupted=workers.interrupted)
    return solution, {name: round(cost, 2) for name, cost in costs.items()} or None


def _renumbered(
    instance: Instance, traced: dict[int, TracedRoute], start: Routes
) -> list[TracedRoute]:
    """Of each type, the first vehicles are used, and those of an earlier plan keep their routes."""
    found = {vehicle: each for vehicle, each in traced.items() if vehicle in start}
    for vehicles in instance.types:
        free = [vehicle for vehicle in vehicles if vehicle not in found]
        for vehicle, each in zip(free, (traced[v] for v in free if v in traced), strict=False):
            route = replace(each.route, id=instance.fleet[vehicle].name)
            found[vehicle] = each._replace(vehicle=vehicle, route=route)
    return [found[vehicle] for vehicle in sorted(found)]


def _improved(whole: Instance, task: tuple[Round, Part, int], watch: Watch) -> _Improved:
    own, part, seed = task
    search, stops, vehicles = _OneRun(own, len(part.stops), watch), part.stops, sorted(part.routes)
    instance, rows = whole.part(stops, vehicles)
    outer = dict(enumerate(stops)), dict(enumerate(rows))
    inner = [{new: old for old, new in each.items()} for each in outer]
    loose = [inner[0][stop] for stop in part.loose]
    # At first all are loose, and asking of each whether it can be served would take up the round.
    loose = loose if own.begins or own.ends == 1 else []
    verdicts = zip(loose, hopeless_stops(instance, loose), strict=True)
    hopeless = {number for number, verdict in verdicts if not is_worth_a_try(instance, verdict)}
    possible = [number for number in range(len(stops)) if number not in hopeless]
    start = {
        at: renumbered(part.routes[v], *inner) for at, v in enumerate(vehicles) if part.routes[v]
    }
    fixed = {number for number in possible if stops[number] in own.kept}
    solver = TourSolver(
        instance, start, StopRule(), seed, possible, Workers(1), fixed, search=search
    )
    if own.ends < 1:
        routes = {
            vehicles[at]: renumbered(each, *outer) for at, each in solver.rough_routes().items()
        }
        return _Improved(routes, search.setup_s)
    found = solver.solve().traced
    is_safe = (instance.terms.on_time_pct or instance.terms.margin_s) and not watch(1)
    traced = [
        t._replace(vehicle=vehicles[t.vehicle], activities=renumbered(t.activities, *outer))
        for t in found
    ]
    safety_cost = solver.price_of_safety(found) if is_safe else None
    return _Improved({each.vehicle: each.activities for each in traced}, 0, traced, safety_cost)


class _OneRun:
    """A part's search: one run, in the thread that it is in, through its round's temperatures."""

    def __init__(self, own: Round, stops: int, watch: Watch) -> None:
        self._round, self._stops, self._watch = own, stops, watch
        self._began, self._search_s = time.monotonic(), 0.0

    @property
    def setup_s(self) -> float:
        return time.monotonic() - self._began - self._search_s

    def __call__(
        self,
        problem: ProblemData,
        rules: Rules | None,
        start: list[Itinerary],
        stop_rule: StopRule,
        seed: int,
        temperature: float,
        *_: object,
    ) -> SearchResult:
        own, count, share, now = self._round, len(problem.stops), stop_rule.effort, time.monotonic()
        if not count:
            return SearchResult([])
        top, end = TEMPERATURES_FROM_A_PLAN if own.is_cautious else TEMPERATURES
        first, last = (top * (end / top) ** at for at in (own.begins, own.ends))
        is_final = temperature < FIRST_TEMPERATURE or own.is_cautious or own.ends == 1
        ease = usual_iterations(problem, rules) / default_iterations(count)
        seconds = own.seconds and own.seconds * self._stops - self.setup_s
        budget = RunBudget(
            1 + round(share * ease * own.iterations * count),
            None if seconds is None else max(share * seconds, 0.01),
        )
        temperature = temperature if temperature < FIRST_TEMPERATURE else first
        run = Run(problem, rules, budget, seed, start, temperature, None if is_final else last)
        found = SearchResult(run.finished(self._watch).itineraries)
        self._search_s += time.monotonic() - now
        return found


def reasons_by_parts(instance: Instance, left_out: Sequence[int]) -> Iterator[Unserved | None]:
    """As `why_left_out`, for each of these stops, which are in order."""
    vehicles = sorted(each[0] for each in instance.types)
    for first in range(0, len(left_out), PART_STOPS):
        own = left_out[first : first + PART_STOPS]
        stops = sorted({stop for number in own for stop in instance.requests[number].stops})
        part = instance.part(stops, vehicles)[0]
        numbers = [stops.index(number) for number in own]
        for number, verdict in zip(numbers, hopeless_stops(part, numbers), strict=True):
            yield why_left_out(part, number, verdict)
