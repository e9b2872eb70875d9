"""What a road reader hands to the graph builder, whatever kind of file it read."""

import re
from collections import Counter
from dataclasses import dataclass, field
from enum import IntFlag
from typing import NamedTuple

import numpy as np

from routeplan.network.directory import Entry
from routeplan.network.scene import Mark
from routeplan.network.timed.conditional import Conditional, Row
from routeplan.runtime.arrays import Array

MISSING = -1
"""Stands for a vertex that a clipped extract refers to but lacks."""


class Flag(IntFlag):
    """Facts about a road. The values are stored in graph files."""

    MOTORWAY = 1
    TUNNEL = 2
    FERRY = 4
    ROUNDABOUT = 8
    LOCAL = 16  # for access only
    MINOR = 32  # a drive, a parking aisle or an alley
    BRIDGE = 64
    TOLL = 128


NO_STOPPING = Flag.MOTORWAY | Flag.TUNNEL | Flag.FERRY


Kmh = tuple[float, float]
"""The speeds forward and backward in some case: 0 if closed, and negative if for access only."""


def when_open(kmh: Conditional[Kmh]) -> Kmh:
    """The speeds while no condition holds; or, for a direction that is closed then, its best."""
    forward, backward = (abs(v[0]) or max(map(abs, v)) for v in zip(*kmh.cases, strict=True))
    return forward, backward


class WayRules(NamedTuple):
    """How the profile's vehicle may use a way. A speed of 0 closes that direction for good."""

    forward_kmh: float = 0
    backward_kmh: float = 0
    road_class: str = ""
    flags: int = 0
    lanes: int = 1
    cost_factor: float = 1
    entry_penalty_s: float = 0
    timed: Conditional[Kmh] | None = None
    local: int = 0  # the directions that are for access only: 1 forward, 2 backward
    barred_by: str = ""  # the tag that closes a road which others may drive
    runs: int = 3  # the directions in which they may

    @property
    def kmh(self) -> Conditional[Kmh]:
        return self.timed or Conditional((), ((self.forward_kmh, self.backward_kmh),))

    def with_kmh(self, kmh: Conditional[Kmh]) -> "WayRules":
        forward, backward = when_open(kmh)
        timed = None if kmh.is_plain else kmh
        return self._replace(forward_kmh=forward, backward_kmh=backward, timed=timed)

    def with_local(self, directions: int) -> "WayRules":
        """The road is flagged if that holds for every direction that is open."""
        is_whole = directions >= bool(self.forward_kmh) + 2 * bool(self.backward_kmh) > 0
        flags = self.flags | Flag.LOCAL if is_whole else self.flags & ~Flag.LOCAL.value
        return self._replace(local=directions, flags=int(flags))

    @property
    def is_open(self) -> bool:
        return self.forward_kmh > 0 or self.backward_kmh > 0


class Control(NamedTuple):
    """What a vehicle meets at a vertex. Signals face along, and against, the way it lies on."""

    blocked: bool = False
    time_s: float = 0
    penalty_s: float = 0
    signal_forward: bool = False
    signal_backward: bool = False
    turning_place: bool = False

    def merged(self, other: "Control") -> "Control":
        return Control(*map(max, self, other))  # type: ignore[arg-type]


class Restriction(NamedTuple):
    """A turn restriction, by positions in a `RoadSource`. It has a via vertex or via ways."""

    only: bool
    turn: str  # left_turn, straight_on, u_turn and so on; settles which arm of a way is meant
    from_ways: tuple[int, ...]
    via_vertex: int | None
    via_ways: tuple[int, ...]
    to_ways: tuple[int, ...]
    timed: Conditional[float] | None = None  # 0 while it is in force, else 1. None for always


@dataclass
class Findings:
    """What reading and building had to assume or leave out, for the build report."""

    defaults: Counter[str] = field(default_factory=Counter)
    restrictions_skipped: Counter[str] = field(default_factory=Counter)
    restrictions_used: int = 0
    has_toll_flags: bool = False
    crs: str = "EPSG:4326"
    conditions_read: int = 0
    conditions_unread: Counter[str] = field(default_factory=Counter)
    tags_unused: Counter[str] = field(default_factory=Counter)
    warnings: list[str] = field(default_factory=list)
    # Longitude and latitude, by kind: near_miss or unjoined_crossing.
    doubtful_places: dict[str, Array] = field(default_factory=dict)
    tagged_sides: Counter[str] = field(default_factory=Counter)


def id_array(ids: list[str]) -> Array:
    """Integers if that loses nothing, as it would for `007`; else text."""
    if all(re.fullmatch(r"0|-?[1-9][0-9]{0,17}", text) for text in ids):
        return np.array(list(map(int, ids)), np.int64)
    return np.array([text[:80] for text in ids], str)


@dataclass(frozen=True)
class RoadSource:
    """Ways as runs of vertices: way `w` is `way_vertex[first_vertex[w]:first_vertex[w + 1]]`.

    Ways join where they share a vertex. Ids are the source's own, as integers or as text.
    """

    name: str
    credit: str
    vertex_id: Array
    lon_e7: Array
    lat_e7: Array
    first_vertex: Array
    way_vertex: Array
    way_id: Array
    way_name: list[str]
    way_rules: list[WayRules]
    controls: dict[int, Control] = field(default_factory=dict)
    node_rules: dict[int, Row] = field(default_factory=dict)  # for passing through a vertex
    restrictions: list[Restriction] = field(default_factory=list)
    stated_length_m: dict[int, float] = field(default_factory=dict)
    stated_time_s: dict[int, float] = field(default_factory=dict)
    # Corrections: the forward and backward speed of the segment that starts at a position.
    edited_kmh: dict[int, Conditional[Kmh]] = field(default_factory=dict)
    way_refs: dict[int, str] = field(default_factory=dict)
    way_signs: dict[int, tuple[str, str]] = field(default_factory=dict)  # forward and backward
    marks: dict[int, tuple[Mark, str]] = field(default_factory=dict)  # by vertex
    entries: list[Entry] = field(default_factory=list)
    findings: Findings = field(default_factory=Findings)

    def vertices(self, way: int) -> list[int]:
        return self.way_vertex[self.first_vertex[way] : self.first_vertex[way + 1]].tolist()

    def way_at(self, positions: Array) -> Array:
        """The way that holds each position of `way_vertex`."""
        return np.searchsorted(self.first_vertex, positions, "right") - 1

    def forget_vertices(self) -> None:
        """They are most of its size. After this it says only what holds for whole ways."""
        names = "vertex_id", "lon_e7", "lat_e7", "first_vertex", "way_vertex"
        vars(self).update(dict.fromkeys(names, np.zeros(0, int)))
