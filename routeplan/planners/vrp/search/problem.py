"""A tour problem as the kernels see it: record arrays, and a stack of travel tables.

Stops and vehicle types name *poses* by their row in the tables. A stop has a run of poses, of
which a tour uses one. Times are in the tables' unit. In a plan of several days, each type of
vehicle works on one, and times count from that day's midnight.
"""

from typing import NamedTuple

import numpy as np

from routeplan.planners.vrp.objective import TERMS, Balance, FleetGoal
from routeplan.planners.vrp.search.neighbours import neighbours_of
from routeplan.runtime.arrays import Array
from routeplan.runtime.infinity import INFINITY

ANY_DAY = -1
DAY_APART, MAX_GAP_SHARE = 3, 0.1

STOP = np.dtype(
    [
        ("first_pose", "i4"),
        ("end_pose", "i4"),
        ("service", "i8"),
        ("opens", "i8"),
        ("closes", "i8"),
        ("demand", "i8"),
        ("level", "i4"),  # of priority, from 0 for the highest; -1 if it does not count
        ("worth", "i4"),  # how much it counts within its level
        ("is_fixed", "i4"),  # it keeps its route, and its order among the fixed
        ("days", "i4"),  # a bit for each on which it may be served
        # Only in a plan of several days:
        ("first_pattern", "i4"),
        ("end_pattern", "i4"),
        ("next_visit", "i4"),  # round a ring of its request's
        ("next_of_customer", "i4"),  # round a ring of the visits that should have one driver
    ]
)
VEHICLE_TYPE = np.dtype(
    [
        ("count", "i8"),
        ("start_pose", "i4"),
        ("end_pose", "i4"),
        ("reload_pose", "i4"),  # -1 if it makes one trip only
        ("weight_layer", "i4"),  # its road profile's tables
        ("time_layer", "i4"),
        ("distance_layer", "i4"),
        ("curve_layer", "i4"),
        ("distance_scale", "i2"),  # centimetres to a unit of that layer
        ("has_left", "i2"),  # the depot, and has only the goods that are aboard
        ("shift_start", "i8"),
        ("shift_end", "i8"),
        ("leave_by", "i8"),  # infinite, unless it must leave as its shift starts
        ("max_duration", "i8"),
        ("reload_time", "i8"),
        ("capacity", "i8"),
        *((name, "f8") for name in TERMS),  # so that a type serves as its own `Rates`
        ("weighs_time", "i4"),
        ("next_size", "i4"),  # round a ring of the types that would drive any route alike
        ("day", "i4"),
        ("driver", "i2"),
        ("week", "i2"),  # the same for one driver's shifts in one week
        ("max_in_week", "i8"),  # of work
        ("worked", "i8"),  # by its driver, on the days that are past
        ("share", "f8"),  # of the work that is fair for its driver; 1 for the mean driver
    ]
)
BALANCE = np.dtype([(name, "f8") for name in Balance._fields])

_DRIVING = [name for name in VEHICLE_TYPE.names or () if name.endswith(("pose", "layer"))]
_HOURS = ["shift_start", "shift_end", "leave_by", "has_left", "max_duration", "reload_time"]
_NONE = np.zeros(0, np.int32)


class ProblemData(NamedTuple):
    tables: Array  # by layer, row and column
    parking: Array  # its time by pose, and -1 at a depot; empty if halts need no telling apart
    stops: Array
    types: Array
    balance: Array  # one record, with no softness unless work is to be even
    fleet_goal: int
    timed: bool  # whether times must be kept at all
    counts_work: bool  # whether the length of the working day matters
    is_itemised: bool  # whether a leg's cost takes more than its weight and its parking
    gap_share: float  # two stops are further apart by this share of the time between their windows
    near: Array = _NONE  # for each stop: itself, then the nearest others
    detours: Array = (
        _NONE  # for each of those, the least that two new legs weigh after it and before it
    )
    patterns: Array = _NONE  # of days, with a bit for each; empty in a plan of one day
    limits_weeks: bool = False  # whether any driver's hours in a week are limited
    balances_drivers: bool = False  # whether it is their work that is to be even, and not routes'
    usual_cost: float = 0.0  # of each visit that is not by its customer's most frequent driver

    @property
    def may_wait(self) -> bool:
        return bool(self.stops["opens"].max(initial=0) > self.types["shift_start"].min())

    def with_count(self, count: int | list[int]) -> "ProblemData":
        """With so many vehicles of each type."""
        types = self.types.copy()
        types["count"] = count
        return self._replace(types=types)

    def balanced(self, balance: Balance) -> "ProblemData":
        """With uneven work priced. On a single day, every vehicle is then to be used."""
        return self._replace(
            balance=np.array([tuple(balance)], BALANCE),
            fleet_goal=int(FleetGoal.ANY if len(self.patterns) else FleetGoal.EVERY),
            balances_drivers=len(self.patterns) > 0,
            timed=True,
            counts_work=True,
        )


