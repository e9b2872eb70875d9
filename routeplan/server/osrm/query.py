"""Reading the address of a request to OSRM."""

import json
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

import polyline

from routeplan.errors import did_you_mean
from routeplan.network.source import Flag

Value = TypeVar("Value")

_EVERY = "bearings radiuses hints generate_hints approaches exclude snapping skip_waypoints"
_SHAPES = "steps annotations geometries overview waypoints"
OPTIONS = {
    "route": f"{_EVERY} {_SHAPES} alternatives continue_straight",
    "table": f"{_EVERY} sources destinations annotations scale_factor fallback_speed "
    "fallback_coordinate",
    "nearest": f"{_EVERY} number",
    "match": f"{_EVERY} {_SHAPES} timestamps gaps tidy",
    "trip": f"{_EVERY} steps annotations geometries overview roundtrip source destination",
}
EXCLUDABLE = {"toll": Flag.TOLL, "motorway": Flag.MOTORWAY, "ferry": Flag.FERRY}
_WITH_COMMAS = ("annotations", "exclude")
_PATH = re.compile(r"/(\w{1,40})/v(\d{1,9})/([\w.-]{1,40})/(.+?)(\.json|\.flatbuffers)?", re.DOTALL)
_NUMBER = r"[-+]?(?:\d{1,20}(?:\.\d{0,40})?|\.\d{1,40})(?:[eE][-+]?\d{1,2})?"


class OsrmError(Exception):
    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code


class QueryPlace(NamedTuple):
    lon: float
    lat: float
    radius_m: float | None
    bearing: tuple[float, float] | None  # and the most that a road's may differ from it
    approach: str | None


class OsrmQuery:
    def __init__(
        self, service: str, profile: str, points: list[tuple[float, float]], options: dict[str, str]
    ) -> None:
        self.service, self.profile = service, profile
        self._options, self._count = options, len(points)
        wishes = zip(
            self.for_each(
                "radiuses", lambda text: float("inf") if text == "unlimited" else _number(text)
            ),
            self.for_each("bearings", _bearing),
            self.for_each("approaches", lambda text: _choice(text, "unrestricted curb opposite")),
            strict=True,
        )
        self.places = [QueryPlace(x, y, *own) for (x, y), own in zip(points, wishes, strict=True)]
        self.for_each("hints", str)
        self.excluded = frozenset(filter(None, options.get("exclude", "").split(",")))
        if self.excluded - EXCLUDABLE.keys() or (self.excluded and service == "match"):
            raise OsrmError("InvalidValue", "Exclude flag combination is not supported.")

    def _read(self, name: str, text: str, parse: Callable[[str], Value]) -> Value:
        try:
            return parse(text)
        except ValueError as error:
            raise OsrmError(
                "InvalidQuery", f"Query string malformed at {name}: {error}."
            ) from error

    def has(self, name: str) -> bool:
        return name in self._options

    def choice(self, name: str, choices: str) -> str:
        """The first is the default."""
        text = self._options.get(name, choices.split()[0])
        return self._read(name, text, lambda text: _choice(text, choices))

    def choices(self, name: str, otherwise: str, choices: str) -> set[str]:
        texts = self._options.get(name, otherwise).split(",")
        return {self._read(name, text, lambda text: _choice(text, choices)) for text in texts}

    def flag(self, name: str, otherwise: bool = False) -> bool:
        return self.choice(name, "true false" if otherwise else "false true") == "true"

    def number(self, name: str, otherwise: float) -> float:
        """Above 0."""
        if self.has(name) and not (otherwise := self._read(name, self._options[name], _number)):
            raise OsrmError("InvalidOptions", f"{name} must be above 0.")
        return otherwise

    def for_each(self, name: str, parse: Callable[[str], Value]) -> list[Value | None]:
        texts = self._options[name].split(";") if self.has(name) else [""] * self._count
        if len(texts) != self._count:
            raise OsrmError(
                "InvalidOptions",
                f"Number of elements in {name} size {len(texts)} does not match coordinate "
                f"size {self._count}",
            )
        return [self._read(name, text, parse) if text else None for text in texts]

    def indices(self, name: str) -> list[int]:
        if (text := self._options.get(name, "all")) == "all":
            return list(range(self._count))
        found = [self._read(name, each, int) for each in text.split(";")]
        if not all(0 <= index < self._count for index in found) or len(found) > self._count:
            raise OsrmError("InvalidOptions", f"{name} must be indices of the coordinates.")
        return found


