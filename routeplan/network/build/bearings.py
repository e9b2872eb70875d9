"""The direction in which each link starts and ends."""

from typing import Any, NamedTuple

import numpy as np

from routeplan.network.geometry import E7, bearing, wrapped
from routeplan.network.graph import Network
from routeplan.runtime.arrays import Array, chunks

LOOK_ALONG_M = 10
"""A bearing is taken over this much road, so that a kink at the junction does not decide it."""


class Bearings(NamedTuple):
    start: Array
    end: Array

    def turn(self, from_link: Any, to_link: Any) -> Any:
        """Degrees turned between two links: positive to the right."""
        return wrapped(self.start[to_link] - self.end[from_link])


def link_bearings(network: Network) -> Bearings:
    by_road = np.hstack([_into_roads(network, own) for own in chunks(len(network.roads.tail))])
    bearings = Bearings(*np.empty((2, len(network.links.road))))
    for own in chunks(len(network.links.road)):
        road, last = network.links.road[own], network.links.forward[own].astype(int)
        bearings.start[own] = by_road[1 - last, road]
        bearings.end[own] = wrapped(by_road[last, road] + 180)
    return bearings


def _into_roads(network: Network, roads: slice) -> Array:
    """From their tails, and from their heads."""
    starts = network.roads.first_point[roads.start : roads.stop + 1]
    own, first, last = (
        slice(starts[0], starts[-1]),
        starts[:-1] - starts[0],
        starts[1:] - starts[0] - 1,
    )
    along, lon, lat = (
        network.along_m[own],
        network.roads.lon_e7[own] / E7,
        network.roads.lat_e7[own] / E7,
    )
    reach = np.minimum(LOOK_ALONG_M, (along[last] - along[first]) / 2)
    point, at_m = np.array([first, last]), np.array([along[first] + reach, along[last] - reach])
    return bearing(lon[point], lat[point], np.interp(at_m, along, lon), np.interp(at_m, along, lat))
