"""Dates, zones and opening hours, through every command that reads a time."""

import json
import random
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import pytest

import routeplan as rp
from tests.commands import DEPOT, HELSINKI, SAMPLES, read_csv, read_json, run, write
from tests.drawn import Drawn

ZONE = ZoneInfo("Europe/Helsinki")
IN_HELSINKI = "--time-zone", "Europe/Helsinki"
PICTURE = {
    "a": (0, 0),
    "b": (200, 0),
    "c": (1000, 0),
    "d": (1200, 0),
    "e": (200, 900),
    "f": (1000, 900),
}
SHORT_M, ROUND_M = 1200, 3000


def town(tmp_path, short=None, nodes=None):
    """From a to d, the short way has the tags. By default it is closed from 08:00 to 09:00."""
    short = {"motor_vehicle:conditional": "no @ (08:00-09:00)"} if short is None else short
    ways = {"ab": {}, "bgc": short, "cd": {}, "befc": {}}
    picture = PICTURE | {"g": (600, 0)}
    return Drawn(tmp_path / "map.osm", picture, ways, nodes=nodes, origin=(60.17, 24.9))


def at(m, node):
    return f"{m.at(node).lat:.7f},{m.at(node).lon:.7f}"


def deliver(m, text, *options, status=0):
    folder = m.path.parent
    where = "--graph", m.path, "--depot", at(m, "a"), "-o", folder / "plan"
    said = run("deliver", write(folder / "list.csv", text), *where, *options, status=status)
    return read_csv(folder / "plan/stops.csv") if status == 0 else said.stderr


FORMS = {
    "UTC": ("window_start,window_end", lambda t: f"{t.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"),
    "offset": ("window_start,window_end", lambda t: t.isoformat()),
    "postgres": ("window_start,window_end", lambda t: f"{t:%Y-%m-%d %H:%M:%S%z}"[:-2]),
    "unix": ("window_start,window_end", lambda t: f"{t.timestamp():.0f}"),
    "header": ("Earliest (UTC),latest_utc", lambda t: f"{t.astimezone(UTC):%Y-%m-%d %H:%M}"),
    "far away": (
        "Earliest (UTC-10),Latest (GMT-10:00)",
        lambda t: f"{t.astimezone(UTC) - timedelta(hours=10):%Y-%m-%d %H:%M}",
    ),
    "two columns": (
        "Start date (UTC),Start time,End date (UTC),End time",
        lambda t: f"{t.astimezone(UTC):%Y-%m-%d,%H:%M}",
    ),
}
_DAYS = [date(2027, 1, 1) + timedelta(random.Random(seed).randrange(700)) for seed in range(3)]


@pytest.mark.parametrize("day", [date(2027, 3, 27), date(2027, 10, 30), *_DAYS], ids=str)
def test_a_list_gives_one_plan_however_its_times_are_written(tmp_path, day):
    m = town(tmp_path)
    starts = {"d": (0, time(8, 10)), "e": (0, time(1, 30)), "f": (1, time(8, 20))}

    def plan(header, written):
        rows = [f"id,lat,lon,{header}"]
        for node, (later, start) in starts.items():
            opens = datetime.combine(day + timedelta(later), start, ZONE)
            rows.append(
                f"{node},{at(m, node)},{written(opens)},{written(opens + timedelta(hours=1))}"
            )
        stops = deliver(m, "\n".join(rows), *IN_HELSINKI, "--vehicles", 3)
        summary = read_json(tmp_path / "plan/summary.json")
        return (
            [(s["id"], s["start"]) for s in stops],
            summary["options"]["date"],
            summary["drive_s"],
        )

    local = plan("window_start,window_end", lambda t: f"{t:%Y-%m-%d %H:%M}")
    assert local[1] == str(day)
    assert "32:20" <= dict(local[0])["f"] <= "33:20"
    for name, form in FORMS.items():
        assert plan(*form) == local, name


