"""The evaluator's timetable for a fixed sequence of stages, in plain Python.

A timetable is a time to leave, a window for each halt and a place for the break. Given those,
everything happens as early as it can. Times are milliseconds.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

USUAL_START_MS = 8 * 3_600_000
"""With no shift, a route leaves at 08:00 unless a window needs it to leave earlier."""
ENOUGH_SLACK_MS = 30 * 60_000
"""More than this is no reason to work later in the day."""
MOST_CHOICES = 30

Window = tuple[int, float]
ALWAYS: tuple[Window] = ((0, math.inf),)


class Stage(NamedTuple):
    """A leg, and the halt at its end. The last stage is the way home."""

    drive: int
    parking: int = 0
    service: int = 0
    windows: Sequence[Window] = ALWAYS
    held: int = 0  # of `drive`: the wait before it, for a street to open


class Day(NamedTuple):
    """A vehicle's hours. A break is the window in which it starts, and its length."""

    start: int | None
    end: float
    longest: float
    rest: tuple[int, ...] | None
    soft: bool
    wait_rate: float = 0
    late_rate: float = 0
    drive_rate: float = 0


class Choice(NamedTuple):
    """A timetable in short: when to leave, the break's slot, and each stage's window by number."""

    leave: int
    slot: int | None
    windows: list[int]


class Timetable(NamedTuple):
    """`rest` is the break's slot (0 at the start, `2i + 1` before stage `i`'s service, `2i + 2`
    after it) and its start. `slack` is how much later each service could start."""

    leave: int
    arrivals: list[int]
    starts: list[int]
    late: list[int]
    slack: list[float]
    rest: tuple[int, int] | None

    @property
    def end(self) -> int:
        return self.arrivals[-1]


class _Label(NamedTuple):
    """Windows so far, with which the vehicle can go on at any time from `earliest` to `latest`."""

    earliest: int
    latest: float
    waited: float
    late: float
    window: Window | None = None
    before: "_Label | None" = None


def broken_hours(table: Timetable, day: Day) -> list[str]:
    """Which of the rules on the day as a whole are broken."""
    misses_break = False
    if day.rest:
        due = day.rest[1]
        misses_break = table.rest[1] > due if table.rest else table.leave < due < table.end
    faults = {
        "shift": table.end > day.end,
        "max_hours": table.end - table.leave > day.longest,
        "break": misses_break,
    }
    return [rule for rule, is_broken in faults.items() if is_broken]


def best_timetable(stages: Sequence[Stage], day: Day) -> Timetable:
    """The one that breaks fewest rules, then costs least, is shortest, and has most slack."""
    busy = sum(stage.drive + stage.parking + stage.service for stage in stages)

    def faults(table: Timetable) -> int:
        return len(broken_hours(table, day)) + (0 if day.soft else sum(map(bool, table.late)))

    def rank(table: Timetable) -> tuple[float, ...]:
        late, idle = sum(table.late), table.end - table.leave - busy
        too_early = max(USUAL_START_MS - table.leave, 0) if day.start is None else 0
        # On arrival, a break leaves every departure where the driver expects it.
        rest = 0 if table.rest is None else 2 - table.rest[0] % 2
        slack = min(*table.slack, ENOUGH_SLACK_MS)
        cost = day.wait_rate * idle + day.late_rate * late
        return faults(table), cost, late, idle, too_early, rest, -slack, table.end

    start = _earliest_leave(stages, day)
    tables = list(_timetables(stages, day, start, None, MOST_CHOICES))
    soonest = min(tables, key=lambda table: table.end)
    slots: list[int] = []
    if day.rest and soonest.end > day.rest[1]:
        slots, likely = _break_slots(stages, day.rest, start)
        for slot in reversed(slots):
            # An earlier slot puts the whole day back, which helps only where there is waiting.
            if slot < likely and _is_tight(min(tables, key=rank), day, busy):
                break
            tables += _timetables(stages, day, start, slot, MOST_CHOICES)
    best = min(tables, key=rank)
    if faults(best) and any(len(stage.windows) > 1 for stage in stages):
        for each in (None, *slots):
            tables += _timetables(stages, day, start, each, 10 * MOST_CHOICES)
    if faults(best) and day.rest and start < day.rest[1]:
        after_it = _timetables(stages, day, day.rest[1], None, MOST_CHOICES)
        tables += [table for table in after_it if not faults(table)]
    return min(tables, key=rank)


def choice_of(table: Timetable, stages: Sequence[Stage]) -> Choice:
    windows = [
        max(sum(opens <= start for opens, _ in stage.windows) - 1, 0)
        for stage, start in zip(stages, table.starts, strict=True)
    ]
    return Choice(table.leave, table.rest and table.rest[0], windows)


def timetable_of(stages: Sequence[Stage], day: Day, choice: Choice) -> Timetable:
    chosen = [
        s._replace(windows=[s.windows[n]]) for s, n in zip(stages, choice.windows, strict=True)
    ]
    halts = _halts(chosen, day, choice.slot)
    return _simulated(halts, [halt.windows[0] for halt in halts], day, choice.leave, choice.slot)


def with_margin(stages: Sequence[Stage], day: Day, margin: int) -> tuple[Sequence[Stage], Day]:
    """With every window and the shift ending that much sooner. A window keeps its first moment."""
    if not margin:
        return stages, day
    stages = [s._replace(windows=[(a, max(b - margin, a)) for a, b in s.windows]) for s in stages]
    return stages, day._replace(end=day.end - margin)


def start_of(stage: Stage, ready: int) -> tuple[int, int]:
    """When service starts, in the first window that has not closed, and how late that is."""
    opens, closes = next((w for w in stage.windows if ready <= w[1]), stage.windows[-1])
    return max(ready, opens), int(max(ready - closes, 0))


