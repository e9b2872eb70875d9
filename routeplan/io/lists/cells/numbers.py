"""Numbers as people type them. A `ValueError` here completes the sentence `column "value" ...`."""

import math
import re
import unicodedata
from collections.abc import Iterable

_GROUPED = {
    ".": re.compile(r"[+-]?\d{1,3}(?:[, '’]\d{3})+(?:\.\d*)?"),
    ",": re.compile(r"[+-]?\d{1,3}(?:[. '’]\d{3})+(?:,\d*)?"),
}
_PLAIN = re.compile(r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][+-]?\d{1,3})?")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
NO_VALUE = {"-", "n/a", "na", "#n/a", "nan", "null", "none", "?", "なし", "不明"}
_DASHES = str.maketrans(dict.fromkeys("‐‑‒–—―−", "-"))


def folded(text: str) -> str:
    """Full-width letters and digits made plain, every dash a hyphen, and spaces single."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text.replace("º", "°")).translate(_DASHES)
    return " ".join(text.split())


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that some cells prove to be the decimal one, unless they disagree or none does."""
    marks = set()
    for text in map(folded, cells):
        if _PLAIN.fullmatch(text) and not _EITHER.fullmatch(text):
            marks |= {".", ","} & set(text)
        elif "." in text and "," in text:
            marks |= {mark for mark, grouped in _GROUPED.items() if grouped.fullmatch(text)}
    return marks.pop() if len(marks) == 1 else None


def parse_number(text: str, mark: str | None = None) -> float:
    """`mark` is the file's decimal mark, if known. It settles what `1,234` and `1.234` mean."""
    if math.isinf(number := _number(folded(text), mark)):
        raise ValueError("is too large a number")
    return number


def plain_number(value: float) -> str:
    """Never with three decimals, which could be taken for thousands."""
    text = f"{value:.8f}".rstrip("0").rstrip(".")
    return f"{text}0" if text[-4:-3] == "." else text


def _number(text: str, mark: str | None) -> float:
    if _EITHER.fullmatch(text):
        written = text[-4]
        if written == (mark or "."):
            return float(text.replace(",", "."))
        whole = text.replace(written, "")
        if mark is None:
            raise ValueError(f"could be {whole} or {text.replace(',', '.')}. Write one of those")
        return float(whole)
    if _PLAIN.fullmatch(text):
        return float(text.replace(",", "."))
    for point, grouped in _GROUPED.items():
        if grouped.fullmatch(text):
            return float(re.sub(rf"[^\d{point}-]", "", text).replace(",", "."))
    raise ValueError("is not a number. Write it as 12 or 1.5")
