"""Reading VROOM's request as a problem of the tour model."""

import logging
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from routeplan.activities import BREAK, END, START, VISIT
from routeplan.errors import InputError, TooLargeError
from routeplan.io.problems.vroom.fields import LARGEST, Fields, is_whole, parsed, tell_of_unknown
from routeplan.model import (
    MAX_IN_A_TABLE,
    MAX_REQUIRED_BREAKS,
    Location,
    RequiredBreak,
    Stop,
    Vehicle,
)
from routeplan.problem import GivenStep, GivenTables, Problem
from routeplan.runtime.arrays import Array

log = logging.getLogger(__name__)

Json = dict[str, Any]

MAX_KINDS = 20
_STEPS = {
    "start": START,
    "job": VISIT,
    "pickup": VISIT,
    "delivery": VISIT,
    "break": BREAK,
    "end": END,
}
_DETAILS = {
    "no_skill": "No vehicle has all of its skills.",
    "too_big": "No vehicle that has its skills has the capacity for it.",
    "unreachable": "There is no way to it from a vehicle's start, and on to its end.",
    "window_unreachable": "No vehicle can get to it within its time_windows.",
    "outside_shift": "No vehicle can serve it, take its breaks and end within its time_window.",
    "over_limit": "It alone would break a max_tasks, max_travel_time or max_distance.",
    "no_room": "It can be served alone, but does not fit in this plan. Add a vehicle.",
    "not_assigned": "It is in no vehicle's steps.",
}


@dataclass(frozen=True, kw_only=True)
class VroomProblem(Problem):
    """A stop's name is as "job 7" or "pickup 3". `labels` holds what the answer repeats of each
    stop, vehicle, end and break; and `kinds` the kinds of load, in order."""

    labels: Mapping[str, Json]
    kinds: Sequence[str]


class SizeLimits(NamedTuple):
    locations: int = MAX_IN_A_TABLE
    vehicles: int = MAX_IN_A_TABLE


def is_request(text: str) -> bool:
    """Whether a problem is JSON that is meant for VROOM."""
    is_timed = any(f'"{key}"' in text for key in ("cluster_speeds", "speed_zones", "start_depot"))
    return '"vehicles"' in text or (text.lstrip().startswith(("{", "[")) and not is_timed)


def read_request(
    text: str, limits: SizeLimits, geometry: bool = False, plan: bool = False
) -> VroomProblem:
    """`geometry` and `plan` hold whatever its options say."""
    unknown: dict[tuple[str, str], list[str]] = {}
    whole = Fields(parsed(text), "request", "the request", unknown)
    _check_size(whole, limits)
    options, fleet = whole.part("options", "options"), list(whole.parts("vehicles", "vehicle"))
    matrices = _matrices(whole, {_profile(each) for each in fleet}, unknown)
    rows = min((len(t) for own in matrices.values() for t in own[1:4] if t is not None), default=0)
    kinds = max(len(each.wholes("capacity")) for each in fleet)
    if kinds > MAX_KINDS:
        raise InputError(f"A capacity has {kinds} numbers, and the limit is {MAX_KINDS}.")
    reader = _Reader(rows, kinds, matrices)
    stops = list(reader.stops(whole))
    _refuse_twins(stop.name for stop in stops)
    vehicles = tuple(map(reader.vehicle, fleet))
    numbers = {stop.name: number for number, stop in enumerate(stops)}
    plan, listed = options.flag("c") or plan, [_steps(each, numbers) for each in fleet]
    steps = {at: given for at, given in enumerate(listed) if given[0 if plan else 2 :]}
    visited = (step.number for given in steps.values() for step in given if step.kind == VISIT)
    _refuse_twins((stops[number].name for number in visited), "step for")
    tell_of_unknown(unknown)
    _warn_of_types(stops, vehicles)
    options.number("t", 1, 0, 1024)
    return VroomProblem(
        stops=stops,
        fleet=vehicles,
        tables=reader.tables,
        locations=reader.locations,
        steps=steps,
        geometry=options.flag("g") or geometry,
        plan_mode=plan,
        effort=(options.whole("x", 5, 5) + 1) / 6,
        limit_s=options.number("l", math.inf, 0, 1_000_000),
        details=_DETAILS,
        labels=reader.labels,
        kinds=list(map(str, range(kinds))),
    )


