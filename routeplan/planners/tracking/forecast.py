"""The rest of one vehicle's day, played many times over at the paces that its day so far allows."""

from typing import NamedTuple

import numpy as np

from routeplan.planners.tracking.calls import NEAR_M
from routeplan.planners.tracking.pace import (
    STAY_DEVIATION,
    Paces,
    drive_variance,
    paces_from,
    stretches_of,
)
from routeplan.planners.tracking.seen import Seen
from routeplan.planners.tracking.timetable import Timetable
from routeplan.planners.tracking.ways import Roads, Way, as_planned
from routeplan.runtime.arrays import Array

DRAWS, _FEWEST_LEFT = 400, 25
LEAVING_DEVIATION_S, PAUSE_DEVIATION, FIX_DEVIATION_S = 180, 0.1, 10
MISTAKEN = 0.15
BREAK_OVERDUE_S = 5400
"""A break that has not been seen by so long after its time is taken to have been skipped."""
_BEST, _AS_PLANNED = 0, 1
"""The first draws have no noise: one is at the vehicle's pace, and one at the plan's."""


class Forecast(NamedTuple):
    """Arrays go by stop, and then the end. `unpaced_s` is what the planner would expect."""

    order: list[int]
    arrive_s: Array
    earliest_s: Array
    latest_s: Array
    unpaced_s: Array
    track: Array
    is_off_route: bool


def order_ahead(table: Timetable, seen: Seen) -> list[int]:
    """On from the last call, and then back for any that were passed over."""
    todo, (before, last) = np.flatnonzero(~seen.is_done).tolist(), [-1, -1, *seen.order][-2:]
    after, behind = [s for s in todo if s > last], [s for s in todo if s < last]
    if last == before - 1 and last - 1 in behind:  # it drives the round backwards
        return [*reversed(behind), *after]
    jumped = [stop for stop in behind if stop > before]
    if len(jumped) > 1 and after:
        here = table.kerb[last] if seen.at is None else seen.at
        back_m, on_m = np.hypot(*(table.kerb[[jumped[0], after[0]]] - here).T)
        if back_m < on_m:
            return [*jumped, *after, *(stop for stop in behind if stop <= before)]
    return [*after, *behind]


def forecast(table: Timetable, seen: Seen, roads: Roads, now_s: float, by_ticks: bool) -> Forecast:
    """A driver who goes `by_ticks` has not left the next stop, or it would have been ticked."""
    order, last, heard_s = order_ahead(table, seen), seen.last, seen.heard_s or 0
    legs = [*order, table.count]
    ways, is_off_route = _ways(table, seen, roads, legs, now_s)
    is_on_next_leg = seen.at is not None and legs[0] == last + 1
    stretches = stretches_of(
        table, seen, roads.traffic, ways[0].drive_s if is_on_next_leg else None
    )
    day = _Day(table, roads, stretches)
    pauses_s = _pauses_ahead(table, seen, legs, now_s)
    if seen.is_at_door:
        first, *others = seen.in_last_halt
        clock_s = (
            seen.arrive_s[first] + np.nan_to_num(seen.error_s[first, 0], posinf=0) * day.normal()
        )
        for stop in (first, *others):
            clock_s = day.served(stop, clock_s, pauses_s.pop(stop, 0))
        clock_s = day.not_before(clock_s + pauses_s.pop(-1, 0), heard_s, table.stay_s[last])
    elif seen.leave_s is None:
        clock_s = table.route.leave_s + LEAVING_DEVIATION_S * day.normal()
        clock_s = day.not_before(clock_s, heard_s, LEAVING_DEVIATION_S)
    else:
        clock_s = np.full(DRAWS, heard_s + pauses_s.pop(-1, 0), float)
    clock_s = clock_s + FIX_DEVIATION_S * day.normal()
    if seen.knows_halts and seen.is_at_door:
        clock_s = np.maximum(clock_s + day.mistaken(last), heard_s)
    times_s, lines = np.full((table.count + 1, DRAWS), np.nan), []
    for stop, way in zip(legs, ways, strict=True):
        left_s, (on_leg_s, at_door_s) = clock_s[_BEST], _split(table, stop, pauses_s.get(stop, 0))
        clock_s = day.driven(way, clock_s, on_leg_s) + on_leg_s
        if table.waits_on_leg[stop] and way.start_s <= table.set_off_s[stop]:
            clock_s = np.maximum(clock_s, table.arrive_s[stop])
        times_s[stop] = clock_s
        lines.append(way.line * (1, 1, clock_s[_BEST] - left_s) + (0, 0, left_s))
        if stop < table.count:
            clock_s = day.served(stop, clock_s, at_door_s)
            clock_s = np.maximum(clock_s, now_s) if by_ticks else clock_s
    earliest_s, middle_s, latest_s = np.percentile(times_s[:, 2:], (5, 50, 95), axis=1)
    has_news = len(stretches) or (seen.is_at_door and heard_s > seen.arrive_s[last])
    best_s = middle_s if has_news else times_s[:, _BEST]
    spans = np.minimum(earliest_s, best_s), np.maximum(latest_s, best_s)
    return Forecast(order, best_s, *spans, times_s[:, _AS_PLANNED], np.vstack(lines), is_off_route)


