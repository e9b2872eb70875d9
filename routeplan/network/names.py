"""Names of streets and places, reduced so that the ways of writing one name compare equal."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from routeplan.network.words import lines

_LETTERS = str.maketrans(
    {"ø": "o", "æ": "ae", "œ": "oe", "ł": "l", "đ": "d", "ħ": "h", "ı": "i", "&": " and "}
    | dict.fromkeys("'’‘`´", "")
    | dict.fromkeys("‐‑‒–—―−", "-")
    | {"⁄": "/", "½": " 1/2"}
)
_TOKEN = re.compile(
    r"(?P<ordinal>\d+)(?:st|nd|rd|th|er|eme|-(?:я|и|е|го|ая|ии))(?![^\W\d_])"
    r"|(?P<number>(?:\bev\.?)?\d+(?:[a-z]\b)?(?: ?[-/] ?\d+[a-z]?\b| 1/2\b)*)"
    # Above, ev.12 is a Czech kind of number. The vowels of Indic scripts and Thai are marks.
    r"|(?P<word>(?:[^\W\d_]|[\u0900-\u0963\u0981-\u0de5\u0e31-\u0e4e])+)|(?P<comma>[,;()\n])"
)
_LOOSE_SPACE = re.compile(r"(?<!\d) | (?!\d)")


class Token(NamedTuple):
    text: str
    written: str
    is_number: bool  # could be a house number, as an ordinal could not
    part: int  # how many commas come before it


def is_japanese(text: str) -> bool:
    return not text.isascii() and re.search(r"[\u3040-\u30ff\u4e00-\u9fff]", text) is not None


def plain(text: str) -> str:
    """Lower case, with no accents or apostrophes."""
    text = text.casefold().translate(_LETTERS)
    if text.isascii():
        return text
    bare = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))
    return unicodedata.normalize("NFC", bare).lower()


def plain_words(key: str) -> list[str]:
    """All the words under a key of the language files, longest first."""
    found = {plain(word) for line in lines(key) for word in line}
    return sorted(found, key=lambda word: (-len(word), word))


def any_of(key: str) -> str:
    """A pattern for those words. None matches the start of a longer word."""
    return "|".join(re.escape(w) + "(?![^\\W\\d])" * w[-1].isalpha() for w in plain_words(key))


def _bare(form: str) -> str:
    return re.sub(r"\W", "", plain(form))


def _canonical_forms(*keys: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for line in lines(*keys):
        forms = [_bare(form) for form in line if not form.endswith(".") or "." in form[:-1]]
        word = next((found[form] for form in forms if form in found), forms[0])
        found |= {form: word for form in forms if form not in found}
    return found


def _of(key: str) -> frozenset[str]:
    return frozenset(_CANONICAL.get(word := _bare(line[0]), word) for line in lines(key))


_CANONICAL = _canonical_forms("types", "leading_types", "words")
ORDINALS = {_bare(word): number for number, *words in lines("ordinals") for word in words}
LEADING_TYPES = _of("leading_types")
STREET_TYPES = _of("types") | LEADING_TYPES
DIRECTIONS = frozenset(("north", "south", "east", "west"))
# Forms such as "c.so" are one word. One that is listed with a last dot, as "al.", needs it.
_DOTTED = {
    plain(form): _bare(form if key != "leading_types" else line[0])
    for key in ("leading_types", "legal_forms", "trades")
    for line in lines(key)
    for form in line
    if not form.isalpha()
}
_DOTTED_FORM = re.compile(
    r"\b(?:{})".format(
        "|".join(
            re.escape(form) + r"\b" * form[-1].isalpha()
            for form in sorted(_DOTTED, key=len, reverse=True)
        )
    )
)
_GLUED = {
    plain(form): _CANONICAL[_bare(line[0])]
    for line in lines("glued")
    for form in line
    if len(form) > 2
}
_GLUED_END = re.compile(rf"(?<=\w\w\w)(?:{'|'.join(_GLUED)})$")
_CUT_SHORT = {form: plain(line[0]) for line in lines("glued") for form in line if len(form) < 3}
_CUT_SHORT_END = re.compile(rf"(?<=[a-z]{{4}})({'|'.join(_CUT_SHORT)})\.(?= ?\d)")


@lru_cache(maxsize=100_000)
def canonical(word: str) -> str:
    known = _CANONICAL.get(word) or ORDINALS.get(word)
    return known or _GLUED_END.sub(lambda end: _GLUED[end[0]], word)


def tokens(text: str) -> list[Token]:
    found, part, text = [], 0, plain(text)
    if "." in text or "/" in text or not text.isascii():
        text = _DOTTED_FORM.sub(lambda form: f"{_DOTTED[form[0]]} ", text)
        text = _CUT_SHORT_END.sub(lambda end: f"{_CUT_SHORT[end[1]]} ", text)
    for match in _TOKEN.finditer(text):
        if match["comma"]:
            part += 1
        elif word := match["word"]:
            found.append(Token(canonical(word), word, False, part))
        else:
            number = match["ordinal"] or re.sub(r" ?([-/]) ?", r"\1", match["number"])
            found.append(Token(number, match[0], not match["ordinal"], part))
    return found


def joined(words: Iterable[str]) -> str:
    """Words run together, since people split names differently. Numbers stay apart."""
    key = ""
    for word in words:
        key += f" {word}" if key[-1:].isdecimal() and word[:1].isdecimal() else word
    return _LOOSE_SPACE.sub("", key) if " " in key else key


@lru_cache(maxsize=100_000)
def name_key(name: str) -> str:
    return joined(token.text for token in tokens(name))


def keys_within(address: str, max_words: int = 7) -> set[str]:
    """The key of every run of words in an address: a street that it names is among them."""
    words = [token.text for token in tokens(address[:300])]
    ends = range(1, len(words) + 1)
    return {
        joined(words[start:end]) for end in ends for start in range(max(0, end - max_words), end)
    }
