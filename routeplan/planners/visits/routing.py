"""The best order found for each set of stops that might make one route."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from routeplan.planners.vrp.encoding import halts_of
from routeplan.planners.vrp.fixed_order import examined
from routeplan.planners.vrp.instance import Instance
from routeplan.planners.vrp.search.exact import EXACT_UP_TO, best_tour
from routeplan.planners.vrp.search.problem import Problem, make_problem, new_stops, pricing_work
from routeplan.planners.vrp.search.rules import Rules
from routeplan.planners.vrp.search.run import Effort, Run
from routeplan.planners.vrp.search.state import Order
from routeplan.runtime.arrays import expand

QUICK, THOROUGH = 15, 400
"""Iterations for each stop of a route."""
_QUICKLY_EXACT = 7


class Tour(NamedTuple):
    """Tours compare by how many of their stops they leave out, then by cost with waiting."""

    left_out: int
    cost: int
    drive_ms: int
    duration_ms: int
    order: Order
    waiting_ms: int


class Setting(NamedTuple):
    """One person's problem. `numbers` are its stops' numbers in the instance."""

    instance: Instance
    numbers: list[int]
    problem: Problem
    rules: Rules | None

    def with_people(self, count: int) -> tuple[Problem, Rules | None]:
        problem = self.problem._replace(vehicles=np.repeat(self.problem.vehicles, count))
        return problem, self.rules and self.rules.only(slice(None), np.zeros(count, int))

    def timed(self, order: Order, left_out: int = 0) -> Tour:
        """The figures of an order that leaves as late as it can, from the travel table."""
        problem, vehicle, poses = (
            self.problem,
            self.problem.vehicles[0],
            [pose for _, pose in order],
        )
        legs = [vehicle["start_pose"], *poses], [*poses, vehicle["end_pose"]]
        times, stops = (
            problem.time[legs].astype(np.int64),
            problem.stops[[stop for stop, _ in order]],
        )
        busy = np.cumsum(times) + np.append(0, np.cumsum(stops["service"]))
        leave_by = (np.append(stops["closes"], vehicle["shift_end"]) - busy).min()
        waiting = max(int((stops["opens"] - busy[:-1]).max(initial=0) - leave_by), 0)
        if self.rules:
            table = examined(
                self.instance, 0, halts_of(self.instance, self.numbers, 0, order)
            ).verdict.timetable
            waiting = table.end - table.leave - int(busy[-1])
        cost = int(problem.cost[legs].sum(dtype=np.int64)) + waiting
        drive_ms = self.instance.driving_ms(*legs)
        return Tour(left_out, cost, drive_ms, int(busy[-1]) + waiting, order, waiting)


class TourBook:
    """Remembers its answers, since clusterings share many of their clusters."""

    def __init__(self, setting: Setting, seed: int) -> None:
        self._setting, self._seed = setting, seed
        self._known: dict[tuple[int, ...], tuple[float, Tour]] = {}

    def tour(self, members: Sequence[int], effort: int, start: Order | None = None) -> Tour:
        key = tuple(sorted(members))
        spent, best = self._known.get(key, (0, None))
        if start and (given := self._setting.timed(start)) and (not best or given < best):
            best = given
        if best is None or spent < effort:
            spent, found = self._solve(key, effort, best.order if best else [])
            best = min(best, found) if best else found
        self._known[key] = spent, best
        return best

    def _solve(self, members: tuple[int, ...], effort: int, start: Order) -> tuple[float, Tour]:
        """On a table of these stops alone, small enough to stay in the processor's cache."""
        whole, rules = self._setting.problem, self._setting.rules
        depots = np.arange(self._setting.instance.first_row[0])
        stops = whole.stops[list(members)]
        poses = np.append(depots, expand(stops["first_pose"], stops["end_pose"])[1])
        runs = new_stops(stops["end_pose"] - stops["first_pose"], first_pose=len(depots))
        stops["first_pose"], stops["end_pose"] = runs["first_pose"], runs["end_pose"]
        cost, time = (table[np.ix_(poses, poses)] for table in (whole.cost, whole.time))
        part = pricing_work(make_problem(cost, time, stops, whole.vehicles[:1]))

        def in_whole(order: Order) -> Tour:
            order = [(members[stop], int(poses[pose])) for stop, pose in order]
            return self._setting.timed(order, len(members) - len(order))

        order = [(members.index(stop), int(np.searchsorted(poses, pose))) for stop, pose in start]
        if not rules and len(members) <= (_QUICKLY_EXACT if effort < THOROUGH else EXACT_UP_TO):
            order = best_tour(part)
            tour = in_whole(order)
            if not tour.waiting_ms:  # so no other order costs less
                return math.inf, tour
        run = Run(
            part,
            rules and rules.only(list(members), slice(1)),
            Effort(min(effort * len(members), 20_000 + 20 * len(members))),
            self._seed,
            [order],
        )
        return effort, in_whole(run.finished()[1][0])
