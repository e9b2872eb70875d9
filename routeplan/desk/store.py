"""`desk.sqlite`: all that a depot keeps beside its plan folders. A call that returns is on disk."""

import json
import sqlite3
import threading
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from routeplan.api import InputError, OutputError

NAME, FORMAT_VERSION = "desk.sqlite", 1
MAX_STEPS = 200
"""Of one day, to undo."""
_APPLICATION_ID = int.from_bytes(b"rpln")
_TABLES = """
CREATE TABLE IF NOT EXISTS days (
    day TEXT PRIMARY KEY, version INTEGER NOT NULL, step INTEGER NOT NULL,
    written_version INTEGER NOT NULL, digest TEXT NOT NULL, writing TEXT NOT NULL);
CREATE TABLE IF NOT EXISTS edits (
    day TEXT, step INTEGER, what TEXT NOT NULL, snapshot BLOB NOT NULL, PRIMARY KEY (day, step));
CREATE TABLE IF NOT EXISTS lists (day TEXT PRIMARY KEY, file TEXT NOT NULL, last_day TEXT NOT NULL);
CREATE TABLE IF NOT EXISTS columns (header TEXT PRIMARY KEY, field TEXT NOT NULL);
CREATE TABLE IF NOT EXISTS customers (
    customer_id TEXT, address TEXT, lat REAL NOT NULL, lon REAL NOT NULL,
    PRIMARY KEY (customer_id, address));
CREATE TABLE IF NOT EXISTS keys (
    secret TEXT PRIMARY KEY, kind TEXT NOT NULL, day TEXT NOT NULL, name TEXT NOT NULL,
    made_s REAL NOT NULL, shown TEXT NOT NULL, UNIQUE (kind, day, name));
CREATE TABLE IF NOT EXISTS ticks (
    day TEXT NOT NULL, id TEXT NOT NULL, stop TEXT NOT NULL, route TEXT NOT NULL,
    status TEXT NOT NULL, reason TEXT NOT NULL, time_s REAL NOT NULL, UNIQUE (day, route, id));
CREATE TABLE IF NOT EXISTS positions (
    vehicle TEXT, time_s REAL, lon REAL, lat REAL,
    PRIMARY KEY (vehicle, time_s, lon, lat)) WITHOUT ROWID;
CREATE TABLE IF NOT EXISTS promises (
    day TEXT, stop TEXT, first_s REAL NOT NULL, last_s REAL NOT NULL, made_s REAL NOT NULL,
    PRIMARY KEY (day, stop));
"""


class DayRecord(NamedTuple):
    """`version` counts every change, and `step` is the one that stands. The plan folder had this
    `digest` when it held the `written_version`. `writing` marks a plan on its way there."""

    version: int
    step: int
    written_version: int
    digest: str
    writing: str = ""


class Step(NamedTuple):
    number: int
    what: dict[str, Any]
    snapshot: str


class Store:
    """It may be used from several threads."""

    def __init__(self, folder: Path) -> None:
        self.path, self._lock = folder / NAME, threading.RLock()
        try:
            self._database = sqlite3.connect(self.path, timeout=10, check_same_thread=False)
            owner, version, tables = (
                self._database.execute(f"PRAGMA {name}").fetchone()[0]
                for name in ("application_id", "user_version", "schema_version")
            )
            if tables and owner != _APPLICATION_ID:
                raise InputError(f"{self.path}: is another program's. Move it.")
            if version > FORMAT_VERSION:
                raise InputError(f"{self.path}: is from a newer routeplan. Upgrade.")
            marks = f"application_id = {_APPLICATION_ID}", f"user_version = {FORMAT_VERSION}"
            pragmas = "".join(f"PRAGMA {mark};" for mark in marks)
            self._database.executescript(
                f"PRAGMA secure_delete = ON; BEGIN; {pragmas}{_TABLES} COMMIT;"
            )
        except sqlite3.Error as error:
            raise InputError(
                f"{self.path}: cannot be used ({error}). If it is damaged, move it away. The plans "
                "stay, but the steps to undo and the fixes go with it."
            ) from error

    def close(self) -> None:
        with self._lock:
            self._database.close()

    @contextmanager
    def changing(self) -> Iterator[sqlite3.Connection]:
        """All of it or none."""
        try:
            with self._lock, self._database:
                yield self._database
        except sqlite3.Error as error:
            raise OutputError(
                f"{self.path}: cannot be written: {error}. Nothing was changed."
            ) from error

    def rows(self, query: str, *values: object) -> list[Any]:
        with self._lock:
            return self._database.execute(query, values).fetchall()

    def day(self, name: str) -> DayRecord | None:
        query = "SELECT version, step, written_version, digest, writing FROM days WHERE day = ?"
        return next(map(DayRecord._make, self.rows(query, name)), None)

    def steps(self, name: str) -> list[Step]:
        rows = self.rows("SELECT step, what, snapshot FROM edits WHERE day = ? ORDER BY step", name)
        return [Step(n, json.loads(what), zlib.decompress(own).decode()) for n, what, own in rows]

    def save_day(self, name: str, record: DayRecord, step: Step | None = None) -> None:
        """A new step takes the place of any that were undone."""
        with self.changing() as database:
            database.execute("REPLACE INTO days VALUES (?, ?, ?, ?, ?, ?)", (name, *record))
            if step:
                gone = name, step.number, step.number - MAX_STEPS
                database.execute(
                    "DELETE FROM edits WHERE day = ? AND (step >= ? OR step < ?)", gone
                )
                cells = step.number, json.dumps(step.what), zlib.compress(step.snapshot.encode(), 1)
                database.execute("INSERT INTO edits VALUES (?, ?, ?, ?)", (name, *cells))

    def list_of(self, day: str) -> tuple[str, str] | None:
        """Its file, from the folder; and the last day that it is for."""
        return next(iter(self.rows("SELECT file, last_day FROM lists WHERE day = ?", day)), None)

    def save_list(self, day: str, file: str, last_day: str) -> None:
        with self.changing() as database:
            database.execute("REPLACE INTO lists VALUES (?, ?, ?)", (day, file, last_day))

    def columns(self) -> dict[str, str]:
        """By header, with the latest choice last."""
        return dict(self.rows("SELECT header, field FROM columns ORDER BY rowid"))

    def save_columns(self, chosen: Mapping[str, str], forgotten: Sequence[str]) -> None:
        with self.changing() as database:
            database.executemany("DELETE FROM columns WHERE header = ?", zip(forgotten))
            database.executemany("REPLACE INTO columns VALUES (?, ?)", chosen.items())

    def fixes(self) -> list[tuple[str, str, float, float]]:
        """A customer's id, the address as it was typed, and where that is. The latest is last."""
        return self.rows("SELECT customer_id, address, lat, lon FROM customers ORDER BY rowid")

    def save_fix(self, customer_id: str, address: str, place: tuple[float, float] | None) -> None:
        with self.changing() as database:
            key = customer_id, address
            database.execute("DELETE FROM customers WHERE customer_id = ? AND address = ?", key)
            if place:
                database.execute("INSERT INTO customers VALUES (?, ?, ?, ?)", (*key, *place))
