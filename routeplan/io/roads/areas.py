"""Areas that a user names: a box, or a file of polygons."""

import math
import re
from pathlib import Path
from typing import Any

import shapely

from routeplan.errors import InputError
from routeplan.network.geometry import Bounds


def parse_box(text: str) -> Bounds:
    """A `ValueError` completes the sentence `"text" ...`."""
    try:
        west, south, east, north = map(float, re.split(r"[,;\s]+", text.strip()))
    except ValueError:
        west = south = east = north = math.nan
    if not (-180 <= west < east <= 180 and -90 <= south < north <= 90):
        raise ValueError("is not a box. Write west,south,east,north, as 24.93,60.16,24.96,60.18")
    return west, south, east, north


def read_area(area: str | Path | Bounds) -> shapely.Geometry:
    from routeplan.io.files.inputs import require_source
    from routeplan.io.roads.gis.layers import is_layer, read_layer

    text = ",".join(map(str, area)) if isinstance(area, tuple | list) else str(area)
    if re.fullmatch(r"[-+\d.,;\se]+", text):
        try:
            return shapely.box(*parse_box(text))
        except ValueError as error:
            raise InputError(f'"{text}" {error}.') from error
    require_source(path := Path(text))
    shapes: Any = read_layer(path, "Polygon").geometry if is_layer(path) else []
    if not (polygons := [shapely.make_valid(s) for s in shapes if s is not None and s.area]):
        raise InputError(f"{path}: holds no polygon. Give a GeoJSON file or a layer that does.")
    whole = shapely.union_all(polygons)
    shapely.prepare(whole)
    return whole
