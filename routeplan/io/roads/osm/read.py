"""Reading OSM files into a road source."""

from array import array
from collections.abc import Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from routeplan.io.roads.osm import addresses
from routeplan.io.roads.osm.access import Tags
from routeplan.io.roads.osm.addresses import AddressCollector
from routeplan.io.roads.osm.nodes import control_keys
from routeplan.io.roads.osm.opening import opened
from routeplan.io.roads.osm.relations import Relation, read_restrictions
from routeplan.io.roads.osm.scan import NOWHERE, Scanner, tags_of
from routeplan.io.roads.osm.timed import TimedReader, node_keys
from routeplan.io.roads.osm.values import parse_duration_s
from routeplan.io.roads.osm.ways import ferry_speed_kmh
from routeplan.network.geometry import E7, Bounds, distance_m
from routeplan.network.profile import Profile
from routeplan.network.source import MISSING, Control, Findings, RoadSource, WayRules
from routeplan.runtime.arrays import offsets

CREDIT = "© OpenStreetMap contributors, ODbL"
MOSTLY_MISSING = 0.3
_SIGNS = ("destination:ref", "destination")
_SIGN_KEYS = [key + suffix for key in _SIGNS for suffix in ("", ":forward", ":backward")]


class _Way(NamedTuple):
    refs: "array[int]"
    name: str
    rules: WayRules
    duration_s: float | None
    number: str
    signs: tuple[str, str] | None


def read_osm(paths: Sequence[Path], profile: Profile, near: Bounds | None = None) -> RoadSource:
    """The roads of one or more files. Of several versions of an object, the newest is taken.

    What is nowhere near the bounds is passed over, to save memory when the map is to be clipped.
    """
    with opened(paths) as file:
        return _read(", ".join(path.name for path in paths), Scanner(file, near), profile)


def _read(name: str, scanner: Scanner, profile: Profile) -> RoadSource:
    findings = Findings()
    node_tags: dict[int, Tags] = {}
    relations: dict[int, Relation] = {}
    collector, keys = AddressCollector(), {*control_keys(profile), *node_keys(profile)}
    for item in scanner.nodes_and_relations([*keys, *addresses.KEYS, "type"]):
        tags = tags_of(item)
        collector.add(item, tags)
        if item.is_node():
            if not tags.keys().isdisjoint(keys):
                node_tags[item.id] = tags
        elif tags.get("type", "").startswith("restriction"):
            members = [(member.role, member.type, member.ref) for member in item.members]
            relations[item.id] = Relation(tags, members)

    in_restrictions = {ref for r in relations.values() for _, kind, ref in r.members if kind == "w"}
    reader = TimedReader(profile, findings)
    ways = _read_ways(scanner, reader, in_restrictions, collector, findings)
    source = _as_source(name, scanner, ways, findings)
    source.entries.extend(collector.entries(scanner))

    def vertex_of(ref: int) -> int | None:
        at = int(np.searchsorted(source.vertex_id, ref))
        return at if at < len(source.vertex_id) and source.vertex_id[at] == ref else None

    for ref, node in node_tags.items():
        if (vertex := vertex_of(ref)) is not None:
            control, row, mark = reader.control(node)
            if mark:
                source.marks[vertex] = mark
            if row:
                source.node_rules[vertex] = row
            if control != Control():
                source.controls[vertex] = control
    way_index = {ref: index for index, ref in enumerate(ways)}
    for relation in relations.values():
        source.restrictions.extend(
            read_restrictions(relation, profile, way_index, vertex_of, findings)
        )
    for index, way in enumerate(ways.values()):
        if way.rules.road_class == "ferry":
            _time_ferry(source, index, way)
    return source


