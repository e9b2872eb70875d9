"""The published heuristics, by name."""

import numpy as np

from routeplan.planners.platoon.budget import Budget, UnsuitableError
from routeplan.planners.platoon.options import PlatoonOptions
from routeplan.planners.platoon.problem import Paths
from routeplan.planners.platoon.published.ap import merge_towards
from routeplan.planners.platoon.published.dual import dual_ap, dual_seconds
from routeplan.planners.platoon.published.hubs import (
    FEWEST_TRIED,
    best_hub,
    by_direction,
    most_with_a_hub,
    seconds_a_hub,
)
from routeplan.planners.platoon.published.junctions import JunctionGraph

HEURISTICS = ("ap", "region-ap", "hub-ap", "ht-ap", "dual-ap", "ht-ap-ocg")
MAX_FOR_AP = 2000


def refuse_at_once(options: PlatoonOptions, trips: int, nodes: int) -> None:
    """What can be told of a hopeless run from its size, before any path is found."""
    budget = Budget(options.time_limit_s)
    if options.method in ("hub-ap", "ht-ap", "ht-ap-ocg"):
        each_s = seconds_a_hub(trips // (1 + (options.method == "ht-ap-ocg")), nodes, options)
        budget.expect(options.method, each_s * min(nodes, FEWEST_TRIED), can_stop=True)
    elif options.method == "dual-ap":
        budget.expect(options.method, dual_seconds(trips, nodes))


def run_heuristic(junctions: JunctionGraph, method: str, budget: Budget, region: str) -> Paths:
    if len(junctions.problem.trucks) > MAX_FOR_AP:
        raise UnsuitableError(f"{method} takes up to {MAX_FOR_AP:,} trucks. Use --method auto.")
    if method == "dual-ap":
        return junctions.paths(dual_ap(junctions, budget))
    if method in ("ap", "region-ap"):
        return junctions.paths(_common_end(junctions, method, region))
    trucks = junctions.problem.trucks
    groups = (
        by_direction(junctions, trucks) if method == "ht-ap-ocg" else [list(range(len(trucks)))]
    )
    waypoints = [[truck.origin, truck.destination] for truck in trucks]
    hubs: list[int | None] = [None] * len(trucks)
    for numbers in groups:
        members = [trucks[number] for number in numbers]
        allowed = None if method == "hub-ap" else junctions.region(members, region)
        if (hub := best_hub(junctions, members, allowed, budget)) is None:
            numbers = [numbers[n] for n in most_with_a_hub(junctions, members)]
            hub = best_hub(junctions, [trucks[number] for number in numbers], None, budget)
        assert hub is not None
        for position, number in enumerate(numbers):
            waypoints[number], hubs[number] = hub.waypoints(position), hub.node
    return junctions.paths(waypoints, hubs)


def _common_end(junctions: JunctionGraph, method: str, region: str) -> list[list[int]]:
    trucks, eta = junctions.problem.trucks, junctions.problem.options.eta
    starts, ends = np.array([(truck.origin, truck.destination) for truck in trucks]).T
    webs, step = (junctions.forward, junctions.backward), 1
    if len(set(ends)) > 1:
        starts, ends, webs, step = ends, starts, webs[::-1], -1
    if len(set(ends)) > 1:
        raise UnsuitableError(
            f"{method} needs trips that all share one origin or one destination. For these, use "
            "--method auto, or the published ht-ap or dual-ap."
        )
    within = [junctions.region(trucks, region)] if method == "region-ap" else []
    merges = merge_towards(*webs, starts, ends[0], eta, *within)
    return [[*merges.waypoints(truck), int(ends[0])][::step] for truck in range(len(trucks))]
