"""Drivers' pages, tracking apps and customers' links, at a desk whose day has begun."""

import csv
import datetime
import io
import json
import sqlite3
import time
from contextlib import closing
from urllib.parse import urlencode, urlsplit

import numpy as np
import pytest
from playwright.sync_api import expect

import routeplan as rp
from benchmarks.day import report_for
from benchmarks.simulated_day import Conditions, driven
from routeplan.desk.feeds import Fix, fixes_in
from tests.commands import DEPOT, HELSINKI, SAMPLES, read_csv, run

PHONE = {"viewport": {"width": 390, "height": 800}, "has_touch": True, "is_mobile": True}
NOW_S = 946_684_860  # a minute into 2000


def plan_in(folder, *more):
    rules = "--depot", DEPOT, "--capacity", 40, "--shift", "08:00-13:00", "--speeds", "city"
    run("check", SAMPLES / "day/rounds.csv", "--graph", HELSINKI, *rules, *more, "-o", folder)


@pytest.fixture
def desk(tmp_path, start):
    """Its zone is one in which it is now between nine and ten."""
    hours = (9 - datetime.datetime.now(datetime.UTC).hour + 11) % 24 - 11
    zone = datetime.timezone(datetime.timedelta(hours=hours))
    date = datetime.datetime.now(zone).date()
    plan_in(tmp_path / "depot" / str(date), "--date", date)
    own = start("--time-zone", f"Etc/GMT{-hours:+}")
    own.day, own.midnight_s = (
        str(date),
        datetime.datetime.combine(date, datetime.time(), zone).timestamp(),
    )
    return own


def link(desk, route, kind, **more):
    return desk.post("links", route=route, **more)[kind]["url"]


def outside(desk, method, url, body=None, **headers):
    """With no key but the address's own."""
    path = url.removeprefix(f"http://{desk.host}")
    return desk.request(method, path, body, Authorization="", **headers)


def rows_of(desk, name):
    text = desk.request("GET", f"/{name}?day={desk.day}")[1].decode("utf-8-sig")
    return list(csv.DictReader(io.StringIO(text)))


def van(desk, name):
    return next(own for own in desk.get("vans", open=name)["vans"] if own["id"] == name)


def tick(page, status="done"):
    stop = page.get_attribute("details.next", "data-stop")
    page.click(f"details.next button.{status}")
    if status == "failed":
        page.click("dialog >> text=Nobody home")
    expect(page.locator(f'[data-stop="{stop}"] .tag.is-{status}')).to_be_visible()
    return stop


def test_a_round_on_a_phone_loses_the_connection_and_catches_up(desk, tab):
    page = tab(link(desk, "2", "driver"), "details.next", **PHONE)
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    assert page.get_attribute("details.next a", "href").startswith("geo:60.")
    first = tick(page)
    expect(page.locator("#link")).to_contain_text("has all your ticks")
    page.evaluate("navigator.serviceWorker.ready")

    page.context.route("**/round", lambda request: request.abort())
    second, third = tick(page, "failed"), tick(page)
    # A page sends its ticks as it is hidden, and a request from one that is closing can slip past.
    page.evaluate("() => { window.fetch = () => Promise.reject(new TypeError()); }")
    page.reload()
    expect(page.locator("#link")).to_contain_text("waiting to be sent: 2")
    assert [row["id"] for row in rows_of(desk, "status.csv")] == [first]
    rounds = desk.rounds()
    desk.edit("move", stops=[third, rounds["2"][-1]], route="1")
    desk.edit("move", stops=[rounds["3"][-1]], route="2")

    page.context.unroute("**/round")
    page.evaluate("dispatchEvent(new Event('online'))")
    expect(page.locator("#link")).to_contain_text("has all your ticks")
    said = [(row["id"], row["status"], row["reason"]) for row in rows_of(desk, "status.csv")]
    assert said == [(first, "done", ""), (second, "failed", "Nobody home"), (third, "done", "")]
    expect(page.locator("#changes")).to_contain_text("No longer yours")
    expect(page.locator(f'[data-stop="{rounds["3"][-1]}"] .tag')).to_have_text("New")
    page.click("#changes button")
    expect(page.locator("#changes")).to_be_hidden()
    while page.locator("details.next").count():
        tick(page)
    expect(page.locator("#link")).to_contain_text("has all your ticks")
    assert "todo" not in van(desk, "2")["counts"]

    link(desk, "2", "driver", withdraw="driver")
    page.evaluate("dispatchEvent(new Event('online'))")
    expect(page.locator("#link")).to_contain_text("withdrawn")


