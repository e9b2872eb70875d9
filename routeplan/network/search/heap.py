"""A four-way min-heap in a plain array, for kernels. Among equal costs the lowest vertex is first.

An entry is one integer: a cost, with a vertex in the bits below. Only this module knows that.
"""

from routeplan.runtime.arrays import Array
from routeplan.runtime.jit import inline_kernel

_VERTEX_BITS = 26
_VERTEX_MASK = (1 << _VERTEX_BITS) - 1
HEAP_COST_BOUND = 1 << (62 - _VERTEX_BITS)
"""Any cost below this fits in an entry, with a bit to spare."""


@inline_kernel
def peek(heap: Array, position: int) -> tuple[int, int]:
    """The cost and vertex at a position. The next to be taken is at 0; the rest are in no order."""
    entry = heap[position]
    return entry >> _VERTEX_BITS, entry & _VERTEX_MASK


@inline_kernel
def push(heap: Array, size: int, cost: int, vertex: int) -> int:
    """Queue a vertex at a cost, and return the new size."""
    entry, hole = cost << _VERTEX_BITS | vertex, size
    while hole > 0:
        parent = (hole - 1) >> 2
        if heap[parent] <= entry:
            break
        heap[hole] = heap[parent]
        hole = parent
    heap[hole] = entry
    return size + 1


@inline_kernel
def pop(heap: Array, size: int) -> tuple[int, int, int]:
    """Take the next vertex. Returns the new size, its cost and the vertex."""
    cost, vertex = peek(heap, 0)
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
    return size, cost, vertex
