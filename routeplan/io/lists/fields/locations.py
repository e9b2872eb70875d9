"""Each row's location, from whichever columns of coordinates a list has."""

import logging
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

import numpy as np

from routeplan.errors import InputError
from routeplan.io.lists.cells.coordinates import Coordinate, parse_coordinate, parse_pair
from routeplan.io.lists.cells.numbers import NO_VALUE
from routeplan.io.lists.tables.keys import header_key
from routeplan.io.lists.tables.table import Table
from routeplan.io.roads.gis.crs import to_wgs84
from routeplan.model import Location
from routeplan.network.graph import Graph
from routeplan.runtime.arrays import Array

log = logging.getLogger(__name__)

Value = TypeVar("Value")
Pair = tuple[Coordinate, Coordinate] | None

_MAP_MARGIN_DEGREES = 0.5


def read_locations(
    table: Table, graph: Graph | None, prefix: str = "", zero_is_blank: bool = True
) -> list[Location | None]:
    """Also removes from the table's columns any coordinates that go unused.

    Exports write 0, 0 for "unknown", so that is no location unless `zero_is_blank` is False.
    """
    lat, lon, x, y, both = (prefix + name for name in ("lat", "lon", "x", "y", "coordinates"))
    _notice_pairs(table, both, prefix + "address")
    sources = [names for names in ((lat, lon), (y, x), (both,)) if all(n in table for n in names)]
    # The user's own choice of columns comes before any that were merely recognised.
    sources.sort(key=lambda names: not any(name in table.options.columns for name in names))
    names = sources[0] if sources else ()
    for first, second in ((lat, lon), (lon, lat)):
        if not names and first in table:
            raise InputError(
                f"{table.path}: has a column for {first} but none for {second}. Name it with "
                f"--column {table.vocabulary.prefix}{second}=NAME. The columns are: "
                f"{', '.join(table.header)}."
            )
    for name in {lat, lon, x, y, both} - set(names):
        table.columns.pop(name, None)
    if not names:
        return [None] * len(table.rows)

    pairs = _pairs(table, names)
    if zero_is_blank:
        pairs = [pair if pair and (pair[0].value or pair[1].value) else None for pair in pairs]
    north, east = np.array([[c.value for c in p] if p else [np.nan] * 2 for p in pairs], float).T
    headers = [table.header[table.columns[name]] for name in names]
    if len(names) == 1 and header_key(headers[0]).startswith(("lon", "lng")):
        north, east = east, north
    crs = _crs_of(table, north, east)
    lats, lons = _in_degrees(crs, north, east)
    if names != (lat, lon):
        swapped = _in_degrees(crs, east, north)
        swap = fit_to_map(graph, *swapped) > fit_to_map(graph, lats, lons)
        lats, lons = swapped if swap else (lats, lons)
        _say_order(table, headers, bool(crs), north_first=not swap)
    rows = zip(pairs, lats.tolist(), lons.tolist(), strict=True)
    return [_location(table, index, names[0], *row) for index, row in enumerate(rows)]


def _notice_pairs(table: Table, both: str, address: str) -> None:
    """A column called "location" may hold coordinates, and one called "position" may not."""
    for name in (both, address):
        texts = [text for text in table.texts(name) if text][:50]
        count = 0
        for text in texts:
            with suppress(ValueError):
                count += not parse_pair(text)[0].value.is_integer() or bool(table.options.crs)
        if name == both and not count and both not in table.options.columns:
            table.columns.pop(both, None)
        elif name == address and texts and count == len(texts) and both not in table:
            table.columns[both] = table.columns.pop(address)


def _pairs(table: Table, names: tuple[str, ...]) -> list[Pair]:
    """Each row's northing and easting, as far as the headers tell."""

    def values(name: str, parse: Callable[[str], Value]) -> list[Value | None]:
        return table.values(name, lambda text: None if text.lower() in NO_VALUE else parse(text))

    if len(names) == 1:
        return values(names[0], parse_pair)
    columns = (values(name, lambda t: parse_coordinate(t, table.decimal_mark)) for name in names)
    return [(a, b) if a and b else None for a, b in zip(*columns, strict=True)]


def _crs_of(table: Table, north: Array, east: Array) -> str | None:
    """A further list, such as a fleet, shares the main one's unless its numbers can be degrees."""
    is_projected = (np.minimum(np.abs(north), np.abs(east)) > 180).any()
    return table.options.crs or (table.main_crs if is_projected else None)


def _in_degrees(crs: str | None, north: Array, east: Array) -> tuple[Array, Array]:
    if not crs:
        return north, east
    lon, lat = to_wgs84(crs, east, north)
    return lat, lon


def fit_to_map(graph: Graph | None, lat: Array, lon: Array) -> tuple[int, ...]:
    """How many rows lie on the map, how many near it, and how many on Earth."""
    counts = []
    if graph:
        west, south, east, north = graph.bounds
        outside = np.maximum.reduce([west - lon, lon - east, south - lat, lat - north])
        counts = [(outside <= 0.003).sum(), (outside <= _MAP_MARGIN_DEGREES).sum()]
    return (*counts, ((np.abs(lat) <= 90) & (np.abs(lon) <= 180)).sum())


def _say_order(table: Table, headers: list[str], has_crs: bool, north_first: bool) -> None:
    north, east = ("northing", "easting") if has_crs else ("latitude", "longitude")
    if len(headers) == 2:
        first, second = headers if north_first else headers[::-1]
        log.info('%s: "%s" is the %s and "%s" the %s.', table.path.name, first, north, second, east)
    else:
        reversed_header = header_key(headers[0]).startswith(("lon", "lng"))
        first = north if north_first != reversed_header else east
        log.info('%s: "%s" has the %s first.', table.path.name, headers[0], first)


def _location(
    table: Table, index: int, name: str, pair: Pair, lat: float, lon: float
) -> Location | None:
    if pair is None:
        return None
    if pair[0].axis and pair[1].axis not in ("", pair[0].axis):
        lat, lon = (each.value for each in sorted(pair, key=lambda each: each.axis))
    # A row with the two swapped is let through, to be listed with that hint.
    if max(abs(lat), abs(lon)) <= 180 and min(abs(lat), abs(lon)) <= 90:
        return Location(round(lat, 7), round(lon, 7))  # as a plan writes it, and `check` reads it
    fix = "Check --list-crs" if table.options.crs else "If it is projected, give --list-crs"
    table.complain(index, name, f"and its pair are not a latitude and a longitude. {fix}")
    return None
