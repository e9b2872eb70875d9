"""A plan's tables that have shapes, as GeoJSON files and as the layers of a GeoPackage."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from routeplan.io.files import geojson
from routeplan.model import Plan, Sheet


class FeatureLayer(NamedTuple):
    shapes: list[Any]  # GeoJSON geometries
    sheet: Sheet


def layers_of(plan: Plan, sheets: Mapping[str, Sheet]) -> dict[str, FeatureLayer]:
    shapes = {
        "routes": [geojson.line(route.line) for route in plan.routes],
        "stops": [geojson.point(row["lon"], row["lat"]) for row in sheets["stops"].rows],
        **{name: list(map(geojson.line, lines)) for name, lines in plan.lines.items()},
    }
    return {name: FeatureLayer(own, sheets[name]) for name, own in shapes.items()}


def write_geopackage(path: Path, layers: Mapping[str, FeatureLayer]) -> None:
    from shapely.geometry import shape

    from routeplan.io.roads.export import write_layer

    for name, (shapes, sheet) in layers.items():
        columns, taken = {"geometry": list(map(shape, shapes))}, {"geometry", "geom", "fid"}
        for column in sheet.header:
            field = column
            while field.lower() in taken:  # SQLite ignores case, and GDAL keeps those three
                field = f"list_{field}"
            taken.add(field.lower())
            cells = (row[column] for row in sheet.rows)
            columns[field] = [";".join(c) if isinstance(c, list) else c for c in cells]
        write_layer(path, name, columns)
