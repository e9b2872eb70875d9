"""A plan that is stored, checked, planned again and edited, over mixes of all the rules."""

import csv
import random
import shutil
from contextlib import suppress
from dataclasses import replace

import pytest

import routeplan as rp
from tests.commands import DEPOT, HELSINKI, SAMPLES, read_csv, read_json, run, write
from tests.planners.delivery.test_midday import EIGHT, MINUTE, Day, changes, keys
from tests.planners.vrp.test_fleet_mixes import START, random_day

RUSH = '[[rule]]\nhours = "08:10-08:25"\nfactor = 2.5\nbox = [11.002, 47, 12, 49]\n'
FIGURES = ("routes", "served", "unserved", "distance_m", "drive_s", "duration_s", "objective")


@pytest.fixture(autouse=True)
def _short_searches(monkeypatch):
    """By a count and not by the clock, so that each seed always gives one plan."""
    monkeypatch.setattr("routeplan.planners.vrp.search.solve.BASE_ITERATIONS", 100)
    monkeypatch.setattr("routeplan.planners.vrp.search.solve.usual_iterations", lambda *_: 0)


class Mix:
    """A random day, with speeds in every other one, planned and written."""

    def __init__(self, folder, seed):
        self.graph, stops, self.depot, settings = random_day(folder, seed, 12, 3)
        self.folder, self.chance = folder, random.Random(seed)
        speeds = rp.load_speeds(write(folder / "rush.toml", RUSH)) if seed % 2 else None
        self.options = rp.DeliveryOptions(**settings, speeds=speeds, jobs=1)
        self.stops = stops
        self.plan = rp.deliver(self.graph, self.stops, self.depot, self.options)

    def reopened(self, plan):
        rp.write_plan(plan, self.folder / "plan", self.graph)
        return rp.LivePlan.open(self.folder / "plan", self.graph)

    def edit(self, live):
        """One at random. It says whether it could be made."""
        plan, chance = live.plan(), self.chance
        ahead = [v.stop for r in plan.routes for v in r.visits if not v.is_done]
        stop, name = chance.choice(ahead or self.stops), str(chance.randrange(3))
        new = replace(self.stops[-1], id=f"new {len(live.edits)}", event="")
        try:
            chance.choice(
                [
                    lambda: live.move(stop.id, name),
                    lambda: live.move(stop.id, None),
                    lambda: live.move(stop.key, name, 0),
                    lambda: live.add(new),
                    lambda: live.change(replace(stop, service_s=200)),
                    lambda: live.cancel(stop.id),
                    lambda: live.take_out(name),
                    lambda: live.lock(stop.id, route_id=name),
                    lambda: live.improve(0.02),
                ]
            )()
        except rp.InputError:
            return False
        return True


def times(plan):
    return [
        (
            r.id,
            r.leave_s,
            r.end_s,
            r.pauses,
            [(v.stop.key, v.start_s, v.depart_s) for v in r.visits],
        )
        for r in plan.routes
    ]


def figures(plan):
    return [plan.summary[name] for name in FIGURES], times(plan), [u.stop.id for u in plan.unserved]


@pytest.mark.parametrize("seed", range(300, 316))
def test_a_check_of_an_untouched_plan_agrees_with_it(tmp_path, seed):
    mix = Mix(tmp_path, seed)
    checked = mix.reopened(mix.plan).plan()
    assert figures(checked) == figures(mix.plan)
    assert checked.summary["broken"] == 0


@pytest.mark.parametrize("seed", range(320, 332))
def test_planning_again_with_no_news_changes_nothing(tmp_path, seed):
    mix = Mix(tmp_path, seed)
    plan = mix.plan
    for now_s in sorted(START + mix.chance.randrange(-60, 2000) for _ in range(3)):
        rp.write_plan(plan, tmp_path / "plan", mix.graph)
        midday = rp.read_midday(tmp_path / "plan", now_s, mix.graph, match_to=mix.stops)
        plan = rp.deliver(mix.graph, mix.stops, mix.depot, mix.options, midday=midday)
        assert times(plan) == times(mix.plan)
        assert not changes(plan)
        assert figures(mix.reopened(plan).plan()) == figures(plan)


