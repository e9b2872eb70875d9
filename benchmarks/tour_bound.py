"""A cost that no plan for a round can go below: a linear program over legs between headings.

Cuts against subtours and overloads are added as they are broken, and legs as they price out.
"""

import time

import numpy as np
from scipy import optimize, sparse
from scipy.sparse import csgraph

from benchmarks.tour_peers import Round

_FLOW_SCALE, _BROKEN = 10_000, 0.02


def lower_bound(round_: Round, seconds: float = 25) -> float:
    """It holds whenever it is stopped, since legs that are left out are priced into it."""
    stop_of = np.append(-1, np.repeat(np.arange(round_.stops), np.diff(round_.first)))
    cost = np.where(stop_of[:, None] == stop_of, np.inf, round_.cost / 1000)
    is_in = np.zeros(cost.shape, bool)
    is_in[0] = is_in[:, 0] = True
    np.put_along_axis(is_in, np.argsort(cost - cost.min(axis=0), axis=1)[:, :10], True, axis=1)
    owns = sparse.csr_array(stop_of == np.arange(round_.stops)[:, None], dtype=float)
    sets, needs = np.array([stop_of >= 0]), np.array([-(-round_.stops // round_.capacity)])
    deadline, best = time.monotonic() + seconds, 0.0
    while time.monotonic() < deadline:
        tail, head = np.nonzero(is_in & np.isfinite(cost))
        leaves, enters = (sparse.eye_array(len(cost), format="csc")[:, e] for e in (tail, head))
        solved = optimize.linprog(
            cost[tail, head],
            -sparse.csr_array(sets[:, head] & ~sets[:, tail], dtype=float),
            -needs,
            sparse.vstack([enters - leaves, owns @ enters]),
            np.append(np.zeros(len(cost)), np.ones(round_.stops)),
        )
        balance, once = np.split(solved.eqlin.marginals, [len(cost)])
        binding = solved.ineqlin.marginals < 0
        crossing = (~sets[binding]).T * solved.ineqlin.marginals[binding] @ sets[binding]
        reduced = cost + balance[:, None] - balance - owns.T @ once + crossing
        cheapest = np.minimum(reduced.min(axis=0), 0)
        missed = np.minimum.reduceat(cheapest, round_.first[:-1]).sum() + round_.vans * cheapest[0]
        best = max(best, 1000 * (solved.fun + missed))
        is_in[reduced.argmin(axis=0), np.arange(len(cost))] |= cheapest < -1e-6
        used = solved.x > 1e-6
        flow = sparse.csr_array((solved.x[used], (tail[used], head[used])), shape=cost.shape)
        cuts = [*_subtours(flow, stop_of), *_overloads(flow, owns, round_.capacity)]
        if not cuts and missed > -1e-3:
            break
        kept = binding | (solved.ineqlin.residual < 0.1)
        sets = np.array([*sets[kept], *(inside for inside, _ in cuts)])
        needs = np.array([*needs[kept], *(need for _, need in cuts)])
    return best


def _subtours(flow: sparse.csr_array, stop_of: np.ndarray):
    """Sets of headings that hold all of some stop's, and that less than one van enters."""
    size, seen = len(stop_of), np.zeros(len(stop_of), bool)
    room = np.pad(np.rint(flow.toarray() * _FLOW_SCALE), (0, 1)).astype(np.int32)
    for stop in range(stop_of.max() + 1):
        if seen[stop_of == stop].all():
            continue
        room[:size, size] = (stop_of == stop) * 2 * _FLOW_SCALE
        found = csgraph.maximum_flow(network := sparse.csr_array(room), 0, size)
        if found.flow_value < (1 - _BROKEN) * _FLOW_SCALE:
            spare = ((network - found.flow) > 0).T.tocsr()
            inside = np.isin(range(size), csgraph.breadth_first_order(spare, size)[0])
            seen |= inside
            yield inside, 1


def _overloads(flow: sparse.csr_array, owns: sparse.csr_array, capacity: int):
    """Sets of stops, grown greedily, that fewer vans enter than their load needs."""
    among = (owns @ flow @ owns.T).toarray()
    among += among.T
    for seed in np.random.default_rng(len(flow.data)).permutation(len(among))[:40]:
        inside, pull, entering, worst = np.zeros(len(among), bool), np.zeros(len(among)), 0, None
        stop, most = seed, _BROKEN
        for size in range(1, len(among)):
            inside[stop], entering, pull = True, entering + 1 - pull[stop], pull + among[stop]
            if (need := -(-size // capacity)) - entering > most:
                most, worst = need - entering, (owns.T @ inside > 0, need)
            stop = np.where(inside, -1, pull).argmax()
        if worst:
            yield worst
