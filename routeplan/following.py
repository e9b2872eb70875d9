"""`read_day`: a plan folder and the news of its day, ready for `follow`."""

from os import PathLike
from pathlib import Path
from typing import Any

from routeplan.actual import Positions
from routeplan.io.lists.earlier.day import Files, drives_of, midday_of, news_of
from routeplan.io.lists.earlier.folder import options_of_plan, plan_of_stops
from routeplan.io.lists.earlier.midday import clock_of
from routeplan.io.lists.tables.table import ListOptions
from routeplan.model import Midday
from routeplan.network.graph import Graph
from routeplan.planners.delivery.options import DeliveryOptions


def read_day(
    folder: str | PathLike[str],
    graph: Graph,
    at_s: float | None = None,
    *,
    positions: Files | str | PathLike[str] = (),
    status: Files | str | PathLike[str] = (),
    promised: str | PathLike[str] | None = None,
    options: ListOptions | None = None,
) -> tuple[Midday, Positions, Any]:
    """The arguments of `follow` that come after the graph, as the day stood at a time or, with
    none, after its end. `options` say how the positions are read, and give the time zone."""
    plan = plan_of_stops(Path(folder))
    positions, status = ([f] if isinstance(f, str | PathLike) else f for f in (positions, status))
    drives = drives_of(positions, graph, clock := clock_of(plan, options))
    rules = options_of_plan(plan, DeliveryOptions)[1]
    return news_of(midday_of(plan, graph, at_s), graph, rules, drives, status, clock, promised)
