"""Equation 1, which prices every plan; and a cost that no plan can go below."""

import numpy as np

from routeplan.planners.platoon.digraph import dijkstra, induced, seeded
from routeplan.planners.platoon.problem import Paths, Platooning, Truck
from routeplan.runtime.arrays import Array
from routeplan.runtime.parallel import in_threads


def price_m(problem: Platooning, paths: Paths) -> float:
    """A link of length `w` that `n` trucks drive costs `w * (1 + eta * (n - 1))`, whenever they do.

    A truck cannot follow itself, so it pays in full if it drives a link again.
    """
    roads, eta = problem.roads, problem.options.eta
    if not paths:
        return 0.0
    each = [np.unique(roads.state_edge[path]) for path in paths]
    edges, trucks = np.unique(np.concatenate(each), return_counts=True)
    following_cm = int((roads.length_cm[edges] * (trucks - 1)).sum())
    return (sum(map(roads.path_cm, paths)) - (1 - eta) * following_cm) / 100


def lower_bound_m(problem: Platooning, most_together: int | None = None) -> float:
    """Let each truck choose its path as if every truck that could use a link did, and shared it."""
    roads, eta = problem.roads, problem.options.eta
    company = np.clip(problem.could_use, 1, most_together or len(problem.trucks))
    least_share = eta + (1 - eta) / company.max()
    cheapest_cm: Array = np.floor(roads.length_cm * (eta + (1 - eta) / company)).astype(np.int64)

    def bound_cm(truck: Truck) -> float:
        states = truck.corridor.states
        digraph, own = induced(roads.forward, states), cheapest_cm[roads.state_edge[states]]
        label = seeded(digraph, np.flatnonzero(np.isin(states, roads.leaving(truck.origin))))
        dijkstra(digraph._replace(weight=own[digraph.tail]), label)
        inside = (label + own)[np.isin(states, roads.arriving(truck.destination))].min()
        return min(float(inside), truck.outside_cm * least_share)

    shortest = [
        int(truck.corridor.to_go_cm[truck.corridor.so_far_cm == 0].min())
        for truck in problem.trucks
    ]
    one_leader = eta * sum(shortest) + (1 - eta) * max(shortest)
    return max(sum(in_threads(bound_cm, problem.trucks, problem.options.jobs)), one_leader) / 100
