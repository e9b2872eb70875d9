"""Several runs of the search on an encoded problem, and the best that they find together."""

import math
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

from routeplan.planners.vrp.search.exact import EXACT_UP_TO, best_tour
from routeplan.planners.vrp.search.partitioning import MAX_RECOMBINED, RoutePool, recombined
from routeplan.planners.vrp.search.problem import ProblemData
from routeplan.planners.vrp.search.regions import (
    REGION_TEMPERATURE,
    improved_by_regions,
    suits_regions,
)
from routeplan.planners.vrp.search.rules import Rules
from routeplan.planners.vrp.search.run import (
    FIRST_TEMPERATURE,
    Phase,
    Result,
    Run,
    RunBudget,
    wants_fewest,
)
from routeplan.planners.vrp.search.state import Itinerary
from routeplan.progress import Progress, scaled, silent
from routeplan.runtime.infinity import INFINITY
from routeplan.runtime.workers import Watch, Workers

RUNS = 2
"""Fixed, so that the plan does not depend on the number of cores."""
EFFORT_WITH_RULES, EFFORT_TIME_DEPENDENT = 0.5, 0.5
"""Walking along routes makes an iteration slower, and so do legs that depend on the clock."""
EFFORT_WITH_BOTH = 0.1
"""With a break under speeds, each insertion times a whole route by the clock. An iteration is then
slower again by far, and the last nine tenths of them would gain about 1%."""
EFFORT_OVER_DAYS = 0.45
"""A stop is tried on each of its days."""
PAIR_WORK, LEAST_WITH_PAIRS = 16, 30_000
"""A shipment is tried at pairs of places, which is about so many times the work of a stop."""
BASE_ITERATIONS = 2000
"""What a whole cooling takes, however few the stops are. Those for the stops come on top."""
FEW_FOR_A_MIXED_FLEET, SHORT_RUNS, SHORT_EFFORT = 60, 8, 0.4
"""With few stops and several types of vehicle, a run keeps to the types that it chose first. So
many short runs do better than two long ones."""
FEW_TO_STALL, AGREEING, SHORTEST_TRIAL = 50, 4, 500
_TRIALS = (4, 1 / 48), (4, 1 / 12)
"""With few stops, so many runs at such a share of the effort come first. Once enough of them have
each found the same best plan, the search has stalled, and ends. Shorter runs, and those that
balance work, may all agree on a poor one."""
RECOMBINING_SHARE = 0.08
"""The most of a time limit that one recombining takes."""
_PHASES = (Phase.EXPLORING, 0.75, FIRST_TEMPERATURE), (Phase.POLISHING, 0.97, 0.25)
"""Each with the share of the effort at which it ends, and its temperature. All runs of the second
start from the best that the first phase's routes make together."""
_WITH_REGIONS = (Phase.OPENING, 0.4, FIRST_TEMPERATURE), (Phase.REGION, 1, REGION_TEMPERATURE)
"""A stop that the opening leaves out might fit anywhere, so the whole plan is then one region."""


class StopRule(NamedTuple):
    """A search takes so many `seconds` or, with none, its `effort` times some `iterations`:
    by default, the usual ones for its size. Either way it ends by the `deadline`, which is a time
    of `time.monotonic`."""

    seconds: float | None = None
    effort: float = 1
    deadline: float = math.inf
    iterations: int | None = None

    def share(self, share: float) -> "StopRule":
        return self._replace(
            seconds=self.seconds and self.seconds * share, effort=self.effort * share
        )


class SearchResult(NamedTuple):
    itineraries: list[Itinerary]
    exact: bool = False
    interrupted: bool = False
    rivals: Sequence[list[Itinerary]] = ()  # what independent runs found; or twice a sure plan


def default_iterations(stops: int) -> int:
    return min(stops * min(20 * stops, 2000), 600_000 + 500 * stops, 2_000_000 + 140 * stops)


