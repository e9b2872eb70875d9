"""A plan folder remembers what made it, so that `check` and `--start-from` judge it alike."""

import csv
import json
import shutil
from dataclasses import replace

import pandas
import pytest
from pyproj import Transformer

import routeplan as rp
from routeplan.network.digest import graph_digest
from tests.cli.town import Town, warnings
from tests.commands import read_csv, read_json, run, write

FIGURES = ("routes", "served", "distance_m", "drive_s", "duration_s", "u_turns", "cost")
NAMED = ("--column", "demand=Kilos", "--column", "window=Agreed", "--column", "service_min=Mins")


def checked_alike(town, *more, status=0):
    """Check the plan, and then that check. Gives the first one's warnings."""
    said = []
    for before, after in (("plan", "once"), ("once", "twice")):
        options = more if before == "plan" else ()
        said.append(town.run("check", town.folder / before, *options, to=after, status=status))
        then, now = (read_json(town.folder / name / "summary.json") for name in (before, after))
        assert [now[name] for name in FIGURES] == [then[name] for name in FIGURES]
        assert read_csv(town.folder / after / "stops.csv") == read_csv(
            town.folder / "plan/stops.csv"
        )
    return warnings(said[0])


def check(town, *more, status=0):
    return warnings(town.run("check", town.folder / "plan", *more, to="out", status=status))


def edit_stops(town, change):
    rows = [change(row) for row in read_csv(town.folder / "plan/stops.csv")]
    with (town.folder / "plan/stops.csv").open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)


def broken(town):
    return {row["rule"] for row in read_csv(town.folder / "out/broken.csv")}


@pytest.fixture
def stops(town):
    lines = "a,@ab,400,09:00-09:10,20", "b,@ef,400,09:00-09:10,20"
    return town.file("s.csv", "id,lat,lon,Kilos,Agreed,Mins", *lines)


def test_named_columns_are_still_rules_when_the_plan_is_edited(town, stops):
    town.run("deliver", stops, "--capacity", 500, *NAMED)
    assert checked_alike(town) == checked_alike(town, *NAMED) == []
    edit_stops(town, lambda row: row | {"route": "1"})
    check(town, status=3)
    assert broken(town) == {"capacity", "window"}


def test_another_column_is_used_and_said_to_differ(town, stops):
    town.run("deliver", stops, "--capacity", 500, *NAMED)
    assert check(town, "--column", "demand=Mins", "--column", "window=") == [
        'The plan read demand from "Kilos". Now it is read from "Mins".',
        'The plan read window from "Agreed". Now it is ignored.',
    ]


def test_a_column_that_has_gone_or_gained_a_rival_is_warned_of(town, stops):
    town.run("deliver", stops, "--capacity", 500, *NAMED)
    edit_stops(town, lambda r: {k: v for k, v in r.items() if k != "Mins"} | {"demand": 900})
    gone, rival = check(town)
    assert 'service_min from "Mins", and that column has gone' in gone
    assert '"demand" is not used, since the plan has demand in "Kilos"' in rival


def test_a_column_added_since_is_known_by_its_name(town, stops):
    town.run("deliver", stops, *NAMED)
    edit_stops(town, lambda row: row | {"skills": "cold"})
    check(town, status=3)
    assert broken(town) == {"skill"}


@pytest.mark.parametrize(
    ("header", "first", "second", "options"),
    [
        ("weight,skills", "900,cold", "900,", "--column demand= --column skills= --capacity 5"),
        ("start,end", "9:00,9:30", "11:00,11:30", ""),
        ("end", "done", "done", ""),
        ("wait_s,late_s", "90,1", "45,2", "--column service_min=wait_s --column demand=late_s"),
        ("Stay (h)", "0.5", "0.25", ""),
        ("trip,driver,order,route", "1,Al,7,x", "2,Bo,3,y", "--capacity 5 --reload 9"),
        ("weight,qty", "900,1", "900,2", "--column demand=qty --capacity 5"),
    ],
)
def test_an_untouched_plan_gives_the_same_figures(town, header, first, second, options):
    stops = town.file("s.csv", f"id,lat,lon,{header}", f"a,@ab,{first}", f"b,@ef,{second}")
    town.run("deliver", stops, *options.split())
    assert checked_alike(town) == []


