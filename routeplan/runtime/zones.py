"""Time zones' offsets from UTC, for arrays of seconds since 1970."""

from collections.abc import Callable, Iterable
from datetime import UTC, date, datetime, timedelta, tzinfo
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from routeplan.clock import DAY_S
from routeplan.runtime.arrays import Array

EPOCH = date(1970, 1, 1)
_STEP_S = 900
"""Clocks change only on a quarter of an hour."""
_EARLIEST_S, _LATEST_S = -2 * 10**9, 2 * 10**11


class ClockChange(NamedTuple):
    """At a Unix time, the clocks go forward by so much."""

    at_s: int
    by_s: int


def offsets_at(zone: tzinfo, unix_s: Array) -> Array:
    return _by_step(unix_s, lambda naive: naive.replace(tzinfo=UTC).astimezone(zone))


def offsets_of_local(zone: tzinfo, local_s: Array, fold: int = 0) -> Array:
    """At times on its own clock. With a `fold`, those of a repeated hour's second round."""
    return _by_step(local_s, lambda naive: naive.replace(tzinfo=zone, fold=fold))


def _by_step(times_s: Array, in_zone: Callable[[datetime], datetime]) -> Array:
    steps, step_of = np.unique(times_s.clip(_EARLIEST_S, _LATEST_S) // _STEP_S, return_inverse=True)
    moments = (datetime(1970, 1, 1) + timedelta(seconds=n * _STEP_S) for n in steps.tolist())
    offsets = (in_zone(moment).utcoffset() or timedelta() for moment in moments)
    return np.array([offset.total_seconds() for offset in offsets], float)[step_of]


def zone_with_offsets(unix_s: Array, offsets_s: Array, names: Iterable[str]) -> ZoneInfo | None:
    """The first of some zones that has these offsets at these times."""
    own = [unix_s[offsets_s == each] for each in np.unique(offsets_s)]
    ends_s = np.array([[each.min(), each.max()] for each in own])
    for zone in map(ZoneInfo, names):
        may_be = (offsets_at(zone, ends_s.ravel()) == np.unique(offsets_s).repeat(2)).all()
        if may_be and (offsets_at(zone, unix_s) == offsets_s).all():
            return zone
    return None


def clock_changes(zone: tzinfo, first_s: float, last_s: float) -> list[ClockChange]:
    """Between two Unix times."""
    days_s, found = np.arange(first_s // _STEP_S * _STEP_S, last_s + DAY_S, DAY_S), []
    for day_s in days_s[np.flatnonzero(np.diff(offsets_at(zone, days_s)))]:
        steps_s = np.arange(day_s, day_s + DAY_S + 1, _STEP_S)
        jumps = np.diff(offsets_at(zone, steps_s))
        found += [ClockChange(int(steps_s[at + 1]), int(jumps[at])) for at in np.flatnonzero(jumps)]
    return [change for change in found if first_s < change.at_s <= last_s]
