"""The R-tree that the VRTPR-tree, the ARR-tree and the TPR-tree all are.

An entry is a stack of *frames*, each a box (west, south, east, north), and a node's frames are the
unions of its children's. What the frames mean is the caller's: a position and a velocity, or one
box for each step of time. Insertion is Guttman's, with the quadratic split.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from routeplan.runtime.arrays import Array
from routeplan.runtime.jit import inline_kernel, kernel

Choose = Callable[[Array, Array], Array]
"""Given the children's frames of some nodes, [node, child, frame, side], and which children
exist: which of them to descend into."""


class _Nodes(NamedTuple):
    """Entries are the first nodes, and have no children."""

    frames: Array
    children: Array
    filled: Array
    parent: Array
    state: Array  # the root, and how many nodes are in use
    weights: Array  # of each frame's area, in judging a node's size


class RTree:
    def __init__(self, frames: Array, fanout: int = 8, weights: Array | None = None) -> None:
        """Entries are numbered by their place in `frames`."""
        self.size, self.fanout = len(frames), fanout
        weights = np.ones(frames.shape[1]) if weights is None else np.asarray(weights, float)
        self._build(frames, weights)

    def _build(self, frames: Array, weights: Array) -> None:
        room = 4 * self.size + 80
        self._nodes = _Nodes(
            frames=np.zeros((room, *frames.shape[1:])),
            children=np.zeros((room, self.fanout + 1), np.int64),
            filled=np.zeros(room, np.int64),
            parent=np.full(room, -1),
            state=np.array([self.size, self.size + 1]),
            weights=weights,
        )
        self._nodes.frames[: self.size] = frames
        _insert_all(self._nodes, self.size)

    @property
    def entries(self) -> Array:
        return self._nodes.frames[: self.size]

    @property
    def root(self) -> Array:
        return self._nodes.frames[self._nodes.state[0]]

    def update(self, entry: int, frames: Array) -> None:
        nodes = self._nodes
        nodes.frames[entry] = frames
        if nodes.state[1] + 64 > len(nodes.filled):  # emptied nodes are not used again
            self._build(self.entries.copy(), nodes.weights)
        else:
            _move(nodes, entry, self.size)

    def descend(self, choose: Choose) -> Array:
        """The entries that are reached, a level at a time."""
        nodes, level = self._nodes, self._nodes.state[:1]
        while len(level) and level[0] >= self.size:
            children = nodes.children[level]
            exists = np.arange(self.fanout + 1) < nodes.filled[level, None]
            level = children[choose(nodes.frames[children], exists) & exists]
        return level

    def search(self, test: Callable[[Array], Array]) -> Array:
        """The entries whose frames pass a test that a union of frames passes if any part does."""
        return self.descend(lambda frames, _: test(frames))


def overlap(a: Array, b: Array) -> Array:
    return np.asarray(((a[..., :2] <= b[..., 2:]) & (b[..., :2] <= a[..., 2:])).all(axis=-1))


def union(a: Array, b: Array) -> Array:
    return np.concatenate(
        [np.minimum(a[..., :2], b[..., :2]), np.maximum(a[..., 2:], b[..., 2:])], -1
    )


def area(box: Array) -> Array:
    return (box[..., 2] - box[..., 0]) * (box[..., 3] - box[..., 1])


@inline_kernel
def _size(nodes: _Nodes, a: int, b: int) -> float:
    """Of two nodes together. A unit is added to each side, so that points and lines differ too."""
    total, frames = 0.0, nodes.frames
    for frame in range(frames.shape[1]):
        wide = max(frames[a, frame, 2], frames[b, frame, 2]) - min(
            frames[a, frame, 0], frames[b, frame, 0]
        )
        high = max(frames[a, frame, 3], frames[b, frame, 3]) - min(
            frames[a, frame, 1], frames[b, frame, 1]
        )
        total += nodes.weights[frame] * (wide + 1) * (high + 1)
    return total


@kernel
def _adopt(nodes: _Nodes, node: int, child: int) -> None:
    nodes.children[node, nodes.filled[node]], nodes.parent[child] = child, node
    nodes.filled[node] += 1
    _tighten(nodes, node)


@kernel
def _tighten(nodes: _Nodes, node: int) -> None:
    frames = nodes.frames
    for frame in range(frames.shape[1]):
        for side in range(4):
            edge = frames[nodes.children[node, 0], frame, side]
            for index in range(1, nodes.filled[node]):
                other = frames[nodes.children[node, index], frame, side]
                edge = min(edge, other) if side < 2 else max(edge, other)
            frames[node, frame, side] = edge


@kernel
def _insert_all(nodes: _Nodes, entries: int) -> None:
    for entry in range(entries):
        _insert(nodes, entry, entries)


@kernel
def _insert(nodes: _Nodes, entry: int, entries: int) -> None:
    node = nodes.state[0]
    while nodes.filled[node] and nodes.children[node, 0] >= entries:
        best, least = -1, (np.inf, np.inf)
        for child in nodes.children[node, : nodes.filled[node]]:
            own = _size(nodes, child, child)
            if (_size(nodes, child, entry) - own, own) < least:
                best, least = child, (_size(nodes, child, entry) - own, own)
        node = best
    _adopt(nodes, node, entry)
    while node >= 0:
        if nodes.filled[node] == nodes.children.shape[1]:
            _split(nodes, node)
        _tighten(nodes, node)
        node = nodes.parent[node]


@kernel
def _split(nodes: _Nodes, node: int) -> None:
    """The two children that would waste most room together start two nodes, and the rest choose."""
    children, twin = nodes.children[node], nodes.state[1]
    nodes.state[1] += 1
    first, second, worst = 0, 1, -np.inf
    for i in range(len(children)):
        for j in range(i + 1, len(children)):
            a, b = children[i], children[j]
            waste = _size(nodes, a, b) - _size(nodes, a, a) - _size(nodes, b, b)
            if waste > worst:
                first, second, worst = i, j, waste
    children[0], children[first] = children[first], children[0]
    children[1], children[second] = children[second], children[1]
    nodes.filled[node] = 1
    _tighten(nodes, node)
    _adopt(nodes, twin, children[1])
    fewest = max(2, len(children) * 2 // 5)
    for index in range(2, len(children)):
        child, left = children[index], len(children) - index
        grows = _size(nodes, node, child) - _size(nodes, node, node)
        stays = grows <= _size(nodes, twin, child) - _size(nodes, twin, twin)
        if nodes.filled[node] + left <= fewest or nodes.filled[twin] + left <= fewest:
            stays = nodes.filled[node] + left <= fewest
        _adopt(nodes, node if stays else twin, child)
    if nodes.parent[node] < 0:
        nodes.state[0] = nodes.state[1]
        nodes.state[1] += 1
        _adopt(nodes, nodes.state[0], node)
    _adopt(nodes, nodes.parent[node], twin)


@kernel
def _move(nodes: _Nodes, entry: int, entries: int) -> None:
    """Take an entry out, with any nodes that this empties, and insert it afresh."""
    gone, node = entry, nodes.parent[entry]
    while node >= 0:
        if gone >= 0:
            nodes.filled[node] -= 1
            for index in range(nodes.filled[node]):
                if nodes.children[node, index] == gone:
                    nodes.children[node, index] = nodes.children[node, nodes.filled[node]]
        gone = -1 if nodes.filled[node] else node
        if gone < 0:
            _tighten(nodes, node)
        node = nodes.parent[node]
    _insert(nodes, entry, entries)
