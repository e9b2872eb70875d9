"""Writing a plan folder: all of it or none, and never over a file that is not ours."""

import json
import shutil
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any

from routeplan.errors import InputError, OutputError
from routeplan.io import geojson, plan_tables
from routeplan.io.atomic import flush_to_disk, refuse_to_overwrite, writing
from routeplan.io.csv_text import write_csv
from routeplan.io.directions import Guide, directions_sheet, platoon_steps
from routeplan.io.gpx import write_gpx
from routeplan.io.halts import halts_by_route
from routeplan.io.plan_layers import layers_of, write_geopackage
from routeplan.io.report.writer import write_report
from routeplan.io.tracks_file import write_tracks
from routeplan.model import Location, Plan, Vehicle
from routeplan.network.graph import Graph

FORMAT_VERSION = 1
SUMMARY = "summary.json"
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


def summary_of(plan: Plan) -> dict[str, object]:
    return {"format_version": FORMAT_VERSION, **plan.summary}


def check_folder(folder: Path, inputs: Iterable[Path] = (), names: Iterable[str] = _ALWAYS) -> None:
    """Stop if writing here would destroy something. Worth doing before a long search."""
    if folder.exists() and not folder.is_dir():
        raise OutputError(f"{folder}: is a file, and a plan is written as a folder. Change -o.")
    ours = _earlier_files(folder)
    refuse_to_overwrite([folder / name for name in (*names, *ours)], inputs)
    for name in names:
        if (folder / name).exists() and name not in ours:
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
) -> None:
    """Write a plan into a folder, in place of any earlier plan there. Other files are kept.

    The `graph` that it was planned on gives the report its streets, and the directions.
    """
    folder = Path(folder)
    check_folder(folder)
    is_new = not folder.exists()
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        draft = Path(tempfile.mkdtemp(prefix=".part-", dir=folder))
        try:
            _write_files(plan, draft, graph, geopackage, every_junction)
            names = sorted(path.name for path in draft.iterdir())
            summary = json.dumps({**summary_of(plan), "files": names}, indent=2, ensure_ascii=False)
            (draft / SUMMARY).write_text(summary + "\n", encoding="utf-8", errors="replace")
            check_folder(folder, names=names)
            _move_in(draft, folder, [*names, SUMMARY])
        finally:
            shutil.rmtree(draft, ignore_errors=True)
            if is_new:
                with suppress(OSError):  # it is empty only if the write failed
                    folder.rmdir()


def _write_files(
    plan: Plan, folder: Path, graph: Graph | None, geopackage: bool, every_junction: bool
) -> None:
    halts, guide = halts_by_route(plan), graph and Guide(graph, every_junction)
    others = platoon_steps(plan)
    directions = {r.id: guide.steps(r, halts[r.id], others[r.id]) for r in plan.routes if guide}
    sheets = {
        "routes": plan_tables.routes_sheet(plan),
        "stops": plan_tables.stops_sheet(plan),
        "unserved": plan_tables.unserved_sheet(plan),
        "u_turns": plan_tables.u_turns_sheet(plan),
        **plan.tables,
    }
    if any(route.pauses for route in plan.routes):
        sheets["pauses"] = plan_tables.pauses_sheet(plan)
    if guide:
        sheets["directions"] = directions_sheet(directions)
    for name, sheet in sheets.items():
        write_csv(folder / f"{name}.csv", sheet.header, (row.values() for row in sheet.rows))
    layers = layers_of(plan, sheets)
    for name, (shapes, sheet) in layers.items():
        geojson.write_geojson(folder / f"{name}.geojson", zip(shapes, sheet.rows, strict=True))
    if geopackage:
        write_geopackage(folder / "plan.gpkg", layers)
    write_tracks(plan, folder)
    write_gpx(folder, plan.routes, halts)
    write_report(folder / "report.html", plan, graph, halts, directions)


def _move_in(draft: Path, folder: Path, names: list[str]) -> None:
    """Swap the files by renaming. If one cannot be moved, the earlier plan is put back."""
    for name in names:
        flush_to_disk(draft / name)
    earlier = [name for name in _earlier_files(folder) if (folder / name).is_file()]
    done: list[tuple[Path, Path]] = []
    moves = [(folder / name, draft / f"earlier-{name}") for name in earlier]
    try:
        for source, target in [*moves, *((draft / name, folder / name) for name in names)]:
            source.replace(target)
            done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            target.replace(source)
        raise


def _earlier_files(folder: Path) -> list[str]:
    """The files of the plan that is in a folder now, as its summary lists them."""
    try:
        summary = json.loads((folder / SUMMARY).read_text(encoding="utf-8"))
        names = summary["files"] if "format_version" in summary else None
        return [*(name for name in names if name == Path(name).name), SUMMARY]  # type: ignore[union-attr]
    except (OSError, ValueError, KeyError, TypeError):
        return []


def earlier_options(stops_file: Path) -> dict[str, Any]:
    """The options of the plan that a list is the `stops.csv` of; nothing if it is not."""
    folder = stops_file.parent
    if stops_file.name != "stops.csv" or stops_file.name not in _earlier_files(folder):
        return {}
    try:
        summary = json.loads((folder / SUMMARY).read_text(encoding="utf-8"))
        options = _restored(summary["options"])
        return options | {"fleet": tuple(Vehicle(**_restored(v)) for v in options.get("fleet", ()))}
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(f"{folder / SUMMARY}: is damaged ({error}). Delete it.") from error


def _restored(fields: dict[str, Any]) -> dict[str, Any]:
    """JSON has no tuples, sets or locations."""

    def value(name: str, stored: Any) -> Any:
        if name in ("depot", "start", "end") and stored:
            return Location(float(stored["lat"]), float(stored["lon"]))
        if isinstance(stored, list):
            return frozenset(stored) if name == "skills" else tuple(stored)
        return stored

    return {name: value(name, stored) for name, stored in fields.items()}
