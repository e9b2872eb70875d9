"""The direction in which each link starts and ends."""

from typing import Any, NamedTuple

import numpy as np

from routeplan.network.geometry import bearing, wrapped
from routeplan.network.graph import Network
from routeplan.runtime.arrays import Array

LOOK_ALONG_M = 10
"""A bearing is taken over this much road, so that a kink at the junction does not decide it."""


class Bearings(NamedTuple):
    start: Array
    end: Array

    def turn(self, from_link: Any, to_link: Any) -> Any:
        """Degrees turned between two links: positive to the right."""
        return wrapped(self.start[to_link] - self.end[from_link])


def link_bearings(network: Network) -> Bearings:
    along, lon, lat = network.along_m, network.lon, network.lat
    first, last = network.roads.first_point[:-1], network.roads.first_point[1:] - 1
    reach = np.minimum(LOOK_ALONG_M, (along[last] - along[first]) / 2)

    def into_road(point: Array, at_m: Array) -> Array:
        ahead = np.interp(at_m, along, lon), np.interp(at_m, along, lat)
        return bearing(lon[point], lat[point], *ahead)[network.links.road]

    from_tail = into_road(first, along[first] + reach)
    from_head = into_road(last, along[last] - reach)
    forward = network.links.forward
    return Bearings(
        start=np.where(forward, from_tail, from_head),
        end=wrapped(np.where(forward, from_head, from_tail) + 180),
    )
