"""The one reader that every list goes through: any format in, named columns of text out."""

import logging
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Literal, TypeVar

from routeplan.errors import InputError, raise_problems
from routeplan.io.files.decoding import decode
from routeplan.io.files.inputs import first_bytes, require_file, unpacked
from routeplan.io.lists.cells.numbers import decimal_mark
from routeplan.io.lists.formats.delimited import read_delimited
from routeplan.io.lists.formats.grid import LARGEST_FILE_BYTES, Row
from routeplan.io.lists.formats.points import read_geojson, read_point_layer
from routeplan.io.lists.formats.waypoints import has_waypoints, read_waypoints
from routeplan.io.lists.formats.workbooks import is_workbook, read_workbook
from routeplan.io.lists.tables import order_rows
from routeplan.io.lists.tables.address_columns import choose_address, find_address
from routeplan.io.lists.tables.columns import Vocabulary, header_key
from routeplan.io.lists.tables.guessing import attach_units, guess_columns
from routeplan.io.lists.tables.header import find_header
from routeplan.io.lists.tables.reading import Reading
from routeplan.io.lists.tables.suspects import warn_of_suspects
from routeplan.io.roads.gis.layers import is_layer
from routeplan.model import Match
from routeplan.network.graph import Graph

log = logging.getLogger(__name__)

Value = TypeVar("Value")

_SAMPLE = 200


@dataclass(frozen=True, kw_only=True)
class ListOptions:
    """What a list cannot always say of itself.

    `columns` maps our column names to the list's; an empty name ignores a column. `sheet` names
    a workbook's sheet or a GeoPackage's layer. `crs` is that of projected coordinates. Columns
    that are `ignored` are only carried through. `hidden_rows` is "keep" or "skip". With
    `skip_bad_rows`, a row with an unreadable cell has no location, and its `match` says why.
    """

    columns: Mapping[str, str] = field(default_factory=dict)
    encoding: str | None = None
    sheet: str | None = None
    crs: str | None = None
    ignored: tuple[str, ...] = ()
    hidden_rows: Literal["keep", "skip"] | None = None
    skip_bad_rows: bool = False


