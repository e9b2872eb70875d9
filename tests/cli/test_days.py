"""`--days`, customers and territories from the command line, and the commands that follow."""

import json
from collections import defaultdict

import pytest

from routeplan.io.lists.cells.weekdays import parse_frequency, parse_weekdays
from tests.commands import read_csv, read_json, run, write

WEEK = "--days", "2027-03-01:2027-03-05"


@pytest.fixture
def plan(map_m, tmp_path):
    m = map_m()
    cells = {name: f"{m.at(name).lat},{m.at(name).lon}" for name in m.xy}

    def planned(text, *options, command="deliver", to="plan", status=0, **files):
        for name, content in files.items():
            path = tmp_path / f"{name}.{'geojson' if name == 'territories' else 'csv'}"
            options += (
                f"--{name}",
                write(path, content if content[0] == "{" else content.format(**cells)),
            )
        path = write(tmp_path / "list.csv", text.format(**cells))
        where = "--graph", m.path, "--depot", cells["g"], "-o", tmp_path / to
        return run(command, path, *where, *options, status=status).output

    def days(folder="plan"):
        found = defaultdict(list)
        for row in read_csv(tmp_path / folder / "schedule.csv"):
            found[row["id"]].append(int(row["date"][-2:]))
        return dict(found)

    def check(folder, status=0):
        more = "--graph", m.path, "--strict", "-o", tmp_path / "checked"
        run("check", tmp_path / folder, *(more[:2] + more[3:] if status else more), status=status)
        return tmp_path / "checked"

    planned.days, planned.check, planned.map = days, check, m
    planned.rows = lambda name: read_csv(tmp_path / name)
    planned.routes = lambda name="plan": {
        r["id"]: r["route"] for r in planned.rows(f"{name}/stops.csv")
    }
    return planned


@pytest.mark.parametrize(
    ("text", "days"),
    [
        ("Mon;Thu", {0, 3}),
        ("monday, Thursday", {0, 3}),
        ("Mon - Wed", {0, 1, 2}),
        ("Tues and Thurs.", {1, 3}),
        ("Sat-Mon", {5, 6, 0}),
        ("weekdays", {0, 1, 2, 3, 4}),
        ("月水金", {0, 2, 4}),
        ("火曜日・日曜日", {1, 6}),
        ("月〜木", {0, 1, 2, 3}),
        ("Mo, Mi", {0, 2}),
    ],
)
def test_weekdays_as_people_write_them(text, days):
    assert parse_weekdays(text) == days


@pytest.mark.parametrize("text", ["1;3", "Mon-Wed-Fri", "not Mon", "T"])
def test_unclear_weekdays_are_refused(text):
    with pytest.raises(ValueError, match="Mon;Thu"):
        parse_weekdays(text)


def test_frequencies_as_people_write_them():
    texts = "2", "2.0", "Twice weekly", "2x/week", "2 times a week", "週２回"
    assert set(map(parse_frequency, texts)) == {2}
    for text in ("biweekly", "monthly", "0", "0.5", "8", "2 a month"):
        with pytest.raises(ValueError, match="visits a week"):
            parse_frequency(text)


KINDS = """id,lat,lon,Delivery date,Frequency,Days,min_gap_days,window
fixed,{e},02/03/2027,,,,09:00-10:00
range,{f},03/03/2027 to 04/03/2027,,Mon;Thu,,
both,{h},02/03/2027,twice weekly,Tue;Fri,,10:00-11:00
apart,{d},,3,,2,
later,{b},22/03/2027,,,,
never,{c},,,Sun,,
tight,{c},,3,,3,
"""


def test_each_kind_of_row_gets_its_days_or_a_reason(plan):
    plan(KINDS, *WEEK, status=3)
    assert plan.days() == {"apart": [1, 3, 5], "fixed": [2], "both": [2, 5], "range": [4]}
    reasons = {row["id"]: row["reason"] for row in plan.rows("plan/unserved.csv")}
    assert reasons == {"later": "other_day", "never": "no_day", "tight": "no_day"}


def test_a_day_checks_as_it_was_planned_even_with_no_stored_routes(plan, tmp_path):
    plan(KINDS, *WEEK, status=3)
    (tmp_path / "plan/2027-03-05/decisions.json").unlink()
    checked = read_csv(plan.check("plan/2027-03-05") / "stops.csv")
    assert [row["start"] for row in checked if row["id"] == "both"] == ["10:00:00"]


