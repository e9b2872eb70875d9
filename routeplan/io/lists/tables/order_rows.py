"""Rows that are not one stop each: hidden ones, totals, merged cells and an order's lines."""

import logging
import re
from collections import defaultdict
from collections.abc import Iterator

from routeplan.errors import InputError
from routeplan.io.lists.cells.numbers import folded, parse_number, plain_number
from routeplan.io.lists.formats.grid import Row
from routeplan.io.lists.tables.contents import NUMBER_AND_UNIT, fits, is_totals_word, words_of
from routeplan.io.lists.tables.keys import header_key
from routeplan.io.lists.tables.table import Table
from routeplan.io.lists.tables.vocabulary import PLACE
from routeplan.io.lists.words import phrases
from routeplan.wording import counted

log = logging.getLogger(__name__)

_PLACES = tuple(field.name for field in PLACE)
_NOTE_LINES = 3
_NOTE = re.compile(r"[*※†#]\D|[(（]?注|[^\W\d]{2,12} ?[:：] ?\S")
_LOADS = ("demand", "pickup", "passengers")


def drop_hidden(table: Table) -> None:
    hidden, choice = [row.number for row in table.rows if row.is_hidden], table.options.hidden_rows
    if hidden and choice == "skip":
        table.rows = list(_shown(table.rows))
        if not table.rows:
            raise InputError(f"{table.path}: all of its rows are hidden.")
        log.info("%s: hidden rows that are left out: %d.", table.path.name, len(hidden))
    elif hidden and choice is None:
        log.warning(
            "%s: rows that are hidden or filtered out: %d, such as row %d. They are read all the "
            "same. Choose with --hidden-rows skip or keep.",
            table.path.name, len(hidden), hidden[0],
        )  # fmt: skip


def _shown(rows: list[Row]) -> Iterator[Row]:
    """A merged cell starts at its first row that is shown."""
    begun = frozenset[int]()
    for row in rows:
        begun &= row.merged
        if not row.is_hidden:
            yield row._replace(merged=begun)
            begun = frozenset(range(len(row.cells)))


def drop_totals(table: Table) -> None:
    totals = {row.number for row in table.rows if _is_totals(table, row)}
    if len(table.rows) > 2 and _is_sum_of_the_rest(table):
        totals.add(table.rows[-1].number)
    if totals and len(totals) < len(table.rows):
        table.rows = [row for row in table.rows if row.number not in totals]
        rows = ", ".join(map(str, sorted(totals)[:10]))
        log.info("%s: passed over as totals: row %s.", table.path.name, rows)


def drop_notes(table: Table) -> None:
    """Lines of text under the table: one cell each, and nothing that could place them."""
    places, notes = {c for name, c in table.columns.items() if name.endswith(_PLACES)}, list[Row]()
    wide = sum(sum(map(bool, row.cells)) > 1 for row in table.rows)
    is_wide = 2 * wide > len(table.rows) or wide >= max(len(table.rows) - _NOTE_LINES, 2)
    for row in reversed(table.rows if is_wide else ()):
        if any(row.cells[1:]):
            break
        notes.insert(0, row)
    last = table.rows[len(table.rows) - len(notes) - 1].number
    for at, row in enumerate(notes):
        is_apart = row.number > (notes[at - 1].number if at else last) + 1
        is_prose = len(row.cells[0].split()) > 3 and (0 not in places or "address" not in table)
        is_marked = bool(_NOTE.match(row.cells[0]))
        if is_marked or is_prose or (is_apart and (0 not in places or "address" not in table)):
            rows = ", ".join(str(each.number) for each in notes[at:])
            log.log(
                logging.INFO if is_marked or is_apart else logging.WARNING,
                '%s: passed over as a note under the table: row %s, "%s".',
                table.path.name, rows, row.cells[0][:40],
            )  # fmt: skip
            table.rows = table.rows[: len(table.rows) - len(notes) + at]
            return


def _is_totals(table: Table, row: Row) -> bool:
    """It says so, and is nowhere. A filling station may be called Total too."""
    places = [row.cells[c] for name, c in table.columns.items() if name.endswith(_PLACES)]
    if any(cell and cell.casefold().strip(" :") not in phrases("total") for cell in places):
        return False
    texts = [cell for cell in row.cells if cell and not re.match(r"[€£¥$]? ?[-+]?\d", cell)]
    has_figures = len(texts) < sum(map(bool, row.cells))
    return any(map(is_totals_word, texts)) and len(texts) <= 2 and (has_figures or bool(places))


def _is_sum_of_the_rest(table: Table) -> bool:
    last, loads = table.rows[-1], _load_columns(table)
    if any(cell and not re.match(r"\d", cell) for cell in last.cells):
        return False
    if any(last.cells[c] for name, c in table.columns.items() if name.endswith(("id", *_PLACES))):
        return False
    sums = ((_sum(table, table.rows[:-1], c), _sum(table, [last], c)) for c in loads)
    return any(rest and rest == own for rest, own in sums)


