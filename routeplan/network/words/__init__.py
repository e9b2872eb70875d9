"""The words of addresses in each language, from the files in this folder."""

import tomllib
from functools import cache
from pathlib import Path
from typing import Any


@cache
def _languages() -> list[dict[str, Any]]:
    paths = sorted(Path(__file__).parent.glob("*.toml"), key=lambda p: (p.stem != "en", p.stem))
    return [tomllib.loads(path.read_text(encoding="utf-8")) for path in paths]


def lines(*keys: str, number_first: bool | None = None) -> list[list[str]]:
    """The words of each line, English first; of all languages, or those with one habit."""
    return [
        [word.replace("_", " ") for word in line.split()]
        for language in _languages()
        if number_first in (None, language.get("number_first", False))
        for key in keys
        for line in language.get(key, "").strip().splitlines()
    ]