def _ways(
    table: Timetable, seen: Seen, roads: Roads, order: list[int], now_s: float
) -> tuple[list[Way], bool]:
    places = [table.location(point) for point in (*table.kerb, table.line[-1], table.line[0])]
    ways, is_open = list[Way](), not table.drive_s[-1]
    for before, stop in zip([seen.last, *order], order, strict=False):
        here = table.location(seen.at) if seen.at is not None and not ways else None
        if (
            here
            and seen.due_s is not None
            and table.set_off_s[stop] <= seen.due_s <= table.arrive_s[stop]
        ):
            ways.append(as_planned(table, stop, seen.due_s))
        elif not here and stop == before + 1:
            ways.append(as_planned(table, stop))
        else:
            start = here or places[before]
            end = start if stop == table.count and is_open else places[stop]
            ways.append(roads.way(start, end, now_s))
    return ways, seen.at is not None and seen.due_s is None


def _pauses_ahead(table: Timetable, seen: Seen, order: list[int], now_s: float) -> dict[int, float]:
    """Their lengths, by the stop whose service they come before. Under -1 is the rest of one that
    the vehicle is in, or is to take before it moves."""
    ahead, last = dict[int, float](), seen.last
    due_s = seen.due_s or (table.arrive_s[last] if seen.is_at_door else table.set_off_s[last + 1])
    halt = seen.in_last_halt if seen.is_at_door else []
    came_s = seen.arrive_s[halt[0]] if halt else np.inf
    for number, (pause, leg) in enumerate(zip(table.route.pauses, table.pause_leg, strict=True)):
        length_s, is_break = pause.end_s - pause.start_s, pause.kind == "break"
        stop = next((s for s in order if s >= leg), order[-1])
        left_s = max(length_s - seen.standing_s, 0)  # if the vehicle is in it now
        is_here = leg == last or pause.start_s <= table.set_off_s[min(last + 1, table.count)]
        began_s = seen.rested.get(number)
        if began_s is not None and began_s >= came_s:  # taken at this door
            stop = last
        elif began_s is not None:  # under way, or over
            is_in_it = began_s >= (seen.heard_s or 0) - seen.standing_s - 1
            stop, length_s = -1, left_s if is_in_it else 0
        elif is_break and halt and halt[0] < leg <= last:  # between two stops of this halt
            stop = leg
        elif pause.end_s <= due_s:  # its place is behind the vehicle
            is_owed = is_break and seen.knows_breaks and now_s < pause.start_s + BREAK_OVERDUE_S
            stop, length_s = order[:2][-1], length_s if is_owed else 0
        elif seen.is_at_door and is_here:  # before this service, or straight after it
            stop = last if leg == last else -1
        elif seen.at is not None and abs(pause.start_s - due_s) < 60:  # at its place on the road
            length_s = left_s
        ahead[stop] = ahead.get(stop, 0) + length_s
    return ahead


