"""VROOM's plan mode: the times for a route as it is given, by integer programming.

They are as little outside the windows as can be; then the route is as short; then as early.
"""

import math
from collections.abc import Sequence

import numpy as np

from routeplan.errors import InputError
from routeplan.planners.vroom.timetable import Day
from routeplan.runtime.arrays import offsets
from routeplan.vroom_model import Call, Leg, Windows

MOST_CHOOSING_S = 10


def best_times(day: Day, legs: Sequence[Leg], earliest_s: int) -> list[Call]:
    """The variables are each step's start, its time outside its window, and its choice of one."""
    from scipy import optimize, sparse

    steps, (windows, lengths_s) = day.vehicle.steps, _windows_and_lengths(day)
    count, busy_s = len(steps), sum(lengths_s) + sum(leg.time_ms for leg in legs) / 1000
    stated = [at for own in windows for pair in own for at in pair]
    stated += [at for step in steps for at in (step.after_s, step.before_s)]
    stated = [at for at in stated if 0 < at < math.inf] or [0]
    zero_s = max(math.floor(min(stated) - busy_s), earliest_s)
    last_s = max(*stated, zero_s) + math.ceil(busy_s)
    first_choice = 2 * count + offsets(list(map(len, windows)))
    rows: list[tuple[dict[int, float], float, float]] = []
    since, driven = 0, iter(legs)
    for at, step in enumerate(steps):
        choices = list(enumerate(windows[at], first_choice[at]))
        opens: dict[int, float] = {n: zero_s - max(a, zero_s) for n, (a, _) in choices}
        closes = {n: zero_s - min(b, last_s) for n, (_, b) in choices}
        rows.append((dict.fromkeys(opens, 1), 1, 1))
        rows.append(({at: 1, count + at: 1} | opens, 0, math.inf))
        rows.append(({at: 1, count + at: -1} | closes, -math.inf, 0))
        if at:
            rows.append(({at: 1, at - 1: -1}, lengths_s[at - 1], math.inf))
        if at and step.kind != "break":
            apart_s = sum(lengths_s[since:at]) + next(driven).time_ms / 1000
            rows.append(({at: 1, since: -1}, apart_s, math.inf))
            since = at

    size = int(first_choice[-1])
    least, most = np.zeros(size), np.where(np.arange(size) < 2 * count, np.inf, 1)
    least[:count] = [max(step.after_s - zero_s, 0) for step in steps]
    most[:count] = [step.before_s - zero_s for step in steps]
    aims = [dict.fromkeys(range(count, 2 * count), 1.0), {count - 1: 1.0, 0: -1.0}]
    starts_s = None
    for aim in (*aims, dict.fromkeys(range(count), 1.0)):
        terms, lower, upper = zip(*rows, strict=True)
        cells = [n for own in terms for n in own.values()], [n for own in terms for n in own]
        table = sparse.csr_array((*cells, offsets(list(map(len, terms)))), (len(rows), size), float)
        found = optimize.milp(
            np.bincount(list(aim), list(aim.values()), size),
            integrality=np.arange(size) >= 2 * count,
            bounds=(least, most),
            constraints=(table, lower, upper),
            options={"mip_rel_gap": 0, "time_limit": MOST_CHOOSING_S},
        )
        if found.x is None:
            break
        starts_s = found.x[:count]
        rows.append((aim, -math.inf, found.fun + 1e-5))
    if starts_s is None:
        raise InputError(
            f"Infeasible route for vehicle {day.vehicle.id}: no times keep its service_at, "
            "service_after and service_before."
        )
    driven = iter(legs)
    return [
        Call(
            kind,
            number,
            1000 * zero_s + 10 * round(100 * start_s),
            None if kind in ("start", "break") else next(driven),
        )
        for (kind, number, *_), start_s in zip(steps, starts_s.tolist(), strict=True)
    ]


def _windows_and_lengths(day: Day) -> tuple[list[Windows], list[int]]:
    vehicle, actions_s = day.vehicle, iter(day.actions_s())
    windows: list[Windows] = [[(vehicle.window[0], math.inf)]]
    lengths_s = [0]
    for step in vehicle.steps[1:-1]:
        if step.kind == "break":
            windows.append(vehicle.breaks[step.number].windows)
            lengths_s.append(vehicle.breaks[step.number].service_s)
        else:
            windows.append(day.request.tasks[step.number].windows)
            lengths_s.append(sum(next(actions_s)))
    return [*windows, [(0, vehicle.window[1])]], [*lengths_s, 0]
