"""Travel tables and traced paths against slow references, on random maps."""

import numpy as np
import pytest

import routeplan as rp
from routeplan.network.costs import Costs
from routeplan.network.drive import IllegalPathError, drive
from routeplan.network.poses import Path, Pose, arrivals
from routeplan.network.search.router import Router
from routeplan.network.snap.snapper import Snapper
from routeplan.runtime.infinity import UNREACHABLE
from tests.random_maps import RandomTown


@pytest.mark.parametrize("seed", range(25))
def test_distances_equal_networkx(tmp_path, seed):
    town = RandomTown(tmp_path / "town.osm", seed)
    nodes = sorted(town.roads)
    # With no snapping allowed, a node that is cut off stays cut off.
    table = town.drawn.matrix(*nodes, u_turns="anywhere", max_snap_m=1).distance_m
    for row, start in enumerate(nodes):
        expected = town.distances_from(start, lambda node: True)
        assert table[row] == pytest.approx(
            [expected.get(end, np.nan) for end in nodes], abs=0.2, nan_ok=True
        )


@pytest.mark.parametrize("seed", range(25))
def test_distances_with_no_u_turn_equal_networkx(tmp_path, seed):
    town = RandomTown(tmp_path / "town.osm", seed)
    nodes = sorted(town.roads)
    table = town.drawn.matrix(*nodes, max_snap_m=1)
    for row, start in enumerate(nodes):
        expected = town.distances_from(start, lambda node: False)
        for column, end in enumerate(nodes):
            if end in expected:
                assert table.distance_m[row, column] == pytest.approx(expected[end], abs=0.2)
            else:  # either no path, or one that pays to turn round at a dead end
                assert not 0 <= table.cost[row, column] < 600_000


@pytest.mark.parametrize("u_turns", ["dead-ends", "junctions", "anywhere"])
@pytest.mark.parametrize("minimize", ["time", "distance"])
@pytest.mark.parametrize("seed", range(3))
def test_driving_a_traced_path_gives_the_tables_figures(tmp_path, seed, minimize, u_turns):
    town = RandomTown(tmp_path / "town.osm", seed)
    costs = Costs(town.drawn.graph(), minimize, u_turns)
    spots = Snapper(costs).snap([stop.location for stop in town.random_stops(8)], 10)
    poses = [(pose,) for spot in spots for pose in arrivals(costs.graph, spot)]
    router = Router(costs)
    table = np.array(router.table(poses, poses, distances=True))
    for row, column in np.ndindex(len(poses), len(poses)):
        path = router.path(poses[row], poses[column])
        if path is None:
            assert table[0, row, column] == UNREACHABLE
        else:
            done = drive(costs, path)
            assert [done.cost, done.time_ms, done.distance_cm] == table[:, row, column].tolist()


def test_the_evaluator_refuses_a_u_turn_in_the_street(draw):
    graph = draw("a---b---c", ["ab", "bc"]).graph()
    ab = Pose(int(graph.road_links[0, 0]), 0.5)
    with pytest.raises(IllegalPathError):
        drive(Costs(graph), Path((ab.state, int(graph.twin[ab.state])), 0.5, 0.5))


def test_by_heading_has_a_row_for_each_heading(map_m):
    m = map_m(de={"oneway": "yes"})
    options = rp.TravelOptions(minimize="distance")
    table = rp.travel_matrix(m.graph(), m.stops("ab", "de"), options, by_heading=True)
    assert table.ids == ("ab", "ab", "de")
    # East from ab, the way to de goes round b-c-f-e-b-a-d; west, it is just a-d.
    assert table.distance_m[:2, 2].round().tolist() == [700, 200]
