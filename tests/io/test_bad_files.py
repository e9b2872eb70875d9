"""Every reader, given a file that is missing, empty, cut short or of the wrong kind."""

import gzip
import random
import shutil
import zipfile

import geopandas
import pandas
import pytest

import routeplan as rp
from routeplan.io.lists.formats import grid
from tests.commands import DEPOT, HELSINKI, SAMPLES, run, write

PLAN = "--graph town.graph --depot 60.1673,24.9478 -o out"
READERS = {
    "town.osm.pbf": "build-graph {} -o out",
    "town.osm": "build-graph {} -o out",
    "town.osm.gz": "build-graph {} -o out",
    "town.graphml": "build-graph {} -o out",
    "roads.gpkg": "build-graph {} -o out",
    "roads.geojson": "build-graph {} -o out",
    "roads.zip": "build-graph {} -o out",
    "highways.shp": "build-graph {} -o out",
    "highways.dbf": "build-graph highways.shp -o out",
    "highways.shx": "build-graph highways.shp -o out",
    "rules.toml": "build-graph highways.shp --rules {} -o out",
    "van.toml": "build-graph town.osm --profile {} -o out",
    "area.geojson": "build-graph town.osm --clip {} -o out",
    "edits.xlsx": "build-graph town.osm --edits {} -o out",
    "links.xlsx": "build-graph {} --nodes stops.xlsx -o out",
    "nodes.xlsx": "build-graph links.xlsx --nodes {} -o out",
    "town.graph": f"deliver stops.xlsx {PLAN}",
    "stops.xlsx": f"deliver {{}} {PLAN}",
    "stops.ods": f"visits {{}} --k-range 2 {PLAN}",
    "stops.geojson": "matrix {} --graph town.graph -o out.csv",
    "stops.gpkg": "geocode {} --graph town.graph -o out.csv",
    "rounds.xlsx": f"check {{}} {PLAN}",
    "earlier.xlsx": f"deliver stops.xlsx --start-from {{}} {PLAN}",
    "fleet.xlsx": f"deliver stops.xlsx --fleet {{}} {PLAN}",
    "places.xlsx": "geocode addresses.csv --gazetteer {} --graph town.graph -o out.csv",
    "trucks.xlsx": "platoon {} --graph town.graph -o out",
    "areas.xlsx": f"dispatch rides.csv --vehicles 2 --areas {{}} {PLAN}",
    "history.xlsx": f"dispatch rides.csv --vehicles 2 --history {{}} {PLAN}",
    "starts.xlsx": "dispatch rides.csv --vehicles 2 --starts {} --graph town.graph -o out",
    "plan/tracks.json": "track plan --at 9:00 --meet 60.17,24.94",
}
DAMAGE = {
    "empty": lambda whole: b"",
    "cut short": lambda whole: whole[: len(whole) * 3 // 5],
    "barely begun": lambda whole: whole[:20],
    "a picture": lambda whole: b"\x89PNG\r\n\x1a\n" + random.Random(0).randbytes(3000),
    "a web page": lambda whole: b"<!DOCTYPE html>\n<html>\n<body>Not found</body>\n</html>\n",
}
OSM = """<osm version="0.6"><node id="1" lat="60.17" lon="24.94"/><node id="2" lat="60.171"
lon="24.94"/><way id="1"><nd ref="1"/><nd ref="2"/><tag k="highway" v="primary"/></way></osm>"""


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    """A folder with a sound file of every name above."""
    folder = tmp_path_factory.mktemp("sound")
    for path in [*SAMPLES.glob("*.csv"), *SAMPLES.glob("region/*")]:
        shutil.copy(path, folder)
    shutil.copy(HELSINKI, folder / "town.osm.pbf")
    rp.save_graph(graph := rp.build_graph(HELSINKI), folder / "town.graph")
    rp.export_graph(rp.build_graph(write(folder / "town.osm", OSM)), folder / "town.graphml")
    (folder / "town.osm.gz").write_bytes(gzip.compress(OSM.encode()))
    write(folder / "van.toml", 'vehicle = { height_m = 3.0, weight_t = 3.5 }\nextends = "van"')
    write(folder / "rules.toml", 'speed = { field = "SPEED_CL", codes = { 1 = 80, 2 = 70 } }')
    roads = geopandas.read_file(folder / "highways.shp").to_crs(4326)
    stops = pandas.DataFrame({"id": [1, 2], "lat": [60.17, 60.168], "lon": [24.94, 24.945]})
    points = geopandas.GeoSeries.from_xy(stops.lon, stops.lat, crs=4326)
    for name, layer in {"roads": roads, "stops": points}.items():
        layer.to_file(folder / f"{name}.gpkg")
        layer.to_file(folder / f"{name}.geojson")
    geopandas.GeoSeries([points[0].buffer(0.1)], crs=4326).to_file(folder / "area.geojson")
    with zipfile.ZipFile(folder / "roads.zip", "w") as archive:
        for part in folder.glob("highways.*"):
            archive.write(part, part.name)
    rides, rounds = pandas.read_csv(folder / "rides.csv")[:3], stops.assign(route=1)
    for name, table in {
        **dict.fromkeys(("stops.xlsx", "stops.ods", "nodes.xlsx", "starts.xlsx"), stops),
        **dict.fromkeys(("rounds.xlsx", "earlier.xlsx"), rounds),
        **dict.fromkeys(("trucks.xlsx", "history.xlsx"), rides),
        "places.xlsx": stops.assign(name=["North Gate", "South Gate"]),
        "areas.xlsx": stops.assign(radius_m=300),
        "fleet.xlsx": {"name": ["Van"], "capacity": [5]},
        "links.xlsx": {"from": [1], "to": [2]},
        "edits.xlsx": {"action": ["speed"], "id": [1], "value": [20]},
    }.items():
        pandas.DataFrame(table).to_excel(str(folder / name), index=False)
    home = rp.Location(*map(float, DEPOT.split(",")))
    rp.write_plan(rp.deliver(graph, rp.read_stops(folder / "stops.xlsx"), home), folder / "plan")
    return folder


@pytest.mark.parametrize("name", READERS)
def test_a_bad_file_is_named_and_nothing_is_written(sound, tmp_path, monkeypatch, name):
    monkeypatch.chdir(shutil.copytree(sound, folder := tmp_path / "files"))
    command, whole = READERS[name].format(name).split(), (folder / name).read_bytes()
    named = "highways." if name.startswith("highways") else name.split("/")[-1]
    for what, damaged in DAMAGE.items():
        (folder / name).write_bytes(damaged(whole))
        assert named in run(*command, status=1).stderr.partition("Error: ")[2], what
    (folder / name).unlink()
    assert named in run(*command, status=1).stderr.partition("Error: ")[2]
    assert not list(folder.glob("out*"))
    (folder / name).write_bytes(whole)
    run(*command, status=(0, 3))


@pytest.mark.parametrize(
    ("command", "rows", "words"),
    [
        ("deliver --depot 60.17,24.94", 60_002, "60,000"),
        ("check --depot 60.17,24.94", 60_002, "60,000"),
        ("visits --k-range 2", 3001, "3,000"),
        ("platoon", 5001, "5,000"),
        ("visits --k-range 1:500", 600, "limit is 100"),
    ],
)
def test_too_large_a_job_is_refused(sound, tmp_path, command, rows, words):
    path = write(tmp_path / "list.csv", "lat,lon\n" + "60.17,24.94\n" * rows)
    options = "--graph", sound / "town.graph", "-o", tmp_path / "out"
    assert words in run(*command.split(), path, *options, status=1).stderr


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("lat,lon,name\n1,2," + "x" * (grid.LONGEST_CELL + 1), "characters long"),
        ("lat,lon" + ",c" * grid.MAX_COLUMNS + "\n1,2", "columns"),
        ("lat,lon" + ",c" * 990 + "\n1,2" * 31_000, "cells"),
    ],
    ids=["cell", "columns", "cells"],
)
def test_too_large_a_list_is_refused(tmp_path, text, words):
    with pytest.raises(rp.InputError, match=words):
        rp.read_stops(write(tmp_path / "list.csv", text))


def test_a_workbook_that_unpacks_too_far_is_refused(sound, monkeypatch):
    monkeypatch.setattr("routeplan.io.lists.formats.workbooks.LARGEST_UNPACKED_BYTES", 1000)
    with pytest.raises(rp.InputError, match="unpacks to"):
        rp.read_stops(sound / "stops.xlsx")


def test_too_large_a_table_is_refused(map_m, monkeypatch):
    monkeypatch.setattr("routeplan.network.search.router.LARGEST_TABLE_BYTES", 10)
    with pytest.raises(rp.InputError, match="Split the list"):
        map_m().matrix("a", "b")
