"""Road layers: formats, rules and topology."""

import json
import shutil
import zipfile
from pathlib import Path

import geopandas
import pandas
import pyogrio
import pytest

import routeplan as rp
from tests.commands import SAMPLES, read_json, run, write
from tests.layers import CRS, at, frame, travel

EXAMPLES = Path(__file__).parents[3] / "docs" / "examples"
SQUARE = ["0 0, 100 0", "100 0, 100 100", "100 100, 0 100", "0 100, 0 0"]
CROSS = ["0 100, 200 100", "100 0, 100 200"]
A, B = (0, 0), (100, 0)


@pytest.fixture
def build(tmp_path):
    def build(shapes, settings=None, options=None, **fields):
        frame(shapes, **fields).to_file(tmp_path / "roads.gpkg")
        return rp.build_graph(tmp_path / "roads.gpkg", settings=settings, **(options or {}))

    return build


def count(graph, words):
    return sum(n for what, n in graph.report.defaults.items() if words in what)


@pytest.mark.parametrize(
    ("name", "driver", "crs"),
    [
        ("a.shp", None, "EPSG:4326"),
        ("a.geojson", None, "EPSG:4326"),
        ("a.tab", "MapInfo File", "EPSG:4326"),
        ("a.mif", "MapInfo File", CRS),
        ("a.gdb", "OpenFileGDB", CRS),
        ("a.shp", None, "+proj=tmerc +lat_0=47 +lon_0=9 +datum=WGS84 +units=us-ft"),
    ],
)
def test_formats_and_systems(tmp_path, name, driver, crs):
    frame(SQUARE, oneway=["yes", "", "", ""]).to_crs(crs).to_file(tmp_path / name, driver=driver)
    graph = rp.load_graph(tmp_path / name)
    assert (travel(graph, A, B), travel(graph, B, A)) == pytest.approx((100, 300), abs=1)


def test_a_zipped_shapefile_in_capitals_with_a_shift_jis_table(tmp_path):
    frame(SQUARE, name=["桜通り"] * 4).to_file(tmp_path / "a.shp", encoding="cp932")
    with zipfile.ZipFile(tmp_path / "roads.ZIP", "w") as archive:
        for end in ("shp", "shx", "dbf", "prj"):
            archive.write(tmp_path / f"a.{end}", f"data/ROADS.{end.upper()}")
    assert rp.build_graph(tmp_path / "roads.ZIP").street(0) == "桜通り"


def test_several_files_with_z_values_and_multi_part_lines(tmp_path):
    frame(["LINESTRING Z (0 0 5, 100 0 50)"]).to_file(tmp_path / "a.shp")
    frame(["MULTILINESTRING ((100 0, 100 100), (500 0, 600 0))"]).to_file(tmp_path / "b.gpkg")
    graph = rp.build_graph([tmp_path / "a.shp", tmp_path / "b.gpkg"])
    assert (travel(graph, A, (100, 100)), travel(graph, A, (500, 0))) == (200, None)


@pytest.mark.parametrize("missing", [".shx", ".dbf"])
def test_a_missing_part_of_a_shapefile_is_named(tmp_path, missing):
    frame(SQUARE).to_file(tmp_path / "a.shp")
    (tmp_path / f"a{missing}").unlink()
    with pytest.raises(rp.InputError, match=f"a{missing} must be beside it"):
        rp.build_graph(tmp_path / "a.shp")


def test_polygons_and_empty_layers_are_named(tmp_path, build):
    with pytest.raises(rp.InputError, match="holds polygons"):
        build(["POLYGON ((0 0, 9 0, 9 9, 0 0))"])
    frame(SQUARE)[:0].to_file(tmp_path / "a.shp")
    with pytest.raises(rp.InputError, match="layer is empty"):
        rp.build_graph(tmp_path / "a.shp")


def test_a_layer_with_no_crs(tmp_path, caplog):
    frame(SQUARE).to_file(tmp_path / "metres.shp")
    frame(SQUARE).to_crs(4326).to_file(tmp_path / "degrees.shp")
    for name in ("metres.prj", "degrees.prj"):
        (tmp_path / name).unlink()
    with pytest.raises(rp.InputError, match="--crs"):
        rp.build_graph(tmp_path / "metres.shp")
    assert travel(rp.build_graph(tmp_path / "metres.shp", settings={"crs": CRS}), A, B) == 100
    assert travel(rp.build_graph(tmp_path / "degrees.shp"), A, B) == 100
    assert "WGS 84 is assumed" in caplog.text


