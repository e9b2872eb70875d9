"""What an OSM node's tags mean for one vehicle profile: barriers, signals and turning places."""

from collections import Counter

from routeplan.io.roads.osm.access import SIZE_KEYS, Tags, limit_exceeded, verdict
from routeplan.io.roads.osm.ways import DIRECTIONS
from routeplan.network.profile import Profile
from routeplan.network.scene import Mark
from routeplan.network.source import Control

TURNING_PLACES = ("turning_circle", "turning_loop", "mini_roundabout")


def control_keys(profile: Profile) -> tuple[str, ...]:
    """A node with none of these keys means nothing to a driver."""
    plain = *profile.access.keys, *SIZE_KEYS
    by_class = (f"{key}:{name}" for key in ("access", *SIZE_KEYS) for name in profile.access.keys)
    directed = (key + direction for key in plain for direction in DIRECTIONS)
    return ("highway", "barrier", *plain, *by_class, *directed)


def node_control(tags: Tags, profile: Profile, defaults: Counter[str]) -> Control:
    said, key = verdict(tags, profile.access)
    barrier, barriers = tags.get("barrier", "no"), profile.barriers
    known = barrier in barriers.time_s
    if not known and barrier not in (*barriers.block, "nan"):
        defaults[f'barriers of the unknown kind "{barrier[:40]}", passed'] += 1
    stops_us = (barrier in barriers.block and not known) or tags.get("locked") == "yes"
    is_signal = tags.get("highway") == "traffic_signals"
    facing = tags.get("traffic_signals:direction") or tags.get("direction")
    is_shut = tags.get("impassable") == "yes" or bool(_limit(tags, profile))
    return Control(
        # An access tag overrides the kind of barrier, but never a size limit.
        blocked=said == "closed" or (stops_us and not key) or is_shut,
        time_s=0 if said == "open" and "gate" in barrier else barriers.time_s.get(barrier, 0),
        penalty_s=profile.access.local_penalty_s if said == "local" else 0,
        signal_forward=is_signal and facing != "backward",
        signal_backward=is_signal and facing != "forward",
        turning_place=tags.get("highway") in TURNING_PLACES,
    )


def _limit(tags: Tags, profile: Profile) -> str:
    """A node's `width` is that of an opening only at a barrier. A node has no direction, so a
    limit on one holds in both."""
    own = tags if "barrier" in tags else {key: tags[key] for key in tags.keys() - {"width"}}
    forward, backward = (limit_exceeded(own, profile.vehicle, each) for each in DIRECTIONS)
    return forward or backward


def node_mark(tags: Tags, control: Control, profile: Profile) -> tuple[Mark, str] | None:
    if control.blocked:
        said, key = verdict(tags, profile.access)
        key = key if said == "closed" else "locked" if tags.get("locked") == "yes" else "barrier"
        return Mark.BARRIER, _limit(tags, profile) or f"{key}={tags.get(key, 'yes')[:40]}"
    if control.penalty_s:
        return Mark.PRIVATE_GATE, ""
    if tags.get("highway") == "mini_roundabout":
        return Mark.MINI_ROUNDABOUT, ""
    return (
        (Mark.EXIT, tags.get("ref", "")[:20])
        if tags.get("highway") == "motorway_junction"
        else None
    )
