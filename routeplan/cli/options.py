"""The options that commands share, so that one idea has one name, unit and wording."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

Command = TypeVar("Command", bound=Callable[..., Any])
Decorator = Callable[[Command], Command]

FILE = click.Path(path_type=Path, readable=False)


class Number(click.FloatRange):
    """A finite number in a range. With a scale, the command gets it in another unit."""

    def __init__(self, least: float, most: float, scale: float = 1) -> None:
        super().__init__(least, most)
        self.scale = scale

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> float:
        value = value.removesuffix("%") if isinstance(value, str) else value
        if math.isnan(number := super().convert(value, param, ctx)):
            self.fail(f"{value} is not a number.", param, ctx)
        return number * self.scale

    def _describe_range(self) -> str:
        return f"{self.min:,.10g} to {self.max:,.10g}"


MINUTES = Number(0, 10_000, scale=60)


def parsed_by(
    parse: Callable[[str], Any], otherwise: object = None
) -> Callable[[click.Context, click.Parameter, Any], Any]:
    """A callback that turns a parser's `ValueError` into a usage error."""

    def callback(ctx: click.Context, param: click.Parameter, text: str | None) -> Any:
        try:
            return otherwise if text is None else parse(text)
        except ValueError as error:
            raise click.BadParameter(f'"{text}" {error}.') from error

    return callback


def _shift(text: str) -> tuple[float, float]:
    from routeplan.io.lists.times import parse_shift

    return parse_shift(text)


def clock(text: str) -> float:
    from routeplan.io.lists.times import parse_clock

    return parse_clock(text)


def _box(text: str) -> tuple[float, float, float, float]:
    from routeplan.io.areas import parse_box

    return parse_box(text)


def box(flag: str, what: str, required: bool = False) -> Decorator[Any]:
    return click.option(
        flag, required=required, callback=parsed_by(_box), metavar="W,S,E,N", help=what
    )