def _profile(vehicle: Fields) -> str:
    return vehicle.text("profile") or "car"


def _check_size(whole: Fields, limits: SizeLimits) -> None:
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
) -> dict[str, GivenTables]:
    """The legacy `matrix` is older than profiles, so it serves any that has no other."""
    if not isinstance(given := whole.given.get("matrices", {}), dict):
        whole.fail("matrices", 'an object by profile, as {"car": {"durations": [[0]]}}')
    legacy = _table(whole, "matrix")
    found = {profile: GivenTables(profile, legacy) for profile in profiles}
    for profile, tables in given.items():
        own = Fields(tables, "matrices", f"the matrices of {profile[:40]!r}", unknown)
        if profile not in profiles:
            log.warning("No vehicle has the profile of %s, so they are not used.", own.name)
            continue
        durations, distances, costs = (_table(own, key) for key in GivenTables._fields[1:4])
        found[profile] = GivenTables(profile, durations, distances, costs)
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


class _Reader:
    """It notes labels, places and profiles as it reads. A vehicle's profile includes its speed."""

    def __init__(self, rows: int, kinds: int, matrices: Mapping[str, GivenTables]) -> None:
        self._rows, self._kinds, self._matrices = rows, kinds, matrices
        self._ids = Counter[int]()
        self.labels: dict[str, Json] = {}
        self.locations: dict[str, Location] = {}
        self.tables: dict[str, GivenTables] = {}

    def stops(self, whole: Fields) -> Iterator[Stop]:
        for job in whole.parts("jobs", "job"):
            is_legacy = not job.given.keys() & {"delivery", "pickup"}
            if "amount" in job.given and not is_legacy:
                log.warning(
                    'The key "amount" of %s is ignored beside delivery or pickup.', job.name
                )
            key = "amount" if is_legacy and "amount" in job.given else "delivery"
            loads = {
                "demand": job.load(key, self._kinds),
                "pickup": job.load("pickup", self._kinds),
            }
            yield self._stop("job", job, job, id=f"job {job.id()}", **loads)
        for number, shipment in enumerate(whole.parts("shipments", "shipment"), 1):
            loads = {"demand": shipment.load("amount", self._kinds), "pickup": {}}
            for kind, event in (("pickup", "pickup"), ("delivery", "dropoff")):
                if kind not in shipment.given:
                    shipment.fail(kind, "an object with an id and a location")
                own = shipment.part(kind, "shipment step")
                yield self._stop(kind, own, shipment, id=f"shipment {number}", event=event, **loads)

    def _stop(self, kind: str, own: Fields, shared: Fields, **more: Any) -> Stop:
        if not (site := own.site("location", self._rows)):
            own.fail(*(("location_index", "its row") if self._rows else ("location", "[lon, lat]")))
        name = f"{kind} {own.id()}"
        self.labels[name] = {"id": own.id(), "type": kind, **site, **_described(own)}
        return Stop(
            name=name,
            location=_location(site),
            site=_identity(site),
            setup_s=own.whole("setup"),
            service_s=own.whole("service"),
            setup_by_type=own.per_type("setup_per_type"),
            service_by_type=own.per_type("service_per_type"),
            skills=frozenset(map(str, shared.wholes("skills"))),
            priority=shared.whole("priority", most=100),
            more_windows=own.windows(),
            **more,
        )

    def vehicle(self, own: Fields) -> Vehicle:
        """Several may have one id, as the halves of a split shift do."""
        self._ids[own.id()] += 1
        name = f"{own.id()} ({twin})" if (twin := self._ids[own.id()]) > 1 else str(own.id())
        rates, hours = own.part("costs", "costs"), own.given.get("time_window")
        start, end = self._end(own, name, "start"), self._end(own, name, "end")
        if not (start or end):
            raise InputError(f"No start or end specified for {own.name}. Give either, or both.")
        per_hour, per_km = rates.whole("per_hour", 3600), rates.whole("per_km")
        given = self._matrices[_profile(own)]
        if given.costs is not None and (per_hour, per_km) != (3600, 0):
            raise InputError(
                f"A matrix of costs cannot go with the per_hour or per_km of {own.name}."
            )
        if self._kinds and "capacity" not in own.given:
            log.warning("There is no capacity for %s, so it can carry nothing.", own.name)
        given = given._replace(speed_factor=own.number("speed_factor", 1, 0.001, 5))
        self.tables[profile := f"{given.roads} at {float(given.speed_factor)}"] = given
        self.labels[f"vehicle {name}"] = {"vehicle": own.id(), **_described(own)}
        return Vehicle(
            name,
            profile=profile,
            type=own.text("type"),
            start=start,
            end=end,
            capacity=own.load("capacity", self._kinds),
            skills=frozenset(map(str, own.wholes("skills"))),
            shift=(0, math.inf) if hours is None else own.window("time_window", hours),
            required_breaks=tuple(self._breaks(own, name)),
            fixed_cost=rates.whole("fixed"),
            cost_per_hour=per_hour,
            cost_per_km=per_km,
            cost_per_service_hour=rates.whole("per_task_hour"),
            max_stops=own.whole("max_tasks", None),
            max_driving_s=own.whole("max_travel_time", None),
            max_distance_m=own.whole("max_distance", None),
        )

    def _end(self, vehicle: Fields, name: str, key: str) -> str | None:
        site = self.labels[f"{key} of {name}"] = vehicle.site(key, self._rows)
        if location := _location(site):
            self.locations.setdefault(_identity(site), location)
        return _identity(site) if site else None

    def _breaks(self, vehicle: Fields, name: str) -> Iterator[RequiredBreak]:
        if len(vehicle.array("breaks")) > MAX_REQUIRED_BREAKS:
            vehicle.fail("breaks", f"at most {MAX_REQUIRED_BREAKS}")
        breaks = _breaks_of(vehicle)
        _refuse_twins(f"break {own.id()} of {vehicle.name}" for own in breaks)
        for number, own in enumerate(breaks):
            label = {"type": "break", "id": own.id(), **_described(own)}
            self.labels[f"break {number} of {name}"] = label
            max_load = own.load("max_load", self._kinds) if own.wholes("max_load") else {}
            yield RequiredBreak(own.whole("service"), own.windows(), max_load)


