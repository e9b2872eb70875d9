"""A travel table by the clock: each pair has its mean time, and one of a few curves of pace.

A pair keeps the path that is best at the mean times. How that path's time divides among the parts
of a `Timing` is added up along the search's tree, and pairs that divide alike share a curve.
"""

import threading
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from routeplan.network.poses import Terminal
from routeplan.network.search import dijkstra
from routeplan.network.search.dijkstra import Arcs, Ends, Scratch
from routeplan.network.search.router import Router, new_table
from routeplan.network.speeds.timing import Timing
from routeplan.progress import Progress
from routeplan.runtime.arrays import Array
from routeplan.runtime.jit import inline_kernel, kernel
from routeplan.runtime.parallel import in_threads

MAX_CURVES = 48
_SAMPLE_ROWS, _SAMPLE_PAIRS = 12, 4000


class _Parts(NamedTuple):
    """Milliseconds by part."""

    of_link: Array  # by state
    of_arc: Array
    so_far: Array  # by state, up to the start of its link
    known: Array  # by state: the search for which that was worked out
    stack: Array


def curve_layers(
    router: Router,
    timing: Timing,
    slots: Array,
    ends: tuple[Sequence[Terminal], Sequence[Terminal]],
    distances: bool,
    jobs: int | None,
    progress: Progress,
    is_rough: bool = False,
) -> tuple[Array, Array]:
    """As `Router.layers`, with each pair's curve as a last layer; and by curve and slot of the
    week, the time over the mean. The router's times are the mean over `slots`.

    If it `is_rough`, only a sample of rows are searched for their curves, and each of the others
    takes those of the nearest. The figures are the same."""
    costs, mean = router.costs, timing.curves[slots].mean(axis=0)
    of_link = timing.link[costs.graph.turns.state_link] * mean
    of_arc = of_link[costs.moves[0]] + timing.turn[costs.allowed] * mean
    table = new_table(4 if distances else 3, *map(len, ends))
    starts, targets, own = router.starts(ends[0]), router.ends(ends[1]), threading.local()
    wanted = np.zeros(costs.state_count, np.uint8)
    wanted[targets.end["state"]] = 1
    count = int(np.count_nonzero(wanted))

    def shares(row: int) -> Array:
        if not hasattr(own, "parts"):
            numbers = np.zeros((2, costs.state_count), np.int32)
            own.parts = _Parts(of_link, of_arc, np.zeros_like(of_link), *numbers)
        scratch, found = router.scratch()[0], np.zeros((len(ends[1]), len(mean)), np.float32)
        dijkstra.fill_rows(
            router.arcs, starts, targets, (row, row + 1), wanted, count, scratch, table[:-1]
        )
        _add_up(router.arcs, starts, targets, row, scratch, own.parts, found)
        found = found.clip(0) + 1e-3 / len(mean)
        return found / found.sum(axis=1, keepdims=True)

    rows = np.linspace(0, len(ends[0]) - 1, _SAMPLE_ROWS).astype(int).tolist()
    rows = sorted({*rows, *([1] if is_rough else [])})  # the first depot's
    sample = dict(zip(rows, in_threads(shares, rows, jobs), strict=True))
    # Two divisions are as far apart as their curves are.
    _, sizes, axes = np.linalg.svd(timing.curves[slots] / mean, full_matrices=False)
    measure = axes.T * sizes
    centres = _centres(np.concatenate(list(sample.values())), measure)
    marks = centres @ measure

    def fill(row: int) -> None:
        points = (sample[row] if row in sample else shares(row)) @ measure
        table[-1, row] = ((marks**2).sum(axis=1) - 2 * points @ marks.T).argmin(axis=1)

    if is_rough:
        rows = [row for row in rows if ends[0][row]]
        in_threads(fill, rows, jobs)
        table[:-1] = router.layers(*ends, distances, jobs, progress)
        table[-1] = table[-1, rows][table[1, rows].argmin(axis=0)]
    else:
        in_threads(fill, range(len(ends[0])), jobs, "Travel table", progress)
    return table, centres @ (timing.curves / mean).T


def _centres(shares: Array, measure: Array) -> Array:
    """Each is as far as can be from those before, so that no pair is far from its curve."""
    shares = shares[:: len(shares) // _SAMPLE_PAIRS + 1].astype(float)
    points, chosen = shares @ measure, [shares.mean(axis=0)]
    away = ((points - chosen[0] @ measure) ** 2).sum(axis=1)
    while len(chosen) < MAX_CURVES and away.max() > 1e-6:
        # Every other one goes where the many are, and not to the furthest few.
        order = np.argsort(away)
        at = (
            order[-1]
            if len(chosen) % 2
            else order[np.searchsorted(np.cumsum(away[order]), away.sum() / 2)]
        )
        chosen.append(shares[at])
        away = np.minimum(away, ((points - points[at]) ** 2).sum(axis=1))
    return np.array(chosen)


@kernel
def _add_up(
    arcs: Arcs,
    sources: Ends,
    targets: Ends,
    row: int,
    scratch: Scratch,
    parts: _Parts,
    found: Array,
) -> None:
    """After a row's search, the parts of its path to each target."""
    starts = sources.end[sources.first[row] : sources.first[row + 1]]
    for column in range(len(found) if len(starts) else 0):
        ends = targets.end[targets.first[column] : targets.first[column + 1]]
        _, target, direct_from = dijkstra.best_arrival(starts, ends, scratch)
        if target < 0:
            continue
        state, share = ends[target].state, ends[target].fraction
        if direct_from < 0:
            _work_out(arcs, starts, scratch, parts, state)
        for part in range(found.shape[1]):
            link = parts.of_link[state, part]
            found[column, part] = (
                link if direct_from >= 0 else parts.so_far[state, part] + share * link
            )


@inline_kernel
def _work_out(arcs: Arcs, starts: Array, scratch: Scratch, parts: _Parts, state: int) -> None:
    search, size = scratch.searches[0], 0
    while state >= 0 and parts.known[state] != search:
        parts.stack[size], state = state, scratch.label[state].parent
        size += 1
    for position in range(size - 1, -1, -1):
        state = parts.stack[position]
        parent = scratch.label[state].parent
        before = parent if parent >= 0 else starts[-1 - parent].state
        arc = arcs.first_out[before]
        while arcs.arc[arc].head != state:
            arc += 1
        for part in range(parts.so_far.shape[1]):
            if parent >= 0:
                so_far = parts.so_far[before, part]
            else:
                so_far = -starts[-1 - parent].fraction * parts.of_link[before, part]
            parts.so_far[state, part] = so_far + parts.of_arc[arc, part]
        parts.known[state] = search
