"""The flags of `build-graph` that stand for settings of a rules file."""

from typing import Any

import click

from routeplan.cli.flags import options, values

# Each flag's name, and its table and key in a rules file.
_SETTINGS = {
    "crs": "crs",
    "layer": "layer",
    "encoding": "encoding",
    "tolerance": "tolerance_m",
    "split_crossings": "split_crossings",
    "oneway_field": "oneway.field",
    "oneway_forward": "oneway.forward",
    "oneway_backward": "oneway.backward",
    "oneway_closed": "oneway.closed",
    "speed_field": "speed.field",
    "speed_values": "speed.codes",
    "speed_unit": "speed.unit",
    "default_speed": "speed.default",
    "class_field": "classes.field",
    "class_values": "classes.values",
    "name_field": "fields.name",
}


def _pairs(text: str) -> dict[str, str]:
    pairs = [part.partition("=") for part in text.split(",")]
    if not all(sign for _, sign, _ in pairs):
        raise ValueError("must be CODE=VALUE pairs, with commas between them")
    return {code.strip(): value.strip() for code, _, value in pairs}


def _speeds(text: str) -> dict[str, float]:
    pairs = _pairs(text)
    if not all(speed.replace(".", "", 1).isdecimal() for speed in pairs.values()):
        raise ValueError("must give each code a speed, as 6=60,7=70")
    return {code: float(speed) for code, speed in pairs.items()}


def _codes(name: str, what: str) -> options.Decorator[Any]:
    split = values.parsed_by(lambda text: text.split(","))
    return click.option(f"--oneway-{name}", callback=split, metavar="CODES", help=what)


layers = options.together(
    click.option("--nodes", type=values.FILE, metavar="FILE", help="The nodes of a link table."),
    click.option("--layer", metavar="NAME", help="The layer, in a file that has several."),
    click.option("--crs", metavar="CRS", help="A layer's CRS, where it names none: EPSG:27700."),
    click.option("--encoding", metavar="NAME", help="A layer's encoding, such as shift_jis."),
    click.option("--oneway-field", metavar="FIELD", help="The field of one-way codes."),
    _codes("forward", "Its codes for one-way along the line, with commas between."),
    _codes("backward", "Its codes for one-way against the line."),
    _codes("closed", "Its codes for a closed road."),
    click.option("--speed-field", metavar="FIELD", help="The field of speeds, or of speed codes."),
    click.option(
        "--speed-values",
        callback=values.parsed_by(_speeds),
        metavar="7=70,...",
        help="Each code's speed.",
    ),
    click.option(
        "--speed-unit",
        type=click.Choice(["kmh", "mph"]),
        help="The unit of the layer's speeds: kmh by default.",
    ),
    click.option(
        "--default-speed",
        type=values.Number(1, 300),
        metavar="SPEED",
        help="The speed of links that state none.",
    ),
    click.option("--class-field", metavar="FIELD", help="The field of road classes."),
    click.option(
        "--class-values",
        callback=values.parsed_by(_pairs),
        metavar="A=primary,...",
        help="Each code's class in the profile.",
    ),
    click.option("--name-field", metavar="FIELD", help="The field of street names."),
    click.option(
        "--tolerance",
        type=values.Number(0, 100),
        metavar="METRES",
        help="Close gaps up to this wide. 0.5 by default.",
    ),
    click.option(
        "--split-crossings", is_flag=True, default=None, help="Join lines that cross on one level."
    ),
)


def take_settings(arguments: dict[str, Any]) -> dict[str, Any]:
    """Remove these flags from the arguments, and give those that are set as a rules file would."""
    settings: dict[str, Any] = {}
    for flag, place in _SETTINGS.items():
        if (value := arguments.pop(flag)) is not None:
            table, _, key = place.rpartition(".")
            (settings.setdefault(table, {}) if table else settings)[key] = value
    return settings
