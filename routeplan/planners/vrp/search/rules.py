"""The rules that only some problems have, and that are checked by walking along a whole route.

Kernels take them as a separate argument, which is None for a plain problem. numba then compiles a
version with no trace of them. The `Problem` holds a looser form of each rule, such as the hull of
a stop's windows, and rules most insertions out at once.
"""

from typing import NamedTuple

import numpy as np

from routeplan.network.speeds.spread import Risk
from routeplan.runtime.arrays import Array


def whole_numbers(*names: str) -> np.dtype[np.void]:
    return np.dtype([(name, "i8") for name in names])


STOP_RULES = whole_numbers(
    "first_window",
    "end_window",
    "partner",  # the other end of its shipment, or -1
    "is_dropoff",
    "longest_ride",
    "release",
    "is_from_depot",
)
TYPE_RULES = whole_numbers(
    "most_stops",
    "most_distance",
    "breaks",  # how many have a window
    "most_driving",  # in a stint, which a break of `rest_length` ends
    "most_work",
    "rest_length",  # 0 if stints are not limited
    "driven",  # in the stint with which it starts
    "worked",
    # Only on duty:
    "duties",
    "most_travel",
    "start_place",
)
ACTION = whole_numbers("service", "setup", "place")
DUTY = whole_numbers("first_window", "end_window", "length", "hold")
"""A break that must be taken. `hold` is the row of `holds` that limits its load, or -1."""
BREAK = whole_numbers("opens", "closes", "length")
LOAD = whole_numbers("delivered", "collected", "carried")
"""From the depot, to the depot, and taken on or (if negative) put down for a shipment."""
HOLD = whole_numbers("capacity", "collected", "carried")
"""What a vehicle holds, and what it starts with."""

END, RELOAD = -1, -2
CALL = whole_numbers(
    "stop",  # or one of the two above
    "pose",
    "leg_time",  # to get here
    "parking",  # of that time
    "opens",
    "closes",
    "service",
    "hold",  # by the clock: until when a pick-up is put off
    "start",  # and when service starts
    "barred",  # on duty: a bit for each break that the load on its leg rules out
)

BROKEN, HOPELESS = -1, -2
"""Verdicts on a route: it breaks a rule; and it would wherever the new stop went."""


class Timed(NamedTuple):
    """A route's lateness, or a negative verdict; and its day. It is `busy` in driving and service,
    for `delay` longer than at the table's times, and spends `rest` in breaks. On duty, it is
    `serving` for so much longer than its stops' least."""

    late: int
    duration: int
    busy: int
    rest: int
    delay: int
    leave: int
    serving: int


class Rules(NamedTuple):
    stops: Array
    types: Array
    windows: Array  # rows of opening and closing time, in order for each stop
    breaks: Array  # by vehicle type, in order
    surcharge: Array  # by stop and vehicle type; infinite where skills or pins forbid it
    loads: Array  # by stop and kind of load
    holds: Array  # by vehicle type and kind of load
    speeds: Array  # by curve and slot, as a share of the table's; empty unless by the clock
    slot_ms: int
    risk: Risk
    usual_start: int  # of a day with no shift
    last_opening: int
    allows_lateness: bool
    has_pairs: bool
    has_rides: bool  # whether any is limited
    has_releases: bool
    has_choices: bool  # whether a timetable takes more than doing everything as early as can be
    walks: bool  # whether an insertion must be checked along the whole route
    actions: Array = np.zeros((0, 0), ACTION)  # by stop and vehicle type; empty unless on duty
    duties: Array = np.zeros((0, 0), DUTY)  # by vehicle type, in order

    def only(self, stops: Array | list[int]) -> "Rules":
        """The rules of a problem with fewer stops, none of which is a shipment's."""
        return self._replace(
            stops=self.stops[stops], surcharge=self.surcharge[stops], loads=self.loads[stops]
        )