def test_lines_that_cross_are_reported_and_joined_only_when_asked(build, tmp_path):
    graph = build(CROSS, options={"problems": tmp_path / "p.geojson"})
    kinds = [f["properties"]["problem"] for f in read_json(tmp_path / "p.geojson")["features"]]
    assert (travel(graph, (0, 100), B), count(graph, "crossings")) == (None, 1)
    assert sorted(kinds) == ["island", "unjoined_crossing"]
    assert travel(build(CROSS, {"split_crossings": True}), (0, 100), B) == 200


@pytest.mark.parametrize("field", [{"bridge": ["T", "F"]}, {"tunnel": [1, 0]}, {"layer": [1, 0]}])
@pytest.mark.parametrize("shapes", [CROSS, ["0 100, 100 100, 200 100", "100 0, 100 100, 100 200"]])
def test_a_bridge_never_joins_the_road_beneath(build, shapes, field):
    assert build(shapes, {"split_crossings": True}, **field).report.roads == 2


def test_a_bridge_cut_at_the_crossing_stays_apart_and_joins_at_its_ends(build):
    shapes = ["0 100, 100 100", "100 100, 200 100", "100 0, 100 100", "100 100, 100 200"]
    graph = build([*shapes, "200 200, 200 0, 100 0"], bridge=[1, 1, 0, 0, 0])
    assert travel(graph, (0, 100), B) == 400


def test_stated_levels_at_the_ends_decide(build):
    shapes = ["0 100, 100 100", "100 100, 200 100", "100 0, 100 100"]
    graph = build(shapes, F_ELEV=[0, 1, 0], T_ELEV=[1, 0, 0])
    assert (travel(graph, (0, 100), (200, 100)), travel(graph, (0, 100), B)) == (200, None)


@pytest.mark.parametrize(
    "second", ["100.3 0, 100.3 100", "100.3 -50, 100.3 100", "99.7 -50, 99.7 100"]
)
def test_a_gap_within_the_tolerance_is_closed(build, second):
    shapes = ["0 0, 100 0", second]
    assert travel(build(shapes), A, (100, 100)) == 200
    strict = build(shapes, {"tolerance_m": 0.1})
    assert (travel(strict, A, (100, 100)), count(strict, "nearly meet") > 0) == (None, True)


def test_inner_vertices_join_and_a_one_way_trap_is_reported(build, tmp_path):
    shapes = ["0 0, 100 0, 200 0", "100 -50, 100 0, 100 100", "200 0, 300 0"]
    graph = build(shapes, options={"problems": tmp_path / "p"}, oneway=["no", "no", "yes"])
    [trap] = read_json(tmp_path / "p")["features"]
    assert (travel(graph, A, (100, 100)), trap["properties"]["problem"]) == (200, "one_way_trap")


@pytest.mark.parametrize(
    ("fields", "lengths"),
    [
        ({"fclass": ["residential"] * 4, "oneway": ["T", "B", "B", "B"]}, (300, 100)),
        ({"fclass": ["footway"] + ["service"] * 3}, (300, 300)),
        ({"highway": ["primary"] * 4, "oneway": ["-1", None, None, None]}, (300, 100)),
        ({"highway": ["primary"] * 4, "motor_vehi": ["no", "", "", ""]}, (300, 300)),
        ({"highway": ["primary"] * 4, "other_tags": ['"oneway"=>"yes"', "", "", ""]}, (100, 300)),
        ({"TRAFFIC": ["TF", "", "", ""]}, (300, 100)),
        ({"ONE_WAY": ["N", "", "FT", ""]}, (None, 300)),
        ({"ONEWAY": ["Y", "N", "N", "N"]}, (100, 300)),
    ],
)
def test_layouts_that_need_no_options(build, fields, lengths):
    graph = build(SQUARE, **fields)
    assert (travel(graph, A, B), travel(graph, B, A)) == lengths
    assert len(graph.report.warnings) == (list(fields) == ["fclass"])  # it has no one-way field


