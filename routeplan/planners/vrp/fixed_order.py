"""The best headings for a given order, by the evaluator's rules, in plain Python."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from operator import le
from typing import NamedTuple

from routeplan.planners.vrp.costs import Traced
from routeplan.planners.vrp.evaluate.constraints import Leg, Verdict, day_of, examine, stage_of
from routeplan.planners.vrp.evaluate.day import Stage, start_of
from routeplan.planners.vrp.evaluate.steps import long_rides, stint_overrun
from routeplan.planners.vrp.instance import Halt, Instance
from routeplan.planners.vrp.objective import travel_cost
from routeplan.planners.vrp.so_far import so_far
from routeplan.runtime.infinity import UNREACHABLE

MOST_LABELS, MOST_OTHERS = 12, 3
MOST_QUICKENED_MS = 600_000


class Course(NamedTuple):
    halts: list[Halt]
    is_passable: bool
    verdict: Verdict
    others: Sequence[list[Halt]] = ()  # the same order in quicker headings

    @property
    def rank(self) -> tuple[int, int, float]:
        """The least is the best."""
        breaches, usage = self.verdict.breaches, self.verdict.usage
        return len(breaches), usage.lateness if breaches else 0, self.verdict.cost


class _Label(NamedTuple):
    late_ms: int
    cost: float
    time_ms: int  # spent driving
    clock_ms: int  # of the earliest departure, breaks aside
    distance_cm: int
    row: int
    before: "_Label | None"


def examined(instance: Instance, vehicle: int, halts: Sequence[Halt]) -> Course:
    """The figures of these very headings, at the table's times."""
    legs = instance.legs_through(vehicle, halts)[1]
    verdict = examine(instance.fleet[vehicle], legs, instance.terms)
    return Course(list(halts), all(leg.weight != UNREACHABLE for leg in legs), verdict)


def on_the_road(instance: Instance, vehicle: int, course: Course) -> Course:
    """The same by the clock, which takes far longer to work out."""
    if not (instance.clocks and course.is_passable):
        return course
    return course._replace(verdict=instance.driven(vehicle, course.halts).verdict)


def traced_along(
    instance: Instance, vehicle: int, halts: Sequence[Halt], name: str | None = None
) -> Traced:
    return Traced(vehicle, *instance.route(vehicle, halts, name), halts)


def traced_in_order(
    instance: Instance, vehicle: int, course: Course, name: str | None = None
) -> Traced:
    """By the clock, the table's best headings may break a rule that its quickest ones keep."""
    tries = [traced_along(instance, vehicle, course.halts, name)]
    for halts in course.others if instance.clocks else ():
        if tries[-1].verdict.breaches:
            tries.append(traced_along(instance, vehicle, halts, name))
    return min(tries, key=lambda each: len(each.verdict.breaches))


def settled(instance: Instance, vehicle: int, halts: list[Halt], name: str) -> Traced:
    """The search's route in the headings that `check` would choose, unless those break a rule.

    It may break a rule in both only by the clock, where the search's times are rough, and where a
    ride holds more choices of windows and breaks than the evaluator tries.
    """
    again = best_course(instance, vehicle, [halt.stop for halt in halts])
    if isinstance(again, Course) and (instance.clocks or not again.verdict.breaches):
        traced = traced_in_order(instance, vehicle, again, name)
        if not traced.verdict.breaches or halts in (again.halts, *again.others):
            return traced
    traced = traced_along(instance, vehicle, halts, name)
    if traced.verdict.breaches and not (instance.clocks or _is_intricate(traced.verdict)):
        detail = traced.verdict.breaches[0].detail
        raise AssertionError(f"The search broke a rule on route {name}: {detail}")
    return traced


def _is_intricate(verdict: Verdict) -> bool:
    has_gaps = any(len(stage.windows) > 1 for stage in verdict.stages)
    has_breaks = verdict.timetable.breaks or any("break" in each.rule for each in verdict.breaches)
    return any(stage.ride for stage in verdict.stages) and bool(has_gaps or has_breaks)


def made_sound(instance: Instance, traced: Traced) -> Traced | None:
    """Without as many stops as it takes to keep every rule."""
    while traced.verdict.breaches:
        order = without_a_culprit(instance, traced.halts, traced.verdict)
        if not (course := passable_course(instance, traced.vehicle, order)):
            return None
        traced = traced_in_order(instance, traced.vehicle, course, traced.route.id)
    return traced


def with_ways_home(instance: Instance, traced: list[Traced]) -> list[Traced]:
    """A vehicle that has left drives to its end, though it has no stop left."""
    used = {each.vehicle for each in traced}
    idle = [n for n, v in enumerate(instance.fleet) if so_far(v).has_left and n not in used]
    return [*traced, *(traced_along(instance, vehicle, []) for vehicle in idle)]


def without_a_culprit(
    instance: Instance, halts: Sequence[Halt], verdict: Verdict
) -> list[int | None]:
    """The order without the stop that breaks a rule, or else the last; and without its partner."""
    stops, culprit = [leg.stop for leg in verdict.legs[:-1]], verdict.breaches[0].stop
    gone = halts[stops.index(culprit) if culprit else -1].stop
    assert gone is not None
    return [halt.stop for halt in halts if halt.stop not in (gone, instance.partners[gone])]


