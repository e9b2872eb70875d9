"""Building graphs: time and memory of whole processes."""

import sys
import tempfile
from pathlib import Path

import geopandas
import numpy as np
import osmium

import routeplan
from benchmarks.lists import random_stops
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


def europe(data: Path) -> None:
    """The Europe highways layer, and its first quarter and half."""
    links = geopandas.read_file(data / "gis" / "europe-highways.gpkg")
    header("Links", "Seconds", "Peak MB")
    with tempfile.TemporaryDirectory() as folder:
        for share in (4, 2, 1):
            part, path = links[: len(links) // share], Path(folder) / f"{share}.gpkg"
            part.to_file(path)
            row(
                f"{len(part):,}",
                *process(*ROUTEPLAN, "build-graph", path, "-o", Path(folder) / "g"),
            )


def malta(data: Path) -> None:
    """Shortest distances between 100 places, from Geofabrik's shapefile and from the OSM file."""
    osm = data / "osm" / "malta.osm.pbf"
    stops, options = random_stops(osm, 100, seed=1), routeplan.TravelOptions(minimize="distance")
    one, other = (
        routeplan.travel_matrix(routeplan.build_graph(source), stops, options).distance_m
        for source in (osm, next((data / "gis" / "malta-geofabrik").glob("*.shp")))
    )
    both = (one > 0) & (other > 0)
    differences = np.abs(other[both] / one[both] - 1)
    header("Pairs joined in both", "Median difference", "90th percentile")
    row(f"{both.sum():,}", *(f"{share:.2%}" for share in np.quantile(differences, [0.5, 0.9])))


if __name__ == "__main__":
    run_parts(__doc__, porto, europe, malta)
