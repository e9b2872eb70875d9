"""A graph as it is, on average, during some hours: for searches that do not go by the clock."""

import math
from dataclasses import replace
from datetime import date
from typing import NamedTuple

import numpy as np

from routeplan.clock import DAY_S
from routeplan.network.costs import LARGEST_COST, release
from routeplan.network.graph import Graph, TurnKind
from routeplan.network.speeds.speeds import Speeds, timing_of
from routeplan.network.speeds.week import SLOT_MS, SLOTS, midnight_ms
from routeplan.network.timed.conditional import TimedRules
from routeplan.network.timed.rules import RuleSchedule, has_timed_rules, schedule_of
from routeplan.runtime.arrays import Array

AVOIDED_MS = 900_000
"""The penalty for entering a road that is often closed, or often for access only."""
OFTEN = 0.25


class Hours(NamedTuple):
    """From a day's midnight. With no date, that is a working day."""

    day: date | None
    start_s: float
    end_s: float

    @property
    def slots(self) -> Array:
        """Those of the week that they touch; at least one."""
        first, end = ((midnight_ms(self.day) + 1000 * at) / SLOT_MS for at in self[1:])
        return np.arange(int(first), max(math.ceil(end), int(first) + 1)) % SLOTS

    @property
    def minutes(self) -> slice:
        first = int(self.start_s // 60)
        return slice(first, max(math.ceil(self.end_s / 60), first + 1))

    @property
    def days(self) -> int:
        return int(self.end_s // DAY_S) + 1


def graph_during(graph: Graph, speeds: Speeds | None, hours: Hours, strict: bool = False) -> Graph:
    """With the same links, states and turns, at their mean times. What is closed all that while is
    closed, and what is often closed is avoided. Under `strict`, what is ever closed is closed."""
    if not (speeds or has_timed_rules(graph)):
        return graph
    key, (last_key, during) = (speeds, hours, strict), graph.kept.get("during", (None, None))
    if key != last_key:
        if during:
            release(during)
        during = _changed(graph, speeds, hours, strict)
        during.kept["has_closures"] = has_timed_rules(graph)
        vars(during)["bounds"] = graph.bounds  # an excerpt has the whole map's
        graph.kept["during"] = key, during
    return during


def _changed(graph: Graph, speeds: Speeds | None, hours: Hours, strict: bool) -> Graph:
    links, turns = graph.links, graph.turns
    link_ms, turn_ms = links.time_ms, turns.time_ms
    if speeds:
        timing = timing_of(graph, speeds)
        curves = timing.curves[hours.slots].mean(axis=0)
        link_ms, turn_ms = timing.link @ curves, timing.turn @ curves
    schedule = schedule_of(graph, hours.day, hours.days)
    effects = schedule.effects[:, hours.minutes]
    open_minutes = np.count_nonzero(effects, axis=1)
    factor = np.where(open_minutes, np.abs(effects).sum(axis=1) / np.maximum(open_minutes, 1), 1)
    link_ms = link_ms * np.append(factor.astype(float), 1)[schedule.link_row]
    is_closed = closed_turns(graph, schedule, open_minutes < (effects.shape[1] if strict else 1))
    is_avoided = np.append((effects <= 0).mean(axis=1) > (0 if strict else OFTEN), False)
    from_link, to_link = turn_links(graph)
    avoids_link = is_avoided[schedule.link_row]
    enters = (avoids_link[to_link] & ~avoids_link[from_link]) | is_avoided[schedule.turn_row]
    return replace(
        graph,
        timed=TimedRules(),
        links=links._replace(time_ms=np.rint(link_ms).clip(1, LARGEST_COST).astype(np.int32)),
        turns=turns._replace(
            time_ms=np.rint(turn_ms).clip(0, LARGEST_COST).astype(np.int32),
            penalty_ms=np.maximum(turns.penalty_ms, AVOIDED_MS * enters).astype(np.int32),
            kind=np.where(is_closed, TurnKind.CLOSED, turns.kind).astype(np.int8),
        ),
    )


def turn_links(graph: Graph) -> tuple[Array, Array]:
    """The link that each turn leaves, and the one that it enters."""
    turns = graph.turns
    return np.repeat(turns.state_link, np.diff(turns.first_out)), turns.state_link[turns.to_state]


def closed_turns(graph: Graph, schedule: RuleSchedule, is_closed: Array) -> Array:
    """Those that cannot be made while some rows of the schedule are closed."""
    is_closed, (from_link, to_link) = np.append(is_closed, False), turn_links(graph)
    link_is_closed = is_closed[schedule.link_row]
    return is_closed[schedule.turn_row] | link_is_closed[from_link] | link_is_closed[to_link]
