"""Checking a whole route, as it is or with one request added, by every rule in `Rules`."""

from typing import NamedTuple

from routeplan.planners.vrp.search.by_clock import hours_by_clock
from routeplan.planners.vrp.search.duty import hours_on_duty
from routeplan.planners.vrp.search.hours import best_hours, plain_hours
from routeplan.planners.vrp.search.legs import leg_distance, leg_parking, leg_time
from routeplan.planners.vrp.search.loads import load_verdict
from routeplan.planners.vrp.search.problem import Problem
from routeplan.planners.vrp.search.rules import BROKEN, END, HOPELESS, RELOAD, Rules, Timed
from routeplan.planners.vrp.search.state import Tours, Workspace, start_node, wide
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
    problem: Problem,
    rules: Rules,
    tours: Tours,
    work: Workspace,
    route: int,
    change: Change,
    second: Change,
) -> Timed:
    kind, own = change.type, problem.types[change.type]
    calls = work.sequence[: _write_out(problem, tours, work, route, change, second)]
    verdict = _verdict_on_stops(problem, rules, work, calls, kind)
    if verdict < 0:
        return Timed(verdict, 0, 0, 0, 0, 0, 0)
    busy = _time_legs(problem, rules, calls, kind)
    start = _mark_releases(rules, calls, own) if rules.has_releases else own.shift_start
    if busy < 0:
        return Timed(BROKEN, 0, 0, 0, 0, 0, 0)
    if len(rules.actions):
        return hours_on_duty(problem, rules, work, calls, kind, busy)
    if len(rules.speeds):
        trial = uniform(work.random) if change.stop < 0 else -1.0
        hint = tours.routes[route].leave
        return hours_by_clock(problem, rules, work, calls, kind, start, busy, hint, trial)
    late, idle, rest = plain_hours(own, calls, start)
    if rules.has_choices and late >= 0:
        late, idle, rest = best_hours(problem, rules, work, calls, kind, start, busy)
    return Timed(late, busy + idle, busy, rest, 0, 0, 0)


@inline_kernel
def _verdict_on_stops(
    problem: Problem, rules: Rules, work: Workspace, calls: Array, kind: int
) -> int:
    """The rules that need no travel. A new one is a new line here."""
    own, stops, aboard = problem.types[kind], 0, 0
    is_loaded = own.leave_by == INFINITY
    for index in range(len(calls) - 1):
        stop = calls[index].stop
        if stop == RELOAD:
            is_loaded = True
            continue
        stops += 1
        if stops > rules.types[kind].most_stops or rules.surcharge[stop, kind] > INFINITY:
            return HOPELESS
        request = rules.stops[stop]
        if request.is_from_depot and not is_loaded:
            return BROKEN
        if request.partner >= 0:
            work.marks[stop].place, pickup = index, work.marks[request.partner].place
            if request.is_dropoff and not (
                pickup < index and calls[pickup].stop == request.partner
            ):
                return BROKEN
            aboard += 1 - 2 * request.is_dropoff
    return BROKEN if aboard else load_verdict(rules, calls, kind, own.reload_pose >= 0)


@inline_kernel
def _time_legs(problem: Problem, rules: Rules, calls: Array, kind: int) -> int:
    """Complete the calls. Returns how long the route is busy, or -1 if it drives too far."""
    own, most = problem.types[kind], rules.types[kind].most_distance
    distance, busy, at = 0, 0, wide(own.start_pose)
    for call in calls:
        if call.stop >= 0:
            stop = problem.stops[call.stop]
            call.opens, call.closes, call.service = stop.opens, stop.closes, stop.service
        elif call.stop == RELOAD:
            call.pose, call.opens = own.reload_pose, 0
            call.closes, call.service = INFINITY, own.reload_time
        else:
            call.opens, call.closes, call.service = 0, own.shift_end, 0
        call.leg_time = leg_time(problem, own, at, call.pose)
        call.parking = leg_parking(problem, own, at, call.pose)
        busy += call.leg_time + call.service
        if most < INFINITY:
            distance += leg_distance(problem, own, at, call.pose)
        at = call.pose
    return busy if distance <= most else -1


@inline_kernel
def _mark_releases(rules: Rules, calls: Array, own: Record) -> int:
    """Open each reload when its trip's goods are ready. Returns when the first trip can leave."""
    ready = 0
    for index in range(len(calls) - 2, -1, -1):
        call = calls[index]
        if call.stop == RELOAD:
            call.opens, ready = ready, 0
        else:
            ready = max(ready, rules.stops[call.stop].release)
    return max(ready if own.leave_by == INFINITY else 0, own.shift_start)


@inline_kernel
def _write_out(
    problem: Problem, tours: Tours, work: Workspace, route: int, change: Change, second: Change
) -> int:
    """Put the route's calls in `work.sequence`, its end last, and return how many there are."""
    count, at = 0, start_node(problem, route)
    following = wide(tours.nodes[at].next)
    owed = wide(tours.nodes[following].reloads)
    while True:
        if at == change.after or at == second.after:
            at, _, pose, reloads, owed, _ = change if at == change.after else second
        else:
            at, pose, reloads = following, wide(tours.nodes[following].pose), owed
            if at < len(problem.stops):
                following = wide(tours.nodes[at].next)
                owed = wide(tours.nodes[following].reloads)
        if reloads:
            work.sequence[count].stop = RELOAD
            count += 1
        call = work.sequence[count]
        call.stop, call.pose = at if at < len(problem.stops) else END, pose
        count += 1
        if call.stop == END:
            return count
