"""The commands on the sample data, with their output reopened."""

import json
import shutil
import subprocess
import sys

import numpy as np
import pytest

from tests.commands import DEPOT, HELSINKI, SAMPLES, read_csv, read_json, run, write
from tests.drawn import line_length_m

TWO_STOPS = "id,name,lat,lon\n007,=1+1,60.1685618,24.937083\nb,B,60.1666444,24.9369664\n"


def deliver(stops, folder, *more, status=0):
    return run(
        "deliver", stops, "--graph", HELSINKI, "--depot", DEPOT, "-o", folder, *more, status=status
    )


def test_the_sample_delivery(tmp_path):
    result = deliver(SAMPLES / "deliveries.csv", tmp_path, "--capacity", 40, "--json")
    summary, routes = read_json(tmp_path / "summary.json"), read_csv(tmp_path / "routes.csv")
    stops = read_csv(tmp_path / "stops.csv")
    assert json.loads(result.stdout).items() <= summary.items()
    assert (summary["served"], summary["routes"]) == (40, 3)
    assert sorted(row["id"] for row in stops) == [f"{n:03d}" for n in range(1, 41)]
    assert list(stops[0])[9:12] == ["snap_m", "aboard", "address"]
    assert len(read_csv(tmp_path / "u_turns.csv")) == summary["u_turns"]
    for row, feature in zip(
        routes, read_json(tmp_path / "routes.geojson")["features"], strict=True
    ):
        drawn_m = line_length_m(feature["geometry"]["coordinates"])
        assert float(row["distance_m"]) == pytest.approx(drawn_m, abs=1)
    assert (tmp_path / "stops.csv").read_bytes().startswith(b"\xef\xbb\xbf")


def test_a_row_left_out_gives_status_3_and_a_formula_stays_text(tmp_path):
    stops = write(tmp_path / "in.csv", TWO_STOPS + "far,,10,10\n")
    result = deliver(stops, tmp_path / "out", "-q", status=3)
    [left_out] = read_csv(tmp_path / "out" / "unserved.csv")
    assert (left_out["id"], left_out["row"], left_out["reason"]) == ("far", "4", "off_map")
    assert {row["id"]: row["name"] for row in read_csv(tmp_path / "out/stops.csv")}[
        "007"
    ] == "'=1+1"
    assert (result.stdout, "far" in result.stderr) == ("", True)


def test_the_depot_may_be_a_row(tmp_path):
    deliver(write(tmp_path / "in.csv", TWO_STOPS), tmp_path / "out", "--depot", "b")
    assert [row["id"] for row in read_csv(tmp_path / "out" / "stops.csv")] == ["007"]


def test_an_error_writes_nothing(tmp_path):
    stops = write(tmp_path / "in.csv", "lat,lon,window_end\n60.17,24.94,9.3O\n")
    result = deliver(stops, tmp_path / "out", status=1)
    assert 'row 2: window_end "9.3O" is not a time' in result.stderr
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    "option", [("--shift", "early"), ("--vehicles", "0"), ("--service", "nan")]
)
def test_wrong_usage_gives_status_2(tmp_path, option):
    assert option[0] in deliver(SAMPLES / "deliveries.csv", tmp_path, *option, status=2).stderr


def test_inputs_and_other_files_are_never_overwritten(tmp_path):
    stops = write(tmp_path / "stops.csv", TWO_STOPS)
    assert "is an input" in deliver(stops, tmp_path, status=1).stderr
    assert (
        "not part of an earlier plan"
        in deliver(SAMPLES / "deliveries.csv", tmp_path, status=1).stderr
    )
    run("matrix", stops, "--graph", HELSINKI, "-o", stops, status=1)
    osm = shutil.copy(HELSINKI, tmp_path)
    run("build-graph", osm, "-o", osm, status=1)
    assert stops.read_text() == TWO_STOPS


def test_build_graph_reports_and_its_file_plans(tmp_path):
    result = run("build-graph", HELSINKI, "--profile", "coop", "-o", tmp_path / "g")
    for words in ("junctions", "right", "One-way", "Connected", "Conditions", "Defaults"):
        assert words in result.stdout
    deliver(write(tmp_path / "in.csv", TWO_STOPS), tmp_path / "out", "--graph", tmp_path / "g")


def test_a_matrix_marks_what_cannot_be_reached(tmp_path):
    stops = write(tmp_path / "in.csv", TWO_STOPS + "far,,10,10\n")
    for name in ("m.npz", "m.csv"):
        run("matrix", stops, "--graph", HELSINKI, "-o", tmp_path / name, status=3)
    table, rows = np.load(tmp_path / "m.npz"), read_csv(tmp_path / "m.csv")
    assert table["id"].tolist() == ["007", "b", "far"]
    assert float(rows[1]["time_s"]) == table["time_s"][0, 1] > 0
    assert (table["cost"][0, 2], np.isnan(table["time_s"][0, 2])) == (-1, True)
    assert (rows[2]["time_s"], rows[2]["reachable"]) == ("", "false")


def test_help_imports_nothing_heavy():
    code = (
        "import sys; from routeplan.cli.main import routeplan\n"
        "for name in ['', *routeplan.commands]:\n"
        "    routeplan([*name.split(), '--help'], standalone_mode=False)\n"
        "assert not {'numpy', 'numba', 'osmium', 'shapely', 'scipy', 'rich'} & set(sys.modules)"
    )
    assert (
        b"deliver"
        in subprocess.run([sys.executable, "-c", code], check=True, capture_output=True).stdout
    )
