from types import SimpleNamespace

import numpy as np
import pytest
from sklearn.cluster import KMeans, kmeans_plusplus

import routeplan as rp
from routeplan.activities import VISIT, Activity, stops_of
from routeplan.planners.visits.clustering import has_converged, window_clashes
from routeplan.planners.visits.kmeans import lloyd, plus_plus_seeds, squared_error
from routeplan.planners.visits.records import ThreeCosts, score_terms, unbeaten
from routeplan.planners.visits.routing import Setting, TourBook
from routeplan.planners.visits.segments import contracted
from routeplan.planners.visits.window_kmeans import settle, window_kmeans
from routeplan.planners.vrp.search.exact import best_tour
from routeplan.planners.vrp.search.problem import make_problem, new_stops, new_types
from tests.commands import DEPOT, HELSINKI, SAMPLES, read_csv, read_json, run
from tests.planners.vrp.test_search import in_first_poses, random_problem
from tests.random_maps import RandomTown

HOUR = 3600


def scores(costs, tolerance_s=300):
    costs = [ThreeCosts(routes, spread * 60, extra * 60) for routes, spread, extra in costs]
    return [
        sum(t.value for t in terms) for terms in score_terms(costs, (0.6, 0.3, 0.1), tolerance_s)
    ]


def test_the_papers_worked_example():
    assert scores([(9, 56, 781), (11, 61, 1203)])[0] == pytest.approx(1.2142, abs=5e-5)


def test_spreads_within_the_tolerance_score_alike():
    assert scores([(2, 0, -10), (2, 4, 3)]) == pytest.approx([1, 1])


def test_records_that_no_other_beats():
    assert unbeaten([(2, 9, 9), (3, 1, 9), (3, 2, 9), (2, 9, 9)]) == [True, True, False, True]


def on_a_line(positions, labels, *clashing):
    clashes = np.zeros((len(positions),) * 2, bool)
    for a, b in clashing:
        clashes[a, b] = clashes[b, a] = True
    points = np.column_stack([positions, np.zeros(len(positions))])
    return settle(points, clashes, np.array(labels)).tolist()


def test_the_exchange_step():
    # Stop 3, at 1, belongs with the far stop 4 but lies by the first cluster's centroid, 2.
    positions, labels = [0, 0, 6, 1, 20], [0, 0, 0, 1, 1]
    assert on_a_line(positions, labels) == [0, 0, 0, 0, 1]
    # Stop 2 alone is in the way, and further out: they change places.
    assert on_a_line(positions, labels, (3, 2)) == [0, 0, 1, 0, 1]
    # No exchange if two are in the way, or if no other cluster can take stop 2.
    assert on_a_line(positions, labels, (3, 2), (3, 0)) == labels
    assert on_a_line(positions, labels, (3, 2), (2, 4)) == labels
    # Nor if the one in the way is the nearer to the centroid.
    assert on_a_line([0, 0, 3, 5, 30], labels, (3, 2)) == labels


@pytest.mark.parametrize("seed", range(30))
def test_exchanges_end_and_leave_no_cluster_empty(seed):
    chance = np.random.default_rng(seed)
    clashes = np.triu(chance.random((20, 20)) < 0.2, 1)
    labels = window_kmeans(chance.integers(0, 4, (20, 2)) * 1.0, clashes | clashes.T, np.arange(5))
    assert set(labels) == set(range(5))


@pytest.mark.parametrize("k", [1, 2, 5, 12])
@pytest.mark.parametrize("seed", range(5))
def test_plain_kmeans_equals_scikit_learns(seed, k):
    points = np.random.default_rng(seed).normal(0, 3000, (150, 2))
    seeds = plus_plus_seeds(points, k, np.random.RandomState(seed))
    assert seeds == kmeans_plusplus(points, k, random_state=seed)[1].tolist()
    theirs = KMeans(k, init=points[seeds], n_init=1, tol=0).fit(points)
    label = lloyd(points, np.array(seeds))
    assert label.tolist() == theirs.labels_.tolist()
    assert squared_error(points, label) == pytest.approx(theirs.inertia_)


def test_two_seeds_at_one_place_leave_a_cluster_empty():
    assert lloyd(np.array([[0.0, 0], [0, 0], [5, 5]]), np.arange(2)) is None


