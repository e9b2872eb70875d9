"""Conditional tags and timed edits on drawn maps, as `schedule_of` lays them out."""

import json
import pickle
from dataclasses import replace
from datetime import date
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest

import routeplan as rp
from benchmarks.timed_audit import audit, timed_places
from routeplan.network.digest import graph_digest
from routeplan.network.graph import TurnKind
from routeplan.network.timed.rules import has_timed_rules, schedule_of, warn_of_unread
from tests.drawn import MAP_M, WAYS_M, Drawn

MORNING = "@ (06:00-11:00)"


@pytest.fixture
def draw(tmp_path):
    def drawn(restrictions=(), nodes=None, **ways):
        tags = {name: ways.get(name, {}) for name in WAYS_M}
        return Drawn(tmp_path / "m.osm", MAP_M, tags, restrictions, nodes)

    return drawn


def tags_of(text):
    return dict(tag.replace(":c=", ":conditional=").split("=", 1) for tag in text.split("|"))


def links(m, graph, nodes):
    ends = zip(graph.node_id[graph.tail], graph.node_id[graph.head], strict=True)
    link = {pair: index for index, pair in enumerate(ends)}
    ids = [m.node_id[node] for node in nodes]
    return [link.get(pair) for pair in pairwise(ids)]


def turns(graph, path):
    state, found, table = path[0], [], graph.turns
    for link in path[1:]:
        out = range(table.first_out[state], table.first_out[state + 1])
        found += [t for t in out if table.state_link[table.to_state[t]] == link] or [None]
        if found[-1] is None:
            break
        state = table.to_state[found[-1]]
    return found


def effects(m, graph, nodes, day=None):
    """Of driving through some nodes at 08:00, and at 12:00. None if the graph has no such way."""
    path, schedule = links(m, graph, nodes), schedule_of(graph, day, 1)
    if None in path or None in turns(graph, path):
        return None
    rows = [*schedule.link_row[path], *schedule.turn_row[turns(graph, path)]]
    by_row = schedule.effects[[row for row in rows if row >= 0]][:, [480, 720]]
    return tuple(round(float(effect), 2) for effect in by_row.prod(axis=0))


@pytest.mark.parametrize(
    ("profile", "tags", "forward", "backward"),
    [
        ("van", f"motor_vehicle:c=no {MORNING}", (0, 1), (0, 1)),
        ("van", "vehicle:backward:c=no@6:00-11:00", (1, 1), (0, 1)),
        ("van", f"access:c=no {MORNING}|motor_vehicle=yes", (1, 1), (1, 1)),
        ("van", f"hgv:c=no {MORNING}", (1, 1), (1, 1)),
        ("truck", f"hgv:c=no {MORNING}", (0, 1), (0, 1)),
        ("van", f"motor_vehicle:forward:c=destination {MORNING}", (-1, 1), (1, 1)),
        ("van", f"motor_vehicle=destination|motor_vehicle:c=yes {MORNING}", (1, -1), (1, -1)),
        (
            "van",
            f"highway=pedestrian|vehicle:c=delivery {MORNING}; disabled {MORNING}",
            (1, 0),
            (1, 0),
        ),
        ("van", f"vehicle=no|vehicle:c=delivery {MORNING}; bus {MORNING}", (1, 0), (1, 0)),
        ("van", f"vehicle=no|vehicle:c=disabled {MORNING}", None, None),
        (
            "van",
            "access:c=no @ 06:00-13:00; destination @ Mo 1:00-2:00; Tu 11:30-13:00",
            (0, -1),
            (0, -1),
        ),
        ("van", "access:c=no @ (Mo 1:00-2:00; Tu 7:00-9:00))", (0, 1), (0, 1)),
        ("van", "access:c=no @ (6:00-11:00 AND weight>5)", (1, 1), (1, 1)),
        ("truck", "access:c=no @ (6:00-11:00 AND weight>5)", (0, 1), (0, 1)),
        ("truck", "access:c=no @ length>8", None, None),
        ("van", "access:c=no @ snow|maxspeed:c=10 @ wet", (1, 1), (1, 1)),
        ("van", f"oneway:c=yes {MORNING}", (1, 1), (0, 1)),
        ("van", f"oneway=yes|oneway:goods:c=no {MORNING}", (1, 1), (1, 0)),
        ("van", f"oneway=reversible|oneway:c=yes {MORNING}; -1 @ (11:30-20:00)", (1, 0), (0, 1)),
        ("van", f"maxspeed=30|maxspeed:c=15 {MORNING}", (2, 1), (2, 1)),
        ("coop", f"maxspeed=30|maxspeed:c=15 {MORNING}", (1, 1), (1, 1)),
        ("truck", f"maxweight:c=3.5 {MORNING}", (0, 1), (0, 1)),
        ("truck", "maxweight=3.5|maxweight:c=none @ (delivery AND 6:00-11:00)", (1, 0), (1, 0)),
        ("van", "access:c=no @ (at night)", (1, 1), (1, 1)),
    ],
)
def test_conditional_tags_on_a_way(draw, profile, tags, forward, backward):
    m = draw(ab=tags_of(tags))
    graph = m.graph(profile=profile)
    assert (effects(m, graph, "ab"), effects(m, graph, "ba")) == (forward, backward)
    assert has_timed_rules(graph) == ({forward, backward} - {None, (1, 1)} != set())


