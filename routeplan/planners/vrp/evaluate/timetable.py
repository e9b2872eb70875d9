"""The evaluator's best timetable for a fixed sequence of stages, in plain Python.

A timetable is a time to leave, a window for each halt and a place for each break. Given those,
everything happens as early as it can. They are found by growing labels along the route.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

from routeplan.planners.vrp.evaluate.day import (
    ENOUGH_SLACK_MS,
    NO_LIMIT,
    USUAL_START_MS,
    Day,
    Stage,
    Stint,
    Timetable,
)
from routeplan.planners.vrp.evaluate.steps import (
    Step,
    broken_hours,
    earliest_starts,
    latest_starts,
    long_rides,
    rides_of,
    timed,
)

MOST_CHOICES = 30


class _Label(NamedTuple):
    """Steps so far, after which the vehicle can go on at any time from `earliest` to `latest`."""

    earliest: int
    latest: float
    idle: float = 0  # in waiting and breaks
    late: float = 0
    faults: int = 0
    passed: int = 0  # of the day's rests
    stint: Stint = Stint()
    travel: int = 0  # since the last step
    last_slot: int = 1  # of a break
    step: Step | None = None
    before: "_Label | None" = None


def best_timetable(stages: Sequence[Stage], day: Day) -> Timetable:
    """The one that breaks fewest rules, then costs least, is shortest, and has most slack."""
    busy = sum(stage.drive + stage.parking + stage.service for stage in stages)

    def faults(table: Timetable) -> int:
        late = 0 if day.soft else sum(map(bool, table.late))
        return len(broken_hours(table, stages, day)) + len(long_rides(table, stages)) + late

    def rank(table: Timetable) -> tuple[float, ...]:
        late, idle = sum(table.late), table.end - table.leave - busy
        too_early = max(USUAL_START_MS - table.leave, 0) if day.start is None else 0
        # On arrival, a break leaves every departure where the driver expects it.
        rests = sum(2 - each.slot % 2 for each in table.breaks)
        slack = min(*table.slack, *(b.rest.closes - b.start for b in table.breaks), ENOUGH_SLACK_MS)
        cost = day.wait_rate * idle + day.late_rate * late
        return faults(table), cost, late, idle, too_early, rests, -slack, table.end

    def best_of(most: int) -> Timetable:
        start = _earliest_leave(stages, day)
        tables = list(_timetables(stages, day, start, False, most))
        if not any({"break", "break_after"} & {*broken_hours(t, stages, day)} for t in tables):
            return min(tables, key=rank)
        natural = max(table.leave for table in tables)
        # A day is put off until after a break only if nothing else will do.
        for table in _timetables(stages, day, start, True, most):
            skipped = set(day.rests) - {each.rest for each in table.breaks}
            tables += [] if any(natural < r.closes <= table.leave for r in skipped) else [table]
        best = min(tables, key=rank)
        for rest in () if day.has_left else day.rests:
            if start < rest.closes and (rest.closes <= natural or faults(best)):
                later = _timetables(stages, day, int(rest.closes), True, most)
                best = min([best, *(table for table in later if not faults(table))], key=rank)
        return best

    best = best_of(MOST_CHOICES)
    has_choices = any(len(stage.windows) > 1 or stage.ride for stage in stages)
    if faults(best) and (has_choices or day.longest_stint != NO_LIMIT):
        return min(best, best_of(10 * MOST_CHOICES), key=rank)
    return best


def _earliest_leave(stages: Sequence[Stage], day: Day) -> int:
    """A day with no shift may start at midnight, but not in order to be over before its break."""
    if day.start is not None or day.has_left or not day.rests:
        return day.earliest
    clock = math.inf
    for stage in reversed(stages):
        clock -= stage.service
        closes = next((b for a, b in reversed(stage.windows) if a <= clock), stage.windows[0][1])
        clock = min(clock, closes) - stage.parking - stage.drive
    clock -= sum(rest.length for rest in day.rests) + day.rest_ms
    return int(max(min(USUAL_START_MS, clock), day.earliest))


def _timetables(
    stages: Sequence[Stage], day: Day, start: int, rests: bool, most: int
) -> Iterator[Timetable]:
    """The shortest for each choice of windows and breaks that no other beats."""
    busy = sum(stage.drive + stage.parking + stage.service for stage in stages)
    for label in _labels(stages, day, start, rests, most):
        leave, steps = int(label.earliest - busy - label.idle), _steps_of(label)
        rides = rides_of(steps, stages)
        table = timed(steps, earliest_starts(steps, rides, leave, day.soft), leave, stages, day)
        if day.start is None and leave < USUAL_START_MS:
            spare = max(min(table.slack[0], label.latest - label.earliest) - ENOUGH_SLACK_MS, 0)
            leave = int(min(USUAL_START_MS, leave + spare))
            table = timed(steps, earliest_starts(steps, rides, leave, day.soft), leave, stages, day)
        yield table


def _labels(stages: Sequence[Stage], day: Day, start: int, rests: bool, most: int) -> list[_Label]:
    """While a limited ride lasts, a label's figures are only a bound, so few are thrown away."""
    passed = sum(rest.closes <= start for rest in day.rests)
    latest = start if day.has_left else max(day.end, start)
    labels = [_Label(start, latest, passed=passed, stint=day.first_stint)]
    pickups = {stage.ride.pickup for stage in stages if stage.ride}
    riders = accumulate((at in pickups) - bool(stage.ride) for at, stage in enumerate(stages))
    counts = rests and day.longest_stint != NO_LIMIT
    driving = sum(stage.driving for stage in stages)
    left = Stint(driving, driving + sum(stage.parking + stage.service for stage in stages))
    boarded: int | None = None

    def kept(grown: list[_Label]) -> list[_Label]:
        is_needless = len(grown) <= (len(labels) if boarded is None else most)
        return grown if is_needless else _unbeaten(grown, day, most)

    for index, (stage, aboard) in enumerate(zip(stages, riders, strict=True)):
        parts = Stint(stage.driving, stage.driving + stage.parking), Stint(0, stage.service)
        for slot, part in enumerate(parts, 2 * index):
            if rests and slot < 2 * len(stages) - 1:
                labels = kept([new for old in labels for new in _rested(old, day, slot, left)])
            if counts and part.work:
                labels = [_worked(old, day, part) for old in labels]
                left = Stint(left.driving - part.driving, left.work - part.work)
            if slot % 2 == 0:
                labels = [_travelled(old, stage.drive + stage.parking) for old in labels]
        boarded = index if aboard and boarded is None else boarded
        labels = kept([new for old in labels for new in _served(old, stage, index, day, boarded)])
        if boarded is not None and not aboard:
            labels = _unbeaten([_ridden(old, boarded, stages, day) for old in labels], day, most)
            boarded = None
    return labels


