"""Choosing among the columns that could be a stop's address."""

import logging

from routeplan.errors import InputError
from routeplan.io.lists.tables.columns import qualified
from routeplan.io.lists.tables.contents import fits
from routeplan.io.lists.tables.keys import header_key, keys_of
from routeplan.io.lists.tables.table import Table
from routeplan.io.lists.tables.vocabulary import PLACE
from routeplan.io.lists.words import phrases

log = logging.getLogger(__name__)

_PARTS, _HEADS = [field.name for field in PLACE], ("address", "street")


def choose_address(table: Table) -> None:
    """Where goods are delivered comes before a plain address, and that before a billing one."""
    if not table.vocabulary.meaning("address") or {*_HEADS} & table.chosen.keys():
        return
    delivery, billing = (_parts(table, role) for role in ("delivery", "billing"))
    has_other = delivery.keys() & _HEADS or any(
        column not in billing.values() for column in _heads(table)
    )
    for name, column in billing.items():
        if has_other and table.columns.get(name) == column:
            del table.columns[name]
        elif name in delivery and table.columns.get(name) == column:
            table.columns[name] = delivery[name]
        elif name in _HEADS and table.columns.get(name) == column:
            log.warning('Stops are placed by "%s", for want of another.', table.header[column])
        table.settled |= {table.header[column]} if has_other else set()
    if delivery.keys() & _HEADS:
        _prefer(table, delivery)
        return
    for column in (column for column in _heads(table) if column not in billing.values()):
        if (meaning := table.vocabulary.meaning(table.header[column])) and billing:
            table.columns.setdefault(meaning[0].name, column)
    _ask_if_rivals(table)


def find_address(table: Table) -> None:
    """With nothing else to place its rows by, a header such as "FacilityAddress" will do."""
    if table.vocabulary.meaning("address") and not has_place(table) and table.may_guess("address"):
        found = [column for column, _ in table.undecided() if is_an_address(table, column)]
        if len(found) > 1:
            raise _both(table, *found[:2])
        if found:
            table.columns["address"] = found[0]


def has_place(table: Table) -> bool:
    return bool({*_HEADS, "lat", "x", "coordinates"} & table.columns.keys())


def is_an_address(table: Table, column: int) -> bool:
    """By a word in its header, and by its cells."""
    key = header_key(table.header[column])
    has_word = any(header_key(word) in key for word in phrases("address"))
    is_billing = any(header_key(word) in key for word in phrases("billing"))
    return has_word and not is_billing and fits("address", table.sample(column))


def _parts(table: Table, role: str) -> dict[str, int]:
    found: dict[str, int] = {}
    for column, header in enumerate(table.header):
        if header in table.settled or header in table.chosen.values() or not table.sample(column):
            continue
        for rest in qualified(header, role):
            names = [field.name for field in table.vocabulary.by_key(rest) if field.name in _PARTS]
            if not rest and fits("address", table.sample(column)):
                names = ["address"]
            if names and names[0] not in table.chosen:
                found.setdefault(names[0], column)
    return found


def _heads(table: Table) -> list[int]:
    """The columns whose headers are sure to mean an address or a street."""
    meanings = ((c, table.vocabulary.meaning(name)) for c, name in enumerate(table.header))
    free = ((c, m) for c, m in meanings if table.header[c] not in table.settled)
    return [column for column, meaning in free if meaning and meaning[0].name in _HEADS]


def _prefer(table: Table, delivery: dict[str, int]) -> None:
    """A plain address beside it takes along the parts that follow it, and stands in for blanks."""
    plain = {n: c for n, c in table.columns.items() if n in _PARTS and c not in delivery.values()}
    winner = min(delivery[name] for name in _HEADS if name in delivery)
    rival = plain.get("address", plain.get("street") if "street" in delivery else None)
    if rival is not None:
        for name, column in plain.items():
            follows_rival = rival <= column and not rival < winner < column
            if name in _PARTS[5:] and (follows_rival or name in _HEADS):
                del table.columns[name]
                table.settled.add(table.header[column])
        if keys_of(table.header[rival])[1] not in map(header_key, phrases("vague")):
            table.spare = plain
    table.columns |= delivery


def _ask_if_rivals(table: Table) -> None:
    if (column := table.columns.get("address")) is None or "lat" in table:
        return
    for other, name in table.undecided():
        is_equal = table.vocabulary.meaning(name) == table.vocabulary.meaning(table.header[column])
        if is_equal and fits("address", table.sample(other)) and differs(table, column, other):
            raise _both(table, column, other)


def differs(table: Table, one: int, other: int) -> bool:
    """Whether two columns are more than a short and a long form of the same."""
    pairs = ((header_key(r.cells[one]), header_key(r.cells[other])) for r in table.rows[:200])
    return any(a not in b and b not in a for a, b in pairs)


def _both(table: Table, one: int, other: int) -> InputError:
    return InputError(
        f'{table.path}: "{table.header[one]}" and "{table.header[other]}" could both be the '
        f"address. Choose with --column {table.vocabulary.prefix}address=NAME."
    )
