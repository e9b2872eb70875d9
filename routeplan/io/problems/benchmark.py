"""A problem from a benchmark's file, and its plan as a `.sol` file."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise

from routeplan.io.problems.distances import Plane
from routeplan.model import Plan, Route
from routeplan.problem import Problem
from routeplan.runtime.arrays import Array

_DETAILS = {
    "too_big": "No vehicle holds its demand.",
    "window_unreachable": "No vehicle gets there before its window closes.",
    "outside_shift": "No vehicle gets back from it before its depot closes.",
    "over_limit": "A route to it alone is longer than is allowed.",
    "ride_too_long": "Its ride is longer than is allowed, even alone.",
    "no_room": "It can be served alone, but no room was found for it. Allow more time or vehicles.",
}


@dataclass(frozen=True)
class Benchmark(Problem):
    """A place's id is its node's number less one, and a vehicle's name is its number."""

    rounding: str
    distances: Array | Plane  # in the file's unit
    scale: float  # milliseconds, and centimetres, to that unit
    node_of: Mapping[str, int] = field(default_factory=dict)  # by key, where that is no number
    details: Mapping[str, str] = field(default_factory=_DETAILS.copy, kw_only=True)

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

    def solution(self, plan: Plan) -> str:
        """Route k is vehicle k's, so an idle vehicle before the last one used has an empty line."""
        orders = {int(r.id): "".join(f" {node}" for node in self.nodes_of(r)) for r in plan.routes}
        lines = [f"Route #{k}:{orders.get(k, '')}" for k in range(1, max(orders, default=0) + 1)]
        return "\n".join([*lines, f"Cost {self.cost_of(plan):.15g}", ""])