def test_offsets_need_no_zone_over_a_change_of_the_clocks(tmp_path):
    m = town(tmp_path, short={})
    text = "id,lat,lon,earliest\n"
    text += f"sat,{at(m, 'e')},2027-03-27T08:10+02:00\nsun,{at(m, 'd')},2027-03-28T08:10+03:00"
    assert {stop["id"]: stop["start"] for stop in deliver(m, text)}["sun"] == "32:10:00"


def test_utc_asks_for_the_zone_and_a_plan_remembers_it(tmp_path):
    m = town(tmp_path)
    text = f"id,lat,lon,window\nd,{at(m, 'd')},2027-03-22T06:10Z - 2027-03-22T06:40Z"
    assert "--time-zone Europe/Helsinki" in deliver(m, text, status=1)
    assert deliver(m, text, *IN_HELSINKI)[0]["start"] == "08:10:00"
    stops = tmp_path / "plan/stops.csv"
    write(stops, stops.read_text("utf-8-sig").replace("06:10Z", "06:30Z"))
    run("check", tmp_path / "plan", "--graph", m.path, "-o", tmp_path / "checked")
    assert read_csv(tmp_path / "checked/stops.csv")[0]["start"] == "08:30:00"


def test_a_time_with_no_date_takes_the_offset_of_the_plans_day(tmp_path):
    m = town(tmp_path)
    text = f"id,lat,lon,window\nd,{at(m, 'd')},07:00-07:30 UTC"
    assert "Give --date" in deliver(m, text, *IN_HELSINKI, status=1)
    assert deliver(m, text, *IN_HELSINKI, "--date", "2027-07-01")[0]["start"] == "10:00:00"


def test_a_fleets_shift_may_be_in_utc(tmp_path):
    m = town(tmp_path)
    fleet = write(
        tmp_path / "f.csv", "name,shift_start,shift_end\nA,2027-07-01T07:00Z,2027-07-01T12:00Z"
    )
    deliver(m, f"id,lat,lon\nd,{at(m, 'd')}", "--fleet", fleet, *IN_HELSINKI)
    assert read_csv(tmp_path / "plan/routes.csv")[0]["leave"] == "10:00:00"


def week(m, header="Delivery date", days=("2027-06-07", "2027-06-08", "2027-06-08")):
    rows = (
        f"{name},{at(m, node)},{day}" for name, node, day in zip("AAB", "def", days, strict=True)
    )
    return "\n".join([f"id,lat,lon,{header}", *rows])


@pytest.mark.parametrize("header", ["Delivery date", "date", "Liefertag", "訪問日"])
def test_several_days_are_named_and_one_is_picked(tmp_path, header):
    m = town(tmp_path)
    assert "2027-06-07 (1 row), 2027-06-08 (2 rows)" in deliver(m, week(m, header), status=1)
    stops = deliver(m, week(m, header), "--date", "2027-06-08", "--strict")
    assert {stop["id"] for stop in stops} == {"A", "B"}
    [other] = read_csv(tmp_path / "plan/unserved.csv")
    assert (other["row"], other["reason"]) == ("2", "other_day")
    run("check", tmp_path / "plan", "--graph", m.path, "-o", tmp_path / "checked", "--strict")
    assert "has no row for" in deliver(m, week(m, header), "--date", "2027-06-09", status=1)


def test_the_date_that_is_picked_settles_day_and_month(tmp_path):
    m = town(tmp_path)
    text = week(m, days=("06/07/2027", "06/08/2027", "06/08/2027"))
    assert "06/07/2027, 06/08/2027" in deliver(m, text, status=1)
    assert len(deliver(m, text, "--date", "2027-06-08")) == 2
    assert len(deliver(m, text, "--date", "2027-07-06")) == 1


@pytest.mark.parametrize("header", ["Order date", "Created", "Bestelldatum", "注文日"])
def test_an_orders_date_is_not_its_day(tmp_path, header):
    m = town(tmp_path)
    assert len(deliver(m, week(m, header).replace("A,", "C,", 1), "--strict")) == 3


