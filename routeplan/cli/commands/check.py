"""`routeplan check`"""

import logging
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from routeplan.cli.flags import no_effect, options, values
from routeplan.cli.flags.command import Command, yield_to
from routeplan.cli.shared.inputs import Inputs
from routeplan.cli.shared.plans import (
    finish,
    show_routes,
)
from routeplan.cli.terminal import Terminal, in_terminal
from routeplan.errors import InputError

if TYPE_CHECKING:
    from routeplan.model import Plan

log = logging.getLogger(__name__)

MAX_SHOWN = 50


@click.command("check", cls=Command)
@click.argument("list_file", metavar="STOPS", type=values.FILE)
@options.graph
@options.depot
@options.plan_folder
@options.fleet
@options.tour
@options.safety
@options.travel
@options.time_zone
@options.lists
@in_terminal
def command(terminal: Terminal, output: Path, depot: str | None, **arguments: Any) -> int:
    """Time a list with route and seq columns as it stands, and list every rule that it breaks.

    For a stops.csv in its plan folder, the columns mean what they meant to that plan, and options
    that are not given are that plan's.

    \b
    Example:
      routeplan check plan/stops.csv --graph town.graph --depot 60.1702,24.9414 -o checked
    """
    from routeplan.cli.shared.earlier import (
        compare_roads,
        compare_speeds,
        compare_vehicle_graphs,
    )
    from routeplan.io.files.inputs import require_source
    from routeplan.io.lists.earlier.folder import speeds_of_plan
    from routeplan.io.lists.earlier.midday import read_midday
    from routeplan.io.lists.earlier.rounds import as_planned
    from routeplan.io.lists.tables.vocabulary import NOT_IN_VISITS
    from routeplan.io.plans.folder import check_folder
    from routeplan.io.plans.summary_file import (
        as_day_of_schedule,
        stops_file,
        stored_plan,
        with_depot_id,
    )
    from routeplan.model import MAX_STOPS
    from routeplan.planners.delivery.checking import check
    from routeplan.planners.delivery.options import DeliveryOptions

    arguments["list_file"] = stops_file(arguments["list_file"])
    require_source(arguments["list_file"])
    inputs = Inputs(arguments, terminal, in_part=True)
    check_folder(output, inputs.files)
    stored = stored_plan(inputs.list_file)
    if stored and not stored.has_stops:
        raise InputError(
            f"{stored.path.parent}: is a plan of {stored.command}, which has checked it already. "
            "check is for deliver and visits. To change this one, edit its trips and plan again."
        )
    earlier = stored.options(DeliveryOptions) if stored else {}
    yield_to(earlier)
    depot = depot if no_effect.stated("depot") else None
    if not (depot or arguments["fleet"] or earlier):
        raise click.UsageError("Missing option '--depot'. Give it, or a --fleet with starts.")
    if stored:
        compare_roads(inputs, stored, take_again=True)
        check_folder(output, inputs.files)
    # What visits left aside is judged only if there is something to judge it by.
    asked: tuple[str, ...] = NOT_IN_VISITS if arguments["fleet"] else ()
    if arguments["capacity"] is not None:
        asked += ("demand", "pickup")
    kept = as_planned(stored, *(name for name in NOT_IN_VISITS if name not in asked))
    arguments["fleet"] = inputs.fleet(arguments["fleet"], arguments["shift"])
    inputs.plan_for(None, [arguments["shift"], *(vehicle.shift for vehicle in arguments["fleet"])])
    listed, rounds = inputs.rounds(kept.without("priority"), MAX_STOPS, depot)
    # A depot that was a row of the first list is no row of its plan.
    was_a_row = earlier.get("depot_id") == depot and depot not in {stop.key for stop in listed}
    home, stops = inputs.placed(None if was_a_row else depot, listed)
    arguments |= _inherited(arguments, earlier)
    if earlier.get("speeds") and arguments["speeds"] == earlier["speeds"]:
        arguments["speeds"] = speeds_of_plan(
            earlier["speeds"], inputs.list_file.parent, inputs.roads.file.parent
        )
    compare_speeds(stored, arguments["speeds"])
    if no_effect.stated("date") or not arguments["date"]:
        inputs.settle_date(arguments)
    home = home or earlier.get("depot")
    midday = (
        read_midday(inputs.list_file, stored.standing.now_s, inputs.graph)
        if stored and stored.standing
        else None
    )
    has_trips = any(None in order for order in rounds.values())
    no_effect.warn_of_tours(
        arguments,
        stops,
        has_trips=has_trips,
        depot_is_row=inputs.depot_is_row,
        uses_shift=inputs.uses_shift,
    )
    inputs.warn_of_loads(arguments)
    inputs.warn_of_idle_options()
    settings = DeliveryOptions(**arguments)
    places = None if midday else [home, *(stop.location for stop in stops)]
    plan = check(
        inputs.roads.narrow_to(settings, places),
        stops,
        rounds,
        home,
        settings,
        midday=midday,
        progress=terminal.progress,
    )
    compare_vehicle_graphs(stored, plan)
    plan = with_depot_id(as_day_of_schedule(plan, stored), depot or earlier.get("depot_id"))
    return finish(inputs, plan, output, show_routes, _show_broken)


def _inherited(arguments: dict[str, Any], earlier: dict[str, Any]) -> dict[str, Any]:
    unset = {name for name in arguments if not no_effect.stated(name)}
    if {"fleet", "vehicles"} - unset:
        unset -= {"fleet", "vehicles"}
    if "soft_windows" not in unset:
        unset -= {"on_time_pct", "margin_s"}
    if any(arguments[name] for name in {"on_time_pct", "margin_s"} if no_effect.stated(name)):
        unset -= {"soft_windows"}
    own: dict[str, Any] = {"balance": False, "usual_cost": 0, "territory_cost": None}
    own |= arguments
    own["speeds"] = arguments["speeds"] and arguments["speeds"].name
    differing = [name for name in sorted(own.keys() & earlier.keys()) if earlier[name] != own[name]]
    taken = {name: earlier[name] for name in differing if name in unset or name not in arguments}
    if taken:
        log.info("From the plan's summary.json: %s.", ", ".join(taken))
    if replaced := [name for name in differing if name not in taken]:
        log.info("Not as in the plan: %s.", ", ".join(replaced))
    return taken


def _show_broken(terminal: Terminal, plan: "Plan") -> None:
    rows = plan.tables["broken"].rows
    for row in rows[:MAX_SHOWN]:
        terminal.say(f"Route {row['route']}: {row['detail']}" if row["route"] else row["detail"])
    if rows:
        log.warning("Rules broken: %d. See broken.csv.", len(rows))
    else:
        terminal.say("No rule is broken.")
