"""Writing an answer."""

from collections.abc import Iterable, Sequence
from typing import Any

import polyline

from routeplan.errors import InputError
from routeplan.vroom_model import (
    Answer,
    Load,
    Request,
    RoutingError,
    Site,
    Step,
    TooLargeError,
    Tour,
    Violations,
)

Json = dict[str, Any]

INTERNAL, INPUT, ROUTING, TOO_LARGE = 1, 2, 3, 4
_SUMMED = ("cost", "setup", "service", "duration", "waiting_time", "priority")


def error_json(error: InputError) -> Json:
    codes: dict[type, int] = {RoutingError: ROUTING, TooLargeError: TOO_LARGE}
    return {"code": codes.get(type(error), INPUT), "error": str(error)}


def answer_json(
    request: Request, answer: Answer, warnings: Sequence[str], loading_s: float, solving_s: float
) -> Json:
    routes = [_route(request, tour, answer.has_distances) for tour in answer.tours]
    summed = *_SUMMED, *(["distance"] if answer.has_distances else [])
    causes: Violations = {}
    for cause, seconds in (each for tour in answer.tours for each in tour.violations.items()):
        causes[cause] = causes.get(cause, 0) + seconds
    served = [step for tour in answer.tours for step in tour.steps]
    summary = {name: sum(route[name] for route in routes) for name in summed} | {
        "routes": len(routes),
        "unassigned": len(answer.left_out),
        **_amounts(request, served),
        "violations": _violations(causes),
        "computing_times": {
            "loading": round(1000 * loading_s),
            "solving": round(1000 * solving_s),
            "routing": 0,
        },
    }
    unassigned = [
        {"id": task.id, "type": task.kind, **_site(task.site), **_described(task.description)}
        | dict(zip(("reason", "detail"), answer.left_out[number], strict=True))
        for number, task in enumerate(request.tasks)
        if number in answer.left_out
    ]
    whole = {"code": 0, "summary": summary, "unassigned": unassigned, "routes": routes}
    return whole | ({"warnings": list(warnings)} if warnings else {})


def _route(request: Request, tour: Tour, has_distances: bool) -> Json:
    steps = tour.steps
    route = {
        "vehicle": tour.vehicle.id,
        "cost": tour.cost,
        **_described(tour.vehicle.description),
        **_amounts(request, steps),
        "setup": sum(step.setup for step in steps),
        "service": sum(step.service for step in steps),
        "duration": steps[-1].duration,
        "waiting_time": sum(step.waiting for step in steps),
        "priority": sum(request.tasks[step.number].priority for step in filter(_is_task, steps)),
        **({"distance": steps[-1].distance} if has_distances else {}),
        "steps": [_step(request, tour, step, has_distances) for step in steps],
        "violations": _violations(tour.violations),
    }
    if request.geometry:
        route["geometry"] = polyline.encode(tour.line, geojson=True)
    return route


def _step(request: Request, tour: Tour, step: Step, has_distances: bool) -> Json:
    own: Json = {"type": step.kind, **_site(step.site)}
    if step.number >= 0:
        what = (request.tasks if _is_task(step) else tour.vehicle.breaks)[step.number]
        own |= {"id": what.id, **_described(what.description)}
        own |= {"job": what.id} if _is_task(step) else {}
    return own | {
        "setup": step.setup,
        "service": step.service,
        "waiting_time": step.waiting,
        **({"load": list(step.load)} if step.load else {}),
        "arrival": step.arrival,
        "duration": step.duration,
        "violations": _violations(step.violations),
        **({"distance": step.distance} if has_distances else {}),
    }


def _is_task(step: Step) -> bool:
    return step.number >= 0 and step.kind != "break"


def _amounts(request: Request, steps: Iterable[Step]) -> Json:
    tasks = [request.tasks[step.number] for step in filter(_is_task, steps)]
    nothing = tuple(0 for _ in request.vehicles[0].capacity)

    def total(loads: Iterable[Load]) -> list[int]:
        return list(map(sum, zip(nothing, *loads, strict=True)))

    delivery, pickup = total(t.delivery for t in tasks), total(t.pickup for t in tasks)
    return {"delivery": delivery, "amount": delivery, "pickup": pickup} if nothing else {}


def _site(site: Site | None) -> Json:
    own: Json = {"location": list(site.lon_lat)} if site and site.lon_lat else {}
    return own | ({"location_index": site.row} if site and site.row is not None else {})


def _described(text: str) -> Json:
    return {"description": text} if text else {}


def _violations(causes: Violations) -> list[Json]:
    return [
        {"cause": cause, **({"duration": seconds} if seconds else {})}
        for cause, seconds in causes.items()
    ]
