"""Judging a whole route, as it is or with one stop added, by every rule in `Rules`."""

from typing import NamedTuple

from routeplan.planners.vrp.search.hours import best_hours
from routeplan.planners.vrp.search.loads import load_verdict
from routeplan.planners.vrp.search.problem import Problem
from routeplan.planners.vrp.search.rules import BROKEN, HOPELESS, Rules
from routeplan.planners.vrp.search.state import Tours, Workspace, leg, start_node
from routeplan.planners.vrp.search.workload import work_cost
from routeplan.runtime.arrays import Array
from routeplan.runtime.infinity import INFINITY
from routeplan.runtime.jit import inline_kernel, kernel


class Change(NamedTuple):
    """A stop put after a node, and whether the legs to it and from it go by the depot."""

    stop: int
    after: int
    pose: int
    reloads: int
    then_reloads: int


NO_CHANGE = Change(-1, -1, -1, 0, 0)


@inline_kernel
def new_change(stop: int, after: int, pose: int, reloads: int, then_reloads: int) -> Change:
    """With every field of one width, without which numba takes two changes for two types."""
    none = NO_CHANGE.reloads
    return Change(none + stop, none + after, none + pose, none + reloads, none + then_reloads)


@kernel
def feasibility(
    problem: Problem, rules: Rules, tours: Tours, work: Workspace, route: int, change: Change
) -> tuple[int, int, int]:
    """The cost of the route's lateness, or a negative verdict; then its duration, and the cost
    of its work."""
    vehicle, limits = problem.vehicles[route], rules.vehicles[route]
    calls = work.sequence[: _write_out(problem, tours, work, route, change)]
    verdict = _verdict_on_stops(problem, rules, calls, route)
    if verdict < 0:
        return verdict, 0, 0
    distance, busy, at = 0, 0, vehicle.start_pose
    for call in calls:
        depot = vehicle.reload_pose if call.reloads else -1
        call.leg_time = leg(problem.time, at, call.pose, depot) + call.reloads * vehicle.reload_time
        busy += call.leg_time + (problem.stops[call.stop].service if call.stop >= 0 else 0)
        if limits.most_distance < INFINITY:
            distance += leg(rules.distance, at, call.pose, depot)
        at = call.pose
    if distance > limits.most_distance:
        return BROKEN, 0, 0
    late, duration = best_hours(problem, rules, calls, route)
    price = work_cost(problem, duration, busy) if problem.counts_work else 0
    return (late if late <= 0 else int(late * rules.late_price)), duration, price


@inline_kernel
def _verdict_on_stops(problem: Problem, rules: Rules, calls: Array, route: int) -> int:
    """The rules that need no travel. A new one is a new line here."""
    if len(calls) - 1 > rules.vehicles[route].most_stops:
        return HOPELESS
    for call in calls[:-1]:
        if not rules.may_serve[call.stop, route]:
            return HOPELESS
    return load_verdict(rules, calls, route, problem.vehicles[route].reload_pose >= 0)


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
