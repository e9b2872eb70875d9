"""OSRM's side of the benchmarks, for a Python that has `osrm-bindings`.

Takes a map, the name of a question, and JSON lists of (lon, lat) on its input. Prints JSON: the
seconds to prepare the map, then the answer for each list. With `extract`, it only runs that step.
"""

import json
import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import osrm


def table_seconds(engine, places: list, parts: int) -> float:
    """With the sources shared among threads."""
    every, points = list(range(len(places))), list(map(tuple, places))
    requests = [
        osrm.TableParameters(
            coordinates=points,
            sources=every[part::parts],
            annotations=["duration", "distance"],
            generate_hints=False,
        )
        for part in range(parts)
    ]
    began = time.perf_counter()
    with ThreadPoolExecutor(parts) as pool:
        answers = list(pool.map(engine.Table, requests))
    seconds = time.perf_counter() - began
    assert sum(len(answer["durations"]) for answer in answers) == len(places)
    return seconds


def duration(engine, places: list) -> float | None:
    request = osrm.RouteParameters(coordinates=list(map(tuple, places)), overview="false")
    try:
        return engine.Route(request)["routes"][0]["duration"]
    except RuntimeError:
        return None


def match_seconds(engine, places: list) -> float:
    """For points 15 s apart, with its default accuracy, and no geometry asked for."""
    request = osrm.MatchParameters(
        coordinates=list(map(tuple, places)),
        timestamps=[15 * number for number in range(len(places))],
        overview="false",
        generate_hints=False,
    )
    began = time.perf_counter()
    with suppress(RuntimeError):  # it found no match
        engine.Match(request)
    return time.perf_counter() - began


def steps(engine, places: list) -> dict | None:
    """The OSM nodes of a route, and each manoeuvre's type, modifier, exit and place."""
    request = osrm.RouteParameters(
        coordinates=list(map(tuple, places)), overview="full", steps=True, annotations=["nodes"]
    )
    try:
        [leg] = engine.Route(request)["routes"][0]["legs"]
    except RuntimeError:
        return None
    moves = [step["maneuver"] for step in leg["steps"]]
    return {
        "nodes": [int(node) for node in leg["annotation"]["nodes"]],
        "steps": [
            [*(m[key] if key in m else "" for key in ("type", "modifier", "exit")), *m["location"]]  # noqa: SIM401
            for m in moves
        ],
    }


def best_table_seconds(engine, places: list) -> float:
    return min(table_seconds(engine, places, parts) for parts in (1, os.cpu_count()))


def latency(engine, places: list) -> float:
    """Of a route between two places with its whole line, or of a table among more."""
    points, began = list(map(tuple, places)), time.perf_counter()
    if len(points) == 2:
        with suppress(RuntimeError):  # it found no route
            engine.Route(osrm.RouteParameters(coordinates=points, overview="full"))
    else:
        engine.Table(osrm.TableParameters(coordinates=points, annotations=["duration", "distance"]))
    return time.perf_counter() - began


QUESTIONS = {
    "latency": latency,
    "tables": best_table_seconds,
    "durations": duration,
    "matching": match_seconds,
    "steps": steps,
}


def main(source: str, wanted: str) -> None:
    base = source.removesuffix(".pbf").replace(".osm", "") + ".osrm"
    profile = Path(osrm.__file__).parent / "share" / "profiles" / "car.lua"
    began = time.perf_counter()
    for step in (["extract", source, "-p", profile], ["contract", base]):
        subprocess.run([sys.executable, "-m", "osrm", *step], check=True, capture_output=True)
        if step[0] == wanted:
            return
    answers = [time.perf_counter() - began]
    engine = osrm.OSRM(storage_config=base, algorithm="CH", use_shared_memory=False)
    answers += [QUESTIONS[wanted](engine, places) for places in json.load(sys.stdin)]
    json.dump(answers, sys.stdout)


if __name__ == "__main__":
    main(*sys.argv[1:])