@pytest.mark.parametrize("seed", range(340, 352))
def test_a_day_with_news_passes_its_check_but_for_what_it_flagged(tmp_path, seed):
    mix = Mix(tmp_path, seed)
    first, last = mix.plan.routes[0], mix.plan.routes[-1]
    news = {"late_s": {first.id: 240}, "out": {last.id: seed % 3 == 0}}
    midday = rp.Midday(now_s=first.leave_s + 300, routes=mix.plan.routes, **news)
    plan = rp.deliver(mix.graph, mix.stops, mix.depot, mix.options, midday=midday)
    checked = mix.reopened(plan).plan()

    assert figures(checked) == figures(plan)
    flagged = {(r.id, v.stop.key, "window") for r in plan.routes for v in r.visits if v.late_s}
    flagged |= {tuple(row.values())[:3] for row in plan.tables.get("broken", ((), ()))[1]}
    assert {tuple(row.values())[:3] for row in checked.tables["broken"].rows} <= flagged


@pytest.mark.parametrize("seed", range(360, 378))
def test_any_chain_of_edits_is_stored_as_it_stands_and_can_be_undone(tmp_path, seed):
    mix = Mix(tmp_path, seed)
    plan = mix.plan
    if seed % 3 == 0:
        midday = rp.Midday(now_s=plan.routes[0].leave_s + 200, routes=plan.routes)
        plan = rp.deliver(mix.graph, mix.stops, mix.depot, mix.options, midday=midday)
    live = mix.reopened(plan)
    first = live.plan()
    made = sum(mix.edit(live) for _ in range(6))
    edited = live.plan()

    assert len(live.edits) == made
    checked = mix.reopened(edited).plan()
    assert figures(checked) == figures(edited)
    assert checked.tables["broken"] == edited.tables["broken"]
    assert [live.undo() for _ in range(made + 1)] == [True] * made + [False]
    assert live.plan() == first
    assert [live.redo() for _ in range(made + 1)] == [True] * made + [False]
    assert live.plan() == edited


@pytest.mark.parametrize("seed", [*range(380, 404, 2), 476, 482, 610, 614])
def test_the_best_place_is_as_good_as_any_and_its_price_is_the_change(tmp_path, seed):
    mix = Mix(tmp_path, seed)
    live, cost = mix.reopened(mix.plan), mix.plan.summary["objective"]["total"]
    for key in [v.stop.key for r in mix.plan.routes for v in r.visits if not v.stop.event][:3]:
        [own] = [r for r in mix.plan.routes if key in (v.stop.key for v in r.visits)]
        route = mix.chance.choice([r for r in mix.plan.routes if r.profile == own.profile])
        others = [visit for visit in route.visits if visit.stop.key != key]
        prices = []
        for at in range(len(others) + 1):
            with suppress(rp.InputError):  # nothing can follow a stop on a road with no way out
                prices.append(live.price(key, route.id, at))
        best = live.move(key, route.id)
        if sound := [price.cost for price in prices if not price.broken]:
            assert not best.broken
            assert best.cost <= min(sound) + 1e-6
        edited = live.plan()
        assert edited.summary["objective"]["total"] - cost == pytest.approx(best.cost, abs=0.002)
        assert edited.summary["broken"] == len(best.broken)
        live.undo()


@pytest.fixture
def day(draw):
    return Day(draw)


def live_of(day):
    return rp.LivePlan(day.graph, day.stops, {"1": [*"abc"], "2": [*"xy"]}, day.depot, day.options)


