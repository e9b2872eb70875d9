"""Looking up a named place, such as a school or a shop, or an area by itself."""

import re
from collections import defaultdict
from functools import cached_property

from routeplan.io.geocode.found import (
    SAME_PLACE_M,
    Geocoded,
    ambiguous,
    apart_m,
    clusters,
    found,
    middle,
)
from routeplan.io.geocode.localities import Localities
from routeplan.io.geocode.names import NameIndex
from routeplan.io.geocode.query import AddressQuery
from routeplan.io.geocode.register import Register
from routeplan.model import Location
from routeplan.network.directory import Entry, Kind
from routeplan.network.names import STREET_TYPES, is_japanese, joined

NEAR_ITS_ADDRESS_M, IN_ITS_AREA_M = 1500, 2500
SMALL_POSTCODE_M = 500
_FOUNDER = re.compile(r"^(?:.{0,5}[都道府県市区町村]|国|私|公)立")
"""As the 富山市立 of a school, which lists and maps give in full, in part or not at all."""


class PlaceFinder:
    def __init__(self, register: Register, localities: Localities) -> None:
        self._index = NameIndex([register.column(["name"], Kind.PLACE)])
        self._localities = localities

    @cached_property
    def _without_founder(self) -> dict[str, list[str]]:
        keys = defaultdict(list)
        for key in self._index.entries.names:
            keys[_FOUNDER.sub("", key)].append(key)
        return keys

    def find(
        self,
        query: AddressQuery,
        near: Location | None = None,
        within_m: float = NEAR_ITS_ADDRESS_M,
    ) -> Geocoded | None:
        """The place whose name begins the query, with nothing but a comma or a town after it."""
        words = query.words
        name_ends = [
            end
            for end in range(len(words), 0, -1)
            if words[end - 1].part == words[0].part
            and (
                end == len(words)
                or words[end].part != words[0].part
                or (
                    (not words[0].is_number or end > 1)
                    and self._localities.starts_with_town(words[end:])
                )
            )
        ]
        for exactly in (True, False):
            for end in name_ends:
                keys, score = self._keys(tuple(word.text for word in words[:end]), exactly)
                entries = [entry for key in keys for entry in self._index.entries[key]]
                if near:
                    there = Entry(Kind.PLACE, "", near.lon, near.lat)
                    entries = [e for e in entries if apart_m(e, there) <= within_m]
                where = self._localities.read(words[end:], query.postcode)
                if not entries or (not near and STREET_TYPES.intersection(where.unknown)):
                    continue
                groups = self._localities.narrow(clusters(entries, SAME_PLACE_M), where)
                if len(groups) > 1:
                    return ambiguous([middle(group) for group in groups], where.is_given)
                known = self._localities.evidence(groups[0])
                if near or not self._localities.objection(groups[0], known, where):
                    return found(middle(groups[0]), "place", score)
        return None

    def _keys(self, name: tuple[str, ...], exactly: bool) -> tuple[list[str], float]:
        key = joined(name)
        if exactly:
            forms = key, f"the{key}", key.removeprefix("the")
            return [form for form in forms if form in self._index.entries][:1], 0.9
        if is_japanese(key):
            own = _FOUNDER.sub("", key)
            founder = key.removesuffix(own)
            keys = self._without_founder.get(own, [])
            return [
                k for k in keys if k.endswith(key) or founder.endswith(k.removesuffix(own))
            ], 0.85
        edits, keys = self._index.misspelt(name) if len(key) >= 10 and key.isascii() else (0, [])
        return keys, 0.9 - 0.1 * edits

    def postcode(self, key: str) -> Entry:
        centre = self._localities.anchors(key)[0]
        return centre._replace(name=centre.postcode, number="", same_as="")

    def is_small_postcode(self, key: str) -> bool:
        """Whether a van that is sent to its middle is within a walk of nine in ten of its doors."""
        if not (doors := self._localities.postcodes.get(key)):
            return False
        some, centre = doors[:: 1 + len(doors) // 50], self.postcode(key)
        return sum(apart_m(centre, door) <= SMALL_POSTCODE_M for door in some) >= 0.9 * len(some)

    def area(self, query: AddressQuery) -> Geocoded | None:
        """A postcode or a district, if the query holds nothing else: an unknown street in a known
        town is no reason to send a van to the town's centre."""
        localities = self._localities
        where = localities.read(query.words, query.postcode, has_firms=False)
        if where.unknown:
            return None
        if where.postcode in localities.postcodes:
            return found(self.postcode(where.postcode), "area", 0.5)
        if not where.towns or any(word.is_number and len(word.text) < 4 for word in query.words):
            return None
        groups = clusters(localities.anchors(where.towns[0]), 2000)
        groups = localities.narrow(groups, where._replace(towns=where.towns[1:]))
        if len(groups) > 1:
            return ambiguous([middle(group) for group in groups])
        centre = middle(groups[0])
        if centre.kind != Kind.AREA:
            centre = Entry(Kind.AREA, centre.district or centre.town, centre.lon, centre.lat)
        return found(centre, "area", 0.3)
