"""Writing what `route` found, as CSV or GeoJSON."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from routeplan.errors import OutputError
from routeplan.io.files import geojson
from routeplan.io.files.csv_text import write_csv
from routeplan.model import Routed, Unserved
from routeplan.runtime.atomic import replacing

_FIGURES = ("distance_m", "time_s", "door_to_door_s")
_P90 = "door_to_door_p90_s"


def wants_lines(path: Path) -> bool:
    if path.suffix.lower() not in (".csv", ".geojson"):
        raise OutputError(f"{path}: end its name in .csv or .geojson.")
    return path.suffix.lower() == ".geojson"


def write_routed(
    answers: Sequence[Routed | Unserved], path: str | PathLike[str], with_p90: bool = False
) -> None:
    """A row for each trip. GeoJSON needs answers that have their lines."""
    path, rows = Path(path), []
    with_p90 |= any(getattr(each, _P90, None) is not None for each in answers)
    ours = [*_FIGURES, *([_P90] if with_p90 else []), "reason", "detail"]
    for each in answers:
        given = each.trip if isinstance(each, Routed) else each.stop
        row: dict[str, Any] = {"id": given.id} | {name: getattr(each, name, None) for name in ours}
        for name, cell in (
            ({"name": given.name} if given.name else {}) | dict(given.extra)
        ).items():
            while name in row:
                name = f"list_{name}"
            row[name] = cell
        rows.append(row)
    is_map, header = (
        wants_lines(path),
        list(dict.fromkeys(["id", *ours, *(name for row in rows for name in row)])),
    )
    with replacing(path) as draft:
        if is_map:
            lines = (getattr(each, "line", ()) for each in answers)
            geojson.write_geojson(
                draft,
                zip((geojson.line(line) if line else None for line in lines), rows, strict=True),
            )
        else:
            write_csv(draft, header, ([row.get(name) for name in header] for row in rows))
