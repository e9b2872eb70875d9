"""`routeplan visits`"""

import re
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from routeplan.cli.flags import options, values
from routeplan.cli.flags.command import Command
from routeplan.cli.flags.day_options import days_and_people, refuse_misuse_of_days
from routeplan.cli.shared.days import earlier_schedule, finish_days, show_drivers
from routeplan.cli.shared.inputs import Inputs
from routeplan.cli.shared.plans import (
    finish,
    show_routes,
    show_usual,
)
from routeplan.cli.terminal import Terminal, in_terminal
from routeplan.clock import format_duration
from routeplan.planners.vrp.objective import VISITS_WAIT_COST
from routeplan.wording import counted

if TYPE_CHECKING:
    from routeplan.model import Plan

MAX_UNBEATEN_SHOWN = 30


def _k_range(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"\s*(\d{1,9})\s*(?:(?:[-:–]|\.\.)\s*(\d{1,9})\s*)?", text)
    if not match or not 1 <= int(match[1]) <= int(match[2] or match[1]):
        raise ValueError("is not a range of routes. Write the least and the most, as 2:12")
    return int(match[1]), int(match[2] or match[1])


def _weights(text: str) -> tuple[float, ...]:
    parts = re.split(r"\s*[,:;\s]\s*", text.strip())
    numbers = [float(part) for part in parts if re.fullmatch(r"\d{1,6}\.?\d*|\.\d+", part)]
    if len(numbers) != 3 or len(parts) != 3 or not any(numbers):
        raise ValueError("must be three numbers, none negative and not all 0, as 0.6,0.3,0.1")
    return tuple(numbers)


def _limit(name: str, most: float, what: str) -> options.Decorator[Any]:
    return click.option(
        f"--max-{name}",
        f"max_{name}_pct",
        type=values.Number(0, most),
        metavar="PERCENT",
        help=what,
    )


@click.command("visits", cls=Command)
@click.argument("list_file", metavar="STOPS", type=values.FILE)
@options.graph
@click.option(
    "--k-range",
    callback=values.parsed_by(_k_range),
    metavar="2:12",
    help="The least and the most people to try, or one number. With --fleet, all by default.",
)
@click.option(
    "--fleet", type=values.FILE, metavar="FILE", help="The staff: names, homes, days and hours."
)
@days_and_people
@click.option(
    "--start-from", type=values.FILE, metavar="PLAN", help="With --days: an earlier plan of days."
)
@click.option(
    "--now",
    "now_s",
    callback=values.parsed_by(values.moment_or_date),
    metavar="DATE",
    help="The first date of that plan to plan again. The days before it stay as they are.",
)
@options.plan_folder
@options.depot
@click.option(
    "--method",
    type=click.Choice(["refined", "kmeans"]),
    default="refined",
    show_default=True,
    help="Use refined for real work. kmeans only groups nearby stops and routes each group: "
    "a published method, for study.",
)
@click.option(
    "--weights",
    default="0.6,0.3,0.1",
    show_default=True,
    callback=values.parsed_by(_weights),
    metavar="A,B,C",
    help="How much each counts in choosing the plan: few routes, routes of equal length, and "
    "little total time.",
)
@_limit(
    "total",
    10**6,
    "The most total time, in per cent of that of one route through all the stops. 200 by default.",
)
@_limit(
    "spread",
    100,
    "The most by which the shortest route may fall short of the longest, in per cent of "
    "the longest. 25 by default.",
)
@_limit(
    "stops",
    100,
    "The most stops on one route, in per cent of all the stops. By default 20, or a day's work.",
)
@click.option(
    "--tolerance",
    "tolerance_s",
    type=values.MINUTES,
    metavar="MIN",
    help="A spread between routes, or extra total time, below this scores no better. By "
    "default 7.5% of a route, and at least 5 minutes.",
)
@click.option(
    "--pick",
    type=int,
    metavar="RECORD",
    help="Write the plan with this number in the table of candidates, and not the best one.",
)
@click.option(
    "--seeding",
    type=click.Choice(["k-means++", "random"]),
    default="k-means++",
    show_default=True,
    help="How k-means picks its first centres.",
)
@click.option(
    "--converge-p",
    type=values.Number(0, 1000),
    default=10,
    show_default=True,
    metavar="PERCENT",
    help="k-means tries again until its mean error has been steady for some tries. This is "
    "their number, in per cent of the number of stops.",
)
@click.option(
    "--converge-z",
    type=values.Number(0, 100),
    default=0.1,
    show_default=True,
    metavar="PERCENT",
    help="The mean error of k-means counts as steady while it moves by no more than this.",
)
@options.wait_cost(VISITS_WAIT_COST)
@options.tour
@options.safety
@options.travel
@options.search
@options.time_zone
@options.lists
@in_terminal
def command(terminal: Terminal, output: Path, depot: str | None, **arguments: Any) -> int:
    """Share visits fairly, and choose the number of routes. With no depot, routes are open.

    \b
    Example:
      routeplan visits schools.csv --graph town.graph --k-range 2:12 --service 30 -o plan
    """
    _refuse_misuse(arguments)
    from routeplan.cli.flags import no_effect
    from routeplan.io.lists.fleet import STAFF
    from routeplan.io.lists.tables.vocabulary import NOT_IN_VISITS, NOT_WITH_STAFF, STOPS
    from routeplan.io.plans.folder import check_folder
    from routeplan.io.plans.summary_file import with_depot_id
    from routeplan.planners.schedule.plan import plan_days, visits
    from routeplan.planners.visits.options import VisitOptions
    from routeplan.planners.visits.plan import MAX_VISITS

    if arguments["tolerance_s"] is None:
        del arguments["tolerance_s"]
    inputs = Inputs(arguments, terminal, in_part=True)
    check_folder(output, inputs.files)
    earlier, now = map(arguments.pop, ("start_from", "now_s"))
    staff = arguments["fleet"] = inputs.fleet(arguments["fleet"], arguments["shift"], STAFF)
    why = "visits shares stops among equals, with no loads. Use deliver --balance for such rules."
    kept = STOPS.without(*(NOT_WITH_STAFF if staff else NOT_IN_VISITS), warning=why)
    inputs.plan_for(None, [arguments["shift"], *(person.shift for person in staff)])
    home, stops = inputs.stops(kept, MAX_VISITS, depot)
    inputs.settle_date(arguments)
    no_effect.warn_of_tours(
        arguments, stops, depot_is_row=inputs.depot_is_row, uses_shift=inputs.uses_shift
    )
    no_effect.warn_of_people(arguments | {"days": inputs.days}, stops, bool(earlier))
    no_effect.warn(no_effect.in_visits(arguments, has_people=bool(staff or inputs.days)))
    no_effect.warn_of_later_days(stops)
    inputs.warn_of_idle_options()
    settings, views = VisitOptions(**arguments), (_show_records, _show_score, _show_doubt)
    if inputs.days:
        start_from, now = earlier_schedule(inputs, stops, home, settings, earlier, now)
        graph = inputs.roads.narrow_to(settings, [home, *(stop.location for stop in stops)])
        schedule = plan_days(
            graph,
            stops,
            home,
            inputs.days,
            settings,
            start_from=start_from,
            now=now,
            progress=terminal.progress,
        )
        return finish_days(
            inputs, schedule, output, *(views if "candidates" in schedule.tables else ())
        )
    graph = inputs.roads.narrow_to(settings, [home, *(stop.location for stop in stops)])
    plan = visits(graph, stops, home, settings, progress=terminal.progress)
    more = (show_drivers, show_usual) if staff else ()
    return finish(inputs, with_depot_id(plan, depot), output, *views, show_routes, *more)


