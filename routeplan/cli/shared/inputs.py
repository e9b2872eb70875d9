"""From the shared options to a command's lists, read and located."""

import logging
from collections.abc import Iterable
from dataclasses import replace
from datetime import date, tzinfo
from pathlib import Path
from typing import TYPE_CHECKING, Any

from routeplan.cli.flags import no_effect
from routeplan.cli.shared.columns import ColumnChoices
from routeplan.cli.shared.output import Output
from routeplan.cli.shared.roads import Roads
from routeplan.cli.shared.times import date_of_plan, has_times
from routeplan.cli.terminal import Terminal
from routeplan.clock import DAY_S
from routeplan.errors import InputError

if TYPE_CHECKING:
    from routeplan.io.lists.tables.columns import Vocabulary
    from routeplan.io.lists.tables.table import ListOptions, Table
    from routeplan.io.plans.summary_file import StoredPlan
    from routeplan.model import Location, Rounds, Stop, Trip, Vehicle
    from routeplan.network.graph import Graph

log = logging.getLogger(__name__)


def named_files(arguments: dict[str, Any]) -> list[Path]:
    """Every file that a command's arguments name."""
    values = [
        v for value in arguments.values() for v in (value if type(value) is tuple else [value])
    ]
    named = [
        Path(arguments[name]) for name in ("profile", "speeds", "language") if arguments.get(name)
    ]
    return [value for value in [*values, *named] if isinstance(value, Path)]


def _refuse_too_long(table: "Table", most: int, spare: int = 0) -> None:
    if len(table.rows) > most + spare:
        raise InputError(
            f"{table.path}: has {len(table.rows):,} rows, and the limit for this command is "
            f"{most:,}. Split it by area or by day."
        )


