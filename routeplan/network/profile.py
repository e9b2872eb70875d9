"""Vehicle profiles: TOML data that says where a vehicle may go, and how fast.

`profiles/van.toml` explains each setting.
"""

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from routeplan.errors import InputError, did_you_mean, raise_problems
from routeplan.runtime.tomlfile import load_settings, merged, read_toml

FOLDER = Path(__file__).parent / "profiles"
BUILT_IN = ("van", "car", "truck", "bus", "coop", "bike", "foot")
LEGAL_AXLE_LOAD_T = 11.5


@dataclass(frozen=True)
class Size:
    height_m: float
    width_m: float
    length_m: float
    weight_t: float
    max_speed_kmh: float
    axle_load_t: float | None = None
    motor: bool = True

    @property
    def heaviest_axle_t(self) -> float:
        return self.axle_load_t or min(self.weight_t * 2 / 3, LEGAL_AXLE_LOAD_T)


@dataclass(frozen=True)
class Access:
    keys: tuple[str, ...]
    restriction_names: tuple[str, ...]
    open: tuple[str, ...]
    local: tuple[str, ...]
    closed: tuple[str, ...]
    local_penalty_s: float
    pushed: tuple[str, ...] = ()

    @property
    def is_on_foot(self) -> bool:
        return "foot" in self.keys and "vehicle" not in self.keys


@dataclass(frozen=True)
class RoadClass:
    speed_kmh: float
    max_kmh: float = math.inf
    lanes: float = 1
    cost_factor: float = 1
    entry_penalty_s: float = 0
    needs_permission: bool = False


@dataclass(frozen=True)
class SpeedFactors:
    share_of_limit: float
    surface: dict[str, float]
    smoothness: dict[str, float]
    sac_scale: dict[str, float] = field(default_factory=dict)
    pushing_kmh: float = 4.8


@dataclass(frozen=True)
class Service:
    minor: tuple[str, ...]
    minor_cost_factor: float
    closed: tuple[str, ...]


@dataclass(frozen=True)
class Barriers:
    block: tuple[str, ...]
    time_s: dict[str, float]


@dataclass(frozen=True)
class Ferries:
    use: bool
    boarding_time_s: float


@dataclass(frozen=True)
class TurnTimes:
    near_side_time_s: tuple[float, ...]
    across_traffic_time_s: tuple[float, ...]
    signal_time_s: float
    u_turn_time_s: float
    u_turn_penalty_s: float


@dataclass(frozen=True)
class LaneModel:
    two_lane_kmh: float
    one_way_kmh: float
    one_lane_kmh: float
    signal_on_two_lane_time_s: float
    one_lane_to_two_lane_time_s: float
    one_lane_to_one_lane_time_s: float
    one_lane_to_one_way_time_s: float

    def speed_kmh(self, lanes: int, one_way: bool) -> float:
        if lanes >= 2:
            return self.two_lane_kmh
        return self.one_way_kmh if one_way else self.one_lane_kmh


@dataclass(frozen=True)
class Profile:
    name: str
    vehicle: Size
    access: Access
    classes: dict[str, RoadClass]
    speeds: SpeedFactors
    service: Service
    barriers: Barriers
    ferries: Ferries
    turns: TurnTimes
    lane_model: LaneModel | None = None

    def driving_speed_kmh(self, road_class: RoadClass, limit_kmh: float | None) -> float:
        """The speed on a road of this class, under a posted limit if there is one."""
        speed = road_class.speed_kmh
        if limit_kmh is not None and speed:
            speed = min(limit_kmh * self.speeds.share_of_limit, max(road_class.max_kmh, speed))
        return min(speed, self.vehicle.max_speed_kmh)


def load_profile(name: str | Path) -> Profile:
    """A built-in profile by its name, or a user's by its path."""
    if name in BUILT_IN:
        path = FOLDER / f"{name}.toml"
    elif not (path := Path(name)).is_file():
        raise InputError(
            f'There is no profile "{name}", and no such file. {did_you_mean(str(name), BUILT_IN)}'
        )
    profile = load_settings(Profile, {"name": path.stem, **_tables(path)}, path)
    raise_problems([f"{path}: {problem}" for problem in _problems(profile)])
    return profile


def _tables(path: Path) -> dict[str, Any]:
    tables = read_toml(path)
    if (base := tables.pop("extends", None)) is None:
        return tables
    if base not in BUILT_IN:
        raise InputError(f'{path}: extends is "{base}". {did_you_mean(str(base), BUILT_IN)}')
    return merged(_tables(FOLDER / f"{base}.toml"), tables)


def _problems(profile: Profile) -> list[str]:
    factors = {f"classes.{name}.cost_factor": c.cost_factor for name, c in profile.classes.items()}
    factors["service.minor_cost_factor"] = profile.service.minor_cost_factor
    problems = [
        f"{key} is {factor}. Write a number from 0.1 to 100."
        for key, factor in factors.items()
        if not 0.1 <= factor <= 100
    ]
    if not profile.turns.near_side_time_s or not profile.turns.across_traffic_time_s:
        problems.append("a list of turn times is empty. Write [0] for no delay.")
    if not profile.speeds.share_of_limit or not profile.vehicle.max_speed_kmh:
        problems.append("share_of_limit and max_speed_kmh must be above 0.")
    return problems
