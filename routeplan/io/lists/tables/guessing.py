"""Giving fields to the columns whose headers are only likely, where their cells bear that out."""

import logging
import re
from collections import defaultdict

from routeplan.io.lists.tables.columns import Field
from routeplan.io.lists.tables.contents import cell_unit, fits, has_word, header_unit, words_of
from routeplan.io.lists.tables.date_columns import find_dates, pair_dates
from routeplan.io.lists.tables.keys import header_key, keys_of
from routeplan.io.lists.tables.table import Table
from routeplan.io.lists.words import phrases
from routeplan.units import Unit, unit_named

log = logging.getLogger(__name__)

_DIMENSIONS = {
    "load": ("mass", "volume", "tons", "gallons"),
    "length": ("length",),
    "duration": ("time",),
}
_PAIRS = [("lat", "lon"), ("_start", "_end"), ("earliest", "latest")]
_HALVES = [*_PAIRS, *(pair[::-1] for pair in _PAIRS)]


def guess_columns(table: Table) -> None:
    _doubt_money(table)
    _doubt_depots(table)
    find_dates(table)
    rivals: dict[Field, list[int]] = defaultdict(list)
    for column, name in table.undecided():
        fields = (
            f
            for f in table.vocabulary.guesses(name)
            if f.holds != "date" and (f.name != "id" or not is_order(table))
        )
        if field := next((f for f in fields if suits(table, column, f)), None):
            rivals[field].append(column)
    for field, columns in rivals.items():
        if field.has_kinds:
            _take_loads(table, field.name, columns)
        elif _is_free(table, field.name) and not (field.rule and columns[1:]):
            table.take(field.name, columns[0])
    _find_longitude(table)
    _drop_lone_halves(table, {column for columns in rivals.values() for column in columns})
    pair_dates(table)


def _find_longitude(table: Table) -> None:
    """ "Länge" is a length; but beside a latitude, and with degrees in it, it is the other half."""
    for column, name in table.undecided() if "lat" in table and table.may_guess("lon") else ():
        if has_word(name, "length") and fits("degrees", table.sample(column)):
            table.take("lon", column)
            return


def _drop_lone_halves(table: Table, guessed: set[int]) -> None:
    """Bare numbers under "Van" or "Fine" are hours only where the span's other end is given."""
    for name, column in list(table.columns.items()):
        for one, other in _HALVES:
            if column in guessed and name.endswith(one):
                is_whole = name.removesuffix(one) + other in table
                if not (is_whole or fits("clock", table.sample(column))):
                    del table.columns[name]


def _doubt_depots(table: Table) -> None:
    """A fleet's "Start" and "End" may be those of the shift."""
    for end in () if is_order(table) else ("start", "end"):
        is_open = end in table and end not in table.chosen and _is_free(table, f"shift_{end}")
        if is_open and fits("clock", table.sample(table.columns[end])):
            table.take(f"shift_{end}", table.columns.pop(end))


def attach_units(table: Table) -> None:
    """A column of units speaks for the amounts that its header names, or those to its left."""
    amounts = {
        column: header_key(table.header[column])
        for name, column in table.columns.items()
        if name.endswith("_min") or name.startswith(("demand", "pickup", "capacity", "max_"))
    }
    for column, header in table.undecided():
        if set(words_of(header)).isdisjoint(phrases("unit")):
            continue
        own = next((each for each, key in amounts.items() if key in header_key(header)), column - 1)
        if own in amounts and any(map(unit_named, table.sample(column))):
            table.settled.add(header)
            for cells in (row.cells for row in table.rows if row.cells[column]):
                cells[own] += f" {cells[column]}" if re.fullmatch(r"[\d.,]+", cells[own]) else ""


def is_order(table: Table) -> bool:
    """Whether its rows are stops or trips, whose ids `fields/ids.py` looks for."""
    return not table.vocabulary.prefix.startswith("fleet")


def suits(table: Table, column: int, field: Field) -> bool:
    texts, unit = table.sample(column), unit_of(table, column)
    if unit and field.holds in _DIMENSIONS and unit.dimension not in _DIMENSIONS[field.holds]:
        return False
    if field.name == "id" and len({row.cells[column] for row in table.rows}) < len(table.rows):
        return False
    is_counted = field.holds == "time" and unit and unit.symbol in ("s", "min")
    return fits(field.holds, texts) or bool(is_counted and fits("number", texts))


def unit_of(table: Table, column: int) -> Unit | None:
    return header_unit(table.header[column]) or cell_unit(table.sample(column))


def _is_free(table: Table, name: str) -> bool:
    """A span comes from one column or from two, and not from three."""
    whole = name.removesuffix("_start").removesuffix("_end")
    is_span = any(field.name == f"{whole}_start" for field in table.vocabulary.fields)
    others = [whole] if name != whole else [f"{name}_start", f"{name}_end"]
    return all(map(table.may_guess, [name, *others] if is_span else [name]))


def _take_loads(table: Table, family: str, columns: list[int]) -> None:
    """Several are told apart by their units."""
    if not table.may_guess(family):
        return
    if not (columns[1:] or any(name.startswith(f"{family}_") for name in table.columns)):
        table.take(family, columns[0])
        return
    kinds = [unit and unit.symbol for unit in (unit_of(table, column) for column in columns)]
    for column, kind in zip(columns, kinds, strict=True):
        if kind and kinds.count(kind) == 1 and table.may_guess(f"{family}_{kind}"):
            table.take(f"{family}_{kind}", column)


def _doubt_money(table: Table) -> None:
    """Under "Due", 7.50 may be what is owed. Only quarters of an hour are taken for times."""
    for name in {"window_end", "latest"} & table.columns.keys() - table.chosen.keys():
        column = table.columns[name]
        header, texts = table.header[column], table.sample(column)
        whole, bare = keys_of(header)
        if bare != header_key("due") or not texts or fits("clock", texts):
            continue
        if {"window_start", "earliest"} & table.columns.keys() and whole == bare:
            continue
        quarters = r"(?:0?[5-9]|1\d|2[0-3])(?:[.,]?(?:00|15|30|45)|[.,][03])?"
        option = f'--column "{name}={header}"'
        if whole == bare and all(re.fullmatch(quarters, text) for text in texts):
            log.warning(
                'The column "%s" is read as times of day. If it is money, add --ignore-column "%s"'
                "; if not, %s.", header, header, option,
            )  # fmt: skip
        elif fits("number", [re.sub(r"^\D{1,3}", "", text) for text in texts]):
            del table.columns[name]
            table.settled.add(header)
            log.warning(
                'The column "%s" is not used, since "%s" looks like money. If it is a deadline, '
                "add %s.", header, texts[0], option,
            )  # fmt: skip
