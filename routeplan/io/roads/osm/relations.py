"""What OSM restriction relations mean for one vehicle profile."""

import re
from collections.abc import Callable, Mapping
from itertools import zip_longest
from typing import NamedTuple

from routeplan.io.roads.osm.access import Tags
from routeplan.io.roads.osm.conditions import SUFFIX, read_conditions
from routeplan.network.profile import Profile
from routeplan.network.source import Findings, Restriction
from routeplan.network.timed.conditional import Conditional


class Relation(NamedTuple):
    tags: Tags
    members: list[tuple[str, str, int]]  # role, type ("n" or "w") and id

    def ids(self, role: str, kind: str) -> list[int]:
        return list(dict.fromkeys(ref for r, k, ref in self.members if (r, k) == (role, kind)))


def read_restrictions(
    relation: Relation,
    profile: Profile,
    way_index: Mapping[int, int],
    vertex_of: Callable[[int], int | None],
    findings: Findings,
) -> list[Restriction]:
    """One for each value that the relation has at some time. The findings say why there is none."""
    names = profile.access.restriction_names
    keys = [*(f"restriction:{name}" for name in names), "restriction"]
    if profile.access.is_on_foot and not any(
        key in relation.tags for key in (keys[0], keys[0] + SUFFIX)
    ):
        findings.restrictions_skipped["for other vehicles"] += 1
        return []
    tags = _without_legacy_hours(relation.tags, keys)
    reading = read_conditions(tags, {key + SUFFIX: key for key in keys}, profile)

    def value_of(plain: Tags) -> str:
        value = next((plain[key].strip() for key in keys if key in plain), "")
        return "" if value == "none" else value

    values = reading.variants.each(lambda case: value_of(case.through) or value_of(case.calling))
    found = dict.fromkeys(filter(None, [*values.cases, *map(value_of, reading.guesses)]))
    usable = [value for value in found if re.fullmatch("(no|only)_.+(?<!_on_red)", value)]
    members = _members(relation, way_index, vertex_of)
    is_ours = any(key in tags or key + SUFFIX in tags for key in keys)
    if tags["type"].removesuffix(SUFFIX) not in keys or (
        not is_ours and any("restriction:" in key for key in tags)
    ):
        reason = "for other vehicles"
    elif {word.strip() for word in tags.get("except", "").replace(",", ";").split(";")} & set(
        names
    ):
        reason = "this vehicle is excepted"
    else:
        findings.conditions_read += reading.read
        findings.conditions_unread.update(values.unread)
        if any(value.endswith("_on_red") for value in found) and not usable:
            reason = "conditional"
        elif not usable:
            never = reading.read and not found
            reason = "this vehicle is excepted" if never else "not a no_ or only_ value"
        elif isinstance(members, str):
            reason = members
        else:
            return [_with_value(members, value, values) for value in usable]
    findings.restrictions_skipped[reason] += 1
    return []


def _with_value(members: Restriction, value: str, values: Conditional[str]) -> Restriction:
    prefix, _, turn = value.partition("_")
    timed = values.each(lambda case: float(case != value))
    is_always = timed.cases == (0,)
    return members._replace(only=prefix == "only", turn=turn, timed=None if is_always else timed)


def _without_legacy_hours(tags: Tags, keys: list[str]) -> Tags:
    """With `day_on`, `hour_on`, `time` and the like rewritten as a conditional tag. Hours that
    lack one of their ends run from or to midnight."""

    def ranges(name: str) -> str:
        starts, ends = (tags.get(f"{name}_{end}", "").split(";") for end in ("on", "off"))
        pairs = filter(any, zip_longest(starts, ends))
        if name == "hour":
            return ",".join(f"{on or '00:00'}-{off or '24:00'}" for on, off in pairs)
        return ",".join("-".join(filter(None, pair)) for pair in pairs)

    hours = ranges("hour") or tags.get("time", "").replace(";", ",")
    if not (when := " ".join(filter(None, (ranges("date"), ranges("day"), hours)))):
        return tags
    timed = {key + SUFFIX: f"{tags[key]} @ ({when})" for key in keys if key in tags}
    return timed | {key: value for key, value in tags.items() if key not in keys}


def _members(
    relation: Relation, way_index: Mapping[int, int], vertex_of: Callable[[int], int | None]
) -> Restriction | str:
    """A restriction that has yet to be given its value, or the reason for skipping it."""
    from_ids, via_ids, to_ids = (relation.ids(role, "w") for role in ("from", "via", "to"))
    via_nodes = relation.ids("via", "n")
    if not via_nodes and not via_ids:
        return "no via member"
    if not from_ids or not to_ids:
        return "no from or to member"
    if len(via_nodes) > 1 and not via_ids:
        return "several via nodes"
    from_ways, via_ways, to_ways = (
        tuple(way_index[ref] for ref in ids if ref in way_index)
        for ids in (from_ids, via_ids, to_ids)
    )
    vertex = None if via_ids else vertex_of(via_nodes[0])
    has_via = len(via_ways) == len(via_ids) if via_ids else vertex is not None
    if not (from_ways and to_ways and has_via):
        return "a member is not in the file"
    return Restriction(False, "", from_ways, vertex, via_ways, to_ways)
