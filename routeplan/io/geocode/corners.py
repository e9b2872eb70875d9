"""Looking up the corner of two streets."""

import re
from functools import cached_property

from routeplan.io.geocode.found import (
    SAME_PLACE_M,
    Geocoded,
    ambiguous,
    clusters,
    found,
    middle,
    not_found,
)
from routeplan.io.geocode.localities import Localities, Where
from routeplan.io.geocode.query import parse_query
from routeplan.io.geocode.register import Register, Shelf, road_ends
from routeplan.io.geocode.streets import DOUBTFUL, StreetFinder
from routeplan.network.directory import Entry, Kind
from routeplan.network.names import any_of, name_key, plain

_SIGN = re.compile(rf"^(?:{any_of('corner_signs')})\W*")
_BETWEEN = re.compile(rf"[ ,]+(?:(?:{any_of('corners')})\.? )+|(?<=\D) ?[/@+] ?(?=\D)| [/@] ")


class CornerFinder:
    def __init__(self, register: Register, streets: StreetFinder, localities: Localities) -> None:
        self._register, self._streets, self._localities = register, streets, localities

    @cached_property
    def _ends(self) -> Shelf:
        return Shelf(self._register.roads(road_ends), name_key)

    def find(self, address: str) -> Geocoded | None:
        text = _SIGN.sub("", " ".join(plain(address).split()))
        for between in _BETWEEN.finditer(text):
            one, query = (
                parse_query(text[: between.start()]).words,
                parse_query(text[between.end() :]),
            )
            one = [word for word in one if word.part == one[-1].part]
            first, score = self._streets.keys_of([word.text for word in one]) if one else ([], 0)
            for end in range(len(query.words), 0, -1) if first else ():
                other, rest = query.words[:end], query.words[end:]
                is_whole = not rest or rest[0].part != other[0].part
                if other[-1].part != other[0].part:
                    continue
                second, its_score = self._streets.keys_of([word.text for word in other])
                if second and (is_whole or self._localities.starts_with_town(rest)):
                    points = self._meetings(first, second)
                    if points or score == its_score == 1:
                        where = self._localities.read(rest, query.postcode)
                        return self._chosen(points, where, 0.9 * min(score, its_score))
        return None

    def _meetings(self, first: list[str], second: list[str]) -> list[Entry]:
        points = []
        for keys in ((a, b) for a in first for b in second if a != b):
            one, other = ({int(e.number): e for e in self._ends.get(key, ())} for key in keys)
            for node in sorted(one.keys() & other.keys()):
                name = f"{one[node].name} & {other[node].name}"
                points.append(Entry(Kind.PLACE, name, one[node].lon, one[node].lat))
        return points

    def _chosen(self, points: list[Entry], where: Where, score: float) -> Geocoded:
        if not points:
            return not_found("The map has both streets, but they do not meet. Check the address.")
        groups = self._localities.narrow(clusters(points, SAME_PLACE_M / 2), where)
        if len(groups) > 1:
            return ambiguous([middle(group) for group in groups])
        if objection := self._localities.objection(groups[0], set(), where):
            return not_found(
                f"The map has {groups[0][0].name}, but {objection}. Check the address."
            )
        if where.unknown and self._localities.towns:
            doubt = f'"{" ".join(where.unknown)}" is not a place on this map.'
            return found(middle(groups[0]), "place", score * DOUBTFUL, doubt)
        return found(middle(groups[0]), "place", score)
