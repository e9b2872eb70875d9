"""Judging the places that a Nominatim server finds: which of them, if any, is the address."""

import re
from typing import Any

from routeplan.io.geocode.found import SAME_PLACE_M, Geocoded, not_found
from routeplan.io.geocode.query import LONGEST_ADDRESS
from routeplan.model import Location, Match
from routeplan.network.geometry import Bounds, distance_m

OFF_MAP_M = 1000
SAME_STREET_M = 2000
_HOUSE_RANK, _STREET_RANK = 28, 26
_SCORES = {"house": 0.9, "place": 0.8, "street": 0.55}
_PREMISES = (
    "amenity", "shop", "tourism", "leisure", "office", "craft", "healthcare", "historic",
    "aeroway", "club", "man_made", "emergency", "military",
)  # fmt: skip
_DWELLINGS = ("farm", "farmyard", "isolated_dwelling", "station", "halt")
_STREET_FURNITURE = (
    "bicycle_rental", "bicycle_parking", "atm", "vending_machine", "taxi", "post_box", "bench",
    "information", "shelter", "telephone",
)  # fmt: skip

Hit = dict[str, Any]
"""As it is cached. One from an older cache has no `category`, `type` or `number`."""


def hit_of(place: dict[str, Any]) -> Hit:
    address = place.get("address")
    return {
        "lat": _degrees(place["lat"], 90),
        "lon": _degrees(place["lon"], 180),
        "rank": int(place["place_rank"]) if "place_rank" in place else None,
        "name": str(place.get("display_name", ""))[:LONGEST_ADDRESS],
        "category": str(place.get("category") or place.get("class") or "")[:40],
        "type": str(place.get("type") or "")[:40],
        "number": str(address.get("house_number", ""))[:40] if isinstance(address, dict) else "",
    }


def best_of(hits: list[Hit], query: str, bounds: Bounds) -> Geocoded:
    """The first that can be driven to, unless another elsewhere fits the query as well."""
    asked, usable, refusals = _words(query), list[Geocoded](), list[Geocoded]()
    for hit in hits:
        found = _judged(hit, asked, bounds)
        # What is merely named after a town that came before it is not what was asked for.
        is_namesake = found.match.kind == "place" and any(
            each.match.reason == "address_too_coarse" for each in refusals
        )
        if not is_namesake:
            (usable if found.location else refusals).append(found)
    if not usable:
        return refusals[0] if refusals else not_found("Neither the map nor the server knows it.")
    alike = [each for each in usable if each.match.kind == usable[0].match.kind]
    fits = [len(asked & _words(each.match.address)) for each in alike]
    first, *others = (each for each, fit in zip(alike, fits, strict=True) if fit == max(fits))
    gap_m = SAME_STREET_M if first.match.kind == "street" else SAME_PLACE_M
    for other in others:
        a, b = first.location, other.location
        if a and b and distance_m(a.lon, a.lat, b.lon, b.lat) > gap_m:
            return not_found(
                f"The address is ambiguous: the server found {first.match.address} "
                f"({a.lat:.5f},{a.lon:.5f}) and {other.match.address} ({b.lat:.5f},{b.lon:.5f}). "
                "Add a postcode or town, or give lat and lon.",
                "address_ambiguous",
            )
    return first


def _judged(hit: Hit, asked: set[str], bounds: Bounds) -> Geocoded:
    west, south, east, north = bounds
    edge = min(max(hit["lon"], west), east), min(max(hit["lat"], south), north)
    if (off_m := distance_m(hit["lon"], hit["lat"], *edge)) > OFF_MAP_M:
        detail = f"The server found {hit['name']}, {off_m / 1000:,.0f} km off the map."
        return not_found(f"{detail} Add the town.", "off_map")
    if (kind := _kind(hit, asked)) == "area":
        detail = f"The server found only the town or area: {hit['name']}. Check the street."
        return not_found(detail, "address_too_coarse")
    if not kind:
        what = hit.get("type", "").replace("_", " ") or "place"
        return not_found(f"The server found only a {what}: {hit['name']}. Check the address.")
    place = Location(round(hit["lat"], 7), round(hit["lon"], 7))
    return Geocoded(place, Match(kind, hit["name"], _SCORES[kind]))


def _kind(hit: Hit, asked: set[str]) -> str:
    """Nothing for what nobody delivers to, such as a bus stop. The rank alone does not tell: from
    28 up it covers every point of interest, and a farm ranks with hamlets."""
    rank, category, kind = hit["rank"], hit.get("category"), hit.get("type")
    if kind in _DWELLINGS:
        return "place"
    if kind in _STREET_FURNITURE or kind in ("bus_stop", "platform"):
        return ""
    is_building = category == "building" or kind == "house"
    if is_building or category in _PREMISES:
        if number := _words(hit.get("number", "")):
            return "house" if number & asked else "place"
        return "house" if is_building else "place"
    if rank is None:
        return "street" if category == "highway" else "area"
    if rank < _HOUSE_RANK:
        return "area" if rank < _STREET_RANK and kind != "square" else "street"
    return "" if category else "house"


def _words(text: str) -> set[str]:
    return set(re.findall(r"\d+|[^\W\d]+", text.casefold()))


def _degrees(text: str, most: float) -> float:
    if not abs(value := float(text)) <= most:
        raise ValueError("a coordinate is out of range")
    return value
