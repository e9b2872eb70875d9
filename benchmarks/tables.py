"""Travel tables beside OSRM's. `OSRM_PYTHON` names a Python that has `osrm-bindings`."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import routeplan as rp
from benchmarks.lists import MAPS, random_stops
from benchmarks.measure import header, row, run_parts, timed
from routeplan.network.ready import ready

SIZES = (1000, 3000)


def _prepared(source: Path) -> rp.Graph:
    graph = rp.build_graph(source)
    ready(graph, "time", "dead-ends")[1].prepare()
    return graph


def _osrm_seconds(source: Path, lists: list[list[rp.Stop]], folder: Path) -> list[float]:
    places = [[(stop.location.lon, stop.location.lat) for stop in stops] for stops in lists]
    (folder / "places.json").write_text(json.dumps(places), encoding="utf-8")
    python, peer = (
        os.environ.get("OSRM_PYTHON", sys.executable),
        Path(__file__).with_name("osrm_peer.py"),
    )
    command = [python, peer, shutil.copy(source, folder), folder / "places.json"]
    return list(map(float, subprocess.check_output(command, text=True).split()))


def porto(data: Path) -> None:
    """Tables of time and distance, snapping included; the better of two tries."""
    source = data / "osm" / MAPS["porto"][0]
    lists = [random_stops(source, size, seed=1) for size in SIZES]
    with tempfile.TemporaryDirectory() as name:
        os.environ["ROUTEPLAN_CACHE"] = name  # so that no hierarchy is there yet
        _prepared(Path(__file__).parent.parent / "sample_data" / "helsinki.osm.pbf")  # compiles
        ready_s, graph = timed(_prepared, source)
        ours = [min(timed(rp.travel_matrix, graph, stops)[0] for _ in range(2)) for stops in lists]
        theirs = _osrm_seconds(source, lists, Path(name))
    header("Measure", "OSRM s", "Ours s", "Ratio")
    names = ["OSM file to ready", *(f"{size:,} by {size:,}" for size in SIZES)]
    for measure, peer_s, own_s in zip(names, theirs, [ready_s, *ours], strict=True):
        row(measure, peer_s, own_s, own_s / peer_s)


if __name__ == "__main__":
    run_parts(__doc__, porto)
