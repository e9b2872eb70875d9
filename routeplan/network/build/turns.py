"""The turns from each link to the next: which are allowed, what they take, which are U-turns."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from routeplan.network.build.bearings import Bearings
from routeplan.network.build.restrictions import Sequence
from routeplan.network.build.split import Pieces
from routeplan.network.components import strong_components
from routeplan.network.graph import DrivingSide, Network, TurnKind, Turns
from routeplan.network.profile import LaneModel, Profile
from routeplan.network.source import Control, Flag
from routeplan.network.timed.conditional import Row
from routeplan.runtime.arrays import Array, chunks, expand, offsets

HAIRPIN_DEGREES = 150


class _Moves(NamedTuple):
    """Pairs of links that meet, in order of the first."""

    from_link: Array
    to_link: Array
    node: Array
    reverses: Array


def link_turns(
    pieces: Pieces,
    bearings: Bearings,
    banned: set[Sequence],
    timed: dict[Sequence, Row],
    profile: Profile,
    side: DrivingSide,
) -> tuple[Turns, Array]:
    """The turn table with one state per link, and the milliseconds of each turn due to steering."""
    maker, count = _TurnMaker(pieces, bearings, timed, profile, side), len(pieces.network.tail)
    pairs = [s[0] * count + s[1] for s in banned if len(s) == 2]
    counts, to_state, time_ms, penalty_ms, kind, steering_ms = map(
        np.concatenate, zip(*(maker.turns(own, pairs) for own in chunks(count)), strict=True)
    )
    state_link = np.arange(count, dtype=np.int32)
    return Turns(state_link, offsets(counts), to_state, time_ms, penalty_ms, kind), steering_ms


class _TurnMaker:
    """It holds what is known by link and by node."""

    def __init__(
        self,
        pieces: Pieces,
        bearings: Bearings,
        timed: dict[Sequence, Row],
        profile: Profile,
        side: DrivingSide,
    ) -> None:
        self._network, self._bearings = pieces.network, bearings
        self._profile, self._side, self._control = profile, side, _node_controls(pieces)
        is_local = pieces.link_rule("local") & (2 - self._network.links.forward) > 0
        self._entry_s = np.maximum(
            pieces.link_rule("entry_penalty_s"), is_local * profile.access.local_penalty_s
        )
        self._goes_on, self._carriageway = (
            _always_goes_on(pieces, timed),
            carriageways(self._network),
        )
        self._two_lane = pieces.link_rule("lanes") >= 2

    def turns(self, links: slice, banned: list[int]) -> tuple[Array, ...]:
        """From some links: how many each has, and then their columns."""
        network, control, profile, entry_s = (
            self._network,
            self._control,
            self._profile,
            self._entry_s,
        )
        moves, flags = _moves(network, links, control["blocked"]), network.link_flags
        a, b, node = moves.from_link, moves.to_link, moves.node
        angle = self._bearings.turn(a, b)
        penalty_s = np.maximum(entry_s[b] - entry_s[a], 0)
        # A private gate and the private road behind it are one entry, and are priced once.
        penalty_s = np.maximum(penalty_s, np.where(entry_s[a] > 0, 0, control["penalty_s"][node]))
        penalty_s[moves.reverses] = 0
        goes_on = self._goes_on(a, b) & (penalty_s == 0)
        is_hairpin = (
            self._carriageway[a] & self._carriageway[b] & (np.abs(angle) >= HAIRPIN_DEGREES)
        )
        kind = _kinds(network, moves, is_hairpin, goes_on, control["turning_place"][node])

        forward = network.links.forward[a]
        signal = np.where(
            forward, control["signal_forward"][node], control["signal_backward"][node]
        )
        if model := profile.lane_model:
            steering_s, signal_s = _lane_times_s(network, self._two_lane, moves, signal, model)
        else:
            steering_s = _angle_times_s(angle, profile, self._side) * (network.degree[node] > 2)
            signal_s = signal * profile.turns.signal_time_s
        steering_s[kind != TurnKind.PLAIN] = profile.turns.u_turn_time_s
        boards = (flags[b] & ~flags[a] & Flag.FERRY) != 0
        time_s = steering_s + signal_s + boards * profile.ferries.boarding_time_s
        time_s += np.where(moves.reverses, 0, control["time_s"][node])

        # Banned turns go last: a road does not end just because the ways on from it are banned.
        keep = ~np.isin(a * len(flags) + b, banned)
        time_ms, penalty_ms, steering_ms = (
            np.rint(seconds[keep] * 1000).astype(np.int32)
            for seconds in (time_s, penalty_s, steering_s)
        )
        counts = np.bincount(a[keep] - links.start, minlength=links.stop - links.start)
        return counts, b[keep].astype(np.int32), time_ms, penalty_ms, kind[keep], steering_ms


def _node_controls(pieces: Pieces) -> dict[str, Array]:
    columns = np.zeros((len(Control._fields), len(pieces.node_vertex)), np.float32)
    controls = pieces.source.controls
    for node in np.flatnonzero(np.isin(pieces.node_vertex, list(controls))).tolist():
        columns[:, node] = controls[int(pieces.node_vertex[node])]
    return {
        name: column.astype(float if name.endswith("_s") else bool)
        for name, column in zip(Control._fields, columns, strict=True)
    }


def _moves(network: Network, links: slice, blocked: Array) -> _Moves:
    first, leaving = network.links_out
    a, index = expand(first[network.head[links]], first[network.head[links] + 1])
    a += links.start
    b, node = leaving[index], network.head[a]
    reverses = doubles_back(network, a, b)
    keep = reverses | ~blocked[node]
    return _Moves(a[keep], b[keep], node[keep], reverses[keep])


def doubles_back(network: Network, a: Array, b: Array) -> Array:
    """Judged by place rather than by road, because maps sometimes hold a road twice."""
    roads, links = network.roads, network.links
    before, after = (
        np.where(is_last, roads.first_point[road + 1] - 2, roads.first_point[road] + 1)
        for road, is_last in ((links.road[a], links.forward[a]), (links.road[b], ~links.forward[b]))
    )
    same_lon = roads.lon_e7[before] == roads.lon_e7[after]
    return same_lon & (roads.lat_e7[before] == roads.lat_e7[after])


def _always_goes_on(pieces: Pieces, timed: dict[Sequence, Row]) -> Callable[[Array, Array], Array]:
    """Whether a move is open to through traffic, and onto a link that can be come back from,
    at every hour at which its first link is."""
    network, count = pieces.network, len(pieces.network.tail)
    # Links that are closed, or for access only, at the same hours share a number. The rest have 0.
    hours, closes = np.zeros(count, np.int32), np.zeros(count, bool)
    numbers: dict[object, int] = {}
    for link, row in pieces.link_rows.items():
        if _ever_bars(row):
            signs = tuple(rule.each(np.sign)[:2] for rule in row)
            hours[link] = numbers.setdefault(signs, len(numbers) + 1)
            closes[link] = any(0 in rule.cases for rule in row)

    def returns(usable: Array) -> Array:
        part = strong_components(network.tail[usable], network.head[usable], len(network.node_id))
        return part[network.tail] == part[network.head]

    barred = [s[0] * count + s[1] for s, row in timed.items() if len(s) == 2 and _ever_bars(row)]
    ever, always = returns(np.ones(count, bool)), returns(~closes)

    def goes_on(a: Array, b: Array) -> Array:
        onward = np.where(hours[b] > 0, (hours[a] == hours[b]) & ever[b], always[b])
        return onward & ~np.isin(a * count + b, barred)

    return goes_on


def _ever_bars(row: Row) -> bool:
    return any(min(rule.cases) <= 0 for rule in row)


def _kinds(
    network: Network, moves: _Moves, is_hairpin: Array, goes_on: Array, turning_place: Array
) -> Array:
    a, b, flags = moves.from_link, moves.to_link, network.link_flags
    # For a driver the road ends where all that is left is a private way, a drive, a track, a
    # ferry, a road that is sometimes closed, or a one-way street that never comes back (as at the
    # edge of a clipped map).
    leaves_road = (flags[b] & ~flags[a] & (Flag.MINOR | Flag.FERRY)) != 0
    ahead = ~moves.reverses & goes_on & ~leaves_road
    ways_on = np.bincount(a[ahead], minlength=len(flags))[a]

    hairpin = is_hairpin & (network.degree[moves.node] > 2)
    return np.select(
        [
            moves.reverses & turning_place,
            moves.reverses & (ways_on == 0),
            moves.reverses & (network.degree[moves.node] > 2),
            moves.reverses,
            hairpin,
        ],
        [
            TurnKind.TURNING_PLACE,
            TurnKind.DEAD_END,
            TurnKind.JUNCTION,
            TurnKind.STREET,
            TurnKind.HAIRPIN,
        ],
        TurnKind.PLAIN,
    ).astype(np.int8)


def carriageways(network: Network) -> Array:
    """Whether each link could be one side of a divided road."""
    other = Flag.ROUNDABOUT | Flag.MINOR | Flag.FERRY
    return (network.twin < 0) & ((network.link_flags & other) == 0)


def _angle_times_s(angle: Array, profile: Profile, side: DrivingSide) -> Array:
    near, across = (
        np.interp(np.abs(angle), np.linspace(0, 180, len(curve)), curve)
        for curve in (profile.turns.near_side_time_s, profile.turns.across_traffic_time_s)
    )
    return np.where((angle > 0) == (side == "right"), near, across)


def _lane_times_s(
    network: Network, two_lane: Array, moves: _Moves, signal: Array, model: LaneModel
) -> tuple[Array, Array]:
    """The delays for giving way, and for signals. The first rule that fits a junction decides."""
    a, b = moves.from_link, moves.to_link
    one_way = ~two_lane & (network.twin < 0)
    one_lane = ~two_lane & ~one_way
    on_two_lane = np.zeros(len(network.node_id), bool)
    on_two_lane[network.tail[two_lane]] = on_two_lane[network.head[two_lane]] = True
    signal = signal & on_two_lane[moves.node]
    giving_way_s = np.select(
        [
            signal | (network.degree[moves.node] <= 2),
            ~two_lane[a] & two_lane[b],
            one_lane[a] & one_way[b],
            one_lane[a] & one_lane[b],
        ],
        [
            0.0,
            model.one_lane_to_two_lane_time_s,
            model.one_lane_to_one_way_time_s,
            model.one_lane_to_one_lane_time_s,
        ],
    )
    return giving_way_s, signal * model.signal_on_two_lane_time_s
