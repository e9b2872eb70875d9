"""`dispatch`: the New York morning, and the paper's experiment again."""

import logging
import random
import time
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import nullcontext
from functools import partial
from itertools import product
from pathlib import Path
from statistics import mean
from unittest.mock import patch

import networkx as nx
import numpy as np

import routeplan as rp
from benchmarks.lists import MAPS, random_stops
from benchmarks.measure import header, row, run_parts
from routeplan.network.geometry import metres_per_degree
from routeplan.planners.dispatch import insertion
from routeplan.planners.dispatch.vrtpr import Forest
from routeplan.planners.shared.rtree import overlap

TAXIS = {"seats": 4, "max_wait_s": 300}


def _morning(data: Path) -> tuple[rp.Graph, list[rp.Trip]]:
    graph = rp.build_graph(data / "osm" / "manhattan-simplified.osm.gz")
    return graph, sorted(
        rp.read_trips(data / "lists" / "nyc_taxi_morning.csv"), key=lambda t: t.time_s
    )


def _figures(dispatcher: rp.Dispatcher, trips: list[rp.Trip]) -> dict:
    """As `routeplan.dispatch` works them out, without drawing the routes."""
    for trip, ends in zip(trips, dispatcher._place(trips), strict=True):
        dispatcher._answer(trip, ends)
    return dispatcher._day().figures


def _compare(data: Path, sizes: Sequence[int], ways: list[tuple[str, bool, bool]]) -> None:
    """A way is a method, whether idle vehicles are sent, and whether riders are moved."""
    graph, trips = _morning(data)
    header(
        "Vehicles", "Method", "Idle vehicles", "Riders moved", "Served", "Mean wait s",
        "Mean ride s", "Empty share", "ms a request",
    )  # fmt: skip
    for vehicles, (method, sends, reassign) in product(sizes, ways):
        options = rp.DispatchOptions(
            vehicles=vehicles, method=method, reassign=reassign, first_come=True, **TAXIS
        )
        _figures(rp.Dispatcher(graph, options), trips[:200])  # compiles
        dispatcher = rp.Dispatcher(graph, options)
        if not sends:
            dispatcher._send_idle_vehicle = lambda request: None
        got = _figures(dispatcher, trips)
        row(
            f"{vehicles:,}",
            method,
            "sent" if sends else "stay",
            f"{got['reassigned']:,}" if reassign else "off",
            f"{got['served_pct']:.1f}%",
            *(round(got[f"{name}_mean_s"]) for name in ("wait", "ride")),
            f"{got['empty_m'] / got['distance_m']:.0%}",
            got["ms_per_request"],
        )


def fleets(data: Path) -> None:
    """The whole morning on Manhattan, with four seats and a 5-minute wait. Like for like."""
    _compare(data, (300, 1000), [("vrtpr", False, False), ("insertion", False, False)])


def _default_day(data: Path, vehicles: int, first_come: bool, has_history: bool) -> dict:
    graph, trips = _morning(data)
    past = rp.read_history(data / "drives" / "nyc_trips_2016.csv.gz") if has_history else ()
    options = rp.DispatchOptions(vehicles=vehicles, first_come=first_come, **TAXIS)
    dispatcher = rp.Dispatcher(graph, options, history=past)
    _figures(dispatcher, trips)
    return dispatcher.plan().summary  # whose replay raises if a promise is broken


