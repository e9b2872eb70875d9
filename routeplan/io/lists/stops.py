"""Reading a list of stops."""

import logging
from os import PathLike
from pathlib import Path

from routeplan.errors import InputError
from routeplan.io.lists import vocabulary
from routeplan.io.lists.addresses import has_addresses, read_addresses
from routeplan.io.lists.amounts import read_durations, read_loads
from routeplan.io.lists.ids import read_ids
from routeplan.io.lists.locations import read_locations
from routeplan.io.lists.table import ListOptions, Table, open_table
from routeplan.io.lists.windows import read_windows
from routeplan.model import Match, Stop
from routeplan.network.graph import Graph

log = logging.getLogger(__name__)


def read_stops(
    path: str | PathLike[str], graph: Graph | None = None, options: ListOptions | None = None
) -> list[Stop]:
    """Read a CSV file, a workbook, GeoJSON or a point layer. Every problem is raised in one go.

    The graph settles which of `x` and `y` is the latitude, and hints at a file's code page. Stops
    with only an address get their location from `geocode`.
    """
    return stops_of(open_table(Path(path), vocabulary.STOPS, options, graph), graph)


def stops_of(table: Table, graph: Graph | None) -> list[Stop]:
    locations = read_locations(table, graph)
    addresses, names = read_addresses(table), table.texts("name")
    if not (has_addresses(table) or {"lat", "x", "coordinates"} & table.columns.keys()):
        if "name" not in table:
            table.finish()
            raise InputError(
                f"{table.path}: has no column that gives a location. It needs a header row with "
                "lat and lon, or with address. Name yours with --column, such as --column "
                f"address=NAME. The columns are: {', '.join(table.header[:30])}."
            )
        log.warning("%s has no coordinates or addresses. Names are looked up.", table.path.name)
        addresses = names
    ids, windows = read_ids(table), read_windows(table)
    services, demands = read_durations(table, "service_min"), read_loads(table, "demand")
    matches = zip(table.texts("match"), table.texts("matched_address"), strict=True)
    earlier = [Match(kind, address) if kind in Match.KINDS else None for kind, address in matches]
    table.finish()

    ours = ["id", "name", *(() if table.options.crs else ("lat", "lon", "x", "y"))]
    taken = {table.columns.get(name) for name in ours}
    carried = [(column, name) for column, name in enumerate(table.header) if column not in taken]
    return [
        Stop(
            ids[i],
            locations[i],
            name=names[i],
            address=addresses[i],
            match=earlier[i] if locations[i] else None,
            service_s=services[i],
            window_start_s=windows[i][0],
            window_end_s=windows[i][1],
            demand=1 if (demand := demands[i]) is None else demand,
            row=row.number,
            extra={name: row.cells[column] for column, name in carried},
        )
        for i, row in enumerate(table.rows)
    ]
