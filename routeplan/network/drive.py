"""Driving a path link by link, with no code of the searches: its true figures and its line."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import accumulate, groupby
from operator import add, sub
from typing import NamedTuple

import numpy as np

from routeplan.network.costs import Costs
from routeplan.network.graph import Graph, TurnKind
from routeplan.network.poses import Path
from routeplan.runtime.arrays import Array, expand


class IllegalPathError(AssertionError):
    """A search returned a path that cannot be driven. That is a bug in routeplan."""


class Passage(NamedTuple):
    """One link, or the part of it that is driven. Times are from the start of the path."""

    link: int
    start_fraction: float
    end_fraction: float
    turn: TurnKind  # by which it is entered
    enter_ms: int  # after that turn
    leave_ms: int
    distance_cm: int


@dataclass
class Drive:
    passages: list[Passage] = field(default_factory=list)
    cost: int = 0
    time_ms: int = 0
    distance_cm: int = 0
    held_ms: int = 0  # before it starts, for a street to open


_KINDS = tuple(TurnKind)


def drive(costs: Costs, path: Path) -> Drive:
    """Add up a path's links and turns, and refuse any turn that is not allowed."""
    graph, first_turn = costs.graph, (0, 0, TurnKind.PLAIN)
    if path.turns_round_first:
        if costs.u_turn_at_stop is None:
            raise IllegalPathError("The path turns round in the street.")
        first_turn = costs.u_turn_at_stop, graph.u_turn_time_ms, TurnKind.STREET
    if not path.states:
        return Drive([], *first_turn[:2])
    states = np.array(path.states)
    turns, links = _turns_along(costs, states), graph.turns.state_link[states]
    starts, ends = [0.0] * len(links), [1.0] * len(links)
    starts[0], ends[-1] = path.start_fraction, path.end_fraction
    if ends[0] < starts[0]:
        raise IllegalPathError(f"The path reverses along link {links[0]}.")
    figures = [
        whole[links].tolist() for whole in (costs.link, graph.links.time_ms, graph.link_length_cm)
    ]
    for own in figures:
        before = round(own[0] * starts[0])
        own[-1] = round(own[-1] * ends[-1])
        own[0] -= before
    cost, time_ms, distance_cm = figures
    turn_ms = first_turn[1], *graph.turns.time_ms[turns].tolist()
    kinds = first_turn[2], *map(_KINDS.__getitem__, graph.turns.kind[turns].tolist())
    leave_ms = list(accumulate(map(add, turn_ms, time_ms)))
    columns = links.tolist(), starts, ends, kinds, map(sub, leave_ms, time_ms), leave_ms
    return Drive(
        list(map(Passage, *columns, distance_cm)),
        first_turn[0] + sum(cost) + sum(costs.turn[turns].tolist()),
        leave_ms[-1],
        sum(distance_cm),
    )


def _turns_along(costs: Costs, states: Array) -> Array:
    turns = costs.graph.turns
    step, turn = expand(turns.first_out[states[:-1]], turns.first_out[states[:-1] + 1])
    fits = (turns.to_state[turn] == states[1:][step]) & costs.allowed[turn]
    taken = np.full(len(states) - 1, -1)
    taken[step[fits][::-1]] = turn[fits][::-1]
    for at in np.flatnonzero(taken < 0):
        raise IllegalPathError(
            f"No turn is allowed from state {states[at]} to state {states[at + 1]}."
        )
    return taken


def points_along(graph: Graph, links: Array) -> tuple[Array, Array]:
    """Each vertex of some links as they are driven: its link's position, and its point."""
    first, end = (graph.roads.first_point[graph.links.road[links] + n] for n in (0, 1))
    own, point = expand(first, end)
    return own, np.where(graph.links.forward[links][own], point, (first + end - 1)[own] - point)


def line_of(graph: Graph, passages: Sequence[Passage]) -> Array:
    """Rows of (lon, lat), with no point repeated unless it is the only one."""
    parts = []
    for is_whole, run in groupby(passages, lambda p: p.end_fraction - p.start_fraction == 1):
        if is_whole:
            _, point = points_along(graph, np.array([each.link for each in run]))
            parts.append(np.column_stack([graph.lon[point], graph.lat[point]]))
        else:
            parts += [np.array(timed_points(graph, each))[:, :2] for each in run]
    line = np.concatenate(parts)
    line = line[np.append(True, (line[1:] != line[:-1]).any(axis=1))]
    return line if len(line) > 1 else line[[0, 0]]


def timed_points(graph: Graph, passage: Passage) -> list[tuple[float, float, float]]:
    """Longitude, latitude and milliseconds at both ends of a passage and each vertex between."""
    road = graph.links.road[passage.link]
    run = slice(graph.roads.first_point[road], graph.roads.first_point[road + 1])
    along, lon, lat = graph.along_m[run].tolist(), graph.lon[run].tolist(), graph.lat[run].tolist()
    share = [(metres - along[0]) / (along[-1] - along[0]) for metres in along]
    if not graph.links.forward[passage.link]:
        share, lon, lat = [1 - each for each in reversed(share)], lon[::-1], lat[::-1]
    start, end = passage.start_fraction, passage.end_fraction
    if start > 0 or end < 1:
        at = [start, *(each for each in share if start < each < end), end]
        lon, lat = (np.interp(at, share, axis).round(7).tolist() for axis in (lon, lat))
        share = at
    pace = (passage.leave_ms - passage.enter_ms) / (end - start or 1)
    times_ms = (passage.enter_ms + (each - start) * pace for each in share)
    return list(zip(lon, lat, times_ms, strict=True))
