"""A plan folder with all that is known of its day: positions, and what drivers have said."""

import logging
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from routeplan.actual import Positions
from routeplan.errors import NoRowsError
from routeplan.io.drives.positions import ANY_DAY, positions_of, span_of
from routeplan.io.drives.read import read_drives
from routeplan.io.lists.earlier.midday import read_midday
from routeplan.io.lists.earlier.promises import read_promises
from routeplan.io.lists.earlier.status import read_status
from routeplan.io.lists.tables.table import ListOptions
from routeplan.io.plans.summary_file import StoredPlan
from routeplan.model import Midday, Stop
from routeplan.network.graph import Graph
from routeplan.network.speeds.drives import Drives

log = logging.getLogger(__name__)

Files = Sequence[str | PathLike[str]]


class DayNews(NamedTuple):
    """The arguments of `follow` that come after the graph."""

    midday: Midday
    positions: Positions
    options: Any


def drives_of(
    files: Files, graph: Graph, clock: ListOptions, needs_dates: bool = False
) -> Drives | None:
    clock = clock if needs_dates else replace(clock, date=clock.date or ANY_DAY)
    try:
        return read_drives(files, graph, clock) if files else None
    except NoRowsError as error:  # no van has left yet
        log.warning("%s", error)
        return None


def midday_of(plan: StoredPlan, graph: Graph, at_s: float | None) -> Midday:
    """The plan at a time or, with none, after the day's end."""
    midday = read_midday(plan.path.parent, at_s or 0, graph)
    return replace(midday, now_s=span_of(midday.routes)[1]) if at_s is None else midday


def news_of(
    midday: Midday,
    graph: Graph,
    options: Any,
    drives: Drives | None,
    status: Files,
    clock: ListOptions,
    promised: str | PathLike[str] | None = None,
    *,
    todays: Sequence[Stop] | None = None,
    locate: Callable[[list[Stop]], list[Stop]] | None = None,
    elsewhere: Collection[str] | None = None,
) -> DayNews:
    """The lists name the plan's stops, or else `todays`. Where they are the lists of several
    plans, the others' stops are `elsewhere`."""
    if todays is None:
        todays = [visit.stop for route in midday.routes for visit in route.visits]
    drivers = {vehicle.name: vehicle.driver_name for vehicle in options.fleet}
    files = list(map(Path, status))
    midday = read_status(files, midday, todays, graph, locate, clock, drivers, elsewhere)
    if promised:
        midday = replace(midday, promised=read_promises(Path(promised), todays, graph))
    positions = positions_of(drives, midday.routes, drivers, clock.date) if drives else {}
    return DayNews(midday, positions, replace(options, date=clock.date))
