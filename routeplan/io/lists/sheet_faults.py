"""What calamine does not tell of a sheet: its error cells, which it gives as empty, and a stray
cell so far out that its grid would not fit in memory."""

import io
import re
import zipfile
from html import unescape
from itertools import product
from pathlib import Path
from xml.etree import ElementTree

from routeplan.errors import InputError
from routeplan.io.files.inputs import first_bytes
from routeplan.io.lists.grid import MOST_CELLS

Errors = dict[tuple[int, int], str]
"""What each error cell shows, by row and column from 0."""

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c r="([A-Z]+)(\d+)"([^>/]*)>(.*?)</(?:\w+:)?c>', re.DOTALL)
_VALUE = re.compile(rb"<(?:\w+:)?v>([^<]+)")
_ODS_TAG = re.compile(rb"<table:(table|table-row|(?:covered-)?table-cell)(?=[\s/>])([^>]*)>")
_ODS_REPEATS = re.compile(rb'number-(?:rows|columns)-repeated="(\d{1,12})')
_ODS_NAME = re.compile(rb'table:name="([^"]*)"')
_ODS_TEXT = re.compile(rb"\s*<text:p>([^<]+)")


def ods_errors(path: Path) -> dict[str, Errors] | None:
    """By sheet, or None if it is no ODS file. calamine lays out all its sheets on opening one."""
    if first_bytes(path, 2) != b"PK":
        return None
    with zipfile.ZipFile(path) as archive:
        if "content.xml" not in archive.namelist():
            return None
        content = archive.read("content.xml")
    errors: dict[str, Errors] = {}
    name, top, bottom, column, width = "", 0, 0, 0, 0
    for tag in _ODS_TAG.finditer(content):
        kind, attributes = tag.groups()
        repeats = int(stated[1]) if (stated := _ODS_REPEATS.search(attributes)) else 1
        if kind == b"table":
            named = _ODS_NAME.search(attributes)
            name, bottom, width = unescape(named[1].decode(errors="replace")) if named else "", 0, 0
        elif kind == b"table-row":
            top, bottom, column = bottom, bottom + repeats, 0
        else:
            column += repeats
            if b"value-type" in attributes:
                _check_size(path, name, bottom, width := max(width, column))
            if b'value-type="error"' in attributes:
                shown = _ODS_TEXT.match(content, tag.end())
                cells = product(range(top, bottom), range(column - repeats, column))
                text = shown[1].decode(errors="replace") if shown else "#ERROR"
                errors.setdefault(name, {}).update(dict.fromkeys(cells, text))
    return errors


def excel_errors(path: Path, name: str) -> Errors:
    """Of one sheet. An uncalculated formula counts as an error."""
    return _xlsx_errors(path, name) if first_bytes(path, 2) == b"PK" else _xls_errors(path, name)


def _xls_errors(path: Path, name: str) -> Errors:
    import xlrd

    try:
        book = xlrd.open_workbook(path, logfile=io.StringIO(), on_demand=True, ragged_rows=True)
        with book:
            return {
                (row, column): xlrd.error_text_from_code.get(cell.value, "#ERROR")
                for row, cells in enumerate(book.sheet_by_name(name).get_rows())
                for column, cell in enumerate(cells)
                if cell.ctype == xlrd.XL_CELL_ERROR
            }
    except Exception as error:  # xlrd has no one kind of error for a damaged file
        raise InputError(f"{path}: is damaged ({error}). Save it again, as XLSX.") from error


def _xlsx_errors(path: Path, name: str) -> Errors:
    errors, rows, columns = {}, 0, 0
    for cell in _FILLED_CELL.finditer(_sheet_xml(path, name)):
        letters, row, attributes, content = cell.groups()
        column = sum((letter - 64) * 26**place for place, letter in enumerate(letters[::-1]))
        rows, columns = max(rows, int(row)), max(columns, column)
        if b't="e"' in attributes or (b"<f" in content and b't="str"' not in attributes):
            value = _VALUE.search(content)
            if not value or b't="e"' in attributes:
                text = value[1].decode(errors="replace") if value else "#UNCALCULATED"
                errors[int(row) - 1, column - 1] = text
    _check_size(path, name, rows, columns)
    return errors


def _check_size(path: Path, name: str, rows: int, columns: int) -> None:
    if rows * columns > MOST_CELLS:
        raise InputError(
            f'{path}: sheet "{name}" spans {rows:,} rows by {columns:,} columns, and the limit is '
            f"{MOST_CELLS:,} cells. Delete the stray cells, or save the list as CSV."
        )


def _sheet_xml(path: Path, name: str) -> bytes:
    with zipfile.ZipFile(path) as archive:
        try:
            book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
            links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
            sheet = next(s for s in book.iterfind(".//{*}sheet") if s.get("name") == name)
            link = next(value for key, value in sheet.items() if key.endswith("}id"))
            target = next(each.attrib["Target"] for each in links if each.get("Id") == link)
            return archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
        except (KeyError, StopIteration):  # XLSB
            return b""
