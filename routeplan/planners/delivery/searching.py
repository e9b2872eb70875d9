"""From an instance to routes that keep every rule on the road."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from routeplan.planners.delivery.earlier_plan import assigned, with_changes_priced
from routeplan.planners.delivery.options import DeliveryOptions
from routeplan.planners.vrp.correcting import (
    CORRECTION_HEAT,
    CORRECTION_SHARE,
    CORRECTIONS,
    corrected,
)
from routeplan.planners.vrp.costs import Traced, cost_facts, softness_of
from routeplan.planners.vrp.encoding import encode, halts_of, may_idle, search_rates
from routeplan.planners.vrp.fixed_order import examined, made_sound, settled
from routeplan.planners.vrp.instance import Instance
from routeplan.planners.vrp.objective import FleetGoal, balance_of
from routeplan.planners.vrp.search.problem import Problem
from routeplan.planners.vrp.search.rules import Rules
from routeplan.planners.vrp.search.run import FIRST_HEAT
from routeplan.planners.vrp.search.solve import Solution, search
from routeplan.planners.vrp.search.state import Itinerary, Order
from routeplan.runtime.workers import Workers

UNSAFE_SHARE, UNSAFE_HEAT = 0.25, 0.7
"""Of the usual effort, for the plan that a safe one is compared with."""


class Found(NamedTuple):
    traced: list[Traced]
    solution: Solution


class Planner:
    """`possible` are the stops to try. The `start` holds earlier routes by vehicle, in which
    the `kept` stops stay as they are."""

    def __init__(
        self,
        instance: Instance,
        options: DeliveryOptions,
        possible: list[int],
        start: dict[int, Order],
        kept: list[int],
        workers: Workers,
    ) -> None:
        self._instance, self._options, self._possible = instance, options, possible
        self._start, self._kept, self._workers = start, kept, workers

    def best(self) -> tuple[Problem, Rules | None, Solution]:
        """At the table's times."""
        instance, options = self._instance, self._options
        type_of = {v: kind for kind, vehicles in enumerate(instance.types) for v in vehicles}
        routes = [Itinerary(type_of[vehicle], order) for vehicle, order in self._start.items()]
        problem, rules = self._encoded(instance)
        solution = self._searched(problem, rules, routes, 0.3 if options.balance else 1)
        if options.balance and solution.itineraries and not solution.interrupted:
            problem = self._balanced(problem, rules, solution)
            solution = self._searched(problem, rules, solution.itineraries, 0.7)
        return problem, rules, solution

    def planned(self) -> Found:
        instance, (problem, rules, solution) = self._instance, self.best()
        traced = self._traced(instance, solution)
        for turn in range(CORRECTIONS):
            if solution.interrupted or not any(each.verdict.breaches for each in traced):
                break
            problem, rules = corrected(instance, self._possible, problem, rules, traced, turn)
            solution = self._searched(
                problem, rules, solution.itineraries, CORRECTION_SHARE, heat=CORRECTION_HEAT
            )
            traced = self._traced(instance, solution, traced)
        return Found(list(filter(None, (made_sound(instance, each) for each in traced))), solution)

    def price_of_safety(self, safe: Found) -> dict[str, Any]:
        """What a plan takes beyond one found from it with no margin and no stated chance."""
        terms = replace(self._instance.terms, margin_s=0, on_time_pct=None)
        instance = replace(self._instance, terms=terms)
        vars(instance)["tables"] = self._instance.tables
        problem, rules = self._encoded(instance)
        if self._options.balance and safe.solution.itineraries:
            problem = self._balanced(problem, rules, safe.solution)
        solution = self._searched(
            problem, rules, safe.solution.itineraries, UNSAFE_SHARE, heat=UNSAFE_HEAT
        )

        def figures(traced: list[Traced]) -> dict[str, float]:
            return {
                "routes": len(traced),
                "unserved": -sum(len(each.route.visits) for each in traced),
                "duration_s": sum(each.route.duration_s for each in traced),
                "drive_s": sum(each.route.drive_s for each in traced),
                "objective": cost_facts(instance, traced, self._options.balance)["objective"][
                    "total"
                ],
            }

        ours, theirs = figures(safe.traced), figures(self._traced(instance, solution))
        if (theirs["unserved"], theirs["objective"]) > (ours["unserved"], ours["objective"]):
            theirs = ours if theirs["routes"] >= ours["routes"] else theirs  # that search did worse
        return {name: round(ours[name] - theirs[name], 2) for name in ours}

    def _encoded(self, instance: Instance) -> tuple[Problem, Rules | None]:
        problem, rules = encode(instance, self._possible)
        problem.stops["is_fixed"][self._kept] = 1
        if instance.terms.change_ms:
            problem = with_changes_priced(problem, self._start.values(), instance.terms.change_ms)
        if self._options.is_fleet_open or self._options.fewest:
            problem = problem._replace(fleet_goal=int(FleetGoal.FEWEST))
        return problem, rules

    def _searched(
        self,
        problem: Problem,
        rules: Rules | None,
        start: list[Itinerary],
        share: float,
        heat: float | None = None,
    ) -> Solution:
        """With a share of the usual effort, or of the time limit."""
        options = self._options
        return search(
            problem, rules, start=start, seed=options.seed, effort=share, workers=self._workers,
            time_limit_s=options.time_limit_s and options.time_limit_s * share,
            progress=self._instance.progress, heat=heat or FIRST_HEAT,
        )  # fmt: skip

    def _balanced(self, problem: Problem, rules: Rules | None, first: Solution) -> Problem:
        """A first plan gives the size of an open fleet, and the scale of the driving."""
        instance, verdicts = self._instance, []
        if self._options.is_fleet_open:
            used = Counter(kind for kind, _ in first.itineraries)
            problem = problem.with_count([used[kind] for kind in range(len(problem.types))])
        for kind, order in first.itineraries:
            vehicle = instance.types[kind][0]
            halts = halts_of(instance, self._possible, vehicle, order)
            verdicts.append(examined(instance, vehicle, halts).verdict)
        softness = softness_of(
            verdicts, min(int(problem.types["count"].sum()), len(self._possible))
        )
        return problem.balanced(
            balance_of(search_rates(instance), softness, may_idle(problem, rules))
        )

    def _traced(
        self, instance: Instance, solution: Solution, known: Sequence[Traced] = ()
    ) -> list[Traced]:
        sound = {
            (each.vehicle, *(h.stop for h in each.halts)): each
            for each in known
            if not each.verdict.breaches
        }
        traced = []
        for vehicle, order in assigned(instance, solution.itineraries, self._start).items():
            halts = halts_of(instance, self._possible, vehicle, order)
            same = sound.get((vehicle, *(halt.stop for halt in halts)))
            traced.append(same or settled(instance, vehicle, halts, instance.fleet[vehicle].name))
        return traced
