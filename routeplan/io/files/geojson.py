"""Writing RFC 7946 GeoJSON, one feature to a line."""

import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

Geometry = dict[str, Any]


def point(lon: float, lat: float) -> Geometry:
    return {"type": "Point", "coordinates": [round(lon, 7), round(lat, 7)]}


def line(points: Iterable[tuple[float, float]]) -> Geometry:
    return {"type": "LineString", "coordinates": [[round(x, 7), round(y, 7)] for x, y in points]}


def write_geojson(
    path: Path, features: Iterable[tuple[Geometry | None, Mapping[str, Any]]]
) -> None:
    lines = (
        json.dumps(
            {"type": "Feature", "properties": properties, "geometry": geometry},
            ensure_ascii=False,
            allow_nan=False,
            separators=(",", ":"),
        )
        for geometry, properties in features
    )
    text = '{"type":"FeatureCollection","features":[\n' + ",\n".join(lines) + "\n]}\n"
    path.write_text(text, encoding="utf-8", errors="replace", newline="\n")
