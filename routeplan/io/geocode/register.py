"""A map's addresses, places and streets by key. An entry is made only when it is asked for."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from routeplan.network.directory import Directory, Entry, Kind
from routeplan.network.geometry import E7, steps_m
from routeplan.network.graph import Graph
from routeplan.runtime.arrays import Array, expand, group, offsets

_STREET_POINTS_EVERY_M = 150


class TextColumn(NamedTuple):
    """Some rows, each with its place in `texts`; and how to make the entries of any of them."""

    texts: Sequence[str]
    rows: Array
    codes: Array
    entries: Callable[[Array], list[Entry]]


class Shelf(Mapping[str, list[Entry]]):
    """Entries by the key of a text. `names` has the first text of each key."""

    def __init__(self, columns: Sequence[TextColumn], key_of: Callable[[str], str]) -> None:
        self._rows: dict[str, dict[int, list[Array]]] = defaultdict(lambda: defaultdict(list))
        self._columns, self._made = columns, dict[str, list[Entry]]()
        self.names: dict[str, str] = {}
        for number, column in enumerate(columns):
            first, order = group(column.codes, len(column.texts))
            used, rows = np.flatnonzero(np.diff(first)), column.rows[order]
            for code in used[np.argsort(rows[first[used]])].tolist():
                if key := key_of(column.texts[code]):
                    self._rows[key][number].append(rows[first[code] : first[code + 1]])
                    self.names.setdefault(key, column.texts[code])

    def __getitem__(self, key: str) -> list[Entry]:
        if key not in self.names:
            raise KeyError(key)
        if key not in self._made:
            self._made[key] = [
                entry
                for number, rows in self._rows[key].items()
                for entry in self._columns[number].entries(np.sort(np.concatenate(rows)))
            ]
        return self._made[key]

    def __contains__(self, key: object) -> bool:
        return key in self.names

    def __iter__(self) -> Iterator[str]:
        return iter(self.names)

    def __len__(self) -> int:
        return len(self.names)

    def count(self, key: str) -> int:
        return sum(len(rows) for runs in self._rows.get(key, {}).values() for rows in runs)


class Register:
    """The `graph` adds its roads, as points along each."""

    def __init__(self, directory: Directory, graph: Graph | None = None) -> None:
        self.directory, self.graph = directory, graph

    def rows(self, *kinds: Kind) -> Array:
        return np.flatnonzero(np.isin(self.directory.entries.kind, kinds or list(Kind)))

    def entries(self, *kinds: Kind) -> list[Entry]:
        return self.directory.at(self.rows(*kinds))

    def where(self, rows: Array, field: str, holds: Callable[[str], object]) -> Array:
        """Whether the text of each row passes a test, which each text takes once."""
        codes, at = np.unique(getattr(self.directory.entries, field)[rows], return_inverse=True)
        return np.array([bool(holds(self.directory.texts[c])) for c in codes.tolist()], bool)[at]

    def column(self, fields: Sequence[str], *kinds: Kind) -> TextColumn:
        rows, entries = self.rows(*kinds), self.directory.entries
        codes = np.concatenate([getattr(entries, field)[rows] for field in fields])
        rows = np.tile(rows, len(fields))
        return TextColumn(
            self.directory.texts, rows[codes > 0], codes[codes > 0], self.directory.at
        )

    def roads(self, entries: Callable[[Graph, Array], list[Entry]]) -> list[TextColumn]:
        """Those that have names, if there is a graph."""
        if not (graph := self.graph):
            return []
        rows = np.flatnonzero(codes := graph.roads.name[:])
        return [TextColumn(graph.names, rows, codes[rows], lambda own: entries(graph, own))]


def street_points(graph: Graph, roads: Array) -> list[Entry]:
    start, end = graph.roads.first_point[roads], graph.roads.first_point[roads + 1]
    point, first = expand(start, end)[1], offsets(end - start)
    lon_e7, lat_e7 = graph.roads.lon_e7[point], graph.roads.lat_e7[point]
    step = steps_m(lon_e7, lat_e7)
    step[first[1:-1] - 1] = 1  # from one road's end to the next
    along = np.append(0, np.cumsum(step))
    start_m, length_m = along[first[:-1]], along[first[1:] - 1] - along[first[:-1]]
    counts = np.minimum(1 + length_m // _STREET_POINTS_EVERY_M, 100).astype(int)
    road, number = expand(np.zeros_like(counts), counts)
    at_m = start_m[road] + length_m[road] * (number + 0.5) / counts[road]
    lons, lats = (np.interp(at_m, along, axis / E7).tolist() for axis in (lon_e7, lat_e7))
    names = (graph.names[name] for name in graph.roads.name[roads][road].tolist())
    return [Entry(Kind.STREET, *each) for each in zip(names, lons, lats, strict=True)]


def road_ends(graph: Graph, roads: Array) -> list[Entry]:
    """Each has its node for a number."""
    own = graph.roads
    point = np.append(own.first_point[roads], own.first_point[roads + 1] - 1)
    lons, lats = ((axis[point] / E7).tolist() for axis in (own.lon_e7, own.lat_e7))
    names = [graph.names[name] for name in own.name[roads].tolist()] * 2
    nodes = map(str, np.append(own.tail[roads], own.head[roads]).tolist())
    return [Entry(Kind.STREET, *each) for each in zip(names, lons, lats, nodes, strict=True)]
