"""Tables from the contraction hierarchy, against Dijkstra's."""

import random

import numpy as np
import pytest

import routeplan as rp
from routeplan.network.costs import Costs
from routeplan.network.poses import Pose
from routeplan.network.search.hierarchy import store
from routeplan.network.search.hierarchy.contraction import KEY_BOUND, TIME_BITS
from routeplan.network.search.router import Router
from routeplan.runtime.infinity import UNREACHABLE
from tests.commands import HELSINKI
from tests.random_maps import RandomTown

POLICIES = ("dead-ends", "junctions", "anywhere")


def assert_same_tables(costs, seed=0):
    chance, router = random.Random(seed), Router(costs)

    def pose():
        return Pose(chance.randrange(costs.state_count), chance.choice([0, 1, chance.random()]))

    sources, targets = ([tuple(pose() for _ in range(n % 4)) for n in range(k)] for k in (75, 41))
    targets += sources[:9]
    searched = router.table(sources, targets, distances=True)
    router.prepare()
    np.testing.assert_array_equal(router.table(sources, targets, distances=True), searched)


@pytest.mark.parametrize("seed", range(18))
def test_on_random_towns(tmp_path, seed):
    graph = RandomTown(tmp_path / "town.osm", seed, side=5).drawn.graph()
    assert_same_tables(Costs(graph, ("time", "distance")[seed % 2], POLICIES[seed % 3]), seed)


@pytest.mark.parametrize("u_turns", POLICIES)
@pytest.mark.parametrize("minimize", ["time", "distance"])
@pytest.mark.parametrize("profile", ["van", "truck", "coop"])
def test_on_the_sample_map(profile, minimize, u_turns):
    assert_same_tables(Costs(rp.load_graph(HELSINKI, profile=profile), minimize, u_turns))


def test_keys_hold_every_cost_of_a_table_and_add_without_overflow():
    assert (UNREACHABLE << TIME_BITS) + UNREACHABLE < KEY_BOUND
    assert KEY_BOUND + (KEY_BOUND - 1) < 2**63


def test_where_many_paths_tie(map_m):
    assert_same_tables(Costs(map_m(be={"maxspeed": 10}).graph(), "distance", "junctions"))


@pytest.mark.parametrize(
    "damage", [lambda b: b[: len(b) // 2], lambda b: b[:-900] + bytes(200) + b[-700:]]
)
def test_a_damaged_hierarchy_is_built_again(map_m, damage):
    costs = Costs(map_m().graph())
    Router(costs).prepare()
    path = store.place_of(Router(costs).arcs)
    path.write_bytes(damage(path.read_bytes()))
    assert store.load(path) is None
    assert_same_tables(costs)
    assert store.load(path) is not None
