"""Changes to a road source before it is built: the user's corrections, and clipping."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from routeplan.errors import raise_problems
from routeplan.network.build.split import Pieces, at_speed, speeds_kmh, split_ways
from routeplan.network.geometry import E7, bearing, earth_centred_m, wrapped
from routeplan.network.profile import Profile
from routeplan.network.snap.nearest import RoadIndex
from routeplan.network.source import MISSING, Control, Kmh, RoadSource, when_open
from routeplan.network.timed.conditional import MAX_CONDITIONS, Conditional
from routeplan.runtime.arrays import Array

NEAR_M = 30
"""How close a place must be to the road or junction that it picks."""
_CLEARLY_ALONG_DEGREES = 70


class Edit(NamedTuple):
    """`action` is close, oneway, twoway, speed or signal. It applies by `id`, else at `place`."""

    origin: str  # the file and row, for messages
    action: str
    id: str
    place: tuple[float, float] | None  # longitude and latitude
    speed_kmh: float = 0
    towards: float | str = "forward"  # a bearing, or forward or backward along the drawn line
    hours: str = ""  # when it applies, or empty for always


def add_signal(source: RoadSource, vertex: int) -> None:
    signal = Control(signal_forward=True, signal_backward=True)
    source.controls[vertex] = signal.merged(source.controls.get(vertex, signal))


def signal_vertices(source: RoadSource, points: Array) -> Array:
    """For each (lon, lat), the junction within reach, else the nearest vertex, else `MISSING`."""
    vertex = source.way_vertex
    way = np.repeat(np.arange(len(source.way_id)), np.diff(source.first_vertex))
    joins = (vertex[:-1] != MISSING) & (vertex[1:] != MISSING) & (way[:-1] == way[1:])
    arms = np.bincount(np.append(vertex[:-1][joins], vertex[1:][joins]))
    found = np.full(len(points), MISSING)
    for candidates in (np.flatnonzero(arms > 0), np.flatnonzero(arms > 2)):
        space = earth_centred_m(source.lon_e7[candidates] / E7, source.lat_e7[candidates] / E7)
        away_m, nearest = KDTree(space).query(earth_centred_m(*points.T))
        found[away_m <= NEAR_M] = candidates[nearest[away_m <= NEAR_M]]
    return found


def edited(source: RoadSource, profile: Profile, edits: list[Edit]) -> RoadSource:
    """Apply the edits in order. One that finds nothing to change is an error."""
    pieces = split_ways(source, profile)
    source, index, problems = pieces.source, RoadIndex(pieces.network), []
    for edit in edits:
        try:
            if edit.action == "signal":
                add_signal(source, _vertex(source, edit))
            else:
                _change_roads(pieces, profile, edit, _roads(pieces, index, edit))
        except ValueError as error:
            problems.append(f"{edit.origin}: {error}.")
    raise_problems(problems)
    source.findings.defaults["corrections applied from the edits file"] = len(edits)
    return source


def _vertex(source: RoadSource, edit: Edit) -> int:
    if edit.id:
        found = np.append(np.flatnonzero(source.vertex_id.astype(str) == edit.id), MISSING)
    else:
        found = signal_vertices(source, np.array([edit.place]))
    if found[0] == MISSING:
        raise ValueError(
            f'no node has the id "{edit.id}"' if edit.id else f"no junction is within {NEAR_M} m"
        )
    return int(found[0])


def _roads(pieces: Pieces, index: RoadIndex, edit: Edit) -> list[int]:
    """All the roads of a source's way; or, at a place, the one between two nodes."""
    ids = pieces.network.roads.source_id
    is_number = ids.dtype.kind == "i" and edit.id.lstrip("-").isdecimal() and len(edit.id) < 19
    named = ids == (int(edit.id) if is_number else edit.id) if edit.id else np.ones(len(ids), bool)
    if not named.any():
        raise ValueError(f'no road open to this vehicle has the id "{edit.id}"')
    if edit.place is None:
        return np.flatnonzero(named).tolist()
    lon, lat = np.array([edit.place]).T
    [spot] = index.nearest(lon, lat, NEAR_M, lambda _, road: named[road])
    if spot is None:
        raise ValueError(f"no road is within {NEAR_M} m. Check lat and lon")
    return [spot.road]


