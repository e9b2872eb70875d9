"""Parking as part of each leg to a stop from another place, so that it is paid once a halt."""

from typing import NamedTuple

import numpy as np

from routeplan.network.search.router import Table
from routeplan.runtime.infinity import UNREACHABLE


class Parking(NamedTuple):
    """By column of the travel table, in which stops begin at `first_stop`."""

    cost: list[int]
    time_ms: list[int]
    first_stop: int

    def add_to(self, table: Table) -> None:
        """In place, since a table may take most of the memory."""
        cost, time_ms = np.array(self.cost), np.array(self.time_ms)
        for row, times in enumerate(table.time_ms):
            parks = (times > 0) | (row < self.first_stop)
            table.cost[row] = np.minimum(table.cost[row] + parks * cost, UNREACHABLE)
            times[:] = np.minimum(times + parks * time_ms, UNREACHABLE)

    def taken_from(self, cost: int, time_ms: int, row: int, column: int) -> tuple[int, int]:
        """The driving alone, of one leg of such a table."""
        if cost == UNREACHABLE or (time_ms == 0 and row >= self.first_stop):
            return cost, time_ms
        return cost - self.cost[column], time_ms - self.time_ms[column]
