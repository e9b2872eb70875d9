"""The tour search beside PyVRP on standard instances. The two run at once, on a core each."""

import re
from concurrent.futures import ProcessPoolExecutor
from itertools import groupby, pairwise
from pathlib import Path

import numpy as np
import pyvrp
import vrplib

from benchmarks.measure import SEEDS, header, row, run_parts, spread
from routeplan.planners.vrp.search.problem import make_problem, new_stops, new_vehicles
from routeplan.planners.vrp.search.solve import solve
from routeplan.runtime.workers import Workers


def _searched(problem, seconds: float, seed: int) -> int:
    """The length of our plan, which is checked afresh."""
    orders = solve(problem, time_limit_s=seconds, seed=seed, workers=Workers(1)).orders
    stops, vehicle, length = problem.stops, problem.vehicles[0], 0
    assert sorted(stop for order in orders for stop, _ in order) == list(range(len(stops)))
    for order in filter(None, orders):
        clock = 0
        for a, b in pairwise([0, *(pose for _, pose in order), 0]):
            length, clock = length + int(problem.cost[a, b]), clock + int(problem.time[a, b])
            assert clock <= (stops["closes"][b - 1] if b else vehicle["shift_end"])
            clock = max(clock, stops["opens"][b - 1]) + stops["service"][b - 1]
        assert sum(stops["demand"][stop] for stop, _ in order) <= vehicle["capacity"]
    return length


def ours(path: Path, seconds: float, seed: int) -> float:
    instance = vrplib.read_instance(path)
    table = (10 * instance["edge_weight"]).astype(np.int32)
    stops, vehicles = new_stops([1] * (len(table) - 1), 1), new_vehicles(instance["vehicles"], 0, 0)
    stops["opens"], stops["closes"] = 10 * instance["time_window"][1:].T
    stops["service"], stops["demand"] = 10 * instance["service_time"], instance["demand"][1:]
    vehicles["capacity"], vehicles["shift_end"] = (
        instance["capacity"],
        10 * instance["time_window"][0, 1],
    )
    return _searched(make_problem(table, table, stops, vehicles), seconds, seed) / 10


def theirs(path: Path, seconds: float, seed: int) -> float:
    data = pyvrp.read(path, round_func="dimacs")
    return pyvrp.solve(data, pyvrp.stop.MaxRuntime(seconds), seed, collect_stats=False).cost() / 10


def _compare(folder: Path, seconds: float) -> None:
    header("Instances", "Count", "Our gap", "PyVRP's gap")
    gaps = {}
    with ProcessPoolExecutor(2) as pool:
        for path in sorted(folder.glob("*.vrp")):
            best = vrplib.read_solution(path.with_suffix(".sol"))["cost"]
            runs = [[pool.submit(by, path, seconds, s) for by in (ours, theirs)] for s in SEEDS]
            gaps[path.stem] = [[run.result() / best - 1 for run in pair] for pair in runs]
    families = groupby(gaps, lambda name: re.match(r"\D+\d", name)[0])
    for family, names in [*((family, list(names)) for family, names in families), ("All", gaps)]:
        row(family, len(names), *map(spread, np.mean([gaps[n] for n in names], axis=0).T))


def solomon(data: Path) -> None:
    """100 stops, 5 s. The gap is to the best known."""
    _compare(data / "vrp" / "solomon", 5)


def homberger(data: Path) -> None:
    """1,000 stops, 30 s."""
    _compare(data / "vrp" / "homberger", 30)


def _tour_length(path: Path, seed: int) -> int:
    numbers = path.read_text().split("EDGE_WEIGHT_SECTION")[1].replace("EOF", "").split()
    table = np.array(numbers, np.int32).reshape(round(len(numbers) ** 0.5), -1)
    np.fill_diagonal(table, 0)
    stops = new_stops([1] * (len(table) - 1), 1)
    return _searched(make_problem(table, table, stops, new_vehicles(1, 0, 0)), 5, seed)


def asymmetric(data: Path) -> None:
    """TSPLIB, 5 s. The gap is to the optimum."""
    folder = data / "vrp" / "atsp"
    optima = dict(re.findall(r"(\w+?)p?\s*:\s*(\d+)", (folder / "bestSolutions.txt").read_text()))
    paths = sorted(folder.glob("*.atsp"))
    with ProcessPoolExecutor(2) as pool:
        runs = [[pool.submit(_tour_length, path, seed) for seed in SEEDS] for path in paths]
    header("Instance", "Our gap")
    gaps = []
    for path, own in zip(paths, runs, strict=True):
        gaps.append([run.result() / int(optima[path.stem.removesuffix("p")]) - 1 for run in own])
        row(path.stem, spread(gaps[-1]))
    row("All", spread(np.mean(gaps, axis=0)))


if __name__ == "__main__":
    run_parts(__doc__, solomon, homberger, asymmetric)
