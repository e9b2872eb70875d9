"""Speeds and closures for the tests of planners that keep scaled time."""

import numpy as np

import routeplan as rp
from routeplan.network import during
from routeplan.network.timed.hours_text import MINUTES_A_DAY
from routeplan.network.timed.rules import RuleSchedule
from routeplan.planners.dispatch import dispatcher
from routeplan.planners.shared import timescale
from tests.commands import write

HOUR = 3600


def rush(folder, factor=4, hours="08:00-09:00"):
    rule = f'fixed_s = 30\n[[rule]]\ndays = "weekdays"\nhours = "{hours}"\nfactor = {factor}\n'
    return rp.load_speeds(write(folder / "rush.toml", rule))


def close(monkeypatch, links, start_h, end_h):
    """Give every graph a timed rule that closes these links on the first day."""

    def schedule_of(graph, day, days):
        link_row, effects = np.full(len(graph.tail), -1), np.ones((1, days * MINUTES_A_DAY))
        link_row[links], effects[0, round(60 * start_h) : round(60 * end_h)] = 0, 0
        return RuleSchedule(link_row, np.full(len(graph.turns.kind), -1), effects)

    monkeypatch.setattr(during, "schedule_of", schedule_of)
    for module in (during, timescale, dispatcher):
        monkeypatch.setattr(module, "has_timed_rules", lambda graph: True)


def links_named(graph, name):
    return [link for link in range(len(graph.tail)) if graph.street(link) == name]


def links_driven(plan):
    return {link for route in plan.routes for link, _, _ in route._links}
