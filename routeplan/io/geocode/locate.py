"""Giving locations to the stops that have only an address."""

import logging
import re
from collections import Counter
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

from routeplan.io.files.inputs import require_file
from routeplan.io.geocode.found import (
    SAME_PLACE_M,
    Geocoded,
    apart_m,
    choices,
    clusters,
    found,
    middle,
    not_found,
)
from routeplan.io.geocode.gazetteer import Gazetteer, read_gazetteer, typed_key
from routeplan.io.geocode.offline import Geocoder
from routeplan.io.geocode.register import Register
from routeplan.model import SET_ASIDE, Match, Stop, Trip, TripEnd
from routeplan.network.directory import Directory, Entry
from routeplan.network.graph import Graph
from routeplan.network.names import name_key
from routeplan.progress import Progress, silent
from routeplan.wording import first_few

log = logging.getLogger(__name__)

Row = TypeVar("Row", Stop, Trip)

DOUBTFUL_SCORE = 0.8
_SAME_DOOR_M = 50
_LAST_PART = re.compile(r"(.{1,300})(?:[,(]| - )([^,()]{2,80})\)?")


def geocode(
    graph: Graph,
    rows: Sequence[Row],
    *,
    gazetteer: str | PathLike[str] | None = None,
    geocoder_url: str | None = None,
    progress: Progress = silent,
) -> list[Row]:
    """The stops or trips again. Each bare address now has a `match` and, if found, a location.

    The gazetteer comes before the map. Only with `geocoder_url` is anything sent anywhere: the
    addresses that neither could place at a house or a named place.
    """
    stops: list[Stop] = []
    for row in rows:
        stops += [row] if isinstance(row, Stop) else map(_as_place, (row.origin, row.destination))
    located = iter(_locate(graph, stops, gazetteer, geocoder_url, progress))

    def again(end: TripEnd) -> TripEnd:
        stop = next(located)
        return end if stop.match is None else replace(end, location=stop.location, match=stop.match)

    results: list[Any] = [
        next(located)
        if isinstance(row, Stop)
        else replace(row, origin=again(row.origin), destination=again(row.destination))
        for row in rows
    ]
    return results


def is_wanted(stop: Stop) -> bool:
    """Whether it has an address to look up."""
    return bool(stop.address) and not (
        stop.location or (stop.match and stop.match.reason in SET_ASIDE)
    )


def _as_place(end: TripEnd) -> Stop:
    return Stop("", end.location, address="" if end.node else end.address)


def _locate(
    graph: Graph,
    stops: list[Stop],
    gazetteer: str | PathLike[str] | None,
    geocoder_url: str | None,
    progress: Progress,
) -> list[Stop]:
    wanted = list(dict.fromkeys(s.address for s in filter(is_wanted, stops)))
    if gazetteer:
        require_file(Path(gazetteer))
    if not wanted:
        return list(stops)
    own, as_typed = read_gazetteer(Path(gazetteer), graph) if gazetteer else Gazetteer([], {})
    listed, mapped = Register(Directory.of(own)), Register(graph.addresses, graph)
    geocoders = ([Geocoder(listed, mapped)] if own else []) + [Geocoder(mapped, listed)]
    results: dict[str, Geocoded] = {}
    for address in wanted:
        results[address] = _first_good(geocoders, address)
        if fixes := as_typed.get(typed_key(address)):
            results[address] = _fixed(results[address], fixes, gazetteer)
        progress("Geocoding", len(results) / len(wanted))
    if geocoder_url:
        _ask_server(geocoder_url, graph, results, progress)

    located = []
    for stop in stops:
        if is_wanted(stop):
            result = _by_name(
                geocoders, stop, _before_a_firm(geocoders, stop, results[stop.address])
            )
            stop = replace(stop, location=result.location, match=result.match)
        located.append(stop)
    looked_up = [new for new, old in zip(located, stops, strict=True) if new is not old]
    _report(looked_up, gazetteer)
    if gazetteer:
        _warn_of_swapped(looked_up, graph, gazetteer)
    return located


def _rank(result: Geocoded) -> tuple[int, bool]:
    return Match.KINDS.index(result.match.kind), result.match.reason != "address_ambiguous"


def _first_good(geocoders: list[Geocoder], address: str) -> Geocoded:
    results = []
    for geocoder in geocoders:
        results.append(geocoder.find(address))
        if results[-1].match.kind in ("house", "place"):
            return results[-1]
    return min(reversed(results) if not results[0].location else results, key=_rank)


