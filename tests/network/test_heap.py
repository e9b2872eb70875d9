"""The kernels' heap, against `heapq`."""

import heapq
import random

import numpy as np
import pytest

from routeplan.network.search.heap import HEAP_COST_BOUND, peek, pop, push


@pytest.mark.parametrize("seed", range(3))
def test_vertices_are_taken_by_cost_and_then_by_number(seed):
    chance, heap, size, plain = random.Random(seed), np.empty(500, np.int64), 0, []
    for _ in range(len(heap)):
        entry = chance.randrange(-5, 20), chance.choice([0, 2**26 - 1, chance.randrange(99)])
        size = push(heap, size, *entry)
        heapq.heappush(plain, entry)
        while plain and chance.random() < 0.4:
            assert peek(heap, 0) == plain[0]
            size, cost, vertex = pop(heap, size)
            assert (cost, vertex) == heapq.heappop(plain)
    assert sorted(peek(heap, position) for position in range(size)) == sorted(plain)


def test_the_bound_on_costs_fits_in_an_entry():
    heap, last = np.empty(2, np.int64), 2**26 - 1
    size = push(heap, push(heap, 0, HEAP_COST_BOUND, last), HEAP_COST_BOUND - 1, last)
    assert pop(heap, size) == (1, HEAP_COST_BOUND - 1, last)
    assert pop(heap, 1) == (0, HEAP_COST_BOUND, last)
