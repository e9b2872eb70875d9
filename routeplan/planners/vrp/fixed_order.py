"""The best headings for a given order, by the evaluator's rules, in plain Python."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise, product
from operator import le, ne
from typing import NamedTuple

from routeplan.activities import END, RELOAD, START, VISIT, Activity, stops_of
from routeplan.planners.vrp.costs import TracedRoute
from routeplan.planners.vrp.evaluate.cargo import Leg
from routeplan.planners.vrp.evaluate.constraints import Evaluation, evaluate_legs
from routeplan.planners.vrp.evaluate.forward import State, first_state
from routeplan.planners.vrp.evaluate.labels import ways_to_serve
from routeplan.planners.vrp.evaluate.stages import day_of, stage_of
from routeplan.planners.vrp.headings import cheapest_headings, costs_along, hurried
from routeplan.planners.vrp.initial_state import initial_state
from routeplan.planners.vrp.instance import Instance
from routeplan.planners.vrp.objective import travel_cost
from routeplan.planners.vrp.tracing import driven, trace
from routeplan.runtime.infinity import UNREACHABLE

MAX_LABELS, MAX_OTHERS = 12, 3
MAX_OVERRUN_MS = 600_000


class EvaluatedRoute(NamedTuple):
    activities: list[Activity]
    is_passable: bool
    evaluation: Evaluation
    others: Sequence[list[Activity]] = ()  # the same order in quicker headings

    @property
    def rank(self) -> tuple[int, int, float]:
        """The least is the best."""
        breaches, usage = self.evaluation.breaches, self.evaluation.usage
        return len(breaches), usage.lateness if breaches else 0, self.evaluation.cost


class _Way(NamedTuple):
    """Through an order so far, in one choice of headings. Its `state` leaves breaks aside."""

    figures: tuple[int, float, int, int, int]  # lateness, cost, driving, clock and distance
    state: State
    row: int
    before: "_Way | None"


def evaluate_route(
    instance: Instance, vehicle: int, activities: Sequence[Activity], minds_slack: bool = True
) -> EvaluatedRoute:
    """The figures of these very headings, at the table's times."""
    legs = instance.legs_through(vehicle, activities)
    terms = instance.terms if minds_slack else replace(instance.terms, minds_slack=False)
    evaluation = evaluate_legs(instance.fleet[vehicle], legs, terms)
    return EvaluatedRoute(
        list(activities), all(leg.weight != UNREACHABLE for leg in legs), evaluation
    )


def evaluate_on_roads(
    instance: Instance, vehicle: int, evaluated: EvaluatedRoute
) -> EvaluatedRoute:
    """The same by the clock, which takes far longer to work out."""
    if not (instance.is_time_dependent and evaluated.is_passable):
        return evaluated
    return evaluated._replace(evaluation=driven(instance, vehicle, evaluated.activities).evaluation)


def trace_best(instance: Instance, vehicle: int, evaluated: EvaluatedRoute) -> TracedRoute:
    """By the clock, the table's best headings may break a rule that its quickest ones keep."""
    tries = [trace(instance, vehicle, evaluated.activities)]
    for activities in evaluated.others if instance.is_time_dependent else ():
        if tries[-1].evaluation.breaches:
            tries.append(trace(instance, vehicle, activities))
    if instance.is_time_dependent and all(each.evaluation.timetable.faults for each in tries):
        tries.append(trace(instance, vehicle, _quickest_then(instance, tries[0])))
    return min(tries, key=lambda each: len(each.evaluation.breaches))


def _quickest_then(instance: Instance, traced: TracedRoute) -> Sequence[Activity]:
    """In the headings that are quickest at the times at which it drives each leg."""
    travel, table = instance.travel_of(traced.vehicle), traced.evaluation.timetable
    whole, legs = instance.with_ends(traced.vehicle, traced.activities), []

    def time_ms(at: int, row: int, column: int) -> int:
        arrive_ms = table.arrivals[at]
        return travel.leg(row, column, arrive_ms - table.stages[at].drive, arrive_ms).drive.time_ms

    for at, own in enumerate(costs_along(instance, traced.vehicle, whole), 1):
        legs.append(hurried(own, partial(time_ms, at)))
    return cheapest_headings(whole, legs) or traced.activities


def trace_found(instance: Instance, vehicle: int, activities: Sequence[Activity]) -> TracedRoute:
    """The search's route in the headings that `check` would choose, unless those break a rule.

    It may break a rule in both only by the clock, where the search's times are rough, and where a
    ride holds more choices of windows and breaks than the evaluator tries.
    """
    again = best_headings(instance, vehicle, activities)
    if isinstance(again, EvaluatedRoute) and (
        instance.is_time_dependent or not again.evaluation.breaches
    ):
        traced = trace_best(instance, vehicle, again)
        if not traced.evaluation.breaches or activities in (again.activities, *again.others):
            return traced
    traced = trace(instance, vehicle, activities)
    if traced.evaluation.breaches and not (
        instance.is_time_dependent or _is_intricate(traced.evaluation)
    ):
        detail = traced.evaluation.breaches[0].detail
        raise AssertionError(f"The search broke a rule on route {traced.route.id}: {detail}")
    return traced


def _is_intricate(evaluation: Evaluation) -> bool:
    stages, day = evaluation.timetable.stages, evaluation.timetable.day
    has_choices = day.rests or day.rest_ms or any(len(stage.windows) > 1 for stage in stages)
    return _has_rides(evaluation) and bool(has_choices)


def _has_rides(evaluation: Evaluation) -> bool:
    return any(stage.ride for stage in evaluation.timetable.stages)


