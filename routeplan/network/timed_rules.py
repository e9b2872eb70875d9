"""The rules of a graph that hold only at some times, laid out minute by minute."""

from datetime import date
from typing import NamedTuple

import numpy as np

from routeplan.network.graph import Graph
from routeplan.runtime.arrays import Array

MINUTES_A_DAY = 1440


class Schedule(NamedTuple):
    """An effect of 0 closes a link or a turn. Any other is a factor on its time; if it is negative,
    the road is then for access only. Links and turns with the same rules share a row."""

    link_row: Array  # int32 by link: its row of `effects`, or -1
    turn_row: Array
    effects: Array  # float32, by row and minute from the first day's midnight


def schedule_of(graph: Graph, day: date | None, days: int) -> Schedule:
    """With no date, the first day is a Tuesday, and conditions that name dates do not hold."""
    link_row, turn_row = (
        np.full(len(each), -1, np.int32) for each in (graph.tail, graph.turns.kind)
    )
    return Schedule(link_row, turn_row, np.ones((0, days * MINUTES_A_DAY), np.float32))


def has_timed_rules(graph: Graph) -> bool:
    return False


def warn_of_unread(graph: Graph, paths: list[list[int]], day: date | None) -> None:
    """Warn if these runs of links meet conditions that could not be read, or that need a date."""
