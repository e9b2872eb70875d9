"""Reading a request."""

import logging
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from routeplan.errors import InputError
from routeplan.io.problems.vroom.fields import LARGEST, Fields, is_whole, parsed, tell_of_unknown
from routeplan.model import MOST_IN_A_TABLE
from routeplan.runtime.arrays import Array
from routeplan.vroom_model import (
    Break,
    Costs,
    Given,
    Matrices,
    Request,
    Task,
    TooLargeError,
    Vehicle,
)

log = logging.getLogger(__name__)

MOST_BREAKS = MOST_KINDS = 20
"""The search has room for a label for each count of breaks."""
_STEPS = ("start", "job", "pickup", "delivery", "break", "end")


class Limits(NamedTuple):
    locations: int = MOST_IN_A_TABLE
    vehicles: int = MOST_IN_A_TABLE


def is_request(text: str) -> bool:
    """Whether a problem is JSON that is meant for VROOM."""
    is_timed = any(f'"{key}"' in text for key in ("cluster_speeds", "speed_zones", "start_depot"))
    return '"vehicles"' in text or (text.lstrip().startswith(("{", "[")) and not is_timed)


def read_request(text: str, limits: Limits, geometry: bool = False, plan: bool = False) -> Request:
    """`geometry` and `plan` hold whatever its options say."""
    unknown: dict[tuple[str, str], list[str]] = {}
    whole = Fields(parsed(text), "request", "the request", unknown)
    _check_size(whole, limits)
    options, fleet = whole.part("options", "options"), list(whole.parts("vehicles", "vehicle"))
    matrices = _matrices(whole, {each.text("profile", "car") for each in fleet}, unknown)
    rows = min((len(t) for own in matrices.values() for t in own if t is not None), default=0)
    kinds = max(len(each.wholes("capacity")) for each in fleet)
    if kinds > MOST_KINDS:
        raise InputError(f"A capacity has {kinds} numbers, and the limit is {MOST_KINDS}.")
    tasks = list(_tasks(whole, rows, kinds))
    _refuse_twins(task.name for task in tasks)
    numbers = {task.name: number for number, task in enumerate(tasks)}
    vehicles = [_vehicle(each, rows, kinds, numbers, matrices) for each in fleet]
    _refuse_twins(f"vehicle {vehicle.id}" for vehicle in vehicles)
    given = (step for vehicle in vehicles for step in vehicle.steps)
    _refuse_twins((tasks[s.number].name for s in given if s.kind in _STEPS[1:4]), "step for")
    tell_of_unknown(unknown)
    _warn_of_types(tasks, vehicles)
    options.number("t", 1, 0, 1024)
    return Request(
        tasks=tasks,
        vehicles=vehicles,
        matrices=matrices,
        geometry=options.flag("g") or geometry,
        plan_mode=options.flag("c") or plan,
        level=options.whole("x", 5, 5),
        limit_s=options.number("l", math.inf, 0, 1_000_000),
    )


def _check_size(whole: Fields, limits: Limits) -> None:
    locations = len(whole.array("jobs")) + 2 * len(whole.array("shipments"))
    vehicles = len(whole.array("vehicles"))
    if not (locations and vehicles):
        raise InputError("The request needs vehicles, and jobs or shipments.")
    for name, count, most in zip(limits._fields, (locations, vehicles), limits, strict=True):
        if count > most:
            raise TooLargeError(f"Too many {name} ({count}) in query, maximum is set to {most}")


def _refuse_twins(names: Iterable[str], what: str = "id:") -> None:
    for name, count in Counter(names).most_common(1):
        if count > 1:
            raise InputError(f"Duplicate {what} {name}. Give each only once.")


def _matrices(
    whole: Fields, profiles: set[str], unknown: dict[tuple[str, str], list[str]]
) -> dict[str, Matrices]:
    """The legacy `matrix` is older than profiles, so it serves any that has no other."""
    if not isinstance(given := whole.given.get("matrices", {}), dict):
        whole.fail("matrices", 'an object by profile, as {"car": {"durations": [[0]]}}')
    legacy = _table(whole, "matrix")
    found = dict.fromkeys(profiles, Matrices(legacy))
    for profile, tables in given.items():
        own = Fields(tables, "matrices", f"the matrices of {profile[:40]!r}", unknown)
        if profile not in profiles:
            log.warning("No vehicle has the profile of %s, so they are not used.", own.name)
            continue
        found[profile] = Matrices(*(_table(own, key) for key in Matrices._fields))
        if found[profile].durations is None and "distances" in own.given:
            own.fail("durations", "them beside the distances")
    if legacy is not None and profiles <= given.keys():
        log.warning('The key "matrix" is ignored, since there are "matrices".')
    return found


def _table(owner: Fields, key: str) -> Array | None:
    if key not in owner.given:
        return None
    rows = owner.array(key)
    if not (rows and all(isinstance(row, list) and len(row) == len(rows) for row in rows)):
        owner.fail(key, "a square array of arrays")
    for number, row in enumerate(rows):
        is_plain = set(map(type, row)) == {int} and min(row) >= 0 and max(row) <= LARGEST
        if not (is_plain or all(map(is_whole, row))):
            column = next(at for at, cell in enumerate(row) if not is_whole(cell))
            raise InputError(
                f"Invalid {key} entry [{number}][{column}] in {owner.name}: it is "
                f"{row[column]!r:.40}. Give a whole number from 0 to {LARGEST:,}."
            )
    return np.array(rows, np.int64)


