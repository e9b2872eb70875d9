"""Choosing windows and breaks along a route, by labels.

A label is the state after one way of making those choices. Each stage turns every label into one
for each choice there, and only those that no other beats are kept.
"""

from collections.abc import Iterator, Sequence
from itertools import chain
from operator import itemgetter, le
from typing import NamedTuple

from routeplan.activities import END, START
from routeplan.planners.vrp.evaluate.day import (
    NO_LIMIT,
    Day,
    LegPosition,
    PlacedActivity,
    Rest,
    Stage,
)
from routeplan.planners.vrp.evaluate.forward import State, advance, follow_with_holds

MAX_LABELS = 30
"""Among those that have had as many rests."""
MISSED_MS = 3_600_000
"""A break that is missed is as bad as a limit that is overrun by so much."""


class _Figures(NamedTuple):
    """By which labels are compared. Less of each is better."""

    clock: int
    faults: int
    late: int
    idle: int
    haste: float  # the latest that it could go on, negated
    stint_driving: float
    stint_work: float
    arrival: int


class _Label(NamedTuple):
    state: State
    passed: int  # of the day's rests
    missed: int = 0  # of those
    last_break: PlacedActivity = PlacedActivity(0)
    activity: PlacedActivity | None = None
    before: "_Label | None" = None

    def figures(self, day: Day) -> "_Figures":
        """Once a stint has been too long, later ones break no further rule."""
        state = self.state
        overs = self.missed * MISSED_MS, state.stint_over, state.break_over, state.ride_over
        faults = sum(overs) if day.minds_near_misses else self.missed + sum(map(bool, overs[1:]))
        is_spent = state.stint_over and not day.minds_near_misses
        stint = (0, 0) if is_spent else (state.stint_driving, state.stint_work)
        arrival = state.clock + (state.ahead or 0)
        times = state.late, state.idle, -state.latest
        return _Figures(state.clock, faults, *times, stint[0], stint[1], arrival)

    def trail(self, first_stage: int = 0) -> tuple["_Label", list[PlacedActivity]]:
        """The label before a stage, and the activities since."""
        label, activities = self, []
        while label.before and label.activity and label.activity.stage >= first_stage:
            activities.append(label.activity)
            label = label.before
        return label, activities[::-1]


def final_labels(
    stages: Sequence[Stage], day: Day, first: State, takes_breaks: bool, most: int
) -> list[tuple[State, list[PlacedActivity]]]:
    """The last state and the activities of each that reaches the route's end. While a limited ride
    lasts, a label's figures are only a bound, so few are thrown away."""
    passed = sum(rest.closes <= first.clock for rest in day.rests if not day.rests_are_required)
    labels, boarded, riding_until = [_Label(first, passed)], 0, -1
    alights_at = {stage.ride.boarding: at for at, stage in enumerate(stages) if stage.ride}
    driving = sum(stage.drive - stage.held for stage in stages)
    whole = driving, driving + sum(stage.held + stage.parking + stage.length for stage in stages)
    for index, stage in enumerate(stages):
        room = most if index <= riding_until else 1
        if day.longest_stint == NO_LIMIT and all(own.passed == len(day.rests) for own in labels):
            takes_breaks = False
        for where in _places_to_rest(day, stage) if takes_breaks else ():
            resting = _Resting(day, stage, index, where, whole)
            labels = resting.labels(labels, room, most)
        if index in alights_at:
            boarded = boarded if index <= riding_until else index
            riding_until, room = max(riding_until, alights_at[index]), most
        onward = [
            _Label(state, *old[1:4], activity, old)
            for old in labels
            for activity, state in ways_to_serve(day, old.state, stage, index, room > 1)
        ]
        if index == riding_until:
            onward, room = [_with_rides_timed(stages, day, each, boarded) for each in onward], 1
        labels = _unbeaten(onward, day, most) if len(onward) > room else onward
    return [(label.state, label.trail()[1]) for label in labels]


def ways_to_serve(
    day: Day, old: State, stage: Stage, index: int, tries_all: bool = False
) -> Iterator[tuple[PlacedActivity, State]]:
    """In each window of a stage that is worth a try, from the first that can be met."""
    last = len(stage.windows) - 1
    for window, (_, closes) in enumerate(stage.windows):
        state = advance(day, old, stage, activity := PlacedActivity(index, window))
        if window == last or state.ready <= closes:
            yield activity, state
            if not tries_all and state.latest - stage.length < closes and state.late == old.late:
                return  # a later window would only add waiting
        elif day.soft and state.ready < stage.windows[window + 1][0]:
            yield activity, state


