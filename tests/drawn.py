"""Maps drawn in ASCII, written as OSM XML, and put through the real importer."""

import math
from xml.sax.saxutils import quoteattr

from pyproj import Geod

import routeplan as rp

GEOD = Geod(ellps="WGS84")

MAP_M = """
    d---e---f
    |   |   |
g---a---b---c---h
"""
WAYS_M = ("ga", "ab", "bc", "ch", "ad", "be", "cf", "de", "ef")


def tag_xml(tags):
    return "".join(f"<tag k={quoteattr(k)} v={quoteattr(str(v))}/>" for k, v in tags.items())


class Drawn:
    """A letter is a node. Four columns, or two rows, are 100 m. A way is named by its nodes.

    `picture` may instead map letters to metres east and north. A restriction is
    (from, via, to, tags or a value), where a via of one letter is a node.
    """

    def __init__(self, path, picture, ways, restrictions=(), nodes=None, origin=(48.0, 11.0)):
        self.path, self.origin = path, origin
        self.xy = picture if isinstance(picture, dict) else _letters(picture)
        ways = ways if isinstance(ways, dict) else {name: {} for name in ways}
        self.node_id = {name: number for number, name in enumerate(self.xy, 1)}
        self.way_id = {name: number for number, name in enumerate(ways, 1)}
        lines = ['<osm version="0.6">']
        for name, number in self.node_id.items():
            at, tags = self.at(name), tag_xml((nodes or {}).get(name, {}))
            lines.append(f'<node id="{number}" lat="{at.lat:.7f}" lon="{at.lon:.7f}">{tags}</node>')
        for name, tags in ways.items():
            refs = "".join(f'<nd ref="{self.node_id.get(node, 9999)}"/>' for node in name)
            kind = {} if {"route", "building"} & tags.keys() else {"highway": "residential"}
            lines.append(f'<way id="{self.way_id[name]}">{refs}{tag_xml(kind | tags)}</way>')
        lines += [self._relation(number, *each) for number, each in enumerate(restrictions, 1)]
        path.write_text("\n".join([*lines, "</osm>"]), encoding="utf-8")

    def _relation(self, number, start, via, end, tags):
        members = ""
        for role, names in (("from", start), ("via", via), ("to", end)):
            for name in names.split():
                kind, ids = ("node", self.node_id) if len(name) == 1 else ("way", self.way_id)
                members += f'<member type="{kind}" ref="{ids.get(name, 9999)}" role="{role}"/>'
        tags = {"type": "restriction"} | ({"restriction": tags} if isinstance(tags, str) else tags)
        return f'<relation id="{number}">{members}{tag_xml(tags)}</relation>'

    def at(self, where, east=0, north=0):
        """A node, or the middle of two; moved by some metres."""
        x, y = (sum(self.xy[name][axis] for name in where) / len(where) for axis in (0, 1))
        x, y = x + east, y + north
        azimuth = math.degrees(math.atan2(x, y))
        lon, lat, _ = GEOD.fwd(self.origin[1], self.origin[0], azimuth, math.hypot(x, y))
        return rp.Location(lat, lon)

    def graph(self, **options):
        return rp.build_graph(self.path, **options)

    def stops(self, *places, **fields):
        """Stops from names of places; a Stop stays as it is."""
        return [p if isinstance(p, rp.Stop) else rp.Stop(p, self.at(p), **fields) for p in places]

    def matrix(self, *places, profile="van", drive_on=None, minimize="distance", **options):
        graph = self.graph(profile=profile, drive_on=drive_on)
        options = rp.TravelOptions(minimize=minimize, **options)
        return rp.travel_matrix(graph, self.stops(*places), options)

    def metres(self, start, end, **options):
        """The length of the route between two places, or None."""
        distance = self.matrix(start, end, **options).distance_m[0, 1]
        return None if math.isnan(distance) else round(distance)

    def seconds(self, start, end, **options):
        return self.matrix(start, end, minimize="time", **options).time_s[0, 1]

    def deliver(self, *places, depot="g", minimize="distance", drive_on=None, **options):
        options = rp.DeliveryOptions(minimize=minimize, **options)
        return rp.deliver(
            self.graph(drive_on=drive_on), self.stops(*places), self.at(depot), options
        )


def _letters(picture):
    return {
        letter: (column * 25, -row * 50)
        for row, line in enumerate(picture.strip("\n").splitlines())
        for column, letter in enumerate(line)
        if letter.isalpha()
    }


def metres(plan):
    return round(plan.summary["distance_m"])


def line_length_m(points):
    return GEOD.line_length(*zip(*points, strict=True))