def test_a_drivers_page_opens_again_while_the_desk_is_away(desk, tab):
    page = tab(link(desk, "1", "driver"), "details.next", **PHONE)
    page.evaluate("navigator.serviceWorker.ready")
    tick(page)
    desk.kill()
    page.reload()
    expect(page.locator("h1")).to_contain_text("1 / 12")


def test_a_vans_file_needs_no_server_and_hands_back_a_status_list(tmp_path, tab):
    plan_in(plan := tmp_path / "plan")
    page = tab((plan / "route-2.html").as_uri(), "details.next", timezone_id="UTC", **PHONE)
    page.clock.set_fixed_time(datetime.datetime.now(datetime.UTC).replace(hour=8, minute=40))
    page.reload()
    first, undone = tick(page), tick(page)
    page.click(f'[data-stop="{undone}"] summary')
    page.click(f'[data-stop="{undone}"] >> text=Undo')
    page.click("details.next button.failed")
    page.fill("dialog input", '=gate, "shut"')
    page.keyboard.press("Enter")
    page.reload()
    with page.expect_download() as saving:
        page.click("#hand-back")
    saving.value.save_as(status := tmp_path / "status.csv")
    asked = "--graph", HELSINKI, "--status", status, "--at", "08:45", "--etas"
    run("track", plan, *asked, "-o", tmp_path / "etas.csv")
    rows = [row for row in read_csv(tmp_path / "etas.csv") if row["route"] == "2"]
    assert [(row["id"], row["status"]) for row in rows[:2]] == [(first, "done"), (undone, "failed")]
    assert rows[1]["reason"].lstrip("'") == '=gate, "shut"'
    assert {row["status"] for row in rows[2:]} == {"todo"}
    assert "08:40" < rows[2]["eta"] < "08:50"


def test_a_drivers_key_opens_one_route_counts_a_tick_once_and_has_a_rate(desk):
    url, rounds = link(desk, "1", "driver"), desk.rounds()

    def send(*ticks):
        own = [{"id": n, "stop": s, "status": t, "reason": "", "at": 0} for n, s, t in ticks]
        return outside(desk, "POST", f"{url}round", json.dumps({"ticks": own, "now": 0}))

    body = send(("a", rounds["1"][0], "done"), ("b", rounds["2"][0], "done"))[1]
    assert [stop["key"] for stop in json.loads(body)["stops"]] == rounds["1"]
    assert [row["id"] for row in rows_of(desk, "status.csv")] == rounds["1"][:1]
    send(("c", rounds["1"][0], "todo"), ("a", rounds["1"][0], "done"))
    assert rows_of(desk, "status.csv") == []
    secret = url.split("/")[-2]
    assert desk.request("GET", "/api/plan", Authorization=f"Bearer {secret}")[0] == 401
    assert outside(desk, "GET", f"/f/{secret}?lat=60&lon=24")[0] == 404
    assert 429 in {outside(desk, "GET", f"{url}worker.js")[0] for _ in range(100)}
    assert outside(desk, "GET", link(desk, "2", "driver"))[0] == 200
    assert outside(desk, "GET", link(desk, "1", "driver", withdraw="driver"))[0] == 200
    assert outside(desk, "GET", url)[0] == 404


ISO = "2000-01-01T00:00:00.000Z"
COORDS = {"latitude": 48.5, "longitude": 2.25, "accuracy": 8, "speed": -1, "heading": -1}
POSITION = {"fixTime": "2000-01-01T02:00:00.000+02:00", "valid": True, "speed": 3.5} | COORDS
OWNTRACKS = {"_type": "location", "lat": 48.5, "lon": 2.25, "tst": NOW_S - 60, "vel": 12, "acc": 9}


