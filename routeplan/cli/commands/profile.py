"""`routeplan profile`"""

from importlib import resources

import click


@click.command("profile")
@click.argument("name", type=click.Choice(["van", "car", "truck", "bus", "coop", "bike", "foot"]))
def command(name: str) -> None:
    """Print a built-in vehicle profile, to copy and change.

    \b
    Example:
      routeplan profile van > tall-van.toml
    """
    file = resources.files("routeplan.network") / "profiles" / f"{name}.toml"
    click.echo(file.read_bytes(), nl=False)  # UTF-8, whatever the console is
