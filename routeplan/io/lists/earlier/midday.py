"""How a day stands: an earlier plan's folder, and a list that corrects it."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from routeplan.errors import InputError
from routeplan.io.lists.cells.numbers import parse_number
from routeplan.io.lists.cells.times import parse_clock
from routeplan.io.lists.earlier.matching import todays_keys
from routeplan.io.lists.earlier.rounds import PlanRow, as_planned, calls_of, warn_of_edited_workbook
from routeplan.io.lists.earlier.status import read_status
from routeplan.io.lists.plan_list import open_stops
from routeplan.io.lists.tables.columns import Field, Vocabulary
from routeplan.io.lists.tables.opening import open_table
from routeplan.io.lists.tables.reading import cells_of, reading_of
from routeplan.io.lists.tables.table import ListOptions, Table
from routeplan.io.plans.decisions_file import read_decisions
from routeplan.io.plans.summary_file import StoredPlan, stops_file, stored_plan
from routeplan.io.plans.tracks_file import read_tracks
from routeplan.model import FleetState, Location, Midday, Pause, Route, Stop, UTurn, Visit
from routeplan.network.graph import Graph
from routeplan.runtime.arrays import Array

_TIMES = ("arrive", "start", "depart")
_EDITED = (
    "has no times on a route of the plan. If the plan was edited, run check on it, and start from "
    "what that writes."
)


def read_midday(
    folder: str | PathLike[str],
    now_s: float,
    graph: Graph,
    *,
    match_to: Sequence[Stop] | None = None,
    status: str | PathLike[str] | None = None,
    locate: Callable[[list[Stop]], list[Stop]] | None = None,
) -> Midday:
    """The plan in a folder, as it stands at a time. `status` is a list of corrections.

    With `match_to`, which is today's stops, the plan's stops take their ids, as in `read_rounds`.
    """
    path = stops_file(Path(folder))
    plan = stored_plan(path)
    if not (plan and plan.has_stops):
        raise InputError(f"{folder}: is no plan of stops, so there is no day to go on with.")
    table = open_stops(path, as_planned(plan, "skills", "vehicle"), None, graph, has_ends=True)
    if not (table.rows or table.ends or plan.is_a_day_off):
        raise InputError(f"{folder}: serves no stop, so there is no day to go on with.")
    stored, standing = read_decisions(path.parent), plan.standing
    calls = calls_of(table, graph, stored)
    stops = [call.stop for call in calls]
    if stored and stored.locks.out:
        standing = standing or FleetState(now_s=0)
        standing = replace(standing, out=tuple(sorted({*standing.out, *stored.locks.out})))
    if stored and match_to is not None:
        _refuse_edits(path, calls, stored.routes)
        warn_of_edited_workbook(path, plan)
    renamed = _renaming(stops, match_to) if match_to is not None else {}
    todays = {stop.key: stop for stop in match_to or ()}
    reading = reading_of(stop.extra for stop in match_to or () if not stop.event)

    def today(stop: Stop) -> Stop:
        if stop.event == "transfer":
            key = renamed.get(stop.id) or renamed.get(f"{stop.id}/dropoff", stop.id)
            return replace(stop, id=key.removesuffix("/dropoff"))
        if (key := renamed.get(stop.key, stop.key)) in todays:
            # What was loaded is what was planned, whatever the row says now.
            return replace(todays[key], demand=stop.demand, pickup=stop.pickup)
        extra = cells_of(reading, stop.extra.items()) if reading and not stop.event else stop.extra
        return replace(
            stop, id=key.removesuffix(f"/{stop.event}") if stop.event else key, extra=extra
        )

    if plan.is_a_day_off:
        routes = tuple[Route, ...]()
    elif stored:
        rows = {stop.key: stop for stop in stops}
        routes = tuple(
            replace(
                r, visits=tuple(replace(v, stop=today(_as_stored(v.stop, rows))) for v in r.visits)
            )
            for r in stored.routes
        )
    else:
        rows_now = [call._replace(stop=today(call.stop)) for call in calls]
        routes = _from_tables(
            path,
            rows_now,
            _own_cells(table),
            [c.stop.row or 0 for c in calls],
            match_to is not None,
        )
    if standing:
        vehicles = {
            name: replace(where, aboard={renamed.get(k, k): n for k, n in where.aboard.items()})
            for name, where in standing.vehicles.items()
        }
        standing = replace(standing, vehicles=vehicles)
    if (
        routes
        and now_s < min(route.leave_s for route in routes)
        and now_s + 86_400 < max(r.end_s for r in routes)
    ):
        now_s += 86_400  # in a night's plan, 02:00 is the next day's
    midday = Midday(now_s=now_s, routes=routes, standing=standing)
    files, drivers = ([Path(status)], plan.drivers) if status else ([], {})
    return read_status(files, midday, match_to or stops, graph, locate, clock_of(plan), drivers)


def clock_of(plan: StoredPlan, options: ListOptions | None = None) -> ListOptions:
    """For the lists of a plan's day: with its date and its time zone, where none is given."""
    options, reading = options or ListOptions(), plan.inputs and plan.inputs.list
    if plan.date and options.date not in (None, plan.date):
        raise InputError(
            f"{plan.path.parent}: is a plan for {plan.date}, and not for {options.date}."
        )
    zone = options.time_zone or (reading.time_zone if reading else None)
    return replace(options, time_zone=zone, date=plan.date or options.date)


def _as_stored(stop: Stop, rows: Mapping[str, Stop]) -> Stop:
    """With its row's columns, which know how they were read."""
    return (
        replace(stop, extra=rows[stop.key].extra, row=rows[stop.key].row)
        if stop.key in rows
        else stop
    )