def together(*decorators: Decorator[Any]) -> Decorator[Any]:
    def apply(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def output(metavar: str, what: str) -> Decorator[Any]:
    return click.option("-o", "--output", type=FILE, required=True, metavar=metavar, help=what)


plan_folder = together(
    output("DIR", "The folder to write the plan in."),
    click.option(
        "--format",
        "extra_format",
        type=click.Choice(["gpkg"]),
        help="Also write the plan as a GeoPackage, for QGIS.",
    ),
    click.option(
        "--every-junction", is_flag=True, help="List every junction passed in the directions."
    ),
)

profile = together(
    click.option(
        "--profile",
        metavar="NAME|FILE",
        help="The vehicle: van (the default), car, truck, bus, coop, or a TOML file.",
    ),
    click.option(
        "--drive-on",
        type=click.Choice(["left", "right"]),
        help="The side that traffic keeps to. By default it is inferred from the map.",
    ),
    click.option(
        "--rules", type=FILE, metavar="FILE", help="What a road layer's fields mean, in TOML."
    ),
    click.option(
        "--edits", type=FILE, metavar="FILE", help="Roads to close or change, and signals to add."
    ),
)

graph = together(
    click.option(
        "--graph",
        type=FILE,
        required=True,
        metavar="FILE",
        help="A graph file, or a road file, which is then built and cached.",
    ),
    profile,
)


def _columns(ctx: click.Context, param: click.Parameter, pairs: tuple[str, ...]) -> dict[str, str]:
    for pair in pairs:
        if "=" not in pair:
            raise click.BadParameter(f'"{pair}" has no "=". Write it as address=NAME.')
    return {ours.strip(): theirs for ours, _, theirs in (pair.partition("=") for pair in pairs)}


lists = together(
    click.option(
        "--column",
        "columns",
        multiple=True,
        callback=_columns,
        metavar="OURS=THEIRS",
        help="Say which column is which, as address=Street. May be repeated.",
    ),
    click.option(
        "--sheet", metavar="NAME", help="The sheet of a workbook, or a GeoPackage's layer."
    ),
    click.option("--encoding", metavar="NAME", help="The list's encoding, such as shift_jis."),
    click.option(
        "--list-crs", "crs", metavar="CRS", help="The CRS of projected coordinates, as EPSG:27700."
    ),
    click.option(
        "--gazetteer",
        type=FILE,
        metavar="FILE",
        help="A table of addresses or names with their coordinates, tried before the map.",
    ),
    click.option(
        "--geocoder-url",
        metavar="URL",
        help="Send addresses that the map lacks to this Nominatim-compatible server.",
    ),
)

roads = together(
    click.option(
        "--u-turns",
        type=click.Choice(["dead-ends", "junctions", "anywhere"]),
        default="dead-ends",
        show_default=True,
        help="Where a vehicle may turn round.",
    ),
    click.option(
        "--max-snap",
        "max_snap_m",
        type=Number(0, 1_000_000),
        default=250,
        show_default=True,
        metavar="METRES",
        help="The furthest that a place may be from its road.",
    ),
    click.option(
        "--jobs", type=click.IntRange(1, 1024), metavar="N", help="Cores to use; all by default."
    ),
)

travel = together(
    click.option(
        "--minimize", type=click.Choice(["time", "distance"]), default="time", show_default=True
    ),
    roads,
)

seed = click.option(
    "--seed",
    type=click.IntRange(0, 2**32),
    default=0,
    metavar="N",
    help="Another seed gives another try.",
)

scheduler = click.option(
    "--scheduler", metavar="ADDRESS", help="Send independent work to this Dask cluster."
)

search = together(
    scheduler,
    seed,
    click.option(
        "--time-limit",
        "time_limit_s",
        type=Number(0.001, 1_000_000),
        metavar="SECONDS",
        help="Search for this long. Without it, the same input always gives the same plan.",
    ),
)

tour = together(
    click.option(
        "--shift",
        callback=parsed_by(_shift),
        metavar="08:00-17:00",
        help="The hours within which routes start and end. It may run past midnight.",
    ),
    click.option(
        "--service",
        "service_s",
        type=MINUTES,
        default=0,
        metavar="MIN",
        help="Minutes at each stop that states none.",
    ),
    click.option(
        "--parking",
        "parking_s",
        type=MINUTES,
        default=0,
        metavar="MIN",
        help="Minutes to park, once for all the rows at one place.",
    ),
    click.option(
        "--break",
        "break_window",
        callback=parsed_by(_shift, ()),
        metavar="12:00-13:00",
        help="A break starts within these times, if the route runs past them.",
    ),
    click.option(
        "--break-length", "break_s", type=MINUTES, default=30, show_default=True, metavar="MIN"
    ),
    click.option(
        "--kerb",
        type=click.Choice(["any", "required", "auto"]),
        default="any",
        show_default=True,
        help="Arrive with the stop on the kerb side. auto asks for it on main roads only.",
    ),
)


def _capacity(text: str) -> float | dict[str, float]:
    from routeplan.io.lists.numbers import parse_number

    if "=" not in text:
        amounts = {"": parse_number(text)}
    else:
        pairs = (part.partition("=") for part in text.split(","))
        amounts = {kind.strip().casefold(): parse_number(number) for kind, _, number in pairs}
    if not all(0 <= amount <= 10**8 for amount in amounts.values()):
        raise ValueError("is out of range. Give a number from 0 to 100,000,000")
    return amounts.get("", amounts) if len(amounts) == 1 else amounts


fleet = together(
    click.option(
        "--vehicles",
        type=click.IntRange(1, 12_000),
        metavar="N",
        help="The most vehicles to use. By default, as few as the rules allow.",
    ),
    click.option(
        "--fleet", type=FILE, metavar="FILE", help="A list of vehicles, each with its own rules."
    ),
    click.option(
        "--capacity",
        callback=parsed_by(_capacity),
        metavar="Q",
        help="What a vehicle holds: 40, or kg=500,crates=40. A stop's demand defaults to 1.",
    ),
    click.option("--open", is_flag=True, help="End each route at its last stop."),
    click.option(
        "--reload",
        "reload_s",
        type=MINUTES,
        metavar="MIN",
        help="Allow further trips, with this many minutes at the depot.",
    ),
    click.option("--soft-windows", is_flag=True, help="Allow lateness, at a price."),
)


def depot(required: bool) -> Decorator[Any]:
    return click.option(
        "--depot",
        required=required,
        metavar="WHERE",
        help="LAT,LON, an address, or the id of a row in the list.",
    )
