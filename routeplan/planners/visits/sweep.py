"""The records for one number of routes: the paper's, and then ours."""

import time
from dataclasses import dataclass
from typing import NamedTuple

from routeplan.planners.visits.clustering import Clustering, run_trials
from routeplan.planners.visits.limits import Limits
from routeplan.planners.visits.options import VisitOptions
from routeplan.planners.visits.records import Record
from routeplan.planners.visits.routing import QUICK, THOROUGH, Setting, TourBook
from routeplan.planners.vrp.costs import LEAST_DRIVING_MS
from routeplan.planners.vrp.encoding import may_idle, search_rates
from routeplan.planners.vrp.objective import balance_of
from routeplan.planners.vrp.search.run import Effort, Run
from routeplan.planners.vrp.search.state import Itinerary, Order
from routeplan.runtime.arrays import Array
from routeplan.runtime.workers import Watch

POLISHED = 4
"""This many of the likeliest clusterings for each k are routed again, thoroughly."""
SOFTNESS_SHARES = (6, 2.5, 0.6, 0.08)
"""One search for each, as a share of a route's driving: from little care for evenness to much."""


class Outcome(NamedTuple):
    records: list[Record]
    errors: list[float]


@dataclass(frozen=True)
class Sweep:
    """What all the values of k share. `seconds` is the time for each, if there is a limit."""

    setting: Setting
    points: Array
    clashes: Array | None
    options: VisitOptions
    limits: Limits
    base_s: float
    seconds: float | None

    def records(self, k: int, watch: Watch) -> Outcome:
        from threadpoolctl import threadpool_limits

        began, refines = time.monotonic(), self.options.method == "refined"

        def is_past(share: float) -> bool:
            spent = time.monotonic() - began
            late = self.seconds is not None and spent > share * self.seconds / (1 + refines)
            return late or watch(0)

        book = TourBook(self.setting, self.options.seed)
        with threadpool_limits(1, "openmp"):  # the values of k share the cores already
            trials = run_trials(self.points, self.clashes, k, self.options, lambda: is_past(0.3))
        quick: dict[Clustering, Record] = {}
        # A long list has more clusterings as well as longer routes, so each gets less effort.
        effort = max(2, min(QUICK, 1500 // len(self.points)))
        for clustering in trials.clusterings:
            if not quick or not is_past(0.7):
                quick[clustering] = self._routed(book, clustering, effort)
        for clustering in sorted(quick, key=lambda each: self._promise(quick[each]))[:POLISHED]:
            if not is_past(1):
                self._routed(book, clustering, THOROUGH)
        records = [self._routed(book, clustering, effort) for clustering in quick]
        if refines:
            records += self._refined(book, k, sorted(records, key=self._promise), watch)
        return Outcome(records, trials.errors)

    def _routed(self, book: TourBook, clustering: Clustering, effort: int) -> Record:
        return Record("kmeans", tuple(book.tour(each, effort) for each in clustering), self.base_s)

    def _promise(self, record: Record) -> tuple[int, int, float]:
        broken = len(self.limits.broken(record))
        return record.left_out, broken, record.total_s + len(record.tours) * record.costs.spread_s

    def _refined(self, book: TourBook, k: int, starts: list[Record], watch: Watch) -> list[Record]:
        stops = len(self.points)
        team, rules = self.setting.problem.with_count(k), self.setting.rules
        most = self.limits.most_stops if k * self.limits.most_stops >= stops else stops
        team.types["capacity"] = most
        rates, idles = search_rates(self.setting.instance), may_idle(team, rules)
        shares = SOFTNESS_SHARES if 1 < k < stops else SOFTNESS_SHARES[:1]
        effort = Effort(
            min(300 * stops, 12_000 + 100 * stops), self.seconds and self.seconds / 2 / len(shares)
        )
        found: dict[frozenset[frozenset[int]], Record] = {}
        for number, share in enumerate(shares):
            start = starts[number % len(starts)]
            softness = share * max(start.drive_s * 1000 / k, LEAST_DRIVING_MS)
            problem = team.balanced(balance_of(rates, softness, idles))
            routes = [Itinerary(0, tour.order) for tour in start.tours if len(tour.order) <= most]
            run = Run(problem, rules, effort, self.options.seed * 1000 + number, routes)
            orders = [route.order for route in run.finished(lambda _: watch(0)).itineraries]
            if len(orders) == k:
                record = self._polished(book, orders, is_hurried=watch(0) or bool(self.seconds))
                found[frozenset(frozenset(dict(order)) for order in orders)] = record
        return list(found.values())

    def _polished(self, book: TourBook, orders: list[Order], is_hurried: bool) -> Record:
        """Each route in its best order, whatever that does to the balance."""
        effort = QUICK if is_hurried else THOROUGH
        first, *others = (book.tour(list(dict(order)), effort, order) for order in orders)
        left_out = len(self.points) - sum(map(len, orders))
        return Record("refined", (first._replace(left_out=left_out), *others), self.base_s)
