"""`routeplan route`"""

import logging
from pathlib import Path
from typing import Any

import click

from routeplan.cli.flags import no_effect, options, values
from routeplan.cli.flags.command import Command
from routeplan.cli.shared.inputs import Inputs
from routeplan.cli.shared.plans import MAX_UNSERVED_SHOWN
from routeplan.cli.terminal import ROWS_LEFT_OUT, Terminal, in_terminal
from routeplan.clock import format_duration

log = logging.getLogger(__name__)


@click.command("route", cls=Command)
@click.argument("list_file", metavar="TRIPS", type=values.FILE)
@options.graph
@options.output("FILE", "FILE.csv or .xlsx; or .geojson or .gpkg, with each trip's line.")
@options.out_crs
@options.speeds
@options.time_zone
@options.travel
@options.lists
@in_terminal
def command(terminal: Terminal, output: Path, **arguments: Any) -> int:
    """Give each trip of a list its fastest legal path, with the distance and the time.

    \b
    Example:
      routeplan route trips.csv --graph town.graph --speeds city -o times.csv
    """
    from routeplan.io.files.inputs import refuse_to_overwrite
    from routeplan.io.files.one_table import has_shapes
    from routeplan.io.lists.departures import DEPARTURES, departures_of
    from routeplan.io.lists.fields.instants import InstantReader
    from routeplan.io.lists.trips import DATES
    from routeplan.io.plans.routed_file import write_routed
    from routeplan.model import Routed, Unserved
    from routeplan.network.timed.rules import has_timed_rules
    from routeplan.planners.routing.route import MAX_TRIPS, route
    from routeplan.planners.shared.options import TravelOptions

    inputs, lines = Inputs(arguments, terminal, in_part=True), has_shapes(output)
    refuse_to_overwrite([output], inputs.files)
    is_timed = arguments["speeds"] or has_timed_rules(inputs.graph)
    kept = DEPARTURES if is_timed else DEPARTURES.without("time", *(each.name for each in DATES))
    table = inputs.open(inputs.list_file, kept, MAX_TRIPS)
    clock = InstantReader.of(table.options, table.centre)
    trips, arguments["date"] = departures_of(table, inputs.graph, clock)
    trips = inputs.locate_trips(trips)
    inputs.warn_of_idle_options()
    if not arguments["speeds"]:
        log.info("These times are for empty roads. For those by the clock, add --speeds city.")
    if not is_timed:
        no_effect.warn((name, "there are no --speeds") for name in ("date", "time_zone", "utc"))
    if not clock.has_used_day and all(trip.time_s is not None for trip in trips):
        no_effect.warn([("date", "every time of the list has its own date")] if is_timed else [])
    settings = TravelOptions(**arguments)
    ends = [end for trip in trips for end in (trip.origin, trip.destination)]
    places = None if any(end.node for end in ends) else [end.location for end in ends]
    graph = inputs.roads.narrow_to(settings, places)
    answers = route(graph, trips, settings, lines=lines, progress=terminal.progress)
    terminal.stop_if_warned()
    write_routed(answers, output, bool(arguments["speeds"]), crs=inputs.write_options["crs"])

    left_out = [each for each in answers if isinstance(each, Unserved)]
    for each in left_out[:MAX_UNSERVED_SHOWN]:
        log.warning("Row %s (%s) has no route. %s", each.stop.row, each.stop.id, each.detail)
    routed = [each for each in answers if isinstance(each, Routed)]
    totals = {
        name: round(sum(getattr(r, name) for r in routed), 1) for name in ("distance_m", "time_s")
    }
    terminal.say(
        f"Wrote {output}: {len(routed):,} routed, and {len(left_out):,} with no route. In all, "
        f"{totals['distance_m'] / 1000:,.1f} km and {format_duration(totals['time_s'])}."
    )
    terminal.summary(
        {"command": "route", "routed": len(routed), "unserved": len(left_out), **totals}
    )
    return ROWS_LEFT_OUT if left_out else 0
