"""The entry point of the tour search: a problem, an effort and a seed in; orders out."""

from functools import partial
from typing import NamedTuple

from routeplan.planners.vrp.search.exact import EXACT_UP_TO, best_tour
from routeplan.planners.vrp.search.problem import Problem
from routeplan.planners.vrp.search.rules import Rules
from routeplan.planners.vrp.search.run import Effort, Run, wants_fewest
from routeplan.planners.vrp.search.state import Order
from routeplan.progress import Progress, silent
from routeplan.runtime.workers import Watch, Workers

RUNS = 2
"""Fixed, so that the plan does not depend on the number of cores."""
EFFORT_WITH_RULES = 0.5
"""Walking along routes makes an iteration slower."""


class Solution(NamedTuple):
    orders: list[Order]
    exact: bool = False
    interrupted: bool = False


def default_iterations(stops: int) -> int:
    return min(stops * min(20 * stops, 2000), 600_000 + 500 * stops, 2_000_000 + 140 * stops)


def solve(
    problem: Problem,
    rules: Rules | None = None,
    *,
    start: list[Order] | None = None,
    seed: int = 0,
    time_limit_s: float | None = None,
    effort: float = 1,
    workers: Workers | None = None,
    progress: Progress = silent,
) -> Solution:
    """Serve as many stops as possible, at least cost. Ctrl-C ends the search with its best.

    `effort` scales the usual count of iterations.
    """
    stops, vehicles = len(problem.stops), problem.vehicles
    if not stops:
        return Solution([], exact=True)
    is_plain = rules is None and not problem.counts_work and not problem.stops["is_fixed"].any()
    if stops <= EXACT_UP_TO and is_plain and (len(vehicles) == 1 or wants_fewest(problem)):
        order = best_tour(problem)
        if len(vehicles) == 1 or len(order) == stops:
            return Solution([order], exact=True)

    effort *= 1 if rules is None else EFFORT_WITH_RULES
    budget = Effort(round(effort * default_iterations(stops)) + 2000, time_limit_s)
    workers = workers or Workers()
    seeds = [seed * 1000 + n for n in range(RUNS if time_limit_s is None else workers.count)]
    work = partial(_best_of_run, problem, rules, budget, start)
    found = sorted(workers.each(work, seeds, "Searching", progress))
    if not found:
        raise KeyboardInterrupt
    _, orders = min((result for _, result in found), key=lambda result: result[0])
    return Solution(orders, interrupted=workers.interrupted)


def _best_of_run(
    problem: Problem,
    rules: Rules | None,
    effort: Effort,
    start: list[Order] | None,
    seed: int,
    watch: Watch,
) -> tuple[int, list[Order]]:
    return Run(problem, rules, effort, seed, start).finished(watch)
