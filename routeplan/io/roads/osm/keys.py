"""The many ways of tagging one rule, brought to one key for a vehicle; and the rules left unread.

A limit may be for a class of vehicle, a direction or a lane, and may have exceptions. Once those
are settled, the other readers know only `KEY`, `KEY:forward`, `KEY:backward` and conditional tags.
"""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from routeplan.io.roads.osm.access import LIMITS, Tags, is_known_access, is_known_limit, limit_of
from routeplan.io.roads.osm.values import parse_speed_kmh
from routeplan.network.profile import Profile

CLASSES = (
    "agricultural", "atv", "bdouble", "bicycle", "bus", "caravan", "carriage", "coach", "disabled",
    "electric", "emergency", "foot", "forestry", "golf_cart", "goods", "hazmat", "hgv",
    "hgv_articulated", "horse", "hov", "minibus", "mofa", "moped", "motor_vehicle", "motorcar",
    "motorcycle", "motorhome", "psv", "share_taxi", "ski", "snowmobile", "speed_pedelec", "taxi",
    "tourist_bus", "trailer", "tram", "vehicle",
)  # fmt: skip
_REMARKS = {
    "type", "source", "reason", "variable", "advised", "proposed", "practical", "signed", "note",
    "description", "fixme", "wet", "check_date", "sign", "maxstay", "ref", "national_network",
    "state_network",
}  # fmt: skip
_SAME_LIMIT = {
    "maxgcweight": "maxweight", "maxgcweightrating": "maxweightrating", "est_width": "width",
    "maxbogieweight": "maxaxleload",
}  # fmt: skip
_WARNINGS = ("hazmat", "trailer", "narrow", "ford", "4wd_only", "low_emission_zone", "seasonal")


class _Meaning(NamedTuple):
    """`key` is empty for what is not this vehicle's concern. The highest `rank` prevails."""

    key: str = ""
    rank: int = 0
    purpose: str = ""  # that it is an exception for; or "except", for a list of those
    by_lane: bool = False
    is_unread: bool = False


