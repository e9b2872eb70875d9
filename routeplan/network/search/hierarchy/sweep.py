"""Many-to-many tables on a hierarchy (RPHAST): up from the sources, then down to the targets.

A sweep carries `LANES` sources at once, in loops that the compiler turns into vector code.
"""

from typing import NamedTuple

import numpy as np

from routeplan.network.search.dijkstra import Arcs, Ends
from routeplan.network.search.hierarchy.contraction import KEY_BOUND, TIME_BITS, Hierarchy
from routeplan.runtime.arrays import Array, offsets
from routeplan.runtime.infinity import UNREACHABLE
from routeplan.runtime.jit import inline_kernel, kernel, view_kernel

LANES = 16


def restricted(whole: Hierarchy, arcs: Arcs, sources: Ends, targets: Ends) -> Hierarchy:
    """The part that paths between these ends can use. Other states' ranks in it mean nothing."""
    is_used = np.zeros(len(whole.first) - 1, np.bool_)
    is_used[2 * whole.rank[targets.end["state"]] + 1] = True
    _mark_upwards(whole, arcs, sources.end, is_used)
    is_kept, counts = is_used[0::2] | is_used[1::2], np.diff(whole.first)
    number = (np.cumsum(is_kept) - 1).astype(np.int32)
    edge = whole.edge[np.repeat(is_used, counts)]
    edge["other"] = number[edge["other"]]
    first = offsets(np.where(is_used, counts, 0)[np.repeat(is_kept, 2)])
    return Hierarchy(number[whole.rank], first, edge)


@kernel
def _mark_upwards(whole: Hierarchy, arcs: Arcs, sources: Array, is_used: Array) -> None:
    for source in sources:
        for arc in arcs.arc[arcs.first_out[source.state] : arcs.first_out[source.state + 1]]:
            is_used[2 * whole.rank[arc.head]] = True
    for run in range(len(is_used)):
        if is_used[run]:
            for edge in whole.edge[whole.first[run] : whole.first[run + 1]]:
                is_used[2 * edge.other + run % 2] = True


class Lanes(NamedTuple):
    """By rank and lane."""

    key: Array
    distance: Array
    is_reached: Array  # by rank: in any lane, on the way up


def new_lanes(part: Hierarchy) -> Lanes:
    ranks = len(part.first) // 2
    key, distance = np.zeros((2, ranks, LANES), np.int64)
    return Lanes(key, distance, np.zeros(ranks, np.bool_))


@kernel
def fill_rows(
    part: Hierarchy,
    arcs: Arcs,
    sources: Ends,
    targets: Ends,
    rows: tuple[int, int],
    lanes: Lanes,
    table: Array,
) -> None:
    """Just as `dijkstra.fill_rows` would."""
    for first in range(rows[0], rows[1], LANES):
        count = min(LANES, rows[1] - first)
        lanes.key[:], lanes.is_reached[:] = KEY_BOUND, False
        for lane in range(count):
            _seed(part, arcs, _terminal(sources, first + lane), lanes, lane)
        for rank in range(len(lanes.key)):
            if lanes.is_reached[rank]:
                for edge in part.edge[part.first[2 * rank] : part.first[2 * rank + 1]]:
                    lanes.is_reached[edge.other] = True
                    _relax(lanes, rank, edge.other, edge.key, edge.distance)
        for rank in range(len(lanes.key) - 1, -1, -1):
            for edge in part.edge[part.first[2 * rank + 1] : part.first[2 * rank + 2]]:
                _relax(lanes, edge.other, rank, edge.key, edge.distance)
        for column in range(table.shape[2]):
            ends = _terminal(targets, column)
            for lane in range(count):
                figures = _arrival(part, _terminal(sources, first + lane), ends, lanes, lane)
                for layer in range(table.shape[0]):
                    table[layer, first + lane, column] = min(figures[layer], UNREACHABLE)


@view_kernel
def _terminal(ends: Ends, number: int) -> Array:
    return ends.end[ends.first[number] : ends.first[number + 1]]


@inline_kernel
def _seed(part: Hierarchy, arcs: Arcs, starts: Array, lanes: Lanes, lane: int) -> None:
    for start in starts:
        for arc in arcs.arc[arcs.first_out[start.state] : arcs.first_out[start.state + 1]]:
            rank, distance = part.rank[arc.head], start.distance + arc.distance
            key = ((start.cost + arc.cost) << TIME_BITS) + start.time + arc.time
            lanes.is_reached[rank] = True
            if (key, distance) < (lanes.key[rank, lane], lanes.distance[rank, lane]):
                lanes.key[rank, lane], lanes.distance[rank, lane] = key, distance


@inline_kernel
def _relax(lanes: Lanes, tail: int, head: int, edge_key: int, edge_distance: int) -> None:
    from_key, from_distance = lanes.key[tail], lanes.distance[tail]
    to_key, to_distance = lanes.key[head], lanes.distance[head]
    for lane in range(len(to_key)):
        key, distance = from_key[lane] + edge_key, from_distance[lane] + edge_distance
        old_key, old_distance = to_key[lane], to_distance[lane]
        is_better = (key < old_key) | ((key == old_key) & (distance < old_distance))
        to_key[lane] = key if is_better else old_key
        to_distance[lane] = distance if is_better else old_distance


@inline_kernel
def _arrival(
    part: Hierarchy, starts: Array, ends: Array, lanes: Lanes, lane: int
) -> tuple[int, int, int]:
    if len(starts) == 0 or len(ends) == 0:
        return 0, 0, 0
    best = UNREACHABLE, UNREACHABLE, UNREACHABLE
    for to in ends:
        key, distance = (
            lanes.key[part.rank[to.state], lane],
            lanes.distance[part.rank[to.state], lane],
        )
        if key < KEY_BOUND:
            time = key & ((1 << TIME_BITS) - 1)
            total = (key >> TIME_BITS) + to.cost, time + to.time, distance + to.distance
            best = total if total < best else best
        for start in starts:
            if start.state == to.state and start.fraction <= to.fraction:
                total = start.cost + to.cost, start.time + to.time, start.distance + to.distance
                best = total if total < best else best
    return best
