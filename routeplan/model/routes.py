"""One vehicle's day, and one trip's way."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

from routeplan.activities import TimedActivity
from routeplan.model.requests import Location, Stop, Trip


@dataclass(frozen=True, kw_only=True)
class Visit:
    """A stop as it is served. `kerb` is where the vehicle stands, `snap_m` from the stop, which is
    on its left or right `side` or on neither. `load` is what is aboard on leaving.

    `wait_s` is spent there with nothing to do. Service could start `slack_s` later with no window,
    shift or other limit broken from there on; None means that nothing limits it. With speeds,
    `on_time_pct` is the chance that service starts within its window. A drop-off has its `ride_s`,
    and so has a stop that limits it. In a plan made during the day, one that `is_done` had begun by
    then. If it `is_failed` too, the call was made and the stop could not be served.
    """

    stop: Stop
    arrive_s: float
    start_s: float
    depart_s: float
    kerb: Location
    snap_m: float
    leg_distance_m: float
    leg_drive_s: float
    side: str = ""
    late_s: float = 0
    load: Mapping[str, float] = field(default_factory=dict, hash=False)
    trip: int = 1
    wait_s: float = 0
    slack_s: float | None = None
    on_time_pct: float | None = None
    ride_s: float | None = None
    is_done: bool = False
    is_failed: bool = False


@dataclass(frozen=True)
class Pause:
    """`kind` is break or reload."""

    kind: str
    start_s: float
    end_s: float


@dataclass(frozen=True, kw_only=True)
class UTurn:
    """`kind` is dead_end, turning_place, junction, street, crossover or hairpin."""

    location: Location
    time_s: float
    kind: str
    street: str


@dataclass(frozen=True, kw_only=True)
class RouteRecord:
    """What else was decided for a route, and what the evaluator found from `now_s` on.

    `basis` is a digest of all that its figures depend on. Each visit has one of its stop's
    `headings`. A breach is a stop's key, a rule and a sentence. A plan's first route has a digest
    of each order that the plan `left_out`, so that it is not taken for a new one later in the day.
    A route that was traced on an excerpt of a map has its links' numbers in the whole too.
    """

    usage: tuple[int, int, int, int, int, int, int]
    breaches: tuple[tuple[str, str, str], ...] = ()
    headings: tuple[int, ...] = ()
    basis: str = ""
    now_s: float | None = None
    left_out: frozenset[str] = frozenset()
    whole_links: tuple[int, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Route:
    """One vehicle's day. `track` holds (lon, lat, time_s) at every road vertex and every halt.

    `wait_s` is all its waiting, without breaks and reloads. `profile` is its vehicle's, in a fleet
    that names any. With speeds, `on_time_pct` is the chance that it ends within its shift.
    """

    id: str
    visits: tuple[Visit, ...]
    leave_s: float
    end_s: float
    distance_m: float
    drive_s: float
    cost: float
    u_turns: tuple[UTurn, ...]
    pauses: tuple[Pause, ...]
    track: tuple[tuple[float, float, float], ...] = field(repr=False)
    wait_s: float = 0
    profile: str = ""
    on_time_pct: float | None = None
    # The graph of that profile, where it is not the plan's own.
    _graph: Any = field(default=None, repr=False, compare=False)
    # For directions: each link of the graph, the time that it is entered, and the metres driven.
    _links: tuple[tuple[int, float, float], ...] = field(default=(), repr=False)
    _record: RouteRecord | None = field(default=None, repr=False, compare=False)
    # As the evaluator timed them, from the start to the end.
    _activities: tuple[TimedActivity, ...] = field(default=(), repr=False, compare=False)

    @property
    def duration_s(self) -> float:
        return self.end_s - self.leave_s

    @property
    def line(self) -> list[tuple[float, float]]:
        """The track as (lon, lat), with no point repeated."""
        points = [point for point, _ in groupby((lon, lat) for lon, lat, _ in self.track)]
        return points if len(points) > 1 else points * 2


def order_of(route: Route) -> list[str | None]:
    """Its stops' keys, with None for each reload."""
    order, trip = list[str | None](), 1
    for visit in route.visits:
        order += [*(None for _ in range(visit.trip - trip)), visit.stop.key]
        trip = visit.trip
    return order


@dataclass(frozen=True, kw_only=True)
class Routed:
    """A trip's way. `time_s` is on the road, and door to door adds the speeds' fixed time. Nine
    such trips in ten take no more than the 90th percentile. `line` holds (lon, lat)."""

    trip: Trip
    distance_m: float
    time_s: float
    door_to_door_s: float
    door_to_door_p90_s: float | None = None
    line: tuple[tuple[float, float], ...] = field(default=(), repr=False)
