"""Setting the search's problem right, where a route that it found breaks a rule on the road.

The search knows each leg's usual path and a rough curve of its pace. The evaluator drives the roads
of the hour, and draws delays at random.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from routeplan.planners.vrp.costs import TracedRoute
from routeplan.planners.vrp.instance import Instance
from routeplan.planners.vrp.search.problem import ProblemData
from routeplan.planners.vrp.search.rules import Rules
from routeplan.runtime.infinity import INFINITY, UNREACHABLE

SLOWER = 1.01
MORE_DEVIATIONS = 0.1
DETOUR_MS = 1000
"""A leg that took this much longer than its curve allows for has met a closure."""
GUARD_MS, CLOSED_GUARD_MS = 10_000, 300_000


def corrected(
    instance: Instance,
    numbers: Sequence[int],
    problem: ProblemData,
    rules: Rules | None,
    traced: Sequence[TracedRoute],
    turn: int,
) -> tuple[ProblemData, Rules | None]:
    """Each `turn` is more cautious than the last. `numbers` are the problem's stops."""
    problem = problem._replace(tables=problem.tables.copy(), stops=problem.stops.copy())
    rules = rules and rules._replace(windows=rules.windows.copy(), stops=rules.stops.copy())
    position = {instance.stops[number].key: at for at, number in enumerate(numbers)}
    broken = [each for each in traced if each.evaluation.breaches]
    for each in broken:
        _learn_detours(instance, problem, rules, each)
        for rule, stop, _ in each.evaluation.breaches:
            if stop and rules and rule == "max_ride":
                ends = [position[stop.key], rules.stops["partner"][position[stop.key]]]
                ends = [end for end in ends if end >= 0]
                rules.stops["max_ride"][ends] -= GUARD_MS * 3**turn
            elif stop and (rule != "on_time" or turn):
                guard_ms = (CLOSED_GUARD_MS if rule == "closed" else GUARD_MS) * 3**turn
                _close_sooner(problem, rules, position[stop.key], guard_ms)
    if rules and len(rules.speeds):
        causes = {breach.rule for each in broken for breach in each.evaluation.breaches}
        if "on_time" in causes:
            deviations = rules.risk.deviations + MORE_DEVIATIONS * 2**turn
            rules = rules._replace(risk=rules.risk._replace(deviations=deviations))
        if causes - {"on_time", "closed"}:
            rules = rules._replace(speeds=rules.speeds / SLOWER ** (2**turn))
    return problem, rules


def _learn_detours(
    instance: Instance, problem: ProblemData, rules: Rules | None, traced: TracedRoute
) -> None:
    layers = instance.tables[1][instance.bases[traced.vehicle].travel]
    legs, arrivals = traced.evaluation.legs[1:], traced.evaluation.timetable.arrivals[1:]
    rows = pairwise(each.row for each in instance.with_ends(traced.vehicle, traced.activities))
    for ends, leg, arrive_ms in zip(rows, legs, arrivals, strict=True):
        took_ms, slack_ms = float(leg.time_ms), 0.0
        if rules and len(rules.speeds):
            speeds = rules.speeds[problem.tables[layers.curve][ends]]
            slots = np.arange(arrive_ms - leg.time_ms, arrive_ms + 1, 10_000) // rules.slot_ms
            took_ms, slack_ms = took_ms * speeds[slots % len(speeds)].mean(), DETOUR_MS
        if (more_ms := int(took_ms - problem.tables[layers.time][ends])) > slack_ms:
            weighs_time = instance.terms.rates(instance.fleet[traced.vehicle]).weighs_time
            for layer in {layers.time, layers.weight if weighs_time else layers.time}:
                problem.tables[layer][ends] = min(
                    int(problem.tables[layer][ends]) + more_ms, UNREACHABLE - 1
                )
        if layers.distance not in (layers.weight, layers.time):
            problem.tables[layers.distance][ends] = max(
                problem.tables[layers.distance][ends], leg.distance_cm // instance.distance_scale
            )


def _close_sooner(problem: ProblemData, rules: Rules | None, stop: int, guard_ms: int) -> None:
    own = problem.stops[stop]
    if own["closes"] < INFINITY:
        own["closes"] = max(own["closes"] - guard_ms, own["opens"])
    if rules:
        request = rules.stops[stop]
        for window in rules.windows[request["first_window"] : request["end_window"]]:
            if window[1] < INFINITY:
                window[1] = max(window[1] - guard_ms, window[0])
