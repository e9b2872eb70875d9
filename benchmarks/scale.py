"""How time and memory grow with the map and with the job.

`LARGE_MAPS` names a folder with `porto-9`, `porto-25` and `porto-100.osm.pbf`: so many copies of
Porto side by side, joined by trunk roads, of which the first is Porto as it is.
"""

import json
import os
import random
import shutil
import tempfile
from functools import cache
from itertools import pairwise
from pathlib import Path

import numpy as np

import routeplan as rp
from benchmarks.lists import MAPS, random_stops, write_stops
from benchmarks.measure import ROUTEPLAN, Usage, header, process, row, run_parts
from routeplan.io.roads.graph_file import read_graph_file
from routeplan.network.directory import Kind
from routeplan.network.geometry import E7
from routeplan.runtime.cache import cache_folder

FOLDER = Path(tempfile.gettempdir(), "routeplan-scale")
DEPOT = "--depot", f"{MAPS['porto'][1].lat},{MAPS['porto'][1].lon}"


def _source(data: Path, copies: int) -> Path:
    if copies == 1:
        return data / "osm" / MAPS["porto"][0]
    return Path(os.environ["LARGE_MAPS"], f"porto-{copies}.osm.pbf").resolve()


def _run(*arguments: object) -> Usage:
    FOLDER.mkdir(exist_ok=True)
    return process(*ROUTEPLAN, *arguments)


@cache
def _built(data: Path, copies: int) -> tuple[Path, Usage]:
    graph = FOLDER / f"{copies}.graph"
    return graph, _run("build-graph", _source(data, copies), "-o", graph)


def _summary(plan: Path) -> dict:
    return json.loads((plan / "summary.json").read_text(encoding="utf-8"))


def building(data: Path) -> None:
    """From the PBF file. OSRM runs only its first step, `extract`, with its car profile."""
    header("Copies", "Builder", "Seconds", "Peak MB")
    for copies in (1, 9, 25):
        row(copies, "Ours", *_built(data, copies)[1])
    with tempfile.TemporaryDirectory() as folder:
        copy, peer = (
            shutil.copy(_source(data, 25), folder),
            Path(__file__).with_name("osrm_peer.py"),
        )
        row(25, "OSRM", *process(os.environ["OSRM_PYTHON"], peer, copy, "extract"))


def building_100(data: Path) -> None:
    """The largest map."""
    header("Copies", "Builder", "Seconds", "Peak MB")
    row(100, "Ours", *_built(data, 100)[1])


def spread_100(data: Path) -> None:
    """1,000 stops at random points of the largest map's roads, and 100 vans, with no cache."""
    graph, listed = _built(data, 100)[0], FOLDER / "spread.csv"
    roads = read_graph_file(graph, in_part=True).roads
    points = np.random.default_rng(1).integers(len(roads.lon_e7), size=1000)
    places = map(rp.Location, roads.lat_e7[points] / E7, roads.lon_e7[points] / E7)
    write_stops([rp.Stop(str(n), at) for n, at in enumerate(places)], listed)
    shutil.rmtree(cache_folder("hierarchies"), ignore_errors=True)
    fleet, plan = ("--vehicles", 100, "--capacity", 10), FOLDER / "spread"
    usage = _run("deliver", listed, "--graph", graph, *DEPOT, *fleet, "-o", plan)
    header("Seconds", "Peak MB", "Served")
    row(*usage, _summary(plan)["served"])


def district(data: Path) -> None:
    """300 stops or trips within 3 km of Porto's centre, and 300 addresses, on Porto and on 25
    copies. No prepared map is in the cache. An address lies in every copy, so is found 25 times."""
    stops = random_stops(_source(data, 1), 300, 1, MAPS["porto"][1])
    listed, trips, addresses = (FOLDER / f"{name}.csv" for name in ("stops", "trips", "addresses"))
    directory = rp.load_graph(_built(data, 1)[0]).directory
    houses = [f'"{each.name} {each.number}"' for each in directory if each.kind == Kind.HOUSE]
    write_stops(stops, listed)
    ends = (f"{s.location.lat},{s.location.lon}" for s in stops)
    trips.write_text("\n".join(["from_lat,from_lon,to_lat,to_lon", *map(",".join, pairwise(ends))]))
    addresses.write_text("\n".join(["address", *random.Random(1).choices(houses, k=300)]), "utf-8")
    plan, fleet = FOLDER / "plan", ("--vehicles", 20, "--capacity", 15)
    commands = {
        "deliver": (listed, *DEPOT, *fleet, "-o", plan),
        "check": (plan / "stops.csv", *DEPOT, "-o", FOLDER / "checked"),
        "geocode": (addresses, "-o", FOLDER / "found.csv"),
        "route": (trips, "-o", FOLDER / "routed.csv"),
    }
    header("Command", "Porto s", "MB", "25 copies s", "MB", "Time", "Memory", "Same cost")
    for name, arguments in commands.items():
        usages, costs = [], []
        for copies in (1, 1, 25):  # the first compiles, if that is needed
            shutil.rmtree(cache_folder("hierarchies"), ignore_errors=True)
            usages.append(_run(name, *arguments, "--graph", _built(data, copies)[0]))
            output = arguments[-1]
            costs.append(_summary(output)["cost"] if output.is_dir() else output.read_bytes())
        same = "" if name == "geocode" else costs[1] == costs[2]
        row(name, *usages[1], *usages[2], *np.divide(usages[2], usages[1]).tolist(), same)


def many_stops(data: Path) -> None:
    """Anywhere on Porto, at default effort, with a full van for each 50."""
    header("Stops", "Seconds", "Peak MB", "Served", "Driving hours", "Cost in hours")
    graph, listed = _built(data, 1)[0], FOLDER / "many.csv"
    for count in (5000, 50_000):
        plan = FOLDER / f"many-{count}"
        for size in (20, count):  # the first compiles, if that is needed
            write_stops(random_stops(_source(data, 1), size, 1), listed)
            fleet = "--vehicles", max(size // 50, 2), "--capacity", 50
            usage = _run("deliver", listed, "--graph", graph, *DEPOT, *fleet, "-o", plan)
        summary = _summary(plan)
        hours = summary["drive_s"] / 3600, summary["cost"] / 3_600_000
        row(f"{count:,}", *usage, summary["served"], *hours)


def cluster(data: Path) -> None:
    """5,000 stops and 100 vans on Porto at default effort, on Dask workers of one thread each."""
    from distributed import LocalCluster

    graph, listed, seconds = _built(data, 1)[0], FOLDER / "many.csv", []
    header("Workers", "Seconds", "Cost in hours")
    for workers in (1, 2):
        with LocalCluster(n_workers=workers, threads_per_worker=1, dashboard_address=None) as dask:
            for size in (20, 5000):  # the first compiles, if that is needed
                write_stops(random_stops(_source(data, 1), size, 1), listed)
                options = "--vehicles", 100, "--capacity", 50, "--scheduler", dask.scheduler_address
                plan = FOLDER / "cluster"
                usage = _run("deliver", listed, "--graph", graph, *DEPOT, *options, "-o", plan)
        seconds.append(usage.seconds)
        row(workers, usage.seconds, _summary(plan)["cost"] / 3_600_000)
    serial = 2 * seconds[1] / seconds[0] - 1
    print(f"\nBy Amdahl's law {serial:.0%} is serial, and ten workers would be", end=" ")
    print(f"{1 / (serial + (1 - serial) / 10):.1f} times as quick as one.")


if __name__ == "__main__":
    run_parts(__doc__, building, building_100, spread_100, district, many_stops, cluster)
