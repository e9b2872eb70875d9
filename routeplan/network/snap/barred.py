"""Which rule keeps a vehicle from a place."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from routeplan.network.components import connected_groups
from routeplan.network.geometry import E7, distance_m
from routeplan.network.graph import Graph
from routeplan.network.poses import Spot
from routeplan.network.scene import Mark
from routeplan.network.snap.nearest import LineIndex
from routeplan.network.snap.snapper import Place
from routeplan.runtime.arrays import Array


class Bar(NamedTuple):
    street: str
    rule: str
    away_m: float


def nearest_barred(graph: Graph, places: Sequence[Place], within_m: float) -> list[Bar | None]:
    scene, found = graph.scene, dict[int, Bar]()
    if places and len(scene.line_rule):
        if "barred" not in graph.kept:
            graph.kept["barred"] = LineIndex(scene.lon_e7, scene.lat_e7, scene.first_point, E7)
        lon, lat = np.array([(place.lon, place.lat) for place in places], float).T
        near = graph.kept["barred"].within(lon, lat, within_m)
        for at in np.unique(near.place, return_index=True)[1]:
            found[int(near.place[at])] = _of_line(graph, near.line[at], float(near.away_m[at]))
    return [found.get(number) for number in range(len(places))]


def bar_on_the_way(graph: Graph, spot: Spot, usable: Array) -> Bar | None:
    """The nearest barred road or barrier at the edge of the roads that are cut off with a spot.
    One that lets other traffic by comes first, since a drive or a track is no way in."""
    roads, scene = graph.roads, graph.scene
    is_cut_off = np.ones(len(roads.tail), bool)
    is_cut_off[graph.links.road[graph.turns.state_link[usable]]] = False
    part = connected_groups(roads.tail[is_cut_off], roads.head[is_cut_off], len(graph.node_id))
    is_ours = part == part[roads.tail[spot.road]]

    def away_m(node: int) -> float:
        point = graph.node_point[node]
        return float(distance_m(spot.lon, spot.lat, graph.lon[point], graph.lat[point]))

    arms = np.flatnonzero(is_ours[scene.arm_node])[:1000]
    bars = [_of_line(graph, scene.arm_line[arm], away_m(scene.arm_node[arm])) for arm in arms]
    barriers = scene.marks(Mark.BARRIER).items()
    bars += [Bar("", rule, away_m(node)) for node, rule in barriers if is_ours[node]]
    return min(
        bars, key=lambda bar: (not bar.rule.startswith(("max", "hgv")), bar.away_m), default=None
    )


def _of_line(graph: Graph, line: int, away_m: float) -> Bar:
    texts = graph.scene.texts
    return Bar(texts[graph.scene.line_name[line]], texts[graph.scene.line_rule[line]], away_m)
