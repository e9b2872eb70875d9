"""The offline geocoder: how often it is right, and how fast."""

import csv
import random
import re
import statistics
import tempfile
from pathlib import Path

import routeplan as rp
from benchmarks.measure import ROUTEPLAN, header, process, row, run_parts
from benchmarks.retyping import made_up, real_addresses, retype
from routeplan.network.geometry import distance_m

TOWNS = ("newport-uk.osm.pbf", "manhattan-midtown.osm.pbf")
SCHOOLS = {"toyama_Elementary_loc.csv": "A27_008", "toyama_MiddleSchool_loc.csv": "address"}


def apart_m(a: rp.Location | None, b: rp.Location) -> float:
    return float(distance_m(a.lon, a.lat, b.lon, b.lat)) if a else float("inf")


def score_town(path: Path, count: int, seed: int = 1) -> tuple[float, float, int]:
    """The shares within 50 m and wrongly called `house`, and the made-up addresses accepted."""
    graph, chance = rp.build_graph(path), random.Random(seed)
    sample = chance.sample(real_addresses(path), count)
    typed, invented = (
        rp.geocode(graph, [rp.Stop(str(i), address=write(a, chance)) for i, a in enumerate(sample)])
        for write in (retype, made_up)
    )
    near = [apart_m(s.location, a.location) <= 50 for s, a in zip(typed, sample, strict=True)]
    wrong = sum(s.match.kind == "house" and not ok for s, ok in zip(typed, near, strict=True))
    return sum(near) / count, wrong / count, sum(s.match.kind != "none" for s in invented)


def accuracy(data: Path) -> None:
    """1,000 retyped and 1,000 made-up addresses on each map."""
    header("Map", "Within 50 m", "Wrong, but called house", "Made-up accepted")
    for town in TOWNS:
        near, wrong, accepted = score_town(data / "osm" / town, 1000)
        row(town, f"{near:.1%}", f"{wrong:.1%}", accepted)


def score_schools(data: Path) -> tuple[int, int, list[float]]:
    """The schools, those whose match is their address's own district, and each one's error."""
    graph, listed = rp.build_graph(data / "osm" / "toyama.osm.pbf"), []
    for name, column in SCHOOLS.items():
        listed += rp.read_stops(
            data / "lists" / name, graph, rp.ListOptions(columns={"address": column})
        )
    bare = [rp.Stop(stop.id, address=stop.address) for stop in listed]
    placed = rp.geocode(graph, bare, gazetteer=data / "lists" / "toyama_addresses.csv")
    right = sum(
        re.sub(r"[\d-]+$", "", s.address).replace("ヶ", "ケ")
        == s.match.address.removeprefix("富山県").replace("ヶ", "ケ")
        for s in placed
    )
    return (
        len(listed),
        right,
        [apart_m(a.location, b.location) for a, b in zip(placed, listed, strict=True)],
    )


def schools(data: Path) -> None:
    """The Toyama schools, from their addresses and the gazetteer of districts."""
    count, right, errors = score_schools(data)
    placed = sorted(error for error in errors if error < float("inf"))
    header(
        "Schools", "Placed", "In the right district", "Median m", "90th percentile m", "Largest m"
    )
    spread = statistics.median(placed), placed[int(0.9 * len(placed))], placed[-1]
    row(count, len(placed), right, *map(round, spread))


def speed(data: Path) -> None:
    """`routeplan geocode` on Newport as a whole process, with every address typed afresh."""
    source, chance = data / "osm" / TOWNS[0], random.Random(1)
    addresses = real_addresses(source)
    header("Addresses", "Seconds", "Peak MB")
    with tempfile.TemporaryDirectory() as folder:
        graph, listed, out = (Path(folder) / name for name in ("graph", "in.csv", "out.csv"))
        process(*ROUTEPLAN, "build-graph", source, "-o", graph)
        for count in (1000, 10_000, 100_000):
            with listed.open("w", encoding="utf-8", newline="") as file:
                rows = ([retype(a, chance)] for a in chance.choices(addresses, k=count))
                csv.writer(file).writerows([["address"], *rows])
            row(f"{count:,}", *process(*ROUTEPLAN, "geocode", listed, "--graph", graph, "-o", out))


if __name__ == "__main__":
    run_parts(__doc__, accuracy, schools, speed)
