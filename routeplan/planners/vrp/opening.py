"""The hours in which stops can be reached, where timed rules close their streets or the ways in."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from routeplan.model import Stop
from routeplan.network.components import reachable, strong_components
from routeplan.network.costs import Costs
from routeplan.network.during import Hours, closed_turns
from routeplan.network.poses import Terminal
from routeplan.network.timed.rules import schedule_of
from routeplan.runtime.arrays import Array

CLEARANCE_S = 120
"""For driving in after a street opens, and out before it closes."""

Windows = list[tuple[float, float]]


class Opening:
    """The *core* is the largest part of the usable roads that can be driven round at all times."""

    def __init__(self, costs: Costs, usable: Array, hours: Hours) -> None:
        self._costs, self._hours = costs, hours
        self._schedule = schedule_of(costs.graph, hours.day, hours.days)
        is_closed = self._schedule.effects[:, hours.minutes] == 0
        (tail, head), ever = costs.moves, self._closed(is_closed.any(axis=1))
        part = strong_components(tail[~ever], head[~ever], costs.state_count)
        self.core = part == np.bincount(part, usable).argmax()
        self._outer = np.flatnonzero(~(self.core[tail] & self.core[head]))
        self.is_gated = self._joined(np.zeros(len(tail), bool)) & ~self.core
        self._sets, self._set_at = np.unique(is_closed, axis=1, return_inverse=True)

    def by_minute(self, states: list[int]) -> Array:
        """Whether each can be reached and left, in each minute of the hours."""
        joined = [self._joined(self._closed(is_closed))[states] for is_closed in self._sets.T]
        return np.array(joined).T[:, self._set_at.ravel()]

    def windows(self, is_open: Array, stay_s: float) -> Windows:
        """In which a stay can start."""
        edges = np.flatnonzero(np.diff(is_open, prepend=False, append=False)).reshape(-1, 2)
        first_s, found = 60 * self._hours.minutes.start, []
        for start, end in edges.tolist():
            opens = first_s + 60 * start + CLEARANCE_S if start else 0
            closes = first_s + 60 * end - stay_s - (CLEARANCE_S if end < len(is_open) else 0)
            if max(opens, first_s) <= closes:
                found.append((opens, closes))
        return found

    def _closed(self, rows: Array) -> Array:
        return closed_turns(self._costs.graph, self._schedule, rows)[self._costs.allowed]

    def _joined(self, is_closed: Array) -> Array:
        moves = self._outer[~is_closed[self._outer]]
        tail, head = (ends[moves] for ends in self._costs.moves)
        size = self._costs.state_count
        onward, back = (
            reachable(a, b, size, a[self.core[a]]) for a, b in ((tail, head), (head, tail))
        )
        return (onward & back) | self.core


def within_opening(
    opening: Opening, stops: Sequence[Stop], poses: list[Terminal], stays_s: Sequence[float]
) -> dict[int, tuple[Terminal, Windows]]:
    """For each stop behind a closure: the headings that are open longest, and the stop's windows
    within their hours. With no window left, it cannot be served where it is."""
    gated = [n for n, own in enumerate(poses) if any(opening.is_gated[pose.state] for pose in own)]
    states = sorted({pose.state for n in gated for pose in poses[n]})
    is_open = dict(zip(states, opening.by_minute(states) if states else (), strict=True))
    found = {}
    for number in gated:
        own = stops[number].windows or [(0, np.inf)]
        if always := tuple(pose for pose in poses[number] if is_open[pose.state].all()):
            found[number] = always, own
            continue
        choices = {
            pose: common(own, opening.windows(is_open[pose.state], stays_s[number]))
            for pose in poses[number]
        }
        best = max(choices.values(), key=lambda windows: sum(b - a + 1 for a, b in windows))
        found[number] = tuple(pose for pose, windows in choices.items() if windows == best), best
    return found


def common(one: Windows, other: Windows) -> Windows:
    spans = ((max(a, c), min(b, d)) for a, b in one for c, d in other)
    return [(opens, closes) for opens, closes in spans if opens <= closes]


def with_windows(stop: Stop, windows: Windows) -> Stop:
    if windows == (stop.windows or [(0, np.inf)]):
        return stop
    first, *others = [
        (opens or None, None if closes == np.inf else closes) for opens, closes in windows
    ]
    return replace(stop, window_start_s=first[0], window_end_s=first[1], more_windows=tuple(others))