def _breaks_of(vehicle: Fields) -> list[Fields]:
    """In the order in which they are taken, which is that of their first windows."""
    breaks = vehicle.parts("breaks", "break")
    return sorted(breaks, key=lambda own: min(own.windows(), default=(0, math.inf)))


def _described(own: Fields) -> Json:
    return {"description": text} if (text := own.text("description")) else {}


def _location(site: Json) -> Location | None:
    return Location(*site["location"][::-1]) if "location" in site else None


def _identity(site: Json) -> str:
    """Its row of the matrices, or else its coordinates."""
    return str(
        site["location_index"] if "location_index" in site else [*map(float, site["location"])]
    )


def _steps(vehicle: Fields, stops: Mapping[str, int]) -> list[GivenStep]:
    """With a start and an end, if there are any at all."""
    breaks = {f"break {own.id()}": at for at, own in enumerate(_breaks_of(vehicle))}
    steps: list[GivenStep] = []
    for own in vehicle.parts("steps", "step"):
        if (kind := own.text("type")) not in _STEPS:
            own.fail("type", f"one of {', '.join(_STEPS)}")
        number: int | None = -1
        if kind not in ("start", "end"):
            number = (breaks if kind == "break" else stops).get(f"{kind} {own.id()}")
        if number is None:
            own.fail("id", f"that of a {kind}")
        if steps and (kind == "start" or steps[-1].kind == END):
            own.fail("type", "the start first, and the end last")
        after_s = max(own.whole("service_at"), own.whole("service_after"))
        before_s = min(own.whole(key, math.inf) for key in ("service_at", "service_before"))
        steps.append(GivenStep(_STEPS[kind], number, after_s, before_s))
    names = [f"{name} of {vehicle.name}" for name in breaks]
    _refuse_twins((names[step.number] for step in steps if step.kind == BREAK), "step for")
    ends = {START: GivenStep(START), END: GivenStep(END)} | {step.kind: step for step in steps}
    between = [step for step in steps if step.number >= 0]
    return [ends[START], *between, ends[END]] if steps else []


def _warn_of_types(stops: Sequence[Stop], vehicles: Sequence[Vehicle]) -> None:
    named = {name for stop in stops for name in (*stop.setup_by_type, *stop.service_by_type)}
    if unused := sorted(named - {vehicle.type for vehicle in vehicles}):
        log.warning(
            "No vehicle has the type %.40r, so the times per type for it are not used.", unused[0]
        )