def test_decimal_commas_in_another_encoding(town):
    a, b = (town.at(where).replace(",", ";").replace(".", ",") for where in ("ab", "ef"))
    text = f"Kunde;Breite;Länge;Größe;stay\nMüller;{a};1,250;2,500\nWeiß;{b};1.000;1,125\n"
    stops = write(town.folder / "s.csv", text, "cp1252")
    names = "name=Kunde", "lat=Breite", "lon=Länge", "demand=Größe"
    options = [word for name in names for word in ("--column", name)]
    town.run("deliver", stops, "--capacity", 1002, "--encoding", "cp1252", *options)
    assert read_csv(town.folder / "plan/routes.csv")[0]["stops"] == "2"
    assert checked_alike(town) == checked_alike(town, *options) == []


def test_a_workbook_of_projected_coordinates(town):
    places = [town.drawn.at(where, east=3.21, north=4.56) for where in ("ab", "ef", "ch")]
    project = Transformer.from_crs(4326, 25832, always_xy=True).transform
    x, y = project([at.lon for at in places], [at.lat for at in places])
    table = pandas.DataFrame({"easting": x, "northing": y, "Halt (s)": [90.5, 30, 15]})
    table.to_excel(stops := town.folder / "s.xlsx", index=False)
    crs = "--list-crs", "EPSG:25832"
    town.run("deliver", stops, *crs, "--column", "service_min=Halt (s)")
    assert checked_alike(town) == []
    assert "--list-crs has no effect" in checked_alike(town, *crs)[0]


@pytest.mark.parametrize(("header", "options"), [("Wo", ("--column", "address=Wo")), ("name", ())])
def test_an_address_still_picks_its_street(map_m, header, options):
    town = Town(map_m(ab={"name": "Low Road"}, de={"name": "High Road"}))
    places = town.file("g.csv", "address,lat,lon", f"1 High Road,{town.at('ab', north=40)}")
    stops = town.file("s.csv", f"id,{header}", "a,1 High Road")
    town.run("deliver", stops, "--gazetteer", places, *options)
    assert round(float(read_csv(town.folder / "plan/stops.csv")[0]["snap_m"])) == 60
    assert checked_alike(town) == []


def test_days_count_from_a_row_that_was_left_out(town):
    lines = "far,1,1,13/03/2025 09:00", "a,@ab,02/04/2025 09:00", "b,@ef,03/04/2025 09:00"
    town.run("deliver", town.file("s.csv", "id,lat,lon,earliest", *lines), status=3)
    assert all("left out" in line for line in checked_alike(town, status=3))


def test_a_second_window_shares_the_calendar_of_the_first(town):
    path = town.file("s.csv", "lat,lon,latest,window2_start", "@ab,2025-03-01 9:00,2025-03-02 8:00")
    assert rp.read_stops(path)[0].more_windows == ((32 * 3600, None),)


def test_a_plan_made_in_python_remembers_too(town, stops):
    graph = town.drawn.graph(profile="coop")
    listed = rp.read_stops(stops, graph, rp.ListOptions(columns={"service_min": "Mins"}))
    depot = rp.Location(*map(float, town.at("g").split(",")))
    rp.write_plan(rp.deliver(graph, listed, depot), town.folder / "plan", graph)
    assert checked_alike(town) == []
    assert [stop.service_s for stop in rp.read_rounds(town.folder / "plan")[0]] == [1200, 1200]


def test_the_costs_and_the_balance_are_inherited(town, stops):
    costs = "--soft-windows", "--late-cost", 9, "--wait-cost", 0.5, "--balance", "--vehicles", 2
    town.run("deliver", stops, *NAMED, *costs)
    checked_alike(town)
    options = read_json(town.folder / "twice/summary.json")["options"]
    assert (options["late_cost"], options["wait_cost"], options["balance"]) == (9, 0.5, True)


