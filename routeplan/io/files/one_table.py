"""Writing one table with its shapes, in the format that the file's name asks for."""

from collections.abc import Callable
from pathlib import Path

from routeplan.errors import OutputError
from routeplan.io.files.csv_text import write_sheet
from routeplan.io.files.geojson import write_geojson
from routeplan.io.files.layers import FeatureLayer, write_geopackage
from routeplan.io.files.xlsx import Worksheet, write_xlsx
from routeplan.model import Sheet
from routeplan.runtime.atomic import replacing


def has_shapes(path: Path) -> bool:
    """Whether its format holds them. An unknown format is refused."""
    if path.suffix.lower() not in (".csv", ".xlsx", ".geojson", ".gpkg"):
        raise OutputError(f"{path}: end its name in .csv, .xlsx, .geojson or .gpkg.")
    return path.suffix.lower() in (".geojson", ".gpkg")


def write_table(
    path: Path, name: str, layer: FeatureLayer, typed: Callable[[Sheet], Sheet], crs: str | None
) -> None:
    """`typed` turns the cells that are numbers into those, for every format but CSV."""
    suffix, sheet = path.suffix.lower(), layer.sheet
    with replacing(path) as draft:
        if suffix == ".csv":
            write_sheet(draft, sheet)
        elif not has_shapes(path):
            write_xlsx(draft, [Worksheet.of(name, typed(sheet))])
        elif suffix == ".geojson":
            write_geojson(draft, zip(layer.shapes, typed(sheet).rows, strict=True))
        else:
            write_geopackage(draft, {name: layer._replace(sheet=typed(sheet))}, crs)
