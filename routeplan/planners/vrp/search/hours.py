"""The rules on time: several windows, lateness, breaks, rides, and the length of the working day.

A label stands for the timetables of the route so far that could go on at any time from `earliest`
to `latest`, having been `idle` and `late` for so long. Each halt turns every label into one for
each window that it could use, and only those that no other beats are kept.
"""

import math
from typing import NamedTuple

from routeplan.planners.vrp.search.problem import Problem
from routeplan.planners.vrp.search.rides import end_rides, note_step
from routeplan.planners.vrp.search.rules import BROKEN, END, RELOAD, Rules
from routeplan.planners.vrp.search.state import Workspace, wide
from routeplan.runtime.arrays import Array, Record
from routeplan.runtime.infinity import INFINITY
from routeplan.runtime.jit import inline_kernel, kernel

_ENTRIES, _SPARE = 2, 3
"""Rows of `work.timetables` after the two that take turns: the labels as the first rider of a
stretch boards, and room for a new one."""


class _Chance(NamedTuple):
    """For a break: the time to the next chance, and the driving and the work that are left."""

    wait: int
    driving: int
    work: int


@inline_kernel
def plain_hours(own: Record, calls: Array, start: int) -> tuple[int, int, int]:
    """As `best_hours`, with one window for each call and no other rule."""
    clock, busy, leave_by = start, 0, own.leave_by
    for call in calls:
        clock, busy = clock + call.leg_time, busy + call.leg_time
        if clock > call.closes:
            return BROKEN, 0, 0
        leave_by = min(leave_by, call.closes - busy)
        clock, busy = max(clock, call.opens) + call.service, busy + call.service
    idle = max(clock - leave_by - busy, 0)
    return 0 if busy + idle <= own.most_duration else BROKEN, idle, 0


@kernel
def best_hours(
    problem: Problem, rules: Rules, work: Workspace, calls: Array, kind: int, start: int, busy: int
) -> tuple[int, int, int]:
    """The lateness of the cheapest timetable that keeps the rules, or `BROKEN`; the time that it
    spends in waiting and in breaks; and in breaks alone."""
    own, limits, breaks = problem.types[kind], rules.types[kind], rules.breaks[kind]
    if limits.breaks and own.shift_end == INFINITY and own.leave_by == INFINITY:
        latest = _latest_leave(rules, calls) - limits.rest_length
        for each in breaks:
            latest -= each.length
        start = max(min(rules.usual_start, latest), start)
    least, late, idle, rest, natural, needs_break = (math.inf, 0, 0), BROKEN, 0, 0, 0, False
    # A break makes no timetable cheaper, so the first try has none. The second has all, and each
    # later one leaves after one more. A day is put off for that only if nothing else will do.
    for turn in range(limits.breaks + 2):
        begin = start if turn < 2 else breaks[turn - 2].closes
        if turn and not needs_break:
            break
        if turn > 1 and not (start < begin <= own.leave_by and (begin <= natural or late < 0)):
            continue
        side, count = _timetables(rules, work, own, calls, kind, begin, busy, turn > 0)
        for label in work.timetables[side, :count]:
            length, end = busy + label.idle, label.earliest
            natural = natural if turn else max(natural, end - length)
            if end > own.shift_end or length > own.most_duration:
                continue
            lacks_break = not turn and _is_overdue(limits, label)
            for each in breaks[label.passed : limits.breaks]:
                lacks_break |= end - length < each.closes < end
            needs_break |= lacks_break
            rank = own.waiting * label.idle + own.lateness * label.late, label.late, label.idle
            if rank < least and not lacks_break:
                least, late, idle, rest = rank, label.late, label.idle, label.rest
    return late, idle, rest


