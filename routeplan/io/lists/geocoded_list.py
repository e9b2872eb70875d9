"""Writing a list again with its locations, for review. The result is valid input."""

from collections.abc import Sequence
from pathlib import Path

from routeplan.io.files.csv_text import write_csv
from routeplan.io.lists.tables.table import Table
from routeplan.model import Match, Stop
from routeplan.runtime.atomic import replacing

ADDED = ("lat", "lon", "match", "matched_address", "score", "match_note")


def write_geocoded(table: Table, stops: Sequence[Stop], path: Path) -> None:
    """Columns that the user had to name are given our names, so that they need not be again."""
    replaced = {table.columns.get(name) for name in ADDED[:-1]}
    renamed = {
        column: name for name, column in table.named().items() if name in table.options.columns
    }
    kept = [i for i, name in enumerate(table.header) if i not in replaced and name != ADDED[-1]]
    header = [renamed.get(i, table.header[i]) for i in kept]
    ours = {*ADDED, *renamed.values()}
    header = [
        f"list_{n}" if n in ours and i not in renamed else n
        for i, n in zip(kept, header, strict=True)
    ]
    scores = table.texts("score") if "match" in table else [""] * len(stops)
    rows = (
        [*(row.cells[i] for i in kept), *_added(stop, score)]
        for row, stop, score in zip(table.rows, stops, scores, strict=True)
    )
    with replacing(path) as draft:
        write_csv(draft, [*header, *ADDED], rows)


def _added(stop: Stop, earlier_score: str) -> list[object]:
    """A row that came with coordinates needed no match, and is given none."""
    if stop.location:
        match = stop.match or Match("")
        place = [f"{stop.location.lat:.7f}", f"{stop.location.lon:.7f}"]
    else:
        match, place = stop.match or Match("none", score=0, detail="It has no address."), ["", ""]
    score = earlier_score if match.score is None and match.kind else match.score
    return [*place, match.kind, match.address, score, match.detail]
