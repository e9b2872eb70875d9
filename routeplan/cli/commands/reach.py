"""`routeplan reach`"""

import logging
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from routeplan.cli.flags import no_effect, options, values
from routeplan.cli.flags.command import Command
from routeplan.cli.shared.inputs import Inputs
from routeplan.cli.shared.plans import MAX_ROUTES_SHOWN, MAX_UNSERVED_SHOWN
from routeplan.cli.shared.times import on_plan_clock
from routeplan.cli.terminal import ROWS_LEFT_OUT, Terminal, in_terminal
from routeplan.wording import counted

if TYPE_CHECKING:
    from routeplan.analysis import Reach

log = logging.getLogger(__name__)


@click.command("reach", cls=Command)
@click.argument("list_file", metavar="PLACES", type=values.FILE)
@options.graph
@options.output("DIR", "The folder to write the areas in.")
@click.option(
    "--minutes",
    callback=values.parsed_by(values.numbers, ()),
    metavar="5,10,15",
    help="The limits, in minutes of travel.",
)
@click.option(
    "--km",
    callback=values.parsed_by(values.numbers, ()),
    metavar="1,2.5",
    help="The limits in kilometres by road, in place of --minutes.",
)
@click.option("--inward", is_flag=True, help="Travel to each place, and not from it.")
@click.option(
    "--stops",
    "stops_file",
    type=values.FILE,
    metavar="LIST",
    help="Orders or homes: give each its nearest place, and count those in each area.",
)
@click.option("--no-streets", is_flag=True, help="Write only the areas, which are far smaller.")
@options.speeds
@click.option(
    "--at",
    "at_s",
    default="12:00",
    show_default=True,
    callback=values.parsed_by(values.moment),
    metavar="TIME",
    help="When vehicles leave the places; or with --inward, when they arrive.",
)
@options.zone
@click.option(
    "--minimize",
    type=click.Choice(["time", "distance"]),
    help="Which path counts: by default the quickest for --minutes, and the shortest for --km.",
)
@options.roads
@options.formats
@options.language
@options.lists
@in_terminal
def command(terminal: Terminal, output: Path, no_streets: bool, **arguments: Any) -> int:
    """Find the streets and the areas within some minutes or kilometres of each place.

    \b
    Example:
      routeplan reach depots.csv --graph town.graph --minutes 5,10,15 --stops orders.csv -o reach
    """
    if bool(arguments["minutes"]) == bool(arguments["km"]):
        raise click.UsageError(
            "Give the limits as --minutes or as --km, such as --minutes 5,10,15."
        )
    from routeplan.io.analysis.reach_folder import REACH_FILES, write_reach
    from routeplan.io.lists.tables.vocabulary import RULE_NAMES, STOPS
    from routeplan.io.plans.folder import check_folder
    from routeplan.model import MAX_STOPS, OTHER_DAY
    from routeplan.planners.reach.options import MAX_PLACES, ReachOptions
    from routeplan.planners.reach.plan import reach

    inputs, at = Inputs(arguments, terminal, further="stops"), arguments["at_s"]
    check_folder(output, inputs.files, REACH_FILES)
    no_effect.warn([] if at.zone_s is not None else [("time_zone", "--at names no zone")])
    arguments["at_s"], arguments["date"] = on_plan_clock("--at", at, inputs.list_options)
    stops_file, stops = arguments.pop("stops_file"), None
    settings = ReachOptions(**arguments, streets=not no_streets)
    if stops_file:
        inputs.pass_sheet_on()
    places = inputs.stops(STOPS.without(*RULE_NAMES), MAX_PLACES)[1]
    if stops_file:
        read = "demand", "cancelled", *(["date"] if arguments["date"] else [])
        unread = (name for name in RULE_NAMES if name not in read)
        stops = inputs.further_stops(stops_file, STOPS.without(*unread, "score"), MAX_STOPS)
    inputs.warn_of_idle_options()
    idle = no_effect.without_a_clock(arguments, [inputs.graph])
    no_effect.warn(each for each in idle if each[0] != "date" or not inputs.has_picked_a_day)
    if not (arguments["speeds"] or arguments["km"]):
        log.info("These times are for empty roads. For those by the clock, add --speeds city.")
    found = reach(inputs.graph, places, settings, stops=stops, progress=terminal.progress)
    terminal.stop_if_warned()
    write_reach(found, output, inputs.graph, **inputs.write_options)

    _show_areas(terminal, found)
    for what, own in (("Place", found.unplaced), ("Stop", found.unserved)):
        for each in [u for u in own if u.reason != OTHER_DAY][:MAX_UNSERVED_SHOWN]:
            log.warning(
                "%s %s (row %s) is left out. %s", what, each.stop.id, each.stop.row, each.detail
            )
    if left_out := sum(each.reason != OTHER_DAY for each in (*found.unplaced, *found.unserved)):
        log.warning("Rows left out: %d. See %s.", left_out, output / "unserved.csv")
    terminal.say(
        f"Wrote {output}: {counted(len(found.areas), 'area')} of "
        f"{counted(len(found.places), 'place')}. Open {output / 'report.html'} to see the map."
    )
    terminal.summary(found.summary)
    return ROWS_LEFT_OUT if left_out else 0


def _show_areas(terminal: Terminal, found: "Reach") -> None:
    header, rows = found.tables["areas"]
    titles = {"id": "<Place", "minutes": "Minutes", "km": "km", "area_km2": "Area, km²"}
    titles |= {"street_km": "Streets, km", "orders": "Orders"}
    titles |= {n: n.replace("_", " ").capitalize() for n in header if n.startswith("demand")}
    titles = {
        k: v for k, v in (titles | {"nearest_orders": "Nearest to it"}).items() if k in header
    }
    cells = [
        [row["id"], *(f"{row[n]:,.10g}" for n in list(titles)[1:])]
        for row in rows[:MAX_ROUTES_SHOWN]
    ]
    more = [[f"{len(rows) - len(cells):,} more"]] if rows[len(cells) :] else []
    terminal.table(list(titles.values()), cells + more)
