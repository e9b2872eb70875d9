"""Answering a request: by the tour search or, in plan mode, by timing the routes that it gives."""

import time
from collections.abc import Sequence
from functools import cache

from routeplan.errors import InputError
from routeplan.network.graph import Graph
from routeplan.planners.vroom.encoding import encode, types_of
from routeplan.planners.vroom.options import VroomOptions
from routeplan.planners.vroom.plan_mode import best_times
from routeplan.planners.vroom.reasons import NO_ROOM, NOT_GIVEN, why_hopeless
from routeplan.planners.vroom.steps import tour_of
from routeplan.planners.vroom.timetable import Day, earliest, latest_leave_ms
from routeplan.planners.vroom.ways import NO_WAY, Ways
from routeplan.planners.vrp.correcting import (
    CORRECTION_HEAT,
    CORRECTION_SHARE,
    CORRECTIONS,
    GUARD_MS,
    SLOWER,
    close_sooner,
)
from routeplan.planners.vrp.search.run import FIRST_HEAT
from routeplan.planners.vrp.search.solve import RUNS, search
from routeplan.planners.vrp.search.state import Itinerary
from routeplan.progress import Progress, silent
from routeplan.runtime.infinity import INFINITY
from routeplan.runtime.workers import Workers
from routeplan.vroom_model import Answer, Leg, Request, RoutingError, Tour

LEAST_ITERATIONS_A_TASK = 150
"""Few tasks under many rules need more than the search's usual effort."""
FEW_TASKS, RUNS_FOR_FEW, EFFORT_FOR_FEW = 60, 8, 0.4
"""There a run sticks with the vehicles that it chose first, so many short runs do better."""
SOONER_MS = (0, 10_000, 60_000, 300_000, 1_800_000)
"""By the clock, a route is tried so long before the departure that suits the table's times."""
_BY_TIME = ("window_unreachable", "outside_shift", "over_limit")

Route = list[tuple[int, int]]
"""Tasks, each with its row."""


def answer(
    request: Request, graph: Graph | None, options: VroomOptions, progress: Progress = silent
) -> Answer:
    deadline = time.monotonic() + request.limit_s
    ways, interrupted = Ways(request, graph, options, progress), False
    if request.plan_mode:
        tours, reasons = [], {n: ways.unplaced.get(n, NOT_GIVEN) for n in range(len(request.tasks))}
        for vehicle in (n for n, own in enumerate(request.vehicles) if own.steps):
            progress("Timing", vehicle / len(request.vehicles))
            tours.append(_as_given(ways, vehicle))
    else:
        reasons, tours, interrupted = _searched(ways, options, deadline, progress)
    served = {step.number for tour in tours for step in tour.steps if step.kind != "break"}
    left_out = {n: reasons.get(n, NO_ROOM) for n in range(len(request.tasks)) if n not in served}
    return Answer(tours, left_out, ways.has_distances, interrupted)


def _given_tasks(request: Request, vehicle: int) -> list[int]:
    return [step.number for step in request.vehicles[vehicle].steps[1:-1] if step.kind != "break"]


def _day(ways: Ways, vehicle: int, tasks: Sequence[int]) -> Day:
    return Day(
        ways.request, ways.request.vehicles[vehicle], tasks, [ways.windows[n] for n in tasks]
    )


def _as_given(ways: Ways, vehicle: int) -> Tour:
    """By the clock, the times decide the legs and the legs the times, so each is done twice."""
    day = _day(ways, vehicle, tasks := _given_tasks(ways.request, vehicle))
    for number in (number for number in tasks if number in ways.unplaced):
        raise RoutingError(f"{ways.request.tasks[number].name}: {ways.unplaced[number][1]}")
    pairs = ways.legs_of(vehicle, ways.best_headings(vehicle, tasks))
    legs, is_by_clock = [ways.usual(vehicle, *pair) for pair in pairs], ways.is_by_clock(vehicle)
    for turn in range(3 if is_by_clock else 1):
        if not is_by_clock:
            legs = [ways.driven(vehicle, *pair, 0, 0) for pair in pairs]
        if NO_WAY in legs:
            raise RoutingError(f"No open way leads along the steps of vehicle {day.vehicle.id}.")
        calls = best_times(day, legs, ways.earliest_s)
        if is_by_clock and turn < 2:
            starts_ms = [call.start_ms for call in calls if call.kind != "break"]
            leaves_ms = [
                at + 1000 * sum(s)
                for at, s in zip(starts_ms, [(0,), *day.actions_s()], strict=False)
            ]
            legs = [
                ways.driven(vehicle, *each[0], *each[1:])
                for each in zip(pairs, leaves_ms, starts_ms[1:], strict=True)
            ]
    return tour_of(day, calls)


