"""What a search minimises, and which turns it may take, under a choice of options."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Literal, get_args

import numpy as np

from routeplan.network.graph import Graph, TurnKind
from routeplan.runtime.arrays import Array

Minimize = Literal["time", "distance"]
UTurns = Literal["dead-ends", "junctions", "anywhere"]

LARGEST_COST = 1_000_000_000
"""Of one link or one turn, so that their sum fits in 32 bits."""

_FORBIDDEN = {
    "dead-ends": [TurnKind.JUNCTION, TurnKind.STREET],
    "junctions": [TurnKind.STREET],
    "anywhere": [],
}
_HEAVY = [TurnKind.DEAD_END, TurnKind.TURNING_PLACE, TurnKind.HAIRPIN]


@dataclass(frozen=True, eq=False)
class Costs:
    """Cost is in milliseconds, or in centimetres where distance is minimised.

    Penalties are in milliseconds, and count one for one in both: a second is worth 10 m.
    """

    graph: Graph
    minimize: Minimize = "time"
    u_turns: UTurns = "dead-ends"

    def __post_init__(self) -> None:
        if not self.graph.has_motor:
            object.__setattr__(self, "u_turns", "anywhere")

    @cached_property
    def link(self) -> Array:
        links = self.graph.links
        plain = links.time_ms if self.minimize == "time" else self.graph.link_length_cm
        cost = plain.astype(np.int64) * links.cost_percent // 100
        return cost.clip(1, LARGEST_COST).astype(np.int32)

    @cached_property
    def turn(self) -> Array:
        turns = self.graph.turns
        cost = turns.penalty_ms.astype(np.int64)
        # Between equal distances, the one without a U-turn wins.
        cost += turns.time_ms if self.minimize == "time" else turns.kind != TurnKind.PLAIN
        if self.u_turns == "dead-ends":
            cost += np.isin(turns.kind, _HEAVY) * self.graph.u_turn_penalty_ms
        return np.minimum(cost, LARGEST_COST).astype(np.int32)

    @property
    def u_turn_at_stop(self) -> int | None:
        """The cost of turning round in the street after a stop, or None if that is forbidden."""
        if self.u_turns != "anywhere":
            return None
        return self.graph.u_turn_time_ms if self.minimize == "time" else 1

    @cached_property
    def allowed(self) -> Array:
        """Whether each turn may be taken."""
        return ~np.isin(self.graph.turns.kind, [TurnKind.CLOSED, *_FORBIDDEN[self.u_turns]])

    @property
    def state_count(self) -> int:
        return len(self.graph.turns.state_link)

    @cached_property
    def moves(self) -> tuple[Array, Array]:
        """The states that each allowed turn leads from, and to."""
        turns = self.graph.turns
        from_state = np.repeat(
            np.arange(self.state_count, dtype=np.int32), np.diff(turns.first_out)
        )
        return from_state[self.allowed], turns.to_state[self.allowed]


def release(graph: Graph) -> None:
    """Drop what it keeps by choice of costs. That refers back to it, so would outlast its use."""
    for key in product(get_args(Minimize), get_args(UTurns)):
        graph.kept.pop(key, None)
