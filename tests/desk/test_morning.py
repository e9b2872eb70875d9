"""The desk's page, used in Chromium."""

import datetime

import openpyxl
from playwright.sync_api import expect

from benchmarks.desk import SETTLED
from tests.commands import DEPOT, HELSINKI, SAMPLES, read_csv, read_json, run, write
from tests.desk.conftest import TODAY, deliver, rounds_in

MARKUP = "<img src=x onerror=alert(1)>"
expect.set_options(timeout=60_000)


def orders(folder, bad=""):
    rows = read_csv(SAMPLES / "deliveries.csv")[:16]
    lines = [f"A{n},C{n},Shop {n},{row['address']},2" for n, row in enumerate(rows)]
    lines += [f"X1,C90,{MARKUP},Zzyzx Road 1,{bad or 1}", "X2,C91,Kiosk,Bulevardii 9999 Qqq,1"]
    return write(folder / "orders.csv", "\n".join(["Order no,customer_id,name,address,Qx", *lines]))


def said(page, text):
    expect(page.locator("#notice")).to_contain_text(text)


def shown_rounds(page):
    for heading in page.locator("#routes [data-van] .heading").all():
        if heading.get_attribute("aria-expanded") == "false":
            heading.click()
    every = page.eval_on_selector_all(
        "#routes [data-van]",
        "vans => vans.map(v => [v.dataset.van,"
        " [...v.querySelectorAll('[data-stop]')].map(s => s.dataset.stop)])",
    )
    return {van: stops for van, stops in every if stops}


def hold_over(page, stop, van):
    page.locator(f'#routes [data-stop="{stop}"] .main').hover()
    page.mouse.down()
    box = page.locator(f'#timeline [data-van="{van}"]').bounding_box()
    page.mouse.move(box["x"] + 200, box["y"] + box["height"] / 2, steps=3)


