"""Reading what is known of customers apart from their orders: notes, places and usual drivers."""

import logging
from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from os import PathLike
from pathlib import Path

from routeplan.errors import InputError
from routeplan.io.lists import words
from routeplan.io.lists.fields.addresses import read_addresses
from routeplan.io.lists.fields.locations import read_locations
from routeplan.io.lists.tables import vocabulary
from routeplan.io.lists.tables.columns import Field, Vocabulary
from routeplan.io.lists.tables.finishing import finish_table
from routeplan.io.lists.tables.opening import open_table
from routeplan.io.lists.tables.reading import reading_of
from routeplan.io.lists.tables.table import ListOptions
from routeplan.model import SET_ASIDE, Stop, customer_key
from routeplan.network.graph import Graph

log = logging.getLogger(__name__)

_RULES = (*vocabulary.TOUR_RULES, *vocabulary.OVER_DAYS)
CUSTOMERS = Vocabulary(
    (
        replace(vocabulary.CUSTOMER, synonyms=f"{vocabulary.CUSTOMER.synonyms} id customer"),
        vocabulary.NAME,
        Field("usual_driver", f"{vocabulary.USUAL.synonyms} {words.sure('fleet', 'driver')}"),
        *vocabulary.PLACE,
        *_RULES,
    ),
    prefix="customers.",
).without(*(field.name for field in _RULES), warning="Rules belong in the list of orders.")


def with_customers(
    stops: Sequence[Stop],
    path: str | PathLike[str],
    graph: Graph | None = None,
    options: ListOptions | None = None,
) -> list[Stop]:
    """Give each stop what a file has on its customer. A place there stands in for the order's, so
    call this before `geocode`. Other columns, such as notes, are added to the stop's own."""
    table = open_table(Path(path), CUSTOMERS, options, graph)
    if "customer_id" not in table:
        raise InputError(
            f"{table.path}: has no column customer_id. Name yours with --column "
            f"customers.customer_id=NAME. The columns are: {', '.join(table.header[:30])}."
        )
    row_of = dict[str, int]()
    for index, key in enumerate(table.texts("customer_id")):
        if not key or row_of.setdefault(customer_key(key), index) != index:
            other = key and f"is also on row {table.rows[row_of[customer_key(key)]].number}"
            table.complain(index, "customer_id", f"{other or 'is empty'}. Give each customer a row")
    locations, addresses = read_locations(table, graph), read_addresses(table)
    names, drivers = table.texts("name"), table.texts("usual_driver")
    others = [(c, name) for c, name in table.unused() if c not in table.unkept]
    finish_table(table)

    def known(stop: Stop) -> Stop:
        index = row_of.get(stop.customer_key)
        if index is None or (stop.match and stop.match.reason in SET_ASIDE):
            return stop
        cells = copy(stop.extra) if isinstance(stop.extra, dict) else dict(stop.extra)
        for column, name in others:
            both = cells.get(name), table.rows[index].cells[column]
            cells[name] = "; ".join(dict.fromkeys(filter(None, both)))
        driver = stop.usual_driver or drivers[index].removesuffix(".0")
        stop = replace(stop, name=stop.name or names[index], usual_driver=driver, extra=cells)
        if stop.event or not (locations[index] or addresses[index]):
            return stop
        address = addresses[index] or stop.address
        if address != stop.address:
            _write_address(cells, address)
        return replace(stop, location=locations[index], address=address, match=None)

    count = sum(stop.customer_key in row_of for stop in stops)
    log.log(
        logging.INFO if count else logging.WARNING,
        "%s knows the customers of %d of the %d rows, by customer_id or else by id.",
        table.path.name, count, len(stops),
    )  # fmt: skip
    return list(map(known, stops))


def _write_address(cells: dict[str, str], address: str) -> None:
    """In place of the order's own, so that its plan has one address for it."""
    reading = reading_of([cells])
    headers = {part: reading and reading.columns.get(part) for part in vocabulary.ADDRESS_PARTS}
    cells.update((header, "") for header in headers.values() if header and header in cells)
    if header := headers["address"] or headers["street"]:
        cells[header] = address
