"""Whether OSM tags let a vehicle through: its kind, then its size."""

import math
from collections.abc import Mapping
from typing import Literal

from routeplan.io.roads.osm.values import parse_length_m, parse_weight_t
from routeplan.network.profile import Access, Size

Tags = Mapping[str, str]
Verdict = Literal["open", "local", "closed"]

LIMITS = {
    "maxheight": "height_m",
    "maxwidth": "width_m",
    "width": "width_m",
    "maxlength": "length_m",
    "maxweight": "weight_t",
    "maxweightrating": "weight_t",
    "maxaxleload": "heaviest_axle_t",
}
"""Each with the measure of a vehicle that it limits."""
SIZE_KEYS = (*LIMITS, "maxheight:physical", "maxwidth:physical")
NO_LIMIT = ("none", "no", "default", "unsigned", "no_sign", "no_indications", "0")
BELOW_DEFAULT_M = 3.5
"""For a clearance that is known only to be less than the legal height."""
SYNONYMS = {
    "loading": "delivery", "deliveries": "delivery", "customer": "customers",
    "resident": "residents", "permit_holder": "permit", "permit_holders": "permit",
}  # fmt: skip


def _words(value: str) -> set[str]:
    return {SYNONYMS.get(word := part.strip(), word) for part in value.lower().split(";")}


def is_known_access(value: str, access: Access) -> bool:
    return not _words(value).isdisjoint((*access.open, *access.local, *access.closed))


def verdict(tags: Tags, access: Access, direction: str = "") -> tuple[Verdict | None, str]:
    """What the most specific access tag says, and its key. `direction` is a suffix of keys.

    Under a value that is not known, what is otherwise open is for access only, by no key.
    """
    is_doubtful = False
    for key in (each for name in access.keys for each in (name + direction, name)):
        if not (value := tags.get(key)):
            continue
        words = _words(value)
        # In a list, the most permissive word wins.
        if not words.isdisjoint(access.open):
            return "local" if is_doubtful else "open", key
        if not words.isdisjoint(access.local):
            return "local", key
        if not words.isdisjoint(access.closed):
            return "closed", key
        is_doubtful = True
    return "local" if is_doubtful else None, ""


def limit_of(kind: str, value: str) -> float:
    """In metres or tonnes. Infinite for none, and for what cannot be read."""
    if (kind, value) == ("maxheight", "below_default"):
        return BELOW_DEFAULT_M
    parse = parse_weight_t if LIMITS[kind].endswith("_t") else parse_length_m
    return parse(value) or math.inf


def is_known_limit(kind: str, value: str) -> bool:
    return value in NO_LIMIT or limit_of(kind, value) < math.inf


def limit_exceeded(tags: Tags, size: Size, direction: str = "") -> str:
    """The tag of a limit on size or weight that the vehicle is not within, if there is one."""
    for key in SIZE_KEYS:
        if value := tags.get(key + direction) or tags.get(key):
            kind = key.partition(":")[0]
            if limit_of(kind, value) < getattr(size, LIMITS[kind]):
                return f"{key}={value[:40]}"
    return ""