def usual_iterations(problem: ProblemData, rules: Rules | None) -> float:
    count: float = default_iterations(len(problem.stops))
    count *= EFFORT_OVER_DAYS if problem.types["day"].any() else 1
    if rules is None:
        return count
    is_time_dependent = EFFORT_TIME_DEPENDENT if len(rules.speeds) else 1
    count, pairs = (
        count * EFFORT_WITH_RULES * is_time_dependent,
        (rules.stops["partner"] >= 0).mean(),
    )
    count = max(count / (1 + PAIR_WORK * pairs), min(count, LEAST_WITH_PAIRS))
    if len(rules.speeds) and len(rules.breaks) and not pairs:
        return count * EFFORT_WITH_BOTH
    return count


def search(
    problem: ProblemData,
    rules: Rules | None = None,
    start: list[Itinerary] | None = None,
    stop_rule: StopRule = StopRule(),  # noqa: B008
    seed: int = 0,
    temperature: float = FIRST_TEMPERATURE,
    workers: Workers | None = None,
    progress: Progress = silent,
) -> SearchResult:
    """Serve as many stops as possible, at least cost. Ctrl-C ends the search with its best.

    A low `temperature` stays near the `start`. Under a time limit there are as many runs as cores.
    A stated number of iterations is one run.
    """
    stops, is_alone = len(problem.stops), problem.types["count"].sum() == 1
    if not stops:
        return SearchResult([], exact=True)
    if rules is None and _suits_exact(problem) and (is_alone or wants_fewest(problem)):
        order = best_tour(problem)
        if is_alone or len(order) == stops:
            tours = [Itinerary(0, order)] if order else []
            return SearchResult(tours, exact=True, rivals=[tours] * 2)

    cap_s = max(stop_rule.deadline - time.monotonic(), 0.01)
    time_limit_s = stop_rule.seconds and min(stop_rule.seconds, cap_s)
    workers, usual = workers or Workers(), usual_iterations(problem, rules)
    runs = workers.count if time_limit_s else 1 if stop_rule.iterations else RUNS
    is_open = (
        temperature == FIRST_TEMPERATURE
        and len(problem.types) > 1
        and not problem.balances_drivers
        and stops <= FEW_FOR_A_MIXED_FLEET
    )
    if is_open and time_limit_s is None and not stop_rule.iterations:
        runs, usual = SHORT_RUNS, usual * SHORT_EFFORT
    iterations = round(stop_rule.effort * (stop_rule.iterations or BASE_ITERATIONS + usual))
    budget, best = RunBudget(max(iterations, 1), time_limit_s, cap_s), None
    is_stated = time_limit_s or stop_rule.iterations
    is_worth_it = runs * iterations > 3 * AGREEING * SHORTEST_TRIAL
    if stops <= FEW_TO_STALL and is_worth_it and not (is_stated or problem.balance["softness"][0]):
        trial = partial(_best_of_run, problem, rules)
        best, has_stalled = _tried(trial, budget, (start, temperature, Phase.WHOLE), seed, workers)
        if has_stalled or workers.interrupted:
            progress("Searching", 1)
            return SearchResult(
                best.itineraries, False, workers.interrupted, [best.itineraries] * 2
            )
        budget = budget._replace(cap_s=max(stop_rule.deadline - time.monotonic(), 0.01))
    phases: Sequence[tuple[Phase, float, float]] = [(Phase.WHOLE, 1, temperature)]
    if temperature == FIRST_TEMPERATURE and _suits_phases(problem, budget, runs):
        if suits_regions(problem, rules, start):
            phases = _WITH_REGIONS
        elif stops <= MAX_RECOMBINED:
            phases = _PHASES
    began, pool, done = time.monotonic(), RoutePool(stops), 0.0
    cap_s = max(stop_rule.deadline - began, 0.01)
    time_limit_s = time_limit_s and min(time_limit_s, cap_s)
    rivals: list[list[Itinerary]] = []
    for turn, (phase, ends, own_temperature) in enumerate(phases):
        left_s = max(began + ends * (time_limit_s or cap_s) - time.monotonic(), 1e-3)
        iterations, at_once = round((ends - done) * budget.iterations), min(workers.count / runs, 1)
        own = RunBudget(iterations, time_limit_s and left_s, left_s * at_once)
        seeds = [seed * 1000 + turn * runs + n for n in range(runs)]
        work = partial(_best_of_run, problem, rules, own, start, own_temperature, phase)
        shown = partial(scaled, progress, done, 1 if turn else ends)
        if phase == Phase.REGION and start and best and best.serves_all:
            expected = 1 + round(best.iterations * (ends - done) / done)
            own = RunBudget(expected, own.seconds, left_s)
            start = improved_by_regions(problem, rules, start, own, runs, seed, workers, shown)
            break
        found = [result for _, result in sorted(workers.each(work, seeds, "Searching", shown))]
        if not (found or best):
            raise KeyboardInterrupt
        best = min([*found, *filter(None, [best])], key=lambda result: result.rank)
        start, done = best.itineraries, ends
        rivals = rivals or [result.itineraries for result in found[:RUNS]]
        try:
            for other in filter(None, (result.pool for result in found)):
                pool.absorb(other)
            may_recombine = ends < 1 and _is_separable(problem) and not workers.interrupted
            if may_recombine and best.keys and best.keys[1:]:
                seconds = (time_limit_s or cap_s) * min(RECOMBINING_SHARE, 1 - ends)
                start = recombined(problem, pool, best.keys, seconds) or start
        except KeyboardInterrupt:
            workers.interrupted = True
        if workers.interrupted:
            break
    return SearchResult(start or [], False, workers.interrupted, rivals)


