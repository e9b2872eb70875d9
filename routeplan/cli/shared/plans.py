"""Showing and writing a plan, as every planning command does."""

import logging
from collections.abc import Callable
from datetime import datetime, tzinfo
from pathlib import Path
from typing import TYPE_CHECKING

from routeplan.cli.shared.inputs import Inputs
from routeplan.cli.terminal import ROWS_LEFT_OUT, Terminal
from routeplan.clock import DAY_S, format_duration, format_minute
from routeplan.wording import counted

if TYPE_CHECKING:
    from routeplan.model import Plan, Route
    from routeplan.schedule import Schedule

log = logging.getLogger(__name__)

View = Callable[[Terminal, "Plan"], None]

MAX_ROUTES_SHOWN = 40
MAX_UNSERVED_SHOWN = 5
AT_RISK_PCT, MAX_AT_RISK_SHOWN = 90, 10


def show_routes(terminal: Terminal, plan: "Plan") -> None:
    rows: list[list[object]] = [
        [
            route.id,
            _count_stops(route),
            f"{route.distance_m / 1000:,.1f}",
            format_duration(route.drive_s),
            format_duration(route.wait_s),
            format_duration(route.duration_s),
            format_minute(route.leave_s),
            format_minute(route.end_s),
            len(route.u_turns),
        ]
        for route in plan.routes[:MAX_ROUTES_SHOWN]
    ]
    if len(plan.routes) > len(rows):
        rows.append([f"{len(plan.routes) - len(rows):,} more"])
    if len(plan.routes) > 1:
        total = plan.summary
        wait_s = sum(route.wait_s for route in plan.routes)
        times = map(format_duration, (total["drive_s"], wait_s, total["duration_s"]))
        km = f"{total['distance_m'] / 1000:,.1f}"
        stops = sum(map(_count_stops, plan.routes))
        rows.append(["Total", stops, km, *times, "", "", total["u_turns"]])
    if rows:
        terminal.table(
            ["<Route", "Stops", "km", "Driving", "Waiting", "Work", "Leave", "End", "U-turns"], rows
        )
    terminal.say(headline(plan))
    if terms := plan.facts.get("objective"):
        parts = [f"{name} {n:,.2f}" for name, n in terms.items() if n >= 0.005 and name != "total"]
        unit = plan.facts["objective_unit"].replace("money", "in the fleet's money")
        log.debug(
            "Cost: %s %s (%s).", f"{terms['total']:,.2f}", unit, ", ".join(parts) or "nothing"
        )
    _show_chances(terminal, plan)


def _count_stops(route: "Route") -> int:
    """Fetching goods from a van that is out is no stop."""
    return sum(visit.stop.event != "transfer" for visit in route.visits)


def headline(plan: "Plan") -> str:
    total = plan.summary
    sentences = [
        f"{counted(total['routes'], 'route')}: {format_duration(total['duration_s'])} of work, "
        f"{format_duration(total['drive_s'])} of driving, {total['distance_m'] / 1000:,.1f} km"
    ]
    if "money" in total:
        sentences.append(f"At the fleet's rates that costs {total['money']:,.2f}")
    if total.get("late_stops"):
        sentences.append(counted(total["late_stops"], "late stop"))
    kinds = [turn.kind for route in plan.routes for turn in route.u_turns]
    if at_ends := sum(kind in ("dead_end", "turning_place") for kind in kinds):
        sentences.append(counted(at_ends, "turn at a dead end", "turns at dead ends"))
    if len(kinds) > at_ends:
        sentences.append(counted(len(kinds) - at_ends, "other U-turn" if at_ends else "U-turn"))
    return ". ".join(sentences) + "."


def show_binding(terminal: Terminal, plan: "Plan | Schedule") -> None:
    if plan.facts.get("binding", "none") != "none":
        terminal.say(plan.facts["binding_detail"])


def show_usual(terminal: Terminal, plan: "Plan | Schedule") -> None:
    if not (usual := plan.facts.get("usual")) or not usual["repeat_visits"]:
        return
    kept, visits = usual["kept"], usual["repeat_visits"]
    price = "" if plan.options["usual_cost"] else " For more, add --usual-cost."
    if "more_drive_s" in usual:
        price = (
            f" That takes about {format_duration(usual['more_drive_s'])} more driving "
            f"({usual['more_drive_pct']:g}%) than a free plan."
        )
    terminal.say(
        f"The usual driver makes {kept:,} of {counted(visits, 'repeat visit')} "
        f"({kept / visits:.0%}).{price}"
    )


