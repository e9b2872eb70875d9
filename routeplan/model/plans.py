"""A plan, and the decisions that are kept of it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Any, NamedTuple

from routeplan.model.requests import Stop, Trip
from routeplan.model.routes import Route

Rounds = Mapping[str, Sequence[str | None]]
"""Each route's stops in order, by their `key`, with None where it reloads."""


@dataclass(frozen=True)
class Unserved:
    """A row that was left out. `reason` is a stable code, and `detail` a sentence with the fix."""

    stop: Stop
    reason: str
    detail: str


@dataclass(frozen=True)
class Locks:
    """The keys of stops and the names of routes that a search leaves alone, and vehicles `out`."""

    stops: frozenset[str] = frozenset()
    routes: frozenset[str] = frozenset()
    out: frozenset[str] = frozenset()


@dataclass(frozen=True, kw_only=True)
class Snapshot:
    """A plan's decisions after an edit, which is put in `words`. A route's calls are each a stop's
    key, or None for a reload, and a heading. `reasons` are those of `Unserved`, by key."""

    words: str
    orders: tuple[Stop, ...]
    routes: Mapping[str, tuple[tuple[str | None, int], ...]]
    reasons: Mapping[str, tuple[str, str]]
    locks: Locks
    out: frozenset[str]


class StoredRounds(dict[str, Any]):
    """`Rounds` that were read from a list, with what else its plan folder knows: the `routes` as
    they were stored, and why orders were `left_out`. A `floating` stop has no place in its
    order."""

    routes: Sequence[Route] = ()
    left_out: Mapping[str, Unserved] = MappingProxyType({})
    floating: frozenset[str] = frozenset()
    locks = Locks()


def in_list_order(
    unserved: Iterable[Unserved], rows: Iterable[Stop | Trip]
) -> tuple[Unserved, ...]:
    """With one entry for a shipment: the first that is given for either of its ends."""

    def row_of(row: Stop | Trip) -> tuple[str, bool]:
        return row.id, isinstance(row, Stop) and bool(row.event)

    position = {row_of(row): index for index, row in enumerate(rows)}
    first = {row_of(each.stop): each for each in reversed(list(unserved))}
    return tuple(first[row] for row in sorted(first, key=position.__getitem__))


class Sheet(NamedTuple):
    """A table: its column names, and each row by those names."""

    header: list[str]
    rows: list[dict[str, Any]]

    @staticmethod
    def of(header: str, rows: Iterable[Iterable[Any]]) -> "Sheet":
        """From names separated by spaces, and rows of cells in that order."""
        names = header.split()
        return Sheet(names, [dict(zip(names, row, strict=True)) for row in rows])


@dataclass(frozen=True, kw_only=True)
class Plan:
    """Routes, and the rows left out.

    `facts` holds what the command adds to the summary, and `tables` its further CSV files, by name.
    A table whose rows have `lines` of (lon, lat) is written as GeoJSON too.
    """

    command: str
    options: Mapping[str, Any]
    routes: tuple[Route, ...]
    unserved: tuple[Unserved, ...]
    facts: Mapping[str, Any] = field(default_factory=dict)
    tables: Mapping[str, Sheet] = field(default_factory=dict, repr=False)
    lines: Mapping[str, list[list[tuple[float, float]]]] = field(default_factory=dict, repr=False)
    # Of a plan that can be changed later: its orders as they were given, and its locks.
    _orders: tuple[Stop, ...] = field(default=(), repr=False, compare=False)
    _locks: Locks = field(default=Locks(), repr=False)

    @property
    def summary(self) -> dict[str, Any]:
        """The plan's totals, as in `summary.json`."""
        routes = self.routes
        made = (visit.stop for route in routes for visit in route.visits if not visit.is_failed)
        return {
            "command": self.command,
            "options": dict(self.options),
            "routes": len(routes),
            "served": sum(stop.event in ("", "dropoff") for stop in made),
            "unserved": len(self.unserved),
            "distance_m": round(sum(route.distance_m for route in routes), 1),
            "drive_s": round(sum(route.drive_s for route in routes), 1),
            "duration_s": round(sum(route.duration_s for route in routes), 1),
            "u_turns": sum(len(route.u_turns) for route in routes),
            "cost": sum(route.cost for route in routes),
            **self.facts,
        }
