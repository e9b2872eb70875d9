"""Reading a problem, in whichever format its file has."""

from pathlib import Path

from routeplan.errors import InputError
from routeplan.io.files.decoding import decode
from routeplan.io.files.inputs import require_file, unpacked
from routeplan.io.problems.benchmark import Benchmark
from routeplan.io.problems.pairs import has_pairs, read_pairs
from routeplan.io.problems.time_dependent import read_time_dependent
from routeplan.io.problems.vrplib import read_vrplib
from routeplan.model import MOST_IN_A_TABLE

LARGEST_FILE_BYTES = 2**29


def read_problem(path: Path, rounding: str | None, most_stops: int) -> Benchmark:
    require_file(path)
    if path.stat().st_size > LARGEST_FILE_BYTES:
        raise InputError(f"{path}: is over {LARGEST_FILE_BYTES >> 20} MB, the limit for a problem.")
    text = decode(unpacked(path, LARGEST_FILE_BYTES), path, None)
    if has_pairs(text):
        return read_pairs(path, text, rounding, MOST_IN_A_TABLE)
    if not text.lstrip().startswith("{"):
        return read_vrplib(path, text, rounding, most_stops)
    if rounding not in (None, "exact"):
        raise InputError(f"{path}: has its own distances, so --round {rounding} cannot apply.")
    return read_time_dependent(path, text, MOST_IN_A_TABLE)