def test_a_week_is_refused_where_one_day_is_meant(plan, tmp_path):
    assert "--days FROM:TO" in plan("id,lat,lon,date\nA,{e},2027-03-01\nB,{f},2027-03-02", status=1)
    assert "--days" in plan("id,lat,lon,frequency\nA,{e},2", "--strict", status=1)
    plan("id,lat,lon\nA,{e}", *WEEK)
    refusal = run("check", tmp_path / "plan", "--graph", plan.map.path, "-o", "x", status=1)
    assert "2027-03-01" in refusal.stderr


def test_windows_with_dates_give_a_row_its_day(plan):
    text = (
        "id,lat,lon,window_start,window_end\nA,{e},2027-03-02 09:00,2027-03-02 12:00\n"
        "B,{f},2027-03-04 13:00,2027-03-05 14:00"
    )
    assert "--days" in plan(text, "--k-range", 1, command="visits")
    plan(text, *WEEK, "--k-range", 1, command="visits")
    first, second = plan.rows("plan/schedule.csv")
    assert (first["date"], first["start"][:2]) == ("2027-03-02", "09")
    assert second["date"] in ("2027-03-04", "2027-03-05")
    assert second["start"][:2] == "13"
    plan.check(f"plan/{second['date']}")


def test_an_id_may_come_again_on_another_date(plan):
    text = "id,lat,lon,date\nA,{e},2027-03-01\nA,{f},2027-03-04"
    plan(text, *WEEK)
    plan(
        text, *WEEK, "--start-from", plan.map.path.parent / "plan", "--now", "2027-03-03", to="new"
    )
    assert plan.days() == plan.days("new") == {"A": [1, 4]}
    assert "also on row" in plan(text.replace("03-04", "03-01"), *WEEK, status=1)


def test_several_weeks_keep_the_same_weekdays(plan):
    text = "id,lat,lon,frequency,min_gap_days\nA,{e},2,3"
    plan(text, "--days", "2027-03-01:2027-03-12", fleet="name,days\nVan,Mon-Fri")
    first, second, *later = plan.days()["A"]
    assert later == [first + 7, second + 7]
    assert "2027-03-07" in plan(text, "--days", "2027-03-01:2027-03-09", status=1)


def test_a_vehicle_has_other_hours_on_other_days(plan):
    fleet = "name,driver,days,shift\nVan,Early,Mon,06:00-08:00\nVan,Late,Tue,14:00-16:00"
    plan("id,lat,lon,frequency\nA,{e},daily", *WEEK, fleet=fleet)
    rows = [(r["route"], r["driver"], r["start"] > "12") for r in plan.rows("plan/schedule.csv")]
    assert rows == [("Van", "Early", False), ("Van", "Late", True)]
    plan("id,lat,lon\nA,{e}", "--date", "2027-03-02", "--strict", fleet=fleet, to="day")
    assert plan.rows("day/stops.csv")[0]["start"] > "14"


def test_a_rota_gives_each_date_its_vehicles(plan):
    fleet = "name,date,shift\nOne,2027-03-02,09:00-10:00\nTwo,2027-03-04,15:00-16:00"
    plan("id,lat,lon,frequency\nA,{e},2", *WEEK, fleet=fleet)
    rows = [(r["date"][-1], r["route"], r["start"][:2]) for r in plan.rows("plan/schedule.csv")]
    assert rows == [("2", "One", "09"), ("4", "Two", "15")]


def test_a_shipment_is_made_on_its_date(plan, tmp_path):
    text = "id,from_lat,from_lon,to_lat,to_lon,date\nS,{e},{h},2027-03-03\nT,{d},{f},2027-03-04"
    plan("id,lat,lon\nA,{e}", *WEEK, shipments=text)
    assert (plan.days()["S"], plan.days()["T"]) == ([3, 3], [4, 4])
    plan.check("plan/2027-03-04")