def test_a_move_that_breaks_a_rule_is_made_and_named(day):
    live = live_of(day)
    price = live.move("y", "1")
    assert price.broken == ("Route 1: It carries 4, and holds 3.",)
    assert live.plan().tables["broken"].rows[0]["rule"] == "capacity"


def test_a_price_changes_nothing(day):
    live = live_of(day)
    assert live.price("c", "2", 2).drive_s > 0
    assert not live.edits
    assert keys(live.plan()) == keys(day.plan)


def test_a_new_order_gains_rows_in_a_table_that_is_there(day):
    live = live_of(day)
    live.price("c", "2")
    assert live.add(rp.Stop("d", day.m.at("d"), demand=0)).route_id == "1"
    rounds = {"1": keys(live.plan())["1"].split(), "2": [*"xy"]}
    stops = [*day.stops, rp.Stop("d", day.m.at("d"), demand=0)]
    assert times(live.plan()) == times(rp.check(day.graph, stops, rounds, day.depot, day.options))


def test_an_order_with_no_sound_place_is_left_out(day):
    live = live_of(day)
    assert live.add(rp.Stop("big", day.m.at("d"), demand=9)) is None
    assert [(each.stop.id, each.reason) for each in live.plan().unserved] == [("big", "too_big")]


def test_improving_mends_a_bad_move_unless_it_is_locked(day):
    live = live_of(day)
    live.move("b", "2", 2)
    live.lock("b")
    live.improve(0.1)
    assert "b" in keys(live.plan())["2"]
    live.unlock("b")
    live.improve(0.1)
    assert any({*"abc"} == set(own.split()) for own in keys(live.plan()).values())


def test_a_vehicle_that_is_taken_out_gives_up_its_stops_and_no_others_move(draw):
    day = Day(draw, vehicles=3)
    live = live_of(day)
    live.take_out("2")
    assert keys(live.plan()) == {"1": "a b c", "3": "x y"}


def test_a_stop_that_was_pinned_to_a_vehicle_that_is_taken_out_is_served_once(draw):
    day = Day(draw, vehicles=3)
    day.stops[1] = replace(day.stops[1], vehicle="1")
    live = live_of(day)
    live.move("b", "2")
    live.lock(route_id="2")
    live.take_out("1")
    assert sorted(" ".join(keys(live.plan()).values()).split()) == [*"abcxy"]


def test_a_change_to_an_order_from_a_list_is_stored(monday, tmp_path):
    live = rp.LivePlan.open(monday, graph := rp.load_graph(HELSINKI))
    stop = live.plan().routes[0].visits[0].stop
    live.change(replace(stop, service_s=1234))
    rp.write_plan(live.plan(), tmp_path, graph)
    assert figures(rp.LivePlan.open(tmp_path, graph).plan()) == figures(live.plan())


def test_a_failed_call_is_recorded_and_its_goods_stay_aboard(day):
    plan = day.again(14, failed=frozenset("a"))
    assert plan.routes[0].visits[0].is_failed
    assert [(each.stop.id, each.reason) for each in plan.unserved] == [("a", "failed")]
    assert plan.routes[0].visits[-1].load == {"": 1}


def test_a_van_that_is_late_does_the_rest_that_much_later(day):
    plan = day.again(30, late_s={"1": 12 * MINUTE})
    assert plan.routes[0].end_s == pytest.approx(day.plan.routes[0].end_s + 12 * MINUTE, abs=2)
    assert times(plan)[1] == times(day.plan)[1]


def test_a_new_order_that_is_already_loaded_needs_no_reload(day):
    stops = [*day.stops, rp.Stop("n", day.m.at("y"))]
    assert "n" not in keys(day.again(5, stops))["2"]
    assert "n" in keys(day.again(5, stops, loaded={"n": "2"}))["2"]


