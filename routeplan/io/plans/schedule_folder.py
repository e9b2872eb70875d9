"""A schedule's folder: a plan folder for each day, and the files that join them."""

import datetime
import json
import shutil
from collections.abc import Collection, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

from routeplan.errors import InputError
from routeplan.io.files.csv_text import write_sheet
from routeplan.io.files.swap import recover
from routeplan.io.lists.earlier.matching import todays_keys
from routeplan.io.lists.earlier.rounds import read_rounds
from routeplan.io.plans.decisions_file import read_decisions
from routeplan.io.plans.directions.language import Language
from routeplan.io.plans.folder import Style, check_folder, drafted, write_files, write_summary
from routeplan.io.plans.one_day import with_days_cells
from routeplan.io.plans.report.writer import write_schedule_report
from routeplan.io.plans.summary_file import (
    SUMMARY,
    days_listed,
    files_listed,
    stored_plan,
    summary_of,
)
from routeplan.io.plans.tables import unserved_sheet
from routeplan.model import Plan, Rounds, Stop, order_of
from routeplan.network.graph import Graph
from routeplan.schedule import Schedule


def write_schedule(
    schedule: Schedule,
    folder: str | PathLike[str],
    graph: Graph | None = None,
    *,
    geopackage: bool = False,
    every_junction: bool = False,
    language: str | PathLike[str] = "en",
    directions: bool = False,
    workbook: bool = False,
    crs: str | None = None,
) -> None:
    """As `write_plan`, with a plan folder named for each date: all of them, or none."""
    style = Style(Language(language), geopackage, every_junction, directions, workbook, crs)
    style.language.warn_of_gaps()
    check_folder(folder := Path(folder), names=())
    with drafted(folder) as draft:
        write_days(schedule, draft, folder, graph, style)


def write_days(
    schedule: Schedule, draft: Path, home: Path, graph: Graph | None, style: Style
) -> None:
    """As `write_files`."""
    for day, plan in schedule.days.items():
        (own := draft / day.isoformat()).mkdir()
        if source := schedule._folders.get(day):
            for name in files_listed(source):
                if (source / name).is_file():
                    shutil.copyfile(source / name, own / name)
        else:
            write_files(with_days_cells(plan, day), own, home / own.name, graph, style)
    for name, sheet in {**schedule.tables, "unserved": unserved_sheet(schedule.unserved)}.items():
        write_sheet(draft / f"{name}.csv", sheet)
    write_schedule_report(draft / "report.html", schedule, graph, style.language)
    write_summary(draft, summary_of(schedule, home))


def read_schedule(
    folder: str | PathLike[str], *, match_to: Sequence[Stop] | None = None
) -> Schedule:
    """Its days as they are stored, for `plan_days` to start from. With `match_to`, which is today's
    stops, its visits have their ids, even where rows are merely numbered."""
    recover(folder := Path(folder))
    if not (days := days_listed(folder)):
        raise InputError(
            f"{folder}: is no plan of several days. With --days, --start-from takes a folder that "
            "was made with --days."
        )
    folders = {datetime.date.fromisoformat(day): folder / day for day in days}
    plans = {day: _stored(own) for day, own in folders.items()}
    if match_to is not None:
        routes = (route for plan in plans.values() for route in plan.routes)
        visited = (visit.stop for route in routes for visit in route.visits)
        # A customer's next order is not the one that was served.
        earlier = {stop.key: replace(stop, customer_id="") for stop in visited}
        by_key = {stop.key: stop for stop in match_to}
        keys = todays_keys(list(earlier.values()), list(by_key.values()))
        ids = {old: by_key[new].id for old, new in keys.items()}
        plans = {day: _with_ids(plan, ids, by_key.keys()) for day, plan in plans.items()}
    summary = json.loads((folder / SUMMARY).read_bytes())
    command, options = summary.get("command", ""), summary.get("options", {})
    return Schedule(command=command, options=options, days=plans, _folders=folders)


def _stored(folder: Path) -> Plan:
    if not (stored := stored_plan(folder / "stops.csv")):
        raise InputError(f"{folder}: is missing, or is no plan. Put it back, or plan afresh.")
    decisions = read_decisions(folder)
    orders = {route.id: order_of(route) for route in (decisions.routes if decisions else ())}
    if stored.served and _stops_in(read_rounds(folder)[1]) != _stops_in(orders):
        raise InputError(
            f"{folder}: has been edited since it was planned. Run check on it, and put the folder "
            "that check writes in its place."
        )
    summary = json.loads(stored.path.read_bytes())
    return Plan(
        command=stored.command,
        options=summary["options"],
        routes=decisions.routes if decisions else (),
        unserved=(),
        facts={name: summary[name] for name in ("money",) if name in summary},
    )


def _stops_in(rounds: Rounds) -> dict[str, list[str]]:
    return {name: own for name, keys in rounds.items() if (own := list(filter(None, keys)))}


def _with_ids(plan: Plan, ids: dict[str, str], taken: Collection[str]) -> Plan:
    """A stop that has gone must not be taken for the one that has its id today."""

    def renamed(stop: Stop) -> Stop:
        otherwise = f"{stop.id} (earlier)" if stop.key in taken else stop.id
        return replace(stop, id=ids.get(stop.key, otherwise))

    routes = (
        replace(route, visits=tuple(replace(v, stop=renamed(v.stop)) for v in route.visits))
        for route in plan.routes
    )
    return replace(plan, routes=tuple(routes))
