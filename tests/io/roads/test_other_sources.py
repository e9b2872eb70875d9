"""Corrections, clipping, OSMnx graphs and downloads."""

import json

import geopandas
import networkx as nx
import numpy as np
import osmnx
import pytest

import routeplan as rp
from routeplan.io.roads import download
from tests.commands import HELSINKI, SAMPLES, run, write
from tests.server import serving


def figures(graph, m, *places):
    table = rp.travel_matrix(
        graph, m.stops(*places), rp.TravelOptions(minimize="distance", max_snap_m=5)
    )
    return np.nan_to_num(table.distance_m, nan=-1).round().tolist(), table.time_s


@pytest.mark.parametrize(
    ("row", "there", "back"),
    [
        ("close,{id},,,", 300, 300),
        ("Close,,{lat},{lon},", 300, 300),
        ("one-way,,{lat},{lon},west", 300, 100),
        ("oneway,{id},,,forward", 100, 300),
        ("oneway,{id},,,80\ntwoway,{id},,,", 100, 100),
    ],
)
def test_edits_close_and_direct_a_road(map_m, tmp_path, row, there, back):
    m = map_m()
    row = row.format(id=m.way_id["ab"], lat=m.at("ab").lat, lon=m.at("ab").lon)
    graph = m.graph(edits=write(tmp_path / "edits.csv", f"action,id,lat,lon,value\n{row}\n"))
    assert figures(graph, m, "a", "b")[0] == [[0, there], [back, 0]]


def test_an_edit_by_place_changes_one_stretch_of_a_way(draw, tmp_path):
    m = draw("a---b---c\n\n    d", {"abc": {"oneway": "yes"}, "bd": {}})
    rows = [f"{what},{m.at(where).lat},{m.at(where).lon},{value}" for what, where, value in
            [("speed", "ab", "10"), ("signal", "b", ""), ("twoway", "bc", "")]]  # fmt: skip
    graph = m.graph(edits=write(tmp_path / "edits.csv", "\n".join(["action,lat,lon,value", *rows])))
    metres, seconds = figures(graph, m, "a", "c", "d")
    assert seconds[0, 1] == pytest.approx(36 + 10 + 14.4, abs=0.1)
    assert metres[1] == [-1, 0, 200]


def test_an_edit_that_finds_nothing_is_an_error(map_m, tmp_path):
    edits = write(
        tmp_path / "edits.csv",
        "action,id,lat,lon,value\nclose,999,,,\nclose,,1,1,\noneway,2,,,north",
    )
    with pytest.raises(rp.InputError, match=r'(?s)row 2: .*"999".*row 3: no road.*row 4: .*across'):
        map_m().graph(edits=edits)


def test_clipping_to_a_box_or_a_polygon(map_m, tmp_path):
    m = map_m()
    low, high = m.at("g", -10, -10), m.at("a", 10, 10)
    box = low.lon, low.lat, high.lon, high.lat
    ring = [box[:2], (box[2], box[1]), box[2:], (box[0], box[3]), box[:2]]
    polygon = write(
        tmp_path / "area.geojson", json.dumps({"type": "Polygon", "coordinates": [ring]})
    )
    assert m.graph(clip=box).report.roads == m.graph(clip=polygon).report.roads == 3


@pytest.mark.parametrize("projected", [False, True])
def test_an_osmnx_graph_in_memory_and_as_graphml(map_m, tmp_path, projected):
    m = map_m(ab={"oneway": "-1"}, be={"highway": "footway"})
    theirs = osmnx.graph_from_xml(m.path)
    theirs = osmnx.project_graph(theirs) if projected else theirs
    osmnx.save_graphml(theirs, tmp_path / "m.graphml")
    expected = np.array(figures(m.graph(), m, "a", "b", "ef", "h")[0])
    for source in (theirs, tmp_path / "m.graphml", osmnx.convert.to_undirected(theirs)):
        # OSMnx measures on a sphere.
        assert figures(rp.build_graph(source), m, "a", "b", "ef", "h")[0] == pytest.approx(
            expected, abs=2
        )


def test_a_plain_networkx_graph():
    graph = nx.Graph([("home", "shop", {"length": 900})])
    with pytest.raises(rp.InputError, match="node home has no coordinates"):
        rp.build_graph(graph)
    nx.set_node_attributes(graph, {"home": {"x": 0, "y": 0}, "shop": {"x": 0.001, "y": 0}})
    assert rp.build_graph(graph).report.length_km == 0.9


def test_exports_load_elsewhere_and_come_back(tmp_path):
    graph = rp.load_graph(HELSINKI)
    for name in ("h.graphml", "h.gpkg"):
        run("export-graph", HELSINKI, "-o", tmp_path / name)
    loaded, links = (
        osmnx.load_graphml(tmp_path / "h.graphml"),
        geopandas.read_file(tmp_path / "h.gpkg"),
    )
    assert loaded.number_of_edges() == len(links) == len(graph.tail)
    assert loaded.size("length") == pytest.approx(links["length"].sum())
    again = rp.build_graph(tmp_path / "h.graphml").report
    assert (again.length_km, again.one_way_share) == pytest.approx(
        (graph.report.length_km, graph.report.one_way_share), rel=0.01
    )


