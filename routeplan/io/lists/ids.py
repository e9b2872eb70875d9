"""Each row's id, which stays text."""

import re

from routeplan.io.lists.numbers import folded
from routeplan.io.lists.table import Table

_LOOSE = re.compile(
    r"(?i:(?:.*[\W_])?(?:id|no\.?|nr\.?|number|code|ref)|#)|.*[a-z]I[dD]|.*(?:番号|コード)"
)
_NOT_AN_ID = re.compile(r"(?i)phone|tel|mobile|fax|zip|post|house|flat|電話|郵便")


def read_ids(table: Table) -> list[str]:
    """With no id column, rows are numbered from 1. A blank id becomes `row-` and its row."""
    if table.may_guess("id"):
        _find_loose_id(table)
    if "id" not in table:
        return [str(number) for number in range(1, len(table.rows) + 1)]
    ids = [t or f"row-{row.number}" for t, row in zip(table.texts("id"), table.rows, strict=True)]
    first_row: dict[str, int] = {}
    for index, (name, row) in enumerate(zip(ids, table.rows, strict=True)):
        if first_row.setdefault(name, row.number) != row.number:
            table.complain(
                index, "id", f"is also on row {first_row[name]}. Give each row its own id"
            )
    return ids


def _find_loose_id(table: Table) -> None:
    """A column such as "station_id" or "No." serves, if every row has its own value."""
    for column, name in table.unused():
        values = {row.cells[column] for row in table.rows} - {""}
        looks_right = _LOOSE.fullmatch(folded(name)) and not _NOT_AN_ID.search(name)
        if looks_right and len(values) == len(table.rows):
            table.columns["id"] = column
            return
