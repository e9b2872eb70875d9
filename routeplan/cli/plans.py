"""Showing and writing a plan, as every planning command does."""

import logging
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from routeplan.cli.inputs import Inputs
from routeplan.cli.terminal import ROWS_LEFT_OUT, Terminal
from routeplan.clock import format_duration, format_minute

if TYPE_CHECKING:
    from routeplan.model import Plan

log = logging.getLogger(__name__)

View = Callable[[Terminal, "Plan"], None]

MOST_ROUTES_SHOWN = 40
MOST_UNSERVED_SHOWN = 5


def show_routes(terminal: Terminal, plan: "Plan") -> None:
    rows: list[list[object]] = [
        [
            route.id,
            len(route.visits),
            f"{route.distance_m / 1000:,.1f}",
            format_duration(route.drive_s),
            format_duration(route.wait_s),
            format_duration(route.duration_s),
            format_minute(route.leave_s),
            format_minute(route.end_s),
            len(route.u_turns),
        ]
        for route in plan.routes[:MOST_ROUTES_SHOWN]
    ]
    if len(plan.routes) > len(rows):
        rows.append([f"{len(plan.routes) - len(rows):,} more"])
    if len(plan.routes) > 1:
        total = plan.summary
        wait_s = sum(route.wait_s for route in plan.routes)
        times = map(format_duration, (total["drive_s"], wait_s, total["duration_s"]))
        km = f"{total['distance_m'] / 1000:,.1f}"
        rows.append(["Total", total["served"], km, *times, "", "", total["u_turns"]])
    if rows:
        terminal.table(
            ["<Route", "Stops", "km", "Driving", "Waiting", "Work", "Leave", "End", "U-turns"], rows
        )
    if terms := plan.facts.get("objective"):
        parts = [f"{name} {n:,.2f}" for name, n in terms.items() if n >= 0.005 and name != "total"]
        unit = plan.facts["objective_unit"].replace("money", "in the fleet's money")
        terminal.say(f"Cost: {terms['total']:,.2f} {unit} ({', '.join(parts) or 'nothing'}).")


def with_depot_id(plan: "Plan", typed: str | None) -> "Plan":
    """Keep `--depot` as it was typed, so that `check` knows it even if it was a row's id."""
    return replace(plan, options={**plan.options, "depot_id": typed})


def finish(inputs: Inputs, plan: "Plan", folder: Path, *views: View) -> int:
    """Write the plan, show it, say what was left out, and return the exit status.

    It is written first, so that a closed pipe cannot lose it.
    """
    from routeplan.io.plans.folder import write_plan
    from routeplan.io.plans.summary_file import summary_of

    terminal = inputs.terminal
    write_plan(plan, folder, inputs.graph, **inputs.write_options)
    for view in views if plan.routes or "fleets" in plan.tables else ():
        view(terminal, plan)
    if late := plan.facts.get("late_stops"):
        log.warning("Late stops: %d, by %s in all.", late, format_duration(plan.facts["late_s"]))
    if plan.facts.get("interrupted"):
        log.warning("The search was interrupted. This is the best plan found so far.")
    for each in plan.unserved[:MOST_UNSERVED_SHOWN]:
        log.warning("Row %s (%s) is left out. %s", each.stop.row, each.stop.id, each.detail)
    if plan.unserved:
        log.warning("Rows left out: %d. See %s.", len(plan.unserved), folder / "unserved.csv")
    terminal.say(
        f"Wrote {folder}: {plan.summary['served']:,} served, {len(plan.unserved):,} left out. "
        f"Open {folder / 'report.html'} to see the plan."
    )
    terminal.summary(summary_of(plan))
    return ROWS_LEFT_OUT if plan.unserved or plan.facts.get("broken") else 0
