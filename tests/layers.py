"""Road layers drawn in metres, for tests."""

import math

import geopandas
import shapely

import routeplan as rp
from routeplan.io.roads.gis.crs import to_wgs84

CRS, CORNER = "EPSG:32632", (500_000, 5_300_000)


def at(x, y):
    [lon], [lat] = to_wgs84(CRS, [CORNER[0] + x], [CORNER[1] + y])
    return rp.Location(lat, lon)


def frame(shapes, **fields):
    """A shape is WKT, or just a line's coordinates, such as "0 0, 100 0"."""
    wkt = [s if s[0].isalpha() else f"LINESTRING ({s})" for s in shapes]
    return geopandas.GeoDataFrame(fields, geometry=shapely.from_wkt(wkt), crs=CRS).assign(
        geometry=lambda table: table.translate(*CORNER)
    )


def travel(graph, start, end, minimize="distance"):
    """Whole metres, or seconds, between two points; None if there is no way."""
    stops = [rp.Stop("a", at(*start)), rp.Stop("b", at(*end))]
    table = rp.travel_matrix(graph, stops, rp.TravelOptions(minimize=minimize, max_snap_m=12))
    value = (table.distance_m if minimize == "distance" else table.time_s)[0, 1]
    return None if math.isnan(value) else round(value)
