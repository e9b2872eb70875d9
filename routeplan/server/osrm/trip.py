"""The order in which a trip passes its places."""

from collections.abc import Sequence

import numpy as np

from routeplan.model import Matrix, Stop, Vehicle
from routeplan.planners.delivery.options import DeliveryOptions
from routeplan.planners.delivery.plan import solve
from routeplan.progress import Progress
from routeplan.runtime.infinity import UNREACHABLE
from routeplan.server.osrm.engine import Engine, SnappedPlace
from routeplan.server.osrm.query import OsrmError, OsrmQuery

MAX_TRIP = 200
_FREE = "anywhere"


def order_of_trip(
    engine: Engine, query: OsrmQuery, places: Sequence[SnappedPlace], progress: Progress
) -> list[int]:
    """Each place once. A round trip then goes back to the first."""
    count, is_round = len(places), query.flag("roundtrip", True)
    first = 0 if query.choice("source", "any first") == "first" else None
    last = count - 1 if query.choice("destination", "any last") == "last" else None
    if is_round and first is None and last is None:
        first = 0
    ends = (
        [last if first is None else first, first if last is None else last]
        if is_round
        else [first, last]
    )
    leaving, arriving = [p.leaving for p in places], [p.arriving for p in places]
    cost = engine.router.layers(leaving, arriving, False, 1, progress)[0]
    seconds = np.pad(np.where(cost == UNREACHABLE, np.nan, cost / 1000), (0, 1))
    np.fill_diagonal(seconds, 0)
    start, end = (_FREE if at is None else str(at) for at in ends)
    plan = solve(
        Matrix.of([*map(str, range(count)), _FREE], seconds, seconds),
        [Stop(str(at)) for at in range(count) if at not in ends],
        None,
        DeliveryOptions(fleet=(Vehicle("1", start=start, end=end),), jobs=1),
        progress=progress,
    ) if set(range(count)) - set(ends) else None  # fmt: skip
    if plan and plan.unserved:
        raise OsrmError("NoTrips", "No trip visiting all destinations possible.")
    between = [int(visit.stop.id) for visit in plan.routes[0].visits] if plan else []
    return [at for at in (first, *between, last) if at is not None]