@dataclass
class Table:
    """Rows as wide as the header. Problems are gathered, so that they are reported in one go."""

    path: Path
    header: list[str]
    rows: list[Row]
    vocabulary: Vocabulary
    columns: dict[str, int]
    options: ListOptions
    problems: list[tuple[int, str]] = field(default_factory=list)
    expected: set[str] = field(default_factory=set)  # unused columns that need no remark
    unkept: dict[int, str] = field(default_factory=dict)  # understood, but of no use to the command
    settled: set[str] = field(default_factory=set)  # columns whose names count for nothing
    earlier: Reading | None = None  # for a plan's stops.csv, how the plan read its list
    rows_missing: int = 0  # and how many rows of that list it may lack
    dates: set[tuple[int, int, int]] = field(default_factory=set)
    zone_s: int | None = None
    ends: "Table | None" = None  # for a plan's stops.csv, the rows that are ends of shipments
    spare: dict[str, int] = field(default_factory=dict)  # the address of a row whose own is blank

    def assigned(self, chosen: Mapping[str, str]) -> "Table":
        """Name the columns, with each of the `chosen` fields given the header that it names."""
        ignored = set(map(header_key, self.options.ignored))
        self.options = replace(
            self.options, ignored=tuple(name for name in self.header if header_key(name) in ignored)
        )
        self.settled |= set(self.options.ignored)
        settled = [column for column, name in enumerate(self.header) if name in self.settled]
        self.columns, self.unkept = self.vocabulary.assign(self.path, self.header, chosen, settled)
        written, self.header = self.header, _distinct(self.header)
        self.settled |= {self.header[column] for column in settled if written[column]}
        order_rows.drop_hidden(self)
        guess_columns(self)
        attach_units(self)
        choose_address(self)
        find_address(self)
        if self.vocabulary.is_watched and not self.expected:
            order_rows.drop_totals(self)
            order_rows.count_merged_once(self)
            if self.vocabulary.meaning("address"):
                order_rows.join_order_lines(self)
        return self

    def sample(self, column: int) -> list[str]:
        """A column's first filled cells."""
        return list(islice(filter(None, (row.cells[column] for row in self.rows)), _SAMPLE))

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    def texts(self, name: str) -> list[str]:
        if name not in self.columns:
            return [""] * len(self.rows)
        return [row.cells[self.columns[name]] for row in self.rows]

    def values(self, name: str, parse: Callable[[str], Value]) -> list[Value | None]:
        """A column parsed. An empty cell is None, and so is one that is noted as a problem."""
        values: list[Value | None] = []
        for index, text in enumerate(self.texts(name)):
            try:
                values.append(parse(text) if text else None)
            except ValueError as error:
                values.append(None)
                self.complain(index, name, str(error))
        return values

    def complain(self, index: int, name: str, sentence: str) -> None:
        row, column = self.rows[index], self.columns[name]
        text = row.cells[column]
        shown = text if len(text) <= 60 else f"{text[:57]}..."
        if order_rows.is_totals_word(next(filter(None, row.cells))):
            sentence += ". If this is a row of totals, delete it"
        self.problems.append((row.number, f'{self.header[column]} "{shown}" {sentence}.'))

    def unused(self) -> Iterator[tuple[int, str]]:
        return ((i, name) for i, name in enumerate(self.header) if i not in self.columns.values())

    def undecided(self) -> Iterator[tuple[int, str]]:
        """The unused columns whose meaning may be guessed."""
        return ((i, name) for i, name in self.unused() if name not in self.settled)

    def take(self, name: str, column: int) -> None:
        """Give a field the column that was guessed for it."""
        if self.vocabulary.why_unkept(name) is None:
            self.columns[name] = column
        else:
            self.unkept[column] = name

    def named(self) -> dict[str, int]:
        """The column of each field that is read, or that the user named one for."""
        return self.columns | {name: c for c, name in self.unkept.items() if name in self.chosen}

    @property
    def chosen(self) -> dict[str, str]:
        """The columns that were settled for the plan, if this is one's, or are chosen now."""
        return {**(self.earlier.columns if self.earlier else {}), **self.chosen_now}

    @property
    def chosen_now(self) -> dict[str, str]:
        """The user's choices, by our own names for the fields."""
        meanings = ((self.vocabulary.meaning(k), v) for k, v in self.options.columns.items())
        return {meaning[0].name: theirs for meaning, theirs in meanings if meaning}

    def reading(self, numbered: bool = False) -> Reading:
        ignored = {name: "" for name, theirs in self.chosen.items() if not theirs}
        rules = [
            name for name in self.named() if (m := self.vocabulary.meaning(name)) and m[0].rule
        ]
        return Reading(
            file=self.path.name,
            columns=ignored | {name: self.header[column] for name, column in self.named().items()},
            unkept=tuple(self.header[column] for column in sorted(self.unkept)),
            numbered=numbered,
            decimal_marks={name: mark for name in rules if (mark := self.mark(name))},
            dates=tuple(sorted(self.dates)),
            zone_s=self.zone_s,
        )

    def may_guess(self, name: str) -> bool:
        """Whether a field has no column, and the user has not asked for it to have none."""
        return name not in self.columns and name not in self.chosen

    @cached_property
    def decimal_mark(self) -> str | None:
        return decimal_mark(cell for row in self.rows[:1000] for cell in row.cells)

    def mark(self, name: str) -> str | None:
        """A field's decimal mark: what its column proves, or else what the file does."""
        if (column := self.named().get(name)) is None:
            return None
        if self.earlier and name in self.earlier.decimal_marks and name not in self.options.columns:
            return self.earlier.decimal_marks[name]
        return decimal_mark(row.cells[column] for row in self.rows) or self.decimal_mark

    def finish_or_skip(self) -> dict[int, Match]:
        """As `finish`; but if bad rows are to be skipped, gives the reason for each, by row."""
        faults = defaultdict(list)
        for row, what in sorted(self.problems) if self.options.skip_bad_rows else ():
            faults[row].append(what)
        if 0 < len(faults) < len(self.rows):
            self.problems = []
        self.finish()
        return {row: Match("none", "", 0, "bad_row", " ".join(own)) for row, own in faults.items()}

    def finish(self) -> None:
        """Say how the columns were understood, and raise every problem that was found."""
        pairs = sorted((column, name) for name, column in self.columns.items())
        said = [n if self.header[c] == n else f"{n} = {self.header[c]}" for c, n in pairs]
        others = ", ".join(name for _, name in self.unused() if name not in self.expected)
        more = f" Other columns: {others}." if others else ""
        rows = f"{len(self.rows)} rows" if self.rows[1:] else "1 row"
        log.info("%s: %s. Columns: %s.%s", self.path.name, rows, ", ".join(said), more)
        warn_of_suspects(self)
        self._warn_of_unkept()
        self.raise_problems()

    def raise_problems(self) -> None:
        raise_problems([f"{self.path} row {row}: {what}" for row, what in sorted(self.problems)])

    def _warn_of_unkept(self) -> None:
        by_warning: dict[str, list[str]] = {}
        for column, name in sorted(self.unkept.items()):
            warning = self.vocabulary.why_unkept(name)
            if warning and any(row.cells[column] for row in self.rows):
                by_warning.setdefault(warning, []).append(f'"{self.header[column]}"')
        for warning, names in by_warning.items():
            subject = "columns {} are" if names[1:] else "column {} is"
            log.warning(
                "%s: the %s not kept. %s", self.path.name, subject.format(", ".join(names)), warning
            )


