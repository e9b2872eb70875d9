"""`routeplan desk`"""

import json
import re
import sys
from pathlib import Path

import click

from routeplan.cli.flags import options, values
from routeplan.cli.flags.command import Command
from routeplan.cli.terminal import Terminal, in_terminal
from routeplan.errors import InputError

_SAID_HERE = ("routeplan.desk", "routeplan.runtime.jit")
_SWITCH_EVERY_S = 0.001
"""So that a drag is priced at once, even while a plan folder is being written."""


def _origin(text: str) -> str:
    if not re.fullmatch(
        r"https?://([\w.-]+|\[[\da-f:]+\])(:\d+)?", text := text.lower().rstrip("/")
    ):
        raise ValueError("is not an address such as https://desk.example.org, with no path")
    return text


@click.command("desk", cls=Command)
@click.argument("folder", type=values.FILE, default=".")
@click.option(
    "--graph",
    type=values.FILE,
    metavar="FILE",
    help="A graph file or a road file. By default it is the one in the folder's depot.toml.",
)
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=8340,
    show_default=True,
    help="The port to listen on. 0 takes any that is free.",
)
@click.option(
    "--allow-host",
    "names",
    multiple=True,
    metavar="NAME",
    help="Another name that it is reached by, as behind a proxy. May be repeated.",
)
@click.option(
    "--public-url",
    callback=values.parsed_by(_origin, ""),
    metavar="URL",
    help="The address by which phones reach it, such as https://desk.example.org.",
)
@click.option(
    "--keep-days",
    type=values.Number(1, 3650),
    default=30,
    show_default=True,
    metavar="DAYS",
    help="How long the vans' positions, and the links of drivers and customers, are kept.",
)
@options.zone
@click.option("--no-browser", is_flag=True, help="Only print the address.")
@in_terminal
def command(
    terminal: Terminal,
    folder: Path,
    graph: Path | None,
    host: str,
    port: int,
    names: tuple[str, ...],
    public_url: str,
    keep_days: float,
    time_zone: str | None,
    no_browser: bool,
) -> None:
    """Plan the day and change it on a map, in your browser.

    FOLDER is a depot's folder, an empty one, or a plan folder.

    \b
    Example:
      routeplan desk depot --graph town.graph
    """
    try:
        from routeplan.desk.app import App
        from routeplan.desk.depot import ITSELF, Depot
        from routeplan.desk.guard import Guard
        from routeplan.desk.settings import SETTINGS, note_graph
        from routeplan.server.running import Server, bound, url_of
    except ModuleNotFoundError as error:
        raise InputError('desk needs the server extra: pip install ".[server]"') from error
    import webbrowser
    from contextlib import closing
    from threading import Thread

    from routeplan.cli.flags.no_effect import stated
    from routeplan.cli.shared.desk_commands import DeskCommands
    from routeplan.runtime.atomic import only_writer, writing

    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: is a file. Name a depot's folder, or a plan folder.")
    folder = folder.resolve()
    busy = f"{folder}: another desk has it open. Use that one, or stop it."
    with (
        only_writer(folder / "desk", busy),
        bound(host, port, or_any=not stated("port")) as listener,
    ):
        commands = DeskCommands(folder, graph, time_zone, terminal)
        terminal.end_progress()
        with writing(folder):
            folder.mkdir(parents=True, exist_ok=True)
        # What the library says of a list goes to the page, since it names customers.
        terminal.addFilter(lambda record: record.name.startswith(_SAID_HERE))
        with closing(Depot(folder, commands, keep_days, commands.zone)) as depot:
            if graph and not ((folder / SETTINGS).exists() or ITSELF in depot.days()):
                note_graph(folder, graph)
            depot.catch_up()
            guard, url = (
                Guard(host, listener.getsockname()[1], names, public_url),
                url_of(host, listener),
            )
            listener.listen()
            sys.setswitchinterval(_SWITCH_EVERY_S)
            if click.get_current_context().params["as_json"]:
                click.echo(json.dumps({"url": f"{url}/?key={guard.key}"}))
            else:
                click.echo(f"The desk is at {url}/?key={guard.key}\nPress Ctrl-C to close it.")
            if not no_browser:
                first = f"{url}/?key={guard.opening_key}"
                Thread(target=webbrowser.open, args=[first], daemon=True).start()
            Server(App(depot, guard)).run([listener])
