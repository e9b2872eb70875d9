"""Coordinates as people type them. A `ValueError` completes the sentence `column "value" ...`."""

import re
from typing import NamedTuple

from routeplan.io.lists.cells.numbers import folded, parse_number

_NOT_A_COORDINATE = "is not a coordinate. Write decimal degrees, as 51.5877"
_DECIMAL = re.compile(r"[+-]?\d+(?:[.,]\d*)?(?:e[+-]?\d{1,2})?")
_PART = r"(\d{1,3}(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"([nsew])? ?([+-])?{_PART}(?: ?(?:°|度|deg|d|:)? ?(?<![\d.,]){_PART}"
    rf"(?: ?['′’分:]? ?(?<![\d.,]){_PART})?)?"
    r" ?(?:°|度|deg|′′|''|['′’\"”分秒])? ?([nsew])?"
)
_JAPANESE = {"北緯": "n", "南緯": "s", "東経": "e", "西経": "w"}
_SPLITS = (r" ?[;/] ?", r", ", r",", r"(?<=[nsew]) ?", r" ?(?=[nsew])", r" ", r"(?<=[\"”秒]) ?")


class Coordinate(NamedTuple):
    value: float
    axis: str = ""  # "lat" or "lon", if a hemisphere's letter says which


def _plain(text: str) -> str:
    text = folded(text).lower()
    for word, letter in _JAPANESE.items():
        text = text.replace(word, letter)
    return text


def parse_coordinate(text: str, mark: str | None = None) -> Coordinate:
    """A number, or degrees with minutes and seconds. `mark` is the decimal mark of large ones."""
    if _DECIMAL.fullmatch(text) or _DECIMAL.fullmatch(text := _plain(text)):
        return Coordinate(float(text.replace(",", ".")))
    if not (match := _ANGLE.fullmatch(text)):
        try:
            return Coordinate(parse_number(text, mark))
        except ValueError:
            raise ValueError(_NOT_A_COORDINATE) from None
    before, sign, *written, after = match.groups()
    parts = [float(part.replace(",", ".")) for part in written if part]
    letter = before or after or ""
    whole = all(part.is_integer() for part in parts[:-1])
    if not whole or any(part >= 60 for part in parts[1:]) or (before and after):
        raise ValueError(_NOT_A_COORDINATE)
    if sign == "-" and letter in ("n", "e"):
        raise ValueError("has both a minus sign and N or E. Keep one")
    degrees = sum(part / 60**place for place, part in enumerate(parts))
    axis = {"n": "lat", "s": "lat", "e": "lon", "w": "lon"}.get(letter, "")
    return Coordinate(-degrees if sign == "-" or letter in ("s", "w") else degrees, axis)


def parse_pair(text: str) -> tuple[Coordinate, Coordinate]:
    """Two coordinates in one cell, in the order written; for WKT, northing first."""
    text = _plain(text)
    if wkt := re.fullmatch(r"point ?z? ?\( ?(\S+) ([^\s)]+)[^)]*\)", text):
        return parse_coordinate(wkt[2]), parse_coordinate(wkt[1])
    text = text.strip("()[] ")
    for pattern in _SPLITS if len(text) < 100 else ():
        pairs = set()
        for gap in re.finditer(pattern, text):
            try:
                pairs.add(
                    (parse_coordinate(text[: gap.start()]), parse_coordinate(text[gap.end() :]))
                )
            except ValueError:
                continue
        if len(pairs) == 1:
            return pairs.pop()
    raise ValueError("is not a pair of coordinates. Write it as 51.5877, -2.9984")