@pytest.mark.parametrize(
    ("header", "days"),
    [("Day", ("Mon", "Tue", "Tue")), ("Päivä", ("7.6.2027", "8.6.2027", "14.6.2027"))],
)
def test_days_that_cannot_be_read_are_warned_of(tmp_path, header, days):
    m = town(tmp_path)
    text = week(m, header, days).replace("A,", "C,", 1)
    assert "seems to hold several days" in deliver(m, text, "--strict", status=1)


def test_a_night_shift_has_two_dates_and_is_one_day(tmp_path):
    m = town(tmp_path)
    text = f"id,lat,lon,date,window\nd,{at(m, 'd')},2027-06-07,23:00-23:30\n"
    text += f"e,{at(m, 'e')},2027-06-08,01:00-01:30"
    assert deliver(m, text, "--shift", "22:00-06:00")[1]["start"] == "25:00:00"


def test_python_reads_every_day_unless_one_is_picked(tmp_path, caplog):
    m = town(tmp_path)
    path = write(tmp_path / "w.csv", week(m).replace("A,", "C,", 1))
    assert all(stop.location for stop in rp.read_stops(path))
    assert "holds 2 days" in caplog.text
    picked = rp.read_stops(path, options=rp.ListOptions(date=date(2027, 6, 7)))
    assert [stop.id for stop in picked if stop.location] == ["C"]


@pytest.mark.parametrize(
    ("header", "cells", "earliest_h", "latest_h"),
    [
        ("date,earliest,latest", "2025-03-15,08:00,16:00", 32, 40),
        ("Departure date,Departure time,latest", "45731,08:00,16:00", 32, 40),
        ("date,earliest,latest", "2025-03-15,22:00,02:00", 46, 50),
        ("Ready date,Ready time,Arrival date,latest", "2025-03-15,08:00,2025-03-17,09:00", 32, 81),
    ],
)
def test_a_trips_date_joins_its_times(tmp_path, header, cells, earliest_h, latest_h):
    first = cells.replace("03-15", "03-14").replace("45731", "45730")
    text = f"from_node,to_node,{header}\n1,2,{first}\n1,2,{cells}"
    trip = rp.read_trips(write(tmp_path / "t.csv", text))[1]
    assert (trip.earliest_s / 3600, trip.latest_s / 3600) == (earliest_h, latest_h)


@pytest.mark.parametrize("times", [",08:00,16:00", ",,"])
def test_trucks_of_two_days_form_no_platoon(tmp_path, times):
    text = f"id,from_node,to_node,date,earliest,latest\nA,101,311,2025-03-14{times}\n"
    path = write(tmp_path / "t.csv", text + f"B,101,311,2025-03-15{times}")
    roads = "--graph", SAMPLES / "region/highways.shp", "--rules", SAMPLES / "region/rules.toml"
    said = run("platoon", path, *roads, "-o", tmp_path / "p", "--strict", "--json")
    assert json.loads(said.stdout)["platoons"] == 0


def test_a_night_is_never_longer_than_it_really_is(tmp_path):
    text = "from_node,to_node,earliest,latest\n1,2,2027-03-27T22:00+02:00,2027-03-28T06:00+03:00"
    [trip] = rp.read_trips(write(tmp_path / "t.csv", text))
    assert trip.latest_s - trip.earliest_s == 7 * 3600


