"""The user's own table of places, or one in the Japanese national layout."""

import re
from pathlib import Path
from typing import NamedTuple

from routeplan.errors import InputError
from routeplan.io.geocode.japanese import normalise
from routeplan.io.geocode.query import parse_query
from routeplan.io.lists.fields.addresses import read_addresses
from routeplan.io.lists.fields.locations import read_locations
from routeplan.io.lists.tables import vocabulary
from routeplan.io.lists.tables.finishing import finish_table
from routeplan.io.lists.tables.opening import open_table
from routeplan.network.directory import Entry, Kind
from routeplan.network.graph import Graph
from routeplan.network.names import is_japanese, plain

_NUMBER = r"\d+ ?[a-zA-Z]?(?:[-/]\d+)?"
_HOUSE = re.compile(
    rf"(?P<before>{_NUMBER})\b,? (?P<street>.+)|(?P<street2>.+?),? (?P<after>{_NUMBER})"
)


class Gazetteer(NamedTuple):
    """`as_typed` has each address by its `typed_key`, so that a fix holds whatever its form."""

    entries: list[Entry]
    as_typed: dict[str, list[Entry]]


def typed_key(address: str) -> str:
    return " ".join(re.findall(r"[\w/-]+", plain(address)))


def read_gazetteer(path: Path, graph: Graph) -> Gazetteer:
    """Rows with a location, and an address or a name or both."""
    table = open_table(path, vocabulary.PLACES, None, graph)
    locations, addresses = read_locations(table, graph), read_addresses(table)
    finish_table(table)
    entries, as_typed = [], dict[str, list[Entry]]()
    # In a copy of unserved.csv the names are customers', which others may share.
    has_fixes = {"row", "reason", "detail"} <= set(table.header)
    for place, address, text in zip(locations, addresses, table.texts("name"), strict=True):
        name = "" if has_fixes and address not in ("", text) else text
        if place:
            blank = Entry(Kind.PLACE, name, place.lon, place.lat)
            entries += ([blank] if name else []) + (_entries(blank, address) if address else [])
            if key := typed_key(address):
                as_typed.setdefault(key, []).append(blank._replace(name=address))
    if not entries:
        raise InputError(
            f"{path}: a gazetteer needs the columns lat and lon, and address or name. "
            f"The columns are: {', '.join(table.header[:30])}."
        )
    return Gazetteer(entries, as_typed)


def _entries(blank: Entry, address: str) -> list[Entry]:
    if is_japanese(address):
        numbered = re.search(r"\d(?:$|[ -])", normalise(address))
        return [blank._replace(kind=Kind.HOUSE if numbered else Kind.AREA, name=address)]
    postcode = parse_query(f", {address}").postcode.upper()
    parts = [part.strip() for part in re.sub(r"^(\d+\w?),", r"\1", address).split(",")]
    for at, part in enumerate(parts):
        house = _HOUSE.fullmatch(part)
        if house and parse_query(f", {part}").words and not parse_query(f", {part}").postcode:
            rest = [
                " ".join(w.written for w in parse_query(f", {p}").words) for p in parts[at + 1 :]
            ]
            towns = [town.title() for town in rest if town]
            return [
                blank._replace(
                    kind=Kind.HOUSE,
                    name=house["street"] or house["street2"],
                    number=house["before"] or house["after"],
                    postcode=postcode,
                    district=towns[0] if len(towns) > 1 else "",
                    town=towns[:2][-1] if towns else "",
                )
            ]
    if postcode and not parse_query(f", {address}").words:
        return [blank._replace(kind=Kind.AREA, name=address, postcode=postcode)]
    return [blank._replace(name=parts[0], town=parts[1] if parts[1:] else "", postcode=postcode)]
