"""Which points at one place are one vertex, when roads lie on several levels."""

from collections import defaultdict
from itertools import combinations

import numpy as np

from routeplan.io.roads.gis.lines import Lines
from routeplan.network.geometry import E7, bearing, wrapped
from routeplan.runtime.arrays import Array, group

CARRIES_ON_DEGREES = 120


def vertices(lines: Lines, level: Array, end_levels: Array) -> Array:
    """A vertex number for each point. `end_levels` holds each feature's level at its start and
    at its end, or NaN; where it is stated, ends join only on the same level."""
    own = level[lines.feature]
    stated = end_levels[lines.feature[lines.ends], np.arange(len(lines.ends)) % 2]
    deck = np.zeros(len(own))
    deck[lines.ends] = np.nan_to_num(stated)
    is_stated = np.zeros(len(own), bool)
    is_stated[lines.ends] = ~np.isnan(stated)

    first, points = group(lines.place, lines.place.max() + 1)
    low, high = (extreme.reduceat(own[points], first[:-1]) for extreme in (np.minimum, np.maximum))
    for place in np.flatnonzero(low != high):
        here = points[first[place] : first[place + 1]]
        if not is_stated[here].any():
            decks = _decks(lines, here, own)
            deck[here] = [decks[height] for height in own[here]]
    rank = np.unique(deck, return_inverse=True)[1]
    return np.unique(lines.place * (rank.max() + 1) + rank, return_inverse=True)[1]


def _decks(lines: Lines, points: Array, level: Array) -> dict[float, float]:
    """The level that each level here joins.

    A bridge that ends here comes down to the road. One that carries on passes over it, even if
    the layer has cut both at the crossing. A ramp that ends here off the ground joins the bridge.
    """
    arms = defaultdict(list)
    for point in points:
        for other in (point - 1, point + 1):
            on_line = 0 <= other < len(lines.line) and lines.line[other] == lines.line[point]
            if on_line and lines.place[other] != lines.place[point]:
                corners = (
                    axis[each] / E7 for each in (point, other) for axis in (lines.x, lines.y)
                )
                arms[level[point]].append(bearing(*corners))
    passing = [
        height
        for height, bearings in arms.items()
        if height
        and any(abs(wrapped(a - b)) > CARRIES_ON_DEGREES for a, b in combinations(bearings, 2))
    ]
    return {
        height: min(passing, key=lambda deck: abs(deck - height)) if height and passing else 0
        for height in level[points]
    }
