"""CSV and its kin, with any usual separator."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path

from routeplan.errors import InputError
from routeplan.io.lists.formats.grid import HEADER_WITHIN_ROWS, LONGEST_CELL, Row, tidy_rows

SEPARATORS = ",;\t|，"


def read_delimited(path: Path, text: str, recognised: Callable[[list[str]], int]) -> list[Row]:
    """`recognised` counts the known headers in a row. The separator that gives most is taken."""
    text = re.sub(r"(?m)^```\w*[ \t]*(?=\r|$)", "", text.removesuffix("\x1a"))
    if len(re.findall(r"[\x00-\x08\x0e-\x1a\x1c-\x1f]", text[:2000])) > 2 + len(text[:2000]) / 20:
        raise InputError(f"{path}: is not a list. Give a CSV, workbook, GeoJSON or point layer.")
    if stated := re.match(r'"?sep=(.)"?[,;]*(?=[\r\n])', text):
        separator, text = stated[1], text[stated.end() :]
    else:
        separator = max(SEPARATORS, key=lambda each: _fitness(text[:100_000], each, recognised))
    try:
        return tidy_rows(path, _split(text, separator, strict=True))
    except csv.Error:
        pass
    # Stray quotes inside a cell do no harm, but one left open would swallow the rows below it.
    rows: list[list[str]] = []
    try:
        for cells in _split(text, separator, strict=False):
            if any("\n" in cell or "\r" in cell for cell in cells):
                raise csv.Error
            rows.append(cells)
    except csv.Error as error:
        raise InputError(
            f'{path} row {len(rows) + 1}: a quote (") is opened and not closed, or a cell is over '
            f"{LONGEST_CELL:,} characters long."
        ) from error
    return tidy_rows(path, rows)


def _split(text: str, separator: str, strict: bool) -> Iterator[list[str]]:
    lines = io.StringIO(text.replace("\0", ""), newline="")
    return csv.reader(lines, delimiter=separator, skipinitialspace=separator != " ", strict=strict)


def _fitness(
    text: str, separator: str, recognised: Callable[[list[str]], int]
) -> tuple[int, bool, int]:
    """The known headers; then whether it leaves a single column whole; then the width."""
    rows = list(islice(_split(text, separator, strict=False), HEADER_WITHIN_ROWS))
    if not rows:
        return 0, False, 0
    header = max(rows, key=lambda cells: (recognised(cells), cells is rows[0]))
    single = len(header) == 1 and recognised(header) > 0 and not {*header[0]} & {*SEPARATORS}
    return recognised(header), single and max(map(len, rows)) == 1, len(header)
