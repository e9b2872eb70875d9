"""One invented list, saved in many ways, must always read the same."""

import datetime
import json
import logging
import re
import zipfile
from dataclasses import replace

import geopandas
import openpyxl
import pandas
import pyproj
import pytest
import xlwt

import routeplan as rp
from tests.commands import HELSINKI, write

ROWS = [
    ["id", "name", "lat", "lon", "demand", "window_start", "note"],
    ["007", "Café Öster", 60.1685618, 24.937083, 1.5, "09:30", "ring, twice"],
    ["8", "Töölö", 60.1666444, 24.9369664, 2, "", ""],
]
EXPECTED = [
    rp.Stop(
        "007",
        rp.Location(60.1685618, 24.937083),
        name="Café Öster",
        demand=1.5,
        window_start_s=34_200,
    ),
    rp.Stop("8", rp.Location(60.1666444, 24.9369664), name="Töölö", demand=2),
]


def text(separator=",", end="\n", decimal="."):
    def cell(value):
        value = str(value).replace(".", decimal)
        return f'"{value}"' if separator in value else value

    return "".join(separator.join(map(cell, row)) + end for row in ROWS)


def read(path, graph=None, **options):
    return [
        replace(s, row=None, extra={})
        for s in rp.read_stops(path, graph, rp.ListOptions(**options))
    ]


@pytest.fixture(scope="module")
def helsinki():
    return rp.build_graph(HELSINKI)


@pytest.fixture
def listed(tmp_path):
    return lambda content, **options: rp.read_stops(
        write(tmp_path / "list.csv", content), options.pop("graph", None), rp.ListOptions(**options)
    )


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize(
    "content",
    [
        text(),
        text(";", "\r\n", ","),
        text("\t", "\r"),
        "sep=|\n" + text("|"),
        "Orders, Monday\nName:,Round 1\n\n" + text(end="\n,,\n"),
        text().replace("window_start", " Window Start ").replace("lat,lon", "Latitude,LNG"),
    ],
)
def test_text_files(tmp_path, content, encoding):
    assert read(write(tmp_path / "list.TXT", content, encoding)) == EXPECTED


def test_japanese_headers_in_shift_jis(tmp_path):
    content = "名称,緯度,経度,滞在時間（分）,時間帯\n髙橋商店,３６．７,137.2,１５,9時～12時\n"
    [stop] = read(write(tmp_path / "list.csv", content, "cp932"))
    assert (stop.name, stop.location, stop.service_s, stop.window_end_s) == (
        "髙橋商店", rp.Location(36.7, 137.2), 900, 43_200,
    )  # fmt: skip


def test_the_maps_letters_or_the_option_settle_a_code_page(tmp_path, draw):
    path = write(tmp_path / "list.csv", "name,lat,lon\nKřižík,50,14\n", "cp1250")
    graph = draw("a---b", {"ab": {"name": "Křižíkova"}}).graph()
    assert read(path, graph)[0].name == read(path, encoding="cp1250")[0].name == "Křižík"


