"""A VRPLIB problem as a matrix, stops and a fleet."""

import logging
import math
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from routeplan.clock import LATEST_TIME_S
from routeplan.io.problems.benchmark import Benchmark
from routeplan.io.problems.distances import read_distances
from routeplan.io.problems.scaling import Scaled
from routeplan.io.problems.sections import Sections
from routeplan.model import Amount, Vehicle
from routeplan.runtime.arrays import Array

log = logging.getLogger(__name__)


_BY_VEHICLE = (
    "DEPOT",
    "FIXED_COST",
    "UNIT_DISTANCE_COST",
    "RELOAD_DEPOT",
    "MAX_DURATION",
    "MAX_DISTANCE",
)
_KEY_OR_SECTION = ("CAPACITY", "SERVICE_TIME", *(f"VEHICLES_{name}" for name in _BY_VEHICLE))
_KNOWN = {
    *("NAME", "COMMENT", "TYPE", "DIMENSION", "VEHICLES", "DISTANCE", "NODE_COORD_TYPE"),
    *("EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", "DISPLAY_DATA_TYPE", *_KEY_OR_SECTION),
    *(f"{name}_SECTION" for name in _KEY_OR_SECTION),
    *(f"{name}_SECTION" for name in ("NODE_COORD", "EDGE_WEIGHT", "DISPLAY_DATA", "DEPOT")),
    *("DEMAND_SECTION", "TIME_WINDOW_SECTION", "RELEASE_TIME_SECTION"),
}
_ONE_VEHICLE = ("TSP", "ATSP", "TSPTW")
_TYPES = (
    *_ONE_VEHICLE,
    *("VRP", "CVRP", "ACVRP", "DCVRP", "VRPTW", "CVRPTW", "HFVRP", "HFVRPTW", "HVRP", "FSMVRP"),
    *("MDVRP", "MDVRPTW", "MTVRP", "MTVRPTW", "MTVRPTWR"),
)


def read_vrplib(path: Path, text: str, rounding: str | None, max_stops: int) -> Benchmark:
    file = Sections(path, text)
    file.refuse_all_but(_KNOWN)
    if file.first_word("TYPE", "VRP") not in _TYPES:
        raise file.error("TYPE", f"{file.word('TYPE')} cannot be honoured. Use {', '.join(_TYPES)}")
    nodes = file.count("DIMENSION", max_stops + 1)
    depots = _depots(file, nodes)
    distances, rounding = read_distances(file, nodes, rounding)
    service, windows = _times(file, nodes, depots, distances.max())
    scaled = Scaled(path, distances, windows, service)
    release = _releases(file, nodes)
    demand = file.table("DEMAND_SECTION", nodes, None) if "DEMAND_SECTION" in file else None
    if demand is not None and demand[depots].any():
        raise file.error("DEMAND_SECTION", "gives a depot a demand. Make it 0")
    stops = [
        replace(
            scaled.stop(node),
            demand=0 if demand is None else _amount(demand[node]),
            release_s=scaled.no_less_s(release[node]) or None,
        )
        for node in sorted(set(range(nodes)) - set(depots))
    ]
    shifts = {depot: scaled.hours(depot) for depot in depots}
    kinds = None if demand is None else demand.shape[1]
    fleet = _fleet(file, shifts, len(stops), kinds, scaled.scale, max_stops)
    matrix = scaled.matrix(map(str, range(nodes)))
    return Benchmark(rounding, distances, scaled.scale, matrix=matrix, stops=stops, fleet=fleet)


def _depots(file: Sections, nodes: int) -> list[int]:
    numbers = file.numbers("DEPOT_SECTION").tolist() if "DEPOT_SECTION" in file else [1]
    numbers = numbers[:-1] if numbers[-1:] == [-1] else numbers
    if not numbers or any(number % 1 or not 1 <= number <= nodes for number in numbers):
        raise file.error("DEPOT_SECTION", f"must list nodes, from 1 to {nodes}")
    return [int(number) - 1 for number in dict.fromkeys(numbers)]


