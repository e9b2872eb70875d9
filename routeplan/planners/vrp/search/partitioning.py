"""Set partitioning: the cheapest plan that can be put together from routes met on the way."""

import math
import time
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from routeplan.planners.vrp.search.problem import ProblemData
from routeplan.planners.vrp.search.state import Itinerary, Tours, itinerary_of, visits_of
from routeplan.runtime.arrays import Array, offsets

MAX_RECOMBINED = 1500
"""Stops in a problem."""
MAX_PRICED_STOPS = 80_000
"""In all the routes of the linear program."""
MAX_CHOSEN_AMONG, MAX_NODES = 600, 50
"""Routes in the integer program, and nodes of its tree."""
_SCALE, _LEAST_GAIN = 1e4, 1e-4
"""The cost of the plan to beat, in the programs; and what counts as beating it."""

Key = tuple[float, int]
"""A hash of a route's stops, and its type of vehicle."""


class Column(NamedTuple):
    cost: float
    type: int
    visits: Array  # each its stop, its pose, and whether a reload comes before it

    @property
    def stops(self) -> Array:
        return self.visits[:, 0]


class RoutePool:
    """The cheapest order seen for each set of stops, and the cheapest plan that it was in."""

    def __init__(self, stops: int) -> None:
        self._hashes = np.random.default_rng(0).integers(2**39, size=stops)
        self.columns: dict[Key, Column] = {}
        self.plan_costs: dict[Key, float] = {}

    def add(self, problem: ProblemData, tours: Tours) -> list[Key]:
        routes, total = tours.routes, float(tours.total["cost"][0])
        used = np.flatnonzero(routes["size"])
        sums = np.bincount(tours.nodes["route"][: len(self._hashes)] + 1, self._hashes)[used + 1]
        keys = list(zip(sums.tolist(), routes["type"][used].tolist(), strict=True))
        visits, ends = visits_of(problem, tours), np.cumsum(routes["size"][used]).tolist()
        costs = routes["cost"][used].tolist()
        for key, cost, first, end in zip(keys, costs, [0, *ends], ends, strict=False):
            if key not in self.columns or cost < self.columns[key].cost:
                self.columns[key] = Column(cost, key[1], visits[first:end].copy())
            self.plan_costs[key] = min(total, self.plan_costs.get(key, total))
        return keys

    def absorb(self, other: "RoutePool") -> None:
        for key, column in other.columns.items():
            if key not in self.columns or column.cost < self.columns[key].cost:
                self.columns[key] = column
            self.plan_costs[key] = min(other.plan_costs[key], self.plan_costs.get(key, math.inf))

    def promising(self, first: list[Key]) -> list[Column]:
        """Some routes, and then those of the best plans that have no other stops."""
        served = {stop for key in first for stop in self.columns[key].stops.tolist()}
        found, size = [], 0
        for key in dict.fromkeys([*first, *sorted(self.columns, key=self.plan_costs.__getitem__)]):
            order = self.columns[key].stops
            if len(served) == len(self._hashes) or served.issuperset(order.tolist()):
                found.append(self.columns[key])
                if (size := size + len(order)) > MAX_PRICED_STOPS:
                    break
        return found


def recombined(
    problem: ProblemData, pool: RoutePool, best: list[Key], seconds: float
) -> list[Itinerary] | None:
    """A plan that serves the same stops as the routes `best` for less, if one is found. Where the
    count of vehicles ranks, it has no more of them."""
    from scipy import optimize, sparse

    deadline, columns = time.monotonic() + seconds, pool.promising(best)
    costs = np.array([column.cost for column in columns])
    costs *= _SCALE / max(np.abs(costs[: len(best)]).sum(), 1e-9)
    to_beat = costs[: len(best)].sum() - _LEAST_GAIN
    orders = [column.stops for column in columns]
    served, row = np.unique(np.concatenate(orders), return_inverse=True)
    visits = sparse.csc_array((np.ones(len(row)), row, offsets(list(map(len, orders)))))
    vehicles, most = _fleet_rows(problem, (c.type for c in columns), served, len(best))

    def options(**more: float) -> dict[str, float]:
        return more | {"time_limit": max(deadline - time.monotonic(), 1e-3)}

    once = np.ones(len(served))
    relaxed = optimize.linprog(
        costs, vehicles, most, visits, once, method="highs-ds", options=options(presolve=False)
    )
    if not relaxed.success or relaxed.fun > to_beat:
        return None
    # A route whose reduced cost is over the gap is in no cheaper plan.
    reduced = relaxed.lower.marginals
    kept = np.argsort(reduced, kind="stable")[:MAX_CHOSEN_AMONG]
    kept = np.union1d(kept[reduced[kept] <= to_beat - relaxed.fun], range(len(best)))
    found = optimize.milp(
        costs[kept],
        integrality=1,
        bounds=(0, 1),
        constraints=[(visits[:, kept], once, once), (vehicles[:, kept], -np.inf, most)],
        options=options(node_limit=MAX_NODES, mip_rel_gap=1e-6),
    )
    if found.x is None or found.fun > to_beat:
        return None
    return [itinerary_of(problem, *columns[number][1:]) for number in kept[found.x > 0.5]]


def _fleet_rows(
    problem: ProblemData, kinds: Iterable[int], served: Array, used: int
) -> tuple[Array, Array]:
    """What each route takes of each type, of all vehicles and, negated, of the fewest that hold the
    load; and how much of each there is."""
    types, kind = problem.types, np.fromiter(kinds, int)
    load = sum(problem.stops["demand"][served].tolist())
    fewest = -(-load // max(int(types["capacity"].max()), 1))
    most = used if problem.fleet_goal else types["count"].sum()
    present, every = np.unique(kind), np.ones(len(kind))
    rows = np.vstack([kind == present[:, None], every, -every])
    return rows, np.append(types["count"][present], [most, -fewest])