def metres(m, header, cells, *options):
    text = f"from_lat,from_lon,to_lat,to_lon,{header}\n{at(m, 'a')},{at(m, 'd')},{cells}"
    folder = m.path.parent
    run("route", write(folder / "t.csv", text), "--graph", m.path, "-o", folder / "r.csv", *options)
    return round(float(read_csv(folder / "r.csv")[0]["distance_m"]), -2)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Time (UTC+2)", "2025-03-14 08:10"),
        ("Date (UTC),Time", "2025-03-14,06:10"),
        ("date,time", "45730,08:10"),
        ("time,timezone", "2025-03-14 07:10,Europe/Paris"),
    ],
)
def test_a_departure_is_on_the_local_clock(tmp_path, header, cells):
    assert metres(town(tmp_path), header, cells, *IN_HELSINKI, "--strict") == ROUND_M


@pytest.mark.parametrize(
    ("short", "gate"),
    [
        (
            {
                "route": "ferry",
                "motor_vehicle": "yes",
                "duration": "00:01",
                "opening_hours": "06:00-20:00",
            },
            {},
        ),
        ({"bridge": "yes", "opening_hours": "Apr-Oct"}, {}),
        ({}, {"barrier": "gate", "access": "yes", "opening_hours": "sunrise-sunset; PH off"}),
    ],
)
def test_opening_hours_shut_a_way(tmp_path, short, gate):
    m = town(tmp_path, short, {"g": gate})
    assert metres(m, "time", "2025-06-03 12:00", "--minimize", "distance") == SHORT_M
    assert metres(m, "time", "2025-01-14 23:00", "--minimize", "distance") == ROUND_M


def test_a_shops_hours_shut_nothing(tmp_path):
    hours = {"amenity": "marketplace", "opening_hours": "Sa 08:00-14:00"}
    assert metres(town(tmp_path, hours, {"g": hours}), "time", "2025-01-14 23:00") == SHORT_M


@pytest.mark.parametrize("first", [date(2027, 3, 26), date(2027, 10, 29)], ids=str)
def test_a_request_may_span_a_change_of_the_clocks(tmp_path, first):
    m, request = town(tmp_path), {"vehicles": [], "jobs": []}
    for later in (0, 3):
        start = int(datetime.combine(first + timedelta(later), time(8, 5), ZONE).timestamp())
        hours, (a, d) = [start, start + 2700], ([m.at(n).lon, m.at(n).lat] for n in "ad")
        request["vehicles"].append({"id": later, "start": a, "time_window": hours})
        request["jobs"].append({"id": later, "location": d, "time_windows": [hours]})
    path = write(tmp_path / "q.json", json.dumps(request))
    answer = json.loads(run("solve", path, "--graph", m.path, "-g", *IN_HELSINKI).stdout)
    assert [round(route["distance"], -2) for route in answer["routes"]] == [ROUND_M, ROUND_M]


def test_drives_go_forwards_through_the_hour_that_autumn_repeats(tmp_path):
    m = town(tmp_path)
    times, graph = ("2025-10-26 03:55", "2025-10-26 03:05"), m.graph()
    trip = "from_lat,from_lon,to_lat,to_lon,time,end_time\n"
    trip += f"{at(m, 'a')},{at(m, 'd')},{','.join(times)}"
    log = rp.read_drives(write(tmp_path / "l.csv", trip), graph, time_zone=ZONE.key)
    assert log.journeys["duration_s"].tolist() == [600]
    points = "\n".join(["lat,lon,time", *(f"{at(m, 'a')},{each}" for each in times)])
    gps = rp.read_drives(write(tmp_path / "g.csv", points), graph, time_zone=ZONE.key)
    assert gps.points["time_s"][1] - gps.points["time_s"][0] == 600


def test_an_options_time_may_have_a_zone(tmp_path):
    m = town(tmp_path)
    deliver(m, f"id,lat,lon\nd,{at(m, 'd')}", "--date", "2027-07-01", "--shift", "10:00-11:00")
    asked = "--area", "24,60,25,61", "--at", "2027-07-01T07:01Z", *IN_HELSINKI, "--json"
    [van] = json.loads(run("track", tmp_path / "plan", *asked).stdout)["vehicles"]
    assert van["time"] == "10:01:00"


