"""`routeplan build-graph`"""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from routeplan.cli import options
from routeplan.cli.inputs import named_files
from routeplan.cli.terminal import Terminal, in_terminal

if TYPE_CHECKING:
    from routeplan.network.graph import BuildReport


@click.command("build-graph")
@click.argument("sources", metavar="SOURCE...", type=options.FILE, nargs=-1, required=True)
@options.output("FILE", "The graph file to write.")
@options.profile
@in_terminal
def command(terminal: Terminal, output: Path, **arguments: Any) -> None:
    """Turn road files into a graph file for one kind of vehicle.

    \b
    Example:
      routeplan build-graph town.osm.pbf --profile truck -o town.graph
    """
    from routeplan.io.atomic import refuse_to_overwrite
    from routeplan.io.graph_file import save_graph
    from routeplan.io.graphs import build_graph

    refuse_to_overwrite([output], named_files(arguments))
    graph = build_graph(profile=arguments.pop("profile") or "van", **arguments)
    save_graph(graph, output)
    terminal.table(["<", "<"], _lines(graph.report))
    terminal.say(f"Wrote {output}")
    terminal.summary(asdict(graph.report))


def _lines(report: "BuildReport") -> list[tuple[str, str]]:
    skipped = report.restrictions_skipped
    return [
        ("Source", report.source),
        ("Profile", report.profile),
        ("Driving side", f"{report.drive_on}: {report.drive_on_reason}"),
        (
            "Size",
            f"{report.junctions:,} junctions, {report.roads:,} roads, {report.length_km:,.1f} km",
        ),
        ("Geocoding", f"{report.addresses:,} house numbers, {report.places:,} named places"),
        ("One-way", f"{report.one_way_share:.1%} of the length"),
        ("Connected", f"{report.connected_share:.1%} of the length can be reached and left"),
        (
            "Turn restrictions",
            f"{report.restrictions_used:,} used, {sum(skipped.values()):,} skipped",
        ),
        *(("", f"{count:,} skipped: {reason}") for reason, count in skipped.items()),
        *(
            ("" if number else "Defaults used", f"{count:,} {what}")
            for number, (what, count) in enumerate(report.defaults.items())
        ),
    ]
