"""A day's list of orders: taking it in, how its columns are read, and mending its addresses."""

import datetime
import hashlib
import re
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from typing import Any

from routeplan.api import InputError, Location, Match, Stop
from routeplan.desk.commands import Commands, Orders
from routeplan.desk.refusals import RefusedError
from routeplan.desk.store import Store
from routeplan.desk.views import Views
from routeplan.io.files.csv_text import write_csv
from routeplan.runtime.atomic import replacing

MAX_UPLOAD_BYTES = 20 * 2**20
FOLDER, FIXES = "lists", "desk-fixes.csv"
ROWS_SHOWN, MAX_DOUBTS, DOUBTFUL_SCORE = 8, 500, 0.8
_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")
_SET_ASIDE = ("bad_row", "cancelled", "other_day")
_ON_THE_PAGE = {
    r'add --column "?(\w+)=[^".]+"?': r"choose \1 in the menu above that column",
    r'add --ignore-column "[^"]*"': 'choose "Only printed" in the menu above that column',
    r"(has no row for )--date (.*)": r'\1\2 Go to one of those days, or set "Plan up to".',
}
_BY_HAND = Match("place")


class Lists:
    def __init__(self, folder: Path, commands: Commands, store: Store, views: Views) -> None:
        self._folder, self._commands, self._store, self._views = folder, commands, store, views

    def take(self, day: datetime.date, name: str, content: bytes) -> None:
        """It is kept under its own name, in a folder for that very content, so none is replaced."""
        name = re.sub(r"[^\w .()-]", "_", re.split(r"[/\\]", name)[-1])[-60:].lstrip(". ")
        if Path(name).suffix.lower() not in _SUFFIXES:
            raise RefusedError(415, "no_spreadsheet", "Give a spreadsheet: CSV, XLSX, XLS or ODS.")
        file = f"{FOLDER}/{hashlib.sha256(content).hexdigest()[:12]}/{name}"
        with replacing(inside(self._folder, file)) as draft:
            draft.write_bytes(content)
        self._store.save_list(str(day), file, str(day))

    def orders(self, day: datetime.date) -> Orders:
        if not (known := self._store.list_of(str(day))):
            raise RefusedError(404, "no_list", "This day has no list yet.")
        days, fixes = (day, datetime.date.fromisoformat(known[1])), _Fixes(self._store.fixes())
        return Orders(inside(self._folder, known[0]), days, self._store.columns(), fixes.applied)

    def set_last_day(self, day: datetime.date, last: datetime.date) -> None:
        file = self.orders(day).path.relative_to(self._folder).as_posix()
        self._store.save_list(str(day), file, str(max(last, day)))

    def choose(self, day: datetime.date, header: str, field: str | None) -> None:
        """With "" the column is ignored, and with None it is read as it would be by itself."""
        grid = self._commands.grid(orders := self.orders(day))
        if header not in grid.header or field not in (None, "", *grid.known):
            raise RefusedError(400, "", "The list has no such column, or that is no field.")
        rivals = [name for name in grid.header if field and orders.columns.get(name) == field]
        self._store.save_columns({} if field is None else {header: field}, [header, *rivals])

    def fix(self, stop: Stop, place: Location | None) -> None:
        """With no place, its fix is forgotten. The commands get a copy, as a gazetteer."""
        if key := _key_of(stop):
            self._store.save_fix(*key, (place.lat, place.lon) if place else None)
        elif place:
            raise RefusedError(
                400, "no_key", "The row has no customer, address or name to know it by."
            )
        with replacing(inside(self._folder, FIXES)) as draft:
            rows = {address: (address, *at) for _, address, *at in self._store.fixes() if address}
            write_csv(draft, ("address", "lat", "lon"), rows.values())

    def stop(self, day: datetime.date, key: str) -> Stop:
        for stop in self._commands.stops(self.orders(day)):
            if stop.key == key:
                return stop
        raise RefusedError(404, "", "The list has no such row.")

    def view(self, day: datetime.date) -> dict[str, Any]:
        if not self._store.list_of(str(day)):
            return {"file": None}
        orders, grid, stops, problems = self.orders(day), None, [], []
        with self._commands.warnings() as warnings:
            try:
                grid = self._commands.grid(orders)
                stops = self._commands.stops(orders)
            except InputError as error:
                problems = self.named_plainly(str(error)).splitlines()
        by_row = defaultdict(list)
        for line in problems:
            at = re.match(rf"{re.escape(orders.path.name)} row (\d+): ", line)
            by_row[int(at[1]) if at else 0].append(line)
        rows = [
            {"number": number, "cells": cells, "problems": by_row.pop(number, [])}
            for at, (number, cells) in enumerate(grid.rows if grid else ())
            if at < ROWS_SHOWN or number in by_row
        ]
        wanted = [s for s in stops if not (s.match and s.match.reason in _SET_ASIDE)]
        doubts = sorted(filter(_is_doubtful, wanted), key=lambda stop: bool(stop.location))
        return {
            "file": orders.path.name,
            "last_day": str(orders.days[1]),
            "count": len(grid.rows) if grid else 0,
            "wanted": sum(stop.event != "dropoff" for stop in wanted),
            "header": grid.header if grid else [],
            "fields": grid.fields if grid else [],
            "chosen": [name in orders.columns for name in (grid.header if grid else ())],
            "known": grid.known if grid else [],
            "rows": rows,
            "problems": [line for own in by_row.values() for line in own],
            "is_read": not problems,
            "warnings": list(dict.fromkeys(map(self.named_plainly, warnings))),
            "doubts": [
                self._views.doubt(stop)
                | {"fixed": stop.match is _BY_HAND, "detail": stop.match and stop.match.detail}
                for stop in doubts[:MAX_DOUBTS]
            ],
            "points": [self._views.drawer.frame.at(s.location) for s in wanted if s.location],
        }

    def named_plainly(self, message: str) -> str:
        """With each list by its own name, and with the page's ways in place of a command's."""
        message = re.sub(re.escape(str(self._folder / FOLDER)) + r"[/\\]\w{12}[/\\]", "", message)
        for pattern, words in _ON_THE_PAGE.items():
            message = re.sub(pattern, words, message)
        return message


