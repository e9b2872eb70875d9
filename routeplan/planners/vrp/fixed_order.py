"""The best headings for a given order, by the evaluator's rules, in plain Python."""

from collections.abc import Sequence
from operator import le
from typing import NamedTuple

from routeplan.clock import to_ms
from routeplan.planners.vrp.evaluate.constraints import Leg, Verdict, examine, step_to
from routeplan.planners.vrp.evaluate.timetable import Step, start_of
from routeplan.planners.vrp.instance import Halt, Instance
from routeplan.runtime.infinity import UNREACHABLE

MOST_LABELS = 12


class Course(NamedTuple):
    halts: list[Halt]
    cost: int
    verdict: Verdict

    @property
    def rank(self) -> tuple[int, int, int]:
        """The least is the best."""
        return len(self.verdict.breaches), sum(self.verdict.timetable.late), self.cost


class _Label(NamedTuple):
    late_ms: int
    cost: int
    time_ms: int  # spent driving
    clock_ms: int  # of the earliest departure, breaks aside
    distance_cm: int
    row: int
    before: "_Label | None"


def examined(instance: Instance, vehicle: int, halts: Sequence[Halt]) -> Course:
    """The figures of these very headings."""
    base, legs, cost = instance.bases[vehicle], [], 0
    rows = [base.start, *(halt.row for halt in halts), base.end]
    for stop, row, column in zip(
        [*(halt.stop for halt in halts), None], rows, rows[1:], strict=False
    ):
        leg_cost, time_ms, distance_cm = instance.legs([row], [column])[0][0]
        legs.append(Leg(None if stop is None else instance.stops[stop], time_ms, distance_cm))
        cost += leg_cost
    return Course(list(halts), cost, examine(instance.fleet[vehicle], legs, instance.terms))


def best_course(instance: Instance, vehicle: int, order: Sequence[int | None]) -> Course | int:
    """`order` holds stops, and None for a reload. If there is no way on at some position, the
    answer is that position.

    A heading keeps every label that no other beats on lateness, cost, time and distance. Of those
    that reach the end, the cheapest that breaks fewest rules is taken.
    """
    base, own = instance.bases[vehicle], instance.fleet[vehicle]
    has_distance = own.max_distance_m is not None
    labels = [_Label(0, 0, 0, to_ms(own.shift[0]) if own.shift else 0, 0, base.start, None)]
    stages = [[base.reload] if stop is None else instance.rows(stop) for stop in order]
    stops = [None if number is None else instance.stops[number] for number in [*order, None]]
    for position, columns in enumerate([*stages, [base.end]]):
        rows = sorted({label.row for label in labels})
        legs = dict(zip(rows, instance.legs(rows, columns), strict=True))
        onward: list[_Label] = []
        for index, column in enumerate(columns):
            grown = []
            for old in labels:
                cost, time_ms, distance_cm = legs[old.row][index]
                if cost != UNREACHABLE:
                    leg = Leg(stops[position], time_ms, distance_cm * has_distance)
                    step = step_to(own, leg, stops[position - 1], instance.terms)
                    grown.append(_extended(old, step, cost, leg.distance_cm, column))
            onward += _unbeaten(grown)
        if not (labels := onward):
            return min(position, len(order) - 1)

    courses: list[Course] = []
    for label in labels:
        rows = []
        while label.before:
            rows.append((label := label.before).row)
        courses.append(examined(instance, vehicle, list(map(Halt, order, rows[-2::-1]))))
        if courses[-1].rank[:2] == (0, 0):
            break
    return min(courses, key=lambda course: course.rank)


def _extended(old: _Label, step: Step, cost: int, distance_cm: int, row: int) -> _Label:
    start, late = start_of(step, old.clock_ms + step.drive + step.parking)
    figures = old.late_ms + late, old.cost + cost, old.time_ms + step.drive, start + step.service
    return _Label(*figures, old.distance_cm + distance_cm, row, old)


def _unbeaten(labels: list[_Label]) -> list[_Label]:
    kept: list[_Label] = []
    for label in sorted(labels, key=lambda each: each[:5]):
        if not any(all(map(le, other[:5], label[:5])) for other in kept):
            kept.append(label)
    if len(kept) <= MOST_LABELS:
        return kept
    return [*kept[: MOST_LABELS - 1], min(kept[MOST_LABELS - 1 :], key=lambda k: k.clock_ms)]
