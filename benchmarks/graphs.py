"""Building graphs: time and memory of whole processes."""

import sys
import tempfile
from pathlib import Path

import osmium

import routeplan
from benchmarks.measure import ROUTEPLAN, header, process, row, run_parts


def porto(data: Path) -> None:
    """Porto against OSMnx, which reads only XML and is given just the ways that we keep."""
    source = data / "osm" / "porto.osm.pbf"
    kept = set(routeplan.build_graph(source).roads.source_id.tolist())
    with tempfile.TemporaryDirectory() as folder:
        xml, graph = Path(folder) / "roads.osm", Path(folder) / "porto.graph"
        with osmium.BackReferenceWriter(str(xml), str(source), remove_tags=False) as writer:
            for way in osmium.FileProcessor(str(source), osmium.osm.WAY):
                if way.id in kept:
                    writer.add(way)
        code = f"import osmnx; osmnx.graph_from_xml({str(xml)!r}, retain_all=True)"
        peer = process(sys.executable, "-c", code)
        header("Builder", "Seconds", "Peak MB", "Times faster", "Share of memory")
        row("OSMnx, XML", *peer, "", "")
        for name, path in (("routeplan, PBF", source), ("routeplan, the same XML", xml)):
            ours = process(*ROUTEPLAN, "build-graph", path, "-o", graph)
            row(name, *ours, peer.seconds / ours.seconds, ours.megabytes / peer.megabytes)


if __name__ == "__main__":
    run_parts(__doc__, porto)