def _load_columns(table: Table) -> list[int]:
    fields = [*table.columns.items(), *((name, c) for c, name in table.unkept.items())]
    return [column for name, column in fields if name.partition("_")[0] in _LOADS]


def count_merged_once(table: Table) -> None:
    """A load that is merged over several rows is their sum. So is a stay at one merged place."""
    places = {column for name, column in table.columns.items() if name in _PLACES}
    loads = {c for name, c in table.columns.items() if name.partition("_")[0] in _LOADS[:2]}
    stays = {table.columns[name] for name in ("service_min", "parking_min") if name in table}
    met: dict[int, int] = {}
    for row in (row for row in table.rows if row.merged):
        for column in row.merged & (loads | stays if row.merged & places else loads):
            row.cells[column] = row.cells[column] and "0"
            met.setdefault(column, row.number)
    for column, number in sorted(met.items()):
        log.warning(
            '%s: "%s" is merged over several rows, as at row %d. It counts once, for the first.',
            table.path.name, table.header[column], number,
        )  # fmt: skip


def join_order_lines(table: Table) -> None:
    """A shop's export has a row for each item. Their loads add up, and the rest must agree."""
    items = [c for c, name in enumerate(table.header) if header_key(name) in _keys("item")]
    order = _order_column(table, items)
    if order is None or not (items or any(order in row.merged for row in table.rows)):
        return
    places = [column for name, column in table.columns.items() if name in _PLACES]
    orders, name = defaultdict[str | int, list[Row]](list), ""
    for row in table.rows:
        goes_on = not any(row.cells[c] for c in places) and any(row.cells[c] for c in items)
        name = row.cells[order] or (name if goes_on else "")
        orders[name or row.number].append(row)
    if len(orders) < len(table.rows):
        log.info(
            "%s: its rows are the lines of %s.", table.path.name, counted(len(orders), "order")
        )
        table.columns["id"], whole = order, _whole_loads(table, list(orders.values()))
        table.rows = [_one_row(table, lines, whole) for lines in orders.values()]


def _keys(name: str) -> set[str]:
    return set(map(header_key, phrases(name)))


def _order_column(table: Table, items: list[int]) -> int | None:
    keys = [header_key(name) for name in table.header]
    is_shopify = "name" in keys and any(keys[column].startswith("lineitem") for column in items)
    if is_shopify and not {"id", "name"} & table.chosen.keys():  # it calls the order "Name"
        table.columns["id"] = keys.index("name")
        table.columns.pop("name", None)
        table.columns |= {"name": keys.index("shippingname")} if "shippingname" in keys else {}
    likely = (
        column
        for column, name in table.undecided()
        if table.may_guess("id") and any(f.name == "id" for f in table.vocabulary.guesses(name))
    )
    return table.columns.get("id", next(likely, None))


def _whole_loads(table: Table, orders: list[list[Row]]) -> set[int]:
    """The columns of loads that are an order's own, and are repeated on each of its lines."""
    found, long = set(), [lines for lines in orders if lines[1:]]
    for column in _load_columns(table):
        header, cells = table.header[column], ([r.cells[column] for r in rows] for rows in long)
        if not all(own[0] and len(set(own)) == 1 for own in cells):
            continue
        if not {"order", *phrases("total")}.isdisjoint(words_of(header)):
            found.add(column)
        elif not re.search(r"(?i)item|line|quantity|qty", header):
            log.warning(
                '"%s" is the same on all the lines of each order, and is added up. If it is the '
                'whole order\'s, put "total" in its header.', header,
            )  # fmt: skip
    return found


def _one_row(table: Table, lines: list[Row], whole: set[int]) -> Row:
    if len(lines) == 1:
        return lines[0]
    cells, added = [], set(_load_columns(table)) - whole
    for column, header in enumerate(table.header):
        own = (row.cells[column] for row in lines if row is lines[0] or column not in row.merged)
        texts = list(dict.fromkeys(filter(None, own)))
        total = _sum(table, lines, column) if column in added and texts else None
        cells.append(total or "; ".join(texts))
        if not total and column in added and (bad := [t for t in texts if not fits("load", [t])]):
            cells[-1] = bad[0]
        elif not total and texts[1:] and column in table.columns.values():
            fault = f'{header} "{texts[1][:60]}" is not as on another line of that order'
            table.problems.append((lines[0].number, f'{fault}, "{texts[0][:60]}". Mend one.'))
            cells[-1] = texts[0]
    return Row(lines[0].number, cells)


def _sum(table: Table, rows: list[Row], column: int) -> str | None:
    """As a cell, with the unit that the cells have. None if one cannot be read."""
    total, units, mark = 0.0, set(), table.decimal_mark
    for text in filter(None, (folded(row.cells[column]) for row in rows)):
        written = NUMBER_AND_UNIT.fullmatch(text)
        try:
            total += parse_number(written[1] if written else text, mark)
        except ValueError:
            return None
        units |= {f" {written[2]}"} if written else set()
    return (
        plain_number(total).replace(".", mark or ".") + "".join(units) if len(units) < 2 else None
    )