def test_an_exception_for_deliveries_makes_a_road_access_only(draw):
    excepted = draw(ab=tags_of("maxweight=3.5|maxweight:c=none @ delivery")).graph(profile="truck")
    local = draw(ab={"access": "delivery"}).graph(profile="truck")
    assert graph_digest(excepted) == graph_digest(local)


@pytest.mark.parametrize(
    ("tags", "through"),
    [
        (f"barrier=gate|access:c=no {MORNING}", (0, 1)),
        (f"barrier=bollard|motor_vehicle:c=delivery {MORNING}", (1, 0)),
        (f"motor_vehicle:c=destination {MORNING}", (-1, 1)),
        (f"maxheight:c=2 {MORNING}", (0, 1)),
    ],
)
def test_conditional_tags_on_a_node(draw, tags, through):
    m = draw(nodes={"b": tags_of(tags)})
    assert [effects(m, m.graph(), way) for way in ("abc", "eba", "aba")] == [
        through,
        through,
        (1, 1),
    ]


@pytest.mark.parametrize(
    ("tags", "left", "ahead"),
    [
        (f"restriction:c=no_left_turn {MORNING}", (0, 1), (1, 1)),
        (f"restriction:goods:c=only_left_turn {MORNING}", (1, 1), (0, 1)),
        (f"restriction:hgv:c=no_left_turn {MORNING}", (1, 1), (1, 1)),
        (f"restriction:c=no_left_turn {MORNING}|except=goods", (1, 1), (1, 1)),
        (f"restriction=no_left_turn|restriction:c=none {MORNING}", (1, 0), (1, 1)),
        ("restriction:c=no_left_turn @ (weight>3)", None, (1, 1)),
        ("restriction=no_left_turn|hour_on=7|hour_off=9:30", (0, 1), (1, 1)),
        ("restriction=no_left_turn|hour_on=10", (1, 0), (1, 1)),
        ("restriction=no_left_turn|day_on=Saturday|day_off=Sunday", (1, 1), (1, 1)),
        ("restriction=no_left_turn|time=7:00-9:00;15:00-18:00", (0, 1), (1, 1)),
    ],
)
def test_conditional_restrictions(draw, tags, left, ahead):
    m = draw([("ga", "a", "ad", tags_of(tags))])
    assert (effects(m, m.graph(), "gad"), effects(m, m.graph(), "gab")) == (left, ahead)


def test_a_timed_restriction_via_a_way_and_one_inside_it(draw):
    m = draw(
        [
            ("ga", "ab", "be", tags_of(f"restriction:c=no_left_turn {MORNING}")),
            ("ab", "b", "bc", tags_of("restriction:c=no_straight_on @ 11:00-13:00")),
        ]
    )
    found = [effects(m, m.graph(), way) for way in ("gabe", "dabe", "gabc", "dabc")]
    assert found == [(0, 1), (1, 1), (1, 0), (1, 0)]