def _timed(ways: Ways, vehicle: int, route: Route, is_driven: bool = True) -> Tour | None:
    """It ends as early as it can, and leaves as late as that allows. None if it breaks a rule."""
    day = _day(ways, vehicle, [task for task, _ in route])
    pairs = ways.legs_of(vehicle, [row for _, row in route])
    table = [ways.usual(vehicle, *pair) for pair in pairs]
    first_ms = leave_ms = 1000 * max(day.vehicle.window[0], ways.earliest_s)
    if soonest := earliest(day, lambda at, _: table[at], first_ms):
        leave_ms = latest_leave_ms(day, lambda at, _: table[at], soonest)
    is_by_clock = is_driven and ways.is_by_clock(vehicle)

    @cache
    def driven(at: int, depart_ms: int) -> Leg:
        windows = day.windows[at] if at < len(route) else ()
        due_s = next((opens for opens, closes in windows if depart_ms <= 1000 * closes), 0)
        return ways.driven(vehicle, *pairs[at], depart_ms, 1000 * due_s) if is_driven else table[at]

    def sound(leave_ms: int) -> Tour | None:
        calls = earliest(day, lambda at, clock_ms: driven(at, clock_ms * is_by_clock), leave_ms)
        return tour if calls and not (tour := tour_of(day, calls)).violations else None

    if not is_by_clock:
        return sound(leave_ms)
    for at_ms in dict.fromkeys([*(max(leave_ms - ms, first_ms) for ms in SOONER_MS), first_ms]):
        if tour := sound(at_ms):
            later = sound(at_ms + 1000 * tour.steps[1].waiting)
            return later if later and later.steps[-1].arrival <= tour.steps[-1].arrival else tour
    return None


def _starting_routes(ways: Ways) -> dict[int, Route]:
    """The given steps, without the tasks that are off the roads."""
    request, routes = ways.request, {}
    for vehicle, own in enumerate(request.vehicles):
        idle = _day(ways, vehicle, [])
        if not earliest(idle, lambda *_: Leg(), 1000 * own.window[0]):
            raise InputError(f"Inconsistent breaks for vehicle {own.id}: they cannot all be taken.")
        tasks = _given_tasks(request, vehicle)
        tasks = [n for n in tasks if not ways.unplaced.keys() & set(request.ends_of(n))]
        if not tasks:
            continue
        routes[vehicle] = list(zip(tasks, ways.best_headings(vehicle, tasks), strict=True))
        if not (
            _timed(ways, vehicle, routes[vehicle], False) or _timed(ways, vehicle, routes[vehicle])
        ):
            raise InputError(
                f"Infeasible route for vehicle {own.id}: its steps break a rule. Plan mode, with "
                "-c, says which."
            )
    return routes


