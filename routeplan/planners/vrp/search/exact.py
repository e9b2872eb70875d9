"""The best tour for one vehicle and a few stops: a dynamic program over subsets and poses."""

import numpy as np

from routeplan.planners.vrp.search.problem import Problem
from routeplan.planners.vrp.search.state import Order
from routeplan.runtime.arrays import Array
from routeplan.runtime.infinity import INFINITY, UNREACHABLE
from routeplan.runtime.jit import allocating_kernel, inline_kernel

EXACT_UP_TO = 12

# Cost and time are not the same thing, so a subset and a pose keep every label that no other
# beats on both. `other` links those labels; `before` leads back along the tour.
_LABEL = np.dtype(
    [
        ("cost", "i8"),
        ("depart", "i8"),
        ("stop", "i4"),
        ("pose", "i4"),
        ("before", "i4"),
        ("other", "i4"),
    ]
)


def best_tour(problem: Problem) -> Order:
    """The first vehicle's tour that leaves out least, and costs least among those."""
    room = 1 << 16
    while (last := _extend_all(problem, labels := np.zeros(room, _LABEL))) < 0:
        room *= 4
    order = []
    while last:
        order.append((int(labels["stop"][last]), int(labels["pose"][last])))
        last = labels["before"][last]
    return order[::-1]


@allocating_kernel
def _extend_all(problem: Problem, labels: Array) -> int:
    """The last label of the best tour, or -1 if there is no room for the labels."""
    stops, vehicle = problem.stops, problem.vehicles[0]
    first_label = np.full((1 << len(stops), len(problem.cost)), -1, np.int32)
    labels[0].depart, labels[0].pose, labels[0].other = vehicle.shift_start, vehicle.start_pose, -1
    first_label[0, vehicle.start_pose], count = 0, 1
    best, best_cost = 0, INFINITY

    for subset in range(1 << len(stops)):
        load = left_out = 0
        for number in range(len(stops)):
            served = subset >> number & 1
            load += served * stops[number].demand
            left_out += (1 - served) * stops[number].prize
        if load > vehicle.capacity:
            continue
        for at in range(len(problem.cost)):
            index = first_label[subset, at]
            while index >= 0:
                label, home = labels[index], problem.cost[at, vehicle.end_pose]
                on_time = label.depart + problem.time[at, vehicle.end_pose] <= vehicle.shift_end
                if home != UNREACHABLE and on_time and label.cost + home + left_out < best_cost:
                    best, best_cost = index, label.cost + home + left_out
                if count + len(problem.cost) > len(labels):
                    return -1
                for number in range(len(stops)):
                    if not subset >> number & 1:
                        onward = first_label[subset | 1 << number]
                        count = _extend(problem, labels, count, index, number, onward)
                index = label.other
    return best


@inline_kernel
def _extend(
    problem: Problem, labels: Array, count: int, index: int, number: int, first_label: Array
) -> int:
    """Add the labels that go on from one to a stop. Returns the new count of labels."""
    label, stop = labels[index], problem.stops[number]
    for pose in range(stop.first_pose, stop.end_pose):
        arrive = label.depart + problem.time[label.pose, pose]
        if problem.cost[label.pose, pose] == UNREACHABLE or arrive > stop.closes:
            continue
        cost = label.cost + problem.cost[label.pose, pose]
        depart = max(arrive, stop.opens) + stop.service if problem.timed else 0
        rival, slot = first_label[pose], count
        while rival >= 0 and (labels[rival].cost > cost or labels[rival].depart > depart):
            if cost <= labels[rival].cost and depart <= labels[rival].depart:
                slot = rival
            rival = labels[rival].other
        if rival >= 0:
            continue
        new = labels[slot]
        new.cost, new.depart, new.stop, new.pose, new.before = cost, depart, number, pose, index
        if slot == count:
            new.other, first_label[pose] = first_label[pose], slot
            count += 1
    return count
