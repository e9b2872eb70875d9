"""What a driver is told at a junction, in which words, and in which language."""

import math

import pytest

import routeplan as rp
from routeplan.io.plans.directions.language import Language
from tests.commands import read_csv, write


def told(m, tmp_path, goal, profile="van", start="S", **options):
    graph = m.graph(profile=profile)
    plan = rp.deliver(graph, m.stops(goal), m.at(start), rp.DeliveryOptions(open=True))
    rp.write_plan(plan, tmp_path / "plan", graph, **options)
    return [row["instruction"] for row in read_csv(tmp_path / "plan" / "directions.csv")[1:-2]]


@pytest.fixture
def junction(draw):
    """High Street comes north to `x`. Each arm is its angle to the right, and its tags."""

    def make(node=None, came_by=None, **arms):
        xy, ways = {"S": (0, -300), "x": (0, 0)}, {"Sx": {"name": "High Street", **(came_by or {})}}
        for name, (angle, tags) in arms.items():
            xy[name] = 300 * math.sin(math.radians(angle)), 300 * math.cos(math.radians(angle))
            ways[f"x{name}"] = tags
        return draw(xy, ways, nodes={"x": node or {}})

    return make


HIGH, MILL = {"name": "High Street"}, {"name": "Mill Lane"}


@pytest.mark.parametrize(
    ("ours", "other", "said"),
    [
        ((0, HIGH), (90, MILL), []),
        ((20, HIGH), (-90, MILL), []),
        ((60, HIGH), (0, {"highway": "service"}), []),
        ((90, HIGH), (0, MILL | {"maxheight": "2"}), ["Turn right to stay on High Street"]),
        ((90, HIGH), (0, MILL | {"oneway": "-1"}), ["Turn right to stay on High Street"]),
        ((30, MILL), (-30, {"name": "Fox Way"}), ["Keep right onto Mill Lane"]),
        ((0, MILL), (70, HIGH), ["Go straight onto Mill Lane"]),
        ((30, MILL), (-150, MILL), ["Bear right onto Mill Lane"]),
    ],
)
def test_there_is_an_instruction_unless_our_way_is_obvious(junction, tmp_path, ours, other, said):
    assert told(junction(A=ours, B=other), tmp_path, "A") == said


def test_a_motorway_exit_has_its_number_and_its_sign(junction, tmp_path):
    motorway = {"highway": "trunk", "name": "", "ref": "A 8"}
    ramp = {"highway": "trunk_link", "destination": "Ulm;Aalen", "destination:ref": "B 10"}
    node = {"highway": "motorway_junction", "ref": "69"}
    m = junction(node, motorway, A=(0, motorway), B=(12, ramp))
    assert told(m, tmp_path, "A") == []
    assert told(m, tmp_path, "B") == ["Take exit 69 on the right, towards B 10: Ulm, Aalen"]


def test_a_mini_roundabout_has_exits_and_a_road_its_number(junction, tmp_path):
    m = junction({"highway": "mini_roundabout"}, A=(0, MILL | {"ref": "B4"}), B=(90, {}))
    assert told(m, tmp_path, "A") == ["At the mini-roundabout, take exit 2 onto Mill Lane (B4)"]


def test_an_exit_that_is_closed_to_a_truck_is_counted(draw, tmp_path):
    ring = {"w": (-20, 0), "s": (0, -20), "e": (20, 0), "n": (0, 20)}
    arms = {name.upper(): (10 * x, 10 * y) for name, (x, y) in ring.items()}
    ways = {"wsenw": {"junction": "roundabout"}} | {n + n.upper(): {} for n in ring}
    m = draw(ring | arms, ways | {"eE": {"hgv": "no"}})
    assert told(m, tmp_path, "N", "truck") == ["At the roundabout, take exit 2"]


def test_a_ferry_is_taken_and_left(draw, tmp_path):
    m = draw("S---b---c---d", {"Sb": {}, "bc": {"route": "ferry"}, "cd": MILL})
    assert told(m, tmp_path, "d") == ["Take the ferry", "Leave the ferry onto Mill Lane"]


def test_directions_come_in_japanese_or_from_a_users_table(junction, tmp_path, caplog):
    m = junction(A=(90, MILL), B=(0, HIGH))
    [said] = told(m, tmp_path, "A", language="ja")
    assert all(word in said for word in ("右折", "Mill Lane"))
    assert not caplog.text.count("lacks")
    own = write(tmp_path / "de.toml", 'right = "Rechts$onto$towards"\nonto = " in $road"')
    assert told(m, tmp_path, "A", language=own) == ["Rechts in Mill Lane"]
    assert "given in English" in caplog.text


@pytest.mark.parametrize(
    ("text", "words"), [('rihgt = "x"', "is not a phrase"), ('right = "$road"', r"with \$onto")]
)
def test_a_table_of_phrases_is_checked(tmp_path, text, words):
    with pytest.raises(rp.InputError, match=words):
        Language(write(tmp_path / "own.toml", text))
