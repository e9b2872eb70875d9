"""A tour problem as the kernels see it: whole numbers in record arrays.

Stops and vehicles name *poses* by their row in the travel table. A stop has a run of poses, of
which a tour uses one. Times are in the table's unit.
"""

from typing import NamedTuple

import numpy as np

from routeplan.runtime.arrays import Array
from routeplan.runtime.infinity import INFINITY
from routeplan.runtime.jit import allocating_kernel

UNSERVED_COST = 2**38
"""More than any driving and any vehicle, so that serving a stop always comes first."""
VEHICLE_COST = 2**32
"""More than any driving, for when the fleet should be as small as it can be."""
NEIGHBOURS = 100

STOP = np.dtype(
    [
        ("first_pose", "i4"),
        ("end_pose", "i4"),
        ("service", "i8"),
        ("opens", "i8"),
        ("closes", "i8"),
        ("demand", "i8"),
        ("prize", "i8"),  # what leaving it out costs
        ("is_fixed", "i8"),  # it keeps its route, and its order among the fixed
    ]
)
VEHICLE = np.dtype(
    [
        ("start_pose", "i4"),
        ("end_pose", "i4"),
        ("shift_start", "i8"),
        ("shift_end", "i8"),
        ("capacity", "i8"),
        ("fixed_cost", "i8"),
        ("reload_pose", "i8"),  # -1 if it makes one trip only
        ("reload_time", "i8"),
    ]
)
PRICES = np.dtype([("waiting", "f8"), ("target", "f8"), ("softness", "f8")])
"""What working time costs: see `workload.py`. All zero leaves it out of the objective."""


class Problem(NamedTuple):
    cost: Array
    time: Array
    stops: Array
    vehicles: Array
    near: Array  # for each stop: itself, then the nearest others
    prices: Array  # one record
    timed: bool  # whether times must be kept at all
    counts_work: bool  # whether working time is priced


def new_stops(pose_counts: Array | list[int], first_pose: int = 0) -> Array:
    """Stops with consecutive runs of poses, and no limits yet."""
    stops = np.zeros(len(pose_counts), STOP)
    stops["end_pose"] = first_pose + np.cumsum(pose_counts)
    stops["first_pose"] = stops["end_pose"] - pose_counts
    stops["closes"], stops["prize"] = INFINITY, UNSERVED_COST
    return stops


def new_vehicles(count: int, start_pose: int, end_pose: int) -> Array:
    """Vehicles with no limits yet."""
    vehicles = np.zeros(count, VEHICLE)
    vehicles["start_pose"], vehicles["end_pose"] = start_pose, end_pose
    vehicles["shift_end"] = vehicles["capacity"] = INFINITY
    vehicles["reload_pose"] = -1
    return vehicles


def make_problem(cost: Array, time: Array, stops: Array, vehicles: Array) -> Problem:
    timed = bool((stops["closes"] < INFINITY).any() or (vehicles["shift_end"] < INFINITY).any())
    near = _neighbours(time, stops)
    return Problem(cost, time, stops, vehicles, near, np.zeros(1, PRICES), timed, False)


def pricing_work(problem: Problem, softness: float = 0) -> Problem:
    """The problem with waiting priced like driving and, given a softness, uneven work too."""
    if not softness and not problem.stops["opens"].any():
        return problem
    prices = np.array([(1, 0, softness)], PRICES)
    return problem._replace(prices=prices, timed=True, counts_work=True)


@allocating_kernel
def _neighbours(time: Array, stops: Array) -> Array:
    """Nearness is by time in the better heading, since cost would set every cul-de-sac apart."""
    count = min(len(stops), NEIGHBOURS)
    near, apart = np.empty((len(stops), count), np.int32), np.empty(count + 1, np.int64)
    for number in range(len(stops)):
        found = 0
        for other in range(len(stops)):
            least = -1 if other == number else INFINITY
            for pose in range(stops[number].first_pose, stops[number].end_pose):
                for onward in range(stops[other].first_pose, stops[other].end_pose):
                    least = min(least, time[pose, onward])
            hole = found
            while hole > 0 and apart[hole - 1] > least:
                if hole < count:
                    apart[hole], near[number, hole] = apart[hole - 1], near[number, hole - 1]
                hole -= 1
            if hole < count:
                apart[hole], near[number, hole] = least, other
            found = min(found + 1, count)
    return near
