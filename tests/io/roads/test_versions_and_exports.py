"""OSM files with several versions or odd forms, and what other formats keep of the rules."""

import networkx as nx
import osmium
import pytest

import routeplan as rp
from tests.commands import HELSINKI, write
from tests.drawn import MAP_M, WAYS_M
from tests.layers import frame, travel


def length_m(graph, m, start="g", end="c"):
    options = rp.TravelOptions(minimize="distance")
    return round(rp.travel_matrix(graph, m.stops(start, end), options).distance_m[0, 1], -1)


def way_ab(m, version, more="", tags='<tag k="highway" v="residential"/>'):
    nodes = "".join(f'<nd ref="{m.node_id[name]}"/>' for name in "ab")
    return f'<way id="{m.way_id["ab"]}" version="{version}" {more}>{nodes}{tags}</way>'


@pytest.mark.parametrize("newest_first", [False, True])
def test_the_newest_version_wins_in_any_order(map_m, tmp_path, newest_first):
    m = map_m()
    old = write(tmp_path / "old.osm", m.path.read_text().replace("<way ", '<way version="1" '))
    closed = way_ab(m, 2, tags='<tag k="highway" v="footway"/>')
    new = write(tmp_path / "new.osm", f'<osm version="0.6">{closed}</osm>')
    assert length_m(rp.build_graph([new, old] if newest_first else [old, new]), m) == 500


def test_a_deletion_holds_in_a_history_and_in_a_file_of_changes(map_m, tmp_path):
    m = map_m()
    text = m.path.read_text().replace("<way ", '<way version="1" ')
    gone = way_ab(m, 2, 'visible="false"', "")
    history = write(tmp_path / "h.osh", text.replace("</osm>", f"{gone}</osm>"))
    changes = f'<osmChange version="0.6"><delete>{way_ab(m, 2)}</delete></osmChange>'
    files = [write(tmp_path / "old.osm", text), write(tmp_path / "c.osc", changes)]
    assert [length_m(rp.build_graph(each), m) for each in (history, files)] == [500, 500]
    with pytest.raises(rp.InputError, match="only changes"):
        rp.build_graph(files[1])


def test_an_export_of_osmnx_is_read_and_half_a_download_is_refused(map_m, tmp_path):
    m = map_m()
    text = m.path.read_text()
    assert (
        length_m(rp.build_graph(write(tmp_path / "a.osm", text.replace("0.6", "1", 1))), m) == 300
    )
    cut = text.replace("</osm>", "<remark>runtime error: Query timed out</remark></osm>")
    with pytest.raises(rp.InputError, match="only a part"):
        rp.build_graph(write(tmp_path / "b.osm", cut))


def test_locations_may_be_on_the_ways(map_m, tmp_path):
    m, path = map_m(), tmp_path / "low.osm.pbf"
    with osmium.SimpleWriter(osmium.io.File(str(path), "pbf,locations_on_ways=true")) as writer:
        for item in osmium.FileProcessor(str(m.path)).with_locations():
            if item.is_way():
                writer.add_way(item)
    assert length_m(rp.build_graph(path), m) == 300


@pytest.mark.parametrize("suffix", ["graphml", "gpkg"])
@pytest.mark.parametrize(
    "barrier",
    [
        {"barrier": "bollard"},
        {"barrier": "height_restrictor", "maxheight": "2"},
        {"barrier": "gate", "access": "private"},
    ],
)
def test_an_export_keeps_a_barrier(draw, tmp_path, barrier, suffix):
    xy = draw(MAP_M, WAYS_M).xy | {"x": (150, -100)}
    m = draw(xy, [way.replace("ab", "axb") for way in WAYS_M], nodes={"x": barrier})
    rp.export_graph(m.graph(), tmp_path / f"g.{suffix}")
    assert length_m(rp.build_graph(tmp_path / f"g.{suffix}"), m) == 500


def drawn_graph(m, **tags):
    graph = nx.MultiDiGraph(crs="EPSG:4326")
    for name in m.xy:
        graph.add_node(name, x=m.at(name).lon, y=m.at(name).lat)
    for way in WAYS_M:
        graph.add_edge(*way, highway="residential", oneway="no", **tags.get(way, {}))
    return graph


def test_a_two_way_edge_needs_no_twin_and_the_strictest_of_merged_limits_holds(map_m):
    m = map_m()
    assert length_m(rp.build_graph(drawn_graph(m)), m, "c", "g") == 300
    merged = drawn_graph(m, ab={"maxweight": "['12', '3']"})
    assert length_m(rp.build_graph(merged), m) == 500


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"RICHTUNG": ["1", "2"]}, '"RICHTUNG" looks like a one-way code'),
        ({"F7": ["both", "forward"]}, '"F7" looks like a one-way code'),
        ({"F7": ["a", "b"]}, "every road is two-way"),
        ({"F7": [30, 50]}, '"F7" looks like a speed'),
        ({"F7": ["Mill Lane", "High Street"]}, "looks like the streets' names"),
    ],
)
def test_a_layers_field_is_judged_by_its_name_and_its_values(tmp_path, caplog, fields, words):
    frame(["0 0, 100 0", "100 0, 200 0"], **fields).to_file(tmp_path / "roads.gpkg")
    for _ in range(2):  # the second time, from the cache
        caplog.clear()
        rp.load_graph(tmp_path / "roads.gpkg")
        assert words in caplog.text


def test_the_one_way_field_of_bd_topo_is_known(tmp_path):
    shapes = ["0 0, 100 0", "100 0, 100 100, 0 100, 0 0"]
    frame(shapes, SENS=["Sens inverse", "Double sens"]).to_file(tmp_path / "roads.gpkg")
    graph = rp.build_graph(tmp_path / "roads.gpkg")
    assert (travel(graph, (0, 0), (100, 0)), travel(graph, (100, 0), (0, 0))) == (300, 100)


def test_versions_within_a_plain_file_and_a_change_of_the_same_version(map_m, tmp_path):
    m, path = map_m(), '<tag k="highway" v="footway"/>'
    text = m.path.read_text().replace("<way ", '<way version="1" ')
    both = text.replace("</osm>", f"{way_ab(m, 3, tags='')}{way_ab(m, 2)}</osm>")
    assert length_m(rp.build_graph(write(tmp_path / "both.osm", both)), m) == 500
    changes = f'<osmChange version="0.6"><modify>{way_ab(m, 1, tags=path)}</modify></osmChange>'
    files = [write(tmp_path / "old.osm", text), write(tmp_path / "c.osc", changes)]
    assert [length_m(rp.build_graph(each), m) for each in (files, files[::-1])] == [500, 500]


@pytest.mark.parametrize("profile", ["van", "bike"])
@pytest.mark.parametrize("suffix", ["graphml", "gpkg"])
def test_an_export_read_back_has_the_same_roads(tmp_path, profile, suffix):
    graph = rp.load_graph(HELSINKI, profile=profile)
    rp.export_graph(graph, tmp_path / f"h.{suffix}")
    again = rp.build_graph(tmp_path / f"h.{suffix}", profile=profile).report
    wanted = graph.report.length_km, graph.report.one_way_share
    assert (again.length_km, again.one_way_share) == pytest.approx(wanted, rel=0.02)
