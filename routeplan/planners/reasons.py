"""Why a stop on the roads cannot be served, even by a vehicle that does nothing else."""

import numpy as np

from routeplan.clock import format_clock
from routeplan.model import Unserved
from routeplan.network.dijkstra import UNREACHABLE
from routeplan.planners.layout import DEPOT, LOAD_SCALE, Layout


def hopeless(layout: Layout, number: int, vehicle: np.void) -> Unserved | None:
    """The reason, with its figures; or None if the stop can be served alone."""
    stop, record, table = layout.stops[number], layout.records[number], layout.table
    if record["demand"] > vehicle["capacity"]:
        return Unserved(
            stop,
            "too_big",
            f"Its demand of {stop.demand:g} is too big for any vehicle: the capacity is "
            f"{vehicle['capacity'] / LOAD_SCALE:g}. Split the row, or raise --capacity.",
        )
    poses = np.arange(record["first_pose"], record["end_pose"])
    poses = poses[np.maximum(table.cost[DEPOT, poses], table.cost[poses, DEPOT]) < UNREACHABLE]
    if not len(poses):
        detail = "No legal route leads to it from the depot and back. Check the map there."
        return Unserved(stop, "unreachable", detail)
    arrive = vehicle["shift_start"] + table.time_ms[DEPOT, poses].astype(np.int64)
    if arrive.min() > record["closes"]:
        return Unserved(
            stop,
            "window_unreachable",
            f"Its window closes at {format_clock(record['closes'] / 1000)}, and the earliest "
            f"arrival is {format_clock(arrive.min() / 1000)}. Widen the window, or start earlier.",
        )
    end = np.maximum(arrive, record["opens"]) + record["service"] + table.time_ms[poses, DEPOT]
    if (earliest_end := end[arrive <= record["closes"]].min()) > vehicle["shift_end"]:
        return Unserved(
            stop,
            "outside_shift",
            f"A route with this stop alone ends at {format_clock(earliest_end / 1000)}, and the "
            f"shift ends at {format_clock(vehicle['shift_end'] / 1000)}. Lengthen --shift.",
        )
    return None
