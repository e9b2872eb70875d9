"""`routeplan matrix`"""

import logging
from pathlib import Path
from typing import Any

import click

from routeplan.cli.flags import no_effect, options, values
from routeplan.cli.flags.command import Command
from routeplan.cli.shared.inputs import Inputs
from routeplan.cli.shared.times import on_plan_clock
from routeplan.cli.terminal import ROWS_LEFT_OUT, Terminal, in_terminal
from routeplan.wording import counted

log = logging.getLogger(__name__)


@click.command("matrix", cls=Command)
@click.argument("list_file", metavar="LIST", type=values.FILE)
@options.graph
@options.output("FILE", "FILE.csv, with a row for each pair, or FILE.npz, with square arrays.")
@click.option("--by-heading", is_flag=True, help="A row for each stop and heading.")
@options.speeds
@click.option(
    "--at",
    "at_s",
    default="12:00",
    show_default=True,
    callback=values.parsed_by(values.moment),
    metavar="HH:MM",
    help="When the trips start, for --speeds and for roads with timed rules.",
)
@options.zone
@options.travel
@options.lists
@in_terminal
def command(terminal: Terminal, output: Path, by_heading: bool, at_s: Any, **arguments: Any) -> int:
    """Write the travel time, distance and cost between the rows of a list.

    \b
    Example:
      routeplan matrix stops.csv --graph town.graph -o table.csv
    """
    from routeplan.io.files.inputs import refuse_to_overwrite
    from routeplan.io.lists.tables.vocabulary import RULE_NAMES, STOPS
    from routeplan.io.plans.matrix_file import check_matrix_path, write_matrix
    from routeplan.model import MAX_IN_A_TABLE
    from routeplan.planners.shared.matrix import travel_matrix
    from routeplan.planners.shared.options import TravelOptions

    inputs = Inputs(arguments, terminal, in_part=True)
    no_effect.warn([] if at_s.zone_s is not None else [("time_zone", "--at names no zone")])
    at_s, arguments["date"] = on_plan_clock("--at", at_s, inputs.list_options)
    refuse_to_overwrite([output], inputs.files)
    check_matrix_path(output)
    graph, (_, stops) = inputs.graph, inputs.stops(STOPS.without(*RULE_NAMES), MAX_IN_A_TABLE)
    check_matrix_path(output, len(stops))
    inputs.warn_of_idle_options()
    no_effect.warn(no_effect.without_a_clock(arguments, [graph]))
    if arguments["speeds"] and not no_effect.stated("at_s"):
        log.info("The trips start at 12:00. Give another time with --at.")
    settings = TravelOptions(**arguments)
    matrix = travel_matrix(
        inputs.roads.narrow_to(settings, [stop.location for stop in stops]),
        stops,
        settings,
        by_heading=by_heading,
        at_s=at_s,
        progress=terminal.progress,
    )
    terminal.stop_if_warned()
    write_matrix(matrix, output)

    for each in matrix.unplaced:
        log.warning(
            "Row %s (%s) is marked unreachable. %s", each.stop.row, each.stop.id, each.detail
        )
    rows, unreachable = len(matrix.ids), int((matrix.cost < 0).sum())
    terminal.say(
        f"Wrote {output}: {rows:,} by {rows:,}, with {counted(unreachable, 'pair')} unreachable."
    )
    left_out = [{"id": u.stop.id, "reason": u.reason, "detail": u.detail} for u in matrix.unplaced]
    terminal.summary({"rows": rows, "unreachable_pairs": unreachable, "unplaced": left_out})
    return ROWS_LEFT_OUT if matrix.unplaced else 0
