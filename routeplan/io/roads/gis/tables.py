"""Tables that go with a road layer: attributes to join, signals and banned turns."""

from collections import defaultdict
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import shapely

from routeplan.errors import InputError
from routeplan.io.files.inputs import require_source
from routeplan.io.lists.fields.locations import read_locations
from routeplan.io.lists.tables import vocabulary
from routeplan.io.lists.tables.columns import Field, Vocabulary
from routeplan.io.lists.tables.finishing import finish_table
from routeplan.io.lists.tables.opening import open_table
from routeplan.io.lists.tables.table import ListOptions, Table
from routeplan.io.roads.gis.codes import code, codes, selected
from routeplan.io.roads.gis.layers import Layer, is_layer, read_layer
from routeplan.io.roads.gis.rules import BannedTurns, Join, LayerRules, Signals
from routeplan.network.build.edits import add_signal, signal_vertices
from routeplan.network.source import MISSING, Findings, Restriction, RoadSource
from routeplan.runtime.arrays import Array


def as_layer(table: Table, geometry: Array) -> Layer:
    """A list's columns under the list's own names, and under ours."""
    columns = {name: index for index, name in enumerate(table.header)} | table.columns

    @cache
    def column(field: str) -> list[str]:
        return [row.cells[columns[field]] for row in table.rows]

    return Layer(str(table.path), geometry, list(columns), column)


def read_table(file: str, layer: str | None, rules: LayerRules, *known: str | None) -> Layer:
    """A layer, a dBASE table or a list. Some `known` column names help to find a list's header."""
    path = Path(file)
    require_source(path)
    if path.suffix.lower() == ".dbf" or is_layer(path):
        return read_layer(path, "Point", layer=layer, encoding=rules.encoding, crs=rules.crs)
    words = Vocabulary((*vocabulary.PLACE[:5], *(Field(name) for name in known if name)))
    table = open_table(
        path, words, ListOptions(encoding=rules.encoding, sheet=layer, crs=rules.crs)
    )
    points = [at and shapely.Point(at.lon, at.lat) for at in read_locations(table, None)]
    finish_table(table)
    return as_layer(table, np.array(points, object))


def joined(layer: Layer, join: Join, rules: LayerRules, findings: Findings) -> Layer:
    """The layer with the fields of an attribute table, matched by key."""
    their_key = join.their_key or join.key
    table = read_table(join.file, join.layer, rules, their_key)
    row_of: dict[str, int] = {}
    for row, key in enumerate(codes(table, their_key)):
        first = row_of.setdefault(key, row)
        if (
            key
            and first != row
            and any(table.column(f)[row] != table.column(f)[first] for f in table.fields)
        ):
            raise InputError(
                f'{join.file}: {their_key} "{key}" is on two rows that differ. Keep one.'
            )
    rows = [row_of.get(key) if key else None for key in codes(layer, join.key)]
    if (unmatched := rows.count(None)) == len(rows):
        raise InputError(f"{join.file}: no {their_key} matches any {join.key} of {layer.name}.")
    if unmatched:
        findings.defaults[f"links with no row in {Path(join.file).name}"] += unmatched

    @cache
    def column(field: str) -> list[str]:
        own = layer.column(field) if field in layer.fields else [""] * len(rows)
        if field not in table.fields:
            return own
        theirs = table.column(field)
        return [
            mine or ("" if row is None else theirs[row])
            for mine, row in zip(own, rows, strict=True)
        ]

    return replace(layer, fields=list(dict.fromkeys(layer.fields + table.fields)), column=column)


def add_signals(source: RoadSource, signals: Signals, rules: LayerRules) -> None:
    """By node id if the rules name that field, else at the junction nearest to each point."""
    where = signals.where
    table = read_table(
        signals.file, signals.layer, rules, signals.node, where.field if where else None
    )
    chosen = np.array(selected(table, where)) if where else np.ones(len(table.geometry), bool)
    if signals.node:
        vertex_of = {
            code(str(name)): vertex for vertex, name in enumerate(source.vertex_id.tolist())
        }
        found = np.array([vertex_of.get(name, MISSING) for name in codes(table, signals.node)])[
            chosen
        ]
    elif shapely.is_missing(table.geometry).all():
        raise InputError(f'{signals.file}: has no points. Name its field of node ids: node = "ID".')
    else:
        found = signal_vertices(source, shapely.get_coordinates(table.geometry[chosen]))
    for vertex in found[found != MISSING].tolist():
        add_signal(source, vertex)
    if lost := int(chosen.sum() - (found != MISSING).sum()):
        source.findings.defaults["signals that are on no road, left out"] += max(lost, 0)


def add_banned_turns(source: RoadSource, banned: BannedTurns, rules: LayerRules) -> None:
    """Each row names links by their ids: from, any between, and to."""
    fields = banned.from_link, *banned.via_links, banned.to_link
    table = read_table(banned.file, banned.layer, rules, *fields)
    ways_of = defaultdict(list)
    for way, name in enumerate(source.way_id.tolist()):
        ways_of[code(str(name))].append(way)
    skipped = source.findings.restrictions_skipped
    for start, *between, end in zip(*(codes(table, field) for field in fields), strict=True):
        names = [start, *(name for name in between if name not in ("", "0")), end]
        if not all(name in ways_of for name in names):
            skipped["a member is not in the file"] += 1
            continue
        from_ways, *via, to_ways = (tuple(ways_of[name]) for name in names)
        touching = [
            {v for way in ways for v in source.vertices(way)} for ways in (from_ways, to_ways)
        ]
        shared = touching[0] & touching[1] - {MISSING}
        if via or len(shared) == 1:
            via_ways = tuple(way for ways in via for way in ways)
            vertex = None if via else min(shared)
            source.restrictions.append(Restriction(False, "", from_ways, vertex, via_ways, to_ways))
        else:
            skipped["ambiguous" if shared else "its ways do not meet"] += 1
