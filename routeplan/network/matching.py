"""Map matching with a hidden Markov model, on the graph of turns.

A point's hidden state is a place on a link. Minus the logarithm of a chance is counted in metres:
a point costs by the square of its distance from the road, and a step by the road driven. Since
steps add up, one Dijkstra search from all of a point's candidates is a whole step of Viterbi's.
"""

import math
from typing import NamedTuple

import numpy as np

from routeplan.network.drive import points_along
from routeplan.network.graph import Graph, TurnKind
from routeplan.network.search.heap import pop, push
from routeplan.network.snap.segments import NEAR, SegmentGrid, roads_near, segment_grid
from routeplan.network.source import Flag
from routeplan.network.traces import FASTEST_M_PER_S, steadied
from routeplan.progress import Progress, silent
from routeplan.runtime.arrays import Array, offsets
from routeplan.runtime.jit import inline_kernel, kernel
from routeplan.runtime.parallel import in_threads

RADIUS_M = 50.0
MAX_ROADS = 12
MISS_COST = 0.1
"""For each square metre of a point's distance from its road."""
BEAM_M = 150
U_TURN_M, TURN_M_PER_S, PRIVATE_M = 80, 1.5, 30
SLOW_ROAD_KMH = 8
"""A road this slow counts double its length, so that drivers are taken to keep to larger ones."""
TURN_ROUND_M, WALKER_TURN_ROUND_M = 100, 12
"""In the middle of a road, where one of the points lies."""
MAX_SKIPPED = 2
_POINTS_PER_TASK = 10_000

PLACED = np.dtype([("position", "i8"), ("fraction", "f8"), ("is_first", "?"), ("turns_round", "?")])
"""Where a point is in the matched states, or -1; whether a match starts there; and whether the
vehicle turns round there, so that the next state is the same road's other way."""
_CANDIDATE = np.dtype(
    [("link", "i4"), ("state", "i4"), ("before", "i4"), ("is_direct", "i4"), ("fraction", "f8"),
     ("reached", "f8"), ("miss", "f8"), ("score", "f8")]
)  # fmt: skip
"""A vehicle never goes backward, so it may have `reached` further than the point's `fraction`. What
comes `before` is twice the source's index, and one more if the vehicle turned round there."""
_LABEL = np.dtype(
    [("cost", "f8"), ("turn", "i4"), ("source", "i4"), ("is_seed", "i4"), ("search", "i4"),
     ("settled", "i4")]
)  # fmt: skip
_STEP = np.dtype([("point", "i8"), ("count", "i8"), ("limit_m", "f8"), ("chosen", "i8")])


class Matched(NamedTuple):
    placed: Array  # by point
    states: Array
    turns: Array  # into each state, and -1 where a match starts or turns round


class _MatchingRoads(NamedTuple):
    road_links: Array
    state_link: Array
    first_out: Array
    from_state: Array
    to_state: Array
    link_m: Array
    turn_m: Array
    length_m: Array
    twin: Array
    turn_round_m: float


class _MatchingWorkspace(NamedTuple):
    labels: Array
    heap: Array
    searches: Array  # one counter
    candidate_of: Array  # by link, during a step; else -1
    near: Array
    trellis: Array  # candidates, by step
    steps: Array


class Matcher(NamedTuple):
    grid: SegmentGrid
    roads: _MatchingRoads

    @staticmethod
    def around(graph: Graph, lon: Array, lat: Array) -> "Matcher":
        """For points within the bounds of these."""
        return Matcher(segment_grid(graph, lon, lat), _roads(graph))


def matcher_of(graph: Graph) -> Matcher:
    """For the whole map, which keeps it."""
    if "matcher" not in graph.kept:
        graph.kept["matcher"] = Matcher.around(graph, *np.reshape(graph.bounds, (2, 2)).T)
    matcher: Matcher = graph.kept["matcher"]
    return matcher


