"""OSRM's side of `benchmarks.tables`, for a Python that has `osrm-bindings`.

Takes a map and a JSON file of (lon, lat) lists. Prints the seconds to prepare, then for each list.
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


def main(source: str, lists: str) -> None:
    base = source.removesuffix(".osm.pbf") + ".osrm"
    profile = Path(osrm.__file__).parent / "share" / "profiles" / "car.lua"
    began = time.perf_counter()
    for step in (["extract", source, "-p", profile], ["contract", base]):
        subprocess.run([sys.executable, "-m", "osrm", *step], check=True, capture_output=True)
    print(time.perf_counter() - began)
    engine = osrm.OSRM(storage_config=base, algorithm="CH", use_shared_memory=False)
    for places in json.loads(Path(lists).read_text(encoding="utf-8")):
        print(min(table_seconds(engine, places, parts) for parts in (1, os.cpu_count())))


if __name__ == "__main__":
    main(*sys.argv[1:])
