"""The server's answers, kept in SQLite so that no address is sent twice."""

import json
import logging
import sqlite3
from typing import Any

from routeplan.runtime.cache import cache_folder

log = logging.getLogger(__name__)

FILE_NAME = "answers-v1.sqlite"
_SCHEMA = """
    CREATE TABLE IF NOT EXISTS answers (
        server TEXT, viewbox TEXT, query TEXT, hits TEXT, PRIMARY KEY (server, viewbox, query)
    );
    CREATE TABLE IF NOT EXISTS requests (server TEXT PRIMARY KEY, last REAL);
"""


class AnswerCache:
    """A cache that cannot be used costs requests, and never stops a run."""

    def __init__(self) -> None:
        path = cache_folder("geocoding") / FILE_NAME
        try:
            path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)  # addresses are personal
            try:
                self._database = _open(str(path))
            except sqlite3.OperationalError:  # locked or read-only, but not damaged
                raise
            except sqlite3.DatabaseError:
                log.warning("The geocoding cache was damaged, and is started afresh.")
                path.replace(path.with_suffix(".damaged"))
                self._database = _open(str(path))
        except (OSError, sqlite3.Error) as error:
            log.warning("Answers cannot be kept in %s: %s.", path, error)
            self._database = _open(":memory:")
        self._last_request = 0.0

    def close(self) -> None:
        self._database.close()

    def get(self, server: str, viewbox: str, query: str) -> list[dict[str, Any]] | None:
        sql = "SELECT hits FROM answers WHERE server = ? AND viewbox = ? AND query = ?"
        row = self._run(sql, server, viewbox, query)
        try:
            return json.loads(row[0]) if row else None
        except ValueError:
            return None

    def put(self, server: str, viewbox: str, query: str, hits: list[dict[str, Any]]) -> None:
        self._run(
            "REPLACE INTO answers VALUES (?, ?, ?, ?)", server, viewbox, query, json.dumps(hits)
        )

    def last_request(self, server: str) -> float:
        """When this run, or any other, last heard from a server."""
        row = self._run("SELECT last FROM requests WHERE server = ?", server)
        return max(row[0] if row else 0, self._last_request)

    def note_request(self, server: str, when: float) -> None:
        self._last_request = when
        self._run("REPLACE INTO requests VALUES (?, ?)", server, when)

    def _run(self, sql: str, *values: object) -> Any:
        try:
            return self._database.execute(sql, values).fetchone()
        except (sqlite3.Error, UnicodeError) as error:
            log.debug("The geocoding cache failed: %s.", error)
            return None


def _open(path: str) -> sqlite3.Connection:
    database = sqlite3.connect(path, timeout=10, isolation_level=None)
    try:
        database.executescript(_SCHEMA)
        if database.execute("PRAGMA quick_check").fetchone() != ("ok",):
            raise sqlite3.DatabaseError("damaged")
    except sqlite3.Error:
        database.close()
        raise
    return database