@pytest.mark.parametrize(
    ("query", "body", "names"),
    [
        ({"id": "v", "lat": "48.5", "lon": "2.25", "timestamp": "946684800"}, "", ("v",)),
        ({"lat": "48.5", "lon": "2.25", "timestamp": "946684800000", "hdop": "1"}, "", ()),
        ({"location": "48.5,2.25", "timestamp": "2000-01-01 00:00:00"}, "", ()),
        ({"lat": "48.5", "lon": "2.25", "timestamp": "2000-01-01T01:00:00 01:00"}, "", ()),
        ({}, f"deviceid=v&lat=48.5&lon=2.25&timestamp={ISO}&speed=4&bearing=90", ("v",)),
        ({}, {"device_id": "v", "location": {"timestamp": ISO, "coords": COORDS}}, ("v",)),
        ({}, {"position": POSITION, "device": {"uniqueId": "86", "name": "v"}}, ("86", "v")),
        ({}, OWNTRACKS | {"tid": "JJ", "topic": "owntracks/jane/v"}, ("v", "JJ")),
    ],
)
def test_each_feed_gives_the_same_fix(query, body, names):
    body = body if isinstance(body, str) else json.dumps(body)
    assert fixes_in(query, body.encode(), NOW_S) == [Fix(NOW_S - 60, 2.25, 48.5, names)]


@pytest.mark.parametrize(
    ("body", "reasons"),
    [
        ("", []),
        ({"_type": "transition", "lat": 1, "lon": 1}, []),
        ({"device_id": "v", "location": {"timestamp": ISO}}, []),
        ({"event": {"type": "deviceOffline"}, "device": {"uniqueId": "86"}}, []),
        ({"_type": "encrypted", "data": "x"}, ["unreadable"]),
        ("{broken", ["unreadable"]),
        ("lat=0&lon=0", ["no_place"]),
        ("lat=nan&lon=2", ["no_place"]),
        (OWNTRACKS | {"acc": 2000}, ["rough"]),
        ({"position": POSITION | {"valid": False}, "device": {}}, ["rough"]),
        (OWNTRACKS | {"tst": NOW_S + 7200}, ["wrong_time"]),
        (OWNTRACKS | {"tst": [1]}, ["wrong_time"]),
    ],
)
def test_what_is_no_fix(body, reasons):
    body = body if isinstance(body, str) else json.dumps(body)
    assert list(map(str, fixes_in({}, body.encode(), NOW_S))) == reasons


def drive_until_now(desk, name, late_s, url):
    """Its fixes come in any order, and some twice. Gives the truth."""
    graph = rp.load_graph(HELSINKI)
    routes = rp.read_midday(desk.folder / desk.day, 0, graph).routes
    route = next(route for route in routes if route.id == name)
    day = driven(route, np.random.default_rng(1), Conditions(pace=0.01, leaving_s=0))
    for lon, lat, time_s in day.fixes.tolist():
        if (at_s := desk.midnight_s + time_s + late_s) <= time.time():
            query = urlencode({"id": f"Van {name}", "lat": lat, "lon": lon, "timestamp": at_s})
            assert outside(desk, "POST", f"{url}?{query}")[:2] == (200, b"[]")
    return day


def test_the_desk_follows_the_vans_tells_customers_and_repairs(desk, tab, tmp_path):
    now_s, rounds = time.time() - desk.midnight_s, desk.rounds()
    late_s = now_s - 8.4 * 3600
    day = drive_until_now(desk, "2", late_s, link(desk, "2", "tracker"))
    drive_until_now(desk, "3", now_s - 8.1 * 3600, link(desk, "", "fleet"))
    done = [stop["key"] for stop in van(desk, "2")["stops"] if stop["status"] == "done"]
    assert done == rounds["2"][: len(done)]
    assert abs(len(done) - sum(at_s + late_s <= now_s for at_s in day.start_s.values())) <= 1
    found = desk.post("where", area=[24, 60, 25, 61])["vehicles"]
    assert {each["route"] for each in found} == {"1", "2", "3"}

    page = tab(desk.url)
    page.click("#steps [data-step=road]")
    expect(page.locator('[data-route="2"] .heading')).to_contain_text("Under way")
    expect(page.locator('[data-route="3"] .heading')).to_contain_text("late")
    page.click('[data-route="2"] >> text=Phone…')
    expect(page.locator("#dialog img")).to_have_count(2)
    page.keyboard.press("Escape")
    with page.expect_download() as saving:
        page.click("text=Promise arrival times")
    told = {row["id"]: row for row in read_csv(saving.value.path()) if row["link"]}
    own = told[rounds["2"][-1]]
    text = tab(own["link"], "main", **PHONE).inner_text("body")
    assert own["id"] in text
    assert "We expect" in text
    html = outside(desk, "GET", own["link"])[1].decode().partition("<body>")[2]
    assert [key for keys in rounds.values() for key in keys if f" {key}" in html] == [own["id"]]
    assert outside(desk, "GET", own["link"].replace("/c/", "/d/") + "/")[0] == 404

    page.click("text=Plan the rest again")
    expect(page.locator("#notice")).to_contain_text("planned from where the vans are")
    rows = [row for row in read_csv(desk.folder / desk.day / "stops.csv") if row["route"] == "2"]
    assert [row["id"] for row in rows if row["status"] == "done"][: len(done)] == done
    ahead = [row for row in rows if row["status"] != "done" and row["id"] in told]
    assert [row for row in ahead if row["start"] < told[row["id"]]["eta_from"]] == []
    assert van(desk, "2")["counts"]["done"] >= len(done)
    desk.edit("undo")
    assert desk.rounds() == rounds

    (tmp_path / "fixes.csv").write_bytes(desk.request("GET", f"/positions.csv?day={desk.day}")[1])
    assert {row["vehicle"] for row in read_csv(tmp_path / "fixes.csv")} == {"2", "3"}
    assert b"Plan against actual" in desk.request("GET", f"/review?day={desk.day}")[1]


