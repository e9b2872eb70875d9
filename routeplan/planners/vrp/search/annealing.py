"""The search loop: exchange or retype, ruin, recreate, then keep the change or take it back."""

import math

from routeplan.planners.vrp.search.drivers import minds_drivers, overworked_route, price_changes
from routeplan.planners.vrp.search.evaluation import evaluate, evaluate_all, tier_difference
from routeplan.planners.vrp.search.moves.exchange import exchange
from routeplan.planners.vrp.search.moves.headings import choose_headings
from routeplan.planners.vrp.search.moves.patterns import stray_from_pattern
from routeplan.planners.vrp.search.moves.recreate import BLINK_CHANCE, recreate, serve_the_rest
from routeplan.planners.vrp.search.moves.retype import retype
from routeplan.planners.vrp.search.moves.reversal import reverse
from routeplan.planners.vrp.search.moves.ruin import ruin
from routeplan.planners.vrp.search.moves.sizes import downsize
from routeplan.planners.vrp.search.problem import ProblemData
from routeplan.planners.vrp.search.rules import Rules
from routeplan.planners.vrp.search.state import (
    ABSENT,
    Tours,
    Workspace,
    copy_all,
    copy_changes,
    forget_changes,
)
from routeplan.runtime.jit import inline_kernel, kernel
from routeplan.runtime.rng import below, uniform

SQUEEZE = -1.0
"""In place of a temperature: ignore cost, and work only at serving every stop."""
COMPLETE = -1
EXCHANGE_TEMPERATURE = 3
"""An exchange is tried if it adds less than this many times the temperature."""
EXCHANGE_CHANCE, EXCHANGE_ALONE_CHANCE = 0.6, 0.5
REVERSAL_CHANCE = 0.25
RETYPE_CHANCE = 0.05
DOWNSIZE_CHANCE = 0.5


@kernel
def iterate(
    problem: ProblemData,
    rules: Rules | None,
    current: Tours,
    trial: Tours,
    best: Tours,
    work: Workspace,
    iterations: int,
    temperature: float,
    cooling: float,
) -> None:
    """Anneal, multiplying the temperature by `cooling` each time. `trial` equals `current`
    before and after.

    With `COMPLETE` for the iterations, it only evaluates and fills `best`. That is no kernel of its
    own, since the whole search would be compiled a second time for it.
    """
    if iterations == COMPLETE:
        evaluate_all(problem, rules, best, work)
        serve_the_rest(problem, rules, best, work)
    for _ in range(iterations):
        centre, is_whole = below(work.random, len(problem.stops)), False
        if work.may_retype and uniform(work.random) < RETYPE_CHANCE:
            retype(problem, rules, trial, work, centre)
        elif work.may_exchange and uniform(work.random) < EXCHANGE_CHANCE:
            is_whole = _is_exchanged(problem, rules, current, trial, work, centre, temperature)
        allowance, feasible = -temperature * math.log(1 - uniform(work.random)), True
        if not is_whole:
            ruin(problem, rules, trial, work, centre)
            if work.may_retype and uniform(work.random) < DOWNSIZE_CHANCE:
                downsize(problem, rules, trial, work)
            ceiling = math.inf
            if (
                work.only_grows
                and temperature != SQUEEZE
                and _cost_decides(problem, current, trial)
            ):
                ceiling = current.total[0].cost + allowance
            feasible = recreate(problem, rules, trial, work, BLINK_CHANCE, ceiling)
        for index in range(work.counts[0].touched * feasible):
            choose_headings(problem, rules, trial, work, work.touched[index])
            # Taking a stop out can make a route late: the cheapest path is not always the quickest.
            feasible &= trial.routes[work.touched[index]].feasible != 0
        if feasible and minds_drivers(problem):
            feasible = overworked_route(problem, trial, work) < 0
            price_changes(problem, current, trial, work)
        if temperature == SQUEEZE:
            accepted = _leaves_out_easier_stops(current, trial, work)
        else:
            accepted = _is_better(problem, trial, current, allowance)
        if feasible and accepted:
            copy_changes(problem, work, trial, current)
            if _is_better(problem, current, best, 0.0):
                copy_all(problem, current, best)
        else:
            copy_changes(problem, work, current, trial)
        forget_changes(work)
        temperature *= cooling
        if temperature == SQUEEZE and best.total[0].unserved == 0:
            break


@inline_kernel
def _is_better(problem: ProblemData, one: Tours, other: Tours, allowance: float) -> bool:
    tiers = tier_difference(problem, one, other)
    return tiers < 0 or (tiers == 0 and one.total[0].cost - other.total[0].cost < allowance)


@inline_kernel
def _cost_decides(problem: ProblemData, current: Tours, ruined: Tours) -> bool:
    """Whether no way of putting the pool back can outrank the current plan."""
    may_spare = problem.fleet_goal != 0 and ruined.total[0].vehicles < current.total[0].vehicles
    return not (current.total[0].unserved or may_spare)


@inline_kernel
def _is_exchanged(
    problem: ProblemData,
    rules: Rules | None,
    current: Tours,
    tours: Tours,
    work: Workspace,
    stop: int,
    temperature: float,
) -> bool:
    """Reverse or exchange stretches at a stop, if that is cheap. Says if that is the whole move."""
    if uniform(work.random) < REVERSAL_CHANCE:
        reverse(problem, tours, work, stop, EXCHANGE_TEMPERATURE * temperature)
    is_reversed = work.counts[0].touched > 0
    if not is_reversed:
        exchange(problem, tours, work, stop, EXCHANGE_TEMPERATURE * temperature)
    is_whole = work.counts[0].touched > 0 and uniform(work.random) < EXCHANGE_ALONE_CHANCE
    for route in work.touched[: work.counts[0].touched]:
        evaluate(problem, rules, tours, work, route)
        if is_reversed:
            choose_headings(problem, rules, tours, work, route)
        elif len(problem.patterns) and stray_from_pattern(problem, tours, route) >= 0:
            copy_changes(problem, work, current, tours)
            forget_changes(work)
            return False
        is_whole |= not tours.routes[route].feasible  # so that it is taken back at once
    return is_whole


@inline_kernel
def _leaves_out_easier_stops(current: Tours, trial: Tours, work: Workspace) -> bool:
    """A stop that is often left out grows heavier, until it pushes an easier one out instead."""
    weight = 0
    for index in range(work.counts[0].pooled):
        stop = work.pool[index]
        weight -= (current.nodes[stop].route == ABSENT) * work.absences[stop]
        if trial.nodes[stop].route == ABSENT:
            weight += work.absences[stop]
            work.absences[stop] += 1
    return trial.total[0].unserved < current.total[0].unserved or weight < 0
