import json

import numpy as np
import pytest

import routeplan as rp
from routeplan.network.geometry import metres_per_degree
from routeplan.planners.shared.rtree import RTree, overlap
from routeplan.planners.tracking import motion
from routeplan.planners.tracking.simplify import simplified
from tests.commands import DEPOT, HELSINKI, SAMPLES, read_csv, run


def random_box(chance, size):
    corner = chance.uniform(0, 1, 2)
    return np.array([*corner, *(corner + chance.uniform(0, size, 2))])


@pytest.mark.parametrize(("count", "fanout"), [(1, 3), (2, 3), (50, 3), (300, 8)])
def test_the_tree_equals_a_scan_while_its_entries_move(count, fanout):
    chance = np.random.default_rng(count)
    boxes = np.array([[random_box(chance, 0.1)] for _ in range(count)]) * 1000
    tree = RTree(boxes, fanout)
    for _ in range(600):
        boxes[entry := chance.integers(count)] = random_box(chance, 0.1) * 1000
        tree.update(entry, boxes[entry])
        query = random_box(chance, 0.3) * 1000
        found = tree.search(lambda frames, query=query: overlap(frames[..., 0, :], query))
        assert sorted(found) == np.flatnonzero(overlap(boxes[:, 0], query)).tolist()


def random_track(chance):
    """A walk over about 1 km, with waits and changes of speed."""
    steps = chance.normal(0, 0.0008, (40, 2)) * (chance.random((40, 1)) < 0.7)
    times = chance.uniform(0, 600) + np.cumsum(chance.uniform(1, 80, 40))
    return np.column_stack([chance.uniform(0, 0.01, 2) + np.cumsum(steps, axis=0), times])


def sampled(track, times):
    return np.column_stack([np.interp(times, track[:, 2], track[:, axis]) for axis in (0, 1)])


@pytest.mark.parametrize(("index", "omega"), [("arr", 0), ("arr", 0.2), ("arr", 50), ("tpr", 0)])
@pytest.mark.parametrize("seed", range(3))
def test_every_query_equals_a_linear_scan(seed, index, omega):
    chance = np.random.default_rng(seed)
    tracks = {str(n): random_track(chance) for n in range(30)}
    tracker, seen = rp.Tracker(tracks, omega=omega, index=index), 0
    for _ in range(60):
        tracks[name := str(chance.integers(32))] = random_track(chance)
        tracker.replace(name, tracks[name])
        box, start = random_box(chance, 0.4) * 0.01, chance.uniform(0, 2800)
        end = start + chance.choice([0, 100, 900])
        last = random_box(chance, 0.4) * 0.01 if end > start and chance.random() < 0.5 else box
        found = {
            s.route: s.time_s for s in tracker.within(tuple(box), start, end, moving_to=tuple(last))
        }
        scan = {
            name: motion.first_inside(track, box, last, start, end)
            for name, track in tracks.items()
        }
        assert found == pytest.approx(
            {name: time for name, time in scan.items() if time is not None}
        )
        # The scan itself, against looking at every tenth of a second.
        times = np.linspace(start, end, int(end - start) * 10 + 1)
        boxes = box + (last - box) * np.linspace(0, 1, len(times))[:, None]
        for name, track in tracks.items():
            if (inside := overlap(np.tile(sampled(track, times), 2), boxes)).any():
                assert found[name] <= times[inside][0] + 1e-6
        seen += len(found)
    assert seen > 50


@pytest.mark.parametrize("seed", range(5))
def test_the_first_meeting_equals_looking_at_every_moment(seed):
    chance = np.random.default_rng(seed)
    tracks = {str(n): random_track(chance) for n in range(6)}
    tracker, scale = rp.Tracker(tracks, omega=0.5), metres_per_degree(0)
    for _ in range(10):
        here, start = chance.uniform(0, 0.01, 2), chance.uniform(0, 2500)
        times = start + np.arange(0, 1800, 0.02)
        away = [np.hypot(*((sampled(track, times) - here) * scale).T) for track in tracks.values()]
        first = (np.min(away, axis=0) <= 1.25 * (times - start)).argmax()
        met = tracker.meet(rp.Location(here[1], here[0]), start)
        assert met.time_s == pytest.approx(times[first], abs=0.03)


def test_when_no_vehicle_can_be_met_the_soonest_to_come_is_named():
    tracker = rp.Tracker(
        {"slow": [(0.1, 0, 0), (0.11, 0, 900)], "fast": [(0.2, 0, 0), (0.3, 0, 900)]}
    )
    met = tracker.meet(rp.Location(0, 0), 0)
    assert (met.route, met.status, met.time_s) == ("fast", "must_divert", pytest.approx(1800))


def test_simplifying_keeps_a_wait_that_shape_alone_would_drop():
    points = np.array([(0, 0, 0), (250, 1, 25), (500, 0, 50), (500, 0, 650), (1000, 0, 700)], float)
    assert simplified(points, 0.1).points[:, 2].tolist() == [0, 50, 650, 700]
    assert len(simplified(points, 0).points) == 5


def test_a_report_that_has_drifted_times_the_rest_again():
    tracker, end = rp.Tracker({"1": [(0, 0, 0), (0.01, 0, 1000)]}), (0.0099, -0.001, 0.011, 0.001)
    assert tracker.within(end, 0, 2000)[0].time_s == pytest.approx(990)
    assert not tracker.report("1", rp.Location(0, 0.0049), 500)
    assert tracker.report("1", rp.Location(0, 0.002), 500)
    assert tracker.within(end, 0, 2000)[0].time_s == pytest.approx(1290)


def test_a_van_is_found_at_its_stop_in_a_plan_folder(tmp_path):
    run(
        "deliver",
        SAMPLES / "deliveries.csv",
        "--graph",
        HELSINKI,
        "--depot",
        DEPOT,
        "--capacity",
        40,
        "-o",
        tmp_path,
    )
    stop = read_csv(tmp_path / "stops.csv")[5]
    lat, lon = float(stop["lat"]), float(stop["lon"])
    area = f"{lon - 0.001},{lat - 0.0005},{lon + 0.001},{lat + 0.0005}"
    for question in (["--area", area], ["--meet", f"{lat},{lon}"]):
        found = json.loads(
            run("track", tmp_path, *question, "--at", stop["start"], "--json").stdout
        )
        assert stop["route"] in [vehicle["route"] for vehicle in found["vehicles"]]
    assert "No vehicle" in run("track", tmp_path, "--area", area, "--at", "3am").stdout
    assert (
        "not a plan folder" in run("track", SAMPLES, "--area", area, "--at", "9", status=1).stderr
    )
