"""Writing CSV for spreadsheets, so that users' text stays text."""

import csv
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from routeplan.model import Sheet

_FORMULA = re.compile(r"'*(?:[\t\r]|\s*[=+\-@＝＋－＠])")
_INNER_FORMULA = re.compile(r"""(?<=[;\t\r\n])(?='{0,99}[" ]{0,99}[=+\-@＝＋－＠])""")
_INNER_GUARD = re.compile(r"""(?<=[;\t\r\n])'(?='{0,99}[" ]{0,99}[=+\-@＝＋－＠])""")
_PLAIN_NUMBER = re.compile(r"[+-]?\d+(?:[.,]\d+)?(?:[eE][+-]?\d+)?")


def guarded(text: str) -> str:
    """Put an apostrophe before what a spreadsheet would run as a formula. Where cells are parted
    by semicolons or tabs, one may start after any of those, or on a new line."""
    text = _INNER_FORMULA.sub("'", text)
    return f"'{text}" if _FORMULA.match(text) and not _PLAIN_NUMBER.fullmatch(text) else text


def unguarded(text: str) -> str:
    """The reverse of `guarded`."""
    bare = _INNER_GUARD.sub("", text)
    return next((each for each in (bare[1:], bare) if guarded(each) == text), text)


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    """UTF-8 with a byte-order mark, which Excel needs to read it as UTF-8."""
    with path.open("w", encoding="utf-8-sig", errors="replace", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(guarded, header))
        writer.writerows(map(_cell, row) for row in rows)


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, list):
        value = ";".join(map(str, value))
    return guarded(value) if isinstance(value, str) else value


def write_sheet(path: Path, sheet: Sheet) -> None:
    write_csv(path, sheet.header, (map(row.get, sheet.header) for row in sheet.rows))
