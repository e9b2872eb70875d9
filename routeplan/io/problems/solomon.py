"""Solomon's own format, which Gehring and Homberger's problems have too."""

import re
from pathlib import Path

from routeplan.errors import InputError
from routeplan.io.problems.pairs import numbered_rows, rows_of_numbers


def is_solomon(text: str) -> bool:
    return bool(re.search(r"(?im)^\s*VEHICLES?\s*\n\s*NUMBER\s+CAPACITY", text[:1000]))


def as_vrplib(path: Path, text: str) -> str:
    """A row is a node's number, x, y, demand, window and service. Node 0 is the depot."""
    lines = [(n, line.strip()) for n, line in enumerate(text.splitlines(), 1) if line.strip()]
    fleet_at = next(at for at, (_, line) in enumerate(lines) if re.match(r"(?i)NUMBER\s+CAP", line))
    fleet, *rows = [
        each for each in lines[fleet_at + 1 :] if not each[1].upper().startswith("CUST")
    ] or [(0, "")]
    if len(rows) < 2:
        raise InputError(f"{path}: needs the fleet, a depot and a customer, each on a line.")
    [(vehicles, capacity)], nodes = rows_of_numbers(path, [fleet], 2), numbered_rows(path, rows, 7)
    for (number, _), node in zip(rows, nodes, strict=True):
        if node[3:].min() < 0 or node[4] > node[5]:
            raise InputError(
                f"{path} line {number}: has a negative value, or is due before it is ready."
            )
    parts = [f"DIMENSION: {len(nodes)}", f"VEHICLES: {vehicles:g}", f"CAPACITY: {capacity:.17g}"]
    parts.append("EDGE_WEIGHT_TYPE: EXACT_2D")
    for name, first, end in (
        ("NODE_COORD", 1, 3),
        ("DEMAND", 3, 4),
        ("TIME_WINDOW", 4, 6),
        ("SERVICE_TIME", 6, 7),
    ):
        own = enumerate(nodes[:, first:end].tolist(), 1)
        parts += [f"{name}_SECTION", *(" ".join(map(str, [n, *cells])) for n, cells in own)]
    return "\n".join(parts)
