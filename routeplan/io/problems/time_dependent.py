"""A problem whose speeds depend on the time, in the JSON of Lera-Romero and others.

Each pair has a distance and one of a few curves of speed. The least total duration is wanted.
"""

import json
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from routeplan.clock import LATEST_TIME_S
from routeplan.errors import InputError
from routeplan.io.problems.benchmark import Benchmark
from routeplan.model import Matrix, Plan, Stop, TimeDependentMatrix, Vehicle
from routeplan.runtime.arrays import Array

MAX_SLOTS = 10_000
_NEEDED = (
    "distances", "clusters", "cluster_speeds", "speed_zones", "time_windows", "service_times",
    "demands", "capacity", "vehicle_count", "start_depot", "end_depot",
)  # fmt: skip
_DESCRIPTIVE = (
    "cluster_count",
    "speed_zone_count",
    "dataset_name",
    "instance_name",
    "horizon",
    "digraph",
)


@dataclass(frozen=True)
class TimedBenchmark(Benchmark):
    def cost_of(self, plan: Plan) -> float:
        return round(sum(route.duration_s for route in plan.routes), 3)


def read_time_dependent(path: Path, text: str, max_stops: int) -> Benchmark:
    """Its unit of time becomes a second."""
    try:
        given = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is not valid JSON ({error}).") from error
    if missing := [name for name in _NEEDED if name not in given]:
        raise InputError(f"{path}: has no {missing[0]}, so it is no time-dependent problem.")
    if others := sorted(given.keys() - {*_NEEDED, *_DESCRIPTIVE}):
        raise InputError(f"{path}: {others[0]} cannot be honoured. Delete it to plan without it.")

    def numbers(
        name: str, *shape: int | None, most: float = LATEST_TIME_S, least: float = 0
    ) -> Array:
        try:
            found = np.array(given[name], float)
        except (TypeError, ValueError):
            found = np.full((), math.nan)
        fits = found.ndim == len(shape) and all(
            n in (None, m) for n, m in zip(shape, found.shape, strict=True)
        )
        if not (fits and found.size and ((found >= least) & (found <= most)).all()):
            size = " by ".join(str(n or "n") for n in shape) or "one"
            raise InputError(f"{path}: {name} must be {size} numbers, from {least:g} to {most:,}.")
        return found

    service = numbers("service_times", None)
    if (nodes := len(service)) > max_stops + 2:
        raise InputError(f"{path}: has {nodes:,} nodes, and the limit is {max_stops + 2:,}.")
    start, end = (int(numbers(name, most=nodes - 1)) for name in ("start_depot", "end_depot"))
    windows, demand = numbers("time_windows", nodes, 2).tolist(), numbers("demands", nodes).tolist()
    zones, distances = numbers("speed_zones", None, 2), numbers("distances", nodes, nodes)
    speeds = numbers("cluster_speeds", None, len(zones), least=0.001, most=1000)
    curve = numbers("clusters", nodes, nodes, least=-1, most=len(speeds) - 1).clip(0).astype(int)
    if isinstance(given.get("digraph"), dict) and "arcs" in given["digraph"]:
        given["arcs"] = given["digraph"]["arcs"]
        distances = np.where(numbers("arcs", nodes, nodes, most=1), distances, math.nan)
    slot_ms, factors = _slots(path, zones, speeds)
    usual = factors.mean(axis=1)
    plain = Matrix.of(map(str, range(nodes)), distances * usual[curve], distances)
    matrix = TimeDependentMatrix(
        **vars(plain), curve=curve, factors=factors / usual[:, None], slot_ms=slot_ms
    )
    stops = [
        Stop(
            str(n),
            service_s=service[n].item(),
            window_start_s=windows[n][0],
            window_end_s=windows[n][1],
            demand=demand[n],
        )
        for n in range(nodes)
        if n not in (start, end)
    ]
    alike: dict[str, Any] = {
        "start": str(start),
        "end": str(end),
        "shift": (windows[start][0], windows[end][1]),
    }
    alike |= {"capacity": numbers("capacity").item(), "cost_per_hour": 3600}
    count = int(numbers("vehicle_count", least=1, most=max_stops))
    fleet = tuple(Vehicle(str(number + 1), **alike) for number in range(count))
    return TimedBenchmark(
        "exact", distances, 1, matrix=matrix, stops=stops, fleet=fleet, minimize="time"
    )


def _slots(path: Path, zones: Array, speeds: Array) -> tuple[int, Array]:
    """The longest slot that divides every zone, and each curve's time for a unit of distance."""
    edges = np.rint(zones * 1000).astype(np.int64)
    if edges[0, 0] or (edges[1:, 0] != edges[:-1, 1]).any() or (edges[:, 0] >= edges[:, 1]).any():
        raise InputError(f"{path}: speed_zones must follow each other, from 0.")
    slot_ms = int(np.gcd.reduce(edges[:, 1]))
    if edges[-1, 1] > MAX_SLOTS * slot_ms:
        raise InputError(f"{path}: speed_zones must end on a grid of at most {MAX_SLOTS:,} steps.")
    return slot_ms, np.repeat(1 / speeds, np.diff(edges).ravel() // slot_ms, axis=1)