def free_setting(seed, count, parks=False):
    """Stops with one pose or two and no windows, at random places. Pose 0 is the depot."""
    chance = np.random.default_rng(seed)
    stops = new_stops(chance.integers(1, 3, count), first_pose=1)
    stops["service"], stops["demand"] = chance.integers(0, 500, count), 1
    places = chance.random((count + 1, 2)).repeat(
        [1, *(stops["end_pose"] - stops["first_pose"])], 0
    )
    apart = 1000 * np.linalg.norm(places[:, None] - places, axis=2)
    tables = (apart + chance.integers(1, 60, (2, *apart.shape))).astype(np.int32)
    parking = np.array([-1, *[30] * (len(places) - 1)] if parks else [], np.int32)
    problem = make_problem(tables, stops, new_types([1]), parking)
    return Setting(SimpleNamespace(first_row=[1]), list(range(count)), problem, None)


def in_number_order(setting):
    return in_first_poses(setting.problem)


@pytest.mark.parametrize("parks", [False, True])
@pytest.mark.parametrize("count", [1, 9, 50])
def test_a_route_of_segments_takes_as_long_as_that_of_their_stops(count, parks):
    setting, chance = free_setting(count, 30, parks), np.random.default_rng(0)
    orders = [in_number_order(setting)[start:end] for start, end in ((0, 1), (1, 12), (12, 30))]
    coarse = contracted(setting.problem, orders, count)
    segments = coarse.problem.stops
    assert list(map(coarse.expanded, coarse.orders)) == orders
    assert (len(segments), segments["demand"].sum()) == (np.clip(count, 3, 30), 30)
    for _ in range(10):
        shuffled = chance.permutation(len(segments)).tolist()
        order = [
            Activity(VISIT, n, int(segments["first_pose"][n] + chance.integers(2)))
            for n in shuffled
        ]
        plain = setting.timed(coarse.expanded(order))
        assert sorted(stops_of(plain.order)) == list(range(30))
        assert (
            setting._replace(problem=coarse.problem).timed(order).duration_ms == plain.duration_ms
        )


@pytest.mark.parametrize("seed", range(5))
def test_a_route_made_from_a_similar_one_is_near_the_best(seed):
    setting = free_setting(seed, 12)
    book = TourBook(setting, seed, in_number_order(setting))
    book.thorough(tuple(range(10)))
    tour, best = book.quick(tuple(range(12))), setting.timed(best_tour(setting.problem))
    assert sorted(stops_of(tour.order)) == list(range(12))
    assert best.cost <= tour.cost <= 1.05 * best.cost
    assert book.thorough(tuple(range(12))).cost == best.cost


def test_two_windows_clash_only_if_neither_can_go_first():
    problem = random_problem(0, 3, limits=False)
    problem.tables[1] = 10
    problem.stops["service"], problem.stops["opens"], problem.stops["closes"] = 5, 0, [14, 14, 15]
    assert np.argwhere(window_clashes(problem)).tolist() == [[0, 1], [1, 0]]


def test_the_convergence_rule():
    # The running means of these are 100, 110, 110, 110, 110.1.
    errors = [100, 120, 110, 110, 110.5]
    assert [has_converged(errors[:n], 2, 0.1) for n in range(1, 6)] == [False] * 3 + [True] * 2
    assert not has_converged(errors, 2, 0.05)
    assert not has_converged(errors, 4, 0.1)


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    town = RandomTown(tmp_path_factory.mktemp("visits") / "town.osm", 3, side=5, restrictions=3)
    stops = town.random_stops(24, service_s=lambda: town.chance.choice([120, 300, 400]))
    return town.drawn.graph(), stops, town.drawn.at("m")


def plan_for(town, count=24, k=(2, 2), depot=True, **options):
    graph, stops, home = town
    return rp.visits(
        graph, stops[:count], home if depot else None, rp.VisitOptions(k_range=k, **options)
    )


@pytest.mark.parametrize("depot", [True, False])
def test_the_winner_has_the_best_score_and_is_the_plan_written(town, depot):
    plan = plan_for(town, k=(4, 7), depot=depot, max_total_pct=500, max_stops_pct=20)
    records = plan.tables["candidates"].rows
    [chosen] = [r for r in records if r["chosen"]]
    durations = [route.duration_s for route in plan.routes]
    assert {r["method"] for r in records} == {"kmeans", "refined"}
    assert chosen["score"] == max(r["score"] for r in records if r["feasible"])
    assert all(r["feasible"] == (not r["reason"]) for r in records)
    assert (len(durations), plan.summary["served"]) == (chosen["routes"], 24)
    assert (sum(durations), max(durations) - min(durations)) == pytest.approx(
        (chosen["total_s"], chosen["spread_s"]), abs=0.06
    )
    assert chosen["max_stops"] <= 24 * 0.2