def test_a_workbook_with_time_cells_titles_and_sheets(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet("Monday")
    for row in [["Orders"], [], *ROWS]:
        sheet.append(row)
    sheet["F4"], sheet["A5"] = datetime.time(9, 30), 8
    book.copy_worksheet(sheet)["F4"] = datetime.timedelta(hours=26)
    book.copy_worksheet(sheet)["F4"] = "#N/A"
    book.copy_worksheet(sheet)["E4"] = "=1+1"
    book.copy_worksheet(sheet).merge_cells("F4:F5")
    book.save(path := tmp_path / "list.xlsx")
    assert read(path) == read(path, sheet="monday") == EXPECTED
    assert rp.read_stops(path)[0].row == 4
    assert read(path, sheet="3")[0].window_start_s == 26 * 3600
    assert read(path, sheet="6")[1].window_start_s == 34_200
    for number, message in (("4", "#N/A"), ("5", "#UNCALCULATED"), ("Munday", '"Monday"')):
        with pytest.raises(rp.InputError, match=message):
            read(path, sheet=number)


def test_xls_and_ods(tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Orders")
    for number, row in enumerate(ROWS):
        for column, value in enumerate(row):
            sheet.write(number, column, value)
    book.save(tmp_path / "list.xls")
    pandas.DataFrame(ROWS[1:], columns=ROWS[0]).to_excel(
        tmp_path / "list.ods", index=False, engine="odf"
    )
    assert read(tmp_path / "list.xls") == read(tmp_path / "list.ods") == EXPECTED


def ods_with(path, cells):
    """A list whose one row goes on, after its location, with cells written as XML."""
    pandas.DataFrame({"lat": [60.17], "lon": [24.94], "demand": [777]}).to_excel(
        path, index=False, engine="odf"
    )
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    cell = rb'<table:table-cell [^>]*"777".*?</table:table-cell>'
    members["content.xml"] = re.sub(cell, cells.encode(), members["content.xml"])
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


def test_an_error_cell_in_xls_or_ods_is_not_taken_for_an_empty_one(tmp_path):
    sheet = (book := xlwt.Workbook()).add_sheet("Orders")
    for column, (name, value) in enumerate({"lat": 60.17, "lon": 24.94}.items()):
        sheet.write(0, column, name)
        sheet.write(1, column, value)
    sheet.write(0, 2, "demand")
    sheet.row(1).set_cell_error(2, "#DIV/0!")
    book.save(tmp_path / "list.xls")
    as_libreoffice_writes_it = (
        '<table:table-cell office:value-type="string" office:string-value="" '
        'calcext:value-type="error"><text:p>#DIV/0!</text:p></table:table-cell>'
    )
    for path in (tmp_path / "list.xls", ods_with(tmp_path / "list.ods", as_libreoffice_writes_it)):
        with pytest.raises(rp.InputError, match='row 2: demand "#DIV/0!"'):
            rp.read_stops(path)


def test_an_ods_cell_repeated_without_end_is_refused(tmp_path):
    cell = '<table:table-cell table:number-columns-repeated="999999999" office:value-type="float"/>'
    with pytest.raises(rp.InputError, match="the limit is"):
        rp.read_stops(ods_with(tmp_path / "list.ods", cell))


@pytest.mark.parametrize("name", ["list.geojson", "list.shp", "list.gpkg"])
def test_point_layers_in_any_crs(tmp_path, name):
    frame = pandas.DataFrame(ROWS[1:], columns=ROWS[0]).rename(columns={"window_start": "earliest"})
    points = geopandas.points_from_xy(frame.pop("lon"), frame.pop("lat"))
    geopandas.GeoDataFrame(frame, geometry=points, crs=4326).to_crs(3067).to_file(tmp_path / name)
    for stop, expected in zip(read(tmp_path / name), EXPECTED, strict=True):
        assert replace(stop, location=None) == replace(expected, location=None)
        assert stop.location.lat == pytest.approx(expected.location.lat, abs=1e-7)


def test_geojson_that_is_not_points(listed):
    line = {"type": "Feature", "geometry": {"type": "LineString", "coordinates": [[0, 0], [1, 1]]}}
    with pytest.raises(rp.InputError, match="feature 1: is a LineString"):
        listed(json.dumps(line))


@pytest.mark.parametrize(
    "content",
    [
        "x,y\n60.17,24.94",
        "X,Y\n24.94,60.17",
        'coords\n"60.17, 24.94"',
        'location\n"24.94 60.17"',
        "lat;lon\n60°10'12\"N;24°56'24\"E",
    ],
)
def test_the_map_settles_the_order_of_coordinates(listed, helsinki, content):
    [stop] = listed(content, graph=helsinki)
    assert (stop.location.lat, stop.location.lon) == pytest.approx((60.17, 24.94))


@pytest.mark.parametrize("header", ["x,y", "y,x"])
def test_projected_coordinates(listed, helsinki, header):
    east, north = pyproj.Transformer.from_crs(4326, 3067).transform(60.17, 24.94)
    content = f"{header}\n{east},{north}"
    assert listed(content, graph=helsinki, crs="EPSG:3067")[0].location.lat == pytest.approx(60.17)
    with pytest.raises(rp.InputError, match="--list-crs"):
        listed(content, graph=helsinki)


def test_a_swapped_row_is_listed_with_that_hint(listed, draw):
    m = draw("a---b", ["ab"], origin=(36.7, 137.2))
    plan = rp.deliver(m.graph(), listed("lat,lon\n36.7,137.2005\n137.2005,36.7"), m.at("a"))
    assert plan.summary["served"] == 1
    assert "swapped" in plan.unserved[0].detail


def test_every_problem_is_reported_at_once(listed):
    rows = ["a,1,1,-2,", "b,1,north,1,", "a,1,1,1,9.3O", "c,1,1,1,9:00,extra"]
    with pytest.raises(rp.InputError) as error:
        listed("\n".join(["id,lat,lon,demand,window_end", *rows]))
    expected = [
        '2: demand "-2"',
        '3: lon "north"',
        '4: id "a" is also on row 2',
        '4: window_end "9.3O"',
        '5: has "extra"',
    ]
    for line, part in zip(str(error.value).splitlines(), expected, strict=True):
        assert f"list.csv row {part}" in line


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1,2\n3,4", "no column that gives a location"),
        ("lat,lon\n", "no rows"),
        ("lat,lonn\n1,2", "none for lon"),
        ('name,lat,lon\n"open,1,2\nb,1,2\n', "row 2: a quote"),
        ("lat,lon,demand,Demand\n1,2,3,4", "could both be demand"),
        ("lat,lon,demand\n1,2,3 kg\n1,2,3 t", "one unit"),
        ("lat,lon,window\n1,2,14:00-09:00", "ends before"),
        ("lat,lon,window_end\n1,2,01/02/2025 9:00\n1,2,02/02/2025 9:00", "day or the month"),
    ],
)
def test_a_doubtful_list_is_refused_with_the_cause(listed, content, message):
    with pytest.raises(rp.InputError, match=message):
        listed(content)


