"""The codes in a layer's fields. `7`, `7.0` and `07` are one code, and case does not matter."""

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import TypeVar

from routeplan.io.lists.cells.numbers import folded
from routeplan.io.roads.gis.layers import Layer
from routeplan.io.roads.gis.rules import OneWay, Selection

Value = TypeVar("Value")

_NO = ("", "0", "no", "n", "false", "f", "none", "nan", "なし", "無")
_BOTH_WAYS = ("", "0", "no", "false", "b", "bi", "both", "two-way", "two way", "twoway", "none")


@lru_cache(maxsize=10_000)
def code(text: str) -> str:
    text = folded(text).lower()
    return str(int(float(text))) if re.fullmatch(r"[+-]?\d{1,15}(?:\.0*)?", text) else text


def codes(layer: Layer, field: str | None) -> list[str]:
    return list(map(code, layer.texts(field)))


def by_code(table: Mapping[str, Value]) -> dict[str, Value]:
    return {code(key): value for key, value in table.items()}


def selected(layer: Layer, selection: Selection | None) -> list[bool]:
    if selection and selection.values:
        wanted = set(map(code, selection.values))
        return [each in wanted for each in codes(layer, selection.field)]
    return [each not in _NO for each in codes(layer, selection.field if selection else None)]


def directions(rule: OneWay, present: set[str]) -> dict[str, str]:
    """Each known code's meaning: forward, backward, both or closed.

    Where the rule names no codes, the codes present tell which convention the layer follows.
    """
    meaning = dict.fromkeys(_BOTH_WAYS, "both")
    if not (rule.forward or rule.backward):
        meaning |= dict.fromkeys(("yes", "y", "true", "1", "ft", "forward"), "forward")
        meaning |= dict.fromkeys(("-1", "tf", "reverse", "backward"), "backward")
        meaning["n"] = "closed" if present & {"ft", "tf"} else "both"
        if "b" in present:  # without B, F and T might as well be false and true
            meaning |= {"f": "forward", "t": "backward"}
    for name in ("both", "forward", "backward", "closed"):
        meaning |= dict.fromkeys(map(code, getattr(rule, name)), name)
    return meaning