def _change_roads(pieces: Pieces, profile: Profile, edit: Edit, roads: list[int]) -> None:
    source, network = pieces.source, pieces.network
    if edit.action == "oneway" and profile.access.is_on_foot:
        return
    edit = edit._replace(speed_kmh=min(edit.speed_kmh, profile.vehicle.max_speed_kmh))
    first_point = network.roads.first_point
    forward = edit.towards == "forward"
    if edit.action == "oneway" and not isinstance(edit.towards, str):
        a, b = first_point[roads[0]], first_point[roads[-1] + 1] - 1
        drawn = bearing(network.lon[a], network.lat[a], network.lon[b], network.lat[b])
        off = abs(wrapped(drawn - edit.towards))
        if _CLEARLY_ALONG_DEGREES < off < 180 - _CLEARLY_ALONG_DEGREES:
            raise ValueError(
                f"the road runs at {drawn % 180:.0f} degrees, across the direction given"
            )
        forward = off < 90
    for road in roads:
        start = int(pieces.road_start[road])
        usual = speeds_kmh(source.way_rules[pieces.road_way[road]], profile)
        new = _changed(source.edited_kmh.get(start, usual), max(when_open(usual)), edit, forward)
        segments = range(start, start + first_point[road + 1] - first_point[road] - 1)
        source.edited_kmh.update(dict.fromkeys(segments, new))


def _changed(
    now: Conditional[Kmh], usual_kmh: float, edit: Edit, forward: bool
) -> Conditional[Kmh]:
    """A direction reopens a road that is closed for good, but not one closed for some hours."""
    reopened_kmh = 0 if any(when_open(now)) else usual_kmh

    def change(case: Kmh) -> Kmh:
        along, against = (kmh or max(case, key=abs) or reopened_kmh for kmh in case)
        return {
            "close": (0.0, 0.0),
            "oneway": (along, 0.0) if forward else (0.0, against),
            "twoway": (along, against),
            "speed": at_speed(case, edit.speed_kmh),
        }[edit.action]

    applies = Conditional((edit.hours,), (False, True)) if edit.hours else Conditional((), (True,))
    new = now.beside(applies).each(lambda pair: change(pair[0]) if pair[1] else pair[0])
    if len(new.conditions) > MAX_CONDITIONS:
        raise ValueError(
            f"the road has over {MAX_CONDITIONS} different sets of hours. "
            'Put those of one action in one row, with ";" between them'
        )
    return new


def clipped(source: RoadSource, area: shapely.Geometry) -> RoadSource:
    """Keep the segments that have an end in the area, and the addresses in it."""
    vertex = source.way_vertex
    way = np.repeat(np.arange(len(source.way_id)), np.diff(source.first_vertex))
    inside = np.append(shapely.intersects_xy(area, source.lon_e7 / E7, source.lat_e7 / E7), False)
    keep, same_way = inside[vertex], way[:-1] == way[1:]
    keep[:-1] |= inside[vertex[1:]] & same_way
    keep[1:] |= inside[vertex[:-1]] & same_way
    cut = set(way[~keep & (vertex != MISSING)].tolist())
    lon, lat = np.array([(e.lon, e.lat) for e in source.entries]).reshape(-1, 2).T
    wanted = shapely.intersects_xy(area, lon, lat) | ((lon == 0) & (lat == 0))
    whole = set(way[keep].tolist())
    return replace(
        source,
        way_vertex=np.where(keep, vertex, MISSING),
        restrictions=[r for r in source.restrictions if not whole.isdisjoint(r.from_ways)],
        stated_length_m={w: m for w, m in source.stated_length_m.items() if w not in cut},
        stated_time_s={w: s for w, s in source.stated_time_s.items() if w not in cut},
        entries=[entry for entry, is_in in zip(source.entries, wanted, strict=True) if is_in],
    )
