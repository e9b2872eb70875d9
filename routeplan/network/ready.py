"""A graph's snapper and router, kept from one call to the next."""

from itertools import product
from typing import get_args

from routeplan.network.costs import Costs, Minimize, UTurns
from routeplan.network.graph import Graph
from routeplan.network.search.router import Router
from routeplan.network.snap.snapper import Snapper


def ready(graph: Graph, minimize: Minimize, u_turns: UTurns) -> tuple[Snapper, Router]:
    """They live as long as the graph does."""
    if (minimize, u_turns) not in graph.kept:
        costs = Costs(graph, minimize, u_turns)
        graph.kept[minimize, u_turns] = Snapper(costs), Router(costs)
    return graph.kept[minimize, u_turns]


def release(graph: Graph) -> None:
    """Free them, when no more searches are to come."""
    for key in product(get_args(Minimize), get_args(UTurns)):
        graph.kept.pop(key, None)
