"""How long a user waits: the first run, small jobs and a town's day."""

import csv
import json
import logging
import os
import random
import resource
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from http.client import HTTPConnection
from pathlib import Path

from benchmarks.lists import MAPS, homes, random_stops
from benchmarks.measure import header, row, run_parts, timed
from benchmarks.serving import ask, path_of, serving
from benchmarks.vroom_checker import rank
from benchmarks.vroom_requests import by_vroom, random_request

ROOT = Path(__file__).parents[1]
SAMPLES = ROOT / "sample_data"
TOWN = "--graph", SAMPLES / "helsinki.osm.pbf", "--depot", "60.1673,24.9478"
EXAMPLE = "deliver", SAMPLES / "deliveries.csv", *TOWN, "--capacity", 40, "--speeds", "city"
EXAMPLES = {"The sample": EXAMPLE, "With a break": (*EXAMPLE, "--break", "09:00-10:00")}
OTHERS = {
    "build-graph": ("build-graph", SAMPLES / "helsinki.osm.pbf"),
    "visits": ("visits", SAMPLES / "visits.csv", *TOWN, "--k-range", "2:3"),
    "platoon": (
        "platoon", SAMPLES / "region/trucks.csv", "--graph", SAMPLES / "region/highways.shp",
        "--rules", SAMPLES / "region/rules.toml",
    ),
}  # fmt: skip


