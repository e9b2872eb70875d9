"""A typed cell of a workbook or a layer, as the text that it would be in a CSV file."""

import json
import unicodedata
from datetime import date, datetime, time, timedelta

from routeplan.clock import format_clock

_DAY_ZERO = {
    1899: datetime(1899, 12, 30),
    1900: datetime(1899, 12, 31),
    1904: datetime(1904, 1, 1),
}
"""By the year in which a workbook's calendar puts the first days."""


def cell_text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, float):
        return f"{value:.0f}" if 1e15 <= abs(value) < 1e21 else f"{value:.15g}"
    if isinstance(value, time):
        value = datetime.combine(datetime.min, value) - datetime.min
    if isinstance(value, date) and value.year in _DAY_ZERO:  # a time from 24:00 on
        moment = value if isinstance(value, datetime) else datetime.combine(value, time())
        value = moment.replace(tzinfo=None) - _DAY_ZERO[value.year]
    if isinstance(value, timedelta):
        return ("-" if value < timedelta() else "") + format_clock(abs(value.total_seconds()))
    if isinstance(value, list | dict):
        return json.dumps(value, ensure_ascii=False)
    return unicodedata.normalize("NFC", str(value))
