"""`routeplan solve` beside PyVRP on standard instances. The two run at once, on a core each.

Both plans are read with the `vrplib` package, then checked and measured here.
"""

import csv
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from itertools import pairwise
from pathlib import Path

import numpy as np
import pyvrp
import vrplib

from benchmarks.measure import ROUTEPLAN, SEEDS, header, released_code, row, run_parts, spread

Solver = Callable[[Path, str, float, int], float]
"""From an instance, its rounding, the seconds and a seed to a cost."""

_TOLERANCE = 0.02
"""On times, for a solver that rounds each leg to a thousandth."""


def solution(path: Path, rounding: str, seconds: float, seed: int) -> dict:
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "plan.sol")
        options = "--round", rounding, "--time-limit", seconds, "--seed", seed, "--jobs", 1
        subprocess.run([*ROUTEPLAN, *map(str, ("solve", path, "-o", output, "-q", *options))])
        return vrplib.read_solution(output)


def ours(path: Path, rounding: str, seconds: float, seed: int) -> float:
    return checked_cost(path, rounding, solution(path, rounding, seconds, seed)["routes"])


def theirs(path: Path, rounding: str, seconds: float, seed: int) -> float:
    """Infinite if it finds no feasible plan."""
    data = pyvrp.read(path, round_func=rounding)
    params = pyvrp.SolveParams(penalty=pyvrp.PenaltyParams(max_penalty=_most_penalty(data)))
    stop = pyvrp.stop.MaxRuntime(seconds)
    best = pyvrp.solve(data, stop, seed, collect_stats=False, params=params).best
    if not best.is_feasible():
        return np.inf
    # It names each type for the vehicles that it stands for.
    free = [list(map(int, kind.name.split(","))) for kind in data.vehicle_types()]
    routes: list[list[int]] = [[] for _ in range(data.num_vehicles)]
    for route in best.routes():
        clients = (each.idx + data.num_depots for each in route.schedule() if each.is_client())
        routes[free[route.vehicle_type()].pop()] = list(clients)
    return checked_cost(path, rounding, routes)


def _most_penalty(data: pyvrp.ProblemData) -> float:
    """Its default is too low to hold the loads where distance costs more than 1."""
    rate = max(kind.unit_distance_cost for kind in data.vehicle_types())
    return pyvrp.PenaltyParams().max_penalty * rate


def released(path: Path, rounding: str, seconds: float, seed: int) -> float:
    """The released commit has no `solve`, so its own benchmark drives its search."""
    program = f"from benchmarks.tours import *; print(ours(Path({str(path)!r}), {seconds}, {seed}))"
    return float(subprocess.check_output([sys.executable, "-c", program], cwd=released_code()))


def checked_cost(path: Path, rounding: str, routes: list[list[int]]) -> float:
    """Route k is vehicle k's. Every rule of the instance is asserted."""
    given = vrplib.read_instance(path)
    table, nodes = given["edge_weight"], len(given["edge_weight"])
    table = np.floor(10 * table) / 10 if rounding == "dimacs" else table
    assert sorted(n for route in routes for n in route) == list(range(len(given["depot"]), nodes))
    assert len(routes) <= given["vehicles"]
    windows = given.get("time_window", np.tile([0, np.inf], (nodes, 1)))
    service, total = np.broadcast_to(given.get("service_time", 0), nodes), 0.0

    def own(name: str, otherwise: float, vehicle: int) -> float:
        return np.broadcast_to(given.get(name, otherwise), given["vehicles"])[vehicle]

    for k, route in enumerate(routes):
        if not route:
            continue
        depot = own("vehicles_depot", 1, k) - 1
        clock, leave_by, busy = windows[depot, 0], np.inf, 0.0
        for a, b in pairwise([depot, *route, depot]):
            step = table[a, b] + (0 if a == depot else service[a])
            clock, busy = max(clock + step, windows[b, 0]), busy + step
            leave_by = min(leave_by, windows[b, 1] - busy)
            assert clock <= windows[b, 1] + _TOLERANCE
            total += own("vehicles_unit_distance_cost", 1, k) * table[a, b]
        assert max(busy, clock - leave_by) <= own("vehicles_max_duration", np.inf, k) + _TOLERANCE
        assert given["demand"][route].sum() <= own("capacity", np.inf, k)
        total += own("vehicles_fixed_cost", 0, k)
    return total


def compare(
    data: Path, name: str, rounding: str, seconds: float, peer: Solver = theirs, scale: float = 1
) -> None:
    """`scale` turns a cost into the unit of the best known."""
    with (data / "vrp" / "best-known.csv").open() as file:
        known = {r["instance"]: float(r["cost"]) for r in csv.DictReader(file) if r["set"] == name}
    paths, families = sorted((data / "vrp" / name).glob("*.vrp")), {}
    for path in (path for path in paths if path.stem not in known):
        known[path.stem] = vrplib.read_solution(path.with_suffix(".sol"))["cost"]
    solution(paths[0], rounding, 0.1, 0)  # compiles, if that is needed
    if peer is released:
        released(paths[0], rounding, 0.1, 0)
    header("Instances", "Count", "Our gap", "The peer's gap")
    with ProcessPoolExecutor(2) as pool:
        for path in paths:
            runs = [
                [pool.submit(by, path, rounding, seconds, s) for by in (ours, peer)] for s in SEEDS
            ]
            gaps = [[scale * run.result() / known[path.stem] - 1 for run in pair] for pair in runs]
            family = re.match(r"\D+\d", path.stem)[0] if len(paths) > 20 else path.stem
            families.setdefault(family, []).append(gaps)
    families["All"] = [gaps for family in families.values() for gaps in family]
    for family, gaps in families.items():
        row(family, len(gaps), *map(spread, np.mean(gaps, axis=0).T))


def solomon(data: Path) -> None:
    """100 stops, 5 s. The gap is to the best known."""
    compare(data, "solomon", "dimacs", 5)


def homberger(data: Path) -> None:
    """1,000 stops, 30 s."""
    compare(data, "homberger", "dimacs", 30)


def since_release(data: Path) -> None:
    """Solomon's and Homberger's as above, with the released commit as the peer."""
    compare(data, "solomon", "dimacs", 5, released)
    compare(data, "homberger", "dimacs", 30, released)


def mixed_fleet(data: Path) -> None:
    """100 to 1,000 stops and 3 to 9 types of vehicle, 20 s."""
    compare(data, "mixed-fleet", "exact", 20, scale=0.01)


def multi_depot(data: Path) -> None:
    """360 to 960 stops with windows, 4 to 12 depots and a limit on hours, 20 s."""
    compare(data, "multi-depot", "exact", 20, scale=1000)


def _tour_length(path: Path, seed: int) -> int:
    numbers = path.read_text().split("EDGE_WEIGHT_SECTION")[1].replace("EOF", "").split()
    table = np.array(numbers, int).reshape(round(len(numbers) ** 0.5), -1)
    [tour] = solution(path, "exact", 5, seed)["routes"]
    assert sorted(tour) == list(range(1, len(table)))
    return int(table[[0, *tour], [*tour, 0]].sum())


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
    run_parts(__doc__, solomon, homberger, since_release, mixed_fleet, multi_depot, asymmetric)