def test_an_unmapped_one_way_field_is_warned_of_and_flags_map_it(tmp_path):
    fields = {"DIR": [2, 0, 0, 7], "SPD": [10, None, 10, 10], "T": ["A", "A", "A", "Z"]}
    frame(SQUARE, **fields).to_file(path := tmp_path / "a.shp")
    warning = run("build-graph", path, "-o", tmp_path / "g").stderr
    assert '"0" (2)' in warning
    assert "--oneway-field DIR" in warning
    run("build-graph", path, "-o", tmp_path / "g", "--oneway-field", "dir", "--oneway-backward", 2,
        "--speed-field", "SPD", "--speed-unit", "mph", "--class-field", "T",
        "--class-values", "A=tertiary")  # fmt: skip
    graph = rp.load_graph(tmp_path / "g")
    assert (travel(graph, A, B), travel(graph, B, A, "time")) == (300, 22)
    assert travel(graph, B, (100, 100), "time") == 9  # no speed, so tertiary's 40 km/h
    assert [count(graph, words) for words in ("no speed", "unknown dir", "unknown T")] == [1, 1, 1]


def test_mistakes_in_the_rules_are_named(build):
    with pytest.raises(rp.InputError, match='Did you mean "oneway"'):
        build(SQUARE, {"one_way": {"field": "D"}})
    with pytest.raises(rp.InputError, match=r'no field "SPEDE".*"SPEED"'):
        build(SQUARE, {"speed": {"field": "SPEDE"}}, SPEED=[1] * 4)


def test_signals_and_banned_turns_from_tables(build, tmp_path):
    frame(["POINT (103 2)"]).to_file(tmp_path / "signals.shp")
    write(tmp_path / "turns.csv", "from,to\nw,n\nw,nowhere\n")
    settings = {"signals": {"file": "signals.shp"}, "banned_turns": {"file": "turns.csv"}}
    shapes = ["0 0, 100 0", "100 0, 200 0", "100 0, 100 100", "200 0, 200 100, 100 100"]
    graph = build(shapes, settings, id=["w", "e", "n", "loop"])
    assert (travel(graph, A, (100, 100)), travel(graph, A, (200, 0), "time")) == (400, 39)
    assert (graph.report.restrictions_used, sum(graph.report.restrictions_skipped.values())) == (
        1,
        1,
    )


def test_house_number_ranges_feed_the_geocoder(build):
    ranges = {"L_From": [1], "L_To": [21], "R_From": [40], "R_To": [2]}
    graph = build(["0 0, 216 0"], Street=["Elm St"], **ranges)
    for address, place in {"11 Elm Street": at(108, 8), "40 Elm Street": at(8, -8)}.items():
        [stop] = rp.geocode(graph, [rp.Stop("1", address=address)])
        assert stop.match.kind == "interpolated"
        assert (stop.location.lat, stop.location.lon) == pytest.approx(
            (place.lat, place.lon), abs=2e-6
        )


def test_the_gismap_example(tmp_path):
    lines = geopandas.GeoSeries.from_wkt(
        ["LINESTRING (137 35, 137.01 35)", "LINESTRING (137.01 35, 137 35.01, 137 35)"]
    )
    geopandas.GeoDataFrame({"KEY": [1, 2], "AL3": [3, 9]}, geometry=lines, crs=4301).to_file(
        tmp_path / "all.shp"
    )
    (tmp_path / "all.prj").unlink()
    table = pandas.DataFrame({"KEY": ["001"], "AL8": [5], "BL29": [7]})
    pyogrio.write_dataframe(table, tmp_path / "basic_links.dbf")
    graph = rp.build_graph(tmp_path / "all.shp", rules=EXAMPLES / "gismap.toml")
    [edge] = [data for _, _, data in rp.to_networkx(graph).edges(data=True) if data["oneway"]]
    assert (round(edge["speed_kph"]), edge["reversed"], edge["highway"]) == (70, True, "trunk")
    # The Tokyo datum lies about 0.0032 degrees south of WGS 84 here.
    assert graph.bounds[1] == pytest.approx(35.0032, abs=2e-4)
    assert sorted(graph.links.cost_percent) == [120, 150, 150]


