"""Checking a whole route, as it is or with one request added, by every rule in `Rules`."""

from typing import NamedTuple

from routeplan.planners.vrp.search.legs import describe_leg, leg_distance
from routeplan.planners.vrp.search.loads import BROKEN, HOPELESS, SOUND, load_verdict
from routeplan.planners.vrp.search.problem import ProblemData
from routeplan.planners.vrp.search.rules import END, RELOAD, START, VISIT, Rules
from routeplan.planners.vrp.search.state import Tours, Workspace, start_node, wide
from routeplan.planners.vrp.search.timing.departure import (
    NO_TIMING,
    RouteTiming,
    best_time_dependent,
    best_timing,
)
from routeplan.runtime.arrays import Array, Record
from routeplan.runtime.infinity import INFINITY
from routeplan.runtime.jit import inline_kernel, kernel
from routeplan.runtime.rng import uniform


class Change(NamedTuple):
    """A stop put after a node, whether the legs to it and from it go by the depot, and the type of
    vehicle that the route then has. A shipment takes two, one after the other."""

    stop: int
    after: int
    pose: int
    reloads: int
    then_reloads: int
    type: int


NO_CHANGE = Change(-1, -1, -1, 0, 0, -1)


@inline_kernel
def new_change(stop: int, after: int, pose: int, reloads: int, then: int, kind: int) -> Change:
    return Change(wide(stop), wide(after), wide(pose), wide(reloads), wide(then), wide(kind))


@inline_kernel
def unchanged(kind: int) -> Change:
    return new_change(NO_CHANGE.stop, NO_CHANGE.after, NO_CHANGE.pose, 0, 0, kind)


@kernel
def check_route(
    problem: ProblemData,
    rules: Rules,
    tours: Tours,
    work: Workspace,
    route: int,
    change: Change,
    second: Change,
) -> RouteTiming:
    """If no other place in the route would do either, `work.refused` then holds the new stop."""
    kind, own = change.type, problem.types[change.type]
    calls = work.calls[: _write_out(problem, tours, work, route, change, second)]
    verdict = _verdict_on_stops(problem, rules, work, calls, kind)
    if verdict == HOPELESS:
        work.refused[route] = change.stop
    if verdict != SOUND or not _is_near_enough(problem, rules, calls, kind):
        return NO_TIMING
    more_service = _describe_calls(problem, rules, calls, kind)
    if rules.has_releases:
        _mark_releases(rules, calls, own)
    if len(rules.speeds):
        hint, trial = tours.routes[route].leave, uniform(work.random) if change.stop < 0 else -1.0
        timing = best_time_dependent(problem, rules, work, calls, kind, hint, trial)
    else:
        timing = best_timing(problem, rules, work, calls, kind)
    return RouteTiming(timing.cost + own.service * more_service, *timing[1:])


@inline_kernel
def _verdict_on_stops(
    problem: ProblemData, rules: Rules, work: Workspace, calls: Array, kind: int
) -> int:
    """The rules that need no travel; a new one is a new line here. It also finds the rides."""
    own, stops, aboard = problem.types[kind], 0, 0
    loaded_at = -1 if own.has_left else 0
    for index in range(1, len(calls) - 1):
        if calls[index].kind == RELOAD:
            loaded_at = index
            continue
        stop, stops = calls[index].stop, stops + 1
        if stops > rules.types[kind].max_stops or rules.surcharge[stop, kind] > INFINITY:
            return HOPELESS
        visit = rules.stops[stop]
        boarding = max(loaded_at, 0) if visit.partner < 0 else -1
        if visit.is_from_depot and loaded_at < 0:
            return BROKEN
        if visit.partner >= 0:
            work.marks[stop].place, aboard = index, aboard + 1 - 2 * visit.is_dropoff
            if visit.is_dropoff:
                boarding = work.marks[visit.partner].place
                if not (boarding < index and calls[boarding].stop == visit.partner):
                    return BROKEN
        if boarding >= 0 and visit.max_ride < INFINITY:
            calls[index].boarding, calls[index].max_ride = boarding, visit.max_ride
            calls[boarding].rides_until = index
    return BROKEN if aboard else load_verdict(rules, calls, kind, own.reload_pose >= 0)


@inline_kernel
def _is_near_enough(problem: ProblemData, rules: Rules, calls: Array, kind: int) -> bool:
    left = rules.types[kind].max_distance
    if left < INFINITY:
        for at in range(1, len(calls)):
            left -= leg_distance(problem, problem.types[kind], calls[at - 1].pose, calls[at].pose)
    return left >= 0


@inline_kernel
def _describe_calls(problem: ProblemData, rules: Rules, calls: Array, kind: int) -> int:
    """Give each its leg, its hours and its length. Returns the service beyond the stops' least."""
    own, site, more_service = problem.types[kind], rules.types[kind].start_site, 0
    for index in range(len(calls)):
        call = calls[index]
        call.opens, call.closes, call.first_window, call.end_window = 0, INFINITY, 0, 1
        if call.kind == VISIT:
            stop, visit = problem.stops[call.stop], rules.stops[call.stop]
            call.opens, call.length = stop.opens, stop.service
            call.first_window, call.end_window = visit.first_window, visit.end_window
            if len(rules.services):
                times = rules.services[call.stop, kind]
                call.length, site = times.service + times.setup * (visit.site != site), visit.site
                more_service += call.length - stop.service
        elif call.kind == RELOAD:
            call.length, site = own.reload_time, -1
        elif call.kind == END:
            call.closes, call.length = own.shift_end, 0
        else:
            call.opens, call.length, call.driving_so_far, call.busy_so_far = (
                own.shift_start,
                0,
                0,
                0,
            )
            continue
        before = calls[index - 1]
        describe_leg(problem, own, before.pose, call.pose, call)
        call.driving_so_far = before.driving_so_far + call.driving
        call.busy_so_far = before.busy_so_far + call.driving + call.parking + call.length
    return more_service


@inline_kernel
def _mark_releases(rules: Rules, calls: Array, own: Record) -> None:
    """Open the start and each reload when its trip's goods are ready."""
    ready = 0
    for index in range(len(calls) - 2, own.has_left - 1, -1):
        call = calls[index]
        if call.kind == VISIT:
            ready = max(ready, rules.stops[call.stop].release)
        else:
            call.opens, ready = max(call.opens, ready), 0


@inline_kernel
def _write_out(
    problem: ProblemData, tours: Tours, work: Workspace, route: int, change: Change, second: Change
) -> int:
    """Put the changed route in `work.calls`, from its start to its end. Returns their count."""
    own, at = problem.types[change.type], start_node(problem, route)
    count = _add_call(work, 0, START, -1, own.start_pose)
    following = wide(tours.nodes[at].next)
    owed = wide(tours.nodes[following].reloads)
    while True:
        if at == change.after or at == second.after:
            at, _, pose, reloads, owed, _ = change if at == change.after else second
        else:
            at, pose, reloads = following, wide(tours.nodes[following].pose), owed
            if at >= len(problem.stops):
                return _add_call(work, count, END, -1, pose)
            following = wide(tours.nodes[at].next)
            owed = wide(tours.nodes[following].reloads)
        if reloads:
            count = _add_call(work, count, RELOAD, -1, own.reload_pose)
        count = _add_call(work, count, VISIT, at, pose)


@inline_kernel
def _add_call(work: Workspace, count: int, kind: int, stop: int, pose: int) -> int:
    call = work.calls[count]
    call.kind, call.stop, call.pose = kind, stop, pose
    call.barred, call.boarding, call.rides_until = 0, -1, -1
    return count + 1
