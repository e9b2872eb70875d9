"""From `--graph` and the options beside it to the roads that a job needs."""

from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from routeplan.model import Location
    from routeplan.network.graph import Graph

_SETTINGS = ("profile", "drive_on", "rules", "edits")


class Roads:
    """Takes the options for the roads out of the arguments. The map is opened when first wanted."""

    def __init__(
        self, arguments: dict[str, Any], list_file: Path, in_part: bool, loaded: dict[Any, Any]
    ) -> None:
        """With `in_part`, a large map is not read until `narrow_to` is called. Those that are given
        one `loaded` share their graphs."""
        self.file: Path = arguments.pop("graph")
        self.settings = {name: arguments.pop(name) for name in _SETTINGS}
        self._list_file, self._in_part, self._loaded = list_file, in_part, loaded

    @cached_property
    def graph(self) -> "Graph":
        from routeplan.io.files.inputs import require_file
        from routeplan.io.roads.graphs import open_graph

        require_file(self._list_file)  # before a long build
        if (key := tuple(self.settings.values())) not in self._loaded:
            self._loaded[key] = open_graph(self.file, self._in_part, **self.settings)
        return self._loaded[key]

    def narrow_to(self, options: Any, places: Iterable["Location | None"] | None) -> "Graph":
        """From now on, `graph` is as much as these locations need; or with None, the whole."""
        from routeplan.io.roads.graph_file import LargeMap

        self._loaded = {}  # or the whole map would stay in memory for nothing
        if isinstance(self.graph, LargeMap) and places is None:
            self.graph = self.graph.whole
        elif isinstance(self.graph, LargeMap):
            from routeplan.io.roads.large_map import Job, roads_for

            ends = (at for each in getattr(options, "fleet", ()) for at in (each.start, each.end))
            own = [place for place in (*(places or ()), *ends) if place]
            job = Job(own, options.max_snap_m, options.minimize, options.u_turns, options.speeds)
            self.graph = roads_for(self.graph, job)
        return self.graph
