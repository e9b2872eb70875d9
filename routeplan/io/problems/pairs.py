"""Problems of pick-ups and deliveries: Li and Lim's, Sartori and Buriol's, and Cordeau's rides."""

import math
import re
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from routeplan.errors import InputError
from routeplan.io.problems.benchmark import Benchmark
from routeplan.io.problems.distances import rounded
from routeplan.io.problems.scaling import Scaled
from routeplan.model import Vehicle
from routeplan.runtime.arrays import Array

_SARTORI_KEYS = (
    *("NAME", "LOCATION", "COMMENT", "TYPE", "SIZE", "DISTRIBUTION", "DEPOT", "ROUTE-TIME"),
    *("TIME-WINDOW", "CAPACITY"),
)
_Line = tuple[int, str]


class _Given(NamedTuple):
    """Node 0 is the depot. With no count of `vehicles`, the fewest are wanted, up to `most`."""

    distances: Array
    demand: Array
    windows: Array
    service: Array
    dropoff_of: dict[int, int]
    capacity: float
    vehicles: int | None = None
    most: int | None = None
    longest_route: float = math.inf
    longest_ride: float = math.inf


def has_pairs(text: str) -> bool:
    return bool(re.match(r"\s*\d", text) or re.search(r"(?m)^NODES\s*$", text[:5000]))


def read_pairs(path: Path, text: str, rounding: str | None, max_stops: int) -> Benchmark:
    lines = [(n, line.strip()) for n, line in enumerate(text.splitlines(), 1) if line.strip()]
    sizes = len(lines[0][1].split()) if lines[0][1][0].isdecimal() else 0
    if sizes not in (0, 3, 5):
        raise InputError(
            f'{path} line {lines[0][0]}: "{lines[0][1][:60]}" starts no problem that is known. Li '
            "and Lim's have 3 numbers there, Cordeau's 5, and VRPLIB a key such as NAME."
        )
    if len(lines) > (max_stops + 3 if sizes else 2 * max_stops + 20):
        raise InputError(f"{path}: has over {max_stops:,} stops, the limit.")
    given = {0: _sartori, 3: _li_and_lim, 5: _cordeau}[sizes](path, lines)
    _check(path, given)
    distances = rounded(given.distances, rounding or "exact")
    scaled = Scaled(path, distances, given.windows, given.service)
    stops, node_of = [], {"0": 0}
    for pickup, dropoff in given.dropoff_of.items():
        shared = {
            "demand": float(given.demand[pickup]),
            "max_ride_s": scaled.no_more_s(given.longest_ride),
        }
        for node, event in ((pickup, "pickup"), (dropoff, "dropoff")):
            stops.append(replace(scaled.stop(node), id=str(pickup), event=event, **shared))  # type: ignore[arg-type]
            node_of[stops[-1].key] = node
    vehicle = Vehicle(
        "",
        start="0",
        shift=scaled.hours(0),
        capacity=given.capacity,
        cost_per_km=1e5 / scaled.scale,
        max_duration_s=scaled.no_more_s(given.longest_route),
    )
    count = min(given.vehicles or given.most or len(stops), len(stops))
    return Benchmark(
        matrix=scaled.matrix(sorted(node_of, key=node_of.__getitem__)),
        stops=stops,
        fleet=tuple(replace(vehicle, name=str(number + 1)) for number in range(count)),
        rounding=rounding or "exact",
        distances=distances,
        scale=scaled.scale,
        node_of=node_of,
        wants_fewest=given.vehicles is None,
    )


def rows_of_numbers(path: Path, lines: list[_Line], width: int) -> Array:
    rows = np.zeros((len(lines), width))
    for row, (number, line) in zip(rows, lines, strict=True):
        try:
            row[:] = np.array(line.split(), float).reshape(width)
        except ValueError:
            row[0] = math.nan
        if not np.isfinite(row).all():
            raise InputError(
                f'{path} line {number}: "{line[:60]}" is not a row of {width} numbers.'
            )
    return rows


def numbered_rows(path: Path, lines: list[_Line], width: int) -> Array:
    nodes = rows_of_numbers(path, lines, width)
    for at in np.flatnonzero(nodes[:, 0] != np.arange(len(nodes))):
        raise InputError(f"{path} line {lines[at][0]}: should be node {at}. Number them from 0.")
    return nodes


def _nodes(path: Path, lines: list[_Line], width: int) -> Array:
    if len(nodes := numbered_rows(path, lines, width)) < 3:
        raise InputError(f"{path}: needs a depot, a pick-up and a drop-off, each on a line.")
    return nodes


def _straight(nodes: Array) -> Array:
    from scipy.spatial.distance import cdist

    return cdist(nodes[:, 1:3], nodes[:, 1:3])