@pytest.mark.parametrize(
    ("changes", "kind"),
    [
        ({}, TurnKind.STREET),
        ({"ad": tags_of(f"access:c=no {MORNING}")}, TurnKind.DEAD_END),
        ({"nodes": {"d": tags_of(f"access:c=no {MORNING}")}}, TurnKind.DEAD_END),
    ],
)
def test_a_road_ends_where_the_way_on_is_sometimes_closed(draw, changes, kind):
    m = draw(**changes)
    graph = m.graph()
    assert graph.turns.kind[turns(graph, links(m, graph, "ede"))] == kind


def test_warnings_name_the_street_and_the_tag(draw, caplog):
    m = draw(
        [("ga", "a", "ad", tags_of("restriction:c=no_left_turn @ school days"))],
        ab=tags_of("name=High Street|access:c=no @ (at night)"),
        bc=tags_of("name=Low Street|access:c=no @ (Jan-Dec)"),
    )
    graph = m.graph()
    assert (graph.report.conditions_read, len(graph.report.conditions_unread)) == (1, 2)
    warn_of_unread(graph, [links(m, graph, "def"), []], None)
    warn_of_unread(graph, [links(m, graph, "bc")], date(2025, 1, 1))
    assert not caplog.text
    warn_of_unread(graph, [links(m, graph, "abc"), links(m, graph, "gad")], None)
    for words in (
        "High Street (access:conditional=no @ at night",
        "school",
        "Low Street",
        "--date",
    ):
        assert words in caplog.text


def test_rules_survive_a_file_and_a_pickle_and_are_checked(draw, tmp_path):
    plain = graph_digest(draw().graph())
    m = draw(nodes={"e": tags_of("access:c=no @ 11-13")}, ab=tags_of(f"access:c=no {MORNING}"))
    graph, timed = m.graph(), m.graph().timed
    rp.save_graph(graph, tmp_path / "g")
    for copy in (rp.load_graph(tmp_path / "g"), pickle.loads(pickle.dumps(graph)), replace(graph)):
        assert (effects(m, copy, "ab"), effects(m, copy, "def")) == ((0, 1), (1, 0))
        assert graph_digest(copy) == graph_digest(graph) != plain
    [rule] = timed.rows[0]
    for damage in (
        *({name: getattr(timed, name) + 1000} for name in timed._fields[1:]),
        {"rows": ((rule._replace(cases=(1,)),),) * 2},
        {"rows": ((rule._replace(cases=(1, np.nan)),),) * 2},
        {"rows": ((rule._replace(conditions=("?",)),),) * 2},
    ):
        rp.save_graph(replace(graph, timed=timed._replace(**damage)), tmp_path / "g")
        with pytest.raises(rp.InputError, match="damaged"):
            rp.load_graph(tmp_path / "g")


def test_an_export_has_the_roads_that_are_usually_open(draw):
    before = rp.to_networkx(draw(ch={"access": "no"}, ab={"oneway": "yes"}).graph())
    m = draw(
        ch=tags_of(f"access=no|access:c=yes {MORNING}"),
        ab=tags_of(f"oneway=yes|oneway:c=no {MORNING}"),
    )
    assert nx.utils.graphs_equal(rp.to_networkx(m.graph()), before)


def test_a_networkx_graph_brings_its_conditions():
    roads = nx.DiGraph()
    roads.add_nodes_from([(1, {"x": 11, "y": 48}), (2, {"x": 11.001, "y": 48})])
    tags = tags_of(f"speed_kph=20|access:c=no {MORNING}|oneway:c=yes {MORNING}")
    roads.add_edges_from([(1, 2, tags), (2, 1, tags)])
    graph = rp.build_graph(roads)
    schedule = schedule_of(graph, None, 1)
    assert schedule.effects[schedule.link_row][:, [480, 720]].tolist() == [[0, 1], [0, 1]]
    assert sum(graph.report.conditions_unread.values()) == 2