def _show_chances(terminal: Terminal, plan: "Plan") -> None:
    if more := plan.facts.get("safety_cost"):
        parts = [
            f"{round(more['duration_s'] / 60):+,} min of work",
            f"{round(more['drive_s'] / 60):+,} min of driving",
        ]
        parts += [
            f"{more[n]:+,} {word}"
            for n, word in (
                ("routes", "route" + "s" * (abs(more["routes"]) > 1)),
                ("unserved", "left out"),
            )
            if more[n]
        ]
        terminal.say(
            f"Against a plan with nothing to spare, safety costs about: {', '.join(parts)}."
        )
    if plan.facts.get("least_on_time_pct", 100) == 100:
        return
    ends = [
        (r.on_time_pct or 0, r.id, "the end of the shift", r.end_s)
        for r in plan.routes
        if r.on_time_pct is not None
    ]
    stops = [
        (v.on_time_pct or 0, r.id, v.stop.key, v.start_s)
        for r in plan.routes
        for v in r.visits
        if not v.is_done
    ]
    at_risk = sorted(
        row for row in [*stops, *ends] if row[0] < (plan.options.get("on_time_pct") or AT_RISK_PCT)
    )
    terminal.say(
        f"Expect {counted(plan.facts['expected_late_stops'], 'late stop')}. The least chance of "
        f"being on time is {plan.facts['least_on_time_pct']:g}%."
    )
    if at_risk:
        rows = (
            (route, what, format_minute(at_s), f"{chance:.0f}%")
            for chance, route, what, at_s in at_risk[:MAX_AT_RISK_SHOWN]
        )
        terminal.table(["<Route", f"<At risk: {len(at_risk):,}", "Planned", "On time"], rows)
        if not plan.options.get("on_time_pct"):
            instead = " in place of --soft-windows" if plan.options.get("soft_windows") else ""
            terminal.say(
                f"For a safer plan, give deliver or visits --on-time {AT_RISK_PCT}{instead}."
            )


def _warn_of_clock_change(plan: "Plan", zone: tzinfo | None) -> None:
    from routeplan.runtime.zones import clock_changes

    if not (zone and plan.routes and plan.options.get("date")):
        return
    midnight = datetime.fromisoformat(plan.options["date"])
    start_s = midnight.replace(tzinfo=zone).timestamp()
    for at_s, by_s in clock_changes(
        zone, start_s, start_s + max(r.end_s for r in plan.routes) + 7200
    ):
        after_s = (
            datetime.fromtimestamp(at_s, zone).replace(tzinfo=None) - midnight
        ).total_seconds()
        first_s, last_s = sorted((after_s, after_s - by_s))
        if names := [r.id for r in plan.routes if r.leave_s < last_s and r.end_s > first_s]:
            log.warning(
                "The clocks go %s at %s, while route %s is out. Its drives are timed as if they "
                "did not, so it has %s %s than it seems.", "forward" if by_s > 0 else "back",
                format_minute((after_s - by_s) % DAY_S), names[0], format_duration(abs(by_s)),
                "less" if by_s > 0 else "more",
            )  # fmt: skip


def finish(inputs: Inputs, plan: "Plan", folder: Path, *views: View) -> int:
    """Write the plan, show it, say what was left out, and return the exit status.

    It is written first, so that a closed pipe cannot lose it.
    """
    from routeplan.io.plans.folder import write_plan
    from routeplan.network.costs import release

    terminal = inputs.terminal
    _warn_of_clock_change(plan, inputs.zone)
    terminal.stop_if_warned()
    release(inputs.graph)
    write_plan(plan, folder, inputs.graph, **inputs.write_options)
    for view in views if plan.routes or "fleets" in plan.tables else ():
        view(terminal, plan)
    if late := plan.facts.get("late_stops"):
        log.warning("Late stops: %d, by %s in all.", late, format_duration(plan.facts["late_s"]))
    return conclude(terminal, plan, folder)


def conclude(terminal: Terminal, plan: "Plan | Schedule", folder: Path) -> int:
    from routeplan.io.plans.summary_file import summary_of
    from routeplan.model import OTHER_DAY

    if plan.facts.get("interrupted"):
        log.warning("The search was interrupted. This is the best plan found so far.")
    left_out = [each for each in plan.unserved if each.reason != OTHER_DAY]
    for each in left_out[:MAX_UNSERVED_SHOWN]:
        what = f"shipment {each.stop.id}" if each.stop.event else each.stop.id
        log.warning("Row %s (%s) is left out. %s", each.stop.row, what, each.detail)
    if left_out:
        log.warning("Rows left out: %d. See %s.", len(left_out), folder / "unserved.csv")
    others = len(plan.unserved) - len(left_out)
    terminal.say(
        f"Wrote {folder}: {plan.summary['served']:,} served, {len(left_out):,} left out"
        f"{f', {others:,} for other days' if others else ''}. "
        f"Open {folder / 'report.html'} to see the plan."
    )
    terminal.summary(summary_of(plan, folder))
    return ROWS_LEFT_OUT if left_out or plan.facts.get("broken") else 0