def _refuse_misuse(arguments: dict[str, Any]) -> None:
    if not (arguments["k_range"] or arguments["fleet"]):
        raise click.UsageError("Missing option '--k-range'. Give it, or the staff with --fleet.")
    if (arguments["start_from"] or arguments["now_s"]) and not arguments["days"]:
        raise click.UsageError("In visits, --start-from and --now need --days.")
    if arguments["territories"] and not (arguments["fleet"] or arguments["days"]):
        raise click.UsageError("--territories are for named people. Give the staff with --fleet.")
    refuse_misuse_of_days(arguments)


def _show_doubt(terminal: Terminal, plan: "Plan") -> None:
    rows = plan.tables["headcounts"].rows
    chosen = next(row["people"] for row in rows if row["verdict"] == "chosen")
    for row in (r for r in rows if r["verdict"] == "not_found" and r["people"] == chosen - 1):
        terminal.say(
            f"With {counted(row['people'], 'person', 'people')}, the search found no place for "
            f"{counted(row['left_out'], 'visit')}. That does not prove that there is none: a "
            "longer --time-limit, or another --seed, may find one."
        )


def _show_records(terminal: Terminal, plan: "Plan") -> None:
    records, rows = plan.tables["candidates"].rows, []
    best_of = {row["people"]: row["record"] for row in plan.tables["headcounts"].rows}
    for routes, group in groupby(records, key=lambda record: record["routes"]):
        rivals = list(group)
        best = records[best_of[routes] - 1]
        times = (format_duration(best[name]) for name in ("total_s", "spread_s"))
        score = f"{best['score']:.4f}" if best["feasible"] else ""
        passed = f"{sum(record['feasible'] for record in rivals)} of {len(rivals)}"
        note = best["reason"] or ("chosen" if best["chosen"] else _failures(rivals))
        rows.append([routes, best["record"], best["method"], *times, score, passed, note])
    terminal.table(["k", "Best", "<Method", "Total", "Spread", "f(t)", "Passed", "<Note"], rows)
    unbeaten = [f"{r['record']} (k={r['routes']})" for r in records if r["unbeaten"]]
    more = ", ..." if len(unbeaten) > MAX_UNBEATEN_SHOWN else ""
    terminal.say(
        "Records that no other beats on all three costs (write one with --pick): "
        f"{', '.join(unbeaten[:MAX_UNBEATEN_SHOWN]) or 'none'}{more}"
    )


def _failures(records: list[dict[str, Any]]) -> str:
    """What the failed records broke."""
    broken = {part.split()[0] for r in records if r["reason"] for part in r["reason"].split("; ")}
    return f"others fail on {', '.join(sorted(broken))}" if broken else ""


def _show_score(terminal: Terminal, plan: "Plan") -> None:
    if plan.facts["score"] is None:
        return
    terms = []
    for name, term in plan.facts["score_terms"].items():
        scale, unit = (1, "") if name == "routes" else (60, " min")
        weight, largest, own = term["weight"], term["largest"] / scale, term["own"] / scale
        terms.append(
            f"  {name.removesuffix('_s'):7}{weight:.3g} x {largest:.4g} / {own:.4g}{unit}"
            f" = {weight * largest / own:.4f}"
        )
    title = f"Record {plan.facts['record']} scores f(t) = {plan.facts['score']:.4f}, the sum of:"
    terminal.say("\n".join([title, *terms]))
