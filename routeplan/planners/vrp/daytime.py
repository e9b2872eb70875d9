"""Keeping vehicles that have no shift from leaving before 08:00, unless a window needs it.

The evaluator leaves as near to 08:00 as a route's order allows. But to the search the night is as
good as the day, so it would put a morning's deadline at the end of a long round.
"""

import math
from collections.abc import Iterable

import numpy as np

from routeplan.clock import to_ms
from routeplan.planners.vrp.evaluate.day import USUAL_START_MS
from routeplan.planners.vrp.instance import Instance
from routeplan.planners.vrp.search.problem import ProblemData
from routeplan.runtime.infinity import UNREACHABLE

_GUARD_MS = 60_000
_SLOWER = 1.5
"""What a drive may take at the worst hour, against its mean."""


def first_leave_ms(instance: Instance, stops: Iterable[int]) -> int:
    """08:00, or what the most pressing of some stops needs. 0 if that could bind nothing. The time
    in hand is left out, or the search would fill it with other stops."""
    terms, starts = instance.terms, [own[0] for own in instance.types]
    starts = [vehicle for vehicle in starts if not instance.fleet[vehicle].shift]
    last = {stop: own[-1][1] for stop in stops if (own := instance.stops[stop].windows)}
    due = {stop: to_ms(closes) for stop, closes in last.items() if closes < math.inf}
    if not (starts and due and terms.in_hand_ms) or terms.soft_windows:
        return 0
    first_ms, spare_ms = USUAL_START_MS, terms.margin_ms + _GUARD_MS
    for stop, closes_ms in due.items():
        drive_ms = min(_way_to_ms(instance, vehicle, stop) for vehicle in starts)
        if drive_ms < UNREACHABLE:
            first_ms = min(first_ms, closes_ms - spare_ms - drive_ms)
    return max(first_ms, 0)


def _way_to_ms(instance: Instance, vehicle: int, stop: int) -> int:
    """From its start; and to a drop-off, by way of its pick-up."""
    visits = next(own for own in instance.requests[stop].options if stop in own)
    rows, total, terms = [instance.bases[vehicle].start], 0.0, instance.terms
    for each in visits[: visits.index(stop) + 1]:
        legs, rows = instance.legs(vehicle, rows, instance.rows(each)), instance.rows(each)
        total += min(leg[1] for own in legs for leg in own) * (_SLOWER if terms.has_curves else 1)
        total += terms.parking_ms(instance.stops[each])
        total += terms.service_ms(instance.stops[each]) * (each != stop)
    return int(total)


def leaving_from(problem: ProblemData, instance: Instance, first_ms: int) -> ProblemData:
    types = problem.types.copy()
    has_no_shift = [not instance.fleet[own[0]].shift for own in instance.types]
    is_free = np.logical_and(has_no_shift, types["leave_by"] >= first_ms)
    types["shift_start"][is_free] = types["shift_start"][is_free].clip(first_ms)
    return problem._replace(types=types)
