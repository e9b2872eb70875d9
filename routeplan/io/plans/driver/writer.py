"""One route's page for a phone. It is a file of its own, and the desk serves the same page."""

from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import jinja2

from routeplan.clock import DAY_S
from routeplan.io.plans.directions.language import Language
from routeplan.io.plans.gpx import MAX_FILES, file_names
from routeplan.io.plans.halts import VERBS, waypoint_of
from routeplan.io.plans.report.drawing import stop_data
from routeplan.io.plans.report.frame import Frame
from routeplan.io.plans.report.writer import environment
from routeplan.model import Plan, Route
from routeplan.schedule import drivers_of

_KEPT = ("windows", "phone", "notes", "load", "approximate", "far")
_OF_THE_SHEET = ("sheet_route", "sheet_window", "sheet_load", "sheet_approximate", "sheet_far")


def write_driver_pages(folder: Path, plan: Plan, language: Language) -> None:
    """Beside each route's GPX file, for a plan of stops."""
    if plan.command in ("platoon", "dispatch") or len(plan.routes) > MAX_FILES:
        return
    drivers, date = drivers_of(plan), plan.options.get("date") or ""
    for route, name in zip(plan.routes, file_names(plan.routes), strict=True):
        page = driver_page(round_data(route, drivers[route.id], date, language), language)
        (folder / f"{name}.html").write_text(page, encoding="utf-8", errors="replace")


def round_data(route: Route, driver: str, date: str, language: Language) -> dict[str, Any]:
    """`date` is as in ISO 8601, or is empty."""
    stops: list[dict[str, Any]] = []
    for visit in route.visits:
        stop, halt = visit.stop, waypoint_of("Stop", replace(visit, is_done=False, is_failed=False))
        data = stop_data(halt, Frame(visit.kerb), language)
        stops.append(
            {name: data[name] for name in _KEPT if name in data}
            | {"key": stop.key, "id": stop.id, "name": stop.name, "address": stop.address}
            | {"verb": language.verb(VERBS[stop.event]) if stop.event else ""}
            | {"lat": visit.kerb.lat, "lon": visit.kerb.lon, "start": round(visit.start_s) % DAY_S}
            | {"status": "failed" if visit.is_failed else "done" if visit.is_done else "todo"}
        )
    for pause in route.pauses:
        words = language.pause(pause)
        if later := [n for n, visit in enumerate(route.visits) if visit.start_s >= pause.end_s]:
            stops[later[0]].setdefault("before", []).append(words)
    return {
        "route": route.id,
        "driver": driver * (driver != route.id),
        "date": date,
        "stops": stops,
    }


def driver_page(data: dict[str, Any], language: Language, is_live: bool = False) -> str:
    """One that `is_live` sends its ticks to the address that it came from, and follows the plan."""
    phrases = {
        key.partition("_")[2]: text
        for key, text in language.phrases.items()
        if key.startswith("driver_") or key in _OF_THE_SHEET
    }
    whole = {"round": data, "isLive": is_live, "phrases": phrases, "routes": [], "platoons": []}
    return _template().render(say=language.say, data=whole).lstrip()


@cache
def _template() -> jinja2.Template:
    return environment("routeplan.io.plans.driver").get_template("driver.html")