def test_a_whole_morning(start, tab, tmp_path):
    desk = start()
    page = tab(desk.url, ".drop")
    page.set_input_files("input[type=file]", orders(tmp_path, bad="lots"))
    page.select_option('select[data-focus="column 4"]', "demand")
    expect(page.locator("tr.faulty .bad")).to_contain_text('orders.csv row 18: Qx "lots"')
    page.set_input_files("input[type=file]", orders(tmp_path))
    page.click("text=Next: addresses")

    page.click(".doubt:has-text('Zzyzx') .heading")
    page.click("#map canvas", position={"x": 500, "y": 420})
    page.click("text=Use this place")
    said(page, "remembered")
    page.click(".doubt:has-text('Kiosk') .heading")
    page.fill(".find input", "Bulevardi 14")
    page.keyboard.press("Enter")
    page.click("text=Use this place")
    expect(page.locator("#panel")).to_contain_text("All 18 orders have a place")

    page.click("text=Next: vans and hours")
    page.fill(".find input", DEPOT)
    page.keyboard.press("Enter")
    page.fill("[name=shift]", "08:00-14:00")
    page.fill("[name=capacity]", "20")
    page.check("[name=balance]")
    for _ in range(3):
        page.click("[data-focus=add]")
    page.fill("[aria-label='Driver 1']", "Aino")
    page.click("#start")
    page.wait_for_selector("body[data-step=plan]")
    page.wait_for_selector(SETTLED)
    first = shown_rounds(page)
    assert sum(map(len, first.values())) == 18
    expect(page.locator('#routes [data-van="1"]')).to_contain_text("Aino")
    expect(page.locator('#routes [data-stop="X1"]')).to_contain_text(MARKUP)

    hold_over(page, stop := first["1"][0], "2")
    expect(page.locator("#price")).to_contain_text("Van 2, stop")
    assert desk.rounds() == first
    page.mouse.up()
    said(page, f"Moved {stop} to Van 2")
    assert stop in shown_rounds(page)["2"]

    page.click("#lasso")
    box = page.locator("#map canvas").bounding_box()
    corners = [
        (2, 2),
        (2, box["height"] - 2),
        (box["width"] - 2, box["height"] - 2),
        (box["width"] - 2, 2),
    ]
    for number, (x, y) in enumerate(corners):
        page.mouse.move(box["x"] + x, box["y"] + y)
        if not number:
            page.mouse.down()
    page.mouse.up()
    expect(page.locator("#selection")).to_contain_text("18 chosen")
    hold_over(page, stop, "3")
    expect(page.locator("#price .bad")).to_contain_text("20")
    page.mouse.up()
    expect(page.locator("#totals .bad")).to_be_visible()
    page.click("#undo")
    said(page, "Undone")
    page.click("#redo")
    said(page, "Redone")
    page.keyboard.press("Control+z")
    expect(page.locator("#totals .good")).to_be_visible()

    page.fill("#search", "kiosk")
    expect(page.locator("#routes [data-stop]")).to_have_count(1)
    page.fill("#search", "")
    page.click(f'#routes [data-stop="{stop}"] .main')
    page.click("#selection >> text=Lock")
    said(page, f"Locked {stop}")
    page.click('#routes [data-van="3"] >> text=Take van out')
    said(page, "Took Van 3 out")
    page.click("#rush")
    page.fill("[name=id]", "R1")
    page.fill(".find input", "Annankatu 18")
    page.keyboard.press("Enter")
    expect(page.locator(".picker")).to_contain_text("The pin is at")
    page.click("text=Show its best places")
    page.click("#panel > .places .place")
    said(page, "Added R1")
    page.click('#routes [data-van="1"] >> text=Lock route')
    said(page, "Locked Van 1")
    before = shown_rounds(page)
    page.click("#improve")
    page.wait_for_selector("#job-task:has-text('Searching')")
    page.click("#job-stop")
    said(page, "The search has ended")
    last = shown_rounds(page)
    assert (set(last), last["1"], stop in last["2"]) == ({"1", "2"}, before["1"], True)

    with page.expect_download() as download:
        page.click("#workbook")
    download.value.save_as(tmp_path / "saved.xlsx")
    assert "Aino, Route 1" in openpyxl.load_workbook(tmp_path / "saved.xlsx").sheetnames
    with page.expect_popup() as sheets:
        page.click("#print")
    expect(sheets.value.locator("#routes tbody tr")).to_have_count(2)

    run("check", desk.folder / TODAY, "--graph", HELSINKI, "-o", tmp_path / "checked")
    checked, totals = read_json(tmp_path / "checked/summary.json"), desk.get("plan")["totals"]
    assert rounds_in(tmp_path / "checked") == last
    assert {name: checked[name] for name in totals} == totals
    expect(page.locator("#totals")).to_contain_text(f"{checked['distance_m'] / 1000:.1f}")

    page.fill("#new-day", str(datetime.date.today() + datetime.timedelta(1)))
    page.wait_for_selector(".drop:not(.small)")
    page.set_input_files("input[type=file]", orders(tmp_path))
    expect(page.locator('select[data-focus="column 4"]')).to_have_value("demand")
    page.click("text=Next: addresses")
    expect(page.locator("#panel")).to_contain_text("All 18 orders have a place")
    page.click("#days button")
    expect(page.locator("#totals dd").first).to_have_text("19")


def test_two_tabs_and_a_command_never_overwrite_each_other(desk, tab):
    one, other = tab(desk.url), tab(desk.url)
    first = shown_rounds(one)
    shown_rounds(other)
    hold_over(other, first["1"][1], "2")
    hold_over(one, first["1"][0], "2")
    one.mouse.up()
    said(one, "Moved")
    moved = desk.rounds()
    other.mouse.up()
    said(other, "Nothing was done")
    assert shown_rounds(other) == moved == desk.rounds() != first

    one.wait_for_selector(SETTLED)
    deliver(desk.folder, "--open")
    said(one, "changed outside the desk")
    assert shown_rounds(one) == rounds_in(desk.folder / TODAY)
    one.click("#undo")
    said(one, "Undone")
    assert shown_rounds(one) == moved


