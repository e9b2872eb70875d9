"""The rule on rides, over a stretch of a route in which some rider is always aboard.

Each label notes its steps there. When the last rider leaves, pick-ups are put off until no ride is
too long, and drop-offs brought forward likewise, which gives the stretch's true range of times.
"""

from routeplan.planners.vrp.search.rules import Rules
from routeplan.planners.vrp.search.state import Workspace
from routeplan.runtime.arrays import Record
from routeplan.runtime.infinity import INFINITY
from routeplan.runtime.jit import inline_kernel


@inline_kernel
def note_step(
    work: Workspace, label: Record, stop: int, opens: int, closes: int, length: int
) -> bool:
    """False if there is no room. A break or a reload has a negative `stop`."""
    at = work.counts[0].steps
    if at == len(work.steps):
        return False
    step = work.steps[at]
    step.before, step.travel, step.stop = label.step, label.travel, stop
    step.opens, step.closes, step.length = opens, closes, length
    label.step, label.travel, work.counts[0].steps = at, 0, at + 1
    return True


@inline_kernel
def end_rides(rules: Rules, work: Workspace, label: Record, entry: Record) -> bool:
    """Give a label its true figures since the `entry`, or say that its rides cannot be kept."""
    steps, at, first, busy = work.steps, label.step, -1, 0
    while at >= 0:
        step = steps[at]
        step.next, step.start, step.partner = first, step.opens, -1
        busy += step.length
        step.to_go = busy
        if step.stop >= 0 and rules.stops[step.stop].longest_ride < INFINITY:
            request = rules.stops[step.stop]
            work.marks[step.stop].place = at
            if not request.is_dropoff:
                other = steps[work.marks[request.partner].place]
                step.partner, other.partner = work.marks[request.partner].place, at
                step.longest = other.longest = request.longest_ride + step.length
                if step.to_go - other.to_go > step.longest:
                    return False
        busy += step.travel
        first, at = at, step.before

    earliest, late = _put_off(rules, work, first, entry.earliest)
    if late < 0:
        return False
    latest = min(entry.latest, _brought_forward(work, label.step)) + busy
    label.earliest, label.latest, label.late = earliest, max(earliest, latest), entry.late + late
    label.idle = entry.idle + label.rest - entry.rest + max(earliest - latest, 0)
    return True


@inline_kernel
def _put_off(rules: Rules, work: Workspace, first: int, begin: int) -> tuple[int, int]:
    """The earliest end, and the lateness, which is -1 if a rule is broken."""
    is_moved, clock, late = True, begin, 0
    while is_moved:
        is_moved, clock, late, at = False, begin, 0, first
        while at >= 0:
            step = work.steps[at]
            step.start = max(step.start, clock + step.travel)
            if step.start > step.closes and not (rules.allows_lateness and step.stop >= 0):
                return 0, -1
            if (
                0 <= step.partner < at
                and step.start - step.longest > work.steps[step.partner].start
            ):
                work.steps[step.partner].start, is_moved = step.start - step.longest, True
            step.bound = max(step.closes, step.start)
            clock, late, at = step.start + step.length, late + step.bound - step.closes, step.next
    return clock, late


@inline_kernel
def _brought_forward(work: Workspace, last: int) -> int:
    """The latest start."""
    is_moved, bound = True, INFINITY
    while is_moved:
        is_moved, bound, at = False, INFINITY, last
        while at >= 0:
            step = work.steps[at]
            step.bound = min(step.bound, bound - step.length)
            if step.partner > at and step.bound + step.longest < work.steps[step.partner].bound:
                work.steps[step.partner].bound, is_moved = step.bound + step.longest, True
            bound, at = step.bound - step.travel, step.before
    return bound
