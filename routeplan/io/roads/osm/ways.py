"""What an OSM way's tags mean for one vehicle profile."""

from collections import Counter

from routeplan.io.roads.osm.access import SIZE_KEYS, Tags, limit_exceeded, verdict
from routeplan.io.roads.osm.values import parse_speed_kmh
from routeplan.network.profile import Profile, RoadClass
from routeplan.network.source import Flag, WayRules

CLOSED = WayRules()
DIRECTIONS = (":forward", ":backward")

_FORWARD_ONLY, _BACKWARD_ONLY = ("yes", "true", "1"), ("-1", "reverse")
_SPEED_KEYS = ("maxspeed:advisory", "maxspeed", "source:maxspeed", "maxspeed:type")
_PLAIN_KEYS = (
    "highway", "route", "area", "impassable", "construction", "service", "oneway", "junction",
    "surface", "smoothness", "tunnel", "bridge", "motorroad", "lanes", "foot", "bicycle", "hgv",
    "cycleway", "cycleway:left", "cycleway:right", "cycleway:left:oneway", "cycleway:right:oneway",
    "sac_scale", "toll", "man_made", "railway", "public_transport",
)  # fmt: skip
_ALTERNATING_COST_FACTOR = 2.5
_PATHS = ("footway", "path", "cycleway", "bridleway", "steps", "pier", "platform")
WALKED_KEYS = {"man_made": "pier", "railway": "platform", "public_transport": "platform"}
"""Tags that make a way of what is no `highway`, each with the class of that name."""


class WayReader:
    """Reads tags into rules, and counts the defaults that it falls back on."""

    def __init__(self, profile: Profile, defaults: Counter[str]) -> None:
        self.profile, self.defaults = profile, defaults
        directed = (*profile.access.keys, *_SPEED_KEYS, *SIZE_KEYS)
        self.keys = {
            *_PLAIN_KEYS,
            *(key + direction for key in directed for direction in ("", *DIRECTIONS)),
            *(f"oneway:{key}" for key in profile.access.keys),
        }
        self._seen: dict[tuple[tuple[str, str], ...], tuple[WayRules, list[str]]] = {}

    def rules(self, tags: Tags, count: bool = True) -> WayRules:
        # A map has few distinct sets of the tags that matter. Exports from pandas write "nan".
        key = tuple((k, v) for k, v in tags.items() if k in self.keys and v not in ("", "nan"))
        if key not in self._seen:
            notes: list[str] = []
            self._seen[key] = _way_rules(dict(key), self.profile, notes), notes
        rules, notes = self._seen[key]
        if count and rules.is_open:
            for note in notes:
                self.defaults[note] += 1
        return rules


def class_of(tags: Tags) -> str:
    others = (name for key, name in WALKED_KEYS.items() if tags.get(key) == name)
    return tags.get("highway") or next(others, "")


def _is_pushed(tags: Tags, profile: Profile, direction: str = "") -> bool:
    return tags.get(verdict(tags, profile.access, direction)[1]) in profile.access.pushed


def _way_rules(tags: Tags, profile: Profile, notes: list[str]) -> WayRules:
    is_ferry = tags.get("route") in ("ferry", "shuttle_train")
    name = "ferry" if is_ferry else class_of(tags)
    road_class = _ferry_class(tags, profile) if is_ferry else profile.classes.get(name)
    if road_class is None or (tags.get("area") == "yes" and profile.vehicle.motor):
        return CLOSED
    speeds, local, bars, allowed = [], 0, [], _directions(tags, profile)
    for bit, direction, is_allowed in zip((1, 2), DIRECTIONS, allowed, strict=True):
        bar = _bar(tags, profile, name, road_class, direction) if is_allowed else "oneway"
        speeds.append(0 if bar else _speed_kmh(tags, profile, road_class, direction, notes))
        local |= bit * (not bar and verdict(tags, profile.access, direction)[0] == "local")
        bars += [bar] if is_allowed else []

    minor = name == "service" and tags.get("service") in profile.service.minor
    factor = profile.service.minor_cost_factor if minor else road_class.cost_factor
    factor = 1 if _is_pushed(tags, profile) else factor
    if tags.get("oneway") == "alternating":
        factor *= _ALTERNATING_COST_FACTOR
    lanes = tags.get("lanes", "").partition(";")[0].strip()[:3]
    if profile.lane_model and not lanes.isdecimal():
        notes.append("ways with no lanes tag, given their class's lanes")
    assumed_lanes = int(road_class.lanes) if all(speeds) or name in ("motorway", "trunk") else 1
    flags = _flags(tags, name) | (minor and Flag.MINOR)
    if not any(speeds):
        if is_ferry or name in _PATHS:
            return CLOSED
        rule, runs = bars[0] if bars else "oneway=reversible", allowed[0] + 2 * allowed[1]
        return WayRules(road_class=name, flags=int(flags), barred_by=rule, runs=runs)
    return WayRules(
        forward_kmh=speeds[0],
        backward_kmh=speeds[1],
        road_class=name,
        flags=int(flags),
        lanes=int(lanes) if lanes.isdecimal() else assumed_lanes,
        cost_factor=factor,
        entry_penalty_s=road_class.entry_penalty_s,
    ).with_local(local)


