"""Reading a problem, in whichever format its file has."""

from pathlib import Path
from typing import BinaryIO

from routeplan.errors import InputError
from routeplan.io.files.decoding import decode
from routeplan.io.files.inputs import require_file, unpacked
from routeplan.io.problems.benchmark import Benchmark
from routeplan.io.problems.pairs import has_pairs, read_pairs
from routeplan.io.problems.time_dependent import read_time_dependent
from routeplan.io.problems.vrplib import read_vrplib
from routeplan.model import MOST_IN_A_TABLE

LARGEST_FILE_BYTES = 2**29


def problem_text(path: Path, stream: BinaryIO | None = None) -> str:
    """From a file, or from a stream that the path only names."""
    if not stream:
        require_file(path)
    raw = stream.read(LARGEST_FILE_BYTES + 1) if stream else b""
    if (len(raw) if stream else path.stat().st_size) > LARGEST_FILE_BYTES:
        raise InputError(f"{path}: is over {LARGEST_FILE_BYTES >> 20} MB, the limit for a problem.")
    if stream and not raw.strip():
        raise InputError(f"{path}: is empty.")
    return decode(raw or unpacked(path, LARGEST_FILE_BYTES), path, None)


def read_problem(path: Path, text: str, rounding: str | None, most_stops: int) -> Benchmark:
    if has_pairs(text):
        return read_pairs(path, text, rounding, MOST_IN_A_TABLE)
    if not text.lstrip().startswith("{"):
        return read_vrplib(path, text, rounding, most_stops)
    if rounding not in (None, "exact"):
        raise InputError(f"{path}: has its own distances, so --round {rounding} cannot apply.")
    return read_time_dependent(path, text, MOST_IN_A_TABLE)
