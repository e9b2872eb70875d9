"""Shipments, rides and several trips: `routeplan solve` beside PyVRP, and on roads.

Every plan is checked and measured here, from the instance's file.
"""

import csv
import re
import tempfile
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyvrp
import vrplib

from benchmarks.lists import MAPS, random_stops
from benchmarks.measure import ROUTEPLAN, SEEDS, header, process, row, run_parts, spread
from benchmarks.tours import TUNED_ON, solution, two_cores

_SCALE, _TOLERANCE = 1000, 1e-5
Routes = list[list[int]]


class Pairs(NamedTuple):
    table: np.ndarray
    demand: np.ndarray
    windows: np.ndarray
    service: np.ndarray
    dropoff_of: dict[int, int]
    capacity: int
    vehicles: int
    longest_route: float = np.inf
    longest_ride: float = np.inf


def read_pairs(path: Path) -> Pairs:
    text = path.read_text()
    if "EDGES" in text:
        parts = re.split("NODES|EDGES|EOF", text)
        nodes, table = (np.loadtxt(part.strip().splitlines()) for part in parts[1:3])
        head = [len(nodes) // 2, int(re.search(r"CAPACITY: (\d+)", text)[1]), 1]
    else:
        head, nodes = list(map(int, text.splitlines()[0].split())), np.loadtxt(path, skiprows=1)
        table = np.linalg.norm(nodes[:, None, 1:3] - nodes[:, 1:3], axis=2)
    if len(head) == 3:
        pairs = {int(a): int(b) for a, b in nodes[:, [0, 8]] if b}
        return Pairs(table, nodes[:, 3], nodes[:, 4:6], nodes[:, 6], pairs, head[1], head[0])
    rides = (len(nodes) - 1) // 2
    nodes[0, 6] = nodes[-1, 6] if len(nodes) % 2 == 0 else nodes[0, 6]
    pairs = {ride: ride + rides for ride in range(1, rides + 1)}
    return Pairs(
        table, nodes[:, 4], nodes[:, 5:7], nodes[:, 3], pairs, head[3], head[0], head[2], head[4]
    )


def _can_be_timed(given: Pairs, route: list[int]) -> bool:
    """As a linear program in the times at which services start."""
    from scipy.optimize import linprog

    nodes, limits = [0, *route, 0], [(len(route) + 1, 0, given.longest_route)]
    for at, (a, b) in enumerate(pairwise(nodes)):
        limits.append((at, at + 1, -given.service[a] - given.table[a, b]))
        if a in given.dropoff_of:
            limits.append(
                (nodes.index(given.dropoff_of[a]), at, given.longest_ride + given.service[a])
            )
    limits = [limit for limit in limits if limit[2] < np.inf]
    rows = [np.eye(len(nodes))[later] - np.eye(len(nodes))[sooner] for later, sooner, _ in limits]
    most = [most + _TOLERANCE for *_, most in limits]
    return linprog(np.zeros(len(nodes)), rows, most, bounds=given.windows[nodes]).status == 0


def measured(given: Pairs, routes: Routes) -> tuple[float, float]:
    """Vehicles and distance; NaN if a request is left out. Every rule is asserted."""
    routes = [route for route in routes if route]
    if sorted(n for r in routes for n in r) != sorted(
        [*given.dropoff_of, *given.dropoff_of.values()]
    ):
        return np.nan, np.nan
    assert len(routes) <= given.vehicles
    for route in routes:
        assert all(
            given.dropoff_of[n] in route[at:] for at, n in enumerate(route) if n in given.dropoff_of
        )
        assert np.cumsum(given.demand[route]).max() <= given.capacity
        assert _can_be_timed(given, route)
    return len(routes), sum(given.table[[0, *route], [*route, 0]].sum() for route in routes)


def ours(path: Path, seconds: float, seed: int) -> tuple[float, float]:
    return measured(read_pairs(path), solution(path, "exact", seconds, seed)["routes"])


def _whole(given: Pairs) -> tuple[np.ndarray, list, list, int]:
    """Times rounded up, windows, services, and a cost for a vehicle that outweighs its distance."""
    table = np.ceil(given.table * _SCALE - 1e-9).astype(np.int64)
    windows, service = (
        (_SCALE * each).astype(int).tolist() for each in (given.windows, given.service)
    )
    return table, windows, service, 2 * windows[0][1]


def by_pyvrp(path: Path, seconds: float, seed: int) -> tuple[float, float]:
    given = read_pairs(path)
    table, windows, service, fixed = _whole(given)
    shipments = [
        pyvrp.Shipment(
            a, b, *windows[a], service[a], *windows[b], service[b], [_SCALE * int(given.demand[a])]
        )
        for a, b in given.dropoff_of.items()
    ]
    vans = pyvrp.VehicleType(
        given.vehicles, [_SCALE * given.capacity], fixed_cost=fixed, tw_late=windows[0][1]
    )
    places = [pyvrp.Location(0.0, 0.0) for _ in table]
    data = pyvrp.ProblemData(places, [], [pyvrp.Depot(0)], [vans], [table], [table], [], shipments)
    best = pyvrp.solve(data, pyvrp.stop.MaxRuntime(seconds), seed, collect_stats=False).best
    ends = list(given.dropoff_of.items())
    routes = [
        [ends[each.idx][each.is_delivery()] for each in route.schedule() if each.is_shipment()]
        for route in best.routes()
    ]
    return measured(given, routes if best.is_feasible() else [])


def _instances(data: Path, name: str, pattern: str) -> dict[Path, tuple[float, float]]:
    """With the best known count of vehicles, and cost."""
    with (data / "vrp" / "best-known.csv").open() as file:
        rows = [
            r for r in csv.DictReader(file) if r["set"] == name and r["instance"] not in TUNED_ON
        ]
    known = {r["instance"]: (float(r["vehicles"] or "nan"), float(r["cost"])) for r in rows}
    paths = [p for p in sorted((data / "vrp" / name).glob(pattern)) if p.stem in known]
    solution(paths[0], "exact", 0.1, 0)  # compiles, if that is needed
    return {path: known[path.stem] for path in paths}


def _results(paths: list[Path], solvers: tuple, seconds: float) -> np.ndarray:
    """By solver, seed and instance."""
    with two_cores(paths[0], "exact") as pool:
        runs = [[[pool.submit(by, p, seconds, s) for p in paths] for s in SEEDS] for by in solvers]
    return np.array([[[run.result() for run in own] for own in seeds] for seeds in runs])


def _compare(title: str, known: dict[Path, tuple[float, float]], seconds: float) -> None:
    """A plan with more vehicles may be shorter than the best known, so the gap is given twice: on
    all instances, and with each further vehicle counted as the mean route of the best known."""
    solvers, (vehicles, cost) = (ours, by_pyvrp), np.transpose(list(known.values()))
    header(
        f"{title}: {len(known)}, {vehicles.sum():.0f} vehicles",
        "Unsolved",
        "Vehicles",
        "Gap in distance",
        "With vehicles",
    )
    for by, own in zip(solvers, _results(list(known), solvers, seconds), strict=True):
        used, gap = own[..., 0], own[..., 1] / cost - 1
        gaps = (spread(np.nanmean(each, axis=1)) for each in (gap, gap + used / vehicles - 1))
        row(by.__name__, np.isnan(used).sum(), spread(np.nansum(used, axis=1), ".0f"), *gaps)
    print()


def pairs(data: Path) -> None:
    """Fewest vehicles, then distance, on a core each: 1 s for every other one of 100 stops, 2 s for
    Sartori's 100 to 400, and 10 s for 1,000."""
    small = _instances(data, "li-lim", "l*[12][01][0-9].txt")
    _compare("Li and Lim, 100", dict(list(small.items())[::2]), 1)
    _compare("Sartori", _instances(data, "sartori", "*.txt"), 2)
    _compare("Li and Lim, 1,000", _instances(data, "li-lim", "*_10_1.txt"), 10)


def sartori(data: Path) -> None:
    """Sartori's instances for 20 s on one core, with no peer."""
    known = _instances(data, "sartori", "*.txt")
    found, best = _results(list(known), (ours,), 20)[0], np.array(list(known.values()))
    header("Instance", "Best known vehicles", "Ours", "Gap in distance")
    for path, (vehicles, cost), own in zip(known, best, found.swapaxes(0, 1), strict=True):
        row(path.stem, int(vehicles), spread(own[:, 0], ".1f"), spread(own[:, 1] / cost - 1))
    gaps = (found[..., 1] / best[:, 1] - 1).mean(axis=1)
    row("All", int(best[:, 0].sum()), spread(found[..., 0].sum(axis=1), ".1f"), spread(gaps))


def rides(data: Path) -> None:
    """Cordeau's dial-a-ride, 10 s. The gap is to the optimum. PyVRP cannot limit a ride."""
    known = _instances(data, "dial-a-ride", "*.txt")
    gaps = _results(list(known), (ours,), 10)[0, ..., 1] / [cost for _, cost in known.values()] - 1
    header("Instances", "Mean gap", "Worst gap", "At the optimum")
    row(len(known), spread(gaps.mean(axis=1)), f"{gaps.max():.2%}", f"{np.mean(gaps < 5e-5):.0%}")


def _trips_length(path: Path, routes: Routes) -> float:
    given = vrplib.read_instance(path)
    table, windows, total = np.floor(10 * given["edge_weight"]) / 10, given["time_window"], 0.0
    if sorted(n for route in routes for n in route if n) != list(range(1, len(table))):
        return np.nan
    assert len(routes) <= given["vehicles"]
    for route in filter(None, routes):
        clock = 0.0
        for trip in np.split(nodes := np.array([0, *route]), np.flatnonzero(nodes == 0)[1:]):
            assert given["demand"][trip].sum() <= given["capacity"]
            clock = max(clock, given["release_time"][trip].max())
            for a, b in pairwise([*trip, 0]):
                clock = max(
                    clock + table[a, b] + (given["service_time"] if a else 0), windows[b, 0]
                )
                assert clock <= windows[b, 1] + _TOLERANCE
                total += table[a, b]
    return total


def our_trips(path: Path, seconds: float, seed: int) -> float:
    return _trips_length(path, solution(path, "dimacs", seconds, seed)["routes"])


def pyvrp_trips(path: Path, seconds: float, seed: int) -> float:
    data = pyvrp.read(path, round_func="dimacs")
    best = pyvrp.solve(data, pyvrp.stop.MaxRuntime(seconds), seed, collect_stats=False).best
    routes = [
        [e.idx + 1 if e.is_client() else 0 for e in r.schedule()[1:-1]] for r in best.routes()
    ]
    return _trips_length(path, routes if best.is_feasible() else [])


def trips(data: Path) -> None:
    """Several trips and release times, 100 and 200 stops, 3 s."""
    known, solvers = _instances(data, "multi-trip", "*.vrp"), (our_trips, pyvrp_trips)
    gaps = 10 * _results(list(known), solvers, 3) / [cost for _, cost in known.values()] - 1
    header(f"{len(known)} instances", "Unsolved", "Gap")
    for by, own in zip(solvers, gaps, strict=True):
        row(by.__name__, np.isnan(own).sum(), spread(np.nanmean(own, axis=1)))


def write_shipments(source: Path, count: int, path: Path) -> None:
    """Between random streets, each with two hours to be picked up in and three to ride."""
    ends, chance = iter(random_stops(source, 2 * count, 1)), np.random.default_rng(1)
    lines = ["id,from_lat,from_lon,to_lat,to_lon,from_window,demand,max_ride_min"]
    for number, (a, b) in enumerate(zip(ends, ends, strict=True)):
        hour, places = (
            chance.integers(8, 14),
            (f"{s.location.lat},{s.location.lon}" for s in (a, b)),
        )
        lines.append(
            f"S{number},{','.join(places)},{hour}:00-{hour + 2}:00,{chance.integers(1, 4)},180"
        )
    path.write_text("\n".join(lines))


def porto(data: Path) -> None:
    """500 shipments and 40 vans as a whole process, at default effort, from a built graph."""
    (name, depot), folder = MAPS["porto"], Path(tempfile.gettempdir(), "routeplan-shipments")
    folder.mkdir(exist_ok=True)
    source, listed = data / "osm" / name, folder / "shipments.csv"
    command = *ROUTEPLAN, "deliver", "--shipments", listed, "--graph", source, "-o", folder / "plan"
    command += "--depot", f"{depot.lat},{depot.lon}", "--vehicles", 40, "--capacity", 20
    for count in (5, 500):  # the first builds and compiles, if that is needed
        write_shipments(source, count, listed)
        usage = process(*command, "--service", 3, "--shift", "07:30-18:00")
    header("Seconds", "Peak MB", "The plan")
    row(*usage, folder / "plan")


if __name__ == "__main__":
    run_parts(__doc__, pairs, sartori, rides, trips, porto)
