"""`routeplan solve` beside PyVRP on standard instances. The two run at once, on a core each.

Both plans are read with the `vrplib` package, then checked and measured here.
"""

import csv
import re
import tempfile
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from itertools import pairwise
from pathlib import Path

import numpy as np
import pyvrp
import vrplib

from benchmarks.measure import ROUTEPLAN, SEEDS, header, process, row, run_parts, spread
from routeplan.cli.main import routeplan

TUNED_ON = {
    *("R107", "R112", "RC104", "RC106", "R204", "R207", "R209", "R211", "RC204", "RC207"),
    *("X-n101-k25", "X-n125-k30", "X-n176-k26", "X-n200-k36", "X-n223-k34", "X-n351-k40"),
    *("X-n627-k43", "X-n1001-k43"),
    *("X101-FSMFD", "X200-HD", "PR11A", "C201R0.25", "R204R0.5", "C206R0.25", "R2_2_08R0.75"),
    *("a5-60", "b6-72", "a8-80", "lc109", "lr112", "lr207", "bar-n100-2", "poa-n200-1"),
    *("ftv170", "ft70", "ftv70", "kro124p", "Flanders2"),
}
"""None of these is reported."""
FOR_A_MINUTE = "X-n270-k35", "X-n449-k29", "X-n895-k37"
PLOT = Path(__file__).parent.parent / "docs" / "pictures" / "gap-against-time.png"

_TOLERANCE = 0.02
"""On times, for a solver that rounds each leg to a thousandth."""


def solution(path: Path, rounding: str, seconds: float, seed: int, jobs: int = 1) -> dict:
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "plan.sol")
        options = "--round", rounding, "--time-limit", seconds, "--seed", seed, "--jobs", jobs
        arguments = map(str, ("solve", path, "-o", output, "-q", *options))
        routeplan.main(list(arguments), standalone_mode=False)
        return vrplib.read_solution(output)


def two_cores(path: Path, rounding: str) -> ProcessPoolExecutor:
    """With the kernels for such an instance, and HiGHS, loaded in each process."""
    return ProcessPoolExecutor(2, initializer=solution, initargs=(path, rounding, 1, 0))


def ours(path: Path, rounding: str, seconds: float, seed: int, jobs: int = 1) -> float:
    return checked_cost(path, rounding, solution(path, rounding, seconds, seed, jobs)["routes"])


def theirs(path: Path, rounding: str, seconds: float, seed: int) -> float:
    """Infinite if it finds no feasible plan."""
    data = pyvrp.read(path, round_func="round" if rounding == "nearest" else rounding)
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


def checked_cost(path: Path, rounding: str, routes: list[list[int]]) -> float:
    """Route k is vehicle k's. Every rule of the instance is asserted."""
    given = vrplib.read_instance(path)
    table, nodes = given["edge_weight"], len(given["edge_weight"])
    table = {"dimacs": np.floor(10 * table) / 10, "nearest": np.floor(table + 0.5)}.get(
        rounding, table
    )
    given.setdefault("vehicles", nodes)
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


def best_known(data: Path, name: str) -> dict[Path, float]:
    with (data / "vrp" / "best-known.csv").open() as file:
        known = {r["instance"]: float(r["cost"]) for r in csv.DictReader(file) if r["set"] == name}
    return {
        path: known.get(path.stem) or vrplib.read_solution(path.with_suffix(".sol"))["cost"]
        for path in sorted((data / "vrp" / name).glob("*.vrp"))
        if path.stem not in TUNED_ON
    }


def compare(data: Path, name: str, rounding: str, seconds: float, scale: float = 1) -> None:
    """`scale` turns a cost into the unit of the best known."""
    known, families = best_known(data, name), {}
    with two_cores(next(iter(known)), rounding) as pool:
        runs = {
            path: [
                [pool.submit(by, path, rounding, seconds, s) for by in (ours, theirs)]
                for s in SEEDS
            ]
            for path in known
        }
    for path, own in runs.items():
        gaps = [[scale * run.result() / known[path] - 1 for run in pair] for pair in own]
        family = re.match(r"\D+\d", path.stem)[0] if len(known) > 20 else path.stem
        families.setdefault(family, []).append(gaps)
    families["All"] = [gaps for family in families.values() for gaps in family]
    header("Instances", "Count", "Our gap", "PyVRP's gap")
    for family, gaps in families.items():
        row(family, len(gaps), *map(spread, np.mean(gaps, axis=0).T))


