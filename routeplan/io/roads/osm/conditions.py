"""Reading `*:conditional` tags: the plain tags that they come to, under each set of conditions."""

import operator
import re
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

from routeplan.io.roads.osm.access import LIMITS, SYNONYMS, Tags, is_known_limit
from routeplan.io.roads.osm.keys import ONE_WAY_WORDS
from routeplan.io.roads.osm.values import parse_length_m, parse_speed_kmh, parse_weight_t
from routeplan.network.profile import Profile
from routeplan.network.timed.conditional import MAX_CONDITIONS, Conditional
from routeplan.network.timed.hours_text import NOT
from routeplan.network.timed.opening_hours import check_hours

SUFFIX = ":conditional"
OPENING_HOURS = {"opening_hours": "impassable"}
"""Outside its hours, a road or a barrier cannot be passed."""

_COMPARISON = re.compile(r"(?:max)?([a-z]+?)(?:rating)? ?([<>]=?|=) ?(.+)")
_BRACKETS = re.compile(r"(\([a-z]+ ?[+-] ?\d\d:\d\d\))|[()]")
"""All but those of a time such as `(sunset-01:00)`."""
_COMPARE: dict[str, Callable[[float, float], bool]] = {
    "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "=": operator.eq,
}  # fmt: skip
_BUSINESSES = ("amenity", "shop", "office", "craft", "tourism", "building")
_NEVER = (
    "wet", "rain", "snow", "ice", "fog", "flood", "flooding", "hazmat", "trailer", "caravan",
)  # fmt: skip
_USERS = (
    "disabled", "emergency", "agricultural", "forestry", "military", "psv", "bus", "taxi", "hov",
    "hgv", "goods", "motorcar", "motorcycle", "moped", "bicycle", "foot", "destination",
    "delivery", "customers", "private", "permit", "residents",
)  # fmt: skip


class Variant(NamedTuple):
    """The tags for through traffic, and for a vehicle that has business there."""

    through: Tags
    calling: Tags


class ParsedConditions(NamedTuple):
    """`read` counts the parts that were understood. `guesses` are the tags as they would be under
    each part that was not."""

    variants: Conditional[Variant]
    read: int
    guesses: list[Tags]


class _Clause(NamedTuple):
    key: str
    value: str
    hours: str  # empty for always
    needs_purpose: bool


def read_conditions(tags: Tags, keys: Mapping[str, str], profile: Profile) -> ParsedConditions:
    """`keys` has the conditional keys that matter, weakest first, each with the key it sets."""
    parts: list[_Clause] = []
    guesses: list[Tags] = []
    unread, read = [], 0
    conditions: dict[str, None] = {}
    for key in filter(tags.__contains__, keys):
        is_opening = key in OPENING_HOURS
        for value, condition in [(tags[key], "")] if is_opening else _split(tags[key]):
            try:
                part = _closure(tags) if is_opening else _part(keys[key], value, condition, profile)
                if part and part.hours and len({*conditions, part.hours}) > MAX_CONDITIONS:
                    raise ValueError("too many conditions")
            except ValueError:
                unread.append(f"{key}={value} @ {condition}".removesuffix(" @ ")[:200])
                guesses.append({**tags, keys[key]: value})
                continue
            read += 1
            if part:
                parts.append(part)
                conditions |= {part.hours: None} if part.hours else {}
    variants = []
    for case in range(2 ** len(conditions)):
        held = {"", *(text for bit, text in enumerate(conditions) if case >> bit & 1)}
        calling = [part for part in parts if part.hours in held]
        through = [part for part in calling if not part.needs_purpose]
        variants.append(Variant(*(_applied(tags, each, profile) for each in (through, calling))))
    return ParsedConditions(
        Conditional(tuple(conditions), tuple(variants), tuple(unread)), read, guesses
    )


