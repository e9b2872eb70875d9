"""Putting a request into a route, at the table's times. A place is found even if it breaks a rule.

Every place is priced by its travel alone, with all headings chosen anew. The evaluator then times
the likeliest, until none of the others could be better.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations_with_replacement, pairwise
from typing import NamedTuple

from routeplan.activities import RELOAD, VISIT, Activity, stops_of
from routeplan.model import amounts
from routeplan.planners.vrp.evaluate.cargo import Leg
from routeplan.planners.vrp.evaluate.comfort import is_pressed
from routeplan.planners.vrp.evaluate.stages import stage_of
from routeplan.planners.vrp.fixed_order import (
    EvaluatedRoute,
    best_headings,
    evaluate_route,
    without_idle_reloads,
)
from routeplan.planners.vrp.headings import cheapest_headings, costs_along, least_costs, leg_costs
from routeplan.planners.vrp.instance import Instance

FEWEST_TRIED, STAGES_TRIED = 4, 160
"""Places that are timed: so many, or on a short route as many as have this many stages in all."""
_BY_HEADINGS_MS = 60_000
"""So much lateness may be made up by quicker headings than the cheapest."""
_OF_LOAD = {"capacity", "not_loaded"}
_OF_TIME = {"window", "shift", "max_hours", "max_ride", "break", "break_after", "margin", "max_km"}


class _Place(NamedTuple):
    late_ms: float  # the least by which it would make the route late
    added: float
    after: tuple[int, ...]  # for each new visit, the position of the activity before it


def with_headings(
    instance: Instance, vehicle: int, order: Sequence[Activity]
) -> EvaluatedRoute | None:
    """In the cheapest headings, unless others would keep a rule that those just miss. None if there
    is no way along the order."""
    whole = instance.with_ends(vehicle, without_idle_reloads(instance, vehicle, order))
    if (activities := cheapest_headings(whole, costs_along(instance, vehicle, whole))) is None:
        return None
    evaluated = evaluate_route(instance, vehicle, activities, minds_slack=False)
    table = evaluated.evaluation.timetable
    if table.day.rests and not table.faults and is_pressed(table):
        # Leaving sooner costs waiting, and how much depends on where the break falls.
        evaluated = evaluate_route(instance, vehicle, activities)
    if _is_nearly_sound(evaluated):
        other = best_headings(instance, vehicle, activities)
        return min(evaluated, other, key=_rank) if isinstance(other, EvaluatedRoute) else evaluated
    return evaluated


def at_best_place(
    instance: Instance, vehicle: int, route: EvaluatedRoute, stops: Sequence[int]
) -> EvaluatedRoute | None:
    """With one stop, or with two in their order. It reloads for them if it must and may."""
    visits, order = [Activity(VISIT, stop) for stop in stops], route.activities
    places = sorted(_places(instance, vehicle, route, visits))
    best = _best_of(instance, vehicle, route, visits, places)
    if best and instance.fleet[vehicle].reload_s is not None and _OF_LOAD & _rules(best):
        reloads = [at for at, each in enumerate(order, 1) if each.kind == RELOAD]
        tries: list[EvaluatedRoute | None] = [best]
        for first, end in pairwise([0, *reloads, len(order) + 1]):
            own = [place for place in places if first <= place.after[0] < end]
            tries.append(_best_of(instance, vehicle, route, visits, own))
            trip = Activity(RELOAD), *visits, Activity(RELOAD)
            tries.append(
                with_headings(instance, vehicle, [*order[: end - 1], *trip, *order[end - 1 :]])
            )
        tries.append(with_headings(instance, vehicle, [*visits, Activity(RELOAD), *order]))
        best = min(filter(None, tries), key=_rank)
    return best


def least_added(
    instance: Instance, vehicle: int, route: EvaluatedRoute, stops: Sequence[int]
) -> tuple[float, float]:
    """A quick guess at the lateness and the cost that some stops would add to a route."""
    places = _places(instance, vehicle, route, [Activity(VISIT, stop) for stop in stops])
    fixed = 0 if route.activities else instance.terms.rates(instance.fleet[vehicle]).fixed
    return min(((place.late_ms, place.added + fixed) for place in places), default=(math.inf, 0))


def _best_of(
    instance: Instance,
    vehicle: int,
    route: EvaluatedRoute,
    visits: Sequence[Activity],
    places: Sequence[_Place],
) -> EvaluatedRoute | None:
    best, most = None, len(visits) * max(FEWEST_TRIED, STAGES_TRIED // (len(route.activities) + 2))
    table, rates = route.evaluation.timetable, instance.terms.rates(instance.fleet[vehicle])
    refund = rates.waiting * table.states[-1].waiting + rates.lateness * sum(table.late)
    least = route.evaluation.cost - refund
    stops = (instance.stops[n] for n in stops_of([*route.activities, *visits]))
    takes_on_load = any(stop.event or any(amounts(stop.pickup).values()) for stop in stops)
    of_place = _OF_TIME | _OF_LOAD if takes_on_load else _OF_TIME
    for tried, place in enumerate(places[: 3 * most]):
        is_sound = best and not of_place & (_rules(best) - _rules(route))
        if best and is_sound and (tried >= most or best.evaluation.cost <= least + place.added):
            break
        if (
            best
            and place.late_ms
            and (is_sound or tried >= most)
            and not instance.terms.soft_windows
        ):
            break
        order = list(route.activities)
        for after, visit in reversed(list(zip(place.after, visits, strict=True))):
            order.insert(after, visit)
        if found := with_headings(instance, vehicle, order):
            best = min(best or found, found, key=_rank)
    return best


def _places(
    instance: Instance, vehicle: int, route: EvaluatedRoute, visits: Sequence[Activity]
) -> Iterator[_Place]:
    whole = instance.with_ends(vehicle, route.activities)
    legs, between = costs_along(instance, vehicle, whole), leg_costs(instance, vehicle)
    before, beyond = least_costs(legs), least_costs(legs, backward=True)
    rows = list(dict.fromkeys(row for each in before for row in each))
    free, due = _hours(route)
    singly = []
    for visit in visits:
        own_rows = instance.rows(visit.stop)
        there, back = between(rows, own_rows), between(own_rows, rows)
        stage = stage_of(
            instance.fleet[vehicle], Leg(RELOAD), instance.leg_to(visit), instance.terms
        )
        figures = []
        for at in range(len(whole) - 1):
            cost, time_ms, back_ms = min(
                (
                    a + there[row, own][0] + back[own, column][0] + b,
                    there[row, own][1],
                    back[own, column][1],
                )
                for row, a in before[at].items()
                for own in own_rows
                for column, b in beyond[at + 1].items()
            )
            ready = free[at] + time_ms + stage.parking
            opens, closes = next((w for w in stage.windows if ready <= w[1]), stage.windows[-1])
            push = max(ready, opens) + stage.length + back_ms - due[at + 1]
            late_ms = max(ready - closes, 0) + max(push, 0) - _BY_HEADINGS_MS
            figures.append((max(late_ms, 0), cost - beyond[0][whole[0].row]))
        singly.append(figures)
    for after in combinations_with_replacement(range(len(whole) - 1), len(visits)):
        late_ms, added = map(
            sum, zip(*(own[at] for own, at in zip(singly, after, strict=True)), strict=True)
        )
        if added < math.inf:
            yield _Place(late_ms, added, after)


def _hours(route: EvaluatedRoute) -> tuple[list[float], list[float]]:
    """Breaks aside: the earliest that each activity is over, and the latest arrival at it."""
    table = route.evaluation.timetable
    free: list[float] = [table.day.earliest]
    for stage in table.stages[1:]:
        free.append(max(free[-1] + stage.drive + stage.parking, stage.windows[0][0]) + stage.length)
    due, clock = [], table.day.end
    for stage, over in zip(reversed(table.stages), reversed(free), strict=True):
        start = max(min(stage.windows[-1][1], clock - stage.length), over - stage.length)
        due.append(start - stage.parking)
        clock = due[-1] - stage.drive
    return free, due[::-1]


def _rules(route: EvaluatedRoute) -> set[str]:
    return {breach.rule for breach in route.evaluation.breaches}


def _rank(route: EvaluatedRoute) -> tuple[int, int, float]:
    return route.rank


def _is_nearly_sound(route: EvaluatedRoute) -> bool:
    """Whether quicker headings might mend it."""
    table = route.evaluation.timetable
    late_ms = 0 if table.day.soft else max(table.late)
    rides_ms = (length - longest for length, longest in table.long_rides.values())
    over_ms = max([late_ms, *rides_ms, *table.overruns.values()])
    return 0 < over_ms < _BY_HEADINGS_MS or "max_km" in _rules(route)
