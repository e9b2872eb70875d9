"""A depot's folder: its days, and the one search that may be running for it."""

import datetime
import hashlib
import json
import threading
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from routeplan.api import InputError, LivePlan, Plan, RouteplanError, write_plan
from routeplan.desk.commands import Commands
from routeplan.desk.day import MAX_STOPS, OpenDay
from routeplan.desk.jobs import Job
from routeplan.desk.keys import Keys
from routeplan.desk.lists import Lists, inside
from routeplan.desk.refusals import RefusedError
from routeplan.desk.reports import Reports
from routeplan.desk.settings import Settings
from routeplan.desk.store import Store
from routeplan.desk.today import Today
from routeplan.desk.views import Views
from routeplan.progress import Progress, silent

MAX_OPEN_DAYS = 8
ITSELF = "."
"""The name of the day, where the desk's folder is itself a plan folder."""


class Depot:
    def __init__(
        self, folder: Path, commands: Commands, keep_days: float, zone: datetime.tzinfo | None
    ) -> None:
        self.folder, self.commands, self.store = folder, commands, Store(folder)
        self.views, self.settings = Views(commands.graph), Settings(folder, commands)
        self.lists = Lists(folder, commands, self.store, self.views)
        self.keys, self.reports = Keys(self.store), Reports(self.store, keep_days)
        self.today, self._zone = Today(commands.graph, self.reports, zone), zone
        self.unused = Counter[tuple[str, str]]()
        """Fixes since the desk started, by van and reason."""
        self.job: Job | None = None
        self._open, self._lock = dict[str, OpenDay](), threading.RLock()

    def days(self) -> list[str]:
        """The names of its plan folders."""
        inner = (p.name for p in self.folder.iterdir() if not p.is_symlink() and _is_plan(p))
        return [*([ITSELF] if _is_plan(self.folder) else []), *sorted(inner)]

    def first_day(self) -> str:
        """The one to show: the next that has a plan, or else today."""
        days, today = self.days(), str(datetime.datetime.now(self._zone).date())
        dates = [name for name in days if as_date(name)]
        coming = (n for n in days if n == ITSELF or not dates or (n in dates and n >= today))
        return next(coming, today if self.store.list_of(today) or not dates else dates[-1])

    def day(self, name: str) -> OpenDay:
        with self._lock:
            if name not in self._open:
                if name not in self.days():
                    raise RefusedError(404, "no_plan", "This day has no plan yet.")
                self._open[name] = OpenDay(
                    name,
                    inside(self.folder, name),
                    self.commands,
                    self.store,
                    partial(self._basis, name),
                )
            day = self._open[name] = self._open.pop(name)
            for old in list(self._open.values())[:-MAX_OPEN_DAYS]:
                if old.is_written and not (self.job and self.job.is_running):
                    del self._open[old.name]
        day.refresh()
        return day

    def has_plan(self, name: str) -> bool:
        """A folder that is being written has no summary for a moment."""
        return (name in self._open and self._open[name].folder.exists()) or name in self.days()

    def catch_up(self) -> None:
        """Write the edits that a kill kept from their plan folders."""
        for (name,) in self.store.rows("SELECT day FROM days WHERE version != written_version"):
            with suppress(RouteplanError):  # the page says why, when that day is shown
                self.day(name).write()

    def require_idle(self) -> None:
        if self.job and self.job.is_running:
            raise RefusedError(409, "busy", "A search is running. Wait for it, or stop it.")

    def plan(self, day: datetime.date) -> None:
        orders = self.lists.orders(day)

        def work(progress: Progress) -> None:
            try:
                plans = self.commands.deliver(orders, progress)
            except InputError as error:
                raise InputError(self.lists.named_plainly(str(error))) from error
            for own, plan in plans.items():
                self._put(str(own), plan)

        self._start("plan", str(day), work)

    def improve(self, day: OpenDay, version: int, seconds: float) -> None:
        what = {"kind": "improve"}
        self._search(
            "improve", day, lambda: day.edit(version, what, lambda live: live.improve(seconds))
        )

    def repair(self, day: OpenDay, version: int) -> None:
        """Plan the rest of the day again, from where the vans are."""

        def planned(live: LivePlan) -> Plan:
            return live.planned_again(
                self.today.whole(day, live.midday(self.today.now_s(day))).midday
            )

        self._search("repair", day, lambda: day.replan(version, planned))

    def close(self) -> None:
        if self.job:
            self.job.stop()
            self.job.wait()
        self.reports.close()
        for day in self._open.values():
            day.close()
        self.store.close()

    def _basis(self, name: str) -> str:
        parts = self.store.list_of(name), self.settings.digest()
        return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]

    def _search(self, kind: str, day: OpenDay, search: Callable[[], None]) -> None:
        def work(progress: Progress) -> None:
            day.progress = progress
            try:
                search()
            finally:
                day.progress = silent

        self._start(kind, day.name, work)

    def _start(self, kind: str, day: str, work: Callable[[Progress], None]) -> None:
        def heard(progress: Progress) -> list[str]:
            with self.commands.warnings() as warnings:
                work(progress)
            return list(map(self.lists.named_plainly, warnings))

        with self._lock:
            self.require_idle()
            self.job = Job(kind, day, heard)

    def _put(self, name: str, plan: Plan) -> None:
        """The plan that was there becomes the step before."""
        if (count := plan.summary["served"]) > MAX_STOPS:
            raise InputError(
                f"{name} has {count:,} stops. The desk takes {MAX_STOPS:,}: use deliver."
            )
        try:
            day = self.day(name)
        except RouteplanError:
            self._open.pop(name, None)
            folder = inside(self.folder, name)
            write_plan(plan, folder, self.commands.graph, **self.commands.style_of(folder))
        else:
            day.replace(plan)


def as_date(name: str) -> datetime.date | None:
    with suppress(ValueError):
        return day if str(day := datetime.date.fromisoformat(name)) == name else None
    return None


def _is_plan(folder: Path) -> bool:
    """Of stops. One whose writing was cut short is too, and is put right when it is opened."""
    with suppress(OSError, ValueError, KeyError, TypeError, RecursionError):
        command = json.loads((folder / "summary.json").read_bytes())["command"]
        return command in ("deliver", "check", "visits") and (folder / "stops.csv").exists()
    with suppress(OSError):
        return (folder / ".routeplan-draft/old/summary.json").exists()
    return False
