"""The best headings for a given order, by the evaluator's rules, in plain Python."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from operator import le
from typing import NamedTuple

from routeplan.activities import END, RELOAD, START, VISIT, Activity, stops_of
from routeplan.planners.vrp.costs import Traced
from routeplan.planners.vrp.evaluate.cargo import Leg
from routeplan.planners.vrp.evaluate.constraints import Verdict, examine
from routeplan.planners.vrp.evaluate.forward import State, first_state
from routeplan.planners.vrp.evaluate.labels import ways_to_serve
from routeplan.planners.vrp.evaluate.stages import day_of, stage_of
from routeplan.planners.vrp.initial_state import so_far
from routeplan.planners.vrp.instance import Instance
from routeplan.planners.vrp.objective import travel_cost
from routeplan.planners.vrp.tracing import driven, traced_along
from routeplan.runtime.infinity import UNREACHABLE

MOST_LABELS, MOST_OTHERS = 12, 3
MOST_QUICKENED_MS = 600_000


class Course(NamedTuple):
    activities: list[Activity]
    is_passable: bool
    verdict: Verdict
    others: Sequence[list[Activity]] = ()  # the same order in quicker headings

    @property
    def rank(self) -> tuple[int, int, float]:
        """The least is the best."""
        breaches, usage = self.verdict.breaches, self.verdict.usage
        return len(breaches), usage.lateness if breaches else 0, self.verdict.cost


class _Way(NamedTuple):
    """Through an order so far, in one choice of headings. Its `state` leaves breaks aside."""

    figures: tuple[int, float, int, int, int]  # lateness, cost, driving, clock and distance
    state: State
    row: int
    before: "_Way | None"


def examined(instance: Instance, vehicle: int, activities: Sequence[Activity]) -> Course:
    """The figures of these very headings, at the table's times."""
    legs = instance.legs_through(vehicle, activities)
    verdict = examine(instance.fleet[vehicle], legs, instance.terms)
    return Course(list(activities), all(leg.weight != UNREACHABLE for leg in legs), verdict)


def on_the_road(instance: Instance, vehicle: int, course: Course) -> Course:
    """The same by the clock, which takes far longer to work out."""
    if not (instance.is_time_dependent and course.is_passable):
        return course
    return course._replace(verdict=driven(instance, vehicle, course.activities).verdict)


def traced_in_order(instance: Instance, vehicle: int, course: Course) -> Traced:
    """By the clock, the table's best headings may break a rule that its quickest ones keep."""
    tries = [traced_along(instance, vehicle, course.activities)]
    for activities in course.others if instance.is_time_dependent else ():
        if tries[-1].verdict.breaches:
            tries.append(traced_along(instance, vehicle, activities))
    return min(tries, key=lambda each: len(each.verdict.breaches))


def settled(instance: Instance, vehicle: int, activities: Sequence[Activity]) -> Traced:
    """The search's route in the headings that `check` would choose, unless those break a rule.

    It may break a rule in both only by the clock, where the search's times are rough, and where a
    ride holds more choices of windows and breaks than the evaluator tries.
    """
    again = best_course(instance, vehicle, activities)
    if isinstance(again, Course) and (instance.is_time_dependent or not again.verdict.breaches):
        traced = traced_in_order(instance, vehicle, again)
        if not traced.verdict.breaches or activities in (again.activities, *again.others):
            return traced
    traced = traced_along(instance, vehicle, activities)
    if traced.verdict.breaches and not (
        instance.is_time_dependent or _is_intricate(traced.verdict)
    ):
        detail = traced.verdict.breaches[0].detail
        raise AssertionError(f"The search broke a rule on route {traced.route.id}: {detail}")
    return traced


def _is_intricate(verdict: Verdict) -> bool:
    stages, day = verdict.timetable.stages, verdict.timetable.day
    has_choices = day.rests or day.rest_ms or any(len(stage.windows) > 1 for stage in stages)
    return any(stage.ride for stage in stages) and bool(has_choices)


def made_sound(instance: Instance, traced: Traced) -> Traced | None:
    """Without as many stops as it takes to keep every rule."""
    while traced.verdict.breaches:
        order = without_a_culprit(instance, traced.activities, traced.verdict)
        if not (course := passable_course(instance, traced.vehicle, order)):
            return None
        traced = traced_in_order(instance, traced.vehicle, course)
    return traced


def with_ways_home(instance: Instance, traced: list[Traced]) -> list[Traced]:
    """A vehicle that has left drives to its end, though it has no stop left."""
    used = {each.vehicle for each in traced}
    idle = [n for n, v in enumerate(instance.fleet) if so_far(v).has_left and n not in used]
    return [*traced, *(traced_along(instance, vehicle, []) for vehicle in idle)]


def without_a_culprit(
    instance: Instance, order: Sequence[Activity], verdict: Verdict
) -> list[Activity]:
    """Without the request that breaks a rule, or else the last."""
    culprit, stops = verdict.breaches[0].stop, stops_of(order)
    gone = next((number for number in stops if instance.stops[number] == culprit), stops[-1])
    return [each for each in order if each.stop not in instance.requests[gone].stops]


