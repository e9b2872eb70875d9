"""`track --etas` and `review`, on files."""

import json
from pathlib import Path

import pytest

import routeplan as rp
from tests.commands import DEPOT, HELSINKI, SAMPLES, read_csv, read_json, run, write

GRAPH = "--graph", HELSINKI
POSITIONS, STATUS = (SAMPLES / "day" / name for name in ("positions.csv", "status.csv"))
FIXES = read_csv(POSITIONS)


def plan_for(folder, *more):
    rules = "--depot", DEPOT, "--shift", "08:00-12:00", "--speeds", "city", "--capacity", 40
    run("check", SAMPLES / "day/rounds.csv", *GRAPH, *rules, *more, "-o", folder, status=(0, 3))
    return folder


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    return plan_for(tmp_path_factory.mktemp("day") / "plan", "--date", "2027-03-01")


@pytest.fixture(autouse=True)
def _in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def etas(plan, *more, at="09:15"):
    result = run("track", plan, *GRAPH, *more, "--at", at, "--etas", "--json")
    return json.loads(result.stdout)["stops"], result.stderr


def fixes_as(name, line, header="vehicle,time,lat,lon", rows=FIXES):
    return write(Path(name), "\n".join([header, *(line.format(**row) for row in rows)]) + "\n")


def test_positions_in_any_form_give_the_same_times(plan):
    clean = etas(plan, "--positions", POSITIONS)[0]
    in_utc = [row | {"utc": f"{int(row['time'][:2]) - 2:02}{row['time'][2:]}"} for row in FIXES]
    utc = fixes_as("utc.csv", "Van {vehicle},2027-03-01T{utc}Z,{lat},{lon}", rows=in_utc[::-1])
    assert etas(plan, "--positions", utc, "--time-zone", "Europe/Helsinki")[0] == clean
    each = [
        fixes_as(
            f"{n}.csv",
            "{time},{lat},{lon}",
            "time,lat,lon",
            [r for r in FIXES if r["vehicle"] == n],
        )
        for n in "123"
    ]
    assert etas(plan, "--positions", *each)[0] == clean
    early = fixes_as(
        "early.csv",
        "{vehicle},{time},{lat},{lon}",
        rows=[r for r in FIXES if r["time"] <= "09:15:00"],
    )
    assert etas(plan, "--positions", early)[0] == clean


def test_positions_of_another_van_or_day_are_warned_of(plan):
    said = etas(plan, "--positions", fixes_as("a.csv", "KX{vehicle},{time},{lat},{lon}"))[1]
    assert 'The positions of "KX' in said
    assert "Nothing is known of 3 routes" in said
    said = etas(plan, "--positions", fixes_as("b.csv", "{vehicle},2027-03-08 {time},{lat},{lon}"))[
        1
    ]
    assert "No position is from the plan's hours on 2027-03-01" in said


def test_of_timed_status_rows_the_latest_known_counts(plan):
    rows = "017,done,08:30", "017,failed,08:10", "017,failed,2027-03-02 08:20"
    status = write(Path("s.csv"), "\n".join(["id,status,time", *rows]))
    for at, expected in (("08:05", "todo"), ("08:20", "failed"), ("09:00", "done")):
        found = etas(
            plan,
            "--status",
            status,
            "--positions",
            fixes_as("p.csv", "2,08:04,60.1673,24.9478", rows=[{}]),
            at=at,
        )[0]
        assert next(row["status"] for row in found if row["id"] == "017") == expected


def test_no_input_is_overwritten(plan):
    own = fixes_as("p.csv", "{vehicle},{time},{lat},{lon}")
    for output in (own, plan / "stops.csv"):
        asked = "--positions", own, "--at", "9:00", "--etas", "-o", output
        assert "overwritten" in run("track", plan, *GRAPH, *asked, status=1).stderr
    run("review", plan, *GRAPH, "--positions", own, "-o", plan, status=(1, 2))
    assert read_json(plan / "summary.json")["command"] == "check"


def test_a_review_of_two_days_feeds_calibrate(plan):
    tuesday = plan_for(Path("tuesday"), "--date", "2027-03-02")
    files = [
        fixes_as(
            f"{n}.csv",
            f"{{vehicle}},2027-03-0{n} {{time}},{{lat}},{{lon}}",
            rows=[r for r in FIXES if n == 1 or r["vehicle"] != "3"],
        )
        for n in (1, 2)
    ]
    asked = "review", plan, tuesday, *GRAPH, "--positions", *files, "-o", "review"
    assert (
        "Add a column date"
        in run(*asked, "--status", write(Path("u.csv"), "id,status\n005,failed\n"), status=1).stderr
    )
    status = write(Path("s.csv"), "id,status,date\n005,nobody home,2027-03-02\n")
    run(*asked, "--status", status, "--format", "xlsx", "--language", "ja")
    summary = read_json(Path("review/summary.json"))
    assert {name: summary[name] for name in ("done", "failed", "missed", "unknown")} == {
        "done": 63,
        "failed": 1,
        "missed": 0,
        "unknown": 16,
    }
    assert summary["distance_m"] == pytest.approx(summary["planned_distance_m"], rel=0.05)
    assert "nobody home" in Path("review/report.html").read_text(encoding="utf-8")
    learned = json.loads(run("calibrate", "review", *GRAPH, "-o", "s.speeds", "--json").stdout)
    assert learned["stops"]["actual_mean_s"] == pytest.approx(summary["door_s"], rel=0.03)


