"""An option's time, which may come with a date and a zone, on a plan's clock."""

from datetime import date, timedelta, timezone
from typing import TYPE_CHECKING

from routeplan.clock import DAY_S
from routeplan.errors import InputError

if TYPE_CHECKING:
    from routeplan.io.lists.cells.dates import Moment
    from routeplan.io.lists.tables.table import ListOptions


def on_plan_clock(flag: str, moment: "Moment", options: "ListOptions") -> tuple[float, date | None]:
    """Seconds from the midnight of the options' date or, with none, of its own; and that date."""
    from routeplan.io.lists.cells.dates import date_of, likely_orders
    from routeplan.io.lists.fields.instants import InstantReader, Stamp
    from routeplan.runtime.zones import EPOCH

    orders = likely_orders({moment.date} if moment.date else set(), options.date)
    if moment.date and (orders[1:] or not date_of(moment.date, orders[0])):
        raise InputError(f"{flag} has a date that is unclear, or none. Write it as 2025-03-31.")
    clock = InstantReader.of(options, None)
    clock.order = orders[0]
    zone = None if moment.zone_s is None else timezone(timedelta(seconds=moment.zone_s))
    local_s = clock.instants([Stamp(moment.seconds, moment.date, zone)], flag).local_s.item()
    if not moment.date:
        return local_s, options.date
    day = options.date or EPOCH + timedelta(local_s // DAY_S)
    if (since_s := local_s - (day - EPOCH).days * DAY_S) < 0:
        raise InputError(f"{flag} is before the plan's first day, {day}.")
    return since_s, day
