"""Putting a list's stops on the roads, and saying why when one cannot be."""

import logging
from collections.abc import Sequence
from dataclasses import replace

from routeplan.errors import InputError
from routeplan.model import FAR_SNAP_M, SET_ASIDE, Location, Stop, Unserved
from routeplan.network.geometry import distance_m
from routeplan.network.graph import Graph
from routeplan.network.poses import Spot
from routeplan.network.snap.barred import Bar, bar_on_the_way, nearest_barred
from routeplan.network.snap.snapper import Snapper
from routeplan.runtime.arrays import Array

log = logging.getLogger(__name__)

NAMED_STREET_M = 80
"""Within this, the street in a stop's address wins over a nearer road, such as a back lane."""
ON_A_ROAD_M = 40
_LOOK_AROUND_M = 3000
AT_PICKUP, AT_DROPOFF = "Its pick-up: ", "Its drop-off: "
"""How the reason starts, for an end of a shipment."""


def is_about_place(reason: str) -> bool:
    """Whether a reason no longer holds once its stop stands on a road."""
    return reason.startswith("address_") or reason in (
        "no_location",
        "off_map",
        "too_far_from_road",
    )


def place_depot(
    snapper: Snapper, depot: Location, max_snap_m: float, *, returns: bool, whose: str = ""
) -> Spot:
    [spot] = snapper.snap_to_main([depot], max_snap_m, returns=returns)
    if spot is None:
        _, detail = _why_not(snapper, depot, max_snap_m, None)
        where = f"{depot.lat:.6f},{depot.lon:.6f}"
        raise InputError(f"The depot at {where} cannot be used{whose}. {detail}")
    if spot.snap_m > FAR_SNAP_M:
        log.warning("The depot is %.0f m from the road that it was put on%s.", spot.snap_m, whose)
    return spot


def place_stops(
    snapper: Snapper,
    stops: Sequence[Stop],
    max_snap_m: float,
    usable: Array | None,
    whose: str = "",
) -> list[Spot | Unserved]:
    """Each stop's spot on a usable road (without a mask, on the main network), or the reason."""
    located = {i: stop.location for i, stop in enumerate(stops) if stop.location}
    places = list(located.values())
    nearest = (
        snapper.snap_to_main(places, max_snap_m)
        if usable is None
        else snapper.snap(places, max_snap_m, usable)
    )
    spots = dict(zip(located, nearest, strict=True))
    addressed = [i for i in located if stops[i].address]
    if addressed:
        named = snapper.prefer_named(
            [located[i] for i in addressed],
            [_spelt_right(stops[i]) for i in addressed],
            min(NAMED_STREET_M, max_snap_m),
            snapper.main if usable is None else usable,
        )
        spots |= {i: spot for i, spot in zip(addressed, named, strict=True) if spot}

    placed = [
        spots.get(i) or _left_out(snapper, stop, max_snap_m, usable) for i, stop in enumerate(stops)
    ]
    far = [(s.snap_m, stop.key) for stop, s in zip(stops, placed, strict=True)
           if isinstance(s, Spot) and s.snap_m > FAR_SNAP_M]  # fmt: skip
    if far:
        log.warning(
            "Stops over %d m from a road that can be used%s: %d. The furthest is %s, at %.0f m.",
            FAR_SNAP_M, whose, len(far), max(far)[1], max(far)[0],
        )  # fmt: skip
    _warn_of_barred(snapper.graph, stops, placed)
    return placed


def _spelt_right(stop: Stop) -> str:
    return f"{stop.address}, {stop.match.address}" if stop.match else stop.address


def _left_out(snapper: Snapper, stop: Stop, max_snap_m: float, usable: Array | None) -> Unserved:
    if stop.event:
        each = _left_out(snapper, replace(stop, event=""), max_snap_m, usable)
        end = AT_PICKUP if stop.event == "pickup" else AT_DROPOFF
        whose = "" if each.reason in SET_ASIDE else end
        return Unserved(stop, each.reason, whose + each.detail)
    if stop.location:
        return Unserved(stop, *_why_not(snapper, stop.location, max_snap_m, usable))
    if stop.match and stop.match.reason:
        address = f'"{stop.address}": ' if stop.address else ""
        return Unserved(stop, stop.match.reason, address + stop.match.detail)
    fix = "Geocode its address first." if stop.address else "Give both lat and lon, or an address."
    return Unserved(stop, "no_location", f"It has no location. {fix}")


