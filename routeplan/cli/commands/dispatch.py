"""`routeplan dispatch`"""

import logging
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from routeplan.cli.flags import no_effect, options, values
from routeplan.cli.flags.command import Command
from routeplan.cli.shared.inputs import Inputs
from routeplan.cli.shared.plans import finish
from routeplan.cli.terminal import Terminal, in_terminal
from routeplan.wording import counted

if TYPE_CHECKING:
    from routeplan.model import Location, Plan, Trip


log = logging.getLogger(__name__)

MAX_DISTRICTS_SHOWN = 5


def _sizes(text: str) -> list[int]:
    parts = [part.strip() for part in text.split(",")]
    if not all(part.isdecimal() and int(part) for part in parts):
        raise ValueError("is not a number of vehicles. Write 10, or several as 10,20,40")
    return [int(part) for part in parts]


def _failures(ctx: click.Context, param: click.Parameter, texts: tuple[str, ...]) -> Any:
    def failure(text: str) -> tuple[int, float]:
        tree, _, time = text.partition("@")
        if not tree.isdecimal():
            raise ValueError("is not a tree and a time. Write it as 2@09:30")
        return int(tree), values.clock(time or "0:00")

    return tuple(values.parsed_by(failure)(ctx, param, text) for text in texts)


def _minutes(flag: str, name: str, default: float, what: str) -> options.Decorator[Any]:
    return click.option(
        flag,
        name,
        type=values.MINUTES,
        default=default,
        show_default=True,
        metavar="MIN",
        help=what,
    )


def _number(flag: str, name: str, kind: Any, default: float, what: str) -> options.Decorator[Any]:
    return click.option(
        flag, name, type=kind, default=default, show_default=True, metavar="N", help=what
    )


