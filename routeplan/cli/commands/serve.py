"""`routeplan serve`"""

import os
import re
from pathlib import Path
from threading import Event
from typing import Any

import click

from routeplan.cli.flags import options, values
from routeplan.cli.flags.command import Command
from routeplan.cli.shared import vroom
from routeplan.cli.terminal import Terminal, in_terminal
from routeplan.errors import InputError

_PROFILES = ["van", "car", "truck", "bus", "coop", "bike", "foot"]


def _limit(
    flag: str, name: str, default: int, most: int, what: str, unit: str = "N"
) -> options.Decorator[Any]:
    kind = click.IntRange(int(name != "queue"), most)
    return click.option(
        flag, name, type=kind, default=default, show_default=True, metavar=unit, help=what
    )


def _origin(ctx: click.Context, param: click.Parameter, texts: tuple[str, ...]) -> tuple[str, ...]:
    for text in texts:
        if not re.fullmatch(r"https?://[^/\s*]+/?", text):
            raise click.BadParameter(
                f'"{text}" is no origin. Write it as https://maps.example.org.'
            )
    return tuple(text.rstrip("/").lower() for text in texts)


@click.command("serve", cls=Command)
@click.option(
    "--host",
    default="127.0.0.1",
    show_default=True,
    help="The address to listen on. Any but loopback needs a token.",
)
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=3000,
    show_default=True,
    help="The port to listen on. 0 takes any that is free.",
)
@click.option(
    "--token-file",
    type=values.FILE,
    metavar="FILE",
    help="Holds the token that clients must send. Or set ROUTEPLAN_TOKEN.",
)
@click.option(
    "--allow-origin",
    "origins",
    multiple=True,
    callback=_origin,
    metavar="URL",
    help="Let web pages from there use it. May be repeated.",
)
@click.option(
    "--check", is_flag=True, help="Prepare the map and compile, and then stop without listening."
)
@_limit("--max-body", "body_mb", 16, 512, "The largest request.", "MB")
@_limit("--max-locations", "locations", 1000, 12_000, "Tasks or coordinates in one request.")
@_limit("--max-vehicles", "vehicles", 200, 12_000, "Vehicles in one request.")
@_limit(
    "--max-solving",
    "solving_s",
    60,
    86_400,
    "After this, a solve answers with its best.",
    "SECONDS",
)
@_limit("--max-queue", "queue", 100, 1000, "Solves, and look-ups, that may wait for a core.")
@vroom.road_options
@click.option(
    "--also",
    multiple=True,
    type=click.Choice(_PROFILES),
    help="Another profile that requests may name. May be repeated.",
)
@options.seed
@in_terminal
def command(terminal: Terminal, host: str, port: int, check: bool, **arguments: Any) -> None:
    """Answer VROOM's and OSRM's HTTP requests, with the map kept ready.

    \b
    Example:
      routeplan serve --graph town.graph --port 3000
    """
    from routeplan.runtime.parallel import core_count
    from routeplan.server.services import Services
    from routeplan.server.settings import ServerSettings

    limits = {
        name: arguments.pop(name)
        for name in ("locations", "vehicles", "solving_s", "queue", "origins", "geometry")
    }
    settings = ServerSettings(
        body_bytes=arguments.pop("body_mb") * 2**20,
        cores=core_count(arguments["jobs"]),
        token=_token(arguments.pop("token_file")),
        **limits,
    )
    if not check:  # `compile` runs a check, with or without the extra
        try:
            from routeplan.server.app import make_app
            from routeplan.server.guard import check_token
            from routeplan.server.running import Server, bound, url_of
        except ModuleNotFoundError as error:
            raise InputError('serve needs the server extra: pip install ".[server]"') from error
        check_token(host, settings.token)
        listener = bound(host, port)
    profiles = frozenset(arguments.pop("also"))
    graph, chosen = vroom.roads_and_options(arguments, in_part=False, profiles=profiles)
    services = Services(graph, chosen, settings, terminal.progress)
    # What the library says of a request goes to its client, since it may name places.
    terminal.addFilter(
        lambda record: record.name.startswith(("routeplan.server", "routeplan.runtime.jit"))
    )
    services.warm_up()
    terminal.end_progress()
    if check:
        terminal.say("Ready to serve.")
        return
    with listener:
        listener.listen()
        url, stopping = url_of(host, listener), Event()
        terminal.say(f"Listening on {url}")
        terminal.summary({"command": "serve", "url": url})
        Server(make_app(services, settings, stopping), stopping, settings.locations).run([listener])


def _token(path: Path | None) -> str:
    from routeplan.io.files.inputs import first_bytes, require_file

    if not path:
        return os.environ.get("ROUTEPLAN_TOKEN", "").strip()
    require_file(path)
    if not (token := first_bytes(path, 4096).decode("utf-8-sig", "replace").strip()):
        raise InputError(f"{path}: holds no token.")
    return token
