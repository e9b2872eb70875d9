"""`routeplan track`"""

from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

import click

from routeplan.cli.flags import no_effect, options, values
from routeplan.cli.flags.command import Command
from routeplan.cli.flags.news_options import following_options, promised
from routeplan.cli.shared.times import on_plan_clock
from routeplan.cli.terminal import Terminal, in_terminal
from routeplan.clock import format_clock

_OF_THE_NEWS = "graph", "profile", "drive_on", "rules", "edits", "columns", "utc", "date"


def _place(text: str) -> tuple[float, float]:
    from routeplan.io.lists.cells.coordinates import parse_pair

    lat, lon = parse_pair(text)
    if abs(lat.value) > 90 or abs(lon.value) > 180:
        raise ValueError("is not a latitude and a longitude")
    return lat.value, lon.value


def _times_s(
    folder: Path, asked: dict[str, Any], is_live: bool, at: Any, until: Any
) -> tuple[float, float | None, date | None]:
    """With the date, if one is given."""
    zone = asked["time_zone"]
    if all(not each or each[1:] == (None, None) for each in (at, until)):
        no_effect.warn([] if is_live else [("time_zone", "no time names a zone")])
        return at.seconds, until and until.seconds, asked["date"]
    from routeplan.io.lists.tables.table import ListOptions
    from routeplan.io.plans.summary_file import stored_plan

    plan = stored_plan(folder / "stops.csv")
    if not zone and plan and plan.inputs and plan.inputs.list:
        zone = plan.inputs.list.time_zone
    clock = ListOptions(time_zone=zone, date=(plan.date if plan else None) or asked["date"])
    at_s, day = on_plan_clock("--at", at, clock)
    return (
        at_s,
        until and on_plan_clock("--until", until, replace(clock, date=day))[0],
        asked["date"] or day,
    )


@click.command("track", cls=Command)
@click.argument("folder", metavar="DIR", type=values.FILE)
@options.box("--area", "The box to look in: west, south, east, north.")
@click.option(
    "--at",
    "at_s",
    required=True,
    callback=values.parsed_by(values.moment),
    metavar="TIME",
    help="The time to ask about, as 10:00. With --etas, the time that it is now.",
)
@click.option(
    "--until",
    "until_s",
    callback=values.parsed_by(values.moment),
    metavar="TIME",
    help="Look at the whole time from --at until this.",
)
@options.box("--moving-to", "Where the box has moved to, by --until.")
@click.option(
    "--meet",
    callback=values.parsed_by(_place),
    metavar="LAT,LON",
    help="Find the vehicle that someone here can meet first.",
)
@click.option(
    "--walk-speed",
    "walk_kmh",
    type=values.Number(0, 100),
    default=4.5,
    show_default=True,
    metavar="KMH",
    help="With --meet: how fast the person walks.",
)
@click.option(
    "--omega",
    type=values.Number(0, 100),
    default=0.05,
    show_default=True,
    metavar="RATIO",
    help="How far the index may simplify routes. It never changes an answer.",
)
@click.option(
    "--index",
    type=click.Choice(["arr", "tpr"]),
    default="arr",
    show_default=True,
    help="How routes are indexed for the search: arr, or the simpler tpr to compare it with.",
)
@click.option("--etas", is_flag=True, help="Give each stop its status, and a time with a range.")
@click.option(
    "-o", "--output", type=values.FILE, metavar="FILE", help="The CSV or XLSX file for --etas."
)
@following_options(needs_graph=False)
@promised
@in_terminal
def command(terminal: Terminal, folder: Path, at_s: Any, until_s: Any, **asked: Any) -> None:
    """Ask when the vehicles of a plan will come, or where they will be.

    \b
    Examples:
      routeplan track plan --graph town.graph --positions vans.csv --at 10:00 --etas -o etas.csv
      routeplan track plan --area 24.93,60.16,24.95,60.17 --at 10:00 --until 10:30
      routeplan track plan --meet 60.1686,24.9371 --at 10:15
    """
    if sum(bool(asked[name]) for name in ("area", "meet", "etas")) != 1:
        raise click.UsageError("Give --area or --meet, and not both; or else --etas.")
    is_live = any(asked[name] for name in ("etas", "positions", "status"))
    if is_live and not asked["graph"]:
        raise click.UsageError("--etas, --positions and --status need --graph.")
    if asked["etas"] and until_s is not None:
        raise click.UsageError("--until is for --area and --meet.")
    if asked["moving_to"] and (until_s is None or asked["meet"]):
        raise click.UsageError("--moving-to needs --area and --until.")
    at_s, until_s, asked["date"] = _times_s(folder, asked, is_live, at_s, until_s)
    if until_s is not None and until_s < at_s:
        raise click.UsageError("--until is before --at. Write 26:00 for 02:00 on the next day.")
    no_effect.warn(no_effect.in_track(asked))
    from routeplan.io.plans.tracks_file import read_tracks
    from routeplan.model import Location
    from routeplan.planners.tracking.tracker import Tracker

    if is_live:
        from routeplan.cli.shared.following import followed_days, show_etas

        [followed] = followed_days(terminal, [folder], asked, at_s, [asked["output"]])
        if asked["etas"]:
            show_etas(terminal, followed, asked["output"])
            return
    else:
        no_effect.warn(
            (name, "it is for --etas, --positions and --status") for name in _OF_THE_NEWS
        )
    tracks = followed.tracks if is_live else read_tracks(folder)
    tracker = Tracker(tracks, omega=asked["omega"], index=asked["index"])
    if asked["meet"]:
        span = {} if until_s is None else {"within_s": until_s - at_s}
        met = tracker.meet(Location(*asked["meet"]), at_s, walk_kmh=asked["walk_kmh"], **span)
        sightings = [met] if met else []
    else:
        sightings = tracker.within(asked["area"], at_s, until_s, moving_to=asked["moving_to"])
    names = ["route", "time", "lat", "lon", "status"]
    rows = [
        [s.route, format_clock(s.time_s), s.location.lat, s.location.lon, s.status]
        for s in sightings
    ]
    if rows:
        terminal.table(["<Route", "Time", "Lat", "Lon", "<Status"], rows)
    else:
        terminal.say("No vehicle.")
    terminal.summary({"vehicles": [dict(zip(names, row, strict=True)) for row in rows]})