def test_no_fix_is_lost_among_many_at_once(desk):
    places = dict.fromkeys("123", rp.Location(60.17, 24.94))
    assert len(report_for(desk.url, desk.folder, places, 200, 0.01, lambda _: None)) == 600


def test_positions_are_forgotten_after_their_days_and_never_logged(desk, start, capfd):
    url = link(desk, "1", "tracker")
    for days in (0, 3, 40):
        outside(
            desk, "GET", f"{url}?lat=60.171234&lon=24.94&timestamp={time.time() - days * 86_400}"
        )
    assert desk.get("vans")["unused"] == [{"van": "1", "why": "wrong_time", "count": 1}]
    desk.kill()
    again = start("--keep-days", 2, "--verbose")
    assert outside(again, "GET", f"{urlsplit(url).path}?lat=60.171234&lon=24.95")[0] == 200
    with closing(sqlite3.connect(desk.folder / "desk.sqlite")) as database:
        ages_s = [time.time() - at for (at,) in database.execute("SELECT time_s FROM positions")]
    assert len(ages_s) == 2
    assert max(ages_s) < 3600
    assert "60.171234" not in "".join(capfd.readouterr())


def test_a_van_is_taken_out_only_once_the_plan_knows_its_calls(desk):
    first = desk.rounds()["2"][0]
    ticks = [{"id": "a", "stop": first, "status": "done", "reason": "", "at": 0}]
    outside(
        desk, "POST", link(desk, "2", "driver") + "round", json.dumps({"ticks": ticks, "now": 0})
    )
    assert "Plan the rest again" in desk.edit("take_out", route="2", status=409)["error"]
    desk.edit("take_out", route="3")  # of which nothing is known
    desk.edit("undo")

    desk.post("repair", version=desk.get("plan")["version"])
    while desk.get("plan")["job"]["state"] == "running":
        time.sleep(0.1)
    desk.edit("take_out", route="2")
    assert first in desk.rounds()["2"]


def test_a_failed_call_is_not_shown_as_done(desk, tab):
    first = desk.rounds()["2"][0]
    ticks = [{"id": "a", "stop": first, "status": "failed", "reason": "", "at": 0}]
    outside(
        desk, "POST", link(desk, "2", "driver") + "round", json.dumps({"ticks": ticks, "now": 0})
    )
    desk.post("repair", version=desk.get("plan")["version"])
    while desk.get("plan")["job"]["state"] == "running":
        time.sleep(0.1)
    page = tab(desk.url)
    page.click('#routes [data-van="2"] .heading')
    text = page.inner_text(f'#routes [data-van="2"] [data-stop="{first}"]')
    assert text.count("Failed") == 1
    assert "done" not in text.lower()


def test_a_review_so_far_does_not_miss_a_stop_that_is_not_due(tmp_path):
    plan_in(tmp_path / "day")
    graph, positions = rp.load_graph(HELSINKI), SAMPLES / "day/positions.csv"
    news = rp.read_day(tmp_path / "day", graph, 8.75 * 3600, positions=positions)
    rows = rp.review([rp.follow(graph, *news)]).tables["visits"].rows
    assert {row["status"] for row in rows if row["planned_arrive"] > "09:00"} == {"todo"}
