"""The options for several days, and for who serves whom."""

import datetime
from typing import Any

import click

from routeplan.cli.flags import values
from routeplan.cli.flags.options import together

days_and_people = together(
    click.option(
        "--days",
        callback=values.parsed_by(values.days),
        metavar="FROM:TO",
        help="Plan these dates together, as 2025-03-31:2025-04-04, and choose each row's days.",
    ),
    click.option(
        "--customers",
        type=values.FILE,
        metavar="FILE",
        help="By customer_id: standing notes, corrected places and usual drivers.",
    ),
    click.option(
        "--usual-cost",
        type=values.Number(0, 1000),
        default=0,
        metavar="MIN",
        help="Drive up to this many minutes more to keep a visit with its customer's usual driver.",
    ),
    click.option(
        "--territories",
        type=values.FILE,
        metavar="FILE",
        help="Polygons that each name a driver, who alone serves the stops in it.",
    ),
    click.option(
        "--territory-cost",
        type=values.Number(0, 1000),
        metavar="MIN",
        help="Let another driver serve a stop in a territory, if that saves more driving than "
        "this.",
    ),
)


def refuse_misuse_of_days(arguments: dict[str, Any]) -> None:
    if arguments["territory_cost"] is not None and not (
        arguments["territories"] or arguments["start_from"]
    ):
        raise click.UsageError("--territory-cost needs --territories.")
    now = arguments["now_s"]
    if not arguments["days"]:
        if isinstance(now, datetime.date):
            raise click.UsageError("--now needs a time, as 11:30. A date alone is for --days.")
        return
    if arguments["date"]:
        raise click.UsageError("Give --days or --date, and not both.")
    if now and not arguments["start_from"]:
        raise click.UsageError("--now needs --start-from.")
    if now and not (isinstance(now, datetime.date) or now.date):
        raise click.UsageError(
            "With --days, --now is the first date to plan again, as 2025-04-02. For the rest of "
            "one day, leave out --days, and give that day's folder to --start-from."
        )
