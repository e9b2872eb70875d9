"""A typed cell of a workbook or a layer, as the text that it would be in a CSV file."""

import json
import unicodedata
from datetime import datetime, time, timedelta

from routeplan.clock import format_clock


def cell_text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, float):
        return f"{value:.15g}"
    if isinstance(value, time):
        value = datetime.combine(datetime.min, value) - datetime.min
    if isinstance(value, datetime) and value.year <= 1900:  # a time past 24:00, shown as a date
        value = value.replace(tzinfo=None) - datetime(1899, 12, 31 if value.year == 1900 else 30)
    if isinstance(value, timedelta):
        return ("-" if value < timedelta() else "") + format_clock(abs(value.total_seconds()))
    if isinstance(value, list | dict):
        return json.dumps(value, ensure_ascii=False)
    return unicodedata.normalize("NFC", str(value))
