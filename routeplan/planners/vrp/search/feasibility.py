"""Checking a whole route, as it is or with one stop added, by every rule in `Rules`."""

from typing import NamedTuple

from routeplan.planners.vrp.search.by_clock import hours_by_clock
from routeplan.planners.vrp.search.hours import best_hours
from routeplan.planners.vrp.search.legs import distance_by, standing_by, time_by
from routeplan.planners.vrp.search.loads import load_verdict
from routeplan.planners.vrp.search.problem import Problem
from routeplan.planners.vrp.search.rules import BROKEN, HOPELESS, Rules, Timed
from routeplan.planners.vrp.search.state import Tours, Workspace, start_node, wide
from routeplan.runtime.arrays import Array
from routeplan.runtime.infinity import INFINITY
from routeplan.runtime.jit import inline_kernel, kernel
from routeplan.runtime.rng import uniform


class Change(NamedTuple):
    """A stop put after a node, whether the legs to it and from it go by the depot, and the type of
    vehicle that the route then has."""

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
    problem: Problem, rules: Rules, tours: Tours, work: Workspace, route: int, change: Change
) -> Timed:
    own, limits = problem.types[change.type], rules.types[change.type]
    calls = work.sequence[: _write_out(problem, tours, work, route, change)]
    verdict = _verdict_on_stops(problem, rules, calls, change.type)
    if verdict < 0:
        return Timed(verdict, 0, 0, 0, 0, 0)
    distance, busy, at = 0, 0, own.start_pose
    for call in calls:
        call.leg_time = time_by(problem, own, at, call.pose, call.reloads)
        busy += call.leg_time + (problem.stops[call.stop].service if call.stop >= 0 else 0)
        if rules.risk.deviations:
            call.standing = standing_by(problem, own, at, call.pose, call.reloads)
        if limits.most_distance < INFINITY:
            distance += distance_by(problem, own, at, call.pose, call.reloads)
        at = call.pose
    if distance > limits.most_distance:
        return Timed(BROKEN, 0, 0, 0, 0, 0)
    if len(rules.speeds):
        trial = uniform(work.random) if change.stop < 0 else -1.0
        return hours_by_clock(
            problem, rules, calls, change.type, busy, tours.routes[route].leave, trial
        )
    late, idle, rest = best_hours(problem, rules, calls, change.type, busy, work.timetables)
    return Timed(late, busy + idle, busy, rest, 0, 0)


@inline_kernel
def _verdict_on_stops(problem: Problem, rules: Rules, calls: Array, kind: int) -> int:
    """The rules that need no travel. A new one is a new line here."""
    if len(calls) - 1 > rules.types[kind].most_stops:
        return HOPELESS
    for call in calls[:-1]:
        if not rules.may_serve[call.stop, kind]:
            return HOPELESS
    return load_verdict(rules, calls, kind, problem.types[kind].reload_pose >= 0)


@kernel
def _write_out(problem: Problem, tours: Tours, work: Workspace, route: int, change: Change) -> int:
    """Put the route's calls in `work.sequence`, its end last, and return how many there are."""
    count, node = 0, start_node(problem, route)
    while True:
        is_changed = node == change.after
        if is_changed:
            new = work.sequence[count]
            new.stop, new.pose, new.reloads = change.stop, change.pose, change.reloads
            count += 1
        node = tours.nodes[node].next
        call = work.sequence[count]
        call.stop, call.pose = node if node < len(problem.stops) else -1, tours.nodes[node].pose
        call.reloads = change.then_reloads if is_changed else tours.nodes[node].reloads
        count += 1
        if call.stop < 0:
            return count
