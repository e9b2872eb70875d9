"""A request in VROOM's terms, and its answer. They are apart from `model`, since VROOM's breaks,
setups and priorities mean other things than ours.

A request's times are whole seconds on its own clock, which may be Unix time. An answer's are
milliseconds on that clock.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from routeplan.errors import InputError
from routeplan.runtime.arrays import Array

Windows = Sequence[tuple[int, float]]
"""In order, and apart."""
Load = tuple[int, ...]
ALWAYS: Windows = ((0, math.inf),)


class RoutingError(InputError):
    """The roads cannot serve a request. VROOM has a code of its own for that."""


class TooLargeError(InputError):
    """A request is past a limit on its size."""


class Site(NamedTuple):
    """A row of the matrices, a place as (lon, lat), or both."""

    row: int | None
    lon_lat: tuple[float, float] | None

    @property
    def identity(self) -> object:
        return self.lon_lat if self.row is None else self.row


@dataclass(frozen=True, kw_only=True)
class Task:
    """`kind` is job, pickup or delivery. A shipment's two tasks follow each other."""

    kind: str
    id: int
    site: Site
    setup_s: int
    service_s: int
    setup_per_type: Mapping[str, int]
    service_per_type: Mapping[str, int]
    delivery: Load
    pickup: Load
    skills: frozenset[int]
    priority: int
    windows: Windows
    description: str

    @property
    def name(self) -> str:
        return f"{self.kind} {self.id}"

    def action_s(self, vehicle: "Vehicle") -> tuple[int, int]:
        """Its setup and its service."""
        setup_s = self.setup_per_type.get(vehicle.type, self.setup_s)
        return setup_s, self.service_per_type.get(vehicle.type, self.service_s)


@dataclass(frozen=True, kw_only=True)
class Break:
    id: int
    windows: Windows
    service_s: int
    max_load: Load | None
    description: str


class Costs(NamedTuple):
    fixed: int = 0
    per_hour: int = 3600
    per_task_hour: int = 0
    per_km: int = 0


class Given(NamedTuple):
    """A step that a request lays down: a task or a break by its number, or the start or the end."""

    kind: str
    number: int = -1
    after_s: int = 0
    before_s: float = math.inf


@dataclass(frozen=True, kw_only=True)
class Vehicle:
    id: int
    profile: str
    type: str
    start: Site | None
    end: Site | None
    capacity: Load
    skills: frozenset[int]
    window: tuple[int, float]
    breaks: tuple[Break, ...]
    costs: Costs
    speed_factor: float
    max_tasks: float
    max_travel_s: float
    max_distance_m: float
    steps: tuple[Given, ...]
    description: str

    @property
    def slowness(self) -> int:
        """Its time in hundredths of its profile's, which is how VROOM rounds it."""
        return int(100 / self.speed_factor + 0.5)


class Matrices(NamedTuple):
    durations: Array | None = None
    distances: Array | None = None
    costs: Array | None = None


@dataclass(frozen=True, kw_only=True)
class Request:
    """`level` is VROOM's exploration level, from 0 to 5."""

    tasks: Sequence[Task]
    vehicles: Sequence[Vehicle]
    matrices: Mapping[str, Matrices]  # for each vehicle's profile
    geometry: bool = False
    plan_mode: bool = False
    level: int = 5
    limit_s: float = math.inf

    def ends_of(self, number: int) -> list[int]:
        """A job alone, or both tasks of a shipment."""
        kind = self.tasks[number].kind
        first = number - (kind == "delivery")
        return [number] if kind == "job" else [first, first + 1]


class Leg(NamedTuple):
    """`cost` is from a matrix of costs, and `line` holds (lon, lat)."""

    time_ms: float = 0
    distance_m: int = 0
    cost: int = 0
    line: Sequence[tuple[float, float]] = ()


class Call(NamedTuple):
    """A step, and when its work starts. The leg to it is None for the start and for a break."""

    kind: str
    number: int
    start_ms: int
    leg: Leg | None = None


Violations = dict[str, int]
"""By cause. Those of time have their seconds, and the rest 0."""


class Step(NamedTuple):
    """All in whole seconds and metres. `duration` and `distance` are of the travel so far."""

    kind: str
    number: int
    site: Site | None
    arrival: int
    waiting: int
    setup: int
    service: int
    duration: int
    distance: int
    load: Load
    violations: Violations


class Tour(NamedTuple):
    vehicle: Vehicle
    steps: list[Step]
    cost: int
    violations: Violations
    line: list[tuple[float, float]]


class Answer(NamedTuple):
    tours: list[Tour]
    left_out: Mapping[int, tuple[str, str]]  # by task: the reason's code, and a sentence
    has_distances: bool
    interrupted: bool = False