def _is_tight(table: Timetable, day: Day, busy: int) -> bool:
    rest = day.rest[2] if day.rest and table.rest else 0
    is_sound = not broken_hours(table, day) and not any(table.late)
    return is_sound and table.end - table.leave == busy + rest


def _earliest_leave(stages: Sequence[Stage], day: Day) -> int:
    """A day with no shift may start at midnight, but not in order to be over before its break."""
    if day.start is not None or not day.rest:
        return day.start or 0
    clock = math.inf
    for drive, parking, service, windows, _ in reversed(stages):
        clock -= service
        closes = next((b for a, b in reversed(windows) if a <= clock), windows[0][1])
        clock = min(clock, closes) - parking - drive
    return int(max(min(USUAL_START_MS, clock - day.rest[2]), 0))


def _break_slots(
    stages: Sequence[Stage], rest: tuple[int, ...], start: int
) -> tuple[list[int], int]:
    """Those that can be reached in time, and the first that is worth trying in any case."""
    times, clock = [start], start
    for stage in stages[:-1]:
        clock += stage.drive + stage.parking
        times.append(clock)
        opens = next((a for a, _ in reversed(stage.windows) if a <= clock), stage.windows[0][0])
        clock = max(clock, opens) + stage.service
        times.append(clock)
    slots = [slot for slot, time in enumerate(times) if time <= rest[1]]
    return slots, sum(time <= rest[0] for time in times) - 3


def _halts(stages: Sequence[Stage], day: Day, slot: int | None) -> list[Stage]:
    """The stages with the break as one more."""
    if slot is None or not day.rest:
        return list(stages)
    index, rest = slot // 2, Stage(0, 0, day.rest[2], [(day.rest[0], day.rest[1])])
    if slot % 2 == 0:
        return [*stages[:index], rest, *stages[index:]]
    drive, parking, service, windows, _ = stages[index]
    both = rest._replace(drive=drive, parking=parking), Stage(0, 0, service, windows)
    return [*stages[:index], *both, *stages[index + 1 :]]


def _timetables(
    stages: Sequence[Stage], day: Day, start: int, slot: int | None, most: int
) -> Iterator[Timetable]:
    """The shortest for each choice of windows that no other beats."""
    halts = _halts(stages, day, slot)
    choices = [_Label(start, max(day.end, start), 0, 0)]
    for halt in halts:
        choices = [new for old in choices for new in _onward(old, halt, day.soft)]
        if len(choices) > 1:
            choices = _unbeaten(choices, day, most)
    busy = sum(halt.drive + halt.parking + halt.service for halt in halts)
    for choice in choices:
        leave, windows, at = int(choice.earliest - busy - choice.waited), [], choice
        while at.before and at.window:
            windows.append(at.window)
            at = at.before
        table = _simulated(halts, windows[::-1], day, leave, slot)
        if day.start is None and leave < USUAL_START_MS:
            spare = max(min(table.slack[0], choice.latest - choice.earliest) - ENOUGH_SLACK_MS, 0)
            leave = int(min(USUAL_START_MS, leave + spare))
            table = _simulated(halts, windows[::-1], day, leave, slot)
        yield table


def _onward(old: _Label, halt: Stage, soft: bool) -> Iterator[_Label]:
    earliest, latest = (time + halt.drive + halt.parking for time in (old.earliest, old.latest))
    for index, (opens, closes) in enumerate(halt.windows):
        is_last = index + 1 == len(halt.windows)
        if earliest <= closes or is_last or (soft and earliest < halt.windows[index + 1][0]):
            start = int(max(earliest, opens))
            yield _Label(
                start + halt.service,
                max(start, min(latest, closes)) + halt.service,
                old.waited + max(opens - latest, 0),
                old.late + max(start - closes, 0),
                (opens, closes),
                old,
            )


def _unbeaten(choices: list[_Label], day: Day, most: int) -> list[_Label]:
    def beats(one: _Label, other: _Label) -> bool:
        later = other.latest - one.latest if other.latest > one.latest else 0
        return one.late <= other.late and one.waited + later <= other.waited

    kept: list[_Label] = []
    for choice in sorted(choices, key=lambda c: (c.earliest, c.late, c.waited, -c.latest)):
        if not any(beats(other, choice) for other in kept):
            kept.append(choice)
    kept[1:] = sorted(kept[1:], key=lambda c: day.wait_rate * c.waited + day.late_rate * c.late)
    return kept[:most]


def _simulated(
    halts: list[Stage], windows: list[Window], day: Day, leave: int, slot: int | None
) -> Timetable:
    arrivals, starts, clock = [], [], leave
    for halt, (opens, _) in zip(halts, windows, strict=True):
        arrivals.append(clock + halt.drive)
        starts.append(max(clock + halt.drive + halt.parking, opens))
        clock = starts[-1] + halt.service
    late = [int(max(start - closes, 0)) for start, (_, closes) in zip(starts, windows, strict=True)]

    slack, bound = [], min(day.end, leave + day.longest)
    if day.rest and slot is None and leave < day.rest[1]:
        bound = min(bound, day.rest[1])
    for halt, start, (_, closes) in reversed(list(zip(halts, starts, windows, strict=True))):
        bound = max(min(bound - halt.service, closes), start)
        slack.append(bound - start)
        bound -= halt.drive + halt.parking
    slack.reverse()

    if slot is None:
        return Timetable(leave, arrivals, starts, late, slack, None)
    index, rest = slot // 2, (slot, starts[slot // 2])
    del arrivals[index + slot % 2], starts[index], late[index], slack[index]
    return Timetable(leave, arrivals, starts, late, slack, rest)