def test_the_first_example_warns_of_nothing(tmp_path):
    options = "--capacity", 40, "--shift", "08:00-12:00", "--speeds", "city", "--strict"
    where = "--graph", HELSINKI, "--depot", DEPOT, "-o", tmp_path
    run("deliver", SAMPLES / "deliveries.csv", *where, *options)
    assert not rp.load_graph(HELSINKI).report.conditions_unread


NIGHT = "--shift", "22:00-06:00"


def test_a_rows_first_time_decides_its_night(tmp_path):
    m = town(tmp_path)
    rows = [f"{day},{at(m, 'd')},2026-06-0{day},23:00-01:00" for day in (1, 2)]
    stops = deliver(m, "\n".join(["id,lat,lon,date,window", *rows]), *NIGHT, "--date", "2026-06-01")
    assert [row["id"] for row in stops] == ["1"]


@pytest.mark.parametrize(
    "cells",
    ["date,window|2026-06-02,01:00-02:00", "earliest,latest|2026-06-02 01:00,2026-06-02 02:00"],
)
def test_a_list_of_the_small_hours_is_for_the_night_before(tmp_path, cells):
    m, (header, row) = town(tmp_path), cells.split("|")
    [stop] = deliver(m, f"id,lat,lon,{header}\nA,{at(m, 'd')},{row}", *NIGHT)
    assert stop["start"].startswith("25:")
    assert read_json(tmp_path / "plan/summary.json")["options"]["date"] == "2026-06-01"
    run("check", tmp_path / "plan/stops.csv", "--graph", m.path, "-o", tmp_path / "checked")
    assert read_csv(tmp_path / "checked/stops.csv")[0]["start"] == stop["start"]


def test_a_rota_and_a_depot_row_follow_the_day_that_is_picked(tmp_path):
    m = town(tmp_path)
    rota = "name,date,shift\nVan,2026-06-01,08:00-16:00\nVan,2026-06-02,13:00-17:00"
    rows = [f"{name},{at(m, name)},2026-06-0{day}" for name, day in ("a1", "d1", "e2")]
    [stop] = deliver(
        m, "\n".join(["id,lat,lon,date", *rows]), "--date", "2026-06-02", "--depot", "a",
        "--fleet", write(tmp_path / "rota.csv", rota),
    )  # fmt: skip
    assert (stop["id"], stop["route"], stop["start"][:2]) == ("e", "Van", "13")


def test_a_date_that_is_a_local_midnight_in_utc_is_that_day(tmp_path):
    m = town(tmp_path)
    text = f"id,lat,lon,Delivery date,window\nA,{at(m, 'd')},2026-06-01T21:00:00Z,10:00-11:00"
    assert deliver(m, text, *IN_HELSINKI)[0]["start"].startswith("10:")
    assert read_json(tmp_path / "plan/summary.json")["options"]["date"] == "2026-06-02"


@pytest.mark.parametrize(("short", "status"), [("EET", 0), ("EST", 1)])
def test_a_zones_abbreviation_is_doubted_unless_it_is_the_maps(tmp_path, short, status):
    m = town(tmp_path)
    text = f"id,lat,lon,From ({short}),To ({short})\nA,{at(m, 'd')},10:00,11:00"
    got = deliver(m, text, "--strict", status=status)
    assert "read as local time" in got if status else got[0]["start"].startswith("10:")


def test_the_rest_of_a_day_is_not_planned_for_another(tmp_path):
    m = town(tmp_path)
    text = f"id,lat,lon,date\nA,{at(m, 'd')},2026-06-01\nB,{at(m, 'e')},2026-06-02"
    deliver(m, text, "--date", "2026-06-01")
    later = "--start-from", (tmp_path / "plan").rename(tmp_path / "first"), "--now", "07:00"
    assert "a plan for 2026-06-01" in deliver(m, text, *later, "--date", "2026-06-02", status=1)
    assert [row["id"] for row in deliver(m, text, *later)] == ["A"]
