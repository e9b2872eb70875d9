"""`LivePlan`: a plan folder, open for editing."""

from os import PathLike
from typing import Self

from routeplan.io.lists.earlier.folder import read_folder
from routeplan.io.plans.cells import without_stale_cells
from routeplan.model import Stop
from routeplan.network.graph import Graph
from routeplan.planners.delivery.live.editing import EditedPlan
from routeplan.planners.delivery.options import DeliveryOptions
from routeplan.progress import Progress, silent


class LivePlan(EditedPlan):
    """A plan that can be changed, priced and undone. It takes what `check` does, or use `open`.

    Stops are named by their `key`, or a shipment's two by its id. Each edit is one step to undo.
    Edits are priced at the travel table's times, which with speeds are the means of the shift.
    `plan` drives the changed routes on the roads of their hour. `write_plan` stores the result.
    """

    @classmethod
    def open(
        cls, folder: str | PathLike[str], graph: Graph, *, progress: Progress = silent
    ) -> Self:
        """The plan in a folder, with its own options, and with any edits made to its
        `stops.csv`."""
        stops, rounds, depot, options, midday = read_folder(folder, graph, DeliveryOptions)
        return cls(graph, stops, rounds, depot, options, midday=midday, progress=progress)

    def _as_changed(self, new: Stop, old: Stop) -> Stop:
        return without_stale_cells(new, old)
