"""Workbooks as they are shown, and lists in the formats of maps."""

import re
import zipfile
from datetime import time

import openpyxl
import pytest
import xlwt
from odf import opendocument, table, text
from openpyxl.utils.datetime import CALENDAR_MAC_1904

import routeplan as rp
from routeplan.io.files.csv_text import guarded, unguarded
from routeplan.io.lists.formats.number_formats import formatted
from tests.commands import write
from tests.layers import frame

HOUR = 3600


def xlsx(path, rows, merged=(), formats=None, hidden=(), epoch=None):
    book = openpyxl.Workbook()
    book.epoch, sheet = epoch or book.epoch, book.active
    for row in rows:
        sheet.append(row)
    for cells in merged:
        sheet.merge_cells(cells)
    for cell, code in (formats or {}).items():
        sheet[cell].number_format = code
    for row in hidden:
        sheet.row_dimensions[row].hidden = True
    book.save(path / "list.xlsx")
    return path / "list.xlsx"


def xls(path):
    sheet = (book := xlwt.Workbook()).add_sheet("S")
    for column, name in enumerate(("id", "address", "weight")):
        sheet.write(0, column, name)
    for row in (1, 2, 3):
        sheet.write(row, 0, row + 6, xlwt.easyxf(num_format_str="000"))
        sheet.write(row, 1, f"{row} Alder Street")
    sheet.write_merge(1, 2, 2, 2, 30)
    sheet.row(3).hidden = True
    book.save(path / "list.xls")
    return path / "list.xls"


def ods(path):
    def cell(shown, value=None, **more):
        kind = {"valuetype": "float", "value": value} if value else {"valuetype": "string"}
        (made := table.TableCell(**kind, **more)).addElement(text.P(text=shown))
        return made

    rows = [
        [cell("id"), cell("address"), cell("weight")],
        [cell("007", 7), cell("1 Alder Street"), cell("30", 30, numberrowsspanned=2)],
        [cell("008", 8), cell("2 Alder Street"), table.CoveredTableCell()],
        [cell("009", 9), cell("3 Alder Street")],
    ]
    book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="S")
    for cells in rows:
        sheet.addElement(
            row := table.TableRow(visibility="filter" if cells is rows[3] else "visible")
        )
        for each in cells:
            row.addElement(each)
    book.spreadsheet.addElement(sheet)
    book.save(path / "list.ods")
    return path / "list.ods"


def the_same_xlsx(path):
    rows = [["id", "address", "weight"], *([n + 6, f"{n} Alder Street"] for n in (1, 2, 3))]
    rows[1].append(30)
    return xlsx(path, rows, ["C2:C3"], dict.fromkeys(("A2", "A3", "A4"), "000"), [4])


@pytest.mark.parametrize("make", [the_same_xlsx, xls, ods])
def test_zeros_merged_loads_and_hidden_rows_in_each_format(tmp_path, caplog, make):
    path = make(tmp_path)
    assert [(s.id, s.demand) for s in rp.read_stops(path)] == [("007", 30), ("008", 0), ("009", 1)]
    assert "hidden or filtered out: 1" in caplog.text
    assert len(rp.read_stops(path, None, rp.ListOptions(hidden_rows="skip"))) == 2


@pytest.mark.parametrize(
    ("value", "code", "shown"),
    [
        (100, "00000", "00100"),
        (9300001, r"000\-0000", "930-0001"),
        (12, '"A"000', "A012"),
        (1234567890123450, "000", "1234567890123450"),
        (9.5, "0.00", "9.50"),
        (60.16731, "0.00", "60.16731"),
        (2.55, '0.0 "mi"', "2.55 mi"),
    ],
)
def test_number_formats(value, code, shown):
    assert formatted(value, code) == shown


@pytest.mark.parametrize("epoch", [None, CALENDAR_MAC_1904])
def test_times_from_24_00_on_in_either_date_system(tmp_path, epoch):
    rows = [["address", "earliest", "latest"], ["1 A Street", 0.375, 1], ["2 A Street", 1, 1.125]]
    path = xlsx(
        tmp_path, rows, formats=dict.fromkeys(("B2", "B3", "C2", "C3"), "h:mm"), epoch=epoch
    )
    windows = [stop.windows for stop in rp.read_stops(path)]
    assert windows == [[(9 * HOUR, 24 * HOUR)], [(24 * HOUR, 27 * HOUR)]]


