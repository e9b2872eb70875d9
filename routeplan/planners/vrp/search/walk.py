"""One day by the clock: a route from a given departure, with everything as early as it can be.

A walk is kept for each count of breaks taken, with the slots for them that leave it best off. A
stint ends at its last chance, or in a wait that is long enough.
"""

import math

from routeplan.planners.vrp.search.legs import paced_drive
from routeplan.planners.vrp.search.problem import Problem
from routeplan.planners.vrp.search.rules import END, Rules
from routeplan.planners.vrp.search.state import Workspace, wide
from routeplan.runtime.arrays import Array, Record
from routeplan.runtime.infinity import INFINITY
from routeplan.runtime.jit import inline_kernel, kernel

MOST_HOLDS, HOLD_MORE = 6, 1000
"""Rounds of putting pick-ups off, and the milliseconds by which each does more than it must."""
_ANYWHERE, _SLOT_BITS = -1, 15


@inline_kernel
def walked(
    problem: Problem, rules: Rules, work: Workspace, calls: Array, kind: int, leave: int, busy: int
) -> int:
    """Which of `work.walks` holds the day. Its `over` is the most by which a limit is missed."""
    for call in calls:
        call.hold = 0
    slots, found = wide(_ANYWHERE), 0
    for turn in range(MOST_HOLDS if rules.has_rides else 1):
        found = _walk(problem, rules, work, calls, kind, leave, busy, slots)
        walk = work.walks[found]
        if walk.over or not rules.has_rides:
            break
        slots = walk.slots
        if turn or not rules.types[kind].breaks:  # else the starts are those of several walks
            walk.over = _hold_pickups(rules, work, calls)
            if not walk.over:
                break
    return found


@inline_kernel
def _hold_pickups(rules: Rules, work: Workspace, calls: Array) -> int:
    """Returns the most by which a ride was too long."""
    most = 0
    for call in calls:
        if call.stop >= 0 and rules.stops[call.stop].longest_ride < INFINITY:
            request = rules.stops[call.stop]
            pickup = calls[work.marks[request.partner].place]
            excess = call.start - pickup.start - pickup.service - request.longest_ride
            if request.is_dropoff and excess > 0:
                pickup.hold, most = pickup.start + excess + HOLD_MORE, max(most, excess)
    return most


