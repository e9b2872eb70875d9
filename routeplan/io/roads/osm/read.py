"""Reading OSM files into a road source."""

import sys
from array import array
from collections.abc import Sequence
from itertools import islice
from pathlib import Path

import numpy as np

from routeplan.io.roads.osm import addresses
from routeplan.io.roads.osm.access import Tags
from routeplan.io.roads.osm.addresses import AddressCollector
from routeplan.io.roads.osm.nodes import control_keys
from routeplan.io.roads.osm.opening import opened
from routeplan.io.roads.osm.relations import Relation, read_restrictions
from routeplan.io.roads.osm.scan import NOWHERE, Scanner, tags_of
from routeplan.io.roads.osm.squares import Square, crossings, is_area
from routeplan.io.roads.osm.timed import TimedReader, node_keys
from routeplan.io.roads.osm.values import parse_duration_s
from routeplan.io.roads.osm.ways import WALKED_KEYS, class_of, ferry_speed_kmh
from routeplan.network.geometry import Bounds, steps_m
from routeplan.network.profile import Profile
from routeplan.network.source import MISSING, Control, Findings, RoadSource, WayRules
from routeplan.runtime.arrays import chunks, expand, offsets

CREDIT = "© OpenStreetMap contributors, ODbL"
MOSTLY_MISSING = 0.3
_SIGNS = ("destination:ref", "destination")
_SIGN_KEYS = [key + suffix for key in _SIGNS for suffix in ("", ":forward", ":backward")]


class _WayColumns:
    """As columns, since a country has millions. The dictionaries are by position."""

    def __init__(self) -> None:
        self.id, self.refs, self.first = array("q"), array("q"), array("q", [0])
        self.name, self.rules = list[str](), list[WayRules]()
        self.duration_s, self.number = dict[int, float](), dict[int, str]()
        self.signs = dict[int, tuple[str, str]]()

    def add(self, way_id: int, refs: Sequence[int], tags: Tags, rules: WayRules) -> None:
        at, name = len(self.id), tags.get("name") or tags.get("ref", "")
        self.id.append(way_id)
        self.refs.extend(refs)
        self.first.append(len(self.refs))
        self.name.append("" if name == "nan" else sys.intern(name))
        self.rules.append(rules)
        if "duration" in tags and (duration_s := parse_duration_s(tags["duration"])):
            self.duration_s[at] = duration_s
        if "ref" in tags and (number := _listed(tags["ref"])):
            self.number[at] = sys.intern(number)
        if signs := _signs(tags):
            self.signs[at] = signs

    def sort(self) -> None:
        """By id. Of a way that came twice, the last is kept."""
        ids, first = np.array(self.id), np.array(self.first)
        if (np.diff(ids) > 0).all():
            return
        order = len(ids) - 1 - np.unique(ids[::-1], return_index=True)[1]
        start, end, kept = first[order], first[order + 1], order.tolist()
        self.refs = array("q", np.array(self.refs)[expand(start, end)[1]].tobytes())
        self.id, self.first = (
            array("q", ids[order].tobytes()),
            array("q", offsets(end - start).tobytes()),
        )
        self.name, self.rules = [self.name[at] for at in kept], [self.rules[at] for at in kept]
        for name in ("duration_s", "number", "signs"):
            old = getattr(self, name)
            setattr(self, name, {new: old[at] for new, at in enumerate(kept) if at in old})


def read_osm(paths: Sequence[Path], profile: Profile, near: Bounds | None = None) -> RoadSource:
    """The roads of one or more files. Of several versions of an object, the newest is taken.

    What is nowhere near the bounds is passed over, to save memory when the map is to be clipped.
    """
    with opened(paths) as file:
        return _read(", ".join(path.name for path in paths), Scanner(file, near), profile)


def _read(name: str, scanner: Scanner, profile: Profile) -> RoadSource:
    findings = Findings(has_toll_flags=True)
    node_tags: dict[int, Tags] = {}
    relations: dict[int, Relation] = {}
    areas: list[tuple[Tags, list[int]]] = []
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
        elif tags.get("type") == "multipolygon" and class_of(tags) and not profile.vehicle.motor:
            areas.append((tags, [member.ref for member in item.members if member.type == "w"]))

    in_restrictions = {ref for r in relations.values() for _, kind, ref in r.members if kind == "w"}
    reader = TimedReader(profile, findings)
    ways = _read_ways(scanner, reader, in_restrictions, collector, areas)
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
    named = np.flatnonzero(np.isin(source.way_id, list(in_restrictions)))
    way_index = dict(zip(source.way_id[named].tolist(), named.tolist(), strict=True))
    for relation in relations.values():
        source.restrictions.extend(
            read_restrictions(relation, profile, way_index, vertex_of, findings)
        )
    for index, rules in enumerate(ways.rules):
        if rules.road_class == "ferry":
            _time_ferry(source, index, ways.duration_s.get(index))
    return source


