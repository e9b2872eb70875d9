"""What OSM restriction relations mean for one vehicle profile."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from routeplan.io.roads.osm.access import Tags
from routeplan.network.profile import Profile
from routeplan.network.source import Restriction

_TIME_KEYS = ("hour_on", "day_on", "time")


class Relation(NamedTuple):
    tags: Tags
    members: list[tuple[str, str, int]]  # role, type ("n" or "w") and id

    def ids(self, role: str, kind: str) -> list[int]:
        return list(dict.fromkeys(ref for r, k, ref in self.members if (r, k) == (role, kind)))


def read_restriction(
    relation: Relation,
    profile: Profile,
    way_index: Mapping[int, int],
    vertex_of: Callable[[int], int | None],
) -> Restriction | str:
    """The restriction, or the reason for skipping it."""
    tags, names = relation.tags, profile.access.restriction_names
    keys = [*(f"restriction:{name}" for name in names), "restriction"]
    value = next((tags[key].strip() for key in keys if key in tags), None)
    if value is None and any(f"{key}:conditional" in tags for key in keys):
        return "conditional"
    if tags["type"] not in keys or (value is None and any("restriction:" in k for k in tags)):
        return "for other vehicles"
    if {word.strip() for word in tags.get("except", "").replace(",", ";").split(";")} & set(names):
        return "this vehicle is excepted"
    if any(key in tags for key in _TIME_KEYS) or (value or "").endswith("_on_red"):
        return "conditional"
    prefix, _, turn = (value or "").partition("_")
    if prefix not in ("no", "only") or not turn:
        return "not a no_ or only_ value"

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
    return Restriction(prefix == "only", turn, from_ways, vertex, via_ways, to_ways)