def _travelled(old: _Label, time: int) -> _Label:
    return _Label(old.earliest + time, old.latest + time, *old[2:7], old.travel + time, *old[8:])


def _worked(old: _Label, day: Day, part: Stint) -> _Label:
    stint = Stint(old.stint.driving + part.driving, old.stint.work + part.work)
    is_over = stint.driving > day.longest_stint.driving or stint.work > day.longest_stint.work
    return old._replace(stint=Stint() if is_over else stint, faults=old.faults + is_over)


def _after(old: _Label, step: Step) -> _Label:
    start = max(old.earliest, step.opens)
    return _Label(
        start + step.length,
        max(start, min(old.latest, step.closes)) + step.length,
        old.idle + max(step.opens - old.latest, 0),
        old.late + max(start - step.closes, 0),
        *old[4:7],
        0,
        old.last_slot,
        step,
        old,
    )


def _served(old: _Label, stage: Stage, index: int, day: Day, boarded: int | None) -> list[_Label]:
    found, windows = [], stage.windows
    for (opens, closes), onward in zip(windows, [*windows[1:], None], strict=True):
        if old.earliest <= closes or not onward or (day.soft and old.earliest < onward[0]):
            found.append(_after(old, Step(old.travel, opens, closes, stage.service, index)))
    return found


