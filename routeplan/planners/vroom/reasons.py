"""Why a task cannot be served, even by a vehicle that does nothing else."""

import math
from collections.abc import Sequence
from dataclasses import replace
from operator import gt

from routeplan.planners.vroom.steps import tour_of
from routeplan.planners.vroom.timetable import Day, earliest
from routeplan.planners.vroom.ways import NO_WAY, Ways

NO_ROOM = "no_room", "It can be served alone, but does not fit in this plan. Add a vehicle."
NOT_GIVEN = "not_assigned", "It is in no vehicle's steps."
_REASONS = {
    "no_skill": "No vehicle has all of its skills.",
    "too_big": "No vehicle that has its skills has the capacity for it.",
    "unreachable": "There is no way to it from a vehicle's start, and on to its end.",
    "window_unreachable": "No vehicle can get to it within its time_windows.",
    "outside_shift": "No vehicle can serve it, take its breaks and end within its time_window.",
    "over_limit": "It alone would break a max_tasks, max_travel_time or max_distance.",
}
"""Each comes closer to being served than those before it."""


def why_hopeless(ways: Ways, vehicles: Sequence[int], number: int) -> tuple[str, str] | None:
    """At the table's times. None if one of these vehicles can serve it alone."""
    ends, request = ways.request.ends_of(number), ways.request
    for end in ends:
        if end in ways.unplaced:
            reason, detail = ways.unplaced[end]
            return reason, f"Its {request.tasks[end].kind}: {detail}" if ends[1:] else detail
    found = []
    for vehicle in vehicles:
        if not (reason := _obstacle(ways, vehicle, ends)):
            return None
        found.append(reason)
    reason = max(found, key=list(_REASONS).index)
    return reason, _REASONS[reason]


def _obstacle(ways: Ways, vehicle: int, ends: list[int]) -> str:
    own = ways.request.vehicles[vehicle]
    day = Day(ways.request, own, ends, [ways.windows[end] for end in ends])
    if not ways.request.tasks[ends[0]].skills <= own.skills:
        return "no_skill"
    if any(any(map(gt, load, own.capacity)) for load in day.loads()):
        return "too_big"
    pairs = ways.legs_of(vehicle, ways.best_headings(vehicle, ends))
    if NO_WAY in (legs := [ways.usual(vehicle, *pair) for pair in pairs]):
        return "unreachable"
    leave_ms = 1000 * max(own.window[0], ways.earliest_s)
    if calls := earliest(day, lambda at, _: legs[at], leave_ms):
        return "over_limit" if tour_of(day, calls).violations else ""
    tireless = day._replace(vehicle=replace(own, breaks=(), window=(0, math.inf)))
    is_in_time = earliest(tireless, lambda at, _: legs[at], leave_ms)
    return "outside_shift" if is_in_time else "window_unreachable"
