"""Speeds, whether they were learned or stated."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from routeplan.network.graph import Graph
from routeplan.network.speeds.spread import Spread

if TYPE_CHECKING:
    from routeplan.network.speeds.timing import Timing


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Speeds:
    """Travel times through the week. Get them from `load_speeds` or `calibrate`.

    Only `name` and `fixed_s` are public. A trip takes `fixed_s` beyond its time on the road, for
    setting off and for stopping.
    """

    name: str = ""
    fixed_s: float = 0
    spread: Spread = Spread()  # noqa: RUF009  (it is frozen)
    source: str = ""  # what `load_speeds` would find them by again
    digest: str = ""

    def __repr__(self) -> str:
        return f"<Speeds {self.name}>"

    def __deepcopy__(self, memo: object) -> "Speeds":
        return self

    def _timing(self, graph: Graph) -> "Timing":
        raise NotImplementedError

    def _remarks(self, graph: Graph) -> None:
        """Log how well they suit a graph."""


def timing_of(graph: Graph, speeds: Speeds, quietly: bool = False) -> "Timing":
    """The graph keeps that of the speeds last asked for. They are those of motor traffic, and
    do not hold up a bicycle or a walker."""
    from routeplan.network.speeds.timing import empty_roads

    if not graph.has_motor:
        return empty_roads(graph)
    if graph.kept.get("timing", (None,))[0] is not speeds:
        graph.kept["timing"] = speeds, speeds._timing(graph)
        if not quietly:
            speeds._remarks(graph)
    return graph.kept["timing"][1]
