"""`visits`: refined records against the paper's k-means, and the time of a sweep."""

import csv
import logging
import statistics
import tempfile
from pathlib import Path

import routeplan as rp
from benchmarks.lists import MAPS, random_stops, write_stops
from benchmarks.measure import ROUTEPLAN, Usage, header, process, row, run_parts


def quality(data: Path) -> None:
    """20 seeded lists, 20 minutes a visit, at the k that k-means chose. Minutes of driving and
    of spread for its record; for the refined record with least driving among those with at most
    half that spread; and for the refined record with the best f(t)."""
    logging.disable(logging.WARNING)
    graphs = {town: rp.load_graph(data / "osm" / name) for town, (name, _) in MAPS.items()}
    header("Map", "Stops", "Depot", "k", "k-means", "Refined: least driving", "Refined: best f(t)")
    ratios = []
    for seed in range(20):
        town, count = list(MAPS)[seed // 2 % 4], 60 + round(seed * 140 / 19)
        stops = random_stops(data / "osm" / MAPS[town][0], count, seed)
        depot = MAPS[town][1] if seed % 2 else None
        settings = {"service_s": 1200, "seed": seed}
        options = rp.VisitOptions(k_range=(2, 12), method="kmeans", **settings)
        plan = rp.visits(graphs[town], stops, depot, options)
        theirs = next(record for record in plan.tables["candidates"].rows if record["chosen"])
        # Both methods work under the same limits, which k-means may have had relaxed.
        settings |= {f"max_{name}_pct": pct for name, pct in plan.facts["limits_pct"].items()}
        options = rp.VisitOptions(k_range=(theirs["routes"],) * 2, **settings)
        records = rp.visits(graphs[town], stops, depot, options).tables["candidates"].rows
        refined = [record for record in records if record["method"] == "refined"]
        half = theirs["spread_s"] / 2
        leanest = min(refined, key=lambda r: (max(r["spread_s"], half), r["drive_s"]))
        best = max(refined, key=lambda r: (r["score"] or 0, -r["total_s"]))
        cells = (
            f"{r['drive_s'] / 60:.0f} / {r['spread_s'] / 60:.0f}" for r in (theirs, leanest, best)
        )
        row(town.title(), count, "yes" if depot else "no", theirs["routes"], *cells)
        ratios.append(
            [r[key] / theirs[key] for r in (leanest, best) for key in ("drive_s", "spread_s")]
        )
    means = [f"{statistics.mean(column):.3f}" for column in zip(*ratios, strict=True)]
    row("Mean ratio to k-means", "", "", "", "", " / ".join(means[:2]), " / ".join(means[2:]))


def speed(data: Path) -> None:
    """Toyama, k from 1 to 12, with a depot, as a whole process. Driving and spread are minutes.
    Each is the least for each k, averaged over k."""
    _sweeps(data, [("toyama", count, 1, True, "1:12") for count in (63, 630)])


def records(data: Path) -> None:
    """As `speed`, on other lists, with k from 6 to 9."""
    lists = [("heidelberg", 40, 11, True), ("porto", 80, 12, False), ("heidelberg", 150, 13, False)]
    _sweeps(data, [(*each, "6:9") for each in [*lists, ("porto", 250, 14, True)]])


def _sweeps(data: Path, lists: list[tuple[str, int, int, bool, str]]) -> None:
    """Each list is a map, a number of stops, a seed, whether it has a depot, and a range of k."""
    header(
        "Map", "Stops", "Seconds", "Peak MB", "k-means: driving", "Spread", "Refined: driving",
        "Spread",
    )  # fmt: skip
    for town, count, seed, has_depot, k_range in lists:
        source, depot = data / "osm" / MAPS[town][0], MAPS[town][1]
        options = ["--service", 20, *(["--depot", f"{depot.lat},{depot.lon}"] if has_depot else [])]
        usage, found = _run(source, random_stops(source, count, seed), options, k_range)
        least = (
            _least_minutes([record for record in found if record["method"] == method], key)
            for method in ("kmeans", "refined")
            for key in ("drive_s", "spread_s")
        )
        row(town.title(), count, *usage, *least)


def _run(source: Path, stops: list[rp.Stop], options: list, k_range: str) -> tuple[Usage, list]:
    """What a sweep took, and its records."""
    with tempfile.TemporaryDirectory() as name:
        graph, listed, plan = (Path(name) / file for file in ("graph", "stops.csv", "plan"))
        process(*ROUTEPLAN, "build-graph", source, "-o", graph)
        command = *ROUTEPLAN, "visits", listed, "--graph", graph, "-o", plan, *options, "--k-range"
        write_stops(stops[:15], listed)
        process(*command, "1:3")  # compiles, if that is needed
        write_stops(stops, listed)
        usage = process(*command, k_range)
        with (plan / "candidates.csv").open(encoding="utf-8-sig") as file:
            return usage, list(csv.DictReader(file))


def _least_minutes(found: list[dict], key: str) -> float:
    """The least of a time among the records of each k, averaged over k."""
    ks = {record["routes"] for record in found}
    return statistics.mean(min(float(r[key]) for r in found if r["routes"] == k) for k in ks) / 60


if __name__ == "__main__":
    run_parts(__doc__, quality, speed, records)
