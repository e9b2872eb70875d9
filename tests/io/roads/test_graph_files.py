"""OSM containers, editors' files, profiles, the driving side, and our own graph file."""

import bz2
import gzip
import json
import random
import re
import zipfile
from dataclasses import replace

import numpy as np
import osmium
import pytest

import routeplan as rp
from routeplan.runtime.cache import cache_folder
from tests.commands import run, write
from tests.drawn import MAP_M, WAYS_M


def same_roads(a, b):
    groups = zip((*a.roads, *a.links, *a.turns), (*b.roads, *b.links, *b.turns), strict=True)
    return a.names == b.names and all(np.array_equal(x, y) for x, y in groups)


def test_every_container_gives_the_same_graph_whatever_its_name(map_m, tmp_path):
    m = map_m([("ga", "ab", "bc", "no_straight_on")])
    (tmp_path / "A.OSM.GZ").write_bytes(gzip.compress(m.path.read_bytes()))
    (tmp_path / "map").write_bytes(bz2.compress(m.path.read_bytes()))
    with osmium.SimpleWriter(str(tmp_path / "a.osm.pbf")) as writer:
        for item in osmium.FileProcessor(str(m.path)):
            writer.add(item)
    for sources in (["A.OSM.GZ"], ["map"], ["a.osm.pbf"], ["map", "a.osm.pbf"]):
        assert same_roads(rp.build_graph([tmp_path / name for name in sources]), m.graph())


@pytest.mark.parametrize("mark", ['action="delete"', "action='delete'", 'visible="false"'])
def test_a_file_as_an_editor_saves_it(map_m, mark):
    m = map_m([("ga", "a", "ad", "no_left_turn"), ("ab", "b", "bc", "no_straight_on")])
    first, *objects, last = m.path.read_text().splitlines()
    text = "\n".join([first, *random.Random(1).sample(objects, len(objects)), last])
    text = text.replace(f'<way id="{m.way_id["be"]}"', f'<way id="{m.way_id["be"]}" {mark}')
    text = text.replace('<relation id="2"', f'<relation id="2" {mark}')
    m.path.write_text(re.sub(r'(id|ref)="([1357])"', r'\1="-\2"', text))
    assert m.metres("g", "d") == 600


def test_a_way_is_cut_where_a_clipped_extract_lacks_its_nodes(draw):
    m = draw("a---b---c---d", ["ab?cd"])
    assert (m.metres("a", "b", max_snap_m=5), m.metres("a", "d", max_snap_m=5)) == (100, None)
    assert any("missing" in what for what in m.graph().report.defaults)


def test_two_nodes_at_one_place_make_no_link(draw):
    m = draw({"a": (0, 0), "b": (100, 0), "c": (100, 0), "d": (200, 0)}, ["abb", "bc", "cd"])
    assert (m.graph().report.roads, m.metres("a", "d")) == (2, 200)


@pytest.mark.parametrize(
    ("ring", "origin", "side"),
    [
        ("adeba", (48, 11), "left"),
        ("abeda", (52, -1), "right"),
        (None, (35.7, 139.7), "left"),
        (None, (-33.9, 151.2), "left"),
        (None, (37.5, 127), "right"),
        (None, (50.95, 1.86), "right"),
    ],
)
def test_the_driving_side_comes_from_roundabouts_then_from_the_place(draw, ring, origin, side):
    ways = {"ga": {}, ring: {"junction": "roundabout"}} if ring else WAYS_M
    assert draw(MAP_M, ways, origin=origin).graph().report.drive_on == side


def test_a_profile_can_be_copied_and_changed(map_m, tmp_path):
    text = run("profile", "van").stdout.replace("height_m = 2.6", "height_m = 3.2")
    tall = write(tmp_path / "tall.toml", text, "utf-8-sig")
    m = map_m(ab={"maxheight": "3"})
    assert (m.metres("g", "c"), m.metres("g", "c", profile=tall)) == (300, 500)


def test_every_mistake_in_a_profile_is_named(map_m, tmp_path):
    path = write(tmp_path / "p.toml", 'extends = "van"\n[vehicle]\nhieght_m = 3\nweight_t = "a"')
    with pytest.raises(rp.InputError, match=r'(?s)weight_t.*hieght_m.*"height_m"'):
        map_m().graph(profile=path)


def test_a_graph_file_keeps_names_ids_and_geometry(draw, tmp_path):
    graph = draw(MAP_M, {"gadef": {"name": "桜通り"}}).graph()
    rp.save_graph(graph, tmp_path / "g")
    loaded = rp.load_graph(tmp_path / "g")
    assert same_roads(loaded, graph)
    assert (loaded.street(0), len(loaded.lon), loaded.report) == ("桜通り", 5, graph.report)
    with pytest.raises(rp.InputError, match='built for the profile "van"'):
        rp.load_graph(tmp_path / "g", profile="truck")


def test_a_newer_graph_file_says_so(tmp_path):
    with zipfile.ZipFile(tmp_path / "g", "w") as archive:
        archive.writestr("routeplan-graph.json", json.dumps({"format_version": 99}))
    with pytest.raises(rp.InputError, match="newer routeplan"):
        rp.load_graph(tmp_path / "g")


def test_a_damaged_graph_file_is_refused_or_harmless(map_m, tmp_path):
    graph, path, chance = map_m().graph(), tmp_path / "g", random.Random(0)
    rp.save_graph(graph, path)
    whole, refused = path.read_bytes(), 0
    for _ in range(300):
        at = chance.randrange(len(whole))
        tail = bytes([whole[at] ^ chance.randrange(1, 256)]) + whole[at + 1 :]
        path.write_bytes(whole[:at] + chance.choice([b"", tail]))
        try:
            assert same_roads(rp.load_graph(path), graph)
        except rp.InputError:
            refused += 1
    assert refused > 200


@pytest.mark.parametrize("wrong", [-1, 0, 10**6])
def test_a_graph_with_a_wrong_index_never_reaches_a_kernel(map_m, tmp_path, wrong):
    graph = map_m().graph()
    turns = graph.turns._replace(to_state=np.full_like(graph.turns.to_state, wrong))
    rp.save_graph(replace(graph, turns=turns), tmp_path / "g")
    with pytest.raises(rp.InputError, match="damaged"):
        rp.load_graph(tmp_path / "g")


def test_the_cache_follows_content_and_options_and_heals(map_m, tmp_path, monkeypatch):
    monkeypatch.setenv("ROUTEPLAN_CACHE", str(tmp_path / "cache"))
    path = map_m().path
    first = rp.load_graph(path)
    [entry] = cache_folder("graphs").iterdir()
    entry.write_bytes(entry.read_bytes()[:500])
    assert same_roads(rp.load_graph(path), first)
    assert same_roads(rp.load_graph(entry), first)
    assert rp.load_graph(path, drive_on="left").report.drive_on == "left"
    assert rp.load_graph(map_m(ab={"access": "no"}).path).report.roads == 8