def with_edits(m, text):
    (path := m.path.with_name("edits.csv")).write_text(text, encoding="utf-8")
    return m.graph(edits=path)


@pytest.mark.parametrize(
    ("rows", "forward", "backward"),
    [
        ("close,2,,Mo-Fr 07:30-09:00,,", (0, 1), (0, 1)),
        ("close,2,,7-9am and 11:30 to 13:00,,", (0, 0), (0, 0)),
        ("close,2,,22:00-09:00,Thu,2025-04-01 to 2025-04-03", (0, 1), (0, 1)),
        ("close,2,,Fr 8:00-9:00,,2025-04-05 to 2025-05-01", (1, 1), (1, 1)),
        ("close,2,,6-11,,April", (0, 1), (0, 1)),
        ("oneway,2,west,8:00-9:00,,", (0, 1), (1, 1)),
        ("oneway,2,east,,,\noneway,2,west,8:00-9:00,,", (0, 1), (1, 0)),
        ("close,2,,8:00-9:00,,\nspeed,2,12.5,7:00-13:00,,", (0, 2), (0, 2)),
        ("close,2,,8:00-9:00,,\noneway,2,east,,,", (0, 1), None),
        ("close,2,,,,\ntwoway,2,,8:00-9:00,,", (1, 0), (1, 0)),
    ],
)
def test_edits_with_hours(draw, rows, forward, backward):
    m, friday = draw(), date(2025, 4, 4)
    graph = with_edits(m, f"action,id,value,hours,days,dates\n{rows}\n")
    assert (effects(m, graph, "ab", friday), effects(m, graph, "ba", friday)) == (forward, backward)


def test_hours_in_edits_are_never_lost_in_silence(draw, caplog):
    with pytest.raises(rp.InputError) as error:
        with_edits(
            draw(), "action,id,value,hours\nclose,2,,soon\nsignal,2,,8-9\nclose,2,8:00-9:00,"
        )
    for words in ('row 2: hours "soon"', "Mo-Fr 07:30-09:00", "row 3", "row 4"):
        assert words in str(error.value)
    with_edits(draw(), "action,id,until,zeit\nclose,2,Friday,8:00-9:00\n")
    assert all(f'"{name}" is not used' in caplog.text for name in ("until", "zeit"))


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"ab": tags_of(f"motor_vehicle:c=no {MORNING}")}, "way 2: closed"),
        ({"ab": tags_of(f"oneway:c=-1 {MORNING}")}, "way 2: against a one-way"),
        ({"ab": tags_of(f"maxweight:c=3 {MORNING}")}, "way 2: too heavy"),
        ({"nodes": {"a": tags_of(f"access:c=no {MORNING}")}}, "node 5: closed"),
        (
            {
                "restrictions": [
                    ("ga", "a", "ad", tags_of(f"restriction:c=only_left_turn {MORNING}"))
                ]
            },
            "relation 1: only_left_turn",
        ),
    ],
)
def test_the_audit_catches_a_planted_fault(draw, tmp_path, changes, fault):
    m = draw(**changes)
    places = [m.at(name) for name in ("ga", "a", "ab")]
    for hour, faults in ((8, [fault]), (12, [])):
        points = [[at.lon, at.lat, hour * 3600 + 9 * n] for n, at in enumerate(places)]
        tracks = {"tracks": [{"route": "Van", "points": points}]}
        (tmp_path / "tracks.json").write_text(json.dumps(tracks))
        met, found = audit(m.path, tmp_path, date(2025, 4, 4), 3.5)
        assert (met, [text.split(": ", 1)[1] for text in found]) == (1, faults)
    assert len(timed_places(m.path)) == ("nodes" not in changes)


@pytest.mark.parametrize("hours", ["Mon-Fri 8-4", "9 to 5"])
def test_an_edit_on_the_12_hour_clock_is_not_taken_for_a_night(draw, tmp_path, hours):
    edits = tmp_path / "edits.csv"
    edits.write_text(f"action,id,hours\nclose,1,{hours}\n")
    with pytest.raises(rp.InputError, match="ends before it starts"):
        draw().graph(edits=edits)
