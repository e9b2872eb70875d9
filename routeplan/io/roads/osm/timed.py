"""Ways and nodes with conditional tags: the plain readers, run once for each case."""

from collections import Counter
from collections.abc import Iterable

from routeplan.io.roads.osm.access import SIZE_KEYS, Tags, verdict
from routeplan.io.roads.osm.conditions import (
    OPENING_HOURS,
    SUFFIX,
    ParsedConditions,
    Variant,
    read_conditions,
)
from routeplan.io.roads.osm.keys import KeyReader
from routeplan.io.roads.osm.nodes import node_control, node_mark
from routeplan.io.roads.osm.ways import DIRECTIONS, WayReader
from routeplan.network.profile import Profile
from routeplan.network.scene import Mark
from routeplan.network.source import Control, Findings, Kmh, WayRules
from routeplan.network.timed.conditional import Row


def node_keys(profile: Profile) -> dict[str, str]:
    """The conditional keys that matter on a node, each with the plain key that it sets."""
    plain = {key + SUFFIX: key for key in (*profile.access.keys, "locked")}
    return plain | _limit_keys(SIZE_KEYS, [""], profile)


def _way_keys(profile: Profile) -> dict[str, str]:
    names, directions = profile.access.keys, ["", *DIRECTIONS]
    plain = [
        *(name + direction for name in names for direction in directions),
        *("oneway", *(f"oneway:{name}" for name in names)),
    ]
    limits = _limit_keys((*SIZE_KEYS, "maxspeed"), directions, profile)
    return {key + SUFFIX: key for key in plain} | limits | OPENING_HOURS


def _limit_keys(keys: Iterable[str], directions: list[str], profile: Profile) -> dict[str, str]:
    vehicles = ["", *(f":{name}" for name in reversed(profile.access.keys))]
    return {
        key + vehicle + direction + SUFFIX: key + direction
        for key in keys
        for vehicle in vehicles
        for direction in directions
    }


class TimedReader:
    """Reads any way or node, and counts the conditions of those that the vehicle might use."""

    def __init__(self, profile: Profile, findings: Findings) -> None:
        self.profile, self.findings = profile, findings
        self._plain = WayReader(profile, findings.defaults)
        self._keys = KeyReader(profile)
        self.way_keys, self._node_keys = _way_keys(profile), node_keys(profile)

    def rules(self, tags: Tags, count: bool = True) -> WayRules:
        rules = self._rules(self._keys.plain(tags), count)
        if rules.is_open:
            self._keys.count_unread(tags, self.findings.tags_unused)
        return rules

    def _rules(self, tags: Tags, count: bool) -> WayRules:
        plain = self._plain.rules(tags, count)
        if self.way_keys.keys().isdisjoint(tags):
            return plain
        reading = read_conditions(tags, self.way_keys, self.profile)
        cases = reading.variants.each(self._case)
        open_cases = [rules for rules, _ in cases.cases if rules.is_open]
        if open_cases or plain.is_open or any(self._read(t).is_open for t in reading.guesses):
            self._count(reading)
        if not open_cases:
            return cases.cases[0][0]
        # A direction that is for access only whenever it is open needs no clock to say so.
        public = [any(kmh[side] > 0 for _, kmh in cases.cases) for side in (0, 1)]

        def signed(case: tuple[WayRules, Kmh]) -> Kmh:
            forward, backward = (
                n if own else abs(n) for n, own in zip(case[1], public, strict=True)
            )
            return forward, backward

        rules = open_cases[0].with_kmh(cases.each(signed))
        local = (
            bit for bit, kmh, own in zip((1, 2), rules[:2], public, strict=True) if kmh and not own
        )
        return rules.with_local(sum(local))

    def _read(self, tags: Tags) -> WayRules:
        return self._plain.rules(tags, count=False)

    def _case(self, variant: Variant) -> tuple[WayRules, Kmh]:
        """A direction is for access only if it is tagged so, or if the purpose decides."""
        through, calling = map(self._read, variant)
        speeds = []
        for direction, passing, stopping in zip(DIRECTIONS, through[:2], calling[:2], strict=True):
            said = {verdict(tags, self.profile.access, direction)[0] for tags in variant}
            local = "local" in said or not (passing and stopping)
            speeds.append((passing or stopping) * (-1 if local else 1))
        rules = calling if calling.is_open and not through.is_open else through
        forward, backward = speeds
        rules = rules._replace(forward_kmh=abs(forward), backward_kmh=abs(backward))
        return rules, (forward, backward)

    def control(self, tags: Tags) -> tuple[Control, Row, tuple[Mark, str] | None]:
        """What is always met at a node, its timed rules, and what a driver sees there."""
        self._keys.count_unread(tags, self.findings.tags_unused)
        control, row = self._timed_control(tags := self._keys.plain(tags))
        self.findings.tags_unused.update(
            f"{key} on a node"
            for key in (name + each for name in self.profile.access.keys for each in DIRECTIONS)
            if key in tags
        )
        return control, row, node_mark(tags, control, self.profile)

    def _timed_control(self, tags: Tags) -> tuple[Control, Row]:
        plain = node_control(tags, self.profile, self.findings.defaults)
        keys = self._node_keys | OPENING_HOURS if "barrier" in tags else self._node_keys
        if keys.keys().isdisjoint(tags):
            return plain, ()
        reading = read_conditions(tags, keys, self.profile)
        self._count(reading)
        cases = reading.variants.each(self._control)
        control = min(cases.cases, key=lambda each: (each.blocked, each.penalty_s))
        effects = cases.each(
            lambda case: (
                0.0 if case.blocked else -1.0 if case.penalty_s > control.penalty_s else 1.0
            )
        )
        return control, () if control.blocked or effects.is_plain else (effects,)

    def _control(self, variant: Variant) -> Control:
        through, calling = (node_control(tags, self.profile, Counter()) for tags in variant)
        if through.blocked == calling.blocked:
            return through
        passable = calling if through.blocked else through
        return passable._replace(penalty_s=self.profile.access.local_penalty_s)

    def _count(self, reading: ParsedConditions) -> None:
        self.findings.conditions_read += reading.read
        self.findings.conditions_unread.update(reading.variants.unread)