def solomon(data: Path) -> None:
    """100 stops with windows, 1.5 s. The gap is to the best known."""
    compare(data, "solomon", "dimacs", 1.5)


def homberger(data: Path) -> None:
    """1,000 stops with windows, 60 s."""
    compare(data, "homberger", "dimacs", 60)


def uchoa(data: Path) -> None:
    """150 to 900 stops with loads, 6 s."""
    compare(data, "uchoa", "nearest", 6)


def by_hgs(path: Path, rounding: str, seconds: float, seed: int) -> float:
    """It knows no windows. Distances are rounded to the nearest."""
    import hygese

    given = vrplib.read_instance(path)
    solver = hygese.Solver(hygese.AlgorithmParameters(timeLimit=seconds, seed=seed), verbose=False)
    data = {"x_coordinates": given["node_coord"][:, 0], "y_coordinates": given["node_coord"][:, 1]}
    data |= {"distance_matrix": np.floor(given["edge_weight"] + 0.5), "demands": given["demand"]}
    data |= {"vehicle_capacity": given["capacity"], "num_vehicles": given["dimension"], "depot": 0}
    return checked_cost(path, rounding, solver.solve_cvrp(data).routes)


def minute(data: Path) -> None:
    """Three of Uchoa's for 60 s beside HGS."""
    known = {p: cost for p, cost in best_known(data, "uchoa").items() if p.stem in FOR_A_MINUTE}
    with two_cores(next(iter(known)), "nearest") as pool:
        runs = {
            path: [
                [pool.submit(by, path, "nearest", 60, s) for by in (ours, by_hgs)] for s in SEEDS
            ]
            for path in known
        }
    gaps = {p: [[r.result() / known[p] - 1 for r in pair] for pair in runs[p]] for p in known}
    header("Instance", "Our gap", "HGS's gap")
    for path, own in gaps.items():
        row(path.stem, *map(spread, np.transpose(own)))
    row("All", *map(spread, np.mean(list(gaps.values()), axis=0).T))


def _large(path: Path, seed: int) -> tuple[float, float, float]:
    """Its checked cost, and the seconds and megabytes of the whole process."""
    given = vrplib.read_instance(path, compute_edge_weights=False)
    with tempfile.TemporaryDirectory() as folder:
        options = "--round", "nearest", "--time-limit", 60, "--seed", seed, "--jobs", 1, "-q"
        usage = process(*ROUTEPLAN, "solve", path, "-o", Path(folder, "plan.sol"), *options)
        routes = vrplib.read_solution(Path(folder, "plan.sol"))["routes"]
    assert sorted(n for route in routes for n in route) == list(range(1, given["dimension"]))
    assert max(given["demand"][route].sum() for route in routes) <= given["capacity"]
    legs = np.diff(given["node_coord"][[0, *(n for route in routes for n in (*route, 0))]], axis=0)
    return np.floor(np.hypot(*legs.T) + 0.5).sum(), usage.seconds, usage.megabytes


def arnold(data: Path) -> None:
    """3,000 to 11,000 stops with loads, 60 s on one core. Two run at once."""
    known = best_known(data, "arnold")
    with ThreadPoolExecutor(2) as pool:
        runs = {path: [pool.submit(_large, path, seed) for seed in SEEDS] for path in known}
    found = np.array([[run.result() for run in own] for own in runs.values()])
    gaps = found[:, :, 0] / np.array(list(known.values()))[:, None] - 1
    header("Instance", "Our gap", "Seconds in all", "Peak MB")
    for path, own, figures in zip(known, gaps, found, strict=True):
        row(path.stem, spread(own), *map(round, figures[:, 1:].max(axis=0)))
    row("All", spread(gaps.mean(axis=0)), "", "")


