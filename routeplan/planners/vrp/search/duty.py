"""A route on duty, which is a day as VROOM states it.

Every break must be taken, in order, and may interrupt a leg. A stop's service depends on the
vehicle, and has a setup unless the vehicle was at that place already. Waiting is free, so only the
earliest clock matters: one label holds it for each count of breaks taken.
"""

from routeplan.planners.vrp.search.legs import paced_drive
from routeplan.planners.vrp.search.problem import Problem
from routeplan.planners.vrp.search.rules import BROKEN, Rules, Timed
from routeplan.planners.vrp.search.state import Workspace, wide
from routeplan.runtime.arrays import Array, Record
from routeplan.runtime.infinity import INFINITY
from routeplan.runtime.jit import inline_kernel, kernel


@kernel
def hours_on_duty(
    problem: Problem, rules: Rules, work: Workspace, calls: Array, kind: int, busy: int
) -> Timed:
    """`busy` is at the table's times, and with each stop's least service."""
    own, limits, labels = problem.types[kind], rules.types[kind], work.timetables[0]
    _bar_breaks(rules, calls, kind)
    for label in labels[: limits.duties + 1]:
        label.earliest = INFINITY
    labels[0].earliest, labels[0].travel = own.shift_start, 0
    at, place, serving, usual = wide(own.start_pose), limits.start_place, 0, 0
    for call in calls:
        action = 0
        if call.stop >= 0:
            task = rules.actions[call.stop, kind]
            action, place = task.service + task.setup * (task.place != place), task.place
        # A label leads only to those with as many breaks or more, which have moved on already.
        for taken in range(limits.duties, -1, -1):
            if labels[taken].earliest < INFINITY:
                leg, clock = call.leg_time, labels[taken].earliest
                if len(rules.speeds):
                    leg = paced_drive(problem, rules, own, at, call.pose, clock, 1) - clock
                _drive(rules, labels, kind, taken, leg, call, action)
        at, serving, usual = call.pose, serving + action - call.service, usual + call.leg_time
    last = labels[limits.duties]
    is_sound = last.earliest < INFINITY and last.travel <= limits.most_travel
    delay = last.travel - usual if is_sound else 0
    return Timed(0 if is_sound else BROKEN, busy, busy, 0, delay, own.shift_start, serving)


@inline_kernel
def _drive(
    rules: Rules, labels: Array, kind: int, taken: int, left: int, call: Record, action: int
) -> None:
    """Take a label to the end of a call, with no break on the way, then with one, and so on."""
    clock, travel = labels[taken].earliest, labels[taken].travel + left
    labels[taken].earliest = INFINITY
    while clock < INFINITY:
        end = clock + left if clock + left <= call.closes else INFINITY
        if call.stop >= 0:
            end = _first_moment(rules, rules.stops[call.stop], end) + action
        if end < labels[taken].earliest:
            labels[taken].earliest, labels[taken].travel = end, travel
        if taken == rules.types[kind].duties or call.barred >> taken & 1:
            return
        duty = rules.duties[kind, taken]
        start = _first_moment(rules, duty, clock)
        clock, left, taken = start + duty.length, max(left - (start - clock), 0), taken + 1


@inline_kernel
def _first_moment(rules: Rules, owner: Record, clock: int) -> int:
    """From a clock on, in one of a stop's or a break's windows."""
    for at in range(owner.first_window, owner.end_window):
        if clock <= rules.windows[at, 1]:
            return max(clock, rules.windows[at, 0])
    return INFINITY


@inline_kernel
def _bar_breaks(rules: Rules, calls: Array, kind: int) -> None:
    for call in calls:
        call.barred = 0
    for number in range(rules.types[kind].duties):
        hold = rules.duties[kind, number].hold
        for goods in range(rules.holds.shape[1] if hold >= 0 else 0):
            aboard = 0
            for call in calls[:-1]:
                aboard += rules.loads[call.stop, goods].delivered
            for call in calls:
                call.barred |= (aboard > rules.holds[hold, goods].capacity) << number
                if call.stop >= 0:
                    load = rules.loads[call.stop, goods]
                    aboard += load.collected + load.carried - load.delivered
