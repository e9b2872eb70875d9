"""A map's doubtful places, as GeoJSON to look through in a GIS."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from routeplan.io.files import geojson
from routeplan.network.build.assemble import main_roads
from routeplan.network.components import connected_groups
from routeplan.network.graph import Graph
from routeplan.network.source import Findings
from routeplan.runtime.atomic import replacing

_DETAILS = {
    "island": "No road joins this to the main network.",
    "one_way_trap": "This joins the main network, but cannot be both reached and left.",
    "near_miss": "This end stops just short of a road. Raise --tolerance, or mend the layer.",
    "unjoined_crossing": "Two roads cross with no shared vertex. If they meet: --split-crossings.",
}


def write_problems(graph: Graph, findings: Findings, path: Path) -> None:
    with replacing(path) as draft:
        geojson.write_geojson(draft, _features(graph, findings))


def _features(
    graph: Graph, findings: Findings
) -> Iterator[tuple[geojson.Geometry, dict[str, Any]]]:
    roads, sound = graph.roads, main_roads(graph, graph.turns)
    part = connected_groups(roads.tail, roads.head, len(graph.node_id))[roads.tail]
    for road in np.setdiff1d(np.arange(len(part)), sound).tolist():
        kind = "one_way_trap" if part[road] == part[sound[0]] else "island"
        run = slice(roads.first_point[road], roads.first_point[road + 1])
        line = geojson.line(zip(graph.lon[run].tolist(), graph.lat[run].tolist(), strict=True))
        names = {"id": str(roads.source_id[road]), "name": graph.names[roads.name[road]]}
        yield line, {"problem": kind, "detail": _DETAILS[kind], **names}
    for kind, places in findings.doubtful_places.items():
        for lon, lat in places.tolist():
            yield geojson.point(lon, lat), {"problem": kind, "detail": _DETAILS[kind]}
