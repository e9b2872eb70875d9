"""Seeded random street grids, and a slow NetworkX reference for travel on them."""

import math
import random
from itertools import pairwise, product

import networkx as nx

import routeplan as rp
from tests.drawn import Drawn

LETTERS = "abcdefghijklmnopqrstuvwxyz"


class RandomTown:
    """A crooked grid with gaps, one-way streets, and restrictions over up to four roads."""

    def __init__(self, path, seed, side=4, restrictions=8):
        self.chance = chance = random.Random(seed)
        name = dict(zip(product(range(side), repeat=2), LETTERS, strict=False))
        xy = {n: tuple(v * 120 + chance.uniform(-20, 20) for v in at) for at, n in name.items()}
        self.ways = {
            n + name[x + dx, y + dy]: {"oneway": chance.choice(["no"] * 5 + ["yes", "-1"])}
            for (x, y), n in name.items()
            for dx, dy in ((0, 1), (1, 0))
            if (x + dx, y + dy) in name and chance.random() < 0.9
        }
        self.roads = nx.DiGraph()
        for (a, b), tags in self.ways.items():
            if tags["oneway"] != "-1":
                self.roads.add_edge(a, b)
            if tags["oneway"] != "yes":
                self.roads.add_edge(b, a)
        walks = filter(None, (self._walk(chance.randint(3, 5)) for _ in range(restrictions)))
        self.rules = [(chance.random() < 0.25, walk) for walk in walks]
        self.drawn = Drawn(path, xy, self.ways, [self._relation(*rule) for rule in self.rules])

    def _walk(self, nodes):
        walk = self.chance.choice(sorted(self.roads))
        while len(walk) < nodes:
            if not (onward := sorted(set(self.roads[walk[-1]]) - set(walk))):
                return None
            walk += self.chance.choice(onward)
        return walk

    def _relation(self, only, walk):
        ways = [a + b if a + b in self.ways else b + a for a, b in pairwise(walk)]
        value = "only_turn" if only else "no_turn"
        return ways[0], " ".join(ways[1:-1]) or walk[1], ways[-1], value

    def length(self, a, b):
        return math.dist(self.drawn.xy[a], self.drawn.xy[b])

    def is_legal(self, history, may_turn_round):
        """Whether the last step of a path, given as its nodes, may be taken."""
        if len(history) > 2 and history[-1] == history[-3] and not may_turn_round(history[-2]):
            return False
        for only, walk in self.rules:
            if not only and history.endswith(walk):
                return False
            for n in range(2, len(walk)):
                if only and history[:-1].endswith(walk[:n]) and history[-1] != walk[n]:
                    return False
        return True

    def distances_from(self, start, may_turn_round):
        """Dijkstra on a graph whose vertices are the last four nodes passed."""
        graph, waiting = nx.DiGraph(), [start]
        graph.add_node(start)
        while waiting:
            history = waiting.pop()
            for node in self.roads[history[-1]]:
                if self.is_legal(history + node, may_turn_round):
                    onward = (history + node)[-4:]
                    waiting += [onward] * (onward not in graph)
                    graph.add_edge(history, onward, weight=self.length(history[-1], node))
        best = {}
        for history, metres in nx.single_source_dijkstra_path_length(graph, start).items():
            best[history[-1]] = min(metres, best.get(history[-1], math.inf))
        return best

    def random_stops(self, count, **fields):
        """Stops along random roads. Each field is a function that draws its value."""
        stops = []
        for number in range(count):
            a, b = self.chance.choice(sorted(self.ways))
            share = self.chance.uniform(0.1, 0.9)
            (ax, ay), (bx, by) = self.drawn.xy[a], self.drawn.xy[b]
            place = self.drawn.at(a, (bx - ax) * share, (by - ay) * share)
            stops.append(rp.Stop(str(number), place, **{k: draw() for k, draw in fields.items()}))
        return stops
