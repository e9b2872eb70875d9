"""`deliver`'s own reading and planning, for the desk."""

import datetime
import re
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from routeplan.cli.commands.deliver import command as deliver
from routeplan.cli.shared.delivery import as_written, scenario_of
from routeplan.cli.shared.earlier import compare_roads
from routeplan.cli.shared.inputs import Inputs
from routeplan.cli.terminal import Terminal
from routeplan.desk.commands import Grid, Orders
from routeplan.desk.settings import SETTINGS
from routeplan.errors import InputError
from routeplan.io.files.layers import crs_of_geopackage
from routeplan.io.lists.cells.dates import zone_named
from routeplan.io.lists.depot import typed_place
from routeplan.io.lists.fleet import VANS, find_drivers
from routeplan.io.lists.tables.opening import assign_columns, is_point_layer, read_table
from routeplan.io.lists.tables.table import Table
from routeplan.io.lists.tables.vocabulary import STOPS
from routeplan.io.plans.one_day import with_days_cells
from routeplan.io.plans.summary_file import WORKBOOK, stored_plan
from routeplan.model import MAX_STOPS, Location, Plan, Stop
from routeplan.planners.comparison.scenario import planned
from routeplan.planners.delivery.options import DeliveryOptions
from routeplan.progress import Progress
from routeplan.runtime.warnings_heard import warnings_heard

_NOT_AT_THE_DESK = {"geocoder_url": None, "scheduler": None}
"""The desk reaches no other machine."""
_OF_THE_TERMINAL = "as_json", "quiet", "verbose", "strict", "output"
_NOT_OFFERED = re.compile(r"window\d.*|.*_date|match.*|score")


class _FixedInputs(Inputs):
    fixed: Callable[[Stop], Stop] = staticmethod(lambda stop: stop)

    def placed(self, depot: str | None, stops: list[Stop]) -> tuple[Location | None, list[Stop]]:
        return super().placed(depot, list(map(self.fixed, stops)))


