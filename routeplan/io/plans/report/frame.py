"""The map's flat coordinates: Mercator, at true scale in the middle of the plan."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from routeplan.model import Location
from routeplan.runtime.arrays import Array

UNITS_PER_METRE = 2
EARTH_RADIUS_M = 6_378_137


@dataclass(frozen=True)
class Frame:
    centre: Location

    @property
    def radius(self) -> float:
        return float(UNITS_PER_METRE * EARTH_RADIUS_M * np.cos(np.radians(self.centre.lat)))

    @property
    def equator(self) -> float:
        """Its y, from which the page works out the scale anywhere."""
        return float(self.radius * _northing(self.centre.lat))

    def project(self, lon: Any, lat: Any) -> Array:
        """Whole units east and south of the centre, in the last axis."""
        east = self.radius * np.radians(np.subtract(lon, self.centre.lon))
        south = self.equator - self.radius * _northing(lat)
        return np.stack([east, south], axis=-1).round().astype(np.int64)

    def degrees(self, point: Array) -> Array:
        """The longitude and latitude of a projected point."""
        lon = self.centre.lon + np.degrees(point[0] / self.radius)
        return np.array(
            [lon, np.degrees(np.arctan(np.sinh((self.equator - point[1]) / self.radius)))]
        )

    def at(self, place: Location) -> list[int]:
        return self.project(place.lon, place.lat).tolist()


def _northing(lat: Any) -> Any:
    return np.arcsinh(np.tan(np.radians(np.clip(lat, -85, 85))))


def steps_of(rows: Array) -> list[int]:
    """Each row less the one before, flattened: small numbers make a small page."""
    return np.diff(rows, axis=0, prepend=0).ravel().tolist()
