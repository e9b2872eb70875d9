"""Writing a plan folder: all of it or none, and never over a file that is not ours."""

import hashlib
import json
import logging
import math
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, replace
from functools import cache, partial
from itertools import groupby
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from routeplan.errors import InputError, OutputError
from routeplan.io.files import geojson
from routeplan.io.files.csv_text import write_sheet
from routeplan.io.files.inputs import refuse_to_overwrite
from routeplan.io.files.layers import write_geopackage
from routeplan.io.files.swap import new_files, recover, swap_in
from routeplan.io.plans import tables as plan_tables
from routeplan.io.plans.decisions_file import DECISIONS, write_decisions
from routeplan.io.plans.directions.language import Language
from routeplan.io.plans.directions.steps import (
    Guide,
    directions_sheet,
    platoon_steps,
    with_rests_named,
)
from routeplan.io.plans.driver.writer import write_driver_pages
from routeplan.io.plans.gpx import write_gpx
from routeplan.io.plans.halts import halts_by_route
from routeplan.io.plans.layers import further_layers, main_layers
from routeplan.io.plans.provenance import file_digest, named_from, provenance_of, with_paths
from routeplan.io.plans.report.writer import write_report
from routeplan.io.plans.summary_file import (
    SUMMARY,
    WORKBOOK,
    edited_workbook,
    files_listed,
    stored_plan,
    summary_of,
)
from routeplan.io.plans.tracks_file import write_tracks
from routeplan.io.plans.workbook import write_workbook
from routeplan.model import Plan
from routeplan.network.graph import Graph

log = logging.getLogger(__name__)

_ALWAYS = (
    "routes.geojson",
    "routes.csv",
    "stops.geojson",
    "stops.csv",
    "unserved.csv",
    "directions.csv",
    "report.html",
    SUMMARY,
)


class Style(NamedTuple):
    """As `write_plan` takes them."""

    language: Language
    geopackage: bool = False
    every_junction: bool = False
    directions: bool = False
    workbook: bool = False
    crs: str | None = None


def check_folder(folder: Path, inputs: Iterable[Path] = (), names: Iterable[str] = _ALWAYS) -> None:
    """Stop if writing here would destroy something. Worth doing before a long search."""
    if folder.exists() and not folder.is_dir():
        raise OutputError(f"{folder}: is a file, and a plan is written as a folder. Change -o.")
    recover(folder)
    ours = files_listed(folder)
    refuse_to_overwrite([folder / name for name in (*names, *ours)], inputs)
    for name in names:
        # Where file names ignore case, route a's file is the one that was written for route A.
        twins = (folder / own for own in ours if own.casefold() == name.casefold())
        if (folder / name).exists() and not any(
            t.exists() and t.samefile(folder / name) for t in twins
        ):
            raise OutputError(
                f"{folder / name}: would be overwritten, and is not part of an earlier plan. "
                "Move it, or change -o."
            )


def write_plan(
    plan: Plan,
    folder: str | PathLike[str],
    graph: Graph | None = None,
    *,
    geopackage: bool = False,
    every_junction: bool = False,
    language: str | PathLike[str] = "en",
    directions: bool = False,
    workbook: bool = False,
    crs: str | None = None,
    over: str | None = None,
) -> str:
    """Write a plan into a folder, in place of any earlier plan there. Other files are kept.

    The `graph` that it was planned on gives the report its streets, and the directions. The
    summary records which graph that was, and how the list was read. `language` is that of the
    report: `en`, `ja`, or a file of phrases. With `directions`, its driver sheets have those too.
    `geopackage` adds `plan.gpkg`, in WGS 84 or in another `crs`; and `workbook` adds `plan.xlsx`.

    It returns the folder's new `plan_digest`. Given one to write `over`, it refuses if the folder
    has changed since then.
    """
    style = Style(Language(language), geopackage, every_junction, directions, workbook, crs)
    style.language.warn_of_gaps()
    check_folder(folder := Path(folder))
    require_places(plan)
    with drafted(folder) as draft:
        write_files(plan, draft, folder, graph, style)
        if over not in (None, plan_digest(folder)):
            raise OutputError(f"{folder}: has been changed in the meantime, and is left as it is.")
        return plan_digest(draft)


