"""What a request does not say: how to travel, and how hard to search."""

from dataclasses import dataclass
from zoneinfo import ZoneInfo

from routeplan.planners.shared.options import TourOptions


@dataclass(frozen=True, kw_only=True)
class VroomOptions(TourOptions):
    """`zone` places Unix times on the roads' clock. For other times, `zero_s` is the time of day
    that 0 stands for. `profiles` are those that may be used beside the graph's own: any built in,
    if it is None."""

    zone: ZoneInfo | None = None
    zero_s: float | None = None
    profiles: frozenset[str] | None = None
