"""A fleet's columns of money, as people type them."""

import re
from functools import partial

from routeplan.io.lists.cells.numbers import decimal_mark, folded, parse_number
from routeplan.io.lists.tables.table import Table

_MONEY = re.compile(
    r"([^\d\s.,+/-]{0,4}) ?([-+]?[\d.,][\d.,' ]*?) ?([^\d\s.,/]{0,4})(?: ?/ ?(\w+))?"
)
_PER = {
    "cost_per_km": {"km": 1.0} | dict.fromkeys(("mi", "mile"), 1 / 1.609344),
    "cost_per_hour": dict.fromkeys(("h", "hr", "hour"), 1.0) | dict.fromkeys(("min", "minute"), 60),
    "fixed_cost": dict.fromkeys(("d", "day"), 1.0),
}
"""What an amount for each such unit is multiplied by."""
_OTHER_UNITS = ("week", "month", "year", "cent", "cents", "pence", "p", "c", "ct", "k", "100km")
_NOT_CURRENCIES = ("o", "m", "%", *_OTHER_UNITS)
_SIGNS = {"eur": "€", "gbp": "£", "jpy": "¥", "円": "¥"} | dict.fromkeys(("usd", "cad", "aud"), "$")


def read_money(table: Table) -> dict[str, list[float | None]]:
    """A currency may stand in a header or by a number, if it is the same in the whole file."""
    currencies: list[str] = []
    columns = {}
    for name in _PER:
        parts = [_MONEY.fullmatch(folded(text)) for text in table.texts(name)]
        mark = decimal_mark(part[2] for part in parts if part) or table.decimal_mark
        header = table.header[table.columns[name]] if name in table else ""
        words = re.findall(r"[^\W_]+|[€£¥$]", folded(header).lower().replace("100 km", "100km"))
        columns[name] = table.values(name, partial(_amount, name, words, mark, currencies))
    return columns


def _amount(
    name: str, header: list[str], mark: str | None, currencies: list[str], text: str
) -> float:
    if not (written := _MONEY.fullmatch(folded(text))):
        raise ValueError("is not an amount. Write it as 12 or 0.35")
    currency, factors = (written[1] + written[3]).lower(), _PER[name]
    per = (written[4] or next((w for w in reversed(header) if w in factors), "")).lower()
    if currency in _NOT_CURRENCIES or (per and per not in factors):
        raise ValueError("is in a unit that cannot be used. Write it as 12 or 0.35")
    if unit := next((word for word in header if word in _OTHER_UNITS), None):
        raise ValueError(f'is under a header with the unit "{unit}". Convert it, and use {name}')
    for each in filter(None, [*(w for w in header if w in (*_SIGNS, *_SIGNS.values())), currency]):
        currencies.append(_SIGNS.get(each, each))
        if currencies[0] != currencies[-1]:
            raise ValueError(f'is not in "{currencies[0]}" like the other costs. Use one currency')
    if (amount := parse_number(written[2], mark)) < 0:
        raise ValueError("is negative. Write 0 or more")
    return amount * factors.get(per, 1)