def _bar(tags: Tags, profile: Profile, name: str, road_class: RoadClass, direction: str) -> str:
    """The tag that closes a direction to the vehicle, if one does."""
    said, key = verdict(tags, profile.access, direction)
    lacks_permission = road_class.needs_permission and not _is_permitted(name, said, key)
    closes = {
        "highway": lacks_permission or not road_class.speed_kmh,
        "impassable": tags.get("impassable") == "yes",
        "smoothness": tags.get("smoothness") == "impassable",
        "sac_scale": profile.speeds.sac_scale.get(tags.get("sac_scale", "")) == 0,
        "construction": tags.get("construction", "no") not in ("no", "minor", "widening"),
        "service": tags.get("service") in profile.service.closed,
        "motorroad": tags.get("motorroad") == "yes" and not (profile.vehicle.motor or said),
    }
    key = key if said == "closed" else next((each for each in closes if closes[each]), "")
    return (
        f"{key}={tags.get(key, name)[:40]}"
        if key
        else limit_exceeded(tags, profile.vehicle, direction)
    )


def _is_permitted(name: str, said: str | None, key: str) -> bool:
    """On a path, `access` speaks of walkers. On a pedestrian street it can admit deliveries."""
    return bool(key) and (
        not key.startswith("access") or (name == "pedestrian" and said == "local")
    )


def _ferry_class(tags: Tags, profile: Profile) -> RoadClass | None:
    """None for a passenger boat. The speed is a stand-in until the crossing's length is known."""
    said, key = verdict(tags, profile.access)
    for_vehicles = (said and key not in ("", "access")) or tags.get("hgv") == "yes"
    for_vehicles = for_vehicles or not profile.vehicle.motor
    if profile.ferries.use and (for_vehicles or not {"foot", "bicycle"} & tags.keys()):
        return RoadClass(speed_kmh=65 if tags["route"] == "shuttle_train" else 10)
    return None


def ferry_speed_kmh(length_m: float) -> float:
    """For a boat with no `duration` tag."""
    return 10 if length_m < 2000 else 20 if length_m < 8000 else 30


def _directions(tags: Tags, profile: Profile) -> tuple[bool, bool]:
    keys = [f"oneway:{key}" for key in profile.access.keys]
    is_exempt = profile.access.is_on_foot or (
        "bicycle" in profile.access.keys and _has_contraflow(tags)
    )
    if _is_pushed(tags, profile) or (is_exempt and tags.keys().isdisjoint(keys)):
        return True, True
    keys.append("oneway")
    oneway = next((tags[key].strip().lower() for key in keys if key in tags), None)
    if oneway == "reversible":
        return False, False
    if oneway in (*_FORWARD_ONLY, *_BACKWARD_ONLY):
        return oneway in _FORWARD_ONLY, oneway in _BACKWARD_ONLY
    implied = (
        tags.get("junction") in ("roundabout", "circular") or tags.get("highway") == "motorway"
    )
    return True, not implied or oneway in ("no", "false", "0", "alternating", "opposite")


def _has_contraflow(tags: Tags) -> bool:
    """A lane or track for cycling against a one-way street."""
    return any(
        tags.get(key, "").startswith("opposite") or tags.get(f"{key}:oneway") in ("-1", "no")
        for key in ("cycleway", "cycleway:left", "cycleway:right")
    )


def _speed_kmh(
    tags: Tags, profile: Profile, road_class: RoadClass, direction: str, notes: list[str]
) -> float:
    if tags.get("route") in ("ferry", "shuttle_train"):
        return road_class.speed_kmh
    values = (tags.get(key + suffix) for key in _SPEED_KEYS for suffix in (direction, ""))
    limit = next((kmh for value in values if value and (kmh := parse_speed_kmh(value))), None)
    if limit is None:
        why = "an unreadable" if "maxspeed" in tags else "no"
        if (note := f"ways with {why} maxspeed, given their class's speed") not in notes:
            notes.append(note)
    speed = profile.driving_speed_kmh(road_class, limit)
    return min(
        profile.speeds.surface.get(tags.get("surface", ""), speed),
        profile.speeds.smoothness.get(tags.get("smoothness", ""), speed),
        profile.speeds.sac_scale.get(tags.get("sac_scale", ""), speed),
        profile.speeds.pushing_kmh if _is_pushed(tags, profile, direction) else speed,
        speed,
    )


def _flags(tags: Tags, name: str) -> Flag:
    facts = {
        Flag.MOTORWAY: name.startswith("motorway") or tags.get("motorroad") == "yes",
        Flag.TUNNEL: tags.get("tunnel", "no") != "no",
        Flag.BRIDGE: tags.get("bridge", "no") != "no",
        Flag.TOLL: tags.get("toll", "no") != "no",
        Flag.FERRY: name == "ferry",
        Flag.ROUNDABOUT: tags.get("junction") in ("roundabout", "circular"),
    }
    return Flag(sum(flag for flag, holds in facts.items() if holds))
