"""From JSON to checked values. Every fault names its object and its key."""

import difflib
import json
import logging
import math
import re
from collections.abc import Iterator, Sequence
from typing import Any, NoReturn

import numpy as np

from routeplan.errors import InputError, TooLargeError

log = logging.getLogger(__name__)

DEEPEST = 16
LARGEST = 2**32 - 1
MAX_WINDOWS = 100
_TASK = "id description location location_index setup service setup_per_type service_per_type"
KEYS = {
    "request": "jobs shipments vehicles matrices matrix options",
    "job": f"{_TASK} time_windows amount delivery pickup skills priority",
    "shipment": "pickup delivery amount skills priority",
    "shipment step": f"{_TASK} time_windows",
    "vehicle": "id profile description start start_index end end_index capacity costs skills type "
    "time_window breaks speed_factor max_tasks max_travel_time max_distance steps",
    "costs": "fixed per_hour per_task_hour per_km",
    "break": "id time_windows service description max_load",
    "step": "type id service_at service_after service_before",
    "matrices": "durations distances costs",
    "options": "g c t x l",
}
_OTHER_WORDS = {
    "demand": "delivery", "load": "capacity", "duration": "service", "servicetime": "service",
    "tw": "time_window", "shift": "time_window", "coordinates": "location", "geometry": "g",
    "maxduration": "max_travel_time", "fixedcost": "costs", "maxjobs": "max_tasks",
    "maxstops": "max_tasks", "startlocation": "start", "endlocation": "end",
}  # fmt: skip
_NOT_BRACKETS = re.compile(r'"(?:[^"\\]++|\\.?)*+"?|[^"\[\]{}]++')


def parsed(text: str) -> Any:
    brackets = np.frombuffer(_NOT_BRACKETS.sub("", text).encode(), np.uint8)
    if np.cumsum(np.where(np.isin(brackets, list(b"[{")), 1, -1)).max(initial=0) > DEEPEST:
        raise TooLargeError(f"The JSON is nested more than {DEEPEST} deep, which is the limit.")
    try:
        return json.loads(text, object_pairs_hook=_once_each)
    except ValueError as error:
        raise InputError(f"Invalid JSON: {error}.") from error


