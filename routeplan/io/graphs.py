"""Getting a graph: built from road files, read from a graph file, or found in the cache."""

import hashlib
import logging
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from os import PathLike
from pathlib import Path

from routeplan.cache import cache_folder, source_digest
from routeplan.errors import InputError, OutputError
from routeplan.io.graph_file import is_graph_file, read_graph_file, save_graph
from routeplan.io.inputs import require_file
from routeplan.network.graph import DrivingSide, Graph
from routeplan.network.profile import load_profile

log = logging.getLogger(__name__)

AnyPath = str | PathLike[str]


def build_graph(
    sources: AnyPath | Sequence[AnyPath],
    *,
    profile: AnyPath = "van",
    drive_on: DrivingSide | None = None,
) -> Graph:
    """Build the graph of one or more road files, for a built-in profile or a profile file."""
    # Imported here because loading a finished graph needs none of the readers.
    from routeplan.io.osm.files import osm_format
    from routeplan.io.osm.read import read_osm
    from routeplan.network.build import assemble

    paths = [Path(s) for s in ([sources] if isinstance(sources, str | PathLike) else sources)]
    if drive_on not in (None, "left", "right"):
        raise InputError(f'The driving side is "{drive_on}". Write left or right.')
    rules = load_profile(str(profile))
    for path in paths:
        require_file(path)
        if is_graph_file(path):
            raise InputError(f"{path}: is a graph file already. Give the road file instead.")
        if osm_format(path) is None:
            raise InputError(
                f"{path}: is neither a graph file nor a road file "
                "(.osm.pbf, .osm, .osm.gz or .osm.bz2)."
            )
    return assemble(read_osm(paths, rules), rules, drive_on)


def load_graph(
    path: AnyPath, *, profile: AnyPath | None = None, drive_on: DrivingSide | None = None
) -> Graph:
    """Read a graph file. A road file is built instead, and cached by its content and options."""
    path = Path(path)
    require_file(path)
    if not is_graph_file(path):
        return _build_or_recall(path, profile or "van", drive_on)
    graph = read_graph_file(path)
    report = graph.report
    if profile and Path(profile).stem != report.profile:
        raise InputError(
            f'{path}: was built for the profile "{report.profile}", not "{profile}". '
            "Give the road file instead, or build the graph again."
        )
    if drive_on and drive_on != report.drive_on:
        raise InputError(
            f"{path}: was built for traffic on the {report.drive_on}. "
            f"Build it again with --drive-on {drive_on}."
        )
    return graph


def _build_or_recall(path: Path, profile: AnyPath, drive_on: DrivingSide | None) -> Graph:
    with path.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256")
    options = load_profile(str(profile)), drive_on, source_digest("io", "network")
    digest.update(repr(options).encode())
    cached = cache_folder("graphs") / f"{digest.hexdigest()[:32]}.graph"
    with suppress(InputError):  # not there yet, or damaged
        graph = read_graph_file(cached)
        return replace(graph, report=replace(graph.report, source=path.name))
    log.info("Building the graph of %s. Later runs will take it from the cache.", path.name)
    graph = build_graph(path, profile=profile, drive_on=drive_on)
    log.info("Traffic keeps %s: %s.", graph.report.drive_on, graph.report.drive_on_reason)
    try:
        save_graph(graph, cached)
    except OutputError as error:
        log.warning("The graph could not be cached. %s", error)
    return graph
