"""Squares, piers and platforms that are mapped as areas. They are walked along their rims, and
straight across from each way in to each other that is in sight."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
import shapely

from routeplan.io.roads.osm.access import Tags
from routeplan.io.roads.osm.scan import NOWHERE, Scanner
from routeplan.network.source import WayRules
from routeplan.runtime.arrays import Array

MAX_WAYS_IN = 24
"""Of a square with more, so many are joined, evenly round it."""
_RIM_E7 = 5


class Square(NamedTuple):
    """`rims` are runs of node ids, each with the id of its way. Inner ones make holes."""

    rims: dict[int, list[int]]
    tags: Tags
    rules: WayRules


def is_area(tags: Tags) -> bool:
    return tags.get("area") == "yes" or ("highway" not in tags and tags.get("area") != "no")


def crossings(
    squares: Sequence[Square], refs: Array, scanner: Scanner
) -> Iterator[tuple[Square, tuple[int, int]]]:
    """Pairs of nodes. `refs` are those of every way, the rims among them."""
    on_rims = np.unique([ref for each in squares for rim in each.rims.values() for ref in rim])
    ids, counts = np.unique(refs[np.isin(refs, on_rims)], return_counts=True)
    uses = dict(zip(ids.tolist(), counts.tolist(), strict=True))
    place_of = dict(
        zip(on_rims.tolist(), np.column_stack(scanner.places(on_rims)).tolist(), strict=True)
    )
    for square in squares:
        rims = list(square.rims.values())
        own = [ref for rim in rims for ref in rim]
        if any(place_of[ref][0] == NOWHERE for ref in own) or min(map(len, rims)) < 2:
            continue
        ways_in = [ref for ref in dict.fromkeys(own) if uses.get(ref, 0) > own.count(ref)]
        ways_in = ways_in[:: 1 + (len(ways_in) - 1) // MAX_WAYS_IN] if ways_in else []
        lines = shapely.MultiLineString([[place_of[ref] for ref in rim] for rim in rims])
        ground, rim = shapely.build_area(lines).buffer(_RIM_E7), lines.buffer(_RIM_E7)
        for pair in combinations(ways_in, 2):
            line = shapely.LineString([place_of[ref] for ref in pair])
            if ground.covers(line) and not rim.covers(line):
                yield square, pair
