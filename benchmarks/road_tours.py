"""Tours on real roads, beside PyVRP and VROOM. Each run has one core.

Search is compared with search on one plain matrix; what choosing headings is worth is measured
apart. Each map has its own list and seed. Heidelberg's lists were tuned on, and are left out.
"""

from concurrent.futures import ProcessPoolExecutor
from functools import cache
from pathlib import Path

import numpy as np

import routeplan as rp
from benchmarks import tour_peers as peers
from benchmarks.lists import MAPS, random_stops
from benchmarks.measure import header, row, run_parts, spread, timed
from benchmarks.tour_bound import lower_bound
from routeplan.planners.vrp.instance import Instance
from routeplan.planners.vrp.on_roads import instance_on_roads
from routeplan.progress import silent

TOWNS = ("porto", "newport", "toyama")
SIZES = {60: (1, ()), 150: (1, (2, 8)), 300: (6, (3, 12)), 1000: (10, (5, 20))}
"""By number of stops: the vans, and a short and a long time limit."""
SPARE = 50
"""More stops are drawn than are needed, since a few lie on roads that are cut off."""


def _instance(graph: rp.Graph, stops: list, depot: rp.Location, size: int) -> Instance:
    options, van = rp.DeliveryOptions(), rp.Vehicle("1", start=depot, end=depot)
    for _ in range(2):
        instance = instance_on_roads(graph, stops, [van], depot, options, options.terms, silent)
        stops = instance.stops[:size]
    return instance


@cache
def _rounds(data: Path, size: int) -> list[peers.Round]:
    """Within 3 km of each town's depot."""
    rounds = []
    for name, depot in map(MAPS.get, TOWNS):
        stops = random_stops(data / "osm" / name, size + SPARE, 1, depot)
        instance = _instance(rp.load_graph(data / "osm" / name), stops, depot, size)
        cost, time = (np.ascontiguousarray(table[1:, 1:]) for table in instance.tables[0][:2])
        rounds.append(peers.Round(cost, time, instance.first_row - 1, SIZES[size][0]))
    return rounds


def _each(calls: list[tuple]) -> list:
    with ProcessPoolExecutor(2, initializer=peers.warm_up) as pool:
        return [run.result() for run in [pool.submit(*call) for call in calls]]


@cache
def _race(data: Path, size: int, seconds: float, is_plain: bool) -> tuple[list, list]:
    """Our orders and PyVRP's, by town."""
    rounds = [each.plain() if is_plain else each for each in _rounds(data, size)]
    solvers = peers.ours, peers.by_pyvrp
    found = _each([(by, r, seconds, seed) for seed, r in enumerate(rounds, 1) for by in solvers])
    return found[::2], found[1::2]


def _savings(rounds: list[peers.Round], ours: list, theirs: list) -> list[str]:
    """In cost, and in driving."""
    figures = [list(map(peers.figures, rounds, orders)) for orders in (ours, theirs)]
    return [spread(each.tolist()) for each in (1 - np.divide(*figures)).T]


def _name(size: int) -> str:
    return f"{size:,} / {SIZES[size][0]}"


def plain(data: Path) -> None:
    """Search against search, on the same matrix with no headings."""
    header("Stops / vans", "Seconds", "Less driving than PyVRP")
    for size, (_, limits_s) in SIZES.items():
        for seconds in limits_s:
            rounds = [each.plain() for each in _rounds(data, size)]
            row(_name(size), seconds, _savings(rounds, *_race(data, size, seconds, True))[1])


def vroom(data: Path) -> None:
    """VROOM at its highest level on that matrix, and ours with a tenth of its time."""
    header("Stops / vans", "VROOM s", "Our s", "Less driving than VROOM")
    for size in (60, 150, 300):
        rounds = [each.plain() for each in _rounds(data, size)]
        their_s, theirs = zip(*_each([(timed, peers.by_vroom, r, 5) for r in rounds]), strict=True)
        calls = [(timed, peers.ours, r, s / 10, 1) for r, s in zip(rounds, their_s, strict=True)]
        our_s, ours = zip(*_each(calls), strict=True)
        row(_name(size), np.mean(their_s), np.mean(our_s), _savings(rounds, ours, theirs)[1])


def headings(data: Path) -> None:
    """With U-turns banned. Cost is driving and all penalties, the unavoidable ones too. Our order
    from the plain matrix is given its best headings afterwards."""
    header(
        "Stops / vans", "Seconds", "Less cost than our plain order", "Less driving",
        "Less cost than PyVRP with headings", "Less driving", "Above the bound",
    )  # fmt: skip
    for size in (150, 300):
        rounds = _rounds(data, size)
        bounds = _each([(lower_bound, each) for each in rounds])
        for seconds in SIZES[size][1]:
            (ours, theirs), (blind, _) = (_race(data, size, seconds, p) for p in (False, True))
            gaps = np.divide([cost for cost, _ in map(peers.figures, rounds, ours)], bounds) - 1
            savings = *_savings(rounds, ours, blind), *_savings(rounds, ours, theirs)
            row(_name(size), seconds, *savings, spread(gaps.tolist()))


if __name__ == "__main__":
    run_parts(__doc__, plain, vroom, headings)