def test_each_route_is_the_best_order_for_its_stops(town):
    for route in plan_for(town, k=(3, 3)).routes:
        alone = rp.deliver(
            town[0], [v.stop for v in route.visits], town[2], rp.DeliveryOptions(vehicles=1)
        )
        assert (alone.summary["exact"], alone.summary["cost"]) == (True, route.cost)


def test_a_pick_and_the_number_of_cores_change_no_record(town):
    plan, picked = plan_for(town, k=(1, 4), jobs=2), plan_for(town, k=(1, 4), jobs=1, pick=1)
    records = plan.tables["candidates"].rows
    assert [r["total_s"] for r in records] == [
        r["total_s"] for r in picked.tables["candidates"].rows
    ]
    assert picked.summary["duration_s"] == pytest.approx(records[0]["total_s"], abs=0.06)


@pytest.mark.parametrize("method", ["kmeans", "refined"])
def test_eight_stops_and_two_people_get_a_plan(town, caplog, method):
    assert len(plan_for(town, 8, method=method, seeding="random").routes) == 2
    assert ("relaxed" in caplog.text) == (method == "kmeans")


def test_a_time_limit_still_gives_both_kinds_of_record(town):
    plan = plan_for(town, k=(2, 3), time_limit_s=0.5)
    assert plan.summary["served"] == 24
    assert {r["method"] for r in plan.tables["candidates"].rows} == {"kmeans", "refined"}


def test_a_limit_that_the_user_set_is_never_relaxed(town):
    with pytest.raises(rp.NoPlanError, match="Give --max-stops 50"):
        plan_for(town, 8, max_stops_pct=20)
    with pytest.raises(rp.NoPlanError, match=r"binds is --max-total 90%") as error:
        plan_for(town, 8, max_total_pct=90)
    enough = float(str(error.value).split()[-1].rstrip("."))
    assert plan_for(town, 8, max_total_pct=enough).routes


def test_too_short_a_shift_says_how_many_routes_it_needs(town):
    with pytest.raises(rp.NoPlanError, match=r"A plan with [3-8] routes keeps them"):
        plan_for(town, 8, shift=(8 * HOUR, 8.3 * HOUR))


def test_odd_input_is_handled(town, caplog):
    graph, stops, home = town
    twins = [rp.Stop(str(n), stops[0].location, service_s=60) for n in range(4)]
    plan = rp.visits(graph, twins, home, rp.VisitOptions(k_range=(2, 50), weights=(6, 3, 1)))
    assert {r["routes"] for r in plan.tables["candidates"].rows} == {2, 3, 4}
    assert "scaled to 0.6,0.3,0.1" in caplog.text
    assert "only 4 stops" in caplog.text


def test_the_sample_keeps_its_windows_and_explains_its_choice(tmp_path):
    result = run("visits", SAMPLES / "visits.csv", "--graph", HELSINKI, "--depot", DEPOT,
                 "--k-range", "4-6", "--shift", "08:00-17:00", "--max-stops", 20,
                 "-o", tmp_path)  # fmt: skip
    for words in ("f(t) = ", "no other beats", "stops 2"):
        assert words in result.stdout
    assert "fewer than 5 routes" in result.stderr
    [chosen] = [row for row in read_csv(tmp_path / "candidates.csv") if row["chosen"] == "true"]
    assert int(chosen["record"]) == read_json(tmp_path / "summary.json")["record"]
    for row in read_csv(tmp_path / "stops.csv"):
        opens, _, closes = (row["window"] or "08:00-17:00").partition("-")
        assert f"{opens}:00" <= row["start"] <= f"{closes}:00"


def test_a_spread_that_nobody_would_notice_buys_no_further_worker(tmp_path):
    def routes(*more):
        run("visits", SAMPLES / "visits.csv", "--graph", HELSINKI, "--depot", DEPOT, *more,
            "--k-range", "5:7", "--shift", "08:00-17:00", "-o", tmp_path)  # fmt: skip
        summary = read_json(tmp_path / "summary.json")
        return summary["routes"], summary["tolerance_s"]

    (usual, tolerance_s), stated = routes(), routes("--tolerance", 0.5)
    assert (usual, stated[1]) == (5, 30)
    assert tolerance_s > 300
