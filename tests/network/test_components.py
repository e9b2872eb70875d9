import numpy as np
import pytest
from scipy.sparse import csgraph, csr_array

from routeplan.network.components import connected_groups, reachable, strong_components


@pytest.mark.parametrize("seed", range(30))
def test_as_scipy_finds(seed):
    chance = np.random.default_rng(seed)
    size = int(chance.integers(1, 60))
    tail, head = chance.integers(size, size=(2, chance.integers(2 * size + 1)))
    matrix = csr_array((np.ones(len(tail)), (tail.astype("i4"), head.astype("i4"))), (size, size))
    leads = np.isfinite(csgraph.shortest_path(matrix))
    label = strong_components(tail, head, size)
    assert ((label[:, None] == label) == (leads & leads.T)).all()
    groups = csgraph.connected_components(matrix, directed=False)[1]
    assert (connected_groups(tail, head, size) == groups).all()
    starts = chance.integers(size, size=seed % 3)
    assert (reachable(tail, head, size, starts) == leads[starts].any(axis=0)).all()
