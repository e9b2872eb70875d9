"""The part of a graph that lies in a box, as a graph of its own.

The whole graph's long arrays are only ever indexed, so they may stay in a file.
"""

from collections.abc import Sequence
from dataclasses import fields
from typing import NamedTuple

import numpy as np

from routeplan.network.directory import Directory
from routeplan.network.geometry import E7, Bounds, line_bounds
from routeplan.network.graph import Graph, Links, Roads, Turns
from routeplan.network.scene import Scene
from routeplan.runtime.arrays import Array, expand, offsets

CELL_DEGREES = 0.02
_ROWS = 1 << 14


class CellIndex(NamedTuple):
    """Lines by the cells that their bounding boxes touch."""

    cell: Array
    first: Array
    line: Array

    @staticmethod
    def of(lon_e7: Array, lat_e7: Array, first_point: Array) -> "CellIndex":
        west, south, east, north = _cell(np.array(line_bounds(lon_e7, lat_e7, first_point)) / E7)
        line, column = expand(west, east + 1)
        owner, row = expand(south[line], north[line] + 1)
        cells = column[owner] * _ROWS + row
        cell, counts = np.unique(cells, return_counts=True)
        return CellIndex(cell, offsets(counts), line[owner][np.argsort(cells)].astype(np.int32))

    def within(self, box: Bounds) -> Array:
        """In order. The box is widened to whole cells."""
        west, south, east, north = _cell(np.array(box))
        cell, first = self.cell[:], self.first[:]
        column = (cell + _ROWS // 2) // _ROWS
        row = cell - column * _ROWS
        inside = np.flatnonzero(
            (west <= column) & (column <= east) & (south <= row) & (row <= north)
        )
        return np.unique(self.line[expand(first[inside], first[inside + 1])[1]])


class Index(NamedTuple):
    roads: CellIndex
    barred: CellIndex
    road_links: Array  # two for each road, as in `Graph.road_links`

    @staticmethod
    def of(graph: Graph) -> "Index":
        roads, barred = (
            CellIndex.of(each.lon_e7, each.lat_e7, each.first_point)
            for each in (graph.roads, graph.scene)
        )
        return Index(roads, barred, graph.road_links.ravel())


def _cell(degrees: Array) -> Array:
    return np.floor(degrees / CELL_DEGREES).astype(np.int64)


def excerpt(whole: Graph, index: Index, road: Array, box: Bounds) -> Graph:
    """Of the roads that the index has within a box. Everything keeps its order. It has no
    addresses, and a road that leaves it just ends."""
    road = road.astype(np.int64)
    first_point, point = _runs(whole.roads.first_point, road)
    node, ends = np.unique([whole.roads.tail[road], whole.roads.head[road]], return_inverse=True)
    tail, head = ends.reshape(2, -1).astype(np.int32)
    shape = first_point, whole.roads.lon_e7[point], whole.roads.lat_e7[point]
    link = np.unique(index.road_links[np.append(2 * road, 2 * road + 1)])
    link = link[link >= 0].astype(np.int64)
    links = Links(*(values[link] for values in whole.links))

    link_count = len(whole.links.road)
    copied = _numbers(link, whole.turns.state_link[link_count:])
    state = np.append(link, link_count + np.flatnonzero(copied >= 0))
    first_out, turn = _runs(whole.turns.first_out, state)
    to_state = _numbers(state, whole.turns.to_state[turn])
    turn, first_out = turn[to_state >= 0], offsets(to_state >= 0)[first_out]
    turns = Turns(
        np.append(np.arange(len(link)), copied[copied >= 0]).astype(np.int32),
        first_out,
        to_state[to_state >= 0],
        *(values[turn] for values in whole.turns[3:]),
    )
    timed_link, timed_turn = _numbers(link, whole.timed.link), _numbers(turn, whole.timed.turn)
    parts = {
        "node_id": whole.node_id[node],
        "roads": Roads(tail, head, *shape, *(values[road] for values in whole.roads[5:])),
        "links": links._replace(road=_numbers(road, links.road)),
        "turns": turns,
        "directory": Directory.of([]),
        "timed": whole.timed._replace(
            link=timed_link[timed_link >= 0],
            link_row=whole.timed.link_row[timed_link >= 0],
            turn=timed_turn[timed_turn >= 0],
            turn_row=whole.timed.turn_row[timed_turn >= 0],
        ),
        "scene": _scene(whole.scene, node, road, link, index.barred.within(box)),
    }
    part = Graph(**{each.name: getattr(whole, each.name) for each in fields(Graph)} | parts)
    part.kept["whole_links"] = link
    return part


def links_in_whole(graph: Graph, links: Sequence[int]) -> tuple[int, ...]:
    """The numbers that an excerpt's links have in the whole map. Empty for any other graph."""
    own = graph.kept.get("whole_links")
    return () if own is None else tuple(own[list(links)].tolist())


def links_from_whole(graph: Graph, links: Sequence[int]) -> list[int]:
    """The numbers that the whole map's links have in a graph, or -1 where an excerpt lacks one."""
    own = graph.kept.get("whole_links")
    return list(links) if own is None else list(_numbers(own, np.array(links, np.int64)).tolist())


def _scene(whole: Scene, node: Array, road: Array, link: Array, line: Array) -> Scene:
    first_point, point = _runs(whole.first_point, line)
    mark_node, arm_node = (_numbers(node, each[:]) for each in (whole.mark_node, whole.arm_node))
    mark, arm = np.flatnonzero(mark_node >= 0), np.flatnonzero(arm_node >= 0)
    arm = arm[_numbers(line, whole.arm_line[arm]) >= 0]
    owners = {"road": road, "link": link, "mark": mark, "lon": point, "lat": point}
    owners |= {"line": line, "arm": arm, "first": line}
    own = {
        name: values[owners[name.partition("_")[0]]] if len(values) else np.zeros(0, np.int32)
        for name, values in zip(Scene._fields[1:], whole[1:], strict=True)
    }
    own |= {"mark_node": mark_node[mark], "arm_node": arm_node[arm], "first_point": first_point}
    return Scene(whole.texts, **own | {"arm_line": _numbers(line, own["arm_line"])})


def _runs(first: Array, owners: Array) -> tuple[Array, Array]:
    """The offsets of some runs among themselves, and the indices that they hold."""
    start, end = first[owners], first[owners + 1]
    if len(owners) and not 0 <= (end - start).min() <= (end - start).sum() <= first[-1:][0]:
        raise ValueError("a run is out of order")
    return offsets(end - start), expand(start, end)[1]


def _numbers(kept: Array, values: Array) -> Array:
    """Each value's position among some that are in order, or -1."""
    at = np.searchsorted(kept, values)
    return np.where(np.append(kept, -1)[at] == values, at, -1).astype(np.int32)