def repair(instance: Instance, traced: TracedRoute) -> TracedRoute | None:
    """Without as many stops as it takes to keep every rule."""
    while traced.evaluation.breaches:
        order = without_a_culprit(instance, traced.activities, traced.evaluation)
        if not (evaluated := passable_route(instance, traced.vehicle, order)):
            return None
        traced = trace_best(instance, traced.vehicle, evaluated)
    return traced


def without_a_culprit(
    instance: Instance, order: Sequence[Activity], evaluation: Evaluation
) -> list[Activity]:
    """Without the request that breaks a rule, or else the last."""
    culprit, stops = evaluation.breaches[0].stop, stops_of(order)
    gone = next((number for number in stops if instance.stops[number] == culprit), stops[-1])
    return [each for each in order if each.stop not in instance.requests[gone].stops]


def without_idle_reloads(
    instance: Instance, vehicle: int, order: Sequence[Activity]
) -> list[Activity]:
    start = Activity(VISIT if initial_state(instance.fleet[vehicle]).is_away else START)
    kept = [b for a, b in pairwise([start, *order]) if VISIT in (a.kind, b.kind)]
    return kept[:-1] if kept and kept[-1].kind == RELOAD else kept


def passable_route(
    instance: Instance, vehicle: int, order: Sequence[Activity]
) -> EvaluatedRoute | None:
    """Without the stops that there is no way to, and without reloads that serve nothing."""
    while True:
        if not (order := without_idle_reloads(instance, vehicle, order)):
            return None
        if isinstance(evaluated := best_headings(instance, vehicle, order), EvaluatedRoute):
            return evaluated
        del order[evaluated]


def best_headings(
    instance: Instance, vehicle: int, order: Sequence[Activity]
) -> EvaluatedRoute | int:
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

    evaluated_routes: list[EvaluatedRoute] = []
    for way in ways:
        evaluated_routes.append(evaluate_route(instance, vehicle, _with_headings(order, way)))
        evaluation = evaluated_routes[-1].evaluation
        if not (
            evaluation.breaches
            or evaluation.usage.lateness
            or evaluation.usage.waiting * rates.waiting
        ):
            break
    best = min(evaluated_routes, key=lambda each: each.rank)
    if best.evaluation.breaches and _has_rides(best.evaluation):
        best = min(best, _with_quick_rides(instance, vehicle, best), key=lambda each: each.rank)
    best = _shorten_overruns(instance, vehicle, best)
    quickest = (_with_headings(order, way) for way in sorted(ways, key=lambda w: w.state.driving))
    return best._replace(others=[each for each in quickest if each != best.activities][:MAX_OTHERS])


def _with_quick_rides(instance: Instance, vehicle: int, route: EvaluatedRoute) -> EvaluatedRoute:
    """In the headings that make its limited rides shortest. A few seconds decide whether a wait can
    be moved out of a ride, or a break taken in it."""
    whole, stages = instance.with_ends(vehicle, route.activities), route.evaluation.timetable.stages
    ridden = {n for at, own in enumerate(stages) if own.ride for n in range(own.ride.boarding, at)}
    legs = [
        hurried(own) if at in ridden else own
        for at, own in enumerate(costs_along(instance, vehicle, whole))
    ]
    best = evaluate_route(instance, vehicle, cheapest_headings(whole, legs) or route.activities)
    while not best.evaluation.breaches:  # they may be quicker than they need be
        turned = (evaluate_route(instance, vehicle, each) for each in _turned(best, route))
        cheaper = min(
            (own for own in turned if own.is_passable), key=lambda own: own.rank, default=best
        )
        if cheaper.rank >= best.rank:
            break
        best = cheaper
    return best


def _turned(route: EvaluatedRoute, other: EvaluatedRoute) -> Iterator[list[Activity]]:
    """With one visit, or two in a row, in the headings that another has for them."""
    own = route.activities
    for at, size in product(range(len(own)), (1, 2)):
        theirs = other.activities[at : at + size]
        if len(theirs) == size and all(map(ne, own[at:], theirs)):
            yield [*own[:at], *theirs, *own[at + size :]]


def _shorten_overruns(
    instance: Instance, vehicle: int, evaluated: EvaluatedRoute
) -> EvaluatedRoute:
    """A ride or a stint limits a part of the route, of which labels know nothing. So where one is
    a little too long, single legs are made quicker for as long as that helps."""

    def overrun_ms(own: EvaluatedRoute) -> float:
        table = own.evaluation.timetable
        return sum(a - b for a, b in table.long_rides.values()) + table.states[-1].stint_over

    while 0 < overrun_ms(evaluated) < MAX_OVERRUN_MS:
        tries = (
            evaluate_route(instance, vehicle, each)
            for each in _quicker(instance, vehicle, evaluated)
        )
        best = min(
            [evaluated, *(each for each in tries if each.is_passable)],
            key=lambda each: (len(each.evaluation.breaches), overrun_ms(each), each.rank),
        )
        if best is evaluated:
            break
        evaluated = best
    return evaluated


def _quicker(
    instance: Instance, vehicle: int, evaluated: EvaluatedRoute
) -> Iterator[list[Activity]]:
    """The route, with the headings at the ends of one leg changed so that it is quicker."""
    whole = instance.with_ends(vehicle, evaluated.activities)
    for at, ((a, b), leg) in enumerate(
        zip(pairwise(whole), evaluated.evaluation.legs[1:], strict=True)
    ):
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
    if len(kept) <= MAX_LABELS:
        return kept
    return [*kept[: MAX_LABELS - 1], min(kept[MAX_LABELS - 1 :], key=lambda w: w.state.clock)]
