"""A fleet's vehicles, and their breaks."""

import datetime
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field

from routeplan.model.requests import Amount, Place

Break = tuple[float, float, float | None]
"""The window in which a break starts, and its length, if that is not the usual one."""


@dataclass(frozen=True)
class RequiredBreak:
    """Taken however short the route is, and in the middle of a leg if need be. It starts within
    one of its `windows`, if it has any, with no more than `max_load` aboard."""

    length_s: float
    windows: tuple[tuple[float, float], ...] = ()
    max_load: Mapping[str, float] = field(default_factory=dict, hash=False)


@dataclass(frozen=True)
class Vehicle:
    """One of a fleet. What is left out is taken from the plan's options, or is not limited.

    It ends where it starts, unless it has an `end` or is `open`. On a matrix, places are ids of
    its rows. `profile` names the roads that it may use, if those are not the graph's own.

    `cost_per_km` and `cost_per_hour` (of working time) are in money, and `fixed_cost`, which is
    what using it costs, is then too. In a fleet without rates it is in minutes of driving; or in
    kilometres, where distance is minimised. With a `cost_per_service_hour`, which covers setups and
    required breaks too, `cost_per_hour` is of driving alone.

    Breaks are as in `DeliveryOptions`. A vehicle may have `required_breaks` in their place, which
    it takes in order. `wheelchairs` is its places for them, in `dispatch`.

    It works only on its `days` of the week, where 0 is Monday, or on its `date`. So a fleet may
    list one name several times, with other hours for other days. Its `driver` works up to
    `max_week_s` in a week.
    """

    name: str
    _: KW_ONLY
    start: Place | None = None
    end: Place | None = None
    open: bool | None = None
    shift: tuple[float, float] | None = None
    capacity: Amount | None = field(default=None, hash=False)
    skills: frozenset[str] = frozenset()
    fixed_cost: float = 0
    max_stops: int | None = None
    max_distance_m: float | None = None
    max_duration_s: float | None = None
    break_window: tuple[float, ...] = ()
    break_s: float | None = None
    reload_s: float | None = None
    cost_per_km: float | None = None
    cost_per_hour: float | None = None
    profile: str = ""
    more_breaks: tuple[Break, ...] = ()
    break_after_driving_s: float | None = None
    break_after_work_s: float | None = None
    type: str = ""
    required_breaks: tuple[RequiredBreak, ...] = ()
    max_driving_s: float | None = None
    cost_per_service_hour: float | None = None
    wheelchairs: int | None = None
    driver: str = ""
    days: frozenset[int] = frozenset()
    date: datetime.date | None = None
    max_week_s: float | None = None

    @property
    def driver_name(self) -> str:
        """A vehicle with no driver is its own."""
        return self.driver or self.name

    def works_on(self, day: datetime.date | None) -> bool:
        return not day or (self.date in (None, day) and day.weekday() in (self.days or range(7)))

    @property
    def has_rates(self) -> bool:
        rates = self.cost_per_km, self.cost_per_hour, self.cost_per_service_hour
        return any(rate is not None for rate in rates)

    @property
    def takes_break(self) -> bool:
        return bool(self.breaks)

    @property
    def breaks(self) -> list[tuple[float, float, float]]:
        """In order: the window in which each starts, and its length."""
        first = [(self.break_window[0], self.break_window[1], None)] if self.break_window else []
        every = (
            (a, b, self.break_s if n is None else n) for a, b, n in (*first, *self.more_breaks)
        )
        return sorted((opens, closes, length) for opens, closes, length in every if length)