def open_table(
    path: Path, vocabulary: Vocabulary, options: ListOptions | None, graph: Graph | None = None
) -> Table:
    """Read a file, find its header below any titles, and name its columns."""
    table = read_table(path, vocabulary, options, graph)
    return table.assigned(table.options.columns)


def read_table(
    path: Path, vocabulary: Vocabulary, options: ListOptions | None, graph: Graph | None
) -> Table:
    """A table whose columns have yet to be `assigned`."""
    chosen = options.columns if options else {}

    def recognised(cells: list[str]) -> int:
        return vocabulary.count(cells, chosen)

    rows, options = _read_rows(path, options or ListOptions(), recognised, graph)
    return table_of(path, rows, vocabulary, options)


def table_of(path: Path, rows: list[Row], vocabulary: Vocabulary, options: ListOptions) -> Table:
    if not rows:
        raise InputError(f"{path}: is empty.")
    *parts, top = find_header(rows, vocabulary, options.columns)
    again = [row.cells for row in parts or [top]]
    body = [row for row in rows if row.number > top.number and row.cells not in again]
    if not body:
        raise InputError(f"{path}: has a header but no rows.")
    header, problems = _header(top, body)
    body = [Row(r.number, (r.cells + [""] * len(header))[: len(header)], *r[2:]) for r in body]
    return Table(path, header, body, vocabulary, {}, options, problems)


def _read_rows(
    path: Path, options: ListOptions, recognised: Callable[[list[str]], int], graph: Graph | None
) -> tuple[list[Row], ListOptions]:
    """The rows, and the options that are left to apply: a layer's points come in degrees."""
    require_file(path)
    if path.stat().st_size > LARGEST_FILE_BYTES:
        raise InputError(f"{path}: is over {LARGEST_FILE_BYTES >> 20} MB, the limit for a list.")
    in_degrees = replace(options, crs=None)
    if is_workbook(path):
        return read_workbook(path, options.sheet, recognised), options
    if has_waypoints(path):
        rows, others = read_waypoints(path)
        if others:
            log.warning("%s: lines, areas and tracks that are not read: %d.", path.name, others)
        return rows, in_degrees
    if is_point_layer(path):
        return read_point_layer(path, options.sheet, options.encoding, options.crs), in_degrees
    if path.suffix.lower() in (".xlsx", ".ods", ".shp", ".gpkg") or first_bytes(path, 3) == b"PK\3":
        raise InputError(f"{path}: is damaged, or is not the kind of file that its name says.")
    alphabet = set("".join(graph.names).lower()) if graph else set()
    text = decode(unpacked(path, LARGEST_FILE_BYTES), path, options.encoding, alphabet)
    if text.lstrip().startswith("{") or path.suffix.lower() in (".json", ".geojson"):
        return read_geojson(path, text, options.crs), in_degrees
    return read_delimited(path, text, recognised), options


def is_point_layer(path: Path) -> bool:
    """Whether GDAL is to read it. GeoJSON is read as text."""
    return is_layer(path) and b"{" not in first_bytes(path).lstrip(b"\xef\xbb\xbf \t\r\n")[:1]


def _header(top: Row, body: list[Row]) -> tuple[list[str], list[tuple[int, str]]]:
    """A row wider than its header has usually slipped, on a separator inside a value."""
    header = [name or f"column_{number}" for number, name in enumerate(top.cells, 1)]
    problems = [
        (
            row.number,
            f'has "{row.cells[-1][:40]}" in column {len(row.cells)}, past the last header. Put '
            "quotes round a value that holds the separator, or give that column a header.",
        )
        for row in body
        if len(row.cells) > len(header)
    ]
    return header, problems


def _distinct(header: list[str]) -> list[str]:
    names: dict[str, None] = {}
    for name in header:
        while name in names:
            name += "_"
        names[name] = None
    return list(names)
