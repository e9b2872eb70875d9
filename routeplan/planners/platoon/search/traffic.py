"""Who drives each edge when, and the best path for one more truck: the kernels of `auto`.

A *slot* is a platoon, or a lone truck, entering an edge at one moment. Where time does not matter,
every moment is 0 and an edge has at most one slot.
"""

from typing import NamedTuple

import numpy as np

from routeplan.network.search.heap import pop, push
from routeplan.planners.platoon.corridors import Corridor
from routeplan.runtime.arrays import Array
from routeplan.runtime.infinity import INFINITY
from routeplan.runtime.jit import allocating_kernel, inline_kernel, kernel
from routeplan.runtime.rng import uniform

EDGE = np.dtype([("length", "i4"), ("time", "i4"), ("first_slot", "i4"), ("favoured", "i4")])
SLOT = np.dtype([("time", "i8"), ("size", "i4"), ("next", "i4")])
MARK = np.dtype(
    [
        ("search", "i4"),
        ("edge", "i4"),
        ("to_go_cm", "i4"),
        ("to_go_ms", "i4"),
        ("soonest", "i8"),
        ("queued", "i8"),
        ("settled", "i4"),
        ("is_end", "i4"),
    ]
)
LABEL = np.dtype(
    [
        ("cost", "f8"),
        ("time", "i8"),
        ("length", "i8"),
        ("waited", "i8"),
        ("entered", "i8"),
        ("state", "i4"),
        ("parent", "i4"),
    ]
)
COUNTS = np.dtype([("free_slot", "i8"), ("searches", "i8"), ("labels", "i8")])
MAX_LABELS_A_STATE = 3


class Traffic(NamedTuple):
    first_out: Array
    to_state: Array
    turn_ms: Array
    edges: Array
    slots: Array  # slot 0 is unused, and ends a list
    marks: Array  # by state
    labels: Array
    heap: Array
    counts: Array  # one record
    random: Array
    eta: float
    is_timed: bool
    max_together: int


class TruckLimits(NamedTuple):
    earliest: int
    latest: int
    longest: int
    max_wait: int
    starts_freely: bool  # its first wait is only a later start


@kernel
def change(traffic: Traffic, states: Array, times: Array, step: int) -> float:
    """Add a truck's path (step 1) or remove it (step -1), and return the change of cost."""
    total, counts = 0.0, traffic.counts[0]
    for position in range(len(states)):
        edge = traffic.edges[traffic.marks[states[position]].edge]
        before, at = 0, edge.first_slot
        while at and traffic.slots[at].time < times[position]:
            before, at = at, traffic.slots[at].next
        slot = traffic.slots[at]
        if at and slot.time == times[position] and slot.size + step > 0:
            # Past the limit on size, the trucks of a slot form further platoons.
            leads = (slot.size + min(step, 0)) % traffic.max_together == 0
            slot.size += step
            total += edge.length * (1 if leads else traffic.eta)
            continue
        total += edge.length
        if step > 0:
            follows, new = counts.free_slot, traffic.slots[counts.free_slot]
            counts.free_slot = new.next
            new.time, new.size, new.next = times[position], 1, at
        else:
            follows = slot.next
            slot.next, counts.free_slot = counts.free_slot, at
        if before:
            traffic.slots[before].next = follows
        else:
            edge.first_slot = follows
    return total * step


