"""OSRM's side of the benchmarks, for a Python that has `osrm-bindings`.

Takes a map, `tables` or `lines`, and JSON lists of (lon, lat) on its input. Prints JSON: the
seconds to prepare the map, then each list's seconds for a table, or its line as a route.
"""

import json
import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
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


def line(engine, places: list) -> list:
    """As VROOM asks for it, which lets a vehicle turn round at a stop."""
    request = osrm.RouteParameters(
        coordinates=list(map(tuple, places)),
        overview="full",
        geometries="geojson",
        continue_straight=False,
    )
    return [list(point) for point in engine.Route(request)["routes"][0]["geometry"]["coordinates"]]


def main(source: str, wanted: str) -> None:
    base = source.removesuffix(".osm.pbf") + ".osrm"
    profile = Path(osrm.__file__).parent / "share" / "profiles" / "car.lua"
    began = time.perf_counter()
    for step in (["extract", source, "-p", profile], ["contract", base]):
        subprocess.run([sys.executable, "-m", "osrm", *step], check=True, capture_output=True)
    answers = [time.perf_counter() - began]
    engine = osrm.OSRM(storage_config=base, algorithm="CH", use_shared_memory=False)
    for places in json.load(sys.stdin):
        if wanted == "lines":
            answers.append(line(engine, places))
        else:
            answers.append(min(table_seconds(engine, places, n) for n in (1, os.cpu_count())))
    json.dump(answers, sys.stdout)


if __name__ == "__main__":
    main(*sys.argv[1:])