class DeskCommands:
    """It fits the desk's `Commands`."""

    def __init__(
        self, folder: Path, graph: Path | None, zone: str | None, terminal: Terminal
    ) -> None:
        self._folder, self._root = folder, click.get_current_context().find_root()
        self._graph_flags, self._loaded = [f"--graph={graph}"] if graph else [], dict[Any, Any]()
        self._terminal, self._roads = terminal, dict[str, Any]()
        self._zone_flags = [f"--time-zone={zone}"] if zone else []
        with self._inputs() as (inputs, _):
            if (plan := stored_plan(folder / "stops.csv")) and plan.has_stops:
                compare_roads(inputs, plan, take_again=True)
            self.graph, self._roads = inputs.graph, inputs.roads.settings
            self.zone = zone_named(zone) if (zone := inputs.list_options.time_zone) else None
        self._graph_flags = [f"--graph={inputs.roads.file}"]
        self._terminal = Terminal(as_json=False, quiet=True, verbose=False)

    def grid(self, orders: Orders) -> Grid:
        with warnings_heard(), self._of_orders(orders) as (inputs, _):
            table = read_table(orders.path, STOPS, inputs.list_options, self.graph)
            whole = replace(table, rows=list(table.rows), columns={}, problems=[])
            with suppress(InputError):  # reading its stops tells why, and a column can be chosen
                whole.columns = assign_columns(table, table.options.columns).named()
                whole.columns |= {name: column for column, name in table.unkept.items()}
        return _grid(whole)

    def stops(self, orders: Orders) -> list[Stop]:
        with self._of_orders(orders) as (inputs, arguments):
            shifts = [arguments["shift"]]
            with warnings_heard(), suppress(InputError):  # planning tells of the fleet's faults
                shifts += [van.shift for van in inputs.fleet(arguments["fleet"], shifts[0])]
            inputs.plan_for(None, shifts)
            return inputs.requests(MAX_STOPS, None)[1]

    def deliver(self, orders: Orders, progress: Progress) -> dict[datetime.date, Plan]:
        with self._of_orders(orders) as (inputs, arguments):
            if not (arguments["depot"] or arguments["fleet"]):
                raise InputError("Say where the depot is, or give each van its start.")
            job = scenario_of(inputs, arguments)
            plan = as_written(job, planned(job.scenario, progress))
        if isinstance(plan, Plan):
            return {orders.days[0]: plan}
        # A row that no day serves is listed on the first, where it can be mended.
        days = {day: with_days_cells(own, day) for day, own in plan.days.items()}
        first, lost = days[orders.days[0]], plan.unserved
        lost = tuple(each for each in lost if each.stop.key not in {s.key for s in first._orders})
        every = (*first._orders, *(each.stop for each in lost))
        return days | {
            orders.days[0]: replace(first, unserved=(*first.unserved, *lost), _orders=every)
        }

    def fleet(self) -> Grid:
        with warnings_heard(), self._inputs() as (inputs, arguments):
            if not arguments["fleet"]:
                return Grid([], [], [], [])
            find_drivers(table := inputs.fleet_table(arguments["fleet"]))
        return _grid(table)

    def place(self, text: str) -> Stop:
        with self._inputs() as (inputs, _):
            return inputs.locate([typed_place(text.strip(), self.graph, inputs.list_options.crs)])[
                0
            ]

    def check(self, settings: Path, fleet: Path | None) -> None:
        flags = [f"--days={datetime.date.today()}", *([f"--fleet={fleet}"] if fleet else [])]
        with self._inputs(*flags, settings=settings) as (inputs, arguments):
            arguments["fleet"] = inputs.fleet(arguments["fleet"], arguments["shift"], VANS)
            if arguments["depot"]:
                inputs.find_depot(arguments["depot"], [])
            DeliveryOptions(**{k: v for k, v in arguments.items() if hasattr(DeliveryOptions, k)})

    def style_of(self, folder: Path) -> dict[str, Any]:
        """A plan that is there keeps its language and its formats."""
        with warnings_heard(), self._inputs() as (inputs, _):
            style = {"language": "en"} | inputs.write_options
        with suppress(OSError), (folder / "report.html").open("rb") as page:
            if (said := re.search(rb'<html lang="(en|ja)"', page.read(200))) and len(
                style["language"]
            ) == 2:
                style["language"] = said[1].decode()
        if (folder / "plan.gpkg").is_file():
            style |= {"geopackage": True, "crs": crs_of_geopackage(folder / "plan.gpkg")}
        return style | ({"workbook": True} if (folder / WORKBOOK).is_file() else {})

    def warnings(self) -> AbstractContextManager[list[str]]:
        return warnings_heard()

    @contextmanager
    def _of_orders(self, orders: Orders) -> Iterator[tuple[Inputs, dict[str, Any]]]:
        if is_point_layer(orders.path):  # such a file may name others, anywhere
            raise InputError(f"{orders.path}: is a GIS layer. Give the desk a spreadsheet.")
        (first, last), chosen = orders.days, dict[str, str]()
        flags = [f"--days={first}:{last}" if last > first else f"--date={first}"]
        if orders.columns:
            with warnings_heard(), self._inputs(*flags) as (inputs, _):
                named = {field: header for header, field in orders.columns.items() if field}
                options = replace(inputs.list_options, columns=named)
                header = read_table(orders.path, STOPS, options, self.graph).header
            chosen = {name: field for name, field in orders.columns.items() if name in header}
        flags += (
            f"--column={f}={name}" if f else f"--ignore-column={name}" for name, f in chosen.items()
        )
        with self._inputs(*flags, list_file=orders.path) as (inputs, arguments):
            inputs.fixed = orders.fixed
            yield inputs, arguments

    @contextmanager
    def _inputs(
        self, *flags: str, list_file: Path | None = None, settings: Path | None = None
    ) -> Iterator[tuple[_FixedInputs, dict[str, Any]]]:
        """As `deliver` has them, given these flags and the folder's settings."""
        settings = settings or self._folder / SETTINGS
        config = [f"--config={settings}"] if settings.exists() else []
        words = [*config, *self._graph_flags, *self._zone_flags, *flags, f"--output={self._folder}"]
        try:
            ctx = deliver.make_context("deliver", words, self._root)
        except click.MissingParameter as error:
            raise InputError(f"Give the map with --graph, or as graph in {settings}.") from error
        except click.ClickException as error:
            raise InputError(error.format_message()) from error
        with ctx:
            arguments = {k: v for k, v in ctx.params.items() if k not in _OF_THE_TERMINAL}
            arguments |= (
                _NOT_AT_THE_DESK | self._roads | {"list_file": list_file or arguments["graph"]}
            )
            yield _FixedInputs(arguments, self._terminal, loaded=self._loaded), arguments


def _grid(table: Table) -> Grid:
    fields = {column: name for name, column in table.columns.items()}
    known = (
        field.name for field in table.vocabulary.fields if not _NOT_OFFERED.fullmatch(field.name)
    )
    return Grid(
        table.header,
        [fields.get(column, "") for column in range(len(table.header))],
        [(row.number, row.cells) for row in table.rows],
        list(dict.fromkeys([*known, *fields.values()])),
    )