@allocating_kernel
def cheapest_path(
    traffic: Traffic,
    corridor: Corridor,
    starts: Array,
    ends: Array,
    limits: TruckLimits,
    noise: float,
    ceiling: float,
) -> tuple[Array, Array]:
    """The states and entry times of the cheapest path under the ceiling, or nothing.

    An A* search in order of cost. A state is settled again only by a label that is earlier, since
    that may catch another platoon. Favoured edges count as shared, and with noise so do others in
    part: that lets a truck go out of its way for one that has yet to be routed.
    """
    counts, labels = traffic.counts[0], traffic.labels
    counts.searches += 1
    for index in range(len(corridor.states)):
        mark = traffic.marks[corridor.states[index]]
        mark.search, mark.settled, mark.is_end = counts.searches, 0, 0
        mark.to_go_cm, mark.to_go_ms = corridor.to_go_cm[index], corridor.to_go_ms[index]
        mark.soonest = mark.queued = INFINITY
    for state in ends:
        traffic.marks[state].is_end = 1
    root = labels[0]
    root.cost, root.time, root.length, root.waited = (
        0,
        limits.earliest * traffic.is_timed,
        0,
        -limits.starts_freely,
    )
    size, count, found = 0, 1, 0
    for state in starts:
        size, count = _enter(traffic, limits, 0, state, 0, noise, ceiling, size, count)
    # Not `dijkstra`: the heap holds labels, of which a state may have several.
    while size > 0 and count + 64 < len(labels):
        size, _, at = pop(traffic.heap, size)
        label = labels[at]
        mark = traffic.marks[label.state]
        if label.time >= mark.soonest or mark.settled >= MAX_LABELS_A_STATE:
            continue
        mark.soonest, mark.settled = label.time, mark.settled + 1
        if mark.is_end:
            found = at
            break
        for arc in range(traffic.first_out[label.state], traffic.first_out[label.state + 1]):
            turn = traffic.turn_ms[arc] * traffic.is_timed
            size, count = _enter(
                traffic, limits, at, traffic.to_state[arc], turn, noise, ceiling, size, count
            )
    counts.labels += count + len(corridor.states) // 16

    length, at = 0, found
    while at:
        length, at = length + 1, labels[at].parent
    states, times = np.empty(length, np.int32), np.empty(length, np.int64)
    for position in range(length - 1, -1, -1):
        states[position], times[position] = labels[found].state, labels[found].entered
        found = labels[found].parent
    return states, times


@inline_kernel
def _enter(
    traffic: Traffic,
    limits: TruckLimits,
    parent: int,
    state: int,
    turn: int,
    noise: float,
    ceiling: float,
    size: int,
    count: int,
) -> tuple[int, int]:
    """Queue the ways of driving a state's edge: behind the next platoon with room, and alone."""
    before, mark = traffic.labels[parent], traffic.marks[state]
    if mark.search != traffic.counts[0].searches or before.length + mark.to_go_cm > limits.longest:
        return size, count
    edge, ready = traffic.edges[mark.edge], before.time + turn
    at = edge.first_slot
    while at and (
        traffic.slots[at].time < ready or traffic.slots[at].size % traffic.max_together == 0
    ):
        at = traffic.slots[at].next
    for follows in (True, False):
        if follows and not at:
            continue
        entered = traffic.slots[at].time if follows else ready
        waited = before.waited + entered - ready if before.waited >= 0 else -int(not follows)
        end = entered + edge.time * traffic.is_timed
        # `to_go_ms` is along the shortest path, and another may be somewhat quicker.
        is_late = end + (mark.to_go_ms - edge.time) * 0.9 > limits.latest
        share = (
            0.0
            if follows or edge.favoured
            else 1 - noise * uniform(traffic.random)
            if noise
            else 1.0
        )
        cost = before.cost + edge.length * (traffic.eta + (1 - traffic.eta) * share)
        bound = cost + traffic.eta * (mark.to_go_cm - edge.length)
        is_useful = end < mark.soonest and (traffic.is_timed or bound < mark.queued)
        if is_useful and not is_late and waited <= limits.max_wait and bound < ceiling:
            label = traffic.labels[count]
            label.cost, label.time, label.length = cost, end, before.length + edge.length
            label.waited, label.entered, label.state, label.parent = waited, entered, state, parent
            mark.queued = int(bound)
            size, count = push(traffic.heap, size, int(bound), count), count + 1
        if entered == ready:
            break
    return size, count