@click.command("dispatch", cls=Command)
@click.argument("list_file", metavar="TRIPS", type=values.FILE)
@options.graph
@click.option(
    "--vehicles",
    callback=values.parsed_by(_sizes),
    metavar="N[,N...]",
    help="The size of the fleet, or several sizes to compare.",
)
@click.option(
    "--fleet",
    type=values.FILE,
    metavar="FILE",
    help="A list of buses, with their seats, wheelchair places, depots, shifts and breaks.",
)
@options.plan_folder
@click.option(
    "--method",
    type=click.Choice(["insertion", "vrtpr"]),
    default="insertion",
    show_default=True,
    help="insertion gives each ride to the bus that it suits best. vrtpr is a published "
    "method, for study.",
)
@_number("--seats", "seats", click.IntRange(1, 10**6), 8, "Seats in each vehicle.")
@click.option(
    "--wheelchairs",
    type=click.IntRange(0, 10**6),
    metavar="N",
    help="Wheelchair places in each vehicle.",
)
@_minutes(
    "--max-wait",
    "max_wait_s",
    15,
    "The longest wait for a pick-up, from the request or its earliest time.",
)
@_number(
    "--ride-factor",
    "ride_factor",
    values.Number(1, 1000),
    1.5,
    "A ride may take this many times the direct drive, plus the margin below.",
)
@_minutes(
    "--ride-margin",
    "ride_margin_s",
    5,
    "Minutes that a ride may take on top of what --ride-factor allows.",
)
@_minutes("--service", "service_s", 0, "Boarding time, at each pick-up and drop-off.")
@_minutes(
    "--wheelchair-service",
    "wheelchair_service_s",
    3,
    "Extra boarding time for each wheelchair, on top of --service.",
)
@click.option(
    "--first-come",
    is_flag=True,
    help="Take every ride that fits. By default, a busy fleet may refuse a costly ride to "
    "serve more riders.",
)
@click.option(
    "--no-limits",
    is_flag=True,
    help="Put no limit on waits, rides or seats. The seats in a --fleet file still hold.",
)
@click.option(
    "--no-reassign",
    "reassign",
    is_flag=True,
    flag_value=False,
    default=True,
    help="Never move a waiting rider to another vehicle.",
)
@options.depot
@click.option(
    "--starts", type=values.FILE, metavar="FILE", help="A list of places where vehicles start."
)
@click.option(
    "--areas", type=values.FILE, metavar="FILE", help="Demand areas: lat, lon and radius_m."
)
@click.option(
    "--history", type=values.FILE, metavar="FILE", help="Past requests, which say where buses wait."
)
@click.option(
    "--serve-share",
    "serve_pct",
    type=values.Number(1, 100),
    metavar="PERCENT",
    help="From --history, find how many buses each hour needs to serve this share.",
)
@_number(
    "--trees", "trees", click.IntRange(1, 1000), 1, "vrtpr: trees that divide the fleet by area."
)
@_number(
    "--interval",
    "interval_s",
    values.Number(1, 3600),
    30,
    "vrtpr: seconds between position reports.",
)
@_number(
    "--rho", "rho", values.Number(0, 1), 0.8, "vrtpr: the ratio at which areas count as close."
)
@click.option(
    "--fail-tree",
    "failures",
    multiple=True,
    callback=_failures,
    metavar="TREE@TIME",
    help="vrtpr: simulate that this tree fails at this time, as 2@09:30.",
)
@options.travel
@options.speeds
@options.scheduler
@options.seed
@options.time_zone
@options.lists
@in_terminal
def command(
    terminal: Terminal, output: Path, vehicles: list[int] | None, no_limits: bool, **arguments: Any
) -> int:
    """Plan booked rides and replay timed requests with on-demand buses.

    \b
    Example:
      routeplan dispatch rides.csv --graph town.graph --vehicles 5,10,20 --max-wait 10 -o plan
    """
    from routeplan.io.lists.fleet import BUSES
    from routeplan.io.lists.trips import TRIPS
    from routeplan.io.plans.folder import check_folder
    from routeplan.planners.dispatch.options import DispatchOptions
    from routeplan.planners.dispatch.plan import MAX_REQUESTS, dispatch

    if not (vehicles or arguments["fleet"]):
        raise click.UsageError("Missing option '--vehicles'. Give it, or a --fleet.")
    inputs = Inputs(arguments, terminal)
    check_folder(output, inputs.files)
    graph, trips = inputs.graph, inputs.trips(TRIPS, MAX_REQUESTS)
    fleet = arguments["fleet"] = inputs.fleet(arguments["fleet"], None, BUSES)
    if fleet and max(vehicles or [0]) > len(fleet):
        raise click.UsageError(f"--vehicles is more than the {len(fleet):,} that --fleet has.")
    sizes, idle = vehicles or [len(fleet)], list(no_effect.in_dispatch(arguments, no_limits))
    if not any(trip.wheelchairs for trip in trips):
        idle += [(name, "no ride has one") for name in ("wheelchairs", "wheelchair_service_s")]
    if arguments["method"] == "vrtpr":
        idle.append(("reassign", "--method vrtpr never moves a rider"))
        idle.append(("first_come", "--method vrtpr takes every ride that fits"))
    history = inputs.history(path) if (path := arguments["history"]) else []
    if path and path.samefile(inputs.list_file):
        log.warning("--history is the list that is replayed, so the result is too good to be true.")
    arguments |= _homes(inputs, arguments, history)
    no_effect.warn(idle)
    no_effect.warn(no_effect.without_a_clock(arguments, [graph]))
    inputs.settle_date(arguments)
    inputs.warn_of_idle_options()
    if no_limits:
        arguments |= dict.fromkeys(("seats", "max_wait_s", "ride_factor"))
    settings = DispatchOptions(vehicles=min(sizes), **arguments)
    plan = dispatch(
        graph, trips, settings, other_fleets=sizes, history=history, progress=terminal.progress
    )
    return finish(inputs, plan, output, _show_fleets, _show_refusals, _show_needs)


