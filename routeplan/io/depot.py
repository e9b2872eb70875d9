"""Making sense of `--depot WHERE`."""

from collections.abc import Sequence

from routeplan.errors import InputError
from routeplan.model import Location, Stop


def find_depot(where: str, stops: Sequence[Stop]) -> tuple[Location, list[Stop]]:
    """The depot's location, and the stops without it if `where` is the id of one of them."""
    for stop in stops:
        if stop.id == where.strip() and stop.location:
            return stop.location, [other for other in stops if other is not stop]
    try:
        lat, lon = map(float, where.split(","))
    except ValueError:
        raise InputError(f'The depot "{where}" is neither LAT,LON nor the id of a row.') from None
    return Location(lat, lon), list(stops)
