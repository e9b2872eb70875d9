"""The search loop: exchange, ruin, recreate, then keep the change or take it back."""

import math

from routeplan.planners.vrp.search.evaluation import evaluate
from routeplan.planners.vrp.search.exchange import exchange
from routeplan.planners.vrp.search.headings import choose_headings
from routeplan.planners.vrp.search.problem import Problem
from routeplan.planners.vrp.search.recreate import BLINK_CHANCE, recreate
from routeplan.planners.vrp.search.ruin import ruin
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
RELINK_HEAT = 3
"""A relinking is tried if it adds less than this many times the temperature."""
RELINK_ALONE_CHANCE = 0.5


@kernel
def iterate(
    problem: Problem,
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
    before and after."""
    for _ in range(iterations):
        centre = below(work.random, len(problem.stops))
        if not (
            work.may_exchange and _is_relinked(problem, rules, trial, work, centre, temperature)
        ):
            ruin(problem, rules, trial, work, centre)
            recreate(problem, rules, trial, work, BLINK_CHANCE)
        feasible = True
        for index in range(work.counts[0].touched):
            choose_headings(problem, rules, trial, work, work.touched[index])
            # Taking a stop out can make a route late: the cheapest path is not always the quickest.
            feasible &= trial.routes[work.touched[index]].feasible != 0
        if temperature == SQUEEZE:
            accepted = _leaves_out_easier_stops(current, trial, work)
        else:
            allowance = -temperature * math.log(1 - uniform(work.random))
            accepted = trial.total[0].cost - current.total[0].cost < allowance
        if feasible and accepted:
            copy_changes(problem, work, trial, current)
            if current.total[0].cost < best.total[0].cost:
                copy_all(current, best)
        else:
            copy_changes(problem, work, current, trial)
        forget_changes(work)
        temperature *= cooling
        if temperature == SQUEEZE and best.total[0].unserved == 0:
            break


@inline_kernel
def _is_relinked(
    problem: Problem,
    rules: Rules | None,
    tours: Tours,
    work: Workspace,
    stop: int,
    temperature: float,
) -> bool:
    """Relink at a stop, if that is cheap, and say whether this is the whole of the change."""
    exchange(problem, tours, work, stop, RELINK_HEAT * temperature)
    is_whole = work.counts[0].touched > 0 and uniform(work.random) < RELINK_ALONE_CHANCE
    for route in work.touched[: work.counts[0].touched]:
        evaluate(problem, rules, tours, work, route)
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