@pytest.mark.parametrize("header", ["window_ends", "windw end", "demnad", "Parcel demand", "when"])
def test_a_mistyped_rule_is_never_dropped_silently(listed, caplog, header):
    listed(f"lat,lon,{header}\n1,2,10:00")
    [warning] = [r.getMessage() for r in caplog.records if r.levelno == logging.WARNING]
    assert header in warning
    assert ("demand" if "dem" in header else "window_end") in warning


def test_columns_can_be_named_or_ignored_and_the_rest_is_carried(listed, caplog):
    caplog.set_level(logging.INFO)
    [stop] = listed(
        "A1,A2,weight,Note\n1,2,heavy,hi", columns={"lat": "A1", "lon": "a2", "demand": ""}
    )
    assert (stop.location, stop.extra) == (rp.Location(1, 2), {"weight": "heavy", "Note": "hi"})
    assert "lat = A1" in caplog.text


def test_windows_count_from_the_first_day_and_may_pass_midnight(listed):
    rows = ["31/03/2025 22:00,02:00", "01/04/2025 9:00,01/04/2025 10:00"]
    stops = listed("\n".join(["lat,lon,start,end", *(f"1,2,{row}" for row in rows)]))
    assert [(s.window_start_s / 3600, s.window_end_s / 3600) for s in stops] == [(22, 26), (33, 34)]


def test_the_unit_in_a_header_is_used(listed):
    headers = ["service", "service_s", "Service (hours)"]
    assert [listed(f"lat,lon,{h}\n1,2,2")[0].service_s for h in headers] == [120, 2, 7200]


@pytest.mark.parametrize(
    ("content", "address"),
    [
        ("No,Street,Town,Postcode\n12,High St,Newport,NP20 1AA", "12 High St, Newport, NP20 1AA"),
        ("No,Street\n1,12 High St", "12 High St"),
        ("Address 1,Address 2\nFlat 2,12 High St", "Flat 2, 12 High St"),
        ("address\n12 High St, Newport\n", "12 High St, Newport"),
        ("都道府県,市区町村,町名,番地\n富山県,富山市,五福,12-3", "富山県富山市五福12-3"),
    ],
)
def test_an_address_over_several_columns(listed, content, address):
    assert listed(content)[0].address == address


def test_every_real_stop_list_reads_as_it_is(data):
    counts = {
        "helsinki": 34,
        "mlit": 5371,
        "paris": 68,
        "sabae": 60,
        "takamatsu": 5,
        "toyama_E": 66,
        "toyama_M": 27,
    }
    for prefix, count in counts.items():
        stops = rp.read_stops(next((data / "lists").glob(f"{prefix}*")))
        assert len(stops) == count
        assert all(stop.address or 0 < stop.location.lat < 90 for stop in stops)
