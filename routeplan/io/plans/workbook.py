"""A plan as one workbook: a summary, a sheet for each driver, and the rows that were left out."""

from collections import defaultdict
from datetime import date, timedelta
from pathlib import Path
from typing import Any

from routeplan.clock import format_minute
from routeplan.io.files.xlsx import Worksheet, sheet_names, write_xlsx
from routeplan.io.lists.formats.plan_workbook import KEY_SHEET, WorkbookKey
from routeplan.io.plans.cells import cells_for
from routeplan.io.plans.directions.language import Language
from routeplan.io.plans.tables import carried_names, stops_sheet, typed_sheet
from routeplan.model import OTHER_DAY, Plan, Route, Sheet
from routeplan.schedule import drivers_of

MAX_SHEETS = 250
"""With more routes than this, they share one sheet."""
_TIMES, _LAST = ("arrive", "start", "depart"), ("lat", "lon", "snap_m")
_PHRASES = {
    "route": "page_route", "seq": "sheet_number", "id": "page_id", "name": "page_name",
    "arrive": "arrive",
}  # fmt: skip


def write_workbook(path: Path, plan: Plan, language: Language) -> None:
    stops, names = stops_sheet(plan), carried_names(plan)
    ours = [name for name in stops.header if name not in names.values()]
    rows = [*stops.rows, *_left_out_rows(plan, names, language)]
    rows = typed_sheet(Sheet(stops.header, rows), plan).rows
    is_shared = len(plan.routes) > MAX_SHEETS
    columns = [*(n for n in stops.header[not is_shared :] if n not in _LAST), *_LAST]
    columns.sort(key=lambda name: name not in ("route", "seq", "id", "name", *_TIMES))
    headers = _headers(columns, ours, language)
    by_route = defaultdict(list)
    for row in rows[: len(stops.rows)]:
        by_route["" if is_shared else row["route"]].append(row)

    def cells(own: list[dict[str, Any]]) -> list[list[Any]]:
        return [[_cell(row, name, name in ours) for name in columns] for row in own]

    drivers, routes = drivers_of(plan), {route.id: route for route in plan.routes}
    fixed = KEY_SHEET, language.say("book_summary"), language.say("page_left_out")
    wanted = (_tab(name, drivers, language) for name in by_route)
    _, summary, left_out, *tabs = sheet_names([*fixed, *wanted])
    sheets = [_summary(summary, plan, language)]
    for tab, (name, own) in zip(tabs, by_route.items(), strict=True):
        titles = _titles(routes[name], drivers[name], plan, language) if name else ()
        sheets.append(Worksheet(tab, list(headers.values()), cells(own), titles))
    # It has a driver's columns, so that a row can be cut and pasted. The reason is in one of those.
    why = headers | {"arrive": language.say("page_why"), "start": "", "depart": ""}
    sheets.append(Worksheet(left_out, list(why.values()), cells(rows[len(stops.rows) :])))
    key = WorkbookKey(
        routes=dict(zip(tabs, by_route, strict=True)),
        others={summary, left_out},
        columns={header: name for name, header in headers.items()},
        numbers={n for n in columns if any(type(row.get(n)) in (int, float) for row in rows)},
        places={
            (row["id"], row.get("event", "")): (tab, row["seq"])
            for tab, own in zip(tabs, by_route.values(), strict=True)
            for row in own
        },
    )
    write_xlsx(path, [*sheets, key.sheet()])


def _left_out_rows(plan: Plan, names: dict[str, str], language: Language) -> list[dict[str, Any]]:
    rows = []
    for each in plan.unserved:
        stop, why = each.stop, language.explain(f"reason_{each.reason}", each.detail)
        row: dict[str, Any] = {names[k]: v for k, v in cells_for(stop).items() if k in names}
        row |= {"id": stop.id, "name": stop.name, "why": why}
        row |= {"event": stop.event} if stop.event else {}
        at = stop.location
        rows.append(row | ({"lat": round(at.lat, 7), "lon": round(at.lon, 7)} if at else {}))
    return rows


def _headers(columns: list[str], ours: list[str], language: Language) -> dict[str, str]:
    headers: dict[str, str] = {}
    for name in columns:
        header = name
        if name in ours and name.startswith("aboard"):
            header = language.say("book_aboard", kind=name.partition("_")[2]).strip()
        elif name in ours:
            header = language.say(_PHRASES.get(name, f"book_{name}"))
        while header in headers.values():
            header += "_"
        headers[name] = header
    return headers


def _cell(row: dict[str, Any], name: str, is_ours: bool) -> Any:
    value = row.get(name)
    if name == "arrive" and "seq" not in row:
        return row["why"]
    if is_ours and value and name in _TIMES:
        hours, minutes, seconds = map(int, value.split(":"))
        return timedelta(hours=hours, minutes=minutes, seconds=seconds)
    return _minutes(value) if is_ours and value and name.endswith("_s") else value


def _minutes(seconds: float) -> float:
    return round(seconds / 60, 1)


def _tab(route: str, drivers: dict[str, str], language: Language) -> str:
    if not route:
        return language.say("page_stops")
    name = language.say("sheet_route", id=route) if route.isdecimal() else route
    return name if drivers[route] == route else f"{drivers[route]}, {name}"


def _day(plan: Plan, language: Language) -> str:
    return language.date(date.fromisoformat(text)) if (text := plan.options.get("date")) else ""


def _titles(route: Route, driver: str, plan: Plan, language: Language) -> list[str]:
    name = language.say("sheet_driver", name=driver) if driver != route.id else ""
    times = {"leave": format_minute(route.leave_s), "end": format_minute(route.end_s)}
    about = [language.say("sheet_about", **times, distance=f"{route.distance_m / 1000:,.1f} km")]
    for pause in route.pauses:
        what = language.pause(pause)
        about.append(f"{format_minute(pause.start_s)} {what}")
    title = language.say("sheet_route", id=route.id), name, _day(plan, language)
    return [" · ".join(filter(None, title)), " · ".join(about)]


def _summary(name: str, plan: Plan, language: Language) -> Worksheet:
    drivers, total = drivers_of(plan), plan.summary
    rows: list[list[Any]] = [
        [
            route.id,
            drivers[route.id] if drivers[route.id] != route.id else "",
            len(route.visits),
            round(route.distance_m / 1000, 1),
            *map(_minutes, (route.drive_s, route.wait_s, route.duration_s)),
            *(timedelta(seconds=round(at_s)) for at_s in (route.leave_s, route.end_s)),
        ]
        for route in plan.routes
    ]
    sums = (round(sum(row[column] for row in rows), 1) for column in range(2, 7))
    rows.append([language.say("book_total"), "", *sums, None, None])
    left_out = sum(each.reason != OTHER_DAY for each in plan.unserved)
    figures = {"served": total["served"], "left_out": left_out, "broken": total.get("broken")}
    figures["cost"] = total.get("money")
    about = (f"{language.say(f'page_{k}')}: {n:,}" for k, n in figures.items() if n is not None)
    titles = [" · ".join(filter(None, (language.say("page_plan"), _day(plan, language))))]
    phrases = (
        "page_route", "book_driver", "page_stops", "page_km", "book_drive_s", "book_wait_s",
        "book_duration_s", "page_leave", "page_end",
    )  # fmt: skip
    return Worksheet(name, list(map(language.say, phrases)), rows, [*titles, " · ".join(about)])
