"""Dijkstra's search over states. A label holds the cost of reaching the start of a state's link.

Among paths of equal cost the quicker wins, then the shorter, so that every search agrees on the
time and the distance between two poses.
"""

from typing import NamedTuple

import numpy as np

from routeplan.network.search.heap import peek, pop, push
from routeplan.runtime.arrays import Array
from routeplan.runtime.infinity import UNREACHABLE
from routeplan.runtime.jit import inline_kernel, kernel

ARC = np.dtype([("head", "i4"), ("cost", "i4"), ("time", "i4"), ("distance", "i4")])
LABEL = np.dtype(
    [("cost", "i8"), ("time", "i8"), ("distance", "i8"), ("parent", "i4"), ("search", "i4")]
)
END = np.dtype(
    [("state", "i8"), ("fraction", "f8"), ("cost", "i8"), ("time", "i8"), ("distance", "i8")]
)


class Arcs(NamedTuple):
    """An arc drives the whole of a state's link and takes one turn."""

    first_out: Array
    arc: Array


class Ends(NamedTuple):
    """Terminals as runs of `END` records, whose figures are added to those of whole arcs.

    They are negative at a source, which does not drive the part of its link behind it.
    """

    first: Array
    end: Array


class Scratch(NamedTuple):
    label: Array
    heap: Array
    searches: Array  # one counter; a label from an earlier search counts as empty


def new_scratch(arcs: Arcs, max_seeds: int) -> Scratch:
    labels = np.zeros(len(arcs.first_out) - 1, LABEL)
    return Scratch(labels, np.empty(len(arcs.arc) + max_seeds + 1, np.int64), np.zeros(1, np.int32))


def share_reached(scratch: Scratch) -> float:
    """Of all states, by the last search."""
    return float(np.mean(scratch.label["search"] == scratch.searches[0]))


@inline_kernel
def relax(
    arcs: Arcs, scratch: Scratch, size: int, state: int, so_far: tuple[int, int, int], parent: int
) -> int:
    search = scratch.searches[0]
    for index in range(arcs.first_out[state], arcs.first_out[state + 1]):
        arc = arcs.arc[index]
        label = scratch.label[arc.head]
        cost, time, distance = so_far[0] + arc.cost, so_far[1] + arc.time, so_far[2] + arc.distance
        if label.search != search or cost < label.cost:
            size = push(scratch.heap, size, cost, arc.head)
        elif cost > label.cost or (time, distance) >= (label.time, label.distance):
            continue
        label.cost, label.time, label.distance = cost, time, distance
        label.parent, label.search = parent, search
    return size


@inline_kernel
def settle_next(arcs: Arcs, scratch: Scratch, size: int) -> tuple[int, int, bool]:
    """One step of the search. Returns the heap's new size, the state taken, and whether this
    settled it: it did not if the state was since queued at a lower cost."""
    size, cost, state = pop(scratch.heap, size)
    label = scratch.label[state]
    if cost != label.cost:
        return size, state, False
    return relax(arcs, scratch, size, state, (cost, label.time, label.distance), state), state, True


@kernel
def settle(
    arcs: Arcs, sources: Array, wanted: Array, wanted_count: int, limit: int, scratch: Scratch
) -> None:
    """Label states from the sources until all the wanted ones are final, or cost passes a limit.

    The parent of a state next to source `i` is `-1 - i`.
    """
    scratch.searches[0] += 1
    size = 0
    for index in range(len(sources)):
        source = sources[index]
        so_far = source.cost, source.time, source.distance
        size = relax(arcs, scratch, size, source.state, so_far, -1 - index)
    while size > 0 and wanted_count > 0:
        cost, _ = peek(scratch.heap, 0)
        if cost > limit:
            break
        size, state, is_settled = settle_next(arcs, scratch, size)
        if is_settled:
            wanted_count -= wanted[state]


@inline_kernel
def best_arrival(
    sources: Array, targets: Array, scratch: Scratch
) -> tuple[tuple[int, int, int], int, int]:
    """After `settle`: the best (cost, time, distance), its target, and its source if the two
    share a link, else -1."""
    best, best_target, direct_from = (UNREACHABLE, UNREACHABLE, UNREACHABLE), -1, -1
    for index in range(len(targets)):
        to = targets[index]
        label = scratch.label[to.state]
        if label.search == scratch.searches[0]:
            total = label.cost + to.cost, label.time + to.time, label.distance + to.distance
            if total < best:
                best, best_target, direct_from = total, index, -1
        for source_index in range(len(sources)):
            start = sources[source_index]
            if start.state == to.state and start.fraction <= to.fraction:
                total = start.cost + to.cost, start.time + to.time, start.distance + to.distance
                if total <= best:
                    best, best_target, direct_from = total, index, source_index
    return best, best_target, direct_from


@kernel
def fill_rows(
    arcs: Arcs,
    sources: Ends,
    targets: Ends,
    rows: tuple[int, int],
    wanted: Array,
    wanted_count: int,
    scratch: Scratch,
    table: Array,
) -> None:
    """Fill a range of rows in each layer of a table: cost, time, and distance if it has three."""
    for row in range(rows[0], rows[1]):
        starts = sources.end[sources.first[row] : sources.first[row + 1]]
        settle(arcs, starts, wanted, wanted_count, UNREACHABLE, scratch)
        for column in range(table.shape[2]):
            ends = targets.end[targets.first[column] : targets.first[column + 1]]
            figures = (0, 0, 0)
            if len(starts) and len(ends):
                figures = best_arrival(starts, ends, scratch)[0]
            for layer in range(table.shape[0]):
                table[layer, row, column] = min(figures[layer], UNREACHABLE)


@kernel
def find_path(
    arcs: Arcs,
    sources: Array,
    targets: Array,
    limit: int,
    wanted: Array,
    scratch: Scratch,
    states: Array,
) -> tuple[int, int, int]:
    """Write the best path's states, last first. Returns their count (0 if there is no path within
    the limit), and which source and target it joins. `wanted` is all zero before and after."""
    for index in range(len(targets)):
        wanted[targets[index].state] = 1
    settle(arcs, sources, wanted, len(targets), limit, scratch)
    for index in range(len(targets)):
        wanted[targets[index].state] = 0
    best, target, source = best_arrival(sources, targets, scratch)
    if target < 0 or best[0] > limit:
        return 0, -1, -1
    states[0], count = targets[target].state, 1
    while source < 0:
        parent = scratch.label[states[count - 1]].parent
        source = -1 - parent
        states[count] = parent if parent >= 0 else sources[source].state
        count += 1
    return count, source, target
