"""The options that the planners share."""

import datetime
import math
from dataclasses import asdict, dataclass
from typing import Any, Literal, get_args

from routeplan.clock import DAY_S, LATEST_TIME_S
from routeplan.errors import raise_problems
from routeplan.model import Break, Location
from routeplan.network.costs import Minimize, UTurns
from routeplan.network.speeds.speeds import Speeds

_MACHINES = ("jobs", "scheduler")
_RARE = (
    "wheelchairs", "type", "required_breaks", "max_driving_s", "cost_per_service_hour", "driver",
    "days", "date", "max_week_s",
)  # fmt: skip
_UNSET: tuple[object, ...] = (None, "", (), [])
"""A summary has those fields of a vehicle only where they are set."""


@dataclass(frozen=True, kw_only=True)
class TravelOptions:
    """How vehicles travel. `jobs` is the number of cores to use: all, by default.

    With `speeds`, times go by the clock. `date` is the day from whose midnight times count, which
    timed rules of the road need too. With none, it is a working day.
    """

    minimize: Minimize = "time"
    u_turns: UTurns = "dead-ends"
    max_snap_m: float = 250
    jobs: int | None = None
    speeds: Speeds | None = None
    date: datetime.date | None = None

    def __post_init__(self) -> None:
        raise_problems(self._problems())

    def for_summary(self) -> dict[str, Any]:
        own = asdict(self)
        own["speeds"] = self.speeds and (self.speeds.source or self.speeds.name)
        own["speeds_digest"] = self.speeds and self.speeds.digest
        own["date"] = self.date and self.date.isoformat()
        if "fleet" in own:
            fleet = (
                each
                | {name: sorted(each[name]) for name in ("skills", "days")}
                | {"date": each["date"] and each["date"].isoformat()}
                for each in own["fleet"]
            )
            own["fleet"] = [
                {k: v for k, v in each.items() if k not in _RARE or v not in _UNSET}
                for each in fleet
            ]
        return {name: value for name, value in own.items() if name not in _MACHINES}

    def _problems(self) -> list[str]:
        return [
            *one_of("minimize", self.minimize, get_args(Minimize)),
            *one_of("u_turns", self.u_turns, get_args(UTurns)),
            *within("max_snap_m", self.max_snap_m, 0, 1_000_000),
            *within("jobs", self.jobs, 1, 1024),
            *([] if isinstance(self.speeds, Speeds | None) else ["Get speeds from load_speeds."]),
            *(
                []
                if isinstance(self.date, datetime.date | None)
                else ["date must be a datetime.date."]
            ),
        ]


@dataclass(frozen=True, kw_only=True)
class PlanOptions(TravelOptions):
    """`scheduler` is the address of a Dask cluster, to which independent work is then sent."""

    seed: int = 0
    scheduler: str | None = None

    def _problems(self) -> list[str]:
        return [*super()._problems(), *within("seed", self.seed, 0, 2**63)]


@dataclass(frozen=True, kw_only=True)
class SearchOptions(PlanOptions):
    """Without `time_limit_s`, effort is a count of iterations, and a seed always gives one plan."""

    time_limit_s: float | None = None

    def _problems(self) -> list[str]:
        return [
            *super()._problems(),
            *within("time_limit_s", self.time_limit_s, 0.001, 1_000_000),
        ]


@dataclass(frozen=True, kw_only=True)
class TourOptions(SearchOptions):
    """`service_s`, `parking_s` (once a halt) and `kerb` are for stops that state none.

    A `shift` is its start and end in seconds from midnight; one that ends on the next day ends
    past 86,400. A break of `break_s` starts within `break_window`, if the route runs past its end.
    `more_breaks` are others, as (opens, closes, length or None). One of `break_s` also comes before
    any more than `break_after_driving_s` of driving, or `break_after_work_s` of all but waiting.

    Each window and each shift's end is met with `margin_s` to spare; and, given speeds, with a
    chance of `on_time_pct`.

    Keeping a visit with its usual driver is worth `usual_cost` minutes of driving. Keeping it
    within its territory is worth `territory_cost`; with None, that is a rule.
    """

    service_s: float = 0
    parking_s: float = 0
    shift: tuple[float, float] | None = None
    break_window: tuple[float, ...] = ()
    break_s: float = 1800
    kerb: Literal["any", "required", "auto"] = "any"
    on_time_pct: float | None = None
    margin_s: float = 0
    more_breaks: tuple[Break, ...] = ()
    break_after_driving_s: float | None = None
    break_after_work_s: float | None = None
    usual_cost: float = 0
    territory_cost: float | None = None

    def _problems(self) -> list[str]:
        problems = [*super()._problems(), *within("service_s", self.service_s, 0, LATEST_TIME_S)]
        problems += within("parking_s", self.parking_s, 0, DAY_S)
        problems += within("on_time_pct", self.on_time_pct, 50, 99)
        problems += within("margin_s", self.margin_s, 0, DAY_S)
        problems += within("usual_cost", self.usual_cost, 0, 1000)
        problems += within("territory_cost", self.territory_cost, 0, 1000)
        if self.on_time_pct and not self.speeds:
            problems.append(
                "--on-time needs --speeds, which tell how times vary. With none, use --margin."
            )
        problems += one_of("kerb", self.kerb, ("any", "required", "auto"))
        if self.shift and not 0 <= self.shift[0] < self.shift[1] <= LATEST_TIME_S:
            problems.append(f"shift is {self.shift}. It must end after it starts, within 60 days.")
        return problems


def within(name: str, value: float | None, least: float, most: float) -> list[str]:
    if value is None or (math.isfinite(value) and least <= value <= most):
        return []
    return [f"{name} is {value:g}. Give a number from {least:,} to {most:,}."]


def on_the_globe(*places: object) -> list[str]:
    """Of those that are locations. A lat of up to 180 passes, and is later named as swapped."""
    located = [place for place in places if isinstance(place, Location)]
    values = [each for at in located for each in (("lat", at.lat), ("lon", at.lon))]
    return [problem for name, value in values for problem in within(name, value, -180, 180)]


def one_of(name: str, value: str, choices: tuple[str, ...]) -> list[str]:
    return [] if value in choices else [f'{name} is "{value}". Choose from: {", ".join(choices)}.']
