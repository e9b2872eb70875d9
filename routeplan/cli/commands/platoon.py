"""`routeplan platoon`"""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from routeplan.cli.flags import no_effect, options, values
from routeplan.cli.flags.command import Command
from routeplan.cli.shared.inputs import Inputs
from routeplan.cli.shared.plans import MAX_ROUTES_SHOWN, finish
from routeplan.cli.terminal import Terminal, in_terminal
from routeplan.clock import format_duration

if TYPE_CHECKING:
    from routeplan.model import Plan

_METHODS = [
    "auto",
    "shortest",
    "ap",
    "region-ap",
    "hub-ap",
    "ht-ap",
    "dual-ap",
    "ht-ap-ocg",
    "exact",
]


def _groups(text: str) -> int | str:
    if text != "auto" and not (text.isdecimal() and 0 < int(text) <= 10**6):
        raise ValueError("is not a number of groups. Write 4, or auto")
    return text if text == "auto" else int(text)


@click.command("platoon", cls=Command)
@click.argument("list_file", metavar="TRIPS", type=values.FILE)
@options.graph
@options.plan_folder
@click.option(
    "--method",
    type=click.Choice(_METHODS),
    default="auto",
    show_default=True,
    help="Use auto for a plan that you will drive. With shortest, each truck takes its "
    "shortest route. exact finds the best routes for a few trips. The rest are "
    "published methods, for study.",
)
@click.option(
    "--eta",
    type=values.Number(0, 1),
    default=0.9,
    show_default=True,
    metavar="SHARE",
    help="The fuel that a following truck burns, as a share of the leader's: 0.9 saves 10%.",
)
@click.option(
    "--region",
    type=click.Choice(["hull", "geodesic"]),
    default="hull",
    show_default=True,
    help="Where region-ap may meet, and ht-ap may put its hub.",
)
@click.option(
    "--groups",
    default="2",
    show_default=True,
    callback=values.parsed_by(_groups),
    metavar="N|auto",
    help="ht-ap-ocg: groups of trips, each with a hub. With auto, no truck loses.",
)
@click.option(
    "--driving-rules",
    type=click.Choice(["eu", "us", "jp"], case_sensitive=False),
    help="Keep each driver's breaks and daily limits.",
)
@click.option(
    "--rest-places",
    type=values.FILE,
    metavar="FILE",
    help="A list of places where trucks can stand, beside the map's own.",
)
@click.option("--stand-anywhere", is_flag=True, help="Let trucks wait and rest at any junction.")
@click.option(
    "--fuel",
    "fuel_l_per_100km",
    type=values.Number(1, 1000),
    default=30,
    show_default=True,
    metavar="L_PER_100KM",
    help="What a truck burns alone.",
)
@click.option(
    "--fuel-price",
    type=values.Number(0.001, 10**6),
    default=1.5,
    show_default=True,
    metavar="X",
    help="The price of a litre of fuel.",
)
@click.option(
    "--hour-cost",
    type=values.Number(0, 10**8),
    metavar="X",
    help="The cost of an hour of a truck and its driver, in the money of --fuel-price. "
    "Trucks then wait only where it pays.",
)
@click.option(
    "--max-wait",
    "max_wait_s",
    type=values.MINUTES,
    metavar="MIN",
    help="The most that a truck waits in all, counted from its earliest time.",
)
@click.option(
    "--max-detour",
    "max_detour_pct",
    type=values.Number(0, 10_000),
    metavar="PERCENT",
    help="The most that a truck drives over its shortest distance.",
)
@click.option(
    "--max-size", type=click.IntRange(1, 10**6), metavar="N", help="The most trucks in one platoon."
)
@click.option(
    "--improve",
    is_flag=True,
    help="Take the plan of another --method, and improve it with the search that auto uses.",
)
@click.option("--compare", is_flag=True, help="Also run every other method that fits, for a table.")
@options.roads
@options.speeds
@options.search
@options.time_zone
@options.lists
@in_terminal
def command(terminal: Terminal, output: Path, **arguments: Any) -> int:
    """Route trucks so that they save fuel by driving together, with a timetable.

    \b
    Example:
      routeplan platoon trips.csv --graph highways.graph --max-size 4 -o plan
    """
    from routeplan.io.lists.trips import TRIPS
    from routeplan.io.plans.folder import check_folder
    from routeplan.planners.platoon.options import PlatoonOptions
    from routeplan.planners.platoon.plan import MAX_TRUCKS, platoon

    inputs = Inputs(arguments, terminal)
    check_folder(output, inputs.files)
    why = "If a truck may leave from that time on, add --column earliest=NAME."
    kept = TRIPS.without("time", warning=why).without("passengers", "wheelchair")
    graph, trips = inputs.graph, inputs.trips(kept, MAX_TRUCKS)
    no_effect.warn(no_effect.in_platoon(arguments))
    why = "--rest-places gives only where trucks can stand."
    places = inputs.places(path, why) if (path := arguments.pop("rest_places")) else []
    no_effect.warn(no_effect.without_a_clock(arguments, [graph]))
    inputs.settle_date(arguments)
    inputs.warn_of_idle_options()
    settings = PlatoonOptions(**arguments)
    plan = platoon(graph, trips, settings, rest_places=places, progress=terminal.progress)
    return finish(inputs, plan, output, _show_trucks, _show_costs, _show_savings)


