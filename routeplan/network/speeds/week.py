"""The week, in slots within which speeds are constant. It starts on Monday at midnight."""

from datetime import date
from typing import Any

from routeplan.clock import DAY_S

SLOT_MS = 300_000
DAY_MS = 1000 * DAY_S
SLOTS_A_DAY = DAY_MS // SLOT_MS
SLOTS = 7 * SLOTS_A_DAY
USUAL_WEEKDAY = 1
"""With no date it is a Tuesday, so that the days before and after are working days too."""


def midnight_ms(day: date | None) -> int:
    """Where in the week a day starts."""
    return DAY_MS * (USUAL_WEEKDAY if day is None else day.weekday())


def in_week_ms(local_s: Any) -> Any:
    """From seconds since the start of 1970 on the local clock. That day was a Thursday."""
    return (local_s + 3 * DAY_S) % (7 * DAY_S) * 1000