def test_past_days_stay_and_count_towards_the_frequency(plan, tmp_path):
    plan("id,lat,lon,frequency,days\nA,{e},2,Mon;Tue\nB,{f},2,Mon;Wed", *WEEK)
    monday = (tmp_path / "plan/2027-03-01/stops.csv").read_bytes()
    text = "id,lat,lon,frequency,min_gap_days,days\nA,{e},2,,\nB,{f},2,4,\nC,{h},,,Tue"
    again = *WEEK, "--start-from", tmp_path / "plan", "--now", "2027-03-03"
    plan(text, *again, to="new", status=3)
    assert plan.days("new") == {"A": [1, 2], "B": [1, 5]}
    assert "have passed" in plan.rows("new/unserved.csv")[0]["detail"]
    assert (tmp_path / "new/2027-03-01/stops.csv").read_bytes() == monday
    (tmp_path / "plan/2027-03-01/stops.csv").write_bytes(b"".join(monday.splitlines(True)[:2]))
    assert "has been edited" in plan(text, *again, to="new", status=1)


def test_a_day_is_planned_again_from_the_whole_list(plan, tmp_path):
    plan(KINDS, *WEEK, status=3)
    again = "--start-from", tmp_path / "plan/2027-03-05", "--now", "07:00"
    plan(KINDS + "rush,{b},,,,,", *again, to="noon")
    assert plan.routes("noon").keys() == {"apart", "both", "rush"}
    plan(KINDS + "rush,{b},,,,,", "--start-from", tmp_path / "noon", "--now", "07:10", to="later")
    assert plan.routes("later").keys() == {"apart", "both", "rush"}


def test_a_plan_of_one_day_takes_the_place_of_a_week(plan, tmp_path):
    plan("id,lat,lon\nA,{e}", *WEEK)
    mine = write(tmp_path / "plan/2027-03-02/mine.txt", "kept")
    plan("id,lat,lon\nA,{e}")
    assert list(tmp_path.glob("plan/*/*")) == [mine]
    assert not (tmp_path / "plan/2027-03-01").exists()


def test_the_customers_file_gives_places_notes_and_usual_drivers(plan, tmp_path):
    customers = "customer_id,lat,lon,driver,notes\n7,{f},Two,Yard door\n8,,,One,"
    text = "order no,customer_id,address,lat,lon\nX1,007,Nowhere 1,,\nX2,8,,{e}"
    files = {"customers": customers, "fleet": "van,driver\nV1,One\nV2,Two"}
    assert "--usual-cost" in plan(text, **files)
    assert len(set(plan.routes().values())) == 1
    assert "more driving" in plan(text, "--usual-cost", 30, **files)
    assert plan.routes() == {"X1": "V2", "X2": "V1"}
    assert "Yard door" in [row["notes"] for row in plan.rows("plan/stops.csv")]
    assert read_json(tmp_path / "plan/summary.json")["usual"]["more_drive_s"] > 0
    plan.check("plan")


def test_tuesday_matches_monday_by_customer_and_keeps_its_drivers(plan, tmp_path):
    vans = "--vehicles", 2
    plan("id,customer_id,lat,lon,vehicle\nM1,P,{e},2\nM2,Q,{f},1", *vans)
    again = *vans, "--start-from", tmp_path / "plan", "--usual-cost", 30
    assert "2 by customer_id" in plan(
        "id,customer_id,lat,lon\nT1,Q,{f}\nM2,P,{e}", *again, to="tue"
    )
    assert plan.routes("tue") == {"T1": "1", "M2": "2"}


def test_a_customers_number_still_names_a_row_that_has_no_id(plan):
    plan("customer_id,lat,lon\nP,{e}\nQ,{f}", "--strict")
    assert plan.routes().keys() == {"P", "Q"}
    plan.check("plan")


def territories(plan, **drivers):
    def area(node, driver):
        corners = [plan.map.at(node, *at) for at in ((-9, -9), (9, -9), (9, 9), (-9, 9), (-9, -9))]
        shape = {"type": "Polygon", "coordinates": [[(at.lon, at.lat) for at in corners]]}
        return {"type": "Feature", "properties": {"Driver": driver}, "geometry": shape}

    features = [area(*each) for each in drivers.items()]
    return json.dumps({"type": "FeatureCollection", "features": features})


