"""When each step of a route starts, and where its breaks fall, in plain Python."""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from operator import gt
from typing import NamedTuple

from routeplan.vroom_model import Call, Leg, Load, Request, Vehicle, Windows

Legs = Callable[[int, int], Leg]
"""From a leg's place in the route, and the time that it is begun."""


class Day(NamedTuple):
    """A vehicle's tasks, by their numbers, with the windows of each."""

    request: Request
    vehicle: Vehicle
    tasks: Sequence[int]
    windows: Sequence[Windows]

    def actions_s(self) -> list[tuple[int, int]]:
        """Each task's setup and service."""
        actions, at = [], self.vehicle.start and self.vehicle.start.identity
        for task in (self.request.tasks[number] for number in self.tasks):
            setup_s, service_s = task.action_s(self.vehicle)
            actions.append((setup_s * (task.site.identity != at), service_s))
            at = task.site.identity
        return actions

    def loads(self) -> list[Load]:
        """On each leg."""
        tasks = [self.request.tasks[number] for number in self.tasks]
        kinds = range(len(self.vehicle.capacity))
        loads = [tuple(sum(t.delivery[k] for t in tasks if t.kind == "job") for k in kinds)]
        for task in tasks:
            loads.append(tuple(loads[-1][k] + task.pickup[k] - task.delivery[k] for k in kinds))
        return loads


class _Label(NamedTuple):
    clock_ms: int
    call: Call
    before: "_Label | None"


def earliest(day: Day, legs: Legs, leave_ms: int) -> list[Call] | None:
    """The timetable that ends soonest, or None if no window, break or shift allows one.

    A break starts as soon as it may, and the vehicle drives on until then.
    """
    vehicle, actions_s = day.vehicle, [*map(sum, day.actions_s()), 0]
    loads = day.loads() if any(each.max_load for each in vehicle.breaks) else None
    kinds = [*(day.request.tasks[number].kind for number in day.tasks), "end"]
    ends = zip(kinds, [*day.tasks, -1], [*day.windows, [vehicle.window]], strict=True)
    labels = {0: _Label(leave_ms, Call("start", -1, leave_ms), None)}  # by the breaks taken
    for position, (kind, number, windows) in enumerate(ends):
        onward: dict[int, _Label] = {}
        for first, label in sorted(labels.items(), reverse=position == len(day.tasks)):
            leg = legs(position, label.clock_ms)
            left_ms = leg.time_ms
            for taken in range(first, len(vehicle.breaks) + 1):
                start_ms = _first_moment(windows, label.clock_ms + left_ms)
                end_ms = start_ms + 1000 * actions_s[position]
                if end_ms < (onward[taken].clock_ms if taken in onward else math.inf):
                    onward[taken] = _Label(
                        int(end_ms), Call(kind, number, int(start_ms), leg), label
                    )
                if taken == len(vehicle.breaks):
                    break
                due = vehicle.breaks[taken]
                start_ms = _first_moment(due.windows, label.clock_ms)
                is_laden = loads and due.max_load and any(map(gt, loads[position], due.max_load))
                if start_ms == math.inf or is_laden:
                    break
                left_ms, start_ms = max(left_ms - (start_ms - label.clock_ms), 0), int(start_ms)
                label = _Label(
                    start_ms + 1000 * due.service_s, Call("break", taken, start_ms), label
                )
        labels = onward
    calls, last = [], labels.get(len(vehicle.breaks))
    while last:
        calls.append(last.call)
        last = last.before
    return calls[::-1] or None


def latest_leave_ms(day: Day, legs: Legs, soonest: list[Call]) -> int:
    """The last whole second at which it can leave, and still end when the `soonest` does."""

    def ends_later(leave_ms: int) -> bool:
        calls = earliest(day, legs, leave_ms)
        return not calls or calls[-1].start_ms > soonest[-1].start_ms

    later = range(soonest[0].start_ms + 1000, soonest[-1].start_ms + 1, 1000)
    steps = 0 if not later or ends_later(later[0]) else bisect_left(later, True, key=ends_later)
    return soonest[0].start_ms + 1000 * steps


def _first_moment(windows: Windows, clock_ms: float) -> float:
    for opens, closes in windows:
        if clock_ms <= 1000 * closes:
            return max(clock_ms, 1000 * opens)
    return math.inf
