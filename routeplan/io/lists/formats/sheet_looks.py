"""What calamine does not tell of a sheet: error cells, which it gives as empty; number formats;
hidden rows; and a stray cell so far out that its grid would not fit in memory."""

import io
import re
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass, field
from html import unescape
from itertools import product
from pathlib import Path
from xml.etree import ElementTree

from routeplan.errors import InputError
from routeplan.io.files.inputs import first_bytes
from routeplan.io.lists.formats.grid import MAX_CELLS, MAX_ROWS
from routeplan.io.lists.formats.number_formats import changes_meaning

Cell = tuple[int, int]
"""A row and a column, from 0."""

_XLSX_TAG = re.compile(rb"<(?:\w+:)?(row|c)(?=[\s/>])([^>]*)>")
_XLSX_CELL_END = re.compile(rb"</(?:\w+:)?c>")
_ATTRIBUTE = re.compile(rb"""([\w-]+)\s*=\s*(?:"([^"]*)"|'([^']*)')""")
_VALUE = re.compile(rb"<(?:\w+:)?v(?:\s[^>]*)?>([^<]+)")
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s/>]")
_BUILT_IN_FORMATS = {"2": "0.00", "4": "#,##0.00"}
_ODS_TAG = re.compile(rb"<table:(table|table-row|(?:covered-)?table-cell)(?=[\s/>])([^>]*)>")
_ODS_TEXT = re.compile(rb"\s*<text:p>([^<]+)")


@dataclass
class Looks:
    """An ODS file stores what each number is `shown` as, and the others store their `formats`."""

    errors: dict[Cell, str] = field(default_factory=dict)
    formats: dict[Cell, str] = field(default_factory=dict)
    shown: dict[Cell, str] = field(default_factory=dict)
    hidden_rows: set[int] = field(default_factory=set)
    merged: list[tuple[Cell, Cell]] = field(default_factory=list)


def ods_looks(path: Path) -> dict[str, Looks] | None:
    """By sheet, or None if it is no ODS file. calamine lays out all its sheets on opening one."""
    if first_bytes(path, 2) != b"PK":
        return None
    with zipfile.ZipFile(path) as archive:
        if "content.xml" not in archive.namelist():
            return None
        content = archive.read("content.xml")
    sheets: dict[str, Looks] = {}
    name, looks, top, bottom, column, width = "", Looks(), 0, 0, 0, 0
    for tag in _ODS_TAG.finditer(content):
        kind, own = tag[1], _attributes(tag[2])
        if kind == b"table":
            name, bottom, width = unescape(own.get(b"name", b"").decode(errors="replace")), 0, 0
            looks = sheets[name] = Looks()
        elif kind == b"table-row":
            top, bottom, column = bottom, bottom + _count(own, b"number-rows-repeated"), 0
            if own.get(b"visibility") in (b"collapse", b"filter") and bottom <= 3 * MAX_ROWS:
                looks.hidden_rows.update(range(top, bottom))
        else:
            left, column = column, column + _count(own, b"number-columns-repeated")
            if (down := _count(own, b"number-rows-spanned")) > 1:
                looks.merged.append(((top, left), (top + down - 1, left)))
            if b"value-type" not in own:
                continue
            _check_size(path, name, bottom, width := max(width, column))
            shown = _ODS_TEXT.match(content, tag.end())
            text = unescape(shown[1].decode(errors="replace")) if shown else ""
            cells = product(range(top, bottom), range(left, column))
            if b'value-type="error"' in tag[2]:
                looks.errors.update(dict.fromkeys(cells, text or "#ERROR"))
            elif own[b"value-type"] == b"float" and text.encode() != own.get(b"value"):
                looks.shown.update(dict.fromkeys(cells, text))
    return sheets


def excel_looks(path: Path, name: str) -> Looks:
    """Of one sheet. An uncalculated formula counts as an error."""
    return _xlsx_looks(path, name) if first_bytes(path, 2) == b"PK" else _xls_looks(path, name)


def _attributes(text: bytes) -> dict[bytes, bytes]:
    return {name: one or other for name, one, other in _ATTRIBUTE.findall(text)}


