"""The words of lists in each language, from the files in this folder."""

import tomllib
from functools import cache
from pathlib import Path
from typing import Any

_FOLDER = Path(__file__).parent


@cache
def _languages() -> list[dict[str, Any]]:
    """English first, since a word that comes earlier outranks a later one."""
    paths = sorted(_FOLDER.glob("*.toml"), key=lambda p: (p.stem != "en", p.stem == "ja", p.stem))
    return [tomllib.loads(path.read_text(encoding="utf-8")) for path in paths]


def sure(table: str, name: str) -> str:
    return " ".join(each.get("sure", {}).get(table, {}).get(name, "") for each in _languages())


def likely(table: str, name: str) -> str:
    return " ".join(each.get(table, {}).get(name, "") for each in _languages())


def vehicle_words() -> str:
    """By which any list names a vehicle. A bare "name" may be anyone's."""
    return " ".join(
        word for word in f"{sure('fleet', 'id')} {likely('fleet', 'id')}".split() if word != "name"
    )


@cache
def phrases(name: str) -> tuple[str, ...]:
    """Of the table `other`, longest first."""
    found = {word.replace("_", " ") for word in likely("other", name).split()}
    return tuple(sorted(found, key=lambda phrase: (-len(phrase), phrase)))
