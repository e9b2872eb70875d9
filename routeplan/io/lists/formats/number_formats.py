"""A workbook's numbers as they are shown, where that adds to their meaning: leading zeros, a unit,
a currency or the last zero of 9.50. Rounding is not applied, since it would move a coordinate."""

import re
from functools import lru_cache

from routeplan.io.files.cells import cell_text
from routeplan.io.lists.cells.numbers import folded
from routeplan.io.lists.tables.contents import NUMBER_AND_UNIT
from routeplan.units import unit_named

_PART = re.compile(r'"([^"]*)"|\\(.)|\[[^\]]*\]|[_*].|(General|[0#?.,%;@])|(.)', re.IGNORECASE)
_CURRENCY = re.compile(r"[€£¥₩]|\$(?![-€£¥₩]|\w+-)")


@lru_cache(maxsize=1000)
def _parts(code: str) -> list[tuple[bool, str]]:
    """Of its section for positive numbers: whether each is a mark for digits, and its text."""
    parts = []
    for quoted, escaped, mark, other in _PART.findall(code[:200]):
        if mark == ";":
            break
        if mark in ("%", "@") or (other and other in "ymdhsYMDHSE/"):
            return []
        parts += [(bool(mark), text)] if (text := mark or quoted or escaped or other) else []
    return parts


def _marks(code: str) -> str:
    return "".join(text for is_mark, text in _parts(code) if is_mark)


def _unit(code: str) -> str:
    text = "".join("0" if is_mark else text for is_mark, text in _parts(code))
    word = folded(text.rpartition("0")[2])
    return word if unit_named(word) else ""


def changes_meaning(code: str) -> bool:
    return bool(re.fullmatch(r"#*00+|.*\.00", _marks(code)) or _unit(code) or _sign(code))


def _sign(code: str) -> str:
    found = _CURRENCY.search(code) if _marks(code) else None
    return found[0] if found else ""


def formatted(value: float, code: str) -> str:
    text, marks = cell_text(float(value)), _marks(code)
    if unit := _unit(code):
        return f"{text} {unit}"
    if marks.endswith(".00") or _sign(code):
        return _sign(code) + (text + "0" if text[-2:-1] == "." else text)
    if not text.isdecimal():
        return text
    digits, shown = list(text.zfill(marks.count("0"))), ""
    for is_mark, part in reversed(_parts(code)):
        marks = marks[:-1] if is_mark else marks
        taken = digits[-1:] if marks else digits
        shown = ("".join(taken) if is_mark else part) + shown
        digits = digits[: len(digits) - len(taken)] if is_mark else digits
    return shown


def as_shown(value: float, shown: str) -> str:
    """The same for an ODS file, which stores the text."""
    text, written = cell_text(float(value)), NUMBER_AND_UNIT.fullmatch(folded(shown))
    if written and unit_named(written[2]):
        return f"{text} {written[2]}"
    if sign := _CURRENCY.search(shown):
        return sign[0] + (text + "0" if text[-2:-1] == "." else text)
    if shown.replace(",", ".") == f"{text}0" and text[-2:-1] == ".":
        return f"{text}0"
    is_code = not re.search(r"[.,'\s€£¥$]", shown) and text.isdecimal()
    return shown if is_code and re.sub(r"\D", "", shown).lstrip("0") == text else text