def _warn_of_barred(graph: Graph, stops: Sequence[Stop], placed: Sequence[Spot | Unserved]) -> None:
    moved = [
        (stop.id, stop.location, spot.snap_m)
        for stop, spot in zip(stops, placed, strict=True)
        if stop.location and isinstance(spot, Spot) and spot.snap_m > ON_A_ROAD_M
    ]
    bars = zip(moved, nearest_barred(graph, [at for _, at, _ in moved], ON_A_ROAD_M), strict=True)
    if found := [(name, bar) for (name, _, snap_m), bar in bars if bar and 2 * bar.away_m < snap_m]:
        log.warning(
            "Stops on a road that is closed to the profile %s: %d, such as %s, on %s. They are "
            "reached on foot from the nearest open one.",
            graph.report.profile, len(found), found[0][0], _named(found[0][1]),
        )  # fmt: skip


def _named(bar: Bar) -> str:
    return f"{bar.street or 'a road'} ({bar.rule})"


def _barred(snapper: Snapper, place: Location, max_snap_m: float, usable: Array | None) -> str:
    """A sentence, if a rule closes the nearest road or the way to it."""
    graph, [spot] = snapper.graph, snapper.snap([place], max_snap_m)
    [bar] = nearest_barred(graph, [place], spot.snap_m if spot else max_snap_m)
    where = "It is on"
    if spot and usable is not None and not bar:
        bar, where = bar_on_the_way(graph, spot, usable), "The way to it is by"
    fix = "Send another kind of vehicle, or raise --max-snap to reach it on foot."
    return (
        f"{where} {_named(bar)}, which is closed to the profile {graph.report.profile}. {fix}"
        if bar
        else ""
    )


def _why_not(
    snapper: Snapper, place: Location, max_snap_m: float, usable: Array | None
) -> tuple[str, str]:
    """The reason's code and its sentence."""
    reason, detail = _out_of_reach(snapper, place, max_snap_m, usable)
    return reason, _barred(snapper, place, max_snap_m, usable) or detail


def _out_of_reach(
    snapper: Snapper, place: Location, max_snap_m: float, usable: Array | None
) -> tuple[str, str]:
    west, south, east, north = snapper.graph.bounds
    edge = min(max(place.lon, west), east), min(max(place.lat, south), north)
    outside_m = float(distance_m(place.lon, place.lat, *edge))
    if outside_m <= max_snap_m and usable is not None:
        [spot] = snapper.snap([place], max_snap_m)
        if spot:
            timed = " A timed rule or an edit may close the way there during the plan's hours."
            return "unreachable", (
                f"The road {spot.snap_m:.0f} m from it is cut off from the rest of the plan, as "
                f"is every road within {max_snap_m:g} m. Check the map there, or raise --max-snap."
                f"{timed if snapper.graph.kept.get('has_closures') else ''}"
            )
    if outside_m <= _LOOK_AROUND_M:
        [spot] = snapper.snap([place], _LOOK_AROUND_M, usable)
        if spot:
            return "too_far_from_road", (
                f"The nearest road to stop on is {spot.snap_m:,.0f} m away, and the limit is "
                f"{max_snap_m:g} m. Check the location, or raise --max-snap."
            )
    swapped = Location(place.lon, place.lat)
    if abs(swapped.lat) <= 90 and snapper.snap([swapped], max(max_snap_m, FAR_SNAP_M))[0]:
        return "off_map", "It is off the map, but would be on it with lat and lon swapped."
    if outside_m <= _LOOK_AROUND_M:
        return "too_far_from_road", (
            f"No road to stop on is within {max(max_snap_m, _LOOK_AROUND_M):,.0f} m. "
            "Check the location."
        )
    return "off_map", (
        f"It is {outside_m / 1000:,.1f} km outside the map. Check it, or use a larger map."
    )
