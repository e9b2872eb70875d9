"""A four-way min-heap of integers in a plain array, for kernels."""

from routeplan.runtime.arrays import Array
from routeplan.runtime.jit import inline_kernel

STATE_BITS = 26
"""An entry is a cost shifted left by this much, with a state in the bits below."""
STATE_MASK = (1 << STATE_BITS) - 1


@inline_kernel
def push(heap: Array, size: int, entry: int) -> int:
    """Add an entry, and return the new size."""
    hole = size
    while hole > 0:
        parent = (hole - 1) >> 2
        if heap[parent] <= entry:
            break
        heap[hole] = heap[parent]
        hole = parent
    heap[hole] = entry
    return size + 1


@inline_kernel
def pop(heap: Array, size: int) -> int:
    """Remove `heap[0]`, and return the new size."""
    size -= 1
    entry, hole = heap[size], 0
    while 4 * hole + 1 < size:
        first = 4 * hole + 1
        least, smallest = first, heap[first]
        for child in range(first + 1, min(first + 4, size)):
            least = child if heap[child] < smallest else least
            smallest = min(smallest, heap[child])
        if entry <= smallest:
            break
        heap[hole] = smallest
        hole = least
    heap[hole] = entry
    return size
