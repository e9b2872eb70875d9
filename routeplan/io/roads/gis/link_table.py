"""A table of links and a table of nodes, as a layer of straight lines."""

import re
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
import shapely

from routeplan.errors import InputError
from routeplan.io.lists.fields.amounts import read_loads
from routeplan.io.lists.fields.ids import read_ids
from routeplan.io.lists.fields.locations import read_locations
from routeplan.io.lists.tables import vocabulary
from routeplan.io.lists.tables.columns import Field, Vocabulary
from routeplan.io.lists.tables.finishing import finish_table
from routeplan.io.lists.tables.opening import open_table
from routeplan.io.lists.tables.table import ListOptions, Table
from routeplan.io.roads.gis.codes import code, selected
from routeplan.io.roads.gis.layers import Layer
from routeplan.io.roads.gis.rules import LayerRules, Length, OneWay, Selection
from routeplan.io.roads.gis.tables import as_layer
from routeplan.model import Location

LINKS = Vocabulary(
    (
        Field("from", "from_node from_id from_node_id source u start_node 始点"),
        Field("to", "to_node to_id to_node_id target v end_node 終点"),
        Field("id", "link_id edge_id"),
        Field("name", "street street_name 名称"),
        Field("length_m", "length distance_m distance metres meters 区間長 距離", rule=True),
        Field("length_km", "km distance_km"),
        Field("oneway", "directed 一方通行", rule=True),
        Field("speed_kmh", "speed speed_kph kmh kph 速度", rule=True),
        Field("speed_mph", "mph"),
        Field("maxspeed", "speed_limit"),
        Field("class", "road_class highway type 道路種別", rule=True),
        Field("lanes", "車線数"),
    )
)
NODES = Vocabulary(
    (
        Field("id", "node node_id"),
        *vocabulary.PLACE[:5],
        Field(
            "signal", "signals traffic_signal traffic_signals traffic_light 信号 信号機", rule=True
        ),
    )
)


def read_link_table(
    path: Path, nodes_path: Path, rules: LayerRules
) -> tuple[Layer, LayerRules, set[str]]:
    """The layer, the rules that read it, and the ids of the nodes with signals."""
    places, signals = _read_nodes(nodes_path, rules)
    chosen = {"from": rules.fields.from_node, "to": rules.fields.to_node}
    options = ListOptions(columns={k: v for k, v in chosen.items() if v}, encoding=rules.encoding)
    table = open_table(path, LINKS, options)
    _require(table, "from" in table and "to" in table, "from and to")

    def place(name: str) -> tuple[float, float]:
        if not (at := places.get(_plain_id(name))):
            raise ValueError(f"is not a node with a location in {nodes_path.name}")
        return at.lon, at.lat

    ends = [table.values(name, place) for name in ("from", "to")]
    for name in ("from", "to"):
        for index in (i for i, text in enumerate(table.texts(name)) if not text):
            table.complain(index, name, "is empty. Give a node's id")
    numbers = {
        name: ["" if n is None else str(n) for n in read_loads(table, name, name.split("_")[1])]
        for name in ("length_m", "length_km", "speed_kmh", "speed_mph")
        if name in table and not (name.startswith("speed") and rules.speed.codes)
    }
    finish_table(table)

    layer = as_layer(table, shapely.linestrings(np.array(ends).swapaxes(0, 1)))
    as_typed = layer.column
    numbers |= {end: list(map(_plain_id, table.texts(end))) for end in ("from", "to")}
    layer = replace(layer, column=lambda field: numbers.get(field) or as_typed(field))
    length = Length("length_m") if "length_m" in table else None
    rules = replace(
        rules,
        fields=replace(rules.fields, from_node="from", to_node="to"),
        length=rules.length
        or length
        or (Length("length_km", "km") if "length_km" in table else None),
        oneway=rules.oneway or (OneWay("oneway") if "oneway" in table else None),
    )
    if "speed_kmh" in table and not rules.speed.field:
        rules = replace(rules, speed=replace(rules.speed, field="speed_kmh"))
    return layer, rules, signals


def _read_nodes(path: Path, rules: LayerRules) -> tuple[dict[str, Location | None], set[str]]:
    chosen = {name: column for name, column in asdict(rules.nodes).items() if column}
    table = open_table(
        path, NODES, ListOptions(columns=chosen, encoding=rules.encoding, crs=rules.crs)
    )
    locations, ids = read_locations(table, None, zero_is_blank=False), read_ids(table)
    _require(table, "id" in table and (any(locations) or table.problems), "id, lat and lon")
    finish_table(table)
    layer = as_layer(table, np.empty(len(ids), object))
    flags = selected(layer, Selection("signal") if "signal" in table else None)
    places = dict(zip(map(_plain_id, ids), locations, strict=True))
    signals = {code(name) for name, flag in zip(ids, flags, strict=True) if flag}
    return places, signals


def _plain_id(text: str) -> str:
    """An export may have made a node's id 7.0 in one table and left it 7 in the other."""
    return re.sub(r"^(-?\d+)\.0+$", r"\1", text)


def _require(table: Table, holds: object, columns: str) -> None:
    if not holds:
        raise InputError(
            f"{table.path}: needs the columns {columns}. It has: {', '.join(table.header[:30])}."
        )