def _times(
    file: Sections, nodes: int, depots: list[int], longest_leg: float
) -> tuple[Array, Array]:
    """Service and windows by node. A window that no route could miss has no end."""
    given = file.for_each("SERVICE_TIME", nodes)
    service = np.zeros(nodes) if given is None else given[:, 0]
    if "SERVICE_TIME_SECTION" in file and service[depots].any():
        raise file.error("SERVICE_TIME_SECTION", "cannot be honoured at a depot. Make that 0")
    windows = np.tile([0, math.inf], (nodes, 1))
    if "TIME_WINDOW_SECTION" in file:
        windows = file.table("TIME_WINDOW_SECTION", nodes, 2)
        for node in np.flatnonzero(windows[:, 0] > windows[:, 1]):
            raise file.error("TIME_WINDOW_SECTION", f"closes node {node + 1} before it opens")
        longest = max(windows[:, 0].max(), _releases(file, nodes).max()) + service.sum() + nodes
        longest += 2 * nodes * longest_leg
        windows[windows[:, 1] > longest, 1] = math.inf
    return service, windows


def _releases(file: Sections, nodes: int) -> Array:
    given = "RELEASE_TIME_SECTION" in file
    return file.table("RELEASE_TIME_SECTION", nodes)[:, 0] if given else np.zeros(nodes)


def _amount(row: Array) -> Amount:
    return row.item() if len(row) == 1 else {str(n): each for n, each in enumerate(row.tolist(), 1)}


def _fleet(
    file: Sections,
    shifts: dict[int, tuple[float, float]],
    stops: int,
    kinds: int | None,
    scale: float,
    most: int,
) -> tuple[Vehicle, ...]:
    """With no count of vehicles, there are as many as could be of use."""
    listed = max(
        file.rows_in(f"{name}_SECTION") for name in _KEY_OR_SECTION if name != "SERVICE_TIME"
    )
    if "VEHICLES" in file:
        count = file.count("VEHICLES", most)
    else:
        count = listed or (1 if file.first_word("TYPE") in _ONE_VEHICLE else max(stops, 1))
    capacity = file.for_each("CAPACITY", count, kinds)
    if capacity is not None and kinds is None:
        raise file.error("DEMAND_SECTION", "is missing, though there is a capacity")
    if capacity is None and kinds is not None:
        log.warning("%s has demands and no CAPACITY, so loads are not limited.", file.path.name)
    given = {name: file.for_each(f"VEHICLES_{name}", count) for name in _BY_VEHICLE}
    if "DISTANCE" in file:  # it limits travel and service together
        if given["MAX_DURATION"] is not None or "TIME_WINDOW_SECTION" in file:
            raise file.error("DISTANCE", "is unclear beside other limits on time. Delete it")
        given["MAX_DURATION"] = file.for_each("DISTANCE", count)
    if given["DEPOT"] is None and len(shifts) > 1:
        raise file.error("VEHICLES_DEPOT_SECTION", "is missing, and is needed with several depots")
    columns = {name: table[:, 0].tolist() for name, table in given.items() if table is not None}

    def vehicle(number: int) -> Vehicle:
        own: dict[str, Any] = {name: column[number] for name, column in columns.items()}
        home = own.get("DEPOT", min(shifts) + 1) - 1
        if home not in shifts:
            raise file.error(
                "VEHICLES_DEPOT_SECTION", f"names node {home + 1:g}, which is no depot"
            )
        if own.get("RELOAD_DEPOT", home + 1) != home + 1:
            raise file.error("VEHICLES_RELOAD_DEPOT_SECTION", "must name each vehicle's own depot")
        duration, distance = (own.get(name, math.inf) * scale for name in _BY_VEHICLE[-2:])
        return Vehicle(
            str(number + 1),
            start=str(int(home)),
            shift=shifts[home] if "TIME_WINDOW_SECTION" in file else None,
            capacity=None if capacity is None else _amount(capacity[number]),
            reload_s=0 if "RELOAD_DEPOT" in own else None,
            fixed_cost=own.get("FIXED_COST", 0),
            cost_per_km=own.get("UNIT_DISTANCE_COST", 1) * 1e5 / scale,
            max_duration_s=int(duration + 1e-6) / 1000 if duration < LATEST_TIME_S * 1000 else None,
            max_distance_m=int(distance + 1e-6) / 100 if distance < 1e12 else None,
        )

    return tuple(map(vehicle, range(count)))
