"""Reading a list of demand areas."""

from pathlib import Path

from routeplan.errors import InputError
from routeplan.io.lists.fields.amounts import read_loads
from routeplan.io.lists.fields.locations import read_locations
from routeplan.io.lists.tables import vocabulary
from routeplan.io.lists.tables.columns import Field, Vocabulary
from routeplan.io.lists.tables.finishing import finish_table
from routeplan.io.lists.tables.opening import open_table
from routeplan.model import Area
from routeplan.network.graph import Graph

AREAS = Vocabulary((*vocabulary.PLACE[:5], Field("radius_m", "radius 半径", rule=True)))


def read_areas(path: Path, graph: Graph) -> tuple[Area, ...]:
    table = open_table(path, AREAS, None, graph)
    centres, radii = read_locations(table, graph), read_loads(table, "radius_m", "m")
    finish_table(table)
    areas = []
    for row, centre, radius_m in zip(table.rows, centres, radii, strict=True):
        if not (centre and radius_m):
            raise InputError(f"{path} row {row.number}: an area needs lat, lon and radius_m.")
        areas.append(Area(centre, radius_m))
    return tuple(areas)
