"""Limits on rides, over a stretch of a route in which some rider is always aboard.

Each label leaves a trail of its steps there. When the last rider leaves, each boarding is put off
by as much as its ride is too long, and the trail is followed again, until no ride is.
"""

from routeplan.planners.vrp.search.rules import BREAK, Rules
from routeplan.planners.vrp.search.state import Workspace
from routeplan.planners.vrp.search.timing.forward import ActivitySlot, advance
from routeplan.runtime.arrays import Array, Record
from routeplan.runtime.jit import inline_kernel, kernel

MORE_ROUNDS, HOLD_MORE = 4, 1000
"""By the clock a later ride takes another time, so there are more rounds than rides, and each puts
a boarding off by so many milliseconds more than it must."""
_ENTRIES = 2
"""The row of `work.labels` that holds the labels as the first rider boards."""


@inline_kernel
def begin_rides(work: Workspace, labels: Array, count: int, index: int) -> None:
    work.counts[0].steps, work.counts[0].first_boarding = 0, index
    for at in range(count):
        labels[at].entry, labels[at].step = at, -1
        work.labels[_ENTRIES, at] = labels[at]


@inline_kernel
def note_step(work: Workspace, label: Record, index: int, activity: ActivitySlot) -> bool:
    """Add what a label has just done to its trail. False if there is no room."""
    at = work.counts[0].steps
    if at == len(work.steps):
        return False
    step = work.steps[at]
    step.before, step.call, step.clock = label.step, index, label.clock
    step.kind, step.where, step.opens, step.closes, step.length = activity
    step.spent = label.busy + label.rest
    label.step, work.counts[0].steps = at, at + 1
    return True


@kernel
def end_rides(
    rules: Rules, work: Workspace, limits: Record, calls: Array, labels: Array, number: int
) -> None:
    """Give a label its true figures at the last of these calls, where the last rider leaves."""
    label = labels[number]
    first, at, rides = -1, label.step, 0
    while at >= 0:
        step = work.steps[at]
        if step.kind != BREAK:
            call = calls[step.call]
            call.ends, call.spent, call.hold = step.clock, step.spent, 0
            rides += call.boarding >= 0
        step.next, first, at = first, at, step.before

    entry, next_break, is_timed = label.entry, label.next_break, len(rules.speeds) > 0
    rounds = rides + MORE_ROUNDS * is_timed
    while True:
        excess, can_help = _put_off(calls, work.counts[0].first_boarding, HOLD_MORE * is_timed)
        if not (excess and can_help and rounds) or label.over:
            break
        labels[number] = work.labels[_ENTRIES, entry]
        _follow(rules, work, limits, calls, label, first)
        rounds -= 1
    label.over, label.entry, label.next_break = max(label.over, excess), -1, next_break


@inline_kernel
def _put_off(calls: Array, first: int, more: int) -> tuple[int, bool]:
    """Hold the boardings of the rides that are too long. Returns the most by which one is, and
    whether each has enough waiting in it for that to help."""
    most, can_help = 0, True
    for call in calls[first:]:
        if call.boarding >= 0:
            boarding = calls[call.boarding]
            excess = call.ends - call.length - boarding.ends - call.max_ride
            if excess > 0:
                start = boarding.ends - boarding.length
                boarding.hold, most = max(boarding.hold, start + excess + more), max(most, excess)
                can_help &= more > 0 or call.spent - call.length - boarding.spent <= call.max_ride
    return most, can_help


@inline_kernel
def _follow(
    rules: Rules, work: Workspace, limits: Record, calls: Array, label: Record, at: int
) -> None:
    """Take a label along a trail from its first step, with the calls' holds."""
    while at >= 0:
        step = work.steps[at]
        call, is_break = calls[step.call], step.kind == BREAK
        opens = step.opens if is_break else max(step.opens, call.hold)
        activity = ActivitySlot(step.kind, step.where, opens, step.closes, step.length)
        advance(rules, limits, label, call, activity)
        call.ends, at = label.clock, step.next
