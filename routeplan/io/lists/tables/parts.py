"""Reading a long list in parts, so that memory does not grow with its text."""

import gzip
import io
import zlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO, cast

from routeplan.errors import InputError
from routeplan.io.files.decoding import encoding_of
from routeplan.io.files.inputs import first_bytes, is_gzipped, require_file, unpack_error
from routeplan.io.lists.formats.delimited import read_delimited
from routeplan.io.lists.formats.grid import Row
from routeplan.io.lists.formats.workbooks import is_workbook
from routeplan.io.lists.tables.columns import Vocabulary
from routeplan.io.lists.tables.opening import assign_columns, is_point_layer, open_table, table_of
from routeplan.io.lists.tables.table import ListOptions, Table
from routeplan.network.graph import Graph

PART_CHARACTERS = 4 * 2**20
LARGEST_TEXT = 8 * 2**30


def open_in_parts(
    path: Path, vocabulary: Vocabulary, options: ListOptions | None, graph: Graph | None
) -> Iterator[Table]:
    """As `open_table`. A long CSV file comes as several tables, which have the same header."""
    require_file(path)
    options = options or ListOptions()
    if is_workbook(path) or is_point_layer(path):
        yield open_table(path, vocabulary, options, graph)
        return
    try:
        with gzip.open(path) if is_gzipped(path) else path.open("rb") as file:
            start = file.read(PART_CHARACTERS)
            if len(start) < PART_CHARACTERS or first_bytes(path).lstrip()[:1] == b"{":
                yield open_table(path, vocabulary, options, graph)
                return
            encoding = encoding_of(start[: start.rfind(b"\n") // 4 * 4], path, options.encoding)
            file.seek(0)
            text = io.TextIOWrapper(cast(BinaryIO, file), encoding, "replace", newline="")
            yield from _tables(path, _blocks(path, text), vocabulary, options)
    except (OSError, EOFError, zlib.error) as error:
        raise unpack_error(path, error) from error


def _blocks(path: Path, text: io.TextIOWrapper) -> Iterator[str]:
    """Whole lines, and no break within quotes unless one is left open."""
    read = 0
    while block := text.read(PART_CHARACTERS):
        block += text.readline(PART_CHARACTERS)
        for _ in range(100 if block.count('"') % 2 else 0):
            block += (line := text.readline(PART_CHARACTERS // 100))
            if line.count('"') % 2:
                break
        if (read := read + len(block)) > LARGEST_TEXT:
            raise InputError(f"{path}: holds over {LARGEST_TEXT >> 30} GB of text, the limit.")
        yield block


def _tables(
    path: Path, blocks: Iterator[str], vocabulary: Vocabulary, options: ListOptions
) -> Iterator[Table]:
    def rows_of(text: str) -> list[Row]:
        return read_delimited(path, text, lambda cells: vocabulary.count(cells, options.columns))

    block = next(blocks)
    first = table_of(path, rows_of(block), vocabulary, options)
    above, last = first.rows[0].number - 1, first.rows[-1].number
    head = "".join(block[:1_000_000].splitlines(keepends=True)[:above])
    yield assign_columns(first, options.columns)
    for block in blocks:
        rows = rows_of(head + block)
        if rows[-1].number > above:
            rows = [
                row._replace(number=row.number + last - above) if row.number > above else row
                for row in rows
            ]
            table, last = table_of(path, rows, vocabulary, options), rows[-1].number
            yield replace(table, header=first.header, columns=dict(first.columns))
