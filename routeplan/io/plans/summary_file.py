"""`summary.json`: a plan's totals, the options and inputs that made it, and its folder's files."""

import datetime
import difflib
import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from itertools import takewhile
from pathlib import Path
from typing import Any

from routeplan.clock import DAY_S
from routeplan.errors import InputError
from routeplan.io.files.swap import is_date, is_inner_folder, recover
from routeplan.io.lists.cells.dates import zone_named
from routeplan.io.lists.tables.reading import Reading
from routeplan.io.lists.tables.vocabulary import ROUNDS
from routeplan.io.plans.provenance import (
    Provenance,
    file_digest,
    found_from,
    named_from,
    with_paths,
)
from routeplan.io.plans.stored_values import hints_of, restored, wrong
from routeplan.model import FleetState, Location, Plan, Vehicle
from routeplan.network.speeds.speeds import Speeds
from routeplan.schedule import Schedule

FORMAT_VERSION = 2
SUMMARY, WORKBOOK = "summary.json", "plan.xlsx"
_FIX = "Mend it; or delete it, and give the plan's options again."


@dataclass(frozen=True)
class StoredPlan:
    """`rows` counts the served and the unserved. A plan of the first release has no `inputs`."""

    path: Path
    command: str
    rows: int
    inputs: Provenance | None
    _options: Mapping[str, Any]
    served: int
    standing: FleetState | None
    other_days: tuple[str, ...] | None  # for a day of a schedule: the rows that it does not serve

    @property
    def is_a_day_off(self) -> bool:
        return self.other_days is not None and not self.served

    @property
    def has_fleet(self) -> bool:
        return self.had("fleet")

    @property
    def drivers(self) -> dict[str, str]:
        """By their vehicles' names."""
        with _blaming(self.path):
            fleet = restored(tuple[Vehicle, ...], self._options.get("fleet", []), "options.fleet")
        return {vehicle.name: vehicle.driver_name for vehicle in fleet}

    @property
    def has_stops(self) -> bool:
        """Whether it was made from a list of stops, and not of trips."""
        return self.command not in ("platoon", "dispatch")

    @property
    def speeds_digest(self) -> object:
        return self._options.get("speeds_digest")

    @property
    def date(self) -> datetime.date | None:
        with _blaming(self.path):
            text = restored(str | None, self._options.get("date"), "options.date")
            return datetime.date.fromisoformat(text) if text else None

    def had(self, option: str) -> bool:
        return bool(self._options.get(option))

    def options(self, kind: type) -> dict[str, Any]:
        """The `depot`, the `depot_id`, and those options that are fields of a dataclass. Speeds
        are given by their source."""
        hints = {**hints_of(kind), "depot": Location | None, "depot_id": str | None}
        hints |= {"speeds": str | None, "date": str | None}
        stored = {name: value for name, value in self._options.items() if name != "speeds_digest"}
        with _blaming(self.path):
            for name in stored.keys() - hints.keys():
                if meant := difflib.get_close_matches(name, hints.keys() - stored.keys(), 1, 0.85):
                    raise ValueError(f'options.{name} is unknown. Did you mean "{meant[0]}"?')
            found = {
                k: restored(hints[k], v, f"options.{k}") for k, v in stored.items() if k in hints
            }
            _check_rules(stored, "options")
            for at, vehicle in enumerate(stored.get("fleet", ())):
                _check_rules(vehicle, f"options.fleet[{at}]")
            if found.get("speeds") not in (None, "city"):
                found["speeds"] = found_from(self.path.parent, found["speeds"])
            if found.get("date"):
                found["date"] = self.date
            fields = {name: value for name, value in found.items() if name in hints_of(kind)}
            kind(**fields | {"speeds": Speeds() if found.get("speeds") else None})
        return found


def summary_of(plan: Plan | Schedule, folder: Path) -> dict[str, Any]:
    summary = {"format_version": FORMAT_VERSION, **plan.summary}
    if isinstance(speeds := plan.options.get("speeds"), str):
        summary["options"]["speeds"] = named_from(folder, speeds)
    return summary


def files_listed(folder: Path) -> list[str]:
    """The files of the plan that is in a folder, and of any within it, with the summary last."""
    names = [name for name in _listed(folder, "files") if name == Path(name).name]
    inner = (
        own for key in ("days", "scenarios") for own in _listed(folder, key) if is_inner_folder(own)
    )
    within = [f"{own}/{name}" for own in inner for name in files_listed(folder / own)]
    return [*within, *names, SUMMARY] if names else []


def days_listed(folder: Path) -> list[str]:
    """The names of a schedule's plan folders."""
    return [day for day in _listed(folder, "days") if is_date(day)]


def _listed(folder: Path, key: str) -> list[str]:
    try:
        summary = json.loads((folder / SUMMARY).read_bytes())
        names = [name for name in summary[key] if isinstance(name, str)]
        return names if "format_version" in summary else []
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        return []


def with_depot_id(plan: Plan, typed: str | None) -> Plan:
    """Keep `--depot` as it was typed, so that `check` knows it even if it was a row's id."""
    return replace(plan, options={**plan.options, "depot_id": typed})