def _read_ways(
    scanner: Scanner,
    reader: TimedReader,
    in_restrictions: set[int],
    collector: AddressCollector,
    areas: Sequence[tuple[Tags, list[int]]],
) -> _WayColumns:
    """The roads, open or barred, and any other way that a restriction names, in order of id. Then
    the ways across squares. `areas` are the multipolygons that may be such, with their ways."""
    ways, squares, has_motor = _WayColumns(), list[Square](), reader.profile.vehicle.motor
    keys = ["highway", "route", *(() if has_motor else WALKED_KEYS)]
    for item in scanner.ways([*keys, *addresses.KEYS]):
        tags = tags_of(item)
        rules = WayRules() if tags.keys().isdisjoint(keys) else reader.rules(tags)
        collector.add(item, tags, is_road=rules.is_open and not tags.keys().isdisjoint(keys[:2]))
        if rules.is_open or rules.barred_by or item.id in in_restrictions:
            ways.add(item.id, refs := [node.ref for node in item.nodes], tags, rules)
            if side := tags.get("driving_side"):
                reader.findings.tagged_sides[side] += 1
            if not has_motor and rules.is_open and refs[:1] == refs[-1:] and is_area(tags) and refs:
                squares.append(Square({item.id: refs}, tags, rules))
    walked = [(tags, ids, own) for tags, ids in areas if (own := reader.rules(tags)).is_open]
    rims = scanner.way_nodes({way_id for _, ids, _ in walked for way_id in ids})
    known = (
        {way_id for way_id, own in zip(ways.id, ways.rules, strict=True) if own.is_open}
        if rims
        else set()
    )
    for of_area, ids, rules in walked:
        if own_rims := {way_id: rims[way_id] for way_id in ids if rims.get(way_id)}:
            squares.append(Square(own_rims, of_area, rules))
        for way_id in sorted(own_rims.keys() - known):
            ways.add(way_id, rims[way_id], of_area, rules)
            known.add(way_id)
    ways.sort()
    for square, pair in list(crossings(squares, np.array(ways.refs), scanner)) if squares else ():
        ways.add(min(square.rims), pair, square.tags, square.rules)
    return ways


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


def _as_source(name: str, scanner: Scanner, ways: _WayColumns, findings: Findings) -> RoadSource:
    refs, ways.refs = np.frombuffer(ways.refs, np.int64), array("q")
    ids = np.sort(refs)
    ids = ids[np.append(True, ids[1:] != ids[:-1])[: len(ids)]]
    vertex = np.empty(len(refs), np.int32)
    for own in chunks(len(refs)):
        vertex[own] = np.searchsorted(ids, refs[own])
    del refs
    lon, lat = scanner.places(ids)
    known, first_vertex = lon != NOWHERE, np.array(ways.first)
    gaps = np.flatnonzero(~known[vertex])
    if clipped := len(np.unique(np.searchsorted(first_vertex, gaps, "right"))):
        findings.defaults["ways with nodes missing from the file, cut there"] = clipped
        vertex = np.where(known, np.cumsum(known, dtype=np.int32) - 1, MISSING)[vertex]
        ids, lon, lat = ids[known], lon[known], lat[known]
    if known.sum() < MOSTLY_MISSING * len(known):
        findings.warnings.append(
            f"{name} lacks {1 - known.mean():.0%} of its roads' nodes, so most roads are "
            "lost. Export it again."
        )
    return RoadSource(
        name=name,
        credit=CREDIT,
        vertex_id=ids,
        lon_e7=lon,
        lat_e7=lat,
        first_vertex=first_vertex,
        way_vertex=vertex,
        way_id=np.array(ways.id, np.int64),
        way_name=ways.name,
        way_rules=ways.rules,
        way_refs=ways.number,
        way_signs=ways.signs,
        findings=findings,
    )


def _time_ferry(source: RoadSource, index: int, duration_s: float | None) -> None:
    vertices = source.vertices(index)
    if MISSING in vertices:  # a duration covers the whole crossing, and this is only part of it
        return
    length_m = float(steps_m(source.lon_e7[vertices], source.lat_e7[vertices]).sum())
    speed_kmh = max(ferry_speed_kmh(length_m), *source.way_rules[index][:2])
    source.stated_time_s[index] = duration_s or length_m * 3.6 / speed_kmh
