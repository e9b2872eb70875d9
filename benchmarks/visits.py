"""`visits`: refined records against the paper's k-means, and the time of a sweep."""

import logging
import statistics
import tempfile
from pathlib import Path

import routeplan as rp
from benchmarks.lists import MAPS, random_stops, write_stops
from benchmarks.measure import ROUTEPLAN, header, process, row, run_parts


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
    """Toyama, k from 1 to 12, with a depot, as a whole process."""
    source, depot = data / "osm" / MAPS["toyama"][0], MAPS["toyama"][1]
    header("Stops", "Seconds", "Peak MB")
    with tempfile.TemporaryDirectory() as name:
        graph, stops, plan = (Path(name) / file for file in ("graph", "stops.csv", "plan"))
        process(*ROUTEPLAN, "build-graph", source, "-o", graph)
        command = *ROUTEPLAN, "visits", stops, "--graph", graph, "-o", plan, "--service", 20
        command += "--depot", f"{depot.lat},{depot.lon}", "--k-range", "1:12"
        for count in (15, 63, 630):
            write_stops(random_stops(source, count, seed=1), stops)
            usage = process(*command)
            if count > 15:  # the first run compiles, if that is needed
                row(count, *usage)


if __name__ == "__main__":
    run_parts(__doc__, quality, speed)
