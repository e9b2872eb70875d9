"""What a problem's file does not say: how to travel, and how long to search."""

from dataclasses import dataclass
from zoneinfo import ZoneInfo

from routeplan.planners.shared.options import SearchOptions


@dataclass(frozen=True, kw_only=True)
class ProblemOptions(SearchOptions):
    """`zone` places Unix times on the roads' clock. For other times, `zero_s` is the time of day
    that 0 stands for. `profiles` are those that may be used beside the graph's own: any built in,
    if it is None."""

    zone: ZoneInfo | None = None
    zero_s: float | None = None
    profiles: frozenset[str] | None = None

    def _problems(self) -> list[str]:
        own = [] if self.minimize == "time" else ["A problem itself says what is minimised."]
        return [*super()._problems(), *own]
