"""`routeplan sample`"""

from pathlib import Path

import click

from routeplan.cli.flags import values
from routeplan.cli.terminal import Terminal, in_terminal


@click.command("sample")
@click.argument("folder", metavar="DIR", type=values.FILE)
@in_terminal
def command(terminal: Terminal, folder: Path) -> None:
    """Write a sample map and lists to try the commands on.

    \b
    Example:
      routeplan sample sample_data
    """
    from routeplan.io.sample import write_sample

    files = write_sample(folder)
    terminal.say(
        f"Wrote {len(files)} files in {folder}. Its README.md describes them. Try:\n"
        f'  routeplan deliver "{folder / "deliveries.csv"}" --graph "{folder / "helsinki.osm.pbf"}"'
        " --depot 60.1673,24.9478 --capacity 40 -o plan"
    )
    terminal.summary({"files": list(map(str, files))})
