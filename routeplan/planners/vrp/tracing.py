"""Driving a route by the clock. The timetable decides the legs, and the legs the timetable, so the
two are worked out in turn. What is kept is always a timetable that was driven exactly."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from routeplan.model import Vehicle
from routeplan.network.drive import Drive
from routeplan.planners.vrp.clocks import Clock, TimedLeg
from routeplan.planners.vrp.evaluate.constraints import (
    Breach,
    Leg,
    Terms,
    Verdict,
    examine,
    hours_of,
)
from routeplan.planners.vrp.evaluate.day import (
    Choice,
    Day,
    Ride,
    Stage,
    Stint,
    breaks_at,
    with_margin,
)
from routeplan.planners.vrp.evaluate.departure import best_departure
from routeplan.planners.vrp.evaluate.steps import timetable_of
from routeplan.planners.vrp.evaluate.timetable import best_timetable

LEAST_STEP_MS = 50
MORE_CAUTION = (0, 0, 0.15, 0.4, 1, 2.5)
"""In standard deviations, for each attempt at a stated chance of being on time."""


class Driven(NamedTuple):
    drives: list[Drive]
    verdict: Verdict


def driven(
    clock: Clock, vehicle: Vehicle, rows: Sequence[int], usual: Sequence[Leg], terms: Terms
) -> Driven:
    """Through the `rows` of the table, whose legs take about the `usual` figures."""
    legs, sooner_ms, guard_ms = list(usual), 0, 0
    timed: list[TimedLeg] = []
    found: list[Driven] = []
    for attempt in range(len(MORE_CAUTION)):
        stages, day = hours_of(vehicle, [leg._replace(held_ms=0) for leg in legs], terms)
        tight = _guarded(*with_margin(stages, day, terms.margin_ms), guard_ms)
        if timed and terms.has_curves:
            arrivals, risk = [leg.pace.arrival for leg in timed], terms.risk(MORE_CAUTION[attempt])
            choice = best_departure(tight[0], arrivals, tight[1], risk, terms.tolerance)
        else:
            choice = best_timetable(*tight).choice
        choice = choice._replace(leave=max(choice.leave - sooner_ms, day.earliest))
        timed, before = _followed(clock, rows, stages, choice), legs
        drives = [leg.drive for leg in timed]
        legs = [
            Leg(old.stop, d.cost, d.time_ms, d.distance_cm, d.held_ms)
            for old, d in zip(legs, drives, strict=True)
        ]
        if terms.has_curves and not attempt:
            continue
        verdict = examine(vehicle, legs, terms, choice)
        verdict.breaches.extend(_closures(timed, legs))
        found.append(Driven(drives, verdict))
        change_ms = sum(
            abs(new.time_ms - old.time_ms) for new, old in zip(legs, before, strict=True)
        )
        is_steady = change_ms <= terms.has_curves * terms.tolerance * verdict.usage.driving
        if not verdict.breaches and (is_steady or attempt > 1):
            break
        overrun_ms = _overrun_ms(*with_margin(verdict.stages, day, terms.margin_ms), choice)
        if is_too_long := any(b.rule in ("max_ride", "break_after") for b in verdict.breaches):
            guard_ms = LEAST_STEP_MS * 4**attempt
        if not (change_ms or overrun_ms or terms.on_time_pct or (is_too_long and attempt < 3)):
            break
        if overrun_ms and (terms.has_curves or attempt):
            sooner_ms += overrun_ms + LEAST_STEP_MS * 4**attempt
    return min(reversed(found), key=lambda each: (len(each.verdict.breaches), each.verdict.cost))


def _guarded(stages: Sequence[Stage], day: Day, guard_ms: int) -> tuple[Sequence[Stage], Day]:
    """With rides and stints a little shorter, since the legs as driven differ from their pace."""
    stages = [
        s._replace(ride=Ride(s.ride.pickup, s.ride.longest - guard_ms)) if s.ride else s
        for s in stages
    ]
    return stages, day._replace(longest_stint=Stint(*(n - guard_ms for n in day.longest_stint)))


def _overrun_ms(stages: Sequence[Stage], day: Day, choice: Choice) -> int:
    """The most by which a deadline is missed."""
    table = timetable_of(stages, day, choice)
    past_breaks = (each.start - each.rest.closes for each in table.breaks)
    return int(max(0 if day.soft else max(table.late), table.end - day.end, *past_breaks))


def _followed(
    clock: Clock, rows: Sequence[int], stages: Sequence[Stage], choice: Choice
) -> list[TimedLeg]:
    now, legs = choice.leave, []
    for index, (stage, ends) in enumerate(zip(stages, pairwise(rows), strict=True)):
        opens = max(stage.windows[choice.windows[index]][0], choice.holds[index])
        for _, rest, _ in breaks_at(choice, 2 * index):
            now = max(now, rest.opens) + rest.length
        legs.append(clock.leg(*ends, now, opens - stage.parking))
        now += legs[-1].drive.held_ms + legs[-1].drive.time_ms + stage.parking
        for _, rest, _ in breaks_at(choice, 2 * index + 1):
            now = max(now, rest.opens) + rest.length
        now = max(now, opens) + stage.service
    return legs


def _closures(timed: Sequence[TimedLeg], legs: Sequence[Leg]) -> list[Breach]:
    breaches = []
    for index in (index for index, leg in enumerate(timed) if leg.is_closed):
        a, b = legs[index - 1].stop, legs[index].stop
        start, end = (f"stop {stop.key}" if stop else "the depot" for stop in (a, b))
        breaches.append(
            Breach("closed", b or a, f"At that time no road is open from {start} to {end}.")
        )
    return breaches