class KeyReader:
    def __init__(self, profile: Profile) -> None:
        self._profile, names = profile, [key for key in profile.access.keys if key != "access"]
        # A limit for goods vehicles binds the heavy ones too.
        self._classes = [*names[:1], "goods", *names[1:]] if "hgv" in names else names
        self._meanings: dict[str, _Meaning] = {}

    def plain(self, tags: Tags) -> Tags:
        changes: dict[str, tuple[int, str]] = {}
        exceptions: list[tuple[str, str]] = []
        for key, value in tags.items():
            meaning = self._meanings.get(key) or self._meaning(key)
            if not meaning.key or (meaning.key == key and not meaning.purpose):
                continue
            if meaning.purpose:
                exceptions += self._exceptions(meaning, value)
            elif value := self._best_lane(meaning.key, value) if meaning.by_lane else value:
                rival = changes.get(meaning.key, (0, tags.get(meaning.key, "")))
                changes[meaning.key] = _prevailing(meaning.key, rival, (meaning.rank, value))
        if not (changes or exceptions):
            return tags
        found = {**tags, **{key: value for key, (_, value) in changes.items()}}
        for key, (rank, _) in changes.items():  # a class's own limit holds in both directions
            for directed in (f"{key}:forward", f"{key}:backward") if rank > 0 else ():
                if directed not in changes and key != "maxspeed":
                    found.pop(directed, None)
        for key, part in exceptions:
            found[f"{key}:conditional"] = "; ".join(
                filter(None, (found.get(f"{key}:conditional"), part))
            )
        return found

    def count_unread(self, tags: Tags, counts: Counter[str]) -> None:
        """The tags that look like restrictions on this vehicle, with an unknown key or value."""
        for key, value in tags.items():
            meaning = self._meanings.get(key) or self._meaning(key)
            if key == "sac_scale" and value in self._profile.speeds.sac_scale:
                continue
            if meaning.is_unread and (value != "no" or key.startswith(("hazmat", "trailer"))):
                counts[key] += value not in ("designated", "permissive")
            elif meaning.key and not (
                meaning.purpose or meaning.by_lane or self._is_known(meaning.key, value)
            ):
                counts[f"{key}={value[:40]}"] += 1

    def _is_known(self, key: str, value: str) -> bool:
        base = key.partition(":")[0]
        if value in ("", "nan") or key.endswith("conditional") or base == "maxspeed":
            return True  # the last two are counted where they are read
        if base == "oneway":
            return value.strip().lower() in ONE_WAY_WORDS
        if base in LIMITS:
            return is_known_limit(base, value)
        return is_known_access(value, self._profile.access)

    def _meaning(self, key: str) -> _Meaning:
        self._meanings[key] = self._parsed(key)
        return self._meanings[key]

    def _parsed(self, key: str) -> _Meaning:
        parts, access = key.split(":"), self._profile.access
        base = next((p for p in parts[:2] if p.startswith("max") or p in (*LIMITS, "oneway")), "")
        base = base or ("access" if parts[0] in (*CLASSES, "access") else parts[0])
        if parts[0] not in (base, *CLASSES) or not _REMARKS.isdisjoint(parts):
            return _Meaning()
        if key == "sac_scale":
            return _Meaning(is_unread=not self._profile.vehicle.motor)
        if parts[0] in _WARNINGS or base in ("minspeed", "minweight"):
            return _Meaning(is_unread=self._profile.vehicle.motor)
        others = [part for part in parts if part != base]
        base = _SAME_LIMIT.get(base, base)
        if base not in (*LIMITS, "access", "oneway", "maxspeed"):
            return _Meaning(is_unread=base.startswith("max"))
        classes = [part for part in others if part in CLASSES]
        ours = access.keys if base in ("access", "oneway") else self._classes
        if any(name not in ours for name in classes):
            return _Meaning()

        def taken(*words: str) -> str:
            return next((others.pop(at) for at, part in enumerate(others) if part in words), "")

        name, direction = taken(*CLASSES), taken("forward", "backward")
        physical, suffix, by_lane = taken("physical"), taken("conditional"), bool(taken("lanes"))
        purpose = taken(*access.local, "except")
        if taken("advisory") or (base == "width" and (others or by_lane)):
            return _Meaning()
        taken("legal", "both_ways")
        if (
            others
            or (suffix and (purpose or by_lane))
            or (base == "oneway" and (by_lane or purpose))
        ):
            return _Meaning(is_unread=True)
        own = (
            [name or base]
            if base == "access"
            else [base, physical, name if suffix or base == "oneway" else ""]
        )
        rank = len(ours) - ours.index(name) if name and base != "access" else 0
        return _Meaning(":".join(filter(None, (*own, direction, suffix))), rank, purpose, by_lane)

    def _exceptions(self, meaning: _Meaning, value: str) -> Iterator[tuple[str, str]]:
        """As parts of a conditional tag."""
        if meaning.purpose != "except":
            yield meaning.key, f"{value} @ {meaning.purpose}"
        else:
            lifted = "none" if meaning.key.partition(":")[0] in LIMITS else "yes"
            yield from ((meaning.key, f"{lifted} @ {word.strip()}") for word in value.split(";"))

    def _best_lane(self, key: str, value: str) -> str:
        """Empty if some lane has no rule of its own."""
        lanes, base = [lane.strip() for lane in value.split("|")], key.partition(":")[0]
        if not all(lanes) or base == "maxspeed":
            return ""
        if base in LIMITS:
            return max(lanes, key=lambda lane: limit_of(base, lane))
        return "" if set(lanes) & {*self._profile.access.open} else ";".join(lanes)


ONE_WAY_WORDS = (
    "yes", "true", "1", "-1", "reverse", "no", "false", "0", "reversible", "alternating",
    "opposite",
)  # fmt: skip


def _prevailing(key: str, one: tuple[int, str], other: tuple[int, str]) -> tuple[int, str]:
    """The more specific of two values; or the stricter, of equals and of speeds."""
    base, both = key.partition(":")[0], [each for each in (one, other) if each[1]]
    if key.endswith("conditional"):
        return other[0], "; ".join(value for _, value in both)
    if base == "maxspeed":
        return min(both, key=lambda each: parse_speed_kmh(each[1]) or 999)
    if base in LIMITS:
        return min(both, key=lambda each: (-each[0], limit_of(base, each[1])))
    return both[0]
