"""When each local correction applies: the `hours`, `days` and `dates` of the edits file."""

import logging
import re

from routeplan.io.lists.cells.numbers import folded
from routeplan.io.lists.tables.columns import Field
from routeplan.io.lists.tables.table import Table
from routeplan.io.lists.words import likely
from routeplan.network.timed.opening_hours import check_hours

log = logging.getLogger(__name__)

FIELDS = tuple(Field(name, likely("edits", name), rule=True) for name in ("hours", "days", "dates"))
_EXAMPLES = {
    "hours": "Mo-Fr 07:30-09:00, or 2025-03-31 to 2025-04-04 08:00-17:00",
    "days": "Mo-Fr, or Sa,Su",
    "dates": "2025-03-31 to 2025-04-04",
}
_BARE_HOURS = re.compile(r"(?i)(?<![\d:.-])(\d\d?) ?(?:[-–]|to) ?(\d\d?)(?![\d:.-]| ?[ap])")
_ABOUT_TIME = re.compile(
    r"hour|hrs|time|date|day|period|schedule|start|begin|until|during|valid|when|^(from|to|end)\b"
)


def read_hours(table: Table) -> list[str]:
    """Each row's condition, which is empty for always."""
    for column, name in table.unused():
        cells = [row.cells[column] for row in table.rows]
        if any(cells) and (_ABOUT_TIME.search(name.lower()) or any(map(is_like_hours, cells))):
            table.expected.add(name)
            log.warning(
                '%s: the column "%s" is not used, so it does not limit when an edit applies. '
                "For that, write %s in a column named hours.",
                table.path.name, name, _EXAMPLES["hours"],
            )  # fmt: skip
    columns = (
        table.values(name, lambda text, name=name: _checked(text, name))  # type: ignore[misc]
        for name in ("dates", "days", "hours")
    )
    return [_joined(*cells) for cells in zip(*columns, strict=True)]


def is_like_hours(text: str) -> bool:
    return bool(re.search(r"\d:\d\d|\d ?[ap]m\b|\bmon?-(fr|sa|su)", text.lower()))


def _checked(text: str, name: str) -> str:
    text = re.sub(r"(?i) ?(?:\band\b|&) ?", ",", folded(text))
    try:
        check_hours(text)
        for start, end in _BARE_HOURS.findall(text) if name == "hours" else ():
            if 0 < int(end) <= int(start) <= 12:
                raise ValueError(f"{start}-{end} ends before it starts, on the 24-hour clock")
        if name != "hours" and re.fullmatch(r"[\d\s:,-]*", text) and not re.search(r"\d{4}", text):
            raise ValueError(f"it names no {name}")
    except ValueError as error:
        raise ValueError(f"cannot be read: {error}. Write it as {_EXAMPLES[name]}") from None
    return text


def _joined(*cells: str | None) -> str:
    """As one rule if they make one, so that hours past midnight belong to the day they start on."""
    dates, days, hours = (cell or "" for cell in cells)
    is_one_rule = (
        not re.search(r"(?i)[;:]|\b(mo|tu|we|th|fr|sa|su)", dates)
        and not re.search(r"[;\d]", days)
        and not re.search(r"(?i)[^\d\s:.,–-]|\d{4}", re.sub(r"(?i)[ap]m|to|h", "", hours))
    )
    return (": " if is_one_rule else " AND ").join(filter(None, (dates, days, hours)))