def new_stops(pose_counts: Array | list[int], first_pose: int = 0) -> Array:
    """Stops with consecutive runs of poses, and no limits yet."""
    stops = np.zeros(len(pose_counts), STOP)
    stops["end_pose"] = first_pose + np.cumsum(pose_counts)
    stops["first_pose"] = stops["end_pose"] - pose_counts
    stops["closes"], stops["worth"], stops["days"] = INFINITY, 1, 1
    return stops


def new_types(counts: Array | list[int]) -> Array:
    """Types with no limits yet, that pay for the weight in layer 0 and are timed by layer 1."""
    types = np.zeros(len(counts), VEHICLE_TYPE)
    types["count"], types["reload_pose"], types["time_layer"] = counts, -1, 1
    types["shift_end"] = types["capacity"] = types["max_duration"] = types["leave_by"] = INFINITY
    types["driving"] = types["penalties"] = types["parking"] = types["weighs_time"] = 1
    types["distance_scale"], types["max_in_week"] = 1, INFINITY
    return types


def make_problem(
    tables: Array,
    stops: Array,
    types: Array,
    parking: Array = _NONE,
    idles: bool = False,
    gap_share: float | None = None,
) -> ProblemData:
    """`idles` says that further rules can make a vehicle stand, though no first window does."""
    _link_sizes(types)
    if gap_share is None:
        gap_share = _usual_gap_share(tables[types["time_layer"].min()], stops)
    other_measure = np.where(types["weighs_time"], types["distance"], types["driving"])
    problem = ProblemData(
        tables, parking, stops, types, np.zeros(1, BALANCE), int(FleetGoal.ANY),
        timed=False, counts_work=False, is_itemised=bool(other_measure.any()),
        gap_share=float(gap_share),
    )  # fmt: skip
    counts_work = bool(
        (types["waiting"].any() and (idles or problem.may_wait))
        or (types["max_duration"] < INFINITY).any()
    )
    has_deadlines = (stops["closes"] < INFINITY).any() or (types["shift_end"] < INFINITY).any()
    timed = bool(has_deadlines or counts_work)
    return with_neighbours(problem._replace(timed=timed, counts_work=counts_work))


def with_neighbours(problem: ProblemData) -> ProblemData:
    near, detours = neighbours_of(problem.tables, problem.stops, problem.types, problem.gap_share)
    return problem._replace(near=near, detours=detours)


def _usual_gap_share(times: Array, stops: Array) -> float:
    """Such that the whole day between two stops counts as a few times the way to a near one."""
    closes, poses = stops["closes"][stops["closes"] < INFINITY], stops["first_pose"]
    if not len(closes) or (day := stops["opens"].max() - closes.min()) <= 0:
        return 0
    some = np.sort(times[np.ix_(poses[:: 1 + len(poses) // 50], poses)])
    return min(DAY_APART * np.median(some[:, min(30, len(poses) - 1)]) / day, MAX_GAP_SHARE)


def _link_sizes(types: Array) -> None:
    rings: dict[tuple[int, ...], list[int]] = {}
    for number, key in enumerate(types[[*_DRIVING, *_HOURS, "day", "driver"]].tolist()):
        rings.setdefault(key, []).append(number)
    for ring in rings.values():
        types["next_size"][ring] = np.roll(ring, -1)