def _closure(tags: Tags) -> _Clause | None:
    """None if the hours shut nothing: they may be those of a market, or of a toll's collectors."""
    hours, is_barrier = tags["opening_hours"].strip(), "barrier" in tags
    if hours in ("24/7", "", "nan") or tags.get("barrier") == "toll_booth":
        return None
    if not is_barrier and not tags.keys().isdisjoint(_BUSINESSES):
        return None
    check_hours(hours)
    return _Clause("impassable", "yes", NOT + hours, needs_purpose=False)


def _split(text: str) -> Iterator[tuple[str, str]]:
    """Each value and its condition. Brackets are often missing or unpaired, so the `@` guide."""
    value, *pieces = text.split("@")
    if not pieces:
        yield value.strip(), ""
    for number, piece in enumerate(pieces, 1):
        end = len(piece)
        if number < len(pieces):
            closing = re.search(r"\)(?: ?[;,]|(?=[^;,]*$))(?=[^)]*$)", piece)
            end = closing.end() if closing else piece.rfind(";" if ";" in piece else ",") + 1
        condition = " ".join(_BRACKETS.sub(lambda m: m[1] or " ", piece[:end]).split())
        yield value.strip(" ;,").lower(), condition.strip(" ;,")
        value = piece[end:]


def _part(key: str, value: str, condition: str, profile: Profile) -> _Clause | None:
    """None if it never applies to this vehicle. Raises ValueError if it cannot be read."""
    hours, needs_purpose, unknown = [], False, False
    for term in re.split(r"(?i) and ", re.sub(r'"[^"]+"', '"-"', condition)):
        words = {SYNONYMS.get(w, w) for w in re.split(r" ?[;,] ?| or ", term.lower())}
        if match := _COMPARISON.fullmatch(term.lower()):
            holds = _compared(match[1], match[2], match[3], profile)
            if holds is False:
                return None
            unknown |= holds is None
        elif not words.isdisjoint(("dry", *profile.access.keys)):
            continue
        elif not words.isdisjoint(profile.access.local):
            needs_purpose = True
        elif words <= {*_NEVER, *_USERS}:
            return None
        else:
            hours.append(term)
    if unknown:
        raise ValueError(condition)
    if hours:
        check_hours(" AND ".join(hours))
    if not _is_for_us(key, value := SYNONYMS.get(value, value), profile):
        return None
    return _Clause(key, value, " AND ".join(hours), needs_purpose)


def _compared(name: str, sign: str, text: str, profile: Profile) -> bool | None:
    size = profile.vehicle
    ours = {
        "weight": size.weight_t, "length": size.length_m, "height": size.height_m,
        "width": size.width_m, "axleload": size.heaviest_axle_t, "occupants": 1,
    }.get(name)  # fmt: skip
    limit = parse_weight_t(text) if name in ("weight", "axleload") else parse_length_m(text)
    return None if ours is None or limit is None else _COMPARE[sign](ours, limit)


def _is_for_us(key: str, value: str, profile: Profile) -> bool:
    """False for a right that is given to others. Raises ValueError for an unknown value."""
    kind, access = key.partition(":")[0], profile.access
    if kind in LIMITS:
        known = is_known_limit(kind, value)
    elif kind == "maxspeed":
        known = parse_speed_kmh(value) is not None
    elif kind == "restriction":
        known = value == "none" or value.startswith(("no_", "only_"))
    elif kind in ("oneway", "locked"):
        known = value in ONE_WAY_WORDS
    else:
        words = {word.strip() for word in value.split(";")}
        known = not words.isdisjoint((*access.open, *access.local, *access.closed))
        if not known and words <= set(_USERS):
            return False
    if not known:
        raise ValueError(value)
    return True


def _applied(tags: Tags, parts: list[_Clause], profile: Profile) -> Tags:
    """The last part wins, except that letting buses in as well does not shut deliveries out."""
    changes: dict[str, str] = {}
    for key, value, *_ in parts:
        joins = key in changes and value in _USERS and value in profile.access.closed
        changes[key] = f"{changes[key]};{value}" if joins else value
    return {**tags, **changes}