def match(
    matcher: Matcher, points: Array, first: Array, jobs: int | None, progress: Progress = silent
) -> Matched:
    """Drive `i` is the points from `first[i]` to `first[i + 1]`."""
    (grid, roads), points = matcher, steadied(points, first)
    cuts = np.unique(
        [*np.searchsorted(first, range(0, len(points), _POINTS_PER_TASK)), len(first) - 1]
    )
    placed = np.zeros(len(points), PLACED)

    def batch(number: int) -> Array:
        own = first[cuts[number] : cuts[number + 1] + 1]
        work, room = _workspace(roads, int(np.diff(own).max())), 8 * int(own[-1] - own[0])
        while (
            count := _match_all(
                grid, roads, points, own, work, placed, path := np.empty((2, room), np.int32)
            )
        ) < 0:
            room *= 4
        return path[:, :count].copy()

    paths = in_threads(batch, range(len(cuts) - 1), jobs, "Matching", progress)
    shifts = np.repeat(offsets([path.shape[1] for path in paths])[:-1], np.diff(first[cuts]))
    placed["position"] += np.where(placed["position"] >= 0, shifts, 0)
    return Matched(placed, *np.concatenate([np.empty((2, 0), np.int32), *paths], axis=1))


def pieces_of(placed: Array) -> list[Array]:
    """The matched points, in runs that are each driven without a break or a turn in the street. A
    point at which the vehicle turns round ends one run, and starts the next in its new heading.
    Rows have a point's number, its position and its fraction."""
    numbers, pieces = np.flatnonzero(placed["position"] >= 0), []
    own = placed[numbers]
    rows = np.column_stack([numbers, own["position"], own["fraction"]])
    starts = np.flatnonzero(own["is_first"] | np.roll(own["turns_round"], 1))
    for start, piece in zip(starts, np.split(rows, starts[1:]), strict=False):
        turned = rows[start - 1] * (1, 1, -1) + (0, 1, 1)
        pieces.append(piece if own["is_first"][start] else np.vstack([turned, piece]))
    return pieces


def driven_line(graph: Graph, matcher: Matcher, points: Array) -> Array:
    """One trace on the roads: rows of (lon, lat, time_s), at its points and at each vertex."""
    placed, states, _ = match(matcher, points, np.array([0, len(points)]), 1)
    lines = [np.zeros((0, 3))]
    for piece in pieces_of(placed):
        number, position = piece[:, :2].astype(int).T
        links = graph.turns.state_link[states[position[0] : position[-1] + 1]]
        own, point = points_along(graph, links)
        entered = point[np.searchsorted(own, np.arange(len(links)))]
        into_m = np.abs(graph.along_m[point] - graph.along_m[entered][own])
        lengths_m = into_m[np.searchsorted(own, np.arange(len(links)), "right") - 1]
        starts_m, position = np.cumsum(lengths_m) - lengths_m, position - position[0]
        vertices_m = np.maximum.accumulate(starts_m[own] + into_m)
        points_m = np.maximum.accumulate(starts_m[position] + piece[:, 2] * lengths_m[position])
        inner_m = vertices_m[(vertices_m > points_m[0]) & (vertices_m < points_m[-1])]
        along_m, time_s = np.append(points_m, inner_m), points["time_s"][number]
        time_s = np.append(time_s, np.interp(inner_m, points_m, time_s))
        lon, lat = (np.interp(along_m, vertices_m, axis[point]) for axis in (graph.lon, graph.lat))
        lines.append(np.column_stack([lon, lat, time_s])[np.lexsort((along_m, time_s))])
    return np.vstack(lines)


def _roads(graph: Graph) -> _MatchingRoads:
    turns, length_m = graph.turns, graph.link_length_cm / 100
    slowness = np.minimum(graph.links.time_ms / 3600 * SLOW_ROAD_KMH, length_m)
    link_m = length_m + slowness + 0.3 * length_m * (graph.link_flags & Flag.MINOR > 0)
    link_m = link_m if graph.has_motor else length_m  # a walker prefers no road
    turn_m = TURN_M_PER_S * np.minimum(turns.time_ms / 1000, 10) + PRIVATE_M * (
        turns.penalty_ms > 0
    )
    turn_m += U_TURN_M * (turns.kind != TurnKind.PLAIN)
    from_state = np.repeat(np.arange(len(turns.state_link)), np.diff(turns.first_out))
    return _MatchingRoads(
        graph.road_links,
        turns.state_link,
        turns.first_out,
        from_state,
        turns.to_state,
        link_m,
        turn_m,
        length_m,
        graph.twin,
        float(TURN_ROUND_M if graph.has_motor else WALKER_TURN_ROUND_M),
    )


