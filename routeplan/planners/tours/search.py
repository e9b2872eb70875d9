"""The entry point of the tour search: a problem, an effort and a seed in; orders out."""

import time
from collections.abc import Iterator
from typing import NamedTuple

from routeplan.parallel import core_count, in_threads
from routeplan.planners.tours.exact import MOST_STOPS, best_tour
from routeplan.planners.tours.problem import Problem
from routeplan.planners.tours.rules import Rules
from routeplan.planners.tours.run import Effort, Run, wants_fewest
from routeplan.planners.tours.state import Order
from routeplan.progress import Progress, silent

RUNS = 2
"""Fixed, so that the plan does not depend on the number of cores."""
ROUND_S = 0.1
EFFORT_WITH_RULES = 0.5
"""Walking along routes makes an iteration slower."""


class Solution(NamedTuple):
    orders: list[Order]
    exact: bool = False
    interrupted: bool = False


def default_iterations(stops: int) -> int:
    return min(stops * min(20 * stops, 2000), 600_000 + 500 * stops)


def solve(
    problem: Problem,
    rules: Rules | None = None,
    *,
    start: list[Order] | None = None,
    seed: int = 0,
    time_limit_s: float | None = None,
    effort: float = 1,
    jobs: int | None = None,
    progress: Progress = silent,
) -> Solution:
    """Serve as many stops as possible, at least cost. Ctrl-C ends the search with its best.

    `effort` scales the usual count of iterations.
    """
    stops, vehicles = len(problem.stops), problem.vehicles
    if not stops:
        return Solution([], exact=True)
    is_plain = rules is None and not problem.counts_work and not problem.stops["is_fixed"].any()
    if stops <= MOST_STOPS and is_plain and (len(vehicles) == 1 or wants_fewest(problem)):
        order = best_tour(problem)
        if len(vehicles) == 1 or len(order) == stops:
            return Solution([order], exact=True)

    effort *= 1 if rules is None else EFFORT_WITH_RULES
    budget = Effort(round(effort * default_iterations(stops)) + 2000, time_limit_s)
    count = RUNS if time_limit_s is None else core_count(jobs)
    runs = in_threads(
        lambda n: Run(problem, rules, budget, seed * 1000 + n, start), range(count), jobs
    )
    going, interrupted = [run.steps() for run in runs], False
    try:
        while going:
            progress("Searching", min(run.done for run in runs))
            unfinished = in_threads(_advance, going, jobs)
            going = [steps for steps, more in zip(going, unfinished, strict=True) if more]
        progress("Searching", 1)
    except KeyboardInterrupt:
        interrupted = True
    _, orders = min((run.result() for run in runs), key=lambda result: result[0])
    return Solution(orders, interrupted=interrupted)


def _advance(steps: Iterator[None]) -> bool:
    """Run for a moment, and say whether there is more to do."""
    until = time.monotonic() + ROUND_S
    return any(time.monotonic() > until for _ in steps)