def _refuse_edits(path: Path, calls: Sequence[PlanRow], routes: Sequence[Route]) -> None:
    places = {v.stop.key: (r.id, seq) for r in routes for seq, v in enumerate(r.visits, 1)}
    for call in calls:
        if places.get(call.stop.key) != (call.route, call.seq):
            raise InputError(f"{path} row {call.stop.row}: {_EDITED}")


def _from_tables(
    path: Path,
    calls: Sequence[PlanRow],
    cells: Mapping[int, Any],
    rows: Sequence[int],
    is_strict: bool,
) -> tuple[Route, ...]:
    """For a folder that stores no decisions. Its times are rounded to the second."""
    visits, tracks = defaultdict(list), read_tracks(path.parent)
    for call, row in zip(calls, rows, strict=True):
        if call.route in tracks and None not in (cells[row][name] for name in _TIMES):
            visits[call.route].append(_visit(call.stop, call.trip, cells[row], tracks[call.route]))
        elif is_strict or cells[row]["status"] == "done":
            raise InputError(f"{path} row {row}: {_EDITED}")
    events = read_pauses(path.with_name("pauses.csv")), _u_turns(path.with_name("u_turns.csv"))
    return tuple(
        _route(name, track, visits[name], *(each[name] for each in events))  # type: ignore[arg-type]
        for name, track in tracks.items()
    )


def _renaming(earlier: Sequence[Stop], today: Sequence[Stop]) -> dict[str, str]:
    """One that has gone keeps its key, unless another stop has that now."""
    earlier = [stop for stop in earlier if stop.event != "transfer"]
    found, taken = todays_keys(earlier, today), {stop.key for stop in today}
    for stop in (stop for stop in earlier if stop.key not in found):
        gone = replace(stop, id=f"{stop.id} (earlier)") if stop.key in taken else stop
        found[stop.key] = gone.key
    return found


def _own_cells(table: Table) -> dict[int, dict[str, Any]]:
    """What the plan worked out, by row."""
    parsers: dict[str, Callable[[str], Any]] = dict.fromkeys(_TIMES, parse_clock)
    parsers |= dict.fromkeys(("snap_m", "wait_s", "late_s", "ride_s"), parse_number)
    parsers["status"] = str
    found = {}
    for part in filter(None, (table, table.ends)):
        loads = [name for name in part.header if name.partition("_")[0] == "aboard"]
        ours = {n: at for at, n in enumerate(part.header) if n in part.expected}
        own = replace(part, columns=ours, problems=[])
        columns = {n: own.values(n, parse) for n, parse in parsers.items()}
        columns |= {n: own.values(n, parse_number) for n in loads}
        own.raise_problems()
        for at, row in enumerate(part.rows):
            found[row.number] = {name: values[at] for name, values in columns.items()}
    return found


def _visit(stop: Stop, trip: float | None, cells: Mapping[str, Any], track: Array) -> Visit:
    lon, lat = (float(np.interp(cells["start"], track[:, 2], track[:, axis])) for axis in (0, 1))
    return Visit(
        stop=stop,
        arrive_s=cells["arrive"],
        start_s=cells["start"],
        depart_s=cells["depart"],
        kerb=Location(lat, lon),
        leg_distance_m=0,
        leg_drive_s=0,
        trip=int(trip or 1),
        load={n[7:]: amount or 0 for n, amount in cells.items() if n.startswith("aboard")},
        ride_s=cells["ride_s"],
        is_done=cells["status"] in ("done", "failed"),
        is_failed=cells["status"] == "failed",
        snap_m=cells["snap_m"] or 0,
        wait_s=cells["wait_s"] or 0,
        late_s=cells["late_s"] or 0,
    )


def _route(
    name: str, track: Array, visits: list[Visit], pauses: list[Pause], u_turns: list[UTurn]
) -> Route:
    """Its totals are worked out once it is known how much of it has been driven."""
    return Route(
        id=name,
        visits=tuple(sorted(visits, key=lambda visit: visit.arrive_s)),
        leave_s=min([float(track[0, 2]), *(pause.start_s for pause in pauses)]),
        end_s=float(track[-1, 2]),
        distance_m=0,
        drive_s=0,
        cost=0,
        u_turns=tuple(u_turns),
        pauses=tuple(pauses),
        track=tuple(map(tuple, track.tolist())),
    )


def _rows(path: Path, parsers: Mapping[str, Callable[[str], Any]]) -> list[tuple[Any, ...]]:
    """Of one of a plan's own tables, which may be missing or have no rows."""
    if not path.is_file() or len(path.read_bytes().strip().splitlines()) < 2:
        return []
    table = open_table(path, Vocabulary(tuple(map(Field, parsers))), None)
    rows = list(zip(*(table.values(name, parse) for name, parse in parsers.items()), strict=True))
    table.raise_problems()
    if any(None in row[:4] for row in rows):
        raise InputError(f"{path}: is damaged: a cell or a column is missing. Plan again.")
    return rows


def read_pauses(path: Path) -> dict[str, list[Pause]]:
    found = defaultdict(list)
    for route, *cells in _rows(
        path, {"route": str, "kind": str, "start": parse_clock, "end": parse_clock}
    ):
        found[route].append(Pause(*cells))
    return found


def _u_turns(path: Path) -> dict[str, list[UTurn]]:
    parsers = {
        "route": str,
        "lat": float,
        "lon": float,
        "time": parse_clock,
        "kind": str,
        "street": str,
    }
    found = defaultdict(list)
    for route, lat, lon, time_s, kind, street in _rows(path, parsers):  # type: ignore[arg-type]
        turn = UTurn(
            location=Location(lat, lon), time_s=time_s, kind=kind or "", street=street or ""
        )
        found[route].append(turn)
    return found