def test_a_header_of_two_rows(tmp_path):
    rows = [
        ["id", "address", "Time window", None, "Weight"],
        [None, None, "From", "To", "(kg)"],
        [1, "4 Alder Street", time(9), time(10), 5],
    ]
    [stop] = rp.read_stops(xlsx(tmp_path, rows, ["A1:A2", "B1:B2", "C1:D1"]))
    assert (stop.windows, stop.demand) == ([(9 * HOUR, 10 * HOUR)], 5)


def test_an_error_cell_is_seen_whatever_the_order_of_its_attributes(tmp_path):
    path, other = (
        xlsx(tmp_path, [["address", "demand"], ["4 A Street", "#N/A"]]),
        tmp_path / "b.xlsx",
    )
    with zipfile.ZipFile(path) as source, zipfile.ZipFile(other, "w") as copy:
        for name in source.namelist():
            copy.writestr(name, re.sub(rb'<c (r="\w+") (t="e")', rb"<c \2 \1", source.read(name)))
    with pytest.raises(rp.InputError, match="#N/A"):
        rp.read_stops(other)


KML = """<?xml version="1.0"?><kml xmlns="http://www.opengis.net/kml/2.2"><Folder>
<Placemark><name>Ash Cafe</name><Point><coordinates> 10.001,50.002,0 </coordinates></Point>
<ExtendedData><Data name="demand"><value>3</value></Data></ExtendedData></Placemark>
<Placemark><LineString><coordinates>1,2 3,4</coordinates></LineString></Placemark></Folder></kml>"""
GPX = """<gpx xmlns="http://www.topografix.com/GPX/1/1">
<wpt lat="50.002" lon="10.001"><name>Ash Cafe</name></wpt><trk/></gpx>"""


def test_the_points_of_kml_kmz_and_gpx(tmp_path, caplog):
    with zipfile.ZipFile(tmp_path / "a.kmz", "w") as archive:
        archive.writestr("doc.kml", KML)
    paths = tmp_path / "a.kmz", write(tmp_path / "a.kml", KML), write(tmp_path / "a.gpx", GPX)
    stops = [stop for path in paths for stop in rp.read_stops(path)]
    assert {(s.name, s.location) for s in stops} == {("Ash Cafe", rp.Location(50.002, 10.001))}
    assert [stop.demand for stop in stops] == [3, 3, 1]
    assert caplog.text.count("not read: 1") == 3
    with pytest.raises(rp.InputError, match="entities"):
        rp.read_stops(write(tmp_path / "b.gpx", f'<!DOCTYPE gpx [<!ENTITY a "b">]>{GPX}'))


def test_the_code_page_in_a_tables_header_holds(tmp_path):
    frame(["POINT (0 0)"], name=["Улица"]).to_file(tmp_path / "a.shp", encoding="cp866")
    (tmp_path / "a.cpg").unlink()
    content = bytearray((tmp_path / "a.dbf").read_bytes())
    content[29] = 0x65
    (tmp_path / "a.dbf").write_bytes(content)
    assert rp.read_stops(tmp_path / "a.shp")[0].name == "Улица"


@pytest.mark.parametrize(("crs", "warns"), [("EPSG:3828", True), ("EPSG:3826", False)])
def test_a_datum_with_no_known_shift_is_warned_of(tmp_path, caplog, crs, warns):
    rp.read_stops(write(tmp_path / "a.csv", "x,y\n304000,2770000"), None, rp.ListOptions(crs=crs))
    assert ("No shift" in caplog.text) == warns


@pytest.mark.parametrize("cell", ["x;=1+1;y", "a\t@b", "a\n+1", "=a;'=b", "a;'b", ";=", "';-x"])
def test_no_part_of_a_cell_is_a_formula_and_it_reads_back(cell):
    assert not any(re.match("[=+@-]", part) for part in re.split("[;\t\n]", guarded(cell)))
    assert unguarded(guarded(cell)) == cell