def passable_course(instance: Instance, vehicle: int, order: list[int | None]) -> Course | None:
    """Without the stops that there is no way to, and without reloads that serve nothing."""
    start = 0 if so_far(instance.fleet[vehicle]).has_left else None
    while True:
        order = [n for before, n in pairwise([start, *order]) if (before, n) != (None, None)]
        order = order[:-1] if order[-1:] == [None] else order
        if not order:
            return None
        if isinstance(course := best_course(instance, vehicle, order), Course):
            return course
        del order[course]


def best_course(instance: Instance, vehicle: int, order: Sequence[int | None]) -> Course | int:
    """`order` holds stops, and None for a reload. If there is no way on at some position, the
    answer is that position.

    A heading keeps every label that no other beats on lateness, cost, time and distance. Of those
    that reach the end, the cheapest that breaks fewest rules is taken.
    """
    base, own = instance.bases[vehicle], instance.fleet[vehicle]
    has_distance, rates = own.max_distance_m is not None, instance.terms.rates(own)
    labels = [_Label(0, 0, 0, day_of(own, instance.terms).earliest, 0, base.start, None)]
    choices = [[base.reload] if stop is None else instance.rows(stop) for stop in order]
    stops = [None if number is None else instance.stops[number] for number in [*order, None]]
    for position, columns in enumerate([*choices, [base.end]]):
        rows = sorted({label.row for label in labels})
        legs = dict(zip(rows, instance.legs(vehicle, rows, columns), strict=True))
        onward: list[_Label] = []
        for index, column in enumerate(columns):
            grown = []
            for old in labels:
                leg = Leg(stops[position], *legs[old.row][index])
                if leg.weight != UNREACHABLE:
                    stage = stage_of(own, leg, stops[position - 1], instance.terms)
                    cost = travel_cost(rates, *leg[1:4], stage.parking)
                    distance_cm = leg.distance_cm if has_distance else 0
                    grown.append(_extended(old, stage, cost, distance_cm, column))
            onward += _unbeaten(grown)
        if not (labels := onward):
            return min(position, len(order) - 1)

    courses: list[Course] = []
    for label in labels:
        courses.append(examined(instance, vehicle, _halts_to(label, order)))
        verdict = courses[-1].verdict
        if not (verdict.breaches or verdict.usage.lateness or verdict.usage.waiting):
            break
    best = _quickened(instance, vehicle, min(courses, key=lambda course: course.rank))
    quickest = (_halts_to(label, order) for label in sorted(labels, key=lambda k: k.time_ms))
    return best._replace(others=[halts for halts in quickest if halts != best.halts][:MOST_OTHERS])


def _quickened(instance: Instance, vehicle: int, course: Course) -> Course:
    """A ride or a stint limits a part of the route, of which labels know nothing. So where one is
    a little too long, single legs are made quicker for as long as that helps."""
    day = day_of(instance.fleet[vehicle], instance.terms)

    def overrun_ms(own: Course) -> float:
        table, stages = own.verdict.timetable, own.verdict.stages
        rides = (n - (stages[at].ride or (0, 0))[1] for at, n in long_rides(table, stages).items())
        return sum(rides) + stint_overrun(table, stages, day)

    while 0 < overrun_ms(course) < MOST_QUICKENED_MS:
        tries = (
            examined(instance, vehicle, halts) for halts in _quicker(instance, vehicle, course)
        )
        passable = (each for each in tries if each.is_passable)
        best = min(
            [course, *passable],
            key=lambda each: (len(each.verdict.breaches), overrun_ms(each), each.rank),
        )
        if best is course:
            break
        course = best
    return course


def _quicker(instance: Instance, vehicle: int, course: Course) -> Iterator[list[Halt]]:
    """The halts, with the headings at the ends of one leg changed so that it is quicker."""
    base = instance.bases[vehicle]
    halts = [Halt(None, base.start), *course.halts, Halt(None, base.end)]
    for at, leg in enumerate(course.verdict.legs):
        a, b = halts[at : at + 2]
        rows, columns = ([h.row] if h.stop is None else instance.rows(h.stop) for h in (a, b))
        for row, legs in zip(rows, instance.legs(vehicle, rows, columns), strict=True):
            for column, (_, time_ms, _) in zip(columns, legs, strict=True):
                if time_ms < leg.time_ms:
                    yield [*halts[:at], Halt(a.stop, row), Halt(b.stop, column), *halts[at + 2 :]][
                        1:-1
                    ]


def _halts_to(label: _Label, order: Sequence[int | None]) -> list[Halt]:
    rows = []
    while label.before:
        label = label.before
        rows.append(label.row)
    return list(map(Halt, order, rows[-2::-1]))


def _extended(old: _Label, stage: Stage, cost: float, distance_cm: int, row: int) -> _Label:
    start, late = start_of(stage, old.clock_ms + stage.drive + stage.parking)
    figures = old.late_ms + late, old.cost + cost, old.time_ms + stage.drive, start + stage.service
    return _Label(*figures, old.distance_cm + distance_cm, row, old)


def _unbeaten(labels: list[_Label]) -> list[_Label]:
    kept: list[_Label] = []
    for label in sorted(labels, key=lambda each: each[:5]):
        if not any(all(map(le, other[:5], label[:5])) for other in kept):
            kept.append(label)
    if len(kept) <= MOST_LABELS:
        return kept
    return [*kept[: MOST_LABELS - 1], min(kept[MOST_LABELS - 1 :], key=lambda k: k.clock_ms)]
