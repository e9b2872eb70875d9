"""Columns of loads and of lengths of time, with their units."""

import re

from routeplan.clock import LATEST_TIME_S
from routeplan.io.lists.numbers import folded, parse_number
from routeplan.io.lists.table import Table
from routeplan.io.lists.times import parse_duration
from routeplan.model import LARGEST_LOAD, Amount

_UNIT = re.compile(r"(.*\d) ?([^\d\s.,]{1,12})")


def read_loads(table: Table, name: str) -> list[float | None]:
    """A unit may follow each number, if it is the same all the way down."""
    units: list[str] = []
    mark = table.mark(name)

    def parse(text: str) -> float:
        if written := _UNIT.fullmatch(folded(text)):
            text, unit = written[1], written[2].lower()
            if unit in ("o", "k") or not unit.isalpha():  # 1O is a slip, and 2k a multiple
                raise ValueError("is not a number. Write it as 12 or 1.5")
            units.append(unit)
            if units[0].rstrip("es") != unit.rstrip("es"):
                raise ValueError(f'is not in "{units[0]}" like the rows above. Use one unit')
        return _in_range(parse_number(text, mark), LARGEST_LOAD)

    return table.values(name, parse)


def read_amounts(table: Table, family: str) -> list[Amount | None]:
    """A plain column gives numbers; columns such as `demand_kg` give a number for each kind."""
    kinds = {
        n.removeprefix(family).removeprefix("_"): n
        for n in table.columns
        if n == family or n.startswith(f"{family}_")
    }
    if list(kinds) in ([], [""]):
        return list(read_loads(table, family))
    rows = zip(*(read_loads(table, name) for name in kinds.values()), strict=True)
    return [{kind: n for kind, n in zip(kinds, row, strict=True) if n is not None} for row in rows]


def read_words(table: Table, name: str) -> list[frozenset[str]]:
    """Lists such as skills. Case does not matter."""
    cells = (re.split(r"\s*[,;|、+/]\s*", folded(text).casefold()) for text in table.texts(name))
    return [frozenset(words) - {"", "-", "none"} for words in cells]


def read_durations(table: Table, name: str, unit_s: float = 60) -> list[float | None]:
    """Seconds. Bare numbers are in `unit_s`, unless the header ends in another unit."""
    header = folded(table.header[table.columns[name]]).lower() if name in table else ""
    if re.search(r"(?:[\W_]s|secs?|seconds|秒)\W*$", header):
        unit_s = 1
    elif re.search(r"(?:[\W_]h|hrs?|hours|\(時間)\W*$", header):
        unit_s = 3600
    elif re.search(r"(?:mins?|minutes|分)\W*$", header):
        unit_s = 60
    mark = table.mark(name)
    return table.values(name, lambda t: _in_range(parse_duration(t, unit_s, mark), LATEST_TIME_S))


def _in_range(value: float, most: float) -> float:
    if value < 0:
        raise ValueError("is negative. Write 0 or more")
    if value > most:
        raise ValueError("is too large. Check it, or use a larger unit")
    return value
