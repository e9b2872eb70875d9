"""The best order found for each set of stops that might make one route."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from routeplan.planners.vrp.encoding import halts_of
from routeplan.planners.vrp.fixed_order import examined
from routeplan.planners.vrp.instance import Instance
from routeplan.planners.vrp.search.evaluation import evaluate_all
from routeplan.planners.vrp.search.exact import EXACT_UP_TO, best_tour
from routeplan.planners.vrp.search.problem import Problem, make_problem, new_stops
from routeplan.planners.vrp.search.rules import Rules
from routeplan.planners.vrp.search.run import Effort, Run
from routeplan.planners.vrp.search.state import Itinerary, Order, new_tours, new_workspace
from routeplan.runtime.arrays import expand

QUICK, THOROUGH = 15, 400
"""Iterations for each stop of a route."""
_QUICKLY_EXACT = 7


class Tour(NamedTuple):
    """Tours compare by how many of their stops they leave out, then by cost with waiting."""

    left_out: int
    cost: float
    drive_ms: int
    duration_ms: int
    order: Order


class Setting(NamedTuple):
    """One person's problem. `numbers` are its stops' numbers in the instance."""

    instance: Instance
    numbers: list[int]
    problem: Problem
    rules: Rules | None

    def timed(self, order: Order, left_out: int = 0) -> Tour:
        """The figures of an order that leaves as late as it can, from the travel table."""
        if self.rules and len(self.rules.speeds):
            return self._by_clock(order, left_out)
        problem, own, poses = self.problem, self.problem.types[0], [pose for _, pose in order]
        rows, columns = [own["start_pose"], *poses], [*poses, own["end_pose"]]
        weights = problem.tables[own["weight_layer"], rows, columns].astype(np.int64)
        drives = problem.tables[own["time_layer"], rows, columns].astype(np.int64)
        parking = np.zeros_like(drives)
        if len(problem.parking):
            parks = (drives > 0) | (problem.parking[rows] < 0)
            parking += parks * problem.parking[columns].clip(0)
        stops = problem.stops[[stop for stop, _ in order]]
        busy = np.cumsum(drives + parking) + np.append(0, np.cumsum(stops["service"]))
        leave_by = (np.append(stops["closes"], own["shift_end"]) - busy).min()
        waiting = max(int((stops["opens"] - busy[:-1]).max(initial=0) - leave_by), 0)
        if self.rules:
            halts = halts_of(self.instance, self.numbers, 0, order)
            waiting = examined(self.instance, 0, halts).verdict.usage.waiting
        cost = weights.sum() + own["parking"] * parking.sum() + own["waiting"] * waiting
        return Tour(left_out, float(cost), int(drives.sum()), int(busy[-1]) + waiting, order)

    def _by_clock(self, order: Order, left_out: int) -> Tour:
        """As the search has it. The evaluator would trace every leg."""
        tours = new_tours(self.problem, [Itinerary(0, order)])
        evaluate_all(self.problem, self.rules, tours, new_workspace(self.problem, 0))
        figures, stops = tours.routes[0], self.problem.stops[[stop for stop, _ in order]]
        drive_ms = int(figures["busy"] - stops["service"].sum())
        left_out += not figures["feasible"]
        return Tour(left_out, float(figures["cost"]), drive_ms, int(figures["duration"]), order)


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
        parking = whole.parking[poses] if len(whole.parking) else whole.parking
        tables = np.ascontiguousarray(whole.tables[:, poses[:, None], poses])
        part = make_problem(tables, stops, whole.types.copy(), parking, idles=whole.counts_work)

        if rules and len(rules.speeds):
            part = part._replace(timed=True, counts_work=True)

        def in_whole(order: Order) -> Tour:
            order = [(members[stop], int(poses[pose])) for stop, pose in order]
            return self._setting.timed(order, len(members) - len(order))

        order = [(members.index(stop), int(np.searchsorted(poses, pose))) for stop, pose in start]
        if not rules and len(members) <= (_QUICKLY_EXACT if effort < THOROUGH else EXACT_UP_TO):
            return math.inf, in_whole(best_tour(part))
        iterations = Effort(min(effort * len(members), 20_000 + 20 * len(members)))
        own_rules = rules and rules.only(list(members))
        run = Run(part, own_rules, iterations, self._seed, [Itinerary(0, order)])
        found = run.finished().itineraries
        return effort, in_whole(found[0].order if found else [])
