"""`summary.json`: a plan's totals, the options that made it, and the files of its folder."""

import json
from pathlib import Path
from typing import Any

from routeplan.errors import InputError
from routeplan.io.files.swap import recover
from routeplan.model import Location, Plan, Vehicle

FORMAT_VERSION = 1
SUMMARY = "summary.json"


def summary_of(plan: Plan) -> dict[str, object]:
    return {"format_version": FORMAT_VERSION, **plan.summary}


def files_listed(folder: Path) -> list[str]:
    """The files of the plan that is in a folder now, with the summary last."""
    summary = _read(folder)
    return [*summary["files"], SUMMARY] if summary else []


def earlier_options(stops_file: Path) -> dict[str, Any]:
    """The options of the plan that a list is the `stops.csv` of; nothing if it is not."""
    path = stops_file.with_name(SUMMARY)
    recover(path.parent)
    if stops_file.name != "stops.csv" or not (summary := _read(path.parent)):
        return {}
    try:
        if summary["format_version"] > FORMAT_VERSION:
            raise InputError(f"{path}: is from a newer routeplan. Upgrade, or plan again.")
        options = _restored(summary["options"])
        return options | {"fleet": tuple(Vehicle(**_restored(v)) for v in options.get("fleet", ()))}
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(f"{path}: is damaged ({error}). Delete it.") from error


def _read(folder: Path) -> dict[str, Any]:
    """Nothing, unless it is a summary of ours."""
    try:
        summary = json.loads((folder / SUMMARY).read_bytes())
        names = [name for name in summary["files"] if name == Path(name).name]
        return summary | {"files": names} if "format_version" in summary else {}
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        return {}


def _restored(fields: dict[str, Any]) -> dict[str, Any]:
    """JSON has no tuples, sets or locations."""

    def value(name: str, stored: Any) -> Any:
        if name in ("depot", "start", "end") and stored:
            return Location(float(stored["lat"]), float(stored["lon"]))
        if isinstance(stored, list):
            return frozenset(stored) if name == "skills" else tuple(stored)
        return stored

    return {name: value(name, stored) for name, stored in fields.items()}
