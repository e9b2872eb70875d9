"""Reading a plan that someone made or edited: a list of stops with `route` and `seq`."""

from collections import defaultdict
from os import PathLike
from pathlib import Path

from routeplan.errors import InputError
from routeplan.io.files.swap import recover
from routeplan.io.lists import vocabulary
from routeplan.io.lists.numbers import parse_number
from routeplan.io.lists.stops import stops_of
from routeplan.io.lists.table import ListOptions, Table, open_table
from routeplan.model import Rounds, Stop
from routeplan.network.graph import Graph


def read_rounds(
    path: str | PathLike[str], graph: Graph | None = None, options: ListOptions | None = None
) -> tuple[list[Stop], Rounds]:
    """The stops of a list or a plan folder, and each route's order.

    `seq` may have gaps and fractions, so that 2.5 goes between 2 and 3. Rows with the same `seq`,
    or none, keep the file's order. A change of `trip` is a reload.
    """
    path = Path(path) / "stops.csv" if Path(path).is_dir() else Path(path)
    recover(path.parent)
    return rounds_of(open_table(path, vocabulary.ROUNDS, options, graph), graph)


def rounds_of(table: Table, graph: Graph | None) -> tuple[list[Stop], Rounds]:
    if "route" not in table and "vehicle" in table:
        table.columns["route"] = table.columns.pop("vehicle")
    if "route" not in table:
        raise InputError(
            f"{table.path}: has no route column. Add route and seq, or name them with --column."
        )
    positions = table.values("seq", lambda text: parse_number(text, table.decimal_mark))
    trips = table.values("trip", parse_number)
    stops = stops_of(table, graph)

    calls: dict[str, list[tuple[float, str, float | None]]] = defaultdict(list)
    for stop, route, seq, trip in zip(stops, table.texts("route"), positions, trips, strict=True):
        if route:
            own = calls[route.removesuffix(".0")]
            own.append(((own[-1][0] if own else 0) if seq is None else seq, stop.id, trip))
    rounds: dict[str, list[str | None]] = {}
    for route, own in calls.items():
        rounds[route], last_trip = [], None
        for _, name, trip in sorted(own, key=lambda call: call[0]):
            reloads = None not in (trip, last_trip) and trip != last_trip
            rounds[route] += [None, name] if reloads else [name]
            last_trip = last_trip if trip is None else trip
    return stops, rounds
