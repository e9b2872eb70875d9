"""Contracting the states one at a time, with shortcuts that keep every best path.

A path's *key* holds its cost and, in the low bits, its time. Distance breaks what ties remain, so
paths rank exactly as they do in Dijkstra's search.
"""

from typing import NamedTuple

import numpy as np

from routeplan.network.search.dijkstra import Arcs
from routeplan.network.search.heap import peek, pop, push
from routeplan.progress import Progress
from routeplan.runtime.arrays import Array, chunks, offsets
from routeplan.runtime.infinity import UNREACHABLE
from routeplan.runtime.jit import inline_kernel, kernel, view_kernel

COST_BITS = TIME_BITS = 31
KEY_BOUND = 1 << (COST_BITS + TIME_BITS)
"""The least key whose cost is too great for a table; `INFINITY` is the key of a cost that fits.
An edge's key is below this, so it can be added to any key up to this in 64 bits."""
MAX_SETTLED = 300
"""A witness search that gives up costs a needless shortcut, and never a wrong answer."""

EDGE = np.dtype([("key", "i8"), ("distance", "i4"), ("other", "i4"), ("hops", "i2")])
_RUN = np.dtype([("first", "i8"), ("count", "i4"), ("room", "i4")])
_LABEL = np.dtype([("key", "i8"), ("distance", "i8"), ("search", "u4"), ("wanted", "u4")])
_COUNTS = np.dtype([(name, "i8") for name in ("pooled", "queued", "done", "search", "needs")])
_STATES_PER_STEP = 500
_WITNESS_HEAP = 1 << 16
_MAX_HOPS = 2**15 - 1
_POOL_AN_ARC = 4
"""A town's hierarchy ends with under three edges for each arc."""


class Hierarchy(NamedTuple):
    """States are numbered by rank. Run `2r` holds the edges from `r` to higher ranks, and run
    `2r + 1` those from higher ranks to `r`."""

    rank: Array
    first: Array
    edge: Array


class _ContractionWorkspace(NamedTuple):
    runs: Array  # each state's edges out and in, as in `Hierarchy`
    pool: Array
    rank: Array
    level: Array
    queue: Array
    label: Array
    heap: Array
    counts: Array


def contract(arcs: Arcs, progress: Progress) -> Hierarchy:
    runs, pool, rank = _contracted(arcs, progress)
    pool.resize(_pack(runs, np.argsort(runs["first"]), pool, pool), refcheck=False)
    order = (2 * np.argsort(rank)[:, None] + np.arange(2)).ravel()
    first = offsets(runs["count"][order])
    _pack(runs, order, pool, edge := np.empty(first[-1], EDGE))
    for some in chunks(len(edge)):
        edge["other"][some] = rank[edge["other"][some]]
    return Hierarchy(rank, first, edge)


