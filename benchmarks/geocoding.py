"""The offline geocoder: how often it is right, and how fast."""

import csv
import random
import re
import statistics
import tempfile
from pathlib import Path

import routeplan as rp
from benchmarks import local_forms
from benchmarks.measure import ROUTEPLAN, header, process, row, run_parts
from benchmarks.retyping import made_up, real_addresses, retype
from routeplan.io.geocode.register import Register
from routeplan.network.directory import Kind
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


def local_results(path: Path, count: int, seed: int) -> tuple[list, list]:
    """For each retyped address its stop and its error; and the made-up ones that are accepted.

    An address is right at any object that bears it."""
    chance, habits = random.Random(seed), local_forms.HABITS[path.name]
    sample = chance.choices(local_forms.mapped_addresses(path), k=count)
    writers = local_forms.retype, local_forms.made_up
    texts = [write(address, habits, chance) for write in writers for address, _ in sample]
    stops = rp.geocode(rp.build_graph(path), [rp.Stop("", address=text) for text in texts])
    errors = [
        min(apart_m(s.location, at) for at in all_at)
        for s, (_, all_at) in zip(stops, sample, strict=False)
    ]
    return list(zip(stops, errors, strict=False)), [s for s in stops[count:] if s.location]


def local(data: Path) -> None:
    """2,000 addresses of each map in its country's forms, and 2,000 made-up ones. The rules were
    tuned on other seeds."""
    header("Map", "Within 50 m", "Wrong, but called house", "Made-up accepted")
    for name in local_forms.HABITS:
        results, accepted = local_results(data / "osm" / name, 2000, 22)
        near = statistics.mean(error <= 50 for _, error in results)
        wrong = statistics.mean(e > 50 and s.match.kind == "house" for s, e in results)
        row(name, f"{near:.1%}", f"{wrong:.2%}", len(accepted))


def _schools(data: Path) -> tuple[rp.Graph, list[rp.Stop]]:
    graph, listed = rp.build_graph(data / "osm" / "toyama.osm.pbf"), []
    for name, column in SCHOOLS.items():
        listed += rp.read_stops(
            data / "lists" / name, graph, rp.ListOptions(columns={"address": column})
        )
    return graph, listed


def score_schools(data: Path) -> tuple[int, int, list[float]]:
    """The schools, those whose match is their address's own district, and each one's error."""
    graph, listed = _schools(data)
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


def school_names(data: Path) -> None:
    """The same, with their names. A school is on the map if a place's name ends in its own."""
    graph, listed = _schools(data)
    mapped = [entry.name for entry in Register(graph.addresses, graph).entries(Kind.PLACE)]
    listed = [s for s in listed if any(n == s.name or n.endswith(f"立{s.name}") for n in mapped)]
    named = [rp.Stop(stop.id, name=stop.name, address=stop.address) for stop in listed]
    placed = rp.geocode(graph, named, gazetteer=data / "lists" / "toyama_addresses.csv")
    errors = [apart_m(a.location, b.location) for a, b in zip(placed, listed, strict=True)]
    header("On the map with their names", "Within 150 m", "Median m")
    row(len(listed), sum(error <= 150 for error in errors), round(statistics.median(errors)))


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
    run_parts(__doc__, accuracy, local, schools, school_names, speed)