@inline_kernel
def _timetables(
    rules: Rules,
    work: Workspace,
    own: Record,
    calls: Array,
    kind: int,
    start: int,
    busy: int,
    rests: bool,
) -> tuple[int, int]:
    """Which row of `work.timetables` holds those that reach the route's end, and their count."""
    limits, labels, side, count, riders, driving = rules.types[kind], work.timetables, 0, 1, 0, 0
    first = labels[0, 0]
    first.earliest, first.latest = start, min(own.shift_end, own.leave_by)
    first.idle = first.late = first.rest = first.passed = 0
    first.driven, first.worked, first.entry = limits.driven, limits.worked, -1
    while first.passed < limits.breaks and rules.breaks[kind, first.passed].closes <= start:
        first.passed += 1
    for call in calls[: len(calls) if limits.rest_length else 0]:
        driving += call.leg_time - call.parking
    for call in calls:
        for is_there in range(1 + (call.stop != END)):
            if rests:
                is_plain = not (
                    is_there or call.stop == END or rules.has_rides or limits.rest_length
                )
                chance = _Chance(call.leg_time if is_plain else INFINITY, driving, busy)
                count = _with_breaks(rules, work, kind, side, count, chance)
            driven = 0 if is_there else call.leg_time - call.parking
            worked = call.service if is_there else call.leg_time
            if limits.rest_length and worked:
                count = _worked(limits, labels[side], count, driven, worked, rests)
                driving, busy = driving - driven, busy - worked
            for label in labels[side, : 0 if is_there else count]:
                label.earliest += worked
                label.latest += worked
                label.travel += worked
        if call.stop == END:
            break
        is_limited = call.stop >= 0 and rules.stops[call.stop].longest_ride < INFINITY
        if is_limited and not riders:
            _begin_rides(work, side, count)
        count, side = _serve(rules, work, call, side, count), 1 - side
        if is_limited:
            riders += 1 - 2 * rules.stops[call.stop].is_dropoff
            if not riders:
                count, side = _ridden(rules, work, side, count), 1 - side
        if count == 0:
            break
    return side, count


@inline_kernel
def _is_overdue(limits: Record, label: Record) -> bool:
    return label.driven > limits.most_driving or label.worked > limits.most_work


@inline_kernel
def _worked(limits: Record, labels: Array, count: int, driven: int, time: int, rests: bool) -> int:
    for index in range(count - 1, -1, -1):
        label = labels[index]
        label.driven += driven
        label.worked += time
        if rests and _is_overdue(limits, label):
            count -= 1
            labels[index] = labels[count]
    return count


@kernel
def _halt(
    work: Workspace, onward: Array, count: int, stop: int, opens: int, closes: int, length: int
) -> int:
    """Let the spare label halt, and add it to some others. Returns their new count."""
    new = work.timetables[_SPARE, 0]
    if new.entry >= 0 and not note_step(work, new, stop, opens, closes, length):
        return count
    start = max(new.earliest, opens)
    new.idle += max(opens - new.latest, 0)
    new.late += max(start - closes, 0)
    new.earliest, new.latest = start + length, max(start, min(new.latest, closes)) + length
    return _keep(onward, count, work.timetables[_SPARE, :1])


@inline_kernel
def _serve(rules: Rules, work: Workspace, call: Record, side: int, before: int) -> int:
    labels, count, windows = work.timetables, wide(0), rules.windows
    for index in range(before):
        label = labels[side, index]
        if call.stop == RELOAD:
            first, end = 0, 1
        else:
            first, end = rules.stops[call.stop].first_window, rules.stops[call.stop].end_window
        for at in range(first, end):
            opens, closes = call.opens, call.closes
            if call.stop != RELOAD:
                opens, closes = windows[at, 0], windows[at, 1]
            is_in_gap = at + 1 == end or label.earliest < windows[at + 1, 0]
            if label.earliest <= closes or (rules.allows_lateness and is_in_gap):
                labels[_SPARE, 0] = labels[side, index]
                count = _halt(work, labels[1 - side], count, call.stop, opens, closes, call.service)
                if label.latest <= closes and label.entry < 0:  # a later one only adds waiting
                    break
    return count


