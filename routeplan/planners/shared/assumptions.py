"""Saying what a plan's times take for granted."""

import logging
from collections import defaultdict
from collections.abc import Sequence

from routeplan.model import Route
from routeplan.network.graph import Graph
from routeplan.network.timed.rules import has_timed_rules, warn_of_unread
from routeplan.planners.shared.options import TravelOptions

log = logging.getLogger(__name__)


def say_assumptions(
    graph: Graph, options: TravelOptions, routes: Sequence[Route], has_deadlines: bool
) -> None:
    if has_deadlines and not options.speeds:
        log.info("These times assume empty roads. For times by the clock, add --speeds city.")
    paths: dict[Graph, list[list[int]]] = defaultdict(list, {graph: []})
    for route in routes:
        paths[route._graph or graph].append([link for link, _, _ in route._links])
    if not options.date and (options.speeds or any(map(has_timed_rules, paths))):
        log.info("With no date, it is taken to be a working day. Give one with --date.")
    for own, links in paths.items():
        warn_of_unread(own, links, options.date)
