"""No command shows a column as understood and then ignores it."""

import pytest

from tests.cli.town import warnings
from tests.commands import read_csv

ENDS = "id,from_lat,from_lon,to_lat,to_lon"


def others(said):
    return said.partition("Other columns: ")[2].partition(".\n")[0].split(", ")


def test_dispatch_keeps_earliest_and_latest(town):
    rides = town.file("r.csv", f"{ENDS},time,earliest,Deadline", "a,@ab,@ef,8:00,9:00,9:30")
    assert not warnings(town.run("dispatch", rides, "--vehicles", 1))
    [rider] = read_csv(town.folder / "plan/riders.csv")
    assert (float(rider["pickup_s"]), float(rider["latest_s"])) == (9 * 3600, 9.5 * 3600)


def test_an_empty_column_needs_no_warning(town):
    rides = town.file("r.csv", f"{ENDS},time,latest", "a,@ab,@ef,8:00,")
    assert not warnings(town.run("dispatch", rides, "--vehicles", 1))


def test_the_starts_of_dispatch_are_only_places(town):
    rides = town.file("r.csv", f"{ENDS},time", "a,@ab,@ef,8:00")
    starts = town.file("s.csv", "lat,lon,from,until", "@bc,9:00,12:00")
    [warning] = warnings(town.run("dispatch", rides, "--vehicles", 1, "--starts", starts))
    assert 's.csv: the columns "from", "until" are not kept' in warning


def test_platoon_offers_to_take_a_time_as_the_earliest(town):
    trucks = town.file("t.csv", f"{ENDS},start time,pax", "a,@ab,@ef,9:00,0")
    said = town.run("platoon", trucks, "--method", "shortest")
    assert others(said) == ["start time", "pax"]
    [warning] = warnings(said)
    assert '"start time" is not kept' in warning
    named = "--column", "earliest=start time"
    assert not warnings(town.run("platoon", trucks, "--method", "shortest", *named))


def test_visits_reads_no_loads_so_they_cannot_be_wrong(town):
    header = "id,lat,lon,weight,qty,pickup_kg,skills,stay"
    stops = town.file("s.csv", header, "a,@ab,heavy,1,2,cold,5", "b,@ef,1,1,1,,5")
    said = town.run("visits", stops, "--k-range", 1)
    assert others(said) == ["weight", "qty", "pickup_kg", "skills"]
    assert 'the columns "weight", "qty", "pickup_kg", "skills" are not kept' in said


@pytest.mark.parametrize("command", ["matrix", "geocode"])
def test_a_command_that_plans_nothing_reads_no_rule(town, command):
    stops = town.file("s.csv", "id,lat,lon,demand,window,demnd,Agreed", "a,@ab,x,soon,1,9:00")
    said = town.run(command, stops, to="out.csv")
    assert (others(said), warnings(said)) == (["demand", "window", "demnd", "Agreed"], [])


def test_geocode_still_gives_a_named_rule_our_name(town):
    stops = town.file("s.csv", "id,lat,lon,Kilos", "a,@ab,4")
    assert not warnings(town.run("geocode", stops, "--column", "demand=Kilos", to="out.csv"))
    assert read_csv(town.folder / "out.csv")[0]["demand"] == "4"
