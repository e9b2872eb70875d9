"""Cutting a source's ways into roads that run from node to node, and into their links."""

from dataclasses import dataclass, replace
from math import copysign

import numpy as np

from routeplan.errors import InputError
from routeplan.network.components import connected_groups
from routeplan.network.geometry import steps_m
from routeplan.network.graph import LONGEST_LINK, Links, Network, Roads
from routeplan.network.profile import Profile
from routeplan.network.source import MISSING, Control, Kmh, RoadSource, WayRules, when_open
from routeplan.network.timed.conditional import Conditional, Row
from routeplan.runtime.arrays import Array, chunks, expand, offsets


@dataclass(frozen=True)
class Pieces:
    """A network, and where in the source its parts came from."""

    source: RoadSource
    network: Network
    road_way: Array
    node_vertex: Array
    road_start: Array  # the position of each road's first vertex in `source.way_vertex`
    link_rows: dict[int, Row]  # for the links that have timed rules
    barred: Array  # the segments of roads that are closed to this vehicle

    def link_rule(self, name: str) -> Array:
        """One field of `WayRules`, for each link."""
        by_way = np.array([getattr(rules, name) for rules in self.source.way_rules])
        return by_way[self.road_way][self.network.links.road]


def split_ways(source: RoadSource, profile: Profile) -> Pieces:
    """Cut the open ways at their ends, at junctions (with barred roads too), at controls and at
    missing vertices."""
    source = _without_doubled_vertices(source)
    vertex = source.way_vertex
    # A segment is named by the position of its first vertex.
    speeds, pattern = _speed_patterns(source, profile)
    kmh = np.array([when_open(each) for each in speeds], float).reshape(-1, 2)
    start, end, barred = _runs(source, pattern, (kmh.max(axis=1, initial=0) > 0)[pattern])
    if not len(start):
        raise InputError(f"{source.name}: has no road that the {profile.name} profile may drive.")
    pattern = pattern[start]

    node_vertex, node = np.unique(np.append(vertex[start], vertex[end]), return_inverse=True)
    road_way, first_point = source.way_at(start), offsets(end + 1 - start)
    point = np.concatenate(
        [vertex[expand(start[own], end[own] + 1)[1]] for own in chunks(len(end))]
    )
    lon_e7, lat_e7 = (
        axis[point].astype(np.int32, copy=False) for axis in (source.lon_e7, source.lat_e7)
    )
    del point
    drawn_m = _lengths_m(lon_e7, lat_e7, first_point)
    share = drawn_m / np.maximum(np.bincount(road_way, drawn_m)[road_way], 1e-9)
    length_m = _stated(source.stated_length_m, road_way, share, drawn_m)

    names, name = _interned(source.way_name)
    classes, road_class = _interned([rules.road_class for rules in source.way_rules])
    roads = Roads(
        tail=node[: len(start)].astype(np.int32),
        head=node[len(start) :].astype(np.int32),
        first_point=first_point,
        lon_e7=lon_e7,
        lat_e7=lat_e7,
        length_cm=_whole(length_m * 100),
        source_id=source.way_id[road_way],
        name=name[road_way],
        road_class=road_class[road_way],
        flags=np.array([rules.flags for rules in source.way_rules], np.int32)[road_way],
    )
    links = _links(source, kmh[pattern], road_way, length_m, share)
    network = Network(source.vertex_id[node_vertex], roads, links, names, classes)
    link_rows = _link_rows(links, speeds, pattern)
    return Pieces(source, network, road_way, node_vertex.astype(int), start, link_rows, barred)


def _runs(source: RoadSource, pattern: Array, is_open: Array) -> tuple[Array, Array, Array]:
    """The positions at which each road starts and ends; and the segments that are barred."""
    vertex, is_drawn = source.way_vertex, _is_drawn(source)
    is_road = np.array([r.is_open or bool(r.barred_by) for r in source.way_rules], bool)
    barred = np.flatnonzero(is_drawn & np.repeat(is_road, np.diff(source.first_vertex)) & ~is_open)
    leaves = is_drawn & is_open
    arrives = np.roll(leaves, 1)
    inner = leaves & arrives
    is_break = (pattern != np.roll(pattern, 1)) | (np.roll(vertex, 1) == np.roll(vertex, -1))
    is_node = np.bincount(vertex[inner], minlength=len(source.vertex_id)) > 1
    is_node[vertex[(leaves != arrives) | (inner & is_break)]] = (
        True  # the latter if it doubles back
    )
    is_node[[*source.controls, *source.node_rules]] = True
    is_node[vertex[barred]] = is_node[vertex[barred + 1]] = True
    at_node = np.append(is_node, False)[vertex]
    return np.flatnonzero(leaves & at_node), np.flatnonzero(arrives & at_node), barred


def _is_drawn(source: RoadSource) -> Array:
    """Whether a segment starts at each position."""
    is_drawn = source.way_vertex != MISSING
    is_drawn &= np.roll(is_drawn, -1)
    is_drawn[source.first_vertex[source.first_vertex > 0] - 1] = False
    return is_drawn