def test_a_van_that_is_loading_takes_a_new_order_in_the_same_reload(draw):
    day = Day(draw, capacity=2, reload_s=10 * MINUTE)
    [reload] = day.plan.routes[0].pauses
    new = rp.Stop("n", day.m.at("d"), vehicle="1")
    plan = day.again((reload.start_s + 60 - EIGHT) / MINUTE, [*day.stops, new])
    assert "n" in keys(plan)["1"]
    assert plan.routes[0].pauses == (reload,)


ON_MAP = "--graph", HELSINKI
VANS = *ON_MAP, "--depot", DEPOT, "--vehicles", 3, "--capacity", 45, "--shift", "08:00-17:00"


@pytest.fixture(scope="module")
def monday(tmp_path_factory):
    folder = tmp_path_factory.mktemp("live") / "monday"
    run(
        "deliver", SAMPLES / "deliveries.csv", *VANS, "--balance", "--time-limit", 0.5, "-o", folder
    )
    return folder


@pytest.mark.parametrize(
    ("row", "done"),
    [
        (",1,done up to stop 2", 2),
        (",1,Done up to {1}.", 2),
        ("{0},,done up to here", 1),
        (",1,3 hours late", 0),
    ],
)
def test_a_status_in_a_drivers_words(monday, tmp_path, row, done):
    ids = [each["id"] for each in read_csv(monday / "stops.csv")]
    status = write(tmp_path / "status.csv", f"id,vehicle,status\n{row.format(*ids)}\n")
    now_s = rp.read_midday(monday, 0, graph := rp.load_graph(HELSINKI)).routes[0].visits[4].start_s
    stops = rp.read_rounds(monday, graph)[0]
    midday = rp.read_midday(monday, now_s, graph, match_to=stops, status=status)
    options = rp.DeliveryOptions(vehicles=3, capacity=45, shift=(EIGHT, 17 * 3600))
    plan = rp.deliver(
        graph, stops, rp.Location(*map(float, DEPOT.split(","))), options, midday=midday
    )
    assert [v.stop.id for r in plan.routes[:1] for v in r.visits if v.is_done] == ids[:done]


def test_a_row_with_a_new_route_and_no_seq_goes_to_its_best_place(monday, tmp_path):
    folder = shutil.copytree(monday, tmp_path / "edited")
    lines = (folder / "stops.csv").read_text("utf-8").splitlines()
    _, _, name, rest = lines[3].split(",", 3)
    write(folder / "stops.csv", "\n".join([*lines[:3], f"2,,{name},{rest}", *lines[4:]]))
    run("check", folder, *ON_MAP, "-o", tmp_path / "checked", status=(0, 3))

    live = rp.LivePlan.open(monday, rp.load_graph(HELSINKI))
    [row] = [each for each in read_csv(tmp_path / "checked" / "stops.csv") if each["id"] == name]
    assert (row["route"], int(row["seq"])) == ("2", live.move(name, "2").position + 1)


def test_starting_from_a_plan_never_gives_a_worse_one(monday, tmp_path):
    again = "--balance", "--start-from", monday, "--time-limit", 0.01, "-o", tmp_path
    run("deliver", SAMPLES / "deliveries.csv", *VANS, *again)
    before, after = (read_json(each / "summary.json")["objective"] for each in (monday, tmp_path))
    assert after["total"] <= before["total"]


def test_a_folder_holds_no_absolute_path_and_moves_with_its_inputs(tmp_path):
    (tmp_path / "here").mkdir()
    speeds = write(tmp_path / "here" / "rush.toml", "[[rule]]\nfactor = 2\n")
    run(
        "deliver",
        SAMPLES / "deliveries.csv",
        *VANS,
        "--speeds",
        speeds,
        "--time-limit",
        0.1,
        "-o",
        tmp_path / "here" / "plan",
        status=(0, 3),
    )
    for path in (tmp_path / "here" / "plan").iterdir():
        assert str(tmp_path) not in path.read_text("utf-8"), path.name
    there = shutil.move(tmp_path / "here", tmp_path / "there") / "plan"
    plan = rp.LivePlan.open(there, rp.load_graph(HELSINKI)).plan()
    assert plan.summary["drive_s"] == read_json(there / "summary.json")["drive_s"]