def _run(
    *arguments: object, python: object = sys.executable, folder: Path = ROOT, **more: str
) -> tuple[float, float]:
    """Processor seconds, and seconds by the clock. `more` is added to the environment."""
    env = {k: v for k, v in os.environ.items() if not k.startswith("PYTHON")} | more
    before, began = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    command = map(str, (python, "-m", "routeplan", *arguments))
    done = subprocess.run([*command], cwd=folder, env=env, capture_output=True, text=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    if done.returncode not in (0, 3) and "no such file" not in done.stderr:
        raise RuntimeError(done.stderr)
    return sum(after[:2]) - sum(before[:2]), time.perf_counter() - began


def installed(data: Path) -> None:
    """From `pip install` of this commit's git URL, which builds a wheel; with an empty cache."""
    with tempfile.TemporaryDirectory() as name:
        python = (folder := Path(name)) / "venv/bin/python"
        subprocess.run([sys.executable, "-m", "venv", folder / "venv"], check=True)
        pip = python, "-m", "pip", "install", "--quiet", f"git+{ROOT.as_uri()}"
        env = {k: v for k, v in os.environ.items() if not k.startswith("PYTHON")}
        print(f"Installing took {timed(subprocess.run, pip, env=env, check=True)[0]:.0f} s.")
        header("Job", "First, processor s", "Warm", "Ratio", "Kernels compiled")
        for at, (job, arguments) in enumerate((EXAMPLES | OTHERS).items()):
            cache, command = folder / f"cache{at}", (*arguments, "-o", folder / f"out{at}")
            first, *later = (
                _run(*command, python=python, folder=folder, ROUTEPLAN_CACHE=str(cache))[0]
                for _ in range(4)
            )
            warm = statistics.median(later)
            compiled = [path.name for path in cache.glob("kernels/*/*-*")]
            row(job, first, warm, first / warm, ", ".join(compiled) or "None")


def warm(data: Path) -> None:
    """Medians of five, once everything is compiled and cached."""
    header("Job", "Measure", "Seconds")
    with tempfile.TemporaryDirectory() as folder:
        out = "-o", Path(folder, "plan")
        jobs = {name: (0, *arguments, *out) for name, arguments in EXAMPLES.items()}
        jobs |= {"`--help`": (1, "--help"), "A missing file": (1, "deliver", "none", *TOWN, *out)}
        for name, (measure, *arguments) in jobs.items():
            runs = [_run(*arguments)[measure] for _ in range(6)]
            row(name, ("Processor", "Clock")[measure], statistics.median(runs[1:]))


def write_day(source: Path, seed: int, path: Path) -> None:
    """A third of the stops have a window of four hours."""
    chance = random.Random(seed)
    with path.open("w", newline="", encoding="utf-8") as file:
        rows = [
            (
                s.location.lat,
                s.location.lon,
                chance.choice(["08:00-12:00", "12:00-16:00", *[""] * 4]),
            )
            for s in random_stops(source, 250, seed)
        ]
        csv.writer(file).writerows([("lat", "lon", "window"), *rows])


def town(data: Path, seeds: range = range(1, 3)) -> None:
    """250 stops on Newport, six vans, `--speeds city` and lunch, at default effort, on two cores.
    The effort was tuned on days from 101 on."""
    header("Day", "Processor s", "Driving hours", "Hours of work", "Served")
    source, depot = data / "osm" / MAPS["newport"][0], MAPS["newport"][1]
    with tempfile.TemporaryDirectory() as name:
        stops, out = Path(name, "stops.csv"), Path(name, "plan")
        job = "deliver", stops, "--graph", source, "--depot", f"{depot.lat},{depot.lon}", "-o", out
        job += "--vehicles", 6, "--capacity", 52, "--service", 5, "--speeds", "city"
        job += "--shift", "07:30-16:30", "--break", "11:30-13:30"
        for seed in seeds:
            write_day(source, seed, stops)
            if seed == seeds[0]:
                _run(*job, "--time-limit", 1)  # compiles, if that is needed
            seconds = _run(*job)[0]
            summary = json.loads((out / "summary.json").read_text())
            hours = summary["drive_s"] / 3600, summary["duration_s"] / 3600
            row(seed, seconds, *hours, summary["served"])
            shutil.rmtree(out)


def requests(data: Path, seeds: range = range(101, 161)) -> None:
    """Seeded requests of up to 25 tasks, with every kind of rule, through a warm server. VROOM is
    called as a library, at its highest level on two threads. Tuned on other seeds."""
    logging.disable(logging.WARNING)
    asked, found = [random_request(seed, most_tasks=25) for seed in seeds], []
    with (
        serving("--graph", SAMPLES / "helsinki.osm.pbf") as (_, port),
        closing(HTTPConnection("127.0.0.1", port)) as link,
    ):

        def ours(request: dict) -> dict:
            link.request("POST", "/", json.dumps(request))
            return json.load(link.getresponse())

        for request in asked[:20]:
            ours(request)
        for request in asked:
            (our_s, own), (their_s, other) = (
                timed(ours, request),
                timed(by_vroom, request, threads=2),
            )
            found.append((our_s, their_s, rank(request, own), rank(request, other)))
    our_s, their_s, *ranks = zip(*found, strict=True)
    pairs = list(zip(*ranks, strict=True))
    header("Our median ms", "VROOM's", "Ratio of the totals", "Better", "The same", "Worse")
    counts = (
        sum(a < b for a, b in pairs),
        sum(a == b for a, b in pairs),
        sum(a > b for a, b in pairs),
    )
    medians = (1000 * statistics.median(each) for each in (our_s, their_s))
    row(*medians, sum(our_s) / sum(their_s), *counts)


def route(data: Path) -> None:
    """`/route/v1` between random streets of Porto, with the whole line, one request at a time."""
    source, chance = data / "osm" / MAPS["porto"][0], random.Random(1)
    paths = [path_of(chance.sample(homes(source), 2)) for _ in range(500)]
    with (
        serving("--graph", source, "--profile", "car") as (_, port),
        closing(HTTPConnection("127.0.0.1", port)) as link,
    ):
        seconds = [timed(ask, link, each)[0] for each in paths]
    header("Median ms")
    row(1000 * statistics.median(seconds))


if __name__ == "__main__":
    run_parts(__doc__, installed, warm, town, requests, route)
