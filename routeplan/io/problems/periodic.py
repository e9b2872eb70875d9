"""Cordeau, Gendreau and Laporte's periodic problems, whose customers have patterns of days."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from routeplan.errors import InputError
from routeplan.io.problems.benchmark import Benchmark
from routeplan.io.problems.distances import rounded
from routeplan.io.problems.pairs import numbered_rows, rows_of_numbers
from routeplan.io.problems.scaling import Scaled
from routeplan.model import MAX_DAYS, Plan, Vehicle


@dataclass(frozen=True)
class Periodic(Benchmark):
    def solution(self, plan: Plan) -> str:
        """Days count from 1, and so do the routes of each."""
        lines, counts = [], dict.fromkeys(self.days, 0)
        for route in plan.routes:
            day = self.days[int(route.id) - 1]
            counts[day] += 1
            nodes = " ".join(map(str, self.nodes_of(route)))
            lines.append(f"Day {day + 1} Route #{counts[day]}: {nodes}")
        return "\n".join([*lines, f"Cost {self.cost_of(plan):.15g}", ""])


def is_periodic(text: str) -> bool:
    """Its first line has its type, which is 1, and three counts."""
    return bool(re.match(r"\s*1(?:[ \t]+\d{1,9}){3}[ \t]*\r?\n", text))


def read_periodic(path: Path, text: str, rounding: str | None, max_stops: int) -> Periodic:
    lines = [(n, line.strip()) for n, line in enumerate(text.splitlines(), 1) if line.strip()]
    vehicles, customers, days = map(int, lines[0][1].split()[1:])
    if not (vehicles and 1 <= customers <= max_stops and 1 <= days <= MAX_DAYS):
        raise InputError(
            f"{path} line {lines[0][0]}: needs a vehicle, 1 to {max_stops:,} customers, and 1 to "
            f"{MAX_DAYS} days."
        )
    if len(lines) != days + customers + 2:
        raise InputError(
            f"{path}: has {len(lines):,} lines, and its first one asks for "
            f"{days + customers + 2:,}: one for each day, the depot and each customer."
        )
    limits, rows = rows_of_numbers(path, lines[1 : days + 1], 2), lines[days + 1 :]
    nodes = numbered_rows(path, [(n, " ".join(line.split()[:5])) for n, line in rows], 5)
    if min(nodes[:, 3:].min(), limits.min()) < 0:
        raise InputError(f"{path}: has a negative service, demand or limit.")
    apart = nodes[:, None, 1:3] - nodes[:, 1:3]
    distances = rounded(np.hypot(apart[..., 0], apart[..., 1]), rounding or "exact")
    scaled = Scaled(path, distances, np.tile([0, math.inf], (len(nodes), 1)), nodes[:, 3])
    stops = [replace(scaled.stop(n), demand=float(nodes[n, 4])) for n in range(1, len(nodes))]
    vehicles, fleet = min(vehicles, customers), list[Vehicle]()
    for longest, capacity in limits.tolist():
        own = Vehicle("", start="0", capacity=capacity, cost_per_km=1e5 / scaled.scale)
        # Nothing waits, so a shift from 0 limits a route's length, and is quicker to check.
        end_s = scaled.no_more_s(longest) if longest else None
        own = replace(own, shift=(0, end_s) if end_s else None)
        fleet += [replace(own, name=str(len(fleet) + n + 1)) for n in range(vehicles)]
    return Periodic(
        matrix=scaled.matrix(map(str, range(len(nodes)))),
        stops=stops,
        fleet=tuple(fleet),
        rounding=rounding or "exact",
        distances=distances,
        scale=scaled.scale,
        days=[number // vehicles for number in range(len(fleet))],
        patterns=[_patterns(path, *row, days) for row in rows[1:]],
    )


def _patterns(path: Path, number: int, line: str, days: int) -> Sequence[tuple[int, ...]]:
    """After a row's demand come its frequency, a count, and masks whose highest bit is day 1."""
    cells = [int(cell) if re.fullmatch(r"\d{1,10}", cell) else 0 for cell in line.split()[5:]]
    frequency, count, *masks = cells if cells[1:] else (0, 0)
    is_sound = all(0 < mask < 2**days and mask.bit_count() == frequency for mask in masks)
    if not (masks and count == len(masks) and is_sound):
        raise InputError(
            f"{path} line {number}: should end with a frequency, a count of patterns, and so many "
            f"masks that each have that many of the {days} days."
        )
    return [tuple(day for day in range(days) if mask >> (days - 1 - day) & 1) for mask in masks]
