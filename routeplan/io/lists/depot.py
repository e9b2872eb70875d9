"""Making sense of `--depot WHERE`."""

from collections.abc import Callable, Sequence
from contextlib import suppress

from routeplan.errors import InputError
from routeplan.io.lists.cells.coordinates import parse_pair
from routeplan.model import Location, Stop


def find_depot(
    where: str, stops: Sequence[Stop], locate: Callable[[list[Stop]], list[Stop]]
) -> tuple[Location, list[Stop]]:
    """The depot's location, and the stops as `locate` geocodes them.

    `where` is the id of a row, which is then not a stop; or coordinates; or an address.
    """
    where = where.strip()
    depot = next((stop for stop in stops if stop.id == where and not stop.event), None)
    others = [stop for stop in stops if stop is not depot]
    depot, *others = locate([depot or typed_place(where), *others])
    if depot.location is None:
        why = depot.match.detail if depot.match else "Its row has no location."
        raise InputError(
            f'The depot "{where}" cannot be placed. {why} --depot takes LAT,LON, an address, or '
            "the id of a row in the list."
        )
    return depot.location, others


def typed_place(where: str) -> Stop:
    """Coordinates, or else an address that has yet to be geocoded."""
    with suppress(ValueError):
        first, second = parse_pair(where)
        lat, lon = (second, first) if first.axis == "lon" else (first, second)
        if max(abs(lat.value), abs(lon.value)) <= 180:
            return Stop("depot", Location(lat.value, lon.value))
    return Stop("depot", address=where)
