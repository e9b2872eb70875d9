"""A large graph file is read in part, and gives the answers of the whole."""

import zipfile

import numpy as np
import pytest

import routeplan as rp
from routeplan.io.roads import graph_file, large_map
from routeplan.io.roads.graphs import open_graph
from routeplan.network import enclosure
from routeplan.runtime import stored_array
from tests.commands import DEPOT, HELSINKI, SAMPLES, read_csv, read_json, run, write
from tests.drawn import Drawn

AS_BUILT = dict.fromkeys(("profile", "drive_on", "rules", "edits"))


@pytest.fixture
def as_large(monkeypatch, tmp_path):
    for name, value in (("LEAST_MARGIN_M", 100), ("RIM_M", 50), ("GRID_DEGREES", 1e-4)):
        monkeypatch.setattr(large_map, name, value)
    monkeypatch.setattr(large_map, "MAX_SHARE", 0.999)
    monkeypatch.setattr("routeplan.network.excerpt.CELL_DEGREES", 0.0005)
    monkeypatch.setattr("routeplan.network.excerpt._ROWS", 1 << 20)
    monkeypatch.setattr(enclosure, "LARGE_COMPONENT_STATES", 2)
    monkeypatch.setattr(stored_array, "BLOCK", 64)

    def saved(graph):
        with monkeypatch.context() as patch:
            patch.setattr(graph_file, "LARGE_FROM_ROADS", 1)
            rp.save_graph(graph, tmp_path / "large.graph")
        return tmp_path / "large.graph"

    return saved


def part_for(path, stops, options):
    places = [stop.location for stop in stops]
    job = large_map.Job(
        places, options.max_snap_m, options.minimize, options.u_turns, options.speeds
    )
    return large_map.roads_for(open_graph(path, True, **AS_BUILT), job)


def test_tables_on_a_part_are_those_of_the_whole(as_large):
    whole, chance, excerpts = rp.load_graph(HELSINKI), np.random.default_rng(1), 0
    path = as_large(whole)
    for trial in range(24):
        centre = chance.uniform([60.165, 24.936], [60.178, 24.952])
        places = centre + chance.uniform(-1, 1, (6, 2)) * [0.0005, 0.001]
        stops = [rp.Stop(str(n), rp.Location(*place)) for n, place in enumerate(places)]
        minimize, u_turns = (
            ("time", "distance")[trial % 2],
            ("dead-ends", "anywhere")[trial % 3 > 0],
        )
        options = rp.TravelOptions(minimize=minimize, u_turns=u_turns, max_snap_m=30)
        part = part_for(path, stops, options)
        excerpts += len(part.tail) < len(whole.tail)
        ours, true = (rp.travel_matrix(each, stops, options) for each in (part, whole))
        np.testing.assert_allclose(ours.time_s, true.time_s, atol=0.005)
        np.testing.assert_allclose(ours.distance_m, true.distance_m, atol=0.05)
    assert excerpts >= 12


@pytest.mark.parametrize("street", [{"maxspeed": "5"}, {"access:conditional": "no @ 10:00-14:00"}])
def test_a_route_that_must_leave_the_area_does(as_large, tmp_path, street):
    xy = {"a": (0, 0), "b": (300, 0), "c": (0, 1200), "d": (300, 1200), "e": (0, -40)}
    xy |= {"f": (300, -40), "g": (0, 9000), "h": (300, 9000), "i": (0, 9900)}
    fast = {"highway": "primary", "maxspeed": "100"}
    ways = {"ab": street, "eac": fast, "cd": fast, "dbf": fast, "cg": {}, "ghi": {}}
    m = Drawn(tmp_path / "m.osm", xy, ways)
    stops, options = m.stops("e", "f"), rp.TravelOptions(max_snap_m=10)
    part = part_for(as_large(m.graph()), stops, options)
    table = rp.travel_matrix(part, stops, options, at_s=43_200)
    assert table.distance_m[0, 1] == pytest.approx(2780, abs=10)


def test_commands_write_the_same_and_know_the_plans_graph(as_large, tmp_path, monkeypatch):
    monkeypatch.setattr(large_map, "is_enclosed", lambda costs, *_: len(costs.graph.tail) > 1000)
    graph = rp.load_graph(HELSINKI)
    rp.save_graph(graph, small := tmp_path / "small.graph")
    large = as_large(graph)
    stops = write(tmp_path / "s.csv", "address\nAnnankatu 18\nBulevardi 14\nAnnankatu & Bulevardi")
    for path in (small, large):
        out = tmp_path / path.stem
        given = "--graph", path, "--depot", "60.1655,24.9400", "--max-snap", 40
        said = run("deliver", stops, *given, "-o", out, "-v").stderr
        run(
            "geocode",
            SAMPLES / "addresses.csv",
            "--graph",
            path,
            "-o",
            out / "g.csv",
            status=(0, 3),
        )
    assert "of the map's" in said
    for name in ("stops.csv", "directions.csv", "g.csv"):
        assert read_csv(tmp_path / "large" / name) == read_csv(tmp_path / "small" / name)
    assert read_json(tmp_path / "large/summary.json") == read_json(tmp_path / "small/summary.json")
    checked = run("check", tmp_path / "small", "--graph", large, "-o", tmp_path / "checked")
    assert "Warning" not in checked.stderr
    run("check", tmp_path / "large", "--graph", small, "-o", tmp_path / "whole")
    for name in ("checked", "whole"):  # each numbers the links otherwise than its plan did
        assert read_csv(tmp_path / name / "directions.csv") == read_csv(
            tmp_path / "small/directions.csv"
        )


@pytest.mark.parametrize("member", ["roads.lon_e7", "entries.name", "index.roads.line"])
def test_damage_in_a_block_that_is_read_is_named(as_large, tmp_path, member):
    path = as_large(rp.load_graph(HELSINKI))
    with zipfile.ZipFile(path) as archive:
        info = archive.getinfo(f"{member}.npy")
    data = bytearray(path.read_bytes())
    for at in range(info.header_offset + 300, info.header_offset + info.file_size, 200):
        data[at] ^= 1
    path.write_bytes(data)
    stops = write(tmp_path / "s.csv", "address\nAnnankatu 18")
    said = run("deliver", stops, "--graph", path, "--depot", DEPOT, "-o", tmp_path / "p", status=1)
    assert "is a damaged graph file" in said.output
