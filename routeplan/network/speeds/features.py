"""What links and turns have in common, so that one with few drives can learn from its like.

A feature's key is a hash of places, headings, names and classes, and of no id or index. So it is
the same on a later map, wherever the road has stayed. Speeds files hold these keys: any change
here needs a new version of their format.
"""

import zlib
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from routeplan.network.geometry import bearing
from routeplan.network.graph import Graph
from routeplan.network.source import Flag
from routeplan.runtime.arrays import Array

Keys = Iterator[tuple[str, Array]]
"""For each group of features, every element's key in it."""

PORTABLE = ("all", "class", "pace", "density", "class density", "junction", "turn", "crossing")
"""The groups that name no place, and so hold in any town."""
PARTS = 4
"""Of a time: on empty roads, and the delays of the day, of the morning and of the evening."""
JUNCTION_MS = 2000
"""What a junction is first taken to add, beyond its turn."""
LONGEST_TURN_MS = 45_000
"""Any more is a ferry or a border, which traffic does not lengthen."""

_FIRST_SHARES = np.array([0.85, 0.3, 0.12, 0.12])
_RANKS = {"motorway": 0, "trunk": 0, "primary": 1, "secondary": 2, "tertiary": 3, "service": 5}
_USUAL_RANK = 4
_METRES_A_DEGREE = 111_200
_DENSITY_CELL_M = 400
_TOWN_KM_PER_KM2 = 12
_MIXER = np.uint64(0x9E3779B97F4A7C15)


