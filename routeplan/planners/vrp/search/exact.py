"""The best tour for one vehicle and a few stops: a dynamic program over subsets and poses."""

import math

import numpy as np

from routeplan.activities import VISIT, Activity
from routeplan.planners.vrp.search.legs import leg_cost, leg_time
from routeplan.planners.vrp.search.problem import ProblemData
from routeplan.runtime.arrays import Array
from routeplan.runtime.infinity import INFINITY
from routeplan.runtime.jit import allocating_kernel, inline_kernel

EXACT_UP_TO = 12

# Cost and time are not the same thing, so a subset and a pose keep every label that no other
# beats on both. The vehicle can go on from `earliest` to `latest` with no more waiting than `cost`
# holds. `other` links those labels; `before` leads back along the tour.
_LABEL = np.dtype(
    [
        ("cost", "f8"),
        ("earliest", "i8"),
        ("latest", "i8"),
        ("stop", "i4"),
        ("pose", "i4"),
        ("before", "i4"),
        ("other", "i4"),
    ]
)


def best_tour(problem: ProblemData) -> list[Activity]:
    """The first type's tour that leaves out least, and costs least among those. It knows no limit
    on the length of the day."""
    levels, room = problem.stops["level"], 1 << 16
    # With so few stops, one number can rank any set: a stop outweighs all those below it.
    worth = (len(levels) + 1) ** np.searchsorted(np.unique(-levels), -levels).astype(np.int64)
    worth *= problem.stops["worth"]
    while (last := _extend_all(problem, worth, labels := np.zeros(room, _LABEL))) < 0:
        room *= 4
    order = []
    while last:
        order.append(Activity(VISIT, int(labels["stop"][last]), int(labels["pose"][last])))
        last = labels["before"][last]
    return order[::-1]


@allocating_kernel
def _extend_all(problem: ProblemData, worth: Array, labels: Array) -> int:
    """The last label of the best tour, or -1 if there is no room for the labels."""
    stops, own, poses = problem.stops, problem.types[0], problem.tables.shape[1]
    first_label = np.full((1 << len(stops), poses), -1, np.int32)
    labels[0].earliest, labels[0].latest = own.shift_start, INFINITY
    labels[0].pose, labels[0].other = own.start_pose, -1
    first_label[0, own.start_pose], count = 0, 1
    best, best_rank = 0, (0, math.inf)

    for subset in range(1 << len(stops)):
        load = lost = 0
        for number in range(len(stops)):
            load += (subset >> number & 1) * stops[number].demand
            lost -= (subset >> number & 1) * worth[number]
        if load > own.capacity:
            continue
        for at in range(poses):
            index = first_label[subset, at]
            while index >= 0:
                label = labels[index]
                cost = label.cost + leg_cost(problem, own, at, own.end_pose)
                end = label.earliest + leg_time(problem, own, at, own.end_pose)
                if cost < math.inf and end <= own.shift_end and (lost, cost) < best_rank:
                    best, best_rank = index, (lost, cost)
                if count + poses > len(labels):
                    return -1
                for number in range(len(stops)):
                    if not subset >> number & 1:
                        onward = first_label[subset | 1 << number]
                        count = _extend(problem, labels, count, index, number, onward)
                index = label.other
    return best


@inline_kernel
def _extend(
    problem: ProblemData, labels: Array, count: int, index: int, number: int, first_label: Array
) -> int:
    """Add the labels that go on from one to a stop. Returns the new count of labels."""
    label, stop, own = labels[index], problem.stops[number], problem.types[0]
    for pose in range(stop.first_pose, stop.end_pose):
        cost = label.cost + leg_cost(problem, own, label.pose, pose) + own.service * stop.service
        time, earliest, latest = leg_time(problem, own, label.pose, pose), 0, 0
        if cost == math.inf or label.earliest + time > stop.closes:
            continue
        if problem.timed:
            earliest = max(label.earliest + time, stop.opens) + stop.service
        if problem.counts_work:
            cost += own.waiting * max(stop.opens - label.latest - time, 0)
            latest = max(earliest, min(label.latest + time, stop.closes) + stop.service)
            latest = min(latest, _last_opening(problem))
        rival, slot = first_label[pose], count
        while rival >= 0:
            old = labels[rival]
            later = own.waiting * (latest - old.latest)
            if old.earliest <= earliest and old.cost + max(later, 0) <= cost:
                break
            if earliest <= old.earliest and cost + max(-later, 0) <= old.cost:
                slot = rival
            rival = old.other
        if rival >= 0:
            continue
        new = labels[slot]
        new.cost, new.earliest, new.latest = cost, earliest, latest
        new.stop, new.pose, new.before = number, pose, index
        if slot == count:
            new.other, first_label[pose] = first_label[pose], slot
            count += 1
    return count


@inline_kernel
def _last_opening(problem: ProblemData) -> int:
    """After this nothing is waited for, so it is no better to be able to go on later."""
    last = 0
    for stop in problem.stops:
        last = max(last, stop.opens)
    return last
