"""One run of the search, from a first plan to its best, in steps short enough for Ctrl-C."""

import math
import time
from collections.abc import Iterator
from enum import Enum
from typing import NamedTuple

import numpy as np

from routeplan.planners.vrp.objective import TIE_BREAK, FleetGoal
from routeplan.planners.vrp.search.annealing import COMPLETE, SQUEEZE, iterate
from routeplan.planners.vrp.search.evaluation import evaluate_all, reprice
from routeplan.planners.vrp.search.partitioning import MAX_RECOMBINED, Key, RoutePool
from routeplan.planners.vrp.search.problem import ProblemData
from routeplan.planners.vrp.search.rules import Rules
from routeplan.planners.vrp.search.state import (
    Itinerary,
    Tours,
    copy_of,
    itineraries_of,
    new_tours,
    new_workspace,
)
from routeplan.runtime.workers import Watch

STEP_ITERATIONS, SHORTEST_STEP, STEP_S = 500, 10, 0.05
"""Over several days an iteration can be slow. So under a time limit, a step there is shortened to
last about this long."""
SQUEEZE_SHARE, OPENING_SQUEEZE_SHARE = 0.3, 0.6
"""The most of its effort that a run spends on fitting every stop in, or on saving vehicles. An
opening is short, and no region can do that work."""
TIES_SHARE = 0.25
"""Of its effort, for cutting the driving where that costs hardly more than waiting."""
FIRST_TEMPERATURE, LAST_TEMPERATURE = 2.0, 0.02
"""Temperatures, as multiples of the mean leg of the first plan."""
HANDOVER_TEMPERATURE, POOL_TEMPERATURE = 0.1, 1.2
"""Where a cooling ends that is to be polished later; and below which routes join the pool."""
WARM, DEPOT_LEGS_SHARE, LONG_ROUTE = 0.2, 0.3, 100
"""Long routes far from their depot take shape only at a temperature near this share of the legs to
and from it. For them, temperatures above the warm one are raised, and the first reaches that."""
MAX_COOLINGS, PACING_SHARE = 8, 0.03


class Phase(Enum):
    """A run is the whole search, or one of two stages between which routes are recombined: it
    explores and then polishes or, in a larger plan, opens and then takes a region at a time."""

    WHOLE, EXPLORING, POLISHING, OPENING, REGION = range(5)


def wants_fewest(problem: ProblemData) -> bool:
    """Whether the vehicles are all alike, and any route may be done away with to spare one."""
    is_free = len(problem.types) == 1 and not problem.stops["is_fixed"].any()
    return is_free and problem.fleet_goal == FleetGoal.FEWEST


class RunBudget(NamedTuple):
    """A count of iterations or, if `seconds` is given, a time. Either is cut short at `cap_s`."""

    iterations: int
    seconds: float | None = None
    cap_s: float = math.inf


class Result(NamedTuple):
    rank: tuple[list[int], int, float]  # the objective's tiers: the least is the best
    itineraries: list[Itinerary]
    serves_all: bool
    iterations: int
    pool: RoutePool | None = None
    keys: list[Key] | None = None  # its own routes', in the pool


