"""Improving a plan a few neighbouring routes at a time.

A whole plan that is heated again comes out better in some places and worse in others. A region is
kept or dropped by itself, so the gains add up; and regions that share no route suit several cores.
"""

import time
from functools import partial
from statistics import fmean
from typing import NamedTuple

import numpy as np

from routeplan.activities import stops_of
from routeplan.planners.vrp.search.problem import ProblemData
from routeplan.planners.vrp.search.rules import Rules
from routeplan.planners.vrp.search.run import Phase, Result, Run, RunBudget
from routeplan.planners.vrp.search.state import Itinerary
from routeplan.planners.vrp.search.subproblem import Subproblem
from routeplan.progress import Progress, scaled
from routeplan.runtime.arrays import Array
from routeplan.runtime.workers import Watch, Workers

FEWEST_STOPS, LONGEST_ROUTE = 200, 300
"""Stops in a plan that is worth dividing, and in its mean route."""
REGION_STOPS, REGION_ROUTES, FEWEST_ROUTES = 200, 5, 3
"""What a region should hold; and the least, where the plan must go round among the cores."""
ITERATIONS_A_STOP, FEWEST_SWEEPS = 700, 2
"""For one cooling of a region. They are fewer if the plan would not be gone over so many times."""
REGION_TEMPERATURE = 0.8
_NEIGHBOURS = 40


def suits_regions(problem: ProblemData, rules: Rules | None, start: list[Itinerary] | None) -> bool:
    """Whether each route has a cost of its own, and a first plan has enough of them."""
    if len(problem.stops) < FEWEST_STOPS or len(problem.patterns) or problem.balance["softness"][0]:
        return False
    first = Run(problem, rules, RunBudget(1), 0, start).best
    routes = first.total["vehicles"][0]
    return bool(routes >= max(2 * FEWEST_ROUTES, len(problem.stops) / LONGEST_ROUTE))


def improved_by_regions(
    problem: ProblemData,
    rules: Rules | None,
    plan: list[Itinerary],
    budget: RunBudget,
    runs: int,
    seed: int,
    workers: Workers,
    progress: Progress,
) -> list[Itinerary]:
    """Ctrl-C ends it with the plan so far.

    The plan must serve every stop. The `budget` is for each of the `runs`; if it is a time, its
    iterations are those that are expected in it.
    """
    random, stops, began = np.random.default_rng(abs(seed)), len(problem.stops), time.monotonic()
    each_stop = min(ITERATIONS_A_STOP, runs * budget.iterations / stops / FEWEST_SWEEPS)
    turns, done = np.zeros(stops), 0.0
    try:
        while done < 1 and not workers.interrupted:
            regions, rest = _divided(problem, rules, plan, turns, runs, random)
            share = each_stop * fmean(len(each.stops) for each in regions) / budget.iterations
            share = 1 - done if done + 1.5 * share > 1 else share
            spent_s = time.monotonic() - began
            own = RunBudget(
                max(round(share * budget.iterations), 1),
                budget.seconds and max((done + share) * budget.seconds - spent_s, 1e-3),
                max(budget.cap_s - spent_s, 1e-3) * min(workers.count / runs, 1),
            )
            # Where there are fewer regions than runs, several try each, and the best counts.
            tasks = [
                (regions[n % len(regions)], own, int(random.integers(2**31))) for n in range(runs)
            ]
            shown = partial(scaled, progress, done, done + share)
            found = sorted(
                workers.each(_improved, tasks, "Searching", shown),
                key=lambda each: (each[1].rank, each[0]),
            )
            best = {
                number % len(regions): result.itineraries
                for number, result in reversed(found)
                if result.serves_all  # a route that was only just on time may be timed otherwise
            }
            plan = rest + [r for n, each in enumerate(regions) for r in best.get(n, each.routes)]
            for region in regions:
                turns[region.stops] += 1
            spent = (time.monotonic() - began) / (budget.seconds or budget.cap_s)
            done = min(max(done + share, spent), 1)
        progress("Searching", 1)
    except KeyboardInterrupt:
        workers.interrupted = True
    return plan


class _Region(NamedTuple):
    """Its stops and routes are numbered as in the whole problem."""

    stops: list[int]
    routes: list[Itinerary]
    part: Subproblem
    vehicles: Array  # by type


def _divided(
    problem: ProblemData,
    rules: Rules | None,
    plan: list[Itinerary],
    turns: Array,
    runs: int,
    random: np.random.Generator,
) -> tuple[list[_Region], list[Itinerary]]:
    """Regions, which share out the idle vehicles; and the other routes."""

    def vehicles_of(routes: list[Itinerary]) -> Array:
        return np.bincount([route.type for route in routes], minlength=len(problem.types))

    orders = [stops_of(route.activities) for route in plan]
    chosen = _choose(problem, orders, turns, runs, random)
    idle, regions = problem.types["count"] - vehicles_of(plan), []
    for turn, own in enumerate(chosen):
        routes, stops = [plan[n] for n in own], [stop for n in own for stop in orders[n]]
        vehicles = vehicles_of(routes) + (idle + turn) // len(chosen)
        regions.append(_Region(stops, routes, Subproblem(problem, rules, stops), vehicles))
    taken = set().union(*chosen)
    return regions, [route for number, route in enumerate(plan) if number not in taken]


def _choose(
    problem: ProblemData,
    orders: list[list[int]],
    turns: Array,
    runs: int,
    random: np.random.Generator,
) -> list[list[int]]:
    """Each region's routes. It grows from a route whose stops have had few turns, by those that
    have most of its stops' neighbours."""
    sizes, route_of = np.array(list(map(len, orders))), np.zeros(len(turns), int)
    route_of[np.concatenate(orders)] = np.repeat(range(len(orders)), sizes)
    count = max(min(runs, len(orders) // FEWEST_ROUTES), 1)
    wanted = min(max(REGION_ROUTES, round(REGION_STOPS / sizes.mean())), len(orders) // count)
    near, is_free = problem.near[:, :_NEIGHBOURS], np.ones(len(orders), bool)
    closeness, chosen = 1 / (2 + np.arange(near.shape[1])), []
    for _ in range(count):
        score = 1 / (1 + np.bincount(route_of, turns) / sizes + random.random(len(orders)))
        routes, pull = list[int](), np.full(len(orders), 1e-9)
        while len(routes) < wanted:
            routes.append(route := int(np.argmax(score * is_free)))
            is_free[route], others = False, route_of[near[orders[route]]]
            pull += np.bincount(others.ravel(), np.tile(closeness, sizes[route]), len(orders))
            score = pull / np.sqrt(sizes) * random.uniform(0.3, 1, len(orders))
        chosen.append(routes)
    return chosen


def _improved(task: tuple[_Region, RunBudget, int], watch: Watch) -> Result:
    (_, routes, part, vehicles), budget, seed = task
    problem = part.problem.with_count(vehicles.tolist())
    start = [Itinerary(kind, part.inward(activities)) for kind, activities in routes]
    run = Run(problem, part.rules, budget, seed, start, REGION_TEMPERATURE, phase=Phase.REGION)
    found = run.finished(watch)
    routes = [Itinerary(kind, part.outward(activities)) for kind, activities in found.itineraries]
    return found._replace(itineraries=routes)
