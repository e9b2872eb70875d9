"""The rules of a graph that hold only at some times, laid out minute by minute."""

import logging
from collections.abc import Iterator
from datetime import date
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from routeplan.network.graph import Graph
from routeplan.network.timed.almanac import MapCentre
from routeplan.network.timed.conditional import Row
from routeplan.network.timed.hours_text import MINUTES_A_DAY, NOT
from routeplan.network.timed.opening_hours import minutes_held, names_dates
from routeplan.runtime.arrays import Array

log = logging.getLogger(__name__)

_MAX_NAMED = 5


class RuleSchedule(NamedTuple):
    """An effect of 0 closes a link or a turn. Any other is a factor on its time; if it is negative,
    the road is then for access only. Links and turns with the same rules share a row."""

    link_row: Array  # int32 by link: its row of `effects`, or -1
    turn_row: Array
    effects: Array  # float32, by row and minute from the first day's midnight


def schedule_of(graph: Graph, day: date | None, days: int) -> RuleSchedule:
    """With no date, the first day is a Tuesday, and conditions that name dates do not hold.

    The arrays are shared between calls, and must not be changed.
    """
    rows, link_row, turn_row = readable_rules(graph)
    place = MapCentre.of(graph.bounds) if rows else None
    return RuleSchedule(link_row, turn_row, _effects(rows, day, days, place))


def has_timed_rules(graph: Graph) -> bool:
    return any(rule.conditions for row in graph.timed.rows for rule in row)


def usual_link_effects(graph: Graph) -> Array:
    """The effect on each link while no condition holds. So it is within any opening hours."""
    timed, effects = graph.timed, np.ones(len(graph.tail))
    by_row = np.array([np.prod([rule.cases[0] for rule in row]) for row in timed.rows])
    effects[timed.link] = by_row[timed.link_row]
    return effects


def readable_rules(graph: Graph) -> tuple[tuple[Row, ...], Array, Array]:
    """The rows without what could not be read, and that of each link and each turn."""
    if "timed rows" not in graph.kept:
        timed = graph.timed
        rows: dict[Row, int] = {}
        read = (tuple(r._replace(unread=()) for r in row if r.conditions) for row in timed.rows)
        number = np.array([rows.setdefault(row, len(rows)) if row else -1 for row in read], int)
        link_row, turn_row = (
            np.full(len(each), -1, np.int32) for each in (graph.tail, graph.turns.kind)
        )
        link_row[timed.link], turn_row[timed.turn] = number[timed.link_row], number[timed.turn_row]
        graph.kept["timed rows"] = tuple(rows), link_row, turn_row
    return graph.kept["timed rows"]


@lru_cache(maxsize=8)
def _effects(rows: tuple[Row, ...], day: date | None, days: int, place: MapCentre | None) -> Array:
    conditions = {condition for row in rows for rule in row for condition in rule.conditions}
    held = {text: minutes_held(text, day, days, place).astype(np.int32) for text in conditions}
    effects = np.ones((len(rows), days * MINUTES_A_DAY), np.float32)
    for effect, row in zip(effects, rows, strict=True):
        for rule in row:
            case = sum(held[text] << bit for bit, text in enumerate(rule.conditions))
            effect *= np.array(rule.cases, np.float32)[case]
    return effects


def warn_of_unread(graph: Graph, paths: list[list[int]], day: date | None) -> None:
    """Warn if these runs of links meet conditions that could not be read, or that need a date."""
    unread: dict[str, None] = {}
    dated: dict[str, None] = {}
    for link, row in _rows_met(graph, paths) if graph.timed.rows else ():
        street = graph.street(link) or f"road {graph.roads.source_id[graph.links.road[link]]}"
        for rule in graph.timed.rows[row]:
            unread |= {f"{street} ({tag})": None for tag in rule.unread}
            texts = (
                text.replace(NOT, "shut outside ") for text in rule.conditions if names_dates(text)
            )
            dated |= {f"{street} ({text})": None for text in texts}
    if unread:
        log.warning(
            "The routes meet conditions that could not be read, and were not applied: %s. "
            "Check the signs, and state them with --edits.",
            _listed(list(unread)),
        )
    if dated and day is None:
        log.warning(
            "The routes meet rules for certain dates, which were taken not to hold: %s. "
            "Give --date to apply them.",
            _listed(list(dated)),
        )


def _rows_met(graph: Graph, paths: list[list[int]]) -> Iterator[tuple[int, int]]:
    """Each link that has rules, or is left by a turn that has, and their row."""
    timed, turns = graph.timed, graph.turns
    link_row = dict(zip(timed.link.tolist(), timed.link_row.tolist(), strict=True))
    turn_row = dict(zip(timed.turn.tolist(), timed.turn_row.tolist(), strict=True))
    for path in filter(len, paths):
        yield from ((link, link_row[link]) for link in path if link in link_row)
        state = path[0]
        for link, onward in pairwise(path) if turn_row else ():
            out = range(turns.first_out[state], turns.first_out[state + 1])
            turn = next((t for t in out if turns.state_link[turns.to_state[t]] == onward), None)
            if turn is not None:
                state = turns.to_state[turn]
                yield from [(link, turn_row[turn])] if turn in turn_row else ()
            elif onward != link:  # it turned round at a stop
                state = onward


def _listed(places: list[str]) -> str:
    more = len(places) - _MAX_NAMED
    return "; ".join(places[:_MAX_NAMED]) + (f"; and {more} more" if more > 0 else "")
