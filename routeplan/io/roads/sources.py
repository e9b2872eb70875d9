"""Telling what kind of road source some files are, and reading them with the right reader."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from routeplan.errors import InputError
from routeplan.io.files.inputs import first_bytes, require_source
from routeplan.io.roads.gis.layers import is_layer
from routeplan.io.roads.gis.rules import LayerRules
from routeplan.io.roads.graph_file import is_graph_file
from routeplan.io.roads.osm.files import osm_format
from routeplan.network.geometry import Bounds
from routeplan.network.profile import Profile
from routeplan.network.source import RoadSource


def read_source(
    sources: Sequence[Path] | Any,
    nodes: Path | None,
    rules: LayerRules,
    profile: Profile,
    near: Bounds | None,
) -> RoadSource:
    """`sources` are files of one kind, or a NetworkX graph."""
    if not isinstance(sources, Sequence):
        from routeplan.io.roads.nx_import import read_networkx

        return read_networkx(sources, "The NetworkX graph", profile, rules.crs)
    kinds = {_kind(path, nodes): path for path in sources}
    if len(kinds) != 1 or ("GraphML" in kinds and len(sources) > 1):
        named = " and ".join(f"{path} ({kind})" for kind, path in kinds.items())
        raise InputError(f"These cannot make one network: {named}. Give OSM files, or layers.")
    if "OSM" in kinds:
        from routeplan.io.roads.osm.read import read_osm

        if rules != LayerRules():
            raise InputError(
                f"{sources[0]}: is OSM, and rules are for layers. Use --profile or --edits."
            )
        return read_osm(sources, profile, near)
    if "GraphML" in kinds:
        from routeplan.io.roads.nx_import import read_graphml, read_networkx

        return read_networkx(read_graphml(sources[0]), sources[0].name, profile, rules.crs)
    from routeplan.io.roads.gis.read import read_roads

    return read_roads(sources, nodes, rules, profile)


def _kind(path: Path, nodes: Path | None) -> str:
    require_source(path)
    if path.is_file():
        if is_graph_file(path):
            raise InputError(f"{path}: is a graph file already. Give the road file instead.")
        if osm_format(path):
            return "OSM"
        if b"<graphml" in first_bytes(path, 4096):
            return "GraphML"
    if nodes:
        return "link table"
    if is_layer(path):
        return "layer"
    raise InputError(
        f"{path}: is neither a graph file nor a road file (OSM, a GIS layer or GraphML). "
        "For a table of links, use build-graph with --nodes."
    )
