"""A vehicle's timed route in a plane, and exact answers about it.

Points are (x, y, time). A vehicle is at its first point until it starts, and stays at its last.
"""

import numpy as np

from routeplan.runtime.arrays import Array


def position(points: Array, time: float | Array) -> Array:
    return np.stack([np.interp(time, points[:, 2], points[:, axis]) for axis in (0, 1)], axis=-1)


def between(points: Array, start: float, end: float) -> Array:
    """The part of a route from one time to another, with both ends."""
    inner = points[
        np.searchsorted(points[:, 2], start, "right") : np.searchsorted(points[:, 2], end)
    ]
    return np.vstack([[*position(points, start), start], inner, [*position(points, end), end]])


def first_inside(
    points: Array, box: Array, last_box: Array, start: float, end: float
) -> float | None:
    """The first time in an interval at which the vehicle is in a box that moves evenly."""
    part = between(points, start, end)
    sides = box + (last_box - box) * ((part[:, 2:] - start) / (end - start or 1))
    margin = np.hstack([part[:, :2] - sides[:, :2], sides[:, 2:] - part[:, :2]])
    before, after = margin[:-1], margin[1:]
    with np.errstate(divide="ignore", invalid="ignore"):
        crosses = before / (before - after)
    enters = np.where(before >= 0, 0, np.where(after >= 0, crosses, np.inf)).max(axis=1)
    leaves = np.where(after >= 0, 1, np.where(before >= 0, crosses, -np.inf)).min(axis=1)
    if not len(hits := np.flatnonzero(enters <= leaves)):
        return None
    return float(part[hits[0], 2] + enters[hits[0]] * (part[hits[0] + 1, 2] - part[hits[0], 2]))


def first_meeting(
    points: Array, walker: Array, speed: float, start: float, end: float
) -> float | None:
    """The first time up to `end` at which someone who sets out at `start` can be at the vehicle."""
    part = between(points, start, end)
    away, reach = part[:-1, :2] - walker, speed * (part[:-1, 2] - start)
    step, more = np.diff(part[:, :2], axis=0), speed * np.diff(part[:, 2])
    # |away + s * step| = reach + s * more, for the share s of a segment.
    a = (step**2).sum(axis=1) - more**2
    half_b = (away * step).sum(axis=1) - reach * more
    c = (away**2).sum(axis=1) - reach**2
    with np.errstate(divide="ignore", invalid="ignore"):
        share = np.where(c <= 0, 0, c / (np.sqrt(half_b**2 - a * c) - half_b))
    if not len(hits := np.flatnonzero((share >= 0) & (share <= 1))):
        return None
    return float(part[hits[0], 2] + share[hits[0]] * (part[hits[0] + 1, 2] - part[hits[0], 2]))
