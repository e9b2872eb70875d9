"""What sets the number of vehicles. It is judged by sums over the plan, with no further search.

Each rule's pressure is what the stops need of it, over what one vehicle fewer would have. Where
stops are left out for want of room, it is over what the whole fleet has.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from statistics import fmean
from typing import NamedTuple

import numpy as np

from routeplan.clock import format_duration, format_minute
from routeplan.model import Plan, Route, Stop, Vehicle, amounts
from routeplan.planners.delivery.options import DeliveryOptions
from routeplan.wording import counted

TIGHT = 0.85
"""Hours and kilometres seldom pack closer than this."""
_EDGES_TRIED = 48
_OTHERWISE = {
    "none": "One vehicle is enough.",
    "balance": "Every vehicle is used, as --balance asks.",
    "skills": "Skills, territories or pinned stops seem to set the number of vehicles.",
    "windows": "Time windows seem to set the number of vehicles: loads and hours leave room.",
    "cost": "No rule seems to set the number of vehicles. It is the one that costs least.",
    "other": "Neither loads, hours nor windows alone set the number of vehicles.",
}


class _Pressure(NamedTuple):
    share: float
    rule: str
    sentence: str


def binding_facts(plan: Plan, fleet: Sequence[Vehicle], options: DeliveryOptions) -> dict[str, str]:
    """`binding` is a stable code, and `binding_detail` a sentence."""
    waiting = [each.stop for each in plan.unserved if each.reason == "no_room"]
    stops = [*(visit.stop for route in plan.routes for visit in route.visits), *waiting]
    count = len(plan.routes) - (not waiting)
    pressures = _pressures(plan.routes, waiting, fleet, count) if count > 0 and plan.routes else ()
    most = max(pressures, default=_Pressure(0, "", ""))
    is_fewest = options.fewest or options.is_fleet_open or bool(waiting)
    if count <= 0 or not plan.routes:
        rule = "none"
    elif most.share >= TIGHT:
        return {"binding": most.rule, "binding_detail": most.sentence}
    elif options.balance and not is_fewest:
        rule = "balance"
    elif any(stop.skills or stop.vehicle or stop.territory for stop in stops):
        rule = "skills"
    elif any(stop.windows for stop in stops) and (is_fewest or most.rule == "windows"):
        rule = "windows"
    else:
        rule = "other" if is_fewest else "cost"
    return {"binding": rule, "binding_detail": _OTHERWISE[rule] if plan.routes else ""}


def _pressures(
    routes: Sequence[Route], waiting: Sequence[Stop], fleet: Sequence[Vehicle], count: int
) -> Iterator[_Pressure]:
    served = sum(len(route.visits) for route in routes)
    growth = (served + len(waiting)) / served

    def pressure(
        rule: str,
        what: str,
        need: float,
        limits: Iterable[float | None],
        show: Callable[[float], str],
    ) -> _Pressure:
        room = sum(_largest(limits, count))
        if not 0 < room < math.inf:
            return _Pressure(0, rule, "")
        return _Pressure(round(need / room, 3), rule, _sentence(what, need, room, count, show))

    for kind in sorted({kind for vehicle in fleet for kind in amounts(vehicle.capacity)}):
        yield from _load_pressure(routes, waiting, fleet, count, kind)
    work_s = sum(route.duration_s - route.wait_s for route in routes) * growth
    work_s -= 0 if waiting else min(map(_overhead_s, routes))
    yield pressure("hours", "Hours set", work_s, map(longest_day_s, fleet), format_duration)
    limits, need = (v.max_stops for v in fleet), served + len(waiting)
    if (
        stops := pressure("stops", "The limit on stops sets", need, limits, "{:,.0f}".format)
    ).share > 1:
        yield stops
    metres, longest = sum(r.distance_m for r in routes) * growth, (v.max_distance_m for v in fleet)
    yield pressure(
        "distance", "The limit on distance sets", metres, longest, lambda n: f"{n / 1000:,.0f} km"
    )
    yield from _window_pressure(routes, waiting, fleet, count)


def _largest(limits: Iterable[float | None], count: int) -> list[float]:
    return sorted(math.inf if limit is None else limit for limit in limits)[-count:]


def _sentence(what: str, need: float, room: float, count: int, show: Callable[[float], str]) -> str:
    verdict = f"only {show(room)}" if need > room else f"{show(room)}, which is too tight"
    return (
        f"{what} the number of vehicles: the stops need {show(need)}, and "
        f"{counted(count, 'vehicle')} would have {verdict}."
    )


def _load_pressure(
    routes: Sequence[Route],
    waiting: Sequence[Stop],
    fleet: Sequence[Vehicle],
    count: int,
    kind: str,
) -> Iterator[_Pressure]:
    """Only if the loads, taken from the largest, cannot be packed. With reloads they always can."""
    sizes = (amounts(v.capacity).get(kind) if v.reload_s is None else None for v in fleet)
    free = np.array(_largest(sizes, count), float)
    if not 0 < (room := float(free.sum())) < math.inf:
        return
    stops = [*(visit.stop for route in routes for visit in route.visits), *waiting]
    stops = [stop for stop in stops if not stop.event]  # shipments can take turns aboard
    ways = [[amounts(getattr(s, way)).get(kind, 0) for s in stops] for way in ("demand", "pickup")]
    loads = sorted(max(ways, key=sum), reverse=True)
    for load in loads:
        free[at := np.argmax(free >= load - 1e-9)] -= load
        if free[at] < -1e-9:
            need = sum(loads)
            sentence = _sentence(
                "Capacity sets", need, room, count, lambda n: f"{n:,.10g} {kind}".rstrip()
            )
            yield _Pressure(max(need / room, 1.001), "capacity", sentence)
            return


def _overhead_s(route: Route) -> float:
    """About what goes with the vehicle: its breaks, and its way home."""
    home_s = route.drive_s - sum(visit.leg_drive_s for visit in route.visits)
    return home_s + sum(p.end_s - p.start_s for p in route.pauses if p.kind == "break")


def longest_day_s(vehicle: Vehicle) -> float:
    shift_s = vehicle.shift[1] - vehicle.shift[0] if vehicle.shift else math.inf
    return min(shift_s, vehicle.max_duration_s or math.inf)


def _window_pressure(
    routes: Sequence[Route], waiting: Sequence[Stop], fleet: Sequence[Vehicle], count: int
) -> Iterator[_Pressure]:
    """In the busiest span, of the stops that must be served within it."""
    visits = [visit for route in routes for visit in route.visits]
    works_s = [visit.leg_drive_s + visit.depart_s - visit.start_s for visit in visits]
    works_s += [fmean(works_s)] * len(waiting)
    stops = [*(visit.stop for visit in visits), *waiting]
    first_s = min(vehicle.shift[0] if vehicle.shift else 0 for vehicle in fleet)
    longest_s = max(map(longest_day_s, fleet))
    rows = [
        (max(stop.windows[0][0], first_s), stop.windows[-1][1], work_s)
        for stop, work_s in zip(stops, works_s, strict=True)
        if stop.windows and stop.windows[-1][1] < math.inf
    ]
    opens, closes, work = np.reshape(rows, (-1, 3)).T
    best = 0.0, 0.0, 0.0, 0
    for start in _some_of(opens):
        for end in _some_of(closes):
            own = work[(opens >= start) & (closes <= end)]
            if len(own) > count and end - start < longest_s:
                share = own.sum() / (count * (end - start + own.mean()) or 1)
                best = max(best, (round(float(share), 3), start, end, len(own)))
    share, start, end, due = best
    if share:
        yield _Pressure(
            share, "windows",
            f"Time windows set the number of vehicles: {due:,} stops are due from "
            f"{format_minute(start)} to {format_minute(end)}, which is too many for {count:,}.",
        )  # fmt: skip


def _some_of(times: np.ndarray) -> list[float]:
    every = np.unique(times)
    return every[:: len(every) // _EDGES_TRIED + 1].tolist()
