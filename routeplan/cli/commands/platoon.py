"""`routeplan platoon`"""

import logging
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

log = logging.getLogger(__name__)

LONG_WAIT_S = 6 * 3600


@click.command("platoon", cls=Command)
@click.argument("list_file", metavar="TRIPS", type=values.FILE)
@options.graph
@options.plan_folder
@click.option(
    "--method",
    type=click.Choice(_METHODS),
    default="auto",
    show_default=True,
    help="All but auto are the published methods.",
)
@click.option(
    "--eta",
    type=values.Number(0, 1),
    default=0.9,
    show_default=True,
    metavar="SHARE",
    help="What a follower pays of a leader's cost.",
)
@click.option(
    "--region",
    type=click.Choice(["hull", "geodesic"]),
    default="hull",
    show_default=True,
    help="Where region-ap may meet, and ht-ap may put its hub.",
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
    "--max-size", type=click.IntRange(1, 10**6), metavar="N", help="Trucks in one platoon."
)
@click.option("--improve", is_flag=True, help="Carry a published method's answer on with auto.")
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
    from routeplan.network.timed.rules import has_timed_rules
    from routeplan.planners.platoon.options import PlatoonOptions
    from routeplan.planners.platoon.plan import MAX_TRUCKS, platoon

    inputs = Inputs(arguments, terminal)
    check_folder(output, inputs.files)
    why = "If a truck may leave from that time on, add --column earliest=NAME."
    kept = TRIPS.without("time", warning=why).without("passengers", "wheelchair")
    graph, trips = inputs.graph, inputs.trips(kept, MAX_TRUCKS)
    no_effect.warn(no_effect.in_platoon(arguments))
    if not (arguments["speeds"] or has_timed_rules(graph)):
        no_effect.warn([("date", "there are no --speeds, and the map has no timed rules")])
    inputs.settle_date(arguments)
    inputs.warn_of_idle_options()
    plan = platoon(graph, trips, PlatoonOptions(**arguments), progress=terminal.progress)
    return finish(inputs, plan, output, _show_trucks, _show_costs)


def _km(metres: float | None) -> str:
    return "" if metres is None else f"{metres / 1000:,.2f}"


def _saved(percent: float) -> str:
    return f"{abs(percent):.2f}% {'saved' if percent >= 0 else 'more'}"


def _change(percent: float, digits: int) -> str:
    """In a column of savings."""
    return f"{abs(percent):.{digits}f}%" + " more" * (round(percent, digits) < 0)


def _show_trucks(terminal: Terminal, plan: "Plan") -> None:
    trucks = plan.tables["trucks"].rows
    rows = [
        [
            row["id"],
            *(_km(row[name]) for name in ("solo_m", "detour_m", "together_m")),
            format_duration(row["wait_s"]),
            _change(row["saving_pct"], 1),
        ]
        for row in trucks[:MAX_ROUTES_SHOWN]
    ]
    if len(trucks) > len(rows):
        rows.append([f"{len(trucks) - len(rows):,} more"])
    terminal.table(["<Truck", "Alone km", "Detour km", "Together km", "Waits", "Saving"], rows)
    if (last := max(trucks, key=lambda row: row["wait_s"]))["wait_s"] > LONG_WAIT_S:
        log.warning(
            "Truck %s waits %s for others. To limit that, give each truck a `latest`.",
            last["id"], format_duration(last["wait_s"]),
        )  # fmt: skip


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
    least_km, gap_pct = _km(facts["lower_bound"]), facts["gap_pct"]
    gap = f"Within the limits, no timetable costs less than {least_km} km: a gap of {gap_pct:.2f}%."
    terminal.say("This is optimal by equation 1." if facts["optimal"] else gap)
