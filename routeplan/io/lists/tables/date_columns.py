"""Which columns hold the day of a row, or the dates of another column's times."""

import re
from contextlib import suppress
from functools import cache

from routeplan.io.lists.cells.dates import ORDERS, Moment, date_of
from routeplan.io.lists.cells.times import parse_date
from routeplan.io.lists.cells.weekdays import parse_dates
from routeplan.io.lists.tables.contents import fits
from routeplan.io.lists.tables.keys import header_key, keys_of
from routeplan.io.lists.tables.table import Table
from routeplan.io.lists.words import phrases

_SCHEDULE_DAYS = 31
"""Dates that lie further apart are no schedule, unless their header says so."""


def find_dates(table: Table) -> None:
    """Of several, the most telling header wins: "Delivery date" before "Date", which may be the
    order's. In a list of orders, "Date" with times of day in it is the order's too."""
    vocabulary, rivals = table.vocabulary, dict[str, list[int]]()
    for name in [name for name in table.columns if name.endswith("date")]:
        if name not in table.chosen:
            column = table.columns[name]
            if not vocabulary.is_watched and not _are_plain_dates(table, column):
                continue  # it may hold whole times, as in a log of drives
            del table.columns[name]
    for column, header in table.undecided():
        fields = vocabulary.fields_for(header)
        field = next((field for field in fields if field.holds == "date"), None)
        if not (field and fits("date", _sample(table, column))):
            is_needed = table.options.days and any(
                re.search(r"\d", t) for t in table.sample(column)
            )
            if field and is_needed:  # its bad cells are then named, and no row loses its day
                rivals.setdefault(field.name, []).append(column)
            continue
        if (vocabulary.is_watched and _stem(header)) or _are_plain_dates(table, column):
            rivals.setdefault(field.name, []).append(column)
    for name, columns in rivals.items():
        if table.may_guess(name):
            table.take(name, max(columns, key=lambda column: bool(_stem(table.header[column]))))


def pair_dates(table: Table) -> None:
    """ "Loading date" holds the dates of "Loading time", whatever the first word means. With no
    such time, and for several days, "Earliest date" and "Latest date" make a range."""
    stems = {_stem(table.header[column]): name for name, column in table.columns.items()}
    for column, header in list(table.undecided()):
        name = f"{stems.get(_stem(header))}_date"
        is_ours = _stem(header) and table.vocabulary.meaning(name) and table.may_guess(name)
        if is_ours and column not in table.unkept and _are_plain_dates(table, column):
            table.take(name, column)
    for name, kind in (("date", "first_date"), ("last_date", "last_date")):
        keys = set(map(header_key, phrases(kind) if table.options.days else ()))
        for column in [column for column, own in table.undecided() if header_key(own) in keys]:
            is_ours = table.vocabulary.meaning("last_date") and table.may_guess(name)
            if is_ours and _are_plain_dates(table, column):
                table.take(name, column)


def is_a_stamp(header: str) -> bool:
    """Whether it tells when something was recorded, which limits no plan."""
    return any(header_key(word) in header_key(header) for word in phrases("stamp"))


def may_hold_days(table: Table, column: int) -> bool:
    """Of an unused column: a few dates close together, or several values under such a header."""
    header, texts, vocabulary = table.header[column], set(table.sample(column)), table.vocabulary
    is_wanted = vocabulary.meaning("date") and vocabulary.why_unkept("date") is None
    if not (is_wanted and table.may_guess("date")) or len(texts) < 2 or is_a_stamp(header):
        return False
    fields = vocabulary.fields_for(header)
    if any(field.holds == "date" for field in fields):
        return True
    written = [moment.date for text in texts if not text.isdecimal() and (moment := _date(text))]
    for order in ORDERS if len(written) == len(texts) else ():
        days = [day for parts in written if parts and (day := date_of(parts, order))]
        if len(days) == len(written) and 0 < (max(days) - min(days)).days <= _SCHEDULE_DAYS:
            return True
    return False


def _date(text: str) -> Moment | None:
    with suppress(ValueError):
        return parse_date(text)
    return None


def _sample(table: Table, column: int) -> list[str]:
    """In a list of stops, a range is as good as a date."""

    def is_range(text: str) -> bool:
        with suppress(ValueError):
            return bool(table.vocabulary.meaning("last_date") and parse_dates(text)[1])
        return False

    return ["2025-03-31" if is_range(text) else text for text in table.sample(column)]


def _are_plain_dates(table: Table, column: int) -> bool:
    moments = list(map(_date, _sample(table, column)))
    return 2 * sum(bool(moment and not moment.seconds) for moment in moments) > len(moments)


def _stem(header: str) -> str:
    """Its key without the words for a date and a time."""
    return _date_or_time().sub("", keys_of(header)[1])


@cache
def _date_or_time() -> re.Pattern[str]:
    words = sorted(map(header_key, (*phrases("date"), *phrases("time"))), key=len, reverse=True)
    return re.compile("^(?:{0})|(?:{0})$".format("|".join(words)))
