"""`routeplan deliver`"""

from pathlib import Path
from typing import Any

import click

from routeplan.cli import options
from routeplan.cli.inputs import Inputs
from routeplan.cli.plans import finish, show_routes
from routeplan.cli.terminal import Terminal, in_terminal


@click.command("deliver")
@click.argument("list_file", metavar="STOPS", type=options.FILE)
@options.graph
@options.depot(required=True)
@options.plan_folder
@click.option(
    "--vehicles",
    type=click.IntRange(1, 12_000),
    metavar="N",
    help="The most vehicles to use. By default, as few as the rules allow.",
)
@click.option(
    "--capacity",
    type=options.Number(0, 10**8),
    metavar="Q",
    help="What a vehicle holds, in the unit of the demand column. A stop's demand defaults to 1.",
)
@click.option("--open", is_flag=True, help="End each route at its last stop.")
@options.tour
@options.travel
@options.search
@options.lists
@in_terminal
def command(terminal: Terminal, output: Path, depot: str, **arguments: Any) -> int:
    """Plan delivery rounds from a depot, with no U-turns in the street.

    \b
    Example:
      routeplan deliver stops.csv --graph town.graph --depot 60.1702,24.9414 \\
          --vehicles 4 --capacity 15 --shift 08:00-17:00 -o plan
    """
    from routeplan.io.plan_folder import check_folder
    from routeplan.planners.delivery import DeliveryOptions, deliver

    inputs = Inputs(arguments, terminal)
    check_folder(output, inputs.files)
    graph, (home, stops) = inputs.graph, inputs.stops(depot)
    assert home is not None
    plan = deliver(graph, stops, home, DeliveryOptions(**arguments), progress=terminal.progress)
    show_routes(terminal, plan)
    return finish(terminal, plan, output)