def _km(metres: float | None) -> str:
    return "" if metres is None else f"{metres / 1000:,.2f}"


def _saved(percent: float) -> str:
    return f"{abs(percent):.2f}% {'saved' if percent >= 0 else 'more'}"


def _change(percent: float, digits: int) -> str:
    """In a column of savings."""
    return f"{abs(percent):.{digits}f}%" + " more" * (round(percent, digits) < 0)


def _show_trucks(terminal: Terminal, plan: "Plan") -> None:
    trucks = plan.tables["trucks"].rows
    times = {"Waits": "wait_s"} | ({"Rests": "rest_s"} if plan.options["driving_rules"] else {})
    rows = [
        [
            row["id"],
            *(_km(row[name]) for name in ("solo_m", "detour_m", "together_m")),
            *(format_duration(row[name]) for name in times.values()),
            _change(row["saving_pct"], 1),
            f"{row['saved_l']:,.1f}",
        ]
        for row in trucks[:MAX_ROUTES_SHOWN]
    ]
    if len(trucks) > len(rows):
        rows.append([f"{len(trucks) - len(rows):,} more"])
    header = ["<Truck", "Alone km", "Detour km", "Together km", *times, "Saving", "Litres"]
    terminal.table(header, rows)


def _show_savings(terminal: Terminal, plan: "Plan") -> None:
    given, facts = plan.options, plan.facts
    hours = f", less {given['hour_cost']:,g} for each hour lost" if given["hour_cost"] else ""
    terminal.say(
        f"At {given['fuel_l_per_100km']:g} litres per 100 km, the timetable saves "
        f"{facts['saved_l']:,.1f} litres and {facts['saved_co2_kg']:,.1f} kg of CO2. At "
        f"{given['fuel_price']:,g} a litre{hours}, that is worth {facts['saved_money']:,.2f}."
    )


def _show_costs(terminal: Terminal, plan: "Plan") -> None:
    if comparison := plan.tables.get("comparison"):
        rows = [
            [r["method"], _km(r["cost"]), "" if r["cost"] is None else _change(r["saving_pct"], 2),
             _km(r["timetabled_cost"]), r["seconds"] or "", r["note"]]
            for r in comparison.rows
        ]  # fmt: skip
        terminal.table(["<Method", "Cost km", "Saving", "Timetabled km", "Seconds", "<Note"], rows)
        terminal.say(
            "Only auto's cost allows for times and --max-size. Compare the timetabled ones."
        )
    facts = plan.facts
    terminal.say(
        f"Cost {_km(facts['cost'])} km, against {_km(facts['solo_cost'])} km alone: "
        f"{_saved(facts['saving_pct'])}. Stretches together: {facts['platoons']:,}."
    )
    if "published_cost" in facts:
        terminal.say(f"Before it was improved, it cost {_km(facts['published_cost'])} km.")
    if abs(facts["timetabled_cost"] - facts["cost"]) > 0.02:
        terminal.say(
            f"That is equation 1, which ignores time and --max-size. The timetable achieves "
            f"{_km(facts['timetabled_cost'])} km: {_saved(facts['timetabled_saving_pct'])}."
        )
    least_km = _km(facts["lower_bound"])
    gap_pct = max(100 * (1 - facts["lower_bound"] / max(facts["timetabled_cost"], 0.01)), 0)
    gap = f"Within the limits, no timetable costs less than {least_km} km: a gap of {gap_pct:.2f}%."
    terminal.say("This is optimal by equation 1." if facts["optimal"] else gap)
