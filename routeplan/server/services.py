"""What a server answers, with no HTTP: each call takes a request and gives a status and JSON."""

import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from routeplan.errors import InputError, TooLargeError
from routeplan.io.problems.vroom.read import SizeLimits, VroomProblem, read_request
from routeplan.io.problems.vroom.write import INPUT, ROUTING, TOO_LARGE, answer_json, error_json
from routeplan.network.graph import Graph
from routeplan.planners.problems.options import ProblemOptions
from routeplan.planners.problems.plan import solve_problem
from routeplan.planners.problems.roads import profile_named
from routeplan.progress import Progress, silent
from routeplan.runtime.warnings_heard import warnings_heard
from routeplan.server.osrm.engine import Engine
from routeplan.server.osrm.query import OsrmError, as_address, read_query
from routeplan.server.osrm.services import SERVICES
from routeplan.server.settings import ServerSettings

Reply = tuple[int, dict[str, Any]]

_STATUS = {INPUT: 400, ROUTING: 500, TOO_LARGE: 413}
_WARM_UP = (
    '[{"id": 1, "start": HERE}]',
    '[{"id": 1, "start": HERE}, {"id": 2, "end": HERE}]',
    '[{"id": 1, "start": HERE, "max_tasks": 1}]',
)
"""Vehicles that call for the exact search, the plain one, and the one with rules."""


class Services:
    def __init__(
        self,
        graph: Graph | None,
        options: ProblemOptions,
        settings: ServerSettings,
        progress: Progress,
    ) -> None:
        self._graph, self._settings, self._options = graph, settings, replace(options, jobs=1)
        self._engines = {
            profile: Engine(graph.for_profile(profile), self._options, progress)
            for profile in ("", *(options.profiles or ()))
            if graph
        }

    def warm_up(self) -> None:
        """Ask one of each question, so that no client waits for code to be compiled or loaded."""
        from scipy import optimize  # noqa: F401

        lon, lat = self._engines[""].middle if self._engines else (0, 0)
        here, matrix = f"[{lon}, {lat}]", ', "matrix": [[0]]}'
        for vehicles in _WARM_UP:
            text = f'{{"vehicles": {vehicles}, "jobs": [{{"id": 1, "location": HERE}}]}}'
            on_a_matrix = text.replace('": HERE', '_index": 0')[:-1] + matrix
            for each in (on_a_matrix, text.replace("HERE", here))[: 1 + bool(self._graph)]:
                if not isinstance(read := self.read(each.encode())[0], VroomProblem):
                    raise AssertionError(read)
                self.solve(read, [], silent)
        for service in SERVICES if self._engines else ():
            places = f"{lon},{lat}" + f";{lon},{lat}" * (service != "nearest")
            self.look_up(f"/{service}/v1/car/{places}", [], silent)

    def read(self, body: bytes) -> tuple[VroomProblem | Reply, list[str]]:
        """A request to solve, or its refusal; and any warnings."""
        settings = self._settings
        with warnings_heard() as warnings:
            try:
                limits = SizeLimits(settings.locations, settings.vehicles)
                request = read_request(body.decode("utf-8-sig"), limits, settings.geometry)
                if settings.solving_s < request.limit_s < float("inf"):
                    raise TooLargeError(
                        f"Too long a time limit ({request.limit_s:g} s) in query, maximum is set "
                        f"to {settings.solving_s:g}"
                    )
            except UnicodeDecodeError:
                return _refusal(InputError("Invalid JSON: it is not UTF-8."), warnings), warnings
            except InputError as error:
                return _refusal(error, warnings), warnings
        return replace(request, limit_s=min(request.limit_s, settings.solving_s)), warnings

    def solve(self, request: VroomProblem, warnings: Sequence[str], progress: Progress) -> Reply:
        began = time.monotonic()
        with warnings_heard() as more:
            try:
                found = solve_problem(request, self._graph, self._options, progress=progress)
            except InputError as error:
                return _refusal(error, warnings)
        return 200, answer_json(request, found, [*warnings, *more], 0, time.monotonic() - began)

    def look_up(
        self,
        path: str,
        options: Sequence[tuple[str, str]],
        progress: Progress,
        body: bytes | None = None,
    ) -> Reply:
        try:
            if body is not None:
                path, options = as_address(path, options, body)
            query = read_query(path, options, self._settings.locations)
            if not self._graph:
                raise OsrmError("InvalidService", "This server has no map. Start it with --graph.")
            # As in OSRM, a name that means nothing is the server's own profile.
            profile = profile_named(query.profile, self._graph) or ""
            if profile not in self._engines:
                raise OsrmError(
                    "InvalidValue", f"This server lacks the profile {profile}. Add --also."
                )
            return 200, {"code": "Ok"} | SERVICES[query.service](
                self._engines[profile].without(query.excluded), query, progress
            )
        except OsrmError as error:
            return 400, {"code": error.code, "message": str(error)}


def _refusal(error: InputError, warnings: Sequence[str]) -> Reply:
    body = error_json(error)
    return _STATUS[body["code"]], body | ({"warnings": list(warnings)} if warnings else {})
