"""The options that commands share, so that one idea has one name, unit and wording."""

from collections.abc import Callable
from typing import Any, TypeVar

import click

from routeplan.cli.flags import values
from routeplan.planners.vrp.objective import MAX_WAIT_COST, WAIT_COST

Command = TypeVar("Command", bound=Callable[..., Any])
Decorator = Callable[[Command], Command]


def box(flag: str, what: str) -> Decorator[Any]:
    return click.option(flag, callback=values.parsed_by(values.box), metavar="W,S,E,N", help=what)


def together(*decorators: Decorator[Any]) -> Decorator[Any]:
    def apply(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def output(metavar: str, what: str) -> Decorator[Any]:
    return click.option(
        "-o", "--output", type=values.FILE, required=True, metavar=metavar, help=what
    )


out_crs = click.option(
    "--out-crs",
    metavar="CRS|roads",
    help="The GeoPackage's CRS, as EPSG:27700; or roads, for that of the road layer.",
)

formats = together(
    click.option(
        "--format",
        "extra_format",
        type=click.Choice(["gpkg", "xlsx"]),
        multiple=True,
        help="Also write a GeoPackage for QGIS, or a workbook for Excel. May be repeated.",
    ),
    out_crs,
)

language = click.option(
    "--language",
    metavar="NAME|FILE",
    help="The language of reports and sheets: en (the default), ja, or a TOML file of phrases.",
)

plan_style = together(
    formats,
    click.option(
        "--every-junction", is_flag=True, help="List every junction passed in the directions."
    ),
    language,
    click.option("--directions", is_flag=True, help="Print directions on the driver sheets too."),
)

plan_folder = together(output("DIR", "The folder to write the plan in."), plan_style)

profile = together(
    click.option(
        "--profile",
        metavar="NAME|FILE",
        help="The vehicle: van (the default), car, truck, bus, coop, bike, foot, or a TOML file.",
    ),
    click.option(
        "--drive-on",
        type=click.Choice(["left", "right"]),
        help="The side that traffic keeps to. By default it is inferred from the map.",
    ),
    click.option(
        "--rules",
        type=values.FILE,
        metavar="FILE",
        help="What a road layer's fields mean, in TOML.",
    ),
    click.option(
        "--edits",
        type=values.FILE,
        metavar="FILE",
        help="Roads to close or change, and signals to add.",
    ),
)

graph = together(
    click.option(
        "--graph",
        type=values.FILE,
        required=True,
        metavar="FILE",
        help="A graph file, or a road file, which is then built and cached.",
    ),
    profile,
)


strict = click.option(
    "--strict", is_flag=True, help="Stop, and write nothing, if there is a warning about the input."
)

lists = together(
    click.option(
        "--column",
        "columns",
        multiple=True,
        callback=values.columns,
        metavar="OURS=THEIRS",
        help="Say which column is which, as address=Street or fleet.capacity=Kg. Repeatable.",
    ),
    click.option(
        "--ignore-column",
        "ignored",
        multiple=True,
        metavar="NAME",
        help="Only carry this column through, with no warning. May be repeated.",
    ),
    click.option(
        "--columns",
        "columns_file",
        type=values.FILE,
        metavar="FILE",
        help='A TOML file of such choices, as address = "Street".',
    ),
    click.option(
        "--hidden-rows",
        type=click.Choice(["keep", "skip"]),
        help="What to do with a workbook's hidden or filtered rows. They are kept, with a warning.",
    ),
    click.option(
        "--skip-bad-rows", is_flag=True, help="Go on without the rows that cannot be read."
    ),
    strict,
    click.option(
        "--sheet", metavar="NAME", help="The sheet of a workbook, or a GeoPackage's layer."
    ),
    click.option("--encoding", metavar="NAME", help="The list's encoding, such as shift_jis."),
    click.option(
        "--list-crs", "crs", metavar="CRS", help="The CRS of projected coordinates, as EPSG:27700."
    ),
    click.option(
        "--gazetteer",
        type=values.FILE,
        metavar="FILE",
        help="A table of addresses or names with their coordinates, tried before the map.",
    ),
    click.option(
        "--geocoder-url",
        metavar="URL",
        help="Send addresses that the map lacks to this Nominatim-compatible server.",
    ),
)

jobs = click.option(
    "--jobs", type=click.IntRange(1, 1024), metavar="N", help="Cores to use; all by default."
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
        type=values.Number(0, 1_000_000),
        default=250,
        show_default=True,
        metavar="METRES",
        help="The furthest that a place may be from its road.",
    ),
    jobs,
)

travel = together(
    click.option(
        "--minimize",
        type=click.Choice(["time", "distance"]),
        default="time",
        show_default=True,
        help="What to keep low: driving time, or distance.",
    ),
    roads,
)


