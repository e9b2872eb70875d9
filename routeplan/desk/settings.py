"""The vans and the hours. They are `depot.toml` and a fleet's list, which the commands read too."""

import hashlib
import os
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any

import tomlkit

from routeplan.api import InputError
from routeplan.desk.commands import Commands
from routeplan.desk.lists import inside
from routeplan.desk.refusals import Body, RefusedError, field, stale, texts
from routeplan.io.files.csv_text import write_csv
from routeplan.io.plans.provenance import file_digest
from routeplan.runtime.atomic import replacing

SETTINGS, VANS = "depot.toml", "desk-vans.csv"
MAX_VANS = 500
_TEXTS, _FLAGS = (
    ("depot", "shift", "break", "service", "capacity"),
    ("balance", "speeds", "skip-bad-rows"),
)
_VAN_FIELDS = {
    "id": "name",
    "driver_name": "driver",
    "shift": "shift",
    "capacity": "capacity",
    "available": "available",
}


def note_graph(folder: Path, graph: Path) -> None:
    """For a folder that has no settings yet."""
    try:
        name = Path(os.path.relpath(graph.resolve(), folder.resolve()))
    except ValueError:  # it is on another drive
        name = graph.resolve()
    with replacing(folder / SETTINGS) as draft:
        draft.write_text(tomlkit.dumps({"graph": name.as_posix()}), encoding="utf-8")


class Settings:
    def __init__(self, folder: Path, commands: Commands) -> None:
        self._folder, self._commands, self._lock = folder, commands, threading.Lock()

    def view(self) -> dict[str, Any]:
        """`stamp` changes with the settings and the vans, whoever changes them."""
        document, grid = self._document(), self._commands.fleet()
        values = {
            key: _text(_table_of(document, key).get(key, ""))
            for key in (*_TEXTS, *_FLAGS, "vehicles")
        }
        header, fields, rows = (
            list(grid.header),
            list(grid.fields),
            [cells for _, cells in grid.rows],
        )
        for name, title in _VAN_FIELDS.items():
            if not any(own.startswith(name) for own in fields):
                header, fields, rows = (
                    [*header, name if title in map(str.casefold, header) else title],
                    [*fields, name],
                    [[*row, ""] for row in rows],
                )
        if (count := values.pop("vehicles")).isdecimal() and not rows:
            rows = [[str(n + 1), *[""] * len(header[1:])] for n in range(min(int(count), MAX_VANS))]
        stamp = hashlib.sha256(repr((document.as_string(), grid)).encode()).hexdigest()
        own = values | {key: values[key] not in ("", "False") for key in _FLAGS}
        return {"stamp": stamp, "values": own, "header": header, "fields": fields, "rows": rows}

    def digest(self) -> str:
        """Of the two files, and quicker to get than the stamp."""
        fleet = VANS
        with suppress(InputError):  # the step for the vans tells why
            fleet = str(_table_of(self._document(), "fleet").get("fleet", VANS))
        return repr([file_digest(self._folder / name) for name in (SETTINGS, fleet)])

    def skip_bad_rows(self) -> None:
        with self._lock:
            _set(document := self._document(), "skip-bad-rows", True)
            self._write(document)

    def save(self, body: Body) -> None:
        """Only what differs is changed, and the rest of the file stays as it was written."""
        with self._lock:
            old, document, values = self.view(), self._document(), field(body, "values", dict)
            if field(body, "stamp", str) != old["stamp"]:
                raise stale()
            for key in (*_TEXTS, *_FLAGS):
                if (new := field(values, key, bool if key in _FLAGS else str)) != old["values"][
                    key
                ]:
                    _set(document, key, "city" if new and key == "speeds" else _value(key, new))
            rows = _rows_of(body, old["header"])
            if rows == old["rows"]:
                self._write(document)
                return
            _check_vans(old, rows)
            _set(document, "vehicles", None)
            _set(document, "fleet", VANS if rows else None)
            used = [
                at
                for at, name in enumerate(old["header"])
                if name not in _VAN_FIELDS.values() or any(row[at] for row in rows)
            ]
            with replacing(inside(self._folder, VANS)) as vans:
                write_csv(
                    vans,
                    [old["header"][at] for at in used],
                    ([row[at] for at in used] for row in rows),
                )
                self._write(document, vans if rows else None)

    def _document(self) -> tomlkit.TOMLDocument:
        path = self._folder / SETTINGS
        try:
            return tomlkit.parse(path.read_text(encoding="utf-8-sig") if path.exists() else "")
        except (ValueError, OSError) as error:
            raise InputError(
                f"{path}: cannot be read ({error}). Mend it, and save it as UTF-8."
            ) from error

    def _write(self, document: tomlkit.TOMLDocument, vans: Path | None = None) -> None:
        with replacing(inside(self._folder, SETTINGS)) as draft:
            draft.write_text(document.as_string(), encoding="utf-8")
            try:
                self._commands.check(draft, vans)
            except InputError as error:
                message = str(error).replace(str(draft), SETTINGS).replace(str(vans), VANS)
                raise InputError(message) from error


def _table_of(document: tomlkit.TOMLDocument, key: str) -> Any:
    """`deliver`'s own table wins over the top of the file."""
    own = document.get("deliver", {})
    return own if hasattr(own, "keys") and key in own else document


def _set(document: tomlkit.TOMLDocument, key: str, value: Any) -> None:
    if value:
        _table_of(document, key)[key] = value
    else:
        while key in (table := _table_of(document, key)):
            del table[key]


def _text(value: Any) -> str:
    if hasattr(value, "keys"):
        return ",".join(f"{key}={own}" for key, own in value.items())
    if isinstance(value, list):
        return ("; " if all(isinstance(own, str) for own in value) else ",").join(map(str, value))
    return str(value)


def _value(key: str, new: Any) -> Any:
    if key == "break":
        return [part.strip() for part in new.split(";") if part.strip()]
    return new.strip() if isinstance(new, str) else new


def _rows_of(body: Body, header: list[str]) -> list[list[str]]:
    """In the order of the file's columns, which a save may have changed since the page got them."""
    theirs = texts({"header": header, **body}, "header")
    rows = [texts({"rows": row}, "rows") for row in field(body, "rows", list)]
    if sorted(theirs) != sorted(header):
        raise stale()
    if len(rows) > MAX_VANS or any(len(row) != len(header) for row in rows):
        raise RefusedError(
            400, "", f"Give up to {MAX_VANS} vans, each with a cell for each column."
        )
    ours, sent = (sorted(range(len(own)), key=own.__getitem__) for own in (header, theirs))
    columns = [at for _, at in sorted(zip(ours, sent, strict=True))]
    return [[row[at] for at in columns] for row in rows]


def _check_vans(old: dict[str, Any], rows: list[list[str]]) -> None:
    if "profile" in old["fields"]:  # it may name a file, and a request may not
        at = old["fields"].index("profile")
        if {row[at] for row in rows} - {"", *(row[at] for row in old["rows"])}:
            raise RefusedError(403, "", "To give a van a new profile, edit the fleet's file.")
