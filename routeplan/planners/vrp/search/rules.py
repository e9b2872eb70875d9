"""The rules that only some problems have, and that are checked by walking along a whole route.

Kernels take them as a separate argument, which is None for a plain problem. numba then compiles a
version with no trace of them. The `Problem` holds a looser form of each rule, such as the hull of
a stop's windows, and rules most insertions out at once.
"""

from typing import NamedTuple

import numpy as np

from routeplan.runtime.arrays import Array

STOP_RULES = np.dtype([("first_window", "i8"), ("end_window", "i8")])
TYPE_RULES = np.dtype(
    [
        ("most_stops", "i8"),
        ("most_distance", "i8"),
        ("break_opens", "i8"),
        ("break_closes", "i8"),  # when its break must have started
        ("break_time", "i8"),  # 0 for no break
    ]
)
CALL = np.dtype(
    [
        ("stop", "i8"),  # -1 for the end of the route
        ("pose", "i8"),
        ("reloads", "i8"),
        ("leg_time", "i8"),  # to get here
    ]
)

BROKEN, HOPELESS = -1, -2
"""Verdicts on a route: it breaks a rule; and it would wherever the new stop went."""


class Rules(NamedTuple):
    stops: Array
    types: Array
    windows: Array  # rows of opening and closing time, in order for each stop
    may_serve: Array  # by stop and vehicle type: skills and pins
    delivered: Array  # by stop and kind of load
    collected: Array
    capacity: Array  # by vehicle type and kind of load
    allows_lateness: bool
    usual_start: int  # of a day with a break and no shift

    def only(self, stops: Array | list[int]) -> "Rules":
        """The rules of a problem with fewer stops."""
        return self._replace(
            stops=self.stops[stops],
            may_serve=self.may_serve[stops],
            delivered=self.delivered[stops],
            collected=self.collected[stops],
        )
