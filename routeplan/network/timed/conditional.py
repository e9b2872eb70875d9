"""Things that depend on conditions of time, and how a graph keeps them."""

from collections.abc import Callable, Mapping
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from routeplan.runtime.arrays import Array

Case = TypeVar("Case")
Other = TypeVar("Other")

MAX_CONDITIONS = 8
"""On one road, node or restriction. Each doubles its cases."""


class Conditional(NamedTuple, Generic[Case]):
    """A case for each combination of conditions: in case `i`, those hold whose bits are set in `i`.

    `unread` are the tags, as `key=value`, whose conditions could not be read.
    """

    conditions: tuple[str, ...]
    cases: tuple[Case, ...]
    unread: tuple[str, ...] = ()

    def each(self, change: Callable[[Case], Other]) -> "Conditional[Other]":
        """With every case changed, and without the conditions that then make no difference."""
        conditions, cases = list(self.conditions), list(map(change, self.cases))
        for bit in reversed(range(len(conditions))):
            without, held = (
                [case for index, case in enumerate(cases) if index >> bit & 1 == is_set]
                for is_set in (0, 1)
            )
            if without == held:
                del conditions[bit]
                cases = without
        return Conditional(tuple(conditions), tuple(cases), self.unread)

    def beside(self, other: "Conditional[Other]") -> "Conditional[tuple[Case, Other]]":
        """The cases of both, in pairs."""
        conditions = tuple(dict.fromkeys(self.conditions + other.conditions))
        bits = [conditions.index(condition) for condition in other.conditions]
        pairs = (
            (
                self.cases[index % len(self.cases)],
                other.cases[sum((index >> bit & 1) << n for n, bit in enumerate(bits))],
            )
            for index in range(2 ** len(conditions))
        )
        return Conditional(
            conditions, tuple(pairs), tuple(dict.fromkeys(self.unread + other.unread))
        )

    @property
    def is_plain(self) -> bool:
        return not (self.conditions or self.unread)


Row = tuple[Conditional[float], ...]
"""The rules of a link or a turn. Their effects, as in a `RuleSchedule`, are multiplied."""

_NONE = np.zeros(0, np.int32)


class TimedRules(NamedTuple):
    """The links and the turns that have rules, each with its place in `rows`."""

    rows: tuple[Row, ...] = ()
    link: Array = _NONE
    link_row: Array = _NONE
    turn: Array = _NONE
    turn_row: Array = _NONE

    @staticmethod
    def of(links: Mapping[int, Row], turns: Mapping[int, Row]) -> "TimedRules":
        rows: dict[Row, int] = {}
        arrays = []
        for owners in (links, turns):
            arrays.append(sorted(owners))
            arrays.append([rows.setdefault(owners[each], len(rows)) for each in sorted(owners)])
        return TimedRules(tuple(rows), *(np.array(values, np.int32) for values in arrays))
