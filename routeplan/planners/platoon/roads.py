"""The roads as the platoon solvers see them: links cut at the trips' ends, weighed by length alone.

An *edge* is a piece of a link, and is what trucks share. As in the graph, a *state* is an edge with
any restriction in progress, and state `i` is edge `i` with none.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from routeplan.network.during import turn_links
from routeplan.network.graph import Graph, TurnKind
from routeplan.network.poses import Spot
from routeplan.planners.platoon.digraph import Digraph, make_digraph, reversed_digraph
from routeplan.runtime.arrays import Array, expand, group, offsets

NO_TURN = -1
"""Stands for the step from one piece of a link to the next."""


@dataclass(frozen=True, eq=False)
class CutRoads:
    graph: Graph
    lon: Array  # by node
    lat: Array
    link: Array  # by edge
    start_fraction: Array
    end_fraction: Array
    tail: Array
    head: Array
    length_cm: Array
    time_ms: Array
    state_edge: Array  # by state
    graph_state: Array
    forward: Digraph  # of states. An arc drives its tail's edge, and takes a turn
    turn: Array  # by the arcs' items

    @cached_property
    def backward(self) -> Digraph:
        return reversed_digraph(self.forward)

    @cached_property
    def turn_ms(self) -> Array:
        return np.append(self.graph.turns.time_ms, 0)[self.turn].astype(np.int64)

    @cached_property
    def arc_ms(self) -> Array:
        """By the arcs' items: the time of the edge and the turn."""
        total = self.turn_ms.copy()
        total[self.forward.item] += self.time_ms[self.state_edge[self.forward.tail]]
        return total

    @cached_property
    def state_ms(self) -> Array:
        return self.time_ms[self.state_edge]

    @cached_property
    def _ends(self) -> list[tuple[Array, Array]]:
        return [group(nodes, len(self.lon)) for nodes in (self.tail, self.head[self.state_edge])]

    @cached_property
    def _is_open(self) -> Array:
        return ~closed_links(self.graph)[self.link]

    @cached_property
    def _twin(self) -> Array:
        """The edge that drives each one the other way, or itself."""
        twin, first = self.graph.twin[self.link], offsets(np.bincount(self.link))
        own = np.arange(len(self.link))
        return np.where(twin >= 0, first[twin + 1] - 1 - (own - first[self.link]), own)

    def both_ways(self, edges: Array) -> Array:
        return np.append(edges, self._twin[edges])

    def leaving(self, node: int) -> Array:
        """The states in which a trip from a node can start."""
        first, states = self._ends[0]
        own = states[first[node] : first[node + 1]]
        return own[self._is_open[own]]

    def arriving(self, node: int) -> Array:
        first, states = self._ends[1]
        return states[first[node] : first[node + 1]]

    def arc_between(self, state: int, edge: int) -> int | None:
        """The arc by which a state may go on to an edge."""
        digraph = self.forward
        arcs = range(digraph.first[state], digraph.first[state + 1])
        return next((arc for arc in arcs if self.state_edge[digraph.head[arc]] == edge), None)

    def states_along(self, edges: Sequence[int]) -> Array | None:
        """The states of a truck that drives these edges, or None if some turn is not allowed."""
        states = [edges[0]]
        for edge in edges[1:]:
            if (arc := self.arc_between(states[-1], edge)) is None:
                return None
            states.append(self.forward.head[arc])
        return np.array(states, np.int32)

    def path_cm(self, states: Array) -> int:
        return int(self.length_cm[self.state_edge[states]].sum())

    def path_ms(self, states: Array) -> int:
        return int(self.state_ms[states].sum() + self.turn_times_ms(states).sum())

    def turn_times_ms(self, states: Array) -> Array:
        """The time of the turn after each state of a path; 0 after the last."""
        step, arc = expand(self.forward.first[states[:-1]], self.forward.first[states[:-1] + 1])
        taken = arc[self.forward.head[arc] == states[1:][step]]
        return np.append(self.turn_ms[self.forward.item[taken]], 0)


def closed_links(graph: Graph) -> Array:
    """Whether every turn into and out of each is closed. A trip along just one makes no turn."""
    is_closed, closed = graph.turns.kind == TurnKind.CLOSED, np.zeros(len(graph.tail), bool)
    if is_closed.any():
        links = np.stack(turn_links(graph))
        closed[links[:, is_closed]] = True
        closed[links[:, ~is_closed]] = False
    return closed


def cut_roads(graph: Graph, allowed: Array, spots: Sequence[Spot]) -> tuple[CutRoads, list[int]]:
    """The roads with only the allowed turns, and the node of each spot."""
    inner = {(spot.road, spot.fraction): spot for spot in spots if 0 < spot.fraction < 1}
    cuts = sorted(inner)
    node_of = {cut: len(graph.node_id) + number for number, cut in enumerate(cuts)}
    ends = graph.roads.tail, graph.roads.head
    nodes = [node_of.get(s[:2], int(ends[s.fraction > 0][s.road])) for s in spots]

    cut_count = np.bincount([road for road, _ in cuts], minlength=len(graph.roads.tail))
    pieces = cut_count[graph.links.road] + 1
    link, piece = expand(np.zeros_like(pieces), pieces)
    road, is_forward = graph.links.road[link], graph.links.forward[link]
    first_cut, cut_fraction = offsets(cut_count)[road], np.array([f for _, f in cuts] + [0.0])

    def boundary(step: Array) -> tuple[Array, Array]:
        """The node and the fraction of its link, after so many pieces."""
        cut = np.where(is_forward, first_cut + step - 1, first_cut + cut_count[road] - step)
        at = cut_fraction[np.clip(cut, 0, len(cuts))]
        which = [step == 0, step == pieces[link]]
        node = np.select(which, [graph.tail[link], graph.head[link]], len(graph.node_id) + cut)
        return node, np.select(which, [0.0, 1.0], np.where(is_forward, at, 1 - at))

    (tail, start), (head, end) = boundary(piece), boundary(piece + 1)
    length_cm, time_ms = (
        (np.rint(whole[link] * end) - np.rint(whole[link] * start)).astype(np.int64)
        for whole in (graph.link_length_cm, graph.links.time_ms)
    )

    turns, first_edge = graph.turns, offsets(pieces)
    graph_state, state_edge = expand(first_edge[turns.state_link], first_edge[turns.state_link + 1])
    first_state = offsets(pieces[turns.state_link])
    within = np.flatnonzero(np.diff(graph_state) == 0)
    turn = np.flatnonzero(allowed)
    from_state = np.repeat(np.arange(len(turns.state_link)), np.diff(turns.first_out))[turn]
    arc_tail = np.append(first_state[from_state + 1] - 1, within)
    arc_head = np.append(first_state[turns.to_state[turn]], within + 1)
    roads = CutRoads(
        graph=graph,
        lon=np.append(graph.lon[graph.node_point], [inner[cut].lon for cut in cuts]),
        lat=np.append(graph.lat[graph.node_point], [inner[cut].lat for cut in cuts]),
        link=link,
        start_fraction=start,
        end_fraction=end,
        tail=tail,
        head=head,
        length_cm=length_cm,
        time_ms=time_ms,
        state_edge=state_edge,
        graph_state=graph_state,
        forward=make_digraph(len(state_edge), arc_tail, arc_head, length_cm[state_edge[arc_tail]]),
        turn=np.append(turn, np.full(len(within), NO_TURN)),
    )
    return roads, nodes