def _workspace(roads: _MatchingRoads, points: int) -> _MatchingWorkspace:
    return _MatchingWorkspace(
        labels=np.zeros(len(roads.state_link), _LABEL),
        heap=np.empty(3 * len(roads.to_state) + 1, np.int64),
        searches=np.zeros(1, np.int32),
        candidate_of=np.full(len(roads.link_m), -1, np.int32),
        near=np.zeros(MAX_ROADS, NEAR),
        trellis=np.zeros((points + 1, 2 * MAX_ROADS), _CANDIDATE),
        steps=np.zeros(points + 1, _STEP),
    )


@kernel
def _match_all(
    grid: SegmentGrid,
    roads: _MatchingRoads,
    points: Array,
    first: Array,
    work: _MatchingWorkspace,
    placed: Array,
    path: Array,
) -> int:
    """Write states and turns in `path`, and return their count, or -1 if it has no room."""
    count = 0
    for point in range(first[0], first[-1]):
        placed[point].position, placed[point].turns_round = -1, False
    for drive in range(len(first) - 1):
        point = first[drive]
        while point < first[drive + 1] and count >= 0:
            steps, point = _forward(grid, roads, points, point, first[drive + 1], work)
            if steps > 1:
                count = _write_best(roads, work, steps, placed, path, count)
    return count


@kernel
def _forward(
    grid: SegmentGrid,
    roads: _MatchingRoads,
    points: Array,
    start: int,
    end: int,
    work: _MatchingWorkspace,
) -> tuple[int, int]:
    """Fill the trellis until the match breaks. Returns its steps, and the point to go on from."""
    steps, last = 0, start
    for point in range(start, end):
        here, step, count = points[point], work.steps[steps], 0
        for index in range(roads_near(grid, here.lon, here.lat, RADIUS_M, work.near)):
            near = work.near[index]
            for backward in range(2):
                link = roads.road_links[near.road, backward]
                if link >= 0:
                    new = work.trellis[steps, count]
                    count += 1
                    new.link, new.state = link, link
                    new.fraction = new.reached = 1 - near.fraction if backward else near.fraction
                    new.miss = new.score = MISS_COST * near.away_m**2
        step.point, step.count, is_reached = point, count, count > 0
        if steps and count:
            before = points[last]
            east = (here.lon - before.lon) * math.cos(math.radians(here.lat))
            straight_m = 111_200 * math.hypot(east, here.lat - before.lat)
            reach_m = FASTEST_M_PER_S * (here.time_s - before.time_s)
            step.limit_m = min(reach_m, 3 * straight_m) + 400
            sources = work.trellis[steps - 1, : work.steps[steps - 1].count]
            is_reached = _step(roads, work, sources, work.trellis[steps, :count], step.limit_m)
        if is_reached:
            steps, last = steps + 1, point
        elif steps and point - last > MAX_SKIPPED:
            return steps, last + 1
    return steps, last + 1 if steps else end


