"""Each row's address as one line, however many columns it was split over."""

import logging
import re

from routeplan.io.lists.tables.keys import header_key
from routeplan.io.lists.tables.table import Table
from routeplan.io.lists.tables.vocabulary import ADDRESS_PARTS
from routeplan.network.names import is_japanese

log = logging.getLogger(__name__)


def read_addresses(table: Table, prefix: str = "") -> list[str]:
    _find_house_numbers(table, prefix)
    columns = {part: table.columns.get(prefix + part) for part in ADDRESS_PARTS}
    lines, stand_ins = [], []
    for row in table.rows:
        parts = {part: "" if at is None else row.cells[at] for part, at in columns.items()}
        if table.spare and not (parts["address"] or parts["street"]):
            parts = dict.fromkeys(parts, "") | {n: row.cells[at] for n, at in table.spare.items()}
            stand_ins.append(row.number)
        lines.append(_one_line(parts))
    if stand_ins:
        log.warning(
            "%s: rows with no delivery address: %d, such as row %d. Their plain address is used.",
            table.path.name, len(stand_ins), stand_ins[0],
        )  # fmt: skip
    return lines


def has_addresses(table: Table, prefix: str = "") -> bool:
    return any(prefix + part in table for part in ("address", "street", "district", "postcode"))


def _find_house_numbers(table: Table, prefix: str) -> None:
    """A column called "number" holds house numbers if the streets beside it have none."""
    head = prefix + ("street" if prefix + "street" in table else "address")
    streets = [text for text in table.texts(head) if text]
    numbered = sum(
        bool(re.search(r"^\d+\w?\b(?<!st|nd|rd|th)|\s\d+\w?$", text)) for text in streets
    )
    if table.may_guess(prefix + "house_number") and numbered * 2 < len(streets):
        street, has_digits = table.columns[head], re.search(r"\d", "".join(streets))
        for column, name in sorted(table.undecided(), key=lambda each: abs(each[0] - street)):
            # An address may be a place's name, so only the column that follows it can be meant.
            if head.endswith("address") and (column != street + 1 or has_digits):
                continue
            if header_key(name) in ("number", "no", "nr", "num", "nummer", "numero", "n", "cislo"):
                table.columns[prefix + "house_number"] = column
                break


def _one_line(part: dict[str, str]) -> str:
    lines = [part["address"], part["address_2"], part["address_3"]]
    if is_japanese("".join(part.values())):
        line = " ".join(filter(None, lines)) or part["street"]
        for wider in (part["district"], part["town"], part["region"]):
            line = line if wider in line else wider + line
        number = "" if line.endswith(part["house_number"]) else part["house_number"]
        return line + ("-" if number and line[-1:].isdecimal() else "") + number
    number = part["house_number"]
    if part["street"] and part["street"] not in part["address"]:
        lines.append(f"{number} {part['street']}".strip())
    elif number and number not in re.split(r"[\s,]+", part["address"]):
        lines[0] = f"{number} {lines[0]}".strip()
    places = [part[name] for name in ("district", "town", "region", "postcode")]
    return ", ".join(re.sub(r"\s*[\r\n]+\s*", ", ", text) for text in (*lines, *places) if text)
