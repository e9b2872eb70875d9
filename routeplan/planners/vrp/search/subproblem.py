"""Some of a problem's stops as a problem of their own, whose small table is quick to read."""

from collections.abc import Iterable, Sequence

import numpy as np

from routeplan.activities import Activity, renumbered
from routeplan.planners.vrp.search.problem import ProblemData, new_stops, with_neighbours
from routeplan.planners.vrp.search.rules import Rules
from routeplan.runtime.arrays import expand

_ENDS = "start_pose", "end_pose", "reload_pose"


class Subproblem:
    """For a plan of one day. A shipment must have both its ends among the `stops`, or none."""

    def __init__(self, whole: ProblemData, rules: Rules | None, stops: Sequence[int]) -> None:
        own, types = whole.stops[list(stops)], whole.types.copy()
        depots = np.setdiff1d([types[end] for end in _ENDS], -1)
        for end in _ENDS:
            types[end] = np.where(types[end] < 0, -1, np.searchsorted(depots, types[end]))
        rows = np.append(depots, expand(own["first_pose"], own["end_pose"])[1])
        runs = new_stops(own["end_pose"] - own["first_pose"], first_pose=len(depots))
        own["first_pose"], own["end_pose"] = runs["first_pose"], runs["end_pose"]
        tables = np.ascontiguousarray(whole.tables[:, rows[:, None], rows])
        parking = whole.parking[rows] if len(whole.parking) else whole.parking
        part = whole._replace(tables=tables, parking=parking, stops=own, types=types)
        self.problem, self.rules = with_neighbours(part), rules and rules.only(list(stops))
        self._outer = dict(enumerate(stops)), dict(enumerate(rows.tolist()))
        self._inner = [{old: new for new, old in each.items()} for each in self._outer]

    def inward(self, route: Iterable[Activity]) -> list[Activity]:
        """A route of the whole problem, in this one's numbers."""
        return renumbered(route, *self._inner)

    def outward(self, route: Iterable[Activity]) -> list[Activity]:
        return renumbered(route, *self._outer)