def test_a_kill_between_edits_loses_none_that_was_shown(desk, start, tab):
    page = tab(desk.url)
    steps = [shown_rounds(page)]
    for stop in steps[0]["1"][:2]:
        hold_over(page, stop, "2")
        page.mouse.up()
        said(page, f"Moved {stop}")
        steps.append(desk.rounds())
    desk.kill()
    expect(page.locator("#saved")).to_contain_text("Not up to date")
    page = tab(start().url)
    assert shown_rounds(page) == steps[2] == rounds_in(desk.folder / TODAY)
    for stop, before in zip(steps[0]["1"][1::-1], steps[1::-1], strict=True):
        page.click("#undo")
        said(page, f"Undone: Moved {stop}")
        assert shown_rounds(page) == before


def test_the_keyboard_alone_and_a_finger_in_japanese(desk, tab):
    page, first = tab(desk.url), desk.rounds()
    page.keyboard.press("/")
    page.keyboard.type(f"{first['1'][0]},")
    for key in ("Enter", "Alt+ArrowDown"):
        page.keyboard.press(key)
    said(page, "Moved")
    assert desk.rounds()["1"][:2] == first["1"][1::-1]
    page.keyboard.press("m")
    page.keyboard.press("ArrowDown")
    expect(page.locator("#dialog .price")).to_contain_text("Van 2")
    for key in ("Tab", "Tab", "Tab", "Enter"):
        page.keyboard.press(key)
    said(page, "to Van 2")

    size = {"width": 820, "height": 1100}
    page = tab(desk.url, "#routes [data-van]", locale="ja-JP", has_touch=True, viewport=size)
    expect(page.locator("#undo")).to_contain_text("元に戻す")
    page.tap('#routes [data-van="1"] .heading')
    stop = desk.rounds()["1"][0]
    page.locator(handle := f'[data-stop="{stop}"] .handle').scroll_into_view_if_needed()
    boxes = (page.locator(each).bounding_box() for each in (handle, '#timeline [data-van="3"]'))
    points = [[{"x": b["x"] + b["width"] / 2, "y": b["y"] + b["height"] / 2}] for b in boxes]
    finger = page.context.new_cdp_session(page)
    for kind, own in zip(("Start", "Move", "Move", "End"), (*points, points[1], []), strict=True):
        finger.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": own})
    said(page, stop)
    assert stop in desk.rounds()["3"]
    assert page.evaluate("document.documentElement.scrollWidth") <= size["width"]


def test_each_cell_of_the_vans_is_saved_in_its_own_column(desk, tab):
    page = tab(desk.url)
    page.click("#steps [data-step=vans]")
    for _ in range(2):
        page.click("text=Add a van")
    for label, text in {"Holds 1": "70", "Driver 1": "Aino", "Hours 2": "08:00-12:00"}.items():
        page.get_by_label(label).fill(text)
        page.keyboard.press("Tab")
    page.get_by_label("Working 2").uncheck()
    page.click("#steps [data-step=plan]")
    expect(page.locator("#outdated")).to_be_visible()
    page.click("#steps [data-step=vans]")
    page.get_by_label("Driver 2").fill("Eero")
    page.keyboard.press("Tab")
    page.click("#steps [data-step=plan]")
    page.click("#steps [data-step=vans]")
    expect(page.get_by_label("Driver 2")).to_have_value("Eero")
    assert read_csv(desk.folder / "desk-vans.csv") == [
        {"name": "1", "driver": "Aino", "shift": "", "capacity": "70", "available": "yes"},
        {"name": "2", "driver": "Eero", "shift": "08:00-12:00", "capacity": "", "available": "no"},
    ]


def test_a_row_that_cannot_be_read_can_be_left_out(desk):
    text = b"id,lat,lon,demand\nA,60.168,24.94,1\nB,60.169,24.94,abc\n"
    desk.request("POST", f"/api/list?day={desk.day}&name=o.csv", text)
    assert not desk.get("list")["is_read"]
    assert desk.post("skip-bad-rows")["wanted"] == 1


def test_a_typed_depot_is_saved_and_a_bad_setting_is_named_by_its_label(start, tab):
    page = tab((desk := start()).url, ".drop")
    page.click("#steps [data-step=vans]")
    page.fill(".find input", DEPOT)
    page.fill("[name=service]", "five")
    page.keyboard.press("Tab")
    expect(page.locator("#panel .message.bad")).to_contain_text("Minutes at each door: 'five'")
    assert desk.get("settings")["values"]["depot"] == DEPOT
