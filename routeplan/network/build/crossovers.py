"""Finding where two ordinary turns make a U-turn: from one carriageway onto the opposite one."""

from collections.abc import Iterator

import numpy as np

from routeplan.network.build.bearings import Bearings
from routeplan.network.build.restrictions import Sequence
from routeplan.network.build.turns import HAIRPIN_DEGREES, carriageways
from routeplan.network.geometry import wrapped
from routeplan.network.graph import Network, TurnKind, Turns
from routeplan.network.source import Flag
from routeplan.runtime.arrays import Array, chunks

WIDEST_GAP_CM = 2_500
MAX_LINKS_BETWEEN = 3
LEAST_TURN_DEGREES = 30


def find_crossovers(
    network: Network, bearings: Bearings, turns: Turns, steering_ms: Array
) -> dict[Sequence, int]:
    """Each crossover's links, and the steering time that its turns already take."""
    carriageway = carriageways(network)
    length_cm = network.link_length_cm
    is_gap = (length_cm <= WIDEST_GAP_CM) & ((network.link_flags & Flag.ROUNDABOUT) == 0)
    from_link = np.repeat(turns.state_link, np.diff(turns.first_out))
    angle = np.empty(len(from_link))
    for own in chunks(len(angle)):
        angle[own] = bearings.turn(from_link[own], turns.to_state[own])
    plain = turns.kind == TurnKind.PLAIN

    def onward(links: Sequence, gap_cm: int, ms: int, side: int) -> Iterator[tuple[Sequence, int]]:
        for turn in range(turns.first_out[links[-1]], turns.first_out[links[-1] + 1]):
            link, spent_ms = int(turns.to_state[turn]), ms + int(steering_ms[turn])
            if not plain[turn] or angle[turn] * side < -LEAST_TURN_DEGREES:
                continue
            turned = abs(wrapped(bearings.start[link] - bearings.end[links[0]]))
            if turned >= HAIRPIN_DEGREES:
                if carriageway[link] and angle[turn] * side >= LEAST_TURN_DEGREES:
                    yield (*links, link), spent_ms
            elif is_gap[link] and len(links) <= MAX_LINKS_BETWEEN:
                wider_cm = gap_cm + int(length_cm[link])
                if wider_cm <= WIDEST_GAP_CM:
                    yield from onward((*links, link), wider_cm, spent_ms, side)

    opens = plain & carriageway[from_link] & is_gap[turns.to_state]
    found: dict[Sequence, int] = {}
    for turn in np.flatnonzero(opens & (np.abs(angle) >= LEAST_TURN_DEGREES)):
        links = int(from_link[turn]), int(turns.to_state[turn])
        side = 1 if angle[turn] > 0 else -1
        found.update(onward(links, int(length_cm[links[1]]), int(steering_ms[turn]), side))
    return found
