"""A route's times under a schedule, and the schedule that is best where travel is constant."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from routeplan.planners.vrp.evaluate.day import (
    ENOUGH_SLACK_MS,
    NO_LIMIT,
    USUAL_START_MS,
    Day,
    LegPosition,
    PlacedActivity,
    Rest,
    Schedule,
    Stage,
)
from routeplan.planners.vrp.evaluate.forward import (
    State,
    first_state,
    follow,
    follow_with_holds,
    overruns,
    rides_along,
)
from routeplan.planners.vrp.evaluate.labels import MAX_LABELS, awkwardness, final_labels


@dataclass(frozen=True)
class Timetable:
    """`states` are those after each of the schedule's activities. The other lists are by stage."""

    stages: Sequence[Stage]
    day: Day
    schedule: Schedule
    states: Sequence[State]

    @property
    def leave(self) -> int:
        return self.schedule.leave

    @property
    def end(self) -> int:
        return self.states[-1].clock

    @property
    def timed(self) -> Iterator[tuple[PlacedActivity, State]]:
        return zip(self.schedule.activities, self.states, strict=True)

    @cached_property
    def starts(self) -> list[int]:
        return [state.start for each, state in self.timed if not each.rest]

    @cached_property
    def closes(self) -> list[float]:
        """The end of the window in which each is to start."""
        return [each.hours(self.stages[each.stage])[1] for each, _ in self.timed if not each.rest]

    @cached_property
    def late(self) -> list[int]:
        return [int(max(a - b, 0)) for a, b in zip(self.starts, self.closes, strict=True)]

    @cached_property
    def arrivals(self) -> list[int]:
        """When the driving ends, which is before parking and any break there."""
        found: dict[int, int] = {}
        for each, state in self.timed:
            parked = self.stages[each.stage].parking - (state.ahead or 0)
            if each.where != LegPosition.BEFORE_LEG and parked >= 0:
                found.setdefault(each.stage, state.ready - parked)
        return list(found.values())

    @cached_property
    def overruns(self) -> dict[str, float]:
        """The rules on the day as a whole that are broken, and by how much."""
        every = overruns(self.day, self.leave, self.schedule.activities, self.states[-1])
        return {rule: over for rule, over in every.items() if over}

    @cached_property
    def long_rides(self) -> dict[int, tuple[int, int]]:
        """The length and the limit of each that is too long, by the stage at which it ends."""
        activities, states = self.schedule.activities, self.states
        return {
            activities[last].stage: (length, longest)
            for first, last, longest in rides_along(self.stages, activities)
            if (length := states[last].start - states[first].clock) > longest
        }

    @property
    def faults(self) -> int:
        late = 0 if self.day.soft else sum(map(bool, self.late))
        return len(self.overruns) + len(self.long_rides) + late

    @cached_property
    def skipped(self) -> list[Rest]:
        taken = {each.rest.number for each in self.schedule.activities if each.rest}
        return [rest for rest in self.day.rests if rest.number not in taken]

    @cached_property
    def slack(self) -> list[float]:
        """How much later each could start, with nothing from there on later than it may be."""
        day, activities, states = self.day, self.schedule.activities, self.states
        due = [rest.closes for rest in self.skipped if self.leave < rest.closes]
        spare, slack = min(day.end, self.leave + day.longest, *due) - self.end, list[float]()
        for each, state in reversed(list(self.timed)):
            slack.append(max(min(each.hours(self.stages[each.stage])[1] - state.start, spare), 0))
            spare = slack[-1] + state.start - state.ready
        slack.reverse()
        for first, last, longest in rides_along(self.stages, activities):
            spare = states[first].clock + longest - states[last].start  # once the ride has begun
            for at in range(last, first, -1):
                slack[at] = max(min(slack[at], spare), 0)
                spare += states[at].start - states[at].ready
        return [own for own, each in zip(slack, activities, strict=True) if not each.rest]


def timetable_of(stages: Sequence[Stage], day: Day, schedule: Schedule) -> Timetable:
    """Exactly as the schedule has it."""
    states = follow(day, first_state(day, schedule.leave, schedule.leave), stages, schedule[1])
    return Timetable(stages, day, schedule._replace(leave=states[0].clock), states)


