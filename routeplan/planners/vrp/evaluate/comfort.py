"""Putting a cheapest timetable's spare time where it does good: in hand before each window closes,
and before riders and goods come aboard. Neither change ever breaks a rule."""

from collections.abc import Iterator, Sequence

from routeplan.activities import END, VISIT
from routeplan.planners.vrp.evaluate.day import LegPosition, PlacedActivity, Schedule
from routeplan.planners.vrp.evaluate.timetable import Timetable, held_timetable

_ROUNDS, _HALVINGS = 4, 10
"""Of leaving sooner, where that changes the legs' times; and of a step that would break a rule."""
_WORTH_MS = 1000


def comfortable(table: Timetable) -> Timetable:
    if table.day.in_hand is None:
        return table
    table = _leaving_sooner(table)
    if not any(stage.boarded >= 0 for stage in table.stages):
        return table
    best = _boarding_later(table)
    for _ in (each for each in table.schedule.activities if each.rest):
        others = (_boarding_later(each) for each in _with_a_break_moved(best))
        sound = [each for each in others if _is_no_worse(each, table) and each.end <= table.end]
        sound = [each for each in sound if _shortfall(each) <= _shortfall(table)]
        if (best := min([best, *sound], key=_aboard_ms)) not in sound:
            break
    return best


def is_pressed(table: Timetable) -> bool:
    """Whether it has left sooner for its time in hand, or would have if it could."""
    return table.day.in_hand is not None and min(_spare_ms(table)) <= 0


def _spare_ms(table: Timetable) -> list[float]:
    """By activity: how much later the vehicle could get there, with enough still in hand."""
    day, spare = table.day, []
    for each, state in table.timed:
        stage = table.stages[each.stage]
        closes = day.end if stage.kind == END and not each.rest else each.hours(stage)[1]
        spare.append(closes - state.ready - (0 if each.rest else day.in_hand or 0))
    return spare


def _shortfall(table: Timetable) -> float:
    return -sum(min(spare, 0) for spare in _spare_ms(table))


def _is_no_worse(new: Timetable, old: Timetable) -> bool:
    """It breaks no rule by more."""
    overs = (over <= old.overruns.get(rule, 0) for rule, over in new.overruns.items())
    is_as_punctual = new.states[-1].late <= old.states[-1].late + 0.5
    return all(overs) and is_as_punctual and new.states[-1].ride_over <= old.states[-1].ride_over


def _from(table: Timetable, leave: int) -> Timetable:
    activities = [each._replace(hold=0) for each in table.schedule.activities]
    return held_timetable(table.stages, table.day, Schedule(leave, activities))


def _leaving_sooner(table: Timetable) -> Timetable:
    """By the most that any stop lacks, as far as it would get there sooner."""
    day, soonest = table.day, None
    for _ in range(_ROUNDS):
        spare = _spare_ms(table)
        if day.has_left or table.leave <= day.earliest or min(spare) >= 0:
            break
        soonest = soonest or _from(table, day.earliest)
        gains = (a.ready - b.ready for a, b in zip(table.states, soonest.states, strict=True))
        step = int(max(map(min, (-own for own in spare), gains)))
        if step <= 0:
            break
        step = min(step, table.leave - day.earliest)
        if not _is_no_worse(sooner := _from(table, table.leave - step), table):
            return _as_soon_as_allowed(table, step)
        table = sooner
    return table


def _as_soon_as_allowed(table: Timetable, too_much: int) -> Timetable:
    best, allowed = table, 0
    for _ in range(_HALVINGS):
        step = (allowed + too_much) // 2
        if _is_no_worse(sooner := _from(table, table.leave - step), table):
            best, allowed = sooner, step
        else:
            too_much = step
    return best


def _rides(table: Timetable) -> list[tuple[int, int]]:
    """The positions of each one's two ends among the activities."""
    activities = table.schedule.activities
    position = {each.stage: at for at, each in enumerate(activities) if not each.rest}
    ends = ((table.stages[stage].boarded, at) for stage, at in position.items())
    return [(position[boarded], at) for boarded, at in ends if boarded >= 0]


def _aboard_ms(table: Timetable) -> int:
    return sum(table.states[b].start - table.states[a].clock for a, b in _rides(table))


def _boarding_later(table: Timetable) -> Timetable:
    """The vehicle does its waiting before a boarding, and not after it."""
    rides = _rides(table)
    for first in sorted({first for first, _ in rides} - {0}):
        if (later_ms := _room_to_board(table, first, rides)) < _WORTH_MS:
            continue
        for share in (1, 0.9, 0.5):  # by the clock, a later leg may take longer
            activities = list(table.schedule.activities)
            hold = int(table.states[first].start + share * later_ms)
            activities[first] = activities[first]._replace(hold=hold)
            held = held_timetable(table.stages, table.day, Schedule(table.leave, activities))
            if _is_no_worse(held, table) and held.end <= table.end:
                table = held
                break
    return table


def _room_to_board(table: Timetable, first: int, rides: Sequence[tuple[int, int]]) -> float:
    """The waiting during its ride; but no window loses its time in hand, and nobody who is aboard
    already gets off any later."""
    activities, states, spare = table.schedule.activities, table.states, _spare_ms(table)
    last = max(b for a, b in rides if a == first)
    others_alight = {b for a, b in rides if a < first}
    room, waited = spare[first] - (states[first].start - states[first].ready), 0
    for at in range(first + 1, last + 1):
        room = min(room, waited + max(spare[at], 0))
        waited += states[at].start - states[at].ready
        if at in others_alight and not activities[at].rest:
            room = min(room, waited)
    return min(room, waited)


def _with_a_break_moved(table: Timetable) -> Iterator[Timetable]:
    """From within a ride to just before it, or to just after it."""
    activities = [each._replace(hold=0) for each in table.schedule.activities]
    for first, last in _rides(table) if not table.day.rests_are_required else ():
        rests = [at for at in range(first, last) if activities[at].rest]
        if rests and table.stages[stage := activities[first].stage].kind == VISIT:
            yield _moved(table, activities, rests[0], first, stage, LegPosition.ON_ARRIVAL)
        if rests:
            stage = activities[last].stage + 1
            yield _moved(table, activities, rests[-1], last, stage, LegPosition.BEFORE_LEG)


def _moved(
    table: Timetable,
    activities: Sequence[PlacedActivity],
    old: int,
    new: int,
    stage: int,
    where: LegPosition,
) -> Timetable:
    moved = list(activities)
    moved.insert(new, moved.pop(old)._replace(stage=stage, where=where))
    return held_timetable(table.stages, table.day, Schedule(table.leave, moved))
