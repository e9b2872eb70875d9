"""`decisions.json`: a plan's orders, routes and locks, exactly. People edit `stops.csv`, not
this."""

import datetime
import json
from collections.abc import Mapping
from dataclasses import MISSING, dataclass, fields, is_dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from routeplan.errors import InputError
from routeplan.io.plans.stored_values import restored
from routeplan.model import Locks, Plan, Route, Stop, Unserved, Visit

DECISIONS = "decisions.json"
_NOT_STORED = ("_graph", "_activities")


@dataclass(frozen=True)
class StoredDecisions:
    """`orders` are as they were given, whether or not they are on a route."""

    orders: tuple[Stop, ...]
    routes: tuple[Route, ...]
    left_out: tuple[Unserved, ...]
    locks: Locks


def write_decisions(plan: Plan, folder: Path) -> None:
    """Only for a plan that keeps its orders: of `deliver`, `check` or a day of a schedule."""
    if not plan._orders:
        return
    whole = StoredDecisions(plan._orders, plan.routes, plan.unserved, plan._locks)
    given = {stop.key: stop for stop in plan._orders}

    def with_keys(value: Any) -> Any:
        """A stop that is an order is its key."""
        is_given = isinstance(value, Visit | Unserved) and value.stop.key in given
        return plain(value) | {"stop": value.stop.key} if is_given else plain(value)

    text = json.dumps(whole, default=with_keys, ensure_ascii=False, separators=(",", ":"))
    (folder / DECISIONS).write_text(text + "\n", encoding="utf-8", errors="replace")


def plain(value: Any) -> Any:
    """For JSON. A field that has its default is left out."""
    if isinstance(value, frozenset | set):
        return sorted(value)
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, Mapping):
        return dict(value)
    if not is_dataclass(value):
        raise TypeError(f"A plan cannot hold {value!r}.")
    own = ((each, getattr(value, each.name)) for each in fields(value))
    return {f.name: v for f, v in own if f.name not in _NOT_STORED and _is_set(f, v)}


def _is_set(field: Any, value: Any) -> bool:
    if field.default_factory is not MISSING:
        return bool(value != field.default_factory())
    return field.default is MISSING or isinstance(value, float) or bool(value != field.default)


def read_decisions(folder: Path) -> StoredDecisions | None:
    """None for a folder that has none, as those from before version 2 of the format."""
    path = folder / DECISIONS
    if not path.is_file():
        return None
    try:
        whole = json.loads(path.read_bytes())
        orders = restored(tuple[Stop, ...], whole["orders"], "orders")
        given = {stop.key: stop for stop in orders}

        def with_stop(kind: type, cells: dict[str, Any], key: str) -> Any:
            if not isinstance(name := cells["stop"], str):
                return restored(kind, cells, key)
            return replace(restored(kind, cells | {"stop": {"id": ""}}, key), stop=given[name])

        def route(cells: dict[str, Any]) -> Route:
            track, links = (_rows(cells.get(name, ())) for name in ("track", "_links"))
            visits = tuple(with_stop(Visit, each, "a visit") for each in cells["visits"])
            bare = restored(Route, cells | {"visits": [], "track": [], "_links": []}, "a route")
            links = tuple((int(link), at_s, metres) for link, at_s, metres in links)
            return replace(bare, visits=visits, track=track, _links=links)

        return StoredDecisions(
            orders,
            tuple(map(route, whole["routes"])),
            tuple(with_stop(Unserved, each, "left_out") for each in whole["left_out"]),
            restored(Locks, whole["locks"], "locks"),
        )
    except (OSError, ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(
            f"{path}: is damaged ({str(error)[:200]}). Delete it, and the routes are timed afresh "
            "from stops.csv."
        ) from error


def _rows(cells: Any) -> tuple[Any, ...]:
    """Of three numbers each."""
    table = np.array(cells, float).reshape(len(cells), 3)
    if not np.isfinite(table).all():
        raise ValueError("a track has a point that is no number")
    return tuple(map(tuple, table.tolist()))
