"""`routeplan build-graph`"""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from routeplan.cli.flags import build_graph_options, no_effect, options, values
from routeplan.cli.flags.command import Command
from routeplan.cli.shared.inputs import named_files
from routeplan.cli.terminal import Terminal, in_terminal
from routeplan.wording import counted

if TYPE_CHECKING:
    from routeplan.network.graph import BuildReport


@click.command("build-graph", cls=Command)
@click.argument("sources", metavar="SOURCE...", type=values.FILE, nargs=-1)
@options.output("FILE", "The graph file to write.")
@options.profile
@click.option("--clip", metavar="W,S,E,N|FILE", help="Keep only the roads in a box or a polygon.")
@click.option(
    "--problems",
    type=values.FILE,
    metavar="FILE.geojson",
    help="Write islands, one-way traps, near misses and unjoined crossings here.",
)
@build_graph_options.layers
@click.option("--place", metavar="NAME", help="Download this place from OpenStreetMap.")
@options.box("--bbox", "Download this box from OpenStreetMap.")
@click.option("--nominatim-url", metavar="URL", help="The server that finds --place.")
@click.option("--overpass-url", metavar="URL", help="The server to download from.")
@click.option("--refresh", is_flag=True, help="Download again, even if a copy is cached.")
@options.strict
@in_terminal
def command(terminal: Terminal, output: Path, problems: Path | None, **arguments: Any) -> None:
    """Turn OSM files, GIS layers, a link table or GraphML into a graph for one kind of vehicle.

    \b
    Examples:
      routeplan build-graph town.osm.pbf --profile truck -o town.graph
      routeplan build-graph roads.shp --oneway-field DIR --speed-field KMH -o town.graph
    """
    from routeplan.io.files.inputs import refuse_to_overwrite
    from routeplan.io.roads.gis.rules import files_of, load_rules
    from routeplan.io.roads.graph_file import save_graph
    from routeplan.io.roads.graphs import build_graph

    no_effect.warn(no_effect.in_build_graph(arguments))
    sources, settings = _sources(arguments), build_graph_options.take_settings(arguments)
    tables = files_of(load_rules(arguments["rules"], settings, sources[0].parent))
    inputs = [*sources, *named_files(arguments), *tables, Path(arguments["clip"] or sources[0])]
    refuse_to_overwrite(filter(None, [output, problems]), inputs)
    if problems and problems.resolve() == output.resolve():
        raise click.UsageError("--problems and -o name the same file.")
    profile = arguments.pop("profile") or "van"
    graph = build_graph(sources, profile=profile, settings=settings, problems=problems, **arguments)
    terminal.stop_if_warned()
    save_graph(graph, output)
    terminal.table(["<", "<"], _lines(graph.report))
    terminal.say(f"Wrote {output}")
    terminal.summary(asdict(graph.report))


def _sources(arguments: dict[str, Any]) -> list[Path]:
    """The files that were named, or the one that is downloaded."""
    files, place, box, refresh = (arguments.pop(k) for k in ("sources", "place", "bbox", "refresh"))
    servers = {key: url for key in ("nominatim_url", "overpass_url") if (url := arguments.pop(key))}
    if sum(map(bool, (files, place, box))) != 1:
        raise click.UsageError("Give road files, or --place, or --bbox. To cut a file, use --clip.")
    if files:
        return list(files)
    from routeplan.io.roads.download import download_osm

    return [download_osm(place or box, refresh=refresh, **servers)]


def _lines(report: "BuildReport") -> list[tuple[str, str]]:
    skipped, unread = report.restrictions_skipped, report.conditions_unread
    return [
        ("Source", report.source),
        ("Profile", report.profile),
        ("Driving side", f"{report.drive_on}: {report.drive_on_reason}"),
        (
            "Size",
            f"{report.junctions:,} junctions, {counted(report.roads, 'road')}, "
            f"{report.length_km:,.1f} km",
        ),
        (
            "Geocoding",
            f"{report.addresses:,} house numbers, {report.address_ranges:,} ranges of them, "
            f"{report.places:,} named places",
        ),
        ("One-way", f"{report.one_way_share:.1%} of the length"),
        ("Connected", f"{report.connected_share:.1%} of the length can be reached and left"),
        (
            "Turn restrictions",
            f"{report.restrictions_used:,} used, {sum(skipped.values()):,} skipped",
        ),
        *(("", f"{count:,} skipped: {reason}") for reason, count in skipped.items()),
        ("Conditions", f"{report.conditions_read:,} read, {sum(unread.values()):,} not read"),
        *(("", f"{count:,} not read: {tag}") for tag, count in list(unread.items())[:5]),
        *(
            ("" if number else "Restrictions not used", f"{count:,} {tag}")
            for number, (tag, count) in enumerate(report.tags_unused.items())
        ),
        *(
            ("" if number else "Defaults used", f"{count:,} {what}")
            for number, (what, count) in enumerate(report.defaults.items())
        ),
    ]
