"""Taking again what made an earlier plan, and saying what differs between then and now."""

import logging
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from routeplan.cli.shared.inputs import Inputs
from routeplan.errors import InputError
from routeplan.io.files.inputs import require_source
from routeplan.io.lists.earlier.midday import clock_of, read_midday
from routeplan.io.lists.earlier.rounds import read_rounds
from routeplan.io.lists.tables.reading import reading_of
from routeplan.io.lists.tables.vocabulary import STOPS
from routeplan.io.plans.provenance import (
    Provenance,
    Source,
    file_digest,
    of_settings,
    origin_of,
    vehicle_graphs,
)
from routeplan.io.plans.summary_file import StoredPlan, stops_file, stored_plan
from routeplan.io.roads.graph_file import is_graph_file
from routeplan.model import Location, Midday, Plan, Rounds, Stop
from routeplan.network.profile import BUILT_IN
from routeplan.network.speeds.speeds import Speeds
from routeplan.planners.delivery.options import DeliveryOptions
from routeplan.planners.delivery.plan import requests_and_fleet

log = logging.getLogger(__name__)

_FILES = ("profile", "rules", "edits")
_OF_THE_DAY = {"date": "--date", "speeds": "--speeds", "service_s": "--service"}
_OF_THE_VANS = {"shift": "--shift", "capacity": "--capacity", "break_window": "--break"}


class News(NamedTuple):
    """The files that tell how a day has gone."""

    status: tuple[Path, ...]
    positions: tuple[Path, ...]
    promised: Path | None


def starting_point(
    inputs: Inputs,
    earlier: Path | None,
    stops: list[Stop],
    depot: Location | None,
    options: DeliveryOptions,
    now_s: float | None,
    news: News,
) -> tuple[list[Stop], Rounds | None, Midday | None]:
    """Today's stops, with an earlier plan's rounds or, given a time, how its day then stands."""
    if not earlier:
        return stops, None, None
    graph = inputs.graph
    if options.split:  # so that the parts are matched
        stops = requests_and_fleet(stops, depot, options)[0]
    if now_s is not None:
        day = read_midday(earlier, now_s, graph, match_to=stops)
        _warn_of_lost_options(stored_plan(stops_file(earlier)), options)
        if any(news):
            day = _with_news(inputs, earlier, day, stops, options, news)
        return stops, None, day
    if stops_file(earlier).resolve() == inputs.list_file.resolve():
        return stops, read_rounds(earlier, graph, inputs.list_options)[1], None
    return stops, read_rounds(earlier, graph, match_to=stops)[1], None


def _warn_of_lost_options(earlier: StoredPlan | None, options: DeliveryOptions) -> None:
    flags = _OF_THE_DAY | ({} if options.fleet else _OF_THE_VANS)
    lost = [f for n, f in flags.items() if earlier and earlier.had(n) and not getattr(options, n)]
    if lost:
        log.warning(
            "The earlier plan had %s, and this run has not. Give the morning's options again.",
            ", ".join(lost),
        )


def _with_news(
    inputs: Inputs,
    folder: Path,
    day: Midday,
    stops: list[Stop],
    options: DeliveryOptions,
    news: News,
) -> Midday:
    from routeplan.io.lists.earlier.day import drives_of, news_of
    from routeplan.io.lists.earlier.folder import plan_of_stops
    from routeplan.io.lists.tables.table import ListOptions
    from routeplan.planners.tracking.follow import follow

    graph, own, plan = inputs.graph, inputs.list_options, plan_of_stops(folder)
    clock = clock_of(
        plan, ListOptions(time_zone=own.time_zone, utc=own.utc, date=plan.date or options.date)
    )
    drives = drives_of(news.positions, graph, clock)
    day, positions, _ = news_of(
        day, graph, options, drives, news.status, clock, news.promised,
        todays=stops, locate=inputs.locate,
    )  # fmt: skip
    return follow(graph, day, positions, options).midday if positions or day.ticked_s else day


def compare_roads(inputs: Inputs, earlier: StoredPlan, *, take_again: bool) -> None:
    """Load the graph, and warn of each way in which it is not the earlier plan's.

    With `take_again`, a road file is built with that plan's settings where none are given.
    """
    then = earlier.inputs
    if not (then and then.graph):
        log.warning(
            "%s does not say which graph, profile and edits made the plan, so they cannot be "
            "compared. Give the same ones.", earlier.path,
        )  # fmt: skip
        return
    require_source(inputs.roads.file)
    is_road_file = inputs.roads.file.is_dir() or not is_graph_file(inputs.roads.file)
    taken = _take_settings(inputs, then) if take_again and is_road_file else []
    # Said first, since a file that has gone may be why the graph cannot be built.
    both_known = is_road_file and not then.graph.prebuilt
    if both_known:
        _compare_files(then, of_settings(inputs.roads.settings))
    try:
        now = origin_of(inputs.graph)
    except InputError as error:
        if not taken:
            raise
        raise InputError(
            f"{error}\nThe {' and '.join(taken)} came from {earlier.path}. Give others, or give "
            "a graph file."
        ) from error
    if now.graph and now.graph.digest != then.graph.digest:
        if not both_known:
            _compare_built(then, now)
        if now.graph.drive_on != then.graph.drive_on:
            _differs("driving side", then.graph.drive_on, now.graph.drive_on)
        log.warning(
            "The graph is not the one that the plan was made on, so routes and times may differ. "
            "That was %s (digest %.8s), and this is %s (%.8s).",
            then.graph.source, then.graph.digest, now.graph.source, now.graph.digest,
        )  # fmt: skip


