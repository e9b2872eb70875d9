"""A problem from a benchmark's file, and its plan as a `.sol` file."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

from routeplan.io.problems.distances import Plane
from routeplan.model import Matrix, Plan, Route, Stop, Vehicle
from routeplan.network.costs import Minimize
from routeplan.runtime.arrays import Array
from routeplan.runtime.atomic import replacing


@dataclass(frozen=True)
class Benchmark:
    """A place's id is its node's number less one, and a vehicle's name is its number."""

    matrix: Matrix
    stops: list[Stop]
    fleet: tuple[Vehicle, ...]
    rounding: str
    distances: Array | Plane  # in the file's unit
    scale: float  # milliseconds, and centimetres, to that unit
    minimize: Minimize = "distance"
    node_of: Mapping[str, int] = field(default_factory=dict)  # by key, where that is no number
    wants_fewest: bool = False  # whether the count of vehicles ranks before cost

    def nodes_of(self, route: Route) -> list[int]:
        """With the depot for each reload, but not at the ends."""
        nodes, trip, home = list[int](), 1, int(str(self.fleet[int(route.id) - 1].start))
        for visit in route.visits:
            nodes += [home] if visit.trip > trip else []
            nodes.append(self.node_of.get(visit.stop.key) or int(visit.stop.id))
            trip = visit.trip
        return nodes

    def cost_of(self, plan: Plan) -> float:
        total = 0.0
        for route in plan.routes:
            vehicle = self.fleet[int(route.id) - 1]
            home = int(str(vehicle.start))
            nodes = [home, *self.nodes_of(route), home]
            length = math.fsum(self.distances[leg] for leg in pairwise(nodes))
            total += vehicle.fixed_cost + (vehicle.cost_per_km or 0) * self.scale / 1e5 * length
        return round(total, 6)


def write_solution(benchmark: Benchmark, plan: Plan, path: Path) -> None:
    """Route k is vehicle k's, so an idle vehicle before the last one used has an empty line."""
    orders = {int(r.id): "".join(f" {node}" for node in benchmark.nodes_of(r)) for r in plan.routes}
    lines = [f"Route #{k}:{orders.get(k, '')}" for k in range(1, max(orders, default=0) + 1)]
    with replacing(path) as draft:
        draft.write_text("\n".join([*lines, f"Cost {benchmark.cost_of(plan):.15g}", ""]), "ascii")
