"""Which of the numbers beside a street is the house's, and the ways of reading it."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from routeplan.io.geocode.houses import SUFFIXES
from routeplan.io.geocode.query import AddressQuery
from routeplan.network.names import Token, plain, plain_words, tokens
from routeplan.network.words import lines

_UNITS = frozenset(plain_words("units"))
_LONGEST_RANGE = 20


class HouseNumber(NamedTuple):
    """`forms` go likeliest first. It takes up the words from `start` to `end`."""

    forms: tuple[str, ...]
    start: int
    end: int
    weight: int


def is_number_first(names: Iterable[str]) -> bool:
    """The habit of a country, as the language of its streets' names shows."""
    first, last = (
        {
            plain(word)
            for line in lines("types", "leading_types", number_first=habit)
            for word in line
        }
        for habit in (True, False)
    )
    votes = [any(word.written in first - last for word in tokens(name)) for name in names]
    return 4 * sum(votes) > len(votes)


def numbers_beside(
    query: AddressQuery, start: int, end: int, number_first: bool
) -> list[HouseNumber]:
    """Likeliest first. One weighs more in the street's own part of the address, with no other
    word to belong to, and on the side where the country puts it."""
    before, after = _before(query, start, number_first), _after(query, end, number_first)
    if before and after:
        one, other = (len(each.forms[-1]) * each.forms[0].isalnum() for each in (before, after))
        if max(one, other) >= 4 > min(one, other) > 0 and (other > one or not number_first):
            return [before if one < other else after]  # the longer is a postcode
    found = [each for each in ((before, after) if number_first else (after, before)) if each]
    return sorted(found, key=lambda each: -each.weight)


def follows_a_number(words: Sequence[Token], at: int) -> bool:
    """As in `12 A High Street` and `12 bis Rue Haute`. But `12 W 4th Street` has no house 12 W."""
    word = words[at - 1].written
    is_suffix = word in SUFFIXES or (len(word) == 1 and word.isalpha() and word not in "nsew")
    return at >= 2 and words[at - 2].is_number and is_suffix


def _before(query: AddressQuery, start: int, number_first: bool) -> HouseNumber | None:
    words = query.words
    at = start - 1 - (start > 0 and follows_a_number(words, start))
    if at < 0 or not words[at].is_number:
        return None
    lead = words[at - 1] if at and words[at - 1].part == words[at].part else None
    is_led, is_near = bool(lead), words[at].part == words[start].part
    if lead and (lead.written in _UNITS or not (is_near or number_first)):
        return None
    forms = _forms(query, words[at].text, words[at + 1 : start], is_before=True)
    return HouseNumber(forms, at, start, is_near + (not is_led) + number_first)


def _after(query: AddressQuery, at: int, number_first: bool) -> HouseNumber | None:
    words, end = query.words, at + 1
    if at == len(words) or not words[at].is_number:
        return None
    end += end < len(words) and _is_letter(words[end]) and words[end].written not in SUFFIXES
    while end < len(words) and words[end].written in SUFFIXES:  # 12 bis; 12 А корпус 2
        after = words[end + 1 : end + 2] if not words[end].written.isascii() else ()
        end += 1 + any(word.is_number or _is_letter(word) for word in after)
    is_alone = end == len(words) or words[end].part != words[at].part
    weight = 2 if words[at].part == words[at - 1].part else int(is_alone)
    forms = _forms(query, words[at].text, words[at + 1 : end], is_before=False)
    return HouseNumber(forms, at, end, weight + (not number_first))


def _is_letter(word: Token) -> bool:
    return len(word.written) == 1 and word.written.isalpha()


def _forms(
    query: AddressQuery, number: str, more: Sequence[Token], is_before: bool
) -> tuple[str, ...]:
    whole = " ".join([number, *(word.written for word in more)])
    if more[1:] or any(len(word.written) > 1 for word in more):
        return (whole,)  # 12 bis is not 12, but 12 A may be a staircase of it
    forms = [f"{number}/"] if query.is_registered and number.isdecimal() else []
    forms += dict.fromkeys((whole, number))
    parts = [] if " " in number else re.split(r"[-/]", number)
    if len(parts) < 2:
        return tuple(forms)
    if "/" in number:  # 2/14 is flat 2 at number 14, or after a street, the reverse
        return (*forms, parts[-1] if is_before else parts[0])
    first, last = (int(re.sub(r"\D", "", part)[:9]) for part in (parts[0], parts[-1]))
    if is_before and (query.has_unit_first or (last > first + _LONGEST_RANGE and first < 20)):
        return (*forms, parts[-1])
    return (
        (*forms, parts[0])
        if not is_before or 0 <= last - first <= 3 * _LONGEST_RANGE
        else (*forms,)
    )