def compare_vehicle_graphs(earlier: StoredPlan | None, plan: Plan) -> None:
    then = earlier.inputs.vehicle_graphs if earlier and earlier.inputs else {}
    for profile, digest in vehicle_graphs(plan).items():
        if then.get(profile, digest) != digest:
            log.warning(
                'The graph for the profile "%s" is not the one that the plan was made on, so its '
                "routes and times may differ.", profile,
            )  # fmt: skip


def compare_speeds(earlier: StoredPlan | None, speeds: Speeds | None) -> None:
    if earlier and earlier.speeds_digest and speeds and earlier.speeds_digest != speeds.digest:
        log.warning("%s is not as the plan's speeds were, so times may differ.", speeds.name)


def compare_columns(earlier: StoredPlan, stops: Sequence[Stop]) -> None:
    """Warn where today's list has a column that was a rule then, and is not that rule now."""
    then, now = earlier.inputs and earlier.inputs.list, reading_of(stop.extra for stop in stops)
    if not (then and now and earlier.has_stops):
        return
    for name, header in then.columns.items():
        is_rule = (meaning := STOPS.meaning(name)) and meaning[0].rule
        if is_rule and header in stops[0].extra and now.columns.get(name) != header:
            log.warning(
                'The earlier plan read %s from "%s", and this one does not. To do so, add '
                '--column "%s=%s".', name, header, name, header,
            )  # fmt: skip
        elif is_rule and not header and now.columns.get(name):
            log.warning(
                'The earlier plan ignored %s, and this one reads it from "%s". To ignore it, add '
                "--column %s=.", name, now.columns[name], name,
            )  # fmt: skip


def _take_settings(inputs: Inputs, then: Provenance) -> list[str]:
    from routeplan.io.roads.osm.files import osm_format

    found: dict[str, Any] = {name: _found(getattr(then, name), inputs) for name in _FILES}
    if then.profile and not then.profile.path and then.profile.name in BUILT_IN:
        found["profile"] = None if then.profile.name == "van" else then.profile.name
    if found["rules"] and inputs.roads.file.is_file() and osm_format(inputs.roads.file):
        found["rules"] = None  # they are for layers
    found["drive_on"] = then.drive_on
    taken = {k: v for k, v in found.items() if v and not inputs.roads.settings[k]}
    inputs.roads.settings |= taken
    inputs.files += [value for value in taken.values() if isinstance(value, Path)]
    flags = [f"--{name.replace('_', '-')} {value}" for name, value in taken.items()]
    if flags:
        log.info("As in the plan: %s.", ", ".join(flags))
    return [flag.split()[0] for flag in flags]


def _found(source: Source | None, inputs: Inputs) -> Path | None:
    """The file where it was; or else, unchanged, where it may have moved along with the roads."""
    if not (source and source.path):
        return None
    if file_digest(path := Path(source.path)):
        return path
    nearby = (folder / path.name for folder in (inputs.roads.file.parent, Path.cwd()))
    return next((p for p in nearby if source.digest and file_digest(p) == source.digest), None)


def _compare_files(then: Provenance, now: Provenance) -> None:
    for name in _FILES:
        was, given = getattr(then, name), getattr(now, name)
        if was == given or (was and given and was.is_like(given)):
            continue
        if was and was.path and not file_digest(Path(was.path)):
            _differs(name, f"{was}, which has gone", given, f" Give it with --{name}.")
        elif was and given and was.path and was.path == given.path:
            log.warning("%s (--%s) has changed since the plan was made.", was, name)
        else:
            _differs(name, was, given)


def _compare_built(then: Provenance, now: Provenance) -> None:
    """A graph file knows its profile only by name, and nothing of its rules and edits."""
    if then.profile and now.profile and Path(then.profile.name).stem != Path(now.profile.name).stem:
        _differs("profile", then.profile, now.profile)
    unsaid = "a graph file, which does not say"
    for name in ("rules", "edits"):
        if (was := getattr(then, name)) or (given := getattr(now, name)):
            _differs(name, was or unsaid, unsaid if was else given)


def _differs(what: str, then: object, now: object, fix: str = "") -> None:
    log.warning("Not the plan's %s. Then: %s. Now: %s.%s", what, then or "none", now or "none", fix)