def _once_each(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found and found[key] != value:
            raise InputError(f"Invalid JSON: one object has the key {_shown(key)} twice.")
        found[key] = value
    return found


def _shown(value: object) -> str:
    text = json.dumps(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def is_whole(value: Any, most: float = LARGEST) -> bool:
    return type(value) in (int, float) and 0 <= value <= most and value == int(value)


class Fields:
    """One object of a `kind`. A null is taken for a key that is left out. Keys that are not read
    are noted in `unknown`, by kind and key, with the objects that have them."""

    def __init__(
        self, given: Any, kind: str, name: str, unknown: dict[tuple[str, str], list[str]]
    ) -> None:
        if not isinstance(given, dict):
            raise InputError(f"Invalid {name}: it is {_shown(given)}. Give an object.")
        self.given = {key: value for key, value in given.items() if value is not None}
        self.name, self._unknown = name, unknown
        for key in self.given.keys() - KEYS[kind].split():
            unknown.setdefault((kind, key), []).append(name)

    def fail(self, key: str, wanted: str) -> NoReturn:
        found = f"it is {_shown(self.given[key])}" if key in self.given else "it is missing"
        raise InputError(f"Invalid {key} for {self.name}: {found}. Give {wanted}.")

    def part(self, key: str, kind: str) -> "Fields":
        return Fields(self.given.get(key, {}), kind, f"{key} of {self.name}", self._unknown)

    def parts(self, key: str, kind: str) -> Iterator["Fields"]:
        for position, each in enumerate(self.array(key)):
            has_id = isinstance(each, dict) and is_whole(each.get("id"), 2**64)
            name = f"{kind} {each['id']}" if has_id and kind != "step" else f"{key}[{position}]"
            whose = f" of {self.name}" if kind in ("break", "step") else ""
            yield Fields(each, kind, name + whose, self._unknown)

    def array(self, key: str) -> list[Any]:
        if not isinstance(value := self.given.get(key, []), list):
            self.fail(key, "an array")
        return value

    def whole(self, key: str, otherwise: Any = 0, most: int = LARGEST) -> Any:
        if key not in self.given:
            return otherwise
        if not is_whole(self.given[key], most):
            self.fail(key, f"a whole number from 0 to {most:,}")
        return int(self.given[key])

    def id(self) -> int:
        if "id" not in self.given:
            self.fail("id", "a whole number")
        return self.whole("id", most=2**64 - 1)

    def number(self, key: str, otherwise: float, least: float, most: float) -> float:
        value = self.given.get(key, otherwise)
        if key in self.given and not (type(value) in (int, float) and least <= value <= most):
            self.fail(key, f"a number from {least:,} to {most:,}")
        return value

    def flag(self, key: str) -> bool:
        if (value := self.given.get(key, False)) not in (True, False, "true", "false"):
            self.fail(key, "true or false")
        return value in (True, "true")

    def text(self, key: str, otherwise: str = "") -> str:
        if not isinstance(value := self.given.get(key, otherwise), str):
            self.fail(key, "a string")
        return value

    def wholes(self, key: str) -> tuple[int, ...]:
        if not all(map(is_whole, values := self.array(key))):
            self.fail(key, f"whole numbers from 0 to {LARGEST:,}")
        return tuple(map(int, values))

    def load(self, key: str, kinds: int) -> dict[str, float]:
        """Each kind is named for its position."""
        if len(values := self.wholes(key) or (0,) * kinds) != kinds:
            raise InputError(
                f"Inconsistent {key} length for {self.name}: its length is {len(values)}, and "
                f"that of the vehicles' capacity is {kinds}."
            )
        return {str(kind): amount for kind, amount in enumerate(values)}

    def per_type(self, key: str) -> dict[str, int]:
        values = self.given.get(key, {})
        if not (isinstance(values, dict) and all(values) and all(map(is_whole, values.values()))):
            self.fail(key, 'whole seconds for each type of vehicle, as {"van": 300}')
        return {name: int(seconds) for name, seconds in values.items()}

    def window(self, key: str, pair: Any) -> tuple[int, int]:
        is_pair = isinstance(pair, list) and len(pair) == 2 and all(map(is_whole, pair))
        if not (is_pair and pair[0] <= pair[1]):
            form = "[[start, end]]" if key.endswith("s") else "[start, end]"
            self.fail(key, f"{form} in whole seconds, up to {LARGEST:,}, with start before end")
        return int(pair[0]), int(pair[1])

    def windows(self) -> tuple[tuple[int, int], ...]:
        if "time_windows" not in self.given:
            return ()
        if not 0 < len(pairs := self.array("time_windows")) <= MAX_WINDOWS:
            self.fail("time_windows", f"1 to {MAX_WINDOWS} of them, or leave the key out")
        merged: list[tuple[int, int]] = []
        for opens, closes in sorted(self.window("time_windows", pair) for pair in pairs):
            if merged and opens <= merged[-1][1]:
                opens, closes = merged[-1][0], max(closes, merged.pop()[1])
            merged.append((opens, closes))
        return tuple(merged)

    def site(self, key: str, rows: int) -> dict[str, Any]:
        """As an answer has it. With no matrix there are no `rows`, and an index means nothing."""
        place = self.given.get(key)
        is_pair = isinstance(place, list) and len(place) in (2, 3)
        if place is not None and not (is_pair and _is_on_earth(place, rows)):
            self.fail(key, "[lon, lat], in degrees")
        index_key = f"{key}_index"
        row = self.whole(index_key, None, rows - 1) if rows else None
        if rows and row is None and place:
            self.fail(index_key, "its row in the matrices")
        if not place and not rows and index_key in self.given:
            self.fail(key, f"[lon, lat]; or matrices, for its {index_key}")
        found = {"location": place and place[:2], "location_index": row}
        return {name: value for name, value in found.items() if value is not None}


def _is_on_earth(place: Sequence[Any], rows: int) -> bool:
    """Beside a matrix, coordinates may be of any kind."""
    lon, lat = place[:2]
    if not all(type(value) in (int, float) and abs(value) < math.inf for value in (lon, lat)):
        return False
    return bool(rows) or (abs(lon) <= 180 and abs(lat) <= 180)


def tell_of_unknown(unknown: dict[tuple[str, str], list[str]]) -> None:
    """A key that looks like a slip gets a warning. Clients add many others, of their own."""
    everywhere = " ".join(KEYS.values()).split()
    for (kind, key), names in sorted(unknown.items())[:100]:
        where = names[0] + (f" and {len(names) - 1:,} more" if names[1:] else "")
        own = {name.replace("_", ""): name for name in KEYS[kind].split()}
        plain = re.sub(r"[\W_]", "", key[:40].lower())
        alike = [name for name in own if abs(len(name) - len(plain)) <= 2]
        meant = _OTHER_WORDS.get(plain, "").replace("_", "")
        close = [meant] if meant in own else difflib.get_close_matches(plain, alike, 1, 0.78)
        is_elsewhere = key in everywhere and key not in ("id", "description", "type")
        if close or is_elsewhere or plain in _OTHER_WORDS or kind == "options":
            hint = f'Did you mean "{own[close[0]]}"?' if close else "VROOM has no such key there."
            log.warning("The key %s of %s is ignored. %s", _shown(key), where, hint)
        else:
            log.info("The key %s of %s is not VROOM's, and is ignored.", _shown(key), where)
