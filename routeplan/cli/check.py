"""`routeplan check`"""

import logging
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from routeplan.cli import options, values
from routeplan.cli.inputs import Inputs
from routeplan.cli.plans import finish, show_routes
from routeplan.cli.terminal import Terminal, in_terminal

if TYPE_CHECKING:
    from routeplan.model import Plan

log = logging.getLogger(__name__)

MOST_SHOWN = 50


@click.command("check")
@click.argument("list_file", metavar="STOPS", type=values.FILE)
@options.graph
@options.depot(required=False)
@options.plan_folder
@options.fleet
@options.tour
@options.travel
@options.lists
@in_terminal
def command(terminal: Terminal, output: Path, depot: str | None, **arguments: Any) -> int:
    """Time a list with route and seq columns as it stands, and list every rule that it breaks.

    For a stops.csv in its plan folder, options that are not given are those of that plan.

    \b
    Example:
      routeplan check plan/stops.csv --graph town.graph --depot 60.1702,24.9414 -o checked
    """
    from routeplan.io.lists.vocabulary import ROUNDS
    from routeplan.io.plans.folder import check_folder
    from routeplan.io.plans.summary_file import earlier_options
    from routeplan.planners.delivery.checking import check
    from routeplan.planners.delivery.options import DeliveryOptions
    from routeplan.planners.shared.stops import MOST_STOPS

    if arguments["list_file"].is_dir():
        arguments["list_file"] /= "stops.csv"
    inputs = Inputs(arguments, terminal)
    check_folder(output, inputs.files)
    earlier = earlier_options(inputs.list_file)
    if not (depot or arguments["fleet"] or earlier):
        raise click.UsageError("Missing option '--depot'. Give it, or a --fleet with starts.")
    listed, rounds = inputs.rounds(ROUNDS.without("priority"), MOST_STOPS, depot)
    # A depot that was a row of the first list is no row of its plan.
    was_a_row = earlier.get("depot_id") == depot and depot not in {stop.id for stop in listed}
    home, stops = inputs.placed(None if was_a_row else depot, listed)
    arguments["fleet"] = inputs.fleet(arguments["fleet"])
    arguments |= _inherited(arguments, earlier)
    home = home or earlier.get("depot")
    plan = check(
        inputs.graph, stops, rounds, home, DeliveryOptions(**arguments), progress=terminal.progress
    )
    return finish(inputs, plan, output, show_routes, _show_broken)


def _inherited(arguments: dict[str, Any], earlier: dict[str, Any]) -> dict[str, Any]:
    source = click.get_current_context().get_parameter_source
    unset = {name for name in arguments if source(name) == ParameterSource.DEFAULT}
    if arguments["fleet"] or arguments["vehicles"]:
        unset -= {"fleet", "vehicles"}
    taken = {
        name: earlier[name]
        for name in sorted(unset & earlier.keys())
        if earlier[name] != arguments[name]
    }
    if taken:
        log.info("From the plan's summary.json: %s.", ", ".join(taken))
    return taken


def _show_broken(terminal: Terminal, plan: "Plan") -> None:
    rows = plan.tables["broken"].rows
    for row in rows[:MOST_SHOWN]:
        terminal.say(f"Route {row['route']}: {row['detail']}" if row["route"] else row["detail"])
    if rows:
        log.warning("Rules broken: %d. See broken.csv.", len(rows))
    else:
        terminal.say("No rule is broken.")
