"""Coordinate reference systems."""

from typing import Any

import numpy as np

from routeplan.errors import InputError
from routeplan.runtime.arrays import Array


def to_wgs84(crs: Any, x: Array, y: Array) -> tuple[Array, Array]:
    """Longitude and latitude from easting and northing. A point that cannot be is infinite."""
    import pyproj

    try:
        system = pyproj.CRS.from_user_input(crs)
        if not (system.is_projected or system.is_geographic):
            raise InputError(f'The CRS "{system.name}" has no place on Earth. Name another.')
        transformer = pyproj.Transformer.from_crs(system, 4326, always_xy=True)
    except pyproj.exceptions.ProjError as error:
        raise InputError(f'"{crs}" is not a known CRS. Write it as EPSG:27700.') from error
    lon, lat = transformer.transform(np.asarray(x, float).tolist(), np.asarray(y, float).tolist())
    return np.array(lon, float), np.array(lat, float)


def look_like_degrees(x: Array, y: Array) -> bool:
    return bool(np.all(np.abs(x) <= 180) and np.all(np.abs(y) <= 90))
