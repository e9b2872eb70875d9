"""Lengths, bearings and local plane coordinates on the WGS 84 ellipsoid."""

from typing import Any

import numpy as np

from routeplan.runtime.arrays import Array, chunks

E7 = 10_000_000
"""Coordinates are stored as whole numbers of 1e-7 degrees."""

Bounds = tuple[float, float, float, float]
"""West, south, east and north, in degrees."""

_EQUATOR_RADIUS_M = 6_378_137.0
_MEAN_RADIUS_M = 6_371_008.8
_ECCENTRICITY_SQUARED = 0.00669437999014


def earth_centred_m(lon: Any, lat: Any) -> Array:
    """Points in space, with x, y and z on the last axis."""
    lon, lat = np.radians(lon), np.radians(lat)
    radius = _EQUATOR_RADIUS_M / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(lat) ** 2)
    ring = radius * np.cos(lat)
    height = radius * (1 - _ECCENTRICITY_SQUARED) * np.sin(lat)
    return np.stack([ring * np.cos(lon), ring * np.sin(lon), height], axis=-1)


def distance_m(lon_a: Any, lat_a: Any, lon_b: Any, lat_b: Any) -> Any:
    """The distance over the ground between points given in degrees."""
    chord = np.linalg.norm(earth_centred_m(lon_a, lat_a) - earth_centred_m(lon_b, lat_b), axis=-1)
    return 2 * _MEAN_RADIUS_M * np.arcsin(np.minimum(chord / (2 * _MEAN_RADIUS_M), 1))


def steps_m(lon_e7: Array, lat_e7: Array) -> Array:
    """From each of a run of points to the next."""
    steps = np.empty(max(len(lon_e7) - 1, 0))
    for own in chunks(len(steps)):
        lon, lat = (axis[own.start : own.stop + 1] / E7 for axis in (lon_e7, lat_e7))
        steps[own] = distance_m(lon[:-1], lat[:-1], lon[1:], lat[1:])
    return steps


def line_bounds(lon: Array, lat: Array, first: Array) -> list[Array]:
    """West, south, east and north, for each of the lines that start at the points `first`."""
    return [
        extreme.reduceat(axis, first[:-1])
        for extreme in (np.minimum, np.maximum)
        for axis in (lon, lat)
    ]


def metres_per_degree(lat: Any) -> tuple[Any, Any]:
    """The length of a degree eastward, and northward, at a latitude."""
    lat = np.radians(lat)
    shrink = 1 - _ECCENTRICITY_SQUARED * np.sin(lat) ** 2
    across = np.radians(_EQUATOR_RADIUS_M) / np.sqrt(shrink)
    return np.maximum(across * np.cos(lat), 1.0), across * (1 - _ECCENTRICITY_SQUARED) / shrink


def bearing(lon_a: Any, lat_a: Any, lon_b: Any, lat_b: Any) -> Any:
    """Degrees clockwise from north, for points near each other."""
    east, north = metres_per_degree(lat_a)
    return np.degrees(np.arctan2(wrapped(lon_b - lon_a) * east, (lat_b - lat_a) * north))


def wrapped(degrees: Any) -> Any:
    """The same angle, from -180 to 180. A change of bearing is then positive to the right."""
    return (degrees + 180) % 360 - 180