def test_a_damaged_file_of_decisions_is_named(monday, tmp_path):
    folder = shutil.copytree(monday, tmp_path / "damaged")
    write(folder / "decisions.json", '{"orders": [{"id": 5}]}')
    with pytest.raises(rp.InputError, match=r"decisions\.json: is damaged"):
        rp.LivePlan.open(folder, rp.load_graph(HELSINKI))


def test_a_check_keeps_the_orders_that_were_left_out(tmp_path):
    one_van = *ON_MAP, "--depot", DEPOT, "--vehicles", 1, "--capacity", 30, "--time-limit", 0.1
    run("deliver", SAMPLES / "deliveries.csv", *one_van, "-o", tmp_path / "plan", status=3)
    run("check", tmp_path / "plan", *ON_MAP, "-o", tmp_path / "checked", status=3)
    before, after = (read_csv(tmp_path / name / "unserved.csv") for name in ("plan", "checked"))
    assert after == before != []


def save_rows(path, edit):
    rows = [edit(row) for row in read_csv(path)]
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)


def test_ids_that_a_spreadsheet_has_shortened_are_known_again(monday, tmp_path):
    noon = "--start-from", monday, "--now", "08:30", "-o", tmp_path / "noon"
    run("deliver", SAMPLES / "deliveries.csv", *VANS, *noon)
    before = read_csv(tmp_path / "noon" / "stops.csv")
    assert before[0]["id"].startswith("0")
    save_rows(tmp_path / "noon" / "stops.csv", lambda row: row | {"id": row["id"].lstrip("0")})
    run("check", tmp_path / "noon", *ON_MAP, "-o", tmp_path / "checked")
    assert read_csv(tmp_path / "checked" / "stops.csv") == before


@pytest.mark.parametrize(("cells", "demand"), [({"service_min": "9"}, 30), ({"demand": "2"}, 2)])
def test_a_changed_rule_stands_until_its_own_cell_is_edited(monday, tmp_path, cells, demand):
    live = rp.LivePlan.open(monday, graph := rp.load_graph(HELSINKI))
    live.change(replace(stop := live.plan().routes[0].visits[0].stop, demand=30))
    rp.write_plan(live.plan(), tmp_path, graph)
    assert read_csv(tmp_path / "stops.csv")[0]["demand"] == ""
    save_rows(tmp_path / "stops.csv", lambda row: row | cells if row["id"] == stop.id else row)
    assert rp.LivePlan.open(tmp_path, graph).plan().routes[0].visits[0].stop.demand == demand


def test_a_column_that_is_deleted_takes_its_rule_along(monday, tmp_path):
    folder = shutil.copytree(monday, tmp_path / "edited")
    save_rows(
        folder / "stops.csv", lambda row: {k: v for k, v in row.items() if k != "service_min"}
    )
    assert {stop.service_s for stop in rp.read_rounds(folder)[0]} == {None}


def test_a_vehicle_that_was_taken_out_stays_out_at_midday(draw, tmp_path):
    day = Day(draw, vehicles=3)
    live = live_of(day)
    live.take_out("2")
    rp.write_plan(live.plan(), tmp_path / "plan", day.graph)
    stops = [*day.stops, rp.Stop("n", day.m.at("d"))]
    midday = rp.read_midday(tmp_path / "plan", EIGHT + 5 * MINUTE, day.graph, match_to=stops)
    assert "2" not in keys(rp.deliver(day.graph, stops, day.depot, day.options, midday=midday))


