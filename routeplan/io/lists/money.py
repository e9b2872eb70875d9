"""Columns of money, as people type them."""

import re

from routeplan.io.lists.numbers import decimal_mark, folded, parse_number
from routeplan.io.lists.table import Table

_MONEY = re.compile(
    r"([^\d\s.,+/-]{0,4}) ?([-+]?[\d.,][\d.,' ]*?) ?([^\d\s.,/]{0,4})(?: ?/ ?(\w+))?"
)
_PER = {"cost_per_km": ("km",), "cost_per_hour": ("h", "hr", "hour"), "fixed_cost": ("d", "day")}
_NOT_CURRENCIES = ("o", "k", "m", "p", "c", "ct", "%")


def read_money(table: Table, name: str) -> list[float | None]:
    """A currency may stand before or after each number, if it is the same all the way down."""
    parts = [_MONEY.fullmatch(folded(text)) for text in table.texts(name)]
    mark = decimal_mark(part[2] for part in parts if part) or table.decimal_mark
    currencies: list[str] = []

    def parse(text: str) -> float:
        if not (written := _MONEY.fullmatch(folded(text))):
            raise ValueError("is not an amount. Write it as 12 or 0.35")
        currency, per = (written[1] + written[3]).lower(), (written[4] or _PER[name][0]).lower()
        if currency in _NOT_CURRENCIES or per not in _PER[name]:
            raise ValueError("is in a unit that cannot be used. Write it as 12 or 0.35")
        if currency:
            currencies.append(currency)
            if currencies[0] != currency:
                raise ValueError(f'is not in "{currencies[0]}" like the rows above. Use one unit')
        if (amount := parse_number(written[2], mark)) < 0:
            raise ValueError("is negative. Write 0 or more")
        return amount

    return table.values(name, parse)