def test_a_plans_own_times_teach_its_own_stays_though_it_has_a_break():
    plan = plan_for(Path("plan"), "--break", "08:30-09:00", "--date", "2027-03-01")
    rows = [
        row | {"actual_arrive": row["arrive"], "actual_depart": row["depart"]}
        for row in read_csv(plan / "stops.csv")
    ]
    write(plan / "stops.csv", "\n".join(map(",".join, [rows[0], *(row.values() for row in rows)])))
    learned = json.loads(run("calibrate", plan, *GRAPH, "-o", "s.speeds", "--json").stdout)
    assert learned["stops"]["actual_mean_s"] == pytest.approx(
        learned["stops"]["planned_mean_s"], abs=1
    )
    assert learned["stops"]["planned_mean_s"] < 6 * 60
    assert learned["drives"] >= 28


def test_a_night_goes_on_past_midnight_and_an_empty_file_stops_nothing():
    ignored = "--column", "window_start=", "--column", "window_end="
    night = "--depot", DEPOT, "--shift", "23:00-04:00", "--speeds", "city", *ignored
    run("check", SAMPLES / "day/rounds.csv", *GRAPH, *night, "-o", "night")
    later = [
        row | {"time": f"{(int(row['time'][:2]) + 15) % 24:02}{row['time'][2:]}"} for row in FIXES
    ]
    files = (
        fixes_as("p.csv", "{vehicle},{time},{lat},{lon}", rows=later),
        fixes_as("e.csv", "", rows=[]),
    )
    said = run("review", "night", *GRAPH, "--positions", *files, "-o", "review").stderr
    assert "e.csv: has a header but no rows" in said
    assert read_json(Path("review/summary.json"))["done"] == 40


def test_an_overdue_stop_has_a_range_and_a_promise_that_has_passed_moves_nothing(plan):
    status = "--status", write(Path("s.csv"), "id,status,time\n017,done,08:08\n")
    run("track", plan, *GRAPH, *status, "--at", "08:15", "--etas", "-o", "told.csv")
    [row] = [row for row in read_csv(Path("told.csv")) if row["id"] == "004"]
    assert (row["eta_from"], row["eta_to"]) == ("08:15:00", "08:20:00")
    rules = "--depot", DEPOT, "--shift", "08:00-12:00", "--capacity", 40, "--speeds", "city"
    asked = "deliver", SAMPLES / "deliveries.csv", *GRAPH, *rules, *status, "--start-from", plan
    write(Path("told.csv"), f"id,eta_from,eta_to\n004,{row['eta_from']},{row['eta_to']}\n")
    run(*asked, "--now", "08:25", "--promised", "told.csv", "-o", "told")
    run(*asked, "--now", "08:25", "-o", "free")
    assert read_csv(Path("told/stops.csv")) == read_csv(Path("free/stops.csv"))


def test_transfers_are_not_counted_as_stops(plan):
    sick = write(Path("sick.csv"), "vehicle,status\n2,out\n")
    news = "--start-from", plan, "--now", "08:30", "--status", sick, "--time-limit", 0.3
    orders = SAMPLES / "day/rounds.csv", *GRAPH, "--depot", DEPOT
    said = run("deliver", *orders, *news, "-o", "rest").stdout
    events = [row["event"] for row in read_csv(Path("rest/stops.csv"))]
    assert "transfer" in events
    [total] = (line.split()[1] for line in said.splitlines() if line.split()[:1] == ["Total"])
    assert int(total) == events.count("")

    arrivals = etas(Path("rest"), at="08:40")[0]
    assert len(arrivals) == len({row["id"] for row in arrivals}) == int(total)
    run("review", "rest", *GRAPH, "--status", sick, "-o", "review")
    assert len(read_csv(Path("review/visits.csv"))) == int(total)


def test_a_transfer_does_not_take_the_time_of_a_door(plan):
    sick = write(Path("sick.csv"), "vehicle,status\n2,out\n")
    news = "--start-from", plan, "--now", "08:30", "--status", sick, "--time-limit", 0.3
    orders = SAMPLES / "day/rounds.csv", *GRAPH, "--depot", DEPOT, "--service", 30
    said = run("deliver", *orders, *news, "-o", "rest").stderr
    transfers = [row for row in read_csv(Path("rest/stops.csv")) if row["event"]]
    assert {row["from_service_min"] for row in transfers} == {"1"}
    assert "The earlier plan had --date, --speeds, --shift, --capacity, and this run" in said


def test_a_status_may_name_the_driver(tmp_path):
    fleet = write(Path("fleet.csv"), "name,driver\n1,Driver A\n2,Driver B\n3,\n4,\n")
    plan = plan_for(tmp_path / "plan", "--fleet", fleet)
    by_van = write(Path("van.csv"), "vehicle,status\n2,30 minutes late\n")
    by_name = write(Path("name.csv"), "driver,status\ndriver b,30 minutes late\n")
    assert etas(plan, "--status", by_name)[0] == etas(plan, "--status", by_van)[0] != etas(plan)[0]
    midday = rp.read_midday(plan, 9 * 3600, rp.load_graph(HELSINKI), status=by_name)
    assert midday.late_s == {"2": 1800}


@pytest.mark.parametrize("text", ["id,status\n001,done\n,,note", "vehicle,town\n1,Nowhere"])
def test_a_stray_status_row_is_named(plan, text):
    status = write(Path("status.csv"), text)
    said = run("track", plan, *GRAPH, "--status", status, "--at", "09:15", "--etas", status=1)
    assert "status.csv row" in said.stderr