def _homes(inputs: Inputs, arguments: dict[str, Any], past: list["Trip"]) -> dict[str, Any]:
    """The `starts` and the `areas`, from the options that name them."""
    from routeplan.errors import InputError
    from routeplan.io.lists.areas import read_areas
    from routeplan.planners.dispatch.homes import fit_areas

    depot, starts, areas, history = (
        arguments.pop(k) for k in ("depot", "starts", "areas", "history")
    )
    if (depot and starts) or (areas and history):
        raise click.UsageError("Give --depot or --starts, and --areas or --history; not both.")
    places: list[Location] = [inputs.find_depot(depot, [])[0]] if depot else []
    for stop in (
        inputs.places(starts, "--starts gives only where vehicles start.") if starts else ()
    ):
        if stop.location is None:
            raise InputError(f"{starts} row {stop.row}: has no location that can be found.")
        places.append(stop.location)
    circles = read_areas(areas, inputs.graph) if areas else ()
    if history and (arguments["method"] == "vrtpr" or arguments["trees"] > 1):
        west, south, east, north = inputs.graph.bounds
        pickups = filter(None, (trip.origin.location for trip in past))
        on_map = [at for at in pickups if west <= at.lon <= east and south <= at.lat <= north]
        circles = fit_areas(on_map, arguments["trees"], arguments["seed"])
    return {"starts": tuple(places), "areas": circles}


def _show_fleets(terminal: Terminal, plan: "Plan") -> None:
    fleets = plan.tables["fleets"].rows
    rows = [
        [
            f"{row['vehicles']:,}",
            # Rounded down, so that 100% means all.
            f"{1000 * row['served'] // max(row['requests'], 1) / 10:.1f}%",
            *(
                f"{row[f'{k}_mean_s'] / 60:.1f} / {row[f'{k}_p95_s'] / 60:.1f}"
                for k in ("wait", "ride")
            ),
            *(f"{row[k] / 1000:,.1f}" for k in ("distance_m", "empty_m")),
            f"{row['occupancy']:.2f}",
            f"{row['ms_per_request']:.2f}",
        ]
        for row in fleets
    ]
    terminal.table(
        ["Vehicles", "Served", "Wait", "Ride", "km", "Empty km", "Aboard", "ms each"], rows
    )
    terminal.say(
        f"Of {counted(fleets[0]['requests'], 'request')} on the map. Waits and rides are "
        "minutes: the mean / the 95th percentile."
    )
    if len(fleets) > 1:
        terminal.say(f"The plan written is that of {counted(plan.facts['vehicles'], 'vehicle')}.")


def _show_refusals(terminal: Terminal, plan: "Plan") -> None:
    every = plan.tables["refusals"].rows
    if not any(row["refused"] for row in every):
        return
    districts = (row for row in every if row["by"] == "district" and row["refused"])
    worst = sorted(districts, key=lambda row: -row["refused"])[:MAX_DISTRICTS_SHOWN]
    lengths = [row for row in every if row["by"] == "length"]
    rows = [
        [row["group"], f"{row['requests']:,}", f"{row['refused']:,}", f"{row['served_pct']:.1f}%"]
        for row in (*lengths, *worst)
    ]
    terminal.table(["<Length, or district", "Requests", "Refused", "Served"], rows)
    if chosen := sum(row["saturated"] for row in lengths):
        terminal.say(
            f"While the buses were full, {counted(chosen, 'costly ride was', 'costly rides were')} "
            "refused so that more people could ride. --first-come switches that off."
        )


def _show_needs(terminal: Terminal, plan: "Plan") -> None:
    if needed := plan.tables.get("buses_needed"):
        rows = [
            [
                r["hour"],
                f"{r['requests']:,g}",
                r["vehicles"] or "no number",
                f"{r['served_pct']:g}%",
            ]
            for r in needed.rows
        ]
        terminal.table(["<From", "Past requests", "Buses needed", "Served"], rows)