def mixed_fleet(data: Path) -> None:
    """130 to 1,000 stops and 3 to 9 types of vehicle, 6 s."""
    compare(data, "mixed-fleet", "exact", 6, scale=0.01)


def multi_depot(data: Path) -> None:
    """360 to 960 stops with windows, 4 to 12 depots and a limit on hours, 6 s."""
    compare(data, "multi-depot", "exact", 6, scale=1000)


def asymmetric(data: Path) -> None:
    """TSPLIB, 1 s. The gap is to the optimum."""
    folder = data / "vrp" / "atsp"
    optima = dict(re.findall(r"(\w+)\s*:\s*(\d+)", (folder / "bestSolutions.txt").read_text()))
    header("Instance", "Our gap")
    for path in (path for path in sorted(folder.glob("*.atsp")) if path.stem not in TUNED_ON):
        numbers = path.read_text().split("EDGE_WEIGHT_SECTION")[1].replace("EOF", "").split()
        table, gaps = np.array(numbers, int).reshape(round(len(numbers) ** 0.5), -1), []
        for seed in SEEDS:
            [tour] = solution(path, "exact", 1, seed)["routes"]
            assert sorted(tour) == list(range(1, len(table)))
            gaps.append(table[[0, *tour], [*tour, 0]].sum() / int(optima[path.stem]) - 1)
        row(path.stem, spread(gaps))


def cores(data: Path) -> None:
    """The two larger of those three: one core for 50 s, and two for 30 s."""
    known = {p: cost for p, cost in best_known(data, "uchoa").items() if p.stem in FOR_A_MINUTE[1:]}
    with two_cores(next(iter(known)), "nearest") as pool:
        runs = [[pool.submit(ours, path, "nearest", 50, s) for path in known] for s in SEEDS]
    solution(next(iter(known)), "nearest", 1, 0)
    alone = [[run.result() for run in own] for own in runs]
    together = [[ours(path, "nearest", 30, seed, 2) for path in known] for seed in SEEDS]
    header("Instance", "One core, 50 s", "Two cores, 30 s")
    gaps = np.divide([alone, together], list(known.values())) - 1
    for at, path in enumerate(known):
        row(path.stem, *map(spread, gaps[..., at]))
    row("All", *map(spread, gaps.mean(axis=2)))


def against_time(data: Path) -> None:
    """One seed, with a run of its own for each limit. It draws the plot in the manual."""
    from matplotlib import pyplot

    limits_s, (figure, panels) = (1, 3, 10, 30), pyplot.subplots(1, 2, figsize=(9, 3.2))
    chosen = ("uchoa", "X-n449-k29", "nearest"), ("homberger", "R2_10_1", "dimacs")
    header("Instance", "Solver", *(f"{seconds} s" for seconds in limits_s))
    for panel, (name, stem, rounding) in zip(panels, chosen, strict=True):
        best = best_known(data, name)[path := data / "vrp" / name / f"{stem}.vrp"]
        solvers = {"routeplan": ours, "PyVRP": theirs} | (
            {"HGS": by_hgs} if name == "uchoa" else {}
        )
        with two_cores(path, rounding) as pool:
            runs = {
                (label, seconds): pool.submit(by, path, rounding, seconds, 1)
                for seconds in reversed(limits_s)
                for label, by in solvers.items()
            }
        for label in solvers:
            gaps = [100 * (runs[label, seconds].result() / best - 1) for seconds in limits_s]
            row(stem, label, *gaps)
            panel.plot(limits_s, gaps, "o-", label=label)
        panel.set(title=stem, xscale="log", xlabel="Seconds on one core", ylim=(0, None))
        panel.set_xticks(limits_s, map(str, limits_s))
        panel.grid(alpha=0.3)
    panels[0].set_ylabel("% above the best known")
    panels[0].legend()
    figure.savefig(PLOT, dpi=90, bbox_inches="tight")


if __name__ == "__main__":
    sets = solomon, homberger, uchoa, minute, arnold, mixed_fleet, multi_depot, asymmetric
    run_parts(__doc__, *sets, cores, against_time)
