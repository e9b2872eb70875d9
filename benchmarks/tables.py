"""Travel tables beside OSRM's."""

import os
import tempfile
from pathlib import Path
from unittest.mock import patch

import numpy as np

import routeplan as rp
from benchmarks.lists import HELSINKI, MAPS, random_stops
from benchmarks.measure import SEEDS, ask_osrm, header, row, run_parts, spread, timed
from routeplan.network.ready import ready

SIZES = (1000, 3000)


def _prepared(source: Path) -> rp.Graph:
    graph = rp.build_graph(source)
    ready(graph, "time", "dead-ends")[1].prepare()
    return graph


def _ours(source: Path, lists: list[list[rp.Stop]]) -> list[float]:
    with tempfile.TemporaryDirectory() as folder, patch.dict(os.environ, ROUTEPLAN_CACHE=folder):
        ready_s, graph = timed(_prepared, source)
        tables = [
            min(timed(rp.travel_matrix, graph, stops)[0] for _ in range(2)) for stops in lists
        ]
    return [ready_s, *tables]


def porto(data: Path) -> None:
    """Tables of time and distance, snapping included; the better of two tries, for three seeds."""
    source, ours, theirs = data / "osm" / MAPS["porto"][0], [], []
    _prepared(HELSINKI)  # compiles
    for seed in SEEDS:
        lists = [random_stops(source, size, seed) for size in SIZES]
        ours.append(_ours(source, lists))
        theirs.append(ask_osrm(source, "tables", [[s.location for s in each] for each in lists]))
    header("Measure", "OSRM s", "Ours s", "Ratio")
    names = ["OSM file to ready", *(f"{size:,} by {size:,}" for size in SIZES)]
    for name, peer_s, own_s in zip(names, np.transpose(theirs), np.transpose(ours), strict=True):
        row(name, peer_s.mean(), own_s.mean(), spread(own_s / peer_s, ".2f"))


if __name__ == "__main__":
    run_parts(__doc__, porto)