def test_text_ids_are_exported_in_a_way_that_osmnx_loads(tmp_path):
    graph = nx.Graph([("a", "b")])
    nx.set_node_attributes(graph, {"a": {"x": 0, "y": 0}, "b": {"x": 0.001, "y": 0}})
    rp.export_graph(rp.build_graph(graph), tmp_path / "g.graphml")
    assert dict(osmnx.load_graphml(tmp_path / "g.graphml").nodes(data="source_id")) == {
        0: "a",
        1: "b",
    }


PLACE = {
    "importance": 1,
    "lat": "48",
    "lon": "11",
    "display_name": "Alton",
    "boundingbox": ["47", "49", "10", "12"],
    "geojson": {
        "type": "Polygon",
        "coordinates": [[[11, 47.99], [11.01, 48], [11, 48.01], [11, 47.99]]],
    },
}


@pytest.fixture
def osm_answer(map_m, tmp_path, monkeypatch):
    monkeypatch.setenv("ROUTEPLAN_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(download, "BUSY_WAIT_S", 0)
    return map_m([("ga", "a", "ad", "no_left_turn")]).path.read_bytes()


def fetch(url, tmp_path, *area, status=0):
    servers = "--nominatim-url", url, "--overpass-url", f"{url}/api"
    return run("build-graph", *area, *servers, "-o", tmp_path / "g", status=status)


def test_a_place_is_downloaded_once_with_its_restrictions(osm_answer, tmp_path):
    with serving(lambda r: (200, [PLACE] if r.path == "/search" else osm_answer)) as (
        url,
        requests,
    ):
        for _ in range(2):
            fetch(url, tmp_path, "--place", 'Al"ton')
    assert [request.path for request in requests] == ["/search", "/api/interpreter"]
    assert all(request.agent.startswith("routeplan/") for request in requests)
    assert all(word in requests[1].fields["data"] for word in ("poly:", "restriction", "addr:"))
    assert rp.load_graph(tmp_path / "g").report.restrictions_used == 1


def test_a_busy_server_is_tried_again_and_a_partial_answer_is_not_kept(osm_answer, tmp_path):
    partial = osm_answer.replace(b"</osm>", b"<remark>runtime error: timed out</remark></osm>")
    answers = iter([(200, partial), (406, b""), (429, b""), (504, b""), (200, osm_answer)])
    with serving(lambda _: next(answers)) as (url, requests):
        assert "timed out" in fetch(url, tmp_path, "--bbox", "11,47.99,11.01,48", status=1).stderr
        assert "HTTP 406" in fetch(url, tmp_path, "--bbox", "11,47.99,11.01,48", status=1).stderr
        assert not (tmp_path / "g").exists()
        fetch(url, tmp_path, "--bbox", "11,47.99,11.01,48")
    assert "(47.99,11.0,48.0,11.01)" in requests[-1].fields["data"]


@pytest.mark.parametrize(
    ("answer", "words"), [((200, []), "no area called"), ((429, b""), "HTTP 429")]
)
def test_a_place_that_cannot_be_found(osm_answer, tmp_path, answer, words):
    with serving(lambda _: answer) as (url, requests):
        assert words in fetch(url, tmp_path, "--place", "Nowhere", status=1).stderr
        assert "limit" in fetch(url, tmp_path, "--bbox", "0,40,10,50", status=1).stderr
    assert len(requests) == 1


def test_each_part_of_a_place_is_asked_for_and_a_key_is_passed_on(osm_answer, tmp_path):
    [ring] = PLACE["geojson"]["coordinates"]
    parts = {"type": "MultiPolygon", "coordinates": [[ring], [[[x + 9, y] for x, y in ring]]]}
    answers = iter([[PLACE | {"geojson": parts}], osm_answer])
    with serving(lambda _: (200, next(answers))) as (url, requests):
        servers = "--nominatim-url", f"{url}/search?key=K", "--overpass-url", url
        run("build-graph", "--place", "Alton", *servers, "-o", tmp_path / "g")
    assert (requests[0].path, requests[0].fields["key"]) == ("/search", "K")
    query = requests[1].fields["data"]
    assert query.count("way[highway](poly:") == 2
    assert all(word in query for word in ("station", "craft", "landuse", "addr:housename"))


def test_an_error_page_and_a_cache_that_cannot_be_written_are_named(osm_answer, tmp_path):
    page = b"<!DOCTYPE html><html><body><p>Error: the dispatcher is down</p></body></html>"
    box = "--bbox", "11,47.99,11.01,48"
    with serving(lambda _: (200, page)) as (url, requests):
        assert "dispatcher is down" in fetch(url, tmp_path, *box, status=1).stderr
        (tmp_path / "cache").rename(tmp_path / "moved")
        (tmp_path / "cache").touch()
        assert "cannot be written" in fetch(url, tmp_path, *box, status=1).stderr
    assert len(requests) == 1


def test_osm_and_layers_do_not_mix():
    with pytest.raises(rp.InputError, match="cannot make one network"):
        rp.build_graph([HELSINKI, SAMPLES / "region" / "highways.shp"])
