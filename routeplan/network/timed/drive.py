"""Timing a drive by the clock, link by link, in plain Python."""

from routeplan.network.costs import Costs
from routeplan.network.drive import Drive, drive
from routeplan.network.search.timed import Clockwork, TimedPath
from routeplan.network.speeds.week import SLOT_MS, SLOTS
from routeplan.runtime.arrays import Array


def timed_drive(costs: Costs, clockwork: Clockwork, path: TimedPath, depart_ms: float) -> Drive:
    """`depart_ms` is from the start of the week. Penalties stay as they are on empty roads."""
    empty, (timing, schedule, midnight_ms) = drive(costs, path.path), clockwork
    links = [passage.link for passage in empty.passages]
    clock, passages = depart_ms + empty.passages[0].enter_ms, []
    for passage, link, turn in zip(
        empty.passages, timing.link[links], path.turns.tolist(), strict=True
    ):
        if turn >= 0:
            clock = _passed_at(timing.curves, timing.turn[turn], 1, clock)
        # The share is taken from whole milliseconds, so that empty roads give the table's times.
        share = (passage.leave_ms - passage.enter_ms) / costs.graph.links.time_ms.item(passage.link)
        if (row := schedule.link_row[passage.link]) >= 0:
            effects = schedule.effects[row]
            share *= abs(effects.item(int((clock - midnight_ms) // 60_000) % len(effects))) or 1
        enter_ms, clock = round(clock - depart_ms), _passed_at(timing.curves, link, share, clock)
        passages.append(passage._replace(enter_ms=enter_ms, leave_ms=round(clock - depart_ms)))
    time_ms = passages[-1].leave_ms
    cost = empty.cost + (time_ms - empty.time_ms if costs.minimize == "time" else 0)
    return Drive(passages, cost, time_ms, empty.distance_cm)


def _passed_at(curves: Array, parts: Array, share: float, clock_ms: float) -> float:
    while True:
        slot = int(clock_ms // SLOT_MS)
        whole_ms, left_ms = float(parts @ curves[slot % SLOTS]), (slot + 1) * SLOT_MS - clock_ms
        if share * whole_ms <= left_ms:
            return clock_ms + share * whole_ms
        share, clock_ms = share - left_ms / whole_ms, (slot + 1) * SLOT_MS
