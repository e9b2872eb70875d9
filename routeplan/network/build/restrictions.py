"""Turning a source's restrictions into sequences of links that may not be driven."""

from itertools import pairwise, product

import numpy as np

from routeplan.network.build.bearings import Bearings
from routeplan.network.build.split import Pieces
from routeplan.network.source import MISSING, Restriction
from routeplan.network.timed.conditional import Row

Sequence = tuple[int, ...]

_ANGLES = {"left_turn": (-180, -20), "right_turn": (20, 180), "straight_on": (-45, 45)}


class _UnusableError(Exception):
    """A restriction cannot be applied; the message is the reason in the build report."""


def banned_sequences(
    pieces: Pieces, bearings: Bearings
) -> tuple[set[Sequence], dict[Sequence, Row]]:
    """The sequences that are always banned, and the rules of those that sometimes are.

    The source's findings count the restrictions used and skipped.
    """
    resolver, findings = _Resolver(pieces, bearings), pieces.source.findings
    banned: set[Sequence] = set()
    timed: dict[Sequence, Row] = {}
    for restriction in pieces.source.restrictions:
        try:
            bans = resolver.bans(restriction)
        except _UnusableError as reason:
            findings.restrictions_skipped[str(reason)] += 1
            continue
        if (rule := restriction.timed) is None:
            banned |= bans
        else:
            timed |= {ban: (*timed.get(ban, ()), rule) for ban in bans}
        if rule is None or rule.conditions:
            findings.restrictions_used += 1
        else:
            findings.restrictions_skipped["its condition could not be read"] += 1
    return banned, timed


class _Resolver:
    def __init__(self, pieces: Pieces, bearings: Bearings) -> None:
        self.source, self.network, self.bearings = pieces.source, pieces.network, bearings
        self.node_vertex, self.road_way = pieces.node_vertex, pieces.road_way
        self.link_way = pieces.road_way[self.network.links.road]

    def bans(self, restriction: Restriction) -> set[Sequence]:
        bans: set[Sequence] = set()
        reason = "its ways do not meet"
        for from_way in restriction.from_ways:
            try:
                approach, exits = self._movement(restriction, from_way)
            except _UnusableError as error:
                reason = str(error)
                continue
            if not restriction.only:
                bans |= {(*approach, link) for link in exits}
                continue
            for length in range(1, len(approach) + 1):
                allowed = approach[length : length + 1] or exits
                onward = self.network.leaving(self.network.head[approach[length - 1]])
                bans |= {(*approach[:length], link) for link in onward if link not in allowed}
            reason = ""
        if not bans and reason:
            raise _UnusableError(reason)
        return bans

    def _movement(self, restriction: Restriction, from_way: int) -> tuple[Sequence, Sequence]:
        """The links from the `from` way to the last junction, and those that leave by `to`."""
        from_vertices = set(self.source.vertices(from_way))
        to_vertices = {v for way in restriction.to_ways for v in self.source.vertices(way)}
        courses = [
            (entry, via, exit_)
            for entry, via, exit_ in self._via_courses(restriction)
            if entry in from_vertices and exit_ in to_vertices
        ]
        if not courses:
            courses = [self._meeting_instead(restriction.via_vertex, from_vertices, to_vertices)]
        movements: list[tuple[Sequence, Sequence]] = []
        for entry, via, exit_ in courses:
            if via is None:
                continue
            arrivals = [k for k in self._links_at(entry, True) if self.link_way[k] == from_way]
            exits = [k for k in self._links_at(exit_, False) if self.link_way[k] in
                     restriction.to_ways]  # fmt: skip
            movements += [((link, *via), (to,)) for link, to in product(arrivals, exits)]
            # Where the only way on is closed to this vehicle, the approach leads nowhere.
            if restriction.only and not exits:
                movements += [((link, *via), ()) for link in arrivals]
        if not movements:
            raise _UnusableError("the vehicle cannot make that turn anyway")
        if not restriction.turn and restriction.via_vertex is not None and len(movements) > 1:
            raise _UnusableError("ambiguous")
        if len(movements) > 1 and len(restriction.to_ways) == 1:
            movements = [m for m in movements if m[1] and self._looks_like(restriction.turn, *m)]
        if len({approach for approach, _ in movements}) != 1:
            raise _UnusableError("ambiguous")
        return movements[0][0], tuple(link for _, exits_ in movements for link in exits_)

    def _meeting_instead(
        self, via: int | None, from_vertices: set[int], to_vertices: set[int]
    ) -> tuple[int, Sequence | None, int]:
        """An edit can leave the via node at the wrong end of a way. If the two ways still meet in
        one place, the rule is applied there: a detour is a smaller fault than a banned turn."""
        shared = (from_vertices & to_vertices) - {MISSING}
        if len(shared) != 1 or via not in from_vertices | to_vertices:
            raise _UnusableError("its ways do not meet")
        self.source.findings.defaults["restrictions moved to where their two ways meet"] += 1
        return min(shared), (), min(shared)

    def _looks_like(self, turn: str, approach: Sequence, exits: Sequence) -> bool:
        doubles_back = self.network.twin[approach[-1]] == exits[0]
        angle = sum(self.bearings.turn(a, b) for a, b in pairwise((*approach, *exits)))
        if turn == "u_turn":
            return doubles_back or abs(angle) > 135
        least, most = _ANGLES.get(turn, (-180, 180))
        return not doubles_back and least <= angle <= most

    def _via_courses(self, restriction: Restriction) -> list[tuple[int, Sequence | None, int]]:
        """Each way through the via members: first vertex, links (None if closed), last vertex."""
        if restriction.via_vertex is not None:
            return [(restriction.via_vertex, (), restriction.via_vertex)]
        ends = {}
        for way in restriction.via_ways:
            vertices = self.source.vertices(way)
            if MISSING in vertices or len(vertices) < 2:
                raise _UnusableError("a member is not in the file")
            ends[way] = vertices[0], vertices[-1]
        starts = sorted({vertex for pair in ends.values() for vertex in pair})
        return [course for start in starts if (course := self._chain(start, ends))]

    def _chain(
        self, start: int, ends: dict[int, tuple[int, int]]
    ) -> tuple[int, Sequence | None, int] | None:
        """Follow the via ways end to end from a vertex, in whatever order they were listed."""
        at, left = start, dict(ends)
        links: list[int] = []
        while left:
            way = next((way for way, pair in left.items() if at in pair), None)
            if way is None:
                return None
            first, last = left.pop(way)
            roads = np.arange(*np.searchsorted(self.road_way, [way, way + 1]))
            forward = at == first
            road_links = self.network.road_links
            along = road_links[roads, 0] if forward else road_links[roads[::-1], 1]
            links += along.tolist() or [-1]
            at = last if forward else first
        return start, None if -1 in links else tuple(links), at

    def _links_at(self, vertex: int, arriving: bool) -> list[int]:
        node = int(np.searchsorted(self.node_vertex, vertex))
        if node == len(self.node_vertex) or self.node_vertex[node] != vertex:
            return []
        return self.network.entering(node) if arriving else self.network.leaving(node)
