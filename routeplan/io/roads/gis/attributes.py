"""From a layer's fields to the rules of each way. Fields become OSM tags, so that a profile means
the same on every source."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import TypeVar

import numpy as np

from routeplan.errors import InputError, did_you_mean
from routeplan.io.lists.cells.numbers import parse_number
from routeplan.io.roads.gis.codes import by_code, code, codes, directions, selected
from routeplan.io.roads.gis.layers import Layer
from routeplan.io.roads.gis.recognise import has_osm_tags
from routeplan.io.roads.gis.rules import LayerRules
from routeplan.io.roads.osm.keys import KeyReader
from routeplan.io.roads.osm.values import KMH_PER_MPH, parse_speed_kmh
from routeplan.io.roads.osm.ways import CLOSED, WayReader
from routeplan.network.graph import GUESSED_SPEED
from routeplan.network.profile import Profile
from routeplan.network.source import Findings, WayRules
from routeplan.runtime.arrays import Array

Value = TypeVar("Value")

_NOT_ROADS = ("steps", "bridleway", "construction", "proposed", "platform", "corridor", "closed")
_ONE_WAY_TAG = {"forward": "yes", "backward": "-1", "both": "no", "closed": "reversible"}
_METRES = {"m": 1, "km": 1000, "ft": 0.3048, "mi": 1609.344}
_HSTORE = re.compile(r'"([^"]+)"=>"([^"]*)"')


class AttributeReader:
    def __init__(
        self, layer: Layer, rules: LayerRules, profile: Profile, findings: Findings
    ) -> None:
        self.layer, self.rules, self.profile, self.findings = layer, rules, profile, findings
        self._is_osm = has_osm_tags(layer)
        self._keys = KeyReader(profile)
        self._reader = WayReader(profile, findings.defaults)

    def way_rules(self) -> list[WayRules]:
        layer, rules = self.layer, self.rules
        classes = self._classes()
        columns = {
            "highway": classes,
            "oneway": self._one_way(),
            "lanes": codes(layer, rules.fields.lanes),
        }
        for key, value in (("bridge", "yes"), ("tunnel", "yes"), ("roundabout", "roundabout")):
            chosen = selected(layer, getattr(rules, key))
            columns["junction" if key == "roundabout" else key] = [value * each for each in chosen]
        tiers = rules.preference
        factors = (
            self._looked_up(tiers.field, by_code(tiers.cost_factor), "given no preference")
            if tiers
            else []
        )
        speeds, closed = self._speeds_kmh(classes), selected(layer, rules.closed)

        ways, paired = [], _paired(layer)
        for index, tags in enumerate(self._osm_tags()):
            tags |= {key: column[index] for key, column in columns.items() if column[index]}
            if tags.get("highway") == "ferry":
                tags["route"] = "ferry"
            tags |= {"oneway": "no"} if index in paired else {}
            way = CLOSED if closed[index] or paired.get(index) else self._way(tags, speeds[index])
            factor = factors[index] if factors else None
            ways.append(way._replace(cost_factor=min(max(factor, 0.1), 100)) if factor else way)
        return ways

    def _way(self, tags: dict[str, str], kmh: float | None) -> WayRules:
        if kmh and self.rules.speed.is_limit:
            tags["maxspeed"], kmh = f"{kmh:.3f}", None
        elif not self._is_osm or tags.get("maxspeed") == "0":
            tags.pop("maxspeed", None)
        way = self._reader.rules(self._keys.plain(tags), count=False)
        if way.is_open:
            self._keys.count_unread(tags, self.findings.tags_unused)
            self.findings.tags_unused.update(key for key in tags if key.endswith(":conditional"))
        if way.is_open and not kmh and "maxspeed" not in tags:
            self.findings.defaults[GUESSED_SPEED] += 1
        if kmh:
            kmh = min(kmh, self.profile.vehicle.max_speed_kmh)
            way = way._replace(
                forward_kmh=way.forward_kmh and kmh, backward_kmh=way.backward_kmh and kmh
            )
        return way

    def _osm_tags(self) -> Iterator[dict[str, str]]:
        """In a layer made from OSM, fields are tags. A shapefile cuts names to ten letters."""
        layer = self.layer
        keys = sorted(self._reader.keys) if self._is_osm else []
        keys += [field for field in layer.fields if ":" in field and self._is_osm]
        named = {key: layer.find(key) or (":" not in key and layer.find(key[:10])) for key in keys}
        columns = {key: layer.texts(field) for key, field in named.items() if field}
        others = layer.texts(layer.find("other_tags"))
        for index, packed in enumerate(others):
            tags = dict(_HSTORE.findall(packed))
            yield tags | {key: column[index] for key, column in columns.items() if column[index]}

    def _classes(self) -> list[str]:
        rule, known = self.rules.classes, [*self.profile.classes, "ferry", *_NOT_ROADS]
        for name in (rule.default, *rule.values.values()):
            if name not in known:
                raise InputError(f'"{name}" is not a class of road. {did_you_mean(name, known)}')
        if self._is_osm and code(rule.field or "") == "highway" and not rule.values:
            return codes(self.layer, rule.field)
        table = {name: name for name in known} | {"unknown": "road"}
        table |= {f"track_grade{grade}": "track" for grade in range(1, 6)}
        table |= dict.fromkeys(
            by_code(self.rules.speed.by_class).keys() - table.keys(), rule.default
        )
        found = self._looked_up(
            rule.field, table | by_code(rule.values), f"taken as {rule.default}"
        )
        return [name or rule.default for name in found]

    def _one_way(self) -> list[str]:
        """A blank leaves it to the OSM tags, where there are any."""
        rule, blank = self.rules.oneway, "" if self._is_osm else "no"
        if rule is None:
            return [blank] * len(self.layer.geometry)
        meaning = directions(rule, set(codes(self.layer, rule.field)))
        table = {
            key: _ONE_WAY_TAG[value] for key, value in meaning.items() if key or value != "both"
        }
        table |= {word: word for word in ("reversible", "alternating")}
        found = self._looked_up(rule.field, table, "taken as two-way", warn=not rule.both)
        return [tag or blank for tag in found]

    def _speeds_kmh(self, classes: list[str]) -> list[float | None]:
        rule = self.rules.speed
        scale = KMH_PER_MPH if rule.unit == "mph" else 1
        table = {key: speed * scale for key, speed in by_code(rule.codes).items()}
        if not table:
            for text in set(codes(self.layer, rule.field)):
                bare = re.fullmatch(r"[\d.,]+", text)
                if (kmh := 0.0 if text in ("0", "-1") else parse_speed_kmh(text)) is not None:
                    table[text] = kmh * (scale if bare else 1)
        stated = self._looked_up(rule.field, table, "given their class's speed")
        by_class, raw = by_code(rule.by_class), codes(self.layer, self.rules.classes.field)
        speeds = []
        for kmh, own, name in zip(stated, raw, classes, strict=True):
            fallback = (by_class.get(own) or by_class.get(name) or rule.default or 0) * scale
            if rule.field and fallback and not kmh:
                self.findings.defaults["links with no speed, given their class's speed"] += 1
            speeds.append(kmh or fallback or None)
        return speeds

    def _looked_up(
        self, field: str | None, table: Mapping[str, Value], otherwise: str, warn: bool = False
    ) -> list[Value | None]:
        """Each feature's entry in a table of codes. Codes that it lacks are counted."""
        present = codes(self.layer, field)
        unknown = Counter(each for each in present if each and each not in table)
        if unknown:
            listed = ", ".join(
                f'"{each[:20]}" ({count:,})' for each, count in unknown.most_common(6)
            )
            what = f"links with an unknown {field} code, {otherwise}: {listed}"
            self.findings.defaults[what] += unknown.total()
            if warn:
                self.findings.warnings.append(f"There are {unknown.total():,} {what}.")
        return [table.get(each) for each in present]

    def numbers(self, field: str | None) -> Array:
        """NaN where there is none."""
        texts, values = self.layer.texts(field), {}
        for text in set(texts):
            with suppress(ValueError):
                values[text] = parse_number(text, ".")
        return np.array([values.get(text, np.nan) for text in texts], float)

    def lengths_m(self) -> Array:
        if not (rule := self.rules.length):
            return self.numbers(None)
        lengths = self.numbers(rule.field) * _METRES[rule.unit]
        if missing := int((~(lengths > 0)).sum()):
            self.findings.defaults["links with no stated length, measured as drawn"] += missing
        return np.where(lengths > 0, lengths, np.nan)

    def levels(self) -> Array:
        """The stated level; where that is the ground's, a bridge is above and a tunnel below."""
        stated = np.nan_to_num(self.numbers(self.rules.fields.level))
        bridge, tunnel = (
            np.array(selected(self.layer, s)) for s in (self.rules.bridge, self.rules.tunnel)
        )
        return np.where(stated != 0, stated, bridge * 1.0 - tunnel)


def _paired(layer: Layer) -> dict[int, bool]:
    """`export-graph` writes a two-way road twice. These rows, and whether each is the second."""
    if not {"two_way", "reversed", "oneway"} <= set(layer.fields):
        return {}
    two_way, back = (
        [text.lower() in ("true", "1") for text in layer.texts(field)]
        for field in ("two_way", "reversed")
    )
    return {index: back[index] for index, is_paired in enumerate(two_way) if is_paired}
