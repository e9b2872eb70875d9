"""The entry point of the tour search: a problem, an effort and a seed in; itineraries out."""

from functools import partial
from typing import NamedTuple

from routeplan.planners.vrp.search.exact import EXACT_UP_TO, best_tour
from routeplan.planners.vrp.search.problem import Problem
from routeplan.planners.vrp.search.rules import Rules
from routeplan.planners.vrp.search.run import FIRST_HEAT, Effort, Result, Run, wants_fewest
from routeplan.planners.vrp.search.state import Itinerary
from routeplan.progress import Progress, silent
from routeplan.runtime.infinity import INFINITY
from routeplan.runtime.workers import Watch, Workers

RUNS = 2
"""Fixed, so that the plan does not depend on the number of cores."""
EFFORT_WITH_RULES, EFFORT_BY_CLOCK = 0.5, 0.5
"""Walking along routes makes an iteration slower, and so do legs that depend on the clock."""
PAIR_WORK, LEAST_WITH_PAIRS = 16, 30_000
"""A shipment is tried at pairs of places, which is about so many times the work of a stop."""


class Solution(NamedTuple):
    itineraries: list[Itinerary]
    exact: bool = False
    interrupted: bool = False


def default_iterations(stops: int) -> int:
    return min(stops * min(20 * stops, 2000), 600_000 + 500 * stops, 2_000_000 + 140 * stops)


def usual_iterations(problem: Problem, rules: Rules | None) -> float:
    count: float = default_iterations(len(problem.stops))
    if rules is None:
        return count
    by_clock = EFFORT_BY_CLOCK if len(rules.speeds) else 1
    count, pairs = count * EFFORT_WITH_RULES * by_clock, (rules.stops["partner"] >= 0).mean()
    return max(count / (1 + PAIR_WORK * pairs), min(count, LEAST_WITH_PAIRS))


def search(
    problem: Problem,
    rules: Rules | None = None,
    *,
    start: list[Itinerary] | None = None,
    seed: int = 0,
    time_limit_s: float | None = None,
    effort: float = 1,
    heat: float = FIRST_HEAT,
    workers: Workers | None = None,
    progress: Progress = silent,
) -> Solution:
    """Serve as many stops as possible, at least cost. Ctrl-C ends the search with its best.

    `effort` scales the usual count of iterations. A low `heat` stays near the `start`.
    """
    stops, is_alone = len(problem.stops), problem.types["count"].sum() == 1
    if not stops:
        return Solution([], exact=True)
    if rules is None and _suits_exact(problem) and (is_alone or wants_fewest(problem)):
        order = best_tour(problem)
        if is_alone or len(order) == stops:
            return Solution([Itinerary(0, order)] if order else [], exact=True)

    budget = Effort(round(effort * usual_iterations(problem, rules)) + 2000, time_limit_s)
    workers = workers or Workers()
    seeds = [seed * 1000 + n for n in range(RUNS if time_limit_s is None else workers.count)]
    work = partial(_best_of_run, problem, rules, budget, start, heat)
    found = sorted(workers.each(work, seeds, "Searching", progress))
    if not found:
        raise KeyboardInterrupt
    best = min((result for _, result in found), key=lambda result: result.rank)
    return Solution(best.itineraries, interrupted=workers.interrupted)


def _suits_exact(problem: Problem) -> bool:
    return bool(
        len(problem.stops) <= EXACT_UP_TO
        and not (problem.stops["is_fixed"].any() or problem.balance["softness"][0])
        and problem.types["most_duration"][0] == INFINITY
    )


def _best_of_run(
    problem: Problem,
    rules: Rules | None,
    effort: Effort,
    start: list[Itinerary] | None,
    heat: float,
    seed: int,
    watch: Watch,
) -> Result:
    return Run(problem, rules, effort, seed, start, heat).finished(watch)
