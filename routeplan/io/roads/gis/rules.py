"""The rules file, which says what a road layer's fields and codes mean. See `docs/layers.md`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from routeplan.errors import InputError
from routeplan.runtime.tomlfile import load_settings, merged, read_toml

FORMAT_VERSION = 1


@dataclass(frozen=True)
class LinkFields:
    id: str | None = None
    name: str | None = None
    lanes: str | None = None
    level: str | None = None
    from_level: str | None = None
    to_level: str | None = None
    from_node: str | None = None
    to_node: str | None = None
    alias: str | None = None


@dataclass(frozen=True)
class Selection:
    """The features whose field holds one of the values; with no values, any that means yes."""

    field: str
    values: tuple[str, ...] = ()


@dataclass(frozen=True)
class OneWay:
    field: str
    forward: tuple[str, ...] = ()
    backward: tuple[str, ...] = ()
    both: tuple[str, ...] = ()
    closed: tuple[str, ...] = ()


@dataclass(frozen=True)
class Classes:
    values: dict[str, str] = field(default_factory=dict)
    default: str = "unclassified"
    field: str | None = None


@dataclass(frozen=True)
class Speed:
    codes: dict[str, float] = field(default_factory=dict)
    by_class: dict[str, float] = field(default_factory=dict)
    default: float | None = None
    unit: Literal["kmh", "mph"] = "kmh"
    is_limit: bool = False
    field: str | None = None


@dataclass(frozen=True)
class Length:
    field: str
    unit: Literal["m", "km", "ft", "mi"] = "m"


@dataclass(frozen=True)
class Preference:
    field: str
    cost_factor: dict[str, float]


@dataclass(frozen=True)
class Addresses:
    left_from: str
    left_to: str
    right_from: str
    right_to: str
    left_postcode: str | None = None
    right_postcode: str | None = None
    town: str | None = None


@dataclass(frozen=True)
class Join:
    file: str
    key: str
    their_key: str | None = None
    layer: str | None = None


@dataclass(frozen=True)
class NodeFields:
    """The columns of a link table's nodes, where their names are not the usual ones."""

    id: str | None = None
    lat: str | None = None
    lon: str | None = None
    signal: str | None = None


@dataclass(frozen=True)
class Signals:
    file: str
    layer: str | None = None
    node: str | None = None
    where: Selection | None = None


@dataclass(frozen=True)
class BannedTurns:
    file: str
    from_link: str = "from"
    to_link: str = "to"
    via_links: tuple[str, ...] = ()
    layer: str | None = None


@dataclass(frozen=True)
class TurnOverrides:
    """In place of the profile's settings of the same names."""

    near_side_time_s: tuple[float, ...] = ()
    across_traffic_time_s: tuple[float, ...] = ()
    signal_time_s: float | None = None


@dataclass(frozen=True)
class LayerRules:
    format_version: float = FORMAT_VERSION
    crs: str | None = None
    encoding: str | None = None
    layer: str | None = None
    credit: str = ""
    tolerance_m: float = 0.5
    split_crossings: bool = False
    fields: LinkFields = LinkFields()
    oneway: OneWay | None = None
    closed: Selection | None = None
    classes: Classes = field(default_factory=Classes)
    speed: Speed = field(default_factory=Speed)
    length: Length | None = None
    preference: Preference | None = None
    bridge: Selection | None = None
    tunnel: Selection | None = None
    roundabout: Selection | None = None
    addresses: Addresses | None = None
    join: Join | None = None
    nodes: NodeFields = NodeFields()
    signals: Signals | None = None
    banned_turns: BannedTurns | None = None
    turns: TurnOverrides = TurnOverrides()


def load_rules(path: Path | None, settings: Mapping[str, Any], beside: Path) -> LayerRules:
    """A file's rules, changed by `settings`. A file that the rules name is looked for beside the
    rules, and then beside the roads."""
    tables = merged(read_toml(path) if path else {}, dict(settings))
    version = tables.get("format_version", FORMAT_VERSION)
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(f"{path}: has rules format {version}, from a newer routeplan. Upgrade.")
    for name in ("join", "signals", "banned_turns"):
        if isinstance(table := tables.get(name), dict) and isinstance(table.get("file"), str):
            places = [
                folder / table["file"] for folder in (path.parent if path else beside, beside)
            ]
            tables[name] = table | {"file": str(next(filter(Path.exists, places), places[-1]))}
    rules = load_settings(LayerRules, tables, path or "The options")
    if rules.tolerance_m > 100:
        raise InputError(f"A tolerance of {rules.tolerance_m:g} m is over the limit of 100 m.")
    return rules


def files_of(rules: LayerRules) -> list[Path]:
    return [Path(part.file) for part in (rules.join, rules.signals, rules.banned_turns) if part]