def test_what_visits_ignores_is_not_broken_unless_it_is_asked_for(town):
    lines = "a,@ab,cold,Bo,9", "b,@ef,,,9"
    stops = town.file("s.csv", "id,lat,lon,skills,vehicle,Kilos", *lines)
    town.run("visits", stops, "--k-range", 1, "--column", "demand=Kilos")
    assert checked_alike(town) == []
    assert read_json(town.folder / "twice/summary.json")["options"]["wait_cost"] == 0.75
    assert not any(stop.skills for stop in rp.read_rounds(town.folder / "plan")[0])
    check(town, "--capacity", 10, status=3)
    assert broken(town) == {"capacity"}


@pytest.fixture
def built(town, stops):
    """A plan on roads with a profile and edits of its own, and the options that say so."""
    profile = town.file("slow.toml", 'extends = "van"', "vehicle = { max_speed_kmh = 9 }")
    edits = town.file("edits.csv", "action,lat,lon", "close,@be")
    options = "--profile", profile, "--edits", edits, "--drive-on", "left"
    town.run("deliver", stops, *NAMED, *options)
    return options


def test_the_profile_side_and_edits_are_taken_again(town, built):
    assert checked_alike(town) == checked_alike(town, *built) == []


def test_the_rules_of_a_layer_are_taken_again(town, stops):
    rp.export_graph(town.drawn.graph(), layer := town.folder / "roads.gpkg")
    town.graph = "--graph", layer
    rules = town.file("rules.toml", "turns = { near_side_time_s = 40, across_traffic_time_s = 50 }")
    town.run("deliver", stops, *NAMED, "--rules", rules)
    assert not any("plan" in warning for warning in checked_alike(town))


def test_a_file_that_has_changed_or_gone_is_named(town, built):
    town.file("edits.csv", "action,lat,lon", "close,@cf")
    (town.folder / "slow.toml").unlink()
    gone, changed, graph = check(town)
    assert "slow.toml, which has gone. Now: van. Give it with --profile" in gone
    assert "edits.csv (--edits) has changed" in changed
    assert "The graph is not the one" in graph


def test_files_that_moved_with_the_roads_are_found(town, built):
    (moved := town.folder / "moved").mkdir()
    for name in ("slow.toml", "edits.csv", "drawn.osm"):
        shutil.move(town.folder / name, moved)
    town.graph = "--graph", moved / "drawn.osm"
    assert checked_alike(town) == []


def test_other_settings_and_other_roads_are_said_to_differ(town, built, map_m):
    profile, side, _ = check(town, "--profile", "car", "--drive-on", "right")
    assert profile.endswith("slow.toml. Now: car.")
    assert side.endswith("Then: left. Now: right.")
    map_m(cf={"oneway": "yes"})
    [graph] = check(town)
    assert "The graph is not the one" in graph


def test_a_graph_file_is_known_by_its_digest(town, built, stops):
    run("build-graph", town.drawn.path, *built, "-o", same := town.folder / "same.graph")
    run("build-graph", town.drawn.path, "-o", plain := town.folder / "plain.graph")
    assert check(town, "--graph", same) == []
    assert len(check(town, "--graph", plain)) == 4  # the profile, the edits, the side, the digest
    town.run("deliver", stops, *NAMED, "--graph", same)
    assert check(town, *built) == []
    assert "Then: slow. Now: van." in check(town)[0]


def test_the_graph_of_each_vehicle_is_recorded(town):
    graph = town.drawn.graph()
    plan = rp.deliver(graph, town.drawn.stops("ab"), town.drawn.at("g"))
    route = replace(plan.routes[0], profile="coop", _graph=graph.for_profile("coop"))
    rp.write_plan(replace(plan, routes=(route,)), town.folder / "plan", graph)
    inputs = read_json(town.folder / "plan/summary.json")["inputs"]
    assert inputs["vehicle_graphs"] == {"coop": graph_digest(town.drawn.graph(profile="coop"))}
    assert inputs["graph"]["digest"] != inputs["vehicle_graphs"]["coop"]


