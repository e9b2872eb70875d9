"""A router for many small questions, each of which may cross the whole map."""

import numpy as np

from routeplan.network.costs import Costs
from routeplan.network.poses import Path, Terminal
from routeplan.network.search.hierarchy import lazy
from routeplan.network.search.router import Router
from routeplan.progress import Progress, silent
from routeplan.runtime.infinity import UNREACHABLE


class PreparedRouter(Router):
    """Every answer comes from the hierarchy. Of two paths with the same cost and time, it may take
    the longer."""

    fewest_swept = 1

    def __init__(self, costs: Costs, progress: Progress = silent) -> None:
        super().__init__(costs)
        self._prepared = self.prepare(progress)

    def path(self, source: Terminal, target: Terminal, limit: int = UNREACHABLE) -> Path | None:
        own, hierarchy = self._per_thread, self._prepared
        if not hasattr(own, "notes"):
            own.notes, own.stamp = np.zeros(len(hierarchy.rank), lazy.NOTE), 0
            own.waiting = np.empty(len(hierarchy.edge) + len(hierarchy.rank) + 1, np.int64)
            own.states = np.empty(len(hierarchy.rank) + 1, np.int64)
        own.stamp += 1
        climb = lazy.Climb(hierarchy, own.notes, own.waiting, own.stamp, 1)
        starts, ends = self.starts([source]).end, self.ends([target]).end
        count, start, end = lazy.best_path(climb, self.arcs, starts, ends, own.states)
        if not count:
            return None
        fractions = float(starts["fraction"][start]), float(ends["fraction"][end])
        return Path(tuple(own.states[:count].tolist()), *fractions, start >= len(source))