class Inputs:
    """Takes the options for reading and writing out of the arguments, leaving the planner's."""

    def __init__(
        self,
        arguments: dict[str, Any],
        terminal: Terminal,
        in_part: bool = False,
        loaded: dict[Any, Any] | None = None,
        further: str = "fleet",
    ) -> None:
        """`in_part` is as in `Roads`. Those that are given one `loaded` share their graphs and
        speeds. `further` is the prefix by which `--column` names the command's second list."""
        from routeplan.io.lists.tables.choices import with_choices

        def take(*names: str) -> dict[str, Any]:
            return {name: arguments.pop(name) for name in names}

        loaded = {} if loaded is None else loaded
        self.files = named_files(arguments)
        self.shipments_file: Path | None = arguments.pop("shipments", None)
        self.list_file: Path = arguments.pop("list_file") or self.shipments_file
        self.roads = Roads(arguments, self.list_file, in_part, loaded)
        self._list = take(
            "columns", "encoding", "sheet", "crs", "ignored", "hidden_rows", "skip_bad_rows"
        )
        chosen, self._list["ignored"] = with_choices(
            self._list["columns"], self._list["ignored"], arguments.pop("columns_file")
        )
        self._list |= {
            name: arguments.pop(name) for name in ("time_zone", "utc") if name in arguments
        }
        self._list["date"], self._may_span = arguments.get("date"), "days" in arguments
        self._list["days"] = arguments.pop("days", None)
        self._customers: Path | None = arguments.pop("customers", None)
        self._territories: Path | None = arguments.pop("territories", None)
        self._columns = ColumnChoices(chosen, further)
        self._shipment_columns = self._columns.take_shipments(
            is_given=bool(self.shipments_file), is_first=self.list_file == self.shipments_file
        )
        self._list["columns"] = self._columns.first
        self._tables: list[Table] = []
        self._further_sheet: str | None = None
        self.geocoding = take("gazetteer", "geocoder_url")
        self.geocoding["progress"] = terminal.progress
        if speeds := arguments.get("speeds"):
            from routeplan.io.speeds.speeds_file import load_speeds

            if speeds not in loaded:
                loaded[speeds] = load_speeds(speeds)
            arguments["speeds"] = loaded[speeds]
        self.terminal = terminal
        self.table: Table | None = None  # of the list, once it is opened
        self.depot_is_row = self._has_geocoded = self._is_depot_projected = False
        self._output = Output.taken_from(arguments)

    @property
    def write_options(self) -> dict[str, Any]:
        return self._output.options(self.graph)

    @property
    def graph(self) -> "Graph":
        return self.roads.graph

    @property
    def list_options(self) -> "ListOptions":
        from routeplan.io.lists.tables.table import ListOptions

        return ListOptions(**self._list)

    @property
    def days(self) -> tuple[date, date] | None:
        """The first and the last, where the lists are read as those of several days."""
        days: tuple[date, date] | None = self._list["days"]
        return days

    def locate(self, stops: list["Stop"]) -> list["Stop"]:
        from routeplan.io.geocode.locate import geocode

        self._has_geocoded |= any(stop.address and not stop.location for stop in stops)
        return geocode(self.graph, stops, **self.geocoding)

    def warn_of_idle_options(self) -> None:
        """For when every list and place has been read. Under `--strict`, any warning stops here."""
        from routeplan.cli.flags.list_options import warn_of_idle, warn_of_idle_in_all
        from routeplan.io.lists.tables.suspects import warn_of_shared_words

        if self.table:
            warn_of_idle(self.table, self._is_depot_projected or bool(self._tables))
            warn_of_shared_words(self.table, self._tables)
            warn_of_idle_in_all([self.table, *self._tables], self._list["ignored"])
        self._columns.warn_of_idle(has_customers=bool(self._customers))
        self._output.check(self.graph)
        if not self._has_geocoded:
            no_effect.warn((name, "no address has to be looked up") for name in self.geocoding)
        self.terminal.stop_if_warned()

    def warn_of_loads(self, arguments: dict[str, Any]) -> None:
        from routeplan.cli.flags.list_options import warn_of_loads

        capacities = [arguments["capacity"], *(each.capacity for each in arguments["fleet"])]
        warn_of_loads(self._all_tables(), any(each is not None for each in capacities))

    def settle_date(self, arguments: dict[str, Any], has_other_times: bool = False) -> None:
        """The lists' first date is the plan's, if they have any."""
        arguments["date"] = date_of_plan(self._all_tables(), arguments["date"])
        if not (has_other_times or any(map(has_times, self._all_tables()))):
            no_effect.warn((name, "no list has a time") for name in ("time_zone", "utc"))

    def _all_tables(self) -> list["Table"]:
        tables = {id(table): table for table in (self.table, *self._tables) if table}
        return list(tables.values())

    @property
    def uses_shift(self) -> bool:
        return any(table.uses_shift for table in self._tables)

    @property
    def has_picked_a_day(self) -> bool:
        return any(table.first_date for table in self._all_tables())

    @property
    def zone(self) -> tzinfo | None:
        """The place's, if it is known."""
        return next((table.zone for table in self._all_tables() if table.zone), None)

    def plan_for(self, day: date | None, shifts: Iterable[tuple[float, float] | None]) -> None:
        """Say, before the list is read, which day is wanted, and how far into the next it runs."""
        known = [shift for shift in shifts if shift]
        ends_s = (end - DAY_S for start, end in known if start < DAY_S < end < 2 * DAY_S)
        night_s = min([max(ends_s, default=0), *(start for start, _ in known)])
        self._list |= {"date": self._list["date"] or day, "night_ends_s": night_s}

    def go_on_from(self, earlier: "StoredPlan") -> None:
        """Later in a plan's day, the place's time zone is still the same. The list for a day of a
        schedule may be that of all its days."""
        from routeplan.io.plans.summary_file import stored_plan

        is_in_a_plan = stored_plan(self.list_file) is not None
        if earlier.other_days is not None and earlier.date and not is_in_a_plan:
            self._list["days"] = earlier.date, earlier.date
        reading = earlier.inputs.list if earlier.inputs else None
        if reading and reading.time_zone and not self._list["time_zone"]:
            self._list["time_zone"] = reading.time_zone
        if reading and reading.utc and not self._list["utc"]:
            log.warning("The earlier plan read its times as UTC. If they still are, add --utc.")

    def fleet(
        self, path: Path | None, shift: tuple[float, float] | None, kept: "Vocabulary | None" = None
    ) -> tuple["Vehicle", ...]:
        from routeplan.io.lists.fleet import fleet_of

        if not path:
            return ()
        return fleet_of(self.fleet_table(path, kept), self.graph, self.locate, shift)

    def fleet_table(self, path: Path, kept: "Vocabulary | None" = None) -> "Table":
        from routeplan.io.lists.fleet import VANS
        from routeplan.io.lists.tables.opening import open_table
        from routeplan.io.lists.tables.table import ListOptions

        shared = {
            name: self._list[name]
            for name in ("ignored", "hidden_rows", "time_zone", "date", "days")
        }
        options = ListOptions(columns=self._columns.take_further(), **shared)
        self._tables.append(table := open_table(path, kept or VANS, options, self.graph))
        table.is_one_day, table.may_span, table.main_crs = True, self._may_span, self._list["crs"]
        return table

    def places(self, path: Path, why_no_rules: str) -> list["Stop"]:
        """A further list, of places alone."""
        from routeplan.io.lists.stops import stops_of
        from routeplan.io.lists.tables.opening import open_table
        from routeplan.io.lists.tables.vocabulary import RULE_NAMES, STOPS

        kept = STOPS.without(*RULE_NAMES, warning=why_no_rules).without("score")
        table = open_table(path, kept, None, self.graph)
        table.main_crs = self._list["crs"]
        return self.locate(stops_of(table, self.graph))

    def pass_sheet_on(self) -> None:
        """`--sheet` is for the second list, if the first has no sheets."""
        if self.list_file.suffix.lower() in (".csv", ".tsv", ".txt", ".geojson", ".shp"):
            self._further_sheet, self._list["sheet"] = self._list["sheet"], None

    def further_stops(self, path: Path, kept: "Vocabulary", most: int) -> list["Stop"]:
        """The command's second list."""
        from routeplan.io.lists.plan_list import open_stops
        from routeplan.io.lists.stops import stops_of
        from routeplan.io.lists.tables.table import ListOptions

        shared = {name: self._list[name] for name in ("ignored", "hidden_rows", "skip_bad_rows")}
        shared |= {"sheet": self._further_sheet, "date": self._list["date"]}
        options = ListOptions(columns=self._columns.take_further(), **shared)
        self._tables.append(table := open_stops(path, kept, options, self.graph))
        table.main_crs, table.is_one_day = self._list["crs"], bool(options.date)
        _refuse_too_long(table, most)
        return self.locate(stops_of(table, self.graph))

    def trips(self, vocabulary: "Vocabulary", most: int) -> list["Trip"]:
        from routeplan.io.lists.trips import trips_of

        return self.locate_trips(trips_of(self.open(self.list_file, vocabulary, most), self.graph))

    def history(self, path: Path) -> list["Trip"]:
        """Read as the list is, but for days of its own."""
        from routeplan.io.lists.trips import read_history

        options = replace(self.list_options, date=None, sheet=None)
        return self.locate_trips(read_history(path, self.graph, options))

    def locate_trips(self, trips: list["Trip"]) -> list["Trip"]:
        from routeplan.io.geocode.locate import geocode

        ends = (end for trip in trips for end in (trip.origin, trip.destination))
        self._has_geocoded |= any(end.address and not (end.location or end.node) for end in ends)
        return geocode(self.graph, trips, **self.geocoding)

    def stops(
        self, vocabulary: "Vocabulary", most: int, depot: str | None = None
    ) -> tuple["Location | None", list["Stop"]]:
        from routeplan.io.lists.stops import stops_of

        table = self.open(self.list_file, vocabulary.without("score"), most, bool(depot))
        table.depot_id = depot and depot.strip()
        return self.placed(depot, stops_of(table, self.graph))

    def requests(self, most: int, depot: str | None) -> tuple["Location | None", list["Stop"]]:
        """The depot, the stops, and the ends of the shipments."""
        from routeplan.io.lists.stops import stops_of
        from routeplan.io.lists.tables.vocabulary import STOPS

        stops = []
        if self.list_file != self.shipments_file:
            table = self.open(self.list_file, STOPS.without("score"), most, bool(depot), True)
            table.depot_id = depot and depot.strip()
            stops = stops_of(table, self.graph)
        return self.placed(depot, [*stops, *self._shipments(most - len(stops) + 1)])

    def _shipments(self, max_stops: int) -> list["Stop"]:
        from routeplan.io.lists.shipments import open_shipments, shipments_of

        if not (path := self.shipments_file):
            return []
        options = replace(self.list_options, columns=self._shipment_columns)
        options = replace(options, sheet=None) if self.table else options
        self._tables.append(table := open_shipments(path, options, self.graph))
        table.is_one_day, table.may_span = True, self._may_span
        if 2 * len(table.rows) > max_stops:
            raise InputError(
                f"{path}: has {len(table.rows):,} shipments, and there is room for "
                f"{max_stops // 2:,}: each counts as two stops. Split it by area or by day."
            )
        ends, self.table = shipments_of(table, self.graph), self.table or table
        return ends

    def rounds(
        self, vocabulary: "Vocabulary", most: int, depot: str | None
    ) -> tuple[list["Stop"], "Rounds"]:
        from routeplan.io.lists.earlier.rounds import rounds_of
        from routeplan.io.lists.plan_list import looks_like_a_plan
        from routeplan.io.plans.summary_file import stored_plan

        table = self.open(self.list_file, vocabulary.without("score"), most, bool(depot), True)
        if looks_like_a_plan(table.header) and not stored_plan(self.list_file):
            log.warning(
                "%s is not the stops.csv of a plan folder, so it is judged only by the options and "
                "columns given now. To use a plan's own, save it there under that name.",
                self.list_file,
            )
        return rounds_of(table, self.graph)

    def placed(
        self, depot: str | None, stops: list["Stop"]
    ) -> tuple["Location | None", list["Stop"]]:
        """The depot, if one is named, and the stops, geocoded where they need it."""
        from routeplan.io.lists.customers import with_customers
        from routeplan.io.lists.tables.table import ListOptions
        from routeplan.io.lists.territories import with_territories

        self.depot_is_row = depot is not None and any(stop.key == depot.strip() for stop in stops)
        if self._customers:
            options = ListOptions(columns=self._columns.customers, ignored=self._list["ignored"])
            stops = with_customers(stops, self._customers, self.graph, options)
        home, stops = (None, self.locate(stops)) if depot is None else self.find_depot(depot, stops)
        return home, with_territories(stops, self._territories) if self._territories else stops

    def find_depot(self, where: str, stops: list["Stop"]) -> tuple["Location", list["Stop"]]:
        from routeplan.io.lists.depot import find_depot, is_projected

        self._is_depot_projected = is_projected(where)
        return find_depot(where, stops, self.locate, self.graph, self._list["crs"])

    def open(
        self,
        path: Path,
        vocabulary: "Vocabulary",
        most: int,
        spare: int = 0,
        has_ends: bool = False,
    ) -> "Table":
        """Too long a list is refused before its values are parsed, or its addresses looked up."""
        from routeplan.io.lists.plan_list import open_stops
        from routeplan.io.lists.tables.opening import open_table

        if vocabulary.meaning("lat"):
            table = open_stops(path, vocabulary, self.list_options, self.graph, has_ends=has_ends)
        else:
            table = open_table(path, vocabulary, self.list_options, self.graph)
        table.is_one_day, table.may_span = True, self._may_span
        table.has_customers = bool(self._customers)
        _refuse_too_long(table, most, spare)
        self.table = table
        for name, theirs in table.chosen_now.items():
            if theirs and vocabulary.why_unkept(name) == "":  # else the table warns, with a reason
                log.warning(
                    "--column %s=%s has no effect: this run uses no %s.", name, theirs, name
                )
        return table