def as_day_of_schedule(plan: Plan, earlier: StoredPlan | None) -> Plan:
    """A day that is checked or planned again still knows which rows are for other days."""
    if not earlier or earlier.other_days is None:
        return plan
    return replace(plan, facts={**plan.facts, "other_days": list(earlier.other_days)})


def edited_workbook(path: Path, plan: StoredPlan | None) -> Path | None:
    """The one beside a plan's list, if it has been saved since."""
    written, book = plan and plan.inputs and plan.inputs.workbook, path.with_name(WORKBOOK)
    return book if written and path != book and file_digest(book) not in (None, written) else None


def stops_file(path: Path) -> Path:
    """A plan folder stands for its `stops.csv`."""
    if path.is_dir() and (days := days_listed(path)):
        raise InputError(
            f"{path}: is a plan of several days. Name one of them, as {path / days[0]}. To plan "
            "them all again, give deliver or visits --days."
        )
    if path.is_dir() and (scenarios := _listed(path, "scenarios")):
        raise InputError(
            f"{path}: holds several plans. Name one of them, as {path / scenarios[0]}."
        )
    return path / "stops.csv" if path.is_dir() else path


def stored_plan(list_file: Path) -> StoredPlan | None:
    """The plan that a list is the `stops.csv` or the workbook of, if it is."""
    if list_file.name not in ("stops.csv", WORKBOOK):
        return None
    recover(list_file.parent)
    for inner in takewhile(lambda own: is_inner_folder(own.name), list_file.parents):
        recover(inner.parent)
    path = list_file.with_name(SUMMARY)
    # A summary that cannot be read is taken for another program's, unless a plan lies round it.
    if not (
        files_listed(path.parent) or (path.is_file() and path.with_name("tracks.json").exists())
    ):
        return None
    with _blaming(path):
        summary = restored(Mapping[str, Any], _parsed(path), "the whole")
        version = restored(int, summary.get("format_version"), "format_version")
    if version > FORMAT_VERSION:
        raise InputError(f"{path}: is from a newer routeplan. Upgrade, or plan again.")
    with _blaming(path):
        inputs = restored(Provenance | None, summary.get("inputs"), "inputs")
        plan = StoredPlan(
            path,
            restored(str, summary.get("command"), "command"),
            sum(restored(int, summary.get(name), name) for name in ("served", "unserved")),
            inputs and with_paths(inputs, partial(found_from, path.parent)),
            restored(Mapping[str, Any], summary.get("options"), "options"),
            restored(int, summary.get("served"), "served"),
            restored(FleetState | None, summary.get("midday"), "midday"),
            restored(tuple[str, ...] | None, summary.get("other_days"), "other_days"),
        )
        if plan.has_stops and plan.inputs and plan.inputs.list:
            _check_reading(plan.inputs.list)
    return plan if list_file.name != WORKBOOK or WORKBOOK in files_listed(path.parent) else None


def _parsed(path: Path) -> Any:
    try:
        return json.loads(path.read_bytes())
    except OSError as error:
        raise ValueError(f"cannot be read: {error.strerror}.") from error
    except (ValueError, RecursionError) as error:
        raise ValueError(f"is damaged, and not valid JSON ({error}).") from error


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    try:
        yield
    except (ValueError, InputError) as error:
        raise InputError(f"{path}: {error} {_FIX}") from error


def _check_rules(stored: Mapping[str, Any], key: str) -> None:
    """What the annotations of the options and of a vehicle leave unsaid."""
    for name, value in stored.items():
        is_span = name in ("shift", "break_window") and value
        if is_span and not (len(value) == 2 and 0 <= value[0] <= value[1]):
            raise wrong(f"{key}.{name}", value, "a start and a later end, in seconds")
        if name in ("start", "end") and isinstance(value, str):
            raise wrong(f"{key}.{name}", value, "a place on the roads, with lat and lon")
        numbers = value.values() if name == "capacity" and isinstance(value, dict) else [value]
        if any(isinstance(number, int | float) and number < 0 for number in numbers):
            raise wrong(f"{key}.{name}", value, "0 or more")


def _check_reading(reading: Reading) -> None:
    for name, header in reading.columns.items():
        if not (meaning := ROUNDS.meaning(name)) or meaning[0].name != name:
            raise ValueError(f'inputs.list.columns gives "{header}" to {name}, no column of ours.')
    for name, mark in reading.decimal_marks.items():
        if mark not in (".", ","):
            raise wrong(f"inputs.list.decimal_marks.{name}", mark, '"." or ","')
    for parts in reading.dates:
        if not all(0 <= part <= datetime.MAXYEAR for part in parts):
            raise wrong("inputs.list.dates", parts, "a date")
    if reading.time_zone:
        zone_named(reading.time_zone)
    if reading.first_date:
        datetime.date.fromisoformat(reading.first_date)
    if abs(reading.zone_s or 0) >= DAY_S:
        raise wrong("inputs.list.zone_s", reading.zone_s, "a time zone, in seconds")
