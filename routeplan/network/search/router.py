"""Travel between poses: tables of cost, time and distance, and the paths behind them."""

import threading
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from routeplan.errors import InputError
from routeplan.network.costs import Costs
from routeplan.network.poses import Path, Pose, Terminal
from routeplan.network.search import dijkstra
from routeplan.network.search.dijkstra import Arcs, Ends
from routeplan.network.search.hierarchy import store, sweep
from routeplan.network.search.hierarchy.contraction import Hierarchy, contract
from routeplan.progress import Progress, silent
from routeplan.runtime.arrays import Array, offsets
from routeplan.runtime.infinity import UNREACHABLE
from routeplan.runtime.parallel import core_count, in_threads

LARGEST_TABLE_BYTES = 6 * 2**30
MAX_STATES = 60_000_000
"""So that one fits in an entry of the heap."""
_STATES_PER_TASK = 2_000_000
"""About a tenth of a second of searching, between looks at Ctrl-C and the progress bar."""
_SEARCHES_TO_LOAD, _SEARCHES_TO_BUILD = 25, 800
"""What a hierarchy costs, in searches of the whole map."""
_SHORT_OF_MEMORY_FROM = 1_000_000
"""States. What can be worked out again then makes room for the hierarchy."""


class TravelTable(NamedTuple):
    """From row to column. `UNREACHABLE` marks a pair with no path."""

    cost: Array
    time_ms: Array
    distance_cm: Array | None = None