def _contracted(arcs: Arcs, progress: Progress) -> tuple[Array, Array, Array]:
    """The runs, their pool, and each state's rank."""
    states = len(arcs.first_out) - 1
    work = _ContractionWorkspace(
        runs=np.zeros(2 * states, _RUN),
        pool=np.zeros(_POOL_AN_ARC * len(arcs.arc), EDGE),
        rank=np.zeros(states, np.int32),
        level=np.zeros(states, np.int32),
        queue=np.zeros(states + 1, np.int64),
        label=np.zeros(states, _LABEL),
        heap=np.zeros(_WITNESS_HEAP, np.int64),
        counts=np.zeros(1, _COUNTS),
    )
    runs, counts = work.runs, work.counts[0]
    runs["room"][0::2] = np.diff(arcs.first_out)
    runs["room"][1::2] = np.bincount(arcs.arc["head"], minlength=states)
    runs["first"], counts["pooled"] = offsets(runs["room"])[:-1], 2 * len(arcs.arc)
    _begin(arcs, work)
    while counts["done"] < states:
        progress("Preparing the map", counts["done"] / states)
        if counts["needs"] > len(work.pool):
            more = counts["needs"] - counts["pooled"]
            counts["pooled"] = _pack(runs, np.argsort(runs["first"]), work.pool, work.pool)
            if (needs := counts["pooled"] + more) > 0.9 * len(work.pool):
                work = work._replace(pool=np.append(work.pool, np.zeros(needs // 2, EDGE)))
        _contract_some(work)
    return runs, work.pool, work.rank


@kernel
def _pack(runs: Array, order: Array, pool: Array, packed: Array) -> int:
    """Move runs up to each other, in an order, and return how many edges they hold."""
    end = 0
    for number in order:
        run = runs[number]
        for index in range(run.count):
            packed[end + index] = pool[run.first + index]
        run.first, run.room, end = end, run.count, end + run.count
    return end


@kernel
def _begin(arcs: Arcs, work: _ContractionWorkspace) -> None:
    counts = work.counts[0]
    for state in range(len(work.rank)):
        for arc in arcs.arc[arcs.first_out[state] : arcs.first_out[state + 1]]:
            _connect(work, state, arc.head, (arc.cost << TIME_BITS) + arc.time, arc.distance, 1)
    for state in range(len(work.rank)):
        counts.queued = push(work.queue, counts.queued, _bypass(work, state, False), state)


@kernel
def _contract_some(work: _ContractionWorkspace) -> None:
    """Priorities are brought up to date only at the head of the queue."""
    counts = work.counts[0]
    for _ in range(_STATES_PER_STEP):
        if counts.queued == 0:
            return
        _, state = peek(work.queue, 0)
        counts.needs = counts.pooled + _most_room_needed(work, state)
        if counts.needs > len(work.pool):
            return
        counts.queued = pop(work.queue, counts.queued)[0]
        priority = _bypass(work, state, False)
        if counts.queued and (priority, state) > peek(work.queue, 0):
            counts.queued = push(work.queue, counts.queued, priority, state)
            continue
        _bypass(work, state, True)
        for side in range(2):
            for edge in _edges(work, 2 * state + side):
                _remove(work, 2 * edge.other + 1 - side, state)
                work.level[edge.other] = max(work.level[edge.other], work.level[state] + 1)
        work.rank[state] = counts.done
        counts.done += 1


@view_kernel
def _edges(work: _ContractionWorkspace, run: int) -> Array:
    return work.pool[work.runs[run].first : work.runs[run].first + work.runs[run].count]


@inline_kernel
def _most_room_needed(work: _ContractionWorkspace, state: int) -> int:
    """Each neighbour's run may move, doubling, until it holds a shortcut to every other."""
    room = 0
    for side in range(2):
        for edge in _edges(work, 2 * state + side):
            own = work.runs[2 * edge.other + 1 - side].count
            room += 4 * (own + work.runs[2 * state + 1 - side].count + 1)
    return room


@kernel
def _bypass(work: _ContractionWorkspace, state: int, is_real: bool) -> int:
    """Add, or only count, the shortcuts that a state's removal needs. Returns its priority."""
    onward, inward = _edges(work, 2 * state), _edges(work, 2 * state + 1)
    added = added_hops = hops = 0
    for out in onward:
        hops += out.hops
    for into in inward:
        hops += into.hops
        _search_for_witnesses(work, into.other, state, into.key)
        for out in onward:
            key, distance = into.key + out.key, into.distance + out.distance
            label = work.label[out.other]
            is_seen = label.search == work.counts[0].search
            if not is_seen or (key, distance) < (label.key, label.distance):
                added, added_hops = added + 1, added_hops + into.hops + out.hops
                if is_real:
                    _connect(work, into.other, out.other, key, distance, into.hops + out.hops)
    growth = 2 * added / (len(onward) + len(inward) + 1) + added_hops / (hops + 1)
    return int(1000 * (0.5 * work.level[state] + growth))


@kernel
def _search_for_witnesses(
    work: _ContractionWorkspace, source: int, avoided: int, key_to_it: int
) -> None:
    """Label what can be reached without the avoided state, no further than any way through it."""
    work.counts[0].search += 1
    search, limit, wanted = work.counts[0].search, 0, 0
    for out in _edges(work, 2 * avoided):
        limit, wanted = max(limit, min(key_to_it + out.key, KEY_BOUND)), wanted + 1
        work.label[out.other].wanted = search
    label = work.label[source]
    label.key, label.distance, label.search = 0, 0, search
    # Not `settle`: the edges are keyed runs that change, and this search may give up.
    size, settled = push(work.heap, 0, 0, source), 0
    while size and wanted and settled < MAX_SETTLED:
        size, cost, state = pop(work.heap, size)
        here = work.label[state]
        if cost != here.key >> TIME_BITS:
            continue
        settled, wanted = settled + 1, wanted - (here.wanted == search)
        for edge in _edges(work, 2 * state):
            key, label = here.key + edge.key, work.label[edge.other]
            if key > limit or edge.other == avoided or size == len(work.heap):
                continue
            if label.search != search or key < label.key:
                if label.search != search or key >> TIME_BITS < label.key >> TIME_BITS:
                    size = push(work.heap, size, key >> TIME_BITS, edge.other)
                label.key, label.distance, label.search = key, here.distance + edge.distance, search


@kernel
def _connect(
    work: _ContractionWorkspace, tail: int, head: int, key: int, distance: int, hops: int
) -> None:
    if tail != head and key < KEY_BOUND:
        _put(work, 2 * tail, head, key, distance, hops)
        _put(work, 2 * head + 1, tail, key, distance, hops)


@inline_kernel
def _put(
    work: _ContractionWorkspace, number: int, other: int, key: int, distance: int, hops: int
) -> None:
    """Add an edge to a run, unless it has one to the same state that is as good."""
    run, counts = work.runs[number], work.counts[0]
    at = 0
    while at < run.count and work.pool[run.first + at].other != other:
        at += 1
    if at == run.room:
        for index in range(run.count):
            work.pool[counts.pooled + index] = work.pool[run.first + index]
        run.first, run.room = counts.pooled, max(2 * run.room, 4)
        counts.pooled += run.room
    edge = work.pool[run.first + at]
    if at == run.count or (key, distance) < (edge.key, edge.distance):
        edge.key, edge.other = key, other
        edge.distance, edge.hops = min(distance, UNREACHABLE), min(hops, _MAX_HOPS)
    run.count = max(run.count, at + 1)


@inline_kernel
def _remove(work: _ContractionWorkspace, number: int, other: int) -> None:
    run = work.runs[number]
    at = run.first
    while work.pool[at].other != other:
        at += 1
    run.count -= 1
    work.pool[at] = work.pool[run.first + run.count]
