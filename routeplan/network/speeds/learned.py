"""Speeds that were learned: a factor for each feature and part, and a curve for each part."""

import logging
from dataclasses import dataclass

import numpy as np

from routeplan.network.graph import Graph
from routeplan.network.speeds.features import Keys, features_of, found_in
from routeplan.network.speeds.speeds import Speeds
from routeplan.network.speeds.timing import Timing
from routeplan.runtime.arrays import Array

log = logging.getLogger(__name__)

LARGEST_EFFECT = 5
"""Of all an element's features together, as a logarithm."""
_WELL_MATCHED = 0.7


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class LearnedSpeeds(Speeds):
    keys: Array  # sorted
    effects: Array  # logarithms, by key and part
    is_link: Array  # by key: whether it stands for one link
    curves: Array  # by slot and part
    scale: float = 1
    least_share: float = 0  # of its time on empty roads, that any link or turn takes
    profile: str = ""

    def _timing(self, graph: Graph) -> Timing:
        features = features_of(graph)
        links, turns = np.arange(len(graph.tail)), np.arange(len(graph.turns.to_state))
        link = self._applied(features.of_links(links), *features.link_parts(links))
        turn = self._applied(features.of_turns(turns), *features.turn_parts(turns))
        for parts, empty in ((link, graph.links), (turn, graph.turns)):
            parts[:, 0] = np.maximum(parts[:, 0], self.least_share * empty.time_ms)
        return Timing(link, turn, self.curves.astype(np.float32))

    def _applied(self, groups: Keys, parts: Array, steady_ms: Array) -> Array:
        effect = np.zeros(parts.shape, np.float32)
        for _, keys in groups:
            position, is_found = found_in(self.keys, keys)
            effect[is_found] += self.effects[position[is_found]]
        parts = parts * self.scale * np.exp(effect.clip(-LARGEST_EFFECT, LARGEST_EFFECT))
        parts[:, 0] += steady_ms
        return parts.astype(np.float32)

    def _remarks(self, graph: Graph) -> None:
        if self.profile not in ("", graph.report.profile):
            log.info(
                "%s was learned for the profile %s. Its factors now apply to the times of %s.",
                self.name, self.profile, graph.report.profile,
            )  # fmt: skip
        if not self.is_link.any():
            return
        share = float(np.isin(self.keys[self.is_link], _link_keys(graph), kind="sort").mean())
        matched = f"{self.name}: {share:.0%} of the roads that it knows are on this map."
        if graph.kept.get("is_excerpt"):
            log.info(
                "%s: %.0f%% of the roads that it knows are near this job.", self.name, 100 * share
            )
        elif share < _WELL_MATCHED:
            log.warning("%s Other roads take the speeds of their kind. Is it this town's?", matched)
        else:
            log.info("%s", matched)

    def knows(self, graph: Graph) -> Array:
        """Whether each link has speeds of its own."""
        return np.isin(_link_keys(graph), self.keys[self.is_link], kind="sort")


def _link_keys(graph: Graph) -> Array:
    return dict(features_of(graph).of_links(np.arange(len(graph.tail))))["link"]
