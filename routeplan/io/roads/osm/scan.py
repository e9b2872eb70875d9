"""Walking through OSM files with osmium, whatever order their objects are in."""

from array import array
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import chain, islice
from typing import Any

import numpy as np
import osmium

from routeplan.io.roads.osm.files import reading
from routeplan.io.roads.osm.opening import Opened
from routeplan.network.geometry import Bounds
from routeplan.runtime.arrays import Array, chunks

NOWHERE = 2**31 - 1
"""The coordinate of a node that the files lack."""
MANY_MISSING = 0.1


def tags_of(item: Any) -> dict[str, str]:
    """Counting the tags out is several times quicker than letting osmium's iterator run out."""
    tags = item.tags
    return dict(islice(tags, len(tags)))


class Scanner:
    """Gives the live objects of a file. Scan the nodes first: that stores their places."""

    def __init__(self, file: Opened, near: Bounds | None = None) -> None:
        self._opened, self._near, self._deleted = file, near, set(file.deleted)
        self._store = osmium.index.create_map("sparse_mem_array")
        self._locations = osmium.NodeLocationsForWays(self._store)
        self._locations.ignore_errors()

    def nodes_and_relations(self, keys: Iterable[str]) -> Iterator[Any]:
        wanted = osmium.filter.KeyFilter(*keys)
        items = self._scan(osmium.osm.NODE | osmium.osm.RELATION, self._locations, wanted)
        return filter(self._is_near, items) if self._near else items

    def ways(self, keys: Iterable[str]) -> Iterator[Any]:
        # Passing a way through the location handler is what sorts the store for `places`.
        items = self._scan(osmium.osm.WAY, osmium.filter.KeyFilter(*keys), self._locations)
        return filter(self._is_near, items) if self._near else items

    def _is_near(self, item: Any) -> bool:
        """Judged by one node, with a margin in degrees that a road's length cannot bridge."""
        if not self._near or item.is_relation() or "route" in item.tags:
            return True
        at = item.location if item.is_node() else item.nodes[0].location if item.nodes else None
        if at is None or not at.valid():
            return True
        west, south, east, north = self._near
        margin = 0.5 if item.is_way() and "highway" in item.tags else 0.02
        return max(west - at.lon, at.lon - east, south - at.lat, at.lat - north) <= margin

    def way_nodes(self, ids: set[int]) -> dict[int, list[int]]:
        """The nodes of some ways, tagged or not."""
        ways = self._scan(osmium.osm.WAY) if ids else ()
        return {way.id: [node.ref for node in way.nodes] for way in ways if way.id in ids}

    def places(self, ids: Array) -> tuple[Array, Array]:
        """The longitude and latitude, in 1e-7 degrees, of nodes by id. Scan the ways first."""
        unsaved = self._unsaved_nodes if len(ids) and ids.min() < 0 else {}
        lookup, found = self._store.get, array("i")
        for ref in chain.from_iterable(ids[own].tolist() for own in chunks(len(ids))):
            try:
                place = unsaved[ref] if ref < 0 else lookup(ref)
            except KeyError:
                found.extend((NOWHERE, NOWHERE))
            else:
                found.extend((place.x, place.y))
        lon, lat = np.frombuffer(found, np.int32).reshape(-1, 2).T
        if len(missing := np.flatnonzero(lon == NOWHERE)) > MANY_MISSING * len(ids):
            on_ways = self._on_ways(set(ids[missing].tolist()))
            places = [on_ways.get(ref, (NOWHERE, NOWHERE)) for ref in ids[missing].tolist()]
            lon[missing], lat[missing] = np.array(places).T
        gone = np.isin(ids, [ref for kind, ref in self._deleted if kind == "n"])
        gone |= (np.abs(lon) > 1_800_000_000) | (np.abs(lat) > 900_000_000)
        return np.where(gone, NOWHERE, lon), np.where(gone, NOWHERE, lat)

    def _on_ways(self, ids: set[int]) -> dict[int, tuple[int, int]]:
        """Some files have each node's place on its ways, and leave the untagged nodes out."""
        found: dict[int, tuple[int, int]] = {}
        for number, way in enumerate(self._scan(osmium.osm.WAY)):
            placed = [node for node in way.nodes if node.location.valid()]
            if not (placed or number):
                break
            found |= {node.ref: (node.x, node.y) for node in placed if node.ref in ids}
        return found

    @cached_property
    def _unsaved_nodes(self) -> dict[int, Any]:
        """Nodes with the negative ids that editors give. The store cannot hold them."""
        return {node.id: node.location for node in self._scan(osmium.osm.NODE) if node.id < 0}

    def _scan(self, kinds: Any, *filters: Any) -> Iterator[Any]:
        with reading(self._opened.path):
            processor: Any = osmium.FileProcessor(self._opened.file, kinds)
            for each in filters:
                processor = processor.with_filter(each)
            for item in processor:
                if not item.visible:
                    self._deleted.add((item.type_str(), item.id))
                elif not self._deleted or (item.type_str(), item.id) not in self._deleted:
                    yield item
