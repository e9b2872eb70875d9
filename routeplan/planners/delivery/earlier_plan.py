"""Starting from an earlier plan: what of it can be kept, its routes' names, and its figures."""

import logging
from collections import Counter
from itertools import count

from routeplan.model import Plan
from routeplan.planners.delivery.checking import passable_course
from routeplan.planners.vrp.fixed_order import Course
from routeplan.planners.vrp.instance import Halt, Instance

log = logging.getLogger(__name__)


def mended(instance: Instance, vehicle: int, course: Course, possible: set[int]) -> list[Halt]:
    """An earlier route without what breaks a rule, which the search then places afresh."""
    kept: Course | None = course
    while kept and (kept.verdict.breaches or {h.stop for h in kept.halts} - {None, *possible}):
        order = [halt.stop for halt in kept.halts if halt.stop is None or halt.stop in possible]
        if len(order) == len(kept.halts):
            stops = [None if number is None else instance.stops[number] for number in order]
            culprit = kept.verdict.breaches[0].stop
            order.pop(stops.index(culprit) if culprit and culprit in stops else -1)
        kept = passable_course(instance, vehicle, order)
    if course.verdict.breaches:
        log.warning(
            "Route %s of the earlier plan breaks a rule, so some stops are placed afresh. %s",
            instance.fleet[vehicle].name, course.verdict.breaches[0].detail,
        )  # fmt: skip
    return kept.halts if kept else []


def renamed(
    instance: Instance, used: dict[int, list[Halt]], earlier: dict[int, Course]
) -> dict[int, str]:
    """Vehicles that are all alike take the earlier route's name that most of their stops had."""
    was_on = {
        halt.stop: v
        for v, course in earlier.items()
        for halt in course.halts
        if halt.stop is not None
    }
    shared = Counter(
        (v, was_on[h.stop]) for v, halts in used.items() for h in halts if h.stop in was_on
    )
    slot: dict[int, int] = {}
    for (vehicle, old), _ in shared.most_common():
        if vehicle not in slot and old not in slot.values():
            slot[vehicle] = old
    taken = set(slot.values())
    free = (number for number in count() if number not in taken)
    slot |= {v: next(free) for v in sorted(used, key=lambda v: used[v][0].row) if v not in slot}
    return {
        vehicle: instance.fleet[slot[vehicle]].name
        for vehicle in sorted(slot, key=slot.__getitem__)
    }


def figures_of(instance: Instance, courses: dict[int, Course]) -> dict[str, float]:
    routes = [instance.route(vehicle, course.halts)[0] for vehicle, course in courses.items()]
    summary = Plan(command="", options={}, routes=tuple(routes), unserved=()).summary
    return {name: summary[name] for name in ("routes", "served", "distance_m", "drive_s", "cost")}
