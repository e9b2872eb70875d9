"""Looking up an address of the kind that has a street and a house number."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

from routeplan.io.geocode.found import (
    SAME_PLACE_M,
    Found,
    ambiguous,
    apart_m,
    clusters,
    found,
    label,
    middle,
    not_found,
)
from routeplan.io.geocode.houses import Stretch
from routeplan.io.geocode.localities import Localities, Where
from routeplan.io.geocode.names import NameIndex
from routeplan.io.geocode.query import Query
from routeplan.network.directory import Entry, Kind
from routeplan.network.names import DIRECTIONS, STREET_TYPES, Token, joined, name_key

SAME_STREET_M = 400
ONE_HOUSE_M = 45
MOST_WORDS = 7


class Division(NamedTuple):
    """One way of dividing an address: a street's words, the number beside them, and the rest."""

    street: tuple[str, ...]
    numbers: tuple[str, ...]  # ways of taking the house number, likeliest first
    where: Where


class StreetFinder:
    def __init__(self, entries: Sequence[Entry], localities: Localities) -> None:
        self._index, self._localities = NameIndex(entries), localities
        self._other_names: dict[str, dict[str, list[Entry]]] = defaultdict(dict)
        for entry in entries:
            if entry.same_as:
                pair = name_key(entry.name), name_key(entry.same_as)
                for one, other in (pair, pair[::-1]):
                    self._other_names[one].setdefault(other, []).append(entry)
        self._stretches = cache(self._make_stretches)

    def find(self, query: Query) -> Found | None:
        """None if the address names no street that is known."""
        readings = sorted(self._readings(query), key=lambda r: (not r.numbers, -len(r.street)))
        # With a number in the address, words that stand apart from it are not its street.
        readings = [r for r in readings if r.numbers] or readings
        as_written = None
        for reading in readings:
            if (key := joined(reading.street)) in self._index.entries:
                as_written = self._locate([key], reading, 1)
                break
            # Park Avenue Suoth is not Park Avenue.
            edits, keys = (
                self._index.misspelt(reading.street)
                if self._extends(reading, readings)
                else (0, [])
            )
            if edits == 1:
                return self._locate(keys, reading, 0.9)
        if as_written and as_written.match.kind in ("house", "interpolated"):
            return as_written
        for reading in readings:
            if keys := self._index.shortened(joined(reading.street)):
                result = self._locate(keys, reading, 0.85)
                if result.is_exact or result.match.reason == "address_ambiguous":
                    return result if result.is_exact else as_written or result
                if not as_written and STREET_TYPES.intersection(reading.street):
                    return result
        if as_written:  # a real street is never swapped for one that is spelt much like it
            return as_written
        for reading in readings:
            edits, keys = self._index.misspelt(reading.street)
            if keys:
                result = self._locate(keys, reading, 1 - 0.1 * edits)
                if edits == 1 or result.is_exact:
                    return result
        return None

    def _extends(self, reading: Division, readings: list[Division]) -> bool:
        """Whether a reading is a known street's name and one unknown word."""
        shorter = reading.street[:-1]
        is_doubtful = any(other.street == shorter and other.where.unknown for other in readings)
        return is_doubtful and joined(shorter) in self._index.entries

    def _readings(self, query: Query) -> Iterator[Division]:
        """A street's name fills the space between a number or comma and a town, number or comma.
        So `12 Zebra Park Road` is not on Park Road."""
        words = query.words
        for start in range(len(words)):
            if not _is_edge(words, start) and not _after_lettered_number(words, start):
                continue
            for end in range(start + 1, min(start + MOST_WORDS, len(words)) + 1):
                if words[end - 1].part != words[start].part:
                    break
                street = tuple(word.text for word in words[start:end])
                if all(word.is_number for word in words[start:end]):
                    continue
                numbers, rest = _house_number(words, start, end)
                where = self._localities.read(rest, query.postcode)
                if _is_edge(words, end) or self._town_follows(words[end:], street):
                    yield Division(street, numbers, where)

    def _town_follows(self, rest: Sequence[Token], street: tuple[str, ...]) -> bool:
        if rest[0].text in STREET_TYPES | DIRECTIONS:
            same_part = [word for word in rest if word.part == rest[0].part]
            return len(same_part) > 1 and self._localities.starts_with_town(rest)
        is_complete = len(street) > 1 and street[-1] in STREET_TYPES
        return is_complete or self._localities.starts_with_town(rest)

    def _make_stretches(self, key: str) -> list[Stretch]:
        """Where a street has a second name, numbers that only that name has are borrowed."""
        entries = list(self._index.entries[key])
        own = {entry.number for entry in entries}
        for other, shared in self._other_names.get(key, {}).items():
            entries += [
                entry
                for entry in self._index.entries.get(other, ())
                if entry.kind == Kind.HOUSE
                and entry.number not in own
                and any(apart_m(entry, point) <= SAME_PLACE_M for point in shared)
            ]
        groups = clusters(entries, SAME_STREET_M)
        return [Stretch(group, self._localities.evidence(group)) for group in groups]

    def _locate(self, keys: list[str], reading: Division, score: float) -> Found:
        stretches = [stretch for key in keys for stretch in self._stretches(key)]
        number, where = next(iter(reading.numbers), ""), reading.where
        if len(stretches) > 1:
            fitting = self._localities.narrow([s.entries for s in stretches], where)
            stretches = [s for s in stretches if any(s.entries is group for group in fitting)]

        kind, rivals = self._houses(stretches, reading)
        if not rivals:
            between = ((s, s.interpolate(number)) for s in stretches)
            kind, rivals = "interpolated", [(s, entry) for s, entry in between if entry]
        if not rivals:
            kind, rivals = "street", [(s, s.somewhere(number)) for s in stretches]
        if len(clusters([entry for _, entry in rivals], SAME_PLACE_M)) > 1:
            return ambiguous([entry for _, entry in rivals])
        stretch, entry = rivals[0]
        if objection := self._localities.objection(stretch.entries, stretch.evidence, where):
            return not_found(f"The map has {label(entry)}, but {objection}. Check the address.")
        if any(not other.has_numbers for other in stretches if other is not stretch):
            score *= 0.9  # a namesake has no numbers mapped, so it cannot be ruled out
        return found(entry, kind, score * {"house": 1, "interpolated": 0.85, "street": 0.6}[kind])

    def _houses(
        self, stretches: list[Stretch], reading: Division
    ) -> tuple[str, list[tuple[Stretch, Entry]]]:
        for number in reading.numbers:
            owner = {house: stretch for stretch in stretches for house in stretch.houses(number)}
            if owner:
                # A long building has doors far apart, and a postcode tells those apart too.
                singly = self._localities.with_postcode(list(owner), reading.where.postcode)
                groups = self._localities.narrow(clusters(singly, SAME_PLACE_M / 2), reading.where)
                if len(groups) > 1 and len(groups[0]) >= 3 * len(groups[1]):
                    groups = groups[:1]  # one shop tagged with its neighbour's number
                doors = [house for group in groups for house in group]
                rivals = [(owner[group[0]], _among(group)) for group in groups]
                if len(clusters([house for _, house in rivals], SAME_PLACE_M)) == 1:
                    rivals = [(rivals[0][0], _among(doors))]
                is_pinned = all(apart_m(rivals[0][1], door) <= ONE_HOUSE_M for door in doors)
                return "house" if is_pinned else "interpolated", rivals
        return "house", []