def passable_course(instance: Instance, vehicle: int, order: Sequence[Activity]) -> Course | None:
    """Without the stops that there is no way to, and without reloads that serve nothing."""
    start = Activity(VISIT if so_far(instance.fleet[vehicle]).has_left else START)
    while True:
        order = [b for a, b in pairwise([start, *order]) if VISIT in (a.kind, b.kind)]
        order = order[:-1] if order and order[-1].kind == RELOAD else order
        if not order:
            return None
        if isinstance(course := best_course(instance, vehicle, order), Course):
            return course
        del order[course]


def best_course(instance: Instance, vehicle: int, order: Sequence[Activity]) -> Course | int:
    """If there is no way on at some position of the order, the answer is that position.

    A heading keeps every way that no other beats on lateness, cost, time and distance. Of those
    that reach the end, the cheapest that breaks fewest rules is taken.
    """
    own, terms = instance.fleet[vehicle], instance.terms
    has_distance, rates = own.max_distance_m is not None, terms.rates(own)
    day, before = day_of(own, terms)._replace(soft=False), Leg(START)
    first = first_state(day, day.earliest, day.earliest)
    ways = [_Way((0, 0, 0, 0, 0), first, instance.bases[vehicle].start, None)]
    for position, activity in enumerate([*order, Activity(END)]):
        rows, columns = sorted({way.row for way in ways}), instance.rows_for(vehicle, activity)
        table = dict(zip(rows, instance.legs(vehicle, rows, columns), strict=True))
        here, onward = instance.leg_to(activity), list[_Way]()
        for index, column in enumerate(columns):
            grown = []
            for old in ways:
                leg = Leg(here.kind, here.stop, *table[old.row][index])
                if leg.weight != UNREACHABLE:
                    stage = stage_of(own, before, leg, terms)
                    state = next(ways_to_serve(day, old.state, stage, position))[1]
                    cost = old.figures[1] + travel_cost(rates, *leg[2:5], stage.parking)
                    distance_cm = old.figures[4] + leg.distance_cm * has_distance
                    figures = state.late, cost, state.driving, state.clock, distance_cm
                    grown.append(_Way(figures, state, column, old))
            onward += _unbeaten(grown)
        if not (ways := onward):
            return min(position, len(order) - 1)
        before = here

    courses: list[Course] = []
    for way in ways:
        courses.append(examined(instance, vehicle, _with_headings(order, way)))
        verdict = courses[-1].verdict
        if not (
            verdict.breaches or verdict.usage.lateness or verdict.usage.waiting * rates.waiting
        ):
            break
    best = _quickened(instance, vehicle, min(courses, key=lambda course: course.rank))
    quickest = (_with_headings(order, way) for way in sorted(ways, key=lambda w: w.state.driving))
    return best._replace(
        others=[each for each in quickest if each != best.activities][:MOST_OTHERS]
    )


def _quickened(instance: Instance, vehicle: int, course: Course) -> Course:
    """A ride or a stint limits a part of the route, of which labels know nothing. So where one is
    a little too long, single legs are made quicker for as long as that helps."""

    def overrun_ms(own: Course) -> float:
        table = own.verdict.timetable
        return sum(a - b for a, b in table.long_rides.values()) + table.states[-1].stint_over

    while 0 < overrun_ms(course) < MOST_QUICKENED_MS:
        tries = (examined(instance, vehicle, each) for each in _quicker(instance, vehicle, course))
        best = min(
            [course, *(each for each in tries if each.is_passable)],
            key=lambda each: (len(each.verdict.breaches), overrun_ms(each), each.rank),
        )
        if best is course:
            break
        course = best
    return course


def _quicker(instance: Instance, vehicle: int, course: Course) -> Iterator[list[Activity]]:
    """The route, with the headings at the ends of one leg changed so that it is quicker."""
    whole = instance.with_ends(vehicle, course.activities)
    for at, ((a, b), leg) in enumerate(zip(pairwise(whole), course.verdict.legs[1:], strict=True)):
        rows, columns = instance.rows_for(vehicle, a), instance.rows_for(vehicle, b)
        for row, legs in zip(rows, instance.legs(vehicle, rows, columns), strict=True):
            for column, (_, time_ms, _) in zip(columns, legs, strict=True):
                if time_ms < leg.time_ms:
                    turned = a._replace(row=row), b._replace(row=column)
                    yield [*whole[:at], *turned, *whole[at + 2 :]][1:-1]


def _with_headings(order: Sequence[Activity], way: _Way) -> list[Activity]:
    rows = []
    while way.before:
        way = way.before
        rows.append(way.row)
    return [Activity(a.kind, a.stop, row) for a, row in zip(order, rows[-2::-1], strict=True)]


def _unbeaten(ways: list[_Way]) -> list[_Way]:
    kept: list[_Way] = []
    for way in sorted(ways, key=lambda each: each.figures):
        if not any(all(map(le, other.figures, way.figures)) for other in kept):
            kept.append(way)
    if len(kept) <= MOST_LABELS:
        return kept
    return [*kept[: MOST_LABELS - 1], min(kept[MOST_LABELS - 1 :], key=lambda w: w.state.clock)]
