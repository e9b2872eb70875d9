"""The rules on time: several windows, lateness, the break, and the length of the working day.

A label stands for the timetables of the route so far that could go on at any time from `earliest`
to `latest`, having been `idle` and `late` for so long. Each halt turns every label into one for
each window that it could use, and only those that no other beats are kept.
"""

import math

from routeplan.planners.vrp.search.problem import Problem
from routeplan.planners.vrp.search.rules import BROKEN, Rules
from routeplan.runtime.arrays import Array, Record
from routeplan.runtime.infinity import INFINITY
from routeplan.runtime.jit import inline_kernel, kernel

Label = tuple[int, int, int, int, int]
"""The fields of a `TIMETABLE` record."""


@kernel
def best_hours(
    problem: Problem, rules: Rules, calls: Array, kind: int, busy: int, labels: Array
) -> tuple[int, int, int]:
    """The lateness of the cheapest timetable that keeps the rules, or `BROKEN`; the time that it
    spends in waiting and in its break; and in the break alone."""
    own, limits = problem.types[kind], rules.types[kind]
    start = own.shift_start
    if limits.break_time and own.shift_end == INFINITY:
        latest = _latest_leave(problem, rules, calls) - limits.break_time
        start = max(min(rules.usual_start, latest), 0)
    least, late, idle, rested = (True, math.inf, 0, 0), BROKEN, 0, 0
    # A break makes no timetable cheaper, so it is tried only if the cheapest without one needs it.
    for rests in range(2):
        side, count = _timetables(problem, rules, calls, kind, start, rests, labels)
        needs_break = False
        for label in labels[side, :count]:
            length, end = busy + label.idle, label.earliest
            if end > own.shift_end or length > own.most_duration:
                continue
            # A day is put off until after its break only if nothing else will do.
            is_put_off = not label.rested and end - length < limits.break_closes < end
            needs_break |= is_put_off
            rank = (
                is_put_off,
                own.waiting * label.idle + own.lateness * label.late,
                label.late,
                label.idle,
            )
            fits = not is_put_off or limits.break_closes + length <= min(
                own.shift_end, label.latest
            )
            if fits and rank < least:
                least, late, idle, rested = rank, label.late, label.idle, label.rested
        if not needs_break:
            break
    return late, idle, rested * limits.break_time


@inline_kernel
def _timetables(
    problem: Problem, rules: Rules, calls: Array, kind: int, start: int, rests: int, labels: Array
) -> tuple[int, int]:
    """Which side of `labels` holds those that reach the route's end, and how many they are."""
    limits, side, count = rules.types[kind], 0, 1
    _store(labels[0, 0], (start, problem.types[kind].shift_end, 0, 0, 0))
    for call in calls:
        if rests:
            count = _with_break(
                limits, labels[side], count, call.leg_time if call.stop >= 0 else INFINITY
            )
        for label in labels[side, :count]:
            label.earliest += call.leg_time
            label.latest += call.leg_time
        if call.stop >= 0:
            if rests:
                count = _with_break(limits, labels[side], count, INFINITY)
            count = _serve(problem, rules, call.stop, labels[side, :count], labels[1 - side])
            side = 1 - side
            if count == 0:
                break
    return side, count


@inline_kernel
def _halted(label: Record, opens: int, closes: int, length: int) -> Label:
    start = max(label.earliest, opens)
    latest, waited = max(start, min(label.latest, closes)), max(opens - label.latest, 0)
    late = label.late + max(start - closes, 0)
    return start + length, latest + length, label.idle + waited, late, label.rested


@inline_kernel
def _serve(problem: Problem, rules: Rules, stop: int, labels: Array, onward: Array) -> int:
    count, own, service = 0, rules.stops[stop], problem.stops[stop].service
    for label in labels:
        for at in range(own.first_window, own.end_window):
            opens, closes = rules.windows[at, 0], rules.windows[at, 1]
            is_in_gap = at + 1 == own.end_window or label.earliest < rules.windows[at + 1, 0]
            if label.earliest <= closes or (rules.allows_lateness and is_in_gap):
                count = _keep(onward, count, _halted(label, opens, closes, service))
                if label.latest <= closes:  # a later window would only add waiting
                    break
    return count


@inline_kernel
def _with_break(limits: Record, labels: Array, count: int, next_chance: int) -> int:
    """Add the labels that take the break here and now, unless it would still have to be waited for
    at the next chance. Drop those for which it is too late."""
    index = 0
    while index < count:
        label = labels[index]
        if not label.rested and label.earliest > limits.break_closes:
            count -= 1
            labels[index] = labels[count]
            continue
        if not label.rested and label.latest + next_chance > limits.break_opens:
            earliest, latest, idle, late, _ = _halted(
                label, limits.break_opens, limits.break_closes, limits.break_time
            )
            count = _keep(labels, count, (earliest, latest, idle + limits.break_time, late, 1))
        index += 1
    return count


@inline_kernel
def _keep(labels: Array, count: int, new: Label) -> int:
    """Add a label, unless another beats it or can take it in. Returns the new count."""
    earliest, latest, idle, late, rested = new
    slot = count
    for index in range(count):
        old = labels[index]
        if old.rested != rested:
            continue
        if (old.idle, old.late) == (idle, late) and max(earliest, old.earliest) <= min(
            latest, old.latest
        ):
            old.earliest, old.latest = min(old.earliest, earliest), max(old.latest, latest)
            return count
        is_worse = old.late <= late and old.idle + max(latest - old.latest, 0) <= idle
        if old.earliest <= earliest and is_worse:
            return count
        is_better = late <= old.late and idle + max(old.latest - latest, 0) <= old.idle
        # With no room, the sooner of two is the safer to keep.
        if earliest <= old.earliest and (is_better or slot == len(labels)):
            slot = index
    if slot < len(labels):
        _store(labels[slot], new)
    return count + (slot == count < len(labels))


@inline_kernel
def _store(label: Record, new: Label) -> None:
    label.earliest, label.latest, label.idle, label.late, label.rested = new


@kernel
def _latest_leave(problem: Problem, rules: Rules, calls: Array) -> int:
    """The latest start that is on time at every stop, breaks aside."""
    clock = INFINITY
    for index in range(len(calls) - 1, -1, -1):
        stop = calls[index].stop
        if stop >= 0:
            clock -= problem.stops[stop].service
            at = rules.stops[stop].end_window - 1
            while at > rules.stops[stop].first_window and rules.windows[at, 0] > clock:
                at -= 1
            clock = min(clock, rules.windows[at, 1])
        clock -= calls[index].leg_time
    return clock
