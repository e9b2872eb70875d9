"""Directions, GPX and the GeoPackage."""

from xml.etree import ElementTree

import geopandas
import pytest

import routeplan as rp
from tests.commands import DEPOT, HELSINKI, SAMPLES, read_csv, run, write
from tests.drawn import WAYS_M

GPX = "{http://www.topografix.com/GPX/1/1}"


def directions(m, plan, folder, **options):
    rp.write_plan(plan, folder / "plan", m.graph(), **options)
    return read_csv(folder / "plan" / "directions.csv")


def test_turns_have_street_names_and_a_stop_has_its_side(map_m, tmp_path):
    names = {"ga": "High St", "ab": "High St", "be": "Mill Lane"}
    m = map_m(**{way: {"name": names.get(way, way)} for way in WAYS_M})
    plan = m.deliver(rp.Stop("7", m.at("be", east=8), name="Bakery"), open=True)
    steps = directions(m, plan, tmp_path)
    assert [(step["instruction"], round(float(step["distance_m"]))) for step in steps] == [
        ("Head east on High St", 200),
        ("Turn left onto Mill Lane", 50),
        ("1. Stop: 7, Bakery, on the right", 0),
        ("End of the route", 0),
    ]
    every = directions(m, plan, tmp_path, every_junction=True)
    assert [step["action"] for step in every] == ["depart", "pass", "left", "stop", "end"]
    assert every[1]["time"] == "08:00:14"


@pytest.mark.parametrize(("goal", "number"), [("S", 1), ("E", 2), ("N", 3)])
def test_roundabout_exits_are_counted(draw, tmp_path, goal, number):
    ring = {"w": (-20, 0), "s": (0, -20), "e": (20, 0), "n": (0, 20)}
    arms = {name.upper(): (10 * x, 10 * y) for name, (x, y) in ring.items()}
    ways = {"wsenw": {"junction": "roundabout"}} | {n + n.upper(): {"name": n} for n in ring}
    m = draw(ring | arms, ways)
    steps = directions(m, m.deliver(goal, depot="W", open=True), tmp_path)
    assert steps[1]["instruction"] == f"At the roundabout, take exit {number} onto {goal.lower()}"
    assert len(steps) == 4


def test_a_u_turn_is_announced_and_distances_add_up(map_m, tmp_path):
    m = map_m()
    plan = m.deliver("ch", "de", capacity=1, vehicles=1, reload_s=60)
    steps = directions(m, plan, tmp_path)
    assert {"u_turn", "reload"} <= {step["action"] for step in steps}
    total = sum(float(step["distance_m"]) for step in steps)
    assert total == pytest.approx(plan.routes[0].distance_m, abs=1)


def test_gpx_keeps_awkward_names_apart_and_as_text(map_m, tmp_path):
    m = map_m()
    stops = [rp.Stop(place, m.at(place), name="<b>&\x07") for place in ("ab", "de", "bc")]
    fleet = tuple(map(rp.Vehicle, ("../a", "A", "a?")))
    plan = m.deliver(*stops, fleet=fleet, capacity=1)
    rp.write_plan(plan, tmp_path / "plan")
    files = [ElementTree.parse(path) for path in (tmp_path / "plan").glob("*.gpx")]
    tracks = {f.findtext(f"{GPX}trk/{GPX}name"): len(list(f.iter(f"{GPX}trkpt"))) for f in files}
    assert tracks == {route.id: len(route.line) for route in plan.routes}
    assert all("<b>&" in file.findtext(f"{GPX}wpt/{GPX}name") for file in files)


def test_a_geopackage_is_written_on_request_and_removed_by_the_next_plan(tmp_path):
    command = ("deliver", SAMPLES / "deliveries.csv", "--graph", HELSINKI, "--depot", DEPOT)
    run(*command, "-o", tmp_path, "--format", "gpkg")
    assert len(geopandas.read_file(tmp_path / "plan.gpkg", layer="stops")) == 40
    assert set(geopandas.read_file(tmp_path / "plan.gpkg", layer="routes").geom_type) == {
        "LineString"
    }
    run(*command, "-o", tmp_path)
    assert not (tmp_path / "plan.gpkg").exists()


def test_a_formula_is_written_as_text_and_checked_unchanged(tmp_path):
    stops = write(tmp_path / "in.csv", "id,name,lat,lon,note\n=1+1,@SUM(A1),60.1686,24.9371,-x\n")
    run("deliver", stops, "--graph", HELSINKI, "--depot", DEPOT, "-o", tmp_path / "a")
    run("check", tmp_path / "a", "--graph", HELSINKI, "-o", tmp_path / "b")
    [row] = read_csv(tmp_path / "b" / "stops.csv")
    assert (row["id"], row["name"], row["note"]) == ("'=1+1", "'@SUM(A1)", "'-x")
    assert rp.read_rounds(tmp_path / "b")[0][0].id == "=1+1"