def as_address(
    path: str, options: Sequence[tuple[str, str]], body: bytes
) -> tuple[str, list[tuple[str, str]]]:
    """The address and the options that ask the same as a posted JSON object."""
    try:
        given = json.loads(body)
    except (ValueError, RecursionError):
        given = None
    if not isinstance(given, dict) or not isinstance(given.get("coordinates"), list | str):
        raise OsrmError(
            "InvalidQuery", 'The body must be JSON, as {"coordinates": [[LON, LAT], ...]}.'
        )
    if path.rstrip("/").count("/") != 3:
        raise OsrmError("InvalidUrl", "URL string malformed. POST to /route/v1/driving")
    texts = {
        name: _as_text(value, [",", ","] if name in _WITH_COMMAS else [";", ","])
        for name, value in given.items()
        if value is not None
    }
    if given.get("annotations") is True and path.startswith("/table"):
        texts["annotations"] = "duration,distance"
    elif given.get("annotations") is False:
        del texts["annotations"]
    if (form := texts.pop("format", "json")) not in ("json", "flatbuffers"):
        raise OsrmError("InvalidQuery", "Query string malformed at format.")
    return f"{path.rstrip('/')}/{texts.pop('coordinates')}.{form}", [*options, *texts.items()]


def _as_text(value: object, separators: Sequence[str]) -> str:
    if isinstance(value, list) and separators:
        return separators[0].join(_as_text(each, separators[1:]) for each in value)
    if isinstance(value, list | dict):
        raise OsrmError("InvalidQuery", "The body is nested too deep.")
    return value if isinstance(value, str) else "" if value is None else json.dumps(value)


def read_query(path: str, options: Sequence[tuple[str, str]], max_places: int) -> OsrmQuery:
    if not (parts := _PATH.fullmatch(path)):
        raise OsrmError(
            "InvalidUrl", "URL string malformed. Write /route/v1/driving/LON,LAT;LON,LAT"
        )
    service, version, profile, coordinates, form = parts.groups()
    if service not in OPTIONS:
        raise OsrmError(
            "InvalidService", f"Service {service} not found! There are {', '.join(OPTIONS)}."
        )
    if version != "1":
        raise OsrmError("InvalidVersion", f"Service {service} has only the version v1.")
    if form == ".flatbuffers":
        raise OsrmError("InvalidValue", "The format flatbuffers is not supported.")
    for name in (name for name, _ in options if name not in OPTIONS[service].split()):
        hint = did_you_mean(name[:40], OPTIONS[service].split())
        raise OsrmError("InvalidQuery", f"Query string malformed at {name[:40]}. {hint}")
    points = _points(coordinates)
    if len(points) > max_places:
        raise OsrmError(
            "TooBig",
            f"Number of entries {len(points)} is higher than current maximum ({max_places})",
        )
    if not all(abs(lon) <= 180 and abs(lat) <= 90 for lon, lat in points):
        raise OsrmError("InvalidValue", "Invalid coordinate value.")
    if service == "nearest" and len(points) != 1:
        raise OsrmError("InvalidOptions", "Only one input coordinate is supported")
    if service != "nearest" and len(points) < 2:
        raise OsrmError("InvalidOptions", "Number of coordinates needs to be at least two.")
    return OsrmQuery(service, profile, points, dict(options))


def _points(text: str) -> list[tuple[float, float]]:
    try:
        if encoded := re.fullmatch(r"polyline(6?)\(((?:[_-~]{0,6}[?-^])+)\)", text):
            return polyline.decode(encoded[2], int(encoded[1] or 5), geojson=True)
        pairs = [re.fullmatch(f"({_NUMBER}),({_NUMBER})", pair) for pair in text.split(";")]
        return [(float(pair[1]), float(pair[2])) for pair in pairs]  # type: ignore[index]
    except (TypeError, IndexError) as error:
        raise OsrmError("InvalidQuery", "Query string malformed at the coordinates.") from error


def _number(text: str) -> float:
    if not re.fullmatch(_NUMBER, text) or not 0 <= float(text) <= 1e12:
        raise ValueError("give a number, from 0 up")
    return float(text)


def _bearing(text: str) -> tuple[float, float]:
    degrees, within = map(_number, text.partition(",")[::2])
    if degrees > 360 or within > 180:
        raise ValueError("give a bearing up to 360, and a range up to 180")
    return degrees, within


def _choice(text: str, choices: str) -> str:
    if text not in choices.split():
        raise ValueError(f"choose from {', '.join(choices.split())}")
    return text
