"""A tour problem as the kernels see it: whole numbers in record arrays.

Stops and vehicles name *poses* by their row in the travel table. A stop has a run of poses, of
which a tour uses one. Times are in the table's unit.
"""

from typing import NamedTuple

import numpy as np

from routeplan.arrays import Array
from routeplan.network.dijkstra import UNREACHABLE

NEVER = 2**60
"""A time or a load that sets no limit."""
UNSERVED_COST = 2**44
"""More than any driving and any vehicle, so that serving a stop always comes first."""
VEHICLE_COST = 2**34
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
    ]
)


class Problem(NamedTuple):
    cost: Array
    time: Array
    stops: Array
    vehicles: Array
    near: Array  # for each stop: itself, then the nearest others
    timed: bool  # whether any window or shift can bind


def new_stops(pose_counts: Array | list[int], first_pose: int = 0) -> Array:
    """Stops with consecutive runs of poses, and no limits yet."""
    stops = np.zeros(len(pose_counts), STOP)
    stops["end_pose"] = first_pose + np.cumsum(pose_counts)
    stops["first_pose"] = stops["end_pose"] - pose_counts
    stops["closes"] = NEVER
    return stops


def new_vehicles(count: int, start_pose: int, end_pose: int) -> Array:
    """Vehicles with no limits yet."""
    vehicles = np.zeros(count, VEHICLE)
    vehicles["start_pose"], vehicles["end_pose"] = start_pose, end_pose
    vehicles["shift_end"] = vehicles["capacity"] = NEVER
    return vehicles


def make_problem(cost: Array, time: Array, stops: Array, vehicles: Array) -> Problem:
    timed = bool((stops["closes"] < NEVER).any() or (vehicles["shift_end"] < NEVER).any())
    return Problem(cost, time, stops, vehicles, _neighbours(time, stops), timed)


def _neighbours(time: Array, stops: Array) -> Array:
    """Nearness is by time in the better heading, since cost would set every cul-de-sac apart."""
    count = min(len(stops), NEIGHBOURS)
    near = np.empty((len(stops), count), np.int32)
    bounds = np.column_stack([stops["first_pose"], stops["end_pose"]]).ravel()
    for stop, (first, end) in enumerate(bounds.reshape(-1, 2)):
        onward = np.append(time[first:end].min(axis=0), UNREACHABLE)
        apart = np.minimum.reduceat(onward, bounds)[::2].astype(np.int64)
        apart[stop] = -1
        # The stop's number breaks ties, so that the order is the same on every machine.
        key = apart * len(stops) + np.arange(len(stops))
        closest = np.argpartition(key, count - 1)[:count]
        near[stop] = closest[np.argsort(key[closest])]
    return near
