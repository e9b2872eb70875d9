"""Writing a travel matrix: square arrays in `.npz`, or a row for each pair in `.csv`."""

from collections import Counter
from collections.abc import Iterator
from os import PathLike
from pathlib import Path

import numpy as np

from routeplan.errors import OutputError
from routeplan.io.files.csv_text import write_csv
from routeplan.model import Matrix
from routeplan.runtime.atomic import replacing

MAX_CSV_ROWS = 5000
_HEADER = ["from_id", "to_id", "time_s", "distance_m", "cost", "reachable"]


def check_matrix_path(path: Path, rows: int = 0) -> None:
    if path.suffix.lower() not in (".csv", ".npz"):
        raise OutputError(f"{path}: a matrix is written as .csv or .npz. Change -o.")
    if path.suffix.lower() == ".csv" and rows > MAX_CSV_ROWS:
        raise OutputError(
            f"{path}: {rows:,} rows make {rows**2:,} lines of CSV, and the limit is "
            f"{MAX_CSV_ROWS:,} rows. Write .npz instead."
        )


def write_matrix(matrix: Matrix, path: str | PathLike[str]) -> None:
    """Write a matrix in the format that the file's name ends in."""
    path = Path(path)
    check_matrix_path(path, len(matrix.ids))
    with replacing(path) as draft:
        if path.suffix.lower() == ".csv":
            more = ["from_heading", "to_heading"] if matrix.by_heading else []
            write_csv(draft, _HEADER + more, _pairs(matrix))
            return
        with draft.open("wb") as file:
            ids = np.array(matrix.ids, str)
            np.savez(
                file, id=ids, time_s=matrix.time_s, distance_m=matrix.distance_m, cost=matrix.cost
            )


def _pairs(matrix: Matrix) -> Iterator[tuple[object, ...]]:
    seen: Counter[str] = Counter()
    headings = []
    for name in matrix.ids:
        seen[name] += 1
        headings.append((seen[name],) if matrix.by_heading else ())
    for row, start in enumerate(matrix.ids):
        tables = (table[row].tolist() for table in (matrix.time_s, matrix.distance_m, matrix.cost))
        for end, heading, *figures in zip(matrix.ids, headings, *tables, strict=True):
            cells = (*figures, True) if figures[-1] >= 0 else (None, None, None, False)
            yield start, end, *cells, *headings[row], *heading
