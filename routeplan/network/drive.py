"""Driving a path link by link, in plain Python: its true figures, and its line on the map."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from routeplan.network.costs import Costs
from routeplan.network.graph import Graph, TurnKind
from routeplan.network.poses import Path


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


def drive(costs: Costs, path: Path) -> Drive:
    """Add up a path's links and turns, and refuse any turn that is not allowed."""
    graph, done, kind = costs.graph, Drive(), TurnKind.PLAIN
    if path.turns_round_first:
        if costs.u_turn_at_stop is None:
            raise IllegalPathError("The path turns round in the street.")
        done.cost, done.time_ms, kind = costs.u_turn_at_stop, graph.u_turn_time_ms, TurnKind.STREET
    for position, state in enumerate(path.states):
        if position:
            turn = _turn_between(costs, path.states[position - 1], state)
            done.cost += int(costs.turn[turn])
            done.time_ms += int(graph.turns.time_ms[turn])
            kind = TurnKind(graph.turns.kind[turn])
        link = int(graph.turns.state_link[state])
        start = 0.0 if position else path.start_fraction
        end = path.end_fraction if position == len(path.states) - 1 else 1.0
        if end < start:
            raise IllegalPathError(f"The path reverses along link {link}.")
        cost, time_ms, distance_cm = (
            round(int(whole[link]) * end) - round(int(whole[link]) * start)
            for whole in (costs.link, graph.links.time_ms, graph.link_length_cm)
        )
        leave_ms = done.time_ms + time_ms
        done.passages.append(Passage(link, start, end, kind, done.time_ms, leave_ms, distance_cm))
        done.cost += cost
        done.time_ms = leave_ms
        done.distance_cm += distance_cm
    return done


def _turn_between(costs: Costs, state: int, onward: int) -> int:
    turns = costs.graph.turns
    for turn in range(turns.first_out[state], turns.first_out[state + 1]):
        if turns.to_state[turn] == onward and costs.allowed[turn]:
            return turn
    raise IllegalPathError(f"No turn is allowed from state {state} to state {onward}.")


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
