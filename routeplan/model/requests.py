"""What is asked for: stops and trips, and where they are."""

import datetime
import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import Any, ClassVar

CANCELLED = "cancelled"
OTHER_DAY = "other_day"
"""The reason of a row that is for another day than the plan's, and so is no failure."""
SET_ASIDE = ("bad_row", CANCELLED, OTHER_DAY)
"""The reasons that a list itself gives, before any place is looked for."""

Amount = float | Mapping[str, float]
"""A load: one number, or one for each kind, such as {"kg": 12, "crates": 2}."""


def amounts(goods: Any) -> Mapping[str, float]:
    """An `Amount` by kind. A plain number is of the kind ""."""
    return {} if goods is None else goods if isinstance(goods, Mapping) else {"": goods}


def customer_key(name: str) -> str:
    """The same for each way of writing it. A spreadsheet saves 007 as 7, or as 7.0."""
    key = name.casefold()
    number = key.removesuffix(".0")
    return number.lstrip("0") or "0" if number.isdecimal() else key


@dataclass(frozen=True)
class Location:
    lat: float
    lon: float


Place = Location | str
"""Where a vehicle starts or ends: a location on roads, or the id of a row of a matrix."""


@dataclass(frozen=True)
class Area:
    """A circle in which ride requests tend to arise."""

    centre: Location
    radius_m: float


@dataclass(frozen=True)
class Match:
    """How an address was placed. For the kind `none`, `reason` and `detail` say why it was not,
    and `candidates` are the places that it may be, each with its label."""

    KINDS: ClassVar = ("house", "interpolated", "place", "street", "area", "none")

    kind: str
    address: str = ""
    score: float | None = None
    reason: str = ""
    detail: str = ""
    candidates: tuple[tuple[str, Location], ...] = field(default=(), compare=False)

    @property
    def is_approximate(self) -> bool:
        """Whether it gives only the middle of a street or of a district."""
        return self.kind in ("street", "area")


@dataclass(frozen=True)
class Stop:
    """A place to serve. A window limits when service starts.

    `demand` is brought from the depot, and `pickup` taken back. A higher `priority` is served
    first when not all fit. `vehicle` pins it to one by name. Times and `kerb` that are left out
    take the plan's defaults. `row` is its row in the list, and `extra` the list's other columns.
    Its goods cannot leave the depot before `release_s`, and its service starts within `max_ride_s`
    of their leaving.

    A shipment is two stops with one id, whose `event` is "pickup" and "dropoff". The pick-up states
    its `demand`, `priority`, `skills`, `vehicle` and `max_ride_s`, which runs from the end of the
    one service to the start of the other.

    `setup_s` comes before its service, unless the vehicle is at that place already. Both may differ
    by a vehicle's `type`. On a matrix, its `site` is the id of its row, if that is not its key.

    Its `customer_id` outlives the order. `usual_driver` is that customer's, and `territory` holds
    the drivers in whose areas it lies.

    In a plan of several days, it is served on its `date` or, with a `last_date`, on any day from
    the one to the other; and only on its `days` of the week, where 0 is Monday. With a `frequency`
    it has so many visits a week, at least `min_gap_days` apart, and a lone `date` is one of them.
    """

    id: str
    location: Location | None = None
    _: KW_ONLY
    name: str = ""
    address: str = ""
    match: Match | None = None
    service_s: float | None = None
    parking_s: float | None = None
    window_start_s: float | None = None
    window_end_s: float | None = None
    more_windows: tuple[tuple[float | None, float | None], ...] = ()
    demand: Amount = field(default=1, hash=False)
    pickup: Amount = field(default=0, hash=False)
    priority: float = 0
    skills: frozenset[str] = frozenset()
    vehicle: str = ""
    kerb: str = ""
    row: int | None = None
    extra: Mapping[str, str] = field(default_factory=dict, hash=False)
    release_s: float | None = None
    event: str = ""
    max_ride_s: float | None = None
    part: int = 0  # from 1, if this is a part of an order that was split
    setup_s: float = 0
    setup_by_type: Mapping[str, float] = field(default_factory=dict, hash=False)
    service_by_type: Mapping[str, float] = field(default_factory=dict, hash=False)
    site: str = ""
    customer_id: str = ""
    usual_driver: str = ""
    territory: frozenset[str] = frozenset()
    date: datetime.date | None = None
    last_date: datetime.date | None = None
    days: frozenset[int] = frozenset()
    frequency: int | None = None
    min_gap_days: int | None = None

    @property
    def customer(self) -> str:
        """A row with no customer is its own, however it is split."""
        return self.customer_id or self.id.removesuffix(f"/{self.part}" if self.part else "")

    @property
    def customer_key(self) -> str:
        return customer_key(self.customer)

    @property
    def key(self) -> str:
        """Its id; for an end of a shipment, such as "A7/pickup"."""
        return f"{self.id}/{self.event}" if self.event else self.id

    @property
    def place(self) -> Place:
        return self.site or self.location or self.key

    @cached_property
    def windows(self) -> list[tuple[float, float]]:
        """In order, with overlaps merged, and infinity for an open end. Empty for any time."""
        given = {(self.window_start_s, self.window_end_s), *self.more_windows} - {(None, None)}
        merged: list[tuple[float, float]] = []
        for opens, closes in sorted((a or 0, math.inf if b is None else b) for a, b in given):
            if merged and opens <= merged[-1][1]:
                opens, closes = merged[-1][0], max(closes, merged.pop()[1])
            merged.append((opens, closes))
        return merged


@dataclass(frozen=True)
class TripEnd:
    """Where a trip starts or ends: the id of a node of the road source, else a location."""

    location: Location | None = None
    address: str = field(default="", kw_only=True)
    node: str = field(default="", kw_only=True)
    match: Match | None = field(default=None, kw_only=True)


@dataclass(frozen=True)
class Trip:
    """A truck's journey, which leaves no sooner than `earliest_s` and arrives by `latest_s`; or a
    ride that `passengers` ask for at `time_s`, of whom so many are in `wheelchairs`."""

    id: str
    origin: TripEnd
    destination: TripEnd
    name: str = field(default="", kw_only=True)
    earliest_s: float | None = field(default=None, kw_only=True)
    latest_s: float | None = field(default=None, kw_only=True)
    time_s: float | None = field(default=None, kw_only=True)
    passengers: int = field(default=1, kw_only=True)
    wheelchairs: int = field(default=0, kw_only=True)
    row: int | None = field(default=None, kw_only=True)
    extra: Mapping[str, str] = field(default_factory=dict, kw_only=True, hash=False)

    def as_stop(self, end: TripEnd) -> Stop:
        """The trip's row, as a stop at one of its ends."""
        where: dict[str, Any] = {"address": end.address, "match": end.match}
        return Stop(self.id, end.location, name=self.name, row=self.row, extra=self.extra, **where)
