"""The `routeplan` command. Commands import their libraries when they run, not when listed."""

import gc
import io
import signal
import sys

import click

from routeplan import __version__
from routeplan.cli import (
    build_graph,
    calibrate,
    check,
    compile,
    deliver,
    dispatch,
    export_graph,
    geocode,
    matrix,
    platoon,
    profile,
    route,
    sample,
    solve,
    track,
    visits,
)


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, prog_name="routeplan")
def routeplan() -> None:
    """Plan routes on real roads, from a map file and a spreadsheet.

    \b
    Example:
      routeplan deliver stops.csv --graph town.osm.pbf --depot 60.1702,24.9414 -o plan

    \b
    Exit status: 0 done; 1 error, with nothing written; 2 wrong usage;
    3 written, but rows were left out or rules are broken.
    """


for module in (
    sample,
    build_graph,
    export_graph,
    profile,
    geocode,
    matrix,
    route,
    calibrate,
    deliver,
    check,
    visits,
    platoon,
    dispatch,
    track,
    solve,
    compile,
):
    routeplan.add_command(module.command)


def main() -> None:
    gc.set_threshold(50_000)  # at the usual 700, collecting takes a tenth of a short run
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a console that cannot show a name shows "?"
            stream.reconfigure(errors="replace")
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))  # so drafts are cleared
    routeplan(prog_name="routeplan")
