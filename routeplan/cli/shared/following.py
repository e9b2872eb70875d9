"""From the options of `track` and `review` to days that are followed, and showing those."""

import logging
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from routeplan.actual import LATE_FROM_S, Followed, FollowedRoute, at_customers
from routeplan.cli.flags import no_effect
from routeplan.cli.shared.earlier import compare_roads
from routeplan.cli.shared.inputs import Inputs
from routeplan.cli.shared.plans import MAX_ROUTES_SHOWN
from routeplan.cli.terminal import Terminal
from routeplan.clock import format_duration, format_minute
from routeplan.errors import InputError
from routeplan.io.files.inputs import refuse_to_overwrite
from routeplan.io.lists.earlier.day import drives_of, midday_of, news_of
from routeplan.io.lists.earlier.folder import options_of_plan, plan_of_stops
from routeplan.io.lists.earlier.midday import clock_of
from routeplan.io.plans.etas_file import etas_sheet, write_etas_sheet
from routeplan.io.plans.summary_file import files_listed
from routeplan.planners.delivery.options import DeliveryOptions
from routeplan.planners.tracking.follow import follow
from routeplan.wording import counted

log = logging.getLogger(__name__)

_MAX_NAMED = 8
_OF_A_LIST = "columns", "columns_file", "ignored", "encoding", "sheet", "crs", "hidden_rows", "utc"


def followed_days(
    terminal: Terminal,
    folders: Sequence[Path],
    arguments: dict[str, Any],
    at_s: float | None,
    outputs: Iterable[Path | None],
) -> list[Followed]:
    """Each plan at a time or, with none, after its end. No input may be among the `outputs`."""
    plans = list(map(plan_of_stops, folders))
    given = {name: value for name, value in arguments.items() if name != "output"}
    inputs = Inputs(given | {"list_file": plans[0].path}, terminal)
    theirs = (p.path.with_name(name) for p in plans for name in files_listed(p.path.parent))
    refuse_to_overwrite(list(filter(None, outputs)), [*inputs.files, *theirs])
    dates = Counter(plan.date for plan in plans)
    if plans[1:] and None in dates and not (arguments["date"] and len(dates) == 1):
        undated = next(plan for plan in plans if not plan.date).path.parent
        raise InputError(f"{undated}: has no date. Review it by itself, or plan with --date.")
    compare_roads(inputs, plans[0], take_again=True)
    graph, clock = inputs.graph, clock_of(plans[0], inputs.list_options)
    # Times with no date can be placed only where all the plans are for one day.
    clock_of_all = clock if len(dates) == 1 else replace(clock, date=None)
    drives = drives_of(arguments["positions"], graph, clock_of_all, needs_dates=len(dates) > 1)
    no_effect.warn(() if drives else ((name, "it is for --positions") for name in _OF_A_LIST))
    no_effect.warn(
        (name, "there is no use for it here") for name in (*inputs.geocoding, "skip_bad_rows")
    )
    middays = [midday_of(plan, graph, at_s) for plan in plans]
    ids = [
        {name for r in midday.routes for v in r.visits for name in (v.stop.id, v.stop.key)}
        for midday in (middays if plans[1:] and arguments["status"] else ())
    ]
    days = []
    for number, (plan, midday) in enumerate(zip(plans, middays, strict=True)):
        elsewhere = set[str]().union(*ids[:number], *ids[number + 1 :]) if ids else None
        own = clock_of(plan, replace(clock, date=arguments["date"]))
        news = news_of(
            midday, graph, options_of_plan(plan, DeliveryOptions)[1], drives, arguments["status"],
            own, arguments.get("promised"), elsewhere=elsewhere,
        )  # fmt: skip
        days.append(follow(graph, *news, progress=terminal.progress))
    _warn_of_gaps(days, Counter(drives.dropped if drives else ()), at_s is not None)
    terminal.stop_if_warned()
    return days


def _warn_of_gaps(days: Sequence[Followed], dropped: Counter[str], is_live: bool) -> None:
    for day in days:
        dropped.update(day.dropped)
    if +dropped:
        counts = "; ".join(f"{why}: {count:,}" for why, count in (+dropped).most_common())
        is_much = dropped["off the map"] and all(r.heard_s is None for d in days for r in d.routes)
        log.log(logging.WARNING if is_much else logging.INFO, "Positions not used: %s.", counts)
    unheard = [
        own.route.id + (f" on {day.date}" if days[1:] else "")
        for day in days
        for own in day.routes
        if own.status != "waiting" and own.arrivals and {a.source for a in own.arrivals} == {"plan"}
    ]
    if unheard:
        log.warning(
            "Nothing is known of %s: %s%s. %s",
            counted(len(unheard), "route"), ", ".join(unheard[:_MAX_NAMED]),
            " and more" * bool(unheard[_MAX_NAMED:]),
            "The plan is taken for what happened." if is_live else "Those stops count as unknown.",
        )  # fmt: skip


def show_etas(terminal: Terminal, followed: Followed, output: Path | None) -> None:
    sheet = etas_sheet(followed)
    if output:
        write_etas_sheet(sheet, output)
    titles = ["<Route", "<Status", "Heard", "Done", "Failed", "To do", "Late", "Behind", "Ends"]
    terminal.table(titles, map(_row, followed.routes[:MAX_ROUTES_SHOWN]))
    late = [
        (own.route.id, each)
        for own in followed.routes
        for each in own.arrivals
        if each.status == "todo" and each.late_s >= LATE_FROM_S
    ]
    for name, each in sorted(late, key=lambda pair: -pair[1].late_s)[:_MAX_NAMED]:
        terminal.say(
            f"Stop {each.visit.stop.key} on route {name} will be {format_duration(each.late_s)} "
            f"late, at {format_minute(each.arrive_s or 0)}."
        )
    terminal.say(
        f"Wrote {output}: {counted(len(sheet.rows), 'stop')}."
        if output
        else "For each stop's time, add -o FILE.csv."
    )
    terminal.summary({"command": "track", "late": len(late), "stops": sheet.rows})


def _row(own: FollowedRoute) -> list[object]:
    counts = Counter(each.status for each in at_customers(own).values())
    return [
        own.route.id,
        "off its route" if own.is_off_route else own.status.replace("_", " "),
        "" if own.heard_s is None else format_minute(own.heard_s),
        *(counts[name] for name in ("done", "failed", "todo")),
        sum(each.status == "todo" and each.late_s >= LATE_FROM_S for each in own.arrivals),
        f"{round(own.behind_s / 60):+} min",
        format_minute(own.end_s),
    ]