def inside(folder: Path, name: str) -> Path:
    """No link may lead out of the folder."""
    if not (path := folder / name).resolve().is_relative_to(folder.resolve()):
        raise RefusedError(403, "", "That file is outside the desk's folder.")
    return path


def _is_doubtful(stop: Stop) -> bool:
    if not (stop.location and (match := stop.match)):
        return not stop.location
    return match is _BY_HAND or match.is_approximate or (match.score or 1) < DOUBTFUL_SCORE


def _key_of(stop: Stop) -> tuple[str, str] | None:
    """A customer who gives another address may have moved, so a fix is for the two together."""
    words = " ".join((stop.address or stop.name).split())
    return (stop.customer_id, words) if stop.customer_id or words else None


class _Fixes:
    def __init__(self, rows: list[tuple[str, str, float, float]]) -> None:
        self._places = {(who, words.casefold()): Location(*at) for who, words, *at in rows}
        self._by_address = {words: at for (_, words), at in self._places.items() if words}

    def applied(self, stop: Stop) -> Stop:
        """A customer's own fix comes first. Another's serves where the very address is the same."""
        if (
            not (key := _key_of(stop))
            or stop.event
            or (stop.match and stop.match.reason in _SET_ASIDE)
        ):
            return stop
        who, words = key[0], key[1].casefold()
        shared = self._by_address.get(words) if stop.address and not stop.location else None
        if place := self._places.get((who, words)) or shared:
            return replace(stop, location=place, match=_BY_HAND)
        return stop
