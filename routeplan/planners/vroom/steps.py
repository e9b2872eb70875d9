"""From a timetable to a route's figures, and to every rule that it breaks."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import gt

from routeplan.planners.vroom.timetable import Day
from routeplan.vroom_model import Call, Leg, Step, Tour, Violations, Windows

_HOUR_S = 3600


def tour_of(day: Day, calls: Sequence[Call]) -> Tour:
    vehicle, steps = day.vehicle, list(_steps(day, calls))
    causes: Violations = {}
    for cause, seconds in (each for step in steps for each in step.violations.items()):
        causes[cause] = causes.get(cause, 0) + seconds
    if sum(step.kind == "break" for step in steps) < len(vehicle.breaks):
        causes["missing_break"] = 0
    legs, rates = [call.leg for call in calls if call.leg], vehicle.costs
    travel = (
        rates.per_hour * steps[-1].duration / _HOUR_S + rates.per_km * steps[-1].distance / 1000
    )
    if day.request.matrices[vehicle.profile].costs is not None:
        travel = sum(leg.cost for leg in legs)
    working = rates.per_task_hour * sum(step.setup + step.service for step in steps) // _HOUR_S
    line = [point for point, _ in groupby(point for leg in legs for point in leg.line)]
    line = line or [site.lon_lat for step in steps[:1] if (site := step.site) and site.lon_lat]
    cost = rates.fixed + int(travel + 0.5) + working
    return Tour(vehicle, steps, cost, causes, line * 2 if len(line) == 1 else line)


def _steps(day: Day, calls: Sequence[Call]) -> Iterator[Step]:
    """Times are cut to whole seconds, and travel is what lies between them."""
    vehicle, tasks = day.vehicle, [day.request.tasks[number] for number in day.tasks]
    legs = [*(call.leg for call in calls if call.leg), Leg()]
    actions_s, loads, place = (
        day.actions_s(),
        day.loads(),
        {n: at for at, n in enumerate(day.tasks)},
    )
    sites = {"start": vehicle.start, "end": vehicle.end}
    done, free_ms, left_ms, duration, behind_m = 0, calls[0].start_ms, legs[0].time_ms, 0, 0
    travel_ms = 0.0
    for kind, number, start_ms, leg in calls:
        driven_ms = left_ms if leg else min(left_ms, start_ms - free_ms)
        arrival, left_ms = int(free_ms + driven_ms) // 1000, left_ms - driven_ms
        duration, travel_ms = duration + arrival - free_ms // 1000, travel_ms + driven_ms
        share = 1 if leg else 1 - left_ms / legs[done].time_ms if legs[done].time_ms else 0
        distance = behind_m + round(share * legs[done].distance_m)
        broken, site, action_s = dict[str, bool](), None, (0, 0)
        if kind == "break":
            own = vehicle.breaks[number]
            windows, action_s = own.windows, (0, own.service_s)
            broken["max_load"] = any(map(gt, loads[done], own.max_load or ()))
        elif kind in sites:
            site = sites[kind] or (tasks[-(kind == "end")].site if tasks else None)
            windows = [(vehicle.window[0], math.inf) if kind == "start" else (0, vehicle.window[1])]
        else:
            site, windows, action_s = tasks[done].site, tasks[done].windows, actions_s[done]
            first, *second = (place.get(end, -1) for end in day.request.ends_of(number))
            broken["skills"] = not tasks[done].skills <= vehicle.skills
            broken["precedence"] = bool(second) and not 0 <= first < second[0]
            done += 1
            broken["max_tasks"], left_ms, behind_m = (
                done > vehicle.max_tasks,
                legs[done].time_ms,
                distance,
            )
        broken["load"] = any(map(gt, loads[done], vehicle.capacity))
        broken["max_travel_time"] = travel_ms // 1000 > vehicle.max_travel_s
        broken["max_distance"] = distance > vehicle.max_distance_m
        causes = _off_time(windows, start_ms // 1000) | {
            c: 0 for c, holds in broken.items() if holds
        }
        waiting, free_ms = start_ms // 1000 - arrival, start_ms + 1000 * sum(action_s)
        yield Step(
            kind, number, site, arrival, waiting, *action_s, duration, distance, loads[done], causes
        )


def _off_time(windows: Windows, start_s: int) -> Violations:
    """From the nearest window."""
    off_s = min((start_s - min(max(start_s, opens), closes) for opens, closes in windows), key=abs)
    return {"delay" if off_s > 0 else "lead_time": int(abs(off_s))} if off_s else {}
