"""A junction as its driver sees it: every road that meets there, whether or not it may be taken."""

from typing import NamedTuple

import numpy as np

from routeplan.network.build.bearings import link_bearings
from routeplan.network.graph import Graph
from routeplan.network.source import Flag
from routeplan.runtime.arrays import group

BYWAY, _STREET = 0, 2
_RANKS = {
    "motorway": 7, "trunk": 6, "primary": 5, "secondary": 4, "tertiary": 3,
    "living_street": 1, "pedestrian": 1, "busway": 1, "cycleway": 1,
    "service": BYWAY, "track": BYWAY, "footway": BYWAY, "path": BYWAY, "steps": BYWAY,
    "bridleway": BYWAY,
}  # fmt: skip


class Arm(NamedTuple):
    """`angle` is in degrees to the right of straight on, and `rank` grows with a road's size."""

    angle: float
    name: str
    ref: str
    rank: int
    is_ramp: bool
    is_ring: bool
    leads_out: bool

    def goes_on_from(self, other: "Arm") -> bool:
        """Whether the two are one road, by name or number; or, having neither, by their kind."""
        if self.name or other.name:
            return self.name == other.name or (bool(self.ref) and self.ref == other.ref)
        return (self.rank, self.is_ramp) == (other.rank, other.is_ramp)


class Junction(NamedTuple):
    came_by: Arm
    ours: Arm
    others: list[Arm]


class Junctions:
    def __init__(self, graph: Graph) -> None:
        self.bearings, self._graph = link_bearings(graph), graph
        self._barred = group(graph.scene.arm_node, len(graph.node_id))

    def between(self, before: int, link: int) -> Junction:
        graph, (start, end) = self._graph, self.bearings
        node, facing, ours = graph.tail[link], float(end[before]), (graph.twin[before], link)
        others = [
            self._of_link(each, start[each] - facing)
            for each in graph.leaving(node)
            if each not in ours
        ]
        others += [
            self._of_link(each, end[each] + 180 - facing, leads_out=False)
            for each in graph.entering(node)
            if each != before and graph.twin[each] < 0
        ]
        first, arms = self._barred
        others += [self._of_barred(arm, facing) for arm in arms[first[node] : first[node + 1]]]
        return Junction(self._of_link(before, 0), self._of_link(link, start[link] - facing), others)

    def _of_link(self, link: int, angle: float, leads_out: bool = True) -> Arm:
        graph, road = self._graph, self._graph.links.road[link]
        kind, flags = graph.classes[graph.roads.road_class[road]], graph.roads.flags[road]
        arm = _arm(angle, graph.street(link), graph.scene.ref(road), kind, flags, leads_out)
        # A walker may go either way round, so is told of turns and not of exits.
        return arm._replace(is_ring=arm.is_ring and graph.twin[link] < 0)

    def _of_barred(self, arm: int, facing: float) -> Arm:
        scene, line = self._graph.scene, self._graph.scene.arm_line[arm]
        name, kind = scene.texts[scene.line_name[line]], scene.texts[scene.line_class[line]]
        angle, leads_out = scene.arm_bearing[arm] - facing, bool(scene.arm_leads_out[arm])
        return _arm(angle, name, "", kind, scene.line_flags[line], leads_out)


def _arm(angle: float, name: str, ref: str, kind: str, flags: np.integer, leads_out: bool) -> Arm:
    rank = BYWAY if flags & Flag.MINOR.value else _RANKS.get(kind.removesuffix("_link"), _STREET)
    is_ring, angle = bool(flags & Flag.ROUNDABOUT.value), (float(angle) + 180) % 360 - 180
    return Arm(angle, name, ref, rank, kind.endswith("_link"), is_ring, leads_out)
