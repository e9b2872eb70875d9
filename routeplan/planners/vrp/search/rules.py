"""The rules that only some problems have, and that are checked along a whole route.

Kernels take them as a separate argument, which is None for a plain problem. numba then compiles a
version with no trace of them. The `ProblemData` holds a looser form of each rule, such as the
hull of a stop's windows, and rules most insertions out at once.
"""

from typing import NamedTuple

import numpy as np

from routeplan.activities import ActivityKind
from routeplan.network.speeds.spread import Risk
from routeplan.runtime.arrays import Array

START, VISIT, RELOAD, BREAK, END = map(int, ActivityKind)


def whole_numbers(*names: str) -> np.dtype[np.void]:
    return np.dtype([(name, "i8") for name in names])


STOP_RULES = whole_numbers(
    "first_window",
    "end_window",
    "partner",  # the other visit of its request, or -1
    "is_dropoff",
    "max_ride",
    "release",
    "is_from_depot",
    "site",  # equal for stops at one place, between which there is no setup
)
TYPE_RULES = whole_numbers(
    "max_stops",
    "max_distance",
    "max_driving",
    "start_site",
    "first_break",
    "end_break",
    "rest_length",  # of a break that ends a stint; 0 if stints are not limited
    "max_stint_driving",
    "max_stint_work",
    "stint_driving",  # so far, in the stint with which it starts
    "stint_work",
)
BREAK_RULES = whole_numbers("first_window", "end_window", "length", "is_required")
SERVICE = whole_numbers("setup", "service")
LOAD = whole_numbers("delivered", "collected", "carried")
"""From the depot, to the depot, and taken on or (if negative) put down for a shipment."""
HOLD = whole_numbers("capacity", "collected", "carried")
"""What a vehicle holds, and what it starts with."""


class Rules(NamedTuple):
    stops: Array
    types: Array
    windows: Array  # rows of opening and closing time, in order for each stop and each break
    breaks: Array  # in order for each vehicle type
    break_loads: Array  # the most aboard, by break and kind of load; empty if none has a limit
    services: Array  # by stop and vehicle type; empty if each stop always takes its `service`
    surcharge: Array  # by stop and vehicle type; infinite where skills or pins forbid it
    loads: Array  # by stop and kind of load
    holds: Array  # by vehicle type and kind of load
    speeds: Array  # by curve and slot, as a share of the table's; empty if travel is constant
    slot_ms: int
    risk: Risk
    usual_start: int  # of a day with no shift
    last_opening: int
    allows_lateness: bool
    has_pairs: bool
    has_rides: bool  # whether any is limited
    has_gaps: bool  # whether any stop has several windows
    has_releases: bool
    checks_insertions: bool  # whether an insertion must be checked along the whole route

    def only(self, stops: Array | list[int]) -> "Rules":
        """The rules of a problem with fewer stops. A shipment must have both its ends, or none."""
        own, number = self.stops[stops], np.full(len(self.stops) + 1, -1)
        number[stops] = np.arange(len(own))
        own["partner"] = number[own["partner"]]
        return self._replace(
            stops=own,
            services=self.services[stops] if len(self.services) else self.services,
            surcharge=self.surcharge[stops],
            loads=self.loads[stops],
        )
