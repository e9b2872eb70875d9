"""The rules that only some problems have, and that are checked by walking along a whole route.

Kernels take them as a separate argument, which is None for a plain problem. numba then compiles a
version with no trace of them. The `Problem` holds a looser form of each rule, such as the hull of
a stop's windows, and rules most insertions out at once.
"""

from typing import NamedTuple

import numpy as np

from routeplan.network.speeds.spread import Risk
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
        ("standing", "i8"),  # of that time, in parking and reloading
    ]
)

BROKEN, HOPELESS = -1, -2
"""Verdicts on a route: it breaks a rule; and it would wherever the new stop went."""


class Timed(NamedTuple):
    """A route's lateness, or a negative verdict; and its day. It is `busy` in driving and service,
    for `delay` longer than at the table's times, and has a break of `rest`."""

    late: int
    duration: int
    busy: int
    rest: int
    delay: int
    leave: int


class Rules(NamedTuple):
    stops: Array
    types: Array
    windows: Array  # rows of opening and closing time, in order for each stop
    may_serve: Array  # by stop and vehicle type: skills and pins
    delivered: Array  # by stop and kind of load
    collected: Array
    capacity: Array  # by vehicle type and kind of load
    allows_lateness: bool
    usual_start: int  # of a day with no shift
    last_opening: int
    speeds: (
        Array  # by curve and slot, as a share of the table's; empty unless times go by the clock
    )
    slot_ms: int
    risk: Risk
    walks: bool  # whether an insertion must be checked along the whole route

    def only(self, stops: Array | list[int]) -> "Rules":
        """The rules of a problem with fewer stops."""
        return self._replace(
            stops=self.stops[stops],
            may_serve=self.may_serve[stops],
            delivered=self.delivered[stops],
            collected=self.collected[stops],
        )
