"""Our directions beside OSRM's, along the very paths that OSRM chose."""

from collections import Counter
from itertools import pairwise
from pathlib import Path
from types import SimpleNamespace

import routeplan as rp
from benchmarks.lists import random_stops
from benchmarks.measure import ask_osrm, header, row, run_parts
from routeplan.io.plans.directions.language import Language
from routeplan.io.plans.directions.steps import Guide
from routeplan.network.geometry import distance_m
from routeplan.network.source import Flag

TRIPS, NEAR_M = 300, 30
TURNS = ("turn", "end of road", "fork", "on ramp", "off ramp", "continue")
ROUNDABOUTS = ("roundabout", "rotary")
NOT_STEPS = ("depart", "arrive", "exit roundabout", "exit rotary")


def links_along(graph, index: dict, nodes: list[int]) -> list[int] | None:
    """None if the path uses a road that is closed to us, or one of two between the same nodes."""
    links = []
    for tail, head in pairwise(index[node] for node in nodes if node in index):
        found = [link for link in graph.leaving(tail) if graph.head[link] == head]
        if len(found) != 1:
            return None
        links += found
    return links


def compare(graph, answers: list) -> tuple[Counter, list]:
    """The counts, and each place where the two differ."""
    guide, counts, differences = Guide(graph, Language()), Counter(), []
    index = {node: at for at, node in enumerate(graph.node_id.tolist())}

    def place(node: int) -> tuple[float, float]:
        return graph.lon[graph.node_point[node]], graph.lat[graph.node_point[node]]

    for answer in filter(None, answers):
        if not (links := links_along(graph, index, answer["nodes"][1:-1])):
            continue
        driven = [(link, at, graph.link_length_cm[link] / 100) for at, link in enumerate(links)]
        route = SimpleNamespace(_links=driven, u_turns=(), pauses=(), end_s=len(links))
        ends = place(graph.tail[links[0]]), place(graph.head[links[-1]])

        def is_inside(at, ends=ends) -> bool:
            return all(distance_m(*at, *end) > NEAR_M for end in ends)

        ours = [(s, place(graph.tail[links[s.time_s]])) for s in guide.steps(route, ())[1:-1]]
        theirs = [s for s in answer["steps"] if s[0] not in NOT_STEPS and is_inside(s[3:])]
        on_ring = [place(graph.head[n]) for n in links if graph.link_flags[n] & Flag.ROUNDABOUT]
        counts.update(trips=1, ours=sum(is_inside(at) for _, at in ours), theirs=len(theirs))
        for kind, modifier, number, *at in theirs:
            near = [s for s, where in ours if distance_m(*at, *where) <= NEAR_M]
            if kind in ROUNDABOUTS and number:
                counts["roundabouts"] += 1
                agrees = any(s.action == "roundabout" and int(s.exit or 0) == number for s in near)
                counts["agreed"] += agrees
            elif kind in TURNS and (modifier != "straight" or kind == "fork"):
                counts["turns"] += 1
                agrees = any(s.action != "continue" for s in near)
                counts["silent"] += not agrees
                counts["on_ring"] += not agrees and any(distance_m(*at, *p) < 1 for p in on_ring)
            else:
                continue
            if not agrees:
                differences.append((kind, modifier, number, at, [s.text for s in near], links))
    return counts, differences


def osrm_answers(path: Path) -> list:
    places = [stop.location for stop in random_stops(path, 2 * TRIPS, seed=1)]
    return ask_osrm(path, "steps", list(zip(places[::2], places[1::2], strict=True)))[1:]


def beside_osrm(data: Path) -> None:
    """By car. The rules were tuned on Heidelberg, Malta, Newport, Oslo, Porto.

    OSRM takes some roundabouts for forks, where we have given the exit on entering."""
    header(
        "Map",
        "Trips",
        "Roundabouts",
        "Same exit",
        "Turns",
        "Silent",
        "Off roundabouts",
        "Steps",
        "Times OSRM's",
    )
    for name in ("prague.osm.pbf", "toyama.osm.pbf", "krems.osm.gz"):
        path = data / "osm" / name
        n, _ = compare(rp.build_graph(path, profile="car"), osrm_answers(path))
        same, silent = n["agreed"] / max(n["roundabouts"], 1), n["silent"] / n["turns"]
        counts = n["trips"], n["roundabouts"], f"{same:.1%}", n["turns"], f"{silent:.1%}"
        row(
            name,
            *counts,
            f"{(n['silent'] - n['on_ring']) / n['turns']:.1%}",
            n["ours"],
            n["ours"] / n["theirs"],
        )


if __name__ == "__main__":
    run_parts(__doc__, beside_osrm)