class Router:
    """Answers under one choice of costs. It may be used from several threads."""

    fewest_swept = 32
    """Rows. Fewer are searched for, which is quicker if they lie close together."""

    def __init__(self, costs: Costs) -> None:
        self.costs, self.graph = costs, costs.graph
        turns, link = self.graph.turns, self.graph.turns.state_link
        if len(link) >= MAX_STATES:
            raise InputError(
                f"The map has over {MAX_STATES:,} links, the limit. Use a smaller one."
            )
        self.whole = {
            "cost": costs.link[link],
            "time": self.graph.links.time_ms[link],
            "distance": self.graph.link_length_cm[link],
        }
        tail, head = costs.moves
        arc = np.empty(len(tail), dijkstra.ARC)
        arc["head"] = head
        arc["cost"] = self.whole["cost"][tail] + costs.turn[costs.allowed]
        arc["time"] = self.whole["time"][tail] + turns.time_ms[costs.allowed]
        arc["distance"] = self.whole["distance"][tail]
        self.arcs = Arcs(offsets(np.bincount(tail, minlength=len(link))).astype(np.int32), arc)
        self._per_thread = threading.local()
        self._hierarchy: Hierarchy | None = None

    def __reduce__(self) -> tuple[type["Router"], tuple[Costs]]:
        return Router, (self.costs,)

    def table(
        self,
        sources: Sequence[Terminal],
        targets: Sequence[Terminal],
        *,
        distances: bool = False,
        jobs: int | None = None,
        progress: Progress = silent,
    ) -> TravelTable:
        return TravelTable(*self.layers(sources, targets, distances, jobs, progress))

    def layers(
        self,
        sources: Sequence[Terminal],
        targets: Sequence[Terminal],
        distances: bool = False,
        jobs: int | None = None,
        progress: Progress = silent,
    ) -> Array:
        """A `TravelTable` as one array."""
        table = new_table(3 if distances else 2, len(sources), len(targets))
        starts, ends = self.starts(sources), self.ends(targets)
        states = np.unique(ends.end["state"])
        step = max(1, _STATES_PER_TASK // (self.costs.state_count + len(targets)))

        def search(first: int, count: int = step) -> None:
            rows = first, min(first + count, len(sources))
            scratch, wanted, _ = self.scratch()
            wanted[states] = 1
            dijkstra.fill_rows(self.arcs, starts, ends, rows, wanted, len(states), scratch, table)
            wanted[states] = 0

        if self._hierarchy is None and len(sources) >= max(self.fewest_swept, 2 * step):
            # Searches end when they have found the targets, so only a trial tells what they cost.
            search(len(sources) // 2, 1)
            share = dijkstra.share_reached(self.scratch()[0])
            self._prepare_for(share * len(sources) / core_count(jobs), progress)
        if self._hierarchy is None or len(sources) < self.fewest_swept:
            in_threads(search, range(0, len(sources), step), jobs, "Travel table", progress)
        else:
            self._sweep(self._hierarchy, starts, ends, table, jobs, progress)
        return table

    def prepare(self, progress: Progress = silent) -> Hierarchy:
        """Have a hierarchy for all but the smallest tables. It changes none of their figures."""
        self._prepare_for(_SEARCHES_TO_BUILD, progress)
        assert self._hierarchy is not None
        return self._hierarchy

    def _prepare_for(self, whole_searches: float, progress: Progress) -> None:
        if self._hierarchy is None and whole_searches >= _SEARCHES_TO_LOAD:
            if self.costs.state_count > _SHORT_OF_MEMORY_FROM:
                self.graph.forget()
                self._per_thread = threading.local()
            path = store.place_of(self.arcs)
            self._hierarchy = store.load(path)
            if self._hierarchy is None and whole_searches >= _SEARCHES_TO_BUILD:
                self._hierarchy = contract(self.arcs, progress)
                store.save(self._hierarchy, path)

    def _sweep(
        self,
        whole: Hierarchy,
        starts: Ends,
        ends: Ends,
        table: Array,
        jobs: int | None,
        progress: Progress,
    ) -> None:
        part, own = sweep.restricted(whole, self.arcs, starts, ends), threading.local()
        count, step = table.shape[1], 4 * sweep.LANES

        def fill(first: int) -> None:
            if not hasattr(own, "lanes"):
                own.lanes = sweep.new_lanes(part)
            rows = first, min(first + step, count)
            sweep.fill_rows(part, self.arcs, starts, ends, rows, own.lanes, table)

        in_threads(fill, range(0, count, step), jobs, "Travel table", progress)

    def path(self, source: Terminal, target: Terminal, limit: int = UNREACHABLE) -> Path | None:
        """The cheapest path, if one costs at most the limit. A close limit makes it quicker."""
        starts, ends = self.starts([source]).end, self.ends([target]).end
        scratch, wanted, states = self.scratch()
        count, start, end = dijkstra.find_path(
            self.arcs, starts, ends, int(limit), wanted, scratch, states
        )
        if not count:
            return None
        return Path(
            states=tuple(states[count - 1 :: -1].tolist()),
            start_fraction=float(starts["fraction"][start]),
            end_fraction=float(ends["fraction"][end]),
            turns_round_first=start >= len(source),
        )

    def ends(self, terminals: Sequence[Terminal]) -> Ends:
        poses = [pose for terminal in terminals for pose in terminal]
        end = np.empty(len(poses), dijkstra.END)
        end["state"], end["fraction"] = [p.state for p in poses], [p.fraction for p in poses]
        for name, whole in self.whole.items():
            end[name] = np.rint(whole[end["state"]] * end["fraction"])
        return Ends(offsets([len(terminal) for terminal in terminals]), end)

    def starts(self, terminals: Sequence[Terminal]) -> Ends:
        """Each terminal's own poses, followed by any that it can turn round into."""
        turned = [turned_round(self.costs, terminal) for terminal in terminals]
        starts = self.ends([own + more for own, more in zip(terminals, turned, strict=True)])
        for name in self.whole:
            starts.end[name] *= -1
        for last, more in zip(starts.first[1:], turned, strict=True):
            if more:
                starts.end["cost"][last - len(more) : last] += self.costs.u_turn_at_stop
                starts.end["time"][last - len(more) : last] += self.graph.u_turn_time_ms
        return starts

    def scratch(self) -> tuple[dijkstra.Scratch, Array, Array]:
        if not hasattr(self._per_thread, "scratch"):
            states = self.costs.state_count
            self._per_thread.scratch = (
                # Seeds are the arcs out of one spot's states: at worst, each arc twice more.
                dijkstra.new_scratch(self.arcs, max_seeds=2 * len(self.arcs.arc)),
                np.zeros(states, np.uint8),
                np.empty(states + 1, np.int64),
            )
        return self._per_thread.scratch


def turned_round(costs: Costs, terminal: Terminal) -> Terminal:
    """The poses that a vehicle can take by turning in the street, if it may."""
    if costs.u_turn_at_stop is None:
        return ()
    graph = costs.graph
    twins = ((graph.twin[graph.turns.state_link[state]], share) for state, share in terminal)
    return tuple(Pose(int(t), 1 - share) for t, share in twins if t >= 0 and 0 < share < 1)


def new_table(layers: int, rows: int, columns: int) -> Array:
    if (size := 4 * layers * rows * columns) > LARGEST_TABLE_BYTES:
        raise InputError(
            f"A travel table of {rows:,} by {columns:,} headings needs {size / 2**30:.1f} GB, and "
            f"the limit is {LARGEST_TABLE_BYTES >> 30} GB. Split the list."
        )
    return np.empty((layers, rows, columns), np.int32)
