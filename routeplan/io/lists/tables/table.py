"""A list as named columns of text, and the options that it was read with."""

import datetime
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Literal, TypeVar
from zoneinfo import ZoneInfo

from routeplan.errors import raise_problems
from routeplan.io.lists.cells.dates import Moment, WrittenDate, zone_named
from routeplan.io.lists.cells.numbers import decimal_mark
from routeplan.io.lists.formats.grid import Row
from routeplan.io.lists.tables.columns import Vocabulary
from routeplan.io.lists.tables.contents import is_totals_word
from routeplan.io.lists.tables.reading import Reading
from routeplan.model import Match
from routeplan.network.timed.almanac import MapCentre

Value = TypeVar("Value")

_SAMPLE = 200


@dataclass(frozen=True, kw_only=True)
class ListOptions:
    """What a list cannot always say of itself.

    `columns` maps our column names to the list's; an empty name ignores a column. `sheet` names
    a workbook's sheet or a GeoPackage's layer. `crs` is that of projected coordinates. Columns
    that are `ignored` are only carried through. `hidden_rows` is "keep" or "skip". With
    `skip_bad_rows`, a row with an unreadable cell has no location, and its `match` says why.

    Times are brought to the clock of `time_zone`, such as "Europe/Lisbon". Under `utc`, those that
    name no zone are UTC. Where a column of dates holds several days, `date` picks one, and other
    rows have no location. A row with a time before `night_ends_s` belongs to the day before.

    `days` are the first and the last of a plan of several. Each stop then has its own days, and its
    times are those of each of them.
    """

    columns: Mapping[str, str] = field(default_factory=dict)
    encoding: str | None = None
    sheet: str | None = None
    crs: str | None = None
    ignored: tuple[str, ...] = ()
    hidden_rows: Literal["keep", "skip"] | None = None
    skip_bad_rows: bool = False
    time_zone: str | None = None
    utc: bool = False
    date: datetime.date | None = None
    night_ends_s: float = 0
    days: tuple[datetime.date, datetime.date] | None = None

    def __post_init__(self) -> None:
        if self.time_zone:
            zone_named(self.time_zone)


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
    centre: MapCentre | None = None  # of the map that it is for
    main_crs: str | None = None  # for a further list, that of the main one
    is_plan: bool = False
    is_history: bool = False  # whose days are not planned, and so may be many
    depot_id: str | None = None  # of a row that is the depot on every day
    uses_shift: bool = False  # of a fleet: whether a vehicle has one end of the usual shift
    is_one_day: bool = False  # whether a column of dates with several days is an error
    may_span: bool = False  # whether the command has --days
    has_customers: bool = False  # whether another file may give its rows their places
    skipped: dict[int, Match] = field(default_factory=dict)  # cancelled, or for other days
    parsed_dates: dict[str, list[Moment | None]] = field(default_factory=dict)
    dates: set[WrittenDate] = field(default_factory=set)
    first_date: datetime.date | None = None  # unless the day and the month cannot be told apart
    # For several days: each row's first and last date, and the only weekdays that its windows name.
    row_days: list[tuple[datetime.date | None, datetime.date | None, frozenset[int]]] = field(
        default_factory=list
    )
    zone: datetime.tzinfo | None = None  # to whose clock its times were brought
    doubted_zones: set[str] = field(default_factory=set)  # abbreviations, each told of once
    utc: bool = False
    ends: "Table | None" = None  # for a plan's stops.csv, the rows that are ends of shipments
    spare: dict[str, int] = field(default_factory=dict)  # the address of a row whose own is blank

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
        if is_totals_word(next(filter(None, row.cells), "")):
            sentence += ". If this is a row of totals, delete it"
        sentence += "" if sentence.endswith("?") else "."
        self.problems.append((row.number, f'{self.header[column]} "{shown}" {sentence}'))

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
        offset = self.zone.utcoffset(None) if self.zone else None
        return Reading(
            file=self.path.name,
            columns=ignored | {name: self.header[column] for name, column in self.named().items()},
            unkept=tuple(self.header[column] for column in sorted(self.unkept)),
            numbered=numbered,
            decimal_marks={name: mark for name in rules if (mark := self.mark(name))},
            dates=tuple(sorted(self.dates)),
            zone_s=None if offset is None else int(offset.total_seconds()),
            time_zone=self.zone.key if isinstance(self.zone, ZoneInfo) else None,
            utc=self.utc,
            first_date=self.first_date.isoformat() if self.first_date else None,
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

    def raise_problems(self) -> None:
        places = {row.number: row.place for row in self.rows} if self.problems else {}
        named = ((places.get(row) or f"row {row}", what) for row, what in sorted(self.problems))
        raise_problems([f"{self.path} {place}: {what}" for place, what in named])
