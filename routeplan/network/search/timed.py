"""Dijkstra's search by the clock: each link and turn takes what it takes when it is reached.

A label is at the start of a state's link. Times are milliseconds from the start of a week.
"""

import math
import threading
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from routeplan.network.costs import Costs
from routeplan.network.poses import Path, Terminal
from routeplan.network.search.heap import pop, push
from routeplan.network.search.router import turned_round
from routeplan.network.speeds.timing import Timing, passed_at
from routeplan.progress import Progress
from routeplan.runtime.arrays import Array
from routeplan.runtime.jit import inline_kernel, kernel
from routeplan.runtime.parallel import in_threads

_PATHS_PER_TASK = 20
_STATE = np.dtype([("link", "i4"), ("first_turn", "i4"), ("cost", "f4"), ("rate", "f4")])
"""Its link costs `cost`, and `rate` for each millisecond."""
_TURN = np.dtype([("from_state", "i4"), ("to_state", "i4"), ("cost", "f4")])
_LABEL = np.dtype(
    [("cost", "f8"), ("clock", "f8"), ("turn", "i4"), ("source", "i4"), ("search", "i4"),
     ("settled", "i4"), ("wanted", "i4")]
)  # fmt: skip
_END = np.dtype([("state", "i8"), ("fraction", "f8"), ("cost", "f8"), ("time", "f8")])


class Streets(NamedTuple):
    states: Array  # with one more, where the last one's turns end
    turns: Array
    turn_rate: float


class TimedPath(NamedTuple):
    states: Array
    turns: Array  # into each state, and -1 for the first
    start_fraction: float
    end_fraction: float
    turns_round_first: bool
    time_ms: float

    @property
    def path(self) -> Path:
        return Path(tuple(self.states.tolist()), *self[2:5])


class TimedRouter:
    """Answers under one choice of costs and speeds. It may be used from several threads."""

    def __init__(self, costs: Costs, timing: Timing) -> None:
        self.costs, self.graph, self.timing = costs, costs.graph, timing
        graph, by_time, link = self.graph, costs.minimize == "time", self.graph.turns.state_link
        states, turns = np.zeros(len(link) + 1, _STATE), np.zeros(len(costs.turn), _TURN)
        states["link"][:-1], states["first_turn"] = link, graph.turns.first_out
        if by_time:
            states["rate"][:-1] = graph.links.cost_percent[link] / 100
        else:
            states["cost"][:-1] = costs.link[link]
        turns["from_state"] = np.repeat(np.arange(len(link)), np.diff(graph.turns.first_out))
        turns["to_state"] = graph.turns.to_state
        turns["cost"] = np.where(costs.allowed, costs.turn - by_time * graph.turns.time_ms, np.inf)
        self.streets = Streets(states, turns, float(by_time))
        self._own = threading.local()

    def __reduce__(self) -> tuple[type["TimedRouter"], tuple[Costs, Timing]]:
        return TimedRouter, (self.costs, self.timing)

    def path(self, source: Terminal, target: Terminal, depart_ms: float) -> TimedPath | None:
        """The cheapest, for a vehicle that leaves then."""
        turning = self.costs.u_turn_at_stop or 0, self.graph.u_turn_time_ms
        starts = [(*pose, 0, 0) for pose in source]
        starts += [(*pose, *turning) for pose in turned_round(self.costs, source)]
        ends = np.array([(*pose, 0, 0) for pose in target], _END)
        if not hasattr(self._own, "labels"):
            states = self.costs.state_count
            self._own.labels, self._own.searches = np.zeros(states, _LABEL), 0
            self._own.heap = np.empty(3 * len(self.streets.turns) + 1, np.int64)
            self._own.found = np.empty((2, states + 1), np.int32)
        own = self._own
        own.searches += 1
        count, start, end, arrive_ms = _find_path(
            self.streets, self.timing, np.array(starts, _END), ends, float(depart_ms), own.labels,
            own.heap, own.searches, own.found,
        )  # fmt: skip
        if not count:
            return None
        states, turns = own.found[:, count - 1 :: -1].copy()
        fractions = starts[start][1], target[end].fraction
        return TimedPath(states, turns, *fractions, start >= len(source), arrive_ms - depart_ms)

    def paths(
        self,
        ends: Sequence[tuple[Terminal, Terminal]],
        departs_ms: Sequence[float],
        jobs: int | None,
        progress: Progress,
    ) -> list[TimedPath | None]:
        def batch(first: int) -> list[TimedPath | None]:
            numbers = range(first, min(first + _PATHS_PER_TASK, len(ends)))
            return [self.path(*ends[n], departs_ms[n]) for n in numbers]

        found = in_threads(batch, range(0, len(ends), _PATHS_PER_TASK), jobs, "Routing", progress)
        return [path for paths in found for path in paths]


