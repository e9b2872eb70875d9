"""Where a command's words go: results to stdout; progress, notes and errors to stderr."""

import functools
import json
import logging
import os
import re
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from routeplan.errors import InputError, RouteplanError

if TYPE_CHECKING:
    import rich.progress

_INPUTS = ("list_file", "shipments", "stops_file", "graph", "fleet", "customers", "territories")
ROWS_LEFT_OUT = 3
"""The exit status of a command that wrote its output but could not serve every row."""
NOTES = "routeplan.notes"
"""In a context's `meta`: what is to be said once there is a terminal, each with its level."""

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")
_NOT_OF_INPUT = (
    "routeplan.planners.platoon.warnings",
    "routeplan.planners.delivery.plan",
    "routeplan.planners.visits.limits",
    "routeplan.io.geocode.online_cache",
    "routeplan.io.roads.download",
)
_BAR_AFTER_S = 0.5
_LINE_EVERY_S = 10


def harmless(text: object) -> str:
    """Users' text must not be able to steer the terminal."""
    return _CONTROL.sub(" ", str(text))


class Terminal(logging.Handler):
    def __init__(self, as_json: bool, quiet: bool, verbose: bool) -> None:
        from rich.console import Console

        super().__init__(logging.WARNING if quiet else logging.DEBUG if verbose else logging.INFO)
        self._as_json, self._quiet = as_json, quiet
        self._out = Console(markup=False, highlight=False, emoji=False)
        if not self._out.is_terminal:
            self._out.width = 200
        self._err = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)
        self._bar: rich.progress.Progress | None = None
        self._task, self._since = "", 0.0
        self.is_strict, self._doubts = False, 0
        self.says_once, self._said = False, set[str]()  # for work that is done many times over

    def stop_if_warned(self) -> None:
        """Under `--strict`. It is called before long work, and before anything is written."""
        if self.is_strict and self._doubts:
            raise InputError(f"Warnings about the input: {self._doubts}. --strict allows none.")

    def emit(self, record: logging.LogRecord) -> None:
        warns = record.levelno >= logging.WARNING
        text = ("Warning: " if warns else "") + harmless(record.getMessage())
        if self.says_once and text in self._said:
            return
        self._doubts += warns and not record.name.startswith(_NOT_OF_INPUT)
        self._said |= {text} if self.says_once else set()
        self._err.print(text, style="yellow" if warns else "dim")

    def progress(self, task: str, done: float) -> None:
        """A bar on a terminal, and a line now and then in a log. Quick work shows neither."""
        if task != self._task or done >= 1:
            self.end_progress()
            self._task, self._since = task, time.monotonic()
        waited_s = time.monotonic() - self._since
        if self._quiet or waited_s < _BAR_AFTER_S:
            return
        if self._err.is_terminal:
            self._draw_bar(task, done)
        elif waited_s > _LINE_EVERY_S and done > 0:
            self._err.print(f"{task}: {done:.0%}")
            self._since = time.monotonic()

    def _draw_bar(self, task: str, done: float) -> None:
        from rich.progress import Progress

        if self._bar is None:
            self._bar = Progress(console=self._err, transient=True, redirect_stdout=False)
            self._bar.add_task(task, total=1)
            self._bar.start()
        self._bar.update(self._bar.task_ids[0], completed=done)

    def end_progress(self) -> None:
        if self._bar:
            self._bar.stop()
            self._bar = None

    def say(self, text: str) -> None:
        self.end_progress()
        if not (self._as_json or self._quiet):
            self._out.print(harmless(text), soft_wrap=True)

    def table(self, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        """Columns whose header starts with `<` are text, and stand to the left."""
        from rich import box
        from rich.table import Column, Table

        self.end_progress()
        if self._as_json or self._quiet:
            return
        columns = [
            Column(
                name.lstrip("<"), justify="left" if name[:1] == "<" else "right", overflow="fold"
            )
            for name in header
        ]
        table = Table(*columns, box=box.SIMPLE_HEAD, show_header=any(h.strip("<") for h in header))
        for row in rows:
            table.add_row(*map(harmless, row))
        self._out.print(table)

    def summary(self, summary: object) -> None:
        if self._as_json:
            click.echo(json.dumps(summary, indent=2))


def _refuse_missing(arguments: dict[str, Any]) -> None:
    """Before anything heavy is imported."""
    for path in map(arguments.get, _INPUTS):
        if isinstance(path, Path) and not os.path.lexists(path):
            raise InputError(f"{path}: there is no such file.")


def in_terminal(run: Callable[..., int | None]) -> Callable[..., None]:
    """Give a command `--json`, `-q`, `-v` and a `Terminal`; what it returns is the exit status."""

    @click.option("--json", "as_json", is_flag=True, help="Print the summary alone, as JSON.")
    @click.option("-q", "--quiet", is_flag=True, help="Print only warnings and errors.")
    @click.option("-v", "--verbose", is_flag=True, help="Say more about each step.")
    @functools.wraps(run)
    def wrapped(as_json: bool, quiet: bool, verbose: bool, **arguments: Any) -> None:
        terminal, log = Terminal(as_json, quiet, verbose), logging.getLogger("routeplan")
        terminal.is_strict = arguments.pop("strict", False)
        log.setLevel(logging.DEBUG)
        log.addHandler(terminal)
        for level, note in click.get_current_context().meta.get(NOTES, ()):
            log.log(level, "%s", note)
        try:
            _refuse_missing(arguments)
            status = run(terminal, **arguments)
        except RouteplanError as error:
            raise click.ClickException(harmless(error)) from error
        except MemoryError as error:
            message = "There is not enough memory. Use a smaller map or list."
            raise click.ClickException(message) from error
        finally:
            terminal.end_progress()
            log.removeHandler(terminal)
        click.get_current_context().exit(status or 0)

    return wrapped
