"""Choosing windows and breaks along a route, by labels.

A label is the state after one way of making those choices. Each call turns every label into one
for each choice there, and only those that no other beats are kept.
"""

from typing import NamedTuple

from routeplan.planners.vrp.search.rules import BREAK, END, VISIT, Rules
from routeplan.planners.vrp.search.state import MAX_LABELS, Workspace, wide
from routeplan.planners.vrp.search.timing.forward import (
    BEFORE_LEG,
    EN_ROUTE,
    NOT_BEGUN,
    ON_ARRIVAL,
    ActivitySlot,
    advance,
    duration,
)
from routeplan.planners.vrp.search.timing.rides import begin_rides, end_rides, note_step
from routeplan.runtime.arrays import Array, Record
from routeplan.runtime.infinity import INFINITY
from routeplan.runtime.jit import inline_kernel, kernel


class ForwardPass(NamedTuple):
    """A route, and the range of departures to try. By the clock that is a single moment, and
    labels that miss a limit are kept, to tell by how much."""

    calls: Array
    limits: Record
    earliest: int
    latest: int
    takes_breaks: bool


@kernel
def final_labels(rules: Rules, work: Workspace, route: ForwardPass) -> tuple[int, int]:
    """The row of `work.labels` that holds those that reach the route's end, and their count."""
    side, count, rides_until = 0, 1, -1
    _first_label(rules, route, work.labels[0, 0])
    for index in range(len(route.calls)):
        call, labels, onward = route.calls[index], work.labels[side], work.labels[1 - side]
        if call.rides_until > index > rides_until:
            begin_rides(work, labels, count, index)
        rides_until = max(rides_until, call.rides_until)
        at = kept = 0
        while at < count:  # a label that takes a break joins the end of the queue
            if not (route.takes_breaks and _has_missed_break(rules, route, labels[at])):
                kept, free_by = _with_activity(rules, work, route, index, labels[at], onward, kept)
                if route.takes_breaks and index:
                    count = _with_breaks(rules, work, route, index, labels, at, count, free_by)
            at += 1
        side, count = 1 - side, kept
        if index == rides_until:
            count = 0
            for at in range(kept):
                onward[count] = onward[at]
                end_rides(rules, work, route.limits, route.calls[: index + 1], onward, count)
                count = _keep(onward, count) if _is_alive(rules, onward[count]) else count
        if count == 0:
            break
    return side, count


@inline_kernel
def last_chance(rules: Rules, number: int) -> int:
    """For a break to start."""
    return rules.windows[rules.breaks[number].end_window - 1, 1]


@inline_kernel
def _first_label(rules: Rules, route: ForwardPass, label: Record) -> None:
    limits = route.limits
    route.calls[0].opens, route.calls[0].closes = route.earliest, route.latest
    label.clock, label.leave_by, label.ahead, label.entry = route.earliest, route.latest, 0, -1
    label.busy = label.driving = label.rest = label.late = label.over = label.leg_time = 0
    label.variance = label.exposed = 0.0
    label.stint_driving = limits.stint_driving if route.takes_breaks else -INFINITY
    label.stint_work = limits.stint_work if route.takes_breaks else -INFINITY
    label.next_break = limits.first_break
    while (
        label.next_break < limits.end_break
        and last_chance(rules, label.next_break) <= route.earliest
        and not rules.breaks[label.next_break].is_required
    ):
        label.next_break += 1


@inline_kernel
def _has_missed_break(rules: Rules, route: ForwardPass, label: Record) -> bool:
    is_owed = label.next_break < route.limits.end_break
    return is_owed and label.clock > last_chance(rules, label.next_break)


@inline_kernel
def _is_alive(rules: Rules, label: Record) -> bool:
    return label.over == 0 or len(rules.speeds) > 0


@inline_kernel
def _with_activity(
    rules: Rules,
    work: Workspace,
    route: ForwardPass,
    index: int,
    old: Record,
    onward: Array,
    count: int,
) -> tuple[int, int]:
    """Add a label for each window in which a call could start. Returns their new count, and the
    latest that any of the new ones could be free."""
    call, free_by = route.calls[index], 0
    for window in range(call.first_window, call.end_window):
        opens, closes = call.opens, call.closes
        if call.kind == VISIT:
            opens, closes = max(opens, rules.windows[window, 0]), rules.windows[window, 1]
        if window + 1 < call.end_window and old.clock > (
            rules.windows[window + 1, 0] if rules.allows_lateness else closes
        ):
            continue
        onward[count] = old
        new = onward[count]
        activity = ActivitySlot(call.kind, wide(ON_ARRIVAL), opens, closes, call.length)
        if _is_advanced(rules, work, route, index, new, activity):
            free_by = max(free_by, new.clock, new.leave_by + new.busy + new.rest)
            is_loose = (new.leave_by, new.late, new.over) == (old.leave_by, old.late, old.over)
            count = _keep(onward, count) if count else 1
            if is_loose and old.entry < 0:  # a later window would only add waiting
                break
    return count, free_by


