"""`solve` on VROOM's JSON, and the options that it shares with `serve`."""

import json
import logging
import time
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from routeplan.cli.flags import no_effect, options, values
from routeplan.cli.shared.plans import MAX_UNSERVED_SHOWN
from routeplan.cli.terminal import ROWS_LEFT_OUT, Terminal
from routeplan.errors import InputError

if TYPE_CHECKING:
    from routeplan.network.graph import Graph
    from routeplan.planners.problems.options import ProblemOptions
    from routeplan.problem import Problem

log = logging.getLogger(__name__)

_BUILDING = ("profile", "drive_on", "rules", "edits")
FOR_ROADS = (*_BUILDING, "speeds", "date", "time_zone", "zero_s", "u_turns", "max_snap_m", "also")

road_options = options.together(
    click.option(
        "--graph",
        type=values.FILE,
        metavar="FILE",
        help="A graph or road file, for requests that have no matrices.",
    ),
    options.profile,
    click.option("-g", "--geometry", is_flag=True, help="Give each route its line on the roads."),
    options.speeds,
    click.option(
        "--time-zone", metavar="ZONE", help="The place's zone, as Europe/Lisbon, for Unix times."
    ),
    click.option(
        "--zero-at",
        "zero_s",
        callback=values.parsed_by(values.clock),
        metavar="08:00",
        help="The time of day that a request's 0 stands for.",
    ),
    options.roads,
)


def roads_and_options(
    arguments: dict[str, Any], in_part: bool, **more: Any
) -> tuple["Graph | None", "ProblemOptions"]:
    from routeplan.io.lists.cells.dates import zone_named
    from routeplan.io.roads.graphs import open_graph
    from routeplan.io.speeds.speeds_file import load_speeds
    from routeplan.planners.problems.options import ProblemOptions

    path, zone, speeds = map(arguments.pop, ("graph", "time_zone", "speeds"))
    building = {name: arguments.pop(name) for name in _BUILDING}
    more |= {"zone": zone and zone_named(zone), "speeds": speeds and load_speeds(speeds)}
    chosen = ProblemOptions(**arguments, **more)
    if not path:
        no_effect.warn((name, "there is no --graph") for name in FOR_ROADS)
        return None, chosen
    graph = open_graph(path, in_part, **building)
    for _, why in no_effect.without_a_clock({"speeds": speeds}, [graph]):
        no_effect.warn((name, why) for name in ("date", "time_zone", "zero_s"))
        break
    return graph, chosen


def solve(
    terminal: Terminal, text: str, name: str, output: Path | None, arguments: dict[str, Any]
) -> int:
    """On standard output, an error is told in VROOM's JSON too."""
    from routeplan.io.problems.vroom.write import error_json
    from routeplan.runtime.atomic import replacing

    try:
        whole = _answered(terminal, text, arguments)
    except InputError as error:
        if not output:
            click.echo(json.dumps(error_json(error)))
        raise InputError(f"{name}: {error}") from error
    terminal.end_progress()
    summary, left_out = whole["summary"], whole["unassigned"]
    for each in left_out[:MAX_UNSERVED_SHOWN]:
        log.warning(
            "%s %s is unassigned. %s", each["type"].capitalize(), each["id"], each["detail"]
        )
    if left_out[MAX_UNSERVED_SHOWN:]:
        log.warning(
            "The answer has %d more unassigned, with reasons.", len(left_out) - MAX_UNSERVED_SHOWN
        )
    if output:
        with replacing(output) as draft:
            draft.write_text(json.dumps(whole) + "\n", "ascii")
        terminal.say(
            f"Wrote {output}. Routes: {summary['routes']:,}. Cost: {summary['cost']:,}. "
            f"Unassigned: {len(left_out):,}."
        )
        served = sum("job" in step for route in whole["routes"] for step in route["steps"])
        terminal.summary(
            {"command": "solve", "served": served, "unserved": len(left_out)} | summary
        )
    else:
        click.echo(json.dumps(whole))
    return ROWS_LEFT_OUT if left_out or summary["violations"] else 0


def _answered(terminal: Terminal, text: str, arguments: dict[str, Any]) -> dict[str, Any]:
    from routeplan.io.problems.vroom.read import SizeLimits, read_request
    from routeplan.io.problems.vroom.write import answer_json
    from routeplan.planners.problems.plan import solve_problem
    from routeplan.runtime.warnings_heard import warnings_heard

    began = time.monotonic()
    with warnings_heard() as warnings:
        request = read_request(
            text, SizeLimits(), arguments.pop("geometry"), arguments.pop("choose_eta")
        )
        graph, chosen = roads_and_options(arguments, in_part=True)
        if all(own.durations is not None for own in request.tables.values()) and graph:
            no_effect.warn([("speeds", "every vehicle has its own durations")])
        if request.plan_mode:
            no_effect.warn(
                (n, "plan mode does not search") for n in ("seed", "time_limit_s", "scheduler")
            )
        graph, loaded = graph and _roads_for(graph, request, chosen), time.monotonic()
        terminal.stop_if_warned()
        found = solve_problem(request, graph, chosen, progress=terminal.progress)
        terminal.stop_if_warned()
        if found.facts["interrupted"]:
            log.warning("The search was interrupted. This is the best plan found so far.")
    return answer_json(request, found, warnings, loaded - began, time.monotonic() - loaded)


def _roads_for(graph: "Graph", request: "Problem", chosen: "ProblemOptions") -> "Graph":
    from routeplan.io.roads.large_map import Job, roads_for

    places = [*(s.location for s in request.stops if s.location), *request.locations.values()]
    return roads_for(graph, Job(places, chosen.max_snap_m, "time", chosen.u_turns, chosen.speeds))
