"""Speeds stated as a few rules in TOML."""

import math
import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from routeplan.errors import raise_problems
from routeplan.io.lists.cells.times import parse_shift
from routeplan.network.speeds.spread import NORMAL, Spread
from routeplan.network.speeds.stated import SpeedRule, StatedSpeeds
from routeplan.network.speeds.week import SLOT_MS, SLOTS, SLOTS_A_DAY
from routeplan.runtime.arrays import Array
from routeplan.runtime.tomlfile import load_settings, read_toml

MAX_RULES = 200
LEAST_FACTOR, MAX_FACTOR = 0.2, 20
_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_SETS_OF_DAYS = {
    "weekday": "mo-fr",
    "weekend": "sa-su",
    "all": "mo-su",
    "every day": "mo-su",
    "daily": "mo-su",
}
_TYPICAL_S = 600


@dataclass(frozen=True)
class _StatedRule:
    factor: float
    days: tuple[str, ...] = ("all",)
    hours: tuple[str, ...] = ("00:00-24:00",)
    roads: tuple[str, ...] = ()
    streets: tuple[str, ...] = ()
    box: tuple[str, ...] = ()  # as text, since a setting's numbers may not be negative


@dataclass(frozen=True)
class _StatedFile:
    rule: tuple[_StatedRule, ...]
    fixed_s: float = 0
    variation_pct: float | None = None


def read_speed_rules(path: Path) -> StatedSpeeds:
    tables = read_toml(path)
    if isinstance(tables.get("rule"), dict):  # written [rule], for [[rule]]
        tables["rule"] = [tables["rule"]]
    stated, rules, problems = load_settings(_StatedFile, tables, path), [], []
    if not 1 <= len(stated.rule) <= MAX_RULES:
        problems.append(f"{path}: has {len(stated.rule)} rules. Give 1 to {MAX_RULES}.")
    if not 0 <= (stated.variation_pct or 0) <= 100:
        problems.append(f"{path}: variation_pct is {stated.variation_pct}. Give 0 to 100.")
    for number, rule in enumerate(stated.rule[:MAX_RULES], 1):
        try:
            rules.append(_rule(rule))
        except ValueError as error:
            problems.append(f"{path} rule {number}: {error}.")
    raise_problems(problems)
    spread = Spread()
    if stated.variation_pct is not None:
        deviation = stated.variation_pct / 100
        share = (deviation / spread.deviation(_TYPICAL_S)) ** 2
        spread = Spread(share * spread.steady, share * spread.chance_s, share * spread.day)
        spread = replace(spread, shape=tuple(z - deviation / 2 for z in NORMAL))
    return StatedSpeeds(rules=tuple(rules), fixed_s=stated.fixed_s, spread=spread)


def _rule(stated: _StatedRule) -> SpeedRule:
    if not LEAST_FACTOR <= stated.factor <= MAX_FACTOR:
        raise ValueError(f"factor is {stated.factor}. Give {LEAST_FACTOR} to {MAX_FACTOR}, as 1.6")
    roads = tuple(
        re.sub(r" roads?$", "", word.lower()).replace(" ", "_") for word in _words(stated.roads)
    )
    return SpeedRule(
        stated.factor,
        _slots(stated),
        () if "all" in roads else roads,
        stated.streets,
        _box(stated.box),
    )


def _words(texts: tuple[str, ...]) -> list[str]:
    return [word.strip() for text in texts for word in re.split("[,;]", text) if word.strip()]


def _slots(stated: _StatedRule) -> Array:
    slots = np.zeros(SLOTS, bool)
    for hours in _words(stated.hours):
        try:
            first, end = (round(seconds * 1000 / SLOT_MS) for seconds in parse_shift(hours))
        except ValueError as error:
            raise ValueError(f'hours "{hours}" {error}') from None
        for day in (day for word in _words(stated.days) for day in _days(word)):
            slots[(day * SLOTS_A_DAY + np.arange(first, end)) % SLOTS] = True
    if not slots.any():
        raise ValueError("it holds at no time. Give days, and hours of at least 5 minutes")
    return slots


def _days(word: str) -> list[int]:
    plain = (
        word.lower().removesuffix("s") if word.lower().endswith(("days", "ends")) else word.lower()
    )
    ends = [
        [number for number, day in enumerate(_DAYS) if len(part) > 1 and day.startswith(part)]
        for part in re.split(r" ?(?:[-–]| to ) ?", _SETS_OF_DAYS.get(plain, plain))
    ]
    if len(ends) > 2 or not all(ends):
        raise ValueError(f'days "{word}" is not known. Write weekdays, weekends, Sat or Mon-Thu')
    first, last = ends[0][0], ends[-1][0]
    return [(first + step) % 7 for step in range((last - first) % 7 + 1)]


def _box(texts: tuple[str, ...]) -> tuple[float, ...]:
    try:
        box = tuple(map(float, _words(texts)))
    except ValueError:
        box = (math.nan,)
    if box and not (
        len(box) == 4 and -180 <= box[0] < box[2] <= 180 and -90 <= box[1] < box[3] <= 90
    ):
        raise ValueError("box must be [west, south, east, north], in degrees")
    return box
