"""Fleet files, `check`, and starting from an earlier plan."""

import csv

import pytest

import routeplan as rp
from tests.commands import DEPOT, HELSINKI, SAMPLES, read_csv, read_json, run, write

ON_MAP = ("--graph", HELSINKI)
FIGURES = ("routes", "served", "distance_m", "drive_s", "duration_s", "u_turns", "cost")


def rewrite(path, rows):
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)
    return path


def deliver(stops, folder, *more):
    run("deliver", stops, *ON_MAP, "--depot", DEPOT, "--capacity", 40, "-o", folder, *more)
    return read_csv(folder / "stops.csv")


@pytest.fixture
def plan(tmp_path):
    deliver(SAMPLES / "deliveries.csv", tmp_path / "plan", "--shift", "08:00-12:00")
    return tmp_path / "plan"


def test_the_coops_day_is_served_and_passes_its_check(tmp_path):
    first, again = tmp_path / "first", tmp_path / "again"
    fleet = ("--fleet", SAMPLES / "coop_fleet.csv", "--depot", DEPOT, "--time-limit", 1)
    run("deliver", SAMPLES / "coop_orders.csv", *ON_MAP, *fleet, "--service", 8, "-o", first)
    run("check", first / "stops.csv", *ON_MAP, "-o", again)
    before, after = read_json(first / "summary.json"), read_json(again / "summary.json")
    assert [after[name] for name in FIGURES] == [before[name] for name in FIGURES]
    assert read_csv(again / "stops.csv") == read_csv(first / "stops.csv")


def test_an_edited_plan_keeps_its_order_and_lists_what_it_breaks(plan, tmp_path):
    rows = read_csv(plan / "stops.csv")
    for seq, row in enumerate(reversed(rows)):
        row.update(route="1", seq=seq / 2)
    rows[0]["route"] = ""
    run("check", rewrite(plan / "stops.csv", rows), *ON_MAP, "-o", tmp_path / "out", status=3)
    order = [row["id"] for row in read_csv(tmp_path / "out" / "stops.csv")]
    assert order == [row["id"] for row in rows[:0:-1]]
    assert "capacity" in {row["rule"] for row in read_csv(tmp_path / "out" / "broken.csv")}
    assert [row["reason"] for row in read_csv(tmp_path / "out" / "unserved.csv")] == [
        "not_assigned"
    ]


def test_starting_from_a_poor_plan_prints_the_saving(tmp_path):
    rows = read_csv(SAMPLES / "deliveries.csv")
    poor = [row | {"route": n % 4, "seq": n} for n, row in enumerate(rows)]
    poor = rewrite(tmp_path / "poor.csv", poor)
    result = run(
        "deliver", poor, *ON_MAP, "--depot", DEPOT, "--start-from", poor, "-o", tmp_path / "out"
    )
    summary = read_json(tmp_path / "out" / "summary.json")
    assert summary["drive_s"] < summary["start"]["drive_s"]
    assert "Saving" in result.stdout


def test_keep_order_only_fits_new_stops_in(map_m):
    m = map_m()
    rounds = {"north": ["ef", "de"], "south": ["ch", "ab", "bc"]}
    stops = m.stops("ab", "bc", "ch", "de", "ef", "be", "ad")
    plan = rp.deliver(m.graph(), stops, m.at("g"), start_from=rounds, keep_order=True)
    orders = {route.id: [visit.stop.id for visit in route.visits] for route in plan.routes}
    assert {
        name: [s for s in order if s not in ("be", "ad")] for name, order in orders.items()
    } == rounds
    assert not plan.unserved


def test_a_fleet_file(map_m, tmp_path):
    text = (
        "Vehicle;Count;Start;End;Shift;Capacity kg;Skills;Max km;Max hours;Break;Break min\n"
        "Big;;48.0, 11.0;open;8:00-17:00;1200,5;Cold, tail lift;80;7,5;12:00-13:00;30\n"
        "Small;2;;;;;;;;;\n"
    )
    assert rp.read_fleet(write(tmp_path / "fleet.csv", text), map_m().graph()) == (
        rp.Vehicle(
            "Big", start=rp.Location(48, 11), open=True, shift=(8 * 3600, 17 * 3600),
            capacity={"kg": 1200.5}, skills=frozenset({"cold", "tail lift"}), max_distance_m=80_000,
            max_duration_s=27_000, break_window=(12 * 3600, 13 * 3600), break_s=1800,
        ),
        rp.Vehicle("Small 1"),
        rp.Vehicle("Small 2"),
    )  # fmt: skip


@pytest.mark.parametrize(("row", "message"), [("Total,,,9", "totals"), ("B,48,,9", "other coord")])
def test_a_fleet_row_that_would_be_misread_is_refused(map_m, tmp_path, row, message):
    path = write(tmp_path / "fleet.csv", f"name,lat,lon,capacity\nA,48,11,9\n{row}\n")
    with pytest.raises(rp.InputError, match=message):
        rp.read_fleet(path, map_m().graph())


def test_a_bad_fleet_file_names_the_row_and_the_value(map_m, tmp_path):
    path = write(tmp_path / "fleet.csv", "name,max_stops,shift_start\nA,2.5,\nB,,08:00\n")
    with pytest.raises(rp.InputError, match=r"(?s)fleet\.csv.*2\.5.*whole number") as caught:
        rp.read_fleet(path, map_m().graph())
    assert "other end" in str(caught.value)