def _read_ways(
    scanner: Scanner,
    reader: TimedReader,
    in_restrictions: set[int],
    collector: AddressCollector,
    findings: Findings,
) -> dict[int, _Way]:
    """The roads, open or barred, and any other way that a restriction names, in order of id."""
    ways: dict[int, _Way] = {}
    for item in scanner.ways(["highway", "route", *addresses.KEYS]):
        tags = tags_of(item)
        rules = reader.rules(tags) if "highway" in tags or "route" in tags else WayRules()
        collector.add(item, tags, is_road=rules.is_open)
        ways.pop(item.id, None)  # an earlier version
        if rules.is_open or rules.barred_by or item.id in in_restrictions:
            name = tags.get("name") or tags.get("ref", "")
            duration_s = parse_duration_s(tags["duration"]) if "duration" in tags else None
            refs = array("q", [node.ref for node in item.nodes])
            ways[item.id] = _Way(
                refs,
                "" if name == "nan" else name,
                rules,
                duration_s,
                _listed(tags.get("ref", "")),
                _signs(tags),
            )
            if side := tags.get("driving_side"):
                findings.tagged_sides[side] += 1
    return dict(sorted(ways.items()))


def _listed(text: str, most: int = 3) -> str:
    words = (
        word.strip()[:60] for word in text.split(";") if word.strip() not in ("", "nan", "none")
    )
    return ", ".join(islice(dict.fromkeys(words), most))


def _signs(tags: Tags) -> tuple[str, str] | None:
    """What a signpost says, for each direction. An undirected tag speaks of the way forward."""
    if tags.keys().isdisjoint(_SIGN_KEYS):
        return None
    is_reversed = tags.get("oneway") == "-1"
    signs = []
    for suffixes in (
        (":forward", ":forward" if is_reversed else ""),
        (":backward", "" if is_reversed else ":backward"),
    ):
        parts = (
            next(filter(None, (tags.get(key + each) for each in suffixes)), "") for key in _SIGNS
        )
        signs.append(": ".join(filter(None, map(_listed, parts))))
    return signs[0], signs[1]


def _as_source(
    name: str, scanner: Scanner, ways: dict[int, _Way], findings: Findings
) -> RoadSource:
    refs = np.frombuffer(b"".join(way.refs for way in ways.values()), np.int64)
    ids, vertex = np.unique(refs, return_inverse=True)
    lon, lat = scanner.places(ids)
    known = lon != NOWHERE
    first_vertex = offsets([len(way.refs) for way in ways.values()])
    gaps = np.flatnonzero(~known[vertex])
    if clipped := len(np.unique(np.searchsorted(first_vertex, gaps, "right"))):
        findings.defaults["ways with nodes missing from the file, cut there"] = clipped
    if known.sum() < MOSTLY_MISSING * len(known):
        findings.warnings.append(
            f"{name} lacks {1 - known.mean():.0%} of its roads' nodes, so most roads are "
            "lost. Export it again."
        )
    return RoadSource(
        name=name,
        credit=CREDIT,
        vertex_id=ids[known],
        lon_e7=lon[known],
        lat_e7=lat[known],
        first_vertex=first_vertex,
        way_vertex=np.where(known, np.cumsum(known) - 1, MISSING)[vertex],
        way_id=np.array(list(ways), np.int64),
        way_name=[way.name for way in ways.values()],
        way_rules=[way.rules for way in ways.values()],
        way_refs={at: way.number for at, way in enumerate(ways.values()) if way.number},
        way_signs={at: way.signs for at, way in enumerate(ways.values()) if way.signs},
        findings=findings,
    )


def _time_ferry(source: RoadSource, index: int, way: _Way) -> None:
    vertices = source.vertices(index)
    if MISSING in vertices:  # a duration covers the whole crossing, and this is only part of it
        return
    lon, lat = source.lon_e7[vertices] / E7, source.lat_e7[vertices] / E7
    length_m = float(distance_m(lon[:-1], lat[:-1], lon[1:], lat[1:]).sum())
    speed_kmh = max(ferry_speed_kmh(length_m), way.rules.forward_kmh, way.rules.backward_kmh)
    source.stated_time_s[index] = way.duration_s or length_m * 3.6 / speed_kmh