@kernel
def _with_breaks(
    rules: Rules,
    work: Workspace,
    route: ForwardPass,
    index: int,
    labels: Array,
    at: int,
    count: int,
    free_by: int,
) -> int:
    """Queue a label for each break that one could take on its way to a call. Without a break, it
    would be done there by `free_by`. Returns the new length of the queue."""
    old, limits, call = labels[at], route.limits, route.calls[index]
    first_window = end_window = length = is_required = 0
    if old.next_break < limits.end_break and _is_worth_trying(rules, route, call, old, free_by):
        due = rules.breaks[old.next_break]
        first_window, end_window = due.first_window, due.end_window
        length, is_required = due.length, due.is_required
    ends_stint = _is_stint_too_long(rules, route, old)
    for where in range(BEFORE_LEG, ON_ARRIVAL + 1):
        if not _may_rest(call, old, where, is_required):
            continue
        for window in range(first_window, end_window + ends_stint):
            has_window = window < end_window
            opens, closes = 0, INFINITY
            if has_window:
                opens, closes = rules.windows[window, 0], rules.windows[window, 1]
            is_needless = not has_window and where == BEFORE_LEG and old.stint_work == 0
            if is_needless or old.clock > closes or count == len(labels):
                continue
            labels[count] = old
            new, own_length = labels[count], length if has_window else limits.rest_length
            new.next_break += has_window
            activity = ActivitySlot(wide(BREAK), where, opens, closes, own_length)
            count += _is_advanced(rules, work, route, index, new, activity)
            if is_required and new.leave_by == old.leave_by:
                break
    return count


@inline_kernel
def _is_worth_trying(
    rules: Rules, route: ForwardPass, call: Record, old: Record, free_by: int
) -> bool:
    """Whether the break that is next may be taken on a leg, and cannot just as well come later."""
    if call.barred >> (old.next_break - route.limits.first_break) & 1:
        return False
    place_matters = rules.has_rides or route.limits.rest_length or len(rules.break_loads)
    opens = rules.windows[rules.breaks[old.next_break].first_window, 0]
    return bool(place_matters) or call.kind == END or free_by > opens


@inline_kernel
def _is_stint_too_long(rules: Rules, route: ForwardPass, old: Record) -> bool:
    """Whether it would be, if it went on to the route's end. By the clock that is not known."""
    limits, end = route.limits, route.calls[len(route.calls) - 1]
    if not limits.rest_length or (old.ahead == 0 and old.stint_work == 0):
        return False
    return (
        len(rules.speeds) > 0
        or old.stint_driving + end.driving_so_far - old.driving > limits.max_stint_driving
        or old.stint_work + end.busy_so_far - old.busy > limits.max_stint_work
    )


@inline_kernel
def _may_rest(call: Record, old: Record, where: int, is_required: int) -> bool:
    """A required break interrupts a leg. Any other is taken at one of its ends, but not at home."""
    if is_required or where == EN_ROUTE:
        return bool(is_required) and where == EN_ROUTE
    return old.ahead == NOT_BEGUN if where == BEFORE_LEG else call.kind != END


@inline_kernel
def _is_advanced(
    rules: Rules,
    work: Workspace,
    route: ForwardPass,
    index: int,
    label: Record,
    activity: ActivitySlot,
) -> bool:
    """Advance a label, and say whether it lives on."""
    advance(rules, route.limits, label, route.calls[index], activity)
    return _is_alive(rules, label) and (label.entry < 0 or note_step(work, label, index, activity))


@kernel
def _keep(labels: Array, count: int) -> int:
    """Keep the label that lies after `count` others, unless one beats it. Returns the new count.
    During a ride figures are only bounds, so they are compared only if room runs short."""
    new, slot = labels[count], count
    if new.entry < 0 or 2 * count > MAX_LABELS:
        for index in range(count):
            old = labels[index]
            if old.next_break != new.next_break:
                continue
            if _beats(old, new):
                return count
            # With no room, the sooner of two is the safer to keep.
            is_safer = slot == MAX_LABELS and new.clock <= old.clock and _is_as_fresh(new, old)
            if is_safer or _beats(new, old):
                slot = index
    labels[slot] = new
    return count + (slot == count < MAX_LABELS)


@inline_kernel
def _beats(one: Record, other: Record) -> bool:
    if one.over != other.over:
        return one.over < other.over
    return (
        one.clock <= other.clock
        and one.leave_by >= other.leave_by
        and one.late <= other.late
        and duration(one) <= duration(other)
        and _is_as_fresh(one, other)
    )


@inline_kernel
def _is_as_fresh(one: Record, other: Record) -> bool:
    return one.stint_driving <= other.stint_driving and one.stint_work <= other.stint_work
