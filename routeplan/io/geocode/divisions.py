"""The ways of dividing an address into a street, a house number and its surroundings."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from routeplan.io.geocode.house_numbers import HouseNumber, follows_a_number, numbers_beside
from routeplan.io.geocode.localities import FIRMS, LEGAL_FORMS, Localities, Where
from routeplan.io.geocode.names import PARTICLES
from routeplan.io.geocode.query import AddressQuery
from routeplan.network.names import (
    DIRECTIONS,
    LEADING_TYPES,
    STREET_TYPES,
    Token,
    canonical,
    plain,
    plain_words,
)

MAX_WORDS = 9
_TYPES = STREET_TYPES | LEADING_TYPES
_QUALIFIERS = frozenset(plain_words("qualifiers"))


class Division(NamedTuple):
    """`numbers` are those beside the street, likeliest first."""

    street: tuple[str, ...]
    numbers: list[HouseNumber]
    surroundings: Callable[[], Where]  # most divisions are dropped before these are needed
    doubt: str = ""


class AddressDivider:
    def __init__(self, localities: Localities, number_first: bool, names: Iterable[str]) -> None:
        self._localities, self._number_first = localities, number_first
        # A square may be "náměstí Míru" or "Karlovo náměstí", so that word need not start a name.
        ends = {canonical(plain(name.rpartition(" ")[2])) for name in names}
        self._starting_types = LEADING_TYPES - ends

    def plain(self, query: AddressQuery) -> Iterator[Division]:
        """A street's name fills the space between a number or comma and a town, number or comma.
        So `12 Zebra Park Road` is not on Park Road."""
        words = query.words
        for start in range(len(words)):
            if _is_edge(words, start) or follows_a_number(words, start):
                yield from self._from(query, start)

    def after_other_words(self, query: AddressQuery) -> Iterator[Division]:
        """Where the number follows the street, nothing parts it from a firm or a town before it."""
        words = query.words
        for start in (at for at in range(len(words)) if not _is_edge(words, at)):
            first = next(at for at in reversed(range(start)) if _is_edge(words, at))
            lead = words[first:start]
            if lead[-1].written in _QUALIFIERS or lead[-1].text in STREET_TYPES | DIRECTIONS:
                continue
            is_sure = (
                lead[-1].written in LEGAL_FORMS
                or (lead[1:] and any(word.written in FIRMS for word in lead))
                or self._localities.ends_with_town(lead)
                or (words[start].text in self._starting_types and not self._number_first)
            )
            is_a_name = _QUALIFIERS.isdisjoint(word.written for word in lead)
            if is_sure or (lead[1:] and is_a_name and not self._number_first):
                text = " ".join(word.written for word in lead)
                doubt = "" if is_sure else f'"{text}" is taken to be no part of the street\'s name.'
                for division in self._from(query, start):
                    if division.numbers:
                        yield division._replace(doubt=doubt)

    def _from(self, query: AddressQuery, start: int) -> Iterator[Division]:
        words = query.words
        for end in range(start + 1, min(start + MAX_WORDS, len(words)) + 1):
            if words[end - 1].part != words[start].part:
                break
            street = tuple(word.text for word in words[start:end])
            if all(word.is_number for word in words[start:end]):
                continue
            if _is_edge(words, end) or self._ends_before(words[end:], street):
                numbers = numbers_beside(query, start, end, self._number_first)
                numbers = [each for each in numbers if not self._is_a_district(words, each, start)]
                if not numbers and self._follows_a_street(words, start, street):
                    continue
                own = numbers[0] if numbers else HouseNumber((), start, end, 0)
                span = min(start, own.start), max(end, own.end)
                yield Division(street, numbers, partial(self.surroundings, query, *span))

    def _follows_a_street(self, words: Sequence[Token], start: int, name: tuple[str, ...]) -> bool:
        """In `Nonsuch Road, Sliema` the last word is the town, though a road may bear its name."""
        if not start or not _TYPES.isdisjoint(name):
            return False
        return self._localities.is_a_town(name) or any(w.text in _TYPES for w in words[:start])

    def _is_a_district(
        self, words: Sequence[Token], number: HouseNumber, street_start: int
    ) -> bool:
        """As the 8 in `Praha 8 Jablonecká`."""
        if self._number_first or not 0 < number.start < street_start:
            return False
        lead = [word for word in words[: number.start] if word.part == words[number.start].part]
        return bool(lead) and self._localities.starts_with_town(lead[-1:])

    def surroundings(self, query: AddressQuery, start: int, end: int) -> Where:
        """What comes before the street counts only if it is all town and postcode."""
        where = self._localities.read(query.words[end:], query.postcode)
        if start and not where.towns:
            before = self._localities.read(query.words[:start], where.postcode)
            has_firm = any(word.written in FIRMS for word in query.words[:start])
            if not (before.unknown or has_firm):
                return before._replace(unknown=where.unknown)
        return where

    def _ends_before(self, rest: Sequence[Token], street: tuple[str, ...]) -> bool:
        same_part = [word for word in rest if word.part == rest[0].part]
        if rest[0].text in STREET_TYPES | DIRECTIONS:
            return len(same_part) > 1 and self._localities.starts_with_town(rest)
        if len(street) > 1 and street[-1] in STREET_TYPES:
            return True
        if rest[0].text in PARTICLES and same_part[1:] and not same_part[1].is_number:
            return False  # this "de" is not Delaware
        is_firm = rest[0].written in FIRMS or any(w.written in LEGAL_FORMS for w in same_part[:4])
        return is_firm or self._localities.starts_with_town(rest)


def _is_edge(words: Sequence[Token], at: int) -> bool:
    """Whether a name may start or end before this word."""
    if at in (0, len(words)) or words[at].part != words[at - 1].part:
        return True
    return words[at].is_number or words[at - 1].is_number
