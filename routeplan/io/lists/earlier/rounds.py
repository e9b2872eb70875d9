"""Reading a plan that someone made or edited: a list of stops with `route` and `seq`."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from os import PathLike
from pathlib import Path
from typing import NamedTuple

from routeplan.errors import InputError
from routeplan.io.lists.cells.numbers import parse_number
from routeplan.io.lists.earlier.matching import todays_keys
from routeplan.io.lists.plan_list import open_stops
from routeplan.io.lists.stops import rows_of
from routeplan.io.lists.tables import vocabulary
from routeplan.io.lists.tables.columns import Vocabulary
from routeplan.io.lists.tables.table import ListOptions, Table
from routeplan.io.plans.summary_file import StoredPlan, stops_file, stored_plan
from routeplan.model import Rounds, Stop
from routeplan.network.graph import Graph


def read_rounds(
    path: str | PathLike[str],
    graph: Graph | None = None,
    options: ListOptions | None = None,
    *,
    match_to: Sequence[Stop] | None = None,
) -> tuple[list[Stop], Rounds]:
    """The stops of a list or a plan folder, and each route's order.

    `seq` may have gaps and fractions, so that 2.5 goes between 2 and 3. Rows with the same `seq`,
    or none, keep the file's order. A change of `trip` is a reload. A plan's columns mean what they
    meant when it was made.

    With `match_to`, which is today's stops, those are returned, and the rounds are in their ids,
    without the stops that have gone. Where either list's rows are merely numbered, stops are
    matched by name and place.
    """
    path = stops_file(Path(path))
    kept = as_planned(stored_plan(path), "skills", "vehicle")
    stops, rounds = rounds_of(open_stops(path, kept, options, graph, has_ends=True), graph)
    if match_to is None:
        return stops, rounds
    ids = todays_keys(stops, match_to)
    return list(match_to), {
        route: [name and ids[name] for name in order if name is None or name in ids]
        for route, order in rounds.items()
    }


def as_planned(plan: StoredPlan | None, *names: str) -> Vocabulary:
    """The columns of rounds, without those among these fields that the plan did not keep."""
    if plan and plan.command == "visits":
        return vocabulary.ROUNDS.without(*names)
    # A check of such a plan did not keep them either.
    reading = plan and plan.inputs and plan.inputs.list
    if not reading:
        return vocabulary.ROUNDS
    meanings = map(vocabulary.ROUNDS.meaning, reading.unkept)
    unkept = {m[0].name for m in meanings if m}
    unkept |= {name for name, header in reading.columns.items() if header in reading.unkept}
    return vocabulary.ROUNDS.without(*{name.partition("_")[0] for name in unkept} & set(names))


class PlanRow(NamedTuple):
    """A row of a plan, which may be on no route."""

    stop: Stop
    route: str
    seq: float | None
    trip: float | None


def calls_of(table: Table, graph: Graph | None) -> list[PlanRow]:
    if "route" not in table and "vehicle" in table:
        table.columns["route"] = table.columns.pop("vehicle")
    if "route" not in table:
        raise InputError(
            f"{table.path}: has no route column. Add route and seq, or name them with --column."
        )
    cells: dict[int, tuple[str, float | None, float | None]] = {}
    for part in filter(None, (table, table.ends)):
        positions = part.values("seq", partial(parse_number, mark=part.decimal_mark))
        routes = (route.removesuffix(".0") for route in part.texts("route"))
        columns = zip(routes, positions, part.values("trip", parse_number), strict=True)
        cells |= {row.number: own for row, own in zip(part.rows, columns, strict=True)}
    return [PlanRow(stop, *cells[stop.row or 0]) for stop in rows_of(table, graph)]


def rounds_of(table: Table, graph: Graph | None) -> tuple[list[Stop], Rounds]:
    calls, by_route = calls_of(table, graph), defaultdict[str, list[PlanRow]](list)
    for call in (call for call in calls if call.route):
        own = by_route[call.route]
        own.append(call._replace(seq=(own[-1].seq if own else 0) if call.seq is None else call.seq))
    rounds: dict[str, list[str | None]] = {}
    for route, own in by_route.items():
        # Only a vehicle that was on its way at mid-day can start with a reload.
        rounds[route], last_trip = [], 1.0 if "status" in table.expected else None
        for call in sorted(own, key=lambda call: call.seq or 0):
            reloads = None not in (call.trip, last_trip) and call.trip != last_trip
            rounds[route] += [None, call.stop.key] if reloads else [call.stop.key]
            last_trip = last_trip if call.trip is None else call.trip
    return [call.stop for call in calls if call.stop.event != "transfer"], rounds
