"""Driving a route along the roads. Where travel is time-dependent the timetable decides the legs,
and the legs the timetable, so the two are worked out in turn. What is kept is always a timetable
that was driven exactly."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from routeplan.activities import Activity
from routeplan.network.drive import Drive
from routeplan.planners.vrp.costs import TracedRoute, record_of
from routeplan.planners.vrp.evaluate.cargo import Leg
from routeplan.planners.vrp.evaluate.comfort import comfortable
from routeplan.planners.vrp.evaluate.constraints import Breach, Evaluation, evaluate_legs
from routeplan.planners.vrp.evaluate.day import (
    Day,
    RideLimit,
    Schedule,
    Stage,
    Stint,
    with_margin,
)
from routeplan.planners.vrp.evaluate.departure import best_departure
from routeplan.planners.vrp.evaluate.route import build_route
from routeplan.planners.vrp.evaluate.stages import hours_of
from routeplan.planners.vrp.evaluate.timetable import best_timetable, timetable_of
from routeplan.planners.vrp.instance import Instance
from routeplan.planners.vrp.timed_legs import NO_LEG, TimedLeg

LEAST_STEP_MS = 50
PACE_ERROR_MS = 15_000
"""By so much, the legs as they are driven may differ from their pace."""
MORE_CAUTION = (0, 0, 0.15, 0.4, 1, 2.5)
"""In standard deviations, for each attempt at a stated chance of being on time."""


class DrivenLegs(NamedTuple):
    drives: list[Drive]
    evaluation: Evaluation


def trace(
    instance: Instance,
    vehicle: int,
    activities: Sequence[Activity],
    known: DrivenLegs | None = None,
) -> TracedRoute:
    """In these very headings."""
    travel = instance.travel_of(vehicle)
    drives, evaluation = known or driven(instance, vehicle, activities)
    whole = instance.with_ends(vehicle, activities)
    spots = [travel.spot(each.stop) if each.stop >= 0 else None for each in whole]
    route = build_route(travel.graph, instance.fleet[vehicle].name, drives, spots, evaluation)
    headings = [int(a.row - instance.first_row[a.stop]) for a in activities if a.stop >= 0]
    route = replace(route, _record=record_of(evaluation, headings))
    if travel.graph and instance.names_profiles:
        other = None if travel.graph is instance.graph else travel.graph
        route = replace(route, profile=travel.graph.report.profile, _graph=other)
    return TracedRoute(vehicle, route, evaluation, activities)


def driven(instance: Instance, vehicle: int, activities: Sequence[Activity]) -> DrivenLegs:
    """Trace a route along the roads, and have the evaluator time it."""
    own, terms = instance.fleet[vehicle], instance.terms
    legs, sooner_ms, guard_ms = instance.legs_through(vehicle, activities), 0, 0
    if not instance.is_time_dependent:
        travel = instance.travel_of(vehicle)
        pairs = zip(pairwise(instance.with_ends(vehicle, activities)), legs[1:], strict=True)
        drives = [Drive(), *(travel.drive(a.row, b.row, leg.weight) for (a, b), leg in pairs)]
        return DrivenLegs(drives, evaluate_legs(own, as_driven(legs, drives), terms))

    timed, found = list[TimedLeg](), list[DrivenLegs]()
    for attempt, caution in enumerate(MORE_CAUTION):
        stages, day = hours_of(own, [leg._replace(held_ms=0) for leg in legs], terms)
        tight, tight_day = _guarded(*with_margin(stages, day, terms.margin_ms), guard_ms)
        if timed and terms.has_curves:
            tight = [s._replace(drive_at=t.pace.time_at) for s, t in zip(tight, timed, strict=True)]
            in_hand = tight_day.in_hand and tight_day.in_hand + PACE_ERROR_MS
            tight_day = tight_day._replace(risk=terms.risk(caution), in_hand=in_hand)
            table = best_departure(tight, tight_day, terms.tolerance)
        else:
            table = best_timetable(tight, tight_day)
        schedule = comfortable(table).schedule
        schedule = schedule._replace(leave=max(schedule.leave - sooner_ms, day.earliest))
        timed, before = timed_legs(instance, vehicle, activities, stages, day, schedule), legs
        drives = [leg.drive for leg in timed]
        legs = as_driven(legs, drives)
        if terms.has_curves and not attempt:
            continue
        evaluation = evaluate_legs(own, legs, terms, schedule)
        evaluation.breaches.extend(closures(timed, legs))
        found.append(DrivenLegs(drives, evaluation))
        change_ms = sum(abs(a.time_ms - b.time_ms) for a, b in zip(legs, before, strict=True))
        is_steady = change_ms <= terms.has_curves * terms.tolerance * evaluation.usage.driving
        if not evaluation.breaches and (is_steady or attempt > 1):
            break
        tight, tight_day = with_margin(evaluation.timetable.stages, day, terms.margin_ms)
        overrun_ms = _overrun_ms(tight, tight_day, schedule)
        if is_too_long := any(b.rule in ("max_ride", "break_after") for b in evaluation.breaches):
            guard_ms = LEAST_STEP_MS * 4**attempt
        if not (change_ms or overrun_ms or terms.on_time_pct or (is_too_long and attempt < 3)):
            break
        if overrun_ms and (terms.has_curves or attempt):
            sooner_ms += overrun_ms + LEAST_STEP_MS * 4**attempt
    return min(
        reversed(found), key=lambda each: (len(each.evaluation.breaches), each.evaluation.cost)
    )


def as_driven(legs: Sequence[Leg], drives: Sequence[Drive]) -> list[Leg]:
    pairs = zip(legs, drives, strict=True)
    return [
        Leg(old.kind, old.stop, d.cost, d.time_ms, d.distance_cm, d.held_ms) for old, d in pairs
    ]


def timed_legs(
    instance: Instance,
    vehicle: int,
    activities: Sequence[Activity],
    stages: Sequence[Stage],
    day: Day,
    schedule: Schedule,
) -> list[TimedLeg]:
    """Follow a schedule, and drive each leg on the roads as they are when it begins."""
    travel, legs = instance.travel_of(vehicle), [NO_LEG]
    rows = [each.row for each in instance.with_ends(vehicle, activities)]

    def drive_at(at: int, due_ms: int, depart_ms: int) -> int:
        legs.append(travel.leg(rows[at - 1], rows[at], depart_ms, due_ms))
        return legs[-1].drive.held_ms + legs[-1].drive.time_ms

    stages = list(stages)
    for each in (each for each in schedule.activities if each.stage and not each.rest):
        stage = stages[each.stage]
        due_ms = max(each.hours(stage)[0], each.hold) - stage.parking
        stages[each.stage] = stage._replace(drive_at=partial(drive_at, each.stage, due_ms))
    timetable_of(stages, day, schedule)
    return legs


def closures(timed: Sequence[TimedLeg], legs: Sequence[Leg]) -> list[Breach]:
    breaches = []
    for index in (index for index, leg in enumerate(timed) if leg.is_closed):
        a, b = legs[index - 1].stop, legs[index].stop
        start, end = (f"stop {stop.key}" if stop else "the depot" for stop in (a, b))
        breaches.append(
            Breach("closed", b or a, f"At that time no road is open from {start} to {end}.")
        )
    return breaches


def _guarded(stages: Sequence[Stage], day: Day, guard_ms: int) -> tuple[Sequence[Stage], Day]:
    """With rides and stints a little shorter, since the legs as driven differ from their pace."""
    stages = [
        s._replace(ride=RideLimit(s.ride.boarding, s.ride.longest - guard_ms)) if s.ride else s
        for s in stages
    ]
    return stages, day._replace(longest_stint=Stint(*(n - guard_ms for n in day.longest_stint)))


def _overrun_ms(stages: Sequence[Stage], day: Day, schedule: Schedule) -> int:
    """The most by which a deadline is missed."""
    table = timetable_of(stages, day, schedule)
    late = 0 if day.soft else max(table.late)
    return int(max(late, table.end - day.end, table.states[-1].break_over))