def defaults(data: Path) -> None:
    """The same morning of 2013 with the default method. The history is of 2016. The policies were
    tuned on that history's evenings."""
    cases = (300, True, False), (300, False, False), (1000, False, False), (1000, False, True)
    header("Vehicles", "First come", "History", "Served", "Mean wait s", "Empty share", "km")
    with ProcessPoolExecutor(2) as pool:
        days = pool.map(partial(_default_day, data), *zip(*cases, strict=True))
        for case, got in zip(cases, days, strict=True):
            shares = f"{got['served_pct']:.1f}%", f"{got['empty_m'] / got['distance_m']:.0%}"
            row(*case, shares[0], round(got["wait_mean_s"]), shares[1], got["distance_m"] // 1000)


def many(data: Path) -> None:
    """10,000 buses and the morning's first 3,000 requests."""
    graph, trips = _morning(data)
    for vehicles, count in ((1100, 300), (10_000, 3000)):  # the first compiles
        options = rp.DispatchOptions(vehicles=vehicles, **TAXIS)
        got = rp.dispatch(graph, trips[:count], options).summary
    header("ms a request", "Served %", "Mean wait s", "Metres")
    row(*(got[name] for name in ("ms_per_request", "served_pct", "wait_mean_s", "distance_m")))


def pruning(data: Path) -> None:
    """Choosing among 1,000 vehicles, on every 20th of the first 8,000 requests. All three ways
    choose the same insertion."""
    graph, trips = _morning(data)
    options = rp.DispatchOptions(vehicles=1000, seats=4, max_wait_s=300, reassign=False)
    dispatcher = rp.Dispatcher(graph, options)
    fleet, choose, seconds, asked = dispatcher._fleet, dispatcher._choose, [], []

    def afresh(request, vehicles, prune):
        fleet.aim_searches(fleet.searches.places.copy())
        return insertion.best_insertion(
            fleet.searches, fleet.calls, fleet.counts, vehicles, request, False, prune
        )

    def compared(request, ends):
        asked.append(request)
        if len(asked) % 20 == 0:
            everyone, clock = np.arange(1000), [time.perf_counter()]
            choices = []
            for groups, prune in (
                ([everyone], True),
                ([everyone], False),
                (everyone[:, None], True),
            ):
                choices.append(min(afresh(request, group, prune) for group in groups))
                clock.append(time.perf_counter())
            assert len(set(choices)) == 1
            seconds.append(np.diff(clock))
        return choose(request, ends)

    dispatcher._choose = compared
    _figures(dispatcher, trips[:8000])
    header("Way of choosing", "ms a request", "Times ours")
    names = "Ours", "Every vehicle and place, with the searches shared", "Every vehicle by itself"
    means = np.mean(seconds, axis=0)
    for name, each in zip(names, means, strict=True):
        row(name, float(each * 1000), float(each / means[0]))


def _at(x: float, y: float) -> rp.Location:
    east, north = metres_per_degree(0)
    return rp.Location(y / north, x / east)


def four_grids() -> rp.Graph:
    """A pixel is a metre, and a tick a second, so the paper's speed of 5 is 18 km/h."""
    grid = nx.grid_2d_graph(40, 40)
    across = [(a, b) for a, b in grid.edges if (a[0] // 20, a[1] // 20) != (b[0] // 20, b[1] // 20)]
    grid.remove_edges_from((a, b) for a, b in across if a[a[0] != b[0]] % 20 != 10)
    for (column, line), data in grid.nodes(data=True):
        data["y"], data["x"] = vars(_at(25 * column, 25 * line)).values()
    nx.set_edge_attributes(grid, 18, "speed_kph")
    no_delay = {"turns": {"near_side_time_s": [0], "across_traffic_time_s": [0]}}
    return rp.build_graph(nx.convert_node_labels_to_integers(grid), settings=no_delay)


def _in_its_trees_areas(forest: Forest, vehicle: int, states: np.ndarray) -> np.ndarray:
    own = forest.homes[forest._owner == forest._owner[vehicle % len(forest.homes)]]
    return overlap(np.tile(forest._plane.head[states], 2)[:, None], own).any(axis=1)


def paper(data: Path) -> None:
    """Four grids, 32 vehicles, no limits, 10,000 ticks; means of three seeds. Both ends of a ride
    are drawn round one area's centre. Completed is the share dropped off by the last tick.
    The paper leaves open whether a vehicle's home is one area, or all those of its tree."""
    graph, centres = four_grids(), list(product((237.5, 737.5), repeat=2))
    areas = tuple(rp.Area(_at(*centre), 200) for centre in centres)
    header(
        "z",
        "Trees",
        "Home",
        "Build ms",
        "Merges",
        "Merge ms",
        "Completed",
        "km",
        "Wait s",
        "Ride s",
    )
    ways = [("vrtpr", trees, home) for home in ("area", "tree") for trees in (1, 4)]
    for z, (method, trees, home) in product((1, 2), [*ways, ("insertion", 1, "")]):
        runs = []
        for seed in range(3):
            chance, trips = random.Random(seed), []
            for tick in (tick for tick in range(10_000) if chance.random() < 0.2):
                centre = complex(*chance.choice(centres))
                spots = (
                    centre + chance.gauss(0, 200 / z) * 1j ** chance.uniform(0, 4) for _ in "ab"
                )
                ends = (
                    rp.TripEnd(
                        _at(*(25 * min(max(round(v / 25), 0), 39) for v in (s.real, s.imag)))
                    )
                    for s in spots
                )
                trips.append(rp.Trip(str(tick), *ends, time_s=tick))
            unlimited = {"seats": None, "max_wait_s": None, "ride_factor": None}
            options = rp.DispatchOptions(
                vehicles=32, method=method, trees=trees, areas=areas, seed=seed, **unlimited
            )
            homes = patch.object(Forest, "is_home", _in_its_trees_areas)
            with homes if home == "tree" else nullcontext():
                plan = rp.dispatch(graph, trips, options)
            done = mean(rider["dropoff_s"] <= 10_000 for rider in plan.tables["riders"].rows)
            runs.append(
                {"tree_builds": 1, "tree_build_ms": 0, "tree_merges": 0, "tree_merge_ms": 0}
                | plan.summary
                | {"done": done}
            )
        got = {
            key: mean(run[key] for run in runs)
            for key in runs[0]
            if isinstance(runs[0][key], int | float)
        }
        index = [f"{got['tree_build_ms'] / got['tree_builds']:.3f}", round(got["tree_merges"])]
        index.append(f"{got['tree_merge_ms'] / max(got['tree_merges'], 1):.3f}")
        service = (round(got[key]) for key in ("wait_mean_s", "ride_mean_s"))
        name, index = (trees, index) if method == "vrtpr" else (method, [""] * 3)
        row(z, name, home, *index, f"{got['done']:.1%}", round(got["distance_m"] / 1000), *service)


def hierarchy(data: Path) -> None:
    """300 random requests in 90 minutes and 60 vehicles, with each way of searching."""
    header("Map", "States", "Dijkstra ms", "Hierarchy ms", "Times faster")
    for town in ("newport", "toyama", "porto"):
        source, each_ms = data / "osm" / MAPS[town][0], []
        graph, ends = rp.load_graph(source), random_stops(source, 600, seed=1)
        trips = [
            rp.Trip(a.id, rp.TripEnd(a.location), rp.TripEnd(b.location), time_s=18 * number)
            for number, (a, b) in enumerate(zip(ends[::2], ends[1::2], strict=True))
        ]
        for is_prepared in (False, True):
            dispatcher = rp.Dispatcher(graph, rp.DispatchOptions(vehicles=60, reassign=False))
            if is_prepared:
                dispatcher._search_on(dispatcher._fleet.router.prepare())
            each_ms.append(_figures(dispatcher, trips)["ms_per_request"])
        row(town.title(), f"{len(graph.turns.state_link):,}", *each_ms, each_ms[0] / each_ms[1])


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    run_parts(__doc__, hierarchy, fleets, defaults, many, pruning, paper)