@inline_kernel
def _driven(
    streets: Streets, timing: Timing, state: int, share: float, cost: float, clock: float
) -> tuple[float, float]:
    own = streets.states[state]
    end = passed_at(timing.curves, timing.link, own.link, share, clock)
    return cost + share * own.cost + own.rate * (end - clock), end


@inline_kernel
def _relax(
    streets: Streets,
    timing: Timing,
    labels: Array,
    heap: Array,
    size: int,
    search: int,
    state: int,
    at_end: tuple[float, float],
    source: int,
) -> int:
    cost, clock = at_end
    for number in range(streets.states[state].first_turn, streets.states[state + 1].first_turn):
        turn = streets.turns[number]
        label = labels[turn.to_state]
        if turn.cost == math.inf or label.settled == search:
            continue
        end = passed_at(timing.curves, timing.turn, number, 1.0, clock)
        total = cost + turn.cost + streets.turn_rate * (end - clock)
        if label.search != search or (total, end) < (label.cost, label.clock):
            label.cost, label.clock, label.turn = total, end, number
            label.source, label.search = source, search
            size = push(heap, size, int(total), turn.to_state)
    return size


@kernel
def _find_path(
    streets: Streets,
    timing: Timing,
    sources: Array,
    targets: Array,
    depart: float,
    labels: Array,
    heap: Array,
    search: int,
    found: Array,
) -> tuple[int, int, int, float]:
    """Write the path's states and turns, last first. Returns their count, which source and target
    it joins, and its arrival."""
    best, best_source, best_target, size = (math.inf, 0.0), -1, -1, 0
    for index in range(len(sources)):
        start = sources[index]
        cost, clock = start.cost, depart + start.time
        at_end = _driven(streets, timing, start.state, 1 - start.fraction, cost, clock)
        size = _relax(streets, timing, labels, heap, size, search, start.state, at_end, index)
        for number in range(len(targets)):
            to = targets[number]
            labels[to.state].wanted = search
            if to.state == start.state and start.fraction <= to.fraction:
                total = _driven(
                    streets, timing, to.state, to.fraction - start.fraction, cost, clock
                )
                if total < best:
                    best, best_source, best_target = total, index, number
    while size > 0:
        size, least, state = pop(heap, size)
        label = labels[state]
        if least > best[0]:
            break
        if label.settled == search:
            continue
        label.settled = search
        for number in range(len(targets) if label.wanted == search else 0):
            if targets[number].state == state:
                share = targets[number].fraction
                total = _driven(streets, timing, state, share, label.cost, label.clock)
                if total < best:
                    best, best_source, best_target = total, -1, number
        at_end = _driven(streets, timing, state, 1.0, label.cost, label.clock)
        size = _relax(streets, timing, labels, heap, size, search, state, at_end, -1)

    if best_target < 0:
        return 0, -1, -1, 0.0
    count, state = 1, targets[best_target].state
    while best_source < 0:
        label = labels[state]
        found[0, count - 1], found[1, count - 1] = state, label.turn
        state, best_source, count = streets.turns[label.turn].from_state, label.source, count + 1
    found[0, count - 1], found[1, count - 1] = state, -1
    return count, best_source, best_target, best[1]