class Run:
    def __init__(
        self,
        problem: ProblemData,
        rules: Rules | None,
        budget: RunBudget,
        seed: int,
        start: list[Itinerary] | None = None,
        temperature: float = FIRST_TEMPERATURE,
        pause_at: float | None = None,
        phase: Phase = Phase.WHOLE,
    ) -> None:
        """It ends at the temperature to `pause_at`, if there is one, for a later run to go on."""
        self.problem, self._budget = problem._replace(balance=problem.balance.copy()), budget
        self._temperature, self._pause_at = temperature, pause_at
        self._rules, self._work = rules, new_workspace(problem, seed)
        self._iterations, self._phase = 0, phase
        is_pooled = (
            phase not in (Phase.WHOLE, Phase.REGION) and len(problem.stops) <= MAX_RECOMBINED
        )
        self._pool = RoutePool(len(problem.stops)) if is_pooled else None
        self.best = self._completed(start or [])
        # Compiling, if it is needed, happens here and not on the clock.
        evaluate_all(self.problem, rules, new_tours(self.problem, []), self._work)
        self._began = time.monotonic()

    @property
    def done(self) -> float:
        """The share of the effort that is spent."""
        budget, spent_s = self._budget, time.monotonic() - self._began
        own = spent_s / budget.seconds if budget.seconds else self._iterations / budget.iterations
        return min(1, max(own, spent_s / budget.cap_s))

    @property
    def _step(self) -> int:
        if not (self._budget.seconds and len(self.problem.patterns)):
            return STEP_ITERATIONS
        rate = self._iterations / max(time.monotonic() - self._began, 1e-9)
        return min(max(round(rate * STEP_S), SHORTEST_STEP), STEP_ITERATIONS)

    def finished(self, watch: Watch = lambda done: False) -> Result:
        """The best plan, with no stop left out that fits as its routes are."""
        for _ in self._steps():
            if watch(self.done):
                break
        tours = self._completed(itineraries_of(self.problem, self.best))
        vehicles = self.problem.fleet_goal * int(tours.total["vehicles"][0])
        rank = tours.left_out[:-1].tolist(), vehicles, float(tours.total["cost"][0])
        keys = self._pool.add(self.problem, tours) if self._pool else None
        routes, serves_all = itineraries_of(self.problem, tours), not tours.total["unserved"][0]
        return Result(rank, routes, serves_all, self._iterations, self._pool, keys)

    def squeezed(self, share: float, watch: Watch) -> list[Itinerary]:
        """Only fit stops in, until all are or a share of the effort is spent."""
        for _ in (
            self._squeeze(self.problem, self.best, share) if _could_all_fit(self.problem) else ()
        ):
            if watch(self.done):
                break
        return itineraries_of(self.problem, self.best)

    def _steps(self) -> Iterator[None]:
        if self._phase not in (Phase.POLISHING, Phase.REGION):
            share = OPENING_SQUEEZE_SHARE if self._phase == Phase.OPENING else SQUEEZE_SHARE
            if wants_fewest(self.problem):
                yield from self._shrink_fleet(share)
            elif _could_all_fit(self.problem):
                yield from self._squeeze(self.problem, self.best, share)
        types, leg = self.problem.types, self._mean_leg()
        if self._phase == Phase.EXPLORING:
            yield from self._explore(leg)
            return
        temperatures = self._temperature, self._pause_at or LAST_TEMPERATURE
        has_ties = (types["penalties"] - types["waiting"] <= 2 * TIE_BREAK * types["waiting"]).any()
        is_time_dependent = self._rules is not None and len(self._rules.speeds) > 0
        if has_ties and self.problem.counts_work and not (is_time_dependent or self._pause_at):
            is_afresh = self._phase in (Phase.WHOLE, Phase.OPENING)
            ties_share = 2 * TIES_SHARE if self._phase == Phase.POLISHING else TIES_SHARE
            yield from self._anneal(leg, *temperatures, until=1 - ties_share)
            leg *= TIE_BREAK
            temperatures = temperatures if is_afresh else (FIRST_TEMPERATURE, LAST_TEMPERATURE)
        yield from self._anneal(leg, *temperatures, until=1)

    def _explore(self, leg: float) -> Iterator[None]:
        """Where there is effort to spare, several short coolings find more than one long one."""
        begun, before = self.done, self._iterations
        yield from self._anneal(
            leg, self._temperature, self._temperature, until=min(begun + PACING_SHARE, 1)
        )
        pace = (self._iterations - before) / max(self.done - begun, 1e-9)
        left, stops = 1 - self.done, len(self.problem.stops)
        coolings = min(max(int(math.sqrt(pace * left / 2) / stops), 1), MAX_COOLINGS)
        for turn in range(1, coolings + 1):
            until = 1 - left * (1 - turn / coolings)
            yield from self._anneal(leg, self._temperature, HANDOVER_TEMPERATURE, until)

    def _completed(self, itineraries: list[Itinerary]) -> Tours:
        tours = new_tours(self.problem, itineraries)
        iterate(self.problem, self._rules, tours, tours, tours, self._work, COMPLETE, 0.0, 1.0)
        self._aim_at_mean(tours)
        return tours

    def _aim_at_mean(self, tours: Tours, *copies: Tours) -> None:
        """Where work is balanced, price it against the mean of these tours."""
        if self.problem.balance["softness"][0] and tours.total["vehicles"][0]:
            durations = tours.routes["duration"][tours.routes["size"] > 0]
            self.problem.balance["target"] = durations.mean()
            if self.problem.balances_drivers:
                past = dict(self.problem.types[["driver", "worked"]].tolist())
                self.problem.balance["target"] = (durations.sum() + sum(past.values())) / len(past)
            for each in (tours, *copies):
                reprice(self.problem, self._rules, each, self._work)

    def _iterate(
        self,
        problem: ProblemData,
        tours: tuple[Tours, ...],
        count: int,
        temperature: float,
        cooling: float = 1,
    ) -> None:
        current, trial, best = tours
        iterate(
            problem,
            self._rules,
            current,
            trial,
            best,
            self._work,
            count,
            temperature,
            float(cooling),
        )
        self._iterations += count

    def _squeeze(self, problem: ProblemData, best: Tours, share: float) -> Iterator[None]:
        tours = copy_of(best), copy_of(best), best
        while best.total["unserved"][0] and self.done < share:
            self._iterate(problem, tours, STEP_ITERATIONS, SQUEEZE)
            yield

    def _shrink_fleet(self, share: float) -> Iterator[None]:
        """Drop the shortest route and squeeze its stops into the others, while that works."""

        def longest_first(tours: Tours) -> list[Itinerary]:
            return sorted(
                itineraries_of(self.problem, tours), key=lambda each: -len(each.activities)
            )

        routes = longest_first(self.best)
        while len(routes) > 1 and self.done < share:
            smaller = self.problem.with_count(len(routes) - 1)
            if not _could_all_fit(smaller):
                break
            tours = new_tours(smaller, routes[:-1])
            evaluate_all(smaller, self._rules, tours, self._work)
            yield from self._squeeze(smaller, tours, share)
            if tours.total["unserved"][0]:
                break
            self.problem, self.best, routes = smaller, tours, longest_first(tours)
        self.problem = self.problem.with_count(max(len(routes), 1))
        self.best = self._completed(routes)

    def _anneal(self, leg: float, first: float, last: float, until: float) -> Iterator[None]:
        current, trial, begun = copy_of(self.best), copy_of(self.best), self.done
        between_pooling = STEP_ITERATIONS * (1 + len(self.problem.stops) // 300)
        rise = self._rise()
        while (done := self.done) < until:
            fall = (last / first) ** (1 / (until - begun))
            count, cooling = self._step, 1.0
            if self._budget.seconds is None:
                count = min(count, self._budget.iterations - self._iterations)
                cooling = fall ** (1 / self._budget.iterations)
            self._aim_at_mean(self.best)
            self._aim_at_mean(current, trial)
            temperature = first * fall ** (done - begun)
            raised = leg * temperature * max(temperature / WARM, 1) ** rise
            self._iterate(self.problem, (current, trial, self.best), count, raised, cooling)
            if (
                self._pool
                and temperature < POOL_TEMPERATURE
                and self._iterations % between_pooling < count
            ):
                self._pool.add(self.problem, current)
            yield
        if self._pool:
            self._pool.add(self.problem, self.best)
        if self._pause_at:
            self.best = current

    def _rise(self) -> float:
        """The power by which temperatures above `WARM` are raised: 0 for most plans."""
        nodes, sizes = self.best.nodes, self.best.routes["size"]
        starts = len(self.problem.stops) + 2 * np.flatnonzero(sizes)
        if len(starts) < 2:
            return 0
        legs = nodes["leg_cost"][starts] + nodes["leg_cost"][nodes["prev"][starts + 1]]
        length = min(sizes.sum() / len(starts) / LONG_ROUTE, 1)
        wanted = DEPOT_LEGS_SHARE * legs.mean() * length**2
        usual = FIRST_TEMPERATURE * self._mean_leg()
        return math.log(wanted / usual, FIRST_TEMPERATURE / WARM) if wanted > usual > 0 else 0

    def _mean_leg(self) -> float:
        """The scale of a move. Penalties and long legs are no guide, so they are capped."""
        nodes = self.best.nodes[: len(self.problem.stops)]
        legs = nodes["leg_cost"][(nodes["route"] >= 0) & (nodes["leg_cost"] > 0)]
        if not len(legs):
            return float(self.problem.types["penalties"].max())
        return float(np.minimum(legs, 2.0 * np.sort(legs)[int(0.4 * len(legs))]).mean())


def _could_all_fit(problem: ProblemData) -> bool:
    room = sum(
        count * capacity for count, capacity in problem.types[["count", "capacity"]].tolist()
    )
    return bool(sum(problem.stops["demand"].tolist()) <= room)
