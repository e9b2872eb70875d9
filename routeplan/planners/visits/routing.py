"""The best order found for each set of stops that might make one route."""

import math
import time
from collections import deque
from typing import NamedTuple

from routeplan.activities import Activity, stops_of
from routeplan.planners.vrp.instance import Instance
from routeplan.planners.vrp.search.evaluation import evaluate_all
from routeplan.planners.vrp.search.exact import EXACT_UP_TO, best_tour
from routeplan.planners.vrp.search.problem import ProblemData
from routeplan.planners.vrp.search.rules import Rules
from routeplan.planners.vrp.search.run import FIRST_TEMPERATURE, Run, RunBudget
from routeplan.planners.vrp.search.state import Itinerary, new_tours, new_workspace
from routeplan.planners.vrp.search.subproblem import Subproblem
from routeplan.runtime.infinity import INFINITY

_QUICKLY_EXACT = 7
_QUICK_TEMPERATURE, _POLISH_TEMPERATURE = 0.2, 1.0
_SHARE_OF_TIME_LEFT = 0.1
"""Under a time limit, the most that one route's search takes."""
_REMEMBERED = 500
"""The most similar route is looked for among this many of the latest."""

Members = tuple[int, ...]
Order = list[Activity]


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
    problem: ProblemData
    rules: Rules | None

    @property
    def is_free(self) -> bool:
        """Whether no window or break bears on the order of the stops."""
        stops = self.problem.stops
        return not (self.rules or stops["opens"].any() or (stops["closes"] < INFINITY).any())

    def timed(self, order: Order, left_out: int = 0) -> Tour:
        """The figures of an order that leaves as late as it can, as the search has them."""
        problem = self.problem._replace(timed=True, counts_work=True)
        tours, own = new_tours(problem, [Itinerary(0, order)]), problem.types[0]
        evaluate_all(problem, self.rules, tours, new_workspace(problem, 0))
        figures, poses = tours.routes[0], [own["start_pose"], *(each.row for each in order)]
        drive_ms = int(figures["busy"] - problem.stops["service"][stops_of(order)].sum())
        if len(problem.parking):
            moves = problem.tables[own["time_layer"], poses[:-1], poses[1:]] > 0
            drive_ms -= int(
                problem.parking[poses[1:]][moves | (problem.parking[poses[:-1]] < 0)].sum()
            )
        left_out += not figures["feasible"]
        return Tour(left_out, float(figures["cost"]), drive_ms, int(figures["duration"]), order)


class TourBook:
    """Remembers its answers, since clusterings share many of their clusters, and most of the rest
    differ from an earlier one by a few stops. `through_all` is an order for the first to follow.
    Past its `deadline`, a time of `time.monotonic`, it only puts stops where they fit best."""

    def __init__(self, setting: Setting, seed: int, through_all: Order) -> None:
        self._setting, self._seed, self._through_all = setting, seed, through_all
        self._is_free, self._stops = setting.is_free, len(setting.numbers)
        self.deadline = math.inf
        self._known: dict[Members, Tour] = {}
        self._finished: set[Members] = set()
        self._latest: deque[tuple[int, Members]] = deque(maxlen=_REMEMBERED)

    def quick(self, members: Members) -> Tour:
        """The best known order of some sorted stops, or else one found with little effort."""
        if members not in self._known:
            start, differing = self._most_similar(members) if self._is_free else ([], len(members))
            # A long list has more clusterings as well as longer routes, so each gets less effort.
            iterations = differing * max(2, min(15, 1500 // self._stops))
            temperature = _QUICK_TEMPERATURE if start else FIRST_TEMPERATURE
            self._improve(members, start, iterations, temperature, _QUICKLY_EXACT)
        return self._known[members]

    def polished(self, order: Order, is_hurried: bool = False) -> Tour:
        """The best order found for the stops of this one, which keeps the rules."""
        members, given = tuple(sorted(stops_of(order))), self._setting.timed(order)
        self._known[members] = min(self._known.get(members, given), given)
        return self.thorough(members, is_hurried)

    def thorough(self, members: Members, is_hurried: bool = False) -> Tour:
        """Search on from the best known order of some sorted stops."""
        if members not in self._finished:
            start = self.quick(members).order
            if is_hurried:
                self._improve(members, start, 15 * len(members), _QUICK_TEMPERATURE, _QUICKLY_EXACT)
            elif self._is_free:
                iterations = len(members) * max(10, min(100, 8000 // self._stops))
                self._improve(members, start, iterations, _POLISH_TEMPERATURE, EXACT_UP_TO)
            else:
                iterations = min(400 * len(members), 20_000 + 20 * len(members))
                self._improve(members, start, iterations, FIRST_TEMPERATURE, EXACT_UP_TO)
            self._finished.add(members)
        return self._known[members]

    def _most_similar(self, members: Members) -> tuple[Order, int]:
        """An order to start from, and how many stops it has too many or too few."""
        bits, found = sum(1 << stop for stop in members), (self._through_all, len(members))
        if self._latest:
            other, like = min(self._latest, key=lambda each: (each[0] ^ bits).bit_count())
            if (differing := (other ^ bits).bit_count()) < len(members):
                found = self._known[like].order, differing
        self._latest.append((bits, members))
        return found

    def _improve(
        self, members: Members, start: Order, iterations: int, temperature: float, exact_up_to: int
    ) -> None:
        """On a table of these stops alone, small enough to stay in the processor's cache."""
        whole, rules = self._setting.problem, self._setting.rules
        part = Subproblem(whole, rules, members)
        if not rules and len(members) <= exact_up_to:
            order = best_tour(part.problem)
            self._finished.add(members)
        else:
            order = part.inward(call for call in start if call.stop in members)
            cap_s = (self.deadline - time.monotonic()) * _SHARE_OF_TIME_LEFT
            run = Run(
                part.problem,
                part.rules,
                RunBudget(iterations, cap_s=max(cap_s, 1e-9)),
                self._seed,
                [Itinerary(0, order)],
                temperature,
            )
            order = [call for route in run.finished().itineraries for call in route.activities]
        order = part.outward(order)
        found = self._setting.timed(order, len(members) - len(order))
        self._known[members] = min(self._known.get(members, found), found)
