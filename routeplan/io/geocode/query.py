"""An address split into words, with its postcode taken out and its flat or floor dropped."""

import re
from typing import NamedTuple

from routeplan.io.geocode.houses import SUFFIXES
from routeplan.network.names import Token, any_of, plain, tokens

LONGEST_ADDRESS = 300

_POSTCODE = re.compile(
    r"\b(?:(?P<uk>[a-z]{1,2}\d[a-z\d]? ?\d[a-z]{2})(?<!\dst|\dnd|\drd|\dth)"
    r"|(?P<uk_spaced>[a-z]{2}\d[a-z\d]? ?\d[a-z]{2}|[a-z]\d[a-z\d]? \d[a-z]{2}(?=\W*$))"
    r"|(?P<canada>[a-z]\d[a-z] ?\d[a-z]\d)"
    r"|(?<=\w\W)(?P<zip>\d{5})(?:-\d{4})?|(?<=\W\W)(?P<zip2>\d{5})(?:-\d{4})?"
    r"|(?P<portugal>\d{4}-\d{3}))\b"
)
# Czech, Polish, Dutch and Russian ones look like house numbers, and so count only after one.
_LATER_POSTCODE = re.compile(
    r"\d.*?[ ,](\d{3} \d\d|\d\d-\d{3}|\d{4} ?(?!st|[nr]d|th|[ns][ew]|av)[a-z]{2}|\d{6})"
    r"(?=,|$| (?!(?:st|street|av|ave|avenue)\b)[^\W\d]{3})"
)
_SIDE = r"(?:,? (?:links|rechts|mitte|gauche|droite)\b)?"
_UNIT = re.compile(
    r"\b(?:\d+(?:st|nd|rd|th)|ground|first|second|third|top|basement|lower|upper)"
    r" (?:floor|fl|flr)\b(?: flat\b)?"
    r"|\b(?:ground|top|basement|garden|upstairs|downstairs|rear) flat\b"
    rf"|(?:\b\d\d?(?:\.|e|er|eme|[o°]|-?и)|(?:^|(?<=, ))\d\d?) ?(?:{any_of('floors')}){_SIDE}"
    rf"|\b(?:{any_of('units')})\.? ?(?:n[or]\.? ?|#)?"
    r"(?:\d+[a-z]?(?:[-/]\w{1,3})?|[a-z]{1,2}-?\d+|[a-z])\b"
    rf"|\b(?:{any_of('annexes')}){_SIDE}|(?<=\d)[ ,]+\d\d?\.?[o°](?: ?[a-z]\b|(?!\w))"
    r"|(?<=[^\s,])[ ,]+# ?\w+\b(?!-\d+ [a-z])"
)
_NUMBER_SIGN = re.compile(rf"(?<!\w)(?:{any_of('number_signs')})\.? ?(?=\d|ev\b)")
_BOTH_HALVES = re.compile(
    rf"\b(?:{any_of('registry_signs')})\.? ?(\d+)[ ,/]+(?:{any_of('number_signs')})\.? ?(?=\d)"
)
_REGISTRY_SIGN = re.compile(rf"\b(?:{any_of('registry_signs')})\.? ?(?=\d)")
_PARTS = sorted((word for word in SUFFIXES if not word.isascii()), key=len, reverse=True)
_BUILDING = re.compile(rf"(?<=\d)((?: ?[^\W\d])??)[ ,]*({'|'.join(_PARTS)})\.? ?(?=\d)")
"""As in 12к2, 12А корп. 2 and 12, стр.1: one of several buildings at a number."""


class AddressQuery(NamedTuple):
    words: list[Token]
    postcode: str
    is_registered: bool = False  # its number is from a land register
    has_unit_first: bool = False  # in 4-123, the 4 is a flat
    has_units: bool = False  # words were dropped


def postcode_key(text: str) -> str:
    key = re.sub(r"\W", "", plain(text))
    return key[:5] if re.fullmatch(r"\d{9}", key) else key


def parse_query(
    address: str, *, keep_units: bool = False, keep_postcode: bool = False
) -> AddressQuery:
    """A street may be named like a unit, and a house numbered like a postcode."""
    text = " ".join(plain(address[:LONGEST_ADDRESS].replace("\n", ",")).split())
    text, registered = _REGISTRY_SIGN.subn("", _BOTH_HALVES.sub(r"\1/", text))
    text, signs = (text, 0) if keep_units else _NUMBER_SIGN.subn("", text)
    text = text if text.isascii() else _BUILDING.sub(r"\1 \2 ", text)
    postcode, has_unit_first = "", bool(re.search(r"# ?\d+-\d", text))
    if not keep_postcode and (matches := list(_POSTCODE.finditer(text))):
        last = matches[-1]
        postcode = postcode_key(last[last.lastgroup or 0])
        has_unit_first |= last.lastgroup == "canada"
        text = f"{text[: last.start()]},{text[last.end() :]}"
    text, units = (text, 0) if keep_units else _UNIT.subn(",", text)
    if not (postcode or keep_postcode) and (later := _LATER_POSTCODE.search(text)):
        postcode, text = postcode_key(later[1]), f"{text[: later.start(1)]},{text[later.end() :]}"
    return AddressQuery(
        tokens(text), postcode, bool(registered), has_unit_first, bool(signs or units)
    )
