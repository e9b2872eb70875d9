"""Copies of links, so that a search on states obeys rules that span several turns.

This is string matching, with links as the letters. A copy stands for the longest tail of the
path so far that could still grow into a banned sequence or a crossover. So rules may overlap,
nest and share links in any way.
"""

from collections import deque
from collections.abc import Iterable

import numpy as np

from routeplan.network.build.restrictions import Sequence
from routeplan.network.graph import TurnKind, Turns
from routeplan.runtime.arrays import offsets


def with_via_ways(
    turns: Turns,
    banned: set[Sequence],
    timed: Iterable[Sequence],
    crossovers: dict[Sequence, int],
    u_turn_time_ms: int,
) -> tuple[Turns, list[Sequence]]:
    """Extend a table of one state per link by the copies that the sequences need, and give the
    path that each copy stands for. A `timed` sequence is told apart from others, but not banned."""
    link_count = len(turns.state_link)
    prefixes = {s[:n] for s in (*banned, *timed, *crossovers) for n in range(2, len(s))}
    copies: dict[Sequence, int] = {}
    waiting: deque[Sequence] = deque()

    def state_after(path: Sequence) -> int:
        for start in range(len(path) - 1):
            if (tail := path[start:]) in prefixes:
                if tail not in copies:
                    copies[tail] = link_count + len(copies)
                    waiting.append(tail)
                return copies[tail]
        return path[-1]

    def turns_after(link: int) -> list[tuple[int, int]]:
        out = range(turns.first_out[link], turns.first_out[link + 1])
        return [(turn, int(turns.to_state[turn])) for turn in out]

    to_state = turns.to_state.copy()
    for link in sorted({prefix[0] for prefix in prefixes}):
        for turn, onward in turns_after(link):
            to_state[turn] = state_after((link, onward))

    counts: list[int] = []
    rows: list[tuple[int, int, int, int]] = []
    while waiting:
        path, before = waiting.popleft(), len(rows)
        for turn, onward in turns_after(path[-1]):
            tails = [(*path[start:], onward) for start in range(len(path) - 1)]
            if any(tail in banned for tail in tails):
                continue
            time_ms, kind = turns.time_ms[turn], turns.kind[turn]
            spent_ms = next((crossovers[tail] for tail in tails if tail in crossovers), None)
            if spent_ms is not None:
                time_ms, kind = time_ms + max(u_turn_time_ms - spent_ms, 0), TurnKind.CROSSOVER
            rows.append((state_after(tails[0]), time_ms, turns.penalty_ms[turn], kind))
        counts.append(len(rows) - before)

    added = np.array(rows, np.int32).reshape(-1, 4).T
    extended = Turns(
        state_link=np.append(turns.state_link, np.array([path[-1] for path in copies], np.int32)),
        first_out=np.append(turns.first_out, turns.first_out[-1] + offsets(counts)[1:]),
        to_state=np.append(to_state, added[0]),
        time_ms=np.append(turns.time_ms, added[1]),
        penalty_ms=np.append(turns.penalty_ms, added[2]),
        kind=np.append(turns.kind, added[3].astype(np.int8)),
    )
    return extended, list(copies)
