"""Gathering what a driver sees from a source: signs, marked nodes and barred roads."""

from collections.abc import Iterable

import numpy as np

from routeplan.network.build.bearings import LOOK_ALONG_M
from routeplan.network.build.split import Pieces
from routeplan.network.geometry import E7, bearing, distance_m
from routeplan.network.scene import Scene
from routeplan.runtime.arrays import Array, expand, offsets


def scene_of(pieces: Pieces) -> Scene:
    source, links, index = pieces.source, pieces.network.links, {"": 0}

    def texts(values: Iterable[str]) -> Array:
        return np.array([index.setdefault(text, len(index)) for text in values], np.int32)

    node_of = np.full(len(source.vertex_id), -1, np.int32)
    node_of[pieces.node_vertex] = np.arange(len(pieces.node_vertex))
    marks = [(node_of[v], *mark) for v, mark in sorted(source.marks.items()) if node_of[v] >= 0]
    ways = range(len(source.way_id))
    signs = np.column_stack(
        [texts(source.way_signs.get(way, ("", ""))[side] for way in ways) for side in (0, 1)]
    )

    segment = pieces.barred
    begins = np.diff(segment, prepend=-2) > 1
    start, end = segment[begins], segment[np.roll(begins, -1)] + 1
    way = source.way_at(start)
    rules = [source.way_rules[each] for each in way.tolist()]
    line, position = expand(start, end + 1)
    first_point, vertex = offsets(end + 1 - start), source.way_vertex[position]
    lon, lat = source.lon_e7[vertex], source.lat_e7[vertex]
    point, is_forward, faces = _arms(lon / E7, lat / E7, first_point, line, node_of[vertex] >= 0)
    runs = np.array([each.runs for each in rules], int)[line[point]]
    arrays = {
        "road_ref": texts(source.way_refs.get(way, "") for way in ways)[pieces.road_way],
        "link_sign": signs[pieces.road_way[links.road], np.where(links.forward, 0, 1)],
        "mark_node": [node for node, _, _ in marks],
        "mark_kind": [kind for _, kind, _ in marks],
        "mark_text": texts(text for _, _, text in marks),
        "first_point": first_point,
        "lon_e7": lon,
        "lat_e7": lat,
        "line_name": texts(source.way_name[each] for each in way.tolist()),
        "line_class": texts(each.road_class for each in rules),
        "line_flags": [each.flags for each in rules],
        "line_rule": texts(each.barred_by or "the edits file" for each in rules),
        "arm_node": node_of[vertex[point]],
        "arm_line": line[point],
        "arm_bearing": np.rint(faces),
        "arm_leads_out": runs & np.where(is_forward, 1, 2) > 0,
    }
    return Scene(tuple(index), **{name: np.array(own, np.int32) for name, own in arrays.items()})


def _arms(
    lon: Array, lat: Array, first_point: Array, line: Array, is_node: Array
) -> tuple[Array, Array, Array]:
    """The points at nodes, whether the line goes on forward from each, and its bearing there."""
    if not is_node.any():
        return np.zeros(0, int), np.zeros(0, bool), np.zeros(0)
    along = np.append(0, np.cumsum(distance_m(lon[:-1], lat[:-1], lon[1:], lat[1:]) + 1e-6))
    point = np.flatnonzero(is_node).repeat(2)
    is_forward = np.arange(len(point)) % 2 == 0
    far = np.where(is_forward, first_point[line[point] + 1] - 1, first_point[line[point]])
    point, is_forward, far = (each[far != point] for each in (point, is_forward, far))
    at_m = along[point] + (along[far] - along[point]).clip(-LOOK_ALONG_M, LOOK_ALONG_M)
    ahead = np.interp(at_m, along, lon), np.interp(at_m, along, lat)
    return point, is_forward, bearing(lon[point], lat[point], *ahead)
