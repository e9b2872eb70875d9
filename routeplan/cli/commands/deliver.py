"""`routeplan deliver`"""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from routeplan.cli.flags.command import Command
from routeplan.cli.flags.delivery_options import delivery_options, refuse_misuse
from routeplan.cli.shared.days import finish_days
from routeplan.cli.shared.inputs import Inputs
from routeplan.cli.shared.midday import show_changes
from routeplan.cli.shared.plans import (
    finish,
    show_binding,
    show_routes,
    show_usual,
)
from routeplan.cli.terminal import Terminal, in_terminal
from routeplan.clock import format_duration
from routeplan.wording import counted

if TYPE_CHECKING:
    from routeplan.model import Plan


LONG_WAIT_S = 1800


@click.command("deliver", cls=Command)
@delivery_options("The folder to write the plan in.")
@in_terminal
def command(terminal: Terminal, output: Path, **arguments: Any) -> int:
    """Plan delivery rounds from a depot.

    By default, vans turn round only at dead ends and turning places.

    \b
    Example:
      routeplan deliver stops.csv --graph town.graph --depot 60.1702,24.9414 \\
          --vehicles 4 --capacity 15 --shift 08:00-17:00 -o plan
    """
    refuse_misuse(arguments)
    from routeplan.cli.shared.delivery import as_written, scenario_of
    from routeplan.io.plans.folder import check_folder
    from routeplan.model import Midday, Plan
    from routeplan.planners.comparison.scenario import planned

    inputs = Inputs(arguments, terminal, in_part=True)
    check_folder(output, inputs.files)
    job = scenario_of(inputs, arguments)
    plan, now = as_written(job, planned(job.scenario, terminal.progress)), job.scenario.now
    if not isinstance(plan, Plan):
        return finish_days(inputs, plan, output)
    last_view = partial(show_changes, now) if isinstance(now, Midday) else _show_saving
    views = show_routes, show_binding, _show_long_rides, show_usual, last_view
    return finish(inputs, plan, output, *views)


def _show_long_rides(terminal: Terminal, plan: "Plan") -> None:
    """Parcels may sit in a parked van, and nothing in a list says that a load is a person."""
    parked = []
    for route in plan.routes:
        waited_s, boarded = 0.0, {}
        for visit in route.visits:
            waited_s += visit.wait_s
            if visit.stop.event == "pickup" and visit.stop.max_ride_s is None:
                boarded[visit.stop.id] = waited_s
            elif visit.stop.event and visit.stop.id in boarded:
                parked.append((waited_s - boarded[visit.stop.id], visit.stop.id))
    if parked := [each for each in parked if each[0] > LONG_WAIT_S]:
        longest_s, name = max(parked)
        terminal.say(
            f"{counted(len(parked), 'shipment stays', 'shipments stay')} aboard while the vehicle "
            f"waits: {name} for {format_duration(longest_s)}. For people, or goods that spoil, "
            "add a column max_ride_min."
        )


def _show_saving(terminal: Terminal, plan: "Plan") -> None:
    if not (before := plan.facts.get("start")):
        return
    if not before["served"]:
        terminal.say("No stop of the earlier plan is on today's list.")
        return
    after = plan.summary
    changes = [
        _change(after[name] - before[name], shown, of)
        for name, shown, of in (
            ("duration_s", format_duration, " work"),
            ("drive_s", format_duration, " driving"),
            ("distance_m", lambda metres: f"{metres / 1000:,.1f} km", ""),
        )
    ]
    measure = (
        "money"
        if "money" in after
        else "drive_s"
        if plan.options["minimize"] == "time"
        else "distance_m"
    )
    more = after[measure] - before[measure]
    if measure == "money":
        changes.append(_change(more, "{:,.2f}".format, " to pay"))
    changed = ", ".join(filter(None, changes)) or "the same work, driving and distance"
    is_better = after["objective"]["total"] <= before["objective"]["total"]
    verdict = ""
    if before[measure] and round(share := more / before[measure], 3) and (more > 0 or is_better):
        what = {"money": "money", "drive_s": "driving", "distance_m": "distance"}[measure]
        verdict = f" {'Dearer by' if more > 0 else 'Saving:'} {abs(share):.1%} in {what}."
    unlike = " That includes the change in stops." * (before["served"] != after["served"])
    terminal.say(
        f"The earlier plan had {counted(before['served'], 'stop')} on "
        f"{counted(before['routes'], 'route')}, and drove {format_duration(before['drive_s'])}. "
        f"This one has {after['served']:,} on {after['routes']:,}, with {changed}."
        f"{verdict}{unlike} Both are timed and priced by today's list and options."
    )


def _change(more: float, shown: Callable[[float], str], of: str) -> str:
    """Empty if it is too small to show."""
    amount = shown(abs(more))
    return "" if amount == shown(0) else f"{amount} {'more' if more > 0 else 'less'}{of}"