def plan_digest(folder: str | PathLike[str]) -> str:
    """It changes whenever the plan in a folder is written or edited."""
    recover(Path(folder))
    parts = [
        file_digest(Path(folder, name)) for name in ("stops.csv", SUMMARY, DECISIONS, WORKBOOK)
    ]
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def require_places(plan: Plan) -> None:
    for visit in (visit for route in plan.routes for visit in route.visits):
        if math.isnan(visit.kerb.lat):
            raise OutputError(
                f"Stop {visit.stop.id} has no location, and a plan folder is made of maps. Give "
                "each stop a location, or read the plan's routes in Python."
            )


@contextmanager
def drafted(folder: Path) -> Iterator[Path]:
    """An empty folder to write in. What its summary lists then takes the place of the old."""
    with new_files(folder) as draft:
        yield draft
        names = files_listed(draft)
        check_folder(folder, names=names)
        _keep_edited_workbooks(folder)
        swap_in(folder, files_listed(folder), names)


def _keep_edited_workbooks(folder: Path) -> None:
    """The plan's own, and that of any day or scenario within it."""
    for stops in (folder / name for name in files_listed(folder) if Path(name).name == "stops.csv"):
        with suppress(InputError):  # a damaged plan may be replaced
            if book := edited_workbook(stops, stored_plan(stops)):
                copy = book.with_name(f"plan-edited-{file_digest(book)}.xlsx")
                shutil.copyfile(book, copy)
                log.warning("%s has been edited, so it is kept as %s.", book, copy.name)


def write_files(plan: Plan, draft: Path, home: Path, graph: Graph | None, style: Style) -> None:
    """Into an empty folder, whose files are then to be moved to their `home`."""
    _write_contents(plan, draft, graph, style)
    inputs = with_paths(provenance_of(plan, graph), partial(named_from, home))
    inputs = replace(inputs, workbook=file_digest(draft / WORKBOOK))
    write_summary(draft, summary_of(plan, home) | {"inputs": asdict(inputs)})


def write_summary(draft: Path, summary: dict[str, Any]) -> None:
    names = sorted(path.name for path in draft.iterdir() if path.is_file())
    text = json.dumps(summary | {"files": names}, indent=2, ensure_ascii=False)
    (draft / SUMMARY).write_text(text + "\n", encoding="utf-8", errors="replace")


def _write_contents(plan: Plan, folder: Path, graph: Graph | None, style: Style) -> None:
    language, every_junction = style.language, style.every_junction
    halts, others = halts_by_route(plan), platoon_steps(plan, language)
    guide = cache(partial(Guide, language=language, every_junction=every_junction))
    directions = {
        route.id: guide(route._graph or graph).steps(route, halts[route.id], others[route.id])
        for route in (plan.routes if graph else ())
    }
    timetable = plan.tables["timetable"].rows if graph and "timetable" in plan.tables else []
    for truck, rows in groupby(timetable, lambda row: row["id"]):
        directions[truck] = with_rests_named(directions[truck], list(rows), language)
    sheets = {
        "routes": plan_tables.routes_sheet(plan),
        "stops": plan_tables.stops_sheet(plan),
        "unserved": plan_tables.unserved_sheet(plan.unserved),
        "u_turns": plan_tables.u_turns_sheet(plan),
        **plan.tables,
    }
    if any(route.pauses for route in plan.routes):
        sheets["pauses"] = plan_tables.pauses_sheet(plan)
    if graph:
        sheets["directions"] = directions_sheet(directions)
    for name, sheet in sheets.items():
        write_sheet(folder / f"{name}.csv", sheet)
    layers = main_layers(plan)
    for name, layer in layers.items():
        features = zip(layer.shapes, layer.sheet.rows, strict=True)
        geojson.write_geojson(folder / f"{name}.geojson", features)
    if style.geopackage:
        write_geopackage(folder / "plan.gpkg", layers | further_layers(plan), style.crs)
    if style.workbook:
        write_workbook(folder / WORKBOOK, plan, language)
    write_tracks(plan, folder)
    write_decisions(plan, folder)
    write_gpx(folder, plan.routes, halts)
    write_driver_pages(folder, plan, language)
    write_report(folder / "report.html", plan, graph, halts, directions, language, style.directions)
