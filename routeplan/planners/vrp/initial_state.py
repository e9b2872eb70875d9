"""What a vehicle brings to a plan that starts in the middle of its day."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from routeplan.model import Location, Place, Vehicle


@dataclass(frozen=True)
class Heading(Location):
    """A place on a road, and the degrees from north in which a vehicle faces there."""

    bearing: float


@dataclass(frozen=True, kw_only=True)
class InitialState:
    """A vehicle is free from `free_s`. One that `has_left` goes on at once, and has only the goods
    that are aboard until it reloads.

    It has `carried` for the drop-offs whose keys are `aboard`, and `returning` for the depot. It
    has `driven_s` and `worked_s` since its last break. `planned` are the keys of its earlier stops.
    """

    free_s: float = 0
    has_left: bool = False
    is_loading: bool = False  # it is back at the depot, and can still take more
    home: Place | None = None  # where it started
    aboard: frozenset[str] = frozenset()
    riding: frozenset[str] = frozenset()  # those of them that were picked up on the way
    carried: Mapping[str, float] = field(default_factory=dict, hash=False)
    returning: Mapping[str, float] = field(default_factory=dict, hash=False)
    driven_s: float = 0
    worked_s: float = 0
    planned: frozenset[str] = frozenset()

    @property
    def is_away(self) -> bool:
        return self.has_left and not self.is_loading


@dataclass(frozen=True, kw_only=True)
class Resumed(Vehicle):
    """Its start and its limits are those of the rest of its day."""

    initial_state: InitialState


_NOTHING = InitialState()


def initial_state(vehicle: Vehicle) -> InitialState:
    return vehicle.initial_state if isinstance(vehicle, Resumed) else _NOTHING
