"""Which side of the road a map's traffic keeps to."""

import numpy as np
import shapely

from routeplan.network.components import connected_groups
from routeplan.network.geometry import E7, wrapped
from routeplan.network.graph import DrivingSide, Network
from routeplan.network.source import Findings, Flag
from routeplan.runtime.arrays import expand

# Rough outlines, as longitude and latitude, of where traffic keeps left. They can be wrong near
# a land border, which is why the map's own evidence comes first.
_KEEPS_LEFT = {
    "Britain or Ireland": "-11 51, -6.5 49.6, -2.9 49.1, -1.95 49.1, -2.1 49.9, 1.2 50.85, "
    "2.2 52.5, 0 61.2, -9 59",
    "Malta": "14.1 35.7, 14.7 35.7, 14.7 36.2, 14.1 36.2",
    "Cyprus": "32.1 34.4, 34.8 34.4, 34.8 35.8, 32.1 35.5",
    "Japan": "122.7 23.8, 143 23.8, 146 43.4, 142 45.7, 139.5 45.5, 132.5 36.6, 129.15 34.75, "
    "128.3 32.6, 122.7 25",
    "Hong Kong or Macau": "113.52 22.1, 114.45 22.1, 114.45 22.55, 114.1 22.53, 113.9 22.44, "
    "113.53 22.215",
    "South Asia": "61.6 25, 73 -1, 82.5 5.5, 94.3 6.5, 92.3 21, 94.6 25, 97 28, 89 28.1, "
    "81 30.3, 77.5 35.5, 73 36.8, 71.1 34, 66.3 30.8, 66.3 29.7, 61.5 29.6",
    "Thailand": "98 7, 102 6, 102.9 11.7, 102.4 13.8, 105.5 14.4, 104.7 17.4, 103.4 18.3, "
    "102.7 17.87, 101 17.6, 101.2 19.5, 100 20.4, 97.8 19.3, 99.4 11.8",
    "maritime South-East Asia": "94.8 6.2, 104 7, 117.3 7.4, 119.4 4.6, 128 4.6, 163 -5, "
    "163 -11.5, 120 -11.5, 104 -8",
    "Australia or New Zealand": "112 -10, 155 -10, 179.5 -34, 179.5 -48, 112 -45",
    "Fiji": "176.5 -20, 180 -20, 180 -16, 176.5 -16",
    "southern or eastern Africa": "11.5 -17.3, 22 -17.8, 22 -13, 24 -11.2, 28.4 -12.4, "
    "29.7 -13.3, 28.6 -8.8, 30.6 -8.2, 29.5 -4.6, 30.9 -3, 30.5 -1.1, 29.6 -1.4, 31 3.6, "
    "35.5 4.6, 41 3.9, 41.5 -2, 41 -16, 33 -35, 17 -35.5",
    "Mauritius": "57 -20.7, 58 -20.7, 58 -19.8, 57 -19.8",
    "Jamaica": "-78.5 17.6, -76 17.6, -76 18.6, -78.5 18.6",
    "the Bahamas": "-79.4 27.3, -76.5 27.3, -71 22, -73.8 20.8, -79.4 25",
    "the southern Antilles": "-61.95 10, -59.3 10, -59.3 14.2, -61.95 14.2",
    "Guyana or Suriname": "-59.8 8.3, -60.6 5.5, -59.3 1.5, -54.3 2.3, -54.1 6",
}


def infer_driving_side(network: Network, findings: Findings) -> tuple[DrivingSide, str]:
    """The side, and the evidence for it in a few words."""
    clockwise, total = _roundabouts(network)
    if total and max(clockwise, total - clockwise) >= 0.75 * total:
        if clockwise > total / 2:
            return "left", f"{clockwise} of {total} roundabouts run clockwise"
        return "right", f"{total - clockwise} of {total} roundabouts run anticlockwise"
    # A few tagged ways mark an exception to the rule of the country, not the rule.
    sides: tuple[DrivingSide, ...] = ("left", "right")
    for side in sides:
        if findings.tagged_sides[side] * 2 > len(np.unique(network.roads.source_id)):
            return side, "most roads are tagged so"
    middle = shapely.Point(
        np.median(network.roads.lon_e7) / E7, np.median(network.roads.lat_e7) / E7
    )
    for region, outline in _KEEPS_LEFT.items():
        corners = [tuple(map(float, corner.split())) for corner in outline.split(",")]
        if shapely.Polygon(corners).contains(middle):
            return "left", f"the map lies in {region}"
    return "right", "the map lies outside the countries that keep left"


def _roundabouts(network: Network) -> tuple[int, int]:
    """How many whole roundabouts run clockwise, and how many there are."""
    links = np.flatnonzero(((network.link_flags & Flag.ROUNDABOUT) != 0) & (network.twin < 0))
    tail, head, nodes = network.tail[links], network.head[links], len(network.node_id)
    ring = connected_groups(tail, head, nodes)
    balance = np.bincount(tail, minlength=nodes) - np.bincount(head, minlength=nodes)
    broken = np.isin(ring[tail], ring[balance != 0])
    # The shoelace formula: the area that a ring encloses is negative when it runs clockwise.
    roads, road = network.roads, network.links.road[links]
    link, point = expand(roads.first_point[road], roads.first_point[road + 1] - 1)
    lon, lat = (axis[[point, point + 1]] / E7 for axis in (roads.lon_e7, roads.lat_e7))
    area = np.bincount(link, -wrapped(lon[1] - lon[0]) * lat.sum(axis=0), len(links))
    area = np.where(network.links.forward[links], area, -area)
    rings = np.bincount(ring[tail], area, nodes)[np.unique(ring[tail][~broken])]
    return int((rings < 0).sum()), len(rings)
