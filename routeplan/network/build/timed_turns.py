"""Finding the turns that timed restrictions, and timed barriers on nodes, apply to."""

from collections import defaultdict

import numpy as np

from routeplan.network.build.restrictions import Sequence
from routeplan.network.build.split import Pieces
from routeplan.network.build.turns import doubles_back
from routeplan.network.graph import Turns
from routeplan.network.timed.conditional import Row


def with_node_rules(pieces: Pieces, timed: dict[Sequence, Row]) -> dict[Sequence, Row]:
    """Add each pair of links that passes through a node with rules. Turning back does not."""
    network, rules, timed = pieces.network, pieces.source.node_rules, dict(timed)
    for node in np.flatnonzero(np.isin(pieces.node_vertex, list(rules))).tolist():
        a, b = (
            each.ravel().astype(int)
            for each in np.meshgrid(network.entering(node), network.leaving(node))
        )
        passes = ~doubles_back(network, a, b)
        for pair in zip(a[passes].tolist(), b[passes].tolist(), strict=True):
            timed[pair] = timed.get(pair, ()) + rules[int(pieces.node_vertex[node])]
    return timed


def turn_rows(turns: Turns, copies: list[Sequence], timed: dict[Sequence, Row]) -> dict[int, Row]:
    """The rules of each turn that ends a sequence. `copies` is what the last states remember."""
    remembering = defaultdict(list)
    for state, path in enumerate(copies, len(turns.state_link) - len(copies)):
        remembering[path[-1]].append((state, path))
    rows: dict[int, Row] = {}
    for sequence, row in sorted(timed.items()):
        approach, link = sequence[:-1], sequence[-2]
        for state, path in [(link, (link,)), *remembering[link]]:
            if path[-len(approach) :] != approach:
                continue
            for turn in range(turns.first_out[state], turns.first_out[state + 1]):
                if turns.state_link[turns.to_state[turn]] == sequence[-1]:
                    rows[turn] = rows.get(turn, ()) + row
    return rows