def _searched(
    ways: Ways, options: VroomOptions, deadline: float, progress: Progress
) -> tuple[dict[int, tuple[str, str]], list[Tour], bool]:
    """The reasons of the tasks that have one, the tours, and whether Ctrl-C ended the search."""
    request, groups, given = ways.request, types_of(ways.request), _starting_routes(ways)
    reasons = {}
    for number in range(len(request.tasks)):
        progress("Checking", number / len(request.tasks))
        if reason := why_hopeless(ways, [group[0] for group in groups], number):
            reasons[number] = reason
    # The way by another task may be shorter than the direct one, and the table's times are means.
    hopeless = {n for n, (why, _) in reasons.items() if why not in (*_BY_TIME, "unreachable")}
    hopeless |= {end for number in ways.unplaced for end in request.ends_of(number)}
    numbers = [number for number in range(len(request.tasks)) if number not in hopeless]
    if not numbers:
        return reasons, [], False

    problem, rules = encode(ways, numbers)
    stop_of, type_of = (
        {n: at for at, n in enumerate(numbers)},
        {v: k for k, g in enumerate(groups) for v in g},
    )
    start = [Itinerary(type_of[v], [(stop_of[n], row) for n, row in r]) for v, r in given.items()]
    effort, limit_s = (request.level + 1) / 6, options.time_limit_s
    scale, runs = (EFFORT_FOR_FEW, RUNS_FOR_FEW) if len(numbers) <= FEW_TASKS else (1, RUNS)
    with Workers(options.jobs, options.scheduler) as workers:
        for turn in range(CORRECTIONS + 1):
            share, left_s = CORRECTION_SHARE if turn else 1, max(deadline - time.monotonic(), 0.01)
            solution = search(
                problem, rules, start=start, seed=options.seed, workers=workers, progress=progress,
                time_limit_s=limit_s and min(limit_s * share, left_s),
                cap_s=left_s, effort=effort * share * scale, runs=RUNS if turn else runs,
                least=0 if turn else effort * LEAST_ITERATIONS_A_TASK * min(len(numbers), 40),
                heat=CORRECTION_HEAT if turn else FIRST_HEAT,
            )  # fmt: skip
            start, routes = (
                solution.itineraries,
                _assigned(groups, numbers, solution.itineraries, given),
            )
            tours = {vehicle: _best_tour(ways, vehicle, route) for vehicle, route in routes.items()}
            broken = [routes[vehicle] for vehicle, tour in tours.items() if not tour]
            if not broken or solution.interrupted or not any(map(ways.is_by_clock, routes)):
                break
            # The search's times by the clock are rough, so it is made more cautious.
            for task, _ in (each for route in broken for each in route):
                close_sooner(problem, rules, stop_of[task], GUARD_MS * 3**turn)
            problem.types["shift_end"][problem.types["shift_end"] < INFINITY] -= GUARD_MS * 3**turn
            rules = rules and rules._replace(speeds=rules.speeds / SLOWER ** (2**turn))
    sound = (
        tour or _made_sound(ways, vehicle, routes[vehicle])
        for vehicle, tour in sorted(tours.items())
    )
    return reasons, list(filter(None, sound)), solution.interrupted


def _assigned(
    groups: list[list[int]], numbers: list[int], found: list[Itinerary], given: dict[int, Route]
) -> dict[int, Route]:
    """Among vehicles that are alike, each route goes to the one that was given most of it."""
    free, routes = [list(group) for group in groups], {}
    owner = {task: vehicle for vehicle, route in given.items() for task, _ in route}
    for kind, order in found:
        route = [(numbers[stop], row) for stop, row in order]
        owners = [owner.get(task) for task, _ in route]
        vehicle = max(free[kind], key=lambda v: (owners.count(v), v not in given))
        free[kind].remove(vehicle)
        routes[vehicle] = route
    return routes


def _best_tour(ways: Ways, vehicle: int, route: Route) -> Tour | None:
    """On a request's own durations the search does not mind headings, though the line does."""
    own, tasks = ways.request.vehicles[vehicle], [task for task, _ in route]
    if ways.request.matrices[own.profile].durations is not None and ways.request.geometry:
        turned = list(zip(tasks, ways.best_headings(vehicle, tasks), strict=True))
        return _timed(ways, vehicle, turned) or _timed(ways, vehicle, route)
    return _timed(ways, vehicle, route)


def _made_sound(ways: Ways, vehicle: int, route: Route) -> Tour | None:
    """Without the one request that is in the way; or else without its last ones."""
    if not ways.is_by_clock(vehicle):
        raise AssertionError("The search broke a rule.")

    def without(task: int) -> Route:
        return [each for each in route if each[0] not in ways.request.ends_of(task)]

    while route:
        gated = [
            task for task, _ in route if ways.windows[task] != ways.request.tasks[task].windows
        ]
        for task in [*gated, *(task for task, _ in route[::-1])][:8]:
            if (rest := without(task)) and (tour := _timed(ways, vehicle, rest)):
                return tour
        route = without(route[-1][0])
    return None