@inline_kernel
def _with_breaks(
    rules: Rules, work: Workspace, kind: int, side: int, count: int, chance: _Chance
) -> int:
    """Add the labels that take a break here and now, unless it would still have to be waited for
    at the next chance, or is not needed. Drop those for which it is too late."""
    limits, labels, index = rules.types[kind], work.timetables[side], 0
    new = work.timetables[_SPARE, 0]
    while index < count:
        label, is_owed = labels[index], labels[index].passed < limits.breaks
        due = rules.breaks[kind, label.passed if is_owed else 0]
        if is_owed and label.earliest > due.closes:
            count -= 1
            labels[index] = labels[count]
            continue
        is_needed = label.worked > 0 and (
            label.driven + chance.driving > limits.most_driving
            or label.worked + chance.work > limits.most_work
        )
        is_due = is_owed and label.latest + chance.wait > due.opens
        for has_window in range(0 if is_needed else 1, 2 if is_due else 1):
            opens, closes, length = 0, INFINITY, limits.rest_length
            if has_window:
                opens, closes, length = due.opens, due.closes, due.length
            work.timetables[_SPARE, 0] = labels[index]
            new.idle, new.rest, new.passed = (
                new.idle + length,
                new.rest + length,
                new.passed + has_window,
            )
            if length >= limits.rest_length:
                new.driven = new.worked = 0
            count = _halt(work, labels, count, wide(END), opens, closes, length)
        index += 1
    return count


@inline_kernel
def _begin_rides(work: Workspace, side: int, count: int) -> None:
    work.counts[0].steps = 0
    for index in range(count):
        label = work.timetables[side, index]
        label.entry, label.step, label.travel = index, -1, 0
        work.timetables[_ENTRIES, index] = work.timetables[side, index]


@inline_kernel
def _ridden(rules: Rules, work: Workspace, side: int, before: int) -> int:
    labels, count = work.timetables, wide(0)
    for index in range(before):
        label = labels[side, index]
        if end_rides(rules, work, label, labels[_ENTRIES, label.entry]):
            label.entry = -1
            count = _keep(labels[1 - side], count, labels[side, index : index + 1])
    return count


@kernel
def _keep(labels: Array, count: int, spare: Array) -> int:
    """Add the one label in `spare`, unless another beats it. Returns the new count.
    During a ride figures are only bounds, so they are compared only if room runs short."""
    new, slot = spare[0], count
    for index in range(count if new.entry < 0 or 2 * count > len(labels) else 0):
        old = labels[index]
        if old.passed != new.passed:
            continue
        is_as_fresh = old.driven <= new.driven and old.worked <= new.worked
        is_as_tired = old.driven >= new.driven and old.worked >= new.worked
        is_worse = old.late <= new.late and old.idle + max(new.latest - old.latest, 0) <= new.idle
        if old.earliest <= new.earliest and is_worse and is_as_fresh:
            return count
        is_better = new.late <= old.late and new.idle + max(old.latest - new.latest, 0) <= old.idle
        # With no room, the sooner of two is the safer to keep.
        if new.earliest <= old.earliest and is_as_tired and (is_better or slot == len(labels)):
            slot = index
    if slot < len(labels):
        labels[slot] = spare[0]
    return count + (slot == count < len(labels))


@inline_kernel
def _latest_leave(rules: Rules, calls: Array) -> int:
    """The latest start that is on time at every stop, breaks aside."""
    clock = INFINITY
    for index in range(len(calls) - 1, -1, -1):
        clock = latest_start(rules, calls[index], clock) - calls[index].leg_time
    return clock


@inline_kernel
def latest_start(rules: Rules, call: Record, leave_by: int) -> int:
    """Of a call's service."""
    clock = leave_by - call.service
    if call.stop < 0:
        return clock
    at = rules.stops[call.stop].end_window - 1
    while at > rules.stops[call.stop].first_window and rules.windows[at, 0] > clock:
        at -= 1
    return min(clock, rules.windows[at, 1])
