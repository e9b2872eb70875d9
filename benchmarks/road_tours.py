"""U-turn-free tours on real roads, beside VROOM and PyVRP. Each run has one core."""

from collections import defaultdict
from concurrent.futures import Executor, ProcessPoolExecutor
from itertools import product
from pathlib import Path

import numpy as np

import routeplan as rp
from benchmarks import tour_peers as peers
from benchmarks.lists import MAPS, random_stops
from benchmarks.measure import SEEDS, ask_osrm, header, row, run_parts, spread, timed
from routeplan.network.geometry import metres_per_degree
from routeplan.planners.vrp.fixed_order import best_course
from routeplan.planners.vrp.instance import Instance
from routeplan.planners.vrp.on_roads import instance_on_roads
from routeplan.progress import silent

TOWNS = ("porto", "newport", "toyama")
SIZES = {60: (1, 0.5, 5), 150: (1, 2, 5), 300: (20, 5, 5), 1000: (10, 15, 1)}
"""By number of stops: the vans, which are full; the seconds for us and PyVRP; VROOM's level."""
SPARE = 50
"""More stops are drawn than are needed, since a few lie on roads that are cut off."""


def _instance(graph: rp.Graph, stops: list, depot: rp.Location, size: int) -> Instance:
    options, van = rp.DeliveryOptions(), rp.Vehicle("1", start=depot, end=depot)
    for _ in range(2):
        instance = instance_on_roads(graph, stops, [van], depot, options, options.terms, silent)
        stops = instance.stops[:size]
    return instance


def _turns_round(line: list) -> int:
    """How often a drawn line doubles back, by more than 175 degrees."""
    steps = np.diff(np.array(line)[:, :2], axis=0) * metres_per_degree(line[0][1])
    steps = steps[np.hypot(*steps.T) > 0.5]
    heading = np.degrees(np.arctan2(*steps.T))
    return int((np.abs(np.diff(heading) % 360 - 180) < 5).sum())


def _start(pool: Executor, instance: Instance, size: int) -> tuple:
    vans, seconds, level = SIZES[size]
    cost, time = (np.ascontiguousarray(table[1:, 1:]) for table in instance.tables[0][:2])
    round_ = peers.Round(cost, time, instance.first_row - 1, vans)
    return (
        round_,
        pool.submit(timed, peers.by_vroom, round_, level),
        [pool.submit(timed, peers.ours, round_, seconds, seed) for seed in SEEDS],
        [pool.submit(peers.by_pyvrp, round_, seconds, seed) for seed in SEEDS],
    )


def _compare(data: Path, in_district: bool) -> None:
    sources = {town: data / "osm" / MAPS[town][0] for town in TOWNS}
    graphs, instances = {town: rp.load_graph(source) for town, source in sources.items()}, {}
    for size, town in product(sorted(SIZES, reverse=True), TOWNS):
        depot = MAPS[town][1]
        stops = random_stops(sources[town], size + SPARE, 1, depot if in_district else None)
        instances[size, town] = _instance(graphs[town], stops, depot, size)
        _ = instances[size, town].tables
    with ProcessPoolExecutor(2, initializer=peers.warm_up) as pool:
        runs = {key: _start(pool, instance, key[0]) for key, instance in instances.items()}

    got, drawn = defaultdict(lambda: defaultdict(list)), defaultdict(list)
    for (size, town), (round_, by_vroom, ours, by_pyvrp) in runs.items():
        (vroom_s, orders), instance, own = by_vroom.result(), instances[size, town], got[size]
        own["vroom_s"].append(vroom_s)
        for our_run, their_run in zip(ours, by_pyvrp, strict=True):
            own["our_s"].append(our_run.result()[0])
            figures = np.array(peers.figures(round_, our_run.result()[1]))
            own["vroom"].append(1 - figures / peers.figures(round_, orders))
            own["pyvrp"].append(1 - figures / peers.figures(round_, their_run.result()))
        for order in ours[0].result()[1]:
            route, _ = instance.route(0, best_course(instance, 0, order).halts)
            own["our_turns"].append(_turns_round(route.line))
        for order in orders:
            places = [instance.travels[0].spot(stop) for stop in order]
            drawn[town].append((size, [MAPS[town][1], *places, MAPS[town][1]]))
    for town, routes in drawn.items():
        lines = ask_osrm(sources[town], "lines", [places for _, places in routes])[1:]
        for (size, _), line in zip(routes, lines, strict=True):
            got[size]["their_turns"].append(_turns_round(line))
    _show(got)


def _show(got: dict) -> None:
    header(
        "Stops / vans", "Our s", "VROOM s", "Less driving than VROOM", "Less cost than PyVRP",
        "Less driving than PyVRP", "U-turns: VROOM / ours",
    )  # fmt: skip
    for size, own in sorted(got.items()):
        vroom, pyvrp = np.transpose(own["vroom"]), np.transpose(own["pyvrp"])
        row(
            f"{size:,} / {SIZES[size][0]}",
            np.mean(own["our_s"]),
            np.mean(own["vroom_s"]),
            *(spread(saving, ".1%") for saving in (vroom[1], pyvrp[0], pyvrp[1])),
            f"{sum(own['their_turns']):,} / {sum(own['our_turns']):,}",
        )


def district(data: Path) -> None:
    """Stops within 3 km of the depot."""
    _compare(data, in_district=True)


def whole_map(data: Path) -> None:
    """Stops anywhere on the map."""
    _compare(data, in_district=False)


if __name__ == "__main__":
    run_parts(__doc__, district, whole_map)
