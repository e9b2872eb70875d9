"""What the desk refuses, and what it keeps."""

import json
import re
import shutil
import sqlite3
import subprocess
import tomllib
from contextlib import ExitStack, closing
from pathlib import Path

import pytest

import routeplan.desk
from benchmarks.measure import ROUTEPLAN
from routeplan.desk.store import Store
from routeplan.errors import InputError
from tests.commands import HELSINKI, environment, write
from tests.desk.conftest import TODAY, Desk, deliver


@pytest.fixture(scope="module")
def desk(tmp_path_factory):
    deliver(folder := tmp_path_factory.mktemp("guards") / "depot")
    write(folder / "depot.toml", "# Ours\ncapacity = 40  # crates\n")
    with ExitStack() as held:
        yield Desk(folder, held)


@pytest.mark.parametrize("path", ["/", "/api/plan", "/page/main.js", f"/sheets?day={TODAY}"])
def test_nothing_is_given_without_the_key_or_to_another_site(desk, path):
    def status(**headers):
        return desk.request("GET", path, **headers)[0]

    assert status() == 200
    assert status(Authorization="") == status(Authorization="Bearer wrong") == 401
    assert status(Host="other.example") == status(Origin="http://other.example") == 403
    assert status(**{"Sec-Fetch-Site": "cross-site"}) == 403


def test_the_key_becomes_a_cookie_that_no_script_reads(desk, tab):
    page = tab(desk.url)
    assert (desk.key in page.url, page.evaluate("document.cookie")) == (False, "")
    assert page.reload().status == 200
    assert page.context.cookies()[0]["sameSite"] == "Strict"
    page.context.clear_cookies()
    assert page.reload().status == 401


def test_the_browser_runs_no_script_but_ours(desk, browser):
    page = browser.new_page()
    page.goto(desk.url)
    page.evaluate("document.body.append(element('script', {}, 'window.ran = true'))")
    assert page.evaluate("window.ran") is None
    page.close()


def test_no_request_reaches_a_file_outside_the_folder(desk):
    deliver(outside := desk.folder.parent / "outside")
    (desk.folder / "2020-01-01").symlink_to(outside / TODAY)
    for day in (f"../outside/{TODAY}", outside / TODAY, "2020-01-01"):
        assert desk.request("GET", f"/sheets?day={day}")[0] == 404
    for path in ("/page/../store.py", "/page/%2e%2e/store.py", "/desk.sqlite", "/depot.toml"):
        assert desk.request("GET", path)[0] == 404
    assert desk.request("POST", f"/api/list?day={TODAY}&name=../../../up.csv", "id\n1")[0] == 200
    assert [p.parent.parent for p in desk.folder.parent.rglob("up.csv")] == [desk.folder / "lists"]


def test_an_upload_has_a_limit_and_a_kind(desk):
    too_long = {"Content-Length": str(20 * 2**20 + 1)}
    assert desk.request("POST", f"/api/list?day={TODAY}&name=a.csv", **too_long)[0] == 413
    assert desk.request("POST", f"/api/list?day={TODAY}&name=a.vrt", "x")[0] == 415
    assert desk.request("POST", "/api/edit", "{}", **{"Content-Type": "text/plain"})[0] == 415


@pytest.mark.parametrize("odd", [None, 1e999, -1, "x", "\ud800", [], [[]], {}, {"id": 5}, True])
def test_an_odd_field_is_refused_or_taken_and_never_an_internal_error(desk, odd):
    order = {"id": "R", "lat": 60.168, "lon": 24.94, "service_s": 60, "window_end_s": 40_000}
    sound = {"day": TODAY, "stops": ["001"], "route": "1", "position": 0, "text": "Bulevardi 1"}
    bodies = [sound | {name: odd} for name in sound]
    bodies += [sound | {"order": order | {name: odd}} for name in (*order, "demand")]
    for body in bodies:
        for call in ("price", "places", "find"):
            assert desk.request("POST", f"/api/{call}", json.dumps(body))[0] < 500, (call, body)


def test_settings_keep_their_comments_and_are_checked_first(desk):
    old = desk.get("settings")
    refusal = desk.post("settings", 422, **old | {"values": old["values"] | {"shift": "soon"}})
    assert "soon" in refusal["error"]
    desk.post("settings", **old | {"values": old["values"] | {"shift": "08:00-16:00"}})
    assert (desk.folder / "depot.toml").read_text().startswith("# Ours\ncapacity = 40  # crates\n")
    desk.post("settings", 409, **old)


def test_a_second_desk_is_refused(desk):
    command = *ROUTEPLAN, "desk", desk.folder, "--graph", HELSINKI, "--port", "0", "--no-browser"
    second = subprocess.run(command, capture_output=True, text=True, env=environment(), timeout=60)
    assert (second.returncode, "another desk" in second.stderr) == (1, True)


def test_a_store_that_is_newer_or_damaged_is_left_alone(tmp_path):
    Store(tmp_path).close()
    with closing(sqlite3.connect(tmp_path / "desk.sqlite")) as database:
        database.execute("PRAGMA user_version = 2")
    with pytest.raises(InputError, match="newer"):
        Store(tmp_path)
    write(tmp_path / "desk.sqlite", "something else" * 100)
    with pytest.raises(InputError, match="cannot be used"):
        Store(tmp_path)


def test_both_languages_have_every_phrase_with_the_same_blanks():
    folder = Path(routeplan.desk.__file__).parent / "phrases"
    english, japanese = (
        {key: set(re.findall(r"\$\{?([a-z_]+)", text)) for key, text in own.items()}
        for own in (tomllib.loads((folder / f"{n}.toml").read_text("utf-8")) for n in ("en", "ja"))
    )
    assert english == japanese


def test_the_first_day_is_a_date_where_there_is_one(tmp_path, start):
    deliver(folder := tmp_path / "depot")
    shutil.copytree((folder / TODAY).rename(folder / "2020-01-06"), folder / "trial")
    assert start().get("plan", day="")["day"] == "2020-01-06"


def test_a_change_to_the_fleet_that_the_settings_name_outdates_the_plan(tmp_path, start):
    deliver(tmp_path / "depot")
    fleet = write(tmp_path / "depot/ours.csv", "name,capacity\nA,40")
    write(tmp_path / "depot/depot.toml", 'fleet = "ours.csv"')
    desk = start()
    assert not desk.get("plan")["is_outdated"]
    write(fleet, "name,capacity\nA,50")
    assert desk.get("plan")["is_outdated"]


def test_a_van_can_be_changed_where_the_settings_name_its_column(tmp_path, start):
    (folder := tmp_path / "depot").mkdir()
    write(folder / "ours.csv", "name,Qx\nA,40")
    write(folder / "columns.toml", '[fleet]\ncapacity = "Qx"')
    write(folder / "depot.toml", 'fleet = "ours.csv"\ncolumns = "columns.toml"')
    settings = (desk := start()).get("settings")
    settings["rows"][0][at := settings["fields"].index("capacity")] = "60"
    desk.post("settings", **settings)
    assert desk.get("settings")["rows"][0][at] == "60"
    assert desk.get("settings")["fields"][at] == "capacity"
