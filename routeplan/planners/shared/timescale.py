"""Planning by the clock with searches whose travel times are constant.

The roads take their mean times over the plan's hours, and the searches keep a *scaled* time, which
runs slowly while traffic does. A drive takes the same scaled time whenever it starts, so leaving
later never arrives earlier. Both kinds of time are whole milliseconds from the first midnight.
"""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise

import numpy as np

from routeplan.clock import DAY_S
from routeplan.model import Plan, Trip, TripEnd
from routeplan.network.costs import Costs
from routeplan.network.drive import Drive, drive
from routeplan.network.during import Hours, graph_during
from routeplan.network.graph import Graph
from routeplan.network.poses import Path, Pose, Spot, arrivals, departures
from routeplan.network.ready import ready
from routeplan.network.snap.snapper import Snapper
from routeplan.network.source import Flag
from routeplan.network.speeds.speeds import timing_of
from routeplan.network.speeds.week import SLOT_MS, SLOTS, midnight_ms
from routeplan.network.timed.rules import has_timed_rules
from routeplan.planners.shared.options import TravelOptions
from routeplan.planners.shared.trip_ends import node_spot
from routeplan.runtime.infinity import INFINITY

SAMPLED_TRIPS = 40
"""The roads of this many set the pace."""
LEAST_MARGIN_S = 900


class OverrunError(Exception):
    """A plan goes on past the hours that its roads were prepared for. It holds when it ends."""


