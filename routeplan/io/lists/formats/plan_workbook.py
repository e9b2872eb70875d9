"""A plan's workbook, read back as the rows of its `stops.csv`.

A hidden sheet holds its key: which sheet is which route, and what each header stands for. So it is
read alike in every language, and after any spreadsheet has saved it.
"""

import logging
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from routeplan.errors import InputError
from routeplan.io.files.xlsx import Worksheet
from routeplan.io.lists.cells.numbers import parse_number, plain_number
from routeplan.io.lists.formats.grid import HEADER_WITHIN_ROWS, Row
from routeplan.io.lists.tables.reading import WORKED_OUT
from routeplan.wording import first_few

log = logging.getLogger(__name__)

KEY_SHEET = "routeplan"
_KEY_HEADER = ["key 1", "name", "meaning", "more", "seq"]

Cells = dict[str, str]


@dataclass
class WorkbookKey:
    """`routes` go by sheet, and `others` are the sheets that are not read. `columns` has each
    header's name in `stops.csv`, and `numbers` are those of the names whose cells are numbers.
    `places` has the sheet and the number that each row was written with, by its id and event."""

    routes: dict[str, str] = field(default_factory=dict)
    others: set[str] = field(default_factory=set)
    columns: dict[str, str] = field(default_factory=dict)
    numbers: set[str] = field(default_factory=set)
    places: dict[tuple[str, str], tuple[str, int]] = field(default_factory=dict)

    def sheet(self) -> Worksheet:
        rows = [
            *(("route", *pair, "", "") for pair in self.routes.items()),
            *(("other", name, "", "", "") for name in sorted(self.others)),
            *(
                ("column", h, n, "number" * (n in self.numbers), "")
                for h, n in self.columns.items()
            ),
            *(("row", *row, *place) for row, place in self.places.items()),
        ]
        return Worksheet(KEY_SHEET, _KEY_HEADER, rows, is_hidden=True)

    @staticmethod
    def of(rows: list[Row]) -> "WorkbookKey | None":
        if not rows or rows[0].cells != _KEY_HEADER:
            return None
        key = WorkbookKey()
        for kind, name, meaning, more, seq, *_ in (row.cells + [""] * 4 for row in rows[1:]):
            if kind == "route":
                key.routes[name] = meaning
            elif kind == "other":
                key.others.add(name)
            elif kind == "column":
                key.columns[name] = meaning
                key.numbers |= {meaning} if more else set()
            elif seq.isdecimal():
                key.places[name, meaning] = more, int(seq)
        return key


def joined_rows(path: Path, key: WorkbookKey, sheets: Mapping[str, list[Row]]) -> list[Row]:
    """Of all the drivers' sheets, under one header. A new or renamed sheet is a route's name."""
    found = list[tuple[str, Row, Cells]]()
    for name, rows in sheets.items():
        if name in key.others or not rows:
            continue
        if (own := _rows_of(path, key, name, rows)) is None:
            log.warning('%s: sheet "%s" is not read. It has no driver\'s header.', path.name, name)
            continue
        if key.routes.get(name) != "":  # else the routes share it, and the numbers alone count
            _settle_order(path, key, name, [cells for _, cells in own])
        found += [(name, row, {"route": key.routes.get(name, name)} | cells) for row, cells in own]
    found += _taken_off(path, key, sheets, {_known_as(cells) for *_, cells in found})
    names = ["route", *key.columns.values(), *(name for *_, cells in found for name in cells)]
    header = list(dict.fromkeys(names))
    return [
        Row(1, header),
        *(
            Row(
                number,
                [cells.get(name, "") for name in header],
                is_hidden=row.is_hidden,
                place=f'sheet "{sheet}" row {row.number}',
            )
            for number, (sheet, row, cells) in enumerate(found, 2)
        ),
    ]


def _known_as(cells: Cells) -> tuple[str, str]:
    return cells.get("id", ""), cells.get("event", "")


def _taken_off(
    path: Path, key: WorkbookKey, sheets: Mapping[str, list[Row]], routed: set[tuple[str, str]]
) -> list[tuple[str, Row, Cells]]:
    """The rows that were moved from a driver's sheet to that of the rows left out."""
    gone, found = {name: None for name in key.places if name not in routed}, []
    theirs = {name for name in key.columns.values() if not WORKED_OUT.fullmatch(name)}
    for name in sorted(key.others & sheets.keys()):
        for row, cells in _rows_of(path, key, name, sheets[name]) or ():
            if _known_as(cells) in gone:
                del gone[_known_as(cells)]
                found.append((name, row, {k: text for k, text in cells.items() if k in theirs}))
    if ids := list(dict.fromkeys(name for name, _ in gone)):
        shown = first_few(ids, 10)
        log.info("%s: these orders are on no sheet, so they are dropped: %s.", path.name, shown)
    return found


def _rows_of(
    path: Path, key: WorkbookKey, sheet: str, rows: list[Row]
) -> list[tuple[Row, Cells]] | None:
    headers = ([key.columns.get(c, c) for c in row.cells] for row in rows[:HEADER_WITHIN_ROWS])
    top, header = next(((at, own) for at, own in enumerate(headers) if "id" in own), (0, None))
    if not header:
        if sheet in key.routes:
            raise InputError(f'{path}: sheet "{sheet}" has lost its header. Put it back.')
        return None
    for title, name in () if sheet in key.others else key.columns.items():
        if name not in header and not WORKED_OUT.fullmatch(name):
            log.warning(
                '%s: sheet "%s" has no column "%s". It is read as empty.', path.name, sheet, title
            )
    found = []
    for row in rows[top + 1 :]:
        names = [*header, *[""] * (len(row.cells) - len(header))]
        names = [name or f"column_{number}" for number, name in enumerate(names, 1)]
        cells = {name: text for name, text in zip(names, row.cells, strict=False) if text}
        for name in key.numbers & cells.keys():
            if re.fullmatch(r"-?\d+\.\d{3}", cells[name]):  # a number, so it has no thousands
                cells[name] = plain_number(float(cells[name]))
        found.append((row, cells))
    return found


def _settle_order(path: Path, key: WorkbookKey, sheet: str, rows: list[Cells]) -> None:
    """People either number the rows anew or move them. Where they moved them, number them."""
    rows = [cells for cells in rows if "seq" in cells]
    try:
        numbers = [parse_number(cells["seq"]) for cells in rows]
    except ValueError:
        return  # the list's reader says which cell it is
    if numbers == sorted(numbers):
        return
    written = [key.places.get(_known_as(cells)) for cells in rows]
    pairs = zip(numbers, written, strict=True)
    is_renumbered = any(not place or place[1] != number for number, place in pairs)
    own = [place[1] for place in written if place and place[0] == sheet]
    if is_renumbered and own != sorted(own):
        raise InputError(
            f'{path}: in sheet "{sheet}", rows were moved and numbers were changed, and the two '
            "disagree. Sort the sheet by its numbers, or number it from the top."
        )
    if not is_renumbered:
        log.info('%s: in sheet "%s", rows were moved, so their order counts.', path.name, sheet)
        for number, cells in enumerate(rows, 1):
            cells["seq"] = str(number)
