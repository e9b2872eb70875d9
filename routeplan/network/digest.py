"""A fingerprint of a graph, by which a plan knows the one that it was made on."""

import hashlib
import json

import numpy as np

from routeplan.network.graph import Graph
from routeplan.network.source import Flag
from routeplan.network.timed.rules import has_timed_rules, readable_rules

DIGITS = 32


def graph_digest(graph: Graph) -> str:
    """Of all that decides routes and their times. Names, addresses and the source's ids do not."""
    if "digest" not in graph.kept:
        roads = graph.roads
        u_turns = int(graph.u_turn_time_ms), int(graph.u_turn_penalty_ms)
        digest = hashlib.sha256(repr((graph.report.drive_on, u_turns)).encode())
        shape = roads.tail, roads.head, roads.first_point, roads.lon_e7, roads.lat_e7
        kinds = roads.length_cm, roads.road_class, roads.flags & (Flag.TOLL - 1)
        arrays = [*shape, *kinds, *graph.links, *graph.turns]
        if has_timed_rules(graph):
            rows, *owners = readable_rules(graph)
            digest.update(json.dumps(rows).encode())
            arrays += owners
        for values in arrays:
            digest.update(hashlib.sha256(np.ascontiguousarray(values, "<i8").data).digest())
        graph.kept["digest"] = digest.hexdigest()[:DIGITS]
    return graph.kept["digest"]
