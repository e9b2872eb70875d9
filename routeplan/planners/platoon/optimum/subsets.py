"""The exact plan for trucks with a common end: a dynamic program over subsets of them."""

import numpy as np

from routeplan.network.search.heap import HEAP_COST_BOUND
from routeplan.planners.platoon.budget import Budget
from routeplan.planners.platoon.digraph import (
    Digraph,
    PathTree,
    dijkstra,
    make_digraph,
    reversed_digraph,
    seeded,
)
from routeplan.planners.platoon.problem import Paths, Platooning
from routeplan.runtime.arrays import Array

MAX_TRUCKS = 12
MAX_STEPS = 3e9


def suits(problem: Platooning, states: Array) -> bool:
    trucks = problem.trucks
    common = 1 in (len({t.origin for t in trucks}), len({t.destination for t in trucks}))
    return common and len(trucks) <= MAX_TRUCKS and 3 ** len(trucks) * len(states) <= MAX_STEPS


def subset_plan(
    problem: Platooning, states: Array, digraph: Digraph, budget: Budget
) -> Paths | None:
    """`digraph` is the part among `states`. None if time runs out.

    `trees[S]` labels each state with the least cost of bringing the trucks `S` through it together:
    they either meet there, as two smaller sets, or come as one from the state before.
    """
    roads, trucks, eta = problem.roads, problem.trucks, problem.options.eta
    own = roads.length_cm[roads.state_edge[states]]
    starts = [np.flatnonzero(np.isin(states, roads.leaving(t.origin))) for t in trucks]
    ends = [np.flatnonzero(np.isin(states, roads.arriving(t.destination))) for t in trucks]
    step = 1 if len({t.destination for t in trucks}) == 1 else -1
    if step < 0:
        starts, ends, digraph = ends, starts, reversed_digraph(digraph)
    digraph = make_digraph(digraph.size, digraph.tail, digraph.head, own[digraph.tail])

    everyone = (1 << len(trucks)) - 1
    trees: dict[int, PathTree] = {}
    finish: dict[int, tuple[float, int]] = {}  # the cost, and a subset that arrives apart or 0
    for subset in range(1, everyone + 1):
        if budget.is_spent():
            return None
        alpha = 1 + eta * (subset.bit_count() - 1)
        label = seeded(digraph, starts[subset.bit_length() - 1] if subset.bit_count() == 1 else [])
        for part in _halves(subset):
            np.minimum(label, trees[part].label + trees[subset ^ part].label, out=label)
        trees[subset] = dijkstra(digraph, np.minimum(label, HEAP_COST_BOUND), scale=alpha)
        apart = [(finish[part][0] + finish[subset ^ part][0], part) for part in _halves(subset)]
        finish[subset] = min(
            [(float((trees[subset].label + alpha * own)[ends[0]].min()), 0), *apart]
        )
        budget.progress("Subsets", subset / everyone)

    paths: Paths = [states] * len(trucks)

    def trace(subset: int, onward: Array) -> None:
        path = np.append(trees[subset].vertices_to(digraph, onward[0]), onward[1:])
        if subset.bit_count() == 1:
            paths[subset.bit_length() - 1] = states[path][::step]
            return
        part = min(
            _halves(subset),
            key=lambda p: trees[p].label[path[0]] + trees[subset ^ p].label[path[0]],
        )
        trace(part, path)
        trace(subset ^ part, path)

    arriving = [everyone]
    while arriving:
        subset = arriving.pop()
        if part := finish[subset][1]:
            arriving += [part, subset ^ part]
        else:
            alpha = 1 + eta * (subset.bit_count() - 1)
            trace(subset, ends[0][[(trees[subset].label + alpha * own)[ends[0]].argmin()]])
    return paths


def _halves(subset: int) -> list[int]:
    """Each way of splitting a set in two, as the part without its highest member."""
    rest = subset ^ (1 << subset.bit_length() - 1)
    parts, part = [], rest
    while part:
        parts.append(part)
        part = (part - 1) & rest
    return parts