def date(what: str) -> Decorator[Any]:
    return click.option(
        "--date", callback=values.parsed_by(values.date), metavar="YYYY-MM-DD", help=what
    )


speeds = together(
    click.option(
        "--speeds",
        metavar="FILE|city",
        help="Speeds that vary with the time of day: a file from calibrate, rules in TOML, or "
        "city for those of a typical city.",
    ),
    date("The day to plan. By default it is the list's, or a working day."),
)

zone = click.option(
    "--time-zone",
    metavar="ZONE",
    help="The place's zone, as Europe/Lisbon. It is needed for UTC and Unix times.",
)

time_zone = together(
    zone,
    click.option(
        "--utc", is_flag=True, help="A list's times that name no zone are UTC, and not local."
    ),
)

seed = click.option(
    "--seed",
    type=click.IntRange(0, 2**32),
    default=0,
    metavar="N",
    help="The seed for random choices. Another seed may give another plan.",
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
        type=values.Number(0.001, 1_000_000),
        metavar="SECONDS",
        help="Search for this long. Reading the input and making the travel table come on top. "
        "Without it, the same input always gives the same plan.",
    ),
)

tour = together(
    click.option(
        "--shift",
        callback=values.parsed_by(values.shift),
        metavar="08:00-17:00",
        help="The hours within which routes start and end. It may run past midnight.",
    ),
    click.option(
        "--service",
        "service_s",
        type=values.MINUTES,
        default=0,
        metavar="MIN",
        help="Minutes at each stop that states none.",
    ),
    click.option(
        "--parking",
        "parking_s",
        type=values.MINUTES,
        default=0,
        metavar="MIN",
        help="Minutes to park, once for all the rows at one place.",
    ),
    click.option(
        "--break",
        "break_window",
        multiple=True,
        callback=values.breaks,
        metavar="12:00-13:00",
        help="A break starts between these times. A van that is back by the later time, or "
        "leaves after it, takes none. May be repeated, and may state its minutes, as "
        "10:00-10:30=15.",
    ),
    click.option(
        "--break-after-driving",
        "break_after_driving_s",
        type=values.NumberOfHours(0.01, 24, scale=3600),
        metavar="HOURS",
        help="A break comes before any more driving than this.",
    ),
    click.option(
        "--break-after-work",
        "break_after_work_s",
        type=values.NumberOfHours(0.01, 24, scale=3600),
        metavar="HOURS",
        help="A break comes before any more work than this. Waiting is no work.",
    ),
    click.option(
        "--break-length",
        "break_s",
        type=values.MINUTES,
        default=30,
        show_default=True,
        metavar="MIN",
        help="How long a break lasts.",
    ),
    click.option(
        "--kerb",
        type=click.Choice(["any", "required", "auto"]),
        default="any",
        show_default=True,
        help="Arrive with the stop on the kerb side. auto asks for it on main roads only.",
    ),
)

safety = together(
    speeds,
    click.option(
        "--on-time",
        "on_time_pct",
        type=values.Number(50, 99),
        metavar="PERCENT",
        help="Meet each window and shift's end with at least this chance. It needs --speeds.",
    ),
    click.option(
        "--margin",
        "margin_s",
        type=values.Number(0, 1440, scale=60),
        default=0,
        metavar="MIN",
        help="Meet each window and shift's end with this many minutes to spare.",
    ),
)


def wait_cost(default: float) -> Decorator[Any]:
    return click.option(
        "--wait-cost",
        type=values.Number(0, MAX_WAIT_COST),
        default=default,
        show_default=True,
        metavar="MIN",
        help="A minute of waiting or reloading counts as this many minutes of driving.",
    )


fleet = together(
    click.option(
        "--vehicles",
        type=click.IntRange(1, 12_000),
        metavar="N",
        help="The most vehicles to use. By default, as few as the rules allow.",
    ),
    click.option(
        "--fleet",
        type=values.FILE,
        metavar="FILE",
        help="A list of vehicles, each with its own rules.",
    ),
    click.option(
        "--capacity",
        callback=values.capacity,
        metavar="Q",
        help="What a vehicle holds: 40, or kg=500,crates=40. A stop's demand defaults to 1.",
    ),
    click.option("--open", is_flag=True, help="End each route at its last stop."),
    click.option(
        "--reload",
        "reload_s",
        type=values.MINUTES,
        metavar="MIN",
        help="Allow further trips, with this many minutes at the depot.",
    ),
    click.option("--soft-windows", is_flag=True, help="Allow lateness, at a price."),
    click.option(
        "--late-cost",
        type=values.Number(0, 1000),
        default=5,
        show_default=True,
        metavar="MIN",
        help="With --soft-windows: a minute late counts as this many minutes of driving.",
    ),
    wait_cost(WAIT_COST),
)


depot = click.option(
    "--depot", metavar="WHERE", help="LAT,LON, an address, or the id of a row in the list."
)