@kernel
def _step(
    roads: _MatchingRoads, work: _MatchingWorkspace, sources: Array, targets: Array, limit_m: float
) -> bool:
    """Give each target its best source and score, and say whether any has one."""
    work.searches[0] += 1
    search, size, least, best = work.searches[0], 0, math.inf, math.inf
    for index in range(len(targets)):
        targets[index].score, work.candidate_of[targets[index].link] = math.inf, index
    for source in sources:
        least = min(least, source.score)
    for before in range(2 * len(sources)):
        source = sources[before // 2]
        cost, link, state, fraction = (
            source.score - least,
            source.link,
            source.state,
            source.reached,
        )
        if before % 2:
            cost, fraction = cost + roads.turn_round_m, 1 - fraction
            link = state = roads.twin[link]
        if link < 0 or source.score > least + BEAM_M:
            continue
        if work.candidate_of[link] >= 0:
            to = targets[work.candidate_of[link]]
            ahead = to.fraction - fraction
            score = cost + to.miss + max(ahead, 0.0) * roads.link_m[link]
            score += MISS_COST * (min(ahead, 0.0) * roads.length_m[link]) ** 2
            if score < to.score:
                to.score, to.state, to.reached = score, state, max(to.fraction, fraction)
                to.before, to.is_direct, best = before, 1, min(best, score)
        size = _relax(
            roads, work, size, state, cost + (1 - fraction) * roads.link_m[link], before, 1
        )
    while size > 0:
        size, _, state = pop(work.heap, size)
        label, link = work.labels[state], roads.state_link[state]
        if label.cost > min(limit_m, best + BEAM_M):
            break
        if label.settled == search:
            continue
        label.settled = search
        if work.candidate_of[link] >= 0:
            to = targets[work.candidate_of[link]]
            score = label.cost + to.fraction * roads.link_m[link] + to.miss
            if score < to.score:
                to.score, to.state, to.before, to.is_direct = score, state, label.source, 0
                to.reached, best = to.fraction, min(best, score)
        size = _relax(roads, work, size, state, label.cost + roads.link_m[link], label.source, 0)
    for to in targets:
        work.candidate_of[to.link] = -1
    return best < math.inf


@inline_kernel
def _relax(
    roads: _MatchingRoads,
    work: _MatchingWorkspace,
    size: int,
    state: int,
    cost: float,
    source: int,
    is_seed: int,
) -> int:
    search = work.searches[0]
    for turn in range(roads.first_out[state], roads.first_out[state + 1]):
        label, total = work.labels[roads.to_state[turn]], cost + roads.turn_m[turn]
        if label.search != search or (total < label.cost and label.settled != search):
            label.cost, label.turn, label.search = total, turn, search
            label.source, label.is_seed = source, is_seed
            size = push(work.heap, size, int(100 * total), roads.to_state[turn])
    return size


@kernel
def _write_best(
    roads: _MatchingRoads,
    work: _MatchingWorkspace,
    steps: int,
    placed: Array,
    path: Array,
    count: int,
) -> int:
    """Choose each step's candidate from the last back, then search again for the roads between."""
    chosen = 0
    for index in range(work.steps[steps - 1].count):
        if work.trellis[steps - 1, index].score < work.trellis[steps - 1, chosen].score:
            chosen = index
    for number in range(steps - 1, -1, -1):
        work.steps[number].chosen, chosen = chosen, work.trellis[number, chosen].before // 2
    for number in range(steps):
        step, is_joined = work.steps[number], False
        target = work.trellis[number, step.chosen : step.chosen + 1]
        to, point = target[0], placed[step.point]
        if number:
            before = work.steps[number - 1].chosen
            source = work.trellis[number - 1, before : before + 1]
            source[0].score = 0
            is_joined = _step(roads, work, source, target, step.limit_m)
            if is_joined and to.before:
                if count == path.shape[1]:
                    return -1
                placed[work.steps[number - 1].point].turns_round = True
                path[0, count], path[1, count] = roads.twin[source[0].link], -1
                count += 1
        point.fraction, point.is_first, added = to.reached, not is_joined, 1
        if is_joined and to.is_direct:
            added = 0
        elif is_joined:
            label = work.labels[to.state]
            while not label.is_seed:
                label, added = work.labels[roads.from_state[label.turn]], added + 1
        if count + added > path.shape[1]:
            return -1
        count, state = count + added, to.state
        for position in range(count - 1, count - 1 - added, -1):
            path[0, position], path[1, position] = (
                state,
                work.labels[state].turn if is_joined else -1,
            )
            state = roads.from_state[path[1, position]]
        point.position = count - 1
    return count
