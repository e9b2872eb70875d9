"""The keys and sections of a VRPLIB or TSPLIB file, as text and numbers."""

import re
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

import numpy as np

from routeplan.errors import InputError
from routeplan.runtime.arrays import Array
from routeplan.wording import counted

_HEADING = re.compile(r"\s*([A-Za-z][A-Za-z_0-9]*)\s*(:?)\s*(.*?)\s*")
_NUMBER_WORDS = ("inf", "nan")


class Section(NamedTuple):
    """A key's value, or a section's rows, each with the number of its line."""

    line: int
    rows: list[tuple[int, str]]


class Sections:
    def __init__(self, path: Path, text: str) -> None:
        self.path, self._entries = path, dict[str, Section]()
        section = None
        for number, line in enumerate(text.splitlines(), 1):
            if not line.strip() or line.lstrip().startswith("#"):
                continue
            heading = _HEADING.fullmatch(line)
            if not heading or heading[1].lower() in _NUMBER_WORDS:
                if section is None:
                    raise self._no_vrplib(number, line)
                section.rows.append((number, line))
                continue
            name, is_section = heading[1].upper(), heading[1].upper().endswith("_SECTION")
            if name == "EOF":
                break
            if not (is_section or heading[2]):
                raise self._no_vrplib(number, line)
            if name in self._entries and name != "COMMENT":
                raise InputError(f"{path} line {number}: {name} is given twice. Delete one.")
            self._entries[name] = Section(number, [(number, heading[3])] if heading[3] else [])
            section = self._entries[name] if is_section else None

    def __contains__(self, name: str) -> bool:
        return name in self._entries

    def error(self, name: str, sentence: str) -> InputError:
        where = f" line {self._entries[name].line}" if name in self else ""
        return InputError(f"{self.path}{where}: {name} {sentence}.")

    def refuse_all_but(self, known: Collection[str]) -> None:
        if others := [name for name in self._entries if name not in known]:
            more = f", and nor can {', '.join(others[1:])}" if others[1:] else ""
            raise self.error(others[0], f"cannot be honoured{more}. Delete it to plan without it")

    def word(self, name: str, otherwise: str = "") -> str:
        rows = self._entries[name].rows if name in self else []
        return rows[0][1].strip('"').upper() if rows else otherwise

    def first_word(self, name: str, otherwise: str = "") -> str:
        """A remark may follow it, as in `TSP (M. Hofmeister)`."""
        return re.split(r"[\s(]", self.word(name, otherwise))[0]

    def numbers(self, name: str) -> Array:
        """All that an entry holds, however it is broken into lines."""
        if name not in self:
            raise self.error(name, "is missing")
        rows = [self._row(name, *row) for row in self._entries[name].rows]
        return np.concatenate(rows) if rows else np.zeros(0)

    def count(self, name: str, most: int) -> int:
        numbers = self.numbers(name)
        if len(numbers) != 1 or numbers[0] % 1 or not 1 <= numbers[0] <= most:
            raise self.error(
                name, f'is "{self.word(name)}". Give a whole number from 1 to {most:,}'
            )
        return int(numbers[0])

    def table(self, name: str, count: int, width: int | None = 1, signed: bool = False) -> Array:
        """A row for each of the items numbered from 1, without that number. A `width` of None is
        that of the first row."""
        if name not in self:
            raise self.error(name, "is missing")
        rows: dict[float, Array] = {}
        for line, text in self._entries[name].rows:
            cells = self._row(name, line, text)
            width = width or max(len(cells) - 1, 1)
            if len(cells) != width + 1:
                fault = f"needs a number and then {width} more"
            elif cells[0] in rows or cells[0] % 1 or not 1 <= cells[0] <= count:
                fault = f"needs a number of its own, from 1 to {count}"
            elif not signed and (cells < 0).any():
                fault = "has a negative value"
            else:
                rows[cells[0]] = cells[1:]
                continue
            raise InputError(f'{self.path} line {line}: "{text.strip()[:60]}" in {name} {fault}.')
        if len(rows) < count:
            raise self.error(name, f"has {counted(len(rows), 'row')}, and needs {count:,}")
        return np.array([rows[number] for number in range(1, count + 1)])

    def for_each(self, name: str, count: int, width: int | None = 1) -> Array | None:
        """From a key that holds for all the items, or from a section with a row for each."""
        if f"{name}_SECTION" in self and name in self:
            raise self.error(name, f"is given by {name}_SECTION too. Delete one")
        if f"{name}_SECTION" in self:
            return self.table(f"{name}_SECTION", count, width)
        if name not in self:
            return None
        numbers = self.numbers(name)
        if len(numbers) != (width or len(numbers) or 1) or (numbers < 0).any():
            raise self.error(name, f'is "{self.word(name)}". Give one number, of 0 or more')
        return np.tile(numbers, (count, 1))

    def rows_in(self, name: str) -> int:
        return len(self._entries[name].rows) if name in self else 0

    def _row(self, name: str, line: int, text: str) -> Array:
        try:
            cells = np.array(text.split(), float)
            if np.isfinite(cells).all():
                return cells
        except ValueError:
            pass
        shown = text.strip()[:60]
        raise InputError(f'{self.path} line {line}: "{shown}" in {name} is not a row of numbers.')

    def _no_vrplib(self, number: int, line: str) -> InputError:
        return InputError(
            f'{self.path} line {number}: "{line.strip()[:60]}" is no key, section or row of a '
            "VRPLIB file. A key is written as DIMENSION: 101."
        )
