"""The rules on time: several windows, lateness, the break, and the length of the working day.

A break goes in a *slot*: 0 is at the start, `2i + 1` is before call `i`'s service, and `2i + 2`
after it.
"""

from routeplan.planners.vrp.search.problem import Problem
from routeplan.planners.vrp.search.rules import BROKEN, Rules
from routeplan.runtime.arrays import Array
from routeplan.runtime.infinity import INFINITY
from routeplan.runtime.jit import inline_kernel, kernel

NO_BREAK = -1


@kernel
def best_hours(problem: Problem, rules: Rules, calls: Array, route: int) -> tuple[int, int]:
    """The least lateness of any timetable that keeps the other rules, or `BROKEN`; and how long
    that timetable lasts, if anything depends on it."""
    limits = rules.vehicles[route]
    late = _forward(problem, rules, calls, route, NO_BREAK)
    if late < 0:
        return BROKEN, 0
    if (
        limits.break_time == 0
        or calls[-1].arrive <= limits.break_closes
        or _latest_leave(problem, rules, calls, route, NO_BREAK) >= limits.break_closes
    ):
        duration = _duration(problem, rules, calls, route, NO_BREAK)
        return (late if duration <= limits.most_duration else BROKEN), duration

    # Of the slots before the break may start, only the last is worth trying.
    first = last = 0
    for index in range(len(calls) - 1):
        done = calls[index].start + problem.stops[calls[index].stop].service
        for slot, time in ((2 * index + 1, calls[index].arrive), (2 * index + 2, done)):
            first = slot if time <= limits.break_opens else first
            last = slot if time <= limits.break_closes else last
    least, shortest = INFINITY, 0
    for slot in range(first, last + 1):
        with_break = _forward(problem, rules, calls, route, slot)
        if 0 <= with_break < least:
            duration = _duration(problem, rules, calls, route, slot)
            if duration <= limits.most_duration:
                least, shortest = with_break, duration
                if least == late:
                    break
    return (BROKEN if least == INFINITY else least), shortest


@kernel
def _forward(problem: Problem, rules: Rules, calls: Array, route: int, slot: int) -> int:
    """Time each call as early as can be. Returns the lateness, or `BROKEN`."""
    vehicle, limits = problem.vehicles[route], rules.vehicles[route]
    clock, late = vehicle.shift_start, 0
    for index in range(len(calls)):
        call = calls[index]
        for step in range(2):
            if slot == 2 * index + step:
                if clock > limits.break_closes:
                    return BROKEN
                clock = max(clock, limits.break_opens) + limits.break_time
            if step == 0:
                clock = call.arrive = clock + call.leg_time
        if call.stop >= 0:
            own, at = rules.stops[call.stop], rules.stops[call.stop].first_window
            while at + 1 < own.end_window and clock > rules.windows[at, 1]:
                at += 1
            call.start = max(clock, rules.windows[at, 0])
            late += max(call.start - rules.windows[at, 1], 0)
            clock = call.start + problem.stops[call.stop].service
    return BROKEN if clock > vehicle.shift_end or (late > 0 and rules.late_price < 0) else late


@inline_kernel
def _duration(problem: Problem, rules: Rules, calls: Array, route: int, slot: int) -> int:
    if rules.vehicles[route].most_duration == INFINITY and not problem.counts_work:
        return 0
    return calls[-1].arrive - _latest_leave(problem, rules, calls, route, slot)


@kernel
def _latest_leave(problem: Problem, rules: Rules, calls: Array, route: int, slot: int) -> int:
    """After `_forward`: the latest start that delays neither the end nor any late call."""
    limits, clock = rules.vehicles[route], calls[-1].arrive
    for index in range(len(calls) - 1, -1, -1):
        call = calls[index]
        if call.stop >= 0:
            clock -= problem.stops[call.stop].service
            at = rules.stops[call.stop].end_window - 1
            while rules.windows[at, 0] > clock:
                at -= 1
            clock = min(clock, max(rules.windows[at, 1], call.start))
        for step in range(1, -1, -1):
            if step == 0:
                clock -= call.leg_time
            if slot == 2 * index + step:
                clock = min(clock - limits.break_time, limits.break_closes)
    return clock
