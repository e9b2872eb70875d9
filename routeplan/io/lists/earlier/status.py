"""Reading the list that says how a day differs from its plan."""

import logging
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from routeplan.errors import InputError, NoRowsError, did_you_mean
from routeplan.io.drives.positions import routes_by_name, vehicle_key
from routeplan.io.geocode.locate import geocode
from routeplan.io.lists.cells.status_words import Status, parse_status
from routeplan.io.lists.earlier.status_times import times_of
from routeplan.io.lists.fields.addresses import read_addresses
from routeplan.io.lists.fields.locations import read_locations
from routeplan.io.lists.tables import vocabulary
from routeplan.io.lists.tables.columns import Field, Vocabulary
from routeplan.io.lists.tables.finishing import finish_table
from routeplan.io.lists.tables.keys import header_key
from routeplan.io.lists.tables.opening import open_table
from routeplan.io.lists.tables.table import ListOptions, Table
from routeplan.io.lists.words import likely, vehicle_words
from routeplan.model import Location, Midday, Route, Stop
from routeplan.network.graph import Graph

log = logging.getLogger(__name__)

STATUS = Vocabulary(
    (
        Field("id", f"stop {vocabulary.ID.synonyms} {vocabulary.ID.likely}"),
        Field("event"),
        Field("vehicle", f"route {vehicle_words()}", rule=True),
        Field("status", f"done {likely('other', 'state')}", rule=True),
        Field("time", "timestamp date_time datetime done_at completed_at 時刻", holds="time"),
        Field("date", "day 日付", holds="date"),
        Field("reason", "why comment 理由"),
        *vocabulary.PLACE,
    )
)


def read_status(
    paths: Sequence[Path],
    midday: Midday,
    todays: Sequence[Stop],
    graph: Graph,
    locate: Callable[[list[Stop]], list[Stop]] | None,
    clock: ListOptions,
    drivers: Mapping[str, str],
    elsewhere: Collection[str] | None = None,
) -> Midday:
    """A row says of a stop that it is done, failed, still to do or loaded. Of a vehicle it says
    where it is, how far it has got, how late it is, or that it is loaded or out. Of rows with
    times, the latest counts. A vehicle may go by its name in `drivers`. For lists of several plans,
    the others' stops are `elsewhere`."""
    known = dict.fromkeys([*(route.id for route in midday.routes), *drivers])
    called = routes_by_name(known, drivers)
    rows: list[_Row] = []
    tables = []
    for path in dict.fromkeys(paths):
        try:
            tables.append(open_table(path, STATUS, None, graph))
        except NoRowsError as error:  # its driver has ticked nothing yet
            log.warning("%s", error)
    for table in tables:
        if not {"id", "vehicle"} & table.columns.keys():
            raise InputError(f"{table.path}: needs a column id, for stops, or vehicle.")
        places = _places(table, graph, locate or partial(geocode, graph))
        names, events, vehicles = map(table.texts, ("id", "event", "vehicle"))
        vehicles = [own if own in known else called.get(vehicle_key(own), own) for own in vehicles]
        said = table.values("status", parse_status)
        cells = list(zip(names, events, vehicles, said, places, strict=True))
        times = times_of(table, midday, graph, clock, elsewhere is None)
        rows += (_Row._make((table, at, *own, *cells[at])) for at, own in times.items())
    news = _News(midday, todays)
    latest = {row.topic: row for row in sorted(rows, key=lambda row: row.time_s or 0) if row.time_s}
    for row in (row for row in rows if not row.time_s or latest[row.topic] is row):
        if elsewhere is None or row.has_date or _is_of_this_plan(row, news.keys, elsewhere):
            news.take(row)
    for table in tables:
        finish_table(table)
    stops = news.implied | news.stops
    return replace(
        midday,
        done={key: word == "done" for key, word in stops.items() if word != "failed"},
        failed=frozenset(key for key, word in stops.items() if word == "failed"),
        places=news.places,
        out=news.out,
        late_s=news.late_s,
        loaded=news.loaded,
        ticked_s=news.ticked_s,
        reasons=news.reasons,
    )


class _Row(NamedTuple):
    table: Table
    at: int
    time_s: float | None
    has_date: bool
    name: str
    event: str
    vehicle: str
    status: Status | None
    place: Location | None

    @property
    def topic(self) -> tuple[str, ...]:
        word = self.status.word.replace("in", "out") if self.status else ""
        return (
            (self.name, self.event, word * (word == "loaded"))
            if self.name
            else (self.vehicle, word)
        )


def _is_of_this_plan(row: _Row, own: Collection[str], elsewhere: Collection[str]) -> bool:
    if not row.name or (row.name in own and row.name in elsewhere):
        column = "id" if row.name else min(row.table.columns)
        row.table.complain(row.at, column, "could be of several of the plans. Add a column date")
        return False
    return row.name not in elsewhere


