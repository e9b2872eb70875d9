"""What every benchmark shares: its arguments, timing whole processes, and printing tables."""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import mean
from typing import NamedTuple

ROUTEPLAN = (sys.executable, "-m", "routeplan")
SEEDS = range(1, 1 + int(os.environ.get("BENCHMARK_SEEDS", 3)))


class Usage(NamedTuple):
    seconds: float
    megabytes: float


def run_parts(description: str, *parts: Callable[[Path], None]) -> None:
    """Run a benchmark's parts, or those named after the data folder on the command line."""
    by_name = {part.__name__: part for part in parts}
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("data", type=Path, help="the folder of real maps and instances")
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(by_name)}; all by default")
    arguments = parser.parse_args()
    for name in arguments.parts or by_name:
        print(f"\n## {name}: {by_name[name].__doc__}\n", flush=True)
        by_name[name](arguments.data.resolve())


def process(*command: object) -> Usage:
    """The wall time and the peak memory of a command, which must write its output."""
    # A child's peak starts at its parent's size, so a small launcher stands between.
    launcher = (
        "import resource, subprocess, sys\n"
        "status = subprocess.call(sys.argv[1:], stdout=subprocess.DEVNULL)\n"
        "print(status, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    began = time.perf_counter()
    result = subprocess.run(
        [sys.executable, "-S", "-c", launcher, *map(str, command)],
        capture_output=True,
        text=True,
    )
    seconds = time.perf_counter() - began
    status, peak = map(int, result.stdout.split())
    if status not in (0, 3):
        raise RuntimeError(result.stderr)
    return Usage(seconds, peak / (2**20 if sys.platform == "darwin" else 2**10))


def ask_osrm(source: Path, wanted: str, lists: list[list]) -> list:
    """See `osrm_peer.py`. `OSRM_PYTHON` names a Python that has `osrm-bindings`."""
    python = os.environ.get("OSRM_PYTHON", sys.executable)
    places = json.dumps([[(place.lon, place.lat) for place in each] for each in lists])
    with tempfile.TemporaryDirectory() as folder:
        command = python, Path(__file__).with_name("osrm_peer.py"), shutil.copy(source, folder)
        return json.loads(subprocess.check_output([*command, wanted], input=places, text=True))


def spread(values: list[float], form: str = ".2%") -> str:
    """The mean, with the least and the most."""
    return f"{mean(values):{form}} ({min(values):{form}} to {max(values):{form}})"


def timed(work: Callable, *arguments, **options) -> tuple[float, object]:
    began = time.perf_counter()
    result = work(*arguments, **options)
    return time.perf_counter() - began, result


def header(*names: str) -> None:
    row(*names)
    row(*["---"] * len(names))


def row(*cells: object) -> None:
    print(
        "|",
        " | ".join(f"{c:,.2f}" if isinstance(c, float) else str(c) for c in cells),
        "|",
        flush=True,
    )
