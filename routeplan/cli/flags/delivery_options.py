"""The options of `deliver`, which `compare` has too."""

from typing import Any

import click

from routeplan.cli.flags import options, values
from routeplan.cli.flags.day_options import days_and_people, refuse_misuse_of_days
from routeplan.cli.flags.news_options import news_options, promised
from routeplan.planners.vrp.objective import CHANGE_COST


def delivery_options(output_help: str) -> options.Decorator[Any]:
    return options.together(
        click.argument("list_file", metavar="[STOPS]", type=values.FILE, required=False),
        click.option(
            "--shipments",
            type=values.FILE,
            metavar="FILE",
            help="A list of things or people to pick up at one place and drop off at another.",
        ),
        options.graph,
        options.depot,
        options.output("DIR", output_help),
        options.plan_style,
        options.fleet,
        click.option(
            "--balance",
            is_flag=True,
            help="Use every vehicle given, and even out their working time.",
        ),
        click.option(
            "--split", is_flag=True, help="Divide an order that is too large for any vehicle."
        ),
        click.option(
            "--start-from",
            type=values.FILE,
            metavar="PLAN",
            help="A plan folder, or a list with route and seq, to improve.",
        ),
        click.option(
            "--keep-order",
            is_flag=True,
            help="Keep that plan's stops on their routes and in their order, and fit new stops in. "
            "Stops that break a rule are placed again.",
        ),
        click.option(
            "--now",
            "now_s",
            callback=values.parsed_by(values.moment_or_date),
            metavar="11:30",
            help="Plan the rest of that plan's day, from this time. With --days, the first date to "
            "plan again.",
        ),
        news_options,
        promised,
        click.option(
            "--change-cost",
            type=values.Number(0, 1000),
            default=CHANGE_COST,
            show_default=True,
            metavar="MIN",
            help="With --now: each new leg, and each stop moved, must save this many minutes of "
            "driving.",
        ),
        days_and_people,
        options.tour,
        options.safety,
        options.travel,
        options.search,
        options.time_zone,
        options.lists,
    )


def refuse_misuse(arguments: dict[str, Any]) -> None:
    depot, keep_order = arguments["depot"], arguments["keep_order"]
    if not (arguments["list_file"] or arguments["shipments"]):
        raise click.UsageError("Missing argument 'STOPS'. Give a list of stops, or --shipments.")
    if arguments["list_file"] == arguments["shipments"]:
        raise click.UsageError("The stops and --shipments are one file. Give it only once.")
    if not (depot or arguments["fleet"]):
        raise click.UsageError("Missing option '--depot'. Give it, or a --fleet with starts.")
    if arguments["fleet"] and arguments["vehicles"]:
        raise click.UsageError("Give --vehicles or --fleet, and not both.")
    refuse_misuse_of_days(arguments)
    news = [f"--{name}" for name in ("status", "positions", "promised") if arguments[name]]
    for flag in ["--keep-order"] * keep_order + news:
        if arguments["days"]:
            raise click.UsageError(
                f"{flag} is for one day. Use it on a day's folder, without --days."
            )
    has_now = arguments["now_s"] is not None
    for flag, is_given in (("--keep-order", keep_order), ("--now", has_now)):
        if is_given and not arguments["start_from"]:
            raise click.UsageError(f"{flag} needs --start-from.")
    if news and not has_now:
        raise click.UsageError(f"{news[0]} needs --start-from and --now.")