class _News:
    """What the rows have said so far. A stop's own row outranks what is `implied` for it."""

    _table: Table

    def __init__(self, midday: Midday, todays: Sequence[Stop]) -> None:
        self._routes = {route.id: route for route in midday.routes}
        self._route_of = {v.stop.key: route.id for route in midday.routes for v in route.visits}
        self._todays = {stop.key for stop in todays if not stop.event}
        self.keys = {*self._route_of, *(v.stop.id for r in midday.routes for v in r.visits)}
        self.stops, self.implied, self.loaded = dict[str, str](), dict[str, str](), dict[str, str]()
        self.places, self.out = dict[str, Location](), dict[str, bool]()
        self.late_s, self.ticked_s = dict[str, float](), dict[str, float]()
        self.reasons = dict[str, str]()

    def take(self, row: _Row) -> None:
        self._table, index, vehicle = row.table, row.at, row.vehicle.removesuffix(".0")
        if not row.status and self._cell(index, "status"):
            return  # it has been complained of
        if row.name:
            self.of_stop(index, row.name, header_key(row.event), vehicle, row.status, row.time_s)
        elif vehicle:
            self.of_vehicle(index, vehicle, row.status, has_place=bool(row.place))
        else:
            row.table.complain(
                index, min(row.table.columns), "is on a row that names no stop or vehicle"
            )
        if vehicle and row.place:
            self.note(index, self.places, [vehicle], row.place)

    def _cell(self, index: int, name: str) -> str:
        table = self._table
        return table.rows[index].cells[table.columns[name]] if name in table else ""

    def of_stop(
        self,
        index: int,
        name: str,
        event: str,
        vehicle: str,
        status: Status | None,
        time_s: float | None,
    ) -> None:
        table, word = self._table, status and status.word
        if word == "loaded":
            if name not in self._todays:
                table.complain(index, "id", "is no stop of today's list, with goods from the depot")
            elif not (vehicle := vehicle or self._route_of.get(name, "")):
                table.complain(index, "id", "is new, so say which vehicle it is loaded on")
            self.note(index, self.loaded, [name], vehicle)
            return
        keys = _keys(table, index, name, event, self._route_of)
        if word not in ("done", "todo", "failed", "up_to") or (status and status.stop):
            table.complain(index, "id", "needs the status done, todo, failed or loaded")
        elif keys and vehicle not in ("", self._route_of[keys[0]]):
            table.complain(index, "vehicle", f"is not {name}'s. That is {self._route_of[keys[0]]}")
        elif keys and word == "up_to":
            self._done_up_to(index, self._routes[self._route_of[keys[0]]], keys[-1])
        elif word == "failed" and keys[1:]:
            table.complain(index, "id", f"is a shipment. Say which end failed, as {keys[0]}")
        else:
            self.note(index, self.stops, keys, word)
            if time_s is not None and word != "todo":
                self.ticked_s |= dict.fromkeys(keys[-1:], time_s)
            said = self._cell(index, "status")
            reason = self._cell(index, "reason") or said * (said.casefold() != "failed")
            self.reasons |= dict.fromkeys(keys if word == "failed" and reason else (), reason)

    def of_vehicle(self, index: int, name: str, status: Status | None, has_place: bool) -> None:
        word, route = status and status.word, self._routes.get(name)
        if word in ("out", "in"):
            self.note(index, self.out, [name], word == "out")
        elif (
            not status
            or word not in ("late", "up_to", "loaded")
            or (word == "up_to" and not status.stop)
        ):
            if status or not has_place:
                advice = 'needs its place, or a status such as "out" or "done up to stop 12"'
                self._table.complain(index, "vehicle", advice)
        elif not route:
            self._table.complain(index, "vehicle", "has no route in the earlier plan")
        elif word == "late":
            self.note(index, self.late_s, [name], status.late_s)
        elif word == "loaded":
            trip = next((visit.trip for visit in route.visits if not visit.is_done), 0)
            keys = (v.stop.key for v in route.visits if v.trip == trip and not v.is_done)
            self.loaded = dict.fromkeys(self._todays.intersection(keys), name) | self.loaded
        elif key := self._stop_named(index, route, status.stop):
            self._done_up_to(index, route, key)

    def note(self, index: int, known: dict[str, Any], keys: Sequence[str], value: object) -> None:
        for key in keys:
            if known.setdefault(key, value) != value:
                column = "id" if self._cell(index, "id") else "vehicle"
                self._table.complain(
                    index, column, "disagrees with an earlier row. Keep one of them"
                )

    def _stop_named(self, index: int, route: Route, name: str) -> str | None:
        """By its id, or by its number on the route's sheet."""
        keys = [visit.stop.key for visit in route.visits]
        by_id = [key for key in keys if key.casefold() == name.casefold()]
        is_number = name.isdecimal() and len(name) < 9 and 1 <= int(name) <= len(keys)
        found = list(dict.fromkeys([*by_id, *([keys[int(name) - 1]] if is_number else [])]))
        if len(found) == 1:
            return found[0]
        problem = f"names no stop of route {route.id}, which has {len(keys)}. Give its number or id"
        if found:
            problem = (
                f"could mean the id {name}, or stop number {name}, which is {found[1]}. Put the id "
                'in the column id, with the status "done up to here"'
            )
        self._table.complain(index, "status", problem)
        return None

    def _done_up_to(self, index: int, route: Route, last: str) -> None:
        keys = [visit.stop.key for visit in route.visits]
        end = keys.index(last) + 1
        made = [visit.stop.key for visit in route.visits[:end] if not visit.is_failed]
        self.note(index, self.implied, made, "done")
        self.note(index, self.implied, keys[end:], "todo")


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
            parts = "address", "street", "postcode", *vocabulary.ADDRESS_PARTS
            column = next(name for name in parts if name in table)
            table.complain(index, column, f"cannot be placed. {stop.match.detail.rstrip('.')}")
    return [stop.location for stop in stops]
