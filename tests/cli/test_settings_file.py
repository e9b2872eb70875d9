import json
import shutil

import pytest

from routeplan.cli.flags.command import SECTIONS
from routeplan.cli.flags.settings_file import options_of
from routeplan.cli.main import routeplan
from tests.commands import DEPOT, HELSINKI, SAMPLES, run, write

STOPS = SAMPLES / "visits.csv"
DAILY = f"""
graph = "maps/town.osm.pbf"
depot = [{DEPOT}]
vehicles = 3
shift = "08:00-17:00"
break = ["10:00-10:30=15", "12:00-13:00"]
time_limit = 0.1
open = false
column = {{ service_min = "stay_min" }}

[deliver]
balance = true
"""


@pytest.fixture
def daily(tmp_path):
    (tmp_path / "depot" / "maps").mkdir(parents=True)
    shutil.copy(HELSINKI, tmp_path / "depot" / "maps" / "town.osm.pbf")
    return write(tmp_path / "depot" / "daily.toml", DAILY, "utf-8-sig")


def options(tmp_path, *arguments):
    said = run("deliver", STOPS, "-o", tmp_path / "plan", "--json", *arguments, status=(0, 3))
    return json.loads(said.stdout)["options"]


def test_a_file_stands_for_its_flags_with_paths_from_its_own_folder(tmp_path, daily):
    flags = "--graph", HELSINKI, "--depot", DEPOT, "--vehicles", 3, "--shift", "08:00-17:00"
    flags += "--break", "10:00-10:30=15", "--break", "12:00-13:00", "--time-limit", 0.1, "--balance"
    assert options(tmp_path, "--config", daily) == options(tmp_path, *flags)


def test_flags_win_even_over_an_option_that_they_exclude(tmp_path, daily):
    fleet = write(tmp_path / "fleet.csv", "name,count\nVan,4")
    got = options(tmp_path, "--break", "11:00-12:00", "--config", daily, "--fleet", fleet)
    assert (got["vehicles"], len(got["fleet"]), got["more_breaks"]) == (None, 4, [])


def test_another_command_takes_what_it_can_and_says_so(tmp_path, daily):
    said = run("matrix", STOPS, "--config", daily, "-o", tmp_path / "table.csv").stderr
    assert (
        "Not options of matrix: --depot, --vehicles, --shift, --break, --time-limit, --open."
        in said
    )


@pytest.mark.parametrize(
    ("text", "status", "words"),
    [
        ("capasity = 4", 1, 'Did you mean "capacity"?'),
        ("[visits]\ncapacity = 4", 1, "no option of visits"),
        ('balance = "yes"', 1, "true or false"),
        ("time-limit = 1\ntime_limit = 2", 1, "twice"),
        ('config = "other.toml"', 1, "no option"),
        ("shift = 08:00-17:00", 1, "in quotes"),
        ("shift = “08:00-17:00”", 1, "straight quotes"),
        (r'fleet = "C:\Users\fleet.csv"', 1, "write /"),
        (r'fleet = "data\new.csv"', 1, "write /"),
        ('fleet = ""', 1, "is empty"),
        ("capacity = [10, 20]", 1, "give a fleet"),
        ("[delivery]\ncapacity = 4", 1, 'Did you mean "deliver"?'),
        ('shift = "morning"', 2, "shift in"),
    ],
)
def test_a_fault_names_the_file(tmp_path, text, status, words):
    path, town = write(tmp_path / "bad.toml", text), ("--graph", HELSINKI, "--depot", DEPOT)
    said = run(
        "deliver", STOPS, *town, "--config", path, "-o", tmp_path / "p", status=status
    ).stderr
    assert ("bad.toml" in said, words in said) == (True, True), said


def test_check_keeps_the_plans_options_over_the_files_but_not_over_flags(tmp_path, daily):
    fleet, plan = write(tmp_path / "fleet.csv", "name,count\nVan,4"), tmp_path / "plan"
    said = run(
        "deliver", STOPS, "--config", daily, "--fleet", fleet, "--speeds", "city", "-o", plan
    )
    assert "Set aside: --vehicles." in said.stderr
    check = "check", plan, "--config", daily, "-o", tmp_path / "checked", "--json"
    again = run(*check, "--speeds", "city")
    assert (len(json.loads(again.stdout)["options"]["fleet"]), "Not as in" in again.stderr) == (
        4,
        False,
    )
    assert "Not as in the plan: shift" in run(*check, "--shift", "08:00-18:00").stderr


def test_a_flag_may_ignore_a_column_that_a_file_names(tmp_path, daily):
    asked = "deliver", STOPS, "-o", tmp_path / "plan", "--ignore-column", "stay_min"
    columns = write(tmp_path / "columns.toml", 'service_min = "stay_min"')
    assert "= stay_min" not in run(*asked, "--config", daily, "--columns", columns).stderr
    assert (
        "both named"
        in run(*asked, "--config", daily, "--column", "service_min=stay_min", status=1).stderr
    )
    assert "--config once" in run(*asked, "--config", daily, "--config", daily, status=2).stderr


def test_a_capacity_that_may_be_a_list_gets_a_warning(tmp_path, daily):
    asked = "deliver", STOPS, "-o", tmp_path / "plan", "--config", daily, "--capacity", "10,20"
    assert "is read as 10.2" in run(*asked, "--strict", status=1).stderr


def test_it_is_not_overwritten(daily):
    assert "is an input" in run("matrix", STOPS, "--config", daily, "-o", daily, status=1).stderr


def test_help_comes_in_sections_of_options_that_exist():
    flags = {flag[2:] for each in routeplan.commands.values() for flag in options_of(each)}
    assert set(" ".join(SECTIONS.values()).split()) - flags == {"help"}
    sections = run("deliver", "--help").stdout.split("\n\n")
    assert max(section.count("\n  -") for section in sections) <= 12
    assert all(name in run("--help").stdout for name in routeplan.commands)
