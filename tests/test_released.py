"""What has been released keeps working. Never remake the files in `released`."""

import shutil
import sqlite3
from contextlib import ExitStack, closing
from pathlib import Path

import pytest

import routeplan as rp
from routeplan.io.geocode.online_cache import AnswerCache
from routeplan.runtime.cache import cache_folder
from tests.commands import SAMPLES, read_csv, read_json, run
from tests.desk.conftest import Desk
from tests.surface import RECORD, surface

V1, V2, V3 = (Path(__file__).parent / "released" / name for name in ("v1", "v2", "v3"))


@pytest.fixture(scope="module")
def now(tmp_path_factory):
    return surface(tmp_path_factory.mktemp("surface"))


def test_no_name_option_or_field_has_gone_or_moved_and_new_ones_are_recorded(now):
    released = read_json(RECORD)
    kept = {k: [word for word in now[k] if word in released[k]] for k in released if k in now}
    assert kept == released, "This breaks a release."
    assert now == released, "Record the additions: python -m tests.surface"


def test_a_version_1_graph_file():
    graph = rp.load_graph(V1 / "town.graph")
    [found] = rp.geocode(graph, [rp.Stop("1", address="4 North Street")])
    assert (graph.report.roads, graph.report.restrictions_used, found.match.kind) == (9, 1, "house")
    stops = {stop.id: stop for stop in rp.read_stops(V1 / "stops.csv")}
    table = rp.travel_matrix(
        graph, [stops["depot"], stops["east"]], rp.TravelOptions(minimize="distance")
    )
    # It may not go straight through to the east, and goes round a block of 100 m.
    assert table.distance_m.round().tolist() == [[0, 550], [350, 0]]


def test_a_version_1_plan_folder(tmp_path):
    plan, graph = shutil.copytree(V1 / "plan", tmp_path / "plan"), ("--graph", V1 / "town.graph")
    run("check", plan, *graph, "-o", tmp_path / "checked")
    assert read_csv(tmp_path / "checked" / "routes.csv") == read_csv(plan / "routes.csv")
    assert "under_way" in run("track", plan, "--area", "10,47,12,49", "--at", "8:00:05").stdout
    run(
        "deliver",
        V1 / "stops.csv",
        *graph,
        "--depot",
        "depot",
        "--start-from",
        plan,
        "-o",
        tmp_path / "next",
    )
    run("deliver", V1 / "stops.csv", *graph, "--depot", "depot", "-o", plan)
    assert {p.name for p in plan.iterdir()} == {
        *read_json(plan / "summary.json")["files"],
        "summary.json",
    }


def test_version_1_rules_and_profile():
    graph = rp.build_graph(
        V1 / "roads.geojson", rules=V1 / "rules.toml", profile=V1 / "profile.toml"
    )
    assert (sorted(graph.names)[-2:], graph.report.credit) == (
        ["High Road", "Low Road"],
        "Invented",
    )
    # Two ways of 1,000 m at 60 km/h, and one way of 500 m at 30.
    assert graph.links.time_ms.tolist() == [60_000] * 3


def test_a_version_1_geocoding_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("ROUTEPLAN_CACHE", str(tmp_path))
    shutil.copytree(V1 / "geocoding", cache_folder("geocoding"))
    cache = AnswerCache()
    [hit] = cache.get("http://127.0.0.1/search", "11.00,48.00,11.01,48.00", "9 south street")
    cache.close()
    assert (hit["lat"], hit["lon"]) == (47.999, 11.002)


@pytest.mark.parametrize(
    ("speeds", "hour", "figures"),
    [
        (None, 8, (58, 400)),
        (None, 11, (97, 600)),
        ("learned.speeds", 8, (282, 400)),
        ("stated.toml", 8, (115, 400)),
    ],
)
def test_a_version_2_graph_file_with_its_timed_rule_and_both_kinds_of_speeds(speeds, hour, figures):
    ends = (rp.TripEnd(rp.Location(47.9991006, lon)) for lon in (11, 11.00536))
    options = rp.TravelOptions(speeds=speeds and rp.load_speeds(V2 / speeds))
    [way] = rp.route(
        rp.load_graph(V2 / "town.graph"), [rp.Trip("1", *ends, time_s=hour * 3600)], options
    )
    assert (round(way.time_s), round(way.distance_m)) == figures


def test_a_settings_file_and_a_plan_folder_with_speeds_that_have_both_been_moved(tmp_path):
    run("check", V2 / "plan", "--config", V2 / "depot.toml", "-o", tmp_path / "checked")
    run("deliver", V2 / "stops.csv", "--config", V2 / "depot.toml", "-o", tmp_path / "again")
    assert read_csv(tmp_path / "checked" / "routes.csv") == read_csv(V2 / "plan" / "routes.csv")
    assert read_csv(tmp_path / "again" / "routes.csv")[0]["leave"] == "11:00:00"


@pytest.mark.parametrize("release", [V1, V2])
def test_a_released_plan_folder_can_be_edited_and_stored_again(tmp_path, release):
    graph = rp.load_graph(release / "town.graph")
    live, rows = rp.LivePlan.open(release / "plan", graph), read_csv(release / "plan" / "stops.csv")
    first = live.plan()
    assert [v.stop.id for r in first.routes for v in r.visits] == [row["id"] for row in rows]
    assert first.summary["drive_s"] == read_json(release / "plan" / "summary.json")["drive_s"]
    live.cancel(rows[0]["id"])
    rp.write_plan(live.plan(), tmp_path, graph)
    assert rp.LivePlan.open(tmp_path, graph).plan().summary["served"] == len(rows) - 1


def test_a_desks_folder_keeps_its_steps_fixes_ticks_and_keys(tmp_path):
    folder = shutil.copytree(V3 / "depot", tmp_path / "depot")
    with ExitStack() as held:
        desk = Desk(folder, held, "--keep-days", 3650, graph=V2 / "town.graph")
        desk.day = "2027-03-01"
        [(name, edited)] = desk.rounds().items()
        desk.edit("undo")
        assert desk.rounds()[name] == [*edited[1:], edited[0]]
        assert [row["fixed"] for row in desk.get("list")["doubts"]] == [True]
        assert b"failed" in desk.request("GET", f"/status.csv?day={desk.day}")[1]
        with closing(sqlite3.connect(V3 / "depot/desk.sqlite")) as database:
            [(secret,)] = database.execute("SELECT secret FROM keys WHERE kind = 'tracker'")
        assert desk.post("links", route=name)["tracker"]["url"].endswith(secret)


def test_strict_does_not_mind_a_warning_about_a_platoons_result(tmp_path):
    region = SAMPLES / "region"
    roads = "--graph", region / "highways.shp", "--rules", region / "rules.toml"
    method = "--method", "ht-ap", "--strict"
    said = run("platoon", region / "trucks.csv", *roads, *method, "-o", tmp_path).stderr
    assert "Warning: This plan costs" in said
