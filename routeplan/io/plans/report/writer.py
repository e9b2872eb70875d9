"""Filling in the page's template."""

from collections.abc import Mapping, Sequence
from itertools import accumulate
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from routeplan.clock import format_duration, format_minute
from routeplan.io.plans.directions.language import Language
from routeplan.io.plans.directions.steps import DirectionStep
from routeplan.io.plans.halts import Waypoint
from routeplan.io.plans.report.background import background
from routeplan.io.plans.report.charts import charts_of
from routeplan.io.plans.report.drawing import depots_of, marks_data, route_data
from routeplan.io.plans.report.frame import UNITS_PER_METRE, Frame
from routeplan.model import OTHER_DAY, Location, Plan
from routeplan.network.graph import Graph

MAX_TRACK_POINTS = 600_000
MAX_ROWS = 2000
"""Of routes, and of each list of faults. The page says when it leaves some out."""
TITLES = {
    "deliver": "Delivery rounds",
    "check": "Checked rounds",
    "visits": "Shared visits",
    "platoon": "Truck platoons",
    "dispatch": "Demand bus",
}


def write_report(
    path: Path,
    plan: Plan,
    graph: Graph | None,
    halts: Mapping[str, Sequence[Waypoint]],
    directions: Mapping[str, Sequence[DirectionStep]],
    language: Language,
) -> None:
    sizes = accumulate(len(route.track) for route in plan.routes)
    count = max(sum(size <= MAX_TRACK_POINTS for size in sizes), 1)
    routes = plan.routes[: min(count, MAX_ROWS)]
    places = [*depots_of(plan), *(halt.place for route in routes for halt in halts[route.id])]
    points = [point[:2] for route in routes for point in route.track]
    points += [(place.lon, place.lat) for place in places]
    lon, lat = np.reshape(points or (graph.bounds if graph else (0, 0)), (-1, 2)).T
    frame = Frame(Location((lat.min() + lat.max()) / 2, (lon.min() + lon.max()) / 2))
    low, high = frame.project(lon.min(), lat.max()), frame.project(lon.max(), lat.min())
    data = {
        "frame": {"perMetre": UNITS_PER_METRE, "radius": frame.radius, "equator": frame.equator},
        "box": [*low.tolist(), *high.tolist()],
        "credit": graph.report.credit if graph else "",
        "background": graph and background(graph, frame, low, high),
        "routes": [
            route_data(r, halts[r.id], directions.get(r.id, ()), frame, language) for r in routes
        ],
        "language": language.say("code"),
        "phrases": {k[6:]: text for k, text in language.phrases.items() if k.startswith("sheet_")},
        "charts": charts_of(plan),
        **marks_data(plan, frame),
    }
    page = (
        environment("routeplan.io.plans.report")
        .get_template("report.html")
        .render(
            title=TITLES.get(plan.command, "Plan"),
            source=graph.report.source if graph else "",
            figures=_figures(plan),
            plan=plan,
            routes=routes,
            max_rows=MAX_ROWS,
            data=data,
        )
    )
    path.write_text(page, encoding="utf-8", errors="replace")


def environment(package: str) -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(package, "page"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    environment.filters |= {"duration": format_duration, "clock": format_minute}
    return environment


def _figures(plan: Plan) -> dict[str, Any]:
    summary, other_days = plan.summary, sum(each.reason == OTHER_DAY for each in plan.unserved)
    figures = {
        "Routes": f"{summary['routes']:,}",
        "Served": f"{summary['served']:,}",
        "Left out": f"{summary['unserved'] - other_days:,}",
        **({"For other days": f"{other_days:,}"} if other_days else {}),
        "Distance": f"{summary['distance_m'] / 1000:,.1f} km",
        "Driving": format_duration(summary["drive_s"]),
        "Work": format_duration(summary["duration_s"]),
        "U-turns": f"{summary['u_turns']:,}",
    }
    if "money" in summary:
        figures["Cost"] = f"{summary['money']:,.2f}"
    if (saved := summary.get("timetabled_saving_pct")) is not None:
        figures["Fuel saved" if saved >= 0 else "More fuel"] = f"{abs(saved):.1f}%"
    if summary.get("wait_mean_s") is not None:
        figures["Mean wait"] = format_duration(summary["wait_mean_s"])
    if "least_on_time_pct" in summary:
        figures["Least chance on time"] = f"{summary['least_on_time_pct']:g}%"
    names = {"late_stops": "Late", "broken": "Rules broken"}
    return figures | {label: summary[name] for name, label in names.items() if name in summary}
