"""One run of the search, from a first plan to its best, in steps short enough for Ctrl-C."""

import time
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from routeplan.planners.vrp.search.annealing import SQUEEZE, iterate
from routeplan.planners.vrp.search.evaluation import evaluate_all, reprice
from routeplan.planners.vrp.search.problem import VEHICLE_COST, Problem
from routeplan.planners.vrp.search.recreate import serve_the_rest
from routeplan.planners.vrp.search.rules import Rules
from routeplan.planners.vrp.search.state import (
    Order,
    Tours,
    copy_of,
    new_tours,
    new_workspace,
    orders_of,
)
from routeplan.runtime.workers import Watch

STEP_ITERATIONS = 500
SQUEEZE_SHARE = 0.3
"""The most of its effort that a run spends on fitting every stop in, or on saving vehicles."""
FIRST_HEAT, LAST_HEAT = 2.0, 0.03
"""Temperatures, as multiples of the mean leg of the first plan."""


def wants_fewest(problem: Problem) -> bool:
    """Whether the vehicles, which must then be all alike, are to be as few as possible."""
    is_free = not problem.stops["is_fixed"].any()
    return is_free and bool((problem.vehicles["fixed_cost"] >= VEHICLE_COST).all())


@dataclass(frozen=True)
class Effort:
    """A count of iterations or, if `seconds` is given, a time."""

    iterations: int
    seconds: float | None = None


class Run:
    def __init__(
        self,
        problem: Problem,
        rules: Rules | None,
        effort: Effort,
        seed: int,
        start: list[Order] | None = None,
    ) -> None:
        self.problem, self._effort = problem._replace(prices=problem.prices.copy()), effort
        self._rules, self._work = rules, new_workspace(problem, seed)
        self._iterations = 0
        self.best = self._completed(start or [])
        # Compiling, if it is needed, happens here and not on the clock.
        iterate(self.problem, rules, self.best, self.best, self.best, self._work, 0, 0.0, 1.0)
        self._began = time.monotonic()

    @property
    def done(self) -> float:
        """The share of the effort that is spent."""
        if self._effort.seconds is not None:
            return min(1, (time.monotonic() - self._began) / self._effort.seconds)
        return min(1, self._iterations / self._effort.iterations)

    def finished(self, watch: Watch = lambda done: False) -> tuple[int, list[Order]]:
        """The best plan's cost and orders, with no stop left out that fits as they are."""
        for _ in self._steps():
            if watch(self.done):
                break
        tours = self._completed(orders_of(self.best))
        return int(tours.total["cost"][0]), orders_of(tours)

    def _steps(self) -> Iterator[None]:
        if wants_fewest(self.problem):
            yield from self._shrink_fleet()
        elif self._could_all_fit(len(self.problem.vehicles)):
            yield from self._squeeze(self.problem, self.best)
        yield from self._anneal()

    def _completed(self, orders: list[Order]) -> Tours:
        tours = new_tours(self.problem, orders)
        evaluate_all(self.problem, self._rules, tours, self._work)
        serve_the_rest(self.problem, self._rules, tours, self._work)
        self._aim_at_mean(tours)
        return tours

    def _aim_at_mean(self, tours: Tours, *copies: Tours) -> None:
        """Where work is balanced, price it against the mean of these tours."""
        if self.problem.prices["softness"][0]:
            self.problem.prices["target"] = tours.routes["duration"].mean()
            for each in (tours, *copies):
                reprice(self.problem, self._rules, each, self._work)

    def _could_all_fit(self, vehicles: int) -> bool:
        room = sum(self.problem.vehicles["capacity"][:vehicles].tolist())
        return vehicles > 0 and self.problem.stops["demand"].sum() <= room

    def _squeeze(self, problem: Problem, best: Tours) -> Iterator[None]:
        current, trial = copy_of(best), copy_of(best)
        while best.total["unserved"][0] and self.done < SQUEEZE_SHARE:
            iterate(
                problem,
                self._rules,
                current,
                trial,
                best,
                self._work,
                STEP_ITERATIONS,
                SQUEEZE,
                1.0,
            )
            self._iterations += STEP_ITERATIONS
            yield

    def _shrink_fleet(self) -> Iterator[None]:
        """Drop the shortest route and squeeze its stops into the others, while that works."""
        whole = self.problem
        orders = sorted(filter(None, orders_of(self.best)), key=len, reverse=True)
        while self._could_all_fit(len(orders) - 1) and self.done < SQUEEZE_SHARE:
            smaller = whole._replace(vehicles=whole.vehicles[: len(orders) - 1])
            tours = new_tours(smaller, orders[:-1])
            evaluate_all(smaller, self._rules, tours, self._work)
            yield from self._squeeze(smaller, tours)
            if tours.total["unserved"][0]:
                break
            self.problem, self.best = smaller, tours
            orders = sorted(filter(None, orders_of(tours)), key=len, reverse=True)
        self.problem = whole._replace(vehicles=whole.vehicles[: max(len(orders), 1)])
        self.best = self._completed(orders)

    def _anneal(self) -> Iterator[None]:
        current, trial = copy_of(self.best), copy_of(self.best)
        begun, leg = self.done, self._mean_leg()
        while (done := self.done) < 1:
            count = min(STEP_ITERATIONS, self._effort.iterations - self._iterations)
            count = count if self._effort.seconds is None else STEP_ITERATIONS
            fall = (LAST_HEAT / FIRST_HEAT) ** (1 / (1 - begun))
            heat = leg * FIRST_HEAT * fall ** (done - begun)
            cooling = fall ** (1 / self._effort.iterations) if self._effort.seconds is None else 1.0
            self._aim_at_mean(self.best)
            self._aim_at_mean(current, trial)
            iterate(
                self.problem,
                self._rules,
                current,
                trial,
                self.best,
                self._work,
                count,
                heat,
                cooling,
            )
            self._iterations += count
            yield

    def _mean_leg(self) -> float:
        """The scale of a move. Penalties and long legs are no guide, so they are capped."""
        nodes = self.best.nodes[: len(self.problem.stops)]
        legs = nodes["leg_cost"][(nodes["route"] >= 0) & (nodes["leg_cost"] > 0)]
        if not len(legs):
            return 1.0
        return float(np.minimum(legs, 2.0 * np.sort(legs)[int(0.4 * len(legs))]).mean())
