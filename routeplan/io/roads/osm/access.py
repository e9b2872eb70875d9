"""Whether OSM tags let a vehicle through: its kind, then its size."""

from collections.abc import Mapping
from typing import Literal

from routeplan.io.roads.osm.values import parse_length_m, parse_weight_t
from routeplan.network.profile import Access, Size

Tags = Mapping[str, str]
Verdict = Literal["open", "local", "closed"]

SIZE_KEYS = (
    "maxheight",
    "maxheight:physical",
    "maxwidth",
    "maxwidth:physical",
    "maxlength",
    "maxweight",
)


def verdict(tags: Tags, access: Access, direction: str = "") -> tuple[Verdict | None, str]:
    """What the most specific access tag says, and its key. `direction` is a suffix of keys."""
    for key in access.keys:
        for value in (tags.get(key + direction), tags.get(key)):
            if not value:
                continue
            words = {word.strip() for word in value.lower().split(";")}
            # In a list, the most permissive word wins.
            if not words.isdisjoint(access.open):
                return "open", key
            if not words.isdisjoint(access.local):
                return "local", key
            if not words.isdisjoint(access.closed):
                return "closed", key
    return None, ""


def fits(tags: Tags, size: Size, direction: str = "") -> bool:
    """Whether the vehicle is within every size and weight limit that can be read."""
    needed = size.height_m, size.height_m, size.width_m, size.width_m, size.length_m, size.weight_t
    for key, need in zip(SIZE_KEYS, needed, strict=True):
        if value := tags.get(key + direction) or tags.get(key):
            limit = parse_weight_t(value) if key == "maxweight" else parse_length_m(value)
            if limit is not None and limit < need:
                return False
    return True