def test_goods_are_fetched_as_planned_when_there_is_no_more_news(draw, tmp_path):
    day = Day(draw, capacity=5)
    first = day.again(5, out={"2": True})
    assert "y/transfer" in keys(first)["1"]
    rp.write_plan(first, tmp_path / "plan", day.graph)
    midday = rp.read_midday(tmp_path / "plan", EIGHT + 20 * MINUTE, day.graph, match_to=day.stops)
    again = rp.deliver(day.graph, day.stops, day.depot, day.options, midday=midday)
    assert times(again) == times(first)
    assert (
        again.summary["midday"]["vehicles"]["2"]["lon"]
        == first.summary["midday"]["vehicles"]["2"]["lon"]
    )


def test_a_van_that_has_parked_does_not_park_again_when_there_is_news(draw):
    day = Day(draw, parking_s=4 * MINUTE)
    was = day.plan.routes[0].visits[0]
    plan = day.again(
        (was.arrive_s + 3 * MINUTE - EIGHT) / MINUTE, [s for s in day.stops if s.id != "c"]
    )
    now = plan.routes[0].visits[0]
    assert (now.arrive_s, now.start_s) == pytest.approx((was.arrive_s, was.start_s), abs=1)


def test_what_has_happened_cannot_be_edited(day, tmp_path):
    rp.write_plan(day.again(5), folder := tmp_path / "plan", day.graph)
    live = rp.LivePlan.open(folder, day.graph)
    with pytest.raises(rp.InputError, match="Its call has been made"):
        live.cancel("a")
    with pytest.raises(rp.InputError, match="aboard vehicle 1"):
        live.move("b", "2")
    assert live.move("b", None).route_id == "1"
    save_rows(folder / "stops.csv", lambda row: row | {"route": "2"} if row["id"] == "a" else row)
    with pytest.raises(rp.InputError, match="Stop a is done"):
        rp.LivePlan.open(folder, day.graph)


@pytest.mark.parametrize("seed", range(8))
def test_snapshots_bring_back_every_step_in_another_run(tmp_path, seed):
    mix = Mix(tmp_path, seed)
    if seed >= 4:
        midday = rp.Midday(now_s=START + 10 * MINUTE, routes=mix.plan.routes)
        mix.plan = rp.deliver(mix.graph, mix.stops, mix.depot, mix.options, midday=midday)
    live, steps, snapshots = mix.reopened(mix.plan), [], []

    def state(own):
        plan = own.plan()
        rounds = {route.id: [v.stop.key for v in route.visits] for route in plan.routes}
        return rounds, {each.stop.id for each in plan.unserved}, own.locks

    for _ in range(8):
        if not steps or mix.edit(live):
            steps.append(state(live))
            snapshots.append(live.snapshot())
    again = mix.reopened(live.plan())
    again.resume(snapshots, len(snapshots) - 1)
    assert again.edits == live.edits
    for step in reversed(steps):
        assert state(again) == step
        again.undo()


def test_several_edits_are_one_step_and_the_best_places_are_priced(tmp_path):
    mix = Mix(tmp_path, 2)
    live = mix.reopened(mix.plan)
    stop = next(v.stop for r in mix.plan.routes for v in r.visits if not v.stop.event)
    places = live.best_places(stop.key)
    assert places == [live.price(stop.key, each.route_id) for each in places] != []
    with suppress(rp.InputError), live.one_step():
        live.lock(stop.key)
        live.cancel("no such stop")
    assert (live.edits, live.locks) == ((), rp.Locks())
    with live.one_step():
        live.lock(stop.key)
        live.cancel(stop.key)
    assert [live.undo(), live.undo(), live.locks] == [True, False, rp.Locks()]


def test_a_folder_that_has_changed_is_not_written_over(tmp_path):
    mix, folder = Mix(tmp_path, 2), tmp_path / "plan"
    digest = rp.write_plan(mix.plan, folder)
    assert rp.write_plan(mix.plan, folder, over=digest) == rp.plan_digest(folder)
    write(folder / "stops.csv", "mine")
    with pytest.raises(rp.OutputError, match="changed in the meantime"):
        rp.write_plan(mix.plan, folder, over=digest)
    assert (folder / "stops.csv").read_text() == "mine"
