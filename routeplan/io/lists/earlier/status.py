"""Reading the list that says how a day differs from its plan."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from routeplan.errors import InputError, did_you_mean
from routeplan.io.lists.fields.addresses import read_addresses
from routeplan.io.lists.fields.locations import read_locations
from routeplan.io.lists.tables import vocabulary
from routeplan.io.lists.tables.columns import Field, Vocabulary, header_key
from routeplan.io.lists.tables.finishing import finish_table
from routeplan.io.lists.tables.opening import open_table
from routeplan.io.lists.tables.table import Table
from routeplan.model import Location, Midday, Stop
from routeplan.network.graph import Graph

STATUS = Vocabulary(
    (
        Field("id", f"stop {vocabulary.ID.synonyms}"),
        Field("event"),
        Field("vehicle", "route van driver vehicle_name vehicle_id 車両 号車", rule=True),
        Field("status", "state done 状態", rule=True),
        *vocabulary.PLACE,
    )
)
_WORDS = {
    "done": "done delivered served complete completed finished yes y true 1 完了 済",
    "todo": "todo notdone pending open failed skipped missed no n false 0 未完了 未",
    "out": "out off broken brokendown breakdown down unavailable 故障",
    "in": "in on ok back working available",
}


def read_status(
    path: Path, midday: Midday, graph: Graph, locate: Callable[[list[Stop]], list[Stop]]
) -> Midday:
    """A row says that a stop is done or not; or of a vehicle that it is out, or where it is."""
    table = open_table(path, STATUS, None, graph)
    if not {"id", "vehicle"} & table.columns.keys():
        raise InputError(f"{path}: needs a column id, for stops, or vehicle.")
    words, places = table.values("status", _word), _places(table, graph, locate)
    route_of = {visit.stop.key: route.id for route in midday.routes for visit in route.visits}
    done, at, out = dict[str, bool](), dict[str, Location](), dict[str, bool]()
    rows = zip(*map(table.texts, ("id", "event", "vehicle")), words, places, strict=True)
    for index, (name, event, vehicle, word, place) in enumerate(rows):
        vehicle = vehicle.removesuffix(".0")
        if name:
            keys = _keys(table, index, name, header_key(event), route_of)
            if word not in ("done", "todo") and (word or not table.texts("status")[index]):
                table.complain(index, "id", "needs the status done or todo")
            elif keys and vehicle not in ("", route_of[keys[0]]):
                table.complain(index, "vehicle", f"is not {name}'s. That is {route_of[keys[0]]}")
            _note(table, index, done, keys, word == "done")
        elif not vehicle:
            table.complain(index, min(table.columns), "is on a row that names no stop or vehicle")
        elif word in ("out", "in"):
            _note(table, index, out, [vehicle], word == "out")
        elif word or not place:
            table.complain(index, "vehicle", "needs its place, or the status out")
        if vehicle and place:
            _note(table, index, at, [vehicle], place)
    finish_table(table)
    return replace(midday, done=done, places=at, out=out)


def _word(text: str) -> str:
    for meaning, words in _WORDS.items():
        if header_key(text) in words.split():
            return meaning
    raise ValueError("is not a status. Write done or todo for a stop, and out or in for a vehicle")


def _keys(table: Table, index: int, name: str, event: str, route_of: dict[str, str]) -> list[str]:
    """A shipment's id alone stands for both of its ends, and a split order's for no one part."""
    ends = [f"{name}/{each}" for each in ([event] if event else ["pickup", "dropoff"])]
    keys = [name] if name in route_of and not event else [key for key in ends if key in route_of]
    if not keys and {f"{name}/1", f"{name}/1/pickup", f"{name}/2"} & route_of.keys():
        table.complain(index, "id", f"was split. Give a row to each part, such as {name}/1")
    elif not keys:
        hint = did_you_mean(name, route_of)
        advice = hint if len(hint) < 100 else "If it is new and has been served, delete its row."
        table.complain(index, "id", f"is on no route of the earlier plan. {advice.rstrip('.')}")
    return keys


def _note(table: Table, index: int, known: dict[str, Any], keys: list[str], value: object) -> None:
    for key in keys:
        if known.setdefault(key, value) != value:
            column = "id" if table.texts("id")[index] else "vehicle"
            table.complain(index, column, "disagrees with an earlier row. Keep one of them")


def _places(
    table: Table, graph: Graph, locate: Callable[[list[Stop]], list[Stop]]
) -> list[Location | None]:
    """Only of the rows that name no stop, since a stop's row may hold the stop's own place."""
    given = zip(read_locations(table, graph), read_addresses(table), table.texts("id"), strict=True)
    stops = locate(
        [Stop("", None if name else at, address="" if name else a) for at, a, name in given]
    )
    for index, stop in enumerate(stops):
        if stop.match and not stop.location:
            column = next(
                name for name in ("address", "street", "postcode", "district") if name in table
            )
            table.complain(index, column, f"cannot be placed. {stop.match.detail.rstrip('.')}")
    return [stop.location for stop in stops]