def _fixed(result: Geocoded, fixes: list[Entry], gazetteer: str | PathLike[str] | None) -> Geocoded:
    """A gazetteer's row with the very same words outranks the map."""
    groups = clusters(fixes, SAME_PLACE_M)
    if groups[1:]:
        if result.location and not result.is_exact:  # it is warned of as a rough match
            return result
        rivals = list(map(middle, groups))
        detail = f"It is ambiguous, since {gazetteer} has {choices(rivals)}. Keep one row there."
        return not_found(detail, "address_ambiguous", rivals)
    entry = middle(fixes)
    if (away_m := max(apart_m(entry, other) for other in fixes)) > _SAME_DOOR_M:
        doubt = f"{gazetteer} also puts it {away_m:.0f} m from there. Keep one row."
        return found(entry, "place", 0.75, doubt, fixes)
    own = found(entry, "place", 0.9)
    return result if result.location == own.location and not result.match.detail else own


def _before_a_firm(geocoders: list[Geocoder], stop: Stop, result: Geocoded) -> Geocoded:
    """Words after an address are no unknown town, if they are the row's name or a place's there."""
    if result.location or not (parts := _LAST_PART.fullmatch(stop.address)):
        return result
    shorter, firm = _first_good(geocoders, parts[1]), parts[2]
    if not shorter.is_exact:
        return result
    is_mapped = any(geocoder.find_place(firm, shorter) for geocoder in geocoders)
    return shorter if is_mapped or name_key(firm) == name_key(stop.name) else result


def _by_name(geocoders: list[Geocoder], stop: Stop, result: Geocoded) -> Geocoded:
    """A school's name places it better than its district does."""
    if stop.name and result.location and not result.is_exact:
        for geocoder in geocoders:
            if (place := geocoder.find_place(stop.name, result)) and place.location:
                return place
    return result


def _ask_server(url: str, graph: Graph, results: dict[str, Geocoded], progress: Progress) -> None:
    from routeplan.io.geocode.online import OnlineGeocoder

    left = [
        address
        for address, result in results.items()
        if not result.is_exact and result.match.reason != "address_ambiguous"
    ]
    with closing(OnlineGeocoder(url, graph.bounds)) as server:
        if left:
            log.info(
                "Asking the server for %d addresses. Its data is usually OpenStreetMap's.",
                len(left),
            )
        for done, address in enumerate(left, 1):
            answer = server.find(address)
            if not results[address].location or _rank(answer) < _rank(results[address]):
                results[address] = answer
            progress("Asking the server", done / len(left))


def _report(stops: list[Stop], gazetteer: str | PathLike[str] | None) -> None:
    matches = [(stop, stop.match) for stop in stops if stop.match]
    counts = Counter(match.kind for _, match in matches)
    log.info("Geocoded: %s.", ", ".join(f"{counts[k]} {k}" for k in Match.KINDS if counts[k]))
    doubtful = [(s, m) for s, m in matches if s.location and (m.score or 0) < DOUBTFUL_SCORE]
    coarse = [(s, m) for s, m in matches if m.kind in ("street", "area")]
    for stop, match in (rough := list(dict.fromkeys(coarse + doubtful)))[:3]:
        if match.detail:
            log.warning('"%s" is taken to be %s. %s', stop.address, match.address, match.detail)
        else:
            log.warning(
                '"%s" is placed only roughly (%s): %s.', stop.address, match.kind, match.address
            )
    if len(rough) > 3:
        log.warning(
            "%d addresses have coarse or doubtful matches. See their match column.", len(rough)
        )
    if rough or counts["none"]:
        where = gazetteer or "a file such as fixes.csv, and give --gazetteer fixes.csv"
        log.info(
            "To keep a fix for later days, put the address as it is typed, with its lat and lon, "
            "in %s.", where,
        )  # fmt: skip


def _warn_of_swapped(stops: list[Stop], graph: Graph, gazetteer: str | PathLike[str]) -> None:
    west, south, east, north = graph.bounds

    def is_on_map(lat: float, lon: float) -> bool:
        return south <= lat <= north and west <= lon <= east

    swapped = {
        f'"{stop.address}"': None
        for stop in stops
        if (at := stop.location) and is_on_map(at.lon, at.lat) and not is_on_map(at.lat, at.lon)
    }
    if swapped:
        log.warning(
            "%s puts %s off the map. Swap lat and lon there.",
            gazetteer,
            first_few(list(swapped), 3),
        )