def _lengths_m(lon_e7: Array, lat_e7: Array, first_point: Array) -> Array:
    steps = steps_m(lon_e7, lat_e7)
    steps[first_point[1:-1] - 1] = 0
    return np.add.reduceat(steps, first_point[:-1])


def _speed_patterns(source: RoadSource, profile: Profile) -> tuple[list[Conditional[Kmh]], Array]:
    """The distinct speeds, and which of them each segment has."""
    index: dict[Conditional[Kmh], int] = {}
    by_rules = {
        rules: index.setdefault(speeds_kmh(rules, profile), len(index))
        for rules in dict.fromkeys(source.way_rules)
    }
    pattern = np.array([by_rules[rules] for rules in source.way_rules], np.int32)
    pattern = np.repeat(pattern, np.diff(source.first_vertex))
    for position, edited in source.edited_kmh.items():
        pattern[position] = index.setdefault(edited, len(index))
    return list(index), pattern


def _link_rows(links: Links, speeds: list[Conditional[Kmh]], road_pattern: Array) -> dict[int, Row]:
    pattern, rows = road_pattern[links.road], dict[int, Row]()
    is_timed = np.array([not each.is_plain for each in speeds])
    for link in np.flatnonzero(is_timed[pattern]).tolist():
        effects = _effects(speeds[pattern[link]], 0 if links.forward[link] else 1)
        if not effects.is_plain:
            rows[link] = (effects,)
    return rows


def _effects(kmh: Conditional[Kmh], direction: int) -> Conditional[float]:
    usual = when_open(kmh)[direction]
    return kmh.each(lambda case: usual / case[direction] if case[direction] else 0.0)


def _links(source: RoadSource, kmh: Array, road_way: Array, length_m: Array, share: Array) -> Links:
    road, backward = np.nonzero(kmh > 0)
    way = road_way[road]
    time_s = length_m[road] * 3.6 / kmh[road, backward]
    time_s = _stated(source.stated_time_s, way, share[road], time_s)
    factor = np.array([rules.cost_factor for rules in source.way_rules])
    return Links(
        road.astype(np.int32), backward == 0, _whole(time_s * 1000), _whole(factor[way] * 100)
    )


def speeds_kmh(rules: WayRules, profile: Profile) -> Conditional[Kmh]:
    model = profile.lane_model
    if model is None or rules.road_class == "ferry":
        return rules.kmh
    return rules.kmh.each(
        lambda case: at_speed(case, model.speed_kmh(rules.lanes, one_way=not all(case)))
    )


def at_speed(case: Kmh, kmh: float) -> Kmh:
    """Open to the same traffic, at another speed."""
    return case[0] and copysign(kmh, case[0]), case[1] and copysign(kmh, case[1])


def _stated(by_way: dict[int, float], way: Array, share: Array, otherwise: Array) -> Array:
    """A figure stated for a whole way, spread over its pieces."""
    stated = np.full(max(int(way.max()), max(by_way, default=0)) + 1, np.nan)
    stated[list(by_way)] = list(by_way.values())
    return np.where(np.isnan(stated[way]), otherwise, stated[way] * share)


def _whole(values: Array) -> Array:
    """At least 1, so that every link costs something and searches end."""
    return np.clip(np.rint(values), 1, LONGEST_LINK).astype(np.int32)


def _interned(texts: list[str]) -> tuple[list[str], Array]:
    index: dict[str, int] = {"": 0}
    codes = np.array([index.setdefault(text, len(index)) for text in texts], np.int32)
    return list(index), codes


def _without_doubled_vertices(source: RoadSource) -> RoadSource:
    """Merge neighbouring vertices that lie at one place: a segment needs a direction."""
    vertex = source.way_vertex
    doubled = _is_drawn(source)
    for axis in (source.lon_e7, source.lat_e7) if doubled.any() else ():
        places = axis[vertex]
        doubled &= places == np.roll(places, -1)
    if not len(at := np.flatnonzero(doubled)):
        return source
    own, pairs = np.unique([vertex[at], vertex[at + 1]], return_inverse=True)
    a, b = pairs.reshape(2, -1)
    label = connected_groups(a, b, len(own))
    alias = np.arange(len(source.vertex_id) + 1, dtype=np.int32)
    alias[own], alias[MISSING] = own[np.unique(label, return_index=True)[1][label]], MISSING
    controls: dict[int, Control] = {}
    for old, control in source.controls.items():
        controls[int(alias[old])] = control.merged(controls.get(int(alias[old]), control))
    node_rules: dict[int, Row] = {}
    for old, row in source.node_rules.items():
        node_rules[int(alias[old])] = tuple(
            dict.fromkeys(node_rules.get(int(alias[old]), ()) + row)
        )
    return replace(
        source,
        node_rules=node_rules,
        marks={int(alias[old]): mark for old, mark in source.marks.items()},
        way_vertex=np.delete(alias[vertex], at + 1),
        first_vertex=source.first_vertex - np.searchsorted(at + 1, source.first_vertex),
        controls=controls,
        restrictions=[
            r if r.via_vertex is None else r._replace(via_vertex=int(alias[r.via_vertex]))
            for r in source.restrictions
        ],
    )
