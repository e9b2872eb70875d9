"""A graph's snapper and router, kept from one call to the next."""

from routeplan.network.costs import Costs, Minimize, UTurns
from routeplan.network.graph import Graph
from routeplan.network.search.router import Router
from routeplan.network.snap.snapper import Snapper


def ready(graph: Graph, minimize: Minimize, u_turns: UTurns) -> tuple[Snapper, Router]:
    """They live as long as the graph does."""
    if not (both := graph.kept.get((minimize, u_turns))):
        costs = Costs(graph, minimize, u_turns)
        both = graph.kept[minimize, u_turns] = Snapper(costs), Router(costs)
    return both
