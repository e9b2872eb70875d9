"""A delivery round as one travel table, and the order that each program finds on it."""

import math
import time
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pyvrp
import vroom

from routeplan.activities import stops_of
from routeplan.planners.vrp.search.problem import make_problem, new_stops, new_types
from routeplan.planners.vrp.search.solve import StopRule, search
from routeplan.runtime.workers import Workers

Orders = list[list[int]]
SPARE_ROOM = 0.1


class Round(NamedTuple):
    """Row 0 is the depot. Stop `n` has a row for each heading, from `first[n]`. Units are ms."""

    cost: np.ndarray
    time: np.ndarray
    first: np.ndarray
    vans: int

    @property
    def stops(self) -> int:
        return len(self.first) - 1

    @property
    def capacity(self) -> int:
        return math.ceil((1 + SPARE_ROOM) * self.stops / self.vans)

    def plain(self) -> "Round":
        """With no headings: each leg has the whole seconds of its best pair, and no penalty."""
        groups = np.append(0, self.first[:-1])
        table = np.minimum.reduceat(np.minimum.reduceat(self.time, groups, 0), groups, 1)
        table = np.ascontiguousarray(table // 1000 * 1000)
        return Round(table, table, np.arange(1, self.stops + 2), self.vans)


def ours(round_: Round, seconds: float, seed: int) -> Orders:
    """Building the neighbour lists counts against the time."""
    began = time.perf_counter()
    stops, vans = new_stops(np.diff(round_.first), 1), new_types([round_.vans])
    stops["demand"], vans["capacity"] = 1, round_.capacity
    problem = make_problem(np.stack([round_.cost, round_.time]), stops, vans)
    seconds -= time.perf_counter() - began
    found = search(problem, stop_rule=StopRule(max(seconds, 0.001)), seed=seed, workers=Workers(1))
    return [stops_of(route.activities) for route in found.itineraries]


def warm_up() -> None:
    """Load the kernels, which the peers' imports do for theirs."""
    table = np.ones((21, 21), np.int32)
    ours(Round(table, table, np.arange(1, 22), 2), 1, 0)


def by_vroom(round_: Round, level: int) -> Orders:
    """On a plain round."""
    problem = vroom.Input()
    problem.set_durations_matrix("car", round_.time // 1000)
    for van in range(round_.vans):
        problem.add_vehicle(vroom.Vehicle(van, start=0, end=0, capacity=[round_.capacity]))
    for stop in range(round_.stops):
        problem.add_job(vroom.Job(stop, location=stop + 1, delivery=[1]))
    steps = problem.solve(exploration_level=level, nb_threads=1).routes
    jobs = steps[steps["type"] == "job"].groupby("vehicle_id")["id"]
    return [list(map(int, ids)) for _, ids in jobs]


def by_pyvrp(round_: Round, seconds: float, seed: int) -> Orders:
    """Where stops have headings, with a copy of each per heading, of which it must visit one."""
    # In seconds, its default penalties are large enough to hold the loads.
    table = np.rint(_without_forced_penalties(round_) / 1000).astype(np.int64)
    np.fill_diagonal(table, 0)
    stop_of = np.repeat(np.arange(round_.stops), np.diff(round_.first)).tolist()
    if len(stop_of) == round_.stops:
        clients, groups = [pyvrp.Client(row, [1]) for row in range(1, len(table))], []
    else:
        clients = [pyvrp.Client(r, [1], required=False, group=n) for r, n in enumerate(stop_of, 1)]
        groups = [
            pyvrp.ClientGroup(range(a - 1, b - 1)) for a, b in pairwise(round_.first.tolist())
        ]
    places, vans = (
        [pyvrp.Location(0.0, 0.0) for _ in table],
        pyvrp.VehicleType(round_.vans, [round_.capacity]),
    )
    data = pyvrp.ProblemData(
        places, clients, [pyvrp.Depot(0)], [vans], [table], [0 * table], groups
    )
    best = pyvrp.solve(data, pyvrp.stop.MaxRuntime(seconds), seed, collect_stats=False).best
    return [[stop_of[a.idx] for a in route.schedule() if a.is_client()] for route in best.routes()]


def _without_forced_penalties(round_: Round) -> np.ndarray:
    """Every tour's cost less one constant. It helps PyVRP, whose lists of neighbours would
    otherwise set each cul-de-sac apart."""
    headings, penalty = np.diff(round_.first), round_.cost.astype(np.int64) - round_.time
    stop_of = np.append(-1, np.repeat(np.arange(round_.stops), headings))
    penalty[stop_of[:, None] == stop_of] = penalty.max()
    leaving = penalty.min(axis=1)
    arriving = (penalty - leaving[:, None]).min(axis=0)
    leaving[0] = arriving[0] = 0
    both = leaving + arriving
    both[1:] -= np.repeat(np.minimum.reduceat(both, round_.first[:-1]), headings)
    return np.maximum(round_.cost - leaving[:, None] - arriving + both, 0)


def figures(round_: Round, orders: Orders) -> tuple[int, int]:
    """The cost and the driving time of a plan, in the best headings for its order."""
    assert sorted(stop for order in orders for stop in order) == list(range(round_.stops))
    assert len(orders) <= round_.vans
    assert max(map(len, orders)) <= round_.capacity
    total = np.zeros(2, int)
    for order in orders:
        best = {0: (0, 0)}
        for rows in [*(range(*round_.first[stop : stop + 2]) for stop in order), [0]]:
            best = {
                row: min(
                    (cost + round_.cost.item(at, row), driving + round_.time.item(at, row))
                    for at, (cost, driving) in best.items()
                )
                for row in rows
            }
        total += best[0]
    return tuple(total.tolist())
