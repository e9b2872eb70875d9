"""A file that keeps a user's choices of columns."""

from pathlib import Path

from routeplan.errors import raise_problems
from routeplan.io.files.inputs import require_file
from routeplan.io.lists.tables.keys import header_key
from routeplan.runtime.tomlfile import read_toml


def read_choices(path: Path) -> tuple[dict[str, str], tuple[str, ...]]:
    """As `--column` and `--ignore-column` would give them."""
    require_file(path)
    given, problems = read_toml(path), []
    ignored = given.pop("ignore", [])
    ignored = [ignored] if isinstance(ignored, str) else ignored
    if not (isinstance(ignored, list) and all(isinstance(name, str) for name in ignored)):
        problems.append(f'{path}: ignore is {ignored!r}. Write it as ["Created", "Price"].')
    for table in ("fleet", "shipments", "customers"):
        if isinstance(given.get(table), dict):
            given |= {f"{table}.{name}": theirs for name, theirs in given.pop(table).items()}
    problems += [
        f'{path}: {name} is {theirs!r}. Write a column\'s name in quotes, as address = "Street".'
        for name, theirs in given.items()
        if not isinstance(theirs, str)
    ]
    raise_problems(problems)
    return given, tuple(ignored)


def with_choices(
    columns: dict[str, str], ignored: tuple[str, ...], path: Path | None
) -> tuple[dict[str, str], tuple[str, ...]]:
    """The options' choices, and those of a file that they do not contradict."""
    filed, unwanted = read_choices(path) if path else ({}, ())
    named, dropped = set(map(header_key, columns.values())), set(map(header_key, ignored))
    columns = {k: name for k, name in filed.items() if header_key(name) not in dropped} | columns
    ignored += tuple(name for name in unwanted if header_key(name) not in named)
    raise_problems([
        f'The column "{theirs}" is both named as {ours} and ignored. Leave one of those out.'
        for ours, theirs in columns.items()
        if theirs and header_key(theirs) in map(header_key, ignored)
    ])  # fmt: skip
    return columns, ignored