def test_goods_in_a_van_that_is_out_keep_their_territory(plan, tmp_path):
    text, areas = "id,lat,lon\nE,{e}\nF,{f}", territories(plan, e=1, f=2)
    plan(text, "--vehicles", 2, territories=areas)
    out = write(tmp_path / "out.csv", "vehicle,status\n2,out")
    later = "--start-from", tmp_path / "plan", "--now", "08:00:05", "--status", out
    plan(text, "--vehicles", 2, *later, territories=areas, to="noon", status=3)
    [row] = plan.rows("noon/unserved.csv")
    assert "in the territory of 2," in row["detail"]
    [row] = read_csv(plan.check("noon", status=3) / "unserved.csv")
    assert row["reason"] == "territory"


def test_a_customer_is_one_however_its_number_is_written(plan, tmp_path):
    text = "id,customer_id,lat,lon,days\nA,007,{e},Mon\nB,7,{e},Tue\nC,c7,{f},Mon\nD,C7,{f},Wed"
    rules = "--vehicles", 2, "--usual-cost", 60
    plan(text, *WEEK, *rules, shipments="id,from_lat,from_lon,to_lat,to_lon\nS,{e},{f}")
    assert len(plan.rows("plan/customers.csv")) == 2
    plan(text, *WEEK, *rules, "--customers", tmp_path / "plan/customers.csv", to="next")


def test_calls_that_are_done_count_for_their_usual_driver(plan, tmp_path):
    text, fleet = "id,lat,lon,usual_driver\nE,{e},anna", "name,driver\nOne,Anna"
    plan(text, "--usual-cost", 5, fleet=fleet)
    later = "--start-from", tmp_path / "plan", "--now", "12:00"
    plan(text, "--usual-cost", 5, *later, fleet=fleet, to="noon")
    assert read_json(tmp_path / "noon/summary.json")["usual"]["kept"] == 1


def test_a_territory_is_a_rule_or_a_preference(plan, tmp_path):
    areas = territories(plan, e=1, f=2)
    text = "id,lat,lon\nE,{e}\nF,{f}"
    plan(text, "--vehicles", 2, "--territory-cost", 0.01, territories=areas)
    assert len(set(plan.routes().values())) == 1
    plan.check("plan")
    plan(text, "--vehicles", 1, territories=areas, status=3)
    assert plan.rows("plan/unserved.csv")[0]["reason"] == "territory"
    plan(text, "--vehicles", 2, territories=areas)
    assert plan.routes() == {"E": "1", "F": "2"}
    stops = tmp_path / "plan/stops.csv"
    write(stops, stops.read_text(encoding="utf-8-sig").replace("2,1,F", "1,2,F"))
    assert read_csv(plan.check("plan", status=3) / "broken.csv")[0]["rule"] == "territory"


def test_staff_with_no_depot_start_at_home_or_at_a_visit(plan, tmp_path):
    at = plan.map.at
    rows = "".join(f"\n{name},{at(name).lat},{at(name).lon}" for name in "defb")
    staff = write(tmp_path / "staff.csv", f'name,home\nAnn,"{at("h").lat},{at("h").lon}"\nBo,')
    path = write(tmp_path / "list.csv", "id,lat,lon" + rows)
    where = "--graph", plan.map.path, "-o", tmp_path / "plan"
    run("visits", path, "--fleet", staff, "--service", 30, "--strict", *where)
    assert sorted(plan.routes().values()) == ["Ann", "Ann", "Bo", "Bo"]
    plan.check("plan")


@pytest.mark.parametrize("row", ["NEW,P,{e},2027-03-04", "OLD,P,{e},2027-03-04"])
def test_a_past_visit_does_not_stand_for_a_later_order(plan, tmp_path, row):
    plan("id,customer_id,lat,lon,date\nOLD,P,{e},2027-03-01", *WEEK)
    again = *WEEK, "--start-from", tmp_path / "plan", "--now", "2027-03-03"
    plan(f"id,customer_id,lat,lon,date\n{row}", *again, to="new")
    rows = [(each["id"], each["date"][-1]) for each in plan.rows("new/schedule.csv")]
    assert rows == [("OLD", "1"), (row[:3], "4")]


