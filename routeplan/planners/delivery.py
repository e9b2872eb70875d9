"""Home delivery: rounds from a depot, in which order and heading are chosen together."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass

from routeplan.model import LARGEST_LOAD, Location, Plan, Stop, Unserved, in_list_order
from routeplan.network.graph import Graph
from routeplan.planners.evaluator import Rules
from routeplan.planners.layout import LOAD_SCALE, MOST_STOPS, lay_out
from routeplan.planners.options import TourOptions, within
from routeplan.planners.reasons import hopeless
from routeplan.planners.tours.problem import VEHICLE_COST, make_problem
from routeplan.planners.tours.search import solve
from routeplan.progress import Progress, silent


@dataclass(frozen=True, kw_only=True)
class DeliveryOptions(TourOptions):
    """`vehicles` is the most that may be used; None uses as few as the rules allow. An `open`
    route ends at its last stop."""

    vehicles: int | None = None
    capacity: float | None = None
    open: bool = False

    def _problems(self) -> list[str]:
        return [
            *super()._problems(),
            *within("vehicles", self.vehicles, 1, MOST_STOPS),
            *within("capacity", self.capacity, 0, LARGEST_LOAD),
        ]


def deliver(
    graph: Graph,
    stops: Sequence[Stop],
    depot: Location,
    options: DeliveryOptions | None = None,
    *,
    progress: Progress = silent,
) -> Plan:
    """Serve as many stops as the rules allow, at least cost, and list the rest with reasons.

    Ctrl-C during the search returns the best plan so far.
    """
    options = options or DeliveryOptions()
    layout = lay_out(graph, stops, depot, options, returns=not options.open, progress=progress)
    vehicles = layout.vehicles(max(1, min(options.vehicles or len(stops), len(stops))))
    if options.capacity is not None:
        vehicles["capacity"] = round(options.capacity * LOAD_SCALE)
    if options.vehicles is None:
        vehicles["fixed_cost"] = VEHICLE_COST

    verdicts = [hopeless(layout, number, vehicles[0]) for number in range(len(layout.stops))]
    possible = [number for number, verdict in enumerate(verdicts) if verdict is None]
    table = layout.table
    solution = solve(
        make_problem(table.cost, table.time_ms, layout.records[possible], vehicles),
        seed=options.seed,
        time_limit_s=options.time_limit_s,
        jobs=options.jobs,
        progress=progress,
    )
    orders = [[(possible[i], pose) for i, pose in order] for order in solution.orders if order]
    rules = Rules(service_s=options.service_s, shift=options.shift, capacity=options.capacity)
    routes = [layout.route(str(n), order, rules) for n, order in enumerate(sorted(orders), 1)]

    served = {number for order in orders for number, _ in order}
    no_room = (
        f"It can be served alone, but does not fit in this plan with {len(vehicles)} "
        f"vehicle{'s' * (len(vehicles) > 1)}. Raise --vehicles or --capacity, or allow more time."
    )
    unserved = [
        *layout.unplaced,
        *filter(None, verdicts),
        *(Unserved(layout.stops[n], "no_room", no_room) for n in possible if n not in served),
    ]
    return Plan(
        command="deliver",
        options={"depot": asdict(depot), **options.for_summary()},
        routes=tuple(routes),
        unserved=in_list_order(unserved, stops),
        facts={"exact": solution.exact, "interrupted": solution.interrupted},
    )