def test_the_mapinfo_example(tmp_path):
    fields = {"区間ID": [77389, 77390], "区間長": [87, 43], "車線数": ["2", "2"]}
    fields |= {"接続点ID1": [49838, 49839], "接続点ID2": [49839, 52043]}
    points = frame(["POINT (0 0)", "POINT (100 0)"], 道路点ID=[49838, 49839], 信号機=[0, 1])
    for name, table in (
        ("区間", frame(["0 0, 100 0", "100 0, 200 0"], **fields)),
        ("道路点", points),
    ):
        table.to_file(tmp_path / f"{name}.tab", driver="MapInfo File", ENCODING="CP932")
    (tmp_path / "道路点.tab").rename(tmp_path / "道路点.TAB")
    graph = rp.build_graph(tmp_path / "区間.tab", rules=EXAMPLES / "mapinfo.toml", profile="coop")
    # As in the paper, 87 m of two-lane road take 0.13 min, and its signal 0.2 min.
    assert (travel(graph, A, B, "time"), travel(graph, A, (200, 0), "time")) == (8, 24)
    assert graph.node_id.tolist() == [49838, 49839, 52043]


def test_a_link_table(tmp_path):
    places = {"a": at(0, 0), "b": at(100, 0), "007": at(100, 100)}
    rows = [f"{name};{p.lat};{p.lon};{int(name == 'b')}" for name, p in places.items()]
    nodes = write(tmp_path / "nodes.csv", "\n".join(["ID;Lat;Lon;Signal", *rows]))
    links = write(
        tmp_path / "links.csv", "from,to,length_m,oneway,speed\na,b,500,,36\nb,007,,yes,36\n"
    )
    graph = rp.build_graph(links, nodes=nodes)
    assert (travel(graph, A, (100, 100)), travel(graph, (100, 100), A)) == (600, None)
    assert travel(graph, A, (100, 100), "time") == 70
    assert sorted(graph.node_id) == ["007", "a", "b"]
    write(links, "from,to,length_m\na,x,5\na,b,-1\n")
    with pytest.raises(rp.InputError, match=r'(?s)row 2: to "x".*row 3: length_m "-1"'):
        rp.build_graph(links, nodes=nodes)


def test_the_cache_notices_a_change_in_any_part_of_a_layer(tmp_path):
    for codes, length in ((["no"] * 4, 100), (["-1", "no", "no", "no"], 300)):
        frame(SQUARE, oneway=codes).to_file(tmp_path / "a.shp")
        assert travel(rp.load_graph(tmp_path / "a.shp"), A, B) == length


def test_the_sample_region_builds_and_its_files_are_safe(tmp_path):
    folder = Path(shutil.copytree(SAMPLES / "region", tmp_path / "region"))
    command = (
        "build-graph",
        folder / "highways.shp",
        "--rules",
        folder / "rules.toml",
        "--json",
        "-o",
    )
    report = json.loads(run(*command, tmp_path / "g").stdout)
    assert (report["connected_share"], report["defaults"], report["one_way_share"] > 0) == (
        1,
        {},
        True,
    )
    assert "is an input" in run(*command, folder / "highways.dbf", status=1).stderr


def test_deliver_runs_on_the_real_layers(data, tmp_path):
    gis = data / "gis"
    stops = write(
        tmp_path / "in.csv", "address\n795 Massachusetts Ave\n449 Broadway\n1350 Cambridge St"
    )
    run(
        "build-graph",
        gis / "cambridge-ma/TRANS_Centerlines.geojson",
        "--oneway-field",
        "Direction",
        "-o",
        tmp_path / "g",
    )
    run(
        "deliver",
        stops,
        "--graph",
        tmp_path / "g",
        "--depot",
        "147 Hampshire Street",
        "-o",
        tmp_path / "a",
    )
    tempe = gis / "tempe-geodanet"
    run(
        "deliver",
        tempe / "schools.shp",
        "--graph",
        tempe / "streets.shp",
        "--depot",
        "1",
        "-o",
        tmp_path / "b",
    )
    assert [read_json(tmp_path / name / "summary.json")["served"] for name in "ab"] == [3, 7]
