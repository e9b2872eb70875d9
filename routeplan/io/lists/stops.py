"""Reading a list of stops."""

import csv
from collections.abc import Callable
from os import PathLike
from pathlib import Path

from routeplan.errors import InputError, raise_problems
from routeplan.io.inputs import require_file
from routeplan.io.lists.numbers import parse_number
from routeplan.io.lists.times import parse_clock, parse_duration
from routeplan.model import Location, Stop

_PARSERS: dict[str, Callable[[str], float]] = {
    "lat": parse_number,
    "lon": parse_number,
    "demand": parse_number,
    "service_min": parse_duration,
    "window_start": parse_clock,
    "window_end": parse_clock,
}


def read_stops(path: str | PathLike[str]) -> list[Stop]:
    """The stops of a UTF-8 CSV file with `lat` and `lon` columns."""
    path = Path(path)
    require_file(path)
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            rows = list(csv.DictReader(file, restval=""))
    except (UnicodeDecodeError, csv.Error) as error:
        raise InputError(f"{path}: is not a UTF-8 CSV file.") from error
    if not rows or not {"lat", "lon"} <= rows[0].keys():
        raise InputError(f"{path}: needs a header with lat and lon, and at least one row.")
    stops, problems = [], []
    for row, cells in enumerate(rows, 2):
        values = {}
        for column, parse in _PARSERS.items():
            try:
                if text := cells.get(column, "").strip():
                    values[column] = parse(text)
            except ValueError as error:
                problems.append(f'{path} row {row}: {column} "{text}" {error}.')
        located = "lat" in values and "lon" in values
        stop = Stop(
            cells.get("id") or str(row - 1),
            Location(values["lat"], values["lon"]) if located else None,
            name=cells.get("name", ""),
            service_s=values.get("service_min"),
            window_start_s=values.get("window_start"),
            window_end_s=values.get("window_end"),
            demand=values.get("demand", 1),
            row=row,
            extra={k: v for k, v in cells.items() if k not in (None, "id", "name", "lat", "lon")},
        )
        stops.append(stop)
    raise_problems(problems)
    return stops
