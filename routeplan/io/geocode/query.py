"""An address split into words, with its postcode taken out and its flat or floor dropped."""

import re
from typing import NamedTuple

from routeplan.network.names import Token, plain, tokens

LONGEST_ADDRESS = 300

_POSTCODE = re.compile(
    r"\b(?:(?P<uk>[a-z]{1,2}\d[a-z\d]? ?\d[a-z]{2})(?<!\dst|\dnd|\drd|\dth)"
    r"|(?P<uk_spaced>[a-z]{2}\d[a-z\d]? ?\d[a-z]{2}|[a-z]\d[a-z\d]? \d[a-z]{2}(?=\W*$))"
    r"|(?P<canada>[a-z]\d[a-z] ?\d[a-z]\d)"
    r"|(?<=\w\W)(?P<zip>\d{5})(?:-\d{4})?|(?<=\W\W)(?P<zip2>\d{5})(?:-\d{4})?"
    r"|(?P<portugal>\d{4}-\d{3}))\b"
)
_UNIT = re.compile(
    r"\b(?:flat|apt|apartment|appt|unit|suite|ste|room|rm|floor|fl|level|whg|asunto)\b\.? ?"
    r"(?:no\.? ?|#)?"
    r"(?:\d+[a-z]?(?:[-/]\w{1,3})?|[a-z]{1,2}-?\d+|[a-z])\b"
    r"|\b(?:\d+(?:st|nd|rd|th)|ground|first|second|third|top|basement|lower|upper)"
    r" (?:floor|fl|flr)\b(?: flat\b)?"
    r"|\b(?:ground|top|basement|garden|upstairs|downstairs|rear) flat\b"
    r"|(?<=[^\s,])[ ,]+# ?\w+"
)
_NUMBER_SIGN = re.compile(r"\b(?:no|nr|number|n°|nº)\.? ?(?=\d)")


class Query(NamedTuple):
    words: list[Token]
    postcode: str


def postcode_key(text: str) -> str:
    key = re.sub(r"\W", "", plain(text))
    return key[:5] if re.fullmatch(r"\d{9}", key) else key


def parse_query(address: str) -> Query:
    text = _NUMBER_SIGN.sub(
        "", " ".join(plain(address[:LONGEST_ADDRESS].replace("\n", ",")).split())
    )
    postcode = ""
    if matches := list(_POSTCODE.finditer(text)):
        last = matches[-1]
        postcode = postcode_key(last[last.lastgroup or 0])
        text = f"{text[: last.start()]},{text[last.end() :]}"
    return Query(tokens(_UNIT.sub(",", text)), postcode)
