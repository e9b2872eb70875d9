"""What sets the number of vans, on days that are made so that one rule does."""

import pytest

import routeplan as rp

HOUR = 3600
PLACES = "a", "b", "c", "d", "e", "f"


def vans(count, **rules):
    return tuple(rp.Vehicle(str(number), **rules) for number in range(count))


@pytest.mark.parametrize(
    ("fields", "options", "routes", "binding"),
    [
        ({}, {}, 1, "none"),
        ({}, {"capacity": 2}, 3, "capacity"),
        ({"demand": 5.1}, {"capacity": 10}, 6, "capacity"),
        ({}, {"capacity": 2, "vehicles": 1}, 1, "capacity"),
        ({"service_s": HOUR}, {"shift": (8 * HOUR, 10.5 * HOUR), "capacity": 3}, 3, "hours"),
        ({"service_s": HOUR}, {"shift": (8 * HOUR, 10.5 * HOUR), "vehicles": 2}, 2, "hours"),
        (
            {"service_s": HOUR, "window_start_s": 9 * HOUR, "window_end_s": 10.5 * HOUR},
            {"shift": (8 * HOUR, 18 * HOUR), "capacity": 3},
            3,
            "windows",
        ),
        ({}, {"fleet": vans(4, max_stops=2)}, 3, "stops"),
        ({"service_s": 600}, {"vehicles": 3, "balance": True}, 3, "balance"),
    ],
)
def test_the_rule_that_binds_is_named(map_m, fields, options, routes, binding):
    m = map_m()
    summary = m.deliver(*m.stops(*PLACES, **fields), **options).summary
    assert summary["routes"] == routes
    assert summary["binding"] == binding


def test_skills_are_named_where_each_van_has_its_own(map_m):
    m = map_m()
    stops = [rp.Stop(n, m.at(n), skills=frozenset([n])) for n in "ab"]
    fleet = tuple(rp.Vehicle(n, skills=frozenset([n])) for n in "ab")
    assert m.deliver(*stops, fleet=fleet).summary["binding"] == "skills"


def test_the_sentence_has_the_figures(map_m):
    detail = map_m().deliver(*PLACES, capacity=2).summary["binding_detail"]
    assert "need 6, and 2 vehicles would have only 4" in detail


def test_shipments_that_can_take_turns_aboard_are_not_blamed_on_capacity(map_m):
    m = map_m()
    stops = [
        rp.Stop(start + end, m.at(place), event=event, service_s=600)
        for start, end in ("ab", "cd", "ef")
        for place, event in ((start, "pickup"), (end, "dropoff"))
    ]
    assert m.deliver(*stops, vehicles=3, capacity=1, balance=True).summary["binding"] == "balance"