def test_starting_from_a_plan_says_what_differs_and_takes_nothing(town, built, stops):
    start = "--start-from", town.folder / "plan"
    [no_capacity] = warnings(town.run("deliver", stops, *start, *NAMED, *built, to="next"))
    assert "limit nothing" in no_capacity
    said = town.run("deliver", stops, *start, *NAMED[:2], *NAMED[4:], to="next")
    for words in ("slow.toml. Now: van", "edits.csv. Now: none", 'window from "Agreed"'):
        assert words in said


def test_a_plan_that_remembers_nothing_says_so(town):
    stops = town.file("s.csv", "id,lat,lon,start,end", "a,@ab,9:00,9:30", "b,@ef,11:00,11:30")
    town.run("deliver", stops)
    summary = read_json(path := town.folder / "plan/summary.json")
    write(path, json.dumps({name: value for name, value in summary.items() if name != "inputs"}))
    assert "does not say which graph" in checked_alike(town)[0]
    copy = shutil.copy(town.folder / "plan/stops.csv", town.folder / "plan/copy.csv")
    assert "is not the stops.csv of a plan" in town.run("check", copy, *town.depot, to="out")


def leaves(value, path=()):
    yield path
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield from leaves(value[key], (*path, key))


def with_value(text, path, value):
    inner = summary = json.loads(text)
    for key in path[:-1]:
        inner = inner[key]
    inner[path[-1]] = value
    return json.dumps(summary)


@pytest.mark.parametrize(
    ("path", "value", "words"),
    [
        (("options", "service_s"), "ten", 'options.service_s is "ten", and not a number'),
        (("options", "late_cost"), 5000, "late_cost is 5000"),
        (("options", "break_window"), [5], "options.break_window is [5]"),
        (("inputs", "list", "columns", "dmand"), "Kilos", "dmand"),
        (("inputs", "drive_on"), "up", 'inputs.drive_on is "up", and not "left" or "right"'),
        (("format_version",), 3, "newer routeplan"),
    ],
)
def test_a_bad_value_in_the_summary_is_named(town, stops, path, value, words):
    town.run("deliver", stops)
    summary = town.folder / "plan/summary.json"
    write(summary, with_value(summary.read_text(encoding="utf-8"), path, value))
    said = town.run("check", town.folder / "plan", to="out", status=1)
    assert f"{summary}: " in said
    assert words in said


def test_no_damage_to_the_summary_gives_a_traceback(town, stops, built):
    fleet = town.file("f.csv", "name,count,capacity,shift", "Van,1,900,8:00-17:00")
    town.run("deliver", stops, *NAMED[:2], *built, "--fleet", fleet)
    text = (summary := town.folder / "plan/summary.json").read_text(encoding="utf-8")
    for whole in ("", text[:200], "[]", "{}"):
        write(summary, whole)
        assert "summary.json: " in town.run("check", summary.parent, *town.depot, to="o", status=1)
    for path in [p for p in leaves(json.loads(text)) if p[:1] in (("options",), ("inputs",))]:
        for value in (None, "x\0", -1, [1], {"a": 1}, float("nan")):
            write(summary, with_value(text, path, value))
            town.run("check", summary.parent, to="out", status=(0, 1, 2, 3))


def test_the_rounds_that_check_carried_are_no_other_columns(town):
    rounds = town.file("r.csv", "route,seq,id,lat,lon,colour", "1,1,a,@ab,red", "1,2,b,@ef,blue")
    town.run("check", rounds, *town.depot)
    assert "Other columns: colour." in town.run("check", town.folder / "plan", to="again")


def test_a_plan_that_is_unchanged_is_said_to_be_the_same(town):
    stops = town.file("s.csv", "id,lat,lon", "a,@ab", "b,@ef")
    town.run("deliver", stops)
    earlier = "--start-from", town.folder / "plan"
    said = run("deliver", stops, *town.graph, *town.depot, *earlier, "-o", town.folder / "again")
    assert "with the same work, driving and distance." in said.stdout
