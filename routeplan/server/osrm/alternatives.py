"""Other ways between two places, by the method of Abraham and others: through some link, not much
longer than the best, unlike any found so far, and with no needless detour round that link."""

from collections.abc import Sequence

import numpy as np

from routeplan.network.drive import Drive, drive
from routeplan.network.geometry import distance_m
from routeplan.network.poses import Pose
from routeplan.server.osrm.engine import Engine, SnappedPlace

LONGEST, MOST_SHARED, STRAIGHT_SHARE = 1.25, 0.75, 0.125
"""Of the best way. The last is the stretch on each side of the link that must be a best way too."""
_CANDIDATES, _TRIES = 400, 60


def alternatives(
    engine: Engine, start: SnappedPlace, end: SnappedPlace, best: Drive, count: int
) -> list[list[Drive]]:
    """Each is two drives: to the middle of its link, and on from there."""
    router, vias = engine.router, [(Pose(n, 0.5),) for n in _candidates(engine, start, end, best)]
    if not (vias and count):
        return []
    there, onward = (
        router.layers([start.leaving], vias, jobs=1),
        router.layers(vias, [end.arriving], jobs=1),
    )
    costs = there[0, 0].astype(np.int64) + onward[0, :, 0]
    found, tries = list[list[Drive]](), 0
    taken = {passage.link for passage in best.passages}
    for at in np.argsort(costs, kind="stable").tolist():
        if costs[at] > LONGEST * best.cost or tries == _TRIES or len(found) == count:
            break
        if vias[at][0].state in taken:
            continue
        paths = router.path(start.leaving, vias[at]), router.path(vias[at], end.arriving)
        halves, tries = [drive(engine.costs, path) for path in paths if path], tries + 1
        passages = [passage for half in halves for passage in half.passages]
        shared_cm = sum(passage.distance_cm for passage in passages if passage.link in taken)
        if shared_cm <= MOST_SHARED * best.distance_cm and _is_straight(engine, halves, best):
            found.append(halves)
            taken |= {passage.link for passage in passages}
    return found


def _candidates(engine: Engine, start: SnappedPlace, end: SnappedPlace, best: Drive) -> list[int]:
    """Links that a short enough way could take. Long and fast ones are likelier to be drawn."""
    graph = engine.graph
    point = graph.node_point[graph.tail]
    lon, lat = graph.lon[point], graph.lat[point]
    through_m = sum(distance_m(lon, lat, *each.spot[2:4]) for each in (start, end))
    links = np.flatnonzero(through_m <= LONGEST * best.distance_cm / 100)
    length = graph.link_length_cm[links] + 1.0
    weight = length * (length / graph.links.time_ms[links].clip(1)) ** 2
    keys = np.random.default_rng(0).exponential(size=len(links)) / weight
    return links[np.argsort(keys)[:_CANDIDATES]].tolist()


def _is_straight(engine: Engine, halves: Sequence[Drive], best: Drive) -> bool:
    (there, onward), reach_ms = halves, STRAIGHT_SHARE * best.time_ms
    before = [p for p in there.passages[:-1] if p.enter_ms <= there.time_ms - reach_ms]
    after = [p for p in onward.passages[1:] if p.leave_ms >= reach_ms]
    first, last = (before or there.passages[:1])[-1], (after or onward.passages[-1:])[0]
    path = engine.router.path(
        (Pose(first.link, first.end_fraction),), (Pose(last.link, last.start_fraction),)
    )
    links = [passage.link for passage in drive(engine.costs, path).passages] if path else []
    return onward.passages[0].link in links
