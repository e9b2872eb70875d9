"""Seeded stop lists on real maps, taken from the OSM file itself and not from our graph."""

import csv
import random
from functools import cache
from itertools import pairwise
from pathlib import Path

import osmium

from routeplan import Location, Stop
from routeplan.network.geometry import distance_m

HELSINKI = Path(__file__).parent.parent / "sample_data" / "helsinki.osm.pbf"
MAPS = {
    "newport": ("newport-uk.osm.pbf", Location(51.5877, -2.9984)),
    "heidelberg": ("heidelberg.osm.pbf", Location(49.4040, 8.6760)),
    "toyama": ("toyama.osm.pbf", Location(36.6960, 137.2137)),
    "porto": ("porto.osm.pbf", Location(41.1620, -8.6300)),
}
"""Each map's file, and a depot in its middle."""
DISTRICT_M = 3000


@cache
def homes(path: Path) -> list[Location]:
    """House numbers where the map has many, else points along its residential streets."""
    houses, streets = [], []
    wanted = osmium.filter.KeyFilter("addr:housenumber", "highway")
    for item in osmium.FileProcessor(str(path)).with_locations().with_filter(wanted):
        if item.is_relation():
            continue
        nodes = [item] if item.is_node() else item.nodes
        points = [(n.lat, n.lon) for n in nodes if n.location.valid()]
        if "addr:housenumber" in item.tags and points:
            houses.append(
                Location(*(sum(axis) / len(points) for axis in zip(*points, strict=True)))
            )
        elif item.tags.get("highway") == "residential":
            streets += [Location((a + c) / 2, (b + d) / 2) for (a, b), (c, d) in pairwise(points)]
    return houses if "newport" in path.name else streets


def random_stops(path: Path, count: int, seed: int, near: Location | None = None) -> list[Stop]:
    """From the whole map, or from the district round a place."""
    places = homes(path)
    if near:
        places = [
            at for at in places if distance_m(at.lon, at.lat, near.lon, near.lat) < DISTRICT_M
        ]
    places = random.Random(seed).sample(places, count)
    return [Stop(str(number), place) for number, place in enumerate(places, 1)]


def write_stops(stops: list[Stop], path: Path) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        rows = [(s.id, f"{s.location.lat:.7f}", f"{s.location.lon:.7f}") for s in stops]
        csv.writer(file).writerows([("id", "lat", "lon"), *rows])
