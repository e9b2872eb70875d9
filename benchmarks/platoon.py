"""`platoon`: the paper's experiments again, and `auto` against optima and at scale."""

import csv
import json
import logging
import random
import tempfile
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from datetime import datetime, timedelta
from itertools import product
from pathlib import Path
from statistics import mean

import numpy as np

import routeplan as rp
from benchmarks.driving_audit import broken_rules
from benchmarks.lists import random_stops
from benchmarks.measure import ROUTEPLAN, header, process, row, run_parts, timed
from benchmarks.platoon_instances import (
    across_pairs,
    as_trips,
    distorted_grid,
    plain_ht_ap,
    random_pairs,
    read_steiner,
)
from routeplan.network.components import connected_groups
from routeplan.network.geometry import distance_m
from routeplan.planners.platoon.budget import Budget
from routeplan.planners.platoon.objective import price_m
from routeplan.planners.platoon.problem import set_up
from routeplan.planners.platoon.published.dual import dual_ap
from routeplan.planners.platoon.published.grouping import by_direction
from routeplan.planners.platoon.published.junctions import JunctionGraph
from routeplan.planners.platoon.solve import Solver
from routeplan.progress import silent

SIDES, TRUCKS, INSTANCES, ETA = (12, 20, 30), range(3, 10), 20, 0.8
TO_THE_END, SPLIT = "dual-ap, merging to the end", "ht-ap-ocg, where it splits"


def solved(graph, pairs, methods, eta=ETA, limit_s=None) -> dict[str, tuple[float, float, bool]]:
    """Each method's seconds, cost and whether it is proved optimal, on one core. As in the paper,
    a truck may turn round anywhere, and setting the problem up is not timed."""
    options = rp.PlatoonOptions(eta=eta, u_turns="anywhere", jobs=1)
    problem, results = set_up(graph, as_trips(pairs), options, silent)[0], {}
    for method in methods:
        budget = Budget(limit_s if method == "exact" else None)
        if method == TO_THE_END:
            junctions = JunctionGraph(problem)
            seconds, waypoints = timed(dual_ap, junctions, budget, to_the_end=True)
            results[method] = seconds, price_m(problem, junctions.paths(waypoints)), False
        if method == TO_THE_END or (method == SPLIT and len(by_direction(problem)) == 1):
            continue
        seconds, answer = timed(Solver(problem).solve, method.partition(",")[0], budget)
        results[method] = seconds, price_m(problem, answer.paths), answer.optimal
    return results


def paper(data: Path) -> None:
    """Distorted grids of side 12, 20 and 30, 3 to 9 trucks, 20 instances of each, eta 0.8. Ratios
    of cost and of time. As in the paper, grouping is judged where it splits 3 to 5 trucks."""
    compared = {"region-ap": "ap", "ht-ap": "hub-ap", TO_THE_END: "ht-ap", "dual-ap": "ht-ap"}
    compared[SPLIT] = "ht-ap"
    header("Trips", "Method", "Against", "Mean cost", "Least", "Most", "Cheaper in", "Time")
    for name, draw in (("Left and right", across_pairs), ("Uniform", random_pairs)):
        runs = []
        for side in SIDES:
            graph = rp.build_graph(grid := distorted_grid(side, side))
            solved(graph, draw(grid, 3, 0, True), ["region-ap", "ht-ap", "dual-ap"])  # compiles
            for count, seed in product(TRUCKS, range(INSTANCES)):
                general = ["hub-ap", "ht-ap", "dual-ap", TO_THE_END, *[SPLIT] * (count <= 5)]
                runs.append(solved(graph, draw(grid, count, seed), general))
                runs[-1] |= solved(graph, draw(grid, count, seed, True), ["ap", "region-ap"])
        for method, base in compared.items():
            own = [run for run in runs if method in run]
            costs = np.array([run[method][1] / run[base][1] for run in own])
            time = sum(run[method][0] for run in own) / sum(run[base][0] for run in own)
            spread = (f"{value:.3f}" for value in (costs.mean(), costs.min(), costs.max()))
            row(name, method, base, *spread, f"{(costs < 1 - 1e-9).mean():.0%}", time)


def manhattan(data: Path) -> None:
    """The whole of Manhattan, 6 trucks, eta 0.8, 20 instances. The paper's have one destination."""
    graph = rp.build_graph(data / "osm" / "manhattan-simplified.osm.gz")
    nodes, methods = graph.node_id[graph.degree > 2].tolist(), ["dual-ap", "ht-ap-ocg", "auto"]
    header("Trips", "Method", "Mean saving", "Best saving")
    for name, common_end in (("One destination", True), ("Uniform", False)):
        savings = defaultdict(list)
        for pairs in (random_pairs(nodes, 6, seed, common_end) for seed in range(INSTANCES)):
            solo_m = solved(graph, pairs, ["shortest"], eta=1)["shortest"][1]
            for method, (_, cost_m, _) in solved(graph, pairs, methods).items():
                savings[method].append(1 - cost_m / solo_m)
        for method, own in savings.items():
            row(name, method, f"{mean(own):.1%}", f"{max(own):.1%}")


