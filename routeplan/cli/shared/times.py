"""A plan's clock: the date that its lists give it, and an option's time on it."""

import logging
from collections.abc import Iterable
from datetime import date, timedelta, timezone
from typing import TYPE_CHECKING

from routeplan.clock import DAY_S
from routeplan.errors import InputError

if TYPE_CHECKING:
    from routeplan.io.lists.cells.dates import Moment
    from routeplan.io.lists.tables.table import ListOptions, Table

log = logging.getLogger(__name__)


def has_times(table: "Table") -> bool:
    fields = (meaning[0] for name in table.columns if (meaning := table.vocabulary.meaning(name)))
    return bool(table.dates) or any(field.holds in ("time", "range") for field in fields)


def date_of_plan(tables: Iterable["Table"], given: date | None) -> date | None:
    """The lists' first date, if they have any. It must agree with the one `given` by `--date`."""
    if not (dated := [table for table in tables if table.first_date]):
        return given
    if len({table.first_date for table in dated}) > 1:
        days = " and ".join(str(table.first_date) for table in dated)
        raise InputError(
            f"{' and '.join(str(table.path) for table in dated)} start on different days: "
            f"{days}. Plan each day by itself."
        )
    if given in (None, first := dated[0].first_date):
        return first
    differs = f"{dated[0].path}: starts on {first}, and --date is {given}."
    if "date" not in dated[0]:
        raise InputError(f"{differs} Leave --date out.")
    log.warning("%s It is planned for %s all the same.", differs, given)
    return given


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
