"""VROOM's plan mode: the times for a route as it is given, by integer programming.

They are as little outside the windows as can be; then the route is as short; then as early. The
evaluator then follows them.
"""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from routeplan.activities import BREAK, Activity
from routeplan.errors import InputError, RoutingError
from routeplan.planners.problems.roads import Epoch
from routeplan.planners.vrp.costs import TracedRoute
from routeplan.planners.vrp.evaluate.constraints import evaluate_legs
from routeplan.planners.vrp.evaluate.day import Day, LegPosition, PlacedActivity, Schedule, Stage
from routeplan.planners.vrp.evaluate.stages import hours_of
from routeplan.planners.vrp.instance import Instance
from routeplan.planners.vrp.tracing import DrivenLegs, as_driven, driven, timed_legs, trace
from routeplan.problem import GivenStep
from routeplan.runtime.arrays import Array, offsets

MAX_CHOOSING_S = 10


def as_given(
    instance: Instance,
    vehicle: int,
    visits: Sequence[Activity],
    steps: Sequence[GivenStep],
    epoch: Epoch,
) -> TracedRoute:
    """Where travel is time-dependent the times decide the legs, so those are driven twice."""
    own, legs = instance.fleet[vehicle], instance.legs_through(vehicle, visits)
    drives = [] if instance.is_time_dependent else driven(instance, vehicle, visits).drives
    for drives_again in (True, True, False) if instance.is_time_dependent else (False,):
        stages, day = hours_of(own, as_driven(legs, drives) if drives else legs, instance.terms)
        if not (schedule := _schedule(stages, day, steps, epoch)):
            raise InputError(
                f"Infeasible route for vehicle {own.name}: no times keep its service_at, "
                "service_after and service_before."
            )
        if drives_again:
            timed = timed_legs(instance, vehicle, visits, stages, day, schedule)
            drives = [leg.drive for leg in timed]
            if any(leg.is_closed for leg in timed):
                raise RoutingError(f"No open way leads along the steps of vehicle {own.name}.")
    evaluation = evaluate_legs(own, as_driven(legs, drives), instance.terms, schedule)
    return trace(instance, vehicle, visits, DrivenLegs(drives, evaluation))


def _schedule(
    stages: Sequence[Stage], day: Day, steps: Sequence[GivenStep], epoch: Epoch
) -> Schedule | None:
    """Each activity is held until its time, in the last of its windows to have opened."""
    activities, stage = [], 0
    for step in steps:
        rest = day.rests[step.number] if step.kind == BREAK else None
        activities.append(
            PlacedActivity(stage, 0, rest, LegPosition.EN_ROUTE if rest else LegPosition.ON_ARRIVAL)
        )
        stage += not rest
    what = [each.rest or stages[each.stage] for each in activities]
    windows = [np.array(own.windows, float) / 1000 for own in what]
    windows[0][0, 0], windows[-1][0, 1] = day.earliest / 1000, day.end / 1000
    legs_s = {at: own.drive / 1000 for at, own in enumerate(what) if isinstance(own, Stage)}
    limits = epoch.shifted([(max(s.after_s, epoch.earliest_s), s.before_s) for s in steps])
    starts_s = _best_starts(windows, [own.length / 1000 for own in what], legs_s, np.array(limits))
    if starts_s is None:
        return None
    holds = [10 * round(100 * start_s) for start_s in starts_s.tolist()]
    opened = [
        sum(opens <= hold for opens, _ in own.windows)
        for own, hold in zip(what, holds, strict=True)
    ]
    held = zip(activities, opened, holds, strict=True)
    return Schedule(holds[0], [each._replace(window=n - 1, hold=hold) for each, n, hold in held])


def _best_starts(
    windows: Sequence[Array], lengths_s: Sequence[float], legs_s: dict[int, float], limits: Array
) -> Array | None:
    """The variables are each step's start, its time outside its window, and its choice of one.
    `legs_s` lead to the steps that are no breaks, and `limits` must be kept."""
    from scipy import optimize, sparse

    count, busy_s, earliest_s = len(windows), sum(lengths_s) + sum(legs_s.values()), limits.min()
    stated = [at for at in np.concatenate([*windows, limits]).flat if earliest_s < at < math.inf]
    openings = [at for at in np.concatenate([*windows, limits])[:, 0] if at > earliest_s]
    # The numbers are kept small. With nothing to wait for, the route starts at once.
    zero_s = max(math.floor(min(stated) - busy_s), earliest_s) if openings else earliest_s
    last_s = max([*openings, zero_s]) + math.ceil(busy_s)
    first_choice = 2 * count + offsets(list(map(len, windows)))
    rows: list[tuple[dict[int, float], float, float]] = []
    for at, own in enumerate(windows):
        choices = list(enumerate(own.tolist(), first_choice[at]))
        opens: dict[int, float] = {n: zero_s - max(a, zero_s) for n, (a, _) in choices}
        closes = {n: zero_s - min(b, last_s) for n, (_, b) in choices}
        rows.append((dict.fromkeys(opens, 1), 1, 1))
        rows.append(({at: 1, count + at: 1} | opens, 0, math.inf))
        rows.append(({at: 1, count + at: -1} | closes, -math.inf, 0))
        if at:
            rows.append(({at: 1, at - 1: -1}, lengths_s[at - 1], math.inf))
    for since, at in pairwise(legs_s):
        rows.append(({at: 1, since: -1}, sum(lengths_s[since:at]) + legs_s[at], math.inf))

    size = int(first_choice[-1])
    least, most = np.zeros(size), np.where(np.arange(size) < 2 * count, np.inf, 1)
    least[:count], most[:count] = np.maximum(limits[:, 0] - zero_s, 0), limits[:, 1] - zero_s
    aims = [dict.fromkeys(range(count, 2 * count), 1.0), {count - 1: 1.0, 0: -1.0}]
    starts_s = None
    for aim in (*aims, dict.fromkeys(range(count), 1.0)):
        terms, lower, upper = zip(*rows, strict=True)
        # Older SciPy passes HiGHS only 32-bit indices.
        columns = np.array([n for own in terms for n in own], np.int32)
        cells = [n for own in terms for n in own.values()], columns
        firsts = offsets(list(map(len, terms))).astype(np.int32)
        table = sparse.csr_array((*cells, firsts), (len(rows), size), float)
        found = optimize.milp(
            np.bincount(list(aim), list(aim.values()), size),
            integrality=np.arange(size) >= 2 * count,
            bounds=(least, most),
            constraints=(table, lower, upper),
            options={"mip_rel_gap": 0, "time_limit": MAX_CHOOSING_S},
        )
        if found.x is None:
            break
        starts_s = zero_s + found.x[:count]
        rows.append((aim, -math.inf, found.fun + 1e-5))
    return starts_s