def networkx(data: Path) -> None:
    """ht-ap against a plain NetworkX version, on three instances of 6 trucks for each grid. Ours
    is the whole of `routeplan.platoon`, on one core."""
    header("Side", "NetworkX s", "Ours s", "Times faster")
    options = rp.PlatoonOptions(method="ht-ap", eta=ETA, u_turns="anywhere", jobs=1)
    for side in SIDES:
        grid = distorted_grid(side, side)
        graph, instances = rp.build_graph(grid), [random_pairs(grid, 6, seed) for seed in range(3)]
        rp.platoon(graph, as_trips(instances[0]), options)  # compiles
        theirs = sum(timed(plain_ht_ap, grid, pairs, ETA)[0] for pairs in instances)
        ours = sum(timed(rp.platoon, graph, as_trips(pairs), options)[0] for pairs in instances)
        row(side, theirs, f"{ours:.3f}", round(theirs / ours))


def optima(data: Path) -> None:
    """auto against exact on the grids (3 instances of each size; 10 s for exact)."""
    header("Instances", "Proved", "Mean share of the best saving", "Least share")
    for side in SIDES:
        grid, shares = distorted_grid(side, side), []
        graph = rp.build_graph(grid)
        for pairs in (random_pairs(grid, count, seed) for count in TRUCKS for seed in range(3)):
            run = solved(graph, pairs, ["exact", "auto"], limit_s=10)
            solo_m = solved(graph, pairs, ["shortest"], eta=1)["shortest"][1]
            if run["exact"][2]:
                best_m = solo_m - run["exact"][1]
                shares.append((solo_m - run["auto"][1]) / best_m if best_m > 0.01 else 1)
        row(
            f"Side {side}",
            f"{len(shares)} of {3 * len(TRUCKS)}",
            f"{mean(shares):.2%}",
            f"{min(shares):.2%}",
        )


def _steiner_gap(path: Path) -> float:
    graph, (root, *others), optimum = read_steiner(path)
    run = solved(rp.build_graph(graph), [(other, root) for other in others], ["auto"], eta=0)
    return run["auto"][1] / optimum - 1


def steiner(data: Path) -> None:
    """auto on SteinLib's sets, with eta 0. It was tuned on random graphs of our own."""
    header("Set", "Instances", "Mean gap", "Largest", "On")
    for name in "bc":
        paths = sorted((data / "steiner").glob(f"{name}*.stp"))
        with ProcessPoolExecutor(2) as pool:
            gaps = list(pool.map(_steiner_gap, paths))
        worst = paths[np.argmax(gaps)].stem
        row(name.upper(), len(paths), f"{mean(gaps):.2%}", f"{max(gaps):.2%}", worst)


def _plan(graph: Path, rows: list[tuple], *options: object) -> tuple:
    trips, plan = graph.with_name("trips.csv"), graph.with_name("plan")
    with trips.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(rows)
    usage = process(*ROUTEPLAN, "platoon", trips, "--graph", graph, "-o", plan, *options)
    summary = json.loads((plan / "summary.json").read_text(encoding="utf-8"))
    return *usage, f"{summary['timetabled_saving_pct']:.2f}%", f"{summary['gap_pct']:.2f}%"


def _porto(data: Path, folder: str) -> tuple[Path, list[tuple]]:
    """A graph for trucks, built in a folder, and the rows of 20 trips."""
    source, graph = data / "osm" / "porto.osm.pbf", Path(folder) / "g"
    process(*ROUTEPLAN, "build-graph", source, "--profile", "truck", "-o", graph)
    ends = [(s.location.lat, s.location.lon) for s in random_stops(source, 40, seed=1)]
    trips = (a + b for a, b in zip(ends[::2], ends[1::2], strict=True))
    return graph, [("from_lat", "from_lon", "to_lat", "to_lon"), *trips]


def porto(data: Path) -> None:
    """20 trucks between random streets, as a whole process."""
    header("Method", "Seconds", "Peak MB", "Saving", "Gap to the bound")
    with tempfile.TemporaryDirectory() as folder:
        graph, rows = _porto(data, folder)
        for method in ("shortest", "ht-ap-ocg", "ht-ap-ocg --improve", "auto"):
            _plan(graph, rows[:4], "--method", *method.split())  # compiles
            row(method, *_plan(graph, rows, "--method", *method.split()))