def awkwardness(stages: Sequence[Stage], activities: Sequence[PlacedActivity]) -> int:
    """On arrival, a break leaves every departure where the driver expects it. One that could be
    anywhere is not put at the very start, or on the way home."""
    return sum(
        1 + (a.where == LegPosition.BEFORE_LEG or a.stage == len(stages) - 1)
        for a in activities
        if a.rest
    )


def _places_to_rest(day: Day, stage: Stage) -> list[LegPosition]:
    """A required break interrupts a leg. Any other is taken at one of its ends, but not at home."""
    if stage.kind == START:
        return []
    if day.rests_are_required:
        return [LegPosition.EN_ROUTE]
    return (
        [LegPosition.BEFORE_LEG]
        if stage.kind == END
        else [LegPosition.BEFORE_LEG, LegPosition.ON_ARRIVAL]
    )


class _Resting(NamedTuple):
    """One place for breaks, on a route with so much driving and work in the `whole`."""

    day: Day
    stage: Stage
    number: int
    where: LegPosition
    whole: tuple[int, int]

    def labels(self, given: list[_Label], room: int, most: int) -> list[_Label]:
        """Those given, and those that take one break or more here."""
        found, rested = list[_Label](), list[_Label]()
        for passed, rest in enumerate(chain(self.day.rests, [None])):
            own = [*(label for label in given if label.passed == passed), *rested]
            rested = [
                label._replace(passed=passed + 1, missed=label.missed + 1)
                for label in own
                if rest and label.state.clock > rest.closes
            ]
            own = [label for label in own if not (rest and label.state.clock > rest.closes)]
            ending = Rest(-1, self.day.rest_ms)
            own += [new for old in own if self._is_tired(old) for new in self._after(old, ending)]
            own = _unbeaten(own, self.day, most) if len(own) > room else own
            if rest and rest.number not in self.stage.barred:
                rested += [new for old in own for new in self._after(old, rest)]
            found += own
        return found

    def _is_tired(self, label: _Label) -> bool:
        """Whether its stint would be too long, if it went on to the route's end."""
        state, most = label.state, self.day.longest_stint
        has_leg_ahead = self.where == LegPosition.ON_ARRIVAL and state.ahead is None
        is_spent = state.stint_over and not self.day.minds_near_misses
        if most == NO_LIMIT or is_spent or not (state.stint_work or has_leg_ahead):
            return False
        return (
            self.stage.drive_at is not None
            or state.stint_driving + self.whole[0] - state.driving > most.driving
            or state.stint_work + self.whole[1] - state.busy > most.work
        )

    def _after(self, old: _Label, rest: Rest) -> Iterator[_Label]:
        for window, (_, closes) in enumerate(rest.windows):
            activity = PlacedActivity(self.number, window, rest, self.where)
            state = advance(self.day, old.state, self.stage, activity)
            if state.start <= closes:
                passed = old.passed + (rest.number >= 0)
                yield _Label(state, passed, old.missed, activity, activity, old)


def _with_rides_timed(stages: Sequence[Stage], day: Day, label: _Label, boarded: int) -> _Label:
    """With the true figures of the stretch since a stage, in which rides overlap."""
    entry, activities = label.trail(boarded)
    return label._replace(state=follow_with_holds(day, entry.state, stages, activities)[1][-1])


def _unbeaten(labels: list[_Label], day: Day, most: int) -> list[_Label]:
    """Among those that have had as many rests, and are at the same point. Those that differ only in
    where their last break was are all kept, since their slack may differ."""
    keeps_ties = day.minds_slack and day.longest_stint == NO_LIMIT and not day.rests_are_required

    def beats(one: _Figures, mine: PlacedActivity, other: _Figures, theirs: PlacedActivity) -> bool:
        later = one.haste - other.haste if one.haste > other.haste else 0
        if one.late > other.late or one.faults > other.faults or one.idle + later > other.idle:
            return False
        if not keeps_ties:
            return all(map(le, one[-3:], other[-3:]))
        return mine == theirs or (one.clock < other.clock and mine.where >= theirs.where)

    def promise(entry: tuple[_Figures, _Label]) -> tuple[float, ...]:
        own = entry[0]
        cost = day.wait_rate * own.idle + day.late_rate * own.late
        return own.faults, 0 if day.soft else own.late, cost, own.stint_work

    groups: dict[tuple[int, bool], list[tuple[_Figures, _Label]]] = {}
    for figures, label in sorted([(each.figures(day), each) for each in labels], key=itemgetter(0)):
        kept = groups.setdefault((label.passed, label.state.ahead is None), [])
        for own, old in kept:
            if beats(own, old.last_break, figures, label.last_break):
                break
        else:
            kept.append((figures, label))
    best = ([own[0], *sorted(own[1:], key=promise)][:most] for own in groups.values())
    return [label for own in best for _, label in own]
