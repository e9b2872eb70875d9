"""Which of today's stops is which of an earlier plan's, when numbers cannot say."""

import json

import pytest

import routeplan as rp
from tests.commands import read_csv, read_json, write


def matched(town, earlier, today):
    """For each earlier row, which is on a route of its own, today's id."""
    rows = [f"{row},{number}" for number, row in enumerate(earlier[1:])]
    path = town.file("earlier.csv", f"{earlier[0]},route", *rows)
    stops = rp.read_stops(town.file("today.csv", *today))
    again, rounds = rp.read_rounds(path, match_to=stops)
    assert again == stops
    return ["".join(order) for order in rounds.values()]


@pytest.mark.parametrize("numbers", [None, "No.", "id"])
def test_a_cancelled_row_moves_nobody_to_another_van(town, numbers):
    def listed(name, *rows):
        lines = ["name,lat,lon", *rows]
        numbered = [f"{n or numbers},{line}" for n, line in enumerate(lines)]
        return town.file(name, *(numbered if numbers else lines))

    def vans(folder):
        return {row["name"]: row["route"] for row in read_csv(town.folder / folder / "stops.csv")}

    fleet, rows = ("--vehicles", 2, "--capacity", 2), ("Bo,@cf", "Cy,@ad", "Di,@de")
    town.run("deliver", listed("mon.csv", "Al,@ch", *rows), *fleet)
    start = "--start-from", town.folder / "plan", "--keep-order"
    said = town.run("deliver", listed("tue.csv", *rows, "Ed,@bc"), *fleet, *start, to="next")
    assert "3 of the 4 earlier stops are matched, by name and place" in said
    then, now = vans("plan"), vans("next")
    assert now == {"Ed": then.pop("Al"), **then}


def test_a_plan_with_no_inputs_is_known_to_be_numbered_despite_its_gaps(town):
    town.run("deliver", town.file("mon.csv", "name,lat,lon", "X,1,1", "Y,2,2", "Al,@ab"), status=3)
    summary = read_json(path := town.folder / "plan/summary.json")
    write(path, json.dumps({name: value for name, value in summary.items() if name != "inputs"}))
    today = rp.read_stops(town.file("tue.csv", "id,name,lat,lon", "3,Bo,@ef", "77,Al,@ab"))
    assert rp.read_rounds(path.parent, match_to=today)[1] == {"1": ["77"]}


@pytest.mark.parametrize(
    ("earlier", "today", "ids"),
    [
        # One name at two places, and two names at one.
        ("name,lat,lon Al,@ab Al,@ef Bo,@ef", "name,lat,lon BO,@ef al,@ef", ["", "2", "1"]),
        ("name,lat,lon Al,@ab Bo,@ef", "name,lat,lon Cy,@ab Bo,@ch", ["", ""]),
        # Twins: by what else they say, and then in order.
        (
            "name,lat,lon,latest,day Al,@ab,9:00,mon Al,@ab,15:00,mon",
            "name,lat,lon,latest,day Al,@ab,15:00,tue",
            ["", "1"],
        ),
        ("lat,lon,item @ab,milk @ab,eggs", "lat,lon,item @ab,eggs @ab,milk", ["2", "1"]),
        ("lat,lon @ab @ab @ab", "lat,lon @ef @ab @ab", ["2", "3", ""]),
        ("lat,lon @ab @ef", "name,lat,lon Al,@ef", ["", "1"]),
        # Addresses, unless they are too coarse to overrule coordinates.
        ("address 1-23_A_St 12-3_A_St", "address,lat,lon 12-3_a_st,@ab", ["", "1"]),
        ("name,town,lat,lon Shop,Ely,@ab", "name,town,lat,lon Shop,Ely,@ef", [""]),
        # Ids of their own count for more than places, and a blank one is no id.
        ("id,lat,lon 7,@ab 9,@ef", "id,lat,lon 9,@ab 7,@ch", ["7", "9"]),
        ("id,lat,lon a,@ab ,@ef ,@ch", "id,lat,lon ,@ef ,@ch a,@bc", ["a", "row-2", "row-3"]),
        ("id,lat,lon 2,@ab 9,@ef", "lat,lon @ab @ef", ["1", "2"]),
    ],
)
def test_who_is_who(town, earlier, today, ids):
    assert matched(town, earlier.split(), today.split()) == ids


def test_a_pin_may_move_a_few_metres(town):
    today = [f"Al,{town.at('ab', east=10)}", f"Bo,{town.at('ef', east=40)}"]
    earlier = ["name,lat,lon", "Bo,@ef", "Al,@ab"]
    assert matched(town, earlier, ["name,lat,lon", *today]) == ["", "1"]


def test_it_is_a_warning_if_nobody_is_matched(town, caplog):
    matched(town, ["id,lat,lon", "a,@ab"], ["id,lat,lon", "b,@ab"])
    assert [r.levelname for r in caplog.records if "0 of the 1" in r.message] == ["WARNING"]
