"""Towns, districts and postcodes: which a map knows, and which of several matches they point to."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from rapidfuzz import process
from rapidfuzz.distance import OSA

from routeplan.io.geocode.found import apart_m, middle
from routeplan.io.geocode.query import postcode_key
from routeplan.io.geocode.register import Register, Shelf
from routeplan.network.directory import Entry, Kind
from routeplan.network.names import DIRECTIONS, STREET_TYPES, Token, joined, name_key, plain_words

ELSEWHERE_M = 8000
ACROSS_TOWN_M = 2000
"""From the nearest address that has a postcode or a town, for that to be doubted."""

# Names that follow an address but that a map rarely holds. They neither confirm nor rule out.
_WIDER = """
    uk gb unitedkingdom greatbritain england wales cymru scotland northernireland ireland us usa
    unitedstates unitedstatesofamerica canada australia newzealand finland suomi germany deutschland
    austria osterreich switzerland france spain espana portugal italy italia netherlands belgium
    sweden sverige norway denmark poland malta japan north south east west county city the of
    al ak az ar ca co de dc fl ga hi id il in ia ks ky la me md ma mi mn ms mo ne nv nh nj nm ny nc
    nd oh ok or pa ri sc sd tn tx ut vt va wa wv wi court mount way nyc
"""
_WIDER_KEYS = frozenset(_WIDER.split()) | {
    "cesko", "ceskarepublika", "czechia", "czechrepublic", "cz", "polska", "nederland", "brasil",
    "россия", "г", "город", "cedex", "ot", "arrondissement", "e",
}  # fmt: skip
LEGAL_FORMS = frozenset(re.sub(r"\W", "", word) for word in plain_words("legal_forms"))
FIRMS = LEGAL_FORMS | {re.sub(r"\W", "", word) for word in plain_words("trades")}
_FEW, _AMID_M = 5, 300


class Where(NamedTuple):
    """What an address says of its surroundings."""

    postcode: str
    towns: list[str]  # keys that the map knows
    unknown: list[str]  # other words
    region: str = ""  # one that the map names, but whose bounds it does not give

    @property
    def is_given(self) -> bool:
        return bool(self.postcode or self.towns or self.unknown)


class Localities:
    def __init__(self, registers: Sequence[Register]) -> None:
        self._code = cache(postcode_key)
        self.areas = Shelf([each.column(["name"], Kind.AREA) for each in registers], name_key)
        self.towns = Shelf([each.column(["town", "district"]) for each in registers], name_key)
        self.postcodes = Shelf([each.column(["postcode"]) for each in registers], self._code)
        regions = Shelf([each.column(["name"], Kind.REGION) for each in registers], name_key)
        self.regions = {*_WIDER_KEYS, *regions}
        self._names = sorted({*self.areas, *self.towns})
        districts = Counter[str]()
        for code in self.postcodes:
            districts[_district(code)] += self.postcodes.count(code)
        self._districts = {key for key, n in districts.items() if not _is_few(n, districts.total())}
        self._knows_postcodes = len(self.postcodes) > 20 or districts.total() > 200
        self._is_stray = cache(self._is_mistagged)
        self._outward = {code[:-3] for code in self.postcodes if code[:1].isalpha()}
        self.anchors = cache(self._anchors)
        self._misspelt = cache(self._nearest_name)

    def read(self, words: Sequence[Token], postcode: str, has_firms: bool = True) -> Where:
        """Make sense of the words that are neither street nor number."""
        where, at = Where(postcode, [], []), 0
        while at < len(words):
            for end in range(min(at + 5, len(words)), at, -1):
                key = joined(word.text for word in words[at:end])
                if key in self.areas or key in self.towns:
                    where.towns.append(key)
                elif (code := key.replace(" ", "")) in self.postcodes or key in self._outward:
                    where = where._replace(postcode=where.postcode or code)
                elif key not in self.regions:
                    continue
                elif key not in _WIDER_KEYS:
                    where = where._replace(region=" ".join(w.written for w in words[at:end]))
                at = end
                break
            else:
                is_firm = any(w.written in FIRMS and w.part == words[at].part for w in words)
                at += 1 if is_firm and has_firms else self._read_doubtful(words[at : at + 2], where)
        return where

    def starts_with_town(self, words: Sequence[Token]) -> bool:
        """Whether the words begin with a town, a wider region or a postcode."""
        keys = (joined(word.text for word in words[:end]) for end in range(1, 5))
        return any(
            key in self.areas
            or key in self.towns
            or key in self._outward
            or (key in self.regions and key not in DIRECTIONS | STREET_TYPES)
            or self._misspelt(key)
            for key in keys
        )

    def is_a_town(self, words: Sequence[str]) -> bool:
        return (key := joined(words)) in self.areas or key in self.towns

    def ends_with_town(self, words: Sequence[Token]) -> bool:
        keys = (joined(word.text for word in words[at:]) for at in range(len(words)))
        known = self.areas, self.towns, self.regions
        return any(
            key in names
            for key in keys
            if len(key) > 5 or key not in self.regions
            for names in known
        )

    def _is_mistagged(self, key: str) -> bool:
        """Whether only a few objects name a town, and they stand amid those of a larger one."""
        main = max(self.towns, key=self.towns.count, default="")
        if key in self.areas or main in key:
            return False
        if not _is_few(self.towns.count(key), self.towns.count(main)):
            return False
        own = [entry for entry in self.towns.get(key, ()) if name_key(entry.town) == key]
        return bool(own) and all(
            any(apart_m(a, b) < _AMID_M for b in self.towns[main]) for a in own
        )

    def with_postcode(self, entries: list[Entry], postcode: str) -> list[Entry]:
        """Those that have the postcode, or all of them if none has."""
        return [e for e in entries if postcode and self._code(e.postcode) == postcode] or entries

    def _read_doubtful(self, words: Sequence[Token], where: Where) -> int:
        for count in range(len(words), 0, -1):
            if town := self._misspelt(joined(word.text for word in words[:count])):
                where.towns.append(town)
                return count
        if words[0].text.isalpha() and len(words[0].written) > 1:
            where.unknown.append(words[0].written)
        return 1

    def _nearest_name(self, key: str) -> str | None:
        best = process.extractOne(key, self._names, scorer=OSA.distance, score_cutoff=1)
        return best[0] if best and len(key) >= 6 else None

    def _anchors(self, key: str) -> list[Entry]:
        """Points that stand for a town or a postcode."""
        members = self.towns.get(key) or self.postcodes.get(key)
        return self.areas.get(key) or ([middle(members)] if members else [])

    def evidence(self, entries: Sequence[Entry]) -> set[str]:
        """The postcodes and towns that some entries are tagged with."""
        codes = {self._code(entry.postcode) for entry in entries}
        names = {name_key(name) for entry in entries for name in (entry.town, entry.district)}
        return (codes | names | {code[:-3] for code in codes if code[:1].isalpha()}) - {""}

    def narrow(self, groups: list[list[Entry]], where: Where) -> list[list[Entry]]:
        """The groups that fit best: by their own tags, else by being much the nearest."""
        for key in filter(None, (where.postcode, *where.towns)):
            if len(groups) < 2:
                break
            if tagged := [group for group in groups if key in self.evidence(group)]:
                # An untagged rival may lie in the same town.
                least = min(self._distance_m(group, key) for group in tagged)
                blank = [g for g in groups if key != where.postcode and not self.evidence(g)]
                groups = tagged + [g for g in blank if self._distance_m(g, key) < least]
            elif self.anchors(key):
                distances = [self._distance_m(group, key) for group in groups]
                groups = [
                    g for g, d in zip(groups, distances, strict=True) if d <= 2 * min(distances)
                ]
        return groups

    def _distance_m(self, group: Sequence[Entry], key: str) -> float:
        some = group[:: 1 + len(group) // 20]
        return min((apart_m(a, b) for a in self.anchors(key) for b in some), default=0)

    def objection(
        self, group: Sequence[Entry], known: set[str], where: Where, own: Sequence[Entry] = ()
    ) -> str | None:
        """Why the address seems to be a namesake in another town. `known` is the evidence of its
        street, and `own` the records of the house itself."""
        is_foreign = where.postcode and _district(where.postcode) not in self._districts
        if where.postcode in (self.evidence(own) if is_foreign and own else known):
            return None
        shapes = {_shape(self._code(entry.postcode)) for entry in group} if is_foreign else ()
        if is_foreign and (self._knows_postcodes or _shape(where.postcode) in shapes):
            return f"its postcode {where.postcode.upper()} is nowhere on this map"
        for key in filter(self._is_stray, where.towns):
            if key not in self.regions and key not in self.evidence(own or group):
                return f'"{self.towns[key][0].town}" is not a place on this map'
        if known & set(where.towns):
            return None
        if where.towns:
            is_far = all(self._distance_m(group, key) > ELSEWHERE_M for key in where.towns)
            return "that is far from the town that it names" if is_far else None
        if self.towns and 0 < len(where.unknown) <= 2 and where.postcode not in self.postcodes:
            return f'"{" ".join(where.unknown)}" is not a place on this map'
        return None

    def doubt(self, entry: Entry, known: set[str], where: Where) -> str:
        """Where the map has another postcode or town for an address that it otherwise bears out."""
        own, code = self._code(entry.postcode), where.postcode
        if code and own and code not in own and own not in code:
            return f"The map gives it the postcode {entry.postcode}, which is not the one typed."
        if code and not own and code not in known and _is_far(entry, self.postcodes.get(code)):
            return f"The postcode {self.postcodes[code][0].postcode} is in another part of the map."
        if (
            where.region
            and not (where.towns or code in known)
            and any(k in self.towns for k in known)
        ):
            return f'Nothing shows that it lies in "{where.region}". Add its town or postcode.'
        if code in known or not (entry.town and where.towns) or known & set(where.towns):
            return ""
        named = [self.towns.get(key) for key in where.towns]
        if all(_is_far(entry, each) for each in named):
            return f"The map has it in {entry.town}, which is not the town that it names."
        return ""


def _is_far(entry: Entry, others: Sequence[Entry] | None) -> bool:
    some = others[:: 1 + len(others) // 500] if others else ()
    return bool(some) and all(apart_m(entry, other) > ACROSS_TOWN_M for other in some)


def _shape(postcode: str) -> str:
    return re.sub(r"[^\W\d]", "a", re.sub(r"\d", "0", postcode))


def _is_few(count: int, total: int) -> bool:
    return count <= _FEW and 100 * count < total


def _district(postcode: str) -> str:
    """The leading letters or digits, which a whole town shares."""
    return postcode[:2].rstrip("0123456789") or postcode[:2]
