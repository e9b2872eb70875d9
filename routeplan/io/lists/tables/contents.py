"""What a column holds, as its cells and the unit in its header show in any language."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache

from routeplan.io.lists.cells.coordinates import parse_coordinate
from routeplan.io.lists.cells.numbers import folded, parse_number
from routeplan.io.lists.cells.times import (
    ANY_TIME,
    SEVERAL_WINDOWS,
    parse_date,
    parse_duration,
    parse_moment,
    parse_range,
)
from routeplan.io.lists.tables.keys import header_key
from routeplan.io.lists.words import phrases
from routeplan.units import Unit, unit_named

NUMBER_AND_UNIT = re.compile(r"(.*?\d) ?([^\d\s.,]{1,12}3?)\.?")
_BARE = re.compile(r"[\d.,]+|[A-Z]{2}\d+")
_PER = re.compile(r"(?:/|[\W_](?:per|pro|par|por)[\W_])[^(\[]*")


def words_of(header: str) -> list[str]:
    """`MaxWeight(kg)` is max, weight and kg."""
    parted = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[^\x00-\u2e7f])(?=[a-zA-Z])", " ", folded(header))
    return re.findall(r"[^\W_]+", re.sub(r"(?i)km ?/ ?h", "kmh", parted).casefold())


def has_word(header: str, name: str) -> bool:
    """Whether it has one of some `phrases`: as words of its own or, where words are run together,
    as a long part of one."""
    own = [header_key(word) for word in words_of(header[:80])]
    runs = {
        "".join(own[a:b]) for a in range(len(own)) for b in range(a + 1, min(a + 3, len(own)) + 1)
    }
    whole, parts = _keys_and_parts(name)
    return not whole.isdisjoint(runs) or any(part in word for word in own for part in parts)


@cache
def _keys_and_parts(name: str) -> tuple[set[str], list[str]]:
    keys = set(map(header_key, phrases(name)))
    return keys, [key for key in keys if len(key) >= (6 if key.isascii() else 2)]


def header_unit(header: str) -> Unit | None:
    """The last that it names. A single letter, or `min`, counts only at its end."""
    parted = re.sub(r"(?<=[a-z])Per(?=[A-Z])", " per ", re.sub(r"(?i)km ?/ ?h", "kmh", header))
    words = words_of(_PER.sub(" ", parted))
    for at, word in reversed(list(enumerate(words, 1))):
        is_clear = len(word) > 1 and word != "min"
        if (unit := unit_named(word)) and (is_clear or 1 < at == len(words)):
            return unit
    return None


def cell_unit(texts: Sequence[str]) -> Unit | None:
    written = texts and NUMBER_AND_UNIT.fullmatch(folded(texts[0]))
    return unit_named(written[2]) if written else None


def fits(holds: str, texts: Sequence[str]) -> bool:
    """Whether most of some filled cells are of a kind. Anything is `text`."""
    texts, count = [text for text in texts if text.lower() not in ANY_TIME], 0
    for text in texts:
        with suppress(ValueError):
            count += bool(_TESTS[holds](text))
    return count * 2 > len(texts)


def _is_number(text: str) -> bool:
    written = NUMBER_AND_UNIT.fullmatch(text := folded(text))
    return parse_number(written[1] if written else text, ".") is not None


def _is_amount(text: str) -> bool:
    """Unlike a postcode, a year of many digits or a telephone number."""
    written = NUMBER_AND_UNIT.fullmatch(text := folded(text))
    if written and not unit_named(written[2]):
        return False
    return not re.match(r"[-+]|0\d|\d{5}|\d+ \d", text) and _is_number(text)


def _is_range(text: str) -> bool:
    is_a_date = re.fullmatch(r"\d{3,4}-\d\d|\d{3}-\d{3,4}", text)
    return not is_a_date and any(parse_range(SEVERAL_WINDOWS.split(text)[0]))


def _is_address(text: str) -> bool:
    return bool(re.search(r"[^\W\d]{3}.*[ ,]\d+\w?\b|\b\d+\w?,? .*[^\W\d]{3}|[路街町目]\d", text))


_TESTS: dict[str, Callable[[str], object]] = {
    "text": bool,
    "address": lambda text: "@" not in text and len(text) > 7 and _is_address(text),
    "place": lambda text: not fits("clock", [text]),
    "number": _is_number,
    "load": _is_number,
    "length": _is_number,
    "amount": _is_amount,
    "degrees": lambda text: parse_coordinate(text, None) and not text.lstrip("-").isdecimal(),
    "duration": lambda text: parse_duration(text, mark=".") >= 0,
    "time": parse_moment,
    "clock": lambda text: not _BARE.fullmatch(text) and parse_moment(text),
    "range": _is_range,
    "date": parse_date,
    "state": lambda text: False,  # such a column is judged as a whole
}


def holds_times(texts: Sequence[str]) -> bool:
    """Times or ranges of them, and not bare numbers."""
    return fits("clock", texts) or fits("range", texts)


def is_totals_word(text: str) -> bool:
    words = text[:60].casefold().strip(" :*=").split()
    return bool(words) and any(
        each in phrases("total") for each in (" ".join(words), words[0], words[-1])
    )