@kernel
def _walk(
    problem: Problem,
    rules: Rules,
    work: Workspace,
    calls: Array,
    kind: int,
    leave: int,
    busy: int,
    slots: int,
) -> int:
    """`slots` packs one more than each break's slot, unless they may be anywhere."""
    own, limits, breaks, walks = (
        problem.types[kind],
        rules.types[kind],
        rules.breaks[kind],
        work.walks,
    )
    first, at, spare = 0, wide(own.start_pose), len(walks) - 1
    while first < limits.breaks and breaks[first].closes <= leave:
        first += 1
    last, walk = first, walks[first]
    walk.over = walk.late = walk.busy = walk.rest = walk.slots = 0
    walk.clock, walk.variance, walk.exposed = leave, 0.0, 0.0
    walk.driven, walk.worked = limits.driven, limits.worked
    driving = limits.driven
    for call in calls[: len(calls) if limits.rest_length else 0]:
        driving += call.leg_time - call.parking
    needs_break = driving > limits.most_driving or limits.worked + busy > limits.most_work
    for slot in range(2 * len(calls) - 1):
        call, taken = calls[slot // 2], first
        while taken <= last and taken < limits.breaks:
            due, shift = breaks[taken], _SLOT_BITS * taken
            is_here = slots == _ANYWHERE or (slots >> shift) % (1 << _SLOT_BITS) == slot + 1
            if is_here and (walks[taken].clock <= due.closes or slots != _ANYWHERE):
                walks[spare] = walks[taken]
                new, old = walks[spare], walks[taken + 1]
                new.over = max(new.over, new.clock - due.closes)
                _rest(rules, limits, new, due.opens, due.length)
                new.slots += (slot + 1) << shift
                if taken == last or (new.over, new.late, new.clock) <= (
                    old.over,
                    old.late,
                    old.clock,
                ):
                    walks[taken + 1], last = walks[spare], max(last, taken + 1)
            if taken == first < last and (slots != _ANYWHERE or walks[taken].clock > due.closes):
                first += 1
            taken += 1
        for walk in walks[first : last + 1]:
            if slot % 2:
                _serve(rules, own, limits, walk, call, needs_break)
            else:
                _drive(problem, rules, own, limits, walk, at, call)
        at = call.pose
    while first < last and walks[first].clock > breaks[first].closes:
        first += 1
    walk = walks[first]
    walk.over = max(walk.over, walk.clock + int(_buffer(rules, walk)) - own.shift_end)
    if first < limits.breaks:
        walk.over = max(walk.over, walk.clock - breaks[first].closes)
    return first


@inline_kernel
def _buffer(rules: Rules, walk: Record) -> float:
    """The delay to allow for. It has a `variance`, and is `exposed` to a slow day for so long."""
    if rules.risk.deviations == 0:
        return 0.0
    return rules.risk.deviations * math.sqrt(walk.variance + rules.risk.day * walk.exposed**2)


@inline_kernel
def _wait(rules: Rules, walk: Record, until: int) -> None:
    """A wait absorbs as much of the delay."""
    if until > walk.clock and rules.risk.deviations > 0:
        left = max(1 - (until - walk.clock) / max(_buffer(rules, walk), 1.0), 0.0)
        walk.variance, walk.exposed = walk.variance * left**2, walk.exposed * left
    walk.clock = max(walk.clock, until)


@inline_kernel
def _rest(rules: Rules, limits: Record, walk: Record, opens: int, length: int) -> None:
    _wait(rules, walk, opens)
    walk.clock, walk.rest = walk.clock + length, walk.rest + length
    if length >= limits.rest_length:
        walk.driven = walk.worked = 0


@inline_kernel
def _overrun(limits: Record, walk: Record, driving: int, time: int) -> int:
    over = max(walk.driven + driving - limits.most_driving, walk.worked + time - limits.most_work)
    return over if time else 0


@inline_kernel
def _work(limits: Record, walk: Record, driving: int, time: int) -> None:
    walk.over = max(walk.over, _overrun(limits, walk, driving, time))
    walk.clock, walk.busy = walk.clock + time, walk.busy + time
    walk.driven, walk.worked = walk.driven + driving, walk.worked + time


@inline_kernel
def _drive(
    problem: Problem, rules: Rules, own: Record, limits: Record, walk: Record, at: int, call: Record
) -> None:
    while True:
        driving = paced_drive(problem, rules, own, at, call.pose, walk.clock, 1) - walk.clock
        if not (walk.worked and _overrun(limits, walk, driving, driving + call.parking) > 0):
            break
        _rest(rules, limits, walk, wide(0), limits.rest_length)
    _work(limits, walk, driving, driving + call.parking)
    walk.variance += (rules.risk.steady * driving + rules.risk.chance_ms) * driving
    walk.exposed += driving


@inline_kernel
def _serve(
    rules: Rules, own: Record, limits: Record, walk: Record, call: Record, needs_break: bool
) -> None:
    while True:
        worst = max(walk.clock + int(_buffer(rules, walk)), call.hold)
        opens, closes = _window(rules, own, call, worst)
        is_free = needs_break and max(opens, call.hold) - walk.clock >= limits.rest_length
        if not (walk.worked and (is_free or _overrun(limits, walk, wide(0), call.service) > 0)):
            break
        _rest(rules, limits, walk, wide(0), limits.rest_length)
    if rules.allows_lateness:
        walk.late += max(worst - closes, 0)
    else:
        walk.over = max(walk.over, worst - closes)
    _wait(rules, walk, max(opens, call.hold))
    call.start = walk.clock
    _work(limits, walk, wide(0), call.service)


@inline_kernel
def _window(rules: Rules, own: Record, call: Record, worst: int) -> tuple[int, int]:
    """The first that is still open; or the one before, if a little late beats a long wait."""
    if call.stop <= END:
        return call.opens, call.closes
    at, windows = rules.stops[call.stop].first_window, rules.windows
    while at + 1 < rules.stops[call.stop].end_window and worst > windows[at, 1]:
        wait = windows[at + 1, 0] - worst
        is_dearer = own.waiting * wait > own.lateness * (worst - windows[at, 1])
        is_too_late = worst + wait + call.service > own.shift_end
        if rules.allows_lateness and wait > 0 and (is_dearer or is_too_late):
            break
        at += 1
    return windows[at, 0], windows[at, 1]
