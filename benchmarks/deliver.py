"""`routeplan deliver` as a whole process, at default effort, with its kernels compiled."""

import json
import tempfile
from pathlib import Path

from benchmarks.lists import MAPS, random_stops, write_stops
from benchmarks.measure import ROUTEPLAN, header, process, released_code, row, run_parts


def _plan(data: Path, town: str, sizes: list[tuple[int, int]], code: Path | None = None) -> None:
    source, depot = data / "osm" / MAPS[town][0], MAPS[town][1]
    header("Stops", "Vans", "Seconds", "Peak MB", "Served", "Driving hours")
    with tempfile.TemporaryDirectory() as name:
        graph, stops, plan = (Path(name) / file for file in ("graph", "stops.csv", "plan"))
        process(*ROUTEPLAN, "build-graph", source, "-o", graph, folder=code)
        command = *ROUTEPLAN, "deliver", stops, "--graph", graph, "-o", plan
        command += "--depot", f"{depot.lat},{depot.lon}"
        write_stops(random_stops(source, 20, seed=0), stops)
        process(*command, folder=code)  # compiles, if that is needed
        for count, vans in sizes:
            write_stops(random_stops(source, count, seed=1), stops)
            usage = process(*command, "--vehicles", vans, "--capacity", count // vans, folder=code)
            summary = json.loads((plan / "summary.json").read_text(encoding="utf-8"))
            row(count, vans, *usage, summary["served"], summary["drive_s"] / 3600)


def newport(data: Path) -> None:
    """300 house numbers and 20 vans, three times: by this code, then by the released commit."""
    for code in (None, released_code()):
        _plan(data, "newport", [(300, 20)] * 3, code)


def scale(data: Path) -> None:
    """Porto, with 100 stops and with 1,000."""
    _plan(data, "porto", [(100, 2), (1000, 20)])


if __name__ == "__main__":
    run_parts(__doc__, newport, scale)
