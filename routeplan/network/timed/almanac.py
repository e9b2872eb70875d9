"""What a place's calendar says: its time zone, its public holidays, and where the sun is."""

from collections.abc import Container
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from importlib import resources
from typing import NamedTuple

_SUN_WITHOUT_A_PLACE = {"dawn": 330, "sunrise": 360, "sunset": 1080, "dusk": 1110}
"""In minutes, as OSM's specification has them."""


class MapCentre(NamedTuple):
    lat: float
    lon: float

    @staticmethod
    def of(bounds: tuple[float, float, float, float]) -> "MapCentre":
        west, south, east, north = bounds
        return MapCentre((south + north) / 2, (west + east) / 2)


@lru_cache(maxsize=16)
def zone_at(place: MapCentre) -> str:
    """Such as Europe/Lisbon. The first call loads the zones' borders, which take 100 MB."""
    from opening_hours import OpeningHours

    noon = datetime(2025, 1, 1, 12)
    start, *_ = next(OpeningHours("24/7", coords=place, auto_country=False).intervals(noon))
    return str(start.tzinfo)


@lru_cache(maxsize=16)
def public_holidays(place: MapCentre | None) -> Container[date]:
    """Those of the whole country, and not of a region."""
    if not place:
        return ()
    import holidays

    lines = resources.files("tzdata").joinpath("zoneinfo", "zone.tab").read_text("utf-8")
    rows = (line.split("\t") for line in lines.splitlines() if not line.startswith("#"))
    country = next((row[0] for row in rows if row[2] == zone_at(place)), "")
    try:
        return holidays.country_holidays(country)
    except NotImplementedError:
        return ()


@lru_cache(maxsize=4096)
def sun_minute(event: str, day: date, place: MapCentre | None) -> int:
    """Of dawn, sunrise, sunset or dusk. Where the sun does not set, day runs from midnight to
    midnight; where it does not rise, day is the moment of noon."""
    if not place:
        return _SUN_WITHOUT_A_PLACE[event]
    from opening_hours import OpeningHours

    is_morning, midnight = event in ("dawn", "sunrise"), datetime.combine(day, time())
    daylight = "sunrise-sunset" if event.startswith("sun") else "dawn-dusk"
    hours, noon = (
        OpeningHours(daylight, coords=place, auto_country=False),
        midnight.replace(hour=12),
    )
    for start, end, state, _ in hours.intervals(midnight, midnight + timedelta(1.25)):
        start, end = start.replace(tzinfo=None), end.replace(tzinfo=None)
        if str(state) == "open" and start <= noon <= end:
            minute = ((start if is_morning else end) - midnight) // timedelta(minutes=1)
            return min(minute, 24 * 60)
    return 12 * 60