def _rested(old: _Label, day: Day, slot: int, left: Stint) -> Iterator[_Label]:
    """A label, and those that take one break or more here. `left` is the rest of the route."""
    while old.passed < len(day.rests) and old.earliest > day.rests[old.passed].closes:
        old = old._replace(passed=old.passed + 1, faults=old.faults + 1)
    yield old
    rests = [(rest, 1) for rest in day.rests[old.passed : old.passed + 1]]
    if old.stint.work and any(map(lambda a, b, c: a + b > c, old.stint, left, day.longest_stint)):
        rests.append((day.stint_rest, 0))
    for rest, passes in rests:
        new = _after(old, Step(old.travel, *rest, None, slot))
        stint = Stint() if rest.length >= day.rest_ms else old.stint
        new = new._replace(
            idle=new.idle + rest.length, passed=old.passed + passes, stint=stint, last_slot=slot
        )
        yield from _rested(new, day, slot, left)


def _ridden(label: _Label, boarded: int, stages: Sequence[Stage], day: Day) -> _Label:
    """With the true figures of the stretch since a stage, in which rides overlap."""
    steps, entry = list[Step](), label
    while entry.step and entry.before and not (steps and steps[0].stage == boarded):
        steps.insert(0, entry.step)
        entry = entry.before
    steps[0] = steps[0]._replace(travel=0)
    rides = rides_of(steps, stages)
    starts = earliest_starts(steps, rides, entry.earliest, day.soft)
    earliest = starts[-1] + steps[-1].length
    latest = min(entry.latest, latest_starts(steps, rides, starts)[0])
    latest += sum(step.travel + step.length for step in steps)
    overs = [(step, max(start - step.closes, 0)) for step, start in zip(steps, starts, strict=True)]
    faults = sum(starts[b] - starts[a] > most for a, b, most in rides)
    resting = sum(step.length for step in steps if step.stage is None)
    return label._replace(
        earliest=earliest,
        latest=max(earliest, latest),
        idle=entry.idle + resting + max(earliest - latest, 0),
        late=entry.late + sum(over for step, over in overs if step.stage is not None),
        faults=label.faults + faults + sum(step.stage is None for step, over in overs if over),
    )


def _steps_of(label: _Label) -> list[Step]:
    steps = []
    while label.step and label.before:
        steps.append(label.step)
        label = label.before
    return steps[::-1]


def _unbeaten(labels: list[_Label], day: Day, most: int) -> list[_Label]:
    """Among those that have had as many rests. Labels that differ only in where their last break
    was are all kept, since their slack may differ."""
    keeps_ties = day.longest_stint == NO_LIMIT

    def beats(one: _Label, other: _Label) -> bool:
        later = other.latest - one.latest if other.latest > one.latest else 0
        if one.late > other.late or one.faults > other.faults or one.idle + later > other.idle:
            return False
        if not keeps_ties:
            return one.stint.driving <= other.stint.driving and one.stint.work <= other.stint.work
        is_as_handy = one.last_slot % 2 >= other.last_slot % 2
        return one.last_slot == other.last_slot or (one.earliest < other.earliest and is_as_handy)

    def promise(label: _Label) -> tuple[float, ...]:
        cost = day.wait_rate * label.idle + day.late_rate * label.late
        return label.faults, 0 if day.soft else label.late, cost, label.stint.work

    groups: dict[int, list[_Label]] = {}
    for label in sorted(
        labels, key=lambda k: (k.earliest, k.faults, k.late, k.idle, -k.latest, k.stint)
    ):
        kept = groups.setdefault(label.passed, [])
        if not any(beats(other, label) for other in kept):
            kept.append(label)
    return [
        label for own in groups.values() for label in [own[0], *sorted(own[1:], key=promise)][:most]
    ]
