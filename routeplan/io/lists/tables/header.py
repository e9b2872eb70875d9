"""Finding a list's header among its first rows. It may take two of them."""

import re
from collections.abc import Mapping
from itertools import zip_longest

from routeplan.io.lists.formats.grid import HEADER_WITHIN_ROWS, Row
from routeplan.io.lists.tables.columns import Vocabulary
from routeplan.units import unit_named

_DATA = re.compile(r"[-+]?\d|.*[ ,]\d+\w?(?:,|$)")
_REMARK = re.compile(r"[(\[].*[)\]]")


def find_header(rows: list[Row], vocabulary: Vocabulary, chosen: Mapping[str, str]) -> list[Row]:
    """Its rows as they stand, and last the header that they make."""

    def count(cells: list[str]) -> int:
        return vocabulary.count(cells, chosen)

    def holds_data(row: Row) -> bool:
        return any(_DATA.match(cell) and not count([cell]) for cell in row.cells)

    # A title may hold a known word too ("Name:", "Address list"), but it is a narrower row.
    first = rows[:HEADER_WITHIN_ROWS]
    top = max(first, key=lambda row: (count(row.cells), _is_wide(row, rows)))
    # So may a row of data ("Y", "Open"), but it has numbers, and a header stands above it.
    if holds_data(top):
        above = (row for row in first if row.number < top.number and not holds_data(row))
        top = next((r for r in above if count(r.cells) and _filled(r) >= _filled(top)), top)
    at = rows.index(top)
    for upper, lower in (rows[n : n + 2] for n in (at, at - 1) if 0 <= n < len(rows) - 2):
        if lower.number != upper.number + 1 or holds_data(lower) or _filled(upper) < 2:
            continue
        cells = _joined(upper, lower, vocabulary)
        has_gaps = lower.merged or _filled(upper) < len(cells) or _filled(lower) < len(cells)
        is_units = all(_REMARK.fullmatch(cell) or unit_named(cell) for cell in _own(lower) if cell)
        is_better = (
            has_gaps
            and count(cells) > count(top.cells)
            and holds_data(rows[at + 2 - (lower is top)])
        )
        if is_units or is_better:
            return [upper, lower, Row(lower.number, cells)]
    return [top]


def _filled(row: Row) -> int:
    return sum(map(bool, row.cells))


def _is_wide(row: Row, rows: list[Row]) -> bool:
    return _filled(row) * 2 > len(rows[min(len(rows) - 1, HEADER_WITHIN_ROWS)].cells)


def _own(row: Row) -> list[str]:
    return ["" if column in row.merged else cell for column, cell in enumerate(row.cells)]


def _joined(upper: Row, lower: Row, vocabulary: Vocabulary) -> list[str]:
    """A word above stands for the columns to its right too. Each column takes the first that means
    something: both words, the lower, or the upper."""
    cells, group = [], ""
    for above, below in zip_longest(upper.cells, _own(lower), fillvalue=""):
        group = above or (group if below else "")
        both = f"{group} {below}".strip()
        forms = (form for form in (both, below) if vocabulary.count([form], {}))
        cells.append(next(forms, both))
    return cells