def _among(doors: list[Entry]) -> Entry:
    """One of an address's records or, if they are spread out, the point between them."""
    door = middle(doors)
    if all(apart_m(door, other) <= ONE_HOUSE_M for other in doors):
        return door
    lons, lats = [each.lon for each in doors], [each.lat for each in doors]
    return door._replace(lon=(min(lons) + max(lons)) / 2, lat=(min(lats) + max(lats)) / 2)


def _is_edge(words: Sequence[Token], at: int) -> bool:
    """Whether a name may start or end before this word."""
    if at in (0, len(words)) or words[at].part != words[at - 1].part:
        return True
    return words[at].is_number or words[at - 1].is_number


def _after_lettered_number(words: Sequence[Token], at: int) -> bool:
    """As in `12 A High Street`. But `12 W 4th Street` has no house 12 W."""
    letter = words[at - 1].written
    return at >= 2 and words[at - 2].is_number and len(letter) == 1 and letter not in "nsew"


def _house_number(
    words: Sequence[Token], start: int, end: int
) -> tuple[tuple[str, ...], list[Token]]:
    """The ways of taking the number beside a street, and the words that follow both."""
    after = list(words[end:])
    lettered = _after_lettered_number(words, start)
    if start and (lettered or words[start - 1].is_number):
        number = words[start - 1 - lettered].text
        is_postcode = len(number) >= 4 and after and after[0].is_number and len(after[0].text) < 4
        if not is_postcode:
            letter = [number + words[start - 1].written] if lettered else []
            # 2/14 is flat 2 at number 14.
            return (*letter, number, *_parts(number, last_first="/" in number)), after
    if after and after[0].is_number:
        number, rest = after[0].text, after[1:]
        lettered = bool(rest) and len(rest[0].written) == 1 and rest[0].written.isalpha()
        letter = [number + rest[0].written] if lettered else []
        return (*letter, number, *_parts(number, last_first=False)), rest[lettered:]
    return (), after


def _parts(number: str, last_first: bool) -> list[str]:
    parts = [] if " " in number else re.split(r"[-/]", number)
    return [parts[-1] if last_first else parts[0]] if len(parts) > 1 else []
