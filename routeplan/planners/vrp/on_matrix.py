"""An instance on a user's matrix of times and distances, with no map."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from routeplan.errors import InputError, did_you_mean
from routeplan.model import (
    MAX_IN_A_TABLE,
    Matrix,
    PlaneMatrix,
    Stop,
    TimeDependentMatrix,
    Unserved,
    Vehicle,
)
from routeplan.network.poses import Spot
from routeplan.planners.shared.stops import check_stops
from routeplan.planners.vrp.evaluate.stages import Terms
from routeplan.planners.vrp.fleet import in_shifts
from routeplan.planners.vrp.instance import Instance, bases_of, depots_of
from routeplan.planners.vrp.travel import Curves, Layers, MatrixTravel, PlaneTravel, Travel
from routeplan.progress import Progress
from routeplan.runtime.arrays import Array
from routeplan.runtime.infinity import UNREACHABLE


def instance_on_matrix(
    matrix: Matrix,
    stops: Sequence[Stop],
    fleet: Sequence[Vehicle],
    depot: str | None,
    terms: Terms,
    progress: Progress,
) -> Instance:
    """Stops, depots and vehicles' ends are the matrix's rows of the same id, or key."""
    check_stops(stops)
    row_of = {name: row for row, name in enumerate(matrix.ids)}
    if len(row_of) < len(matrix.ids):
        [(name, _)] = Counter(matrix.ids).most_common(1)
        raise InputError(f'The matrix has the id "{name}" twice. Give each place one row.')
    depots = depots_of(fleet, depot)
    for at in depots:
        if at not in row_of:
            advice = did_you_mean(at, row_of) if isinstance(at, str) else "Give the id of a row."
            raise InputError(f'A vehicle starts or ends at "{at}", which is no row. {advice[:300]}')
    shifts = {vehicle.shift for vehicle in fleet}
    kept = [in_shifts(stop, shifts) for stop in stops if (stop.site or stop.key) in row_of]
    rows = [row_of[str(name)] for name in (*depots, *(stop.site or stop.key for stop in kept))]
    detail = "The matrix has no row with its id."
    travel = _travel(matrix, rows, kept, terms.minimize)
    return Instance(
        travels=[travel],
        is_time_dependent=isinstance(matrix, TimeDependentMatrix),
        terms=replace(terms, has_curves=isinstance(matrix, TimeDependentMatrix)),
        fleet=list(fleet),
        bases=bases_of(fleet, depot, [0] * len(fleet)),
        stops=kept,
        unplaced=[
            Unserved(s, "no_location", detail) for s in stops if (s.site or s.key) not in row_of
        ],
        first_row=1 + len(depots) + np.arange(len(kept) + 1),
        progress=progress,
    )


def _travel(matrix: Matrix, rows: list[int], stops: Sequence[Stop], minimize: str) -> Travel:
    if isinstance(matrix, PlaneMatrix):
        return PlaneTravel(matrix, np.array([-1, *rows]))
    if len(stops) > MAX_IN_A_TABLE:
        raise InputError(f"A matrix may have {MAX_IN_A_TABLE:,} stops, and has {len(stops):,}.")
    stack, layers = _tables(matrix, rows, minimize)
    places = (stop.location for stop in stops)
    spots = [Spot(-1, 0, at.lon, at.lat, 0) if at else None for at in places]
    if not isinstance(matrix, TimeDependentMatrix):
        return MatrixTravel(stack, layers, spots)
    curve = np.pad(matrix.curve[np.ix_(rows, rows)], (1, 0)).astype(np.int32)
    layers, curves = layers._replace(curve=len(stack)), Curves(matrix.factors, matrix.slot_ms)
    return MatrixTravel(np.concatenate([stack, curve[None]]), layers, spots, curves)


def _tables(matrix: Matrix, rows: list[int], minimize: str) -> tuple[Array, Layers]:
    """Whole milliseconds and centimetres, behind a first row and column for open ends."""
    stack = np.zeros((2, len(rows) + 1, len(rows) + 1), np.int32)
    given = (("time_s", 1000), ("distance_m", 100))
    for layer, (name, scale) in zip(stack, given, strict=True):
        try:
            figures = np.asarray(getattr(matrix, name), float)
        except (TypeError, ValueError) as error:
            raise InputError(f"The matrix's {name} is not a table of numbers.") from error
        if figures.shape != (len(matrix.ids),) * 2:
            shape = " by ".join(map(str, figures.shape))
            raise InputError(f"The matrix has {len(matrix.ids)} ids, but its {name} is {shape}.")
        for cells, row in zip(layer[1:], rows, strict=True):
            whole = np.where(np.equal(rows, row), 0, np.rint(figures[row, rows] * scale))
            wrong = np.flatnonzero((whole < 0) | (np.isfinite(whole) & (whole >= UNREACHABLE)))
            if len(wrong):
                column = rows[wrong[0]]
                raise InputError(
                    f'The matrix\'s {name} from "{matrix.ids[row]}" to "{matrix.ids[column]}" is '
                    f"{figures[row, column]:g}. Give 0 to {UNREACHABLE // scale:,}, or NaN."
                )
            cells[1:] = np.where(np.isfinite(whole), whole, UNREACHABLE)
    if np.array_equal(*stack):  # one table is kinder to the processor's cache
        return stack[:1].copy(), Layers(0, 0, 0)
    stack[:, (stack == UNREACHABLE).any(axis=0)] = UNREACHABLE
    return stack, Layers(0 if minimize == "time" else 1, 0, 1)
