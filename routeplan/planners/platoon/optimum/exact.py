"""`exact`: the least cost by equation 1, on the corridors that a best plan must keep to."""

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import optimize, sparse

from routeplan.network.search.heap import HEAP_COST_BOUND
from routeplan.planners.platoon import corridors
from routeplan.planners.platoon.budget import Budget, UnsuitableError
from routeplan.planners.platoon.digraph import (
    BLOCKED,
    Digraph,
    dijkstra,
    induced,
    make_digraph,
)
from routeplan.planners.platoon.optimum import subsets
from routeplan.planners.platoon.problem import Paths, Platooning
from routeplan.planners.platoon.roads import CutRoads
from routeplan.runtime.apart import run_apart
from routeplan.runtime.arrays import Array

MAX_VARIABLES = 2_000_000
_QUICK_VARIABLES = 5_000
_SECONDS_PER_VARIABLE_SQUARED = 4e-8
"""A rough figure, only for warning of very long runs."""


class Proof(NamedTuple):
    paths: Paths | None
    bound_m: float
    optimal: bool


def solve_exactly(problem: Platooning, budget: Budget) -> Proof:
    if sum(len(truck.corridor.states) for truck in problem.trucks) > MAX_VARIABLES:
        raise UnsuitableError("These trips are too many or too long for exact. Use --method auto.")
    lanes = [problem.whole_corridor(truck) for truck in problem.trucks]
    states = np.unique(np.concatenate(lanes))
    if subsets.suits(problem, states) and (digraph := _without_copies(problem.roads, states)):
        paths = subsets.subset_plan(problem, *digraph, budget)
        if paths is None:
            return Proof(None, 0, False)
        legal = [problem.roads.states_along(path.tolist()) for path in paths]
        return Proof([path for path in legal if path is not None], np.inf, True)
    return _integer_program(problem, lanes, budget)


def _without_copies(roads: CutRoads, states: Array) -> tuple[Array, Digraph] | None:
    """The edges of some states and the turns among them, unless a via-way restriction binds there.

    Trucks on one edge under different restrictions may have to part, which subsets cannot express.
    """
    arcs_out = np.diff(roads.forward.first)
    if (arcs_out[states] != arcs_out[roads.state_edge[states]]).any():
        return None
    edges = np.unique(roads.state_edge[states]).astype(np.int32)
    whole = roads.forward
    plain = make_digraph(whole.size, whole.tail, roads.state_edge[whole.head], whole.weight)
    # A copy that no truck reaches within its corridor cannot matter to a best plan.
    return edges, induced(plain, edges)


def _integer_program(problem: Platooning, lanes: list[Array], budget: Budget) -> Proof:
    """Each truck is a unit of flow along turns, and pays `eta`. Each edge that any flow enters is
    opened, at `1 - eta`. Only the openings need be whole numbers."""
    roads, eta = problem.roads, problem.options.eta
    edges = np.unique(roads.state_edge[np.concatenate(lanes)])
    webs = [induced(roads.forward, states) for states in lanes]
    if (size := sum(len(digraph.head) for digraph in webs)) > MAX_VARIABLES:
        raise UnsuitableError("These trips are too many or too long for exact. Use --method auto.")
    budget.expect("exact", size**2 * _SECONDS_PER_VARIABLE_SQUARED, can_stop=True)

    entering, balances, sources, openings, costs = [], [], [], [], []
    for truck, states, digraph in zip(problem.trucks, lanes, webs, strict=True):
        starts = np.flatnonzero(np.isin(states, roads.leaving(truck.origin)))
        ends = np.flatnonzero(np.isin(states, roads.arriving(truck.destination)))
        nowhere = len(states)
        into = np.concatenate([starts, digraph.head, np.full(len(ends), nowhere)])
        out_of = np.concatenate([np.full(len(starts), nowhere), digraph.tail, ends])
        enters, leaves = (_incidence(each, nowhere + 1) for each in (into, out_of))
        entering.append(enters[:nowhere])
        balances.append((enters - leaves)[:nowhere])
        sources.append(leaves[nowhere:])
        openings.append(_incidence(np.searchsorted(edges, roads.state_edge[states]), len(edges)).T)
        costs.append(eta * np.append(roads.length_cm[roads.state_edge[states]], 0)[into])
    rows = [
        (sparse.block_diag(entering), -sparse.vstack(openings), -np.inf, 0),
        (sparse.block_diag(balances), None, 0, 0),
        (sparse.block_diag(sources), None, 1, 1),
    ]
    cost_m = np.concatenate([*costs, (1 - eta) * roads.length_cm[edges]]) / 100
    limit = {} if budget.limit_s is None else {"time_limit": max(budget.left_s, 0.01)}
    solve = partial(
        optimize.milp,
        cost_m,
        integrality=np.arange(len(cost_m)) >= len(cost_m) - len(edges),
        bounds=optimize.Bounds(0, 1),
        constraints=[
            optimize.LinearConstraint(
                sparse.hstack(
                    [
                        flows,
                        sparse.csr_array((flows.shape[0], len(edges)))
                        if opened is None
                        else opened,
                    ]
                ),
                least,
                most,
            )
            for flows, opened, least, most in rows
        ],
        options={"mip_rel_gap": 1e-9, **limit},
    )
    result = run_apart(solve) if size > _QUICK_VARIABLES else solve()
    bound_m = result.mip_dual_bound if np.isfinite(result.get("mip_dual_bound") or np.nan) else 0
    if result.x is None:
        return Proof(None, bound_m, False)
    is_open = np.zeros(len(roads.link), bool)
    is_open[edges[result.x[-len(edges) :] > 0.5]] = True
    return Proof(_paths_on(problem, is_open), bound_m, result.status == 0)


def _incidence(row: Array, rows: int) -> sparse.csr_array:
    """A 1 in each column."""
    return sparse.csr_array((np.ones(len(row)), (row, np.arange(len(row)))), shape=(rows, len(row)))


def _paths_on(problem: Platooning, is_open: Array) -> Paths:
    roads, paths = problem.roads, []
    closed = ~is_open[roads.state_edge]
    for truck in problem.trucks:
        label, ends = (
            np.full(roads.backward.size, HEAP_COST_BOUND),
            roads.arriving(truck.destination),
        )
        label[ends] = roads.length_cm[roads.state_edge[ends]]
        label[closed] = BLOCKED
        tree = dijkstra(roads.backward, label)
        label[closed] = HEAP_COST_BOUND
        path = corridors.best_path(roads, tree, truck.origin)
        paths.append(truck.solo if path is None else path)
    return paths