class Features:
    def __init__(self, graph: Graph) -> None:
        self.graph, roads, road = graph, graph.roads, graph.links.road
        first, last = roads.first_point[:-1], roads.first_point[1:] - 1
        middle = (graph.along_m[first] + graph.along_m[last]) / 2
        self._middle = [np.interp(middle, graph.along_m, x)[road] for x in (graph.lon, graph.lat)]
        tail, head = graph.node_point[graph.tail], graph.node_point[graph.head]
        self._end = graph.lon[head], graph.lat[head]
        heading = bearing(graph.lon[tail], graph.lat[tail], *self._end)
        self._octant, self._quadrant = (np.rint(heading / d) % (360 // d) for d in (45, 90))
        ranks = [_RANKS.get(name.removesuffix("_link"), _USUAL_RANK) for name in graph.classes]
        self.rank = np.array(ranks)[roads.road_class[road]]
        self._from_link = np.repeat(graph.turns.state_link, np.diff(graph.turns.first_out))

    def of_links(self, links: Array) -> Keys:
        graph, road, rank = self.graph, self.graph.links.road[links], self.rank[links]
        at = self._middle[0][links], self._middle[1][links]
        octant, quadrant = self._octant[links], self._quadrant[links]
        kmh = 36 * graph.link_length_cm[links] / np.maximum(graph.links.time_ms[links], 1)
        street = _checksums(graph.names)[graph.roads.name[road]]
        yield from self._of_area(links, at)
        yield _group("class", _checksums(graph.classes)[graph.roads.road_class[road]])
        yield _group("pace", np.digitize(kmh, [18, 28, 36, 45, 58, 75]))
        yield _group("class density", rank, self._density[links] // 6)
        yield _group("flow", rank, quadrant, *_cell(*at, 1500))
        yield _group("street", street, rank, quadrant, *_cell(*at, 8000))
        yield _group("stretch", street, rank, quadrant, *_cell(*at, 600))
        yield _group("link", rank, octant, *_cell(*at, 50))

    def of_turns(self, turns: Array) -> Keys:
        graph, link = self.graph, self._from_link[turns]
        onward = graph.turns.state_link[graph.turns.to_state[turns]]
        at = self._end[0][link], self._end[1][link]
        major = np.full(len(graph.node_id), max(_RANKS.values()))
        np.minimum.at(major, graph.head, self.rank)
        arms = np.minimum(graph.degree[graph.head[link]], 4)
        bend = (self._octant[onward] - self._octant[link]) % 8
        across = bend if graph.report.drive_on == "right" else -bend % 8
        yield from self._of_area(link, at)
        yield _group("junction", arms)
        yield _group("turn", across, np.digitize(graph.turns.time_ms[turns], [1000, 9000, 25_000]))
        yield _group("crossing", self.rank[link], major[graph.head[link]], arms)
        yield _group("approach", self._octant[link], *_cell(*at, 40))
        yield _group("movement", self._octant[link], bend, *_cell(*at, 40))

    def _of_area(self, links: Array, at: tuple[Array, Array]) -> Keys:
        yield _group("all", np.zeros(len(links)))
        yield _group("density", np.minimum(self._density[links] // 3, 6))
        for name, size_m in (("region", 3500), ("district", 1100), ("block", 350)):
            yield _group(name, *_cell(*at, size_m))

    def link_parts(self, links: Array) -> tuple[Array, Array]:
        """Milliseconds: by part, before any feature counts; and those that nothing changes."""
        time_ms = self.graph.links.time_ms[links]
        steady_ms = np.where(self.graph.link_flags[links] & Flag.FERRY, time_ms, 0)
        return self._parts(time_ms - steady_ms, links), steady_ms

    def turn_parts(self, turns: Array) -> tuple[Array, Array]:
        time_ms, link = self.graph.turns.time_ms[turns], self._from_link[turns]
        steady_ms = np.maximum(time_ms - LONGEST_TURN_MS, 0)
        is_junction = (self.graph.degree[self.graph.head[link]] > 2) & (self.rank[link] > 0)
        return self._parts(time_ms - steady_ms + JUNCTION_MS * is_junction, link), steady_ms

    def _parts(self, time_ms: Array, links: Array) -> Array:
        """Open country is first taken to have little traffic."""
        parts = time_ms[:, None] * _FIRST_SHARES
        parts[:, 1:] *= np.minimum(0.1 + self._density[links] / _TOWN_KM_PER_KM2, 1)[:, None]
        return parts

    @cached_property
    def _density(self) -> Array:
        """How built-up each link's place is: kilometres of street in a square kilometre."""
        graph, (lon, lat) = self.graph, self._middle
        directions = 1 + (graph.twin >= 0)
        length_m = np.minimum(graph.link_length_cm / 100, 3 * _DENSITY_CELL_M) / directions
        cells, cell_of = np.unique(_hash(*_cell(lon, lat, _DENSITY_CELL_M)), return_inverse=True)
        held_m = np.bincount(cell_of, length_m * (self.rank <= _USUAL_RANK))
        total_m, step = np.zeros(len(lon)), _DENSITY_CELL_M / _METRES_A_DEGREE
        for north in (-step, 0, step):
            column, row = _cell(lon, lat + north, _DENSITY_CELL_M)
            for east in (-1, 0, 1):
                position, is_found = found_in(cells, _hash(column + east, row))
                total_m += held_m[position] * is_found
        return 1000 * total_m / (3 * _DENSITY_CELL_M) ** 2


def features_of(graph: Graph) -> Features:
    if "features" not in graph.kept:
        graph.kept["features"] = Features(graph)
    return graph.kept["features"]


def found_in(known: Array, keys: Array) -> tuple[Array, Array]:
    """Each key's position among sorted ones, of which there is at least one; and if it is there."""
    position = np.minimum(np.searchsorted(known, keys), len(known) - 1)
    return position, known[position] == keys


def _cell(lon: Array, lat: Array, size_m: float) -> tuple[Array, Array]:
    """Column and row, in a grid of squares that is the same on every map."""
    step = size_m / _METRES_A_DEGREE
    row = np.floor(lat / step)
    # One width for each degree of latitude keeps the columns of neighbouring rows in line.
    return np.floor(lon * np.cos(np.radians(np.rint(lat))) / step), row


def _checksums(texts: list[str]) -> Array:
    return np.array([zlib.crc32(text.casefold().encode(errors="replace")) for text in texts])


def _group(name: str, *values: Any) -> tuple[str, Array]:
    return name, _hash(*values) ^ np.uint64(zlib.crc32(name.encode()))


def _hash(*values: Array) -> Array:
    key = np.ones(len(values[0]), np.uint64)
    for value in values:
        key = (key + value.astype(np.int64).view(np.uint64)) * _MIXER
        key ^= key >> np.uint64(29)
    return key