@dataclass(frozen=True)
class Timescale:
    """`knots` holds the scaled time at each boundary of a week's slots, or nothing if the pace is
    steady and the two times are one. The roads hold until the real time `until_ms`."""

    knots: tuple[int, ...] = ()
    until_ms: int = INFINITY

    def real(self, scaled_ms: int) -> int:
        if not self.knots:
            return scaled_ms
        weeks, rest = divmod(int(scaled_ms), self.knots[-1])
        slot = bisect_right(self.knots, rest) - 1
        start, end = self.knots[slot : slot + 2]
        return (weeks * SLOTS + slot) * SLOT_MS + (rest - start) * SLOT_MS // (end - start)

    def no_sooner(self, real_ms: int) -> int:
        """The first scaled time that is not before a real one."""
        if not self.knots:
            return real_ms
        slots, rest = divmod(real_ms, SLOT_MS)
        weeks, slot = divmod(slots, SLOTS)
        start, end = self.knots[slot : slot + 2]
        return weeks * self.knots[-1] + start + (rest * (end - start) + SLOT_MS - 1) // SLOT_MS

    def no_later(self, real_ms: int) -> int:
        """The last scaled time that is not after a real one."""
        return INFINITY if real_ms >= INFINITY else self.no_sooner(real_ms + 1) - 1

    def lasts(self, start_ms: int, length_ms: int) -> int:
        """The real length of a stretch of scaled time."""
        return self.real(start_ms + length_ms) - self.real(start_ms)

    def paces(self, start_ms: int, end_ms: int) -> tuple[float, float]:
        """The least and the most real time that a unit of scaled takes, between two real times."""
        if not self.knots:
            return 1, 1
        slots = range(start_ms // SLOT_MS, max(start_ms, end_ms) // SLOT_MS + 1)[:SLOTS]
        lengths = [self.knots[slot % SLOTS + 1] - self.knots[slot % SLOTS] for slot in slots]
        return SLOT_MS / max(lengths), SLOT_MS / min(lengths)

    def scaled_range(
        self, start_ms: int, end_ms: int, length_ms: int, within_ms: int
    ) -> tuple[int, int]:
        """The least and the most scaled time in a real length, between two real times. It may be in
        pieces, which all lie `within_ms`."""
        whole, part = divmod(length_ms, SLOT_MS)
        first = start_ms // SLOT_MS
        count = min(max(end_ms // SLOT_MS + 1 - first, whole + 2), 2 * SLOTS)
        lengths = np.diff(self.knots)[(first + np.arange(count)) % SLOTS]
        window = min(max(within_ms // SLOT_MS, whole) + 2, count)
        ranked = np.sort(np.lib.stride_tricks.sliding_window_view(lengths, window))
        least, most = (
            own[:, :whole].sum(axis=1) + own[:, whole] * part / SLOT_MS
            for own in (ranked, ranked[:, ::-1])
        )
        return int(least.min()), int(most.max()) + 1

    def driven(self, leg: Drive, start_ms: int) -> Drive:
        """A drive that starts at a scaled time, with its real times."""
        if not self.knots:
            return leg
        passages = [
            each._replace(
                enter_ms=self.lasts(start_ms, each.enter_ms),
                leave_ms=self.lasts(start_ms, each.leave_ms),
            )
            for each in leg.passages
        ]
        return replace(leg, passages=passages, time_ms=self.lasts(start_ms, leg.time_ms))

    def check_covers(self, real_ms: int) -> None:
        if real_ms > self.until_ms:
            raise OverrunError(real_ms / 1000)


STEADY = Timescale()


def goes_by_the_clock(graph: Graph, options: TravelOptions) -> bool:
    return bool(options.speeds) or has_timed_rules(graph)


def plan_by_the_clock(
    graph: Graph,
    trips: Sequence[Trip],
    options: TravelOptions,
    starts_s: tuple[float, float],
    planner: Callable[[Graph, Timescale], Plan],
    over_s: float = INFINITY,
) -> Plan:
    """Run a planner for trips that start between two times, and should be over by `over_s`.

    If it raises `OverrunError`, it is run again for longer hours.
    """
    if not goes_by_the_clock(graph, options):
        return planner(graph, STEADY)
    paths, costs = _paths_of(graph, trips, options), Costs(graph, u_turns=options.u_turns)
    longest_s = max((drive(costs, path).time_ms for path in paths), default=0) / 1000
    margin_s = LEAST_MARGIN_S + 1.5 * longest_s
    end_s = min(starts_s[1] + margin_s, over_s)
    while True:
        try:
            return planner(*_prepared(graph, options, starts_s[0], end_s, paths))
        except OverrunError as overrun:
            end_s, margin_s = overrun.args[0] + margin_s, 2 * margin_s


def whole_day(graph: Graph, options: TravelOptions) -> tuple[Graph, Timescale]:
    """For trips that are not known yet. Random ones stand in for them."""
    if not goes_by_the_clock(graph, options):
        return graph, STEADY
    paths = []
    if options.speeds:
        snapper, router = ready(graph, options.minimize, options.u_turns)
        states = np.flatnonzero(snapper.largest_part)
        pairs = np.random.default_rng(0).choice(states, (SAMPLED_TRIPS, 2)).tolist()
        paths = [router.path((Pose(start, 0),), (Pose(end, 1),)) for start, end in pairs]
    return _prepared(graph, options, 0, DAY_S, list(filter(None, paths)))


def _prepared(
    graph: Graph, options: TravelOptions, start_s: float, end_s: float, paths: list[Path]
) -> tuple[Graph, Timescale]:
    hours, knots = Hours(options.date, start_s, end_s), [0]
    if options.speeds:
        timing = timing_of(graph, options.speeds)
        links, turns = _used(graph, paths)
        parts = timing.link[links].sum(0, float) + timing.turn[turns].sum(0, float)
        total = timing.curves @ parts
        pace = np.roll(total / total[hours.slots].mean(), -midnight_ms(options.date) // SLOT_MS)
        if ((lengths := np.rint(SLOT_MS / pace).astype(int)) != SLOT_MS).any():
            knots += accumulate(lengths.tolist())
    timescale = Timescale(tuple(knots) if knots[1:] else (), round(end_s * 1000))
    return graph_during(graph, options.speeds, hours, strict=True), timescale


def _paths_of(graph: Graph, trips: Sequence[Trip], options: TravelOptions) -> list[Path]:
    """On empty roads, for a sample from all through the list."""
    router = ready(graph, options.minimize, options.u_turns)[1]
    snapper = Snapper(Costs(graph, u_turns=options.u_turns), no_stopping=Flag.FERRY)
    sample = trips[:: len(trips) // SAMPLED_TRIPS + 1]
    named = {end.node for trip in sample for end in (trip.origin, trip.destination)} - {""}
    names = map(str, graph.node_id.tolist() if named else ())
    nodes = {name: node for node, name in enumerate(names) if name in named}

    def spot(end: TripEnd) -> Spot | None:
        if end.node in nodes:
            return node_spot(graph, nodes[end.node])
        return snapper.snap([end.location], options.max_snap_m)[0] if end.location else None

    ends = [(spot(trip.origin), spot(trip.destination)) for trip in sample]
    paths = (router.path(departures(graph, a), arrivals(graph, b)) for a, b in ends if a and b)
    return list(filter(None, paths))


def _used(graph: Graph, paths: list[Path]) -> tuple[list[int], list[int]]:
    """The links and turns of some paths, as often as they are driven. With none, the map's."""
    turns = graph.turns
    if not paths:
        return list(range(len(graph.tail))), []
    made = [
        turn
        for path in paths
        for state, onward in pairwise(path.states)
        for turn in range(turns.first_out[state], turns.first_out[state + 1])
        if turns.to_state[turn] == onward
    ]
    return [turns.state_link[state] for path in paths for state in path.states], made