def _of_tasks(path: Path, nodes: Array, distances: Array, capacity: float) -> _Given:
    """Rows of: node, x, y, demand, opens, closes, service, its pick-up, and its drop-off."""
    dropoff_of = {int(node): int(dropoff) for node, dropoff in nodes[:, [0, 8]] if dropoff}
    for pickup, dropoff in dropoff_of.items():
        if not 0 < dropoff < len(nodes) or nodes[dropoff, 7] != pickup:
            raise InputError(
                f"{path}: node {pickup} delivers to {dropoff}, which does not name it."
            )
    return _Given(distances, nodes[:, 3], nodes[:, 4:6], nodes[:, 6], dropoff_of, capacity)


def _li_and_lim(path: Path, lines: list[_Line]) -> _Given:
    [(vehicles, capacity, speed)], nodes = (
        rows_of_numbers(path, lines[:1], 3),
        _nodes(path, lines[1:], 9),
    )
    if speed not in (0, 1):
        raise InputError(
            f"{path} line {lines[0][0]}: a speed of {speed:g} cannot be honoured. Use 1."
        )
    return _of_tasks(path, nodes, _straight(nodes), float(capacity))._replace(most=int(vehicles))


def _sartori(path: Path, lines: list[_Line]) -> _Given:
    at = {line: index for index, (_, line) in enumerate(lines) if line in ("NODES", "EDGES", "EOF")}
    keys = {
        line.partition(":")[0].strip(): (n, line.partition(":")[2])
        for n, line in lines[: at["NODES"]]
    }
    for name in sorted(keys.keys() - {*_SARTORI_KEYS}):
        raise InputError(f"{path} line {keys[name][0]}: {name[:60]} cannot be honoured. Delete it.")
    if "EDGES" not in at or "CAPACITY" not in keys:
        raise InputError(f"{path}: has NODES, and so needs CAPACITY and EDGES too.")
    nodes = _nodes(path, lines[at["NODES"] + 1 : at["EDGES"]], 9)
    distances = rows_of_numbers(path, lines[at["EDGES"] + 1 : at.get("EOF")], len(nodes))
    if len(distances) != len(nodes) or distances.min() < 0:
        raise InputError(f"{path}: EDGES needs {len(nodes)} rows, with no negative time.")
    if "ROUTE-TIME" in keys:
        nodes[0, 5] = min(nodes[0, 5], rows_of_numbers(path, [keys["ROUTE-TIME"]], 1).item())
    return _of_tasks(path, nodes, distances, rows_of_numbers(path, [keys["CAPACITY"]], 1).item())


def _cordeau(path: Path, lines: list[_Line]) -> _Given:
    """Rows of: node, x, y, service, demand, opens and closes. A last one may be the depot again."""
    [(vehicles, calls, longest_route, seats, longest_ride)] = rows_of_numbers(
        path, lines[:1], 5
    ).tolist()
    nodes = _nodes(path, lines[1:], 7)
    rides = (len(nodes) - 1) // 2
    if vehicles < 1:
        raise InputError(f"{path} line {lines[0][0]}: has {vehicles:g} vehicles. Give 1 or more.")
    if calls not in (rides, 2 * rides):
        raise InputError(
            f"{path}: has {rides} rides, and its first line says {calls:g} calls for "
            f"{vehicles:g} vehicles."
        )
    for end in nodes[2 * rides + 1 :]:
        if (end[1:3] != nodes[0, 1:3]).any() or end[5] > nodes[0, 5]:
            raise InputError(f"{path}: its last node must be the depot again, and open as early.")
        nodes[0, 6] = min(nodes[0, 6], end[6])
    nodes = nodes[: 2 * rides + 1]
    return _Given(
        _straight(nodes), nodes[:, 4], nodes[:, 5:7], nodes[:, 3],
        {ride: ride + rides for ride in range(1, rides + 1)}, seats, int(vehicles),
        longest_route=longest_route, longest_ride=longest_ride,
    )  # fmt: skip


def _check(path: Path, given: _Given) -> None:
    paired = {0, *given.dropoff_of, *given.dropoff_of.values()}
    faults = {
        "is in no pair": [node for node in range(len(given.demand)) if node not in paired],
        "closes before it opens": np.flatnonzero(
            given.windows[:, 0] > given.windows[:, 1]
        ).tolist(),
        "has a negative time": np.flatnonzero(
            np.minimum(given.windows[:, 0], given.service) < 0
        ).tolist(),
        "does not put down what it picks up": [
            a for a, b in given.dropoff_of.items() if not 0 <= given.demand[a] == -given.demand[b]
        ],
        "is the depot, and cannot have a service time": [0] if given.service[0] else [],
    }
    for fault, nodes in faults.items():
        if nodes:
            raise InputError(f"{path}: node {nodes[0]} {fault}.")
