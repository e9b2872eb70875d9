"""A cost that no plan can go below, by Lagrangian relaxation.

Each truck pays `eta` of every edge that it drives, and the rest of the edge's length is shared out
among all that might. Whatever the shares, the trucks' cheapest paths add up to a bound. Round by
round, the shares move to the trucks that have least choice but to pay them.
"""

import math
import time

import numpy as np

from routeplan.planners.platoon.digraph import dijkstra, induced, reversed_digraph, seeded
from routeplan.planners.platoon.problem import Platooning, Truck
from routeplan.runtime.arrays import Array
from routeplan.runtime.parallel import in_threads

MAX_WORK, FEWEST_ROUNDS, MAX_ROUNDS = 30_000_000, 3, 60
"""The work is the arcs of all corridors, times the rounds."""
NEAR_ENOUGH = 0.0005


class _Lane:
    """One truck's states, with its `claim` to a share of each one's edge, as a logarithm."""

    def __init__(self, problem: Platooning, truck: Truck, states: Array) -> None:
        roads = problem.roads
        self.truck, self.forward = truck, induced(roads.forward, states)
        self.edges, self.edge_of = np.unique(roads.state_edge[states], return_inverse=True)
        self.starts, self.ends = (
            np.flatnonzero(np.isin(states, own))
            for own in (roads.leaving(truck.origin), roads.arriving(truck.destination))
        )
        self.backward, self.claim = reversed_digraph(self.forward), np.zeros(len(self.edges))

    def so_far(self, price: Array) -> Array:
        """To the end of each state, at a price by state."""
        label = seeded(self.forward, self.starts, price[self.starts])
        return dijkstra(self.forward._replace(weight=price[self.forward.head]), label).label

    def to_go(self, price: Array) -> Array:
        label = seeded(self.backward, self.ends)
        return dijkstra(self.backward._replace(weight=price[self.backward.tail]), label).label


def lower_bound_m(
    problem: Platooning, cost_m: float, max_together: int | None = None, seconds: float = math.inf
) -> float:
    """It stops at one that is near enough to the cost of a plan."""
    bound_m = _by_even_shares(problem, max_together)
    turns = len(problem.roads.forward.head) / problem.roads.forward.size
    rounds = min(int(MAX_WORK / max(turns * problem.could_use.sum(), 1)), MAX_ROUNDS)
    if rounds < FEWEST_ROUNDS or not seconds or bound_m >= (1 - NEAR_ENOUGH) * cost_m:
        return bound_m
    deadline, jobs = time.monotonic() + seconds, problem.options.jobs
    lanes = in_threads(lambda t: _Lane(problem, t, problem.whole_corridor(t)), problem.trucks, jobs)
    for turn in range(rounds):
        bound_m = max(bound_m, _shift_shares(problem, lanes, turn / (rounds - 1)))
        if bound_m >= (1 - NEAR_ENOUGH) * cost_m or time.monotonic() > deadline:
            break
    return bound_m


def _shift_shares(problem: Platooning, lanes: list[_Lane], done: float) -> float:
    """The bound at the present shares. Then each truck claims more of the edges that it could use
    at little cost: many at first, and in the end only those of its cheapest paths."""
    length_cm, eta = problem.roads.length_cm, problem.options.eta
    claimed = np.zeros(len(length_cm))
    for lane in lanes:
        claimed[lane.edges] += np.exp(lane.claim)
    width, step = 0.1 ** (1 + done), 3 ** (1 - done)

    def cheapest_cm(lane: _Lane) -> int:
        share = np.exp(lane.claim) / claimed[lane.edges]
        price = (length_cm[lane.edges] * (eta + (1 - eta) * share)).astype(np.int64)[lane.edge_of]
        through = lane.so_far(price) + lane.to_go(price)
        least = int(through.min())
        at_stake = max(least - eta * lane.truck.solo_cm, 0.1 * (1 - eta) * least, 1)
        need = np.zeros(len(lane.edges))
        np.maximum.at(need, lane.edge_of, np.exp((least - through) / (width * at_stake)))
        lane.claim += step * need
        return least

    return sum(in_threads(cheapest_cm, lanes, problem.options.jobs)) / 100


def _by_even_shares(problem: Platooning, max_together: int | None) -> float:
    """This needs only the narrowed corridors, and can allow for a limit on a platoon's size."""
    roads, eta = problem.roads, problem.options.eta
    company = np.clip(problem.could_use, 1, max_together or len(problem.trucks))
    least_share = eta + (1 - eta) / company.max()
    cheapest_cm: Array = np.floor(roads.length_cm * (eta + (1 - eta) / company)).astype(np.int64)

    def bound_cm(truck: Truck) -> float:
        lane = _Lane(problem, truck, truck.corridor.states)
        inside = lane.so_far(cheapest_cm[lane.edges][lane.edge_of])[lane.ends].min()
        return min(float(inside), truck.outside_cm * least_share)

    shortest = [
        int(truck.corridor.to_go_cm[truck.corridor.so_far_cm == 0].min())
        for truck in problem.trucks
    ]
    one_leader = eta * sum(shortest) + (1 - eta) * max(shortest)
    return max(sum(in_threads(bound_cm, problem.trucks, problem.options.jobs)), one_leader) / 100
