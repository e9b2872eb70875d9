"""Reading a list of trips: trucks' journeys, or ride requests."""

from collections.abc import Iterator, Sequence
from os import PathLike
from pathlib import Path

from routeplan.errors import InputError
from routeplan.io.lists import vocabulary
from routeplan.io.lists.addresses import has_addresses, read_addresses
from routeplan.io.lists.amounts import read_loads
from routeplan.io.lists.columns import Field, Vocabulary
from routeplan.io.lists.ids import read_ids
from routeplan.io.lists.locations import read_locations
from routeplan.io.lists.reading import cells_of
from routeplan.io.lists.table import ListOptions, Table, open_table
from routeplan.io.lists.windows import read_trip_times
from routeplan.model import Trip, TripEnd
from routeplan.network.graph import Graph

END_WORDS = {
    "from": "from origin orig pickup start source o 出発 出発地 乗車 乗車地 起点",
    "to": "to destination dest dropoff end target d 到着 到着地 目的地 降車 降車地 終点",
}


def end_fields(end: str, more_words: str = "") -> Iterator[Field]:
    words = [*END_WORDS[end].split(), *more_words.split()]
    for field in (*vocabulary.PLACE, Field("node", "node_id vertex ノード")):
        names = [field.name, *field.synonyms.split()]
        synonyms = [
            f"{a}_{b}" for word in words for name in names for a, b in ((word, name), (name, word))
        ]
        bare = [word for word in words if len(word) > 1] if field.name == "address" else []
        yield Field(f"{end}_{field.name}", " ".join(synonyms + bare))


TRIPS = Vocabulary(
    (
        Field("id", f"{vocabulary.ID.synonyms} truck_id truck request_id rider_id"),
        vocabulary.NAME,
        *end_fields("from"),
        *end_fields("to"),
        Field(
            "earliest",
            "earliest_departure earliest_start ready ready_time window_start not_before depart "
            "departure departure_time 出発時刻 出発可能時刻",
            rule=True,
        ),
        Field(
            "latest",
            "latest_arrival deadline due due_time window_end arrive_by not_after 到着期限 期限",
            rule=True,
        ),
        Field(
            "time",
            "request_time requested requested_at pickup_time pickup_datetime tpep_pickup_datetime "
            "datetime timestamp start_time 時刻 予約時刻 乗車時刻 希望時刻",
            rule=True,
        ),
        Field(
            "passengers",
            "passenger_count pax riders people persons party_size 人数 乗車人数",
            rule=True,
        ),
    )
)


def read_trips(
    path: str | PathLike[str], graph: Graph | None = None, options: ListOptions | None = None
) -> list[Trip]:
    """Read trips from any format that `read_stops` takes. Every problem is raised in one go."""
    return trips_of(open_table(Path(path), TRIPS, options, graph), graph)


def trips_of(table: Table, graph: Graph | None, times_s: Sequence[float | None] = ()) -> list[Trip]:
    """`times_s` is the `time` column, if that has been read already."""
    origins, destinations = (read_ends(table, graph, f"{end}_") for end in END_WORDS)
    ids, names = read_ids(table), table.texts("name")
    windows, own_times_s = read_trip_times(table, has_time=not times_s)
    times_s = times_s or own_times_s
    passengers = read_loads(table, "passengers")
    for index, count in enumerate(passengers):
        if count is not None and (count < 1 or not count.is_integer()):
            table.complain(index, "passengers", "is not a number of people. Write 1 or more")
    table.finish()
    taken = {table.columns.get(name) for name in ("id", "name")}
    carried = [(column, name) for column, name in enumerate(table.header) if column not in taken]
    reading = table.reading()
    return [
        Trip(
            ids[i],
            origins[i],
            destinations[i],
            name=names[i],
            earliest_s=windows[i][0],
            latest_s=windows[i][1],
            time_s=times_s[i],
            passengers=int(passengers[i] or 1),
            row=row.number,
            extra=cells_of(reading, ((name, row.cells[column]) for column, name in carried)),
        )
        for i, row in enumerate(table.rows)
    ]


def read_ends(table: Table, graph: Graph | None, prefix: str) -> list[TripEnd]:
    locations = read_locations(table, graph, prefix)
    if graph and prefix + "address" in table and prefix + "node" not in table:
        # A column called just "from" may hold node ids.
        texts = set(table.texts(prefix + "address")) - {""}
        if 2 * len(texts & set(map(str, graph.node_id.tolist()))) > len(texts):
            table.columns[prefix + "node"] = table.columns.pop(prefix + "address")
    kinds = ("lat", "x", "coordinates", "node")
    if not (has_addresses(table, prefix) or any(prefix + kind in table for kind in kinds)):
        raise InputError(
            f"{table.path}: needs {prefix}lat and {prefix}lon, or {prefix}address, or "
            f"{prefix}node. Name yours with --column. It has: {', '.join(table.header[:30])}."
        )
    cells = zip(locations, read_addresses(table, prefix), table.texts(prefix + "node"), strict=True)
    return [
        TripEnd(at, address=address, node=node.removesuffix(".0")) for at, address, node in cells
    ]
