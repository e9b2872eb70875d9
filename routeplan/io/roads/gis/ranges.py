"""A layer's house-number ranges and other names for its streets, as entries for the geocoder."""

import re
from collections.abc import Iterator
from itertools import product

import numpy as np
import shapely

from routeplan.io.roads.gis.codes import codes
from routeplan.io.roads.gis.layers import Layer
from routeplan.io.roads.gis.rules import Addresses, LayerRules
from routeplan.network.directory import Entry, Kind, range_entries
from routeplan.network.geometry import metres_per_degree
from routeplan.runtime.arrays import Array

_ALIAS_EVERY_DEGREES = 0.002
SET_BACK_M = 8
"""Houses are put this far to their side of the centre line, and in from its ends."""


def layer_entries(layer: Layer, rules: LayerRules) -> Iterator[Entry]:
    names = layer.texts(rules.fields.name)
    aliases = [
        [alias for each in re.split(r"[,;]", text) if (alias := each.strip(" ?")) not in ("", name)]
        for text, name in zip(layer.texts(rules.fields.alias), names, strict=True)
    ]
    for shape, name, own in zip(layer.geometry, names, aliases, strict=True):
        if own and shape is not None and shape.length:
            points = shapely.get_coordinates(shapely.segmentize(shape, _ALIAS_EVERY_DEGREES))
            for alias, (lon, lat) in product(own, points.tolist()):
                yield Entry(Kind.STREET, alias, lon, lat, same_as=name)
    if rules.addresses:
        yield from _house_ranges(layer, rules.addresses, names, aliases)


def _house_ranges(
    layer: Layer, rule: Addresses, names: list[str], aliases: list[list[str]]
) -> Iterator[Entry]:
    # An alias that is another street's own name gets no numbers, which would rival that one's.
    taken = set(names)
    sides = (
        (1, rule.left_from, rule.left_to, rule.left_postcode),
        (-1, rule.right_from, rule.right_to, rule.right_postcode),
    )
    for side, first_field, last_field, postcode_field in sides:
        columns = codes(layer, first_field), codes(layer, last_field), layer.texts(postcode_field)
        for shape, name, others, town, first, last, postcode in zip(
            layer.geometry, names, aliases, layer.texts(rule.town), *columns, strict=True
        ):
            numbers = [
                int(text) for text in (first, last) if text.isdecimal() and 0 < int(text) < 10**6
            ]
            if name and numbers and shape is not None and shape.length:
                line = _beside(shapely.get_coordinates(shape), side)
                step = 1 if (numbers[-1] - numbers[0]) % 2 else 2
                street = Entry(Kind.RANGE, name, postcode=postcode, town=town)
                forms = (street._replace(name=n, same_as=name) for n in others if n not in taken)
                for each in (street, *forms):
                    yield from range_entries(each, line, numbers[0], numbers[-1], step)


def _beside(line: Array, side: int) -> Array:
    """The line moved to its left (1) or right (-1), and shortened clear of the cross streets."""
    scale = np.array(metres_per_degree(line[0, 1]))
    metres = (line - line[0]) * scale
    along = np.append(0, np.cumsum(np.hypot(*np.diff(metres, axis=0).T)))
    inset = min(SET_BACK_M, along[-1] / 4)
    inner = along[(along > inset) & (along < along[-1] - inset)]
    at = np.unique([inset, *inner, along[-1] - inset])
    points = np.column_stack([np.interp(at, along, axis) for axis in metres.T])
    heading = np.gradient(points, axis=0)
    left = heading[:, ::-1] * [-1, 1] / np.maximum(np.hypot(*heading.T), 1e-9)[:, None]
    return line[0] + (points + side * SET_BACK_M * left) / scale