def test_a_least_gap_runs_on_from_last_weeks_plan(plan, tmp_path):
    plan("id,lat,lon,frequency,days\nA,{e},1,Fri", *WEEK)
    next_week = "--days", "2027-03-08:2027-03-12", "--start-from", tmp_path / "plan"
    plan("id,lat,lon,frequency,min_gap_days,days\nA,{e},1,5,Mon;Wed", *next_week, to="new")
    assert plan.days("new") == {"A": [10]}


def test_the_parts_of_an_order_stay_when_their_day_is_planned_again(plan, tmp_path):
    text, rules = "id,lat,lon,demand,date\nbig,{e},25,2027-03-01", ("--capacity", 10, "--split")
    plan(text, *WEEK, *rules)
    assert [row["customer_id"] for row in plan.rows("plan/customers.csv")] == ["big"]
    plan(text, *rules, "--start-from", tmp_path / "plan/2027-03-01", "--now", "07:00", to="noon")
    assert plan.routes("noon") == plan.routes("plan/2027-03-01")


def test_a_day_with_no_visit_can_be_checked_and_can_take_a_new_order(plan, tmp_path):
    text = "id,lat,lon,days\nA,{e},Mon"
    plan(text, *WEEK)
    plan.check("plan/2027-03-05")
    plan(
        text + "\nB,{f},", "--start-from", tmp_path / "plan/2027-03-05", "--now", "09:00", to="fri"
    )
    [row] = plan.rows("fri/stops.csv")
    assert (row["id"], row["start"][:2]) == ("B", "09")


def test_a_driver_has_one_vehicle_at_a_time_however_the_name_is_spelt(plan):
    fleet = "name,driver,days\nOne,Anna,Mon-Wed\nTwo,anna,Wed-Fri"
    assert "2027-03-03, Anna drives both" in plan("id,lat,lon\nA,{e}", *WEEK, fleet=fleet, status=1)


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Days (closed)", "Mon"),
        ("Closed days", "Mon"),
        ("Frequency (per month)", "4"),
        ("Mon", "x"),
    ],
)
def test_a_column_that_may_mean_other_days_is_not_passed_over(plan, header, cell):
    assert header in plan(f"id,lat,lon,{header}\nA,{{e}},{cell}", *WEEK, "--strict", status=1)


def test_a_shipment_keeps_to_its_weekdays(plan):
    plan(
        "id,lat,lon\nA,{e}",
        *WEEK,
        shipments="id,from_lat,from_lon,to_lat,to_lon,days\nS,{e},{h},Thu",
    )
    assert plan.days()["S"] == [4, 4]


def test_a_range_of_dates_is_not_dropped_from_a_plan_of_one_day(plan):
    assert "add --days" in plan(KINDS, "--date", "2027-03-02", status=1)


def test_an_order_that_is_brought_forward_joins_a_day_that_was_checked(plan):
    text = "id,lat,lon,date,days\nA,{e},2027-03-01,\nB,{f},2027-03-04,\nC,{h},,Fri"
    plan(text, *WEEK)
    again = "--start-from", plan.check("plan/2027-03-01"), "--now", "07:00"
    plan(text.replace("03-04", "03-01"), *again, to="noon")
    assert plan.routes("noon").keys() == {"A", "B"}


def test_a_days_edited_workbook_is_kept_when_the_week_is_planned_again(plan, tmp_path):
    plan(text := "id,lat,lon,date\nA,{e},2027-03-01", *WEEK, "--format", "xlsx")
    book = tmp_path / "plan/2027-03-01/plan.xlsx"
    book.write_bytes(edited := book.read_bytes() + b"\0")
    assert "has been edited" in plan(text, *WEEK)
    assert [each.read_bytes() for each in book.parent.glob("plan-edited-*")] == [edited]


def test_positions_on_a_day_off_do_not_stop_a_review(plan, tmp_path):
    plan("id,lat,lon,date\nA,{e},2027-03-01", *WEEK)
    at = plan.map.at("e")
    rows = (f"1,2027-03-0{day} 08:0{n},{at.lat},{at.lon}" for day in (1, 2) for n in range(3))
    fixes = write(tmp_path / "fixes.csv", "\n".join(["vehicle,time,lat,lon", *rows]))
    news = "--graph", plan.map.path, "--positions", fixes
    run("review", tmp_path / "plan", *news, "-o", tmp_path / "review")
    assert [row["id"] for row in plan.rows("review/visits.csv")] == ["A"]
