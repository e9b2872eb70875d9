"""Each kind of report, opened from disk in headless Chromium."""

import shutil

import pytest
from playwright.sync_api import Error, sync_playwright

import routeplan as rp
from tests.commands import DEPOT, HELSINKI, SAMPLES, read_csv, run

TOWN, REGION = ("--graph", HELSINKI), SAMPLES / "region"
COMMANDS = {
    "deliver": (SAMPLES / "deliveries.csv", *TOWN, "--depot", DEPOT, "--capacity", 40),
    "visits": (SAMPLES / "visits.csv", *TOWN, "--k-range", "5:6"),
    "platoon": (
        REGION / "trucks.csv",
        "--graph",
        REGION / "highways.shp",
        "--rules",
        REGION / "rules.toml",
    ),
    "dispatch": (SAMPLES / "rides.csv", *TOWN, "--vehicles", 8),
}
CHARTS = {"deliver": 0, "visits": 2, "platoon": 1, "dispatch": 2}
PICTURE = "document.querySelector('#map canvas').toDataURL()"


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        try:
            yield playwright.chromium.launch(executable_path=shutil.which("chromium"))
        except Error:
            pytest.skip("There is no Chromium to open the report in. Run `make browser`.")


@pytest.fixture
def open_report(browser):
    """Fails the test on any error in the page, and on any request but for the page itself."""
    page, faults = browser.new_page(viewport={"width": 1300, "height": 800}), []
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", faults.append)
    page.on("dialog", faults.append)
    page.on("request", lambda r: r.url.endswith("/report.html") or faults.append(r.url))

    def opened(folder):
        page.goto((folder / "report.html").as_uri())
        return page

    yield opened
    page.close()
    assert not faults


@pytest.mark.parametrize("command", COMMANDS)
def test_a_route_can_be_chosen_and_the_slider_moves_it(open_report, tmp_path, command):
    run(command, *COMMANDS[command], "-o", tmp_path)
    page, routes = open_report(tmp_path), read_csv(tmp_path / "routes.csv")
    assert page.locator("#routes tbody tr").count() == len(routes)
    assert page.locator("#charts svg").count() == CHARTS[command]
    pictures = [page.evaluate(PICTURE)]
    page.click("#routes tbody tr")
    calls = int(routes[0]["stops"]) * (2 if command == "dispatch" else 1)
    assert page.locator("#stops tbody tr").count() == calls
    pictures.append(page.evaluate(PICTURE))
    leave, end = page.evaluate("[state.route.leave, state.route.end]")
    for time in (leave + 1, (leave + end) // 2):
        page.fill("#slider", str(time))
        pictures.append(page.evaluate(PICTURE))
    assert len(set(pictures)) == 4
    assert page.pdf().startswith(b"%PDF")
    assert page.locator("#sheets article").count() == 1


def test_the_map_pans_zooms_and_chooses_a_stop_in_the_table(open_report, map_m, tmp_path):
    m = map_m()
    rp.write_plan(m.deliver("ab", "de", "cf"), tmp_path / "plan", m.graph())
    page = open_report(tmp_path / "plan")
    corner = page.locator("#map canvas").bounding_box()

    def second_stop():
        x, y = page.evaluate("map.painter(map.canvas).toScreen(plan.routes[0].stops[1].at)")
        return corner["x"] + x, corner["y"] + y

    x, y = second_stop()
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x - 40, y + 30, steps=3)
    page.mouse.up()
    assert second_stop() == pytest.approx((x - 40, y + 30), abs=1)
    page.click("#zoom-out")
    assert second_stop() != pytest.approx((x - 40, y + 30), abs=5)
    page.mouse.click(*second_stop())
    assert page.inner_text("#stops .chosen td") == "2"


def test_users_text_stays_text(open_report, map_m, tmp_path):
    text = "</script><img src=x onerror=alert(1)>{{ 7*7 }}<!-- 富山"
    m = map_m(ab={"name": text})
    stops = [rp.Stop(text, m.at("ab"), extra={text: text}), rp.Stop("lost", name=text)]
    rp.write_plan(m.deliver(*stops, fleet=(rp.Vehicle(text),)), tmp_path / "plan", m.graph())
    page = open_report(tmp_path / "plan")
    page.click("#routes tbody tr")
    page.pdf()
    for part in ("#routes", "#stops", "#unserved", "#sheets"):
        assert text in page.text_content(part)
    assert page.locator("img").count() == 0


def test_a_plan_with_no_routes_and_no_graph_opens(open_report, map_m, tmp_path):
    rp.write_plan(map_m().deliver(rp.Stop("lost")), tmp_path / "plan")
    page = open_report(tmp_path / "plan")
    page.click("#unserved tbody tr")
    assert "lost" in page.inner_text("#unserved .chosen")
