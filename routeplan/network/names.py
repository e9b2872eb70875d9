"""Names of streets and places, reduced so that the ways of writing one name compare equal."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

# Each line is a word and its other forms. Words that share an abbreviation become one word, which
# is how "St" can be both Street and Saint.
_STREET_TYPES = """
    street st str saint strasse
    road rd
    avenue ave av avn aven avenida avda
    lane ln
    drive dr drv doctor doutor
    close cl cls
    crescent cres cresc cr
    court ct crt
    place pl platz
    square sq
    terrace ter terr tce
    gardens gdns gdn garden
    grove gr grv gro
    boulevard blvd bd
    highway hwy
    parkway pkwy
    parade pde
    circle cir
    plaza plz
    way wy
    walk wlk wk
    row
    mews
    rua
    travessa trav tv
    triq
"""
_OTHER_WORDS = """
    north n nth
    south s sth
    east e
    west w
    park pk
    mount mt
    hill hl
    heights hts
    view vw
    green grn
    upper upr
    lower lwr
    great gt
    fort ft
    estate est
    industrial ind
    centre center ctr
    broadway bway bdwy
    and
"""
_ORDINAL_WORDS = "first second third fourth fifth sixth seventh eighth ninth tenth eleventh twelfth"

_CANONICAL = {
    form: line.split()[0]
    for line in (_STREET_TYPES + _OTHER_WORDS).splitlines()
    for form in line.split()
}
ORDINALS = {word: str(number) for number, word in enumerate(_ORDINAL_WORDS.split(), 1)}
STREET_TYPES = frozenset(line.split()[0] for line in _STREET_TYPES.strip().splitlines())
DIRECTIONS = frozenset(("north", "south", "east", "west"))

_LETTERS = str.maketrans(
    {"ø": "o", "æ": "ae", "œ": "oe", "ł": "l", "đ": "d", "ħ": "h", "ı": "i", "&": " and "}
    | dict.fromkeys("'’‘`´", "")
    | dict.fromkeys("‐‑‒–—―−", "-")
    | {"⁄": "/", "½": " 1/2"}
)
_TOKEN = re.compile(
    r"(?P<ordinal>\d+)(?:st|nd|rd|th)(?![^\W\d_])"
    r"|(?P<number>\d+(?:[a-z]\b)?(?: ?[-/] ?\d+[a-z]?\b| 1/2\b)*)"
    r"|(?P<word>[^\W\d_]+)|(?P<comma>[,;()\n])"
)
_GLUED_STREET = re.compile(r"(?<=\w\w\w)(?:strasse|str)$")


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


def tokens(text: str) -> list[Token]:
    found, part = [], 0
    for match in _TOKEN.finditer(plain(text)):
        if match["comma"]:
            part += 1
        elif word := match["word"]:
            canonical = _CANONICAL.get(word) or ORDINALS.get(word)
            found.append(Token(canonical or _GLUED_STREET.sub("street", word), word, False, part))
        else:
            number = match["ordinal"] or re.sub(r" ?([-/]) ?", r"\1", match["number"])
            found.append(Token(number, match[0], not match["ordinal"], part))
    return found


def joined(words: Iterable[str]) -> str:
    """Words run together, since people split names differently. Numbers stay apart."""
    return re.sub(r"(?<!\d) | (?!\d)", "", " ".join(words))


@lru_cache(maxsize=100_000)
def name_key(name: str) -> str:
    return joined(token.text for token in tokens(name))


def keys_within(address: str, most_words: int = 7) -> set[str]:
    """The key of every run of words in an address: a street that it names is among them."""
    words = [token.text for token in tokens(address[:300])]
    ends = range(1, len(words) + 1)
    return {
        joined(words[start:end]) for end in ends for start in range(max(0, end - most_words), end)
    }
