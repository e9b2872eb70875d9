"""Speeds that a user states as rules, such as "main roads take 1.6 times as long from 07:30"."""

import logging
from dataclasses import dataclass

import numpy as np

from routeplan.errors import InputError
from routeplan.network.graph import Graph
from routeplan.network.names import name_key
from routeplan.network.source import Flag
from routeplan.network.speeds.speeds import Speeds
from routeplan.network.speeds.timing import Timing
from routeplan.network.speeds.week import SLOTS
from routeplan.runtime.arrays import Array

log = logging.getLogger(__name__)

MAIN_CLASSES = ("motorway", "trunk", "primary", "secondary", "tertiary")
MAX_CURVES = 32


@dataclass(frozen=True, eq=False)
class SpeedRule:
    """`roads` holds classes, `main` or `minor`. What is empty limits nothing."""

    factor: float
    slots: Array  # whether it holds in each
    roads: tuple[str, ...] = ()
    streets: tuple[str, ...] = ()
    box: tuple[float, ...] = ()

    def roads_in(self, graph: Graph) -> Array:
        def is_named(name: str) -> bool:
            family = name.removesuffix("_link")
            return bool(
                {name, family, "main" if family in MAIN_CLASSES else "minor"} & {*self.roads}
            )

        holds = (graph.roads.flags & Flag.FERRY) == 0
        if self.roads:
            holds &= np.array(list(map(is_named, graph.classes)))[graph.roads.road_class]
        if self.streets:
            keys = set(map(name_key, self.streets))
            holds &= np.array([name_key(name) in keys for name in graph.names])[graph.roads.name]
        if self.box:
            (west, south, east, north), lon, lat = self.box, graph.lon, graph.lat
            inside = (west <= lon) & (lon <= east) & (south <= lat) & (lat <= north)
            holds &= np.logical_or.reduceat(inside, graph.roads.first_point[:-1])
        return holds


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class StatedSpeeds(Speeds):
    """Where rules overlap, the one that covers the fewest roads and hours holds."""

    rules: tuple[SpeedRule, ...]

    def _timing(self, graph: Graph) -> Timing:
        covers = np.array([rule.roads_in(graph) for rule in self.rules])
        kinds, kind_of = np.unique(np.packbits(covers, axis=0), axis=1, return_inverse=True)
        if kinds.shape[1] > MAX_CURVES:
            raise InputError(
                f"{self.name}: its rules divide the roads into {kinds.shape[1]} groups, and the "
                f"limit is {MAX_CURVES}. Name fewer sets of roads."
            )
        curves, applies = np.ones((SLOTS, kinds.shape[1]), np.float32), np.unpackbits(kinds, axis=0)
        reach = covers.sum(axis=1) * [rule.slots.sum() for rule in self.rules]
        for number in np.argsort(-reach, kind="stable"):
            rule = self.rules[number]
            curves[np.ix_(rule.slots, applies[number] > 0)] = rule.factor
        part = np.eye(kinds.shape[1], dtype=np.float32)[kind_of.ravel()[graph.links.road]]
        from_link = np.repeat(graph.turns.state_link, np.diff(graph.turns.first_out))
        link, turn = (
            ms.astype(np.float32)[:, None] for ms in (graph.links.time_ms, graph.turns.time_ms)
        )
        return Timing(link * part, turn * part[from_link], curves)

    def _remarks(self, graph: Graph) -> None:
        streets, classes = set(map(name_key, graph.names)), {"main", "minor", *graph.classes}
        for number, rule in enumerate(self.rules, 1):
            unknown = [name for name in rule.streets if name_key(name) not in streets]
            if unknown := unknown + [name for name in rule.roads if name not in classes]:
                log.warning('%s rule %d: the map has no "%s".', self.name, number, unknown[0])
            elif not (graph.kept.get("is_excerpt") or rule.roads_in(graph).any()):
                log.warning("%s rule %d: no road of the map fits it.", self.name, number)
