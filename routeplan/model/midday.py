"""How a day stands while it is being driven."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from routeplan.model.requests import Location
from routeplan.model.routes import Route


@dataclass(frozen=True, kw_only=True)
class VehicleState:
    """From where and when a vehicle goes on, the `bearing` that it faces if that binds it, and the
    load that it has `aboard` for each stop. It has driven `distance_m` and `drive_s`."""

    lat: float
    lon: float
    free_s: float
    bearing: float | None = None
    distance_m: float = 0
    drive_s: float = 0
    aboard: Mapping[str, Mapping[str, float]] = field(default_factory=dict, hash=False)


@dataclass(frozen=True, kw_only=True)
class FleetState:
    """What a mid-day plan started from: the vehicles that were `out`, and those that had left."""

    now_s: float
    out: tuple[str, ...] = ()
    vehicles: Mapping[str, VehicleState] = field(default_factory=dict, hash=False)


@dataclass(frozen=True, kw_only=True)
class Midday:
    """How a day stands at `now_s`: as the earlier plan's `routes` say, but for corrections.

    `done` says by a stop's key whether it has been served. `places` says where a vehicle is, and
    `out` whether it has dropped out. `standing` is for an earlier plan made at mid-day too.

    At the stops that `failed`, the call was made in vain. A vehicle may be `late_s` behind its
    plan. The goods for a stop may be `loaded` on a vehicle, which is given by its name.

    A driver may have `ticked_s` a stop at some time, and given `reasons` for those that failed.
    Customers may have been `promised` an arrival from one time to another.
    """

    now_s: float
    routes: tuple[Route, ...]
    done: Mapping[str, bool] = field(default_factory=dict, hash=False)
    places: Mapping[str, Location] = field(default_factory=dict, hash=False)
    out: Mapping[str, bool] = field(default_factory=dict, hash=False)
    standing: FleetState | None = None
    failed: frozenset[str] = frozenset()
    late_s: Mapping[str, float] = field(default_factory=dict, hash=False)
    loaded: Mapping[str, str] = field(default_factory=dict, hash=False)
    ticked_s: Mapping[str, float] = field(default_factory=dict, hash=False)
    reasons: Mapping[str, str] = field(default_factory=dict, hash=False)
    promised: Mapping[str, tuple[float, float]] = field(default_factory=dict, hash=False)