def _tasks(whole: Fields, rows: int, kinds: int) -> Iterator[Task]:
    for job in whole.parts("jobs", "job"):
        is_legacy = not job.given.keys() & {"delivery", "pickup"}
        if "amount" in job.given and not is_legacy:
            log.warning('The key "amount" of %s is ignored beside delivery or pickup.', job.name)
        delivery = job.load("amount" if is_legacy and "amount" in job.given else "delivery", kinds)
        yield _task("job", job, job, rows, delivery=delivery, pickup=job.load("pickup", kinds))
    for shipment in whole.parts("shipments", "shipment"):
        nothing = {"delivery": (0,) * kinds, "pickup": (0,) * kinds}
        for kind in ("pickup", "delivery"):
            if kind not in shipment.given:
                shipment.fail(kind, "an object with an id and a location")
            loads = nothing | {kind: shipment.load("amount", kinds)}
            yield _task(kind, shipment.part(kind, "shipment step"), shipment, rows, **loads)


def _task(kind: str, own: Fields, shared: Fields, rows: int, **loads: Any) -> Task:
    if not (site := own.site("location", rows)):
        own.fail(*(("location_index", "its row") if rows else ("location", "[lon, lat]")))
    return Task(
        kind=kind,
        id=own.id(),
        site=site,
        setup_s=own.whole("setup"),
        service_s=own.whole("service"),
        setup_per_type=own.per_type("setup_per_type"),
        service_per_type=own.per_type("service_per_type"),
        skills=frozenset(shared.wholes("skills")),
        priority=shared.whole("priority", most=100),
        windows=own.windows(),
        description=own.text("description"),
        **loads,
    )


def _vehicle(
    own: Fields, rows: int, kinds: int, numbers: Mapping[str, int], matrices: Mapping[str, Matrices]
) -> Vehicle:
    start, end, rates = own.site("start", rows), own.site("end", rows), own.part("costs", "costs")
    if not (start or end):
        raise InputError(f"No start or end specified for {own.name}. Give either, or both.")
    costs = Costs(*(rates.whole(*each) for each in Costs()._asdict().items()))
    has_own_rates = (costs.per_hour, costs.per_km) != (Costs().per_hour, 0)
    if matrices[profile := own.text("profile", "car")].costs is not None and has_own_rates:
        raise InputError(f"A matrix of costs cannot go with the per_hour or per_km of {own.name}.")
    if kinds and "capacity" not in own.given:
        log.warning("There is no capacity for %s, so it can carry nothing.", own.name)
    if len(own.array("breaks")) > MOST_BREAKS:
        own.fail("breaks", f"at most {MOST_BREAKS}")
    breaks = tuple(_break(each, kinds) for each in own.parts("breaks", "break"))
    _refuse_twins(f"break {each.id} of {own.name}" for each in breaks)
    hours = own.given.get("time_window")
    return Vehicle(
        id=own.id(),
        profile=profile,
        type=own.text("type"),
        start=start,
        end=end,
        capacity=own.load("capacity", kinds),
        skills=frozenset(own.wholes("skills")),
        window=(0, math.inf) if hours is None else own.window("time_window", hours),
        breaks=breaks,
        costs=costs,
        speed_factor=own.number("speed_factor", 1, 0.001, 5),
        max_tasks=own.whole("max_tasks", math.inf),
        max_travel_s=own.whole("max_travel_time", math.inf),
        max_distance_m=own.whole("max_distance", math.inf),
        steps=_steps(own, numbers, {f"break {each.id}": n for n, each in enumerate(breaks)}),
        description=own.text("description"),
    )


def _break(own: Fields, kinds: int) -> Break:
    return Break(
        id=own.id(),
        windows=own.windows(),
        service_s=own.whole("service"),
        max_load=own.load("max_load", kinds) if own.wholes("max_load") else None,
        description=own.text("description"),
    )


def _steps(
    vehicle: Fields, tasks: Mapping[str, int], breaks: Mapping[str, int]
) -> tuple[Given, ...]:
    """With a start and an end, if there are any others."""
    steps: list[Given] = []
    for own in vehicle.parts("steps", "step"):
        if (kind := own.text("type")) not in _STEPS:
            own.fail("type", f"one of {', '.join(_STEPS)}")
        number: int | None = -1
        if kind not in ("start", "end"):
            number = (breaks if kind == "break" else tasks).get(f"{kind} {own.id()}")
        if number is None:
            own.fail("id", f"that of a {kind}")
        if steps and (kind == "start" or steps[-1].kind == "end"):
            own.fail("type", "the start first, and the end last")
        after_s = max(own.whole("service_at"), own.whole("service_after"))
        before_s = min(own.whole(key, math.inf) for key in ("service_at", "service_before"))
        steps.append(Given(kind, number, after_s, before_s))
    names = [f"{name} of {vehicle.name}" for name in breaks]
    _refuse_twins((names[step.number] for step in steps if step.kind == "break"), "step for")
    ends = {"start": Given("start"), "end": Given("end")} | {s.kind: s for s in steps}
    between = [step for step in steps if step.number >= 0]
    return (ends["start"], *between, ends["end"]) if between else ()


def _warn_of_types(tasks: Sequence[Task], vehicles: Sequence[Vehicle]) -> None:
    named = {name for task in tasks for name in (*task.setup_per_type, *task.service_per_type)}
    if unused := sorted(named - {vehicle.type for vehicle in vehicles}):
        log.warning(
            "No vehicle has the type %.40r, so the times per type for it are not used.", unused[0]
        )