def _split(table: Timetable, stop: int, length_s: float) -> tuple[float, float]:
    """Into what comes before the arrival, and what the plan has between that and the service."""
    pauses = zip(table.route.pauses, table.pause_leg, strict=True)
    own = (p for p, leg in pauses if leg == stop < table.count and p.start_s >= table.arrive_s[leg])
    at_door_s = min(sum(pause.end_s - pause.start_s for pause in own), length_s)
    return length_s - at_door_s, at_door_s


class _Day:
    """Each step takes and gives a time for every draw. The same inputs give the same draws."""

    def __init__(self, table: Timetable, roads: Roads, stretches: Array) -> None:
        self._table, self._roads, self._chance = table, roads, np.random.default_rng(0)
        self._paces = paces_from(stretches, roads.spread, self._chance, DRAWS)
        for own, value in zip(self._paces, (1, 1, 0), strict=True):
            own[_AS_PLANNED] = value

    def normal(self) -> Array:
        return self._chance.standard_normal(DRAWS) * (self._paces.noise > 0)

    def driven(self, way: Way, clock_s: Array, pause_s: float) -> Array:
        drive_s = way.drive_s * self._roads.traffic(clock_s[_BEST], way.start_s)
        deviation = np.sqrt(drive_variance(self._roads.spread, drive_s)) / max(drive_s, 30)
        slip_s = PAUSE_DEVIATION * pause_s * self.normal()
        return clock_s + drive_s * self._factors(self._paces.drive, deviation) + slip_s

    def served(self, stop: int, arrive_s: Array, pause_s: float) -> Array:
        table, factors = self._table, self._factors(self._paces.door, STAY_DEVIATION)
        parked_s = arrive_s + table.parking_s[stop] * factors + pause_s
        return np.asarray(
            np.maximum(parked_s, table.not_before_s[stop]) + table.service_s[stop] * factors
        )

    def mistaken(self, stop: int) -> Array:
        """Among stops that are close together, the van may be at the one before, or the next."""
        table, draws = self._table, self._chance.random(DRAWS) + (self._paces.noise == 0)
        is_near = np.pad(np.hypot(*(table.kerb - table.kerb[stop]).T) < NEAR_M, 1)
        is_behind = is_near[stop] * (draws < MISTAKEN)
        is_ahead = is_near[stop + 2] * (abs(draws - 0.5) < MISTAKEN / 4)
        return np.asarray(table.stay_s[stop] * self._paces.door * (1.0 * is_behind - is_ahead))

    def not_before(self, times_s: Array, now_s: float, length_s: float) -> Array:
        """The draws that have ended by now give way to others, with their paces, since a long stay
        tells of a slow day. If hardly any is left, what is overdue ends in a while."""
        is_over, left = times_s < now_s, np.flatnonzero(times_s[2:] >= now_s) + 2
        if len(left) < _FEWEST_LEFT:
            more_s = self._chance.exponential(length_s / 3 + 1e-9, DRAWS) * (self._paces.noise > 0)
            return np.where(is_over, now_s + more_s, times_s)
        draws = np.where(is_over, self._chance.choice(left, DRAWS), np.arange(DRAWS))
        draws[:2] = _BEST, _AS_PLANNED
        self._paces = Paces(*(own[draws] for own in self._paces))
        return np.asarray(np.maximum(times_s[draws], now_s))

    def _factors(self, paces: Array, deviation: Array | float) -> Array:
        width = np.sqrt(np.log1p((self._paces.noise * deviation / paces) ** 2))
        return np.asarray(paces * np.exp(width * self.normal() - width**2 / 2))
