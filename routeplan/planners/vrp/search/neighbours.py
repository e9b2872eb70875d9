"""Each stop's nearest others, and a bound on what it adds to a route beside each of them."""

import numpy as np

from routeplan.runtime.arrays import Array
from routeplan.runtime.infinity import INFINITY, UNREACHABLE
from routeplan.runtime.jit import allocating_kernel, kernel

NEIGHBOURS, NEIGHBOURS_A_DAY, MAX_NEIGHBOURS = 100, 30, 400


def neighbours_of(
    tables: Array, stops: Array, types: Array, gap_share: float
) -> tuple[Array, Array]:
    """A problem's `near` and `detours`."""
    count = np.clip(NEIGHBOURS_A_DAY * len(np.unique(types["day"])), NEIGHBOURS, MAX_NEIGHBOURS)
    layers = np.unique(types["time_layer"])
    near = _nearest(tables, layers, stops, gap_share, min(int(count), len(stops)))
    ends = np.array(list(set(types[["weight_layer", "start_pose", "end_pose"]].tolist())))
    detours = np.zeros((*near.shape, 2), np.int32)
    _bound_detours(tables, np.unique(types["weight_layer"]), stops, ends, near, detours)
    return near, detours


@allocating_kernel
def _nearest(tables: Array, layers: Array, stops: Array, gap_share: float, count: int) -> Array:
    """Nearness is by time in the better heading, since cost would set every cul-de-sac apart."""
    near, apart = np.empty((len(stops), count), np.uint32), np.empty(count + 1, np.int64)
    for number in range(len(stops)):
        found = 0
        for other in range(len(stops)):
            least = -1 if other == number else INFINITY
            for layer in layers:
                for pose in range(stops[number].first_pose, stops[number].end_pose):
                    for onward in range(stops[other].first_pose, stops[other].end_pose):
                        least = min(least, tables[layer, pose, onward])
            a, b = stops[number], stops[other]
            least += int(gap_share * max(a.opens - b.closes, b.opens - a.closes, 0))
            least += 0 if a.days & b.days else UNREACHABLE
            hole = found
            while hole > 0 and apart[hole - 1] > least:
                if hole < count:
                    apart[hole], near[number, hole] = apart[hole - 1], near[number, hole - 1]
                hole -= 1
            if hole < count:
                apart[hole], near[number, hole] = least, other
            found = min(found + 1, count)
    return near


@kernel
def _bound_detours(
    tables: Array, layers: Array, stops: Array, ends: Array, near: Array, detours: Array
) -> None:
    """Neighbours are tried in turn, so a place beside one is new only if a further stop or a depot
    is on its other side. That leg is taken to weigh no less than the lightest of those listed."""
    for number in range(len(stops)):
        poses, onward, inward = (
            range(stops[number].first_pose, stops[number].end_pose),
            INFINITY,
            INFINITY,
        )
        for layer, start, end in ends:
            for pose in poses:
                onward, inward = (
                    min(onward, tables[layer, pose, end]),
                    min(inward, tables[layer, start, pose]),
                )
        for rank in range(near.shape[1] - 1, 0, -1):
            other, there, back = stops[near[number, rank]], INFINITY, INFINITY
            for layer in layers:
                for pose in poses:
                    for theirs in range(other.first_pose, other.end_pose):
                        there = min(there, tables[layer, pose, theirs])
                        back = min(back, tables[layer, theirs, pose])
            onward, inward = min(onward, there), min(inward, back)
            detours[number, rank, 0] = min(back + onward, UNREACHABLE)
            detours[number, rank, 1] = min(inward + there, UNREACHABLE)
