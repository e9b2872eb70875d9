"""What goes into a planner, and what comes out.

Times of day are seconds from the first day's midnight. Coordinates are WGS 84 degrees.
"""

from routeplan.model.limits import (
    FAR_SNAP_M,
    LARGEST_LOAD,
    MAX_BREAKS,
    MAX_DAYS,
    MAX_IN_A_TABLE,
    MAX_REQUIRED_BREAKS,
    MAX_STOPS,
)
from routeplan.model.matrices import Matrix, PlaneMatrix, TimeDependentMatrix
from routeplan.model.midday import FleetState, Midday, VehicleState
from routeplan.model.plans import (
    Locks,
    Plan,
    Rounds,
    Sheet,
    Snapshot,
    StoredRounds,
    Unserved,
    in_list_order,
)
from routeplan.model.requests import (
    CANCELLED,
    OTHER_DAY,
    SET_ASIDE,
    Amount,
    Area,
    Location,
    Match,
    Place,
    Stop,
    Trip,
    TripEnd,
    amounts,
    customer_key,
)
from routeplan.model.routes import Pause, Route, Routed, RouteRecord, UTurn, Visit, order_of
from routeplan.model.vehicles import Break, RequiredBreak, Vehicle

__all__ = [
    "CANCELLED", "FAR_SNAP_M", "LARGEST_LOAD", "MAX_BREAKS", "MAX_DAYS", "MAX_IN_A_TABLE",
    "MAX_REQUIRED_BREAKS", "MAX_STOPS", "OTHER_DAY", "SET_ASIDE", "Amount", "Area", "Break",
    "FleetState", "Location", "Locks", "Match", "Matrix", "Midday", "Pause", "Place", "Plan",
    "PlaneMatrix", "RequiredBreak", "Rounds", "Route", "RouteRecord", "Routed", "Sheet", "Snapshot",
    "Stop", "StoredRounds", "TimeDependentMatrix", "Trip", "TripEnd", "UTurn", "Unserved",
    "Vehicle", "VehicleState", "Visit", "amounts", "customer_key", "in_list_order", "order_of",
]  # fmt: skip
