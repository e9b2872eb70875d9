"""From one place to any state, or from any state to it, worked out only when it is asked for.

The way up is searched at once. The way down to a state is found from those above it, and kept, so
that each further question costs less. This is the lazy RPHAST of Strasser and Zeitz.
"""

from typing import NamedTuple

import numpy as np

from routeplan.network.search.dijkstra import Arcs
from routeplan.network.search.heap import pop, push
from routeplan.network.search.hierarchy.contraction import KEY_BOUND, TIME_BITS, Hierarchy
from routeplan.runtime.arrays import Array, Record
from routeplan.runtime.jit import inline_kernel, kernel, view_kernel

NOTE = np.dtype([("key", "i8"), ("reached", "i4"), ("settled", "i4")])
"""By rank. The last two hold the stamp of the search that did so."""
Found = tuple[int, int, int]
"""A path's count of states, or 0 for none; and the source and the target that it joins."""


class Climb(NamedTuple):
    hierarchy: Hierarchy
    notes: Array
    waiting: Array  # scratch, with room for every edge and every seed
    stamp: int
    up: int  # which run of a rank's edges leads up: 0 from the place, and 1 to it


@inline_kernel
def key_of(figures: Record) -> int:
    return (np.int64(figures.cost) << TIME_BITS) + figures.time


@inline_kernel
def cost_and_time(key: int) -> tuple[int, int]:
    return key >> TIME_BITS, key & ((1 << TIME_BITS) - 1)


@view_kernel
def _edges(hierarchy: Hierarchy, run: int) -> Array:
    return hierarchy.edge[hierarchy.first[run] : hierarchy.first[run + 1]]


@inline_kernel
def _reach(climb: Climb, size: int, rank: int, key: int) -> int:
    note = climb.notes[rank]
    if note.reached != climb.stamp:
        note.reached, note.key = climb.stamp, KEY_BOUND
        size = push(climb.waiting, size, 0, rank)
    note.key = min(note.key, key)
    return size


@kernel
def seed(climb: Climb, size: int, arcs: Arcs, end: Record) -> int:
    """Queue the arcs that leave a pose, and return the size of the queue."""
    for arc in arcs.arc[arcs.first_out[end.state] : arcs.first_out[end.state + 1]]:
        size = _reach(climb, size, climb.hierarchy.rank[arc.head], key_of(end) + key_of(arc))
    return size


@kernel
def best_path(climb: Climb, arcs: Arcs, sources: Array, targets: Array, states: Array) -> Found:
    """Write the states of the best path, by a climb to the targets. Every key on from there is
    known, so no step is tried twice."""
    size = 0
    for to in targets:
        size = _reach(climb, size, climb.hierarchy.rank[to.state], key_of(to))
    ascend(climb, size)
    least, source, target, state = KEY_BOUND, -1, -1, -1
    for index in range(len(sources)):
        start = sources[index]
        key, onward = _best_turn(climb, arcs, start.state)
        if key < KEY_BOUND and key_of(start) + key < least:
            least, source, target, state = key_of(start) + key, index, -1, onward
        for number in range(len(targets)):
            to = targets[number]
            is_ahead = to.state == start.state and start.fraction <= to.fraction
            if is_ahead and key_of(start) + key_of(to) <= least:
                least, source, target = key_of(start) + key_of(to), index, number
    if source < 0:
        return 0, -1, -1
    states[0], count = sources[source].state, 1
    while target < 0:
        states[count], count = state, count + 1
        for number in range(len(targets)):
            if targets[number].state == state and key_of(targets[number]) == key_at(climb, state):
                target = number
        state = _best_turn(climb, arcs, state)[1]
    return count, source, target


@inline_kernel
def _best_turn(climb: Climb, arcs: Arcs, state: int) -> tuple[int, int]:
    least, onward = KEY_BOUND, -1
    for arc in arcs.arc[arcs.first_out[state] : arcs.first_out[state + 1]]:
        key = key_of(arc) + key_at(climb, arc.head)
        if key < least:
            least, onward = key, arc.head
    return least, onward


@kernel
def ascend(climb: Climb, size: int) -> None:
    # Not Dijkstra: edges only lead up, so ranks are queued once, at no cost, and taken in order.
    while size > 0:
        size, _, rank = pop(climb.waiting, size)
        for edge in _edges(climb.hierarchy, 2 * rank + climb.up):
            size = _reach(climb, size, edge.other, climb.notes[rank].key + edge.key)


@kernel
def key_at(climb: Climb, state: int) -> int:
    """The key of the best way between the place and a state, or `KEY_BOUND`."""
    notes, stack, size = climb.notes, climb.waiting, 1
    stack[0] = climb.hierarchy.rank[state]
    while size > 0:
        note, before = notes[stack[size - 1]], size
        if note.settled != climb.stamp:
            key = note.key if note.reached == climb.stamp else KEY_BOUND
            for edge in _edges(climb.hierarchy, 2 * stack[size - 1] + 1 - climb.up):
                if notes[edge.other].settled == climb.stamp:
                    key = min(key, notes[edge.other].key + edge.key)
                else:
                    stack[size], size = edge.other, size + 1
            if size > before:
                continue
            note.key, note.settled = key, climb.stamp
        size -= 1
    return notes[climb.hierarchy.rank[state]].key