def _tried(
    run: Callable[..., Result], whole: RunBudget, how: tuple[Any, ...], seed: int, workers: Workers
) -> tuple[Result, bool]:
    """The best of the short trials, and whether enough of them agree on it."""
    found = list[Result]()
    for runs, share in _TRIALS:
        budget = RunBudget(
            max(round(share * whole.iterations), SHORTEST_TRIAL), None, share * whole.cap_s
        )
        seeds = [seed * 1000 + 500 + len(found) + n for n in range(runs)]
        found += [each for _, each in sorted(workers.each(partial(run, budget, *how), seeds))]
        if not found:
            raise KeyboardInterrupt
        best = min(found, key=lambda result: result.rank)
        alike = (each.rank[2] for each in found if each.rank[:2] == best.rank[:2])
        is_agreed = sum(math.isclose(cost, best.rank[2]) for cost in alike) >= AGREEING
        if is_agreed or workers.interrupted:
            break
    return best, is_agreed and not any(best.rank[0])  # a longer run may fit more stops in


def _suits_phases(problem: ProblemData, budget: RunBudget, runs: int) -> bool:
    """Under `--balance` a route has no cost of its own. And HiGHS takes a moment to load."""
    fewest = 30_000 if runs <= RUNS else 3000
    is_long = budget.iterations >= fewest if budget.seconds is None else budget.seconds >= 1
    is_long &= budget.cap_s >= 1
    is_long &= bool(budget.seconds) or runs > RUNS or len(problem.stops) > FEW_TO_STALL
    return is_long and not problem.balance["softness"][0]


def _is_separable(problem: ProblemData) -> bool:
    """Whether any routes that serve each stop once make a sound plan, at the sum of their costs."""
    stops = problem.stops
    repeats = len(problem.patterns) and (stops["next_visit"] != range(len(stops))).any()
    return not (repeats or problem.limits_weeks or problem.usual_cost)


def _suits_exact(problem: ProblemData) -> bool:
    return bool(
        len(problem.stops) <= EXACT_UP_TO
        and not (problem.stops["is_fixed"].any() or problem.balance["softness"][0])
        and problem.types["max_duration"][0] == INFINITY
        and not len(problem.patterns)
    )


def _best_of_run(
    problem: ProblemData,
    rules: Rules | None,
    budget: RunBudget,
    start: list[Itinerary] | None,
    temperature: float,
    phase: Phase,
    seed: int,
    watch: Watch,
) -> Result:
    return Run(problem, rules, budget, seed, start, temperature, phase=phase).finished(watch)
