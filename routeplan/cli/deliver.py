"""`routeplan deliver`"""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from routeplan.cli import no_effect, options, values
from routeplan.cli.inputs import Inputs
from routeplan.cli.plans import finish, show_routes, warn_of_idle_date, with_depot_id
from routeplan.cli.terminal import Terminal, in_terminal
from routeplan.clock import format_duration

if TYPE_CHECKING:
    from routeplan.model import Plan


@click.command("deliver")
@click.argument("list_file", metavar="STOPS", type=values.FILE)
@options.graph
@options.depot(required=False)
@options.plan_folder
@options.fleet
@click.option(
    "--balance", is_flag=True, help="Use every vehicle given, and even out their working time."
)
@click.option(
    "--start-from",
    type=values.FILE,
    metavar="PLAN",
    help="A plan folder, or a list with route and seq, to improve.",
)
@click.option(
    "--keep-order", is_flag=True, help="Leave that plan as it is, and only fit new stops in."
)
@options.tour
@options.safety
@options.travel
@options.search
@options.lists
@in_terminal
def command(
    terminal: Terminal, output: Path, depot: str | None, keep_order: bool, **arguments: Any
) -> int:
    """Plan delivery rounds from a depot, with no U-turns in the street.

    \b
    Example:
      routeplan deliver stops.csv --graph town.graph --depot 60.1702,24.9414 \\
          --vehicles 4 --capacity 15 --shift 08:00-17:00 -o plan
    """
    if not (depot or arguments["fleet"]):
        raise click.UsageError("Missing option '--depot'. Give it, or a --fleet with starts.")
    if arguments["fleet"] and arguments["vehicles"]:
        raise click.UsageError("Give --vehicles or --fleet, and not both.")
    if keep_order and not arguments["start_from"]:
        raise click.UsageError("--keep-order needs --start-from.")
    from routeplan.cli.earlier import compare_columns, compare_roads, compare_vehicle_graphs
    from routeplan.io.lists.rounds import read_rounds
    from routeplan.io.lists.vocabulary import STOPS
    from routeplan.io.plans.folder import check_folder
    from routeplan.io.plans.summary_file import stops_file, stored_plan
    from routeplan.planners.delivery.options import DeliveryOptions
    from routeplan.planners.delivery.plan import deliver
    from routeplan.planners.shared.stops import MOST_STOPS

    inputs, earlier = Inputs(arguments, terminal), arguments.pop("start_from")
    check_folder(output, inputs.files)
    stored = stored_plan(stops_file(earlier)) if earlier else None
    if stored:
        compare_roads(inputs, stored, take_again=False)
    graph, (home, stops) = inputs.graph, inputs.stops(STOPS, MOST_STOPS, depot)
    if stored:
        compare_columns(stored, stops)
    rounds = None
    if earlier and stops_file(earlier).resolve() == inputs.list_file.resolve():
        rounds = read_rounds(earlier, graph, inputs.list_options)[1]
    elif earlier:
        rounds = read_rounds(earlier, graph, match_to=stops)[1]
    arguments["fleet"] = inputs.fleet(arguments["fleet"])
    inputs.settle_date(arguments)
    settings = DeliveryOptions(**arguments)
    no_effect.warn_of_tours(arguments, stops, depot_is_row=inputs.depot_is_row)
    inputs.warn_of_idle_options()
    plan = deliver(
        graph,
        stops,
        home,
        settings,
        start_from=rounds,
        keep_order=keep_order,
        progress=terminal.progress,
    )
    compare_vehicle_graphs(stored, plan)
    warn_of_idle_date(inputs, arguments)
    return finish(inputs, with_depot_id(plan, depot), output, show_routes, _show_saving)


def _show_saving(terminal: Terminal, plan: "Plan") -> None:
    if before := plan.facts.get("start"):
        after = plan.summary
        saved_s, saved_m = (before[name] - after[name] for name in ("drive_s", "distance_m"))
        cost, unit = (
            before["objective"]["total"],
            after["objective_unit"].replace("money", "in money"),
        )
        saved = cost - after["objective"]["total"]
        terminal.say(
            f"The earlier plan had {before['served']:,} stops on {before['routes']:,} routes, and "
            f"drove {format_duration(before['drive_s'])}. This one has {after['served']:,} on "
            f"{after['routes']:,}. Saving: {saved:,.2f} {unit} "
            f"({saved / max(cost, 1e-9):.1%}); in driving, {saved_s / 60:,.1f} min and "
            f"{saved_m / 1000:,.1f} km."
        )