def _count(attributes: Mapping[bytes, bytes], name: bytes, otherwise: int = 1) -> int:
    text = attributes.get(name, b"")
    return int(text[:12]) if text.isdigit() else otherwise


def _xls_looks(path: Path, name: str) -> Looks:
    import xlrd

    looks, settings = Looks(), {"on_demand": True, "ragged_rows": True, "formatting_info": True}
    try:
        with xlrd.open_workbook(path, logfile=io.StringIO(), **settings) as book:
            sheet = book.sheet_by_name(name)
            known = (book.format_map.get(style.format_key) for style in book.xf_list)
            codes = [(each and each.format_str) or "" for each in known]
            looks.hidden_rows = {row for row, about in sheet.rowinfo_map.items() if about.hidden}
            for row, cells in enumerate(sheet.get_rows()):
                for column, cell in enumerate(cells):
                    if cell.ctype == xlrd.XL_CELL_ERROR:
                        text = xlrd.error_text_from_code.get(cell.value, "#ERROR")
                        looks.errors[row, column] = text
                    elif cell.ctype == xlrd.XL_CELL_NUMBER and changes_meaning(
                        codes[cell.xf_index]
                    ):
                        looks.formats[row, column] = codes[cell.xf_index]
    except Exception as error:  # xlrd has no one kind of error for a damaged file
        raise InputError(f"{path}: is damaged ({error}). Save it again, as XLSX.") from error
    return looks


def _xlsx_looks(path: Path, name: str) -> Looks:
    with zipfile.ZipFile(path) as archive:
        xml, codes = _sheet_xml(archive, name), _format_codes(archive)
    looks, row, column, rows, columns = Looks(), 0, 0, 0, 0
    for tag in _XLSX_TAG.finditer(xml):
        own = _attributes(tag[2])
        if tag[1] == b"row":
            row, column = _count(own, b"r", row + 1), 0
            if own.get(b"hidden") in (b"1", b"true"):
                looks.hidden_rows.add(row - 1)
            continue
        column += 1
        if place := re.fullmatch(rb"([A-Z]{1,5})(\d{1,9})", own.get(b"r", b"")):
            column = sum((letter - 64) * 26**at for at, letter in enumerate(place[1][::-1]))
            row = int(place[2])
        if tag[2].endswith(b"/") or not (end := _XLSX_CELL_END.search(xml, tag.end())):
            continue
        rows, columns, kind = max(rows, row), max(columns, column), own.get(b"t")
        content = xml[tag.end() : end.start()]
        if kind == b"e" and (value := _VALUE.search(content)):
            looks.errors[row - 1, column - 1] = value[1].decode(errors="replace")
        elif kind != b"str" and _FORMULA.search(content) and not _VALUE.search(content):
            looks.errors[row - 1, column - 1] = "#UNCALCULATED"
        if code := codes.get(own.get(b"s", b"")):
            looks.formats[row - 1, column - 1] = code
    _check_size(path, name, rows, columns)
    return looks


def _format_codes(archive: zipfile.ZipFile) -> dict[bytes, str]:
    """By the number of a style, where its format matters."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    stated = styles.iterfind("{*}numFmts/{*}numFmt")
    known = _BUILT_IN_FORMATS | {n.get("numFmtId", ""): n.get("formatCode", "") for n in stated}
    codes = (known.get(n.get("numFmtId", ""), "") for n in styles.iterfind("{*}cellXfs/{*}xf"))
    return {b"%d" % at: code for at, code in enumerate(codes) if changes_meaning(code)}


def _check_size(path: Path, name: str, rows: int, columns: int) -> None:
    if rows * columns > MAX_CELLS:
        raise InputError(
            f'{path}: sheet "{name}" spans {rows:,} rows by {columns:,} columns, and the limit is '
            f"{MAX_CELLS:,} cells. Delete the stray cells, or save the list as CSV."
        )


def _sheet_xml(archive: zipfile.ZipFile, name: str) -> bytes:
    try:
        book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        sheet = next(s for s in book.iterfind(".//{*}sheet") if s.get("name") == name)
        link = next(value for key, value in sheet.items() if key.endswith("}id"))
        target = next(each.attrib["Target"] for each in links if each.get("Id") == link)
        return archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
    except (KeyError, StopIteration):  # XLSB
        return b""
