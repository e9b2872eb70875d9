"""A timetable for given paths, that keeps as much of their sharing as time allows."""

from collections import defaultdict

import numpy as np

from routeplan.planners.platoon.budget import Budget
from routeplan.planners.platoon.problem import Paths, Platooning
from routeplan.planners.platoon.search.fleet import Passing, fixed_space, limits_of
from routeplan.planners.platoon.search.improve import improved
from routeplan.planners.platoon.search.traffic import TruckLimits
from routeplan.runtime.infinity import INFINITY

_EFFORT = 0.1


def schedule(problem: Platooning, paths: Paths) -> list[Passing]:
    """A truck whose path is too long for its window is late by no more than it must be."""
    roads, limits = problem.roads, []
    for truck, path in zip(problem.trucks, paths, strict=True):
        latest = max(truck.latest_ms, truck.earliest_ms + roads.path_ms(path))
        limits.append(limits_of(problem, truck)._replace(latest=latest, longest=INFINITY))
    if (together := _all_together(problem, paths, limits)) is not None:
        return together
    space = fixed_space(problem, paths)
    alone = [
        Passing(corridor.states, own.earliest + corridor.so_far_ms.astype(np.int64))
        for (corridor, _, _), own in zip(space.corridors, limits, strict=True)
    ]
    timed = improved(
        problem, space, limits, alone, Budget(), is_timed=True, may_detour=False, effort=_EFFORT
    )
    return [Passing(path, passing.times) for path, passing in zip(paths, timed, strict=True)]


def _all_together(
    problem: Platooning, paths: Paths, limits: list[TruckLimits]
) -> list[Passing] | None:
    """Every truck waits at each edge for all who drive it. None if they would wait for each other
    in a circle, or break a limit."""
    roads = problem.roads
    edges = [roads.state_edge[path].tolist() for path in paths]
    steps = [roads.state_ms[path] + roads.turn_times_ms(path) for path in paths]
    drivers = np.bincount(np.concatenate([np.unique(each) for each in edges]))
    awaited = drivers.tolist()
    if max(awaited) > (problem.options.max_size or len(paths)):
        return None
    times: list[list[int]] = [[] for _ in paths]
    clock, waiting = [own.earliest for own in limits], defaultdict(list)
    moving = list(range(len(paths)))
    while moving:
        truck = moving.pop()
        if len(times[truck]) == len(edges[truck]):
            continue
        edge = edges[truck][len(times[truck])]
        waiting[edge].append(truck)
        if len(waiting[edge]) >= awaited[edge]:
            platoon, awaited[edge] = waiting.pop(edge), 1
            enters = max(clock[member] for member in platoon)
            for member in platoon:
                clock[member] = enters + int(steps[member][len(times[member])])
                times[member].append(enters)
            moving += platoon
    if waiting:
        return None
    for truck, own in enumerate(limits):
        waits = np.diff([own.earliest, *times[truck]]) - np.append(0, steps[truck][:-1])
        # Until it first meets another truck, one with no `earliest` can simply start later.
        meets = int((drivers[edges[truck]] > 1).argmax())
        waited = waits.sum() - (waits[: meets + 1].sum() if own.starts_freely else 0)
        if clock[truck] > own.latest or waited > own.max_wait:
            return None
    return [
        Passing(path, np.array(each, np.int64)) for path, each in zip(paths, times, strict=True)
    ]
