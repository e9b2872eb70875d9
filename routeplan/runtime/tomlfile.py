"""Reading the TOML files that users edit, into dataclasses, with every mistake named."""

import dataclasses
import math
import re
import tomllib
import types
import typing
from pathlib import Path
from typing import Any, Literal, TypeVar

from routeplan.errors import InputError, did_you_mean, raise_problems

Settings = TypeVar("Settings")

LARGEST_FILE_BYTES = 1_000_000
LARGEST_NUMBER = 100_000
_PLAIN_WORDS = {bool: "true or false", str: "text in quotes", dict: "a table", list: "a [list]"}
_HINTS = {
    "[“”„‘’]": 'Use straight quotes: ".',
    r"\\": "In a path, write / for each \\.",
    "\xa0": "Type its spaces again: one is a no-break space.",
    r"""^[^=]+=\s*[^\s"'\[{]""": "Put text and times in quotes.",
}


def read_toml(path: Path) -> dict[str, Any]:
    """The tables of a file, which may have been saved with a byte-order mark."""
    try:
        with path.open("rb") as file:
            raw = file.read(LARGEST_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from error
    if len(raw) > LARGEST_FILE_BYTES:
        raise InputError(f"{path}: is over 1 MB, too large for a settings file.")
    try:
        text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        tables = tomllib.loads(text)
    except UnicodeDecodeError as error:
        raise InputError(f"{path}: is not UTF-8 text. Save it as UTF-8.") from error
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path}: is not valid TOML: {error}.{_hint(text, error)}") from error
    if not tables:
        raise InputError(f"{path}: is empty.")
    return tables


def _hint(text: str, error: Exception) -> str:
    at = re.search(r"at line (\d+)", str(error))
    line = text.split("\n")[int(at[1]) - 1] if at else text.rpartition("\n")[2]
    return next((f" {hint}" for pattern, hint in _HINTS.items() if re.search(pattern, line)), "")


def merged(base: Any, changes: Any) -> Any:
    """Tables with some of their settings changed, at any depth."""
    if not (isinstance(base, dict) and isinstance(changes, dict)):
        return changes
    return base | {key: merged(base.get(key), value) for key, value in changes.items()}


def load_settings(kind: type[Settings], tables: dict[str, Any], source: object) -> Settings:
    """Fill a dataclass from tables, checking each key and value against its annotations."""
    problems: list[str] = []
    settings = _convert(kind, tables, "", problems)
    raise_problems([f"{source}: {problem}" for problem in problems])
    return settings


def _convert(kind: Any, value: Any, key: str, problems: list[str]) -> Any:
    origin, arguments = typing.get_origin(kind), typing.get_args(kind)
    if origin in (types.UnionType, typing.Union):  # only ever `X | None`, and TOML has no null
        return _convert(arguments[0], value, key, problems)
    if origin is Literal:
        if value not in arguments:
            problems.append(f'{key} is "{value}". {did_you_mean(str(value), arguments)}')
        return value
    if kind is float:
        number = isinstance(value, int | float) and not isinstance(value, bool)
        if not (number and math.isfinite(value) and 0 <= value <= LARGEST_NUMBER):
            problems.append(f"{key} is {value!r}. Write a number from 0 to {LARGEST_NUMBER}.")
        return value
    if kind is str and type(value) in (int, float):  # codes are often written bare
        return f"{value:.15g}" if isinstance(value, float) else str(value)
    if origin is tuple and isinstance(value, str | int | float):  # a list of one
        value = [value]
    if kind is str and isinstance(value, bool):
        return str(value).lower()
    expected: Any = dict if dataclasses.is_dataclass(kind) else list if origin is tuple else origin
    if not isinstance(value, expected or kind):
        problems.append(f"{key} is {value!r}. Write {_PLAIN_WORDS[expected or kind]}.")
        return None
    if origin is tuple:
        return tuple(_convert(arguments[0], item, key, problems) for item in value)
    if origin is dict:
        return {k: _convert(arguments[1], v, f"{key}.{k}", problems) for k, v in value.items()}
    return _fill(kind, value, key, problems) if expected else value


def _fill(kind: Any, table: dict[str, Any], key: str, problems: list[str]) -> Any:
    hints, prefix, before = typing.get_type_hints(kind), f"{key}." if key else "", len(problems)
    values = {}
    for name, value in table.items():
        if name in hints:
            values[name] = _convert(hints[name], value, prefix + name, problems)
        else:
            problems.append(f"{prefix}{name} is not a setting. {did_you_mean(name, hints)}")
    problems.extend(
        f"{prefix}{field.name} is missing."
        for field in dataclasses.fields(kind)
        if field.name not in table
        and field.default is dataclasses.MISSING
        and field.default_factory is dataclasses.MISSING
    )
    return kind(**values) if len(problems) == before else None