def europe_trips(graph: rp.Graph, count: int, has_rests: bool = False) -> list[tuple]:
    """Between random junctions 200 to 1,200 km apart, ready between 04:00 and 12:00, with three
    hours to spare over the straight line at 50 km/h; and 12 more for each night's rest."""
    part = connected_groups(graph.tail, graph.head, len(graph.node_id))
    nodes, chance = np.flatnonzero(part == np.bincount(part).argmax()).tolist(), random.Random(1)
    rows = [("from_node", "to_node", "earliest", "latest")]
    while len(rows) <= count:
        ends = chance.sample(nodes, 2)
        places = (axis[graph.node_point[node]] for node in ends for axis in (graph.lon, graph.lat))
        if 200 <= (km := distance_m(*places) / 1000) <= 1200:
            start = chance.randrange(240, 720)
            end = start + 180 + int(km * 60 / 50) + has_rests * 720 * int(km / 500)
            times = (f"{datetime(2027, 6, 7) + timedelta(minutes=m):%F %R}" for m in (start, end))
            rows.append((*graph.node_id[ends].tolist(), *times))
    return rows


def _europe(data: Path, folder: str) -> Path:
    source, graph = data / "gis" / "europe-highways.gpkg", Path(folder) / "g"
    process(*ROUTEPLAN, "build-graph", source, "--default-speed", 80, "-o", graph)
    return graph


def europe(data: Path) -> None:
    """Trucks with time windows on the Europe highways at 80 km/h under the EU's rules, as a whole
    process. The map has no rest places. The audit reads only the written tracks."""
    header("Trucks", "Seconds", "Peak MB", "Saving", "Gap to the bound", "Served", "Rules broken")
    with tempfile.TemporaryDirectory() as folder:
        graph, rules = _europe(data, folder), ("--driving-rules", "eu")
        rows = europe_trips(rp.load_graph(graph), 1000, has_rests=True)
        _plan(graph, rows[:21], "--time-limit", 1, *rules)  # compiles
        for count in (100, 1000):
            figures = _plan(graph, rows[: count + 1], *rules)
            tracks = rp.read_tracks(graph.with_name("plan"))
            broken = sum(len(broken_rules(track, "eu")) for track in tracks.values())
            row(f"{count:,}", *figures, len(tracks), broken)


CITIES = {
    "Hamburg": (53.55, 9.99), "Munich": (48.14, 11.58), "Cologne": (50.94, 6.96),
    "Berlin": (52.52, 13.40), "Dresden": (51.05, 13.74), "Stuttgart": (48.78, 9.18),
    "Bremen": (53.08, 8.80), "Frankfurt": (50.11, 8.68), "Nuremberg": (49.45, 11.08),
}  # fmt: skip
CORRIDORS = {
    "Two crossing": ("Hamburg Munich", "Cologne Dresden"),
    "Two parallel": ("Cologne Stuttgart", "Berlin Munich"),
    "Four": ("Hamburg Munich", "Cologne Berlin", "Bremen Frankfurt", "Dresden Stuttgart"),
}


def corridor_trips(graph: rp.Graph, corridors: tuple[str, ...], seed: int) -> list[rp.Trip]:
    """Three trucks each way in each, between junctions within 30 km of its cities."""
    part, chance = connected_groups(graph.tail, graph.head, len(graph.node_id)), random.Random(seed)
    lon, lat = graph.lon[graph.node_point], graph.lat[graph.node_point]
    near = {
        city: graph.node_id[
            (distance_m(lon, lat, *at[::-1]) < 30_000) & (part == np.bincount(part).argmax())
        ].tolist()
        for city, at in CITIES.items()
    }
    ends = (each.split()[::step] for each in corridors for step in (1, -1) * 3)
    return as_trips([[chance.choice(near[city]) for city in pair] for pair in ends])


def corridors(data: Path, seeds: range = range(1, 3)) -> None:
    """Between German cities on the Europe highways, at eta 0.8. Timetabled savings, as means of
    two seeds; and the least share of auto's in either."""
    header("Corridors", "Trucks", "ht-ap-ocg", "--groups auto", "auto", "Least share of auto's")
    ways = {"method": "ht-ap-ocg"}, {"method": "ht-ap-ocg", "groups": "auto"}, {}
    with tempfile.TemporaryDirectory() as folder:
        graph = rp.load_graph(_europe(data, folder))
    for name, own in CORRIDORS.items():
        plans = (
            rp.platoon(graph, corridor_trips(graph, own, seed), rp.PlatoonOptions(eta=ETA, **way))
            for seed, way in product(seeds, ways)
        )
        savings = np.reshape([plan.facts["timetabled_saving_pct"] for plan in plans], (-1, 3))
        means = (f"{each:.1f}%" for each in savings.mean(axis=0))
        row(name, 6 * len(own), *means, f"{(savings[:, 1] / savings[:, 2]).min():.1%}")


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    run_parts(__doc__, paper, manhattan, networkx, optima, steiner, porto, europe, corridors)