def held_timetable(stages: Sequence[Stage], day: Day, schedule: Schedule) -> Timetable:
    """With the holds that its rides need."""
    start = first_state(day, schedule.leave, schedule.leave)
    activities, states = follow_with_holds(day, start, stages, schedule.activities)
    return Timetable(stages, day, Schedule(states[0].clock, activities), states)


def best_timetable(stages: Sequence[Stage], day: Day) -> Timetable:
    """The one that breaks fewest rules, then costs least, is shortest, and has most slack."""
    best = _best_of(stages, day, MAX_LABELS)
    has_choices = any(len(stage.windows) > 1 or stage.ride for stage in stages)
    if best.faults and (has_choices or day.longest_stint != NO_LIMIT):
        return min(best, _best_of(stages, day, 10 * MAX_LABELS), key=_rank)
    return best


def _rank(table: Timetable) -> tuple[float, ...]:
    day, late, idle = table.day, sum(table.late), table.states[-1].idle
    cost = table.end if day.ends_early else day.wait_rate * idle + day.late_rate * late
    too_early = max(USUAL_START_MS - table.leave, 0) if day.start is None else 0
    spare = (a.hours(table.stages[a.stage])[1] - state.start for a, state in table.timed if a.rest)
    slack = min(*table.slack[1:], *spare, ENOUGH_SLACK_MS)
    awkward = awkwardness(table.stages, table.schedule.activities)
    return table.faults, cost, late, idle, too_early, awkward, -slack, table.end


def _best_of(stages: Sequence[Stage], day: Day, most: int) -> Timetable:
    """A day is put off until after a break only if it would leave then anyway, or if nothing else
    will do."""
    start = _earliest_leave(stages, day)
    tables = list(_timetables(stages, day, start, False, most))
    if not any({"break", "break_after"} & table.overruns.keys() for table in tables):
        return min(tables, key=_rank) if tables[1:] else tables[0]
    fewest = min(map(_missed_deadlines, tables))
    natural = max(table.leave for table in tables if _missed_deadlines(table) == fewest)
    for table in _timetables(stages, day, start, True, most):
        if not any(natural < rest.closes <= table.leave for rest in table.skipped):
            tables.append(table)
    best = min(tables, key=_rank)
    due = math.inf if day.soft else min(stage.windows[-1][1] for stage in stages)
    for rest in () if day.has_left or day.rests_are_required else day.rests:
        if start < rest.closes <= due and (rest.closes <= natural or best.faults):
            later = _timetables(stages, day, int(rest.closes), True, most)
            best = min([best, *(table for table in later if not table.faults)], key=_rank)
    return best


def _missed_deadlines(table: Timetable) -> int:
    return table.faults - len(table.overruns.keys() - {"shift"})


def _earliest_leave(stages: Sequence[Stage], day: Day) -> int:
    """A day with no shift may start at midnight, but not in order to be over before its break."""
    if day.start is not None or day.has_left or day.rests_are_required or not day.rests:
        return day.earliest
    clock = day.end
    for stage in reversed(stages):
        clock -= stage.length
        closes = next((b for a, b in reversed(stage.windows) if a <= clock), stage.windows[0][1])
        clock = min(clock, closes) - stage.parking - stage.drive
    clock -= sum(rest.length for rest in day.rests) + day.rest_ms
    return int(max(min(USUAL_START_MS, clock), day.earliest))


def _timetables(
    stages: Sequence[Stage], day: Day, start: int, takes_breaks: bool, most: int
) -> Iterator[Timetable]:
    """The shortest for each choice of windows and breaks that no other beats."""
    first = first_state(day, start, start if day.has_left else max(day.end, start))
    for last, activities in final_labels(stages, day, first, takes_breaks, most):
        leave = int(last.clock - last.busy - last.idle)
        table = held_timetable(stages, day, Schedule(leave, activities))
        if day.start is None and leave < USUAL_START_MS:
            # A limit on its hours moves with the route, and so is no deadline.
            slack = replace(table, day=day._replace(longest=math.inf)).slack
            latest = leave + min(slack[0], last.latest - last.clock)
            is_early = latest < USUAL_START_MS  # whatever it has to spare
            spare = ENOUGH_SLACK_MS if is_early or day.in_hand is None else day.in_hand
            is_needed = latest < USUAL_START_MS + spare
            leave = int(max(latest - spare, leave)) if is_needed else USUAL_START_MS
            table = held_timetable(stages, day, Schedule(leave, activities))
        yield table
